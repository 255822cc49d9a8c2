"""Noise models: the likelihood of a spectrum's complex weighted residuals.

The Gaussian models integrate each spectrum's noise level out, under a log-uniform prior that is
cut off softly at `FLOOR`. What remains of a model's own unknowns is its `shape`, in logarithms.
Each spectrum has its own.
"""

from abc import ABC, abstractmethod
from functools import partial
from itertools import product

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtri, stdtrit

from cathodefit._types import Array
from cathodefit.errors import unknown_name
from cathodefit.inference.measurements import SpectrumMeasurement, Standardizer

FLOOR = 1e-4
"""No spectrum, even a computed one, is taken to be more precise than this fraction of |Z|."""
_TAIL = 4
"""Degrees of freedom of the heavy-tailed distribution."""


class Noise(ABC):
    """`ranges` bounds the log-uniform prior of each shape parameter; `points` sets its grid."""

    ranges: tuple[tuple[float, float], ...] = ()
    points: tuple[int, ...] = ()
    resists_outliers = False

    @property
    def bounds(self) -> Array:
        return np.asarray(np.log(np.array(self.ranges).reshape(-1, 2)).T)

    def grid(self) -> Array:
        """Shapes that cover the prior, one in each row."""
        axes = [
            np.linspace(low, high, 2 * count + 1)[1::2]
            for low, high, count in zip(*self.bounds, self.points, strict=True)
        ]
        return np.array(list(product(*axes)))

    @abstractmethod
    def log_likelihood(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Array:
        """One value for each row of `residuals` and `shape`."""

    @abstractmethod
    def levels(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> tuple[float, float]:
        """The standard deviations of the noise and of the misfit that one fit suggests."""

    @abstractmethod
    def standardizer(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Standardizer:
        """Hold the noise as `residuals` show it, so that chi-square is -2 ln(likelihood)."""


class Independent(Noise):
    """Gaussian noise with no correlation between frequencies."""

    def log_likelihood(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Array:
        return _without_level(np.square(residuals.view(float)).sum(axis=-1), residuals.shape[-1])

    def levels(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> tuple[float, float]:
        return independent_level(spectrum, residuals), 0.0

    def standardizer(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Standardizer:
        return scaled(independent_level(spectrum, residuals, student=True))


class HeavyTailed(Noise):
    """Independent Student-t noise. The shape is its scale."""

    ranges, points = ((FLOOR, 1.0),), (24,)
    resists_outliers = True

    def log_likelihood(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Array:
        squares = np.square(residuals.view(float) * np.exp(-shape))
        tails = (_TAIL + 1) / 2 * np.log1p(squares / _TAIL)
        return np.asarray(-(tails + shape).sum(axis=-1))

    def levels(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> tuple[float, float]:
        return float(np.exp(shape[0])), 0.0

    def standardizer(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Standardizer:
        return soften(float(np.exp(shape[0])))


class Correlated(Noise):
    """White noise plus a misfit whose correlation decays exponentially in log frequency.

    The shape is the misfit's size over the noise's, and its correlation length in decades.
    Taking from each residual the part that the misfit carries over from the one before leaves
    a tridiagonal covariance, at any spacing, so the cost is linear in the number of points.
    """

    ranges, points = ((0.001, 30.0), (0.2, 2.0)), (10, 2)

    def log_likelihood(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Array:
        carried, diagonal = self._covariance(spectrum, shape)
        fresh = _innovations(spectrum, residuals, carried)
        parts = np.stack([fresh.real.ravel(), fresh.imag.ravel()])
        # Nothing is carried into a row's first point, so all rows make one tridiagonal system.
        pivots, _, solved, _ = lapack.dptsv(diagonal.ravel(), -carried.ravel()[1:], parts.T)
        squares = (parts * solved.T).reshape(2, *residuals.shape).sum(axis=(0, 2))
        log_determinant = np.log(pivots).reshape(residuals.shape).sum(axis=1)
        return np.asarray(_without_level(squares, residuals.shape[1]) - log_determinant)

    def levels(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> tuple[float, float]:
        white = independent_level(spectrum, self._decorrelator(spectrum, shape)(residuals))
        return white, white * float(np.exp(shape[0]))

    def standardizer(
        self, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
    ) -> Standardizer:
        decorrelate = self._decorrelator(spectrum, shape)
        weight = 1 / independent_level(spectrum, decorrelate(residuals), student=True)
        return lambda each: weight * decorrelate(each)

    def _decorrelator(self, spectrum: SpectrumMeasurement, shape: Array) -> Standardizer:
        carried, diagonal = self._covariance(spectrum, shape)
        pivots, below, _ = lapack.dpttrf(diagonal, -carried[1:])
        factor = np.array([np.ones(len(pivots)), np.append(below, 0)], dtype=complex)
        weights = 1 / np.sqrt(pivots)

        def decorrelate(residuals: Array) -> Array:
            rows = _innovations(spectrum, residuals, carried).reshape(-1, len(pivots))
            solved, _ = lapack.ztbtrs(factor, rows.T, uplo="L", diag="U", overwrite_b=True)
            return np.asarray(solved.T.reshape(residuals.shape) * weights)

        return decorrelate

    @staticmethod
    def _covariance(spectrum: SpectrumMeasurement, shape: Array) -> tuple[Array, Array]:
        carried = np.exp(-spectrum.gaps * np.exp(-shape[..., 1:]))
        misfit = np.exp(2 * shape[..., :1])
        return carried, (1 + misfit) + (1 - misfit) * (carried * carried)


NOISES = {"correlated": Correlated(), "independent": Independent(), "heavy-tailed": HeavyTailed()}


def noise_model(name: str) -> Noise:
    if name not in NOISES:
        raise unknown_name("noise model", name, NOISES)
    return NOISES[name]


def independent_level(
    spectrum: SpectrumMeasurement, residuals: Array, *, student: bool = False
) -> float:
    """The standard deviation that a fit's residuals suggest, if they are independent.

    `student` raises it so that 95 % limits which take it as known allow for its own error.
    """
    freedom = max(2 * len(residuals) - len(spectrum.columns), 1)
    factor = stdtrit(freedom, 0.975) / ndtri(0.975) if student else 1.0
    return float(np.sqrt(factor**2 * np.sum(np.abs(residuals) ** 2) / freedom + FLOOR**2))


def scaled(level: float) -> Standardizer:
    """The standardizer for independent noise of a known `level`, a fraction of |Z|."""
    return partial(np.multiply, 1 / level)


def soften(level: float) -> Standardizer:
    """The standardizer of heavy-tailed noise: large residuals count logarithmically."""

    def standardize(residuals: Array) -> Array:
        parts = residuals.view(float) / level
        softened = np.sqrt((_TAIL + 1) * np.log1p(parts * parts / _TAIL))
        return np.asarray(np.copysign(softened, parts).view(complex))

    return standardize


def _innovations(spectrum: SpectrumMeasurement, residuals: Array, carried: Array) -> Array:
    fresh = residuals * spectrum.smoothing
    fresh[..., 1:] -= carried[..., 1:] * fresh[..., :-1]
    return fresh


def _without_level(squares: Array, points: int) -> Array:
    return np.asarray(-points * np.log(squares + 2 * points * FLOOR**2))
