"""Where the headings and the rows of a batch's table are, in a text file or a workbook.

The row of headings is the one with a `file` column. Titles may stand above it, and the row just
above or below it may hold the units. The readers of measurements cannot find this row, since they
look for columns of numbers.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import NamedTuple

from cathodefit.campaign.headings import Field, field, rename, split
from cathodefit.errors import InputError, Notice
from cathodefit.io.source import Source
from cathodefit.io.tables.workbook import sheets_of
from cathodefit.phrases import phrase

_DELIMITERS = "\t;,|"
_SEP = re.compile(r'\s*"?sep=(.)"?[\t;,]*\n', re.IGNORECASE)
"""The line by which Excel is told the delimiter."""
_NO_UNIT = re.compile(r"[(\[]?(?:-*|1|#|n/?a|none|text|string|name|units?:?)[)\]]?", re.IGNORECASE)
_ELSEWHERE = re.compile(r"(anode|fuel|h2|hydrogen|ambient|room|coolant|humidifier)( side)?", re.I)
"""Above a group of columns, this says that they are not about the cathode."""

Cells = Sequence[str]


class Heading(NamedTuple):
    """A column's name, and the `unit` that a row of units gives it."""

    name: str
    unit: str = ""

    @property
    def spellings(self) -> list[str]:
        """The ways in which the user may name the column."""
        return [self.name, f"{self.name} ({self.unit})"] if self.unit else [self.name]

    def text(self, renamed: Mapping[str, str]) -> str:
        """The heading to interpret. It has the unit only if that can matter to a setting."""
        whole = self.spellings[-1]
        if whole in renamed or self.name in renamed:
            return whole if whole in renamed else self.name
        with suppress(InputError):
            if field(whole, {}).is_setting:
                return whole
        return self.name

    def renaming(self, renamed: Mapping[str, str]) -> Mapping[str, str]:
        """`renamed`, in which a setting without a unit gets this column's."""
        if self.unit and (meant := renamed.get(self.name)) and not split(meant)[1]:
            whole = {self.name: f"{meant} ({self.unit})"}
            return whole if field(self.name, whole).is_setting else renamed
        return renamed

    def doubts(self, found: Field) -> Iterator[Notice]:
        """A warning if the setting `found` in this column is not read in the column's unit."""
        if self.unit and found.is_setting and found.heading == self.name:
            units = (re.sub(r"\W|deg", "", each.lower()) for each in (self.unit, found.unit))
            if len(set(units)) > 1 and found.name != "polarization":
                option = rename(self.name, f"{found.name} (UNIT)")
                finding = f"The unit {self.unit} of the column {self.name} was not used."
                yield Notice("unused-rows", finding, phrase("If it holds, give {}.", option))


class Layout(NamedTuple):
    """The `rows` below the `headings`. `keys` has the places of the columns `file` and `sweep`."""

    headings: list[Heading]
    keys: dict[int, str]
    rows: list[Cells]
    delimiter: str
    notices: list[Notice]


def lay_out(source: Source, names: Collection[str], renamed: Mapping[str, str]) -> Layout:
    """Find the table of the files with these `names`. `renamed` may name its `file` column."""
    found = []
    for sheet in sheets_of(source):
        stated = _SEP.match(sheet.text)
        for delimiter in stated[1] if stated else _DELIMITERS:
            rows = _rows(sheet.text[stated.end() if stated else 0 :], delimiter)
            started = False
            for place, row in enumerate(rows):
                if "file" in _keys(row, renamed).values():
                    started = True
                    # A line such as `File;log.csv` among the titles is narrower, or comes earlier.
                    is_ours = any(names_a_file(each, names) for each in rows[place + 1 :])
                    found.append(((is_ours, sum(map(bool, row)), place), rows, delimiter))
                elif started and names_a_file(row, names):
                    break
    if not found:
        raise InputError(
            "The table has no column headed file.",
            phrase("Name it with {}.", rename("HEADING", "file")),
        )
    (*_, place), rows, delimiter = max(found, key=lambda each: each[0])
    place = rows.index(rows[place])  # The headings may be repeated further down.
    return _around(rows[:place], rows[place], rows[place + 1 :], delimiter, renamed)


def _around(
    above: list[Cells],
    header: Cells,
    below: list[Cells],
    delimiter: str,
    renamed: Mapping[str, str],
) -> Layout:
    """Complete the `header` from the rows next to it, and say which titles were left out."""
    keys = _keys(header, renamed)
    at = next(place for place, key in keys.items() if key == "file")
    texts, units = list(header), [""] * len(header)
    if below and _is_header_row(below[0], at):
        lower = below.pop(0)
        units = _padded(lower, width := max(len(header), len(lower)))
        texts, group = _padded(header, width), ""
        for place, cell in enumerate(units):
            group = texts[place] or group  # A merged cell is saved in the first of its columns.
            if all(split(cell)) and place != at:  # It is a name with its unit, under its group's.
                texts[place], units[place] = f"{group} {cell}", ""
    if above and _is_header_row(above[-1], at):
        group = ""
        for place, upper in enumerate(_padded(above.pop(), len(texts))):
            group = upper or group  # A merged cell is saved in the first of its columns.
            if _ELSEWHERE.fullmatch(group) and texts[place]:
                texts[place] = f"{group} {texts[place]}"
            elif upper and (not texts[place] or _is_unit_of(upper, texts[place])):
                texts[place], units[place] = upper, texts[place]
            elif not units[place] and _is_unit_of(texts[place], upper):
                units[place] = upper
    headings = [Heading(text, _bare(unit)) for text, unit in zip(texts, units, strict=True)]
    while not headings[-1].name:
        headings.pop()
    layout = Layout(headings, keys, [x for x in below if x != header], delimiter, [])
    if above:
        title = " ".join(filter(None, above[0]))[:60] + " ..." * (len(above) > 1)
        finding = f"The text above the table's headings states no condition of the fits: {title}"
        layout.notices.append(Notice("ignored-lines", finding))
    return layout


def _rows(text: str, delimiter: str) -> list[Cells]:
    """The rows that are not blank. One that a spreadsheet kept in a single cell is split too."""
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
        if all(not any(row[1:]) for row in rows):
            rows = list(csv.reader((row[0] for row in rows if row), delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"This is not a CSV table ({error}).", "Save it as CSV.") from error
    cells = ([cell.strip() for cell in row] for row in rows)
    return [row for row in cells if any(row)]


def _keys(row: Cells, renamed: Mapping[str, str]) -> dict[int, str]:
    """The places of the columns `file` and `sweep`, if `row` is the row of headings."""
    keys = [renamed.get(each, each).lower() for each in row]
    if "file" not in keys:
        keys = [re.sub(r"^(# *)?file([ _]?name)?$", "file", each) for each in keys]
    return {place: key for place, key in enumerate(keys) if key in ("file", "sweep")}


def names_a_file(row: Cells, names: Collection[str]) -> bool:
    """Tell whether a cell of the `row` is the path of a file with one of the `names`."""
    return any(PureWindowsPath(cell).name in names for cell in row)


def _is_header_row(row: Cells, at: int) -> bool:
    """Tell whether a row beside the headings belongs to them. `at` is the file column's place."""
    numbers = any(re.match(r"[-+.]?\d", cell) and cell[:2] not in ("1", "1/") for cell in row)
    return not numbers and _NO_UNIT.fullmatch(_padded(row, at + 1)[at]) is not None


def _is_unit_of(name: str, unit: str) -> bool:
    """Tell whether `name` heads a setting, or looks as if it did, when `unit` is put after it."""
    try:
        found = field(f"{name} ({_bare(unit)})", {})
    except InputError:
        return False
    return bool(found.unit or (found.resembles and found.resembles.unit))


def _bare(unit: str) -> str:
    """A cell of a row of units without its brackets; empty if it says that there is no unit."""
    return "" if _NO_UNIT.fullmatch(unit) else re.sub(r"[()\[\]]|^/|^in ", "", unit).strip()


def _padded(row: Cells, width: int) -> list[str]:
    return [*row, *[""] * width][:width]
