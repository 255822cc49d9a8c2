"""Where one polarization curve of a table ends and the next begins.

A branch is a stretch over which the load climbs or falls through intermediate values, unlike the
jump back to the start of the next run. One rising and one falling branch make one curve. A column
that names each row's run or sample splits the table first. Any other column splits a run if its
values part the rows into curves that clearly differ.
"""

from itertools import combinations, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cathodefit._types import Array, Floats

Leg = tuple[int, int]
"""The first and the last row of a stretch between two turns of the load."""

_TURN = 0.15
"""The load has turned once it has gone back by this fraction of its whole range."""
_HELD = 0.2
"""A load that moves by less than this fraction of its largest value is held, not swept."""
_LOGGED_ROWS = 200
"""A longer table is a log, in which a few stray rows in succession are no turn."""
_DIFFERENT = 0.01
"""Two curves clearly differ if their voltages do by this fraction: about 8 mV for each cell."""


def is_swept(load: Floats) -> bool:
    """Tell whether the load moves through a range, as opposed to being held."""
    return bool(np.ptp(load) > _HELD * np.abs(load).max())


def keeps_its_sign(load: Floats) -> bool:
    """Tell a cell that delivers current from a voltammogram, whose current goes both ways."""
    low, high = np.percentile(load, [10, 90])
    return bool(min(-low, high) < 0.1 * max(-low, high))


def split_runs(
    load: Floats, voltage: Floats, labels: list[Array], others: list[Array]
) -> list[Array]:
    """Return the indices of each curve.

    `labels` are columns that are headed as naming each row's run. The `others` may happen to.
    """
    if not is_swept(load):
        return [np.arange(load.size)]
    groups = [np.arange(load.size)]
    for column in labels:
        groups = [rows[part] for rows in groups for part in _groups(load[rows], column[rows])]
    runs = [run for rows in groups for run in np.split(rows, _starts(load[rows]))]
    for column in others:
        runs = [
            rows[part]
            for rows in runs
            for part in _differing(load[rows], voltage[rows], column[rows])
        ]
    return sorted(runs, key=lambda rows: rows[0])


def _groups(load: Floats, labels: Array) -> list[Array]:
    """Group the rows by their label, unless it merely counts rows or load steps."""
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(labels[order][1:] != labels[order][:-1]) + 1)
    least = _TURN * np.ptp(load)
    in_curves = sum(rows.size for rows in groups if rows.size > 2 and np.ptp(load[rows]) > least)
    return groups if in_curves > load.size / 2 else [np.arange(load.size)]


def _differing(load: Floats, voltage: Floats, labels: Array) -> list[Array]:
    """Group the rows by their label, if that gives curves of which some clearly differ."""
    groups = _groups(load, labels)
    least = 2 * _TURN * np.ptp(load)
    wide = [rows for rows in groups if rows.size > 2 and np.ptp(load[rows]) > least]
    if sum(rows.size for rows in wide) > 0.9 * load.size:
        curves = [(load[rows], voltage[rows]) for rows in wide]
        clear = _DIFFERENT * np.median(np.abs(voltage))
        for one, other in combinations(curves, 2):
            # Interpolating a bent curve errs to one side, so both ways round must agree.
            above, below = _height(one, other), -_height(other, one)
            if min(above, below) > clear or max(above, below) < -clear:
                return groups
    return [np.arange(load.size)]


def _height(curve: tuple[Floats, Floats], over: tuple[Floats, Floats]) -> float:
    """How far one curve typically lies above another, or zero if they share too few loads."""
    (load, voltage), order = curve, np.argsort(over[0])
    heights = voltage - np.interp(load, over[0][order], over[1][order], np.nan, np.nan)
    shared = np.isfinite(heights)
    is_enough = shared.sum() > 1 and np.ptp(load[shared]) > _TURN * np.ptp(load)
    return float(np.median(heights[shared])) if is_enough else 0.0


def _starts(load: Floats) -> list[int]:
    """The first row of each curve but the first."""
    if load.size < 6 or not is_swept(load):
        return []
    load = _without_spikes(load)
    legs = list(pairwise(_turns(load)))
    passed = [_intermediate_rows(load[first : last + 1]) for first, last in legs]
    # A log also catches a few rows on the way back, but far fewer than on a branch.
    least = max(1, 0.15 * max(passed, default=0))
    branches = [leg for leg, rows in zip(legs, passed, strict=True) if rows >= least]
    if _is_shuffled(load, legs, branches):
        return []
    starts, may_return = [], True
    for (before, end), (first, last) in pairwise(branches):
        if may_return and (load[end] > load[before]) != (load[last] > load[first]):
            may_return = False
            continue
        jumps = np.abs(np.diff(load[end : first + 1]))
        starts.append(end + 1 + (int(jumps.argmax()) if jumps.size else 0))
        may_return = True
    return starts


def _is_shuffled(load: Floats, legs: list[Leg], branches: list[Leg]) -> bool:
    """Tell one curve in no order from several: it turns often, irregularly, and no load recurs."""
    least = 0.02 * np.ptp(load)
    steps = np.count_nonzero(np.abs(np.diff(load)) > least)
    levels = np.count_nonzero(np.diff(np.sort(load)) > least)
    is_regular = any({*legs[first::2]} <= {*branches} for first in (0, 1))
    return bool(not is_regular and steps < 2.5 * len(legs) and levels > 0.6 * steps)


def _without_spikes(load: Floats) -> Floats:
    """Smooth over rows that leave their neighbours, as when the load drops out for a moment."""
    width = 5 if load.size > _LOGGED_ROWS else 3
    median = np.median(sliding_window_view(np.pad(load, width // 2, "edge"), width), axis=1)
    return np.where(np.abs(load - median) > 3 * np.median(np.abs(np.diff(load))), median, load)


def _turns(load: Floats) -> list[int]:
    """The rows of the load's alternate lows and highs, from the first to the last."""
    values, least = load.tolist(), _TURN * np.ptp(load)
    turns: list[int] = []
    low = high = direction = 0
    for row, value in enumerate(values):
        low, high = (row if value < values[low] else low), (row if value > values[high] else high)
        if direction <= 0 and value - values[low] > least:
            turns.append(low)
            direction, high = 1, row
        elif direction >= 0 and values[high] - value > least:
            turns.append(high)
            direction, low = -1, row
    return [*turns, high if direction > 0 else low]


def _intermediate_rows(leg: Floats) -> int:
    """Count the rows whose load is well away from that at either end."""
    way = (leg - leg[0]) / (leg[-1] - leg[0])
    return int(np.count_nonzero((way > 0.05) & (way < 0.95)))
