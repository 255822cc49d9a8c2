"""Which of a comparison's ratios are worth showing, so that each finding appears once.

A quantity that only restates another is left out. Where several currents give the same finding,
the one with the narrowest interval stands for them.
"""

import math
from collections.abc import Iterable

from cathodefit.display import grouped
from cathodefit.models.model import Model
from cathodefit.results.comparison_values import (
    ComparisonValues,
    Ratio,
    model_compared,
    parameters_behind,
)


def plain_name(model: Model, ratio: Ratio) -> str:
    """The quantity's name, followed by "per area" if an unknown thickness is part of it."""
    per_area = ratio.quantity in model.table and ratio.a.unit != model.table[ratio.quantity].unit
    return ratio.quantity + " per area" * per_area


def distinct(comparison: ComparisonValues) -> dict[str, Ratio]:
    """The ratios by their keys, without those that only restate another one."""
    model, found = model_compared(comparison), dict[str, Ratio]()
    derived = {each.name: each for each in (*model.derived, *model.compared)}
    names = {plain_name(model, each) for each in comparison.ratios.values()}
    for key, ratio in comparison.ratios.items():
        quantity = derived.get(ratio.quantity)
        if quantity and quantity.restates in names:
            continue
        # C_area restates C_dl if the thicknesses are equal, and C_mass if they follow the loading.
        made_of = quantity.of if quantity else ()
        kin = (
            x for x in found.values() if made_of and parameters_behind(model, x.quantity) == made_of
        )
        if not any(_same_number(ratio, each) for each in kin):
            found[key] = ratio
    return found


def _same_number(one: Ratio, other: Ratio) -> bool:
    """Are two ratios of one cell equal, or each other's reciprocal?"""
    pairs = ((x.a.best or 0.0, x.b.best or 0.0) for x in (one, other))
    sizes = [abs(math.log(b / a)) for a, b in pairs if a * b > 0]
    return one.cell == other.cell and len(sizes) == 2 and math.isclose(*sizes, abs_tol=1e-9)


def with_verdict(comparison: ComparisonValues) -> dict[str, Ratio]:
    """The distinct ratios that have a verdict. Of currents that agree, the narrowest is kept."""
    found = ((name, x) for name, x in distinct(comparison).items() if x.verdict != "cannot_tell")
    alike = grouped(((x.quantity, x.cell, _finding(x)), (name, x)) for name, x in found)
    quantities = list(dict.fromkeys(key[:2] for key in alike))
    in_order = sorted(alike, key=lambda key: quantities.index(key[:2]))
    return dict(min(alike[key], key=lambda named: _vagueness(named[1])) for key in in_order)


def _finding(ratio: Ratio) -> tuple[str, bool]:
    return ratio.verdict, ratio.verdict == "differs" and ratio.limits[0] > 1


def _vagueness(ratio: Ratio) -> tuple[float, float]:
    """A key that sorts intervals by their width, and after them bounds, the weakest last."""
    low, high = ratio.limits
    return (
        (high / low, 0.0) if low and high < math.inf else (math.inf, min(high, 1 / (low or 1e-9)))
    )


def without_verdict(comparison: ComparisonValues, cell: str) -> list[Ratio]:
    """One ratio of each quantity on which the data have no verdict at any current."""
    told = {x.quantity for x in with_verdict(comparison).values() if x.cell == cell}
    rest = (x for x in distinct(comparison).values() if x.cell == cell and x.quantity not in told)
    return [ratios[0] for ratios in grouped((x.quantity, x) for x in rest).values()]


def at_several_loads(comparison: ComparisonValues) -> bool:
    """Are the cells compared at more than one current, so that a ratio has to name its own?"""
    return len({each.current_density for each in comparison.ratios.values()} - {None}) > 1


def of_the_cathode(model: Model, ratios: Iterable[Ratio]) -> list[Ratio]:
    """The properties of a cathode, without those of the test stand or of one operating point."""

    def is_main(name: str) -> bool:
        entry = model.table[name]
        return entry.headline or (
            entry.material and not entry.hardware and (entry.omit_rank or 0) < 2
        )

    return [
        x
        for x in ratios
        if (names := parameters_behind(model, x.quantity)) and all(map(is_main, names))
    ]


def minor_names(comparison: ComparisonValues) -> set[str]:
    """The quantities that only the details show: frequencies, resistances and minor terms."""
    model = model_compared(comparison)

    def is_main(ratio: Ratio) -> bool:
        entry = model.table.get(ratio.quantity)
        return bool(of_the_cathode(model, [ratio]) or (entry and entry.in_lab))

    return {plain_name(model, each) for each in comparison.ratios.values() if not is_main(each)}
