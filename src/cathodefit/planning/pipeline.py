"""Planning a measurement: the study that would be fitted, built as a fit builds it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Unpack, cast

import numpy as np
from pydantic import BeforeValidator, ConfigDict, with_config
from threadpoolctl import threadpool_limits
from typing_extensions import TypedDict

from cathodefit.errors import InputError, Notice
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import find_model
from cathodefit.planning import choices, ranking
from cathodefit.planning.basis import Basis, from_assumptions, from_result
from cathodefit.planning.forecast import Prediction, look_ahead
from cathodefit.planning.records import TIME_RULE, Measurement, Plan, with_caveat
from cathodefit.planning.state import State
from cathodefit.results.result import Result
from cathodefit.results.storage import load
from cathodefit.study.assembly import assemble
from cathodefit.study.members import Member
from cathodefit.study.options import Quantity, Scope, Settings, validate
from cathodefit.study.typed_values import quantities, to_numbers, to_uncertain
from cathodefit.units import to_number


def _listed(given: Any) -> Any:
    if isinstance(given, str):
        return [each.strip() for each in given.split(",")]
    return list(given) if np.iterable(given) else [given]


_Several = Annotated[Sequence[Quantity] | Quantity, BeforeValidator(_listed)]
_Names = Annotated[Sequence[str] | str, BeforeValidator(_listed)]
_SWEEP = {"fmin": "Hz", "fmax": "Hz", "points_per_decade": "", "noise": "", "misfit": ""}


@with_config(ConfigDict(extra="forbid"))
class PlanOptions(TypedDict, total=False):
    """The keywords of `plan`."""

    model: str
    set: Mapping[str, Quantity]
    free: _Names
    fix: _Names
    share: _Names
    current_density: _Several
    current: _Several
    area: Quantity
    stoichiometry: _Several
    fmin: Quantity
    fmax: Quantity
    points_per_decade: Quantity
    noise: Quantity
    misfit: Quantity
    target: str


def plan(
    result: Result | str | os.PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Predict the intervals that a measurement will give, and rank the next measurements.

    Parameters
    ----------
    result
        A `Result`, its folder or its result.json: the planning values and the data in hand.
        Without one, `model` and `set` give the planning values.
    progress
        Called during the ranking with the stage, the measurements judged and their number.
    **options
        The measurement: `current_density` (or `current` and `area`) and `stoichiometry`, each one
        value or a list; `fmin`, `fmax`, `points_per_decade`, `noise` and `misfit`. The fit to
        come: the names to `free`, to `fix` and to `share`. And `target`, the parameter to narrow.

    Raises
    ------
    InputError
        If the input cannot be used, or the measurement lies outside the model's validity.
    """
    given: dict[str, Any] = dict(validate(PlanOptions, options))
    basis = _basis(result, given)
    sweeps = _sweeps(basis, given)
    asked = given.keys() & {"current_density", "current", "stoichiometry"}
    proposed = sweeps if asked or result is None or "target" not in given else []
    coming = _coming(basis, proposed)
    target = ranking.find_target(given["target"], basis, coming) if "target" in given else None
    share: dict[str, Scope] = {**basis.share, **dict.fromkeys(given.get("share", []), "all")}
    share |= {target.name: "all"} if target and target.shared else {}

    def solve(states: Sequence[State], earlier: Prediction | None = None) -> Prediction:
        members = [
            Member(each.label, "", each.spectrum(), cast(Settings, each.settings()), each.model)
            for each in states
        ]
        return look_ahead(assemble(members, share).problem, states, earlier)

    with threadpool_limits(1):
        alone = solve(coming) if coming else None
        whole = solve([*basis.in_hand, *coming]) if basis.in_hand else alone
        usual = max(sweeps, key=lambda each: each.current_density)
        ranked = target and ranking.rank(
            basis,
            target,
            usual,
            whole,
            solve,
            progress,
            keep_air=share.get("lam", "none") != "none",
        )
    joint = ranked.joint if ranked else whole
    found = Plan(
        model=basis.states[0].model.name,
        proposed=tuple(proposed),
        parameters=alone.forecasts if alone else {},
        combined=whole.forecasts if whole and coming and basis.in_hand else {},
        target=given.get("target"),
        baseline=ranked.baseline if ranked else None,
        ranking=ranked.steps if ranked else (),
        warnings=(
            *basis.warnings,
            *_unusual(basis, given, sweeps),
            *_cautions(basis, proposed, usual),
            *(ranked.warnings if ranked else ()),
        ),
        assumptions=(*basis.assumptions, *_assumptions(usual, joint)),
    )
    return with_caveat(found)


def _basis(result: Result | str | os.PathLike[str] | None, given: Mapping[str, Any]) -> Basis:
    changes = given.get("set", {}), given.get("free", []), given.get("fix", [])
    if result is None:
        keys = {"current_density": "J", "current": "J", "stoichiometry": "lam"}
        proposed = {name: key for key, name in keys.items() if key in given}
        for name in proposed.keys() & {"J"} & changes[0].keys():
            raise InputError(f"{proposed[name]} is given twice, once as {name}. Give it once.")
        model = find_model(given.get("model"), to_fit=True)
        return from_assumptions(model, *changes, proposed)
    fitted = load(result) if isinstance(result, str | os.PathLike) else result
    if not isinstance(fitted, Result):
        raise InputError("That is a comparison of cells. Fit one cell alone, and plan from that.")
    if given.get("model", fitted.model) != fitted.model:
        raise InputError(
            f"The result was fitted with the {fitted.model} model, and its values do not carry "
            f"over. Fit it again with --model {given['model']}, and plan from that."
        )
    return from_result(fitted, *changes)


def _sweeps(basis: Basis, given: Mapping[str, Any]) -> list[Measurement]:
    """One for each current and stoichiometry. What is not given stays as it was."""
    stated = {key: to_number(key, given[key], unit) for key, unit in _SWEEP.items() if key in given}
    usual = {**basis.usual, **stated}
    if not (0 < usual["noise"] <= 0.2 and 0 <= usual["misfit"] <= 0.2):
        raise InputError("Give a --noise above 0 and a --misfit, each at most 20 %, like 0.5%.")
    basis.require_band(usual["fmin"], usual["fmax"])
    currents = _currents(basis, given)
    air: list[float | None] = [
        PARAMETERS["lam"].check(to_number("stoichiometry", each, ""))
        for each in given.get("stoichiometry", [])
    ]
    if air and "lam" not in basis.states[0].values:
        raise InputError("This model has no air channel. Leave --stoichiometry out.")
    count = max(len(currents), len(air))
    if {len(currents), len(air) or 1} - {1, count}:
        raise InputError(
            f"There are {len(currents)} currents and {len(air)} stoichiometries. "
            "Give one stoichiometry, or one for each current."
        )
    band = usual.pop("fmin"), usual.pop("fmax"), usual.pop("points_per_decade")
    return [
        choices.sweep(
            *band,
            current_density=J,
            stoichiometry=lam or basis.nearest(J).values.get("lam"),
            **usual,
        )
        for J, lam in zip((currents * count)[:count], (air or [None]) * count, strict=False)
    ]


def _currents(basis: Basis, given: Mapping[str, Any]) -> list[float]:
    if "current" in given and "current_density" in given:
        raise InputError("current and current_density are both given. Give only one of them.")
    found = to_numbers("current_density", given.get("current_density", []), "A/cm2")
    if "current" in given:
        area = to_number("area", given["area"], "cm2") if "area" in given else basis.area
        if area is None:
            raise InputError("The area is missing. Give --area (cm2), or --current-density.")
        area = PARAMETERS["area"].check(area)
        found = [each / area for each in to_numbers("current", given["current"], "A")]
    usual = max(state.values["J"] for state in basis.in_hand or basis.states)
    return [PARAMETERS["J"].check(each) for each in found or [usual]]


def _coming(basis: Basis, proposed: Sequence[Measurement]) -> list[State]:
    states = []
    for number, each in enumerate(proposed, start=1):
        label = basis.unused_label("new" if len(proposed) == 1 else f"new {number}")
        states.append(basis.nearest(each.current_density).moved(each, label, seed=number))
        choices.require_valid(states[-1])
    return states


def _unusual(basis: Basis, given: Mapping[str, Any], sweeps: Sequence[Measurement]) -> list[Notice]:
    """Stated values that look like a slip of the unit."""
    state = basis.states[0]
    stated = [(name, state.values[name], state.sd.get(name)) for name in given.get("set", {})]
    stated += [("J", each.current_density, None) for each in sweeps]
    for key, name in (("area", "area"), ("fmin", "frequency"), ("fmax", "frequency")):
        if key in given:
            stated.append(
                (name, to_uncertain(key, given[key], quantities()[name].unit).value, None)
            )
    doubts = (doubt for name, x, sd in stated for doubt in quantities()[name].doubts(x, sd))
    return list(dict.fromkeys(doubts))


def _cautions(
    basis: Basis, proposed: Sequence[Measurement], usual: Measurement
) -> Iterator[Notice]:
    for each in proposed:
        state = basis.nearest(each.current_density).moved(each, "", seed=0)
        if not choices.is_safe(state, [{}]):
            yield Notice(
                "near-limiting-current",
                f"{each.current_density:.3g} A/cm2 is above {choices.HEADROOM:.0%} of the limiting "
                "current. The widths there change quickly with the planning values.",
            )
    if usual.misfit > usual.noise:
        yield Notice(
            "misfit-repeats",
            "The misfit is larger than the noise. A fit takes each spectrum's misfit as "
            "independent, but a similar sweep has a similar misfit: it narrows the interval "
            "without removing the bias. Prefer a change of current or air to a repeat.",
        )


def _assumptions(usual: Measurement, joint: Prediction | None) -> Iterator[Notice]:
    yield Notice(
        "noise",
        f"A new sweep has a noise of {100 * usual.noise:.2g} % of |Z| (--noise) and a misfit of "
        f"{100 * usual.misfit:.2g} % (--misfit), and is fitted with the default noise model."
        + " Measured spectra often leave a misfit of 0.5 to 2 %, which widens every interval."
        * (not usual.misfit),
    )
    if joint and len(joint.states) > 1:
        problem = joint.solution.problem
        pairs = zip(problem.variables, problem.users, strict=True)
        shared = ", ".join(dict.fromkeys(each.parameter.name for each, users in pairs if users > 1))
        yield Notice(
            "share",
            f"The spectra are fitted together and share {shared or 'nothing'} (--share). State "
            "the same under [share] in the study. The rest keep their planning values at any load.",
        )
    yield Notice("time", TIME_RULE)
