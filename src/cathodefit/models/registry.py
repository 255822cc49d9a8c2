"""The models by name. A new model is one module and one line in `MODELS`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import InputError, unknown_name
from cathodefit.models import extended, published
from cathodefit.models.series import z_series

SERIES = ("R_ohm", "L_cable", "sigma_p")
_FITTED = ("D_b", "C_dl", "lam", "b", "h", "D_ox")


@dataclass(frozen=True)
class ModelSpec:
    """A cathode impedance function, whose keyword arguments are its parameters.

    `rate` gives k, which ties i_star to the overpotential; a model without one is not fitted.
    A `whole` model describes a spectrum as measured, so the series terms apply to it.
    """

    name: str
    cathode: Callable[..., Array]
    rate: Callable[..., Array] | None = None
    whole: bool = False

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that the cathode needs, without the series terms."""
        return _keywords(self.cathode)

    @property
    def free(self) -> tuple[str, ...]:
        """The names fitted by default."""
        own = tuple(name for name in _FITTED if name in self.parameters)
        return own + SERIES if self.whole else own

    def impedance(self, f: ArrayLike, values: Mapping[str, Value]) -> Array:
        """The cathode plus those series terms that are in `values`."""
        return np.asarray(call(self.cathode, values, f) + call(z_series, values, f))


MODELS = {
    spec.name: spec
    for spec in (
        ModelSpec("ztot", published.z_tot, published.rate, whole=True),
        ModelSpec("zgdlc", published.z_gdlc, published.rate),
        ModelSpec("zgdl", published.z_gdl, published.rate_at_infinite_flow),
        ModelSpec("zloc", published.z_loc, published.rate, whole=True),
        ModelSpec("extended", extended.z_extended, extended.rate, whole=True),
        ModelSpec("zf", published.z_f),
        ModelSpec("zchan", published.z_chan),
    )
}


def model_spec(name: str, *, to_fit: bool = False) -> ModelSpec:
    """Look a model up by name."""
    usable = [spec.name for spec in MODELS.values() if spec.rate or not to_fit]
    if name not in MODELS:
        raise unknown_name("model", name, usable)
    if name not in usable:
        raise InputError(
            f"The model {name} can only be simulated. Fit one of: {', '.join(usable)}."
        )
    return MODELS[name]


def call(function: Callable[..., Array], values: Mapping[str, Value], *args: ArrayLike) -> Array:
    """Call a model function with those of `values` that it takes."""
    return function(*args, **{name: values[name] for name in _keywords(function) if name in values})


@cache
def _keywords(function: Callable[..., Array]) -> tuple[str, ...]:
    arguments = inspect.signature(function).parameters.values()
    return tuple(each.name for each in arguments if each.kind is each.KEYWORD_ONLY)
