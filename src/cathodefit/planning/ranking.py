"""Ranking further measurements by how much each narrows one parameter."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cathodefit.errors import InputError, Notice
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.model import Model
from cathodefit.planning import choices
from cathodefit.planning.basis import Basis
from cathodefit.planning.forecast import Prediction
from cathodefit.planning.records import Forecast, Measurement, Step
from cathodefit.planning.state import State

Solver = Callable[[Sequence[State], Prediction | None], Prediction]

_FURTHEST = 3.0
"""No suggested current is more than this many times the highest one so far."""
_SEED = 0
"""All candidates get the same noise, so that it does not decide their order."""


class Target(NamedTuple):
    """A parameter of the spectrum `label`, or without a label one that all spectra share."""

    name: str
    label: str | None

    @property
    def shared(self) -> bool:
        return self.label is None


class Ranking(NamedTuple):
    """`joint` is the prediction with the best step, or without any."""

    baseline: Forecast
    steps: tuple[Step, ...]
    warnings: tuple[Notice, ...]
    joint: Prediction | None


def find_target(given: str, basis: Basis, coming: Sequence[State]) -> Target:
    """From a name such as `b` or `D_b[20A]`."""
    name, bracket, rest = given.partition("[")
    counted = [*basis.in_hand, *coming]
    states = counted or basis.states
    states[0].require(name)
    if not any(name in state.fitted for state in states):
        raise InputError(f"{name} is fixed, so nothing narrows it. Add --free {name}.")
    if not bracket and len({state.values.get(name) for state in states}) == 1:
        return Target(name, None)
    labels = [state.label for state in counted if name in state.fitted]
    if bracket and rest.removesuffix("]") in labels:
        return Target(name, rest.removesuffix("]"))
    known = ", ".join(f"{name}[{label}]" for label in labels)
    raise InputError(
        f"{given} does not name one value. "
        + (f"Choose from: {known}." if labels else f"Give it one with --set {name}=VALUE.")
    )


def rank(
    basis: Basis, target: Target, usual: Measurement, earlier: Prediction | None, solve: Solver,
    progress: Progress | None, *, keep_air: bool,
) -> Ranking:  # fmt: skip
    """Add each candidate in turn to the `earlier` spectra."""
    before = list(earlier.states) if earlier else []
    unknown = Forecast(
        basis.states[0].model.table[target.name].unit, basis.states[0].values[target.name]
    )
    baseline = earlier.forecast(*target) if earlier else unknown
    candidates = [
        each
        for each in _candidates(basis, usual, earlier)
        if not (keep_air and each[1].stoichiometry != usual.stoichiometry)
    ]
    judged = []
    for done, (change, measurement, state) in enumerate(candidates):
        if progress:
            progress("ranking", done, len(candidates))
        prediction = solve([*before, state], earlier)
        judged.append((Step(change, measurement, prediction.forecast(*target)), prediction))
    judged.sort(key=lambda pair: _order(pair[0]))
    steps = tuple(step for step, _ in judged)
    warnings = tuple(_verdict(basis.states[0].model, target.name, baseline, steps))
    return Ranking(baseline, steps, warnings, judged[0][1] if judged else earlier)


def _candidates(
    basis: Basis, usual: Measurement, earlier: Prediction | None
) -> Iterator[tuple[str, Measurement, State]]:
    """A load beyond those in hand must be safe for all values that the data in hand allow."""
    label = basis.unused_label("next")

    def state_of(measurement: Measurement) -> State:
        return basis.nearest(measurement.current_density).moved(measurement, label, _SEED)

    plausible: list[dict[str, float]] = [{}]
    if earlier and basis.in_hand:
        top = max(range(len(basis.in_hand)), key=lambda k: basis.in_hand[k].values["J"])
        for values in earlier.plausible(top):
            plausible.append({k: x for k, x in values.items() if k not in ("J", "lam")})
    currents = [each.values["J"] for each in (earlier.states if earlier else basis.states)]
    highest = choices.highest_current(state_of(usual), plausible, _FURTHEST * max(currents))
    highest = max([highest, *(each.values["J"] for each in basis.in_hand)])
    for change, measurement in choices.variations(usual, currents, highest, basis.band):
        state = state_of(measurement)
        tried = any(_no_harder(state, each) for each in basis.in_hand)
        if not choices.objection(state) and (tried or choices.is_safe(state, plausible)):
            yield change, measurement, state


def _no_harder(state: State, measured: State) -> bool:
    new, old = state.values, measured.values
    return new["J"] <= old["J"] and new.get("lam", 0) >= old.get("lam", 0)


def _order(step: Step) -> tuple[float, bool, float]:
    width = step.forecast.width
    return width or math.inf, step.forecast.verdict == "unidentified", step.measurement.seconds


def _verdict(
    model: Model, name: str, baseline: Forecast, steps: Sequence[Step]
) -> Iterator[Notice]:
    if not steps:
        yield Notice(
            "nothing-valid",
            "No measurement near these conditions lies within the model's limits. "
            "Check the planning values"
            + f", or use --model {model.better}" * bool(model.better)
            + ".",
        )
        return
    if all(step.change != choices.HIGHER for step in steps):
        yield Notice(
            "no-higher-current",
            "No higher current is suggested: for some of the values that are still possible, it "
            "would leave the model's limits or come near the limiting current.",
        )
    if steps[0].forecast.width is None and baseline.width is None:
        yield Notice(
            "target-not-determined",
            f"None of these measurements determines {name}. Propose several currents at once, "
            "let the spectra share more with --share NAME, or measure it or what it trades "
            "against by other means; --fix NAME shows what that would bring.",
        )
