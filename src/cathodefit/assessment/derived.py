"""Estimates of the quantities that a model derives from its parameters."""

from dataclasses import replace

import numpy as np

from cathodefit.assessment.priors import from_prior
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.inference.measurements import Reading, SpectrumMeasurement
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.parameter_map import Sources
from cathodefit.inference.propagation import Probe
from cathodefit.models.values import CONVERSIONS, converted
from cathodefit.results.estimate import Estimate, Verdict

_OPPOSITE: dict[Verdict, Verdict] = {"lower_bound": "upper_bound", "upper_bound": "lower_bound"}
_UNSEEN = ("upper_bound", "unidentified")


def derive(verdicts: Verdicts, spectrum: SpectrumMeasurement) -> dict[str, Estimate]:
    """Those of one spectrum, by name."""
    probe, rows = Probe(verdicts.solution, spectrum.columns), spectrum.model.quantities
    with np.errstate(all="ignore"):
        values = spectrum.model.derived_values(spectrum.sources.along(probe.points))
        found = {
            name: verdicts.quantity(probe.spread(each), rows[name].unit, spectrum.columns)
            for name, each in values.items()
        }
    for name in found:
        if (column := spectrum.sources.free.get(rows[name].negates)) is not None:
            found[name] = _opposite_verdict(found[name], verdicts.estimate(column))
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


def other_form(verdicts: Verdicts, sources: Sources, name: str) -> Estimate:
    """The parameter `name`, where the fit has its other form: per volume, or per area."""
    form = CONVERSIONS[name].form
    estimate = computed_parameter(verdicts, sources, name, sources.leading_column(form))
    return replace(estimate, note=f"It follows from {form}.")


def computed_parameter(
    verdicts: Verdicts, sources: Sources, name: str, origin: int | None
) -> Estimate:
    """A parameter that follows from others, and mainly from the variable in the column `origin`.

    Unlike a derived quantity, it has an interval without sampling too.
    """
    probe, unit = Probe(verdicts.solution, sources.columns), sources.table[name].unit
    values = converted(name, sources.along(probe.points))
    spread, log = probe.spread(values), probe.spread(np.log(values))
    estimate = verdicts.quantity(spread, unit, sources.columns)
    if origin is not None and (own := verdicts.estimate(origin)).from_prior:
        # Restating a prior in other terms does not make a measurement of it.
        estimate = from_prior(replace(estimate, prior_share=own.prior_share))
    if estimate.verdict == "identified" or estimate.from_prior:
        # The profile of a single variable is exact, and needs no help from the Fisher information.
        several = sum(map(bool, spread.pulls.values())) > 1
        ends = [*probe.limits(log, THRESHOLD, fisher=several), *spread.as_good.tolist()]
        estimate = replace(estimate, profile_low=min(ends), profile_high=max(ends))
    return estimate


def predicted(verdicts: Verdicts, reading: Reading) -> Estimate:
    """What the model gives for a number that was measured."""
    probe = Probe(verdicts.solution, reading.columns)
    with np.errstate(all="ignore"):
        spread = probe.spread(reading.predict(reading.sources.along(probe.points)))
        return verdicts.quantity(spread, reading.unit, reading.columns)
