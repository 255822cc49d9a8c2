"""The steady state inside the cell: through the catalyst layer, and along the channel."""

import numpy as np
from matplotlib.axes import Axes

from cathodefit.answers.kinds import Result
from cathodefit.assessment.explanation import model_applies
from cathodefit.models.records import Interior
from cathodefit.phrases import phrase
from cathodefit.report.contents import interior_of
from cathodefit.report.figures import canvas, curves
from cathodefit.report.figures.canvas import WIDTH, Target, legend_entry
from cathodefit.report.notation import NO_MODEL, caveat
from cathodefit.results.fit_values import lead_spectrum

_NOT_RESOLVED = phrase("This model does not resolve the inside of the cell. Use {model:resolved}")
_BEST_FIT = "At the best fit. Others that fit as well may differ"
_LABELS = ("Reaction rate (A/cm²)", "Overpotential (mV),\nfrom its highest", "Oxygen / inlet")
_ENDS = (("air inlet", 0, canvas.BLUE), ("air outlet", -1, canvas.RED))
_FACES = (("at the membrane", 0, canvas.PURPLE), ("at the GDL", -1, canvas.GREEN))


def interior(result: Result, ax: Target = None, *, spectrum: int | str = 0) -> list[Axes]:
    """The reaction rate, the overpotential and the oxygen inside the cell, at the best fit.

    The left column runs through the catalyst layer, at both ends of the channel. The right one
    runs along the channel, at both faces of the layer. The rate is per electrode area, so that its
    mean through the layer is the local current density. A spectrum gives only differences of the
    overpotential, so it is drawn from its highest value.

    Parameters
    ----------
    result
        A fit with a model that resolves the inside of the cell.
    ax
        Six axes, row by row, or an empty figure, to draw in. By default a new pyplot figure.
    spectrum
        Which spectrum of a joint fit, by position or name.
    """
    fitted = result.spectrum(spectrum)
    state = interior_of(result, spectrum) if model_applies(result) else None
    if state is None:
        return [canvas.message(ax, _NOT_RESOLVED if model_applies(result) else NO_MODEL)]
    axes = canvas.panels(ax, (WIDTH + 2.6, 6.6), count=6, columns=2)
    _draw(axes[0::2], axes[1::2], state)
    ends = [legend_entry(name, color=colour) for name, _, colour in _ENDS]
    faces = [legend_entry(name, color=colour) for name, _, colour in _FACES]
    mean = legend_entry("mean", color=canvas.INK, ls="--")
    canvas.heading(axes[0], curves.title(result, [fitted]), caveat(result), ends)
    canvas.heading(axes[1], "", entries=[*faces, mean])
    axes[1].set_title(_BEST_FIT, loc="right", y=1, pad=21, fontsize="small", color=canvas.GREY)
    return axes


def lead_interior(result: Result, sheet: Target) -> None:
    """`interior`, for the fit's main spectrum."""
    interior(result, sheet, spectrum=lead_spectrum(result))


def _draw(through: list[Axes], along: list[Axes], state: Interior) -> None:
    overpotential = 1e3 * (state.overpotential - state.overpotential.max())
    tables = (state.rate, overpotential, state.oxygen)
    for left, right, table, label in zip(through, along, tables, _LABELS, strict=True):
        for _, row, colour in _ENDS:
            left.plot(state.x, table[row], color=colour, lw=1.3)
        for _, column, colour in _FACES:
            right.plot(state.z, table[:, column], color=colour, lw=1.3)
        right.plot(state.z, np.trapezoid(table, state.x), color=canvas.INK, ls="--", lw=1)
        left.set(ylabel=label, xlim=(0, 1))
        right.set(xlim=(0, 1))
        right.sharey(left)
    along[2].plot(state.z, state.channel_oxygen, color=canvas.GREY, lw=1.3)
    middle = (0.5, float(np.interp(0.5, state.z, state.channel_oxygen)))
    along[2].annotate(
        "in the channel", middle, (4, 4), textcoords="offset points", color=canvas.GREY,
        fontsize="small",
    )  # fmt: skip
    through[0].set_ylim(0, 1.05 * state.rate.max())
    through[1].set_ylim(np.array([1.05, -0.05]) * min(overpotential.min(), -0.1))
    through[2].set(ylim=(0, 1.1), xlabel="Through the catalyst layer, membrane to GDL")
    along[2].set_xlabel("Along the channel, inlet to outlet")
