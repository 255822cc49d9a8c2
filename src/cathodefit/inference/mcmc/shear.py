"""Remove strong curved correlations, so that Hamiltonian steps can be longer.

A spectrum fixes a few sums very well, such as its total resistance. Each sum makes one coordinate a
sharp, curved function of the others; such a coordinate is called thin. Its distance from that
function no longer depends on the others. Using that distance as the coordinate is a shear, so it
keeps volume. Unlike a `Straightening`, it has a cheap gradient.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.emulator import Factors, Polynomial
from cathodefit.inference.mcmc.scores import Scores, rarity

_MOST = 3
_WORTH = 0.4
"""A coordinate is thin if a curve leaves less than this share of the spread that a line leaves."""
_LEAST_SAMPLES, _MOST_SAMPLES = 600, 4000


@dataclass(frozen=True, eq=False)
class Shear:
    """The scores in rows `thin` lie along a polynomial of those in `wide`, in these `units`."""

    thin: Array
    wide: Array
    factors: Factors
    polynomial: Polynomial
    units: Array

    @classmethod
    def find(cls, scores: Scores, samples: Array, rows: Array, own: Array) -> "Shear | None":
        """The shear among the `rows` of one spectrum. Only its `own` coordinates may be thin."""
        samples = samples[:_MOST_SAMPLES]
        if len(np.unique(samples[:, rows[0]])) < _LEAST_SAMPLES:
            return None
        seen = np.nan_to_num(scores.of(samples)).T
        found, spreads = _thinnest(Factors(scores.only(rows), samples[:, rows]), seen[rows], own)
        if not found:
            return None
        thin, wide, units = rows[found], np.delete(rows, found), np.array(spreads)[:, None]
        factors = Factors(scores.only(wide), samples[:, wide])
        known = factors(seen[wide])[0].astype(float)
        polynomial = Polynomial.fit(known, seen[thin] / units, rarity(seen[wide]), joining=25)
        return cls(thin, wide, factors, polynomial, units)

    def centre(self, scores: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Where the thin scores lie, and the function that passes a force on them to the wide."""
        factors, rises = self.factors(scores[self.wide])
        values, slopes = self.polynomial.values(factors)

        def passed_on(force: Array) -> Array:
            by_factors = self.polynomial.gradient(slopes, (force * self.units).astype(np.float32))
            return np.asarray(self.factors.to_scores @ (by_factors * rises))

        return values * self.units, passed_on


def _thinnest(factors: Factors, scores: Array, own: Array) -> tuple[list[int], list[float]]:
    """One by one, the rows that a quadratic in the rest predicts far better than a line does."""
    single, count = factors(scores)[0].astype(float), len(scores)
    # Each coordinate's last factor is its score, and its first is the parameter itself.
    firsts = 1 + np.searchsorted(factors.owners[1:], np.arange(count))
    i, j = np.triu_indices(count)
    features = np.vstack([single, scores[i] * scores[j], single[firsts[i]] * single[firsts[j]]])
    uses = np.array([np.r_[-1, factors.owners[1:], each, each] for each in (i, j)])
    gram, moments = features @ features.T, features @ scores.T
    gram += 1e-7 * np.diag(gram.diagonal() + 1)
    covariance = np.atleast_2d(np.cov(scores)) + 1e-12 * np.eye(count)

    found, spreads = list[int](), list[float]()
    while len(found) < min(_MOST, count - 1, int(np.count_nonzero(own))):
        rest, trials = np.delete(np.arange(count), found), list[tuple[float, int, float]]()
        by_line = np.linalg.inv(covariance[np.ix_(rest, rest)]).diagonal() ** -0.5
        for row, linear in zip(rest[own[rest]], by_line[own[rest]], strict=True):
            kept = ~np.isin(uses, [row, *found]).any(axis=0)
            moment = moments[kept, row]
            explained = moment @ np.linalg.solve(gram[kept][:, kept], moment)
            left = float(scores[row] @ scores[row] - explained)
            curved = (max(left, 1e-9) / scores.shape[1]) ** 0.5
            trials.append((curved / linear, int(row), curved))
        share, row, spread = min(trials)
        if share > _WORTH:
            break
        found.append(row)
        spreads.append(spread)
    return found, spreads
