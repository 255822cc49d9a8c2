"""The one likelihood of a Problem, which the search, the profiles and the sampler all use.

It is the product of a noise model's likelihood for each spectrum, and of a normal distribution for
each of `Problem.stated_terms`. The sampler lets the noise vary, and calls `log_likelihood`. The
search and the profiles hold the noise, which turns the same product into a sum of squares.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.inference.measurements import IMPOSSIBLE, SpectrumMeasurement
from cathodefit.inference.noise import Noise, independent_level, scaled
from cathodefit.inference.optimize.descent import chi_square, differentiate, eliminate, linearize
from cathodefit.inference.problem import Problem, Weights


class HeldNoise(NamedTuple):
    """By the label of each spectrum: the shape of its noise, and the weights that hold it there."""

    shapes: Mapping[str, Array]
    weights: Weights


def log_likelihood(
    noise: Noise, spectrum: SpectrumMeasurement, residuals: Array, shape: Array, stated: Array
) -> Array:
    """That of one group of measurements, less a constant. Each argument has a row for each point.

    Parameters
    ----------
    residuals, shape
        The spectrum's complex residuals, and the shape of its noise.
    stated
        The residuals of the group's other measurements, which have unit variance.
    """
    found = noise.log_likelihood(spectrum, residuals, shape) - np.square(stated).sum(axis=1) / 2
    return np.where(residuals[:, 0].real < IMPOSSIBLE, found, -np.inf)


def log_prior(problem: Problem, x: Array) -> Array:
    """The prior's density of each coordinate in `x`, within its range and less a constant."""
    found = np.zeros(x.shape)
    for columns, deviations in problem.prior_terms:
        found[:, columns] -= np.square(deviations(x[:, columns])) / 2
    for column, variable in problem.with_prior.items():
        # A stated prior is a density of the value, and a typical one of the coordinate itself.
        if not variable.typical:
            found[:, column] += variable.parameter.log_slope(x[:, column])
    return found


def uniform_weights(problem: Problem, level: float) -> Weights:
    """Independent noise of one `level`, a fraction of |Z|, in every spectrum."""
    return {each.label: scaled(level) for each in problem.spectra}


def least_squares_weights(problem: Problem, x: Array) -> Weights:
    """Independent noise, at the level that each spectrum's residuals have at `x`."""
    return {
        each.label: scaled(independent_level(each, each.residuals_at(x)))
        for each in problem.spectra
    }


def deviance(problem: Problem, x: Array) -> float:
    """What reweighted least squares minimises: -2 ln(likelihood) at the best noise levels."""
    total = float(chi_square(problem.stated_terms, x))
    for spectrum in problem.spectra:
        freedom = 2 * len(spectrum.data) - len(spectrum.columns)
        total += 2 * freedom * np.log(independent_level(spectrum, spectrum.residuals_at(x)))
    return total


def calibrate(problem: Problem, noise: Noise, x: Array, weights: Weights) -> HeldNoise:
    """Hold each spectrum's noise at the shape that has the most evidence around `x`.

    The likelihood's own maximum would understate the misfit, part of which the fit absorbs.
    While one spectrum's shape is chosen, the others keep their `weights`.
    """
    inside = (x > problem.lower + 1e-6) & (x < problem.upper - 1e-6)
    whole, grid, shapes, chosen = linearize(problem.terms(weights), x), noise.grid(), {}, {}
    for spectrum in problem.spectra:
        own, residuals = spectrum.columns, spectrum.residuals_at(x)
        part = linearize([spectrum.term(weights[spectrum.label])], x)
        # What the rest of the problem says about this spectrum's variables, as a quadratic form.
        pull, stiffness = eliminate(
            whole.gradient - part.gradient,
            whole.fisher - part.fisher + problem.range_precision,
            own,
            np.setdiff1d(np.flatnonzero(inside), own),
        )
        candidates = [noise.standardizer(spectrum, residuals, shape) for shape in grid]
        evidence = noise.log_likelihood(spectrum, np.tile(residuals, (len(grid), 1)), grid)
        for index, standardize in enumerate(candidates):
            values, rows = differentiate(spectrum.term(standardize), x)
            gradient, precision = (rows @ values + pull)[inside[own]], rows @ rows.T + stiffness
            gain = gradient @ np.linalg.solve(precision[inside[own]][:, inside[own]], gradient)
            evidence[index] = log_evidence(evidence[index], -gain, precision)
        shapes[spectrum.label] = grid[evidence.argmax()]
        chosen[spectrum.label] = candidates[evidence.argmax()]
    return HeldNoise(shapes, chosen)


def log_evidence(height: Value, excess: Value, precision: Array) -> Array:
    """ln of the likelihood integrated over the variables, less a constant, for any leading axes.

    This is Laplace's approximation (Kass and Raftery 1995): the posterior is taken as normal near
    its peak, so the integral is the peak's height times its width.

    Parameters
    ----------
    height
        The log likelihood at any point near the peak.
    excess
        The chi-square that the peak has beyond that point's: what priors add to it, less what
        a step to the peak gains.
    precision
        The inverse covariance of the coordinates at the peak, priors included.
    """
    return np.asarray(height - (excess + np.linalg.slogdet(precision)[1]) / 2)
