"""Planning a measurement: the study that would be fitted, built as a fit builds it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from threadpoolctl import threadpool_limits

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.answers.storage import load
from cathodefit.errors import InputError, Notice
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.parameters import PARAMETERS
from cathodefit.planning import ranking
from cathodefit.planning.between_cells import quotient, scale_of, two_cells
from cathodefit.planning.forecast import Prediction, predict
from cathodefit.planning.planned_spectrum import HEADROOM, PlannedSpectrum
from cathodefit.planning.records import TIME_RULE, Forecast, Measurement, Plan, Step, sweep
from cathodefit.planning.starting_point import (
    PROPOSING,
    StartingPoint,
    from_assumptions,
    from_result,
)
from cathodefit.study.options import PlanOptions, Scope, validate
from cathodefit.study.typed_values import quantities, to_numbers, to_uncertain
from cathodefit.units import to_number

_SWEEP = {"fmin": "Hz", "fmax": "Hz", "points_per_decade": "", "noise": "", "misfit": ""}
"""The keywords that describe every sweep, with their units."""
_ROUGH = Notice(
    "rough-widths",
    "A width marked rough depends on a parameter that is barely determined, or not at all. "
    "The real interval can be several times wider or narrower, or stay open, as the noise "
    "falls. Prefer a measurement whose widths are not rough.",
)


def plan(
    result: Result | Comparison | str | os.PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Predict the intervals that a measurement will give, and rank the next measurements.

    Parameters
    ----------
    result
        A `Result`, its folder or its result.json: the planning values and the data in hand.
        Without one, `model` and `set` give the planning values. For a `Comparison`, `target`
        names one of its ratios, and every sweep is made on both cells.
    progress
        Called during the ranking with the stage, the measurements judged and their number.
    **options
        Those below. A quantity is a number in the unit given here, or text with its own unit.
        With a result, each default is the result's own, and the current is its highest.
    model : str
        The model whose base case gives the planning values.
    set : dict
        Planning values, each in its parameter's unit. Unlike in `fit`, this fixes nothing. A value
        with an uncertainty, like ``"10um+-2um"``, also gives the coming fit that prior.
    free, fix : str or list of str
        Parameters that the coming fit will fit too, or will know.
    share : str or list of str
        Parameters that have one value in all spectra.
    current_density, current : quantity or list
        In A/cm2, or in A. One sweep is proposed at each. By default 0.1 A/cm2.
    area : quantity
        The active area in cm2, which `current` needs.
    stoichiometry : quantity or list
        Of the air: one value, or one for each current. By default 2.
    fmin, fmax, points_per_decade : quantity
        The sweep, in Hz. By default 0.1 Hz to 10 kHz, with 10 points in a decade.
    noise : quantity
        White noise on each part of Z, as a fraction of |Z|. By default 0.005, or ``"0.5%"``.
    misfit : quantity
        What the model will leave unexplained, as a fraction of |Z|. By default 0.
    target : str
        Rank next measurements by how they narrow this parameter, like "b" or "D_b[20A]".

    Returns
    -------
    Plan
        The 95 % width that a fit will give for each parameter, and the ranking.

    Raises
    ------
    InputError
        If the input cannot be used, or the measurement lies outside the model's validity.
    """
    given: dict[str, Any] = dict(validate(PlanOptions, options))
    source = load(result) if isinstance(result, str | os.PathLike) else result
    if isinstance(source, Comparison):
        with threadpool_limits(1):
            return _plan_ratio(source, given, progress)
    start = from_assumptions(given) if source is None else from_result(source, given)
    sweeps = _sweeps(start, given)
    usual = max(sweeps, key=lambda each: each.current_density)
    # A result with only a target asks what to add to the data in hand, and proposes nothing.
    asked = given.keys() & PROPOSING.keys() or result is None or "target" not in given
    proposed = sweeps if asked else []
    coming = _coming(start, proposed)
    counted, model = [*start.in_hand, *coming], start.spectra[0].model
    target = ranking.find_target(given["target"], start, counted) if "target" in given else None
    share = _sharing(start, given, target)

    warnings = [*start.warnings, *_unusual(start, given, sweeps), *_cautions(coming, usual)]
    baseline, steps = None, tuple[Step, ...]()
    with threadpool_limits(1):
        alone = predict(coming, share) if coming else None
        joint = whole = predict(counted, share) if start.in_hand else alone
        if target:
            cell = ranking.Prospect(start, target, share, whole)
            baseline, (steps, joint) = cell.baseline, ranking.rank([cell], usual, progress)
            warnings += ranking.cautions(model, target.name, baseline, steps)
    parameters = alone.forecasts if alone else {}
    combined = whole.forecasts if whole and coming and start.in_hand else {}
    warnings += _rough(steps, baseline, *parameters.values(), *combined.values())
    return Plan(
        model=model.name,
        proposed=tuple(proposed),
        parameters=parameters,
        combined=combined,
        target=given.get("target"),
        baseline=baseline,
        ranking=steps,
        warnings=tuple(warnings),
        assumptions=(*start.assumptions, *_assumptions(usual, joint)),
    )


def _plan_ratio(
    comparison: Comparison, given: Mapping[str, Any], progress: Progress | None
) -> Plan:
    """The ranking for one ratio. The first cell gives the usual sweep."""
    ratio, starts = two_cells(comparison, given)
    first, name = starts[0][0], starts[0][1].name
    sweeps, model = _sweeps(first, given), first.spectra[0].model
    usual = max(sweeps, key=lambda each: each.current_density)
    proposed = sweeps if given.keys() & PROPOSING.keys() else []
    cells, warnings = [], _unusual(first, given, sweeps)
    for fitted, target in starts:
        share = _sharing(fitted, given, target)
        own_air = ranking.shares_air(share) and "stoichiometry" not in given
        start = replace(fitted, keeps_air=own_air)
        coming = _coming(start, proposed)
        counted = [*start.in_hand, *coming]
        earlier = predict(counted, share) if counted else None
        cells.append(ranking.Prospect(start, target, share, earlier))
        warnings += (*start.warnings, *_cautions(coming, usual))
    combine = partial(quotient, scale_of(ratio, comparison.fit, starts))
    baseline = combine(*(cell.baseline for cell in cells))
    steps, joint = ranking.rank(cells, usual, progress, combine)
    warnings += ranking.cautions(model, name, baseline, steps)
    warnings += _rough(steps, baseline)
    said, assumed = dict.fromkeys(warnings), (*first.assumptions, *_assumptions(usual, joint))
    labels = {cell.name: cell.label for cell in comparison.cells}
    return Plan(
        model.name, tuple(proposed), {}, {}, given["target"], baseline, steps, (*said,), assumed,
        ratio_of=f"{labels[ratio.cell]} over {comparison.cells[0].label}",
    )  # fmt: skip


def _rough(steps: Sequence[Step], *others: Forecast | None) -> Iterator[Notice]:
    """The warning, if any forecast that the plan shows is rough."""
    if any(each and each.rough for each in (*others, *(step.forecast for step in steps))):
        yield _ROUGH


def _coming(start: StartingPoint, proposed: Sequence[Measurement]) -> list[PlannedSpectrum]:
    """The spectra that the `proposed` sweeps will give."""
    coming = []
    for number, each in enumerate(proposed, start=1):
        coming.append(start.coming(each, "new" if len(proposed) == 1 else f"new {number}", number))
        coming[-1].require_valid()
    return coming


def _sharing(
    start: StartingPoint, given: Mapping[str, Any], target: ranking.Target | None
) -> dict[str, Scope]:
    """A target that names no spectrum has one value in all."""
    shared = [*given.get("share", []), *([target.name] if target and target.label is None else [])]
    return {**start.share, **dict.fromkeys(shared, "all")}


def _sweeps(start: StartingPoint, given: Mapping[str, Any]) -> list[Measurement]:
    """One for each current and stoichiometry. What is not given stays as it was."""
    stated = {key: to_number(key, given[key], unit) for key, unit in _SWEEP.items() if key in given}
    usual = {**start.usual, **stated}
    if not (0 < usual["noise"] <= 0.2 and 0 <= usual["misfit"] <= 0.2):
        raise InputError("Give a --noise above 0 and a --misfit, each at most 20 %, like 0.5%.")
    start.require_band(usual["fmin"], usual["fmax"])
    currents = _currents(start, given)
    numbers = (to_number("stoichiometry", each, "") for each in given.get("stoichiometry", []))
    air: list[float | None] = [PARAMETERS["lam"].check(each) for each in numbers]
    if air and "lam" not in start.spectra[0].values:
        raise InputError("This model has no air channel. Leave --stoichiometry out.")
    count = max(len(currents), len(air))
    if {len(currents), len(air) or 1} - {1, count}:
        raise InputError(
            f"There are {len(currents)} currents and {len(air)} stoichiometries. "
            "Give one stoichiometry, or one for each current."
        )
    band = sweep(usual["fmin"], usual["fmax"], usual["points_per_decade"])
    common = {**band, "noise": usual["noise"], "misfit": usual["misfit"]}
    return [
        Measurement(J, lam or start.nearest(J).values.get("lam"), **common)
        for J, lam in zip((currents * count)[:count], (air or [None]) * count, strict=False)
    ]


def _currents(start: StartingPoint, given: Mapping[str, Any]) -> list[float]:
    """The proposed current densities in A/cm2, or else the highest so far."""
    if "current" in given and "current_density" in given:
        raise InputError("current and current_density are both given. Give only one of them.")
    found = to_numbers("current_density", given.get("current_density", []), "A/cm2")
    if "current" in given:
        area = to_number("area", given["area"], "cm2") if "area" in given else start.area
        if area is None:
            raise InputError("The area is missing. Give --area (cm2), or --current-density.")
        area = PARAMETERS["area"].check(area)
        found = [each / area for each in to_numbers("current", given["current"], "A")]
    usual = max(planned.load for planned in start.in_hand or start.spectra) or start.spectra[0].load
    return [PARAMETERS["J"].check(each) for each in found or [usual]]


def _unusual(
    start: StartingPoint, given: Mapping[str, Any], sweeps: Sequence[Measurement]
) -> list[Notice]:
    """Stated values that look like a slip of the unit."""
    planned = start.spectra[0]
    stated = [(name, planned.values[name], planned.sd.get(name)) for name in given.get("set", {})]
    stated += [("J", each.current_density, None) for each in sweeps]
    for key, name in (("area", "area"), ("fmin", "frequency"), ("fmax", "frequency")):
        if key in given:
            value = to_uncertain(key, given[key], quantities()[name].unit).value
            stated.append((name, value, None))
    doubts = (doubt for name, x, sd in stated for doubt in quantities()[name].doubts(x, sd))
    return list(dict.fromkeys(doubts))


def _cautions(coming: Sequence[PlannedSpectrum], usual: Measurement) -> Iterator[Notice]:
    for planned in coming:
        if not planned.is_safe():
            yield Notice(
                "near-limiting-current",
                f"{planned.values['J']:.3g} A/cm2 is above {HEADROOM:.0%} of the limiting "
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
    if joint and len(joint.spectra) > 1:
        problem = joint.solution.problem
        pairs = zip(problem.variables, problem.users, strict=True)
        shared = ", ".join(dict.fromkeys(each.parameter.name for each, users in pairs if users > 1))
        yield Notice(
            "share",
            f"The spectra are fitted together and share {shared or 'nothing'} (--share). State "
            "the same under [share] in the study. The rest keep their planning values at any load.",
        )
    yield Notice("time", TIME_RULE)
