"""The columns of a table as physical quantities, before rows are dropped or sweeps split."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.columns import CONDITIONS, SIGMAS, Column, Layout
from cathodefit.io.headings import is_spreadsheet_error
from cathodefit.io.table import Sign, Table
from cathodefit.io.units import IMPEDANCE_ROLES, Given, Scale
from cathodefit.spectrum import Unit

_BASE_UNITS = {"frequency": "Hz", "current": "A", "voltage": "V", "time": "s"}
_GIVE_PHASE_UNIT = "Give --phase-unit deg or --phase-unit rad."


@dataclass(frozen=True)
class Points:
    """One value for each row of a table. `impedance` has the signs that the file wrote.

    `extras` holds the sigma, DC and numbering columns by role. `sign` is what the heading or
    the format says of `sign_column`, the imaginary part or the phase.
    """

    frequency: Floats
    impedance: Complexes
    unit: Unit
    misshapen: Array
    extras: dict[str, Floats]
    sign: Sign
    sign_column: Column
    notices: tuple[Notice, ...]


def points_of(table: Table, layout: Layout, given: Given) -> Points:
    """Read the columns of `layout` in base units."""
    notices: list[Notice] = []
    layout = _without_unusable(_with_current(layout, table.area, notices), notices)
    columns = table.grid.numbers([column.index for column in layout.values()])
    written = dict(zip(layout, columns, strict=True))
    main = ("z_real", "z_imag") if "z_real" in layout else ("modulus",)
    scales = _impedance_scales(layout, main, given.get("z_real"), notices)
    if "phase" in layout and "phase" in given:
        scales["phase"] = given["phase"]
        name = "radians" if given["phase"].factor == 1 else "degrees"
        notices.append(Notice("unit-given", f"Read {layout['phase']} in {name}, as asked."))
    for role in layout.keys() - scales.keys():
        scales[role] = _other_scale(layout[role], written[role], notices)
    values = {role: layout[role].convert(written[role], scales[role]) for role in layout}
    impedance = _impedance(values)
    if "z_real" in layout and "modulus" in layout:
        notices += _compare_modulus(impedance, values["modulus"], layout["modulus"], scales)
    sign_column = layout.get("z_imag") or layout["phase"]
    if is_spreadsheet_error(sign_column.heading):
        message = f"Read {sign_column} as -Im Z: spreadsheets spoil a heading with a leading minus."
        notices.append(Notice("heading-repaired", message))
    return Points(
        frequency=values["frequency"],
        impedance=impedance,
        unit=scales[main[0]].unit,
        misshapen=table.grid.misshapen(values["frequency"] > 0),
        extras={role: values[role] for role in (*SIGMAS, *CONDITIONS, "sweep") if role in values},
        sign="negated" if sign_column.meaning.negated else table.sign,
        sign_column=sign_column,
        notices=tuple(sorted(notices, key=lambda notice: notice.message)),
    )


def complex_of(real: Floats, imaginary: Floats) -> Complexes:
    """Join two parts without arithmetic, which would spread NaN and lose the sign of zero."""
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def _with_current(layout: Layout, area: float | None, notices: list[Notice]) -> Layout:
    """Turn a current density into a current, if the table has none and its area is known."""
    others = {role: column for role, column in layout.items() if role != "current_density"}
    density = layout.get("current_density")
    if density is None or "current" in layout:
        return others
    if area is None or density.meaning.scale is None:
        message = f"Did not use {density}, for want of its unit or area. Give --current-density."
        notices.append(Notice("column-ignored", message))
        return others
    scale = Scale(density.meaning.scale.factor * area)
    meaning = replace(density.meaning, role="current", scale=scale)
    return others | {"current": replace(density, meaning=meaning)}


def _without_unusable(layout: Layout, notices: list[Notice]) -> Layout:
    """Leave out the optional columns whose unit is not known."""
    optional = {*SIGMAS, *CONDITIONS} | ({"modulus"} if "z_real" in layout else set())
    usable = {}
    for role, column in layout.items():
        if role in optional and column.meaning.unknown_unit:
            message = f"Did not use {column} as {role}, because its unit is not known."
            notices += [] if role in ("time", "modulus") else [Notice("column-ignored", message)]
        else:
            usable[role] = column
    return usable


def _impedance_scales(
    layout: Layout, main: tuple[str, ...], given: Scale | None, notices: list[Notice]
) -> dict[str, Scale]:
    roles = [role for role in IMPEDANCE_ROLES if role in layout]
    stated = {role: scale for role in roles if (scale := layout[role].meaning.scale)}
    names = " and ".join(str(layout[role]) for role in main)
    if given:
        notices.append(Notice("unit-given", f"Read {names} in {_spell(given)}, as asked."))
        return dict.fromkeys(roles, given)
    for role in main:
        _require_known_unit(layout[role], "Give it with --unit, such as --unit 'mohm cm2'.")
    common = next((stated[role] for role in main if role in stated), Scale(guessed=True))
    scales = {role: stated.get(role, common) for role in roles}
    if len({scales[role].unit for role in roles if role in (*main, *SIGMAS)}) > 1:
        raise InputError(
            "Some impedance columns are in ohm and others in ohm cm2. "
            "Choose matching ones with --column, or state their unit with --unit."
        )
    if common.factor == 1e6 and layout["frequency"].heading.isupper():
        raise InputError(
            f"The headings are in capitals, so the M in {names} could be milli or mega. "
            "Give --unit, such as --unit mohm."
        )
    if common.guessed:
        message = f"Took {names} to be in {_spell(common)}. If not, give --unit."
        notices.append(Notice("unit-assumed", message))
    return scales


def _spell(scale: Scale) -> str:
    prefixes = {1e-6: "micro", 1e-3: "milli", 1e3: "kilo", 1e6: "mega"}
    return prefixes.get(scale.factor, "") + scale.unit


def _require_known_unit(column: Column, remedy: str) -> None:
    if unit := column.meaning.unknown_unit:
        raise InputError(f"The unit {unit!r} of {column} is unknown or ambiguous. {remedy}")


def _other_scale(column: Column, values: Floats, notices: list[Notice]) -> Scale:
    role, scale = column.meaning.role, column.meaning.scale
    if role == "sweep":
        return Scale()
    choices = "Write Hz, kHz, mHz, MHz or rad/s in the heading."
    _require_known_unit(column, _GIVE_PHASE_UNIT if role == "phase" else choices)
    if scale and not scale.guessed:
        return scale
    name = "rad/s" if scale else _BASE_UNITS.get(role, "degrees")
    if role == "phase":
        if not np.any(np.abs(values[np.isfinite(values)]) > 2 * math.pi):
            raise InputError(
                f"The phase in {column} could be in degrees or radians. {_GIVE_PHASE_UNIT}"
            )
        scale = Scale(math.pi / 180)
    if role != "time":
        notices.append(Notice("unit-assumed", f"Took {column} to be in {name}."))
    return scale or Scale()


def _impedance(values: dict[str, Floats]) -> Complexes:
    if "z_real" in values:
        return complex_of(values["z_real"], values["z_imag"])
    modulus, phase = np.where(values["modulus"] < 0, np.inf, values["modulus"]), values["phase"]
    return complex_of(modulus * np.cos(phase), modulus * np.sin(phase))


def _compare_modulus(
    impedance: Complexes, modulus: Floats, column: Column, scales: dict[str, Scale]
) -> list[Notice]:
    ratio = np.abs(impedance) / modulus
    ratio = ratio[np.isfinite(ratio)]
    comparable = ratio.size and scales["modulus"].unit == scales["z_real"].unit
    if not comparable or np.median(np.abs(ratio - 1)) < 0.05:
        return []
    message = (
        f"The real and imaginary parts, which were used, do not give the modulus in {column}. "
        "Check the columns and their units."
    )
    return [Notice("columns-disagree", message)]
