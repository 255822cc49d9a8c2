"""Quantities that follow from the parameters: the loss breakdown and characteristic values."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit import models
from cathodefit._types import Array, Value
from cathodefit.inference.problem import Block
from cathodefit.interpretation.verdicts import Judge
from cathodefit.models.registry import ModelSpec, call
from cathodefit.results.estimate import Estimate


class Derived(NamedTuple):
    meaning: str
    unit: str


DERIVED = {
    "R_total": Derived("resistance at zero frequency", "ohm cm2"),
    "R_ohmic": Derived("ohmic part", "ohm cm2"),
    "R_proton": Derived("proton transport part", "ohm cm2"),
    "R_faradaic": Derived("faradaic part", "ohm cm2"),
    "R_ccl": Derived("catalyst layer oxygen part", "ohm cm2"),
    "R_gdl": Derived("GDL part", "ohm cm2"),
    "R_channel": Derived("channel part", "ohm cm2"),
    "f_faradaic": Derived("faradaic frequency", "Hz"),
    "f_gdl": Derived("peak frequency of the GDL arc", "Hz"),
    "f_W": Derived("Warburg frequency of the GDL", "Hz"),
    "f_chan": Derived("peak frequency of the channel alone, without the GDL", "Hz"),
    "j_lim": Derived("limiting current density of the GDL", "A/cm2"),
    "R_O2": Derived("oxygen transport resistance", "s/cm"),
    "C_area": Derived("double layer capacitance per electrode area", "F/cm2"),
    "b_decade": Derived("Tafel slope per decade", "mV/dec"),
}
PARTS = ("R_ohmic", "R_proton", "R_faradaic", "R_ccl", "R_gdl", "R_channel")
"""Those that a model has sum to R_total."""

_STATIC = 1e-8
"""A frequency far below every process, in Hz."""
_FAST = 1e20


def derive(judge: Judge, block: Block) -> dict[str, Estimate]:
    """Estimates of the derived quantities of one spectrum."""

    def evaluate(x: Array) -> dict[str, Array]:
        found = derived_values(block.model, block.values(x[:, block.columns]))
        return {name: np.ravel(each) for name, each in found.items()}

    units = {name: each.unit for name, each in DERIVED.items()}
    found = judge.quantities(evaluate, units, block.columns)
    for frequency, arc in (("f_gdl", "R_gdl"), ("f_chan", "R_channel")):
        # The formula gives a frequency even where the data show no arc.
        if arc in found and found[arc].verdict in ("upper_bound", "unidentified"):
            found[frequency] = replace(found[frequency], verdict="unidentified", bound=None)
    return found


def derived_values(model: ModelSpec, values: Mapping[str, Value]) -> dict[str, Value]:
    """Those of `DERIVED` that the model has."""
    found: dict[str, Value] = dict(breakdown(model, values))
    C = values["C_dl"] * values["l_t"]
    if "R_faradaic" in found:
        found["f_faradaic"] = 1 / (2 * np.pi * found["R_faradaic"] * C)
    storage = values.get("eps_b", 1.0)
    # Less storage acts as a thinner GDL of the same resistance.
    gdl = {**values, "D_b": values["D_b"] * storage, "l_b": values["l_b"] * storage}
    found |= {"f_gdl": call(models.f_gdl, gdl), "f_W": call(models.f_warburg, gdl)}
    if "lam" in values:
        found["f_chan"] = call(models.f_chan, values)
    resistance = values["l_b"] / values["D_b"] + values.get("R_film", 0.0)
    if "D_ox" in values:
        resistance = resistance + values["l_t"] / (3 * values["D_ox"])
    found |= {"j_lim": call(models.j_lim, values), "R_O2": resistance, "C_area": C}
    found["b_decade"] = 1e3 * math.log(10) * values["b"]
    return {name: found[name] for name in DERIVED if name in found}


def breakdown(model: ModelSpec, values: Mapping[str, Value]) -> dict[str, Array]:
    """Split the zero-frequency resistance, by switching the processes on one after another.

    The order is faradaic, channel, GDL, catalyst layer. Each part is what its process adds.
    """
    no_ccl = {**values, "D_ox": _FAST, "R_film": 0.0}
    stages = {
        "R_faradaic": faradaic_impedance(model, _STATIC, values) if model.whole else None,
        "R_channel": call(model.cathode, {**no_ccl, "l_b": 0.0}, _STATIC)
        if "lam" in values
        else None,
        "R_gdl": call(model.cathode, no_ccl, _STATIC),
        "R_ccl": call(model.cathode, values, _STATIC) if "D_ox" in values else None,
    }
    parts, total = {}, np.zeros(())
    for name, stage in stages.items():
        if stage is not None:
            part = stage.real - total
            parts[name], total = np.where(np.abs(part) < 1e-9 * total, 0, part), stage.real
    if "R_ohm" in values:
        parts["R_ohmic"] = np.asarray(values["R_ohm"])
    if "sigma_p" in values:
        parts["R_proton"] = call(models.z_series, {**values, "R_ohm": 0.0}, _STATIC).real
    return {"R_total": np.asarray(sum(parts.values())), **parts}


def faradaic_impedance(model: ModelSpec, f: ArrayLike, values: Mapping[str, Value]) -> Array:
    """The cathode with so much oxygen that its transport plays no part."""
    return call(model.cathode, {**values, "c_ref": _FAST * values["c_ref"]}, f)
