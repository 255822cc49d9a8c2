"""The intervals that the default likelihood will give, before the noise has been drawn.

That likelihood does not know the size of the misfit, so its intervals are a mixture over noise
shapes, and wider than white noise alone suggests. The mixture is worked out here for the
linearised model, on many draws of the noise; the median draw is the forecast.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, softmax

from cathodefit._types import Array
from cathodefit.inference.likelihood import log_evidence
from cathodefit.inference.measurements import SpectrumMeasurement, Standardizer
from cathodefit.inference.noise import FLOOR, Correlated, Independent, scaled
from cathodefit.inference.optimize.descent import differentiate, linearize
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.problem import Problem
from cathodefit.planning.records import Sweep

DRAWS = 64
MISFIT_LENGTH = 1.0
"""The decades over which a coming spectrum's misfit stays correlated."""


class _FineCorrelated(Correlated):
    """The default noise model, on a grid of shapes fine enough to sum over."""

    points = (18, 4)


_NOISE = _FineCorrelated()


class KnownNoise(Independent):
    """Noise that is given for each spectrum, by its label, since computed spectra show none.

    It serves the search and the profiles, which only ask for `standardizer`. It cannot be sampled.
    """

    def __init__(self, standardizers: Mapping[str, Standardizer]) -> None:
        self._standardizers = standardizers

    def standardizer(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Standardizer:
        return self._standardizers[spectrum.label]


class _Fits(NamedTuple):
    """Linear fits under one noise shape, with a row for each draw.

    `centre` and `spread` are the mean and SD of each coordinate's error, and `levels` each
    spectrum's noise.
    """

    evidence: Array
    centre: Array
    spread: Array
    levels: Array


def draw_residuals(sweep: Sweep, seed: int) -> Array:
    """Relative residuals of a coming sweep, with a draw in each row.

    They are its white noise plus its smooth misfit, both over |Z|. The misfit is an
    Ornstein-Uhlenbeck process in log frequency.
    """
    rng, size = np.random.default_rng(seed), (2, DRAWS, sweep.points, 2)
    white, smooth = rng.normal(size=size).view(complex)[..., 0]
    for k, kept in enumerate(np.exp(-np.diff(np.log10(sweep.frequency)) / MISFIT_LENGTH), 1):
        smooth[:, k] = kept * smooth[:, k - 1] + (1 - kept**2) ** 0.5 * smooth[:, k]
    return np.asarray(sweep.noise * white + sweep.misfit * smooth)


def equivalent_noise(
    problem: Problem, x: Array, residuals: Sequence[Array]
) -> tuple[KnownNoise, Array]:
    """One fixed noise that stands in for the mixture, and the factor that each width lacks.

    `x` holds the planning values, and `residuals` each spectrum's: measured, or drawn. The profiles
    need one fixed noise, so the shape whose widths come nearest to the mixture's is taken.
    """
    slopes = [
        np.ascontiguousarray(differentiate(spectrum.term(scaled(1.0)), x)[1]).view(complex)
        for spectrum in problem.spectra
    ]
    prior = linearize(problem.stated_terms, x).fisher + problem.range_precision
    drawn = [each + np.zeros((DRAWS, 1)) for each in residuals]
    shapes = _NOISE.grid()
    each_shape = [_fit(problem, slopes, prior, drawn, shape) for shape in shapes]
    fits = _Fits(*map(np.array, zip(*each_shape, strict=True)))
    weights = softmax(fits.evidence, axis=0)[..., None]
    widths = _quantile(weights, fits, 0.975) - _quantile(weights, fits, 0.025)
    wanted = np.median(widths, axis=0) / (2 * THRESHOLD**0.5)

    lacking = np.log(wanted / np.median(fits.spread, axis=1))
    nearest = int(np.square(lacking).mean(axis=1).argmin())
    levels = np.median(fits.levels[nearest], axis=0)
    held = {
        spectrum.label: _decorrelator(spectrum, shapes[nearest], level)
        for spectrum, level in zip(problem.spectra, levels, strict=True)
    }
    return KnownNoise(held), np.exp(lacking[nearest])


def _decorrelator(spectrum: SpectrumMeasurement, shape: Array, level: float = 1.0) -> Standardizer:
    """Turns residuals of this noise `shape` and `level` into independent ones of unit variance."""
    # From residuals of zero the noise model takes its lowest level, FLOOR.
    standardize = _NOISE.standardizer(spectrum, np.zeros(len(spectrum.data), dtype=complex), shape)
    return lambda residuals: standardize(residuals) * (FLOOR / level)


def _fit(
    problem: Problem, slopes: Sequence[Array], prior: Array, drawn: Sequence[Array], shape: Array
) -> _Fits:
    """Fit the linearised model, estimate each spectrum's noise from what is left, and fit again.

    `slopes` holds each spectrum's derivatives by its variables, and `drawn` its residuals. `prior`
    is the precision matrix of all that is known beside the spectra.
    """
    whitened = []
    for spectrum, *parts in zip(problem.spectra, slopes, drawn, strict=True):
        decorrelate = _decorrelator(spectrum, shape)
        whitened.append([np.ascontiguousarray(decorrelate(each)).view(float) for each in parts])
    step = np.zeros((DRAWS, len(prior)))
    for _ in range(2):
        precision, gradient, levels = np.tile(prior, (DRAWS, 1, 1)), np.zeros(step.shape), []
        for spectrum, (rows, residuals) in zip(problem.spectra, whitened, strict=True):
            own, freedom = spectrum.columns, max(rows.shape[1] - len(rows), 1)
            variance = np.square(residuals + step[:, own] @ rows).sum(axis=1) / freedom + FLOOR**2
            precision[:, own[:, None], own] += rows @ rows.T / variance[:, None, None]
            gradient[:, own] += residuals @ rows.T / variance[:, None]
            levels.append(np.sqrt(variance))
        covariance = np.linalg.inv(precision)
        step = -(covariance @ gradient[..., None])[..., 0]
    likelihood = sum(
        _NOISE.log_likelihood(
            spectrum, own + step[:, spectrum.columns] @ rows, np.tile(shape, (DRAWS, 1))
        )
        for spectrum, rows, own in zip(problem.spectra, slopes, drawn, strict=True)
    )
    evidence = log_evidence(likelihood, (step @ prior * step).sum(axis=1), precision)
    spread = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return _Fits(evidence, step, spread, np.transpose(levels))


def _quantile(weights: Array, fits: _Fits, level: float) -> Array:
    """The quantile `level` of each draw's mixture of normal distributions, by bisection."""
    low = (fits.centre - 3 * fits.spread).min(axis=0)
    high = (fits.centre + 3 * fits.spread).max(axis=0)
    for _ in range(16):
        middle = (low + high) / 2
        below = (weights * ndtr((middle - fits.centre) / fits.spread)).sum(axis=0) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)
