"""A sparse cubic polynomial that stands in for a costly function, and has a cheap gradient.

Its `Factors` are functions of one coordinate each. Of their many products, only those that
explain most are kept, by orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad 1993).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.sparse import csr_array

from cathodefit._types import Array
from cathodefit.inference.mcmc.scores import GRID, Scores, cell_of

_CURVED = 0.04
"""The spread above which a coordinate's exponentials differ from the coordinate itself."""
_ROUNDS = 4
"""How often products are added."""
_SCREENING, _SHORTLIST = 1400, 240
"""On how many points the products are compared, and how many of the best are looked at closely."""
_POINTS_PER_TERM = 8
_RIDGE = 1e-7


class Factors:
    """Each coordinate's score, its exponential and the reciprocal of that, as tables by score.

    Coordinates are logarithms, and impedance is nearly linear in many parameters or reciprocals.
    Factor 0 is the constant 1. `owners` gives each other factor's coordinate.
    """

    def __init__(self, scores: Scores, samples: Array) -> None:
        places = scores.restore(np.tile(GRID[:, None], samples.shape[1]))[0].T
        tables, owners = [np.ones(len(GRID))], [0]
        for row, (x, seen) in enumerate(zip(places, samples.T, strict=True)):
            for rate in (1, -1) if seen.std() > _CURVED else (1,):
                grown, grown_seen = (np.exp(np.clip(rate * (each - seen.mean()), -30, 30))
                                     for each in (x, seen))  # fmt: skip
                scaled = (grown - np.median(grown_seen)) / (grown_seen.std() + 1e-12)
                tables.append(np.clip(scaled, -1e3, 1e3))
            tables.append(GRID)
            owners += [row] * (len(tables) - len(owners))
        rises = np.diff(tables) / np.diff(GRID)
        offsets = np.array(tables)[:, :-1] - rises * GRID[:-1]
        self._rises, self._offsets = (each.ravel().astype(np.float32) for each in (rises, offsets))
        self.owners, self._first = np.array(owners), len(GRID[1:]) * np.arange(len(owners))
        self.to_scores = np.eye(len(places), dtype=np.float32)[:, self.owners]

    def __call__(self, scores: Array) -> tuple[Array, Array]:
        """The factors, and their derivatives by their own scores."""
        cells = cell_of(scores)[self.owners] + self._first[:, None]
        rises = self._rises.take(cells)
        return self._offsets.take(cells) + rises * scores.astype(np.float32)[self.owners], rises


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Each column of `terms` names three factors, and has a column of `coefficients`.

    Factor 0 is the constant 1, so a term may have a lower degree. Arrays have a column for each
    point, and single precision, which is twice as fast and ample for a proposal.
    """

    terms: Array
    coefficients: Array
    _to_factors: csr_array

    @classmethod
    def fit(cls, factors: Array, values: Array, weights: Array, joining: int) -> "Polynomial":
        """Weighted least squares, with up to `joining` more terms in each round.

        `values` has a row for each output, on the scale of the error that it may have.
        """
        count, root = len(factors), np.sqrt(weights / weights.mean())
        terms = np.array([[0] * count, [0] * count, range(count)])
        for round_ in range(_ROUNDS + 1):
            products = factors[terms].prod(axis=0) * root
            coefficients = cho_solve(_cholesky(products), products @ (values * root).T).T
            room = min(joining, len(root) // _POINTS_PER_TERM - terms.shape[1])
            if round_ == _ROUNDS or room <= 0:
                break
            missed = values * root - coefficients @ products
            # Other points each time, and mostly those that are missed by most.
            order = np.argsort(-np.square(missed).sum(axis=0))
            stride = max(1, (len(root) - _SCREENING // 4) * 4 // (3 * _SCREENING))
            some = np.r_[order[: _SCREENING // 4], order[_SCREENING // 4 + round_ :: stride]]
            best = _best_terms(factors[:, some], terms, root[some], missed[:, some], room)
            terms = np.hstack([terms, best])
        to_factors = csr_array(np.eye(count, dtype=np.float32)[:, terms.ravel()])
        return cls(terms, coefficients.astype(np.float32), to_factors)

    def values(self, factors: Array) -> tuple[Array, Array]:
        """The outputs, and each term's derivatives by its three factors, for `gradient`."""
        first, second, third = factors[self.terms]
        slopes = np.empty((3, *first.shape), np.float32)
        np.multiply(second, third, out=slopes[0])
        np.multiply(first, third, out=slopes[1])
        np.multiply(first, second, out=slopes[2])
        return self.coefficients @ (slopes[2] * third), slopes

    def gradient(self, slopes: Array, by_values: Array) -> Array:
        """The gradient by the factors of anything whose gradient by the outputs is `by_values`.

        It overwrites `slopes`.
        """
        slopes *= self.coefficients.T @ by_values
        return np.asarray(self._to_factors @ slopes.reshape(-1, slopes.shape[2]))


def _cholesky(products: Array) -> tuple[Array, bool]:
    gram = products @ products.T
    gram[np.diag_indices(len(gram))] *= 1 + _RIDGE
    return cho_factor(gram + _RIDGE * np.eye(len(gram)), lower=True)  # type: ignore[no-any-return]


def _best_terms(factors: Array, terms: Array, root: Array, missed: Array, count: int) -> Array:
    """Of the products of a present term and one more factor, those that explain most."""
    present = set(map(tuple, terms.T.tolist()))
    grown = {
        tuple(sorted((second, third, new)))
        for first, second, third in present
        if first == 0
        for new in range(1, len(factors))
    }
    candidates = np.array(sorted(grown - present), dtype=int).reshape(-1, 3).T
    products = factors[terms].prod(axis=0) * root
    basis = solve_triangular(_cholesky(products)[0], products, lower=True)
    missed = missed - missed @ basis.T @ basis

    # A candidate counts only with what the present terms cannot do already.
    single, weighted = factors.astype(np.float32), (factors * root).astype(np.float32)
    tried = weighted[candidates[2]]
    tried *= single[candidates[1]]
    tried *= single[candidates[0]]
    sizes = np.einsum("kn,kn->k", tried, tried)
    shared = tried @ basis.T.astype(np.float32)
    floors = 1e-5 * sizes + 1e-9  # Below this, what is left of one is rounding error.
    left = np.maximum(sizes - np.square(shared).sum(axis=1), 0) + floors
    gains = np.square(tried @ missed.T.astype(np.float32)).sum(axis=1) / left
    best = np.argsort(-gains)[:_SHORTLIST]

    tried = tried[best].astype(float)
    tried -= tried @ basis.T @ basis
    gram, overlap, chosen = tried @ tried.T, tried @ missed.T, list[int]()
    for _ in range(min(count, len(best))):
        gains = np.square(overlap).sum(axis=1) / (np.abs(gram.diagonal()) + floors[best])
        gains[chosen] = -1
        chosen.append(pick := int(gains.argmax()))
        pivot = gram[pick] / (abs(gram[pick, pick]) + 1e-3 * floors[best[pick]])
        overlap, gram = overlap - np.outer(pivot, overlap[pick]), gram - np.outer(pivot, gram[pick])
    return np.asarray(candidates[:, best[chosen]])
