"""The columns of a table as physical quantities, before rows are dropped or sweeps split."""

from dataclasses import dataclass, replace

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import Notice
from cathodefit.io.scales import (
    column_notice,
    impedance_scales,
    other_scale,
    with_suffixes,
    without_unusable,
)
from cathodefit.io.tables.columns import Column, Layout
from cathodefit.io.tables.fields import is_number
from cathodefit.io.tables.headings import is_spreadsheet_error
from cathodefit.io.tables.roles import DC_VALUES, SIGMAS, Given, own_scale
from cathodefit.io.tables.table import Sign, Table, TextGrid
from cathodefit.phrases import phrase
from cathodefit.unit_names import Scale, Unit

_NOTICE_ORDER = (
    "column-ignored",
    "heading-repaired",
    "unit-given",
    "columns-disagree",
    "unit-assumed",
)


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
    notices: list[Notice] = []
    if "current" in layout:
        layout = {role: column for role, column in layout.items() if role != "current_density"}
    columns = table.grid.numbers([column.index for column in layout.values()])
    numbers = dict(zip(layout, columns, strict=True))
    for role, column in layout.items():
        if not column.meaning.scale and not numbers[role].suffixes:
            numbers[role].suffixes.update(_units_beside(table, column))
    layout, written = with_suffixes(layout, numbers, given, notices)
    if "current_density" in layout:
        written["current"] = written["current_density"]
    layout = without_unusable(_with_current(layout, table.area, notices), notices)
    main = ("z_real", "z_imag") if "z_real" in layout else ("modulus",)
    scales = impedance_scales(layout, main, given.get("z_real"), notices)
    for role in layout.keys() - scales.keys():
        scales[role] = other_scale(layout[role], written[role], notices)
    values = {role: layout[role].convert(written[role], scales[role]) for role in layout}
    impedance = _impedance(values)
    if "z_real" in layout and "modulus" in layout:
        notices += _compare_modulus(impedance, values["modulus"], layout["modulus"], scales)
    sign_column = layout.get("z_imag") or layout["phase"]
    if is_spreadsheet_error(sign_column.heading):
        message = f"Read {sign_column} as -Im Z: spreadsheets spoil a heading with a leading minus."
        notices.append(column_notice("heading-repaired", sign_column, message))
    notices.sort(key=lambda each: (_NOTICE_ORDER.index(each.code), each.values["column"]))
    return Points(
        frequency=values["frequency"],
        impedance=impedance,
        unit=scales[main[0]].unit,
        misshapen=table.grid.misshapen(values["frequency"] > 0),
        garbled={
            row: text
            for role in ("frequency", main[0], sign_column.meaning.role)
            for row, text in numbers[role].garbled.items()
        },
        extras={role: values[role] for role in (*SIGMAS, *DC_VALUES, "sweep") if role in values},
        sign="negated" if sign_column.meaning.negated else table.sign,
        sign_column=sign_column,
        notices=tuple(notices),
    )


def complex_of(real: Floats, imaginary: Floats) -> Complexes:
    """Join two parts without arithmetic, which would spread NaN and lose the sign of zero."""
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def _units_beside(table: Table, column: Column) -> dict[str, list[int]]:
    """List the rows of each unit, if the next column holds this one's units, as in ``1.5,kHz``."""
    units: dict[str, list[int]] = {}
    if isinstance(table.grid, TextGrid):
        for row, unit in enumerate(table.grid.fields([column.index + 1])[0]):
            if unit.strip() and not is_number(unit):
                units.setdefault(unit.strip(), []).append(row)
    return units if any(own_scale(column.meaning.role, unit) for unit in units) else {}


def _with_current(layout: Layout, area: float | None, notices: list[Notice]) -> Layout:
    """Turn a current density into a current, if the area is known."""
    others = {role: column for role, column in layout.items() if role != "current_density"}
    density = layout.get("current_density")
    if density is None:
        return others
    if area is None or density.meaning.scale is None:
        message = f"Did not use {density}, for want of its unit or area."
        remedy = phrase("Give {current_density}.")
        notices.append(column_notice("column-ignored", density, message, remedy))
        return others
    scale = Scale(density.meaning.scale.factor * area)
    meaning = replace(density.meaning, role="current", scale=scale)
    return others | {"current": replace(density, meaning=meaning)}


def _impedance(values: dict[str, Floats]) -> Complexes:
    """Join Re Z and Im Z, or modulus and phase in radians. A negative modulus is unreadable."""
    if "z_real" in values:
        return complex_of(values["z_real"], values["z_imag"])
    modulus, phase = np.where(values["modulus"] < 0, np.inf, values["modulus"]), values["phase"]
    return complex_of(modulus * np.cos(phase), modulus * np.sin(phase))


def _compare_modulus(
    impedance: Complexes, modulus: Floats, column: Column, scales: dict[str, Scale]
) -> list[Notice]:
    """Warn if a modulus column is over 5 % off |Z|, which betrays a wrong column or unit."""
    ratio = np.abs(impedance) / modulus
    ratio = ratio[np.isfinite(ratio)]
    comparable = ratio.size and scales["modulus"].unit == scales["z_real"].unit
    if not comparable or np.median(np.abs(ratio - 1)) < 0.05:
        return []
    message = f"The real and imaginary parts, which were used, do not give the modulus in {column}."
    return [
        column_notice("columns-disagree", column, message, "Check the columns and their units.")
    ]
