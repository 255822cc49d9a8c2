"""Sentences that name options, kept in parts so that each front end can word the options.

The terminal and the report word an option as its flag, and the app as the field that sets it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from string import Formatter

_FLAGS = {"bounds": "bound", "columns": "column", "curve_columns": "curve-column"}
"""The flags that are not simply their key with dashes."""


@dataclass(frozen=True)
class Option:
    """Something that the user can state.

    Attributes
    ----------
    key
        As a study file and a keyword argument spell it, such as `air_flow`.
    value
        What to give it, as it would be typed; empty if that is left to the user.
    name
        For an option that is a table, such as `set` or `columns`: the parameter or the column.
    """

    key: str
    value: str = ""
    name: str = ""


def flag_words(option: Option) -> list[str]:
    """The option as the words of a command, such as `--set` and `l_t=10um`."""
    flag = _FLAGS.get(option.key, option.key).replace("_", "-")
    if option.value == "false":
        return [f"--no-{flag}"]
    value = f"{option.name}={option.value}" if option.name else option.value
    return [f"--{flag}", value] if value else [f"--{flag}"]


def as_flag(option: Option) -> str:
    """The option as the terminal and the report word it."""
    return " ".join(flag_words(option))


@dataclass(frozen=True)
class Phrase:
    """Text with options in it. Make one with `phrase`; `str` words it for the terminal."""

    parts: tuple[str | Option, ...] = ()

    @property
    def options(self) -> tuple[Option, ...]:
        return tuple(each for each in self.parts if isinstance(each, Option))

    def worded(self, word: Callable[[Option], str] = as_flag) -> str:
        """The text, with each option put into words by `word`."""
        return "".join(each if isinstance(each, str) else word(each) for each in self.parts)

    def __str__(self) -> str:
        return self.worded()

    def __bool__(self) -> bool:
        return bool(self.parts)


Text = Phrase | str
EMPTY = Phrase()


def phrase(template: str, /, *texts: object) -> Phrase:
    """Fill in a template, much as `str.format` does.

    Parameters
    ----------
    template
        Always a literal and never an f-string, so that braces in the user's text stay text.
        A named field is an option: `{fmax}`, or with a value `{model:resolved}`,
        `{set:l_t=VALUE+-SD}` or `{sample:false}`. An unnamed one takes the next of `texts`.
    texts
        Numbers, text, other phrases, or options whose value is only known at run time.
    """
    pieces: list[Text | Option] = []
    waiting = iter(texts)
    for literal, key, spec, conversion in Formatter().parse(template):
        pieces.append(literal)
        if key:
            name, _, value = (spec or "").rpartition("=")
            pieces.append(Option(key, value, name))
        elif key is not None:
            each = next(waiting)
            if not isinstance(each, Phrase | Option):
                each = format(repr(each) if conversion else each, spec or "")
            pieces.append(each)
    return joined(pieces, "")


def joined(pieces: Iterable[Text | Option], separator: str = " ") -> Phrase:
    """The pieces as one phrase, with the `separator` between those that are not empty."""
    parts: list[str | Option] = []
    for piece in filter(None, pieces):
        own = piece.parts if isinstance(piece, Phrase) else (piece,)
        for each in (separator, *own) if parts else own:
            if parts and isinstance(each, str) and isinstance(parts[-1], str):
                parts[-1] += each
            elif each:
                parts.append(each)
    return Phrase(tuple(parts))
