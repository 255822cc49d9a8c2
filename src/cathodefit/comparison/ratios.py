"""Ratios between two cells, and the verdict on each."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.comparison.pairing import Pair, Side
from cathodefit.comparison.quantities import Quantities
from cathodefit.inference.optimize.profiles import THRESHOLD
from cathodefit.inference.propagation import Probe, Spread
from cathodefit.interpretation.verdicts import Verdicts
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


def judge_ratios(verdicts: Verdicts, pair: Pair, steady: Collection[str]) -> Iterator[Ratio]:
    """Every ratio of a pair of spectra. The parameters in `steady` do not change with the load."""
    quantities = Quantities(pair, verdicts.solution.modes.x[0])
    first, second = (side.block.all_columns for side in pair)
    groups = np.setdiff1d(first, second), np.setdiff1d(second, first), np.intersect1d(first, second)
    probe = Probe(verdicts.solution, *groups)
    with np.errstate(all="ignore"):
        table = quantities.table
        values = [quantities.values(side, probe.points) for side in pair]
    for name, row in table.items():
        of_the_cells = quantities.of_the_cells(name, steady)
        load = None if of_the_cells or not pair.alike else pair.a.current_density
        a, b = (
            _estimate(verdicts, quantities, probe, side, name, own.get(name))
            for side, own in zip(pair, values, strict=True)
        )
        ratio = Ratio(name, row.meaning, pair.b.cell.name, load, a, b)
        if any(name not in each for each in values):
            yield replace(ratio, note=_NO_POTENTIAL)
            continue
        # A resistance goes as 1 / J, so a slight mismatch of the loads must not count.
        margin = pair.mismatch if row.of in ((), ("J",)) else 0.0
        with np.errstate(all="ignore"):
            ratio = _judged(ratio, probe, np.log(values[0][name]), np.log(values[1][name]), margin)
        if not (of_the_cells or pair.alike):
            ratio = Ratio(name, ratio.meaning, ratio.cell, None, ratio.a, ratio.b, note=_UNLIKE)
        yield replace(ratio, note=ratio.note or _basis(quantities, name))


def _estimate(
    verdicts: Verdicts, quantities: Quantities, probe: Probe, side: Side, name: str,
    values: Value | None,
) -> Estimate:  # fmt: skip
    """One cell's quantity, from its `values` at the probe's points."""
    unit = quantities.table[name].unit
    if name in side.block.free and not quantities.per_area(name):
        return list(verdicts.variables.values())[side.block.free[name]]
    if values is None:
        return Estimate(unit)
    with np.errstate(all="ignore"):
        found = verdicts.quantity(probe.spread(values), unit, side.block.all_columns)
    return _without_false_bound(found)


def _without_false_bound(estimate: Estimate) -> Estimate:
    """A bound at the likelihood's very peak is where another variable's range ended."""
    bound, peak = estimate.bound, estimate.likeliest
    if bound is not None and peak is not None and math.isclose(bound, peak, rel_tol=_AT_THE_PEAK):
        return replace(estimate, verdict="unidentified", bound=None)
    return estimate


def _judged(ratio: Ratio, probe: Probe, first: Array, second: Array, margin: float) -> Ratio:
    """`first` and `second` are the logarithms of the quantity at the probe's points."""
    own, spread = (probe.spread(first), probe.spread(second)), probe.spread(second - first)
    a, b = map(partial(_with_interval, probe), (ratio.a, ratio.b), own)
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
        numbers = np.array([np.exp(spread.peak), *probe.limits(spread, THRESHOLD)])
    if numbers is not None and np.isfinite(numbers).all() and numbers.all():
        median, low, high = numbers.tolist()
        ratio = replace(ratio, median=median, low=low, high=high)
        if stated:
            return replace(ratio, verdict="assumed")
        if determined:
            return _determined(ratio, probe, spread, max(high, 1 / low) - 1, margin)
    return _bounded(ratio, probe, spread, own, margin)


def _determined(ratio: Ratio, probe: Probe, spread: Spread, within: float, margin: float) -> Ratio:
    """A difference has to show in the likelihood as well as in the posterior."""
    low, high = np.log(probe.limits(spread, _STRICT))
    if len(spread.draws):
        ends = np.quantile(spread.draws, (LEVEL / 2, 1 - LEVEL / 2))
        low, high = np.minimum(low, ends[0]), np.maximum(high, ends[1])
    ratio = replace(ratio, identifiability="identified", probability_above_one=_above(spread))
    if low > margin or high < -margin:
        return replace(ratio, verdict="differs")
    return replace(ratio, verdict="same", within=within) if within <= SAME else ratio


def _bounded(
    ratio: Ratio, probe: Probe, spread: Spread, own: tuple[Spread, Spread], margin: float
) -> Ratio:
    """Divide the ends of the cells' own ranges. Only ranges that do not meet prove a difference."""

    def quotient(rise: float) -> Array:
        first, second = map(partial(_range, probe, rise=rise), (ratio.a, ratio.b), own)
        return np.asarray(second / first[::-1])

    (low, high), strict = quotient(THRESHOLD), np.log(quotient(_STRICT))
    if 0 < low < high == math.inf:
        ratio = replace(ratio, identifiability="lower_bound", bound=float(low))
    elif 0 == low < high < math.inf:
        ratio = replace(ratio, identifiability="upper_bound", bound=float(high))
    if ratio.bound is not None and (strict[0] > margin or strict[1] < -margin):
        return replace(ratio, verdict="differs", probability_above_one=_above(spread))
    return ratio


def _range(probe: Probe, estimate: Estimate, spread: Spread, rise: float) -> Array:
    """What the data allow of one cell's quantity, with 0 or infinity at an open end."""
    low, high = probe.limits(spread, rise, fisher=estimate.verdict == "identified")
    if estimate.bound is not None:
        upper = estimate.verdict == "upper_bound"
        ends = (0, max(high, estimate.bound)) if upper else (min(low, estimate.bound), math.inf)
    elif estimate.verdict == "unidentified":
        ends = 0, math.inf
    else:
        quoted = estimate.interval or (low, high)
        ends = min(low, quoted[0]), max(high, quoted[1])
    return np.array(ends if 0 <= ends[0] <= ends[1] else (0, math.inf), dtype=float)


def _with_interval(probe: Probe, estimate: Estimate, spread: Spread) -> Estimate:
    """Without draws, a derived quantity has no interval of its own."""
    low, high = probe.limits(spread, THRESHOLD)
    if estimate.verdict == "identified" and not estimate.interval and math.isfinite(high - low):
        return replace(estimate, profile_low=low, profile_high=high)
    return estimate


def _above(spread: Spread) -> float | None:
    return float(np.mean(spread.draws > 0)) if len(spread.draws) else None


def _basis(quantities: Quantities, name: str) -> str:
    """What a reader has to know to quote a ratio."""
    notes = []
    if quantities.per_area(name):
        notes.append("Per electrode area, because a catalyst layer thickness is not known.")
    if quantities.model.kinetic in (behind := quantities.table[name].of):
        concentration = quantities.pair.a.kinetic_concentration
        where = f"At an oxygen concentration of {concentration:.3g} mol/cm3"
        if len(behind) > 1:  # It follows the Tafel line, too.
            where += f" and an overpotential of {quantities.overpotential} V"
        notes.append(f"{where}.")
    return " ".join(notes)
