"""The cells' posteriors in one corner plot."""

import numpy as np
from matplotlib.axes import Axes

from cathodefit._types import Array, Floats
from cathodefit.models.parameter import THICKNESS
from cathodefit.report.figures import canvas, ticks
from cathodefit.report.figures.canvas import Target
from cathodefit.report.figures.comparison_plots import caveat, cell_entries, leading
from cathodefit.report.figures.palette import RED
from cathodefit.report.figures.parameter_plots import triangle
from cathodefit.report.notation import pretty_unit, tex_symbol
from cathodefit.results.comparison import Comparison
from cathodefit.results.result import model_of

_MOST, _DRAWS, _BINS = 5, 20_000, 24


def corner_names(comparison: Comparison) -> list[str]:
    """Of the parameters that are fitted for every cell, the first few."""
    spectra, free = [fitted for fitted, _ in leading(comparison)], comparison.fit.free
    model = model_of(comparison.fit)
    fitted = [
        x for k, x in model.table.items() if all(e.parameters.get(k) in free for e in spectra)
    ]
    fitted.sort(key=lambda each: (not each.headline, each.hardware, each.aside))
    return [each.name for each in fitted if each.name not in (model.kinetic, THICKNESS)][:_MOST]


def corner(comparison: Comparison, ax: Target = None) -> Array:
    """Each cell's marginal posteriors, and its 68 and 95 % regions for each pair."""
    names, cells = corner_names(comparison), leading(comparison)
    per_area = not all(cell.thickness_known for cell in comparison.cells)
    table = model_of(comparison.fit).table
    powers = [table[name].thickness_power * per_area for name in names]
    sets = []
    for fitted, _ in cells:
        values = comparison.fit.values(fitted.name, draws=_DRAWS)
        pairs = zip(names, powers, strict=True)
        sets.append([np.ravel(values[name] * values[THICKNESS] ** power) for name, power in pairs])
    ranges = [_range(np.concatenate(each), 0.06) for each in zip(*sets, strict=True)]
    scales = [ticks.scale_for(*each, wide=5) for each in ranges]
    axes, last = triangle(ax, len(names)), len(names) - 1
    for row, column in zip(*np.tril_indices(len(names)), strict=True):
        panel = axes[row, column]
        for draws, (_, colour) in zip(sets, cells, strict=True):
            if row == column:
                _marginal(panel, draws[row], scales[row], colour)
            else:
                _regions(panel, draws[column], draws[row], [scales[column], scales[row]], colour)
        panel.set(xscale=scales[column], xlim=ranges[column])
        if row != column:
            panel.set(yscale=scales[row], ylim=ranges[row])
        panel.xaxis.set_visible(row == last)
        panel.yaxis.set_visible(column == 0 < row)
        panel.tick_params(labelsize="x-small")
    for index, (name, power) in enumerate(zip(names, powers, strict=True)):
        unit = ((power and table[name].per_area) or table[name]).unit
        label = (
            tex_symbol(table[name])
            + {0: "", 1: " ", -1: " / "}[power]
            + tex_symbol(table[THICKNESS]) * abs(power)
        )
        for axis in (axes[last, index].xaxis, axes[index, 0].yaxis)[: 1 + (index > 0)]:
            ticks.panel_ticks(axis, *ranges[index])
            axis.set_label_text(label + f" ({pretty_unit(unit)})" * bool(unit), fontsize="small")
        for text in axes[last, index].get_xticklabels():
            text.set(rotation=45, ha="right", rotation_mode="anchor")
    axes[0, 0].figure.align_xlabels(axes[-1])
    axes[0, 0].figure.align_ylabels(axes[:, 0])
    canvas.side_legend(axes[0, 0], cell_entries(comparison))
    axes[0, 0].set_title(caveat(comparison), loc="left", color=RED, fontsize="small", weight="bold")
    return axes


def _range(draws: Floats, margin: float) -> tuple[float, float]:
    low, high = np.quantile(draws, (0.0005, 0.9995))
    factor = max((high / low) ** margin, 1 + 1e-6)
    return float(low / factor), float(high * factor)


def _marginal(ax: Axes, draws: Floats, scale: str, colour: str) -> None:
    edges = (np.geomspace if scale == "log" else np.linspace)(*_range(draws, 0.02), _BINS + 1)
    counts = np.histogram(draws, edges)[0]
    ax.stairs(counts / counts.max(), edges, fill=True, fc=(colour, 0.25), ec=colour, lw=0.8)


def _regions(ax: Axes, x: Floats, y: Floats, scales: list[str], colour: str) -> None:
    """Binned over the cell's own range, so that a narrow posterior keeps its shape."""
    from corner import hist2d

    hist2d(
        x, y, ax=ax, bins=_BINS, smooth=0.7, quiet=True, range=[_range(x, 0.1), _range(y, 0.1)],
        axes_scale=scales, levels=(0.68, 0.95), color=colour, plot_datapoints=False,
        plot_density=False, fill_contours=True, no_fill_contours=True,
        contour_kwargs={"linewidths": 0.6},
        contourf_kwargs={"colors": [(colour, 0.0), (colour, 0.15), (colour, 0.45)]},
    )  # fmt: skip
