"""From least-squares optima to the peaks of the likelihood under the chosen noise model."""

from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.descent import descend, linearize
from cathodefit.inference.noise import Noise
from cathodefit.inference.problem import Problem, Standardizer, Term
from cathodefit.inference.search import Optima, search_again

_RIVAL = 9.0
"""A peak whose chi-square is within this of the best one's competes with it."""
_APART = 25.0
"""Squared distance, in standard deviations, beyond which two peaks are different."""


class Modes(NamedTuple):
    """Distinct peaks, best first, with chi-square `terms` that hold the noise at `shape`.

    `covariance` is the inverse Fisher information, with the prior range in singular directions.
    """

    x: Array
    chi2: Array
    covariance: Array
    terms: list[Term]
    shape: Array


def find_modes(problem: Problem, noise: Noise, optima: Optima) -> Modes:
    x = np.vstack([optima.best, optima.others])
    for attempt in range(2):
        shape, standardizers = _calibrate(problem, noise, x[0])
        terms = problem.terms(standardizers)
        if attempt and _misfits(problem, noise, x[0], shape):
            # Misfit is weighed quite unlike noise, so least squares may have missed the peak.
            x = np.vstack([x, search_again(problem, x[0], standardizers)])
        x, chi2 = descend(terms, x, problem.lower, problem.upper, tolerance=0.01)
        x, chi2 = x[np.argsort(chi2)], np.sort(chi2)
        precision = linearize(terms, x).fisher + problem.range_precision
        kept = _distinct(x, precision)
        x, chi2, precision = x[kept], chi2[kept], precision[kept]
    rivals = chi2 < chi2[0] + _RIVAL
    return Modes(x[rivals], chi2[rivals], np.linalg.inv(precision[rivals]), terms, shape)


def _calibrate(problem: Problem, noise: Noise, x: Array) -> tuple[Array, list[Standardizer]]:
    """The noise shape with the most evidence, in the Laplace approximation around `x`.

    The likelihood's own maximum would understate the misfit, part of which the fit absorbs.
    """
    pairs = list(zip(problem.blocks, problem.residuals(x), strict=True))
    inside = (x > problem.lower + 1e-6) & (x < problem.upper - 1e-6)
    candidates = []
    for shape in noise.grid():
        standardizers = [noise.standardizer(*pair, shape) for pair in pairs]
        _, gradient, fisher = linearize(problem.terms(standardizers), x)
        precision = fisher + problem.range_precision
        gain = gradient[inside] @ np.linalg.solve(
            precision[np.ix_(inside, inside)], gradient[inside]
        )
        fit = sum(noise.log_likelihood(block, each[None], shape[None])[0] for block, each in pairs)
        candidates.append(
            (fit + (gain - np.linalg.slogdet(precision)[1]) / 2, shape, standardizers)
        )
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _misfits(problem: Problem, noise: Noise, x: Array, shape: Array) -> bool:
    white, misfit = noise.levels(problem.blocks[0], problem.residuals(x)[0], shape)
    return misfit > white


def _distinct(x: Array, precision: Array) -> list[int]:
    def apart(one: int, other: int) -> bool:
        step = x[one] - x[other]
        return bool(min(step @ precision[one] @ step, step @ precision[other] @ step) > _APART)

    kept: list[int] = []
    for index in range(len(x)):
        if all(apart(index, earlier) for earlier in kept):
            kept.append(index)
    return kept
