"""What an option is declared with: the types of its value, and its flag on the command line.

An option is one line of a TypedDict, `key: Annotated[type, Flag(...)]`. Since `cathodefit --help`
reads those lines, pydantic is imported only when there is a value to check.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, TypeVar

from typing_extensions import TypedDict

Mark = TypeVar("Mark")


@dataclass(frozen=True)
class Flag:
    """How an option appears on the command line.

    Attributes
    ----------
    panel
        The box of the help in which it stands; None is the first.
    metavar
        What stands for its value in the help. Without one, a `Literal` shows its choices.
    help
        In this text, {models} becomes the list of the models that can be fitted.
    name
        The flag, if it is not the key with dashes. One that starts with --no- gives False.
    example
        For an option of the form NAME=VALUE, what an error message shows.
    """

    panel: str | None
    metavar: str | None
    help: str
    name: str = ""
    example: str = ""


@dataclass(frozen=True)
class Converted:
    """Makes pydantic call `convert` on a value before it checks its type and its `minimum`."""

    convert: Callable[[Any], object]
    minimum: int | None = None

    def __get_pydantic_core_schema__(self, kind: Any, handler: Any) -> Any:
        from pydantic import BeforeValidator, Field

        checks = BeforeValidator(self.convert), Field(ge=self.minimum)
        return handler.generate_schema(Annotated[kind, *checks])


def _quantity(given: object) -> float | str:
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given)
    if isinstance(given, str):
        return given
    if hasattr(given, "magnitude") and hasattr(given, "units"):  # a pint quantity
        return f"{float(given.magnitude)!r} {given.units:D}"
    raise ValueError('give a number, or text with a unit such as "230um"')


def _path(given: object) -> object:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


def whole_number(given: object) -> object:
    """Refuse True and False, which pydantic would take for 1 and 0."""
    if isinstance(given, bool):
        raise ValueError("give a whole number")
    return given


Quantity = Annotated[float | str, Converted(_quantity)]
File = Annotated[str | os.PathLike[str], Converted(_path)]
Count = Annotated[int, Converted(whole_number, minimum=1)]


class Closed(TypedDict):
    """The base of a list of options, which makes pydantic refuse every other key."""


# What `pydantic.with_config` does, without the import.
Closed.__pydantic_config__ = {"extra": "forbid"}  # type: ignore[attr-defined]


def marks_of(options: type, kind: type[Mark]) -> dict[str, Mark]:
    """By key, the annotation of this `kind` on each of the `options` that has one."""
    return {
        key: mark
        for key, hint in options.__annotations__.items()
        for mark in getattr(hint, "__metadata__", ())
        if isinstance(mark, kind)
    }
