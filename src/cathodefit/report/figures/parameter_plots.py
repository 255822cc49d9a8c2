"""What is known about the parameters: their profile likelihoods and their correlations."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cathodefit._types import Array, Floats
from cathodefit.assessment.explanation import model_applies
from cathodefit.errors import unknown_name
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.models.parameter import Parameter
from cathodefit.report.figures import canvas, palette, ticks
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.catalogue import MOST
from cathodefit.report.figures.ticks import MINUS
from cathodefit.report.notation import NO_MODEL, caveat, unconverged, verdict
from cathodefit.results.records import Profile
from cathodefit.results.result import Result, parameter_of, split_name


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
        return parameter_of(result, name).omit_rank, users[0], -len(users)

    kept = sorted(result.free, key=rank)[:most]
    return [name for name in result.free if name in kept]


def profiles(
    result: Result, ax: Target = None, *, parameters: Sequence[str] | None = None
) -> Array:
    """The profile likelihood of each parameter, with its verdict and the 95 % threshold.

    A profile is the rise of chi-square when one parameter is held and all others are fitted again.

    Parameters
    ----------
    result
        A fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        Axes for each parameter, or an empty figure, to draw in. By default a new pyplot figure.
    parameters
        Names from `result.free`. By default at most twelve, the cathode's first.

    Returns
    -------
    numpy.ndarray
        The axes, one for each parameter.
    """
    if not model_applies(result):
        return np.array([canvas.message(ax, NO_MODEL)])
    names = shown(result, MOST["profiles"], parameters)
    columns = min(len(names), 3 if len(names) in (5, 6, 9) else 4)
    labels = canvas.parameter_labels(result)
    tall = 1.8 if any("\n" in labels[name] for name in names) else 1.65
    size = max(0.5 + 1.85 * columns, 3.4), 0.2 + tall * math.ceil(len(names) / columns)
    axes = canvas.panels(ax, size, len(names), columns)
    for index, (panel, name) in enumerate(zip(axes, names, strict=True)):
        estimate = result[name]
        values, rise = _smooth(result.profiles[name], parameter_of(result, name))
        colour = palette.BLUE if estimate.quotable else palette.RED
        panel.axhline(THRESHOLD, color=palette.GREY, lw=0.7, ls="--")
        panel.plot(values, rise, color=colour, lw=1.4)
        panel.set_xscale(ticks.scale_for(values[0], values[-1]))
        ticks.panel_ticks(panel.xaxis, *panel.get_xlim(), letters=19)
        panel.set(ylim=(-0.4, 10), yticks=[0, 5, 10], xlabel=labels[name])
        title = verdict(estimate) + " (not final)" * unconverged(result)
        panel.set_title(title, y=1, fontsize="small", color=colour)
        if index % columns == 0:
            panel.set_ylabel("$\\Delta\\chi^2$")
    return np.array(axes)


def correlations(
    result: Result, ax: Target = None, *, parameters: Sequence[str] | None = None
) -> Axes:
    """The correlations between the parameters' logarithms, as `result.correlations()` has them.

    Parameters
    ----------
    result
        A fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        Axes, or an empty figure, to draw in. By default a new pyplot figure.
    parameters
        Names from `result.free`. By default at most fourteen, the cathode's first.

    Returns
    -------
    matplotlib.axes.Axes
        With the matrix below its diagonal.
    """
    if not model_applies(result):
        return canvas.message(ax, NO_MODEL)
    names = shown(result, MOST["correlations"], parameters)
    rows, columns = names[1:] or names, names[:-1] or names
    matrix = result.correlations().loc[rows, columns].to_numpy()
    hidden = ~np.tri(len(rows), dtype=bool)
    labels = canvas.parameter_labels(result, compact=True)
    margin = 0.085 * min(max(len(split_name(name)[1]) for name in names), 14)
    size = max(WIDTH, 1.2 + margin + 0.46 * len(rows)), 1.5 + margin + 0.34 * len(rows)
    (axes,) = canvas.panels(ax, size)
    edges = np.arange(len(rows) + 1) - 0.5
    squares = np.ma.array(matrix, mask=hidden)
    axes.pcolormesh(edges, edges, squares, cmap="RdBu_r", vmin=-1, vmax=1)
    for row, column in zip(*np.nonzero(~hidden), strict=True):
        value = matrix[row, column]
        # Adding 0 turns -0.00 into 0.00.
        axes.text(
            column, row, f"{round(value, 2) + 0:.2f}".replace("-", MINUS), ha="center", va="center",
            fontsize="x-small", color="white" if abs(value) > 0.6 else palette.INK, in_layout=False,
        )  # fmt: skip
    rotation = 90 if margin else 0
    axes.set_xticks(range(len(rows)), [labels[name] for name in columns], rotation=rotation)
    axes.set_yticks(range(len(rows)), [labels[name] for name in rows])
    axes.set_ylim(edges[-1], edges[0])
    axes.tick_params(length=0, labelsize="medium")
    axes.spines[:].set_visible(False)
    source = "at the optimum (Fisher information)" if result._chain is None else "in the posterior"
    canvas.heading(axes, f"Correlations {source}", caveat(result))
    return axes


def _smooth(profile: Profile, entry: Parameter) -> tuple[Floats, Floats]:
    """Join the points as the interval's ends are found: by straight lines in the root."""
    x = entry.coordinate(np.array(profile.values))
    fine = np.interp(np.arange(8 * len(x) - 7) / 8, np.arange(len(x)), x)
    return entry.value(fine), np.interp(fine, x, np.sqrt(np.maximum(profile.rise, 0))) ** 2
