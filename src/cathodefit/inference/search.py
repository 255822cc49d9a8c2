"""The least-squares optimum, with no start values from the user."""

from collections.abc import Sequence
from typing import NamedTuple

import lmfit
import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.descent import chi_square, descend, differentiate, restrict
from cathodefit.inference.noise import FLOOR, independent_level, soften
from cathodefit.inference.problem import IMPOSSIBLE, Block, Problem, Standardizer, Term, scaled
from cathodefit.inference.starts import draw_starts

_SCREENED = 512
_ROUNDS = ((32, 5), (12, 10), (6, 60))
"""How many of the best points go on in each round, and for how many iterations."""
_PROVISIONAL = scaled(0.01)
_OUTLIER = 4.5
"""Robust standard deviations; noise alone puts one point in 25,000 beyond it."""


class Optima(NamedTuple):
    """The least-squares optimum, and the ends of the other descents, as coordinates."""

    best: Array
    others: Array


def find_optima(problem: Problem) -> Optima:
    """Screen many starts, descend from the best few, and polish the winner with lmfit."""
    alone = [search_block(problem, block) for block in problem.blocks]
    starts = _assemble(problem, alone) if len(alone) == 1 else _joint_starts(problem, alone)
    terms = problem.terms([_PROVISIONAL] * len(alone))
    ends, chi2 = descend(terms, _with_i_star(problem, starts), problem.lower, problem.upper)
    best = ends[chi2.argmin()]
    for attempt in range(3):
        # Spectra, potentials and priors weigh against each other by their noise levels.
        weights = [
            scaled(each) for each in map(independent_level, problem.blocks, problem.residuals(best))
        ]
        terms, starts = problem.terms(weights), best[None]
        if attempt == 1 and len(alone) > 1:
            starts = np.vstack([best, search_again(problem, best, weights)[0]])
        found, chi2 = descend(terms, starts, problem.lower, problem.upper)
        best = found[chi2.argmin()]
    best = _polish(problem, terms, best)
    for block, residuals in zip(problem.blocks, problem.residuals(best), strict=True):
        if (residuals.real >= IMPOSSIBLE).all():
            raise InputError(
                f"With the fixed values and bounds given, {block.label} is past its limiting "
                "current. Free or raise D_b and lam, lower R_film, or check the current, area "
                "and gas conditions."
            )
    return Optima(best, ends)


def search_block(
    problem: Problem,
    block: Block,
    *,
    held: Array | None = None,
    standardize: Standardizer = _PROVISIONAL,
) -> Array:
    """The best few minima of one spectrum, best first. Finite entries of `held` do not move."""
    columns = block.columns
    terms = restrict([block.term(standardize), *problem.prior_terms], columns)
    # The search has its own constant seed, so that `best` does not depend on the sampler's.
    points = draw_starts(problem, block, _SCREENED, np.random.default_rng(0))
    frozen = np.zeros(len(columns), dtype=bool) if held is None else np.isfinite(held)
    points = np.where(frozen, 0 if held is None else held, points)
    chi2 = chi_square(terms, points)
    for keep, iterations in _ROUNDS:
        points, chi2 = descend(
            terms,
            points[np.argsort(chi2)[:keep]],
            problem.lower[columns],
            problem.upper[columns],
            frozen=frozen,
            iterations=iterations,
        )
    return points[np.argsort(chi2)]


def search_again(problem: Problem, x: Array, standardizers: Sequence[Standardizer]) -> Array:
    """Search each spectrum afresh under other weights, with the shared variables held at `x`."""
    held = np.where(problem.users > 1, x, np.nan)
    minima = [
        search_block(problem, block, held=held[block.columns], standardize=each)
        for block, each in zip(problem.blocks, standardizers, strict=True)
    ]
    return _with_i_star(problem, _assemble(problem, minima))


def find_outliers(problem: Problem, block: Block) -> Array:
    """Mark the points that a fit with a heavy-tailed loss leaves far from the curve."""
    level = 0.01
    for _ in range(3):
        own = search_block(problem, block, standardize=soften(level))[0]
        distance = np.abs(block.residuals(own))
        # The median of a Rayleigh distribution is 1.177 standard deviations.
        absorbed = min(len(block.free) / (2 * len(distance)), 0.5)
        level = float(np.hypot(np.median(distance) / 1.177 / np.sqrt(1 - absorbed), FLOOR))
    return np.asarray(distance > _OUTLIER * level)


def _assemble(problem: Problem, parts: Sequence[Array]) -> Array:
    x = np.zeros((len(parts[0]), len(problem.variables)))
    for block, part in zip(problem.blocks, parts, strict=True):
        x[:, block.columns] = part
    return x


def _joint_starts(problem: Problem, alone: Sequence[Array]) -> Array:
    """Give the shared variables the values that single spectra suggest, and refit the others."""
    suggested = np.full((len(alone), len(problem.variables)), np.nan)
    for row, block, minima in zip(suggested, problem.blocks, alone, strict=True):
        row[block.columns] = minima[0]
    starts = [_assemble(problem, [minima[:1] for minima in alone])]
    shared = np.isfinite(suggested).sum(axis=0) > 1
    for quantile in (0.0, 0.5, 1.0) if shared.any() else ():
        held = np.full(len(shared), np.nan)
        held[shared] = np.nanquantile(suggested[:, shared], quantile, axis=0)
        refits = [search_block(problem, each, held=held[each.columns]) for each in problem.blocks]
        starts.append(_assemble(problem, [minima[:1] for minima in refits]))
    return np.concatenate(starts)


def _with_i_star(problem: Problem, x: Array) -> Array:
    x = x.copy()
    for block in problem.blocks:
        if block.i_star is not None:
            x[:, block.i_star] = block.implied_i_star(x[:, block.columns])[0]
    return x


def _polish(problem: Problem, terms: Sequence[Term], start: Array) -> Array:
    parameters = lmfit.Parameters()
    for index, bounds in enumerate(zip(start, problem.lower, problem.upper, strict=True)):
        parameters.add(f"x{index}", value=bounds[0], min=bounds[1], max=bounds[2])

    def residuals(current: lmfit.Parameters) -> Array:
        x = _coordinates(current)
        return np.concatenate([term.residuals(x[term.columns]) for term in terms])

    def jacobian(current: lmfit.Parameters) -> Array:
        x, strips = _coordinates(current), []
        for term in terms:
            rows = differentiate(term, x)[1]
            strips.append(np.zeros((rows.shape[1], len(x))))
            strips[-1][:, term.columns] = rows.T
        return np.concatenate(strips)

    with np.errstate(all="ignore"):  # lmfit's error bars, unused here, fail on flat directions
        polished = lmfit.minimize(
            residuals, parameters, method="least_squares", jac=jacobian, max_nfev=30
        )
    x = _coordinates(polished.params)
    return x if chi_square(terms, x) < chi_square(terms, start) else start


def _coordinates(parameters: lmfit.Parameters) -> Array:
    return np.array([each.value for each in parameters.values()])
