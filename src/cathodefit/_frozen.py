"""A dictionary that cannot be changed, for the fields of immutable results."""

from dataclasses import fields
from typing import Any, NoReturn, TypeVar

Item = TypeVar("Item")


class FrozenDict(dict[str, Item]):
    """Unlike a mapping proxy, it can be pickled and written as JSON."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Results cannot be changed. Make a copy with dict(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Item]]]:
        return FrozenDict, (dict(self),)


class Frozen:
    """A base for frozen dataclasses, which freezes their dictionaries too."""

    def __post_init__(self: Any) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), dict):
                object.__setattr__(self, field.name, FrozenDict(value))
