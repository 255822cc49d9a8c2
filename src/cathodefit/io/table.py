"""What every format is reduced to: named columns of numbers, and what the file says of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Floats
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.io.source import require_few_rows

if TYPE_CHECKING:
    from cathodefit.io.tables.text_rows import TextGrid

ColumnNames = Mapping[str, str | int]
"""The columns that the user named: from a role to a heading, or a number counted from 1."""
Sign = Literal["auto", "signed", "negated"]
"""Whether a column holds Im Z ("signed") or -Im Z ("negated"), or that this is not known."""

_DEFAULT_AREAS = (0.0, 0.001, 1.0)


@dataclass(frozen=True)
class Numbers:
    """A column as written, with NaN for an empty field and infinity for an unreadable one.

    `suffixes` lists the rows of each prefix or unit that follows a number, which `values` leaves
    out. `garbled` has, by row, the unreadable fields that hold digits.
    """

    values: Floats
    suffixes: dict[str, list[int]] = field(default_factory=dict)
    garbled: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ArrayGrid:
    """Columns that a file stores as numbers. `TextGrid` is its counterpart for lines of text."""

    columns: Sequence[Floats]

    @property
    def positions(self) -> Array:
        """The count of each row from 1, as such a file has no line numbers."""
        return np.arange(1, len(self.columns[0]) + 1)

    def numbers(self, indices: Sequence[int]) -> list[Numbers]:
        """Return the columns at `indices`."""
        return [Numbers(self.columns[index]) for index in indices]

    def misshapen(self, among: Array) -> Array:
        """Mark no row: only text can be shifted or cut short."""
        return np.zeros_like(among)


@dataclass(frozen=True)
class Table:
    """One table of a file, holding any number of sweeps.

    Attributes
    ----------
    sign
        What the format says that an imaginary or phase column holds when its heading has no minus.
    readings
        The index of a column that is non-zero in rows that are not part of a sweep.
    lead_in
        Whether a sweep may start in the middle of its band and turn round at one end.
    verbatim
        Whether the rows are known to be one spectrum exactly as it stands.
    unterminated
        Whether the file stops in the last row, without a line end.
    current, voltage
        From the header; used if no column gives them.
    """

    headings: tuple[str, ...]
    grid: "ArrayGrid | TextGrid"
    sign: Sign = "auto"
    row_word: str = "line"
    readings: int | None = None
    lead_in: bool = False
    verbatim: bool = False
    unterminated: bool = False
    current: float | None = None
    voltage: float | None = None
    area: float | None = None
    cells: int | None = None
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of_arrays(cls, columns: Mapping[str, ArrayLike]) -> "Table":
        """Make a table of equally long arrays whose headings state their unit and sign."""
        arrays = [np.asarray(values, dtype=float) for values in columns.values()]
        require_few_rows(len(arrays[0]))
        return cls(tuple(columns), ArrayGrid(arrays), sign="signed", row_word="point")

    def noting(self, code: str, message: str) -> "Table":
        """Add a notice, which every spectrum of the table will carry."""
        return replace(self, notices=(*self.notices, Notice(code, message)))

    def leaving_out(self, where: str, reason: str) -> "Table":
        """Add a warning that the rows at `where` look like data and were not read."""
        return replace(self, notices=(*self.notices, left_out(where, reason)))

    def with_area(self, area: float | None) -> "Table":
        """Add the header's area in cm2, unless it is a value that instruments hold by default."""
        if area is None:
            return self
        if area < 0 or area in _DEFAULT_AREAS:
            message = f"The file's area of {area:g} cm2 is an instrument default and is not used."
            return self.noting("default-area", message)
        return replace(self, area=area)

    def where(self, rows: Array) -> str:
        """Name rows as the user finds them in the file."""
        return list_rows(self.row_word, self.grid.positions[rows])

    def renamed(self, new: Mapping[str, str]) -> "Table":
        """Replace headings, in any letter case, by ones that say what the format leaves unsaid."""
        by_lower = {old.lower(): heading for old, heading in new.items()}
        return replace(self, headings=tuple(by_lower.get(h.lower(), h) for h in self.headings))

    def with_units(self, units: Mapping[str, str]) -> "Table":
        """Add to bare headings the units that the format implies."""
        return self.renamed({name: f"{name} ({unit})" for name, unit in units.items()})


def list_rows(word: str, positions: Sequence[int] | Array) -> str:
    """Write, for instance, "lines 4, 7 and 9", shortened if there are many."""
    shown = [str(position) for position in positions[:10]]
    more = [f"{len(positions) - 10} more"] if len(positions) > 10 else []
    return f"{word}{'' if len(positions) == 1 else 's'} {listing(shown + more)}"


def left_out(where: str, reason: str) -> Notice:
    """Warn of anything that looks like data and was not read. A fit repeats this warning."""
    return Notice("ignored-table", f"Left out {where}: {reason}")


def count(number: int, noun: str) -> str:
    """Write, for instance, "1 row" or "3 rows"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
