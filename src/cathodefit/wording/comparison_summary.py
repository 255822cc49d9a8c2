"""The paragraphs that a comparison opens with, worded so that they could go into a paper."""

import math
from collections.abc import Iterator, Sequence

from cathodefit.display import grouped, listing
from cathodefit.models.model import Model
from cathodefit.phrases import Phrase, Text, joined, phrase
from cathodefit.results.comparison_values import (
    Cell,
    ComparisonValues,
    ExtraLoss,
    Ratio,
    model_compared,
)
from cathodefit.results.estimate import TOO_WIDE, Estimate, spread_of
from cathodefit.rounding import margin_text, rounded_outwards
from cathodefit.wording.causes import causes
from cathodefit.wording.shown_ratios import (
    at_several_loads,
    of_the_cathode,
    with_verdict,
    without_verdict,
)

_NOT_FINAL = "The sampler did not converge, so none of this is final."


def paragraphs(comparison: ComparisonValues) -> Iterator[Text]:
    """For each cell but the first: what differs, where voltage is lost, and what is left open."""
    if not comparison.ratios:
        return
    if not comparison.final:
        yield _NOT_FINAL
    model, (first, *others) = model_compared(comparison), comparison.cells
    for cell in others:
        own = [x for x in with_verdict(comparison).values() if x.cell == cell.name]
        main = of_the_cathode(model, own)
        sure = [each for each in main if not each.doubt or not comparison.final]
        said = _findings(sure, first, cell, several=at_several_loads(comparison))
        yield joined([*said, *_in_doubt(comparison, [x for x in main if x not in sure])])
        if losses := [each for each in comparison.extra_losses if each.cell == cell.name]:
            missed = any(each.code == "voltage-missed" for each in comparison.warnings)
            yield " ".join(_losses(model, losses[-1], first, cell, missed=missed))
        if left := [
            x for x in of_the_cathode(model, without_verdict(comparison, cell.name)) if x.remedy
        ]:
            yield joined(_left_open(left))


def _findings(
    ratios: Sequence[Ratio], first: Cell, second: Cell, *, several: bool
) -> Iterator[str]:
    def where(ratio: Ratio) -> str:
        return f" at {ratio.current_density:.3g} A/cm2" if several and ratio.current_density else ""

    differing = (each for each in ratios if each.verdict == "differs")
    sizes = [f"{_size(each)} times the {_words(each)}{where(each)}" for each in differing]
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


def _size(ratio: Ratio) -> str:
    """How large a difference is. Of a bound or a very wide range, that is the end nearer to one."""
    value, interval, _ = ratio.text()
    if ratio.bound is None and not (interval and spread_of(ratio.estimate) > TOO_WIDE):
        return f"{value} ({interval})" if interval else value
    low, high = ratio.limits
    end, words = (high, "less than") if high < 1 else (low, "more than")
    # A bound just above one needs more digits, as in the table.
    floor = 1 if ratio.bound and 1 < end < 2 else 0
    return f"{words} {rounded_outwards(end, up=high < 1, floor=floor)}"


def _in_doubt(comparison: ComparisonValues, ratios: Sequence[Ratio]) -> Iterator[Phrase]:
    for cause in causes(comparison.fit, comparison.warnings):
        if names := dict.fromkeys(f"the {_words(x)}" for x in ratios if x.doubt in cause.codes):
            yield cause.do_not_quote(f"what the table gives for {listing([*names])}")


def _words(ratio: Ratio) -> str:
    """The meaning, without the formula that may follow it."""
    return ratio.meaning.partition(", ")[0]


def _losses(
    model: Model, loss: ExtraLoss, first: Cell, second: Cell, *, missed: bool
) -> Iterator[str]:
    """How much more voltage `second` loses than `first`, and to which processes."""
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


def _left_open(ratios: Sequence[Ratio]) -> Iterator[Text]:
    yield "The data cannot tell whether the rest differs."
    for remedy, names in grouped((x.to_measure, f"the {_words(x)}") for x in ratios).items():
        yield phrase("For {}, {}.", listing(names), remedy)
