"""The catalyst layer as laboratories measure it: per electrode area, whatever its thickness.

The form that the user states is the one that is fitted, so it holds exactly even if l_t or
sigma_decay is uncertain. The other form is computed and reported, but is not among the draws.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cathodefit._types import Value
from cathodefit.models._special import exponential_remainders


class Conversion(NamedTuple):
    """How a parameter follows from its other `form`, and from the parameters in `through`."""

    form: str
    through: tuple[str, ...]
    compute: Callable[[Mapping[str, Value]], Value]


def _sheet_length(values: Mapping[str, Value]) -> Value:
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


def converted(name: str, values: Mapping[str, Value]) -> Value:
    """One of `CONVERSIONS`, in its own unit, from `values` that hold it in either form."""
    return values[name] if name in values else CONVERSIONS[name].compute(values)


def per_volume(values: Mapping[str, Value]) -> dict[str, Value]:
    """The parameters that the model functions take, for those that `values` holds per area."""
    stated = [x for x in ("C_dl", "sigma_p") if CONVERSIONS[x].form in values and "l_t" in values]
    return {name: converted(name, values) for name in stated}
