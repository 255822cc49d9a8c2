"""The sign of Im Z: from the user, the heading or the format, or else from the spectra's shape."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import Notice
from cathodefit.io.points import Points, complex_of
from cathodefit.io.table import Sign

_CLEAR_TURN = 0.5
_FEWEST_CAPACITIVE = 0.2
_FEWEST_POINTS = 5
_MOST = 0.8
_SCATTER = 0.2
_HOLDS = {1: "Im Z", -1: "-Im Z"}
_OVERRIDE = {1: "--imag-sign negated", -1: "--imag-sign signed"}


def signed_impedance(
    points: Points, sweeps: Sequence[Array], asked: Sign, *, verbatim: bool
) -> tuple[Complexes, list[Notice]]:
    """Return the impedance with Im Z negative when capacitive. One sign serves all `sweeps`."""
    real, imaginary = points.impedance.real, points.impedance.imag
    notices = []
    inverted = not verbatim and np.mean(real[np.concatenate(sweeps)] < 0) > _MOST
    if inverted:
        real, message = -real, "Re Z is negative nearly throughout, as with swapped leads"
        both = asked == "auto"
        changed = "the signs of Re Z and Im Z were" if both else "its sign was"
        notices.append(Notice("polarity-inverted", f"{message}, so {changed} corrected."))
        imaginary = -imaginary if both else imaginary
    if asked != "auto":
        sign = -1 if asked == "negated" else 1
        notices.append(Notice("sign-given", f"Read {_holding(points, sign)}, as asked."))
    elif verbatim:
        sign = 1
    else:
        sign, decided = _decide(points, complex_of(real, imaginary), sweeps)
        notices += decided
    return complex_of(real, sign * imaginary), notices


def _holding(points: Points, sign: int) -> str:
    is_phase = points.sign_column.meaning.role == "phase"
    phase = "the phase" if sign == 1 else "the negated phase"
    return f"{points.sign_column} as {phase if is_phase else _HOLDS[sign]}"


def _decide(
    points: Points, impedance: Complexes, sweeps: Sequence[Array]
) -> tuple[int, list[Notice]]:
    turn = _turn([impedance[rows[np.argsort(points.frequency[rows])]] for rows in sweeps])
    imaginary = impedance.imag[np.concatenate(sweeps)]
    shown = (
        int(np.sign(turn)) if abs(turn) > _CLEAR_TURN and imaginary.size >= _FEWEST_POINTS else 0
    )
    clear = np.mean(shown * imaginary < 0) >= _FEWEST_CAPACITIVE
    if points.sign != "auto":
        sign = -1 if points.sign == "negated" else 1
        message = (
            f"Read {_holding(points, sign)}, as its heading or format says, but the shape of the "
            f"spectrum suggests the opposite. Check a Nyquist plot; {_OVERRIDE[sign]} reverses it."
        )
        return sign, [Notice("sign-uncertain", message)] if clear and shown != sign else []
    if clear:
        message = (
            f"Read {_holding(points, shown)}: the file does not settle the sign, and the shape of "
            f"the whole spectrum does. {_OVERRIDE[shown]} reverses it."
        )
        return shown, [Notice("sign-signed" if shown == 1 else "sign-negated", message)]
    sign = -1 if not shown and np.mean(imaginary > 0) > _MOST else 1
    message = (
        f"Read {_holding(points, sign)}, but neither the file nor the shape of the spectrum "
        f"settles the sign. Check a Nyquist plot; {_OVERRIDE[sign]} reverses it."
    )
    return sign, [Notice("sign-uncertain", message)]


def _turn(spectra: Sequence[Complexes]) -> float:
    """Score from -1 to 1 whether Im Z has the sign of the slope of Re Z against frequency.

    It has in capacitive arcs and inductive loops alike, so neither misleads the score, while
    cables, which leave Re Z flat, hardly count. Running medians and a root tame outliers.
    """
    total = weight = 0.0
    for impedance in map(_without_scatter, spectra):
        real, imaginary = _smooth(impedance.real), _smooth(impedance.imag)
        size = np.hypot(real, imaginary)
        areas = np.diff(real) / size[1:] * (imaginary[1:] + imaginary[:-1]) / size[:-1]
        areas = areas[np.isfinite(areas)]
        votes = np.sign(areas) * np.sqrt(np.abs(areas))
        total, weight = total + votes.sum(), weight + np.abs(votes).sum()
    return total / weight if weight else 0.0


def _without_scatter(impedance: Complexes) -> Complexes:
    """Leave out the points that lie far from the middle of their neighbours, if they are few."""
    inner = impedance[1:-1]
    calm = np.abs(inner - (impedance[:-2] + impedance[2:]) / 2) < _SCATTER * np.abs(inner)
    return inner[calm] if max(15, calm.size / 2) <= calm.sum() < calm.size else impedance


def _smooth(values: Floats) -> Floats:
    """Take running medians, so few that the steps between them are not mere noise."""
    if values.size < 15:
        return values
    stride = max(1, values.size // 20)
    windows = sliding_window_view(values, 2 * max(stride, 2) + 1)[::stride]
    return np.asarray(np.median(windows, axis=1))
