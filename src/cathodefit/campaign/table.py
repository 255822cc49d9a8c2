"""Conditions from a table, with a row for each file or sweep.

`file` is a path from the table's folder, or the end of one file's path. A row with a `sweep` adds
to the row for the whole file. A unit stands in the cell or the heading.
"""

import os
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from cathodefit.campaign.headings import FULL_WIDTH, Field, field, without_rivals
from cathodefit.campaign.row_settings import NUMBER, is_readable
from cathodefit.campaign.table_layout import Layout, lay_out, names_a_file
from cathodefit.display import grouped
from cathodefit.errors import InputError, Notice, naming
from cathodefit.io.source import load
from cathodefit.units import THOUSANDS

_DECIMAL_COMMA = re.compile(r"^([-+]?\d+),(\d+[^,.]*)$")
_GROUPED = re.compile(
    r"^[1-9]\d{0,2}(?:(?:[ \xa0\u202f']\d{3})+(?!\d)|(?:([.,])\d{3})+(?=(?!\1)[.,]\d))"
)
"""The whole part of a number in which thousands are marked beyond doubt."""
_GAP = re.compile(r"n/?a|#n/a|nan|-+|\?", re.IGNORECASE)
_KEYS = ("file", "sweep")


class Table:
    """The table at `path`, with its rows matched to the `files` of a batch.

    `renamed` gives some of its headings another meaning, as the user asked.
    """

    def __init__(
        self, path: Path, files: Sequence[Path], renamed: Mapping[str, str] | None = None
    ) -> None:
        self._path = path
        self._rows: dict[tuple[str, int | None], dict[Field, str]] = {}
        self._by_name = grouped((file.name, Path(os.path.abspath(file))) for file in files)
        self._real = {os.path.realpath(file) for file in files}
        with naming(path):
            layout = lay_out(load(path), self._by_name, renamed or {})
            self._delimiter, self.notices = layout.delimiter, layout.notices
            self.headings = [text for each in layout.headings for text in each.spellings]
            self._columns = self._read_headings(layout, renamed or {})
            self.fields = [each for each in self._columns.values() if each.name not in _KEYS]
            unused = [name for row in layout.rows if (name := self._add(row))]
            if not self._rows:
                raise InputError("No row names one of the files to fit.", "Check the file column.")
        listed = ", ".join(unused[:5]) + (", ..." if len(unused) > 5 else "")
        message = f"{path} has rows for files that are not in this batch: {listed}"
        self.notices += [Notice("unused-rows", message)] if unused else []

    def read(self, file: Path, sweep: int | None) -> dict[Field, str]:
        """The text of each field for one sweep. Its own row adds to the one for its whole file."""
        rows = [self._rows.get((os.path.realpath(file), each)) for each in (None, sweep)]
        if rows == [None, None]:
            raise InputError(f"{self._path} has no row for this spectrum.", "Add one.")
        return {key: text for row in rows for key, text in (row or {}).items() if text}

    @cached_property
    def filled(self) -> frozenset[str]:
        """The conditions and the parameters that some row states, by their plain names."""
        stated = (each for row in self._rows.values() for each, text in row.items() if text)
        return frozenset(each.name.removeprefix("set.") for each in stated if each.is_setting)

    def _read_headings(self, layout: Layout, renamed: Mapping[str, str]) -> dict[int, Field]:
        """What each column means, by its place. One that is empty throughout is left out."""
        columns = {}
        ours = [row for row in layout.rows if names_a_file(row, self._by_name)]
        for place, heading in enumerate(layout.headings):
            cells = [self._with_point(row[place]) for row in ours if row[place:] and row[place]]
            if key := layout.keys.get(place):
                columns[place] = Field(key)
            # A first column without a heading counts the rows.
            elif heading.name or (cells and place):
                found = _column(heading.text(renamed), heading.renaming(renamed), cells)
                columns[place] = found
                self.notices += heading.doubts(found)
        return dict(zip(columns, without_rivals([*columns.values()]), strict=True))

    def _with_point(self, text: str) -> str:
        """A setting's text with a plain number. Between commas "1,500" may be 1500, and stays."""
        text = _GROUPED.sub(lambda whole: re.sub(r"\D", "", whole[0]), text.translate(FULL_WIDTH))
        doubtful = self._delimiter == "," and THOUSANDS.match(text)
        return text if doubtful else _DECIMAL_COMMA.sub(r"\1.\2", text)

    def _add(self, cells: Sequence[str]) -> str:
        """Keep a row. If its file is not in the batch, return that file's name instead."""
        row = {each: cells[place] for place, each in self._columns.items() if cells[place:]}
        name, sweep = (row.pop(Field(each), "") for each in _KEYS)
        if (file := self._find(name)) is None:
            return name or "(no name)"
        if any(cells[max(self._columns) + 1 :]):
            raise InputError(
                f"The row that starts with {cells[0]} has more cells than there are headings.",
                "Write decimals with a point, or separate the cells with semicolons.",
            )
        sweep = re.sub("[.,]0$", "", sweep)  # as pandas writes a column with gaps
        if sweep and not re.fullmatch("[1-9][0-9]{0,8}", sweep):
            raise InputError(f"{name} has the sweep {sweep!r}.", "Count sweeps from 1.")
        if (key := (file, int(sweep) if sweep else None)) in self._rows:
            raise InputError(f"{name} has two rows.", "Remove one, or add a sweep column.")
        for each, text in row.items():
            if each.name == "polarization" and text:
                row[each] = os.path.abspath(self._path.parent / text.replace("\\", "/"))
            elif each.is_setting:
                is_gap = each.tentative and _GAP.fullmatch(text)
                row[each] = "" if is_gap else self._with_point(text)
        self._rows[key] = row
        return ""

    def _find(self, name: str) -> str | None:
        """The real path of the batch's file that a row names, if there is one."""
        path = Path(name.replace("\\", "/").replace("\0", ""))
        if (exact := os.path.realpath(self._path.parent / path)) in self._real:
            return exact
        alike = set(self._by_name.get(path.name, ()))
        found = sorted(each for each in alike if each.parts[-len(path.parts) :] == path.parts)
        if len(found) > 1:
            raise InputError(f"{name} could be {found[0]} or {found[1]}.", "Add its folder.")
        return os.path.realpath(found[0]) if found else None


def _column(heading: str, renamed: Mapping[str, str], cells: Sequence[str]) -> Field:
    """What a column means, given its heading and those of its `cells` that are not empty."""
    found = field(heading, renamed)
    if found.resembles:
        # A unit in a cell can show what the column is, but says nothing about the other cells.
        units = (re.sub(r"^[-+\d.,]*", "", cell).strip() for cell in cells if NUMBER.match(cell))
        readings = [field(heading, renamed, unit) for unit in dict.fromkeys(units) if unit]
        first = next(iter(readings), found)
        if first.is_setting and (not first.tentative or all(x.is_setting for x in readings)):
            found = first._replace(unit="", gauge=False)
    values = [cell for cell in cells if not _GAP.fullmatch(cell)]
    if found.tentative and not (values and all(is_readable(found, each) for each in values)):
        return found.as_label()
    return found
