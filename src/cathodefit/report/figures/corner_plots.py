"""Corner plots: of one posterior, and of the cells of a comparison on top of each other.

The diagonal holds each parameter's histogram, and the panels under it each pair's 68 and 95 %
regions. The contours are corner.py's; the grid is ours, so that it can go in any figure.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from cathodefit._types import Array, Floats
from cathodefit.answers.kinds import Comparison, Result
from cathodefit.models.parameter import THICKNESS
from cathodefit.report.contents import compared_names
from cathodefit.report.figures import canvas, comparison_plots, ticks
from cathodefit.report.figures.canvas import Target
from cathodefit.report.figures.catalogue import MOST
from cathodefit.report.figures.parameter_plots import parameters_shown
from cathodefit.report.notation import (
    NOT_FINAL_LINES,
    comparison_caveat,
    in_brackets,
    tex_symbol,
    unconverged,
)
from cathodefit.results.comparison_values import model_compared
from cathodefit.results.estimate import Estimate, is_in_doubt, shown_as

_BINS, _CELL_BINS = 30, 24
_DRAWS, _CELL_DRAWS = 40_000, 20_000
"""More would take longer and look the same."""
_CAVEAT: dict[str, Any] = {"color": canvas.RED, "fontweight": "bold", "fontsize": "small"}


class _Binned(NamedTuple):
    """One parameter's `draws`, with the `ends` and the `scale` of their bins."""

    draws: Floats
    ends: tuple[float, float]
    scale: str

    def histogram(self, bins: int) -> tuple[Array, Array]:
        edges = (np.geomspace if self.scale == "log" else np.linspace)(*self.ends, bins + 1)
        return np.histogram(self.draws, edges)


def _binned(draws: Floats, margin: float, scale: str = "", tail: float = 0.0005) -> _Binned:
    """Choose the range of the bins: without the share `tail` at each end, widened by `margin`."""
    low, high = map(float, np.quantile(draws, (tail, 1 - tail)))
    if low > 0:
        factor = max((high / low) ** margin, 1 + 1e-6)
        ends = low / factor, high * factor
    else:
        ends = low - margin * (high - low), high + margin * (high - low)
    return _Binned(draws, ends, scale or ticks.scale_for(*ends, wide=5))


def corner(result: Result, ax: Target = None, *, parameters: Sequence[str] | None = None) -> Array:
    """The posterior of each parameter, and its 68 and 95 % regions for each pair.

    Parameters
    ----------
    result
        A sampled fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        A square grid of axes, or an empty figure, to draw in. By default a new pyplot figure.
    parameters
        Names from `result.free`. By default at most seven, the cathode's first.

    Returns
    -------
    numpy.ndarray
        The square grid of axes. Above the diagonal it holds None, unless `ax` gave axes there.

    Raises
    ------
    InputError
        If the result has no posterior draws.
    """
    posterior, names = result.to_arviz(), parameters_shown(result, MOST["corner"], parameters)
    thinning = math.ceil(posterior[names[0]].size / _DRAWS)
    binned = [_binned(posterior[name].ravel()[::thinning], 0.04, tail=0.001) for name in names]
    axes = _triangle(ax, len(names))
    for panel, each, name in zip(axes.diagonal(), binned, names, strict=True):
        _marginal(panel, each, result[name])
    fills = [("white", 0.0), canvas.tint(canvas.BLUE, 0.25), canvas.tint(canvas.BLUE, 0.7)]
    _regions(axes, binned, _BINS, canvas.BLUE, colors=fills, antialiased=True)
    labels = canvas.parameter_labels(result)
    _label(axes, binned, [labels[name] for name in names])
    if unconverged(result):
        text = "\n".join(NOT_FINAL_LINES)
        axes[0, 0].annotate(text, (1.08, 0.9), xycoords="axes fraction", va="top", **_CAVEAT)
    return axes


def cells_corner(comparison: Comparison, ax: Target = None) -> Array:
    """Each cell's marginal posteriors, and its 68 and 95 % regions for each pair."""
    cells, table = comparison_plots.cell_colours(comparison), model_compared(comparison).table
    values = [comparison.fit.values(fitted.name, draws=_CELL_DRAWS) for fitted, _ in cells]
    # Without the thicknesses, only the values for a whole layer, like C_dl l_t, can be compared.
    per_area = not all(cell.thickness_known for cell in comparison.cells)
    draws, labels = [], []
    for entry in (table[name] for name in compared_names(comparison)):
        power = entry.thickness_power * per_area
        draws.append([np.ravel(each[entry.name] * each[THICKNESS] ** power) for each in values])
        factor = {0: "", 1: " ", -1: " / "}[power] + tex_symbol(table[THICKNESS]) * abs(power)
        unit = ((power and entry.per_area) or entry).unit
        doubted = any(is_in_doubt(comparison.fit[x.parameters[entry.name]]) for x, _ in cells)
        labels.append(tex_symbol(entry) + factor + in_brackets(unit) + "\n(in doubt)" * doubted)
    pooled = [_binned(np.concatenate(each), 0.06) for each in draws]
    axes = _triangle(ax, len(labels))
    for index, (_, colour) in enumerate(cells):
        # Each cell is binned over its own range, so that a narrow posterior keeps its shape.
        own = [(each[index], whole.scale) for each, whole in zip(draws, pooled, strict=True)]
        for panel, (x, scale) in zip(axes.diagonal(), own, strict=True):
            counts, edges = _binned(x, 0.02, scale).histogram(_CELL_BINS)
            heights = counts / counts.max()
            panel.stairs(heights, edges, fill=True, fc=(colour, 0.25), ec=colour, lw=0.8)
        fills = [(colour, 0.0), (colour, 0.15), (colour, 0.45)]
        binned = [_binned(x, 0.1, scale) for x, scale in own]
        _regions(axes, binned, _CELL_BINS, colour, colors=fills)
    _label(axes, pooled, labels)
    canvas.side_legend(axes[0, 0], comparison_plots.cell_entries(comparison))
    axes[0, 0].set_title(comparison_caveat(comparison), loc="left", **_CAVEAT)
    return axes


def _triangle(target: Target, count: int) -> Array:
    """A grid of axes with none above the diagonal, of about an inch each.

    Its margins are fixed, because a layout engine would take longer than the drawing.
    """
    if not (target is None or isinstance(target, FigureBase)):
        axes = np.array(canvas.panels(target, (0, 0), count**2)).reshape(count, count)
        for panel in axes[np.triu_indices(count, 1)]:
            panel.set_axis_off()
        return axes
    inner = max(count, 2.6)
    width, height = inner + (1.3 if count > 2 else 2.0 if count > 1 else 3.2), inner + 1.45
    figure = canvas.figure_for(target, (width, height), layout=False)
    grid = figure.add_gridspec(
        count, count, left=1.05 / width, right=(1.05 + inner) / width, bottom=1.05 / height,
        top=1 - 0.4 / height, wspace=0.1, hspace=0.1,
    )  # fmt: skip
    axes = np.full((count, count), None)
    for row, column in zip(*np.tril_indices(count), strict=True):
        axes[row, column] = figure.add_subplot(grid[int(row), int(column)])
        axes[row, column].spines[:].set(linewidth=0.6, color=canvas.GREY)
    return axes


def _marginal(ax: Axes, binned: _Binned, estimate: Estimate) -> None:
    """A histogram, with the limits that may be quoted as lines and the estimate as its title."""
    colour = canvas.BLUE if estimate.quotable else canvas.RED
    ax.stairs(*binned.histogram(_BINS), fill=True, fc=canvas.tint(colour, 0.25), ec=colour, lw=0.8)
    for limit in filter(None, estimate.quotable_limits()):
        ax.axvline(limit, color=canvas.INK, lw=0.6, ls="--")
    mark = " (in doubt)" if is_in_doubt(estimate) else ""
    if estimate.from_prior and shown_as(estimate) == "value":
        # The interval's line has no room for this mark, so it goes after the value.
        mark, estimate = " (prior)", replace(estimate, from_prior=False, verdict="identified")
    value, interval = estimate.text()
    ax.set_title(f"{value}{mark}\n{interval}".rstrip(), loc="left", y=1, pad=3, fontsize="x-small")


def _regions(axes: Array, binned: Sequence[_Binned], bins: int, colour: str, **fill: Any) -> None:
    """Under the diagonal: the contours that hold 68 and 95 % of a lightly smoothed histogram."""
    from corner import hist2d

    for (column, x), (row, y) in combinations(enumerate(binned), 2):
        hist2d(
            x.draws, y.draws, ax=axes[row, column], bins=bins, smooth=0.7, quiet=True,
            range=[x.ends, y.ends], axes_scale=[x.scale, y.scale], levels=(0.68, 0.95),
            color=colour, plot_datapoints=False, plot_density=False, fill_contours=True,
            no_fill_contours=True, contour_kwargs={"linewidths": 0.6}, contourf_kwargs=dict(fill),
        )  # fmt: skip


def _label(axes: Array, binned: Sequence[_Binned], labels: Sequence[str]) -> None:
    """Give each row and column its parameter's range, with ticks and labels at the outer edge."""
    for column, row in combinations_with_replacement(range(len(axes)), 2):
        panel = axes[row, column]
        panel.set(xscale=binned[column].scale, xlim=binned[column].ends)
        if row != column:
            panel.set(yscale=binned[row].scale, ylim=binned[row].ends)
        panel.xaxis.set_visible(row == len(axes) - 1)
        panel.yaxis.set_visible(column == 0 < row)
        panel.tick_params(labelsize="x-small")
        for axis, index in ((panel.xaxis, column), (panel.yaxis, row)):
            if axis.get_visible():
                ticks.panel_ticks(axis, *binned[index].ends)
                axis.set_label_text(labels[index], fontsize="small")
    for text in (text for panel in axes[-1] for text in panel.get_xticklabels()):
        text.set(rotation=45, ha="right", rotation_mode="anchor")
    axes[0, 0].figure.align_xlabels(axes[-1])
    axes[0, 0].figure.align_ylabels(axes[:, 0])
