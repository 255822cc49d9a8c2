"""The shared text-table reader: finds headings, delimiters and units among lines of text."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from cathodefit.io.source import NoSpectrumError
from cathodefit.io.tables.columns import names_curve, names_spectrum
from cathodefit.io.tables.fields import (
    DELIMITERS,
    SPACES,
    delimiter_of,
    is_blank,
    is_number,
    is_word,
    join_units,
    looks_like_data,
    split,
)
from cathodefit.io.tables.headings import condition_of, is_name, letters_of, meaning_of
from cathodefit.io.tables.roles import scale_of
from cathodefit.io.tables.table import ColumnNames, Sign, Table, TextGrid, left_out, list_rows
from cathodefit.io.tables.text_rows import text_table
from cathodefit.unit_names import LOG

_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*+[-+(\u2010-\u2014\u2212]?[.,]?\d""")
_WORD_WITH_UNIT = re.compile(
    r"(?:\([^()]{0,30}\)|\[[^\[\]]{0,30}\]|\S|\s(?=[(\[/])|(?<=/)\s|\s(?=cm|in\s)|(?<=\sin)\s)+"
)
_OTHER_DELIMITERS = re.compile(r"[,;][^\s,;][^,;]*+[,;][^\s,;]")
_UNIT_ROLES = ("frequency", "z_real", "voltage", "current", "current_density")
_LONGEST_HEADING_LINE = 50_000
_LOOK_AHEAD = 2000
_MOST_LINES_OF_TEXT = 5000


def spectrum_tables(
    lines: Sequence[str],
    names: ColumnNames,
    span: range | None = None,
    sign: Sign = "auto",
    around: range | None = None,
) -> list[Table]:
    """Return the impedance tables, or if no headings name one, the table with the most rows.

    Parameters
    ----------
    lines
        The whole file, so that notices give true line numbers.
    names
        The columns that the user named.
    span
        The indices of the lines that hold headings and rows. By default, all.
    sign
        What the format says of an imaginary part whose heading has no minus.
    around
        The lines to search for stray rows, which are warned of. By default, all. A format whose
        files hold other tables too leaves those out.
    """
    span = range(len(lines)) if span is None else span
    around = range(len(lines)) if around is None else around
    tables = find_tables(lines, span, lambda headings: names_spectrum(headings, names))
    tables = tables or [main_table(lines, span)]
    tables[0] = _check_above(tables[0], lines, around.start)
    tables[-1] = check_below(tables[-1], lines, range(span.stop, around.stop))
    return [replace(table, sign=sign) for table in tables]


def curve_tables(
    lines: Sequence[str], names: ColumnNames, span: range | None = None
) -> list[Table]:
    """Return the tables of a voltage and a load, or else the table with the most rows.

    The arguments are those of `spectrum_tables`.
    """
    span = range(len(lines)) if span is None else span
    tables = find_tables(lines, span, lambda headings: names_curve(headings, names))
    tables = [x for x in tables if x.grid.positions.size] or tables or [main_table(lines, span)]
    return [_check_above(tables[0], lines, span.start), *tables[1:]]


def _check_above(table: Table, lines: Sequence[str], start: int) -> Table:
    """Warn of rows above a table that are shaped like its own. A lone one may be settings."""
    grid = table.grid
    if not isinstance(grid, TextGrid) or not grid.rows:
        return table
    top = int(grid.positions[0])
    like = [
        index + 1
        for index in _rows_of_numbers(lines, range(start, top - 1))
        if len(split(lines[index], grid.delimiter)) == grid.widths[0] or index == top - 2
    ]
    if len(like) > 1 or (like and like[0] >= top - 2):
        remedy = "Check that they are no part of the measurement."
        reason = "rows of numbers above the table."
        return table.noting(left_out(list_rows("line", like), reason, remedy))
    return table


def check_below(table: Table, lines: Sequence[str], span: range) -> Table:
    """Warn of rows in `span`, which lies past what the format marks as the end of `table`."""
    if stray := [index + 1 for index in _rows_of_numbers(lines, span)]:
        remedy = "Check that they are no part of it."
        reason = "rows of numbers after the end of the table."
        return table.noting(left_out(list_rows("line", stray), reason, remedy))
    return table


def _rows_of_numbers(lines: Sequence[str], span: range) -> list[int]:
    return [i for i in span if _STARTS_WITH_NUMBER.match(lines[i]) and looks_like_data(lines[i])]


def find_tables(
    lines: Sequence[str], span: range, wanted: Callable[[Sequence[str]], bool]
) -> list[Table]:
    """Return a table for each line of `wanted` headings. It runs to the next such line."""
    found = list(_heading_lines(lines, span, wanted))
    stops = [index for index, *_ in found[1:]] + [span.stop]
    tables = []
    for (_, first, headings, delimiter), stop in zip(found, stops, strict=False):
        body = range(first, stop)
        tables.append(text_table(lines, body, headings, _row_delimiter(lines, body, delimiter)))
    return tables


def main_table(lines: Sequence[str], span: range) -> Table:
    """Find a table by its numbers. Its headings are empty if no line above can be theirs."""
    first, delimiter, width = _first_row(lines, span)
    above = [index for index in range(span.start, first) if not is_blank(lines[index])]
    headings = [""] * width
    for index in reversed(above[-2:]):
        fields, _ = _with_units(lines, index, first, _split_headings(lines[index], delimiter))
        filled = [field for field in fields if field]
        named = sum(meaning_of(field) is not None for field in filled)
        fits = len(filled) == width or (len(filled) > 1 and named > 0)
        wanting = not any(headings) or _is_unit_row(headings)  # names stand above their units
        if fits and wanting and not looks_like_data(lines[index]):
            headings = fields + [""] * (width - len(fields))
    return text_table(lines, range(first, span.stop), headings, delimiter)


def _heading_lines(
    lines: Sequence[str], span: range, wanted: Callable[[Sequence[str]], bool]
) -> Iterator[tuple[int, int, list[str], str]]:
    """Yield the index of each heading line, that of its body, its headings and its delimiter."""
    lines_left: float = _MOST_LINES_OF_TEXT  # until the first find; searching prose is slow
    for index in span:
        line = lines[index]
        if is_blank(line) or _STARTS_WITH_NUMBER.match(line) or len(line) > _LONGEST_HEADING_LINE:
            continue
        if (lines_left := lines_left - 1) < 0:
            return
        for delimiter in DELIMITERS:
            if delimiter not in line or (delimiter == SPACES and _is_delimited(lines, index)):
                continue
            fields = _split_headings(line, delimiter)
            if sum(map(is_number, fields)) * 2 >= len(fields):
                continue
            headings, first = _with_units(lines, index, span.stop, fields)
            if wanted(headings):
                lines_left = math.inf
                yield index, first, headings, delimiter
                break


def _is_delimited(lines: Sequence[str], index: int) -> bool:
    """Tell whether a line has a delimiter other than spaces, which then lie within its headings."""
    line = lines[index].strip()
    row = next(filter(_STARTS_WITH_NUMBER.match, lines[index + 1 : index + 4]), "").strip()
    shared = any(1 < line.count(each) == row.count(each) for each in DELIMITERS[:-1])
    is_pair = any(
        line.count(each) == row.count(each) == 1 and all(map(is_number, row.split(each)))
        for each in DELIMITERS[:-1]
    )
    return shared or is_pair or _OTHER_DELIMITERS.search(line) is not None


def _split_headings(line: str, delimiter: str) -> list[str]:
    """Split a line of headings. Between spaces, "Z Real (Ohm)" must stay in one piece."""
    if delimiter != SPACES:
        return [field.strip() for field in split(line, delimiter)]
    line = line.strip().lstrip("#%").strip()[:_LONGEST_HEADING_LINE]
    if re.search(r'(?:^|\s)"', line):
        return split(line, SPACES)
    headings: list[str] = []
    for group in re.split(r"\s{2,}|\t", line):
        start = len(headings)
        for word in _WORD_WITH_UNIT.findall(group):
            if len(headings) > start and _belong_together(headings[-1], word):
                headings[-1] += f" {word}"
            else:
                headings.append(word)
    return headings


def _belong_together(first: str, second: str) -> bool:
    """Tell whether two words are one heading, as in "Z Real (Ohm)" or "Frequency Hz"."""
    if first.lower() in ("-", "neg.", "data:"):
        return True
    whole = meaning_of(f"{first} {second}")
    if whole is None or whole.unknown_unit or second.startswith("-"):
        return False
    # "Z' Z''" has a name in each word, but "Z Real" has only one between them.
    is_part_of_z = first.lstrip("-").lower() == "z" and "z" not in second[:2].lower()
    return is_part_of_z or not (is_name(first) and meaning_of(second))


def _with_units(
    lines: Sequence[str], index: int, stop: int, headings: list[str]
) -> tuple[list[str], int]:
    """Join a row of units to the headings above or below it. Also return where the rows start."""
    below = next((i for i in range(index + 1, min(stop, index + 9)) if not is_blank(lines[i])), 0)
    if not below or _STARTS_WITH_NUMBER.match(lines[below]) or looks_like_data(lines[below]):
        above = (line for line in reversed(lines[max(index - 8, 0) : index]) if not is_blank(line))
        return _with_units_above(next(above, ""), headings), index + 1
    for delimiter in DELIMITERS:
        units = [field.strip() for field in split(lines[below][:_LONGEST_HEADING_LINE], delimiter)]
        if delimiter == SPACES and len(units) != len(headings):
            units = _split_headings(lines[below], SPACES)
        if len(units) > 1 and _is_unit_row(units):
            units += [""] * len(headings)
            return list(map(_join_unit, headings, units)), below + 1
    return headings, index + 1


def _with_units_above(line: str, headings: list[str]) -> list[str]:
    """A title such as "Cell A" stands there too, so it takes two units and a field for each."""
    for delimiter in DELIMITERS:
        units = [field.strip() for field in split(line[:_LONGEST_HEADING_LINE], delimiter)]
        if len(units) == len(headings) and _is_unit_row(units):
            known = sum(any(scale_of(role, unit) for role in _UNIT_ROLES) for unit in units)
            if known > 1:
                return list(map(_join_unit, headings, units))
    return headings


def _is_unit_row(fields: Sequence[str]) -> bool:
    """Tell a row of units from one of names or numbers. A lone 1 is the unit of a pure number."""
    short = [field for field in fields[:200] if 0 < len(field) < 20]
    if any(is_number(field) and field != "1" for field in short):
        return False
    scales = [scale_of(role, field) for field in short for role in _UNIT_ROLES]
    named = sum(meaning_of(field) is not None for field in short)
    return named * 2 <= len(short) and any(scale and not scale.guessed for scale in scales)


def _join_unit(heading: str, unit: str) -> str:
    unit = unit.strip("()[]# ")
    meaning = meaning_of(heading)
    stated = meaning is not None and meaning.scale is not None and not meaning.scale.guessed
    if stated or not heading or not unit or condition_of(letters_of(heading), LOG):
        return heading
    return f"{heading} ({unit})"


def _row_delimiter(lines: Sequence[str], body: range, of_headings: str) -> str:
    """Rows mostly share the delimiter of their headings, but ZView's do not."""
    sample = [lines[index] for index in body[:20] if _STARTS_WITH_NUMBER.match(lines[index])]
    if of_headings != SPACES and any(of_headings in line for line in sample):
        return of_headings
    found = Counter(filter(None, map(delimiter_of, sample)))
    return found.most_common(1)[0][0] if found else of_headings


def _first_row(lines: Sequence[str], span: range) -> tuple[int, str, int]:
    """Return the index, delimiter and width of the first row of the commonest shape."""
    shapes: dict[int, tuple[str, int]] = {}
    for index in span[:_LOOK_AHEAD]:
        line = lines[index][:_LONGEST_HEADING_LINE]
        if delimiter := delimiter_of(line):
            line = join_units(line) if delimiter == SPACES else line
            fields = split(line.rstrip(f"{delimiter} "), delimiter)
            shapes[index] = (delimiter, len(fields))
    if not shapes:
        raise NoSpectrumError(
            "Found no rows of numbers and no known potentiostat format.",
            "Export the spectrum as a table of frequency, real part and imaginary part.",
        )
    (delimiter, width), _ = Counter(shapes.values()).most_common(1)[0]
    first = next(index for index, shape in shapes.items() if shape == (delimiter, width))
    while first > span.start and _is_faulty_row(lines[first - 1], delimiter):
        first -= 1
    return first, delimiter, width


def _is_faulty_row(line: str, delimiter: str) -> bool:
    fields = split(line, delimiter)
    return len(fields) > 1 and is_number(fields[0]) and sum(map(is_word, fields)) < 2
