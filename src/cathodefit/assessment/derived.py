"""Estimates of the quantities that a model derives from its parameters."""

from dataclasses import replace

import numpy as np

from cathodefit.assessment.priors import from_prior
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.problem import Block
from cathodefit.inference.propagation import Probe
from cathodefit.models.per_area import CONVERSIONS, converted
from cathodefit.results.estimate import Estimate, Verdict

_OPPOSITE: dict[Verdict, Verdict] = {"lower_bound": "upper_bound", "upper_bound": "lower_bound"}
_UNSEEN = ("upper_bound", "unidentified")


def derive(verdicts: Verdicts, block: Block) -> dict[str, Estimate]:
    """Those of one spectrum, by name."""
    probe, rows = Probe(verdicts.solution, block.columns), block.model.quantities
    with np.errstate(all="ignore"):
        values = block.model.derived_values(block.values(probe.points[:, block.columns]))
        found = {
            name: verdicts.quantity(probe.spread(each), rows[name].unit, block.columns)
            for name, each in values.items()
        }
    for name in found:
        if (column := block.free.get(rows[name].negates)) is not None:
            found[name] = _opposite_verdict(found[name], [*verdicts.variables.values()][column])
        # An arc that may not be there at all has no frequency to quote.
        if rows[name].needs_arc and found[rows[name].arc].verdict in _UNSEEN:
            found[name] = replace(found[name], verdict="unidentified", bound=None)
    return found


def _opposite_verdict(negative: Estimate, of: Estimate) -> Estimate:
    """Of a parameter's negative, just as much is known as of the parameter."""
    verdict = _OPPOSITE.get(of.verdict, of.verdict)
    return replace(
        negative, verdict=verdict, bound=of.bound and -of.bound, from_prior=of.from_prior
    )


def other_form(verdicts: Verdicts, block: Block, name: str) -> Estimate:
    """The parameter `name`, where the fit has it per volume in place of per area, or the reverse.

    Unlike a derived quantity, it has an interval without sampling too.
    """
    probe, unit = Probe(verdicts.solution, block.columns), block.model.table[name].unit
    values = converted(name, block.values(probe.points[:, block.columns]))
    spread, log = probe.spread(values), probe.spread(np.log(values))
    estimate = verdicts.quantity(spread, unit, block.columns)
    form = CONVERSIONS[name].form
    if form in block.free and (own := [*verdicts.variables.values()][block.free[form]]).from_prior:
        # Restating a prior in other terms does not make a measurement of it.
        estimate = from_prior(replace(estimate, prior_share=own.prior_share))
    if estimate.verdict == "identified" or estimate.from_prior:
        # The profile of a single variable is exact, and needs no help from the Fisher information.
        several = sum(map(bool, spread.pulls.values())) > 1
        ends = [*probe.limits(log, THRESHOLD, fisher=several), *spread.as_good.tolist()]
        estimate = replace(estimate, profile_low=min(ends), profile_high=max(ends))
    return replace(estimate, note=f"It follows from {form}.")
