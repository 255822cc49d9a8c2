"""Sets of parameter values: completing them, and passing them to a model function."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models.per_area import per_volume

Values = Mapping[str, Value]
"""Parameters by name, each in its own unit: numbers, or columns with a row for each set."""
Point = Mapping[str, float]
"""One set of parameters."""


def as_measured(impedance: Array, values: Values) -> Array:
    """Ohms were converted with `nominal_area`. Where the true area differs, so do the data."""
    if "nominal_area" in values:
        return np.asarray(impedance * (values["nominal_area"] / values["area"]))
    return impedance


def with_current_density(values: dict[str, Value]) -> dict[str, Value]:
    """Add J where it follows from a current and an area, and what follows from per-area values."""
    values = values | per_volume(values)
    if "J" in values or "current" not in values:
        return values
    return {**values, "J": values["current"] / values["area"]}


def call(function: Callable[..., Array], values: Values, *args: ArrayLike) -> Array:
    """Call a model function with those of `values` that it takes."""
    return function(*args, **{name: values[name] for name in keywords(function) if name in values})


@cache
def keywords(function: Callable[..., Array]) -> tuple[str, ...]:
    """The names of a model function's parameters."""
    arguments = inspect.signature(function).parameters.values()
    return tuple(each.name for each in arguments if each.kind is each.KEYWORD_ONLY)
