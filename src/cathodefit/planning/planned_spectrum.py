"""A spectrum in hand or to come: the values taken as true, and what a fit will know of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from cathodefit._types import Array
from cathodefit.answers.kinds import Result
from cathodefit.errors import InputError, Notice, whole_text
from cathodefit.models.model import Model
from cathodefit.models.registry import find_model, find_parameter
from cathodefit.models.values import Point, with_current_density
from cathodefit.phrases import Option, joined, phrase
from cathodefit.planning.expected_noise import draw_residuals
from cathodefit.planning.records import Sweep
from cathodefit.results.fit_values import model_of
from cathodefit.rounding import rounded_outwards
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import to_uncertain

SAFE_SHARE = 0.8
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
        """The spectrum as a study states it: noiseless data, its free parameters and priors."""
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

    def remeasured(self, sweep: Sweep, label: str, seed: int) -> "PlannedSpectrum":
        """The same cell in a coming `sweep`, whose noise is drawn with `seed`.

        A prior keeps its relative width where the sweep changes its value.
        """
        wanted = {"J": sweep.current_density, "lam": sweep.stoichiometry}
        if "current" in self.values:
            wanted["current"] = sweep.current_density * self.values["area"]
        new = {k: each for k, each in wanted.items() if each not in (None, self.values.get(k))}
        values = {name: new.get(name) or each for name, each in self.values.items()}
        sd = {name: each * (values[name] / self.values[name]) for name, each in self.sd.items()}
        fitted = {name: None if name in new else ends for name, ends in self.fitted.items()}
        f, residuals = sweep.frequency, draw_residuals(sweep, seed)
        return replace(
            self, label=label, values=values, fitted=fitted, sd=sd, frequency=f, residuals=residuals
        )

    def on_nitrogen(self) -> "PlannedSpectrum":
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
            remedy = phrase(
                "Start from a fit that was given a {voltage}, or from assumed values with {}.",
                Option("set", "VALUE", name),
            )
            cause = f"{name} cancels out of the impedance, and there is no value to plan with."
            raise InputError(cause, remedy)
        raise InputError(f"{name} plays no part in this {self.model.name} plan.", "Leave it out.")

    def restated(self, given: Mapping[str, Any]) -> "PlannedSpectrum":
        """With the planning values and priors `given` under set, and the names to free and fix.

        A spectrum on nitrogen passes over the parameters that it does not have.
        """
        stated, free, fix = (
            [name for name in given.get(key, ()) if self.model.loaded or name in self.values]
            for key in ("set", "free", "fix")
        )
        values, sd, fitted = dict(self.values), dict(self.sd), dict(self.fitted)
        for name in (*stated, *free, *fix):
            self.require(name)
            if name in free and name in fix:
                raise InputError(f"{name} is both freed and fixed.", "Give only one.")
        for name in stated:
            number = to_uncertain(name, given["set"][name], self.model.table[name].unit)
            values[name] = self.model.table[name].check(number.value)
            if number.sd:
                sd[name] = number.sd
            if name in sd:
                fitted[name] = None
        sd = {name: each for name, each in sd.items() if name not in (*free, *fix)}
        fitted = {k: ends for k, ends in (fitted | dict.fromkeys(free)).items() if k not in fix}
        return replace(self, values=values, sd=sd, fitted=fitted)

    def at(self, **other: float) -> "PlannedSpectrum":
        """With `other` planning values."""
        return replace(self, values={**self.values, **other})

    def objection(self) -> Notice | None:
        """Why the model does not hold at these values, by the checks that a fit makes."""
        if not np.isfinite(z := self._impedance()).all():
            return Notice("near-limiting-current", "The cell is past its limiting current.")
        notice = self.model.objection(Spectrum(self.frequency, z, "ohm cm2"), self.load)
        return notice or next((each.notice for each in self.model.limits(self.values)), None)

    def is_safe(self, share_of_limit: float = SAFE_SHARE) -> bool:
        """Does the model hold, with the current at most that share of the limiting current?"""
        further = self.at(J=self.load / share_of_limit) if self.load else self
        return bool(np.isfinite(further._impedance()).all()) and not self.objection()

    def highest_current(self, plausible: Sequence[Point], most: float, share: float) -> float:
        """The highest J up to `most` that is safe with each of the `plausible` sets of values.

        It is in A/cm2 and good to 2 %, or zero if there is none. Safe means at most that `share`
        of the limiting current.
        """
        J, pending = most, list(plausible)
        while pending and most / 1000 < J:
            if self.at(**pending[-1], J=J).is_safe(share):
                pending.pop()
            else:
                J *= 0.98
        return 0.0 if pending else J

    def require_valid(self) -> None:
        """Raise an InputError if the model does not hold, with the current up to which it does."""
        if reason := self.objection():
            highest = self.highest_current([{}], self.load, share=1.0)
            limit = rounded_outwards(highest, up=False)
            remedy = f"At these values the model holds up to {limit} A/cm2." if highest else ""
            cause = f"Nothing can be predicted at {self.load:.3g} A/cm2."
            raise InputError(joined([cause, whole_text(reason)]), remedy)

    def _impedance(self) -> Array:
        """In ohm cm2, and not finite past the limiting current."""
        with np.errstate(all="ignore"):
            return self.model.impedance(self.frequency, with_current_density({**self.values}))


def assumed_spectrum(model: Model, stated: Collection[str]) -> PlannedSpectrum:
    """The model's base case with typical series terms, or a typical cell if it has such priors.

    `stated` names the parameters that the user gives values, which includes optional ones.
    """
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
    spectrum, entries = result.spectra[index], result.provenance.study["spectra"]
    model = model_of(result, index)
    names = {*spectrum.parameters, "J"} if model.loaded else spectrum.parameters
    values = {name: float(x) for name, x in result.values(index).items() if name in names}
    priors = {key: prior for key, x in spectrum.parameters.items() if (prior := result[x].prior)}
    kept = np.setdiff1d(np.arange(len(spectrum.frequency)), spectrum.set_aside)
    z = spectrum.impedance
    potential = _stated_potential(entries[index])
    # A voltage that was logged in the file is in no entry. The fit took one for each cell.
    if model.kinetic in priors and not any(map(_stated_potential, entries)):
        cell = (x for x in result.spectra if x.cell == spectrum.cell)
        first = next(x for x in cell if model_of(result, x.name).loaded)
        potential = ("voltage", None) if spectrum is first else None
    return PlannedSpectrum(
        spectrum.name,
        model,
        values,
        fitted={name: None if x.median else (x.low, x.high) for name, x in priors.items()},
        sd={name: each.sd for name, each in priors.items() if each.sd},
        frequency=np.array(spectrum.frequency)[kept],
        residuals=((result.predict(spectrum=index) - z) / np.abs(z))[kept],
        potential=potential if model.loaded else None,
        in_ohm=spectrum.nominal_area is not None,
        priors=entries[index].get("priors", ""),
    )


def _stated_potential(entry: Mapping[str, Any]) -> tuple[str, float | None] | None:
    """The key under which a study's entry states the potential, and its SD for one cell in V."""
    for key, cells in (("overpotential", 1), ("voltage", entry.get("cells", 1))):
        if key in entry:
            sd = to_uncertain(key, entry[key], "V").sd
            return key, sd and sd / cells
    return ("voltage", None) if "polarization" in entry else None
