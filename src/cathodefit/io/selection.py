"""Which rows of a table belong to which sweep, and why the others are dropped."""

from collections.abc import Sequence

import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError, Notice
from cathodefit.io.points import Points
from cathodefit.io.source import NoSpectrumError
from cathodefit.io.sweeps import main_stretch, split_sweeps, without_readings
from cathodefit.io.table import Table, count

_DROPPED = {
    "dc-rows": "with no frequency (DC samples)",
    "single-frequency-rows": "of single-frequency readings",
    "lead-in-rows": "of the run-up to the sweep",
    "unfinished-rows": "at the end, left unfinished",
    "invalid-values": "with a value that is missing, NaN, infinite or not a number",
}


def select_rows(table: Table, points: Points) -> tuple[list[Array], list[Array], list[Notice]]:
    """Return the good and the faulty rows of each sweep, and notices of all other rows."""
    frequency, impedance = points.frequency, points.impedance
    usable = np.isfinite(impedance) & ~points.misshapen & ((impedance != 0) | table.verbatim)
    has_frequency = np.isfinite(frequency) & (frequency > 0)
    no_impedance = (np.isnan(impedance.real) | (impedance == 0)) & ~points.misshapen
    direct = (frequency == 0) | (~has_frequency & ~np.isinf(frequency) & no_impedance)
    single = has_frequency & _readings(table)
    lead_in = np.zeros_like(single)
    rows = np.flatnonzero(has_frequency & ~single)
    if table.lead_in and rows.size:
        lead_in[rows] = True
        rows = rows[main_stretch(frequency[rows])]
        lead_in[rows] = False
    faulty = ~(usable & has_frequency) & ~direct & ~single & ~lead_in
    _require_points(table, rows[usable[rows]], faulty)
    unfinished = faulty & (np.arange(faulty.size) > rows[usable[rows]][-1])
    runs = _runs(table, points, rows[~unfinished[rows]], usable, single)
    sweeps = [run[usable[run]] for run in runs]
    kinds = ("dc-rows", "single-frequency-rows", "lead-in-rows", "unfinished-rows")
    notices = [
        notice
        for code, marked in zip(kinds, (direct, single, lead_in, unfinished), strict=True)
        for notice in dropped(table, code, np.flatnonzero(marked))
    ]
    return sweeps, _share_out(np.flatnonzero(faulty & ~unfinished), runs, faulty.size), notices


def _readings(table: Table) -> Array:
    if table.readings is None:
        return np.zeros(table.grid.positions.size, dtype=bool)
    return np.asarray(np.nan_to_num(table.grid.numbers([table.readings])[0]) != 0)


def _runs(table: Table, points: Points, rows: Array, usable: Array, single: Array) -> list[Array]:
    """Split `rows` into sweeps, and mark in `single` the readings at one frequency."""
    if table.verbatim or rows.size == 1:
        return [rows]
    labels = points.extras.get("sweep")
    runs = []
    for piece in split_sweeps(points.frequency[rows], None if labels is None else labels[rows]):
        run = rows[piece]
        good = run[usable[run]]
        if good.size and np.ptp(np.log(points.frequency[good])) > 1e-3:
            runs.append(run)
        else:
            single[good] = True
    if not runs:
        raise NoSpectrumError(
            "The table holds single-frequency readings but no frequency sweep. "
            "Choose the file of an impedance spectrum, or check --column frequency."
        )
    known = set(points.frequency[single].tolist())
    for number, run in enumerate(runs):
        sweep = run[without_readings(points.frequency[run], known)]
        if sweep.size < run.size and usable[sweep].any():
            single[run], single[sweep], runs[number] = usable[run], False, sweep
    return runs


def _share_out(faulty: Array, runs: Sequence[Array], size: int) -> list[Array]:
    """Give each faulty row to its sweep, or to the one before it if its frequency is lost."""
    starts = [run[0] for run in runs]
    owners = np.maximum(np.searchsorted(starts, np.arange(size), side="right") - 1, 0)
    for number, run in enumerate(runs):
        owners[run] = number
    faulty = faulty[np.argsort(owners[faulty], kind="stable")]
    return np.split(faulty, np.searchsorted(owners[faulty], np.arange(1, len(runs))))


def _require_points(table: Table, good: Array, faulty: Array) -> None:
    if good.size:
        return
    if faulty.any():
        raise InputError(
            "No row has a positive frequency and an impedance that are numbers "
            f"({table.where(np.flatnonzero(faulty))}). Check the columns and the decimal mark."
        )
    raise NoSpectrumError(
        "The table has no rows of a frequency sweep, so this is not an EIS run. "
        "Choose the file of an impedance measurement."
    )


def dropped(table: Table, code: str, rows: Array) -> list[Notice]:
    if not rows.size:
        return []
    message = f"Dropped {count(rows.size, 'row')} {_DROPPED[code]}: {table.where(rows)}."
    return [Notice(code, message)]
