"""TOML as editors and word processors leave it: in any encoding, with typographic characters.

It may be in UTF-8, UTF-16 or Windows-1252. Curly quotes, non-breaking spaces, Unicode dashes and
zero-width characters are read as their plain forms, but never changed between quotes. Any other
stray character is refused, with its line and its name.
"""

import re
import tomllib
import unicodedata
from typing import Any

from cathodefit.errors import InputError
from cathodefit.io.source import decode

_KEPT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|'
    r"'''.*?'{3,5}|"
    r'"(?:\\[^\n]|[^"\\\n])*"|'
    r"'[^'\n]*'|#[^\n]*",
    re.DOTALL,
)
"""Properly quoted strings and comments, which may hold any character."""
_DOUBLE, _SINGLE = '"\u201c\u201d\u201e\u201f\u2033\xab\xbb', "'\u2018\u2019\u201a\u201b\u2032"
_VALUE_ENDS = r"(?=[\s\u200b-\u200f\u2060\ufeff]*?(?:[,\]}#=.\n]|\Z))"
_PIECE = re.compile(
    rf"(?P<kept>{_KEPT.pattern})"
    rf"|[{_DOUBLE}](?P<double>[^{_DOUBLE}\n]*)[{_DOUBLE}]{_VALUE_ENDS}"
    rf"|[{_SINGLE}](?P<single>[^{_SINGLE}\n]*)[{_SINGLE}]{_VALUE_ENDS}"
    r"|[^\x00-\x7f]",
    re.DOTALL,
)
_PLAIN = {"Zs": " ", "Pd": "-", "Cf": ""}
"""By Unicode category: spaces, dashes, and characters of no width."""


def parse_toml(data: bytes, name: str) -> dict[str, Any]:
    """Parse the content of the file `name`, or say which line and character are at fault."""
    text = re.sub("\r+\n?", "\n", decode(data))
    try:
        return tomllib.loads(_PIECE.sub(_plain, text))
    except tomllib.TOMLDecodeError as error:
        fault, remedy = _fault(text, str(error))
        raise InputError(f"{name} is not valid TOML: {fault}.", remedy) from error


def _plain(piece: re.Match[str]) -> str:
    if piece.lastgroup == "double":
        return f'"{piece["double"]}"'
    if piece.lastgroup == "single":
        return f"'{piece['single']}'"
    if piece["kept"] or piece[0] == "\xad":  # some editors show a soft hyphen and some hide it
        return piece[0]
    return "-" if piece[0] == "\u2212" else _PLAIN.get(unicodedata.category(piece[0]), piece[0])


def _fault(text: str, complaint: str) -> tuple[str, str]:
    """What is wrong and what to do, given the `complaint` of Python's TOML parser."""
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", complaint)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    odd = re.findall(r"[^\t -~]", _KEPT.sub("", line))
    # What could not be made plain is a likelier cause than what could.
    left = re.findall(r"[^\t -~]", _KEPT.sub("", _PIECE.sub(_plain, line)))
    quotes = re.findall(f"[{_DOUBLE[1:]}{_SINGLE[1:]}]", line)
    if suspects := left or odd or quotes:
        name = unicodedata.name(suspects[0], "control character").lower()
        return (
            f"line {number} ({line.strip()[:80]}) has the character {suspects[0]!r} "
            f"(U+{ord(suspects[0]):04X}, {name})",
            "Type the line again with plain characters, and put straight quotes around values with "
            'units, as in "230um".',
        )
    return complaint, "Put quotes around values with units, and write paths with forward slashes."
