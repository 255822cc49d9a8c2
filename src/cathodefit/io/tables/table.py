"""What every format is reduced to: named columns of numbers, and what the file says of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Floats
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.io.source import require_few_rows
from cathodefit.io.tables.fields import split
from cathodefit.io.tables.numbers import Numbers, parse_columns
from cathodefit.phrases import Text, phrase

ColumnNames = Mapping[str, str | int]
"""The columns that the user named: from a role to a heading, or a number counted from 1."""
Sign = Literal["auto", "signed", "negated"]
"""Whether a column holds Im Z ("signed") or -Im Z ("negated"), or that this is not known."""

_DEFAULT_AREAS = (0.0, 0.001, 1.0)
"""In cm2: what instruments write if nobody has entered an area."""
_WIDE = 150
"""The number of columns above which a table keeps its rows split."""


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
class TextGrid:
    """Rows kept as lines, so that only the columns in use are ever turned into numbers.

    Attributes
    ----------
    positions
        The line number of each row in the file.
    widths, reaches
        For each row, the number of its fields, and of those up to its last number.
    spoilt
        Marks the rows that cannot be trusted whatever their width.
    """

    rows: Sequence[str]
    delimiter: str
    positions: Array
    widths: Array
    reaches: Array
    spoilt: Array

    def fields(self, indices: Sequence[int]) -> list[list[str]]:
        """Return the text of the columns at `indices`, which is empty where a row is too short."""
        is_wide = self.widths.max(initial=0) > _WIDE
        rows = self._all_fields if is_wide else (split(row, self.delimiter) for row in self.rows)
        columns: list[list[str]] = [[] for _ in indices]
        for fields in rows:
            for column, index in zip(columns, indices, strict=True):
                column.append(fields[index] if index < len(fields) else "")
        return columns

    @cached_property
    def _all_fields(self) -> list[list[str]]:
        """Kept for wide tables, which are read once for each of their spectra side by side."""
        return [split(row, self.delimiter) for row in self.rows]

    def numbers(self, indices: Sequence[int]) -> list[Numbers]:
        """Return the columns at `indices` as numbers."""
        sample = self.rows[:: len(self.rows) // 20 + 1]
        around = (field for row in sample for field in split(row, self.delimiter)[:_WIDE])
        return parse_columns(self.fields(indices), self.positions.tolist(), around)

    def misshapen(self, among: Array) -> Array:
        """Mark the rows whose fields may be shifted or cut short, judged by those in `among`."""
        usual = np.median(self.reaches[among]) if among.any() else 0
        marked: Array = self.spoilt | (self.widths < usual)
        return marked

    def __getitem__(self, rows: slice) -> "TextGrid":
        arrays = (self.positions, self.widths, self.reaches, self.spoilt)
        return TextGrid(self.rows[rows], self.delimiter, *(array[rows] for array in arrays))


@dataclass(frozen=True)
class Table:
    """One table of a file, holding any number of sweeps or curves.

    Attributes
    ----------
    sign
        What the format says that an imaginary or phase column holds when its heading has no minus.
    readings
        The index of a column that is non-zero in single-frequency readings, which are no part of
        a sweep.
    lead_in
        Whether a sweep may have a run-up: it starts in the middle of its band, runs to one end,
        and turns round there.
    verbatim
        Whether the rows are known to be one spectrum exactly as it stands.
    unterminated
        Whether the file stops in the last row, without a line end.
    row_word
        What messages call a row: a "line" of text, or a "point" of a binary file.
    current, voltage
        In A and V, from the header. They are used if no column gives them.
    area, cells
        The active area in cm2 and the number of cells, from the header.
    """

    headings: tuple[str, ...]
    grid: ArrayGrid | TextGrid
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

    def noting(self, *notices: Notice) -> "Table":
        """Add notices, which every spectrum of the table will carry."""
        return replace(self, notices=(*self.notices, *notices))

    def with_area(self, area: float | None) -> "Table":
        """Add the header's area in cm2, unless it is a value that instruments hold by default."""
        if area is None:
            return self
        if area < 0 or area in _DEFAULT_AREAS:
            message = f"The file's area of {area:g} cm2 is an instrument default and is not used."
            return self.noting(Notice("default-area", message, values={"area": area}))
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


def left_out(where: str, reason: Text, remedy: Text = "") -> Notice:
    """Warn of anything that looks like data and was not read. A fit repeats this warning."""
    return Notice("ignored-table", phrase("Left out {}: {}", where, reason), remedy)


def count(number: int, noun: str) -> str:
    """Write, for instance, "1 row" or "3 rows"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
