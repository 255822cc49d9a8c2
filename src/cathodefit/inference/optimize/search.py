"""The least-squares optimum, with no start values from the user."""

from collections.abc import Sequence
from typing import NamedTuple

import lmfit
import numpy as np
from scipy.sparse.csgraph import connected_components

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.noise import independent_level
from cathodefit.inference.optimize.descent import chi_square, descend, differentiate
from cathodefit.inference.optimize.one_spectrum import PROVISIONAL, refit_block, search_block
from cathodefit.inference.problem import IMPOSSIBLE, Problem, Standardizer, Term, scaled

CLEARLY_LOWER = 0.25
"""A fall in chi-square that marks a better optimum, and not the slack of a descent."""


class Optima(NamedTuple):
    """The least-squares optimum, and the ends of the other descents, as coordinates."""

    best: Array
    others: Array


def find_optima(problem: Problem) -> Optima:
    """Screen many starts, descend from the best few, and polish the winner with lmfit."""
    sharing = bool((problem.users > 1).any())
    alone = [search_block(problem, block) for block in problem.blocks]
    starts = _joint_starts(problem, alone) if sharing else _assemble(problem, alone)
    terms = problem.terms([PROVISIONAL] * len(alone))
    bounds = problem.lower, problem.upper
    ends, chi2 = descend(terms, _with_kinetics(problem, starts), *bounds)
    best = ends[chi2.argmin()]

    def reweighted(*rivals: Array) -> tuple[Array, Array]:
        """Descend from `best` and its `rivals`, with the noise levels that `best` shows."""
        starts = np.vstack([best, *rivals])
        found, chi2 = descend(least_squares_terms(problem, best), starts, *bounds)
        return found[chi2.argmin()], np.vstack([ends, found[1:]])

    best, ends = reweighted()
    if sharing:
        best, ends = reweighted(_crossed(problem, least_squares_terms(problem, best), best, ends))
        again = search_again(problem, best, _noise_weights(problem, best))
        ends = np.vstack([ends, again[1:]])
        best, ends = reweighted(again[0])
    best = _polish(problem, least_squares_terms(problem, best), best)
    for block, residuals in zip(problem.blocks, problem.residuals(best), strict=True):
        if (residuals.real >= IMPOSSIBLE).all():
            raise InputError(
                f"With the fixed values and bounds given, the model has no solution for "
                f"{block.label}. {block.model.no_solution(block.values_at(best))}"
            )
    return Optima(best, ends)


def improve_optimum(problem: Problem, best: Array, points: Array) -> Array:
    """The least-squares optimum, after descents from `points` that other steps came upon.

    Each optimum looks good under its own noise levels, so they are compared by `_deviance`.
    """
    while True:
        terms = least_squares_terms(problem, points[0])
        points, _ = descend(terms, points, problem.lower, problem.upper, tolerance=0.01)
        deviances = [_deviance(problem, each) for each in points]
        if min(deviances) > _deviance(problem, best) - CLEARLY_LOWER:
            return best
        points = points[np.argsort(deviances)]
        best = points[0] = _polish(problem, least_squares_terms(problem, points[0]), points[0])


def _deviance(problem: Problem, x: Array) -> float:
    """What reweighted least squares minimises: -2 ln(likelihood) at the best noise levels."""
    spectra = sum(
        2 * (2 * len(residuals) - len(block.free)) * np.log(independent_level(block, residuals))
        for block, residuals in zip(problem.blocks, problem.residuals(x), strict=True)
    )
    return float(spectra + chi_square(least_squares_terms(problem, x)[len(problem.blocks) :], x))


def least_squares_terms(problem: Problem, x: Array) -> list[Term]:
    """Spectra, potentials and priors weigh against each other by the noise levels seen at `x`."""
    return problem.terms(_noise_weights(problem, x))


def _noise_weights(problem: Problem, x: Array) -> list[Standardizer]:
    return [scaled(each) for each in map(independent_level, problem.blocks, problem.residuals(x))]


def search_again(problem: Problem, x: Array, standardizers: Sequence[Standardizer]) -> Array:
    """Search each spectrum afresh under other weights, with the shared variables held at `x`."""
    held = np.where(problem.users > 1, x, np.nan)
    minima = [
        search_block(
            problem,
            block,
            held=held[block.columns],
            standardize=each,
            near=x[block.columns],
        )
        for block, each in zip(problem.blocks, standardizers, strict=True)
    ]
    return _with_kinetics(problem, _assemble(problem, minima))


def _assemble(problem: Problem, parts: Sequence[Array]) -> Array:
    """Each spectrum at its best minimum; then one spectrum at a time at each of its others."""
    rows = [np.zeros(len(problem.variables))]
    for block, minima in zip(problem.blocks, parts, strict=True):
        rows[0][block.columns] = minima[0]
    for block, minima in zip(problem.blocks, parts, strict=True):
        for rival in minima[1:]:
            rows.append(rows[0].copy())
            rows[-1][block.columns] = rival
    return np.array(rows)


def _joint_starts(problem: Problem, alone: Sequence[Array]) -> Array:
    """Give the shared variables the values that single spectra suggest, and refit the others."""
    suggested = np.full((len(alone), max(map(len, alone)), len(problem.variables)), np.nan)
    for rows, block, minima in zip(suggested, problem.blocks, alone, strict=True):
        rows[: len(minima), block.columns] = minima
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
            refit_block(problem, each, minima, held[each.columns])[None]
            for each, minima in zip(problem.blocks, alone, strict=True)
        ]
        starts.append(_assemble(problem, refits)[0])
    return np.array(starts)


def _crossed(problem: Problem, terms: Sequence[Term], best: Array, ends: Array) -> Array:
    """Cells find their optima independently, so try each in the valley that another start found."""
    uses = np.array([np.isin(np.arange(len(best)), each.all_columns) for each in problem.blocks])
    uses &= problem.users < len(uses)
    _, cells = connected_components(uses @ uses.T)
    masks = [uses[cells == each].any(axis=0) for each in np.flatnonzero(np.bincount(cells) > 1)]
    if not masks:
        return ends[:0]
    for own in masks:
        trials = np.where(own, np.vstack([best, ends]), best)
        best = trials[chi_square(terms, trials).argmin()]
    return np.vstack([best, *(np.where(own, ends, best) for own in masks)])


def _with_kinetics(problem: Problem, x: Array) -> Array:
    x = x.copy()
    for block in problem.blocks:
        if block.kinetic is not None:
            x[:, block.kinetic] = block.implied_kinetics(x[:, block.columns])[0]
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
