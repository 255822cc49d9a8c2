"""The unit of each column: from its numbers, the user or its heading. Any guess gets a notice."""

import math

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.tables.columns import Column, Layout
from cathodefit.io.tables.numbers import Numbers
from cathodefit.io.tables.roles import (
    BASE_UNITS,
    DC_VALUES,
    IMPEDANCE_ROLES,
    SIGMAS,
    Given,
    own_scale,
)
from cathodefit.io.tables.suffixes import apply_suffixes
from cathodefit.phrases import Option, Text, phrase
from cathodefit.unit_names import Scale


def column_notice(
    code: str, column: Column, finding: str, remedy: Text = "", detail: Text = ""
) -> Notice:
    """A notice about one column, which its `values` name."""
    return Notice(code, finding, remedy, detail=detail, values={"column": str(column)})


def with_suffixes(
    layout: Layout, numbers: dict[str, Numbers], given: Given, notices: list[Notice]
) -> tuple[Layout, dict[str, Floats]]:
    """Apply the units that the user has `given`, and those that follow the numbers themselves.

    Returns the columns with their units, and each one's numbers in its unit. An optional column
    whose unit is ambiguous is left out. What was decided is added to `notices`.
    """
    # In a file that is all in capitals, an M may once have been an m.
    capitals = layout["frequency"].heading[1:].isupper()
    columns, values = {}, {}
    for role, column in layout.items():
        asked = given.get("z_real" if role in IMPEDANCE_ROLES else role)
        if asked and role not in IMPEDANCE_ROLES:
            message = f"Read {column} in {_spell(asked, role)}, as asked."
            notices.append(column_notice("unit-given", column, message))
        if asked and _own_scales(role, numbers):
            message = f"The numbers in {column} that state their own unit were read in that."
            notices.append(column_notice("unit-given", column, message))
        try:
            scale = asked or _borrowed_scale(column, layout, numbers)
            columns[role], values[role] = apply_suffixes(
                column.in_unit(scale) if scale else column,
                numbers[role],
                _remedy(column),
                given=bool(asked),
                capitals=capitals,
            )
        except InputError as error:
            if role not in _optional(layout):
                raise
            message = f"Did not use {column}."
            notices.append(
                column_notice("column-ignored", column, message, error.remedy, error.cause)
            )
    return columns, values


def _own_scales(role: str, numbers: dict[str, Numbers]) -> list[Scale]:
    return [scale for suffix in numbers[role].suffixes if (scale := own_scale(role, suffix))]


def _borrowed_scale(column: Column, layout: Layout, numbers: dict[str, Numbers]) -> Scale | None:
    """An impedance column that states no unit anywhere has that of the other headings."""
    meaning, roles = column.meaning, [role for role in IMPEDANCE_ROLES if role in layout]
    stated = meaning.scale or meaning.unknown_unit or _own_scales(meaning.role, numbers)
    if stated or meaning.role not in roles:
        return None
    common = next(filter(None, (layout[role].meaning.scale for role in roles)), None)
    prefixed = any(each.factor != 1 for role in roles for each in _own_scales(role, numbers))
    if prefixed and not common:
        raise InputError(
            f"The numbers in {column} have no unit, unlike those beside them.", _remedy(column)
        )
    return common if numbers[meaning.role].suffixes else None


def without_unusable(layout: Layout, notices: list[Notice]) -> Layout:
    """Leave out the optional columns whose unit is not known."""
    usable = {}
    for role, column in layout.items():
        if role not in _optional(layout) - {"sweep"} or not column.meaning.unknown_unit:
            usable[role] = column
        elif role not in ("time", "modulus"):
            message = f"Did not use {column} as {role}, because its unit is not known."
            notices.append(column_notice("column-ignored", column, message))
    return usable


def impedance_scales(
    layout: Layout, main: tuple[str, ...], given: Scale | None, notices: list[Notice]
) -> dict[str, Scale]:
    """Return the unit of each impedance and sigma column, and add any guess to `notices`.

    `main` lists the roles that make up the impedance, and `given` is the user's unit. A column
    that states no unit takes that of the first main column that does, or else ohm.
    """
    roles = [role for role in IMPEDANCE_ROLES if role in layout]
    stated = {role: scale for role in roles if (scale := layout[role].meaning.scale)}
    names = " and ".join(str(layout[role]) for role in main)
    if given:
        message = f"Read {names} in {_spell(given)}, as asked."
        notices.append(column_notice("unit-given", layout[main[0]], message))
        return dict.fromkeys(roles, given)
    for role in main:
        _require_known_unit(layout[role])
    common = next((stated[role] for role in main if role in stated), Scale(guessed=True))
    scales = {role: stated.get(role, common) for role in roles}
    if len({scales[role].unit for role in roles if role in (*main, *SIGMAS)}) > 1:
        raise InputError(
            "Some impedance columns are in ohm and others in ohm cm2.",
            phrase("Choose matching ones with {columns}, or state their unit with {unit}."),
        )
    if common.factor == 1e6 and layout["frequency"].heading.isupper():
        raise InputError(
            f"The headings are in capitals, so the M in {names} could be milli or mega.",
            phrase("Give {unit}, such as {unit:mohm}."),
        )
    remedy = phrase("If not, give {unit}.")
    if common.guessed:
        message = f"Took {names} to be in {_spell(common)}."
        notices.append(column_notice("unit-assumed", layout[main[0]], message, remedy))
    elif (last := scales[main[-1]]).guessed and last.factor != common.factor:
        message = f"Took {layout[main[-1]]} to be in {_spell(last)}."
        notices.append(column_notice("unit-assumed", layout[main[-1]], message, remedy))
    return scales


def _spell(scale: Scale, role: str = "z_real") -> str:
    """Name a unit for a message, such as "milliohm cm2" or "units of 1000 Hz"."""
    if role == "phase":
        return "radians" if scale.factor == 1 else "degrees"
    prefixes = {1: "", 1e-6: "micro", 1e-3: "milli", 1e3: "kilo", 1e6: "mega"}
    unit = BASE_UNITS.get(role, scale.unit)
    prefix = None if role in BASE_UNITS and scale.factor != 1 else prefixes.get(scale.factor)
    return f"units of {scale.factor:g} {unit}" if prefix is None else prefix + unit


def _require_known_unit(column: Column) -> None:
    if unit := column.meaning.unknown_unit:
        raise InputError(f"The unit {unit!r} of {column} is unknown or ambiguous.", _remedy(column))


def other_scale(column: Column, values: Floats, notices: list[Notice]) -> Scale:
    """Return the unit of a column that is no impedance, and add any guess to `notices`.

    A phase without a unit is in degrees if it exceeds 2 pi somewhere, and else is refused.
    """
    role, scale = column.meaning.role, column.meaning.scale
    if role == "sweep":
        return Scale()
    _require_known_unit(column)
    if scale and not scale.guessed:
        return scale
    name = "rad/s" if scale else BASE_UNITS.get(role, "degrees")
    if role == "phase":
        sizes = np.abs(values[np.isfinite(values)])
        if sizes.size and sizes.max() <= 2 * math.pi:
            raise InputError(
                f"The phase in {column} could be in degrees or radians.", _remedy(column)
            )
        scale = Scale(math.pi / 180)
    if role != "time":
        notices.append(column_notice("unit-assumed", column, f"Took {column} to be in {name}."))
    return scale or Scale()


def _remedy(column: Column) -> Text:
    """How the user can state the unit of this column."""
    role = column.meaning.role
    if role in IMPEDANCE_ROLES:
        return phrase("Give the unit with {unit}, such as {unit:ohm} or {unit:'mohm cm2'}.")
    if role == "phase":
        return phrase("Give {phase_unit:deg} or {phase_unit:rad}.")
    if role in BASE_UNITS:
        with_unit = Option("columns", f"{column.index + 1}@{BASE_UNITS[role]}", role)
        return phrase("Give the unit as in {}.", with_unit)
    return ""


def _optional(layout: Layout) -> set[str]:
    """The roles that a spectrum can do without. Beside Re Z, the modulus is only a check."""
    always = {*SIGMAS, *DC_VALUES, "current_density", "sweep"}
    return always | {"modulus"} if "z_real" in layout else always
