"""Which columns of a table hold a polarization curve's voltage and load, and in which unit.

Nothing is guessed: a heading, the numbers or the user must state each unit. Among several voltages
one that is named as the stack's is taken, such as `Ustack (V)`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, Notice
from cathodefit.io.source import NoCurveError
from cathodefit.io.tables.columns import Column, Layout, candidates, list_headings, named_columns
from cathodefit.io.tables.headings import meaning_as, words_of
from cathodefit.io.tables.numbers import Numbers, is_ambiguous
from cathodefit.io.tables.roles import (
    BASE_UNITS,
    IMPEDANCE_ROLES,
    LAST_RESORT,
    LOADS,
    STACK_VOLTAGES,
    Given,
)
from cathodefit.io.tables.suffixes import apply_suffixes, units_beside
from cathodefit.io.tables.table import ColumnNames, Table, TextGrid
from cathodefit.phrases import Option, phrase

_NUMBERED_CELL = re.compile(r"(?:[uve]|[uve]?[ _]?cell|voltage)[ _]?\d+.*V[)\]]?", re.IGNORECASE)
_MEAN_CELL = re.compile(r"(?=.*\b(mean|average|avg)\b)(?=.*\bcell\b).*\b(voltage|m?v)\b.*")
_THOUSANDS = str.maketrans("", "", ".,")
NAME_THE_COLUMNS = phrase(
    "Name a curve's columns by heading or number, as in {columns:voltage=2@V} and "
    "{columns:current=1@A} or {columns:current_density=1@mA/cm2}."
)


def curve_layouts(
    table: Table, names: ColumnNames, given: Given
) -> tuple[list[Layout], list[Notice]]:
    """Assign the columns. There are several layouts if curves stand side by side."""
    by_hand = named_columns(table.headings, names)
    if "current" in by_hand and "current" not in given:
        # People call either load the current. The heading's unit says which it is.
        density = meaning_as("current_density", by_hand["current"].heading)
        if density.scale:
            by_hand.setdefault("current_density", replace(by_hand.pop("current"), meaning=density))
    taken = {column.index for column in by_hand.values()}
    found = {
        role: free
        for role, columns in candidates(table.headings).items()
        if (free := [column for column in columns if column.index not in taken])
    } | {role: [column] for role, column in by_hand.items()}
    loads = [role for role in LOADS if role in by_hand] or [x for x in LOADS if x in found]
    if "voltage" not in found or not loads:
        lack = "no current" if "voltage" in found else "no voltage"
        seen = list_headings(table.headings)
        # A table with a frequency or an impedance was not meant as a curve.
        unnamed = 0 if found.keys() & {"frequency", *IMPEDANCE_ROLES} else len(table.headings)
        cause, remedy = f"Found {lack}. Headings seen: {seen}.", NAME_THE_COLUMNS
        means = [n for n, x in enumerate(table.headings) if _MEAN_CELL.match(" ".join(words_of(x)))]
        if means and loads:
            cause = f"{table.headings[means[0]]!r} is one cell's voltage, not that of a stack."
            remedy = phrase(
                "If you measured a single cell, give {}. A stack needs its total voltage.",
                Option("columns", str(means[0] + 1), "voltage"),
            )
        raise NoCurveError(cause, remedy, values={"unnamed_columns": unnamed})
    if "voltage" not in by_hand:
        found["voltage"] = _of_the_stack(found["voltage"], table.headings)
    notices: list[Notice] = []
    chosen = {role: _likeliest(table, found[role], notices) for role in ("voltage", *loads)}
    if not by_hand.keys() & LOADS:  # of two loads, the one that is surely known will do
        best = min(_doubt(chosen[role][0]) for role in loads)
        chosen = {
            x: each for x, each in chosen.items() if x not in loads or _doubt(each[0]) == best
        }
    repeats = len(chosen["voltage"])
    for columns in chosen.values():
        if len(columns) not in (1, repeats) or len({x.meaning for x in columns}) > 1:
            role = columns[0].meaning.role
            raise InputError(
                f"Several columns could hold the {role.replace('_', ' ')}: "
                f"{', '.join(map(str, columns))}.",
                phrase("Choose one, as in {}.", Option("columns", str(columns[0].index + 1), role)),
            )
    layouts = [{role: x[n % len(x)] for role, x in chosen.items()} for n in range(repeats)]
    return layouts, notices


def _doubt(column: Column) -> tuple[bool, bool]:
    return column.meaning.scale is None, column.meaning.rank >= LAST_RESORT


def _of_the_stack(voltages: list[Column], headings: Sequence[str]) -> list[Column]:
    """One cell's voltage must never pass for the stack's."""
    if stack := [column for column in voltages if column.meaning.rank < STACK_VOLTAGES]:
        return stack
    if cells := [heading for heading in headings if _NUMBERED_CELL.fullmatch(heading)]:
        raise InputError(
            f"The table has voltages of single cells ({list_headings(cells)}), and none is named "
            "as that of the stack.",
            phrase("Name the total with {columns:voltage=HEADING}."),
        )
    return voltages


def _likeliest(table: Table, columns: list[Column], notices: list[Notice]) -> list[Column]:
    """Narrow the candidates for one role. An input that nothing is plugged into logs zeros."""
    if len(columns) == 1:
        return columns
    written = table.grid.numbers([column.index for column in columns])
    live = [x for x, y in zip(columns, written, strict=True) if np.nan_to_num(y.values).any()]
    best = min(map(_doubt, live or columns))
    kept = [column for column in live or columns if _doubt(column) == best]
    if others := [str(column) for column in columns if column not in kept]:
        option = Option("columns", "HEADING", kept[0].meaning.role)
        finding = f"Read {kept[0]}, and not {', '.join(others)}."
        notices.append(Notice("other-columns", finding, phrase("To change that, give {}.", option)))
    return kept


def curve_values(table: Table, layout: Layout, given: Given) -> dict[str, Floats]:
    """By role, the numbers in V, A and A/cm2. `given` holds the units that the user stated."""
    values = {}
    indices = [column.index for column in layout.values()]
    try:
        written = table.grid.numbers(indices)
    except InputError:
        if not (written := _with_thousands(table, indices)):
            raise
    for (role, headed), numbers in zip(layout.items(), written, strict=True):
        with_unit = Option("columns", f"{headed.index + 1}@{BASE_UNITS[role]}", role)
        remedy = phrase("Give the unit as in {}.", with_unit)
        if not headed.meaning.scale and not numbers.suffixes:
            numbers.suffixes.update(units_beside(table, headed))
        stated = headed.in_unit(given[role]) if role in given else headed
        column, plain = apply_suffixes(stated, numbers, remedy, given=role in given)
        if column.meaning.scale is None:
            raise InputError(
                f"Found no known unit of {role.replace('_', ' ')} in {column}.", remedy
            )
        values[role] = column.convert(plain, column.meaning.scale)
    return values


def _with_thousands(table: Table, indices: list[int]) -> list[Numbers]:
    """Read `1,200` among whole numbers as 1200, if only then the voltage falls with the load.

    The first of `indices` is the voltage's. Return nothing if the curve does not settle it.
    """
    assert isinstance(table.grid, TextGrid)  # only text can be ambiguous
    columns = [[field.strip() for field in column] for column in table.grid.fields(indices)]
    marked = [x for column in columns for x in column if not x.lstrip("-").isdecimal()]
    if not all(map(is_ambiguous, marked)) or len({x[-4] for x in marked}) != 1:
        return []
    whole = np.array([[float(x.translate(_THOUSANDS)) for x in column] for column in columns])
    decimal = np.array([[float(x.replace(",", ".")) for x in column] for column in columns])
    # A column that is marked throughout, like 1.010 and 1.005 V, has the same order either way.
    if (whole != decimal).all(axis=1).any():
        return []
    is_settled = _order(whole) < min(-0.95, _order(decimal))
    return [Numbers(column) for column in whole] if is_settled else []


def _order(columns: Floats) -> float:
    """The rank correlation of the first two columns' sizes: -1 if one falls as the other rises."""
    ranks = np.abs(columns[:2]).argsort().argsort()
    return float(np.atleast_2d(np.corrcoef(ranks))[0, 1])
