"""The predicted cell voltage over the measured polarization curve."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from cathodefit.assessment.explanation import model_applies
from cathodefit.models.records import V_CELL
from cathodefit.report.figures import canvas, curves, palette
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.notation import NO_MODEL, voltage_caveat
from cathodefit.results.estimate import Estimate
from cathodefit.results.records import Voltage
from cathodefit.results.result import Result
from cathodefit.results.voltages import FITTED, UNSEEN

_NO_VOLTAGE = "A predicted voltage takes --model resolved, and one measured voltage"
_ROWS: dict[str, Any] = {"ls": "", "marker": ".", "ms": 2.5, "mew": 0}
_MODEL: dict[str, Any] = {"marker": "_", "ms": 11, "mew": 1.8}


class _Point(NamedTuple):
    cell: str
    voltage: Voltage
    predicted: Estimate


def has_prediction(result: Result) -> bool:
    """Is there more to draw than the one voltage that was given?"""
    points = list(_points(result))
    return len(points) > 1 or any(result.polarization or not x.voltage.fitted for x in points)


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
    points = list(_points(result))
    if not points or not model_applies(result):
        (only,) = canvas.panels(ax, (WIDTH + 1, 2.3))
        return [canvas.message(only, _NO_VOLTAGE if model_applies(result) else NO_MODEL)]
    compared = any(each.voltage.measured for each in points)
    axes = canvas.panels(ax, (WIDTH + 2.2, 3.6 + 1.4 * compared), 1 + compared, sharex=True)
    cells = list(dict.fromkeys(each.cell for each in points))
    colours = dict(zip(cells, palette.colours(len(cells)), strict=True))
    for curve in result.polarization:
        colour = palette.tint(colours.get(curve.cell, palette.GREY), 0.4)
        colour = colour if len(cells) > 1 else palette.tint(palette.GREY, 0.6)
        axes[0].plot(curve.current_density, curve.voltage, color=colour, zorder=1, **_ROWS)
    for cell, voltage, predicted in points:
        J, ink = voltage.current_density, colours[cell] if len(cells) > 1 else palette.INK
        _draw_prediction(axes[0], J, predicted, colours[cell])
        if voltage.measured:
            axes[0].plot(J, voltage.measured, zorder=3, **_circle(ink, fitted=voltage.fitted))
            _draw_prediction(axes[1], J, predicted, colours[cell], voltage.measured, 1e3)
            axes[1].plot(J, 0, zorder=3, **_circle(ink, fitted=voltage.fitted))
    if compared:
        if ax is None or isinstance(ax, canvas.Sheet):
            axes[0].get_gridspec().set_height_ratios([2.2, 1])  # type: ignore[union-attr]
        axes[0].tick_params(labelbottom=False)
        axes[1].axhline(0, color=palette.FAINT, lw=1, zorder=0)
        axes[1].set_ylabel("Model less\nmeasured (mV)")
    axes[0].set_ylabel("Voltage of one cell (V)")
    axes[-1].set_xlabel("Current density (A/cm²)")
    axes[-1].set_xlim(left=0)
    canvas.side_legend(axes[0], _legend(result, points, colours))
    canvas.heading(axes[0], curves.title(result, list(result.spectra)), voltage_caveat(result))
    return axes


def _points(result: Result) -> Iterator[_Point]:
    for each in result.spectra:
        if each.voltage and V_CELL.name in each.derived:
            yield _Point(each.cell, each.voltage, each.derived[V_CELL.name])


def _draw_prediction(
    ax: Axes, J: float, predicted: Estimate, colour: str, origin: float = 0.0, scale: float = 1.0
) -> None:
    """A dash with its interval, which is dotted if it comes mostly from the priors."""
    if predicted.value is None or (
        predicted.verdict == "unidentified" and not predicted.from_prior
    ):
        return
    if predicted.bound is not None:
        marker = "v" if predicted.verdict == "upper_bound" else "^"
        ax.plot(J, scale * (predicted.bound - origin), marker, color=colour, mfc="white")
        return
    ax.plot(J, scale * (predicted.value - origin), color=colour, zorder=4, **_MODEL)
    if predicted.interval:
        ends = [scale * (each - origin) for each in predicted.interval]
        ax.plot([J, J], ends, color=colour, lw=1.4, ls=":" if predicted.from_prior else "-")


def _circle(colour: str, *, fitted: bool) -> dict[str, Any]:
    return {"ls": "", "marker": "o", "ms": 5, "color": colour, "mfc": colour if fitted else "white"}


def _legend(result: Result, points: list[_Point], colours: dict[str, str]) -> canvas.Entries:
    model = palette.INK if len(colours) > 1 else palette.BLUE
    entries = [(Line2D([], [], ls="", color=model, **_MODEL), "model, with its 95 % interval")]
    if any(each.predicted.from_prior for each in points):
        entries += [(Line2D([], [], ls=":", color=model), "interval mostly from priors")]
    for fitted, label in ((True, FITTED), (False, UNSEEN)):
        if any(x.voltage.measured and x.voltage.fitted == fitted for x in points):
            mark = Line2D([], [], **_circle(palette.INK, fitted=fitted))
            entries += [(mark, f"measured, {label}")]
    if result.polarization:
        entries += [(Line2D([], [], ls="", marker=".", color=palette.GREY), "polarization curve")]
    if len(colours) > 1:
        entries += [
            (Line2D([], [], color=x, lw=4), canvas.plain(k, 24)) for k, x in colours.items()
        ]
    return entries
