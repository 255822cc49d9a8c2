"""Planning a measurement: the study that would be fitted, built as a fit builds it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from threadpoolctl import threadpool_limits

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.answers.storage import load
from cathodefit.errors import InputError, Notice
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.parameters import PARAMETERS
from cathodefit.phrases import phrase
from cathodefit.planning import ranking
from cathodefit.planning.between_cells import two_cells
from cathodefit.planning.forecast import SolvedStudy, solve_study
from cathodefit.planning.planned_spectrum import SAFE_SHARE, PlannedSpectrum
from cathodefit.planning.ranking import PlannedCell
from cathodefit.planning.records import TIME_RULE, Forecast, Plan, Step, Sweep, band_fields
from cathodefit.planning.starting_point import (
    PROPOSING,
    StartingPoint,
    Target,
    from_assumptions,
    from_result,
)
from cathodefit.study.options import PlanOptions, validate
from cathodefit.study.typed_values import quantities, to_numbers, to_uncertain
from cathodefit.units import to_number

_SWEEP = {"fmin": "Hz", "fmax": "Hz", "points_per_decade": "", "noise": "", "misfit": ""}
"""The keywords that describe every sweep, with their units."""
_ROUGH = Notice(
    "rough-widths",
    "A width marked rough depends on a parameter that is barely determined, or not at all.",
    "Prefer a measurement whose widths are not rough.",
    detail="The real interval can be several times wider or narrower, or stay open, as the noise "
    "falls.",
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
        starts, scale, ratio_of = two_cells(source, given)
    else:
        start = from_assumptions(given) if source is None else from_result(source, given)
        starts, scale, ratio_of = [start], 1.0, ""
    sweeps = _sweeps(starts[0], given)
    usual = max(sweeps, key=lambda each: each.current_density)
    # A result with only a target asks what to add to the data in hand, and proposes nothing.
    asked = given.keys() & PROPOSING.keys() or result is None or "target" not in given
    proposed = tuple(sweeps) if asked else ()
    cells = [_planned_cell(each, given, proposed) for each in starts]
    first, unusual = cells[0], _unusual(starts[0], given, sweeps)
    warnings: list[Notice] = []
    for cell in cells:
        warnings += (*cell.start.warnings, *unusual, *_sweep_warnings(cell.coming, usual))

    baseline, steps = None, tuple[Step, ...]()
    with threadpool_limits(1):
        alone, combined = ({}, {}) if ratio_of else _forecasts(first)
        joint = first.so_far
        if first.target:
            baseline, steps, joint = ranking.rank(cells, usual, scale, progress)
            warnings += ranking.warnings(first, usual, baseline, steps)
    shown = baseline, *(step.forecast for step in steps), *alone.values(), *combined.values()
    if any(each and each.rough for each in shown):
        warnings.append(_ROUGH)
    return Plan(
        model=first.start.spectra[0].model.name,
        proposed=proposed,
        parameters=alone,
        combined=combined,
        target=given.get("target"),
        baseline=baseline,
        ranking=steps,
        warnings=tuple(dict.fromkeys(warnings)),
        assumptions=(*first.start.assumptions, *_assumptions(usual, joint)),
        ratio_of=ratio_of,
    )


def _planned_cell(
    start: StartingPoint, given: Mapping[str, Any], proposed: Sequence[Sweep]
) -> PlannedCell:
    """Add the spectra that the `proposed` sweeps will give to the data in hand."""
    target, coming = start.ratio_target, []
    if target and "stoichiometry" not in given:
        shared_air = ranking.shares_stoichiometry(_sharing(start, given, target))
        start = replace(start, keeps_stoichiometry=shared_air)
    for number, sweep in enumerate(proposed, start=1):
        label = "new" if len(proposed) == 1 else f"new {number}"
        coming.append(start.spectrum_of(sweep, label, seed=number))
        coming[-1].require_valid()
    if not target and "target" in given:
        target = ranking.find_target(given["target"], start, coming)
    return PlannedCell(start, coming, _sharing(start, given, target), target)


def _sharing(
    start: StartingPoint, given: Mapping[str, Any], target: Target | None
) -> dict[str, str]:
    """The coming study's `share`. A target that names no spectrum has one value in all."""
    shared = [*given.get("share", []), *([target.name] if target and target.label is None else [])]
    return {**start.share, **dict.fromkeys(shared, "all")}


def _forecasts(cell: PlannedCell) -> tuple[dict[str, Forecast], dict[str, Forecast]]:
    """For a fit of the proposed sweeps alone, and for one with any data in hand as well."""
    if not (cell.coming and cell.so_far):
        return {}, {}
    if not cell.start.in_hand:
        return cell.so_far.forecasts, {}
    return solve_study(cell.coming, cell.share).forecasts, cell.so_far.forecasts


def _sweeps(start: StartingPoint, given: Mapping[str, Any]) -> list[Sweep]:
    """One for each current and stoichiometry. What is not given stays as it was."""
    stated = {key: to_number(key, given[key], unit) for key, unit in _SWEEP.items() if key in given}
    usual = {**start.usual, **stated}
    if not (0 < usual["noise"] <= 0.2 and 0 <= usual["misfit"] <= 0.2):
        raise InputError(
            phrase("Give a {noise} above 0 and a {misfit}, each at most 20 %, like 0.5%.")
        )
    start.require_band(usual["fmin"], usual["fmax"])
    currents = _currents(start, given)
    numbers = (to_number("stoichiometry", each, "") for each in given.get("stoichiometry", []))
    air: list[float | None] = [PARAMETERS["lam"].check(each) for each in numbers]
    if air and "lam" not in start.spectra[0].values:
        raise InputError("This model has no air channel.", phrase("Leave {stoichiometry} out."))
    count = max(len(currents), len(air))
    if {len(currents), len(air) or 1} - {1, count}:
        raise InputError(
            f"There are {len(currents)} currents and {len(air)} stoichiometries.",
            "Give one stoichiometry, or one for each current.",
        )
    band = band_fields(usual["fmin"], usual["fmax"], usual["points_per_decade"])
    common = {**band, "noise": usual["noise"], "misfit": usual["misfit"]}
    return [
        Sweep(J, lam or start.nearest(J).values.get("lam"), **common)
        for J, lam in zip((currents * count)[:count], (air or [None]) * count, strict=False)
    ]


def _currents(start: StartingPoint, given: Mapping[str, Any]) -> list[float]:
    """The proposed current densities in A/cm2, or else the highest so far."""
    if "current" in given and "current_density" in given:
        raise InputError("current and current_density are both given.", "Give only one of them.")
    found = to_numbers("current_density", given.get("current_density", []), "A/cm2")
    if "current" in given:
        area = to_number("area", given["area"], "cm2") if "area" in given else start.area
        if area is None:
            remedy = phrase("Give {area} (cm2), or {current_density}.")
            raise InputError("The area is missing.", remedy)
        area = PARAMETERS["area"].check(area)
        found = [each / area for each in to_numbers("current", given["current"], "A")]
    if 0 in found[:-1]:
        raise InputError(
            "One of the currents is 0, since a comma separates the values of a list.",
            "Write decimals with a point, as in 0.5 for one value or 0.5,1 for two.",
        )
    usual = max(planned.load for planned in start.in_hand or start.spectra) or start.spectra[0].load
    return [PARAMETERS["J"].check(each) for each in found or [usual]]


def _unusual(
    start: StartingPoint, given: Mapping[str, Any], sweeps: Sequence[Sweep]
) -> list[Notice]:
    """Stated values that look like a slip of the unit."""
    planned = start.spectra[0]
    stated = [(name, planned.values[name], planned.sd.get(name)) for name in given.get("set", {})]
    stated += [("J", each.current_density, None) for each in sweeps]
    for key, name in (("area", "area"), ("fmin", "frequency"), ("fmax", "frequency")):
        if key in given:
            value = to_uncertain(key, given[key], quantities()[name].unit).value
            stated.append((name, value, None))
    return [doubt for name, x, sd in stated for doubt in quantities()[name].doubts(x, sd)]


def _sweep_warnings(coming: Sequence[PlannedSpectrum], usual: Sweep) -> Iterator[Notice]:
    """Why the proposed sweeps may not give what is forecast."""
    for planned in coming:
        if not planned.is_safe():
            yield Notice(
                "near-limiting-current",
                f"{planned.load:.3g} A/cm2 is above {SAFE_SHARE:.0%} of the limiting current.",
                detail="The widths there change quickly with the planning values.",
                values={"current_density": planned.load},
            )
    if usual.misfit > usual.noise:
        yield Notice(
            "misfit-repeats",
            "The misfit is larger than the noise.",
            "Prefer a change of current or air to a repeat.",
            detail="A fit takes each spectrum's misfit as independent, but a similar sweep has a "
            "similar misfit: it narrows the interval without removing the bias.",
        )


def _assumptions(usual: Sweep, joint: SolvedStudy | None) -> Iterator[Notice]:
    """What every plan takes for granted. `joint` is the largest study that it forecasts."""
    finding = phrase(
        "A new sweep has a noise of {:.2g} % of |Z| ({noise}) and a misfit of {:.2g} % ({misfit}), "
        "and is fitted with the default noise model.",
        100 * usual.noise,
        100 * usual.misfit,
    )
    optimistic = "Measured spectra often leave a misfit of 0.5 to 2 %, which widens every interval."
    yield Notice("noise", finding, detail="" if usual.misfit else optimistic)
    if joint and len(joint.spectra) > 1:
        problem = joint.solution.problem
        pairs = zip(problem.variables, problem.users, strict=True)
        shared = dict.fromkeys(each.parameter.name for each, users in pairs if users > 1)
        names = ", ".join(shared) or "nothing"
        yield Notice(
            "share",
            phrase("The spectra are fitted together and share {} ({share}).", names),
            detail="State the same under [share] in the study. The rest keep their planning "
            "values at any load.",
            parameters=shared,
        )
    yield Notice("time", TIME_RULE)
