"""What a plan starts from: a fit's result or assumed values, and the doubts about either."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cathodefit.display import listing
from cathodefit.errors import InputError, Notice
from cathodefit.models.cathode import Cathode
from cathodefit.models.model import Model
from cathodefit.notices import codes_with
from cathodefit.planning.choices import objection
from cathodefit.planning.state import State, assumed_state, measured_state
from cathodefit.results.result import Result, model_of
from cathodefit.rounding import rounded
from cathodefit.study.typed_values import to_uncertain
from cathodefit.units import Quantity

_NO_BASIS = codes_with("grave")
_CARRIED = codes_with("carried")


@dataclass(frozen=True, eq=False)
class Basis:
    """`states` give the planning values, and those `in_hand` are data that count as well.

    `usual` holds the defaults of a sweep. `band` is where the model is not known to fail.
    """

    states: Sequence[State]
    in_hand: Sequence[State]
    usual: Mapping[str, float]
    share: Mapping[str, Any]
    band: tuple[float, float]
    area: float | None
    warnings: Sequence[Notice]
    assumptions: Sequence[Notice]

    def nearest(self, J: float) -> State:
        return min(self.states, key=lambda state: abs(math.log(state.values["J"] / J)))

    def require_band(self, fmin: float, fmax: float) -> None:
        """A little beyond the last fitted point is allowed, so that round numbers pass."""
        if fmin < self.band[0] / 1.3 or fmax > self.band[1] * 1.3:
            raise InputError(
                f"The result was cut to {self.usual['fmin']:.4g} to {self.usual['fmax']:.4g} Hz "
                "by --fmin or --fmax, so the model is not known to hold beyond. Keep to that "
                "band, or fit without the limit and plan from that."
            )

    def unused_label(self, label: str) -> str:
        while any(state.label == label for state in self.states):
            label += "'"
        return label


def from_assumptions(
    model: Model, stated: Mapping[str, Quantity], free: Collection[str], fix: Collection[str],
    proposed: Collection[str],
) -> Basis:  # fmt: skip
    """`proposed` names the parameters that the proposed measurement states."""
    state, assumptions = assumed_state(model, {*stated, *proposed})
    usual = {"fmin": 0.1, "fmax": 1e4, "points_per_decade": 10, "noise": 0.005, "misfit": 0}
    states = [state.restated(stated, free, fix)]
    return Basis(states, [], usual, {}, (0.0, math.inf), None, [], assumptions)


def from_result(
    result: Result, stated: Mapping[str, Quantity], free: Collection[str], fix: Collection[str]
) -> Basis:
    _require_basis(result, stated)
    study, entries = result.provenance.study, result.provenance.study["spectra"]
    states = [measured_state(result, k).restated(stated, free, fix) for k in range(len(entries))]
    reasons = {state.label: objection(state) for state in states}
    warnings = [
        Notice(
            "outside-validity",
            f"{label} lies outside the model's limits, so it does not count as data in hand, and "
            f"the planning values that it gives may be biased. {reason}",
        )
        for label, reason in reasons.items()
        if reason
    ]
    f = states[0].frequency
    usual = {
        "fmin": min(float(state.frequency[0]) for state in states),
        "fmax": max(float(state.frequency[-1]) for state in states),
        "points_per_decade": (len(f) - 1) / math.log10(f[-1] / f[0]),
        "noise": float(np.median([each.noise for each in result.spectra])),
        "misfit": float(np.median([each.misfit for each in result.spectra])),
    }
    if not any(each.code == "structured-residuals" for each in result.warnings):
        usual["noise"], usual["misfit"] = math.hypot(usual["noise"], usual["misfit"]), 0.0
    # Where the fit was cut off, the user has seen the model fail.
    band = (
        usual["fmin"] if any("fmin" in each for each in entries) else 0.0,
        usual["fmax"] if any("fmax" in each for each in entries) else math.inf,
    )
    area = entries[0].get("area")
    return Basis(
        states,
        [state for state in states if not reasons[state.label]],
        usual,
        study.get("share", {}),
        band,
        None if area is None else to_uncertain("area", area, "cm2").value,
        [*warnings, *_doubts(result, stated)],
        [Notice("planning-values", "The planning values are the best fit of the result (--set).")],
    )


def _require_basis(result: Result, stated: Collection[str]) -> None:
    if not all(isinstance(model_of(result, each.name), Cathode) for each in result.spectra):
        raise InputError(f"Nothing can be planned with {result.model}. Fit a built-in model first.")
    for notice in result.warnings:
        if notice.code in _NO_BASIS:
            raise InputError(
                "The model does not describe the data of this result, so it gives no values to "
                f"plan with. {notice.message}"
            )
    if len({each.cell for each in result.spectra}) > 1:
        raise InputError("The result holds several cells. Fit one cell alone, and plan from that.")
    if load := {"J", "current", "area"} & {*stated}:
        raise InputError(
            f"{min(load)} is a fact of the data in hand. Propose another load with "
            "--current-density or --current."
        )


def _doubts(result: Result, stated: Collection[str]) -> Iterator[Notice]:
    plain = {name: key for each in result.spectra for key, name in each.parameters.items()}
    guessed = [
        f"{name} = {rounded(each.best)}"
        for name, each in result.parameters.items()
        if each.verdict not in ("identified", "fixed") and not each.from_prior
        and each.best and plain[name] not in stated
    ]  # fmt: skip
    if guessed:
        yield Notice(
            "planning-values-not-identified",
            f"The data in hand do not identify these planning values: {listing(guessed)}. Other "
            "values fit as well and may give another plan. Try some with --set NAME=VALUE.",
        )
    for notice in result.warnings:
        if notice.code in _CARRIED:
            yield Notice(
                notice.code, f"The plan rests on a fit with this warning: {notice.message}"
            )
    if result.noise != "correlated":
        yield Notice(
            "other-noise-model",
            f"The result was fitted with --noise {result.noise}, but every width here is that of "
            "the default, correlated noise model.",
        )
