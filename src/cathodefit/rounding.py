"""Numbers rounded to what their uncertainty supports."""

import math


def rounded(value: float, width: float | None = None, *, digits: int = 3) -> str:
    """Round to two digits of an interval's `width`, or without one to `digits` of the value.

    At least two digits are kept, so that the low end of a lopsided interval is not lost.
    """
    if value == 0:
        return "0"
    if width:
        place = _exponent(width) - 1
        digits = min(max(_exponent(round(value, -place) or value) - place + 1, 2), 8)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 < int(exponent) < 5:
        return f"{float(f'{mantissa}e{exponent}'):.{max(digits - 1 - int(exponent), 0)}f}"
    return f"{mantissa}e{int(exponent)}"


def rounded_outwards(value: float, *, up: bool, floor: float = 0.0) -> str:
    """A bound to two digits of its distance from `floor`, never tighter than it is."""
    if value == floor:
        return f"{value:g}"
    step = 10.0 ** (_exponent(value - floor) - 1)
    steps = round(value / step, 6)
    return rounded((math.ceil(steps) if up else math.floor(steps)) * step, 20 * step)


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))
