"""A linear Kramers-Kronig test.

A resistor, an inductor, a capacitor and a dense row of RC elements of either sign are fitted to
the spectrum. Each obeys the Kramers-Kronig relations, so what they leave is noise, outliers or a
violation. A ridge penalty, which the data choose, sets the effective number of elements.

There are six RC elements a decade, the weights are the modulus, and the penalty maximises the
marginal likelihood. A few damped resonators join them where the data call for it. The fit is
repeated with less weight where points scatter, and next to none on outliers. Drift is tested by
adding, one at a time, terms that scale Z gradually or in one jump.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from cathodefit._types import Array, Complexes, Floats
from cathodefit.quality import relaxations
from cathodefit.quality.relaxations import DECADE
from cathodefit.quality.robust import RobustFit, robust_fit

DRIFT_FLOOR = 0.03
"""A smaller change of Z over the sweep is not called drift, however significant."""
MISFIT_FLOOR = 0.01
"""A smaller rms of the systematic residual is not called a violation, however significant."""

_FALSE_ALARMS = 0.005  # for gradual drift, and again for a jump
_RESONANCE_DEVIANCE = 9.0
_MOST_CORRECTIONS = 2
_SMALLEST_STEP = 0.005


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
    steps
        The frequency in Hz and the size of each significant jump that is too small to be drift.
    """

    residual: Complexes
    scatter: Floats
    outlier: Array
    noise: float
    drift: Drift | None
    misfit: float
    sensitivity: float
    steps: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class _Circuit:
    """The elements for a sweep, each scaled to the size that it may be expected to have.

    An RC element is as large as Im Z near it, or a tenth of |Z| where Im Z passes through zero.
    The series elements are all but free, and the resonators are a small correction.
    """

    log_frequency: Floats
    modulus: Floats
    arc_sizes: Floats
    resonances: tuple[float, ...] = ()

    def elements(self, at: Floats) -> Complexes:
        """Return a column for each element, with a row for each ln f in `at`."""
        x, modulus = self.log_frequency, self.modulus
        centres = relaxations.grid(x, per_decade=6, margin=1.0)
        series = relaxations.series_elements(at, x[0], x[-1])
        return np.hstack(
            [
                series * 10 * [modulus.min(), modulus[-1], modulus[0]],
                relaxations.rc_elements(at, centres) * np.interp(centres, x, self.arc_sizes),
                self.resonators(at, np.array(self.resonances)) * 0.05,
            ]
        )

    def resonators(self, at: Floats, centres: Floats) -> Complexes:
        sizes = np.interp(centres, self.log_frequency, self.modulus)
        return relaxations.resonances(at, centres) * np.tile(sizes, 2)

    def fit(self, relative: Complexes, start: RobustFit | None = None) -> RobustFit:
        design = self.elements(self.log_frequency) / self.modulus[:, None]
        return robust_fit(design, relative, start)

    def impedance(self, at: Floats, fit: RobustFit) -> Complexes:
        blocks = np.array_split(at, at.size // 2000 + 1)
        return np.concatenate([self.elements(block) @ fit.coefficients for block in blocks])


@dataclass(frozen=True)
class _LikeliestDrift:
    """The drift that would explain most of the residual. It is significant if `excess` is above 0.

    `excess` is its fall in deviance, less the fall that noise alone could give.
    """

    drift: Drift
    excess: float
    sensitivity: float


def kramers_kronig(frequency: Floats, impedance: Complexes) -> Consistency:
    """Test a spectrum of at least ten points, whose frequencies ascend."""
    x = np.log(frequency)
    impedance, _ = relaxations.normalised(impedance)
    modulus = relaxations.tempered_modulus(x, impedance)
    relative = impedance / modulus
    # Copies of a row add no information, and would pass for a quiet but systematic residual.
    rows = np.column_stack([x, impedance.real, impedance.imag])
    _, distinct, original = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    originals = distinct[original.ravel()]
    distinct.sort()
    used = distinct[relaxations.thinned(x[distinct])]

    circuit, fit, likeliest = _steady_fit(x[used], relative[used], modulus[used])
    curve = circuit.impedance(x, fit) / modulus
    sensitivity = likeliest.sensitivity

    # A significant change is taken out before the noise is judged, even one below the floor,
    # such as a change of the instrument's range. A larger drift may then show behind it.
    drift, corrected, steps = None, relative, []
    for _ in range(_MOST_CORRECTIONS):
        if drift or likeliest.excess <= 0:
            break
        change = replace(likeliest.drift, profile=np.interp(x, x[used], likeliest.drift.profile))
        corrected = corrected - change.size * change.profile * curve
        fit = circuit.fit(corrected[used], fit)
        drift = change if abs(change.size) > DRIFT_FLOOR else None
        if change.sudden and _SMALLEST_STEP < abs(change.size) <= DRIFT_FLOOR:
            edge = int(np.argmax(change.profile < 0.5))
            steps.append((float(np.exp(x[edge - 1 : edge + 1].mean())), change.size))
        likeliest = _likeliest_drift(circuit, corrected[used], fit)

    variance = np.interp(x, x[used], fit.variance)
    if used.size == distinct.size:
        outlier = np.isin(originals, used[fit.outlier])
    else:
        outlier = fit.is_outlier(corrected - circuit.impedance(x, fit) / modulus, variance)
    noise, misfit = _noise_and_misfit(fit)
    if 4 * misfit > np.sqrt(np.mean(np.abs(relative - curve) ** 2) / 2):
        drift = None  # the spectrum is inconsistent, but drift is a poor account of why
    return Consistency(
        residual=relative - curve,
        scatter=np.sqrt(variance),
        outlier=outlier,
        noise=noise,
        drift=drift,
        misfit=misfit,
        sensitivity=sensitivity,
        steps=() if drift or misfit else tuple(sorted(steps)),
    )


def _steady_fit(
    log_frequency: Floats, relative: Complexes, modulus: Floats
) -> tuple[_Circuit, RobustFit, _LikeliestDrift]:
    """Fit as if nothing had drifted, and find the drift that best explains the residual."""
    sine = relaxations.running_median(np.minimum(np.abs(relative.imag), 1), 5)
    # A whole arc can hide between points that are far apart.
    hidden = np.interp(relaxations.spacing(log_frequency) / DECADE, [0.25, 0.75], [0, 1])
    sizes = (np.maximum(sine, hidden) + 0.1) * modulus
    sizes = np.minimum(sizes, 10 * np.minimum.accumulate(modulus))
    circuit = _Circuit(log_frequency, modulus, sizes)
    fit = circuit.fit(relative)
    likeliest = _likeliest_drift(circuit, relative, fit)
    if resonances := _resonances(circuit, fit, to_beat=max(likeliest.excess, 0)):
        circuit = replace(circuit, resonances=resonances)
        fit = circuit.fit(relative, fit)
        likeliest = _likeliest_drift(circuit, relative, fit)
    return circuit, fit, likeliest


def _resonances(circuit: _Circuit, fit: RobustFit, to_beat: float) -> tuple[float, ...]:
    """Return ln f for a group of resonators, if they explain the residual better than drift.

    Air flowing down a channel delays the response. That is causal, but leaves a ripple too sharp
    for RC elements.
    """
    x = circuit.log_frequency
    centres = relaxations.grid(x, per_decade=8, margin=0.0)
    fall, _, _ = fit.try_columns(circuit.resonators(x, centres) / circuit.modulus[:, None])
    if fall.max() - _RESONANCE_DEVIANCE < to_beat:
        return ()
    centre = centres[np.argmax(fall) % centres.size]
    return tuple(centre + DECADE * np.linspace(-0.3, 0.45, 6))


def _likeliest_drift(circuit: _Circuit, relative: Complexes, fit: RobustFit) -> _LikeliestDrift:
    profiles, sudden = _drift_profiles(circuit.log_frequency)
    # Across a gap in the frequencies the prior is all there is, so trust it less.
    slack = float(np.interp(np.diff(circuit.log_frequency).max() / DECADE, [0.25, 0.4], [2, 10]))
    fall, sizes, errors = fit.try_columns((relative - fit.residual)[:, None] * profiles, slack)
    # The three gradual profiles are so alike that they count as two trials.
    needed = chdtri(1, _FALSE_ALARMS / np.where(sudden, sudden.sum(), 2))
    excess = fall - needed
    best = int(np.argmax(excess))
    drift = Drift(float(sizes[best]), profiles[:, best], bool(sudden[best]))
    return _LikeliestDrift(drift, float(excess[best]), float(np.sqrt(needed[0]) * errors[0]))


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


def _noise_and_misfit(fit: RobustFit) -> tuple[float, float]:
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
