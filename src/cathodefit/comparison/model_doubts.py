"""Verdicts that the noise allows but the model does not.

An interval covers noise alone. A model that misses the data, or is used beyond its limits, can be
wrong by more, and by another amount in each cell. Everything here can only weaken a finding.

- Where the residuals are misfit rather than noise, plain least squares can give a ratio outside the
  interval. The quoted range then covers that ratio too, with an interval as wide.
- A property of the material that changes with the current in both cells differs only if the cells
  are further apart than the smaller of those two changes.
- A fuller model that fits clearly better has to confirm a verdict. If it agrees only on the
  direction, the ratio becomes a bound that holds for both.
- Where J R_p / b exceeds 0.5 with a closed form, neither b nor i_star is said to differ. Above 3,
  the ratios of the catalyst layer are marked as rough, and the thickness claim is not tested.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cathodefit._types import Array
from cathodefit.assessment import validity
from cathodefit.comparison.pairing import Pair
from cathodefit.comparison.ratios import SAME
from cathodefit.models.records import Limit
from cathodefit.notices import KINETICS
from cathodefit.results.comparison import Ratio
from cathodefit.results.estimate import Estimate
from cathodefit.rounding import rounded

MISFIT = "structured-residuals"
_UNCONFIRMED = "The {} model fits clearly better, and does not confirm what this one finds."
_CONTRADICTED = "The {} model fits as well, and contradicts what this one finds."
_OTHER_SIZE = (
    "The {} model fits clearly better, and agrees on the direction but not on the size. "
    "The bound holds for both models; the cells' own values do not."
)
_EFFECTIVE = "It is an effective value, which changes with the current by {} times in each cell."
_WEIGHED = "The model misses the data, and plain least squares gives another ratio"


def worst_limits(pairs: Iterable[Pair], best: Array) -> list[Limit]:
    """The limits of the model that the spectra pass at the optimum `best`, the furthest first."""
    spectra = [spectrum.measurement for pair in pairs for spectrum in pair]
    found = [limit for each in spectra for limit in each.model.limits(each.sources.at(best))]
    return sorted(found, key=lambda limit: -limit.value)


def uneven_bias(limit: Limit) -> str:
    """In words, why passing `limit` can make like cells look different."""
    return f"{limit.measure} is beyond the model's limit, which biases {limit.uneven} more"


def within_validity(ratios: Iterable[Ratio], pair: Pair, best: Array) -> Iterator[Ratio]:
    """Take back what a limit of the model, or the weighing of a misfit, could have made."""
    codes = {
        each.code
        for spectrum in pair
        for each in validity.check_spectrum(spectrum.measurement, best)
    }
    limits = worst_limits([pair], best)
    for ratio in ratios:
        rough = [each for each in limits if ratio.quantity in each.rough]
        biased = [x for x in limits if x.uneven and ratio.quantity in KINETICS]
        if rough and ratio.identifiability != "unidentified":
            note = f"{rough[0].measure} is far beyond the model's limit, so the size is rough."
            ratio = replace(ratio, note=f"{ratio.note} {note}".strip())
        if biased and ratio.verdict == "differs":
            yield _withdrawn(ratio, f"{uneven_bias(biased[0])}. Compare at a lower current.")
        else:
            yield _against_least_squares(ratio) if MISFIT in codes else ratio


def _against_least_squares(ratio: Ratio) -> Ratio:
    """Widen a ratio to that of plain least squares, which weighs a misfit in another way."""
    if ratio.verdict == "assumed" or not (ratio.a.best and ratio.b.best):
        return ratio
    (low, high), plain = ratio.limits, ratio.b.best / ratio.a.best
    if low <= plain <= high:
        return ratio
    if ratio.verdict == "differs" and ratio.bound is None and ratio.median:
        # That ratio is as uncertain as this one, so it takes the same interval with it.
        ends = [end * shift for end in (low, high) for shift in (1, plain / ratio.median)]
        if not min(ends) <= 1 <= max(ends):
            note = f"{ratio.note} {_WEIGHED}. The interval covers both.".strip()
            return replace(ratio, low=min(ends), high=max(ends), note=note)
    low, high = min(low, plain), max(high, plain)
    if ratio.verdict == "differs" and not low <= 1 <= high:
        return _only_bounded(ratio, low, high, f"{_WEIGHED}. The bound reaches to that.")
    if ratio.verdict == "same" and low > 0 and (within := max(high, 1 / low) - 1) <= SAME:
        return replace(ratio, within=within)
    return _withdrawn(ratio, f"{_WEIGHED}.")


def beyond_load(ratios: Sequence[Ratio]) -> list[Ratio]:
    """Judge the `ratios` of one property of the material, each at its own current.

    If the fit makes that property change with the load in both cells, it also stands in for
    something that the model lacks. A difference between the cells then has to exceed that change.
    """
    sides = [x.a for x in ratios], [x.b for x in ratios]
    cells = [[x for x in side if x.verdict == "identified" and x.interval] for side in sides]
    if min(map(len, cells)) < 2 or not any(map(_disagree, cells)):
        return list(ratios)
    change = min(max(values) / min(values) for values in map(_values, cells))
    note = _EFFECTIVE.format(rounded(change, digits=2))

    def judged(ratio: Ratio) -> Ratio:
        low, high = ratio.limits
        if ratio.verdict == "differs" and low < change and high > 1 / change:
            return _withdrawn(ratio, f"{note} The cells may differ by no more than that.")
        return ratio

    return list(map(judged, ratios))


def _values(estimates: Iterable[Estimate]) -> list[float]:
    return [each.value for each in estimates if each.value]


def _disagree(estimates: Iterable[Estimate]) -> bool:
    """Is there no value that all of their intervals hold?"""
    lows, highs = zip(*(each.interval for each in estimates if each.interval), strict=True)
    return bool(max(lows) > min(highs))


def cross_checked(ratio: Ratio, model: str, other: Ratio | None, lead: float) -> Ratio:
    """Add the `other` ratio, which the cross-check's `model` gives.

    That model has to confirm the finding if it fits clearly better (`lead` above 1), and must not
    contradict it unless it fits clearly worse (below -1).
    """
    if other is None or ratio.verdict == "assumed":
        return ratio
    ratio = replace(ratio, cross_check=other.estimate)
    if lead < -1 or ratio.identifiability == "unidentified":
        return ratio
    if lead <= 1:
        low, high = other.limits
        # The other interval holds one and not this ratio, or the reverse.
        missed = ratio.bound is None and not low <= (ratio.median or 1) <= high
        opposed = {"differs": low <= 1 <= high, "same": other.verdict == "differs"}
        contradicted = missed and opposed.get(ratio.verdict)
        return _withdrawn(ratio, _CONTRADICTED.format(model)) if contradicted else ratio
    lows, highs = zip(ratio.limits, other.limits, strict=True)
    both = min(lows), max(highs)
    if ratio.verdict == other.verdict == "differs" and not both[0] <= 1 <= both[1]:
        overlap = ratio.bound is None and other.bound is None and max(lows) <= min(highs)
        if overlap or both == ratio.limits:
            return ratio
        return _only_bounded(ratio, *both, _OTHER_SIZE.format(model))
    if ratio.within is not None and other.within is not None:
        return replace(ratio, within=max(ratio.within, other.within))
    return _withdrawn(ratio, _UNCONFIRMED.format(model))


def _only_bounded(ratio: Ratio, low: float, high: float, reason: str) -> Ratio:
    """Keep the end of a range that is nearer to one."""
    note = f"{ratio.note} {reason}".strip()
    if high < 1:
        return replace(ratio, identifiability="upper_bound", bound=high, note=note)
    return replace(ratio, identifiability="lower_bound", bound=low, note=note)


def _withdrawn(ratio: Ratio, note: str) -> Ratio:
    return replace(
        ratio, verdict="cannot_tell", identifiability="unidentified", bound=None, within=None,
        probability_above_one=None, note=note,
    )  # fmt: skip
