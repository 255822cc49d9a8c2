"""The least-squares optimum, with no start values from the user."""

from collections.abc import Sequence
from typing import NamedTuple

import lmfit
import numpy as np
from scipy.sparse.csgraph import connected_components

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.likelihood import deviance, least_squares_weights, uniform_weights
from cathodefit.inference.measurements import IMPOSSIBLE, Term
from cathodefit.inference.optimize.descent import chi_square, descend, differentiate
from cathodefit.inference.optimize.one_spectrum import (
    PROVISIONAL_NOISE,
    refit_spectrum,
    search_spectrum,
)
from cathodefit.inference.problem import Problem, Weights

CLEARLY_LOWER = 0.25
"""A fall in chi-square that marks a better optimum, and not the slack of a descent."""


class Optima(NamedTuple):
    """The least-squares optimum, and the ends of the other descents, as coordinates."""

    best: Array
    others: Array


def find_optima(problem: Problem) -> Optima:
    """Screen many starts, descend from the best few, and polish the winner with lmfit."""
    sharing = bool((problem.users > 1).any())
    alone = [search_spectrum(problem, spectrum) for spectrum in problem.spectra]
    starts = _joint_starts(problem, alone) if sharing else _assemble(problem, alone)
    terms = problem.terms(uniform_weights(problem, PROVISIONAL_NOISE))
    bounds = problem.lower, problem.upper
    ends, chi2 = descend(terms, _completed(problem, starts), *bounds)
    best = ends[chi2.argmin()]

    def reweighted(*rivals: Array) -> tuple[Array, Array]:
        """Descend from `best` and its `rivals`, with the noise levels that `best` shows."""
        starts = np.vstack([best, *rivals])
        found, chi2 = descend(least_squares_terms(problem, best), starts, *bounds)
        return found[chi2.argmin()], np.vstack([ends, found[1:]])

    best, ends = reweighted()
    if sharing:
        best, ends = reweighted(_crossed(problem, least_squares_terms(problem, best), best, ends))
        again = search_again(problem, best, least_squares_weights(problem, best))
        ends = np.vstack([ends, again[1:]])
        best, ends = reweighted(again[0])
    best = _polish(problem, least_squares_terms(problem, best), best)
    for each in problem.measurements:
        if (each.residuals_at(best).real >= IMPOSSIBLE).all():
            raise InputError(
                "With the fixed values and bounds given, the model has no solution for "
                f"{each.label}.",
                each.model.no_solution(each.sources.at(best)),
            )
    return Optima(best, ends)


def improve_optimum(problem: Problem, best: Array, points: Array) -> Array:
    """The least-squares optimum, after descents from `points` that other steps came upon.

    Each optimum looks good under its own noise levels, so they are compared by their `deviance`.
    """
    while True:
        terms = least_squares_terms(problem, points[0])
        points, _ = descend(terms, points, problem.lower, problem.upper, tolerance=0.01)
        deviances = [deviance(problem, each) for each in points]
        if min(deviances) > deviance(problem, best) - CLEARLY_LOWER:
            return best
        points = points[np.argsort(deviances)]
        best = points[0] = _polish(problem, least_squares_terms(problem, points[0]), points[0])


def least_squares_terms(problem: Problem, x: Array) -> list[Term]:
    """Chi-square, with the spectra weighed against the rest by the noise levels seen at `x`."""
    return problem.terms(least_squares_weights(problem, x))


def search_again(problem: Problem, x: Array, weights: Weights) -> Array:
    """Search each spectrum afresh under other weights, with the shared variables held at `x`."""
    held = np.where(problem.users > 1, x, np.nan)
    minima = [
        search_spectrum(
            problem,
            each,
            held=held[each.columns],
            standardize=weights[each.label],
            near=x[each.columns],
        )
        for each in problem.spectra
    ]
    return _completed(problem, _assemble(problem, minima))


def _assemble(problem: Problem, parts: Sequence[Array]) -> Array:
    """Each spectrum at its best minimum; then one spectrum at a time at each of its others."""
    rows = [np.zeros(len(problem.variables))]
    for spectrum, minima in zip(problem.spectra, parts, strict=True):
        rows[0][spectrum.columns] = minima[0]
    for spectrum, minima in zip(problem.spectra, parts, strict=True):
        for rival in minima[1:]:
            rows.append(rows[0].copy())
            rows[-1][spectrum.columns] = rival
    return np.array(rows)


def _joint_starts(problem: Problem, alone: Sequence[Array]) -> Array:
    """Give the shared variables the values that single spectra suggest, and refit the others."""
    suggested = np.full((len(alone), max(map(len, alone)), len(problem.variables)), np.nan)
    for rows, spectrum, minima in zip(suggested, problem.spectra, alone, strict=True):
        rows[: len(minima), spectrum.columns] = minima
    shared = np.isfinite(suggested[:, 0]).sum(axis=0) > 1
    values = suggested[..., shared]
    starts = [_assemble(problem, alone)[0]]
    for choice in (
        np.nanmedian(values[:, 0], 0),
        np.nanmin(values, (0, 1)),
        np.nanmax(values, (0, 1)),
    ):
        held = np.full(len(shared), np.nan)
        held[shared] = choice
        refits = [
            refit_spectrum(problem, each, minima, held[each.columns])[None]
            for each, minima in zip(problem.spectra, alone, strict=True)
        ]
        starts.append(_assemble(problem, refits)[0])
    return np.array(starts)


def _crossed(problem: Problem, terms: Sequence[Term], best: Array, ends: Array) -> Array:
    """Cells find their optima independently, so try each in the valley that another start found."""
    uses = problem.uses & (problem.users < len(problem.groups))
    _, cells = connected_components(uses @ uses.T)
    masks = [uses[cells == each].any(axis=0) for each in np.flatnonzero(np.bincount(cells) > 1)]
    if not masks:
        return ends[:0]
    for own in masks:
        trials = np.where(own, np.vstack([best, ends]), best)
        best = trials[chi_square(terms, trials).argmin()]
    return np.vstack([best, *(np.where(own, ends, best) for own in masks)])


def _completed(problem: Problem, x: Array) -> Array:
    """Fill in the variables that no spectrum shows, as the other measurements suggest them."""
    x = x.copy()
    for each in problem.others:
        for name, coordinate in each.suggested(each.sources.along(x)).items():
            if (column := each.sources.leading_column(name)) is not None:
                x[:, column] = np.ravel(coordinate)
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
