"""Differences between cells that the noise would allow, but that an imperfect model could fake.

An interval covers noise alone. A model that misses the data, or is used beyond its limits, can be
wrong by more, and by another amount in each cell. Everything here can only weaken a finding.

- Where the residuals are misfit rather than noise, plain least squares can give a ratio outside the
  interval. The quoted range then covers that ratio too, with an interval as wide.
- A property of the material that changes with the current in both cells differs only if the cells
  are further apart than the smaller of those two changes.
- Where J R_p / b exceeds 0.5 with a closed form, neither b nor i_star is said to differ. Above 3,
  the ratios of the catalyst layer are marked as rough, and the thickness claim is not tested.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cathodefit.models.records import Limit
from cathodefit.notices import KINETICS
from cathodefit.results.comparison_values import Ratio
from cathodefit.results.estimate import Estimate
from cathodefit.rounding import rounded

SAME = 0.25
"""Two cells are the same if the ratio's 95 % interval lies within a factor of one plus this."""
MISFIT = "structured-residuals"
_EFFECTIVE = "It is an effective value, which changes with the current by {} times in each cell."
_WEIGHED = "The model misses the data, and plain least squares gives another ratio"


def uneven_bias(limit: Limit) -> str:
    """In words, why passing `limit` can make like cells look different."""
    return f"{limit.measure} is beyond the model's limit, which biases {limit.uneven} more"


def within_validity(ratio: Ratio, limits: Sequence[Limit], *, misfit: bool) -> Ratio:
    """Take back a verdict that the model's own errors could have caused.

    Parameters
    ----------
    limits
        The limits of the model that the two spectra exceed, the furthest first.
    misfit
        Whether the residuals of either spectrum are misfit rather than noise.
    """
    rough = [each for each in limits if ratio.quantity in each.rough]
    biased = [each for each in limits if each.uneven and ratio.quantity in KINETICS]
    if rough and ratio.identifiability != "unidentified":
        note = f"{rough[0].measure} is far beyond the model's limit, so the size is rough."
        ratio = replace(ratio, note=f"{ratio.note} {note}".strip())
    if biased and ratio.verdict == "differs":
        return withdrawn(ratio, f"{uneven_bias(biased[0])}. Compare at a lower current.")
    return _against_least_squares(ratio) if misfit else ratio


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
        return only_bounded(ratio, low, high, f"{_WEIGHED}. The bound reaches to that.")
    if ratio.verdict == "same" and low > 0 and (within := max(high, 1 / low) - 1) <= SAME:
        return replace(ratio, within=within)
    return withdrawn(ratio, f"{_WEIGHED}.")


def beyond_load(ratios: Sequence[Ratio]) -> list[Ratio]:
    """Judge the `ratios` that one property of the material has at several currents.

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
            return withdrawn(ratio, f"{note} The cells may differ by no more than that.")
        return ratio

    return list(map(judged, ratios))


def _values(estimates: Iterable[Estimate]) -> list[float]:
    return [each.value for each in estimates if each.value]


def _disagree(estimates: Iterable[Estimate]) -> bool:
    """Is there no value that all of their intervals hold?"""
    lows, highs = zip(*(each.interval for each in estimates if each.interval), strict=True)
    return bool(max(lows) > min(highs))


def only_bounded(ratio: Ratio, low: float, high: float, reason: str) -> Ratio:
    """Turn a ratio into a bound, at that end of `low` to `high` which is nearer to one."""
    note = f"{ratio.note} {reason}".strip()
    if high < 1:
        return replace(ratio, identifiability="upper_bound", bound=high, note=note)
    return replace(ratio, identifiability="lower_bound", bound=low, note=note)


def withdrawn(ratio: Ratio, note: str) -> Ratio:
    """The ratio with no verdict, and with the reason for that as its `note`."""
    return replace(
        ratio, verdict="cannot_tell", identifiability="unidentified", bound=None, within=None,
        probability_above_one=None, note=note,
    )  # fmt: skip
