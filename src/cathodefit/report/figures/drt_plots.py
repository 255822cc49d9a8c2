"""The distribution of relaxation times (DRT): of a fit, of compared cells, and of a check."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cathodefit._types import Array
from cathodefit.answers.kinds import Comparison, Result
from cathodefit.assessment.explanation import LabelledPeak, assign_peaks
from cathodefit.quality.check import Quality
from cathodefit.report.contents import with_drt
from cathodefit.report.figures import canvas, curves, ticks
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.comparison_plots import cell_colours, cell_entries
from cathodefit.report.figures.resistance_plots import parts_of
from cathodefit.report.notation import caveat, comparison_caveat, pretty_unit
from cathodefit.rounding import rounded

_NO_DRT = "Too few points for a distribution of relaxation times"
_ONE_PEAK = 1.6
"""Peaks of two cells share a label if their frequencies are within this factor."""
_Placed = list[tuple[LabelledPeak, float]]
"""Peaks, each with the height of the curve there."""


def drt(result: Result, ax: Target = None, *, spectrum: int | str = 0) -> Axes:
    """The distribution of relaxation times, with the processes that the model places at its peaks.

    The curve comes from the data alone. The labels and the dashed lines come from the fit.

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
        With dR / d ln tau in ohm cm2 against 1 / (2 pi tau) in Hz.
    """
    (axes,), fitted = canvas.panels(ax, (WIDTH + 1, 3.4)), result.spectrum(spectrum)
    if not (quality := fitted.quality):
        return canvas.message(axes, _NO_DRT)
    assignment = assign_peaks(result, spectrum)
    ends = fitted.frequency[0], fitted.frequency[-1]
    _draw_one(axes, quality, assignment.peaks, ends)
    entries = []
    for name, colour in parts_of(result, result.spectra).values():
        if (place := assignment.frequencies.get(name)) and ends[0] <= place <= ends[1]:
            line = axes.axvline(place, ymax=0.72, color=colour, ls="--", lw=1.2)
            entries.append((line, f"{name}, {rounded(place, digits=2)} Hz"))
    canvas.heading(axes, curves.title(result, [fitted]), caveat(result), entries[::-1])
    return axes


def drt_panels(result: Result, sheet: Target) -> None:
    """`drt`, with a panel for each spectrum that has one."""
    curves.panel_for_each(drt, result, with_drt(result), sheet, height=3.2)


def checked_drt(quality: Quality, name: str, ax: Target = None) -> None:
    """The DRT of the spectrum `name`, with no model: each peak is labelled with its frequency."""
    (axes,) = canvas.panels(ax, (WIDTH + 1, 3.4))
    peaks = [
        LabelledPeak(x.frequency, x.resistance, (f"{float(f'{x.frequency:.2g}'):g} Hz",))
        for x in quality.peaks
    ]
    _draw_one(axes, quality, peaks, (quality.frequency[0], quality.frequency[-1]))
    axes.set_ylabel(f"d$R$ / d ln $\\tau$ ({pretty_unit(quality.unit)})")
    warning = "Drift distorts these peaks" if quality.drift else ""
    canvas.heading(axes, f"{canvas.plain(name, 36)}, distribution of relaxation times", warning)


def cells_drt(comparison: Comparison, ax: Target = None) -> Axes:
    """One spectrum of each cell, with the processes that the model places at its peaks."""
    (axes,) = canvas.panels(ax, (WIDTH + 1, 3.6))
    peaks: _Placed = []
    tallest, ends = 0.0, list[float]()
    for fitted, colour in cell_colours(comparison):
        if not (quality := fitted.quality):
            return canvas.message(axes, _NO_DRT)
        ends += fitted.frequency[0], fitted.frequency[-1]
        frequency, density = _within(quality, ends[-2:])
        axes.plot(frequency, density, color=colour, lw=1.3)
        axes.fill_between(frequency, density, color=colour, alpha=0.12, lw=0)
        tallest = max(tallest, density.max(initial=0))
        for peak, height in _placed(quality, assign_peaks(comparison.fit, fitted.name).peaks):
            if peak.processes and not any(_alike(peak, other) for other, _ in peaks):
                peaks.append((peak, height))
    _label(axes, sorted(peaks, key=lambda each: each[0].frequency), ends, tallest)
    title = "Distribution of relaxation times"
    canvas.heading(axes, title, comparison_caveat(comparison), cell_entries(comparison))
    return axes


def _alike(one: LabelledPeak, other: LabelledPeak) -> bool:
    return one.label == other.label and 1 / _ONE_PEAK < one.frequency / other.frequency < _ONE_PEAK


def _within(quality: Quality, band: Sequence[float]) -> tuple[Array, Array]:
    """The DRT's frequencies and densities between the two ends of the `band`, in Hz."""
    frequency = np.array(quality.drt_frequency)
    inside = (frequency >= band[0]) & (frequency <= band[1])
    return frequency[inside], np.array(quality.drt)[inside]


def _placed(quality: Quality, peaks: Sequence[LabelledPeak]) -> _Placed:
    return [(x, float(np.interp(x.frequency, quality.drt_frequency, quality.drt))) for x in peaks]


def _draw_one(
    ax: Axes, test: Quality, peaks: Sequence[LabelledPeak], band: Sequence[float]
) -> None:
    """Draw one spectrum's DRT in grey over its `band`, in Hz, and label its `peaks`."""
    ax.fill_between(test.drt_frequency, test.drt, color=canvas.FAINT, lw=0)
    ax.plot(test.drt_frequency, test.drt, color=canvas.INK, lw=1.2)
    _label(ax, _placed(test, peaks), band, _within(test, band)[1].max(initial=0) or 1.0)


def _label(ax: Axes, peaks: _Placed, band: Sequence[float], tallest: float) -> None:
    """Set up the axes of a DRT for a `band` in Hz, and name the `peaks`, each at its height.

    The names take turns in three rows above the `tallest` point, so that they do not collide.
    """
    ax.set(xlim=(min(band), max(band)), ylim=(0, 1.45 * (tallest or 1)))
    ticks.frequency_axis(ax)
    ax.set(xlabel="Frequency, 1 / (2$\\pi\\tau$) (Hz)", ylabel="d$R$ / d ln $\\tau$ (Ω cm²)")
    low, high = np.log(ax.get_xlim())
    filled = [-1.0, -1.0, -1.0]  # How far to the right each row is taken, as a share of the axis.
    for peak, height in peaks:
        half = 0.007 * len(peak.label) + 0.005
        x = float(np.clip((np.log(peak.frequency) - low) / (high - low), half, 1 - half))
        row = next((n for n, end in enumerate(filled) if end < x - half), int(np.argmin(filled)))
        filled[row] = x + half
        ax.annotate(
            peak.label, (peak.frequency, height), (x, (1.12 + 0.11 * row) * tallest),
            textcoords=("axes fraction", "data"), ha="center", fontsize="small",
            color=canvas.INK if peak.processes else canvas.GREY, annotation_clip=False,
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": canvas.GREY},
        )  # fmt: skip
