"""What a result keeps of a user's own model, so that it opens without the user's code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.records import Derived
from cathodefit.models.registry import all_parameters
from cathodefit.models.values import Values

_OF_A_PARAMETER = ("name", "meaning", "unit", "floor", "step", "symbol")
_OF_A_QUANTITY = ("name", "meaning", "unit", "part", "arc")
_PER_DECADE = 40
"""A cubic spline through so many points follows an arc to about a millionth."""


@dataclass(frozen=True)
class ModelRecord:
    """The descriptions of a model's `parameters` and `derived` quantities, and its best curves.

    `curves` holds, for each spectrum by name, the frequencies in Hz and Re Z and Im Z in ohm cm2.
    """

    parameters: tuple[Mapping[str, Any], ...]
    derived: tuple[Mapping[str, str], ...]
    curves: Mapping[str, tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]]

    @classmethod
    def of(cls, model: Model, fits: Mapping[str, tuple[Sequence[float], Values]]) -> "ModelRecord":
        """`fits` gives each spectrum's rising frequencies and its best values."""
        curves = {}
        for name, (band, values) in fits.items():
            f = np.geomspace(band[0], band[-1], int(_PER_DECADE * np.log10(band[-1] / band[0])) + 4)
            z = model.impedance(f, values)
            curves[name] = tuple(f.tolist()), tuple(z.real.tolist()), tuple(z.imag.tolist())
        return cls(
            tuple(map(stored_parameter, model.new_parameters)),
            tuple({key: getattr(x, key) for key in _OF_A_QUANTITY} for x in model.derived),
            curves,
        )


def stored_parameter(entry: Parameter) -> dict[str, Any]:
    """What it takes to print and to draw a parameter. The format calls `omit_rank` "aside"."""
    return {key: getattr(entry, key) for key in _OF_A_PARAMETER} | {"aside": entry.omit_rank}


def rebuilt_parameter(stored: Mapping[str, Any]) -> Parameter:
    """The inverse. One that a built-in model has too takes that full description."""
    fields = {key: stored[key] for key in _OF_A_PARAMETER} | {"omit_rank": stored["aside"]}
    known = all_parameters().get(stored["name"])
    if known and known.meaning == stored["meaning"]:
        return replace(known, **fields)
    return Parameter(base=None, low=0, high=np.inf, **fields)


class StoredModel(Model):
    """Stands in for a user's model in a loaded result. It gives one spectrum's best curve only."""

    computable, summary = False, "an lmfit model of your own"

    def __init__(self, name: str, record: ModelRecord, spectrum: str) -> None:
        self.name, self._curve = name, np.array(record.curves[spectrum])
        self.new_parameters = tuple(map(rebuilt_parameter, record.parameters))
        self.parameters = tuple(each.name for each in self.new_parameters)
        self.derived = tuple(Derived(**dict[str, Any](each)) for each in record.derived)

    def impedance(self, f: ArrayLike, values: Values) -> Array:
        from scipy.interpolate import CubicSpline

        known, real, imag = self._curve
        wanted = np.asarray(f, dtype=float)
        inside = (wanted >= known[0] * (1 - 1e-9)) & (wanted <= known[-1] * (1 + 1e-9))
        if any(map(np.ndim, values.values())) or not inside.all():
            raise InputError(
                f"A saved result does not hold the code of {self.name}, only its best curve from "
                f"{known[0]:.4g} to {known[-1]:.4g} Hz. Evaluate your model on result.values()."
            )
        return np.asarray(CubicSpline(np.log(known), real + 1j * imag)(np.log(wanted)))
