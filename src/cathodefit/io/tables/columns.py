"""Which column of a table plays which role."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, unknown_name
from cathodefit.io.source import NoSpectrumError, normalise
from cathodefit.io.tables.headings import Meaning, is_spreadsheet_error, meaning_as, meaning_of
from cathodefit.io.tables.roles import CARTESIAN, IMPEDANCE_ROLES, LOADS, POLAR, ROLES
from cathodefit.io.tables.table import ColumnNames, count
from cathodefit.phrases import Option, joined, phrase
from cathodefit.unit_names import Scale


@dataclass(frozen=True)
class Column:
    """A column: its `index` from 0, its `heading` as written, and what that means."""

    index: int
    heading: str
    meaning: Meaning

    def __str__(self) -> str:
        return repr(self.heading) if self.heading else f"column {self.index + 1}"

    def in_unit(self, scale: Scale) -> "Column":
        return replace(self, meaning=replace(self.meaning, scale=scale, unknown_unit=""))

    def convert(self, values: Floats, scale: Scale | None) -> Floats:
        """Bring the column's numbers to base units. The sign of Im Z is left for later."""
        if self.meaning.logarithmic:
            values = np.where(np.isfinite(values), 10.0**values, values)
        if self.meaning.negated and self.meaning.role not in ("z_imag", "phase"):
            values = -values
        return values * scale.factor if scale else values


Layout = dict[str, Column]
"""The columns of one spectrum or curve, by role."""


def check_names(names: ColumnNames) -> None:
    """Refuse a role that does not exist, or a name that is no heading or number."""
    for role, name in names.items():
        if role not in ROLES:
            raise unknown_name("column role", str(role), ROLES)
        if isinstance(name, bool) or not isinstance(name, str | int) or name == "":
            raise InputError(
                f"Cannot use {name!r} for {role}.", "Give a heading or a column number."
            )


def names_spectrum(headings: Sequence[str], names: ColumnNames) -> bool:
    """Tell whether these can be the headings of an impedance table."""
    roles = _roles_among(headings, names)
    return "frequency" in roles and (roles.issuperset(CARTESIAN) or roles.issuperset(POLAR))


def names_curve(headings: Sequence[str], names: ColumnNames) -> bool:
    """Tell whether these can be the headings of a polarization curve."""
    roles = _roles_among(headings, names)
    return "voltage" in roles and not roles.isdisjoint(LOADS)


def _roles_among(headings: Sequence[str], names: ColumnNames) -> set[str]:
    """The roles that these headings fill. None, unless two of them are known or were named."""
    roles = set(candidates(headings))
    evidence = len(roles)
    for role, name in names.items():
        if _matches(headings, name):
            evidence += 1
        elif not str(name).isdecimal():
            return set()
        roles.add(role)
    return roles if evidence >= 2 else set()


def candidates(headings: Sequence[str]) -> dict[str, list[Column]]:
    """List the columns that could play each role, the likeliest first."""
    found: dict[str, list[Column]] = {}
    previous = None
    for index, heading in enumerate(headings):
        meaning = meaning_of(heading)
        if previous and previous.role == "z_real" and is_spreadsheet_error(heading):
            meaning = replace(previous, role="z_imag", negated=True)
        if meaning:
            found.setdefault(meaning.role, []).append(Column(index, heading, meaning))
        previous = meaning
    return {role: sorted(columns, key=_preference) for role, columns in found.items()}


def named_columns(headings: Sequence[str], names: ColumnNames) -> Layout:
    """Find the columns that the user named."""
    by_hand = {role: _named(headings, role, name) for role, name in names.items()}
    if len({column.index for column in by_hand.values()}) < len(by_hand):
        raise InputError(
            "One column is named for two roles.", phrase("Give each {columns} its own column.")
        )
    return by_hand


def layouts(headings: Sequence[str], names: ColumnNames) -> list[Layout]:
    """Assign the columns. There are several layouts if spectra stand side by side."""
    by_hand = named_columns(headings, names)
    taken = {column.index for column in by_hand.values()}
    # For each role, the best column and its equals, which belong to spectra beside the first.
    found = {
        role: [column for column in free if column.meaning == free[0].meaning]
        for role, columns in candidates(headings).items()
        if (free := [column for column in columns if column.index not in taken])
    } | {role: [column] for role, column in by_hand.items()}
    first, second = _impedance_roles(found, by_hand, headings)
    repeats = len(found[first])
    if len(found[second]) != repeats or len(found["frequency"]) not in (1, repeats):
        rivals = (c for role in ("frequency", first, second) for c in found[role])
        raise InputError(
            f"Several columns could hold the same quantity: {', '.join(map(str, rivals))}.",
            phrase("Choose with {columns:ROLE=NUMBER}."),
        )
    unused = {*CARTESIAN, "phase"} - {first, second}
    return [
        {
            role: columns[repeat if len(columns) == repeats else 0]
            for role, columns in found.items()
            if role not in unused and _serves(role, len(columns), repeats)
        }
        for repeat in range(repeats)
    ]


def list_headings(headings: Sequence[str]) -> str:
    """Quote the headings for a message, shortened if they are many or long."""
    shown = [repr(heading[:40]) for heading in headings if heading]
    return ", ".join(shown[:30]) + (", ..." if len(shown) > 30 else "") or "none"


def _serves(role: str, available: int, repeats: int) -> bool:
    """Tell whether `available` columns of a role are enough for `repeats` spectra side by side.

    Each spectrum needs its own, but all may share the frequency and the sweep number.
    """
    return repeats in (1, available) or role in ("frequency", "sweep")


def _preference(column: Column) -> tuple[bool, bool, bool, bool, int]:
    """Sort key: a known unit first, then linear, not per area, not vague, and the likelier name."""
    meaning = column.meaning
    per_area = meaning.scale is not None and meaning.scale.unit != "ohm"
    return bool(meaning.unknown_unit), meaning.logarithmic, per_area, meaning.vague, meaning.rank


def _impedance_roles(
    found: dict[str, list[Column]], by_hand: Layout, headings: Sequence[str]
) -> tuple[str, str]:
    """Choose between real and imaginary part, and modulus and phase, or say what is missing."""
    pairs = [pair for pair in (CARTESIAN, POLAR) if all(role in found for role in pair)]
    if "frequency" in found and pairs:
        return min(pairs, key=lambda pair: _pair_preference(pair, found, by_hand))
    lack = "no frequency column"
    if "frequency" in found:
        lack = "no real and imaginary part, and no modulus and phase"
        missing = [[role for role in pair if role not in found] for pair in (CARTESIAN, POLAR)]
        first, second = (
            joined(Option("columns", "HEADING", role) for role in roles)
            for roles in sorted(missing, key=len)
        )
        remedy = phrase("Name what is missing with {}, or with {}.", first, second)
    elif found.keys() & set(IMPEDANCE_ROLES):
        remedy = phrase(
            "Export the frequencies too, or name theirs with {columns:frequency=HEADING}."
        )
    else:
        remedy = phrase(
            "This may not be an EIS run. If it is, use {columns} for frequency, z_real and z_imag, "
            "as in {columns:frequency=HEADING}."
        )
    raise NoSpectrumError(f"Found {lack}. Headings seen: {list_headings(headings)}.", remedy)


def _pair_preference(
    pair: Sequence[str], found: dict[str, list[Column]], by_hand: Layout
) -> tuple[int, bool, bool]:
    """Sort key for a pair of roles, by which "Re(Y)" or a DC "R/Ohm" loses to modulus and phase."""
    meanings = [found[role][0].meaning for role in pair]
    return (
        -sum(role in by_hand for role in pair),
        any(meaning.unknown_unit for meaning in meanings),
        any(m.vague or (m.role == "phase" and m.scale is None) for m in meanings),
    )


def _matches(headings: Sequence[str], name: str | int) -> list[int]:
    """Find a heading as written, or else ignoring letter case, or else without its unit."""
    if not isinstance(name, str):
        return []
    if exact := [index for index, heading in enumerate(headings) if heading == name]:
        return exact
    wanted = normalise(name).lower()
    plain = [normalise(heading).lstrip("#% ").lower() for heading in headings]
    for forms in ((), (f"{wanted} (",), (f"{wanted} [", f"{wanted}[", f"{wanted}/")):
        if found := [n for n, x in enumerate(plain) if x == wanted or x.startswith(forms)]:
            return found
    return []


def _named(headings: Sequence[str], role: str, name: str | int) -> Column:
    """Find the column that the user named. A heading wins over a column number."""
    indices = _matches(headings, name)
    if not indices and str(name).isdecimal() and len(str(name)) < 9:
        indices = [int(name) - 1] if 1 <= int(name) <= len(headings) else []
    if len(indices) > 1:
        raise InputError(f"Several columns are headed {name!r}.", f"Give {role} a column number.")
    if not indices:
        raise NoSpectrumError(
            f"There is no column {name!r} for {role}. The table has "
            f"{count(len(headings), 'column')}. Headings seen: {list_headings(headings)}.",
            "Give one of them, or a number counted from 1.",
        )
    heading = headings[indices[0]]
    return Column(indices[0], heading, meaning_as(role, heading))
