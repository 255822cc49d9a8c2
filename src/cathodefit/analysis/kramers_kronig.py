"""A linear Kramers-Kronig test.

A resistor, an inductor, a capacitor and a dense row of RC elements of either sign are fitted to
the spectrum. Each obeys the Kramers-Kronig relations, so what they leave is noise, outliers or a
violation. A ridge penalty, which the data choose, sets the effective number of elements.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from cathodefit._types import Array, Complexes, Floats
from cathodefit.analysis import relaxations
from cathodefit.analysis.relaxations import running_median, stacked
from cathodefit.analysis.ridge import Ridge

DRIFT_FLOOR = 0.03
"""A smaller change of Z over the sweep is not called drift, however significant."""
MISFIT_FLOOR = 0.01
"""A smaller rms of the systematic residual is not called a violation, however significant."""
OUTLIER_FLOOR = 0.01
"""A point that is nearer than this share of |Z| to the curve is not called an outlier."""

_FALSE_ALARMS = 0.004  # for each of: gradual drift, a jump, any outlier
_QUIETEST = 1e-5
_MOST_PASSES = 6


@dataclass(frozen=True)
class Drift:
    """Z was multiplied by 1 + size * profile, where the profile runs from 0 to 1."""

    size: float
    profile: Floats
    sudden: bool


@dataclass(frozen=True)
class Consistency:
    """What the test found. Arrays follow the frequencies given; figures are shares of |Z|.

    Attributes
    ----------
    residual
        Z less the consistent curve.
    scatter
        The standard deviation of the noise near each point.
    outlier
        Whether each point lies too far from what the others predict.
    noise
        The rms noise of one part of Z, without outliers, drift and misfit.
    drift
        The likeliest drift, if it is significant and above its floor.
    misfit
        The rms of the systematic residual that drift does not explain, likewise; or else 0.
    sensitivity
        The gradual drift that would have been found half of the time.
    """

    residual: Complexes
    scatter: Floats
    outlier: Array
    noise: float
    drift: Drift | None
    misfit: float
    sensitivity: float


@dataclass(frozen=True)
class _Fit:
    ridge: Ridge
    weight: Floats
    coefficients: Floats
    residual: Complexes
    freedom: Floats
    variance: Floats
    outlier: Array


def kramers_kronig(frequency: Floats, impedance: Complexes) -> Consistency:
    """Test a spectrum of at least ten points, whose frequencies ascend."""
    log_frequency = np.log(frequency)
    impedance, _ = relaxations.normalised(impedance)
    modulus = relaxations.tempered_modulus(impedance)
    used = relaxations.thinned(log_frequency)
    circuit = _Circuit(log_frequency[used], modulus[used])
    relative = impedance / modulus
    design = circuit.elements(log_frequency[used]) / modulus[used, None]

    steady = fit = _robust_fit(design, relative[used])
    profiles, sudden = _drift_profiles(log_frequency[used])
    shapes = (relative[used] - steady.residual)[:, None] * profiles
    fall, sizes, errors = steady.ridge.try_columns(stacked(shapes * steady.weight[:, None]))
    needed = chdtri(1, _FALSE_ALARMS / np.where(sudden, sudden.sum(), 2))
    best = int(np.argmax(fall - needed))
    drift = None
    if fall[best] > needed[best]:
        fit = _robust_fit(design, relative[used] - sizes[best] * shapes[:, best])
        if abs(sizes[best]) > DRIFT_FLOOR:
            profile = np.interp(log_frequency, log_frequency[used], profiles[:, best])
            drift = Drift(float(sizes[best]), profile, bool(sudden[best]))

    residual = relative - circuit.impedance(log_frequency, steady.coefficients) / modulus
    scatter = np.sqrt(np.interp(log_frequency, log_frequency[used], fit.variance))
    outlier = np.zeros(frequency.size, dtype=bool)
    outlier[used] = fit.outlier
    noise, misfit = _noise_and_misfit(fit)
    sensitivity = float(np.sqrt(needed[0]) * errors[0])
    return Consistency(residual, scatter, outlier, noise, drift, misfit, sensitivity)


class _Circuit:
    """The elements, each scaled to the size of Z where it acts."""

    def __init__(self, log_frequency: Floats, modulus: Floats) -> None:
        self._ends = log_frequency[0], log_frequency[-1]
        self._centres = relaxations.grid(log_frequency, per_decade=6, margin=1.0)
        series = 10 * np.array([modulus.min(), modulus[-1], modulus[0]])
        below = np.minimum.accumulate(modulus)
        self._sizes = np.concatenate([series, np.interp(self._centres, log_frequency, below)])

    def elements(self, log_frequency: Floats) -> Complexes:
        series = relaxations.series_elements(log_frequency, *self._ends)
        arcs = relaxations.rc_elements(log_frequency, self._centres)
        return np.asarray(np.hstack([series, arcs]) * self._sizes)

    def impedance(self, log_frequency: Floats, coefficients: Floats) -> Complexes:
        blocks = np.array_split(log_frequency, log_frequency.size // 2000 + 1)
        return np.concatenate([self.elements(block) @ coefficients for block in blocks])


def _robust_fit(design: Complexes, data: Complexes) -> _Fit:
    """Fit again and again, with less weight where the data scatter and none on outliers."""
    size = data.size
    assumed, outlier = np.ones(size), np.zeros(size, dtype=bool)
    for _ in range(_MOST_PASSES):
        weight = assumed**-0.5
        ridge = Ridge(stacked(design * weight[:, None]), stacked(data * weight))
        solution = ridge.solve()
        residual = solution.residual.reshape(2, size) / weight
        free = 1 - solution.leverage.reshape(2, size)
        freedom = free.sum(axis=0)
        variance = _local_variance((residual**2).sum(axis=0), freedom)

        # What the other points predict for each one, and how sure that prediction is.
        missed = residual / free
        scale = np.median((variance / assumed)[~outlier])
        surprise = (missed**2 / (variance + scale * assumed * (1 - free) / free)).sum(axis=0)
        distance = (missed**2).sum(axis=0)
        found = (surprise > _outlier_limit(size, freedom.sum())) & (distance > OUTLIER_FLOOR**2)
        updated = np.where(found, 100 * distance + variance, variance)
        change = np.log(updated / assumed)[~found]
        settled = np.array_equal(found, outlier) and np.ptp(change) < 1.0
        assumed, outlier = updated, found
        if settled:
            break
    complex_residual = residual[0] + 1j * residual[1]
    return _Fit(ridge, weight, solution.coefficients, complex_residual, freedom, variance, outlier)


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


def _drift_profiles(log_frequency: Floats) -> tuple[Floats, Array]:
    """Return ways to change from 0 at the highest frequency to 1 at the lowest, and which jump.

    A steady change is even in ln f if each point takes the same time, and follows 1 / f if each
    takes the same number of periods. Instruments lie between the two.
    """
    size = log_frequency.size
    above = log_frequency - log_frequency[0]
    gradual = np.column_stack([-above, np.exp(-above / 2), np.exp(-above)])
    gradual = (gradual - gradual[-1]) / np.maximum(gradual[0] - gradual[-1], 1e-100)
    edges = np.unique(np.linspace(4, size - 4, 100).round())
    jumps = np.arange(size)[:, None] < edges
    return np.hstack([gradual, jumps]), np.arange(3 + edges.size) >= 3


def _noise_and_misfit(fit: _Fit) -> tuple[float, float]:
    """Split the residual into noise and the part that neighbours share."""
    kept = ~fit.outlier
    residual = fit.residual[kept]
    total = np.vdot(residual, residual).real / fit.freedom[kept].sum()
    shared = np.vdot(residual[1:], residual[:-1]).real / (2 * residual.size)
    standard = residual / np.sqrt(fit.variance[kept])
    products = (standard[1:] * standard[:-1].conj()).real
    significant = products.sum() > 2.5 * np.sqrt(products @ products)
    if not significant or shared < MISFIT_FLOOR**2:
        return float(np.sqrt(total)), 0.0
    return float(np.sqrt(np.mean(np.abs(np.diff(residual)) ** 2) / 4)), float(np.sqrt(shared))
