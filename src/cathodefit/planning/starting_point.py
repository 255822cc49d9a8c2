"""What a plan starts from: a fit's result or assumed values, and the doubts about either.

A spectrum in hand that is outside the model's limits gives planning values, with a warning, but
does not count as data. i_star is predicted if the result had a voltage or it is set; each sweep
then has a voltage as uncertain as the result's, or by 5 mV.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cathodefit.answers.kinds import Result
from cathodefit.display import listing
from cathodefit.errors import InputError, Notice
from cathodefit.models.cathode import Cathode
from cathodefit.models.registry import find_model
from cathodefit.notices import codes_with
from cathodefit.planning.planned_spectrum import (
    PlannedSpectrum,
    assumed_spectrum,
    measured_spectrum,
    under_load,
)
from cathodefit.planning.records import Measurement
from cathodefit.results.estimate import repeats_input
from cathodefit.results.fit_values import model_of
from cathodefit.rounding import rounded
from cathodefit.study.typed_values import to_uncertain

PROPOSING = {"current_density": "J", "current": "J", "stoichiometry": "lam"}
"""The keywords of `plan` that propose a sweep, and the parameter that each one sets."""
_NO_BASIS = codes_with("grave")
_CARRIED = codes_with("carried")


@dataclass(frozen=True, eq=False)
class StartingPoint:
    """The cell to plan for.

    Attributes
    ----------
    spectra, in_hand
        The spectra under load that give the planning values, and all that count as data.
    usual
        The defaults of a sweep, by the keywords of `plan`.
    share
        Which spectra have one value of a parameter, as in a study.
    band
        Where the model is not known to fail, in Hz.
    area
        In cm2, if it is known.
    keeps_air
        A coming sweep has this cell's own lam, and not that of the cell which it is compared with.
    """

    spectra: Sequence[PlannedSpectrum]
    usual: Mapping[str, float]
    assumptions: Sequence[Notice]
    warnings: Sequence[Notice] = ()
    in_hand: Sequence[PlannedSpectrum] = ()
    share: Mapping[str, Any] = field(default_factory=dict)
    band: tuple[float, float] = (0.0, math.inf)
    area: float | None = None
    keeps_air: bool = False

    def nearest(self, J: float) -> PlannedSpectrum:
        """The spectrum nearest to `J` in A/cm2, whose values a sweep there takes over."""
        return min(self.spectra, key=lambda planned: abs(math.log(planned.values["J"] / J)))

    def coming(self, measurement: Measurement, label: str, seed: int) -> PlannedSpectrum:
        """The spectrum that a measurement will give, under a label that is not yet taken."""
        while any(planned.label == label for planned in (*self.spectra, *self.in_hand)):
            label += "'"
        if self.keeps_air:
            measurement = replace(measurement, stoichiometry=None)
        if J := measurement.current_density:
            return self.nearest(J).moved(measurement, label, seed)
        # The ionomer is driest at the lowest current, and so most like that on nitrogen.
        driest = min(self.spectra, key=lambda planned: planned.load).unloaded()
        measured = next((each for each in self.in_hand if not each.load), driest)
        return measured.moved(measurement, label, seed)

    def require_band(self, fmin: float, fmax: float) -> None:
        """A little beyond the last fitted point is allowed, so that round numbers pass."""
        if fmin < self.band[0] / 1.3 or fmax > self.band[1] * 1.3:
            raise InputError(
                f"The result was cut to {self.usual['fmin']:.4g} to {self.usual['fmax']:.4g} Hz, "
                "so the model is not known to hold beyond. Keep to that band, or fit a wider one "
                "with --fmin or --fmax and plan from that."
            )


def from_assumptions(given: Mapping[str, Any]) -> StartingPoint:
    """The base case of a model, changed by the keywords `given` to `plan`."""
    stated = given.get("set", {})
    proposed = {name: key for key, name in PROPOSING.items() if key in given}
    if "J" in proposed and "J" in stated:
        raise InputError(f"{proposed['J']} is given twice, once as J. Give it once.")
    model, known = find_model(given.get("model"), to_fit=True), {*stated, *proposed}
    if not model.loaded:
        raise InputError(f"Nothing can be planned with {model.name}. Give a model with a load.")
    base = assumed_spectrum(model, known)
    taken = [f"{k} = {model.table[k].written(x)}" for k, x in base.values.items() if k not in known]
    notice = Notice("base-case", f"From the base case: {', '.join(taken)} (--set).")
    usual = {"fmin": 0.1, "fmax": 1e4, "points_per_decade": 10, "noise": 0.005, "misfit": 0}
    return StartingPoint([base.restated(given)], usual, [notice] if taken else [])


def from_result(result: Result, given: Mapping[str, Any], cell: str | None = None) -> StartingPoint:
    """The best fit of a result or of one `cell`, changed by the keywords `given` to `plan`."""
    _require_usable(result, given)
    if cell is None and len({each.cell for each in result.spectra}) > 1:
        raise InputError("The result holds several cells. Fit one cell alone, and plan from that.")
    study = result.provenance.study
    own = [k for k, each in enumerate(result.spectra) if cell in (None, each.cell)]
    measured = {k: measured_spectrum(result, k) for k in own}
    spectra = [each.restated(given) for each in measured.values() if each.load]
    on_nitrogen = [x.restated(_its_part(given, x)) for x in measured.values() if not x.load]
    loaded = [k for k in own if measured[k].load]
    entries, fitted = [study["spectra"][k] for k in loaded], [result.spectra[k] for k in loaded]
    reasons = {planned.label: planned.objection() for planned in spectra}
    f = spectra[0].frequency
    usual = {
        "fmin": min(float(planned.frequency[0]) for planned in spectra),
        "fmax": max(float(planned.frequency[-1]) for planned in spectra),
        "points_per_decade": (len(f) - 1) / math.log10(f[-1] / f[0]),
        "noise": float(np.median([each.noise for each in fitted])),
        "misfit": float(np.median([each.misfit for each in fitted])),
    }
    # A misfit that the fit does not warn of is indistinguishable from noise.
    if not any(each.code == "structured-residuals" for each in result.warnings):
        usual["noise"], usual["misfit"] = math.hypot(usual["noise"], usual["misfit"]), 0.0
    # Where the fit was cut off, the model or the measurement has been seen to fail.
    pairs = list(zip(entries, (each.preparation for each in fitted), strict=True))
    band = (
        usual["fmin"] if any("fmin" in entry or cut.below for entry, cut in pairs) else 0.0,
        usual["fmax"] if any("fmax" in entry or cut.above for entry, cut in pairs) else math.inf,
    )
    area = entries[0].get("area")
    return StartingPoint(
        spectra,
        usual,
        [Notice("planning-values", "The planning values are the best fit of the result (--set).")],
        warnings=list(_doubts(result, reasons, given.get("set", {}))),
        in_hand=[planned for planned in spectra if not reasons[planned.label]] + on_nitrogen,
        share=study.get("share", {}),
        band=band,
        area=None if area is None else to_uncertain("area", area, "cm2").value,
    )


def _its_part(given: Mapping[str, Any], planned: PlannedSpectrum) -> dict[str, Any]:
    """What is set, freed and fixed of the parameters that a spectrum has."""
    part: dict[str, Any] = {k: planned.values.keys() & given.get(k, []) for k in ("free", "fix")}
    return part | {"set": {k: x for k, x in given.get("set", {}).items() if k in planned.values}}


def _require_usable(result: Result, given: Mapping[str, Any]) -> None:
    """Refuse a result whose values cannot be planned with."""
    if given.get("model", result.model) != result.model:
        raise InputError(
            f"The result was fitted with the {result.model} model, and its values do not carry "
            f"over. Fit it again with --model {given['model']}, and plan from that."
        )
    models = (model_of(result, each.name) for each in under_load(result) or result.spectra)
    if others := [each for each in models if not isinstance(each, Cathode)]:
        raise InputError(
            f"Nothing can be planned with {others[0].name}. Fit a built-in model first, to a "
            "spectrum under load."
        )
    if any(each.pure_oxygen for each in result.spectra):
        raise InputError(
            "A spectrum on pure oxygen says nothing of the GDL and the channel, which a plan "
            "needs. Plan from spectra on air, or from assumed values with --set."
        )
    for notice in result.warnings:
        if notice.code in _NO_BASIS:
            raise InputError(
                "The model does not describe the data of this result, so it gives no values to "
                f"plan with. {notice.message}"
            )
    if facts := {"J", "current", "area"} & {*given.get("set", {})}:
        raise InputError(
            f"{min(facts)} is a fact of the data in hand. Propose another load with "
            "--current-density or --current."
        )


def _doubts(
    result: Result, reasons: Mapping[str, str], stated: Collection[str]
) -> Iterator[Notice]:
    """Why the planning values may be wrong. `reasons` says why the model fails for a spectrum."""
    for label in filter(reasons.get, reasons):
        yield Notice(
            "outside-validity",
            f"{label} lies outside the model's limits, so it does not count as data in hand, and "
            f"the planning values that it gives may be biased. {reasons[label]}",
        )
    plain = {name: key for each in result.spectra for key, name in each.parameters.items()}
    guessed = [
        f"{name} = {rounded(each.best)}"
        for name, each in result.parameters.items()
        if each.verdict != "identified" and not repeats_input(each)
        and each.best and name in plain and plain[name] not in stated
    ]  # fmt: skip
    if guessed:
        yield Notice(
            "planning-values-not-identified",
            f"The data in hand do not identify these planning values: {listing(guessed)}. Other "
            "values fit as well and may give another plan. Try some with --set NAME=VALUE.",
        )
    for notice in result.warnings:
        if notice.code in _CARRIED:
            message = f"The plan rests on a fit with this warning: {notice.message}"
            yield Notice(notice.code, message)
    if result.noise != "correlated":
        yield Notice(
            "other-noise-model",
            f"The result was fitted with --noise {result.noise}, but every width here is that of "
            "the default, correlated noise model.",
        )
