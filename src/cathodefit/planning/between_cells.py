"""Planning for a ratio of a comparison: each cell is forecast alone, and the two are divided.

Their relative widths add in quadrature, so an uncertain input that cancels in the real ratio widens
this one. Both cells get the first one's stoichiometry, unless a cell's spectra share lam.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cathodefit.answers.kinds import Comparison
from cathodefit.errors import InputError, Notice
from cathodefit.models.values import CONVERSIONS
from cathodefit.phrases import phrase
from cathodefit.planning.records import Forecast
from cathodefit.planning.starting_point import StartingPoint, Target, from_result
from cathodefit.results.comparison_values import Ratio, cell_label

_BOTH_CELLS = Notice(
    "both-cells",
    "Each sweep is made on both cells, and its time is for one.",
    detail="The cells are taken as independent, so an uncertain input that would cancel in the "
    "ratio widens it here.",
)
_OPPOSITE = {"lower_bound": "upper_bound", "upper_bound": "lower_bound"}


def two_cells(
    comparison: Comparison, given: Mapping[str, Any]
) -> tuple[list[StartingPoint], float, str]:
    """Prepare to plan for the ratio that the keywords `given` to `plan` name as their target.

    Returns
    -------
    tuple
        Where each of the two cells starts from; the factor from the ratio of the fitted parameters
        to the target, as for unlike thicknesses; and in words which cell is divided by which.
    """
    if not comparison.ratios:
        remedy = phrase("Plan from assumed values with {set}.")
        raise InputError("That comparison has no ratios.", remedy)
    first = from_result(comparison.fit, given, comparison.cells[0].name)
    fitted = first.spectra[0].fitted
    possible = [key for key, x in comparison.ratios.items() if _parameter(x, fitted) in fitted]
    if given.get("target") not in possible:
        remedy = phrase("Name the ratio to narrow with {target}, one of: {}.", ", ".join(possible))
        raise InputError("That is a comparison of cells.", remedy)
    ratio, starts, values = comparison[given["target"]], [], []
    name = _parameter(ratio, fitted)
    for start in (first, from_result(comparison.fit, given, ratio.cell)):
        if name not in start.spectra[0].fitted:
            raise InputError(f"{name} is fixed in one cell.", "Plan from a fit of the other alone.")
        own = len({each.values.get(name) for each in start.spectra}) > 1
        label = start.nearest(ratio.current_density or start.spectra[0].load).label if own else None
        assumed = [*start.assumptions, _BOTH_CELLS]
        starts.append(replace(start, assumptions=assumed, ratio_target=Target(name, label)))
        values.append(float(comparison.fit.values(label or start.spectra[0].label)[name]))
    a, b = ratio.a.best, ratio.b.best
    scale = (b / values[1]) / (a / values[0]) if a and b else 1.0
    return starts, scale, f"{cell_label(comparison, ratio.cell)} over {comparison.cells[0].label}"


def _parameter(ratio: Ratio, fitted: Mapping[str, object]) -> str:
    """The fitted parameter behind a ratio. A thickness alone changes no relative width."""
    other = CONVERSIONS.get(ratio.quantity)
    proportional = other and len(other.through) == 1 and ratio.quantity not in fitted
    return other.form if other and proportional else ratio.quantity


def quotient(scale: float, a: Forecast, b: Forecast) -> Forecast:
    """`scale` times `b` over `a`. On each side, their relative errors add in quadrature."""
    if not (a.value and b.value):
        return Forecast("", None)
    value = scale * b.value / a.value
    if a.low and a.high and b.low and b.high:
        low = value / math.exp(math.hypot(math.log(b.value / b.low), math.log(a.high / a.value)))
        high = value * math.exp(math.hypot(math.log(b.high / b.value), math.log(a.value / a.low)))
        return Forecast("", value, "identified", low, high, high - low, a.rough or b.rough)
    sides = {_OPPOSITE.get(a.verdict, a.verdict), b.verdict} - {"identified"}
    if sides == {"lower_bound"}:
        return Forecast("", value, "lower_bound")
    return Forecast("", value, "upper_bound" if sides == {"upper_bound"} else "unidentified")
