"""Verdicts that the noise allows but the model does not."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from cathodefit._types import Array
from cathodefit.analysis import validity
from cathodefit.analysis.comparison_records import Ratio
from cathodefit.analysis.pairing import Pair

PROTON_LIMIT = "high-proton-resistance"
_TAFEL = ("b", "b_decade", "R_faradaic", "i_star", "i_area", "i_mass")
_BIASED = (
    "J R_p / b is beyond the model's limit, which biases the Tafel slope of a thicker layer "
    "more. Compare at a lower current."
)
_UNCONFIRMED = "The extended model fits clearly better, and does not confirm what this one finds."
_OTHER_SIZE = (
    "The extended model fits clearly better, and agrees on the direction but not on the size. "
    "The bound holds for both."
)


def within_validity(ratios: Iterable[Ratio], pair: Pair, best: Array) -> Iterator[Ratio]:
    """Withdraw the differences that the series proton term could have made."""
    codes = {each.code for side in pair for each in validity.check_spectrum(side.block, best)}
    for ratio in ratios:
        biased = PROTON_LIMIT in codes and ratio.quantity in _TAFEL and ratio.verdict == "differs"
        yield _withdrawn(ratio, _BIASED) if biased else ratio


def cross_checked(ratio: Ratio, other: Ratio | None, *, better: bool) -> Ratio:
    """Add the extended model's ratio. If that model is `better`, it has to confirm the finding."""
    if other is None or ratio.verdict == "assumed":
        return ratio
    ratio = replace(ratio, cross_check=other.estimate)
    if not better or ratio.identifiability == "unidentified":
        return ratio
    lows, highs = zip(ratio.limits, other.limits, strict=True)
    apart = max(lows) > min(highs)
    if ratio.verdict == "cannot_tell":
        unconfirmed = apart or other.verdict != "cannot_tell"
    else:
        opposed = ratio.verdict == "differs" and min(lows) < 1 < max(highs)
        unconfirmed = opposed or other.verdict != ratio.verdict
    if unconfirmed:
        return _withdrawn(ratio, _UNCONFIRMED)
    if ratio.within is not None and other.within is not None:
        return replace(ratio, within=max(ratio.within, other.within))
    if not apart:
        return ratio
    note = f"{ratio.note} {_OTHER_SIZE}".strip()
    if max(highs) < 1:
        return replace(ratio, identifiability="upper_bound", bound=max(highs), note=note)
    return replace(ratio, identifiability="lower_bound", bound=min(lows), note=note)


def _withdrawn(ratio: Ratio, note: str) -> Ratio:
    return replace(
        ratio, verdict="cannot_tell", identifiability="unidentified", bound=None, within=None,
        probability_above_one=None, note=note,
    )  # fmt: skip
