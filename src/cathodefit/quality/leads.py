"""Whether the cables are more than the ideal inductance that the models of a loaded cell have.

Any such cell is a resistor and arcs of positive resistance. With an ideal inductor in series, that
row of elements can follow its high-frequency end whatever the model. Eddy currents in the leads, or
coupling between the current and the sense leads, add a real part that it cannot follow.
"""

import numpy as np
from scipy.optimize import nnls

from cathodefit._types import Complexes, Floats
from cathodefit.quality import relaxations
from cathodefit.quality.relaxations import DECADE, stacked

_SIGNIFICANT = 16.0
"""A fall in chi-square: four standard deviations."""
_SMALLEST = 0.003
"""The share of |Z| below which a misfit is no reason to give points up."""
_DOMINANT = 0.25
"""Im Z over Re Z, above which a point says more about the cables than about the cell."""
_MARGIN = 5
"""Points between an end of the spectrum and a change of range."""
_DECADES = 2.0
"""So much of the spectrum below its turn to inductive is tested with the cables."""


def cable_points(frequency: Floats, impedance: Complexes, scatter: Floats) -> int:
    """Count the highest points that imperfect cables spoil; 0 if the cables are ideal or unseen.

    Parameters
    ----------
    frequency, impedance
        In Hz and ascending; and in any unit. Outliers must have been taken out.
    scatter
        The noise of each point, as a share of |Z|.
    """
    capacitive = np.flatnonzero(impedance.imag < 0)
    turn = int(capacitive[-1]) + 1 if capacitive.size else frequency.size
    if frequency.size - turn < 2:
        return 0
    start = int(np.searchsorted(frequency, frequency[turn] / 10**_DECADES))

    def imperfect(stop: int) -> bool:
        part = start + relaxations.thinned(np.log(frequency[start:stop]))
        return _is_imperfect(np.log(frequency[part]), impedance[part], scatter[part])

    if not imperfect(frequency.size):
        return 0
    dominated = impedance.imag[turn:] > _DOMINANT * impedance.real[turn:]
    stop = turn + (int(dominated.argmax()) if dominated.any() else dominated.size)
    while stop > turn and imperfect(stop):
        stop = max(turn, int(np.searchsorted(frequency, frequency[stop - 1] / 1.2)))
    return frequency.size - stop


def _is_imperfect(log_frequency: Floats, impedance: Complexes, scatter: Floats) -> bool:
    """Does a real part of either sign that grows with the frequency improve the fit clearly?"""
    impedance, _ = relaxations.normalised(impedance)
    low, high = log_frequency[0], log_frequency[-1]
    arcs = relaxations.rc_elements(log_frequency, relaxations.grid(log_frequency, 6, margin=1.0))
    ideal = np.hstack([arcs, relaxations.series_elements(log_frequency, low, high)])
    lossy = 1 - relaxations.rc_elements(log_frequency, high + DECADE * np.array([-1, -0.5, 0, 0.5]))
    coupled = -np.exp(np.outer(log_frequency - high, [1, 2]))
    weight = 1 / (np.abs(impedance) * np.hypot(scatter, _SMALLEST))

    def chi_square(elements: Complexes) -> float:
        design = stacked(elements * weight[:, None])
        return float(nnls(design, stacked(impedance * weight), maxiter=10_000)[1] ** 2)

    # A change of the instrument's range must not pass for the cables, so both fits may have one.
    edges = np.unique(np.linspace(_MARGIN, impedance.size - _MARGIN, 40).round())
    jumps = [np.outer(impedance * (np.arange(impedance.size) >= x), [1, -1]) for x in edges]
    ideal = min((np.hstack([ideal, jump]) for jump in jumps), key=chi_square)
    return chi_square(ideal) - chi_square(np.hstack([ideal, lossy, coupled])) > _SIGNIFICANT
