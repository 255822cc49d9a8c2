"""From a table to spectra: each sweep with its sigmas, its DC values and its notices.

A sweep's current and voltage are the medians over its rows, with the sign logged, or else the
header's values. Its time is that of its first point. An area of 0, 0.001 or 1 cm2 is an
instrument's default, and is not used.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import InputError, Notice, whole_text
from cathodefit.io.logged import Log
from cathodefit.io.points import Points, complex_of, points_of
from cathodefit.io.selection import dropped, select_rows
from cathodefit.io.sign import signed_impedance
from cathodefit.io.source import NoSpectrumError
from cathodefit.io.sweeps import false_jumps, is_ordered
from cathodefit.io.tables.columns import layouts
from cathodefit.io.tables.headerless import assume_columns
from cathodefit.io.tables.roles import Given
from cathodefit.io.tables.table import ColumnNames, Sign, Table, count
from cathodefit.phrases import joined, phrase
from cathodefit.spectrum import Spectrum

_STEADY_FRACTION = 0.2
_STEADY_AMPERES = 0.05
"""The load counts as steady if it moves by less than either this or that fraction of itself."""


class ReadOptions(NamedTuple):
    """What the user stated about a file: its columns, the sign of Im Z, and units by role."""

    columns: ColumnNames
    sign: Sign
    units: Given


def spectra_of(table: Table, options: ReadOptions, source: str) -> list[Spectrum]:
    """Return every sweep of a table. `source` is the name of its file."""
    names = options.columns
    if not any(table.headings) and not names.keys() & {"frequency", "z_real", "modulus"}:
        table, names = assume_columns(table, names)
    found = layouts(table.headings, names)
    if not table.grid.positions.size:
        skipped = [whole_text(each) for each in table.notices if each.code == "ignored-table"]
        raise NoSpectrumError(
            joined(["The table has headings but no rows of data.", *skipped]),
            "Check that the measurement ran, and export it again.",
        )
    if len(found) > 1:
        message = f"The table has {len(found)} spectra side by side, read from left to right."
        table = table.noting(Notice("side-by-side", message))
    return [
        spectrum
        for layout in found
        for spectrum in _spectra(
            table, points_of(table, layout, options.units), options.sign, source
        )
    ]


def _spectra(table: Table, points: Points, sign: Sign, source: str) -> list[Spectrum]:
    sweeps, faulty, notices = select_rows(table, points)
    notices += [] if table.verbatim else _jump_notices(table, points, sweeps)
    impedance, decided = signed_impedance(points, sweeps, sign, verbatim=table.verbatim)
    common = (*table.notices, *points.notices, *decided, *notices)
    logged = map(Log(table).of_sweep, sweeps)
    return [
        Spectrum(
            points.frequency[rows],
            impedance[rows],
            unit=points.unit,
            sigma=_sigma(table, points, rows),
            current=_median(points, "current", rows, table.current),
            voltage=_median(points, "voltage", rows, table.voltage),
            time=_median(points, "time", rows[:1], None),
            area=table.area,
            cells=table.cells,
            source=source,
            notices=(
                *common,
                *dropped(table, points, "invalid-values", own_faults),
                *([] if table.verbatim else _order_notices(points.frequency[rows])),
                *_steadiness_notices(_finite(points, "current", rows)),
                *unused,
            ),
            conditions=conditions,
        )
        for rows, own_faults, (conditions, unused) in zip(sweeps, faulty, logged, strict=True)
    ]


def _jump_notices(table: Table, points: Points, sweeps: list[Array]) -> list[Notice]:
    """Warn where the frequency jumps and the impedance does not, as after a lost prefix."""
    rows = np.concatenate(sweeps)
    numbers = np.repeat(np.arange(len(sweeps)), [sweep.size for sweep in sweeps])
    jumps = rows[false_jumps(points.frequency[rows], points.impedance[rows], numbers)]
    if not jumps.size or not all(is_ordered(points.frequency[sweep]) for sweep in sweeps):
        return []
    message = f"The frequency jumps at {table.where(jumps)}, but the impedance does not."
    remedy = (
        "Check these frequencies for a lost prefix or decimal mark, which can also split a sweep."
    )
    return [Notice("columns-disagree", message, remedy)]


def _order_notices(frequency: Floats) -> Iterator[Notice]:
    if not is_ordered(frequency):
        message = "The rows are not in order of frequency."
        yield Notice("unordered-frequencies", message, detail="They were read as one sweep.")
    if repeats := frequency.size - np.unique(frequency).size:
        yield Notice(
            "repeated-frequencies",
            f"The sweep has {count(repeats, 'row')} with the frequency of another.",
            "All were kept; if they belong to different sweeps, number those in a column headed "
            "'sweep'.",
        )


def _steadiness_notices(current: Floats) -> list[Notice]:
    """Warn if the load moved, by the 10th and 90th percentile so that a spike does not count."""
    if current.size < 5:
        return []
    low, middle, high = np.percentile(current, [10, 50, 90])
    if high - low <= max(_STEADY_FRACTION * abs(middle), _STEADY_AMPERES):
        return []
    message = f"The DC current moves from {low:.3g} to {high:.3g} A within the sweep."
    remedy = (
        "Check that it was taken at one load; if these are several sweeps, number them in a "
        "column headed 'sweep'."
    )
    return [Notice("unsteady-current", message, remedy, values={"low": low, "high": high})]


def _finite(points: Points, role: str, rows: Array) -> Floats:
    values = points.extras[role][rows] if role in points.extras else np.empty(0)
    return values[np.isfinite(values)]


def _median(points: Points, role: str, rows: Array, otherwise: float | None) -> float | None:
    """Take the median, which a transient at the start of a sweep does not move."""
    values = _finite(points, role, rows)
    median = float(np.median(values)) if values.size else np.nan
    return median if np.isfinite(median) else otherwise


def _sigma(table: Table, points: Points, rows: Array) -> Complexes | None:
    """Return the standard deviations of Re Z and Im Z as the parts of one complex array."""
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
            "Only one part of the impedance has a sigma column.",
            phrase("Name both sigma_real and sigma_imag with {columns}, or one sigma for both."),
        )
    sigma = complex_of(real, imaginary)
    bad = ~(np.isfinite(sigma) & (real > 0) & (imaginary > 0))
    if bad.any():
        raise InputError(
            f"sigma is zero, negative or missing on {table.where(rows[bad])}.",
            "Give every point a positive standard deviation, or remove the sigma column.",
        )
    return sigma
