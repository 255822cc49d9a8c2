"""From least-squares optima to the peaks of the likelihood under the chosen noise model."""

from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.likelihood import HeldNoise, calibrate, least_squares_weights
from cathodefit.inference.measurements import Term
from cathodefit.inference.noise import Noise
from cathodefit.inference.optimize.descent import (
    descend,
    linearize,
    separate,
)
from cathodefit.inference.optimize.search import search_again
from cathodefit.inference.problem import Problem

THRESHOLD = 3.84
"""The rise in chi-square that bounds a 95 % interval."""
_RIVAL = 9.0
"""A peak whose chi-square is within this of the best one's competes with it."""
_AS_GOOD_IN_MISFIT = 12.0
"""A peak within `THRESHOLD` fits about as well, or within this where a model with typical priors
leaves more misfit than noise: its many optima then differ by less than the model's own error, which
the likelihood describes only roughly. The figure was chosen on a measured spectrum whose optima, a
factor of four apart in C_dl, differ by 3 % in rms residual and by 9 in chi-square."""
_MOST_MODES = 6
"""And two more for each further spectrum."""


class Modes(NamedTuple):
    """Distinct peaks, best first, of the chi-square `terms` that the `held` noise gives.

    `covariance` is the inverse Fisher information, with the prior range in singular directions.
    Intervals must hold every peak that lies within `as_good` of the first in chi-square.
    """

    x: Array
    chi2: Array
    covariance: Array
    terms: list[Term]
    held: HeldNoise
    as_good: float


def find_modes(problem: Problem, noise: Noise, starts: Array) -> Modes:
    """The peaks that descents reach from `starts`, whose first row is the best point known.

    The noise is unknown, so it is calibrated at the best point, and again at the peak found.
    Outliers and misfit are weighed unlike noise, so least squares may have missed the peak:
    where either plays a part, the search is repeated under the new weights.
    """
    held = calibrate(problem, noise, starts[0], least_squares_weights(problem, starts[0]))
    if noise.resists_outliers:
        starts = np.vstack([starts, search_again(problem, starts[0], held.weights)])
    # The second calibration can bring a peak from afar into the contest, so keep more for now.
    starts = climb(problem, held, starts, THRESHOLD, within=5 * _RIVAL).x

    held = calibrate(problem, noise, starts[0], held.weights)
    if misfit := _misfits(problem, noise, starts[0], held):
        starts = np.vstack([starts, search_again(problem, starts[0], held.weights)])
    as_good = _AS_GOOD_IN_MISFIT if misfit and problem.typical.any() else THRESHOLD
    return climb(problem, held, starts, as_good)


def climb(
    problem: Problem, held: HeldNoise, starts: Array, as_good: float, within: float = _RIVAL
) -> Modes:
    """The distinct peaks above `starts` that lie `within` a chi-square of the highest."""
    within, terms = max(within, as_good), problem.terms(held.weights)
    x, chi2 = descend(terms, starts, problem.lower, problem.upper, tolerance=0.01)
    near = np.argsort(chi2)[: np.count_nonzero(chi2 < chi2.min() + within)]
    x, chi2 = x[near], chi2[near]
    precision = linearize(terms, x).fisher + problem.range_precision
    kept = separate(x, precision, _MOST_MODES + 2 * (len(problem.spectra) - 1))
    return Modes(x[kept], chi2[kept], np.linalg.inv(precision[kept]), terms, held, as_good)


def _misfits(problem: Problem, noise: Noise, x: Array, held: HeldNoise) -> bool:
    """Does the model miss any spectrum by more than that spectrum's white noise?"""
    levels = (noise.levels(s, s.residuals_at(x), held.shapes[s.label]) for s in problem.spectra)
    return any(misfit > white for white, misfit in levels)
