"""The fitted curve, and what becomes of it when sliders move the parameters."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cathodefit._types import Complexes, Floats
from cathodefit.answers.kinds import Result
from cathodefit.models.parameter import Parameter
from cathodefit.models.values import with_current_density
from cathodefit.results.fit_values import model_of

_REACH = math.log(10)
"""A slider reaches from a tenth of the best value to ten times it."""
_POINTS = 150


class Curves(NamedTuple):
    """The `best` fit and the curve `moved` by the sliders, in ohm cm2 at each `frequency` (Hz).

    If the model has no solution at the sliders' values, `fault` says why.
    """

    frequency: Floats
    best: Complexes
    moved: Complexes | None = None
    fault: str = ""


def adjustable(result: Result, index: int) -> dict[str, Parameter]:
    """The parameters that get a slider: the fitted ones of one spectrum, the main ones first."""
    model, names = model_of(result, index), result.spectrum(index).parameters
    own = [name for name, full in names.items() if full in result.free and name != model.kinetic]
    entries = [model.table[name] for name in own if model.takes(name) and model.computable]
    return {each.name: each for each in sorted(entries, key=lambda each: not each.headline)}


def value_at(result: Result, index: int, entry: Parameter, position: float) -> float:
    """The value for a slider's `position` from -1 to 1, in the coordinate that the fit moves in."""
    best = float(np.asarray(result.values(index)[entry.name]))
    if not position:
        return best
    return min(float(entry.value(entry.coordinate(best) + _REACH * position)), entry.ceiling)


def curves(result: Result, index: int, positions: Mapping[str, float]) -> Curves:
    """The curves of one spectrum. `positions` holds each parameter's slider, from -1 to 1."""
    band = result.spectrum(index).frequency
    f = np.geomspace(band[0], band[-1], _POINTS)
    best, entries = result.predict(f, index), adjustable(result, index)
    moved = {
        k: value_at(result, index, entries[k], x) for k, x in positions.items() if k in entries
    }
    if not any(positions.values()):
        return Curves(f, best)
    model, values = model_of(result, index), result.values(index) | moved
    values = with_current_density(values)
    with np.errstate(all="ignore"):
        z = model.predict(f, values)
    if np.isfinite(z).all():
        return Curves(f, best, z)
    point = {name: float(np.asarray(each)) for name, each in values.items()}
    return Curves(f, best, fault=f"These values have no curve. {model.no_solution(point)}")
