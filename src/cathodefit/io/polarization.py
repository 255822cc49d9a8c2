"""Polarization curves: voltage against current, from a text table or a workbook.

Headings or numbers must state the units. Among several voltages only one that is named as the
stack's is taken, such as `Ustack (V)`. Rows that lack a number are left out, with a warning.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, Notice, naming
from cathodefit.io.source import NoSpectrumError, Source, load
from cathodefit.io.tables.columns import Column, Layout, candidates, list_headings
from cathodefit.io.tables.numbers import Numbers
from cathodefit.io.tables.roles import STACK_VOLTAGES
from cathodefit.io.tables.suffixes import apply_suffixes
from cathodefit.io.tables.table import Table, left_out
from cathodefit.io.tables.text_tables import find_tables, main_table
from cathodefit.io.tables.workbook import sheets_of

_LOADS = ("current", "current_density")
_EXAMPLES = {
    "voltage": "'Stack voltage (V)'",
    "current": "'Current (A)'",
    "current_density": "'Current density (mA/cm2)'",
}
_NUMBERED_CELL = re.compile(r"(?:[uve]|[uve]?[ _]?cell|voltage)[ _]?\d+.*V[)\]]?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class PolarizationCurve:
    """The rows of a curve in the order measured. At least one of the two loads is given.

    Attributes
    ----------
    voltage
        In V, of the whole stack.
    current, current_density
        In A and A/cm2, with the sign that the instrument logged.
    source
        The name of the file.
    notices
        What the reader left out, or doubts.
    """

    voltage: Floats
    current: Floats | None
    current_density: Floats | None
    source: str
    notices: tuple[Notice, ...] = ()


def read_polarization(path: str | os.PathLike[str]) -> PolarizationCurve:
    """Read the one table of a file that has a voltage and a current or current density.

    The headings or numbers must state the units. Rows that lack one of the numbers are left out,
    with a notice.

    Parameters
    ----------
    path
        A text table or an .xlsx workbook.

    Raises
    ------
    InputError
        If there is no such table, or if the table, a column or a unit would be a guess.
    """
    path = Path(path)
    with naming(path), np.errstate(all="ignore"):
        table = _only_table(sheets_of(load(path)))
        values, notices = _values(table, _layout(table.headings))
    return PolarizationCurve(
        values["voltage"], values.get("current"), values.get("current_density"), path.name, notices
    )


def _only_table(sheets: Sequence[Source]) -> Table:
    tables = [
        table
        for sheet in sheets
        for table in find_tables(sheet.lines, range(len(sheet.lines)), _names_curve)
        if table.grid.positions.size
    ]
    if len(tables) > 1:
        raise InputError(
            f"The file holds {len(tables)} polarization curves.", "Save the one to use on its own."
        )
    if not tables:
        raise InputError(
            f"Found no rows under a voltage and a current. Headings seen: {_seen(sheets[0])}.",
            f"Head the columns {_EXAMPLES['voltage']} and {_EXAMPLES['current']} "
            f"or {_EXAMPLES['current_density']}.",
        )
    return tables[0]


def _names_curve(headings: Sequence[str]) -> bool:
    roles = candidates(headings).keys()
    return "voltage" in roles and not roles.isdisjoint(_LOADS)


def _seen(sheet: Source) -> str:
    """The headings of the sheet's main table, for a message."""
    try:
        return list_headings(main_table(sheet.lines, range(len(sheet.lines))).headings)
    except NoSpectrumError:
        return "none"


def _layout(headings: Sequence[str]) -> Layout:
    """Pick the voltage and the loads. One cell's voltage must never pass for the stack's."""
    found = candidates(headings)
    if stack := [column for column in found["voltage"] if column.meaning.rank < STACK_VOLTAGES]:
        found["voltage"] = stack
    elif cells := [heading for heading in headings if _NUMBERED_CELL.fullmatch(heading)]:
        raise InputError(
            f"The table has voltages of single cells ({list_headings(cells)}), and none is named "
            "as that of the stack.",
            f"Head the total {_EXAMPLES['voltage']}.",
        )
    loads = [role for role in _LOADS if role in found]
    loads = [role for role in loads if found[role][0].meaning.scale] or loads
    for role in ("voltage", *loads):
        if len(found[role]) > 1:
            raise InputError(
                f"Several columns could hold the {role.replace('_', ' ')}: "
                f"{', '.join(map(str, found[role]))}.",
                f"Keep one, headed for instance {_EXAMPLES[role]}.",
            )
    return {role: found[role][0] for role in ("voltage", *loads)}


def _in_base_unit(column: Column, numbers: Numbers) -> Floats:
    role = column.meaning.role
    remedy = f"Write it as in {_EXAMPLES[role]}."
    column, values = apply_suffixes(column, numbers, remedy)
    if column.meaning.scale is None:
        name = role.replace("_", " ")
        raise InputError(f"The heading {column} gives no known unit of {name}.", remedy)
    return column.convert(values, column.meaning.scale)


def _values(table: Table, layout: Layout) -> tuple[dict[str, Floats], tuple[Notice, ...]]:
    """The whole rows by role, and the table's notices with one for the other rows."""
    written = table.grid.numbers([column.index for column in layout.values()])
    values = {
        role: _in_base_unit(column, numbers)
        for (role, column), numbers in zip(layout.items(), written, strict=True)
    }
    good = np.all(np.isfinite(list(values.values())), axis=0)
    good &= ~table.grid.misshapen(good)
    if good.sum() < max(2, good.size / 2):
        raise InputError(
            f"Only {good.sum()} of {good.size} rows have a number in each of "
            f"{', '.join(map(str, layout.values()))}.",
            "Give a curve of two or more whole rows.",
        )
    if np.median(values["voltage"][good]) <= 0:
        raise InputError(
            f"The voltages in {layout['voltage']} are not positive.",
            "If the leads were swapped, put a minus before that heading.",
        )
    values = {role: numbers[good] for role, numbers in values.items()}
    for numbers in values.values():
        numbers.flags.writeable = False
    if good.all():
        return values, table.notices
    reason = "the voltage or the current is missing, unreadable or out of its column."
    return values, (*table.notices, left_out(table.where(~good), reason))
