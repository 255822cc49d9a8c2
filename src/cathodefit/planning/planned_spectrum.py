"""A spectrum in hand or to come: the values taken as true, and what a fit will know of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from cathodefit._types import Array
from cathodefit.answers.kinds import Result
from cathodefit.assessment import validity
from cathodefit.errors import InputError
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.inference.parameter_map import Sources
from cathodefit.models.model import Model
from cathodefit.models.registry import find_model, find_parameter
from cathodefit.models.values import Point, with_current_density
from cathodefit.planning.records import Measurement
from cathodefit.planning.scatter import draw_residuals
from cathodefit.results.fit_values import model_of
from cathodefit.results.records import FittedSpectrum
from cathodefit.rounding import rounded_outwards
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import to_uncertain

HEADROOM = 0.8
"""No suggestion goes beyond this share of the limiting current."""
_OWN_KEYS = {"J": "current_density", "z": "position", "area": "area", "current": "current"}
"""The parameters that a study states under a key of their own."""


@dataclass(frozen=True, eq=False)
class PlannedSpectrum:
    """One spectrum of the study that will be fitted.

    Attributes
    ----------
    values
        The planning values, each in its parameter's unit.
    fitted, sd
        The free parameters with their range (None for the default one), and the SDs of priors.
    frequency, residuals
        In Hz, and what the data differ from the model by, over |Z|: measured, or a row per draw.
    potential
        The key of a study that states the cell's potential, with its SD in V.
    in_ohm
        The data are in ohm, so an uncertain area scales them.
    priors
        As the option of a fit. By default, the model's.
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
    priors: str = ""

    @property
    def load(self) -> float:
        """The current density in A/cm2, which is zero on nitrogen."""
        return self.values.get("J", 0.0)

    def experiment(self) -> Experiment:
        """As a study would state it: noiseless data, and the same free parameters and priors."""
        z = self._impedance()
        spectrum = Spectrum(self.frequency, z, "ohm cm2")
        if self.in_ohm:
            spectrum = Spectrum(self.frequency, np.asarray(z / self.values["area"], dtype=complex))
        bounds = {name: ends for name, ends in self.fitted.items() if ends}
        settings: dict[str, Any] = {"set": {}, "free": list(self.fitted), "bounds": bounds}
        settings["priors"] = self.priors or self.model.priors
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
        return Experiment(self.label, "", spectrum, cast(Settings, settings), self.model)

    def moved(self, measurement: Measurement, label: str, seed: int) -> "PlannedSpectrum":
        """The same cell in a coming measurement. Priors keep their relative width."""
        wanted = {"J": measurement.current_density, "lam": measurement.stoichiometry}
        if "current" in self.values:
            wanted["current"] = measurement.current_density * self.values["area"]
        new = {k: each for k, each in wanted.items() if each not in (None, self.values.get(k))}
        values = {name: new.get(name) or each for name, each in self.values.items()}
        sd = {name: each * (values[name] / self.values[name]) for name, each in self.sd.items()}
        fitted = {name: None if name in new else ends for name, ends in self.fitted.items()}
        f = measurement.frequency
        residuals = draw_residuals(f, measurement.noise, measurement.misfit, seed)
        return replace(
            self, label=label, values=values, fitted=fitted, sd=sd, frequency=f, residuals=residuals
        )

    def unloaded(self) -> "PlannedSpectrum":
        """The same catalyst layer on nitrogen. What only that model has takes its typical value."""
        typical = assumed_spectrum(find_model(self.model.on_nitrogen), ())
        table = typical.model.table
        names = {*typical.values, *(x for x in table if table[x].replaces)}
        values = {name: each for name, each in self.values.items() if name in names}
        replaced = {table[name].replaces for name in values}
        own = [name for name in typical.values if name not in {*values, *replaced}]
        return replace(
            typical,
            values=values | {name: typical.values[name] for name in own},
            fitted={k: x for k, x in self.fitted.items() if k in values} | dict.fromkeys(own),
            sd={name: each for name, each in self.sd.items() if name in values},
            priors=self.priors or self.model.priors,
        )

    def require(self, name: str) -> None:
        """Raise an InputError unless the parameter has a planning value."""
        if find_parameter(name, self.model).name in self.values:
            return
        if name == self.model.kinetic:
            raise InputError(
                f"{name} cancels out of the impedance, and there is no value to plan with. Start "
                f"from a fit that was given a --voltage, or from assumed values with "
                f"--set {name}=VALUE."
            )
        raise InputError(f"{name} plays no part in this {self.model.name} plan. Leave it out.")

    def restated(self, given: Mapping[str, Any]) -> "PlannedSpectrum":
        """With the planning values and priors `given` under set, and the names to free and fix."""
        stated, free, fix = given.get("set", {}), given.get("free", []), given.get("fix", [])
        values, sd, fitted = dict(self.values), dict(self.sd), dict(self.fitted)
        for name in (*stated, *free, *fix):
            self.require(name)
            if name in free and name in fix:
                raise InputError(f"{name} is both freed and fixed. Give only one.")
        for name, each in stated.items():
            number = to_uncertain(name, each, self.model.table[name].unit)
            values[name] = self.model.table[name].check(number.value)
            if number.sd:
                sd[name] = number.sd
            if name in sd:
                fitted[name] = None
        for name in free:
            sd.pop(name, None)
            fitted[name] = None
        for name in fix:
            sd.pop(name, None)
            fitted.pop(name, None)
        return replace(self, values=values, sd=sd, fitted=fitted)

    def at(self, **other: float) -> "PlannedSpectrum":
        """With `other` planning values."""
        return replace(self, values={**self.values, **other})

    def objection(self) -> str:
        """Why the model does not hold here, by the checks that a fit makes; empty if it does."""
        if not np.isfinite(z := self._impedance()).all():
            return "The cell is past its limiting current."
        spectrum = Spectrum(self.frequency, z, "ohm cm2")
        sources = Sources(self.model.table, self.values)
        measured = SpectrumMeasurement(
            self.label, self.model, sources, spectrum, (1 + 1j) * np.abs(z)
        )
        notice = self.model.objection(spectrum, self.load)
        notice = notice or next(validity.check_spectrum(measured, np.empty(0)), None)
        return notice.message if notice else ""

    def is_safe(self, headroom: float = HEADROOM) -> bool:
        """Does the model hold, at no more than the share `headroom` of the limiting current?"""
        further = self.at(J=self.load / headroom) if self.load else self
        return bool(np.isfinite(further._impedance()).all()) and not self.objection()

    def highest_current(self, plausible: Sequence[Point], most: float, headroom: float) -> float:
        """The highest J up to `most` that is safe with each of the `plausible` sets of values.

        It is in A/cm2 and good to 2 %, or zero if there is none.
        """
        J, pending = most, list(plausible)
        while pending and most / 1000 < J:
            if self.at(**pending[-1], J=J).is_safe(headroom):
                pending.pop()
            else:
                J *= 0.98
        return 0.0 if pending else J

    def require_valid(self) -> None:
        """Raise an InputError if the model does not hold, with the current up to which it does."""
        if reason := self.objection():
            J = self.values["J"]
            highest = self.highest_current([{}], J, headroom=1.0)
            limit = rounded_outwards(highest, up=False)
            remedy = f" At these values the model holds up to {limit} A/cm2." if highest else ""
            raise InputError(f"Nothing can be predicted at {J:.3g} A/cm2. {reason}{remedy}")

    def _impedance(self) -> Array:
        """In ohm cm2, and not finite past the limiting current."""
        with np.errstate(all="ignore"):
            return self.model.impedance(self.frequency, with_current_density({**self.values}))


def assumed_spectrum(model: Model, stated: Collection[str]) -> PlannedSpectrum:
    """The base case with typical series terms, or a typical cell. `stated` are to get values."""
    names = [*model.parameters, *(x for x in model.optional if x in (*model.fitted, *stated))]
    values = {name: model.table[name].typical or model.table[name].base or 0.0 for name in names}
    if model.priors == "typical":  # The paper's base case lacks terms that such a model fits.
        entries = (model.table[name] for name in model.fitted)
        values |= {x.name: x.floor + x.prior.median for x in entries if x.prior}
    fitted, potential = dict.fromkeys(model.fitted), None
    if model.kinetic in stated:  # Only a measured potential shows it, so one is planned too.
        potential = ("voltage" if model.whole else "overpotential", None)
        values[model.kinetic], fitted[model.kinetic] = 1.0, None
    return PlannedSpectrum("", model, values, fitted, potential=potential)


def measured_spectrum(result: Result, index: int) -> PlannedSpectrum:
    """One spectrum of a result, at the best values. Its files are not needed."""
    spectrum, entry = result.spectra[index], result.provenance.study["spectra"][index]
    values = {name: float(each) for name, each in result.values(index).items()}
    model = model_of(result, index)
    values = {k: x for k, x in values.items() if k in (*spectrum.parameters, *["J"] * model.loaded)}
    priors = {key: prior for key, x in spectrum.parameters.items() if (prior := result[x].prior)}
    kept = np.setdiff1d(np.arange(len(spectrum.frequency)), spectrum.set_aside)
    z = spectrum.impedance
    stated = any(map(_potential, result.provenance.study["spectra"]))
    first = spectrum is next(x for x in under_load(result) if x.cell == spectrum.cell)
    logged = not stated and first and model.kinetic in priors
    return PlannedSpectrum(
        spectrum.name,
        model,
        values,
        fitted={name: None if x.median else (x.low, x.high) for name, x in priors.items()},
        sd={name: each.sd for name, each in priors.items() if each.sd},
        frequency=np.array(spectrum.frequency)[kept],
        residuals=((result.predict(spectrum=index) - z) / np.abs(z))[kept],
        potential=_potential(entry, logged=logged) if model.loaded else None,
        in_ohm=spectrum.nominal_area is not None,
        priors=entry.get("priors", ""),
    )


def under_load(result: Result) -> list[FittedSpectrum]:
    """A result's spectra, without those on nitrogen."""
    return [each for each in result.spectra if model_of(result, each.name).loaded]


def _potential(
    entry: Mapping[str, Any], *, logged: bool = False
) -> tuple[str, float | None] | None:
    """How a study's entry states the potential, and its SD for one cell in V.

    A `logged` voltage is in no entry. The fit took one for the cell.
    """
    for key, cells in (("overpotential", 1), ("voltage", entry.get("cells", 1))):
        if key in entry:
            sd = to_uncertain(key, entry[key], "V").sd
            return key, sd and sd / cells
    return ("voltage", None) if logged or "polarization" in entry else None
