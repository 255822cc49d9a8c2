"""Splitting lines into cells, and turning cells into numbers."""

import csv
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
UNREADABLE = math.inf
"""Stands for a cell that holds something other than a finite number. An empty cell is NaN."""

_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
_NUMBER = re.compile(
    r"['`]?[-+\u2212\u2013]?[.,]?[0-9](?:[0-9.,]|['\u2019 \u00a0\u202f\u2009][0-9]{3})*+"
    r"(?:[eEdD][-+\u2212]?[0-9]+)?"
)
_PLACEHOLDER = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|-+|#N/A|#\S+[!?]", re.I)
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def split(line: str, delimiter: str) -> list[str]:
    """Split one line. The cells keep the blanks around them."""
    if '"' in line:
        try:
            text = line.strip() if delimiter == SPACES else line
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split() if delimiter == SPACES else line.split(delimiter)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_word(cell: str) -> bool:
    """Tell text from a number, an empty cell and a placeholder such as NaN."""
    cell = cell.strip()
    return bool(cell) and not is_number(cell) and not _PLACEHOLDER.fullmatch(cell)


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\u00a0')


def is_ambiguous(cell: str) -> bool:
    """Tell whether the mark in a cell such as ``1.234`` could be a thousands separator."""
    return _EITHER_MARK.fullmatch(cell) is not None


def delimiter_of(line: str) -> str | None:
    """Return the delimiter that makes a row of numbers of `line`, if there is one."""
    for delimiter in DELIMITERS:
        cells = split(line, delimiter)
        numbers = sum(map(is_number, cells))
        inner_blanks = delimiter == "," and re.search(r"[0-9] +[-+0-9][0-9]*,", line)
        if numbers >= 2 and numbers > sum(map(is_word, cells)) and not inner_blanks:
            return delimiter
    return None


def number(text: str | None) -> float | None:
    """Read one setting from a file's header, with either decimal mark."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def parse_columns(columns: Sequence[Sequence[str]], lines: Sequence[int]) -> list[Floats]:
    """Read columns of cells. Each column's own numbers show its decimal mark, or else the rest."""
    if not any("," in cell for column in columns for cell in column):
        return [_parse_plain(column) for column in columns]
    cleaned = [[_clean(cell) for cell in column] for column in columns]
    marks = [_marks_in(column) for column in cleaned]
    shared = set().union(*marks) or {
        mark for column in cleaned for cell in column if is_ambiguous(cell) for mark in cell[-4]
    }
    return [
        _parse(column, own or shared, lines) for column, own in zip(cleaned, marks, strict=True)
    ]


def _parse_plain(column: Sequence[str]) -> Floats:
    try:
        if not any("_" in cell for cell in column):
            values = np.array([float(cell) for cell in column])
            return np.where(np.isfinite(values), values, UNREADABLE)
    except ValueError:
        pass
    return np.array([_value(_clean(cell), ".") for cell in column])


def _clean(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).strip().lstrip("'`")


def _marks_in(column: Iterable[str]) -> set[str]:
    """Find the decimal marks that some cell can only be read with."""
    marks = set()
    for cell in column:
        possible = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(cell)]
        if len(possible) == 1:
            marks.add(possible[0])
    return marks


def _parse(column: Sequence[str], marks: set[str], lines: Sequence[int]) -> Floats:
    if len(marks) < 2:
        mark = next(iter(marks), ".")
        return np.array([_value(cell, mark) for cell in column])
    for cell, line in zip(column, lines, strict=True):
        if is_ambiguous(cell):
            raise InputError(
                f"The table mixes decimal points and decimal commas, so {cell!r} on line {line} "
                "is ambiguous. Save it with one decimal mark and no thousands separators."
            )
    return np.array(
        [_value(cell, "." if _WRITTEN_WITH["."].fullmatch(cell) else ",") for cell in column]
    )


def _value(cell: str, mark: str) -> float:
    if not cell:
        return math.nan
    if not _WRITTEN_WITH[mark].fullmatch(cell):
        return UNREADABLE
    digits = re.sub("[,' ]" if mark == "." else "[.' ]", "", cell)
    return float(digits.replace(",", ".").lower().replace("d", "e"))
