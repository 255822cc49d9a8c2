"""Scales and ticks. There are few ticks, and each shows its full number, with no offset."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, Formatter, LogLocator, MaxNLocator, NullLocator

MINUS = "\N{MINUS SIGN}"


def scale_for(low: float, high: float, *, wide: float = 10) -> str:
    """Choose a log axis if the values span more than a factor of `wide`, else a linear one."""
    return "log" if low > 0 and high > wide * low else "linear"


def frequency_axis(ax: Axes, *, label: bool = True) -> None:
    """Make the x axis a log axis of the frequency in Hz."""
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    number_ticks(ax.xaxis, low, high, most=9 if high > 1e6 * low else 6)
    if label:
        ax.set_xlabel("Frequency (Hz)")


def number_ticks(axis: Axis, low: float, high: float, *, most: int = 3) -> None:
    """Put about `most` ticks at round numbers from `low` to `high`."""
    logarithmic = axis.get_scale() == "log" and high > 4 * low
    if logarithmic:
        room = most / math.log10(high / low)
        steps = (1.0, 2.0, 5.0) if room > 3.5 else (1.0, 3.0) if room > 1.95 else (1.0,)
        axis.set_major_locator(LogLocator(10.0 ** math.ceil(1 / room), steps, numticks=99))
    else:
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=2))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_Numbers(even=not logarithmic))


def panel_ticks(axis: Axis, low: float, high: float, *, letters: float = math.inf) -> None:
    """Put ticks on a small panel, whose width has room for so many `letters`.

    No tick is at the very ends, where its label would run into that of the next panel.
    """
    number_ticks(axis, low, high, most=5 if axis.get_scale() == "linear" else 4)
    places = np.asarray(axis.get_majorticklocs())
    start, stop, *scaled = axis.get_transform().transform(np.array([low, high, *places]))
    shares = (np.array(scaled) - start) / (stop - start)
    inside = np.abs(shares - 0.5) < 0.47
    kept = places[inside].tolist()
    if len(kept) > 2:
        longest = max(map(len, axis.get_major_formatter().format_ticks(kept)))
        stride = math.ceil((longest + 0.5) / (letters * np.diff(shares[inside]).min()))
        kept = kept[:: min(max(stride, 1), len(kept) - 1)]
    axis.set_major_locator(FixedLocator(kept))


class _Numbers(Formatter):
    """Formats the labels of ticks. Evenly spaced ones all get the same number of decimals."""

    def __init__(self, *, even: bool) -> None:
        self._even = even

    def __call__(self, x: float, pos: int | None = None) -> str:
        if x == 0 or 1e-3 <= abs(x) < 1e5:
            return f"{x:.8g}".replace("-", MINUS)
        mantissa, exponent = f"{x:.7e}".split("e")
        return f"{float(mantissa):.8g}e{int(exponent)}".replace("-", MINUS)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if not (self._even and 1e-3 <= max(map(abs, values), default=0) < 1e5):
            return [self(each) for each in values]
        places = max(len(f"{each:.9f}".rstrip("0").partition(".")[2]) for each in values)
        return [f"{each:.{places}f}".replace("-", MINUS) for each in values]
