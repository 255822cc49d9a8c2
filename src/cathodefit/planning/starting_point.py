"""What a plan starts from: a fit's result or assumed values, and the doubts about either.

A spectrum in hand that is outside the model's limits gives planning values, with a warning, but
does not count as data. i_star is predicted if the result had a voltage or it is set; each sweep
then has a voltage as uncertain as the result's, or by 5 mV.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from cathodefit.answers.kinds import Result
from cathodefit.display import listing
from cathodefit.errors import InputError, Notice, revised, whole_text
from cathodefit.models.cathode import Cathode
from cathodefit.models.registry import find_model
from cathodefit.notices import codes_with
from cathodefit.phrases import Option, phrase
from cathodefit.planning.planned_spectrum import (
    PlannedSpectrum,
    assumed_spectrum,
    measured_spectrum,
)
from cathodefit.planning.records import Sweep
from cathodefit.results.estimate import repeats_input
from cathodefit.results.fit_values import model_of
from cathodefit.rounding import rounded
from cathodefit.study.sharing import SCOPES
from cathodefit.study.typed_values import to_uncertain

PROPOSING = {"current_density": "J", "current": "J", "stoichiometry": "lam"}
"""The keywords of `plan` that propose a sweep, and the parameter that each one sets."""
_BEST_FIT = Notice(
    "planning-values", phrase("The planning values are the best fit of the result ({set}).")
)


class Target(NamedTuple):
    """The parameter to narrow: that of the spectrum `label`, or without a label one for all."""

    name: str
    label: str | None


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
    ratio_target
        If the cell is one of two in a ratio, the parameter behind that ratio.
    keeps_stoichiometry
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
    ratio_target: Target | None = None
    keeps_stoichiometry: bool = False

    def nearest(self, J: float) -> PlannedSpectrum:
        """The spectrum nearest to `J` in A/cm2, whose values a sweep there takes over."""
        return min(self.spectra, key=lambda planned: abs(math.log(planned.values["J"] / J)))

    def spectrum_of(self, sweep: Sweep, label: str, seed: int) -> PlannedSpectrum:
        """The spectrum that a `sweep` will give, with its noise drawn from `seed`."""
        while any(planned.label == label for planned in (*self.spectra, *self.in_hand)):
            label += "'"
        if self.keeps_stoichiometry:
            sweep = replace(sweep, stoichiometry=None)
        if J := sweep.current_density:
            return self.nearest(J).remeasured(sweep, label, seed)
        # The ionomer is driest at the lowest current, and so most like that on nitrogen.
        driest = min(self.spectra, key=lambda planned: planned.load).on_nitrogen()
        measured = next((each for each in self.in_hand if not each.load), driest)
        return measured.remeasured(sweep, label, seed)

    def require_band(self, fmin: float, fmax: float) -> None:
        """Refuse a sweep, in Hz, that leaves `band` by more than round numbers would."""
        if fmin < self.band[0] / 1.3 or fmax > self.band[1] * 1.3:
            raise InputError(
                f"The result was cut to {self.usual['fmin']:.4g} to {self.usual['fmax']:.4g} Hz, "
                "so the model is not known to hold beyond.",
                phrase(
                    "Keep to that band, or fit a wider one with {fmin} or {fmax} and plan from "
                    "that."
                ),
            )


def from_assumptions(given: Mapping[str, Any]) -> StartingPoint:
    """The base case of a model, changed by the keywords `given` to `plan`."""
    stated = given.get("set", {})
    proposed = {name: key for key, name in PROPOSING.items() if key in given}
    if "J" in proposed and "J" in stated:
        raise InputError(f"{proposed['J']} is given twice, once as J.", "Give it once.")
    model, known = find_model(given.get("model"), to_fit=True), {*stated, *proposed}
    if not model.loaded:
        raise InputError(f"Nothing can be planned with {model.name}.", "Give a model with a load.")
    base = assumed_spectrum(model, known)
    taken = [f"{k} = {model.table[k].written(x)}" for k, x in base.values.items() if k not in known]
    notice = Notice("base-case", phrase("From the base case: {} ({set}).", ", ".join(taken)))
    usual = {"fmin": 0.1, "fmax": 1e4, "points_per_decade": 10, "noise": 0.005, "misfit": 0}
    return StartingPoint([base.restated(given)], usual, [notice] if taken else [])


def from_result(result: Result, given: Mapping[str, Any], cell: str | None = None) -> StartingPoint:
    """The best fit of a result or of one `cell`, changed by the keywords `given` to `plan`."""
    _require_usable(result, given)
    if cell is None and len({each.cell for each in result.spectra}) > 1:
        remedy = "Fit one cell alone, and plan from that."
        raise InputError("The result holds several cells.", remedy)
    study = result.provenance.study
    own = [k for k, each in enumerate(result.spectra) if cell in (None, each.cell)]
    measured = {k: measured_spectrum(result, k).restated(given) for k in own}
    loaded = [k for k in own if measured[k].load]
    spectra = [measured[k] for k in loaded]
    on_nitrogen = [each for each in measured.values() if not each.load]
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
        [_BEST_FIT],
        warnings=list(_warnings(result, reasons, given.get("set", {}))),
        in_hand=[planned for planned in spectra if not reasons[planned.label]] + on_nitrogen,
        share=study.get("share", {}),
        band=band,
        area=None if area is None else to_uncertain("area", area, "cm2").value,
    )


def _require_usable(result: Result, given: Mapping[str, Any]) -> None:
    """Refuse a result whose values cannot be planned with."""
    if (wanted := given.get("model", result.model)) != result.model:
        raise InputError(
            f"The result was fitted with the {result.model} model, and its values do not carry "
            "over.",
            phrase("Fit it again with {}, and plan from that.", Option("model", wanted)),
        )
    models = [model_of(result, each.name) for each in result.spectra]
    for model in [each for each in models if each.loaded] or models:
        if not isinstance(model, Cathode):
            remedy = "Fit a built-in model first, to a spectrum under load."
            raise InputError(f"Nothing can be planned with {model.name}.", remedy)
    if any(each.pure_oxygen for each in result.spectra):
        raise InputError(
            "A spectrum on pure oxygen says nothing of the GDL and the channel, which a plan "
            "needs.",
            phrase("Plan from spectra on air, or from assumed values with {set}."),
        )
    study = result.provenance.study
    if following := [name for name, scope in study.get("share", {}).items() if scope not in SCOPES]:
        cause = f"A plan cannot carry the law of {listing(following)} over to a new sweep."
        raise InputError(cause, "Fit the study without a law, and plan from that.")
    if study.get("measurements"):
        cause = "A plan counts only spectra and their voltages, and this fit has other data too."
        raise InputError(cause, "Fit the study without its [[measurements]], and plan from that.")
    for notice in result.warnings:
        if notice.code in codes_with("grave"):
            refusal = phrase(
                "The model does not describe the data of this result, so it gives no values to "
                "plan with. {}",
                whole_text(revised(notice, remedy="")),
            )
            raise InputError(refusal, notice.remedy)
    if facts := {"J", "current", "area"} & {*given.get("set", {})}:
        instead = phrase("Propose another load with {current_density} or {current}.")
        raise InputError(f"{min(facts)} is a fact of the data in hand.", instead)


def _warnings(
    result: Result, reasons: Mapping[str, Notice | None], stated: Collection[str]
) -> Iterator[Notice]:
    """Why the planning values may be wrong.

    `reasons` holds the model's objection to each spectrum, and `stated` the parameters whose
    planning values the user gave.
    """
    for label, reason in reasons.items():
        if reason:
            outside = (
                f"{label} lies outside the model's limits, so it does not count as data in hand, "
                "and the planning values that it gives may be biased."
            )
            yield Notice("outside-validity", outside, detail=whole_text(reason))
    taken = {key for x in result.spectra for key in x.parameters.values()}
    guessed = {
        key: f"{key} = {rounded(each.best)}"
        for key, each in result.parameters.items()
        if key in taken and each.parameter not in stated
        and each.best and each.verdict != "identified" and not repeats_input(each)
    }  # fmt: skip
    if guessed:
        values = listing(list(guessed.values()))
        yield Notice(
            "planning-values-not-identified",
            f"The data in hand do not identify these planning values: {values}.",
            phrase("Try some with {set:NAME=VALUE}."),
            detail="Other values fit as well and may give another plan.",
            parameters=guessed,
        )
    for notice in result.warnings:
        if notice.code in codes_with("carried"):
            finding = phrase("The plan rests on a fit with this warning: {}", notice.finding)
            yield revised(notice, finding=finding)
    if result.noise != "correlated":
        finding = phrase(
            "The result was fitted with {}, but every width here is that of the default, "
            "correlated noise model.",
            Option("noise", result.noise),
        )
        yield Notice("other-noise-model", finding)
