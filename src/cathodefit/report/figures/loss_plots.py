"""The voltage loss at each spectrum's current, split into its parts."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cathodefit.assessment.explanation import model_applies
from cathodefit.models.records import TOTAL_LOSS
from cathodefit.report.figures import canvas, curves, palette
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.process_plots import Part
from cathodefit.report.notation import NO_MODEL, quantities_of, voltage_caveat
from cathodefit.results.estimate import Estimate, determined
from cathodefit.results.records import FittedSpectrum
from cathodefit.results.result import Result
from cathodefit.results.voltages import by_current

_NO_SPLIT = "This model does not split the voltage loss. Use --model resolved"
_COLOURS = (
    palette.BLUE, palette.GREY, palette.PURPLE, palette.SKY, palette.ORANGE, palette.GREEN,
    palette.RED,
)  # fmt: skip
"""A process has the colour of its part of the resistance."""
_DWARFS = 3.0
"""A part this many times the size of any other is left to the stacks."""


def losses(result: Result, ax: Target = None, *, spectrum: int | str | None = None) -> list[Axes]:
    """The parts of the voltage loss: stacked for each current, and side by side with intervals.

    A part that the data do not determine is hatched. Its size is then only one that fits, and
    its interval, which is dotted, comes from the priors. A triangle is a bound. Without a voltage
    there is no kinetic part and no total.

    Parameters
    ----------
    result
        A fit with a model that splits the voltage loss.
    ax
        Two axes, or an empty figure, to draw in. By default a new pyplot figure.
    spectrum
        One spectrum of a joint fit, by position or name. By default all.

    Returns
    -------
    list of matplotlib.axes.Axes
        The stacks and the parts, both in mV of one cell.
    """
    spectra = by_current(curves.chosen(result, spectrum))
    if not spectra or not model_applies(result):
        (only,) = canvas.panels(ax, (WIDTH + 1, 2.3))
        return [canvas.message(only, _NO_SPLIT if model_applies(result) else NO_MODEL)]
    described = (each for each in quantities_of(result).values() if each.loss)
    parts = {x.name: Part(x.loss, colour) for x, colour in zip(described, cycle(_COLOURS))}
    parts = {k: x for k, x in parts.items() if any(k in each.derived for each in spectra)}
    size = (WIDTH + 4.2 + 0.15 * len(spectra), 4.2)
    stacks, apart = canvas.panels(ax, size, count=2, columns=2)
    if ax is None or isinstance(ax, canvas.Sheet):
        ratios = [min(1 + 0.5 * len(spectra), 4), 4]
        stacks.get_gridspec().set_width_ratios(ratios)  # type: ignore[union-attr]
    smaller = _without_giant(spectra, parts)
    _draw_stacks(stacks, spectra, parts, parts.keys() - smaller.keys())
    _draw_apart(apart, spectra, smaller)
    canvas.side_legend(apart, _legend(spectra, parts))
    canvas.heading(stacks, curves.title(result, spectra), voltage_caveat(result))
    return [stacks, apart]


def _draw_stacks(
    ax: Axes, spectra: Sequence[FittedSpectrum], parts: dict[str, Part], with_interval: set[str]
) -> None:
    """The total has its interval, and so have the parts `with_interval`, at their upper edges."""
    for x, each in enumerate(spectra):
        top = 0.0
        for name, part in parts.items():
            if (estimate := each.derived.get(name)) and estimate.value:
                ax.bar(x, estimate.value, 0.7, top, **_fill(part.colour, _is_measured(estimate)))
                if name in with_interval:
                    _draw_interval(ax, x - 0.22, estimate, top)
                top += estimate.value
        if total := each.derived.get(TOTAL_LOSS.name):
            _draw_interval(ax, x, total)
    labels = [f"{each.voltage.current_density:.3g}" for each in spectra if each.voltage]
    xlabel = "Current density (A/cm²)"
    if len({*labels}) < len(labels) or len({each.cell for each in spectra}) > 1:
        labels, xlabel = canvas.short_names([each.name for each in spectra], 18), ""
    crowded = len(labels) > 8 or max(map(len, labels)) > 6
    ax.set_xticks(range(len(spectra)), labels, rotation=90 * crowded)
    whole = all(TOTAL_LOSS.name in each.derived for each in spectra)
    ylabel = (
        "Voltage loss (mV)"
        if whole
        else "Voltage loss (mV), less the kinetic\none where no voltage gives it"
    )
    ax.set(xlim=(-0.7, len(spectra) - 0.3), xlabel=xlabel, ylabel=ylabel)


def _draw_apart(ax: Axes, spectra: Sequence[FittedSpectrum], parts: dict[str, Part]) -> None:
    """A group of bars for each part, in the order of the stacks."""
    width, tallest = 0.8 / len(spectra), 0.0
    for group, (name, part) in enumerate(parts.items()):
        for index, each in enumerate(spectra):
            if (estimate := each.derived.get(name)) and estimate.value is not None:
                x = group + width * (index - (len(spectra) - 1) / 2)
                if estimate.bound is None:
                    fill = _fill(part.colour, _is_measured(estimate))
                    ax.bar(x, estimate.value, 0.88 * width, **fill)
                _draw_interval(ax, x, estimate)
                tallest = max(tallest, estimate.value, *filter(None, estimate.quotable_limits()))
    # An interval from the priors may run off the top, and must not flatten the measured parts.
    ax.set_ylim(min(ax.dataLim.y0, 0), min(1.05 * ax.dataLim.y1, 1.6 * tallest) or 1)
    ax.set_xticks(range(len(parts)), [part.label.replace(" ", "\n") for part in parts.values()])
    ax.set(xlim=(-0.6, len(parts) - 0.4), ylabel="Voltage loss (mV)")
    if len(spectra) > 1:
        ax.set_xlabel("Each part, in the order of the stacks")


def _without_giant(spectra: Sequence[FittedSpectrum], parts: dict[str, Part]) -> dict[str, Part]:
    """The kinetic loss is usually so large that the others could not be read beside it."""
    sizes = {
        name: max(x.derived[name].value or 0 for x in spectra if name in x.derived)
        for name in parts
    }
    second = np.sort([0, *sizes.values()])[-2]
    return {name: part for name, part in parts.items() if not sizes[name] > _DWARFS * second > 0}


def _is_measured(estimate: Estimate) -> bool:
    return determined(estimate) is not None and not estimate.doubt


def _fill(colour: str, measured: bool) -> dict[str, Any]:
    if measured:
        return {"facecolor": palette.tint(colour, 0.8), "edgecolor": "white", "lw": 0.4}
    return {"facecolor": "white", "edgecolor": colour, "hatch": "////", "lw": 0.6}


def _draw_interval(ax: Axes, x: float, estimate: Estimate, base: float = 0.0) -> None:
    if estimate.bound is not None:
        marker = "v" if estimate.verdict == "upper_bound" else "^"
        ax.plot(x, base + estimate.bound, marker, color=palette.INK, mfc="white", ms=5)
    elif estimate.interval:
        style = "-" if _is_measured(estimate) else ":"
        ends = np.add(base, estimate.interval)
        ax.plot([x, x], ends, color=palette.INK, lw=1, ls=style, marker="_", ms=4)


def _legend(spectra: Sequence[FittedSpectrum], parts: dict[str, Part]) -> canvas.Entries:
    estimates = [x.derived[name] for x in spectra for name in parts if name in x.derived]
    entries: list[tuple[Any, str]] = [
        (Patch(**_fill(part.colour, True)), part.label) for part in reversed(parts.values())
    ]
    entries += [(Line2D([], [], color=palette.INK, lw=1), "95 % interval")]
    if not all(map(_is_measured, estimates)):
        entries += [(Patch(**_fill(palette.GREY, False)), "not to be quoted")]
    if any(each.bound is not None for each in estimates):
        entries += [(Line2D([], [], ls="", marker="v", color=palette.INK, mfc="white"), "bound")]
    return entries
