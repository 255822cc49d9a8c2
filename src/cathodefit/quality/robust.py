"""A linear fit that learns where a spectrum is noisy, and which points are outliers."""

from dataclasses import dataclass

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.quality.relaxations import running_median, stacked
from cathodefit.quality.ridge import Ridge

OUTLIER_FLOOR = 0.01
"""A point that is nearer than this share of |Z| to the curve is not called an outlier."""

_FALSE_ALARMS = 0.005  # the share of clean spectra that may be given an outlier
_QUIETEST = 1e-5
_MOST_PASSES = 6


@dataclass(frozen=True)
class RobustFit:
    """A fit to data that are shares of |Z|.

    Attributes
    ----------
    ridge, weight, coefficients
        The last weighted problem, the weight that it gave each point, and its solution.
    residual, freedom
        For each point, what the fit leaves, and how many of its two degrees of freedom.
    variance
        Of the noise in one part of Z, near each point.
    outlier
        Whether each point lies too far from what the others predict.
    """

    ridge: Ridge
    weight: Floats
    coefficients: Floats
    residual: Complexes
    freedom: Floats
    variance: Floats
    outlier: Array

    def try_columns(self, columns: Complexes, slack: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """Weigh the columns like the data, and pass them to `Ridge.try_columns`."""
        return self.ridge.try_columns(stacked(columns * self.weight[:, None]), slack)

    def is_outlier(self, residual: Complexes, variance: Floats) -> Array:
        """Judge points that took no part in the fit."""
        distance = np.abs(residual) ** 2
        limit = _outlier_limit(residual.size, self.freedom.sum())
        return np.asarray(distance > np.maximum(limit * variance, OUTLIER_FLOOR**2))


def robust_fit(design: Complexes, data: Complexes, start: RobustFit | None = None) -> RobustFit:
    """Fit again and again, with less weight where the data scatter and next to none on outliers.

    The rows are in order of frequency. `start` lends its weights to the first pass.
    """
    size = data.size
    assumed = np.ones(size) if start is None else start.weight**-2
    outlier = np.zeros(size, dtype=bool) if start is None else start.outlier
    for _ in range(_MOST_PASSES):
        weight = assumed**-0.5
        ridge = Ridge(stacked(design * weight[:, None]), stacked(data * weight))
        coefficients, weighted, leverage = ridge.solve()
        residual = weighted.reshape(2, size) / weight
        free = 1 - leverage.reshape(2, size)
        freedom = free.sum(axis=0)
        variance = _local_variance((residual**2).sum(axis=0), freedom)

        # How far each point is from what the others predict, and how sure that prediction is.
        missed = (residual / free) ** 2
        doubt = np.median((variance / assumed)[~outlier]) * assumed * (1 - free) / free
        surprise, distance = (missed / (variance + doubt)).sum(axis=0), missed.sum(axis=0)
        found = (surprise > _outlier_limit(size, freedom.sum())) & (distance > OUTLIER_FLOOR**2)
        found &= surprise > np.median(surprise)
        # An outlier is given so large a variance that it no longer pulls on the curve.
        updated = np.where(found, 100 * distance + variance, variance)
        settled = np.array_equal(found, outlier) and np.ptp(np.log(updated / assumed)[~found]) < 1
        assumed, outlier = updated, found
        if settled:
            break
    real, imag = residual
    return RobustFit(ridge, weight, coefficients, real + 1j * imag, freedom, variance, outlier)


def _local_variance(squares: Floats, freedom: Floats) -> Floats:
    """Return the spectrum's typical noise variance, or more where the neighbours scatter more."""
    each = squares / freedom
    ordinary = each <= 8 * np.median(each)
    typical = max(squares[ordinary].sum() / freedom[ordinary].sum(), _QUIETEST**2)
    return np.asarray(np.maximum(typical, running_median(each, 9)))


def _outlier_limit(points: int, freedom: float) -> float:
    """Return the quantile of 2 F(2, freedom) that noise seldom passes anywhere in a spectrum."""
    freedom = max(freedom, 2.0)
    return float(freedom * ((points / _FALSE_ALARMS) ** (2 / freedom) - 1))
