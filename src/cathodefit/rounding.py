"""Numbers rounded to what their uncertainty supports."""

import math
from collections.abc import Sequence
from decimal import Decimal


def rounded(value: float, width: float | None = None, *, digits: int = 3) -> str:
    """Round to two digits of an interval's `width`, or without one to `digits` of the value.

    At least two digits are kept, so that the low end of a lopsided interval is not lost.
    """
    return rounded_alike([value], width, digits=digits)[0]


def rounded_alike(values: Sequence[float], width: float | None, *, digits: int = 3) -> list[str]:
    """Round several values, and write either all or none of them with an exponent."""
    parts = [_scientific(value, width, digits) for value in values]
    if all(-4 < exponent < 5 for _, exponent in parts):
        return [f"{Decimal(mantissa).scaleb(exponent):f}" for mantissa, exponent in parts]
    return [mantissa if mantissa == "0" else f"{mantissa}e{power}" for mantissa, power in parts]


def _scientific(value: float, width: float | None, digits: int) -> tuple[str, int]:
    if value == 0:
        return "0", 0
    if width:
        place = _exponent(width) - 1
        if abs(value) >= 10.0 ** (place + 1):
            value = round(value, -place)
        digits = min(max(_exponent(value) - place + 1, 2), 8)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return mantissa, int(exponent)


def rounded_outwards(value: float, *, up: bool, floor: float = 0.0) -> str:
    """A bound to two digits of its distance from `floor`, never tighter than it is."""
    if value == floor:
        return f"{value:g}"
    step = 10.0 ** (_exponent(value - floor) - 1)
    steps = round(value / step, 6)
    return rounded((math.ceil(steps) if up else math.floor(steps)) * step, 20 * step)


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def margin_text(share: float) -> str:
    """A relative difference in per cent, rounded up so that agreement is never overstated."""
    steps = 10 if share < 0.01 else 1
    return f"{math.ceil(100 * steps * share) / steps:g} %"


def probability_text(probability: float | None) -> str:
    """A probability from a few thousand draws, which cannot tell 0.999 from 0.99."""
    if probability is None:
        return ""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.2f}"
    return "< 0.01" if probability < 0.5 else "> 0.99"
