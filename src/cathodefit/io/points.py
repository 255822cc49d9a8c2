"""The columns of a table as physical quantities, before rows are dropped or sweeps split."""

from dataclasses import dataclass

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import Notice
from cathodefit.io.scales import ScaledColumns
from cathodefit.io.tables.columns import Column, Layout
from cathodefit.io.tables.headings import is_spreadsheet_error
from cathodefit.io.tables.roles import DC_VALUES, SIGMAS, Given
from cathodefit.io.tables.table import Sign, Table
from cathodefit.unit_names import Unit


@dataclass(frozen=True)
class Points:
    """One value for each row of a table. `impedance` has the signs that the file wrote.

    Attributes
    ----------
    frequency, impedance
        In Hz, and in `unit`.
    misshapen
        Marks the rows whose fields may be shifted or cut short.
    garbled
        By row, a field that has digits and yet is no number.
    extras
        By role: the sigmas in `unit`, the DC values in A, V and s, and the sweep numbers.
    sign, sign_column
        The column of the imaginary part or the phase, and what its heading or the format says of
        its sign.
    """

    frequency: Floats
    impedance: Complexes
    unit: Unit
    misshapen: Array
    garbled: dict[int, str]
    extras: dict[str, Floats]
    sign: Sign
    sign_column: Column
    notices: tuple[Notice, ...]


def points_of(table: Table, layout: Layout, given: Given) -> Points:
    """Read the columns of `layout` in base units."""
    columns = ScaledColumns(table, layout, given)
    layout, values = columns.layout, columns.values
    impedance = _impedance(values)
    if "z_real" in layout and "modulus" in layout:
        _compare_modulus(impedance, columns)
    sign_column = layout.get("z_imag") or layout["phase"]
    if is_spreadsheet_error(sign_column.heading):
        message = f"Read {sign_column} as -Im Z: spreadsheets spoil a heading with a leading minus."
        columns.note("heading-repaired", sign_column, message)
    essential = ("frequency", columns.main[0], sign_column.meaning.role)
    return Points(
        frequency=values["frequency"],
        impedance=impedance,
        unit=columns.scales[columns.main[0]].unit,
        misshapen=table.grid.misshapen(values["frequency"] > 0),
        garbled={row: x for role in essential for row, x in columns.numbers[role].garbled.items()},
        extras={role: values[role] for role in (*SIGMAS, *DC_VALUES, "sweep") if role in values},
        sign="negated" if sign_column.meaning.negated else table.sign,
        sign_column=sign_column,
        notices=columns.notices(),
    )


def complex_of(real: Floats, imaginary: Floats) -> Complexes:
    """Join two parts without arithmetic, which would spread NaN and lose the sign of zero."""
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def _impedance(values: dict[str, Floats]) -> Complexes:
    """Join Re Z and Im Z, or modulus and phase in radians. A negative modulus is unreadable."""
    if "z_real" in values:
        return complex_of(values["z_real"], values["z_imag"])
    modulus, phase = np.where(values["modulus"] < 0, np.inf, values["modulus"]), values["phase"]
    return complex_of(modulus * np.cos(phase), modulus * np.sin(phase))


def _compare_modulus(impedance: Complexes, columns: ScaledColumns) -> None:
    """Warn if a modulus column is over 5 % off |Z|, which betrays a wrong column or unit."""
    ratio = np.abs(impedance) / columns.values["modulus"]
    ratio = ratio[np.isfinite(ratio)]
    comparable = ratio.size and columns.scales["modulus"].unit == columns.scales["z_real"].unit
    if comparable and np.median(np.abs(ratio - 1)) >= 0.05:
        column = columns.layout["modulus"]
        fault = (
            f"The real and imaginary parts, which were used, do not give the modulus in {column}."
        )
        columns.note("columns-disagree", column, fault, "Check the columns and their units.")
