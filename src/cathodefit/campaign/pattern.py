"""Conditions from a file's name.

A pattern covers the whole name, with or without its extension, and with `/` it takes in folders. A
unit right after a setting, as in `{current}mA`, is its unit. In a setting, `12.5`, `12,5` and
`12p5` are the same number. A name that fits in two ways is refused.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from cathodefit.campaign.headings import Field, field, misspelt, without_rivals
from cathodefit.errors import InputError
from cathodefit.phrases import Option, phrase

_PIECE = re.compile(r"(\{[^{}]*\}|\*+)")
_NUMBER = r"(?<!\d)(?<!\d[.,p])\d+(?:[.,p]\d+)?(?![.,p]?\d)"
"""A whole number or decimal, never the part of one. `12p5` is 12.5."""
_EXAMPLE = '"*_{current}A_{hours}h"'


class Pattern:
    """Literal text, `*` for anything, and `{name}` or `{name:unit}` for a field."""

    def __init__(self, text: str, renamed: Mapping[str, str] | None = None) -> None:
        self.text = text
        self.fields: list[Field] = []
        parts = _PIECE.split(text)
        pieces = [
            self._translate(each, after, renamed or {})
            for each, after in zip(parts, [*parts[1:], ""], strict=True)
        ]
        names = [each.heading if each.tentative else each.name for each in self.fields]
        if not names or len(set(names)) < len(names) or "polarization" in names:
            raise InputError(
                phrase("Cannot use {}.", Option("pattern", f'"{text}"')),
                phrase(
                    "Name each field once, in braces, like {}. A polarization curve can come only "
                    "from {conditions}.",
                    _EXAMPLE,
                ),
            )
        self.fields = without_rivals(self.fields)
        # With each * as short and as long as it can be. If they disagree, a name is ambiguous.
        self._readings = [
            re.compile("".join(star if each is None else each for each in pieces), re.ASCII)
            for star in ("[^/]*?", "[^/]*")
        ]

    def matches(self, file: Path) -> bool:
        return any(self._readings[0].fullmatch(each) for each in self._names(file))

    def read(self, file: Path) -> dict[Field, str]:
        """The text of each field in the file's name."""
        option = Option("pattern", f'"{self.text}"')
        for name in self._names(file):
            early, late = (each.fullmatch(name) for each in self._readings)
            if early and late and early.groups() != late.groups():
                ways = " and as ".join(", ".join(each.groups()) for each in (early, late))
                raise InputError(
                    phrase("The name fits {} in two ways: as {}.", option, ways),
                    "Put more of the name in the pattern.",
                )
            if early:
                found = zip(self.fields, early.groups(), strict=True)
                return {x: re.sub("[,p]", ".", y) if x.is_setting else y for x, y in found}
        raise InputError(
            phrase("The name does not fit {}.", option),
            phrase(
                "Change the pattern, rename the file, or give the conditions in a table with "
                "{conditions}."
            ),
        )

    def _translate(self, piece: str, after: str, renamed: Mapping[str, str]) -> str | None:
        """One piece as a regular expression, or None for a *. A field is added to `fields`."""
        if piece.startswith("*"):
            return None
        if not _PIECE.fullmatch(piece):
            if "{" in piece or "}" in piece:
                raise InputError(
                    phrase("{pattern} has a stray brace."), f"Write it like {_EXAMPLE}."
                )
            return re.escape(piece)
        name, _, unit = (each.strip() for each in piece[1:-1].partition(":"))
        found = field(f"{name} ({unit})" if unit else name, renamed, after)
        if found.is_label and (meant := misspelt(found.name)) not in ("", name.lower()):
            raise InputError(
                phrase("{pattern}: {!r} cannot be a label.", name),
                f"Write {meant} if that is meant, or choose another name.",
            )
        self.fields.append(found)
        return f"({_NUMBER})" if found.is_setting else f"({_NUMBER}|[^/]+?)"

    def _names(self, file: Path) -> list[str]:
        """As many parts of the path as the pattern has, without the extension and with it."""
        depth = re.sub(_PIECE, "", self.text).count("/") + 1
        name = "/".join(Path(os.path.abspath(file)).parts[-depth:])
        return [re.sub(r"\.[A-Za-z]\w*$", "", name), name]
