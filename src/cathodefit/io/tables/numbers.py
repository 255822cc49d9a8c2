"""Numbers as people and instruments write them: marks, signs, exponents and what follows them.

    marks       1,234.5   1.234,5   1 234,5   1'234.5
    negative    -0.5   0.5-   (0.5), and any Unicode minus or dash
    exponent    1.5e-3   1.5D-3, and a times sign with 10^-3

`1.778` above `562` is refused if no number of the table shows which mark is the decimal one.
"""

import dataclasses
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError

UNREADABLE = math.inf
"""Stands for a field that holds something other than a finite number. An empty field is NaN."""

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d", "-")
    | dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060", "")
    | {"\u2019": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+.,()eE"}  # full-width forms
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TIMES_TEN = re.compile(r" ?[x*\xd7·] ?10(?:\^|(?=[-⁰¹²³⁴-⁹⁻⁺]))([-+⁻⁺]?[0-9⁰¹²³⁴-⁹]+)")
_DIGITS = r"[.,]?[0-9](?:[0-9.,]|[' ][0-9]{3})*+(?:[eEdD][-+]?[0-9]+)?+"
_SUFFIX = r"(?:[^\W\d_]|[°?\ufffd])[^,;()]{0,15}?"
# The places where a minus and a suffix can stand. The first form that fits is taken.
_FORMS = [
    re.compile(form.format(digits=f"(?P<digits>{_DIGITS})", suffix=f"(?: *(?P<suffix>{_SUFFIX}))?"))
    for form in (
        r"(?P<minus>\(){digits}{suffix}\)",  # accounting formats
        r"(?P<minus>\(){digits}\){suffix}",
        r"{digits}{suffix} ?(?P<minus>-)",
        r"{digits}(?P<minus>-){suffix}",
        r"(?:(?P<minus>-)|\+)? ?{digits}{suffix}(?<!-)",
    )
]
# For each decimal mark, the numbers that it can be: any thousands come in groups of three.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_BELOW_A_THOUSAND = re.compile(r"[-+]?[0-9]{1,3}")
PLAIN = re.compile(rf"[-+]?{_DIGITS}")
_EXPORT_AGAIN = "Export it again with one decimal mark and no thousands separators."


@dataclasses.dataclass(frozen=True)
class Numbers:
    """A column as written, with NaN for an empty field and infinity for an unreadable one.

    `suffixes` lists the rows of each prefix or unit that follows a number, which `values` leaves
    out. `garbled` has, by row, the unreadable fields that hold digits.
    """

    values: Floats
    suffixes: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    garbled: dict[int, str] = dataclasses.field(default_factory=dict)


def is_ambiguous(field: str) -> bool:
    """Tell whether the mark in a field such as ``1.234`` could be a thousands separator."""
    return _EITHER_MARK.fullmatch(field) is not None


def take_apart(field: str) -> tuple[str, str]:
    """Turn ``(1,5 mΩ)`` into ``-1,5`` and ``mΩ``. What is no number stays whole."""
    field = (field if field.isascii() else field.translate(_TYPOGRAPHY)).strip().lstrip("'`")
    if PLAIN.fullmatch(field):
        return field, ""
    text = _TIMES_TEN.sub(lambda power: f"e{power[1].translate(_RAISED)}", field)
    for form in _FORMS:
        if match := form.fullmatch(text):
            return "-" * bool(match["minus"]) + match["digits"], (match["suffix"] or "").strip()
    return field, ""


def parse_columns(
    columns: Sequence[Sequence[str]], lines: Sequence[int], around: Iterable[str] = ()
) -> list[Numbers]:
    """Read columns of fields as numbers. `lines` are the rows' line numbers, for messages.

    A column has the decimal mark that its own numbers show. If they show none, it has that of the
    other columns, or else that of the fields `around` them in the same table.
    """
    if plain := _parse_plain(columns):
        return plain
    parts = [[take_apart(field) for field in column] for column in columns]
    digits = [[text for text, _ in column] for column in parts]
    marks = [_marks_in(column) for column in digits]
    shared = set().union(*marks)
    if not shared:
        elsewhere = _marks_in(take_apart(field)[0] for field in around)
        shared = elsewhere if len(elsewhere) == 1 else _unproven_marks(parts, lines)
    return [
        _numbers(column, _parse(texts, own or shared, lines))
        for column, texts, own in zip(parts, digits, marks, strict=True)
    ]


def _parse_plain(columns: Sequence[Sequence[str]]) -> list[Numbers] | None:
    """Take the quick way if Python reads every field, and some field proves the decimal point."""
    fields = [field for column in columns for field in column]
    proven = any("." in field and not is_ambiguous(field.strip()) for field in fields)
    if not proven or any("_" in field for field in fields):  # to Python, 1_0 is ten
        return None
    try:
        values = np.array([float(field or "nan") for field in fields])
    except ValueError:
        return None
    values[[row for row in np.flatnonzero(~np.isfinite(values)) if fields[row]]] = UNREADABLE
    return [Numbers(column) for column in values.reshape(len(columns), -1)]


def _marks_in(column: Iterable[str]) -> set[str]:
    """Find the decimal marks that some field can only be read with."""
    possible = (
        [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(field)] for field in column
    )
    return {marks[0] for marks in possible if len(marks) == 1}


def _unproven_marks(columns: Sequence[Sequence[tuple[str, str]]], lines: Sequence[int]) -> set[str]:
    """Take the marks for decimal ones, unless a column reads like ``1.778``, ``1.000``, ``562``."""
    for column in columns:
        marked = [row for row, (text, _) in enumerate(column) if is_ambiguous(text)]
        if marked and any(_BELOW_A_THOUSAND.fullmatch(text) and text != "0" for text, _ in column):
            raise InputError(
                f"No number shows whether the mark in {column[marked[0]][0]!r} on line "
                f"{lines[marked[0]]} separates decimals or thousands.",
                _EXPORT_AGAIN,
            )
    return {text[-4] for column in columns for text, _ in column if is_ambiguous(text)}


def _parse(column: Sequence[str], marks: set[str], lines: Sequence[int]) -> list[float]:
    """Read a column. If it has both decimal marks, each field must show its own."""
    if len(marks) < 2:
        mark = next(iter(marks), ".")
        return [_value(field, mark) for field in column]
    for field, line in zip(column, lines, strict=True):
        if is_ambiguous(field):
            raise InputError(
                f"The table mixes decimal points and decimal commas, so {field!r} on line {line} "
                "is ambiguous.",
                _EXPORT_AGAIN,
            )
    return [_value(field, "." if _WRITTEN_WITH["."].fullmatch(field) else ",") for field in column]


def _value(field: str, mark: str) -> float:
    if not field:
        return math.nan
    if not _WRITTEN_WITH[mark].fullmatch(field):
        return UNREADABLE
    digits = re.sub("[,' ]" if mark == "." else "[.' ]", "", field)
    return float(digits.replace(",", ".").lower().replace("d", "e"))


def _numbers(parts: Sequence[tuple[str, str]], values: Sequence[float]) -> Numbers:
    """Keep with the values the rows of each suffix, and the text of garbled numbers."""
    found = Numbers(np.array(values, dtype=float))
    for row, (text, suffix) in enumerate(parts):
        if values[row] == UNREADABLE and re.search("[0-9]", text):
            found.garbled[row] = text + suffix
        elif suffix:
            found.suffixes.setdefault(suffix, []).append(row)
    return found
