"""What the data say about each parameter: profiles, correlations, priors and sensitivities."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cathodefit._types import Array, Floats
from cathodefit.answers.kinds import Result
from cathodefit.assessment.explanation import model_applies, sensitivities
from cathodefit.errors import unknown_name
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.models.parameter import Parameter
from cathodefit.report.contents import with_typical_prior
from cathodefit.report.figures import canvas, curves, ticks
from cathodefit.report.figures.canvas import WIDTH, Target, legend_entry
from cathodefit.report.figures.catalogue import MOST
from cathodefit.report.figures.ticks import MINUS
from cathodefit.report.notation import NO_MODEL, caveat, tex_symbol, unconverged
from cathodefit.results.fit_values import model_of, parameter_of
from cathodefit.results.records import Profile
from cathodefit.rounding import rounded
from cathodefit.wording.standing import standing_of

_MOST_PRIORS = 30
_EDGE = 4.5
"""The plot of the priors ends so many standard deviations from the typical value."""
_NO_CODE = "A saved result does not hold the code of your model"
_CHANGE = 10
"""The change of each parameter for which its sensitivity is given, in per cent."""
_LEAST = 0.01
"""A smaller change of Z, in per cent, is not scaled up to fill its row."""


def parameters_shown(
    result: Result, most: int, parameters: Sequence[str] | None = None
) -> list[str]:
    """Check the `parameters` that were asked for, or else choose at most `most`.

    Those of the cathode come before the series terms, and shared ones before a spectrum's own.
    """
    if parameters is not None:
        names = [parameters] if isinstance(parameters, str) else list(dict.fromkeys(parameters))
        for name in names or [""]:
            if name not in result.free:
                raise unknown_name("fitted parameter", name, result.free)
        return names

    def rank(name: str) -> tuple[int, int, int]:
        key = result[name].parameter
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
    names = parameters_shown(result, MOST["profiles"], parameters)
    columns = min(len(names), 3 if len(names) in (5, 6, 9) else 4)
    labels = canvas.parameter_labels(result)
    tall = 1.8 if any(result[name].label for name in names) else 1.65
    size = max(0.5 + 1.85 * columns, 3.4), 0.2 + tall * math.ceil(len(names) / columns)
    axes = canvas.panels(ax, size, len(names), columns)
    for index, (panel, name) in enumerate(zip(axes, names, strict=True)):
        estimate = result[name]
        values, rise = _smooth(result.profiles[name], parameter_of(result, name))
        colour = canvas.BLUE if estimate.quotable else canvas.RED
        panel.axhline(THRESHOLD, color=canvas.GREY, lw=0.7, ls="--")
        panel.plot(values, rise, color=colour, lw=1.4)
        panel.set_xscale(ticks.scale_for(values[0], values[-1]))
        ticks.panel_ticks(panel.xaxis, *panel.get_xlim(), letters=19)
        panel.set(ylim=(-0.4, 10), yticks=[0, 5, 10], xlabel=labels[name])
        title = standing_of(estimate).verdict + " (not final)" * unconverged(result)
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
    names = parameters_shown(result, MOST["correlations"], parameters)
    rows, columns = names[1:] or names, names[:-1] or names
    matrix = result.correlations().loc[rows, columns].to_numpy()
    hidden = ~np.tri(len(rows), dtype=bool)
    labels = canvas.parameter_labels(result, compact=True)
    margin = 0.085 * min(max(len(result[name].label) for name in names), 14)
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
            fontsize="x-small", color="white" if abs(value) > 0.6 else canvas.INK, in_layout=False,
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
    """Interpolate a profile linearly in the square root of its rise, as its interval was found."""
    x = entry.coordinate(np.array(profile.values))
    fine = np.interp(np.arange(8 * len(x) - 7) / 8, np.arange(len(x)), x)
    return entry.value(fine), np.interp(fine, x, np.sqrt(np.maximum(profile.rise, 0))) ** 2


def priors(result: Result, ax: Target = None) -> Axes:
    """Each parameter's 95 % interval over that of its typical prior, on the prior's own scale.

    Parameters
    ----------
    result
        A fit with ``priors="typical"``.
    ax
        Axes, or an empty figure, to draw in. By default a new pyplot figure.
    """
    names = with_typical_prior(result)[:_MOST_PRIORS]
    labels = canvas.parameter_labels(result, compact=True)
    (axes,) = canvas.panels(ax, (WIDTH + 1.6, 1.5 + 0.24 * len(names)))
    if not names:
        return canvas.message(axes, "No parameter had a typical prior")
    pale, reach = canvas.FAINT, THRESHOLD**0.5
    for row, name in enumerate(names):
        estimate, entry = result[name], parameter_of(result, name)
        if not ((prior := estimate.prior) and prior.median and prior.factor):
            continue
        # A side that the data leave open runs to the end of the range.
        profiled = estimate.profile_low or prior.low, estimate.profile_high or prior.high
        x = entry.coordinate(np.array([*(estimate.interval or profiled), estimate.value], float))
        low, high, centre = (x - entry.coordinate(prior.median)) / np.log(prior.factor)
        colour = canvas.BLUE if estimate.quotable else canvas.RED
        left = _EDGE if prior.may_be_absent else reach
        axes.barh(row, reach + left, 0.7, -left, color=pale)
        axes.plot([low, high], [row, row], color=colour, lw=2, solid_capstyle="butt")
        if estimate.bound is None:
            axes.plot(np.clip(centre, -_EDGE, _EDGE), row, "o", color=colour, ms=4, clip_on=False)
        canvas.beside(axes, row, standing_of(estimate).verdict, color=colour)
    canvas.name_rows(axes, [labels[name] for name in names])
    axes.tick_params("y", length=0, labelsize="medium")
    axes.set_xlim(-_EDGE, _EDGE)
    axes.set_xlabel("Distance from the typical value, in standard deviations of the prior")
    entries = [
        legend_entry("prior, 95 %", color=pale, lw=8, solid_capstyle="butt"),
        legend_entry("with the data, 95 %", color=canvas.INK, lw=2),
    ]
    canvas.heading(axes, "What the data added to the priors", caveat(result), entries)
    return axes


def sensitivity(result: Result, ax: Target = None, *, spectrum: int | str = 0) -> Axes:
    """How far Z moves at each frequency when a fitted parameter changes by 10 %.

    Each parameter has a row, scaled to its own peak, whose size is printed beside it.

    Parameters
    ----------
    result
        A fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        Axes, or an empty figure, to draw in. By default a new pyplot figure.
    spectrum
        Which spectrum of a joint fit, by position or name. By default the first.

    Returns
    -------
    matplotlib.axes.Axes
        With |dZ| / |Z| against the frequency in Hz.
    """
    fitted = result.spectrum(spectrum)
    grid = np.geomspace(fitted.frequency[0], fitted.frequency[-1], 500)
    computable = model_of(result, spectrum).computable
    slopes = sensitivities(result, grid, spectrum) if computable else {}
    (axes,) = canvas.panels(ax, (WIDTH + 1, max(1.3 + 0.32 * len(slopes), 2.3)))
    if not model_applies(result):
        return canvas.message(axes, NO_MODEL)
    if not slopes:
        reason = "No fitted parameter changes this spectrum" if computable else _NO_CODE
        return canvas.message(axes, reason)
    for row, (name, slope) in enumerate(slopes.items()):
        identified, peak = result[name].verdict == "identified", float(np.nanmax(slope))
        colour = canvas.BLUE if identified else canvas.RED
        height = 0.85 * slope / max(peak, _LEAST / _CHANGE) - row
        axes.fill_between(grid, -row, height, color=canvas.tint(colour, 0.25), lw=0)
        axes.plot(grid, height, color=colour, lw=1)
        change = _CHANGE * peak
        text = f"{rounded(change, digits=2)} %" if change > _LEAST else f"< {_LEAST} %"
        canvas.beside(axes, 0.3 - row, text if identified else f"{text}, not identified")
    labels = [tex_symbol(parameter_of(result, name)) for name in slopes]
    axes.set_yticks(0.3 - np.arange(len(slopes)), labels)
    axes.tick_params("y", length=0, labelsize="medium")
    axes.set(ylim=(0.9 - len(slopes), 1), xlim=(grid[0], grid[-1]))
    axes.set_ylabel(f"|$\\Delta Z$| / |$Z$| per {_CHANGE} %")
    axes.text(1.02, 1, "peak", va="bottom", transform=axes.transAxes, fontsize="small")
    ticks.frequency_axis(axes)
    canvas.heading(axes, curves.title(result, [fitted]))
    return axes


def sensitivity_panels(result: Result, sheet: Target) -> None:
    """`sensitivity`, with a panel for each spectrum."""
    rows = max(sum(x in result.free for x in each.parameters.values()) for each in result.spectra)
    curves.panel_for_each(sensitivity, result, result.spectra, sheet, max(1.3 + 0.28 * rows, 2.3))
