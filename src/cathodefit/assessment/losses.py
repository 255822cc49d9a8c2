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
from cathodefit.inference.parameter_map import Sources
from cathodefit.inference.propagation import Probe, Spread
from cathodefit.models.model import Model
from cathodefit.results.estimate import Estimate, Verdict, repeats_input


class LossModel(NamedTuple):
    """What gives the voltage and the losses at one spectrum's load.

    Attributes
    ----------
    sources
        They hold the kinetic parameter if that is fixed or fitted, even from another spectrum.
    concentration
        The spectrum's oxygen concentration, over the one that the kinetic parameter refers to.
        Without that parameter it is None, and only what a spectrum gives by itself is known.
    reversible_voltage
        In the spectrum's gas, in V.
    """

    model: Model
    sources: Sources
    concentration: float | None
    reversible_voltage: float | None

    def along(self, x: Array) -> dict[str, Value]:
        """The voltage in V and the losses in mV, at each row of `x`."""
        values = self.sources.along(x)
        if self.concentration is None:
            return self.model.voltage_values(values, None)
        gas = self.concentration ** self.model.kinetic_order(values)
        values[self.model.kinetic] = values[self.model.kinetic] * gas
        return self.model.voltage_values(values, self.reversible_voltage)


@np.errstate(all="ignore")
def estimate_losses(verdicts: Verdicts, losses: LossModel) -> dict[str, Estimate]:
    """The voltage and the parts of its loss, by name."""
    model, sources = losses.model, losses.sources
    if not model.losses:
        return {}
    probe, found = Probe(verdicts.solution, sources.columns), {}
    for name, each in losses.along(probe.points).items():
        quantity, spread = model.quantities[name], probe.spread(each)
        estimate = verdicts.quantity(spread, quantity.unit, sources.columns)
        if estimate.verdict != "fixed":
            behind = {
                key: (column, verdicts.estimate(column))
                for key in quantity.of
                if key != model.kinetic and (column := sources.leading_column(key)) is not None
            }
            estimate = _with_profile_interval(estimate, probe, spread, each)
            estimate = _no_surer(estimate, spread, behind)
        found[name] = estimate
    return found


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
