"""The minima of one spectrum, with no start values from the user."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.noise import FLOOR, soften
from cathodefit.inference.optimize.descent import chi_square, descend, linearize, restrict, separate
from cathodefit.inference.optimize.spline import on_spline
from cathodefit.inference.optimize.starts import draw_starts
from cathodefit.inference.problem import Block, Problem, Standardizer, Term, scaled

PROVISIONAL = scaled(0.01)
_SCREENED = 512
_ROUNDS = ((32, 5), (12, 10), (4, 30))
"""How many of the best points go on in each round, and for how many iterations."""
_FRESH = 8
"""How many new starts join the known minima in a refit."""
_HOPS = (0.01, 0.2, 0.4, 0.6, 0.8, 0.99)
"""The quantiles of its starts at which a parameter that has an arc of its own is tried."""
_MOST_HOPS, _MOST_MINIMA = 3, 6
_WORTH_KEEPING = 40.0
"""A minimum this far above the best in chi-square may yet win in a joint fit, or with misfit."""
_OUTLIER = 4.5
"""Robust standard deviations; noise alone puts one point in 25,000 beyond it."""


def search_block(
    problem: Problem,
    block: Block,
    *,
    held: Array | None = None,
    standardize: Standardizer = PROVISIONAL,
    near: Array | None = None,
) -> Array:
    """The best minimum and its rivals, one in each row. Finite entries of `held` do not move.

    They are sought on a sketch, which is best `near` a known fit, and only then meet all points.
    """
    columns = block.columns
    whole = restrict([block.term(standardize), *problem.prior_terms], columns)
    lower, upper = problem.lower[columns], problem.upper[columns]
    frozen = np.zeros(len(columns), dtype=bool) if held is None else np.isfinite(held)
    # The last search of a spectrum on its own has to find the minor minima too.
    terms = on_spline(whole, near, fine=near is not None and not frozen.any())
    settle = partial(descend, terms, lower=lower, upper=upper, frozen=frozen)
    # The search has its own constant seed, so that `best` does not depend on the sampler's.
    starts = draw_starts(problem, block, _SCREENED, np.random.default_rng(0))
    points = starts = np.where(frozen, 0 if held is None else held, starts)
    chi2 = chi_square(terms, points)
    for keep, iterations in _ROUNDS:
        points, chi2 = settle(points[np.argsort(chi2)[:keep]], iterations=iterations)

    # Descents crowd into one valley, so hold each process elsewhere while the others adapt.
    has_arc = np.array([problem.variables[each].parameter.has_arc for each in columns], dtype=bool)
    hopping = np.flatnonzero(has_arc & ~frozen)
    moved = np.repeat(np.eye(len(columns), dtype=bool)[hopping], len(_HOPS), axis=0)
    for _ in range(_MOST_HOPS if hopping.size else 0):
        hops, before = np.tile(points[chi2.argmin()], (len(moved), 1)), chi2.min()
        hops[moved] = np.quantile(starts[:, hopping], _HOPS, axis=0).T.ravel()
        hops, _ = settle(hops, frozen=frozen | moved, iterations=8)
        hops, heights = settle(hops, iterations=8)
        points, chi2 = np.vstack([points, hops]), np.append(chi2, heights)
        if chi2.min() > 0.8 * before:
            break
    minima = _rivals(block, terms, *settle(points, iterations=50), 2 * _MOST_MINIMA)
    return _rivals(block, whole, *descend(whole, minima, lower, upper, frozen=frozen), _MOST_MINIMA)


def refit_block(problem: Problem, block: Block, minima: Array, held: Array) -> Array:
    """A good fit with the finite entries of `held` fixed, from the spectrum's own `minima`.

    It only has to start a joint fit, after which each spectrum is searched in full again.
    """
    columns, frozen = block.columns, np.isfinite(held)
    whole = restrict([block.term(PROVISIONAL), *problem.prior_terms], columns)
    terms, bounds = on_spline(whole, minima[0]), (problem.lower[columns], problem.upper[columns])
    fresh = draw_starts(problem, block, _SCREENED // 4, np.random.default_rng(0))
    fresh, minima = (np.where(frozen, held, each) for each in (fresh, minima))
    points = np.vstack([minima, fresh[np.argsort(chi_square(terms, fresh))[:_FRESH]]])
    points, chi2 = descend(terms, points, *bounds, frozen=frozen, iterations=8)
    points, chi2 = descend(
        terms, points[np.argsort(chi2)[:3]], *bounds, frozen=frozen, iterations=20
    )
    return np.asarray(points[chi2.argmin()])


def _rivals(block: Block, terms: Sequence[Term], points: Array, chi2: Array, most: int) -> Array:
    """The distinct minima among `points` that are worth keeping, the best first."""
    variance = chi2.min() / (2 * len(block.spectrum)) + (FLOOR / 0.01) ** 2
    near = np.argsort(chi2)[: np.count_nonzero(chi2 - chi2.min() <= _WORTH_KEEPING * variance)]
    precision = linearize(terms, points[near]).fisher / variance
    return np.asarray(points[near][separate(points[near], precision, most)])


def find_outliers(problem: Problem, block: Block) -> Array:
    """Mark the points that a fit with a heavy-tailed loss leaves far from the curve."""
    if len(block.spectrum) < (needed := 2 * len(block.free)):
        raise InputError(
            f"{block.label} has {len(block.spectrum)} points, and it takes {needed} to tell "
            "outliers from the model. Leave out --robust, widen the band, or fix parameters."
        )
    level, columns = 0.01, block.columns
    minima = search_block(problem, block, standardize=soften(level))
    for _ in range(3):
        terms = restrict([block.term(soften(level)), *problem.prior_terms], columns)
        minima, chi2 = descend(terms, minima, problem.lower[columns], problem.upper[columns])
        distance = np.abs(block.residuals(minima[chi2.argmin()]))
        # The median of a Rayleigh distribution is 1.177 standard deviations.
        absorbed = min(len(block.free) / (2 * len(distance)), 0.5)
        level = float(np.hypot(np.median(distance) / 1.177 / np.sqrt(1 - absorbed), FLOOR))
    return np.asarray(distance > _OUTLIER * level)
