"""The sign of Im Z: from the user, the heading or the format, or else from the spectra's shape.

One sign serves a whole table, so inductive points stay inductive. By the shape, Im Z has the sign
of the slope of Re Z against frequency, in capacitive arcs and inductive loops alike. If the shape
contradicts the heading or the format, or alone settles nothing, the notice is `sign-uncertain`.

If Re Z is negative at over 80 % of the points, the leads are taken to have been swapped and both
parts change sign. If the user gave the sign, only Re Z does.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import Notice
from cathodefit.io.points import Points, complex_of
from cathodefit.io.tables.table import Sign
from cathodefit.phrases import Option, phrase

_CLEAR_TURN = 0.5
"""The size of the score from `_turn` above which the shape shows a sign."""
_FEWEST_CAPACITIVE = 0.2
_FEWEST_POINTS = 5
_MOST = 0.8
_SCATTER = 0.2
"""A point is scatter if it lies this share of |Z| from the middle of its neighbours."""
_HOLDS = {1: "Im Z", -1: "-Im Z"}


def signed_impedance(
    points: Points, sweeps: Sequence[Array], asked: Sign, *, verbatim: bool
) -> tuple[Complexes, list[Notice]]:
    """Return the impedance with Im Z negative when capacitive. One sign serves all `sweeps`.

    `asked` is the sign that the user stated. A `verbatim` table is one that cathodefit wrote.
    """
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
    """Say which column was read as what, such as "'Zim' as -Im Z"."""
    is_phase = points.sign_column.meaning.role == "phase"
    phase = "the phase" if sign == 1 else "the negated phase"
    return f"{points.sign_column} as {phase if is_phase else _HOLDS[sign]}"


def _decide(
    points: Points, impedance: Complexes, sweeps: Sequence[Array]
) -> tuple[int, list[Notice]]:
    """Return 1 if the column holds Im Z and -1 if -Im Z. A heading or format outranks the shape."""
    turn = _turn([impedance[rows[np.argsort(points.frequency[rows])]] for rows in sweeps])
    imaginary = impedance.imag[np.concatenate(sweeps)]
    shown = (
        int(np.sign(turn)) if abs(turn) > _CLEAR_TURN and imaginary.size >= _FEWEST_POINTS else 0
    )
    # The shape counts only if the sign that it shows leaves a fair share of capacitive points.
    clear = np.mean(shown * imaginary < 0) >= _FEWEST_CAPACITIVE
    if points.sign != "auto":
        sign, code = -1 if points.sign == "negated" else 1, "sign-uncertain"
        if not clear or shown == sign:
            return sign, []
        why = ", as its heading or format says, but the shape of the spectrum suggests the opposite"
    elif clear:
        sign, code = shown, "sign-signed" if shown == 1 else "sign-negated"
        why = ": the file does not settle the sign, and the shape of the whole spectrum does"
    else:
        sign, code = -1 if not shown and np.mean(imaginary > 0) > _MOST else 1, "sign-uncertain"
        why = ", but neither the file nor the shape of the spectrum settles the sign"
    check = "Check a Nyquist plot; " if code == "sign-uncertain" else ""
    reverse = Option("imag_sign", "negated" if sign == 1 else "signed")
    remedy = phrase("{}{} reverses it.", check, reverse)
    return sign, [Notice(code, f"Read {_holding(points, sign)}{why}.", remedy)]


def _turn(spectra: Sequence[Complexes]) -> float:
    """Score from -1 to 1 whether Im Z has the sign of the slope of Re Z against frequency.

    It has in capacitive arcs and inductive loops alike, so neither misleads the score, while
    cables, which leave Re Z flat, hardly count. Running medians and a square root keep
    outliers from deciding.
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
