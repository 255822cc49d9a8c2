"""The rows of a text table, told from the notes, footers and other tables around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cathodefit.errors import InputError, Notice
from cathodefit.io.source import NoSpectrumError
from cathodefit.io.tables.columns import names_spectrum
from cathodefit.io.tables.fields import (
    SPACES,
    is_blank,
    is_number,
    is_word,
    join_units,
    looks_like_data,
    split,
)
from cathodefit.io.tables.headings import meaning_of
from cathodefit.io.tables.numbers import take_apart
from cathodefit.io.tables.roles import own_scale, prefix_of
from cathodefit.io.tables.table import Table, TextGrid, count, left_out, list_rows

_COMMENT = re.compile(r"\s*(?:#(?!N/A|[^\s,;]+[!?])|%|//)")
_SUMMARY = re.compile(r"\W*(?:mean|average|avg|median|sum|total|min|max|st\w*d|sd|count)", re.I)
_MISTYPED = re.compile(r"\W*+\w?[^\w\s,;|]*\d")
"""Starts a faulty point, such as ``~0.1`` or ``O.1``, where a word would start a footer."""


def text_table(lines: Sequence[str], span: range, headings: Sequence[str], delimiter: str) -> Table:
    """Make a table of the lines in `span`, which lie below `headings`."""
    has_names = bool(headings and headings[0]) and meaning_of(headings[0]) is None
    kept, ignored, stop = _sort_lines(lines, span, delimiter, has_names=has_names)
    rows = [lines[index] for index in kept]
    if delimiter == SPACES and any(len(split(row, SPACES)) > len(headings) for row in rows):
        joined = [join_units(row) for row in rows]
        rows = joined if any(len(split(row, SPACES)) == len(headings) for row in joined) else rows
    grid = _measure(rows, kept, delimiter, len(headings))
    _require_matching_width(grid, headings)
    table = Table(tuple(headings), grid)
    if kept and kept[-1] == len(lines) - 1:
        table = _check_last_field(replace(table, unterminated=True), grid)
    least = 2 if len(headings) == 2 else 3
    if data := [index + 1 for index in ignored if _may_be_point(lines[index], delimiter, least)]:
        reason = "numbers that are marked as a comment or follow a label."
        remedy = "Check that they are no points."
        table = table.noting(left_out(list_rows("line", data), reason, remedy))
    if ignored:
        where = list_rows("line", [index + 1 for index in ignored])
        message = f"Ignored {count(len(ignored), 'line')} of notes or other text ({where})."
        table = table.noting(Notice("ignored-lines", message))
    if stop < span.stop:
        message = f"Stopped before line {stop + 1}, where a table with other headings starts."
        table = table.noting(Notice("ignored-table", message))
    return table


def _sort_lines(
    lines: Sequence[str], span: range, delimiter: str, *, has_names: bool
) -> tuple[list[int], list[int], int]:
    """Return the indices of the rows, of the other lines that are not blank, and of the end.

    With `has_names`, the first column is no quantity and may name each row's sample.
    """
    rows: list[int] = []
    labelled: list[int] = []
    ignored: list[int] = []
    title_width, stop = 0, span.stop
    for index in span:
        if is_blank(lines[index]):
            continue
        fields = split(lines[index], delimiter)
        if _COMMENT.match(lines[index]) or (_is_text(fields) and not looks_like_data(lines[index])):
            ignored.append(index)
            words = {field for field in fields if is_word(field)}
            title_width = 0 if _COMMENT.match(lines[index]) else len(words)
        elif rows and title_width > 1 and title_width == sum(bool(c.strip()) for c in fields):
            # Words above as many numbers are the headings of some other table.
            stop = ignored.pop()
            break
        else:
            title_width = 0
            rows.append(index)
            if is_word(fields[0]):
                labelled.append(index)
    # Unless the first column holds names or dates, a label starts a footer: "Mean, 1.2, 3.4".
    if labelled and labelled[0] != rows[0]:
        labels = {index: split(lines[index], delimiter)[0] for index in labelled}
        uses = Counter(labels.values())
        while labelled and labelled[-1] == rows[-1] and not _MISTYPED.match(lines[rows[-1]]):
            if has_names and uses[labels[rows[-1]]] > 2:  # a sample's name, on each of its rows
                break
            ignored.append(rows.pop())
            labelled.pop()
    return rows, sorted(ignored), stop


def _is_text(fields: Sequence[str]) -> bool:
    """Tell a note, title or rule from a row, which may be faulty or start with a label."""
    filled = [field for field in fields if field.strip()]
    if not any(field.strip("-: ") for field in filled):  # a rule under the headings
        return True
    if len(filled) == 1 and (suffix := take_apart(filled[0])[1]):  # a title such as "5 A"
        return not prefix_of(suffix) and not own_scale("frequency", suffix)
    if is_number(fields[0]):
        return False
    numbers = sum(map(is_number, fields))
    return any(map(is_word, fields)) and numbers < (2 if is_word(fields[0]) else 1)


def _may_be_point(line: str, delimiter: str, least: int) -> bool:
    """Tell whether an ignored line has the numbers of a point, and is no mean or total."""
    numbers = 0 if _COMMENT.match(line) else sum(map(is_number, split(line, delimiter)))
    return (numbers > 1 or looks_like_data(line, least)) and not _SUMMARY.match(line)


def _measure(rows: list[str], indices: list[int], delimiter: str, named: int) -> TextGrid:
    """Make the grid. `named` columns have a heading, and a number beyond them spoils its row."""
    widths, reaches = np.zeros((2, len(rows)), dtype=int)
    for row, line in enumerate(rows):
        fields = split(line, delimiter)
        reach = len(fields)
        while reach and not is_number(fields[reach - 1]):
            reach -= 1
        widths[row], reaches[row] = len(fields), reach
    return TextGrid(rows, delimiter, np.array(indices) + 1, widths, reaches, reaches > named)


def _require_matching_width(grid: TextGrid, headings: Sequence[str]) -> None:
    """Refuse a table in which numbers would land under the wrong headings."""
    if not grid.rows:
        return
    width = int(np.percentile(grid.widths, 90, method="higher"))
    unfilled = headings[width:]
    shifted = any(unfilled) if grid.delimiter == SPACES else any(map(meaning_of, unfilled))
    if shifted or grid.spoilt.mean() > 0.5:
        has = count(len(headings), "heading") if any(headings) else "no headings"
        # Very long lines were cut, so their cells cannot be counted.
        cells = "thousands of cells" if width > 5000 else count(width, "cell")
        # A faulty table of something else must not stop the other sheets of a workbook.
        raise (InputError if names_spectrum(headings, {}) else NoSpectrumError)(
            f"The table has {has}, but its rows (from line {grid.positions[0]}) have {cells}, "
            "so the columns cannot be matched.",
            "Export it again with one heading for each column, and a delimiter that is not "
            "also in its numbers.",
        )


def _check_last_field(table: Table, grid: TextGrid) -> Table:
    """Look at a file that stops without a line end: its last number may have lost digits."""
    index = int(grid.widths[-1]) - 1
    if index >= len(table.headings):
        return table
    heading = table.headings[index]
    *others, last = (field.strip().lstrip("+-").lower() for field in grid[-50:].fields([index])[0])
    if not is_number(last) or (heading and not meaning_of(heading)):
        return table
    *shapes, shape = (re.sub(r"^\d+|\d", "0", field.replace("-", "+")) for field in (*others, last))
    # Where all other numbers have one long format, a shorter last one is surely cut off.
    is_uniform = len(others) > 2 and len(set(shapes)) == 1
    if is_uniform and len(shapes[0]) > 5 and len(shape) < len(shapes[0]):
        spoilt = np.append(grid.spoilt[:-1], True)
        return replace(table, grid=replace(grid, spoilt=spoilt))
    if _looks_shortened(last, others):
        message = (
            f"The file stops without a line end, and its last number ({last}, line "
            f"{grid.positions[-1]}) may have lost digits."
        )
        return table.noting(Notice("possibly-cut-off", message, "Check that it is whole."))
    return table


def _looks_shortened(last: str, others: Sequence[str]) -> bool:
    """Tell whether the `last` number of a column lacks a part that the `others` have."""
    if not others:
        return True
    lost_exponent = "e" in others[-1] and "e" not in last and not last.startswith("0")
    lost_suffix = take_apart(others[-1])[1] and not take_apart(last)[1]
    lost_minus = others[-1].endswith("-") and not last.endswith("-")
    lost_digits = last.endswith("e-0") or len(last) + 2 <= min(map(len, others))
    return bool(lost_suffix) or lost_minus or lost_exponent or lost_digits
