"""Where one sweep ends and the next begins.

A sweep ends where the frequency jumps back or turns, or where a `sweep` column changes. A short run
from the middle of the band to the top, where the sweep turns round, is a run-up and is dropped.
Unless the file is Zahner's or has a `significance` column, a warning says so.
"""

import math
from collections.abc import Sequence, Set

import numpy as np

from cathodefit._types import Array, Complexes, Floats

_SAME_FREQUENCY = 1e-4
"""Steps in ln(frequency) below this have no direction."""


def split_sweeps(frequency: Floats, labels: Floats | None) -> list[Array]:
    """Return the indices of each sweep: rows of one label over which frequency runs one way."""
    sweeps = []
    for rows in _groups(labels, frequency.size):
        starts = _starts(np.log(frequency[rows]).tolist())
        pieces = np.split(rows, starts)
        sweeps += [rows] if _is_shuffled(frequency[rows], pieces) else pieces
    return sorted(sweeps, key=lambda rows: rows[0])


def main_stretch(frequency: Floats) -> slice:
    """Select the stretch between the extremes of a sweep that starts mid-band and turns once."""
    steps = np.sign(np.diff(frequency))
    turns = np.count_nonzero(np.diff(steps[steps != 0]))
    first, last = sorted((int(frequency.argmax()), int(frequency.argmin())))
    return slice(first, last + 1) if turns == 1 and first > 0 else slice(0, frequency.size)


def run_up(earlier: Floats, later: Floats) -> int:
    """Count the rows that only lead from the middle of the band to the start of a `later` sweep."""
    both = np.concatenate([earlier, later])
    start = main_stretch(both).start
    if start not in (earlier.size - 1, earlier.size):
        return 0
    levels = np.log(both)
    steps = np.abs(np.diff(levels))
    is_short = np.ptp(levels[: start + 1]) < 0.7 * np.ptp(levels)
    # A run-up turns round in its stride, where a new sweep would jump to its start.
    turns_round = steps[earlier.size - 1] < 3 * np.median(steps)
    return int(start) if is_short and turns_round else 0


def false_jumps(frequency: Floats, impedance: Complexes, sweep: Array) -> Array:
    """Find the rows at which the frequency jumps though the impedance goes on in its stride."""
    if frequency.size < 5:
        return np.empty(0, dtype=int)
    jumps, moves = np.abs(np.diff(np.log10(frequency))), np.abs(np.diff(impedance))
    beside = np.maximum(np.r_[0, moves[:-1]], np.r_[moves[1:], 0])
    # Within a sweep, only a jump the size of a wrong prefix counts: a band may have gaps.
    large = (jumps > 3.5 * np.median(jumps)) & ((np.diff(sweep) != 0) | (jumps > 2))
    smooth = (moves <= 1.5 * beside) & (moves < 0.3 * np.abs(impedance - impedance[0]).max())
    return np.flatnonzero(large & smooth) + 1


def without_readings(frequency: Floats, known: Set[float]) -> slice:
    """Leave out single-frequency readings that adjoin a sweep and happen to run its way.

    They stand apart from the sweep's own steps, and recur or have one of the `known` frequencies.
    """
    steps = np.abs(np.diff(np.log(frequency)))
    moves = np.flatnonzero(steps >= _SAME_FREQUENCY)
    if moves.size < 4:
        return slice(0, frequency.size)
    apart = steps > 1.5 * steps[moves[1:-1]].max()
    first, last = moves[0], moves[-1]
    leads = apart[first] and (first > 0 or frequency[0] in known)
    trails = apart[last] and (last < steps.size - 1 or frequency[-1] in known)
    return slice(first + 1 if leads else 0, last + 1 if trails else frequency.size)


def is_ordered(frequency: Floats) -> bool:
    """Tell whether the frequency only falls or only rises, apart from repeats."""
    steps = np.diff(np.log(frequency))
    return bool(np.all(steps < _SAME_FREQUENCY) or np.all(steps > -_SAME_FREQUENCY))


def _groups(labels: Floats | None, size: int) -> list[Array]:
    """Group the rows by their sweep number, unless it is missing or merely counts rows."""
    if labels is None or not np.isfinite(labels).all() or np.unique(labels).size == size:
        return [np.arange(size)]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _starts(levels: Sequence[float]) -> list[int]:
    """Find where ln(frequency) jumps back."""
    starts = [0]
    direction = first_move = 0
    for index in range(1, len(levels)):
        step = _direction(levels, index)
        if direction == 0:
            direction, first_move = step, index
        elif step == -direction and not _is_swap(levels, starts[-1], index, direction):
            # The row before the turn opens the new sweep if it ends readings or repeats a point.
            onward = _direction(levels, index + 1) == step
            after_readings = first_move == index - 1
            repeated_turn = _direction(levels, index - 1) == 0
            shared = onward and (after_readings or repeated_turn)
            starts.append(index - 1 if shared else index)
            direction, first_move = (step if shared else 0), 0
    return starts[1:]


def _direction(levels: Sequence[float], index: int) -> int:
    step = levels[index] - levels[index - 1] if index < len(levels) else 0.0
    return 0 if abs(step) < _SAME_FREQUENCY else int(math.copysign(1, step))


def _is_swap(levels: Sequence[float], start: int, index: int, direction: int) -> bool:
    """Tell whether the row at `index` merely belongs before the one above it."""
    if index - start < 3:
        return False
    before, ahead, here = (direction * levels[i] for i in (index - 2, index - 1, index))
    resumes = index + 1 == len(levels) or direction * levels[index + 1] > ahead
    return resumes and here > before + _SAME_FREQUENCY


def _is_shuffled(frequency: Floats, pieces: Sequence[Array]) -> bool:
    """Tell one spectrum in no order from several: its runs are short and no frequency recurs."""
    if len(pieces) < 3 or frequency.size > 4 * len(pieces):
        return False
    return bool(np.all(np.diff(np.sort(np.log(frequency))) > 50 * _SAME_FREQUENCY))
