"""The cell voltage: the prediction over the polarization curve, and the parts of the loss."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from cathodefit.answers.kinds import Result
from cathodefit.assessment.explanation import model_applies
from cathodefit.models.records import TOTAL_LOSS, V_CELL
from cathodefit.phrases import phrase
from cathodefit.report.contents import quantities_of
from cathodefit.report.figures import canvas, curves
from cathodefit.report.figures.canvas import WIDTH, Entries, Target, legend_entry
from cathodefit.report.figures.curves import Spectra
from cathodefit.report.figures.resistance_plots import Parts, coloured_parts
from cathodefit.report.notation import NO_MODEL, voltage_caveat
from cathodefit.results.estimate import Estimate, determined
from cathodefit.results.records import Voltage
from cathodefit.wording.voltages import FITTED, UNSEEN, by_current

_NO_VOLTAGE = phrase("A predicted voltage takes {model:resolved}, and one measured voltage")
_CURVE_POINTS: dict[str, Any] = {"ls": "", "marker": ".", "ms": 2.5, "mew": 0}
_MODEL: dict[str, Any] = {"marker": "_", "ms": 11, "mew": 1.8}
_NO_SPLIT = phrase("This model does not split the voltage loss. Use {model:resolved}")
_COLOURS = (
    canvas.BLUE, canvas.GREY, canvas.PURPLE, canvas.SKY, canvas.ORANGE, canvas.GREEN,
    canvas.RED,
)  # fmt: skip
"""A process has the colour of its part of the resistance."""
_DOMINANT = 3.0
"""A part this many times the size of any other is left to the stacks."""


class _Point(NamedTuple):
    cell: str
    voltage: Voltage
    predicted: Estimate


def polarization(result: Result, ax: Target = None) -> list[Axes]:
    """The predicted voltage at each spectrum's current, over the measured polarization curve.

    A measured voltage that the fit used is a filled circle. One that it never saw is an open
    circle, and only those check the fit. The lower panel shows the differences.

    Parameters
    ----------
    result
        A fit with a model that predicts the cell's voltage.
    ax
        Two axes, or an empty figure, to draw in. By default a new pyplot figure.

    Returns
    -------
    list of matplotlib.axes.Axes
        Against the current density in A/cm2: one cell's voltage in V, and the model's less the
        measured one in mV. The second is left out if no voltage was measured.
    """
    points = [
        _Point(each.cell, each.voltage, each.derived[V_CELL.name])
        for each in result.spectra
        if each.voltage and V_CELL.name in each.derived
    ]
    if not points or not model_applies(result):
        return [canvas.message(ax, _NO_VOLTAGE if model_applies(result) else NO_MODEL)]
    compared = any(each.voltage.measured for each in points)
    axes = canvas.panels(ax, (WIDTH + 2.2, 3.6 + 1.4 * compared), 1 + compared, sharex=True)
    cells = list(dict.fromkeys(each.cell for each in points))
    colours = dict(zip(cells, canvas.colours(len(cells)), strict=True))
    for curve in result.polarization:
        colour = canvas.tint(colours.get(curve.cell, canvas.GREY), 0.4)
        colour = colour if len(cells) > 1 else canvas.tint(canvas.GREY, 0.6)
        axes[0].plot(curve.current_density, curve.voltage, color=colour, zorder=1, **_CURVE_POINTS)
    for cell, voltage, predicted in points:
        J, ink = voltage.current_density, colours[cell] if len(cells) > 1 else canvas.INK
        _draw_prediction(axes[0], J, predicted, colours[cell])
        if voltage.measured:
            axes[0].plot(J, voltage.measured, zorder=3, **_circle(ink, fitted=voltage.fitted))
            _draw_prediction(axes[1], J, predicted, colours[cell], voltage.measured, 1e3)
            axes[1].plot(J, 0, zorder=3, **_circle(ink, fitted=voltage.fitted))
    if compared:
        if ax is None or isinstance(ax, canvas.Sheet):
            axes[0].get_gridspec().set_height_ratios([2.2, 1])  # type: ignore[union-attr]
        axes[0].tick_params(labelbottom=False)
        axes[1].axhline(0, color=canvas.FAINT, lw=1, zorder=0)
        axes[1].set_ylabel("Model less\nmeasured (mV)")
    axes[0].set_ylabel("Voltage of one cell (V)")
    axes[-1].set_xlabel("Current density (A/cm²)")
    axes[-1].set_xlim(left=0)
    canvas.side_legend(axes[0], _voltage_legend(result, points, colours))
    canvas.heading(axes[0], curves.title(result, list(result.spectra)), voltage_caveat(result))
    return axes


def _draw_prediction(
    ax: Axes, J: float, predicted: Estimate, colour: str, origin: float = 0.0, scale: float = 1.0
) -> None:
    """Draw a voltage at the current density `J` in A/cm2, as `scale` times (voltage - `origin`).

    It is a dash with its interval, which is dotted if it comes mostly from the priors.
    """
    unknown = predicted.verdict == "unidentified" and not predicted.from_prior
    if predicted.value is None or unknown:
        return
    if predicted.bound is not None:
        marker = canvas.BOUND_MARKERS[predicted.verdict]
        ax.plot(J, scale * (predicted.bound - origin), marker, color=colour, mfc="white")
        return
    ax.plot(J, scale * (predicted.value - origin), color=colour, zorder=4, **_MODEL)
    if predicted.interval:
        ends = [scale * (each - origin) for each in predicted.interval]
        ax.plot([J, J], ends, color=colour, lw=1.4, ls=":" if predicted.from_prior else "-")


def _circle(colour: str, *, fitted: bool) -> dict[str, Any]:
    return {"ls": "", "marker": "o", "ms": 5, "color": colour, "mfc": colour if fitted else "white"}


def _voltage_legend(result: Result, points: list[_Point], colours: dict[str, str]) -> Entries:
    model = canvas.INK if len(colours) > 1 else canvas.BLUE
    entries = [legend_entry("model, with its 95 % interval", ls="", color=model, **_MODEL)]
    if any(each.predicted.from_prior for each in points):
        entries += [legend_entry("interval mostly from priors", ls=":", color=model)]
    for fitted, label in ((True, FITTED), (False, UNSEEN)):
        if any(x.voltage.measured and x.voltage.fitted == fitted for x in points):
            entries += [legend_entry(f"measured, {label}", **_circle(canvas.INK, fitted=fitted))]
    if result.polarization:
        entries += [legend_entry("polarization curve", ls="", marker=".", color=canvas.GREY)]
    if len(colours) > 1:
        entries += [legend_entry(canvas.plain(k, 24), color=x, lw=4) for k, x in colours.items()]
    return entries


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
        return [canvas.message(ax, _NO_SPLIT if model_applies(result) else NO_MODEL)]
    labels = {name: each.loss for name, each in quantities_of(result).items()}
    parts = coloured_parts(labels, _COLOURS, spectra)
    size = (WIDTH + 4.2 + 0.15 * len(spectra), 4.2)
    stacks, apart = canvas.panels(ax, size, count=2, columns=2)
    if ax is None or isinstance(ax, canvas.Sheet):
        ratios = [min(1 + 0.5 * len(spectra), 4), 4]
        stacks.get_gridspec().set_width_ratios(ratios)  # type: ignore[union-attr]
    smaller = _without_dominant(spectra, parts)
    _draw_stacks(stacks, spectra, parts, parts.keys() - smaller.keys())
    _draw_apart(apart, spectra, smaller)
    canvas.side_legend(apart, _loss_legend(spectra, parts))
    canvas.heading(stacks, curves.title(result, spectra), voltage_caveat(result))
    return [stacks, apart]


def _draw_stacks(ax: Axes, spectra: Spectra, parts: Parts, with_interval: set[str]) -> None:
    """Stack the parts for each spectrum. Draw the interval of the total, and of `with_interval`."""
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
    missing = "" if whole else ", less the kinetic\none where no voltage gives it"
    ax.set(xlim=(-0.7, len(spectra) - 0.3), xlabel=xlabel, ylabel=f"Voltage loss (mV){missing}")


def _draw_apart(ax: Axes, spectra: Spectra, parts: Parts) -> None:
    """Draw the parts side by side, with a bar for each spectrum in the order of the stacks."""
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


def _without_dominant(spectra: Spectra, parts: Parts) -> Parts:
    """Leave out a part so large that the others could not be read beside it, as kinetics is."""
    sizes = {
        name: max(x.derived[name].value or 0 for x in spectra if name in x.derived)
        for name in parts
    }
    second = np.sort([0, *sizes.values()])[-2]
    return {name: part for name, part in parts.items() if not sizes[name] > _DOMINANT * second > 0}


def _is_measured(estimate: Estimate) -> bool:
    return determined(estimate) is not None and not estimate.doubt


def _fill(colour: str, measured: bool) -> dict[str, Any]:
    if measured:
        return {"facecolor": canvas.tint(colour, 0.8), "edgecolor": "white", "lw": 0.4}
    return {"facecolor": "white", "edgecolor": colour, "hatch": "////", "lw": 0.6}


def _draw_interval(ax: Axes, x: float, estimate: Estimate, base: float = 0.0) -> None:
    if estimate.bound is not None:
        marker = canvas.BOUND_MARKERS[estimate.verdict]
        ax.plot(x, base + estimate.bound, marker, color=canvas.INK, mfc="white", ms=5)
    elif estimate.interval:
        style = "-" if _is_measured(estimate) else ":"
        ends = np.add(base, estimate.interval)
        ax.plot([x, x], ends, color=canvas.INK, lw=1, ls=style, marker="_", ms=4)


def _loss_legend(spectra: Spectra, parts: Parts) -> Entries:
    estimates = [x.derived[name] for x in spectra for name in parts if name in x.derived]
    fills = [(Patch(**_fill(part.colour, True)), part.label) for part in reversed(parts.values())]
    entries = [*fills, legend_entry("95 % interval", color=canvas.INK, lw=1)]
    if not all(map(_is_measured, estimates)):
        entries += [(Patch(**_fill(canvas.GREY, False)), "not to be quoted")]
    if any(each.bound is not None for each in estimates):
        entries += [legend_entry("bound", ls="", marker="v", color=canvas.INK, mfc="white")]
    return entries
