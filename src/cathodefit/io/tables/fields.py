"""Splitting lines into fields, and telling numbers from words."""

import csv
import re

from cathodefit.io.tables.numbers import PLAIN, take_apart
from cathodefit.io.tables.roles import is_suffix

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_PLACEHOLDER = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|-+|#N/A|#\S+[!?]", re.I)
_WORD_AFTER_NUMBER = re.compile(r"(?<=[0-9.)])\s+([^\s\d,;|][^\s,;|]*(?: cm[^\s,;|]+)?)")
_DATE_OR_TIME = re.compile(r"\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\d+:\d\d(?::\d\d)?(?:[.,]\d+)?")


def split(line: str, delimiter: str) -> list[str]:
    """Split one line. The fields keep the blanks around them."""
    if '"' in line:
        try:
            text = line.strip() if delimiter == SPACES else line
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split() if delimiter == SPACES else line.split(delimiter)


def join_units(line: str) -> str:
    """Close the gap in ``10 kHz``, so that spaces can separate the fields."""
    return _WORD_AFTER_NUMBER.sub(
        lambda word: word[1].replace(" ", "") if is_suffix(word[1]) else word[0], line
    )


def is_number(field: str) -> bool:
    """Tell whether this is a number, perhaps with an SI prefix or a known unit."""
    digits, suffix = take_apart(field)
    return PLAIN.fullmatch(digits) is not None and (not suffix or is_suffix(suffix))


def is_word(field: str) -> bool:
    """Tell text from a number, an empty field and a placeholder such as NaN."""
    field = field.strip()
    return bool(field) and not is_number(field) and not _PLACEHOLDER.fullmatch(field)


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\u00a0')


def looks_like_data(line: str, least: int = 3) -> bool:
    """Tell whether a line is mostly numbers, whatever its delimiter and however they are spelt.

    It takes `least` of them: three for a point of a spectrum, two for one of a polarization curve.
    """
    words = re.findall(r"[^\s,;|]*\w[^\s,;|]*", _DATE_OR_TIME.sub("", join_units(line[:2000])))
    numbers = sum(re.match(r"\W*\d", word) is not None for word in words)
    return numbers >= max(least, len(words) / 2)


def delimiter_of(line: str) -> str | None:
    """Return the delimiter that makes a row of numbers of `line`, if there is one."""
    for delimiter in DELIMITERS:
        fields = split(join_units(line) if delimiter == SPACES else line, delimiter)
        numbers = sum(map(is_number, fields))
        inner_blanks = delimiter == "," and re.search(r"[0-9] +[-+0-9][0-9]*,", line)
        if numbers >= 2 and numbers > sum(map(is_word, fields)) and not inner_blanks:
            return delimiter
    return None
