"""A spectrum in hand or to come: the values taken as true, and what a fit will know of them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError, Notice
from cathodefit.models.model import Model
from cathodefit.models.registry import find_parameter
from cathodefit.planning.records import Measurement
from cathodefit.planning.scatter import draw_residuals
from cathodefit.results.result import Result, model_of
from cathodefit.spectrum import Spectrum
from cathodefit.study.typed_values import to_uncertain
from cathodefit.units import Quantity

_OWN_KEYS = {"J": "current_density", "z": "position", "area": "area", "current": "current"}
"""The parameters that a study states under a key of their own."""


@dataclass(frozen=True, eq=False)
class State:
    """`fitted` maps the free parameters to their range, which is None for the default one.

    `sd` holds the widths of stated priors, `residuals` what the data differ from the model by,
    over |Z|, and `potential` the key of a study that states the cell's potential, with its SD.
    """

    label: str
    model: Model
    values: Mapping[str, float]
    fitted: Mapping[str, tuple[float, float] | None]
    sd: Mapping[str, float] = field(default_factory=dict)
    frequency: Array = field(default_factory=lambda: np.empty(0))
    residuals: Array = field(default_factory=lambda: np.empty(0))
    potential: tuple[str, float | None] | None = None
    in_ohm: bool = False

    def spectrum(self) -> Spectrum:
        """Without noise."""
        z = self.model.impedance(self.frequency, self.values)
        if self.in_ohm:
            return Spectrum(self.frequency, np.asarray(z / self.values["area"], dtype=complex))
        return Spectrum(self.frequency, z, "ohm cm2")

    def settings(self) -> dict[str, Any]:
        """The keys of a study that give a fit the same free parameters and priors."""
        bounds = {name: ends for name, ends in self.fitted.items() if ends}
        settings: dict[str, Any] = {"set": {}, "free": list(self.fitted), "bounds": bounds}
        for name, value in self.values.items():
            stated = f"{value!r}+-{self.sd[name]!r}" if name in self.sd else value
            if name in _OWN_KEYS:
                settings[_OWN_KEYS[name]] = stated
            elif name in self.sd or name not in self.fitted:
                settings["set"][name] = stated
        if "current" in settings:
            del settings["current_density"]
        if self.potential:
            # Any possible value will do: it is made to agree with i_star once the model is built.
            sd = self.potential[1]
            settings["overpotential"] = f"0.3+-{sd!r}" if sd else 0.3
        return settings

    def moved(self, measurement: Measurement, label: str, seed: int) -> "State":
        """The same cell in a coming measurement. Priors keep their relative width."""
        wanted = {"J": measurement.current_density, "lam": measurement.stoichiometry}
        if "current" in self.values:
            wanted["current"] = measurement.current_density * self.values["area"]
        new = {
            name: each for name, each in wanted.items() if each not in (None, self.values.get(name))
        }
        values = {name: new.get(name) or each for name, each in self.values.items()}
        sd = {name: each * (values[name] / self.values[name]) for name, each in self.sd.items()}
        fitted = {name: None if name in new else ends for name, ends in self.fitted.items()}
        f = measurement.frequency
        residuals = draw_residuals(f, measurement.noise, measurement.misfit, seed)
        return replace(
            self, label=label, values=values, fitted=fitted, sd=sd, frequency=f, residuals=residuals
        )

    def require(self, name: str) -> None:
        if find_parameter(name).name not in self.values:
            raise InputError(_inapplicable(name, self.model))

    def restated(
        self, stated: Mapping[str, Quantity], free: Collection[str], fix: Collection[str]
    ) -> "State":
        """With other planning values or priors, and with parameters freed or fixed."""
        values, sd, fitted = dict(self.values), dict(self.sd), dict(self.fitted)
        for name in (*stated, *free, *fix):
            self.require(name)
            if name in free and name in fix:
                raise InputError(f"{name} is both freed and fixed. Give only one.")
        for name, each in stated.items():
            given = to_uncertain(name, each, self.model.table[name].unit)
            values[name] = self.model.table[name].check(given.value)
            if given.sd:
                sd[name] = given.sd
            if name in sd:
                fitted[name] = None
        for name in free:
            sd.pop(name, None)
            fitted[name] = None
        return replace(
            self,
            values=values,
            sd={name: each for name, each in sd.items() if name not in fix},
            fitted={name: each for name, each in fitted.items() if name not in fix},
        )


def assumed_state(model: Model, stated: Collection[str]) -> tuple[State, list[Notice]]:
    """The base case with typical series terms, and a notice of the values that are not stated."""
    names = [*model.parameters, *(x for x in model.optional if x in (*model.fitted, *stated))]
    values = {name: model.table[name].typical or model.table[name].base or 0.0 for name in names}
    fitted = dict.fromkeys(model.fitted)
    listed = ", ".join(
        f"{name} = {model.table[name].written(value)}"
        for name, value in values.items()
        if name not in stated
    )
    notices = [Notice("base-case", f"From the base case: {listed} (--set).")] if listed else []
    if model.kinetic not in stated:
        return State("", model, values, fitted), notices
    potential = ("voltage" if model.whole else "overpotential", None)
    values[model.kinetic], fitted[model.kinetic] = 1.0, None
    return State("", model, values, fitted, potential=potential), notices


def measured_state(result: Result, index: int) -> State:
    """One spectrum of a result, at the best values. Its files are not needed."""
    spectrum, entry = result.spectra[index], result.provenance.study["spectra"][index]
    values = {name: float(each) for name, each in result.values(index).items()}
    values.pop("nominal_area", None)
    priors = {
        plain: prior for plain, name in spectrum.parameters.items() if (prior := result[name].prior)
    }
    kept = np.setdiff1d(np.arange(len(spectrum.frequency)), spectrum.set_aside)
    z = spectrum.impedance
    return State(
        spectrum.name,
        model_of(result, index),
        values,
        fitted={name: (each.low, each.high) for name, each in priors.items()},
        sd={name: each.sd for name, each in priors.items() if each.sd},
        frequency=np.array(spectrum.frequency)[kept],
        residuals=((result.predict(spectrum=index) - z) / np.abs(z))[kept],
        potential=_potential(entry),
        in_ohm=spectrum.nominal_area is not None,
    )


def _potential(entry: Mapping[str, Any]) -> tuple[str, float | None] | None:
    for key, cells in (("overpotential", 1), ("voltage", entry.get("cells", 1))):
        if key in entry:
            sd = to_uncertain(key, entry[key], "V").sd
            return key, sd and sd / cells
    return ("voltage", None) if "polarization" in entry else None


def _inapplicable(name: str, model: Model) -> str:
    if name == model.kinetic:
        return (
            f"{name} cancels out of the impedance, and there is no value to plan with. Start from "
            f"a fit that was given a --voltage, or from assumed values with --set {name}=VALUE."
        )
    return f"{name} plays no part in this {model.name} plan. Leave it out."
