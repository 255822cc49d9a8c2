"""From a table to spectra: drops what is not a point, splits sweeps and says what it did."""

from collections.abc import Sequence

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.columns import layouts
from cathodefit.io.headerless import assume_columns
from cathodefit.io.points import Points, complex_of, points_of
from cathodefit.io.sign import signed_impedance
from cathodefit.io.source import NoSpectrumError
from cathodefit.io.sweeps import is_ordered, main_stretch, split_sweeps
from cathodefit.io.table import ColumnNames, Sign, Table, count, list_rows
from cathodefit.io.units import Scale
from cathodefit.spectrum import Spectrum

_DROPPED = {
    "dc-rows": "with no frequency (DC samples)",
    "single-frequency-rows": "of single-frequency readings",
    "lead-in-rows": "of the run-up to the sweep",
    "unfinished-rows": "at the end, left unfinished",
    "invalid-values": "with a value that is missing, NaN, infinite or not a number",
}


def spectra_of(
    table: Table, names: ColumnNames, sign: Sign, unit: Scale | None, source: str
) -> list[Spectrum]:
    """Return every sweep of a table."""
    if not any(table.headings) and not names.keys() & {"frequency", "z_real", "modulus"}:
        table, names = assume_columns(table, names)
    found = layouts(table.headings, names)
    if not table.grid.positions.size:
        raise NoSpectrumError(
            "The table has headings but no rows of data. Check that the measurement ran, "
            "and export it again."
        )
    if len(found) > 1:
        message = f"The table has {len(found)} spectra side by side, read from left to right."
        table = table.noting("side-by-side", message)
    return [
        spectrum
        for layout in found
        for spectrum in _spectra(table, points_of(table, layout, unit), sign, source)
    ]


def _spectra(table: Table, points: Points, sign: Sign, source: str) -> list[Spectrum]:
    usable = np.isfinite(points.impedance) & ~points.misshapen
    usable &= (points.impedance != 0) | table.verbatim
    sweeps, faulty, notices = _sort_rows(table, points, usable)
    impedance, decided = signed_impedance(points, sweeps, sign, verbatim=table.verbatim)
    common = (*table.notices, *points.notices, *decided, *notices)
    return [
        Spectrum(
            points.frequency[rows],
            impedance[rows],
            unit=points.unit,
            sigma=_sigma(table, points, rows),
            current=_typical(points, "current", rows, table.current),
            voltage=_typical(points, "voltage", rows, table.voltage),
            time=_typical(points, "time", rows[:1], None),
            area=table.area,
            cells=table.cells,
            source=source,
            notices=(
                *common,
                *_dropped(table, "invalid-values", own_faults),
                *([] if table.verbatim else _order_notices(points.frequency[rows])),
            ),
        )
        for rows, own_faults in zip(sweeps, faulty, strict=True)
    ]


def _sort_rows(
    table: Table, points: Points, usable: Array
) -> tuple[list[Array], list[Array], list[Notice]]:
    """Return the good and the faulty rows of each sweep, and notices of all other rows."""
    frequency, impedance = points.frequency, points.impedance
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
        for notice in _dropped(table, code, np.flatnonzero(marked))
    ]
    return sweeps, _share_out(np.flatnonzero(faulty & ~unfinished), runs, faulty.size), notices


def _readings(table: Table) -> Array:
    if table.readings is None:
        return np.zeros(table.grid.positions.size, dtype=bool)
    return np.asarray(np.nan_to_num(table.grid.numbers([table.readings])[0]) != 0)


def _runs(table: Table, points: Points, rows: Array, usable: Array, single: Array) -> list[Array]:
    """Split `rows` into sweeps, and mark in `single` the runs that stay at one frequency."""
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
            f"({_where(table, np.flatnonzero(faulty))}). Check the columns and the decimal mark."
        )
    raise NoSpectrumError(
        "The table has no rows of a frequency sweep, so this is not an EIS run. "
        "Choose the file of an impedance measurement."
    )


def _where(table: Table, rows: Array) -> str:
    return list_rows(table.row_word, table.grid.positions[rows])


def _dropped(table: Table, code: str, rows: Array) -> list[Notice]:
    if not rows.size:
        return []
    message = f"Dropped {count(rows.size, 'row')} {_DROPPED[code]}: {_where(table, rows)}."
    return [Notice(code, message)]


def _order_notices(frequency: Floats) -> list[Notice]:
    notices = []
    if not is_ordered(frequency):
        message = "The rows are not in order of frequency. They were read as one sweep."
        notices.append(Notice("unordered-frequencies", message))
    if repeats := frequency.size - np.unique(frequency).size:
        message = (
            f"The sweep has {count(repeats, 'row')} with the frequency of another. All were kept; "
            "if they belong to different sweeps, number those in a column headed 'sweep'."
        )
        notices.append(Notice("repeated-frequencies", message))
    return notices


def _typical(points: Points, role: str, rows: Array, otherwise: float | None) -> float | None:
    """Take the median, which a transient at the start of a sweep does not move."""
    values = points.extras[role][rows] if role in points.extras else np.empty(0)
    values = values[np.isfinite(values)]
    median = float(np.median(values)) if values.size else np.nan
    return median if np.isfinite(median) else otherwise


def _sigma(table: Table, points: Points, rows: Array) -> Complexes | None:
    given = {
        role: values[rows]
        for role, values in points.extras.items()
        if role.startswith("sigma") and not np.isnan(values[rows]).all()
    }
    if not given:
        return None
    real, imaginary = (given.get(role, given.get("sigma")) for role in ("sigma_real", "sigma_imag"))
    if real is None or imaginary is None:
        raise InputError(
            "Only one part of the impedance has a sigma column. "
            "Name both sigma_real and sigma_imag with --column, or one sigma for both."
        )
    sigma = complex_of(real, imaginary)
    bad = ~(np.isfinite(sigma) & (real > 0) & (imaginary > 0))
    if bad.any():
        raise InputError(
            f"sigma is zero, negative or missing on {_where(table, rows[bad])}. "
            "Give every point a positive standard deviation, or remove the sigma column."
        )
    return sigma
