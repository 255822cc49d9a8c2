"""Ratios between two cells, and the verdict on each."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from cathodefit._types import Array
from cathodefit.comparison.pairing import Pair, Side
from cathodefit.comparison.quantities import KINETIC, Comparands
from cathodefit.inference.optimize.profiles import THRESHOLD
from cathodefit.inference.propagation import Probe, Spread
from cathodefit.interpretation.verdicts import Judge
from cathodefit.results.comparison_records import Ratio
from cathodefit.results.estimate import Estimate

LEVEL = 0.01
"""A ratio differs if its 99 % interval excludes one. At 95 %, most tables would hold a fluke."""
SAME = 0.25
"""Otherwise it is the same, if its 95 % interval lies within a factor of one plus this."""
_STRICT = 6.635
"""The rise in chi-square that bounds a 99 % interval."""
_AT_THE_PEAK = 0.02
_NO_POTENTIAL = (
    "It cancels out of the impedance. Give each cell's voltage, overpotential or polarization "
    "curve."
)
_UNLIKE = "It can change with the load, and the cells were not measured alike."


def judge_ratios(judge: Judge, pair: Pair, steady: Collection[str]) -> Iterator[Ratio]:
    """Every ratio of a pair of spectra. The parameters in `steady` do not change with the load."""
    comparands = Comparands(pair, judge.solution.modes.x[0])
    first, second = (side.block.all_columns for side in pair)
    groups = np.setdiff1d(first, second), np.setdiff1d(second, first), np.intersect1d(first, second)
    probe = Probe(judge.solution, groups)
    with np.errstate(all="ignore"):
        table = comparands.table
        estimates = [_estimates(judge, comparands, side) for side in pair]
        values = [comparands.values(side, probe.points) for side in pair]
    for name, comparand in table.items():
        of_the_cells = comparands.of_the_cells(name, steady)
        load = None if of_the_cells or not pair.alike else pair.a.current_density
        a, b = (each.get(name, Estimate(comparand.unit)) for each in estimates)
        ratio = Ratio(name, comparand.meaning, pair.b.cell.name, load, a, b)
        if any(name not in each for each in values):
            yield replace(ratio, note=_NO_POTENTIAL)
            continue
        # A resistance goes as 1 / J, so a slight mismatch of the loads must not count.
        margin = pair.mismatch if "J" in comparand.needs else 0.0
        with np.errstate(all="ignore"):
            ratio = _judged(ratio, probe, np.log(values[0][name]), np.log(values[1][name]), margin)
        if not (of_the_cells or pair.alike):
            ratio = Ratio(name, ratio.meaning, ratio.cell, None, ratio.a, ratio.b, note=_UNLIKE)
        yield replace(ratio, note=ratio.note or _basis(comparands, name))


def _estimates(judge: Judge, comparands: Comparands, side: Side) -> Mapping[str, Estimate]:
    units = {name: each.unit for name, each in comparands.table.items()}

    def listed(x: Array) -> dict[str, Array]:
        return {name: each for name, each in comparands.values(side, x).items() if name in units}

    found = judge.quantities(listed, units, side.block.all_columns)
    found = {name: _without_false_bound(each) for name, each in found.items()}
    variables = list(judge.variables.values())
    return found | {
        name: variables[column]
        for name, column in side.block.free.items()
        if not comparands.per_area(name)
    }


def _without_false_bound(estimate: Estimate) -> Estimate:
    """A bound at the likelihood's very peak is where another variable's range ended."""
    bound, peak = estimate.bound, estimate.likeliest
    if bound is not None and peak is not None and math.isclose(bound, peak, rel_tol=_AT_THE_PEAK):
        return replace(estimate, verdict="unidentified", bound=None)
    return estimate


def _judged(ratio: Ratio, probe: Probe, first: Array, second: Array, margin: float) -> Ratio:
    """`first` and `second` are the logarithms of the quantity at the probe's points."""
    own, spread = (probe.spread(first), probe.spread(second)), probe.spread(second - first)
    a, b = map(_with_interval, (ratio.a, ratio.b), own)
    ratio = replace(ratio, a=a, b=b)
    if np.ptp(second - first) < 1e-9:
        value = math.exp(spread.peak)
        return replace(
            ratio, verdict="assumed", identifiability="fixed", median=value, low=value, high=value
        )
    stated = all(each.from_prior or each.verdict == "fixed" for each in (a, b))
    determined = all(each.verdict in ("identified", "fixed") for each in (a, b))
    numbers = np.exp(np.quantile(spread.draws, (0.5, 0.025, 0.975))) if len(spread.draws) else None
    if numbers is None and (stated or determined):
        numbers = np.array([np.exp(spread.peak), *spread.limits(THRESHOLD)])
    if numbers is not None and np.isfinite(numbers).all() and numbers.all():
        median, low, high = numbers.tolist()
        ratio = replace(ratio, median=median, low=low, high=high)
        if stated:
            return replace(ratio, verdict="assumed")
        if determined:
            return _determined(ratio, spread, max(high, 1 / low) - 1, margin)
    return _bounded(ratio, spread, own, margin)


def _determined(ratio: Ratio, spread: Spread, within: float, margin: float) -> Ratio:
    """A difference has to show in the likelihood as well as in the posterior."""
    low, high = np.log(spread.limits(_STRICT))
    if len(spread.draws):
        ends = np.quantile(spread.draws, (LEVEL / 2, 1 - LEVEL / 2))
        low, high = np.minimum(low, ends[0]), np.maximum(high, ends[1])
    ratio = replace(ratio, identifiability="identified", probability_above_one=_above(spread))
    if low > margin or high < -margin:
        return replace(ratio, verdict="differs")
    return replace(ratio, verdict="same", within=within) if within <= SAME else ratio


def _bounded(ratio: Ratio, spread: Spread, own: tuple[Spread, Spread], margin: float) -> Ratio:
    """Divide the ends of the cells' own ranges. Only ranges that do not meet prove a difference."""

    def quotient(rise: float) -> Array:
        first, second = map(partial(_range, rise=rise), (ratio.a, ratio.b), own)
        return np.asarray(second / first[::-1])

    (low, high), strict = quotient(THRESHOLD), np.log(quotient(_STRICT))
    if 0 < low < high == math.inf:
        ratio = replace(ratio, identifiability="lower_bound", bound=float(low))
    elif 0 == low < high < math.inf:
        ratio = replace(ratio, identifiability="upper_bound", bound=float(high))
    if ratio.bound is not None and (strict[0] > margin or strict[1] < -margin):
        return replace(ratio, verdict="differs", probability_above_one=_above(spread))
    return ratio


def _range(estimate: Estimate, spread: Spread, rise: float) -> Array:
    """What the data allow of one cell's quantity, with 0 or infinity at an open end."""
    low, high = spread.limits(rise, fisher=estimate.verdict == "identified")
    if estimate.bound is not None:
        upper = estimate.verdict == "upper_bound"
        ends = (0, max(high, estimate.bound)) if upper else (min(low, estimate.bound), math.inf)
    elif estimate.verdict == "unidentified":
        ends = 0, math.inf
    else:
        quoted = estimate.interval or (low, high)
        ends = min(low, quoted[0]), max(high, quoted[1])
    return np.array(ends if 0 <= ends[0] <= ends[1] else (0, math.inf), dtype=float)


def _with_interval(estimate: Estimate, spread: Spread) -> Estimate:
    """Without draws, a derived quantity has no interval of its own."""
    low, high = spread.limits(THRESHOLD)
    if estimate.verdict == "identified" and not estimate.interval and math.isfinite(high - low):
        return replace(estimate, profile_low=low, profile_high=high)
    return estimate


def _above(spread: Spread) -> float | None:
    return float(np.mean(spread.draws > 0)) if len(spread.draws) else None


def _basis(comparands: Comparands, name: str) -> str:
    """What a reader has to know to quote a ratio."""
    notes = []
    if comparands.per_area(name):
        notes.append("Per electrode area, because a catalyst layer thickness is not known.")
    if name in KINETIC:
        concentration = comparands.pair.a.i_star_concentration
        where = f"At an oxygen concentration of {concentration:.3g} mol/cm3"
        if name.startswith("activity"):
            where += f" and an overpotential of {comparands.overpotential} V"
        notes.append(f"{where}.")
    return " ".join(notes)
