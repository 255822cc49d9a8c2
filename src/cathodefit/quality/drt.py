"""The distribution of relaxation times (DRT): non-negative, and as smooth as the data allow.

It is found by non-negative least squares on ten time constants a decade, beside a series R, L and
C, a lossy cable and any inductive loop. The penalty on the slope is the strongest that raises the
sum of squares by no more than one standard deviation. A second pass stiffens it where the first is
low, so that sharp peaks grow no satellites. A peak's resistance is the area between its valleys.
Peaks below 2 % of the total, or below three times the noise, are left out. Beside an inductive
loop, the lowest peak depends on how the loop is split off, by about 20 % in frequency.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from cathodefit._types import Complexes, Floats
from cathodefit.errors import InputError
from cathodefit.quality import relaxations
from cathodefit.quality.relaxations import DECADE, stacked
from cathodefit.spectrum import Spectrum

_FEWEST_POINTS = 5
_QUIETEST = 5e-4
_SMALLEST_PEAK = 0.02  # of the resistance within the measured band
_VALLEY = 0.8  # of the lower of two maxima; if the dip between them is shallower, they are one
_WEAKEST, _STRONGEST = -4.0, 1.0  # log10 of the penalty's strength


@dataclass(frozen=True)
class Peak:
    """One process: 1 / (2 pi tau) in Hz, and the area under the peak in the spectrum's unit."""

    frequency: float
    resistance: float


@dataclass(frozen=True, eq=False)
class Distribution:
    """A distribution of relaxation times.

    Attributes
    ----------
    frequency
        1 / (2 pi tau) in Hz, ascending and evenly spaced in ln tau. It reaches a fifth of a
        decade past the data.
    density
        Resistance per unit of ln tau, in the unit of the impedance.
    peaks
        Those within the measured band, by ascending frequency.
    misfit
        The rms of the relative residuals, over the real and imaginary parts.
    """

    frequency: Floats
    density: Floats
    peaks: tuple[Peak, ...]
    misfit: float


def drt(
    frequency: ArrayLike,
    impedance: ArrayLike,
    *,
    scatter: ArrayLike = 1.0,
    loop_below: float | None = None,
) -> Distribution:
    """Find the distribution of relaxation times, beside a series R, L and C.

    Parameters
    ----------
    frequency, impedance
        In Hz, in any order; and complex, with Im Z negative when capacitive.
    scatter
        The relative noise of each point. Only the ratios between points matter.
    loop_below
        The frequency below which the spectrum is inductive, if it has such a loop. The loop is
        then fitted apart and is no part of the distribution.
    """
    spectrum = Spectrum(np.asarray(frequency), np.asarray(impedance))
    if len(spectrum) < _FEWEST_POINTS:
        raise InputError(f"A DRT needs {_FEWEST_POINTS} points, not {len(spectrum)}.", "Give more.")
    scatter = np.asarray(scatter, dtype=float)
    positive = np.all((scatter > 0) & (scatter < np.inf))
    if scatter.shape not in ((), (len(spectrum),)) or not positive:
        raise InputError("Cannot use scatter.", "Give one positive number for each frequency.")
    if loop_below is not None and not 0 < loop_below < np.inf:
        raise InputError(
            f"Cannot use loop_below = {loop_below}.", "Give a frequency in Hz, or None."
        )
    order = np.argsort(spectrum.frequency, kind="stable")
    order = order[relaxations.thinned(np.log(spectrum.frequency[order]))]
    log_frequency = np.log(spectrum.frequency[order])
    z, unit = relaxations.normalised(spectrum.impedance[order])
    modulus = relaxations.tempered_modulus(log_frequency, z)
    weight = 1 / np.broadcast_to(scatter, len(spectrum))[order]
    weight /= np.median(weight)

    centres = relaxations.grid(log_frequency, per_decade=10, margin=0.7)
    if loop_below is not None:  # or positive and negative arcs could cancel without limit
        centres = centres[min(np.searchsorted(centres, np.log(loop_below)), centres.size - 9) :]
    sizes = np.interp(centres, log_frequency, np.minimum.accumulate(modulus))
    arcs = relaxations.rc_elements(log_frequency, centres) * sizes
    others = _other_elements(log_frequency, modulus, loop_below)
    design = np.hstack([arcs, others]) / modulus[:, None]
    problem = _Problem(
        stacked(design * weight[:, None]), stacked(z / modulus * weight), centres.size
    )
    amounts = problem.smoothest(np.ones(centres.size - 1))
    amounts = problem.smoothest(_stiffness(amounts[: centres.size]))

    # Arcs far outside the band are needed for the fit, but trade freely with the series elements.
    step = centres[1] - centres[0]
    known = abs(centres - centres.clip(log_frequency[0], log_frequency[-1])) < 2.5 * step
    centres, resistance = centres[known], (amounts[: centres.size] * sizes)[known]
    smallest = 3 * problem.noise * np.interp(centres, log_frequency, modulus / weight)
    peaks = _peaks(centres, resistance, smallest, log_frequency[0], log_frequency[-1])
    return Distribution(
        frequency=np.exp(centres.clip(max=709)),
        density=resistance / step * unit,
        peaks=tuple(Peak(float(np.exp(at)), area * unit) for at, area in peaks),
        misfit=float(np.sqrt(np.mean(stacked(design @ amounts - z / modulus) ** 2))),
    )


def _other_elements(log_frequency: Floats, modulus: Floats, loop_below: float | None) -> Complexes:
    """Return the series elements, a lossy cable, and the negative arcs of an inductive loop."""
    low, high = log_frequency[0], log_frequency[-1]
    series = relaxations.series_elements(log_frequency, low, high)
    cable = 1 - relaxations.rc_elements(log_frequency, np.array([high + DECADE / 2]))
    elements = [series * [modulus.min(), modulus[-1], modulus[0]], cable * modulus[-1]]
    if loop_below is not None:
        centres = np.log(loop_below) - DECADE * np.arange(0.25, 2.1, 0.25)
        elements.append(-relaxations.rc_elements(log_frequency, centres) * modulus[0])
    return np.hstack(elements)


class _Problem:
    """Non-negative least squares with a penalty on the slope of the first `arcs` amounts."""

    def __init__(self, design: Floats, data: Floats, arcs: int) -> None:
        reduced = np.asarray(np.linalg.qr(np.column_stack([design, data]), mode="r"))
        self._triangle, self._target = reduced[:, :-1], reduced[:, -1]
        self._slope = np.diff(np.eye(arcs, design.shape[1]), axis=0)
        self._roughest, least = self._solve(np.full(arcs - 1, 10**_WEAKEST))
        freedom = max(data.size - int(np.count_nonzero(self._roughest)), data.size / 2)
        self.noise = max(float(np.sqrt(least / freedom)), _QUIETEST)
        # Smoothing may raise the sum of squares by one of its standard deviations.
        self._allowed = least + np.sqrt(2 * data.size) * self.noise**2

    def smoothest(self, stiffness: Floats) -> Floats:
        """Bisect for the strongest penalty that fits about as well as the weakest."""
        weak, strong, amounts = _WEAKEST, _STRONGEST, self._roughest
        for _ in range(5):
            middle = (weak + strong) / 2
            trial, misfit = self._solve(10**middle * stiffness)
            if misfit <= self._allowed:
                weak, amounts = middle, trial
            else:
                strong = middle
        return amounts

    def _solve(self, strength: Floats) -> tuple[Floats, float]:
        matrix = np.vstack([self._triangle, strength[:, None] * self._slope])
        target = np.concatenate([self._target, np.zeros(strength.size)])
        amounts = nnls(matrix, target, maxiter=100 * matrix.shape[1])[0]
        return amounts, float(np.sum((self._triangle @ amounts - self._target) ** 2))


def _stiffness(amounts: Floats) -> Floats:
    """Weigh the slope more where a first solution is low, so that a sharp peak cannot ring."""
    index = np.arange(amounts.size)
    height = np.exp(-0.5 * ((index[1:, None] - 0.5 - index) / 2) ** 2) @ amounts
    return np.asarray(1 / (height / (height.max() or 1.0) + 0.02))


def _peaks(
    centres: Floats, resistance: Floats, smallest: Floats, low: float, high: float
) -> list[tuple[float, float]]:
    """Return ln f and the area of each peak that lies between ln f = low and high."""
    floor = _SMALLEST_PEAK * resistance.sum()
    peaks = []
    for start, stop in pairwise([0, *_valleys(resistance), resistance.size]):
        part = resistance[start:stop]
        top = start + int(np.argmax(part))
        if part.sum() > max(floor, smallest[top]):
            crest = np.maximum(part / part.max() - 0.3, 0)
            at = float(np.average(centres[start:stop], weights=crest))
            falls = max(part[0], resistance[min(stop, resistance.size - 1)]) < _VALLEY * part.max()
            if falls and low <= at <= high:
                peaks.append((at, float(part.sum())))
    return peaks


def _valleys(values: Floats) -> list[int]:
    """Return the minima that are deep enough to part two peaks."""
    valleys = []
    top = bottom = 0
    for index, value in enumerate(values):
        if values[bottom] < _VALLEY * min(values[top], value):
            valleys.append(bottom)
            top = bottom = index
        elif value > values[top]:
            top = bottom = index
        elif value < values[bottom]:
            bottom = index
    return valleys
