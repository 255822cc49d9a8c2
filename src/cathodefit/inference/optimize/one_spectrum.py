"""The minima of one spectrum, with no start values from the user."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.measurements import SpectrumMeasurement, Standardizer, Term
from cathodefit.inference.noise import FLOOR, scaled, soften
from cathodefit.inference.optimize.descent import chi_square, descend, linearize, restrict, separate
from cathodefit.inference.optimize.spline import on_spline
from cathodefit.inference.optimize.starts import draw_starts
from cathodefit.inference.problem import Problem
from cathodefit.phrases import phrase

PROVISIONAL_NOISE = 0.01
"""The fraction of |Z| that is taken as the noise until a fit shows it."""
_PROVISIONAL = scaled(PROVISIONAL_NOISE)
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


def search_spectrum(
    problem: Problem,
    spectrum: SpectrumMeasurement,
    *,
    held: Array | None = None,
    standardize: Standardizer = _PROVISIONAL,
    near: Array | None = None,
) -> Array:
    """The best minimum and its rivals, one in each row. Finite entries of `held` do not move.

    They are sought on a spline, which is most accurate `near` a known fit, and are then polished on
    all the points.
    """
    columns = spectrum.columns
    whole, (lower, upper) = _alone(problem, spectrum, standardize)
    frozen = np.zeros(len(columns), dtype=bool) if held is None else np.isfinite(held)
    # The last search of a spectrum on its own has to find the minor minima too.
    terms = on_spline(whole, near, fine=near is not None and not frozen.any())
    settle = partial(descend, terms, lower=lower, upper=upper, frozen=frozen)
    # The search has its own constant seed, so that `best` does not depend on the sampler's.
    starts = draw_starts(problem, spectrum, _SCREENED, np.random.default_rng(0))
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
    minima = _rivals(spectrum, terms, *settle(points, iterations=50), 2 * _MOST_MINIMA)
    return _rivals(
        spectrum, whole, *descend(whole, minima, lower, upper, frozen=frozen), _MOST_MINIMA
    )


def refit_spectrum(
    problem: Problem, spectrum: SpectrumMeasurement, minima: Array, held: Array
) -> Array:
    """A good fit with the finite entries of `held` fixed, from the spectrum's own `minima`.

    It only has to start a joint fit, after which each spectrum is searched in full again.
    """
    whole, bounds = _alone(problem, spectrum, _PROVISIONAL)
    terms, frozen = on_spline(whole, minima[0]), np.isfinite(held)
    fresh = draw_starts(problem, spectrum, _SCREENED // 4, np.random.default_rng(0))
    fresh, minima = (np.where(frozen, held, each) for each in (fresh, minima))
    points = np.vstack([minima, fresh[np.argsort(chi_square(terms, fresh))[:_FRESH]]])
    points, chi2 = descend(terms, points, *bounds, frozen=frozen, iterations=8)
    points, chi2 = descend(
        terms, points[np.argsort(chi2)[:3]], *bounds, frozen=frozen, iterations=20
    )
    return np.asarray(points[chi2.argmin()])


def _alone(
    problem: Problem, spectrum: SpectrumMeasurement, standardize: Standardizer
) -> tuple[list[Term], tuple[Array, Array]]:
    """One spectrum's chi-square with its priors, and the bounds, both in its own columns."""
    columns = spectrum.columns
    terms = restrict([spectrum.term(standardize), *problem.prior_terms], columns)
    return terms, (problem.lower[columns], problem.upper[columns])


def _rivals(
    spectrum: SpectrumMeasurement, terms: Sequence[Term], points: Array, chi2: Array, most: int
) -> Array:
    """The distinct minima among `points` that are worth keeping, the best first."""
    variance = chi2.min() / (2 * len(spectrum.data)) + (FLOOR / PROVISIONAL_NOISE) ** 2
    near = np.argsort(chi2)[: np.count_nonzero(chi2 - chi2.min() <= _WORTH_KEEPING * variance)]
    precision = linearize(terms, points[near]).fisher / variance
    return np.asarray(points[near][separate(points[near], precision, most)])


def find_outliers(problem: Problem, spectrum: SpectrumMeasurement) -> Array:
    """Mark the points that a fit with a heavy-tailed loss leaves far from the curve."""
    if len(spectrum.data) < (needed := 2 * len(spectrum.columns)):
        raise InputError(
            f"{spectrum.label} has {len(spectrum.data)} points, and it takes {needed} to tell "
            "outliers from the model.",
            phrase("Leave out {robust}, widen the band, or fix parameters."),
        )
    level = PROVISIONAL_NOISE
    minima = search_spectrum(problem, spectrum, standardize=soften(level))
    for _ in range(3):
        terms, bounds = _alone(problem, spectrum, soften(level))
        minima, chi2 = descend(terms, minima, *bounds)
        distance = np.abs(spectrum.evaluate(minima[chi2.argmin()]))
        # The median of a Rayleigh distribution is 1.177 standard deviations.
        absorbed = min(len(spectrum.columns) / (2 * len(distance)), 0.5)
        level = float(np.hypot(np.median(distance) / 1.177 / np.sqrt(1 - absorbed), FLOOR))
    return np.asarray(distance > _OUTLIER * level)
