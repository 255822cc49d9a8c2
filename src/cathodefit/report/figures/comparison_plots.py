"""Figures of a comparison: the ratios, and the cells' DRTs and resistances side by side."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cathodefit.assessment.explanation import LabelledPeak, assign_peaks
from cathodefit.models.records import TOTAL
from cathodefit.report.figures import canvas, curves, palette, ticks
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.process_plots import NO_DRT, Part, label_drt, parts_of
from cathodefit.report.notation import NOT_FINAL, doubt_caveat
from cathodefit.results.comparison import Comparison, Ratio
from cathodefit.results.comparison_words import model_compared, plain_name, telling, untold
from cathodefit.results.estimate import determined
from cathodefit.results.records import FittedSpectrum

_COLOURS = {"differs": palette.RED, "same": palette.BLUE}
"""Any other verdict is grey."""
_REST, _IN_DOUBT = "not separated", "do not quote"
_DOUBTED: dict[str, Any] = {"edgecolor": "white", "hatch": "xxx", "linewidth": 0}
_ONE_PEAK = 1.6
"""Peaks of two cells share a label if their frequencies are within this factor."""


def caveat(comparison: Comparison) -> str:
    """The warning that each figure of a comparison must carry, if any."""
    return (
        doubt_caveat(replace(comparison.fit, warnings=comparison.warnings))
        if comparison.final
        else NOT_FINAL
    )


def one_per_cell(comparison: Comparison) -> list[tuple[FittedSpectrum, str]]:
    """For each cell: its spectrum nearest to the first ratios' load, and that one's colour."""
    fit = comparison.fit
    load = next(filter(None, (each.current_density for each in comparison.ratios.values())), 0.0)
    coloured = list(zip(fit.spectra, palette.colours(len(fit.spectra)), strict=True))
    loads = {x.name: float(fit.values(x.name).get("J", math.inf)) for x in fit.spectra}
    distance = {name: abs(each - load) for name, each in loads.items()}
    nearest = [min(cell.spectra, key=distance.__getitem__) for cell in comparison.cells]
    return [pair for name in nearest for pair in coloured if pair[0].name == name]


def cell_entries(comparison: Comparison) -> canvas.Entries:
    """A legend that names each cell's colour."""
    names = canvas.short_names([cell.label for cell in comparison.cells], 18)
    lines = [Line2D([], [], color=colour, lw=1.4) for _, colour in one_per_cell(comparison)]
    return list(zip(lines, names, strict=True))


def ratios(comparison: Comparison, ax: Target = None) -> Axes:
    """A forest plot: each cell's quantities over the first cell's.

    A line is a 95 % interval, and a bound is an arrow to its open side. Of several currents, the
    one with the clearest verdict is shown.

    Parameters
    ----------
    comparison
        From `cathodefit.compare` or `cathodefit.load`.
    ax
        Axes, or an empty figure, to draw in. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        With a row for each ratio, and its verdict in the margin.
    """
    model, rows = model_compared(comparison), list(telling(comparison).values())
    rows += [x for cell in comparison.claims for x in untold(comparison, cell) if x.remedy]
    several = len({each.current_density for each in comparison.ratios.values()} - {None}) > 1
    (axes,) = canvas.panels(ax, (WIDTH + 1.6, 1.1 + 0.2 * len(rows)))
    ends = [1.0, *(end for each in rows for end in each.limits if 0 < end < math.inf)]
    margin = max(max(ends) / min(ends), 3) ** 0.12
    axes.set_xscale("log")
    axes.set(xlim=(min(ends) / margin, max(ends) * margin), ylim=(len(rows) - 0.4, -0.6))
    axes.axvline(1, color=palette.INK, lw=0.7, zorder=1)
    for row in range(1, len(rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=palette.tint(palette.GREY, 0.07), lw=0, zorder=0)
    for row, ratio in enumerate(rows):
        _draw_ratio(axes, row, ratio)
    first, *others = names = canvas.short_names([cell.label for cell in comparison.cells], 18)
    tags = dict(zip((cell.name for cell in comparison.cells), names, strict=True))
    labels = [
        plain_name(model, each) + f" [{tags[each.cell]}]" * (len(others) > 1) for each in rows
    ]
    for row, each in enumerate(rows):
        if several and each.current_density and each.verdict != "cannot_tell":
            labels[row] += f", {each.current_density:.3g} A/cm²"
    axes.set_yticks(range(len(rows)), labels)
    axes.tick_params("y", length=0)
    ticks.number_ticks(axes.xaxis, *axes.get_xlim(), most=7)
    axes.set_xlabel("Ratio, with its 95 % interval")
    title = f"{others[0] if len(others) == 1 else 'Each cell'} over {first}"
    canvas.heading(axes, title, caveat(comparison))
    return axes


def _draw_ratio(ax: Axes, row: int, ratio: Ratio) -> None:
    colour = palette.GREY if ratio.doubt else _COLOURS.get(ratio.verdict, palette.GREY)
    low, high = ratio.limits
    if ratio.bound is not None:
        edge = 0.01 if low == 0 else 0.99
        ax.plot(ratio.bound, row, marker="|", color=colour, mew=1.5)
        ax.annotate(
            "", (edge, row), (ratio.bound, row), ("axes fraction", "data"), "data",
            arrowprops={"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0},
        )  # fmt: skip
    elif high < math.inf and ratio.median is not None:
        face = "white" if ratio.verdict == "assumed" else colour
        ax.plot([low, high], [row, row], color=colour, lw=1.5)
        ax.plot(ratio.median, row, marker="o", ms=3.8, color=colour, mfc=face)
    canvas.beside(ax, row, ratio.text()[2], color=colour)


def drt(comparison: Comparison, ax: Target = None) -> Axes:
    """One spectrum of each cell, with the processes that the model places at its peaks."""
    (axes,) = canvas.panels(ax, (WIDTH + 1, 3.6))
    peaks: list[tuple[LabelledPeak, float]] = []
    tallest, ends = 0.0, list[float]()
    for fitted, colour in one_per_cell(comparison):
        if not (quality := fitted.quality):
            return canvas.message(axes, NO_DRT)
        frequency, density = np.array(quality.drt_frequency), np.array(quality.drt)
        inside = (frequency >= fitted.frequency[0]) & (frequency <= fitted.frequency[-1])
        axes.plot(frequency[inside], density[inside], color=colour, lw=1.3)
        axes.fill_between(frequency[inside], density[inside], color=colour, alpha=0.12, lw=0)
        tallest = max(tallest, density[inside].max(initial=0))
        ends += fitted.frequency[0], fitted.frequency[-1]
        for peak in assign_peaks(comparison.fit, fitted.name).peaks:
            if peak.processes and not any(_alike(peak, other) for other, _ in peaks):
                peaks.append((peak, float(np.interp(peak.frequency, frequency, density))))
    label_drt(axes, sorted(peaks, key=lambda each: each[0].frequency), ends, tallest)
    title = "Distribution of relaxation times"
    canvas.heading(axes, title, caveat(comparison), cell_entries(comparison))
    return axes


def _alike(one: LabelledPeak, other: LabelledPeak) -> bool:
    return one.label == other.label and 1 / _ONE_PEAK < one.frequency / other.frequency < _ONE_PEAK


def resistances(comparison: Comparison, ax: Target = None) -> Axes:
    """Each spectrum's zero-frequency resistance as a stack of its determined parts."""
    fit, parts = comparison.fit, parts_of(comparison.fit)
    spectra = [each for each in fit.spectra if TOTAL.name in each.derived]
    (axes,) = canvas.panels(ax, (WIDTH + 1.6, max(2.4, 1.2 + 0.4 * len(spectra))))
    entries: dict[str, Patch] = {}
    for row, fitted in enumerate(spectra):
        filled = [0.0, 0.0]
        for label, value, look in _stack(fitted, parts):
            # A process that lowers the resistance is stacked to the left of zero.
            axes.barh(row, value, 0.6, filled[value < 0], **look)
            filled[value < 0] += value
            if look.items() >= _DOUBTED.items():
                entries[_IN_DOUBT] = Patch(facecolor=palette.GREY, **_DOUBTED)
                look = {"facecolor": look["facecolor"]}
            entries.setdefault(label, Patch(**look))
    axes.set_yticks(range(len(spectra)), curves.short_names(spectra))
    axes.set(ylim=(len(spectra) - 0.4, -0.6), xlabel="Resistance (Ω cm²)")
    if entries:
        order = [*(each.label for each in parts.values()), _REST, _IN_DOUBT]
        canvas.side_legend(axes, [(entries[name], name) for name in order if name in entries])
    canvas.heading(axes, "Resistance at zero frequency", caveat(comparison))
    return axes


def _stack(fitted: FittedSpectrum, parts: Mapping[str, Part]) -> list[tuple[str, float, Any]]:
    """The determined parts, and as one piece what they leave of a determined total."""
    values = {part: determined(fitted.derived[part]) for part in parts if part in fitted.derived}
    pieces = []
    for name, (label, colour) in parts.items():
        if value := values.get(name):
            look: dict[str, Any] = {"facecolor": palette.tint(colour, 0.8)}
            doubted = not fitted.derived[name].quotable and fitted.derived[name].verdict != "fixed"
            pieces.append((label, value, look | (_DOUBTED if doubted else {})))
    if None in values.values() and (total := determined(fitted.derived[TOTAL.name])):
        rest = total - sum(value for _, value, _ in pieces)
        look = {"facecolor": "white", "edgecolor": palette.GREY, "hatch": "////"}
        pieces.append((_REST, rest, look))
    return pieces
