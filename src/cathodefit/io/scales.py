"""The unit of each column: from its numbers, the user or its heading. Any guess gets a notice."""

import math
from dataclasses import replace

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.tables.columns import Column, Layout
from cathodefit.io.tables.roles import BASE_UNITS, IMPEDANCE_ROLES, SIGMAS, Given, own_scale
from cathodefit.io.tables.suffixes import apply_suffixes, units_beside
from cathodefit.io.tables.table import Table
from cathodefit.phrases import Option, Text, phrase
from cathodefit.unit_names import Scale

_NOTICE_ORDER = (
    "column-ignored",
    "heading-repaired",
    "unit-given",
    "columns-disagree",
    "unit-assumed",
)


class ScaledColumns:
    """The columns of one spectrum in base units. `given` holds the units that the user stated.

    Attributes
    ----------
    layout
        The columns that are used. An optional one whose unit is in doubt is left out, and a
        current density has become a current.
    main
        The roles that give the impedance its unit: Re Z and Im Z, or else the modulus.
    numbers, scales, values
        By role: the numbers as written, their unit, and the numbers in the base unit.
    """

    def __init__(self, table: Table, layout: Layout, given: Given) -> None:
        self._notices: list[Notice] = []
        self.layout = dict(layout)
        if "current" in layout:
            self.layout.pop("current_density", None)
        self.main = ("z_real", "z_imag") if "z_real" in layout else ("modulus",)
        self._optional = layout.keys() - {"frequency", "phase", *self.main}
        read = table.grid.numbers([column.index for column in self.layout.values()])
        self.numbers = dict(zip(self.layout, read, strict=True))
        for role, column in self.layout.items():
            if not column.meaning.scale and not self.numbers[role].suffixes:
                self.numbers[role].suffixes.update(units_beside(table, column))
        self.layout, written = self._with_suffixes(given)
        if "current_density" in self.layout:
            written["current"] = written["current_density"]
            self._make_current(table.area)
        self._drop_unknown_units()
        self.scales = self._impedance_scales(given.get("z_real"))
        self.values: dict[str, Floats] = {}
        for role, column in self.layout.items():
            if role not in self.scales:
                self.scales[role] = self._other_scale(column, written[role])
            self.values[role] = column.convert(written[role], self.scales[role])

    def note(
        self, code: str, column: Column, finding: str, remedy: Text = "", detail: Text = ""
    ) -> None:
        """Add a notice about one column, which its `values` name."""
        values = {"column": str(column)}
        self._notices.append(Notice(code, finding, remedy, detail=detail, values=values))

    def notices(self) -> tuple[Notice, ...]:
        """What was decided or doubted, by kind and then by column."""
        return tuple(
            sorted(self._notices, key=lambda x: (_NOTICE_ORDER.index(x.code), x.values["column"]))
        )

    def _with_suffixes(self, given: Given) -> tuple[Layout, dict[str, Floats]]:
        """Apply the units that the user has `given`, and those that follow the numbers themselves.

        Returns the columns with their units, and each one's numbers in its unit.
        """
        # In a file that is all in capitals, an M may once have been an m.
        capitals = self.layout["frequency"].heading[1:].isupper()
        columns, values = {}, {}
        for role, column in self.layout.items():
            asked = given.get("z_real" if role in IMPEDANCE_ROLES else role)
            if asked and role not in IMPEDANCE_ROLES:
                self.note(
                    "unit-given", column, f"Read {column} in {_spell(asked, role)}, as asked."
                )
            if asked and self._own_scales(role):
                message = f"The numbers in {column} that state their own unit were read in that."
                self.note("unit-given", column, message)
            try:
                scale = asked or self._borrowed_scale(column)
                columns[role], values[role] = apply_suffixes(
                    column.in_unit(scale) if scale else column,
                    self.numbers[role],
                    _remedy(column),
                    given=bool(asked),
                    capitals=capitals,
                )
            except InputError as error:
                if role not in self._optional:
                    raise
                message = f"Did not use {column}."
                self.note("column-ignored", column, message, error.remedy, detail=error.cause)
        return columns, values

    def _own_scales(self, role: str) -> list[Scale]:
        """The units that follow the numbers of a column."""
        return [scale for text in self.numbers[role].suffixes if (scale := own_scale(role, text))]

    def _borrowed_scale(self, column: Column) -> Scale | None:
        """An impedance column that states no unit anywhere has that of the other headings."""
        meaning, roles = column.meaning, [role for role in IMPEDANCE_ROLES if role in self.layout]
        stated = meaning.scale or meaning.unknown_unit or self._own_scales(meaning.role)
        if stated or meaning.role not in roles:
            return None
        common = next(filter(None, (self.layout[role].meaning.scale for role in roles)), None)
        prefixed = any(each.factor != 1 for role in roles for each in self._own_scales(role))
        if prefixed and not common:
            fault = f"The numbers in {column} have no unit, unlike those beside them."
            raise InputError(fault, _remedy(column))
        return common if self.numbers[meaning.role].suffixes else None

    def _make_current(self, area: float | None) -> None:
        """Turn the current density into a current, if the `area` in cm2 is known."""
        density = self.layout.pop("current_density")
        if area is None or density.meaning.scale is None:
            message = f"Did not use {density}, for want of its unit or area."
            self.note("column-ignored", density, message, phrase("Give {current_density}."))
        else:
            scale = Scale(density.meaning.scale.factor * area)
            meaning = replace(density.meaning, role="current", scale=scale)
            self.layout["current"] = replace(density, meaning=meaning)

    def _drop_unknown_units(self) -> None:
        """Leave out the optional columns whose unit is not known."""
        for role, column in list(self.layout.items()):
            if role in self._optional - {"sweep"} and column.meaning.unknown_unit:
                del self.layout[role]
                if role not in ("time", "modulus"):
                    message = f"Did not use {column} as {role}, because its unit is not known."
                    self.note("column-ignored", column, message)

    def _impedance_scales(self, given: Scale | None) -> dict[str, Scale]:
        """Return the unit of each impedance and sigma column. `given` is the user's.

        A column that states no unit takes that of the first main column that does, or else ohm.
        """
        layout, main = self.layout, self.main
        roles = [role for role in IMPEDANCE_ROLES if role in layout]
        stated = {role: scale for role in roles if (scale := layout[role].meaning.scale)}
        first, last = layout[main[0]], layout[main[-1]]
        names = " and ".join(str(layout[role]) for role in main)
        if given:
            self.note("unit-given", first, f"Read {names} in {_spell(given)}, as asked.")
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
            self.note("unit-assumed", first, f"Took {names} to be in {_spell(common)}.", remedy)
        elif (own := scales[main[-1]]).guessed and own.factor != common.factor:
            self.note("unit-assumed", last, f"Took {last} to be in {_spell(own)}.", remedy)
        return scales

    def _other_scale(self, column: Column, values: Floats) -> Scale:
        """Return the unit of a column that is no impedance.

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
                fault = f"The phase in {column} could be in degrees or radians."
                raise InputError(fault, _remedy(column))
            scale = Scale(math.pi / 180)
        if role != "time":
            self.note("unit-assumed", column, f"Took {column} to be in {name}.")
        return scale or Scale()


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


def _remedy(column: Column) -> Text:
    """How the user can state the unit of this column."""
    role = column.meaning.role
    if role in IMPEDANCE_ROLES:
        return phrase('Give the unit with {unit}, such as {unit:ohm} or {unit:"mohm cm2"}.')
    if role == "phase":
        return phrase("Give {phase_unit:deg} or {phase_unit:rad}.")
    if role in BASE_UNITS:
        with_unit = Option("columns", f"{column.index + 1}@{BASE_UNITS[role]}", role)
        return phrase("Give the unit as in {}.", with_unit)
    return ""
