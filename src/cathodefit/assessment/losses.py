"""Estimates of a cell's voltage and of the parts of its loss, at one spectrum's current.

A part is identified only if the parameters behind it are identified or stated: b for the kinetics,
and both b and R_film for the film. Every oxygen loss goes as b, so one spectrum often measures only
the ohmic part and the total. The parts sum to the total for each set of parameters; their medians
do so only nearly.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.assessment.priors import from_prior
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.problem import Block, Problem
from cathodefit.inference.propagation import Probe, Spread
from cathodefit.results.estimate import Estimate, Verdict, repeats_input


class Kinetics(NamedTuple):
    """What ties a spectrum to a voltage.

    Attributes
    ----------
    column
        That of the kinetic parameter, which another spectrum may have given. None if it is fixed.
    concentration
        The spectrum's oxygen concentration, over the one that the kinetic parameter refers to.
    reversible_voltage
        In the spectrum's gas, in V.
    """

    column: int | None
    concentration: float
    reversible_voltage: float


@np.errstate(all="ignore")
def estimate_losses(
    verdicts: Verdicts, block: Block, kinetics: Kinetics | None
) -> dict[str, Estimate]:
    """By name. Without `kinetics` there are only the parts that a spectrum gives by itself."""
    model, columns = block.model, loss_columns(block, kinetics)
    if not model.losses:
        return {}
    probe = Probe(verdicts.solution, columns)
    found, parameters = {}, list(verdicts.variables.values())
    for name, each in losses_at(verdicts.solution.problem, block, kinetics, probe.points).items():
        quantity, spread = model.quantities[name], probe.spread(each)
        estimate = verdicts.quantity(spread, quantity.unit, columns)
        if estimate.verdict != "fixed":
            behind = {key: block.free[key] for key in quantity.of if key in block.free}
            estimate = _with_profile_interval(estimate, probe, spread, each)
            estimate = _no_surer(
                estimate, spread, {x: (k, parameters[k]) for x, k in behind.items()}
            )
        found[name] = estimate
    return found


def loss_columns(block: Block, kinetics: Kinetics | None) -> Array:
    """The variables that a spectrum's losses depend on."""
    if kinetics and kinetics.column is not None:
        return np.append(block.columns, kinetics.column)
    return block.columns


def losses_at(
    problem: Problem, block: Block, kinetics: Kinetics | None, x: Array
) -> dict[str, Value]:
    """A spectrum's voltage in V and its losses in mV, at each row of `x`."""
    model, values = block.model, block.values(x[:, block.columns])
    if not kinetics:
        values.pop(model.kinetic, None)
        return model.voltage_values(values, None)
    if kinetics.column is not None:
        variable = problem.variables[kinetics.column]
        values[model.kinetic] = variable.value(x[:, kinetics.column, None])
    values[model.kinetic] = values[model.kinetic] * kinetics.concentration
    return model.voltage_values(values, kinetics.reversible_voltage)


def _with_profile_interval(
    estimate: Estimate, probe: Probe, spread: Spread, values: Value
) -> Estimate:
    """Give it an interval without sampling too, which holds every optimum that is about as good."""
    if not (estimate.verdict == "identified" or estimate.from_prior):
        return estimate
    # As in `other_form`, the profile of a single variable is exact.
    several = sum(map(bool, spread.pulls.values())) > 1
    limits = probe.limits(probe.spread(np.log(values)), THRESHOLD, fisher=several)
    if not np.isfinite(limits).all():  # It changes its sign, so it has no logarithm.
        reach = THRESHOLD**0.5 * spread.sd
        limits = spread.peak - reach, spread.peak + reach
    ends = np.array([*limits, *spread.as_good])
    if not np.isfinite(ends).all():
        return estimate if estimate.interval else replace(estimate, verdict="unidentified")
    return replace(estimate, profile_low=float(ends.min()), profile_high=float(ends.max()))


def _no_surer(
    estimate: Estimate, spread: Spread, behind: Mapping[str, tuple[int, Estimate]]
) -> Estimate:
    """A loss is not measured unless the parameters `behind` it are: each a column and an estimate.

    Typical priors close every interval, so a part can look narrow although the data would as
    well give its millivolts to another. What the user stated is taken as known.
    """
    open_ones = {
        name: each
        for name, each in behind.items()
        if each[1].verdict != "identified" and not repeats_input(each[1])
    }
    if not open_ones:
        return estimate
    estimate = replace(estimate, note=f"The data do not determine {' or '.join(open_ones)}.")
    if estimate.bound is not None or not estimate.interval:
        return estimate
    (column, parameter), *others = open_ones.values()
    if parameter.bound is not None and not others:
        upper = (parameter.verdict == "upper_bound") == bool(spread.pulls[column] > 0)
        verdict: Verdict = "upper_bound" if upper else "lower_bound"
        return replace(estimate, verdict=verdict, bound=estimate.interval[upper], from_prior=False)
    if any(each.from_prior for _, each in open_ones.values()):
        return from_prior(estimate)
    return replace(estimate, verdict="unidentified")
