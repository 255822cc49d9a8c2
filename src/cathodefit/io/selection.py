"""Which rows of a table belong to which sweep, and why the others are dropped."""

from collections.abc import Sequence

import numpy as np

from cathodefit._types import Array, Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.points import Points
from cathodefit.io.source import NoSpectrumError
from cathodefit.io.sweeps import main_stretch, run_up, split_sweeps, without_readings
from cathodefit.io.tables.table import Table, count, left_out
from cathodefit.phrases import phrase

_DROPPED = {
    "dc-rows": "with no frequency (DC samples)",
    "single-frequency-rows": "of single-frequency readings",
    "lead-in-rows": "of the run-up to the sweep",
    "unfinished-rows": "at the end, left unfinished",
    "invalid-values": "with a value that is missing, NaN, infinite or not a number",
}


def select_rows(table: Table, points: Points) -> tuple[list[Array], list[Array], list[Notice]]:
    """Sort the rows of a table into sweeps, so that each row is either used or accounted for.

    Returns
    -------
    sweeps
        For each sweep, the indices of its good rows.
    faulty
        For each sweep, the indices of its rows with a missing or unreadable value.
    notices
        Of all other rows: DC samples, single-frequency readings, run-ups and an unfinished end.
    """
    frequency, impedance = points.frequency, points.impedance
    usable = np.isfinite(impedance) & ~points.misshapen & ((impedance != 0) | table.verbatim)
    has_frequency = np.isfinite(frequency) & (frequency > 0)
    no_impedance = (np.isnan(impedance.real) | (impedance == 0)) & ~points.misshapen
    dc_samples = (frequency == 0) | (~has_frequency & ~np.isinf(frequency) & no_impedance)
    readings = _readings(table)
    single = has_frequency & readings
    lead_in = np.zeros_like(single)
    rows = np.flatnonzero(has_frequency & ~single)
    # Zahner's instruments always run up to the sweep, so there a run-up needs no warning.
    is_zahner = table.lead_in or any("significance" in name.lower() for name in table.headings)
    if table.lead_in and rows.size:
        lead_in[rows] = True
        rows = rows[main_stretch(frequency[rows])]
        lead_in[rows] = False
    faulty = ~(usable & has_frequency) & ~dc_samples & ~single & ~lead_in
    _require_points(table, points, rows[usable[rows]], faulty)
    # Faulty rows after the last good one were never measured, unless one of them holds digits.
    unfinished = faulty & (np.arange(faulty.size) > rows[usable[rows]][-1])
    if _was_measured(table, points)[unfinished].any():
        unfinished[:] = False
    runs = _runs(table, points, rows[~unfinished[rows]], usable, single)
    if not table.verbatim and "sweep" not in points.extras:
        runs = _without_run_ups(frequency, runs, lead_in)
        faulty &= ~lead_in
    sweeps = [run[usable[run]] for run in runs]
    kinds = ("dc-rows", "single-frequency-rows", "lead-in-rows", "unfinished-rows")
    notices = [
        notice
        for code, marked in zip(kinds, (dc_samples, single, lead_in, unfinished), strict=True)
        for notice in dropped(table, points, code, np.flatnonzero(marked))
    ]
    # These have an impedance, and nothing but their frequency sets them apart from the sweep.
    lone = single & ~readings & ~_recurs(frequency, single)
    doubtful = usable & (dc_samples | lone | (lead_in & (not is_zahner)))
    if doubtful.any():
        reason = "an impedance whose frequency fits no sweep."
        where = table.where(np.flatnonzero(doubtful))
        notices.append(left_out(where, reason, "Check that it is no point of one."))
    return sweeps, _share_out(np.flatnonzero(faulty & ~unfinished), runs, faulty.size), notices


def _readings(table: Table) -> Array:
    """Mark the rows that the format itself flags as no part of a sweep."""
    if table.readings is None:
        return np.zeros(table.grid.positions.size, dtype=bool)
    return np.asarray(np.nan_to_num(table.grid.numbers([table.readings])[0].values) != 0)


def _was_measured(table: Table, points: Points) -> Array:
    """Mark the faulty rows that hold digits, unless the end of the file cut them short."""
    measured: Array = points.misshapen & ~np.isnan(points.impedance)
    measured[list(points.garbled)] = True
    measured[-1] &= not table.unterminated
    return measured


def _recurs(frequency: Floats, among: Array) -> Array:
    """Mark the rows whose frequency occurs more than once `among` the marked rows."""
    values, counts = np.unique(frequency[among], return_counts=True)
    return np.isin(frequency, values[counts > 1])


def _without_run_ups(frequency: Floats, runs: Sequence[Array], lead_in: Array) -> list[Array]:
    """Join each run-up to the sweep that it leads to, and mark its rows in `lead_in`."""
    kept = [runs[0]]
    for run in runs[1:]:
        if size := run_up(frequency[kept[-1]], frequency[run]):
            both = np.concatenate([kept.pop(), run])
            lead_in[both[:size]], run = True, both[size:]
        kept.append(run)
    return kept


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
            "The table holds single-frequency readings but no frequency sweep.",
            phrase("Choose the file of an impedance spectrum, or check {columns:frequency}."),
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


def _require_points(table: Table, points: Points, good: Array, faulty: Array) -> None:
    """Refuse a table without a good row, as faulty or as no EIS run."""
    if good.size:
        return
    if faulty.any():
        rows = np.flatnonzero(faulty)
        raise InputError(
            f"No row has a positive frequency and an impedance that are numbers "
            f"({table.where(rows)}). {_example(points, rows)}".rstrip(),
            phrase(
                "Choose other columns with {columns}, or export the file again with plain numbers."
            ),
        )
    raise NoSpectrumError(
        "The table has no rows of a frequency sweep, so this is not an EIS run.",
        "Choose the file of an impedance measurement.",
    )


def _example(points: Points, rows: Array) -> str:
    """Quote the first field of `rows` that has digits and yet is no number."""
    texts = (points.garbled[row] for row in rows.tolist() if row in points.garbled)
    return next((f"Cannot read {text[:40]!r} as a number." for text in texts), "")


def dropped(table: Table, points: Points, code: str, rows: Array) -> list[Notice]:
    """Report `rows` as dropped, for the reason that the notice `code` stands for."""
    if not rows.size:
        return []
    message = f"Dropped {count(rows.size, 'row')} {_DROPPED[code]}: {table.where(rows)}."
    return [Notice(code, message, detail=_example(points, rows), values={"rows": rows.size})]
