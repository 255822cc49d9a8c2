"""The resistance at zero frequency, split into the part that each process adds."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.assessment.explanation import model_applies
from cathodefit.models.records import TOTAL
from cathodefit.report.contents import quantities_of
from cathodefit.report.figures import canvas, curves, ticks
from cathodefit.report.figures.canvas import BOUND_MARKERS, WIDTH, Target, legend_entry
from cathodefit.report.figures.curves import Spectra
from cathodefit.report.notation import NO_MODEL, caveat, comparison_caveat
from cathodefit.results.estimate import Estimate, determined, is_in_doubt
from cathodefit.results.records import FittedSpectrum

_COLOURS = (
    canvas.GREY, canvas.PURPLE, canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.RED,
    canvas.SKY, canvas.INK,
)  # fmt: skip
_REST, _IN_DOUBT = "not separated", "do not quote"
_DOUBTED: dict[str, Any] = {"edgecolor": "white", "hatch": "xxx", "linewidth": 0}


class Part(NamedTuple):
    """How a part of the resistance is drawn."""

    label: str
    colour: str


Parts = dict[str, Part]
"""By the name of the derived quantity."""


def coloured_parts(labels: Mapping[str, str], colours: Sequence[str], spectra: Spectra) -> Parts:
    """Give each quantity that has a label a colour, and keep those that the `spectra` have.

    The colours are dealt out first, so that a part has the same one in all fits with one model.
    """
    names = zip(filter(labels.get, labels), cycle(colours))
    found = {name for each in spectra for name in each.derived}
    return {name: Part(labels[name], colour) for name, colour in names if name in found}


def parts_of(result: Result, spectra: Spectra) -> Parts:
    """The parts of the resistance that any of the `spectra` has."""
    labels = {name: each.part for name, each in quantities_of(result).items()}
    return coloured_parts(labels, _COLOURS, spectra)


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
    spectra = [each for each in spectra if parts_of(result, [each])] or spectra
    size = (WIDTH + 1, 2.9) if len(spectra) == 1 else (WIDTH + 1.5, 4.0)
    (axes,) = canvas.panels(ax, size)
    if not model_applies(result):
        return canvas.message(axes, NO_MODEL)
    if not (parts := parts_of(result, spectra)):
        return canvas.message(axes, "The model does not split its resistance")
    if len(spectra) == 1:
        _bars(axes, {part: spectra[0].derived[name] for name, part in parts.items()})
    else:
        _across_spectra(axes, spectra, parts)
    canvas.heading(axes, curves.title(result, spectra), caveat(result))
    return axes


def _bars(ax: Axes, parts: dict[Part, Estimate]) -> None:
    """One spectrum: a bar for each part, with its estimate in the margin."""
    for row, (part, estimate) in enumerate(parts.items()):
        if (value := determined(estimate)) is not None:
            ax.barh(row, value, height=0.62, color=canvas.tint(part.colour, 0.75))
            if estimate.interval:
                ax.plot(estimate.interval, [row, row], color=canvas.INK, lw=1, marker="|")
        elif estimate.bound is not None:
            marker = "<" if estimate.verdict == "upper_bound" else ">"
            ax.plot(estimate.bound, row, marker, color=part.colour, mfc="white", clip_on=False)
        text, interval = estimate.text()
        text += f"  [{interval}]" * bool(interval) + ", in doubt" * is_in_doubt(estimate)
        canvas.beside(ax, row, text)
    canvas.name_rows(ax, [part.label for part in parts])
    ax.set(xlim=(min(ax.dataLim.x0, 0), None), xlabel="Resistance (Ω cm²)")
    ticks.number_ticks(ax.xaxis, *ax.get_xlim(), most=6)


def _across_spectra(ax: Axes, spectra: Spectra, parts: Parts) -> None:
    """Several spectra: a line for each part, set slightly apart so that all intervals show."""
    entries: list[tuple[Any, str]] = []
    for index, part in enumerate(parts):
        colour, x = parts[part].colour, np.arange(len(spectra)) + 0.05 * (index - len(parts) / 2)
        estimates = [each.derived.get(part, Estimate("")) for each in spectra]
        values = np.array([determined(each) for each in estimates], dtype=float)
        (line,) = ax.plot(x, values, color=colour, lw=0.8, marker="osDpXPh*"[index % 8], ms=4)
        for place, each in zip(x, estimates, strict=True):
            if each.verdict == "identified" and each.interval:
                ax.plot([place, place], each.interval, color=colour, lw=1.2)
            elif each.bound is not None:
                ax.plot(place, each.bound, BOUND_MARKERS[each.verdict], color=colour, mfc="white")
        drawn = np.isfinite(values).any() or any(each.bound is not None for each in estimates)
        state = " (in doubt)" * any(map(is_in_doubt, estimates)) if drawn else " (not determined)"
        entries.append((line, parts[part].label + state))
    verdicts = {each.derived[p].verdict for each in spectra for p in parts if p in each.derived}
    for verdict, marker in BOUND_MARKERS.items():
        if verdict in verdicts:
            label = verdict.replace("_", " ")
            entries += [legend_entry(label, ls="", marker=marker, color=canvas.GREY, mfc="white")]
    names = curves.short_names(spectra)
    crowded = len(names) * (max(map(len, names)) + 1) > 55
    ax.set_xticks(range(len(spectra)), names, rotation=90 * crowded)
    ax.set(xlim=(-0.5, len(spectra) - 0.5), ylabel="Resistance (Ω cm²)")
    ax.set_ylim(bottom=min(ax.dataLim.y0, 0))
    canvas.side_legend(ax, entries)


def cells_breakdown(comparison: Comparison, ax: Target = None) -> Axes:
    """Each spectrum's zero-frequency resistance as a stack of its determined parts."""
    fit, parts = comparison.fit, parts_of(comparison.fit, comparison.fit.spectra)
    spectra = [each for each in fit.spectra if TOTAL.name in each.derived]
    (axes,) = canvas.panels(ax, (WIDTH + 1.6, max(2.4, 1.2 + 0.4 * len(spectra))))
    entries: dict[str, Patch] = {}
    for row, fitted in enumerate(spectra):
        filled = [0.0, 0.0]
        for label, value, look in _stack(fitted, parts):
            # A process that lowers the resistance is stacked to the left of zero.
            axes.barh(row, value, 0.6, filled[value < 0], **look)
            filled[value < 0] += value
            if look.items() >= _DOUBTED.items():
                entries[_IN_DOUBT] = Patch(facecolor=canvas.GREY, **_DOUBTED)
                look = {"facecolor": look["facecolor"]}
            entries.setdefault(label, Patch(**look))
    canvas.name_rows(axes, curves.short_names(spectra))
    axes.set_xlabel("Resistance (Ω cm²)")
    if entries:
        order = [*(each.label for each in parts.values()), _REST, _IN_DOUBT]
        canvas.side_legend(axes, [(entries[name], name) for name in order if name in entries])
    canvas.heading(axes, "Resistance at zero frequency", comparison_caveat(comparison))
    return axes


def _stack(fitted: FittedSpectrum, parts: Parts) -> list[tuple[str, float, Any]]:
    """The label, value and style of each determined part, and of the rest of a determined total."""
    values = {part: determined(fitted.derived[part]) for part in parts if part in fitted.derived}
    pieces = []
    for name, (label, colour) in parts.items():
        if value := values.get(name):
            look: dict[str, Any] = {"facecolor": canvas.tint(colour, 0.8)}
            doubted = not fitted.derived[name].quotable and fitted.derived[name].verdict != "fixed"
            pieces.append((label, value, look | (_DOUBTED if doubted else {})))
    if None in values.values() and (total := determined(fitted.derived[TOTAL.name])):
        rest = total - sum(value for _, value, _ in pieces)
        look = {"facecolor": "white", "edgecolor": canvas.GREY, "hatch": "////"}
        pieces.append((_REST, rest, look))
    return pieces
