"""From least-squares optima to the peaks of the likelihood under the chosen noise model."""

from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.laplace import log_evidence
from cathodefit.inference.noise import Noise
from cathodefit.inference.optimize.descent import (
    descend,
    differentiate,
    eliminate,
    linearize,
    separate,
)
from cathodefit.inference.optimize.search import least_squares_terms, search_again
from cathodefit.inference.problem import Problem, Standardizer, Term

THRESHOLD = 3.84
"""The rise in chi-square that bounds a 95 % interval."""
_RIVAL = 9.0
"""A peak whose chi-square is within this of the best one's competes with it."""
_AS_GOOD_IN_MISFIT = 12.0
"""A peak within `THRESHOLD` fits about as well, or within this where a model with typical priors
leaves more misfit than noise: its many optima then differ by less than the model's own error, which
the likelihood describes only roughly."""
_MOST_MODES = 6
"""And two more for each further spectrum."""


class Modes(NamedTuple):
    """Distinct peaks, best first, with chi-square `terms` that hold the noise at `shapes`.

    `covariance` is the inverse Fisher information, with the prior range in singular directions.
    Intervals must hold every peak that lies within `as_good` of the first in chi-square.
    """

    x: Array
    chi2: Array
    covariance: Array
    terms: list[Term]
    shapes: Array
    as_good: float


def find_modes(problem: Problem, noise: Noise, starts: Array) -> Modes:
    """The peaks that descents reach from `starts`, whose first row is the best point known.

    The noise is unknown, so it is calibrated at the best point, and again at the peak found.
    Outliers and misfit are weighed unlike noise, so least squares may have missed the peak:
    where either plays a part, the search is repeated under the new weights.
    """
    shapes, weights = _calibrate(problem, noise, starts[0], least_squares_terms(problem, starts[0]))
    if noise.resists_outliers:
        starts = np.vstack([starts, search_again(problem, starts[0], weights)])
    # The second calibration can bring a peak from afar into the contest, so keep more for now.
    rough = climb(problem, problem.terms(weights), shapes, starts, THRESHOLD, within=5 * _RIVAL)

    starts = rough.x
    shapes, weights = _calibrate(problem, noise, starts[0], rough.terms)
    if misfit := _misfits(problem, noise, starts[0], shapes):
        starts = np.vstack([starts, search_again(problem, starts[0], weights)])
    as_good = _AS_GOOD_IN_MISFIT if misfit and problem.typical.any() else THRESHOLD
    return climb(problem, problem.terms(weights), shapes, starts, as_good)


def climb(
    problem: Problem, terms: list[Term], shapes: Array, starts: Array, as_good: float,
    within: float = _RIVAL,
) -> Modes:  # fmt: skip
    """The distinct peaks above `starts` that lie `within` a chi-square of the highest."""
    within = max(within, as_good)
    x, chi2 = descend(terms, starts, problem.lower, problem.upper, tolerance=0.01)
    near = np.argsort(chi2)[: np.count_nonzero(chi2 < chi2.min() + within)]
    x, chi2 = x[near], chi2[near]
    precision = linearize(terms, x).fisher + problem.range_precision
    kept = separate(x, precision, _MOST_MODES + 2 * (len(problem.blocks) - 1))
    return Modes(x[kept], chi2[kept], np.linalg.inv(precision[kept]), terms, shapes, as_good)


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
            evidence[index] = log_evidence(evidence[index], -gain, precision)
        shapes.append(grid[evidence.argmax()])
        standardizers.append(candidates[evidence.argmax()])
    return np.array(shapes), standardizers


def _misfits(problem: Problem, noise: Noise, x: Array, shapes: Array) -> bool:
    levels = map(noise.levels, problem.blocks, problem.residuals(x), shapes)
    return any(misfit > white for white, misfit in levels)
