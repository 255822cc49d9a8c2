"""When spectra are at the same load, and what spectra at a single load cannot tell apart."""

import math
from collections.abc import Iterator

from cathodefit.errors import Notice
from cathodefit.inference.noise import FLOOR
from cathodefit.models.model import Model
from cathodefit.models.parameter import ATYPICAL, Typical
from cathodefit.models.values import Point
from cathodefit.results.fit_values import FitValues, model_of
from cathodefit.results.records import FittedSpectrum

SAME_LOAD = 0.02
"""Current densities this close are one setpoint. A load holds its current better than this, and
the steps of any series of currents are larger."""


def same_load(*current_densities: float) -> bool:
    """Do these positive current densities, in any one unit, all lie within 2 % of each other?"""
    return max(current_densities) <= (1 + SAME_LOAD) * min(current_densities)


def loads_of(result: FitValues, cell: str) -> dict[str, float]:
    """The current density in A/cm2 of each of a cell's spectra under load, by their names."""
    found = {x.name: result.values(x.name).get("J") for x in result.spectra if x.cell == cell}
    return {name: float(load) for name, load in found.items() if load}


def _at_one_load(result: FitValues, cell: str) -> bool:
    loads = loads_of(result, cell)
    return bool(loads) and same_load(*loads.values())


def ambiguities(result: FitValues) -> Iterator[Notice]:
    """Warn where a process that the model lacks would, at one load, look like one that it has."""
    for fitted in result.spectra:
        values = {name: float(each) for name, each in result.values(fitted.name).items()}
        count = len(fitted.frequency) - len(fitted.set_aside)
        size, correlation = fitted.rms_residual, fitted.neighbour_correlation
        # What neighbouring residuals have in common is misfit, and the rest is noise.
        misfit = size * math.sqrt(correlation) if is_misfit(correlation, size, count) else 0.0
        yield from ambiguities_at(result, fitted, model_of(result, fitted.name), values, misfit)


def is_misfit(correlation: float, size: float, points: int) -> bool:
    """Are residuals of this rms `size` and neighbour `correlation` more than noise?"""
    # White residuals correlate by chance with a standard deviation of 1 / sqrt(2 N).
    return correlation > max(0.3, 3 / math.sqrt(2 * points)) and size > FLOOR


def ambiguities_at(
    result: FitValues, fitted: FittedSpectrum, model: Model, values: Point, misfit: float
) -> Iterator[Notice]:
    """The `ambiguities` of one spectrum, for any model and values. `misfit` is an rms over |Z|."""
    if _at_one_load(result, fitted.cell):
        free = [key for key, name in fitted.parameters.items() if name in result.free]
        yield from model.ambiguities(values, free, misfit=misfit)


def at_end_of_valley(result: FitValues) -> list[str]:
    """The pairs of parameters that one load cannot separate, if the fit gives a most unusual value.

    Such a pair fits almost equally well along a valley. There a slight misfit outweighs the prior
    and drives the fit to the valley's end, where the intervals look narrow but are not.
    """
    found: list[str] = []
    for fitted in (each for each in result.spectra if _at_one_load(result, each.cell)):
        for first, second, _ in model_of(result, fitted.name).valleys:
            names = [fitted.parameters.get(key, "") for key in (first, second)]
            if {*names} <= {*result.free} and (prior := result[names[1]].prior) and prior.median:
                typical = Typical(prior.median, prior.factor or math.inf)
                score = typical.score(math.log(result[names[1]].value or prior.median))
                found += names if abs(score) > ATYPICAL else []
    return found
