"""Sets of parameter values: completing them, and passing them to a model function.

Laboratories measure the catalyst layer per electrode area, whatever its thickness, so C_dl and
sigma_p each have a second form. The form that the user states is the one that is fitted, so it
holds exactly even if l_t or sigma_decay is uncertain. The other form is computed and reported, but
is not among the draws.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models._special import exponential_remainders

Values = Mapping[str, Value]
"""Parameters by name, each in its own unit: numbers, or columns with a row for each set."""
Point = Mapping[str, float]
"""One set of parameters."""
STATIC = 1e-8
"""A frequency far below every process, in Hz."""


def as_measured(impedance: Array, values: Values) -> Array:
    """Rescale an impedance for a fit in which the area is uncertain.

    The data were converted from ohms with `nominal_area`, so they are off by its ratio to `area`.
    """
    if "nominal_area" in values:
        return np.asarray(impedance * (values["nominal_area"] / values["area"]))
    return impedance


def with_current_density(values: dict[str, Value]) -> dict[str, Value]:
    """Add what the model functions take: J from a current, and C_dl and sigma_p from per area."""
    if "l_t" in values:
        per_area = [name for name in ("C_dl", "sigma_p") if CONVERSIONS[name].form in values]
        values = values | {name: converted(name, values) for name in per_area}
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


class Conversion(NamedTuple):
    """How a parameter follows from its other `form`, and from the parameters in `through`."""

    form: str
    through: tuple[str, ...]
    compute: Callable[[Values], Value]


def _sheet_length(values: Values) -> Value:
    """R_sheet sigma_p in cm, which is l_t if the conductivity is uniform.

    Laboratories take R_sheet as three times what the layer adds to Re Z on nitrogen at low
    frequency. The proton current then falls linearly through the layer, so that is l_t / sigma_p
    times the integral of (1 - x)^2 exp(sigma_decay (x - 1/2)).
    """
    decay = np.asarray(values.get("sigma_decay", 0.0), dtype=float)
    *_, P3 = exponential_remainders(-decay)
    return np.asarray(values["l_t"] * 6 * np.exp(-decay / 2) * P3)


_PROFILE = ("l_t", "sigma_decay")
CONVERSIONS = {
    "C_area": Conversion("C_dl", ("l_t",), lambda v: v["C_dl"] * v["l_t"]),
    "C_dl": Conversion("C_area", ("l_t",), lambda v: v["C_area"] / v["l_t"]),
    "R_sheet": Conversion("sigma_p", _PROFILE, lambda v: _sheet_length(v) / v["sigma_p"]),
    "sigma_p": Conversion("R_sheet", _PROFILE, lambda v: _sheet_length(v) / v["R_sheet"]),
}


def converted(name: str, values: Values) -> Value:
    """One of `CONVERSIONS`, in its own unit, from `values` that hold it in either form."""
    return values[name] if name in values else CONVERSIONS[name].compute(values)
