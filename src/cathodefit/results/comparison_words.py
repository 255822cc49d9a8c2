"""A comparison in short: the ratios that say something, and sentences for a paper.

Each finding is shown once: a quantity that only restates another is left out, the sharpest of the
currents that agree stands for them, and all that the data cannot tell is one line.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from cathodefit.display import grouped, listing
from cathodefit.models.model import Model
from cathodefit.results.caveats import caveats
from cathodefit.results.estimate import TOO_WIDE, Estimate, spread_of
from cathodefit.results.result import model_of
from cathodefit.rounding import rounded_outwards

if TYPE_CHECKING:
    from cathodefit.results.comparison import Cell, Comparison, ExtraLoss, Ratio

_NOT_FINAL = "The sampler did not converge, so none of this is final."


def model_compared(comparison: "Comparison") -> Model:
    """That of the spectra under load."""
    models = (model_of(comparison.fit, each.name) for each in comparison.fit.spectra)
    return next(each for each in models if each.loaded)


def plain_name(model: Model, ratio: "Ratio") -> str:
    """The quantity's name, which says so if an unknown thickness is part of it."""
    per_area = ratio.quantity in model.table and ratio.a.unit != model.table[ratio.quantity].unit
    return ratio.quantity + " per area" * per_area


def distinct(comparison: "Comparison") -> dict[str, "Ratio"]:
    """Without the ratios that only restate another one."""
    model, found = model_compared(comparison), dict[str, "Ratio"]()
    derived = {each.name: each for each in (*model.derived, *model.compared)}
    names = {plain_name(model, each) for each in comparison.ratios.values()}
    for key, ratio in comparison.ratios.items():
        quantity = derived.get(ratio.quantity)
        if quantity and quantity.restates in names:
            continue
        # C_area restates C_dl if the thicknesses are equal, and C_mass if they follow the loading.
        made_of = quantity.of if quantity else ()
        kin = (x for x in found.values() if made_of and behind(model, x.quantity) == made_of)
        if not any(_same_number(ratio, each) for each in kin):
            found[key] = ratio
    return found


def behind(model: Model, name: str) -> tuple[str, ...]:
    """The fitted parameters of which the quantity `name` is made."""
    derived = {x.name: x.of for x in (*model.derived, *model.compared)}
    if name in model.table and not (model.table[name].replaces and name in derived):
        return (name,)
    return derived.get(name, ())


def _same_number(one: "Ratio", other: "Ratio") -> bool:
    """Are two ratios of one cell equal, or each other's reciprocal?"""
    pairs = ((x.a.best or 0.0, x.b.best or 0.0) for x in (one, other))
    sizes = [abs(math.log(b / a)) for a, b in pairs if a * b > 0]
    return one.cell == other.cell and len(sizes) == 2 and math.isclose(*sizes, abs_tol=1e-9)


def telling(comparison: "Comparison") -> dict[str, "Ratio"]:
    """The distinct ratios that have a verdict. Of currents that agree, the sharpest stands."""
    found = ((name, x) for name, x in distinct(comparison).items() if x.verdict != "cannot_tell")
    alike = grouped(((x.quantity, x.cell, _finding(x)), (name, x)) for name, x in found)
    quantities = list(dict.fromkeys(key[:2] for key in alike))
    in_order = sorted(alike, key=lambda key: quantities.index(key[:2]))
    return dict(min(alike[key], key=lambda named: _vagueness(named[1])) for key in in_order)


def _finding(ratio: "Ratio") -> tuple[str, bool]:
    return ratio.verdict, ratio.verdict == "differs" and ratio.limits[0] > 1


def _vagueness(ratio: "Ratio") -> tuple[float, float]:
    """The width of an interval; and of bounds, the one that proves least comes last."""
    low, high = ratio.limits
    return (
        (high / low, 0.0) if low and high < math.inf else (math.inf, min(high, 1 / (low or 1e-9)))
    )


def untold(comparison: "Comparison", cell: str) -> list["Ratio"]:
    """One ratio of each quantity on which the data have no verdict at any current."""
    told = {x.quantity for x in telling(comparison).values() if x.cell == cell}
    rest = (x for x in distinct(comparison).values() if x.cell == cell and x.quantity not in told)
    return [ratios[0] for ratios in grouped((x.quantity, x) for x in rest).values()]


def paragraphs(comparison: "Comparison") -> Iterator[str]:
    """For each cell but the first: what differs, where voltage is lost, and what is left open."""
    if not comparison.ratios:
        return
    if not comparison.final:
        yield _NOT_FINAL
    model, (first, *others) = model_compared(comparison), comparison.cells
    for cell in others:
        own = [x for x in telling(comparison).values() if x.cell == cell.name]
        several = len({x.current_density for x in comparison.ratios.values()} - {None}) > 1
        main = _of_the_cathode(model, own)
        sure = [each for each in main if not each.doubt or not comparison.final]
        said = _findings(sure, first, cell, several=several)
        yield " ".join([*said, *_in_doubt(comparison, [x for x in main if x not in sure])])
        if losses := [each for each in comparison.extra_losses if each.cell == cell.name]:
            missed = any(each.code == "voltage-missed" for each in comparison.warnings)
            yield " ".join(_losses(model, losses[-1], first, cell, missed=missed))
        if left := [x for x in _of_the_cathode(model, untold(comparison, cell.name)) if x.remedy]:
            yield " ".join(_left_open(left))


def _of_the_cathode(model: Model, ratios: Iterable["Ratio"]) -> list["Ratio"]:
    """The properties of a cathode, without those of the test stand or of one operating point."""

    def is_main(name: str) -> bool:
        entry = model.table[name]
        return entry.headline or (
            entry.material and not entry.hardware and (entry.omit_rank or 0) < 2
        )

    return [x for x in ratios if (names := behind(model, x.quantity)) and all(map(is_main, names))]


def _findings(
    ratios: Sequence["Ratio"], first: "Cell", second: "Cell", *, several: bool
) -> Iterator[str]:
    def where(ratio: "Ratio") -> str:
        return f" at {ratio.current_density:.3g} A/cm2" if several and ratio.current_density else ""

    sizes = []
    for ratio in (each for each in ratios if each.verdict == "differs"):
        value, interval, _ = ratio.text()
        if (
            spread_of(ratio.estimate) > TOO_WIDE and interval
        ):  # Of a range that wide, the near end is the finding.
            low, high = ratio.limits
            near = f"> {rounded_outwards(low, up=False)}", f"< {rounded_outwards(high, up=True)}"
            value, interval = near[high < 1], ""
        value = value.replace("<", "less than").replace(">", "more than")
        value += f" ({interval})" * bool(interval)
        sizes.append(f"{value} times the {_words(ratio)}{where(ratio)}")
    if sizes:
        yield f"Compared with {first.label}, {second.label} has {listing(sizes)}."
    else:
        both = f"{first.label} and {second.label}"
        yield f"No property of the cathode is shown to differ between {both}."
    same = [
        f"the {_words(x)}{where(x)} (within {margin_text(x.within)})" for x in ratios if x.within
    ]
    if same:
        yield f"They agree in {listing(same)}."
    if any(each.verdict in ("differs", "same") for each in ratios):
        yield "Ranges are 95 % intervals."


def _in_doubt(comparison: "Comparison", ratios: Sequence["Ratio"]) -> Iterator[str]:
    for caveat in caveats(comparison.fit, comparison.warnings):
        if names := dict.fromkeys(f"the {_words(x)}" for x in ratios if x.doubt in caveat.codes):
            yield f"Do not quote what the table gives for {listing([*names])}: {caveat.clause}."


def minor_names(comparison: "Comparison") -> set[str]:
    """The quantities that only the details show: frequencies, resistances and minor terms."""
    model = model_compared(comparison)

    def is_main(ratio: "Ratio") -> bool:
        entry = model.table.get(ratio.quantity)
        return bool(_of_the_cathode(model, [ratio]) or (entry and entry.in_lab))

    return {plain_name(model, each) for each in comparison.ratios.values() if not is_main(each)}


def margin_text(share: float) -> str:
    """How closely two cells agree, in per cent and rounded up."""
    steps = 10 if share < 0.01 else 1
    return f"{math.ceil(100 * steps * share) / steps:g} %"


def _words(ratio: "Ratio") -> str:
    """The meaning, without the formula that may follow it."""
    return ratio.meaning.partition(", ")[0]


def _losses(
    model: Model, loss: "ExtraLoss", first: "Cell", second: "Cell", *, missed: bool
) -> Iterator[str]:
    """At the highest current in common."""
    processes = {each.name: each.loss for each in model.losses}
    whole = f"is {_millivolts(loss.total)}" if loss.total and loss.total.interval else ""
    whole += f", where {loss.measured:+.0f} mV is measured" if whole and loss.measured else ""
    yield (
        f"At {loss.current_density:.3g} A/cm2, the voltage loss of {second.label} less that of "
        f"{first.label} {whole or 'is known only in part, for want of their voltages'}."
    )
    known = {name: x for name, x in loss.parts.items() if name not in loss.unseparated}
    clear = [name for name, x in known.items() if x.interval and x.interval[0] * x.interval[1] > 0]
    clear = [name for name in clear if abs(known[name].value or 0) >= 1]
    clear.sort(key=lambda name: -abs(known[name].value or 0))
    if clear:
        sizes = [f"{processes[name]} {_millivolts(known[name])}" for name in clear]
        yield f"By process: {', '.join(sizes)}."
    if level := [processes[name] for name in known if name not in clear]:
        yield f"No difference shows in {listing(level)}."
    if loss.rest:
        names, sure = [processes[name] for name in loss.unseparated], not loss.rest.from_prior
        together = f", which together give {_millivolts(loss.rest)}"
        verb = "separate" if len(names) > 1 else "determine"
        yield f"The data cannot {verb} the loss to {listing(names)}" + (
            f"{together}." if sure and loss.rest.interval else "."
        )
    if missed:
        yield "The model misses a measured voltage, and these parts can be wrong by as much."


def _millivolts(estimate: Estimate) -> str:
    low, high = estimate.interval or (math.nan, math.nan)
    places = int(high - low < 2)
    return f"{estimate.value:+z.{places}f} mV ({low:z.{places}f} to {high:z.{places}f})"


def _left_open(ratios: Sequence["Ratio"]) -> Iterator[str]:
    yield "The data cannot tell whether the rest differs."
    for remedy, names in grouped((x.remedy, f"the {_words(x)}") for x in ratios).items():
        yield f"For {listing(names)}, {remedy}."
