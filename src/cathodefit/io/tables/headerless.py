"""Tables without headings: the usual column order is assumed only where the numbers bear it out."""

from collections.abc import Sequence

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.source import NoSpectrumError
from cathodefit.io.tables.fields import looks_like_data
from cathodefit.io.tables.roles import LOADS, own_scale
from cathodefit.io.tables.suffixes import roughly
from cathodefit.io.tables.table import ColumnNames, Table, count
from cathodefit.io.tables.text_tables import main_table
from cathodefit.phrases import phrase


def assume_columns(table: Table, names: ColumnNames) -> tuple[Table, ColumnNames]:
    """Name three columns frequency, real part and imaginary part, and say so."""
    is_curve = "voltage" in names and not names.keys().isdisjoint(LOADS)
    if doubt := "the columns named are those of a curve" if is_curve else _doubt(table):
        raise NoSpectrumError(
            f"The table has no headings, and {doubt}.",
            phrase(
                "Say which column is which, as in {columns:frequency=1} {columns:z_real=2} "
                "{columns:z_imag=3} (or modulus and phase)."
            ),
        )
    assumed = Notice(
        "columns-assumed",
        "The table has no headings.",
        phrase("If they are not, name them with {columns}."),
        detail="Took its columns to be frequency, real part and imaginary part.",
    )
    usual: ColumnNames = {"frequency": 1, "z_real": 2, "z_imag": 3}
    return table.noting(assumed), {**usual, **names}


def may_hold_sweep(lines: Sequence[str]) -> bool:
    """Tell whether some column of a table that was not understood runs like a frequency."""
    try:
        table = main_table(lines, range(len(lines)))
        columns = map(roughly, table.grid.numbers(range(min(len(table.headings), 50))))
    except InputError:
        return sum(map(looks_like_data, lines[:200])) > 4
    return any(_sweep_likeness(column[np.isfinite(column)]) > 1 for column in columns)


def _doubt(table: Table) -> str | None:
    """Say why the columns may not be frequency, Re Z and Im Z, if there is a reason."""
    if len(table.headings) != 3:
        return f"it has {count(len(table.headings), 'column')} instead of the usual three"
    columns = table.grid.numbers([0, 1, 2])
    if any(own_scale("phase", suffix) for suffix in columns[2].suffixes):
        return "its third column is a phase"
    rows = np.column_stack([roughly(column) for column in columns])
    first, second, third = rows[np.isfinite(rows).all(axis=1) & (rows[:, 0] != 0)].T
    own = _sweep_likeness(first)
    if own == 0 or max(_sweep_likeness(second), _sweep_likeness(third)) > 1.5 * own:
        return "its first column does not look like a frequency sweep"
    return "its third column looks like a phase" if _is_polar(first, second, third) else None


def _is_polar(frequency: Floats, second: Floats, third: Floats) -> bool:
    """Tell whether `third` is far too large or too small to be Im Z, but would do as a phase.

    Over ln f, Im Z adds up to about pi/2 times the change in Re Z, and the phase to about
    90 degrees times the change in ln |Z|.
    """
    if np.abs(third).max() > 180:
        return False
    if np.median(np.abs(third)) > 3 * np.abs(second).max():
        return True
    total = np.abs(third).mean() * np.ptp(np.log(np.abs(frequency)))
    return bool(total < 0.5 * np.ptp(second) and 0.5 < total / (90 * np.ptp(np.log(second))) < 2)


def _sweep_likeness(values: Floats) -> float:
    """Score a column by the decades that it covers in even logarithmic steps."""
    if values.size < 3 or np.mean(values > 0) < 0.9:
        return 0.0
    values = values[values > 0]
    levels = np.log10(values)
    steps, strides = np.diff(levels), np.diff(values)
    usual = np.median(steps)
    counts_rows = np.mean(np.isclose(strides, np.median(strides), rtol=0.02, atol=0)) > 0.8
    if counts_rows or np.ptp(levels) < 0.5 or np.mean(steps * usual > 0) < 0.7:
        return 0.0
    return float(np.ptp(levels) * np.mean(np.abs(steps - usual) <= 0.5 * abs(usual)))
