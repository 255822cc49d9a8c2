"""From least-squares optima to the peaks of the likelihood under the chosen noise model."""

from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.descent import descend, differentiate, eliminate, linearize, separate
from cathodefit.inference.noise import Noise, independent_level
from cathodefit.inference.problem import Problem, Standardizer, Term, scaled
from cathodefit.inference.search import Optima, search_again

_RIVAL = 9.0
"""A peak whose chi-square is within this of the best one's competes with it."""
_MOST_MODES = 6
"""And two more for each further spectrum."""


class Modes(NamedTuple):
    """Distinct peaks, best first, with chi-square `terms` that hold the noise at `shapes`.

    `covariance` is the inverse Fisher information, with the prior range in singular directions.
    """

    x: Array
    chi2: Array
    covariance: Array
    terms: list[Term]
    shapes: Array


def find_modes(problem: Problem, noise: Noise, optima: Optima) -> Modes:
    x = np.vstack([optima.best, optima.others])
    levels = map(independent_level, problem.blocks, problem.residuals(x[0]))
    terms = problem.terms([scaled(each) for each in levels])
    for attempt in range(2):
        shapes, standardizers = _calibrate(problem, noise, x[0], terms)
        terms = problem.terms(standardizers)
        # Misfit and outliers are weighed unlike noise, so least squares may have missed the peak.
        if _misfits(problem, noise, x[0], shapes) if attempt else noise.resists_outliers:
            x = np.vstack([x, search_again(problem, x[0], standardizers)])
        x, chi2 = descend(terms, x, problem.lower, problem.upper, tolerance=0.01)
        # The noise is calibrated again, which can bring a peak from afar into the contest.
        near = np.count_nonzero(chi2 < chi2.min() + (_RIVAL if attempt else 5 * _RIVAL))
        x, chi2 = x[np.argsort(chi2)[:near]], np.sort(chi2)[:near]
        precision = linearize(terms, x).fisher + problem.range_precision
        kept = separate(x, precision, _MOST_MODES + 2 * (len(problem.blocks) - 1))
        x, chi2, precision = x[kept], chi2[kept], precision[kept]
    return Modes(x, chi2, np.linalg.inv(precision), terms, shapes)


def _calibrate(
    problem: Problem, noise: Noise, x: Array, terms: list[Term]
) -> tuple[Array, list[Standardizer]]:
    """Each spectrum's noise shape with the most evidence, by Laplace's approximation around `x`.

    The likelihood's own maximum would understate the misfit, part of which the fit absorbs.
    While one spectrum's shape is chosen, the others are weighed as in `terms`.
    """
    inside = (x > problem.lower + 1e-6) & (x < problem.upper - 1e-6)
    whole, grid, shapes, standardizers = linearize(terms, x), noise.grid(), [], []
    for block, residuals, term in zip(problem.blocks, problem.residuals(x), terms, strict=False):
        own, part = block.columns, linearize([term], x)
        pull, stiffness = eliminate(
            whole.gradient - part.gradient,
            whole.fisher - part.fisher + problem.range_precision,
            own,
            np.setdiff1d(np.flatnonzero(inside), own),
        )
        candidates = [noise.standardizer(block, residuals, shape) for shape in grid]
        evidence = noise.log_likelihood(block, np.tile(residuals, (len(grid), 1)), grid)
        for index, standardize in enumerate(candidates):
            values, rows = differentiate(block.term(standardize), x)
            gradient, precision = (rows @ values + pull)[inside[own]], rows @ rows.T + stiffness
            gain = gradient @ np.linalg.solve(precision[inside[own]][:, inside[own]], gradient)
            evidence[index] += (gain - np.linalg.slogdet(precision)[1]) / 2
        shapes.append(grid[evidence.argmax()])
        standardizers.append(candidates[evidence.argmax()])
    return np.array(shapes), standardizers


def _misfits(problem: Problem, noise: Noise, x: Array, shapes: Array) -> bool:
    levels = map(noise.levels, problem.blocks, problem.residuals(x), shapes)
    return any(misfit > white for white, misfit in levels)
