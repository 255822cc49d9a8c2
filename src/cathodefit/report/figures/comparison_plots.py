"""Figures of a comparison: the ratios, and the cells' DRTs and resistances side by side."""

import math

from matplotlib.axes import Axes

from cathodefit.answers.kinds import Comparison
from cathodefit.report.contents import one_per_cell
from cathodefit.report.figures import canvas, ticks
from cathodefit.report.figures.canvas import WIDTH, Target, legend_entry
from cathodefit.report.notation import comparison_caveat
from cathodefit.results.comparison_values import Ratio, model_compared
from cathodefit.results.records import FittedSpectrum
from cathodefit.wording.shown_ratios import plain_name, with_verdict, without_verdict

_COLOURS = {"differs": canvas.RED, "same": canvas.BLUE}
"""Any other verdict is grey."""


def cell_colours(comparison: Comparison) -> list[tuple[FittedSpectrum, str]]:
    """The spectrum that stands for each cell, with the colour that it has in the Nyquist plot."""
    names = [each.name for each in comparison.fit.spectra]
    colours = dict(zip(names, canvas.colours(len(names)), strict=True))
    return [(each, colours[each.name]) for each in one_per_cell(comparison)]


def cell_entries(comparison: Comparison) -> canvas.Entries:
    """A legend that names each cell's colour."""
    names = canvas.short_names([cell.label for cell in comparison.cells], 18)
    pairs = zip(names, cell_colours(comparison), strict=True)
    return [legend_entry(name, color=colour, lw=1.4) for name, (_, colour) in pairs]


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
    model, rows = model_compared(comparison), list(with_verdict(comparison).values())
    rows += [x for cell in comparison.claims for x in without_verdict(comparison, cell) if x.remedy]
    several = len({each.current_density for each in comparison.ratios.values()} - {None}) > 1
    (axes,) = canvas.panels(ax, (WIDTH + 1.6, 1.1 + 0.2 * len(rows)))
    ends = [1.0, *(end for each in rows for end in each.limits if 0 < end < math.inf)]
    margin = max(max(ends) / min(ends), 3) ** 0.12
    axes.set(xscale="log", xlim=(min(ends) / margin, max(ends) * margin))
    axes.axvline(1, color=canvas.INK, lw=0.7, zorder=1)
    for row in range(1, len(rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=canvas.tint(canvas.GREY, 0.07), lw=0, zorder=0)
    for row, ratio in enumerate(rows):
        _draw_ratio(axes, row, ratio)
    first, *others = names = canvas.short_names([cell.label for cell in comparison.cells], 18)
    tags = dict(zip((cell.name for cell in comparison.cells), names, strict=True))
    labels = []
    for each in rows:
        label = plain_name(model, each) + (f" [{tags[each.cell]}]" if len(others) > 1 else "")
        loaded = several and each.current_density and each.verdict != "cannot_tell"
        labels.append(f"{label}, {each.current_density:.3g} A/cm²" if loaded else label)
    canvas.name_rows(axes, labels)
    axes.tick_params("y", length=0)
    ticks.number_ticks(axes.xaxis, *axes.get_xlim(), most=7)
    axes.set_xlabel("Ratio, with its 95 % interval")
    title = f"{others[0] if len(others) == 1 else 'Each cell'} over {first}"
    canvas.heading(axes, title, comparison_caveat(comparison))
    return axes


def _draw_ratio(ax: Axes, row: int, ratio: Ratio) -> None:
    colour = canvas.GREY if ratio.doubt else _COLOURS.get(ratio.verdict, canvas.GREY)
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
