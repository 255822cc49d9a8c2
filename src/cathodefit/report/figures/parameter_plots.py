"""What is known about the parameters: the corner plot, the profiles and the correlations."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from cathodefit._types import Array, Floats
from cathodefit.errors import unknown_name
from cathodefit.inference.optimize.profiles import THRESHOLD
from cathodefit.interpretation.explanation import model_applies
from cathodefit.models.parameter import Parameter
from cathodefit.report.figures import canvas, curves, palette, ticks
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.ticks import MINUS
from cathodefit.report.notation import NO_MODEL, NOT_FINAL, split_name, unconverged, verdict
from cathodefit.results.estimate import Estimate
from cathodefit.results.records import Profile
from cathodefit.results.result import Result, parameter_of

MOST = {"corner": 7, "profiles": 12, "correlations": 14}
"""The parameters that each plot shows unless it is told which."""
_BINS = 30
_PANEL = 1.0


def shown(result: Result, most: int, parameters: Sequence[str] | None = None) -> list[str]:
    """Those asked for; or else the cathode's before the series terms, and shared ones first."""
    if parameters is not None:
        names = [parameters] if isinstance(parameters, str) else list(dict.fromkeys(parameters))
        for name in names or [""]:
            if name not in result.free:
                raise unknown_name("fitted parameter", name, result.free)
        return names

    def rank(name: str) -> tuple[int, int, int]:
        key = split_name(name)[0]
        users = [n for n, each in enumerate(result.spectra) if each.parameters.get(key) == name]
        return parameter_of(result, name).aside, users[0], -len(users)

    kept = sorted(result.free, key=rank)[:most]
    return [name for name in result.free if name in kept]


def corner(result: Result, ax: Target = None, *, parameters: Sequence[str] | None = None) -> Array:
    """The posterior of each parameter, and its 68 and 95 % regions for each pair.

    Parameters
    ----------
    ax
        A square grid of axes, or an empty figure, to draw in. By default a new pyplot figure.
    parameters
        Names from `result.free`. By default at most seven, the cathode's first.

    Returns
    -------
    The square grid of axes. Above the diagonal it holds None, unless `ax` gave axes there.

    Raises
    ------
    InputError
        If the result has no posterior draws.
    """
    from corner import hist2d

    posterior, names = result.to_arviz(), shown(result, MOST["corner"], parameters)
    draws = [posterior[name].ravel() for name in names]
    draws = [each[:: math.ceil(each.size / 40_000)] for each in draws]
    ranges = [_range(each) for each in draws]
    scales = [ticks.scale_for(*each, wide=5) for each in ranges]
    axes, last = triangle(ax, len(names)), len(names) - 1
    labels = canvas.parameter_labels(result)
    fills = [
        (1.0, 1.0, 1.0, 0.0),
        palette.tint(palette.BLUE, 0.25),
        palette.tint(palette.BLUE, 0.7),
    ]
    for row, column in zip(*np.tril_indices(len(names)), strict=True):
        panel = axes[row, column]
        if row == column:
            _marginal(panel, draws[row], ranges[row], scales[row], result[names[row]])
        else:
            hist2d(
                draws[column], draws[row], ax=panel, bins=_BINS, smooth=0.7, quiet=True,
                range=[ranges[column], ranges[row]], axes_scale=[scales[column], scales[row]],
                levels=(0.68, 0.95), color=palette.BLUE, plot_datapoints=False, plot_density=False,
                fill_contours=True, no_fill_contours=True, contour_kwargs={"linewidths": 0.6},
                contourf_kwargs={"colors": fills, "antialiased": True},
            )  # fmt: skip
        for axis, index, outer in (
            (panel.xaxis, column, row == last),
            (panel.yaxis, row, column == 0 and row > 0),
        ):
            if outer:
                ticks.panel_ticks(axis, *ranges[index])
                axis.set_label_text(labels[names[index]], fontsize="small")
            else:
                axis.set_visible(False)
        panel.tick_params(labelsize="x-small")
        if row == last:
            for text in panel.get_xticklabels():
                text.set(rotation=45, ha="right", rotation_mode="anchor")
    axes[0, 0].figure.align_xlabels(axes[-1])
    axes[0, 0].figure.align_ylabels(axes[:, 0])
    if unconverged(result):
        axes[0, 0].annotate(
            NOT_FINAL.replace(": ", ":\n"), (1.08, 0.9), xycoords="axes fraction", va="top",
            color=palette.RED, fontweight="bold", fontsize="small",
        )  # fmt: skip
    return axes


def profiles(
    result: Result, ax: Target = None, *, parameters: Sequence[str] | None = None
) -> Array:
    """The profile likelihood of each parameter, with its verdict and the 95 % threshold.

    The arguments are `corner`'s, with one of `ax` for each parameter; at most twelve by default.
    """
    if not model_applies(result):
        return np.array([canvas.message(canvas.panels(ax, (WIDTH, 2))[0], NO_MODEL)])
    names = shown(result, MOST["profiles"], parameters)
    columns = min(len(names), 3 if len(names) in (5, 6, 9) else 4)
    labels = canvas.parameter_labels(result)
    tall = 1.8 if any("\n" in labels[name] for name in names) else 1.65
    size = max(0.5 + 1.85 * columns, 3.4), 0.2 + tall * math.ceil(len(names) / columns)
    axes = canvas.panels(ax, size, len(names), columns)
    for index, (panel, name) in enumerate(zip(axes, names, strict=True)):
        estimate = result[name]
        values, rise = _smooth(result.profiles[name], parameter_of(result, name))
        colour = palette.BLUE if estimate.verdict == "identified" else palette.RED
        panel.axhline(THRESHOLD, color=palette.GREY, lw=0.7, ls="--")
        panel.plot(values, rise, color=colour, lw=1.4)
        panel.set_xscale(ticks.scale_for(values[0], values[-1]))
        ticks.panel_ticks(panel.xaxis, *panel.get_xlim(), letters=19)
        panel.set_ylim(-0.4, 10)
        panel.set_yticks([0, 5, 10])
        panel.set_xlabel(labels[name])
        title = verdict(estimate) + " (not final)" * unconverged(result)
        panel.set_title(title, y=1, fontsize="small", color=colour)
        if index % columns == 0:
            panel.set_ylabel("$\\Delta\\chi^2$")
    return np.array(axes)


def correlations(
    result: Result, ax: Target = None, *, parameters: Sequence[str] | None = None
) -> Axes:
    """The correlations between the parameters' logarithms, as `result.correlations()` has them.

    The arguments are `corner`'s, with one `ax`; at most fourteen parameters by default.
    """
    if not model_applies(result):
        return canvas.message(canvas.panels(ax, (WIDTH, 2))[0], NO_MODEL)
    names = shown(result, MOST["correlations"], parameters)
    rows, columns = names[1:] or names, names[:-1] or names
    matrix = result.correlations().loc[rows, columns].to_numpy()
    hidden = ~np.tri(len(rows), dtype=bool)
    labels = canvas.parameter_labels(result, compact=True)
    margin = 0.085 * min(max(len(split_name(name)[1]) for name in names), 14)
    size = max(WIDTH, 1.2 + margin + 0.46 * len(rows)), 1.5 + margin + 0.34 * len(rows)
    (axes,) = canvas.panels(ax, size)
    edges = np.arange(len(rows) + 1) - 0.5
    cells = np.ma.array(matrix, mask=hidden)
    axes.pcolormesh(edges, edges, cells, cmap="RdBu_r", vmin=-1, vmax=1)
    for row, column in zip(*np.nonzero(~hidden), strict=True):
        value = matrix[row, column]
        axes.text(
            column, row, f"{round(value, 2) + 0:.2f}".replace("-", MINUS), ha="center", va="center",
            fontsize="x-small", color="white" if abs(value) > 0.6 else palette.INK, in_layout=False,
        )  # fmt: skip
    axes.set_xticks(
        range(len(rows)), [labels[name] for name in columns], rotation=90 * (margin > 0)
    )
    axes.set_yticks(range(len(rows)), [labels[name] for name in rows])
    axes.set_ylim(edges[-1], edges[0])
    axes.tick_params(length=0, labelsize="medium")
    axes.spines[:].set_visible(False)
    source = "at the optimum (Fisher information)" if result._chain is None else "in the posterior"
    canvas.heading(axes, f"Correlations {source}", curves.caveat(result))
    return axes


def triangle(target: Target, count: int) -> Array:
    """Margins are fixed, because a layout engine would take longer than the drawing."""
    if not (target is None or isinstance(target, FigureBase)):
        axes = np.array(canvas.panels(target, (0, 0), count**2)).reshape(count, count)
        for panel in axes[np.triu_indices(count, 1)]:
            panel.set_axis_off()
        return axes
    inner = max(_PANEL * count, 2.6)
    width, height = inner + (1.3 if count > 2 else 2.0 if count > 1 else 3.2), inner + 1.45
    figure = canvas.figure_for(target, (width, height), layout=False)
    grid = figure.add_gridspec(
        count, count, left=1.05 / width, right=(1.05 + inner) / width, bottom=1.05 / height,
        top=1 - 0.4 / height, wspace=0.1, hspace=0.1,
    )  # fmt: skip
    axes = np.full((count, count), None)
    for row, column in zip(*np.tril_indices(count), strict=True):
        axes[row, column] = figure.add_subplot(grid[int(row), int(column)])
        axes[row, column].spines[:].set(linewidth=0.6, color=palette.GREY)
    return axes


def _range(draws: Floats) -> tuple[float, float]:
    low, high = np.quantile(draws, (0.001, 0.999))
    if low <= 0:
        return float(low - 0.04 * (high - low)), float(high + 0.04 * (high - low))
    margin = max((high / low) ** 0.04, 1 + 1e-6)
    return float(low / margin), float(high * margin)


def _marginal(
    ax: Axes, draws: Floats, ends: tuple[float, float], scale: str, estimate: Estimate
) -> None:
    edges = (np.geomspace if scale == "log" else np.linspace)(*ends, _BINS + 1)
    colour = palette.BLUE if estimate.verdict == "identified" else palette.RED
    counts = np.histogram(draws, edges)[0]
    ax.stairs(counts, edges, fill=True, fc=palette.tint(colour, 0.25), ec=colour, lw=0.8)
    marks = estimate.interval if estimate.verdict == "identified" else (estimate.bound,)
    for mark in filter(None, marks or ()):
        ax.axvline(mark, color=palette.INK, lw=0.6, ls="--")
    ax.set(xscale=scale, xlim=ends)
    value, interval = estimate.text()
    lines = [value + " (prior)" * estimate.from_prior, interval.removesuffix(" (prior)")]
    ax.set_title("\n".join(filter(None, lines)), loc="left", y=1, pad=3, fontsize="x-small")


def _smooth(profile: Profile, entry: Parameter) -> tuple[Floats, Floats]:
    """Join the points as the interval's ends are found: by straight lines in the root."""
    x = entry.coordinate(np.array(profile.values))
    fine = np.interp(np.arange(8 * len(x) - 7) / 8, np.arange(len(x)), x)
    return entry.value(fine), np.interp(fine, x, np.sqrt(np.maximum(profile.rise, 0))) ** 2
