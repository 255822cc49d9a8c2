"""Conditions from a CSV table, with a row for each file or sweep.

It may have commas, semicolons or tabs. `file` is a path from the table's folder, or the end of one
file's path. A row with a `sweep` adds to the row for the whole file. A unit stands in the cell or
the heading.
"""

import csv
import io
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from cathodefit.campaign.headings import Field, field, rename, without_rivals
from cathodefit.campaign.row_settings import NUMBER
from cathodefit.display import grouped
from cathodefit.errors import InputError, Notice, naming
from cathodefit.io.source import load
from cathodefit.phrases import phrase

_DECIMAL_COMMA = re.compile(r"^([-+]?\d+),(\d+[^,.]*)$")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?!\d)")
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
            text = load(path).text
            self._delimiter = max("\t;,", key=text.lstrip().partition("\n")[0].count)
            self.headings, *rows = _read_rows(text, self._delimiter)
            self._columns = _columns(self.headings, rows, renamed or {})
            self.fields = [each for each in self._columns if each.name not in _KEYS]
            unused = [name for row in rows if (name := self._add(row))]
            if not self._rows:
                raise InputError("No row names one of the files to fit.", "Check the file column.")
        listed = ", ".join(unused[:5]) + (", ..." if len(unused) > 5 else "")
        message = f"{path} has rows for files that are not in this batch: {listed}"
        self.notices = [Notice("unused-rows", message)] if unused else []

    def read(self, file: Path, sweep: int | None) -> dict[Field, str]:
        """The text of each field for one sweep. Its own row adds to the one for its whole file."""
        rows = [self._rows.get((os.path.realpath(file), each)) for each in (None, sweep)]
        if rows == [None, None]:
            raise InputError(f"{self._path} has no row for this spectrum.", "Add one.")
        return {key: text for row in rows for key, text in (row or {}).items() if text}

    def _add(self, cells: Sequence[str]) -> str:
        """Keep a row. If its file is not in the batch, return that file's name instead."""
        if len(cells) > len(self._columns) and any(cells[len(self._columns) :]):
            raise InputError(
                f"The row that starts with {cells[0]} has more cells than there are headings.",
                "Write decimals with a point, or separate the cells with semicolons.",
            )
        row = dict(zip(self._columns, cells, strict=False))
        name, sweep = (row.pop(Field(each), "") for each in _KEYS)
        if sweep and not re.fullmatch("[1-9][0-9]{0,8}", sweep):
            raise InputError(f"{name} has the sweep {sweep!r}.", "Count sweeps from 1.")
        if (file := self._find(name)) is None:
            return name or "(no name)"
        if (key := (file, int(sweep) if sweep else None)) in self._rows:
            raise InputError(f"{name} has two rows.", "Remove one, or add a sweep column.")
        for each, text in row.items():
            if each.name == "polarization" and text:
                row[each] = os.path.abspath(self._path.parent / text.replace("\\", "/"))
            # Where commas separate the cells, "1,500" may be 1500. Left as it is, it is refused.
            elif not (each.is_label or (self._delimiter == "," and _THOUSANDS.match(text))):
                row[each] = _DECIMAL_COMMA.sub(r"\1.\2", text)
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


def _read_rows(text: str, delimiter: str) -> list[list[str]]:
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"This is not a CSV table ({error}).", "Save it as CSV.") from error
    cells = [[cell.strip() for cell in row] for row in rows]
    return [row for row in cells if any(row)] or [[]]


def _columns(
    headings: Sequence[str], rows: Sequence[Sequence[str]], renamed: Mapping[str, str]
) -> list[Field]:
    """What each heading means, up to the last one that is not empty."""
    keys = [renamed.get(each, each).lower() for each in headings]
    if "file" not in keys:
        keys = [re.sub(r"^file[ _]?name$", "file", each) for each in keys]
    if "file" not in keys:
        raise InputError(
            "The table has no column headed file.",
            phrase(
                "Name it with {}, or add one and save the table as CSV.", rename("HEADING", "file")
            ),
        )
    columns = []
    for place in range(max(n for n, each in enumerate(keys, 1) if each)):
        if keys[place] in _KEYS:
            columns.append(Field(keys[place]))
            continue
        found = field(headings[place], renamed)
        if found.resembles:
            # A unit in a cell can show what the column is, but says nothing about the other cells.
            cells = (row[place] for row in rows if row[place:] and NUMBER.match(row[place]))
            units = (re.sub(r"^[-+\d.,]*", "", cell) for cell in cells)
            found = field(headings[place], renamed, next(filter(None, units), ""))._replace(unit="")
        columns.append(found)
    return without_rivals(columns)
