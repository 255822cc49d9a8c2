"""What makes up the spectrum: sensitivities, the labelled DRT and the resistance breakdown."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from cathodefit.assessment import explanation
from cathodefit.assessment.explanation import LabelledPeak, model_applies
from cathodefit.report.figures import canvas, curves, palette, ticks
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.notation import NO_MODEL, caveat, quantities_of, tex_symbol
from cathodefit.results.estimate import Estimate, determined, is_in_doubt
from cathodefit.results.records import FittedSpectrum
from cathodefit.results.result import Result, model_of, parameter_of
from cathodefit.rounding import rounded

NO_DRT = "Too few points for a distribution of relaxation times"
_NO_CODE = "A saved result does not hold the code of your model"
_CHANGE = 10
"""In per cent of each parameter."""
_LEAST = 0.01
"""A smaller change of Z, in per cent, is not scaled up to fill its row."""
_COLOURS = (
    palette.GREY, palette.PURPLE, palette.BLUE, palette.ORANGE, palette.GREEN, palette.RED,
    palette.SKY, palette.INK,
)  # fmt: skip


class Part(NamedTuple):
    """How a part of the resistance is drawn."""

    label: str
    colour: str


def parts_of(result: Result) -> dict[str, Part]:
    """The parts that a spectrum has. Each keeps its colour in all fits with one model."""
    described = (each for each in quantities_of(result).values() if each.part)
    parts = {x.name: Part(x.part, colour) for x, colour in zip(described, cycle(_COLOURS))}
    return {k: x for k, x in parts.items() if any(k in each.derived for each in result.spectra)}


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
    slopes = explanation.sensitivities(result, grid, spectrum) if computable else {}
    (axes,) = canvas.panels(ax, (WIDTH + 1, max(1.3 + 0.32 * len(slopes), 2.3)))
    if not model_applies(result):
        return canvas.message(axes, NO_MODEL)
    if not slopes:
        reason = "No fitted parameter changes this spectrum" if computable else _NO_CODE
        return canvas.message(axes, reason)
    for row, (name, slope) in enumerate(slopes.items()):
        identified, peak = result[name].verdict == "identified", float(np.nanmax(slope))
        colour = palette.BLUE if identified else palette.RED
        height = 0.85 * slope / max(peak, _LEAST / _CHANGE) - row
        axes.fill_between(grid, -row, height, color=palette.tint(colour, 0.25), lw=0)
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
        return canvas.message(axes, NO_DRT)
    assignment = explanation.assign_peaks(result, spectrum)
    frequency, density = np.array(quality.drt_frequency), np.array(quality.drt)
    ends = fitted.frequency[0], fitted.frequency[-1]
    inside = (frequency >= ends[0]) & (frequency <= ends[1])
    axes.fill_between(frequency, density, color=palette.FAINT, lw=0)
    axes.plot(frequency, density, color=palette.INK, lw=1.2)
    tallest = density[inside].max(initial=0) or 1.0
    entries = []
    for name, colour in parts_of(result).values():
        if (place := assignment.frequencies.get(name)) and ends[0] <= place <= ends[1]:
            line = axes.axvline(place, ymax=0.72, color=colour, ls="--", lw=1.2)
            entries.append((line, f"{name}, {rounded(place, digits=2)} Hz"))
    heights = np.interp([peak.frequency for peak in assignment.peaks], frequency, density)
    label_drt(axes, list(zip(assignment.peaks, heights, strict=True)), ends, tallest)
    canvas.heading(axes, curves.title(result, [fitted]), caveat(result), entries[::-1])
    return axes


def of_every_spectrum(draw: Callable[..., Axes], result: Result, sheet: Target) -> None:
    """`drt` or `sensitivity`, with a panel for each spectrum that has one."""
    names = [each.name for each in result.spectra]
    if draw is drt:
        names = [x for x in names if model_of(result, x).has_arcs and result.spectrum(x).quality]
    if len(names) == 1:
        draw(result, sheet, spectrum=names[0])
        return
    rows = max(sum(x in result.free for x in each.parameters.values()) for each in result.spectra)
    height = 3.2 if draw is drt else max(1.3 + 0.28 * rows, 2.3)
    size = 2 * (WIDTH + 1), height * math.ceil(len(names) / 2)
    for axes, name in zip(canvas.panels(sheet, size, len(names), columns=2), names, strict=True):
        draw(result, axes, spectrum=name)


def breakdown(result: Result, ax: Target = None, *, spectrum: int | str | None = None) -> Axes:
    """The parts of the zero-frequency resistance, with their 95 % intervals.

    A part that is only bounded is a triangle at its bound, and one that is not determined is
    not drawn.

    Parameters
    ----------
    result
        A fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        Axes, or an empty figure, to draw in. By default a new pyplot figure.
    spectrum
        One spectrum of a joint fit, by position or name. By default all.

    Returns
    -------
    matplotlib.axes.Axes
        In ohm cm2: bars for one spectrum, and lines across several.
    """
    spectra = curves.chosen(result, spectrum)
    spectra = [each for each in spectra if each.derived.keys() & parts_of(result)] or spectra
    size = (WIDTH + 1, 2.9) if len(spectra) == 1 else (WIDTH + 1.5, 4.0)
    (axes,) = canvas.panels(ax, size)
    if not model_applies(result):
        return canvas.message(axes, NO_MODEL)
    parts = {k: x for k, x in parts_of(result).items() if any(k in e.derived for e in spectra)}
    if not parts:
        return canvas.message(axes, "The model does not split its resistance")
    if len(spectra) == 1:
        _bars(axes, {part: spectra[0].derived[name] for name, part in parts.items()})
    else:
        _across_spectra(axes, spectra, parts)
    canvas.heading(axes, curves.title(result, spectra), caveat(result))
    return axes


def label_drt(
    ax: Axes, peaks: Sequence[tuple[LabelledPeak, float]], band: Sequence[float], tallest: float
) -> None:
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
            color=palette.INK if peak.processes else palette.GREY, annotation_clip=False,
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": palette.GREY},
        )  # fmt: skip


def _bars(ax: Axes, parts: dict[Part, Estimate]) -> None:
    """One spectrum: a bar for each part, with its estimate in the margin."""
    for row, (part, estimate) in enumerate(parts.items()):
        if (value := determined(estimate)) is not None:
            ax.barh(row, value, height=0.62, color=palette.tint(part.colour, 0.75))
            if estimate.interval:
                ax.plot(estimate.interval, [row, row], color=palette.INK, lw=1, marker="|")
        elif estimate.bound is not None:
            marker = "<" if estimate.verdict == "upper_bound" else ">"
            ax.plot(estimate.bound, row, marker, color=part.colour, mfc="white", clip_on=False)
        text, interval = estimate.text()
        text += f"  [{interval}]" * bool(interval) + ", in doubt" * is_in_doubt(estimate)
        canvas.beside(ax, row, text)
    ax.set_yticks(range(len(parts)), [part.label for part in parts])
    ax.set(ylim=(len(parts) - 0.4, -0.6), xlabel="Resistance (Ω cm²)")
    ax.set_xlim(left=min(ax.dataLim.x0, 0))
    ticks.number_ticks(ax.xaxis, *ax.get_xlim(), most=6)


def _across_spectra(ax: Axes, spectra: Sequence[FittedSpectrum], parts: dict[str, Part]) -> None:
    """Several spectra: a line for each part, set slightly apart so that all intervals show."""
    entries, pointers = [], {"upper_bound": "v", "lower_bound": "^"}
    for index, part in enumerate(parts):
        colour, x = parts[part].colour, np.arange(len(spectra)) + 0.05 * (index - len(parts) / 2)
        estimates = [each.derived.get(part, Estimate("")) for each in spectra]
        values = np.array([determined(each) for each in estimates], dtype=float)
        (line,) = ax.plot(x, values, color=colour, lw=0.8, marker="osDpXPh*"[index % 8], ms=4)
        for place, each in zip(x, estimates, strict=True):
            if each.verdict == "identified" and each.interval:
                ax.plot([place, place], each.interval, color=colour, lw=1.2)
            elif each.bound is not None:
                ax.plot(place, each.bound, pointers[each.verdict], color=colour, mfc="white")
        drawn = np.isfinite(values).any() or any(each.bound is not None for each in estimates)
        state = " (in doubt)" * any(map(is_in_doubt, estimates)) if drawn else " (not determined)"
        entries.append((line, parts[part].label + state))
    verdicts = {each.derived[p].verdict for each in spectra for p in parts if p in each.derived}
    for verdict, marker in pointers.items():
        if verdict in verdicts:
            mark = Line2D([], [], ls="", marker=marker, color=palette.GREY, mfc="white")
            entries.append((mark, verdict.replace("_", " ")))
    names = curves.short_names(spectra)
    crowded = len(names) * (max(map(len, names)) + 1) > 55
    ax.set_xticks(range(len(spectra)), names, rotation=90 * crowded)
    ax.set(xlim=(-0.5, len(spectra) - 0.5), ylabel="Resistance (Ω cm²)")
    ax.set_ylim(bottom=min(ax.dataLim.y0, 0))
    canvas.side_legend(ax, entries)
