"""The spectrum and its fit: Nyquist, Bode, residuals, and the oxygen transport part."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cathodefit._types import Array
from cathodefit.answers.kinds import Result
from cathodefit.assessment.explanation import model_applies
from cathodefit.quality.check import Quality
from cathodefit.report.contents import tested, with_transport
from cathodefit.report.figures import canvas, curves, ticks
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.curves import Curves
from cathodefit.report.figures.ticks import MINUS
from cathodefit.report.notation import NO_MODEL
from cathodefit.results.estimate import determined
from cathodefit.results.fit_values import model_of

_FEWEST_SHOWN = 5
_CABLES = 0.15
"""How far below the real axis the cables are shown, over the width of the spectrum."""


def nyquist(result: Result, ax: Target = None, *, spectrum: int | str | None = None) -> Axes:
    """-Im Z against Re Z on equal axes: the data, the fit and the posterior's 95 % band.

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
        In ohm cm2. Hollow points were left out of the fit, and may lie off the scale. The vertical
        lines of the cables and of a spectrum on nitrogen are cut off.
    """
    spectra = curves.chosen(result, spectrum)
    sets = [curves.curves(result, each) for each in spectra]
    lines = [model_applies(result) and not model_of(result, x.name).has_arcs for x in spectra]
    shown = _near_the_real_axis(sets, lines)
    axes = _complex_plane(ax, shown, "$Z$", curves.legend_width(spectra))
    if any(len(a.best) < len(b.best) for a, b in zip(shown, sets, strict=True)):
        axes.text(
            0.98, 0.02, "The vertical line goes on: see the Bode plot", ha="right", va="bottom",
            transform=axes.transAxes, fontsize="x-small", color=canvas.GREY,
        )  # fmt: skip
    curves.describe(axes, result, spectra)
    return axes


def _near_the_real_axis(sets: Sequence[Curves], lines: Sequence[bool]) -> list[Curves]:
    """Cut off the vertical lines of cables and of spectra on nitrogen, which dwarf the arcs.

    `lines` says for each spectrum whether it ends in such a capacitive line.
    """
    # A line has turned vertical where -Im Z is about twice Re Z. An arc is half as high as wide.
    heights = (
        2 * one.points.real[np.abs(np.angle(one.points) + np.pi / 4).argmin()]
        if is_line
        else one.points.real.max() / 2
        for one, is_line in zip(sets, lines, strict=True)
    )
    height, shown = max(heights), list(sets)
    depth = _CABLES * max(np.ptp(one.points[~one.left_out].real) for one in sets)
    for index, one in enumerate(sets):
        top, apex = height if lines[index] else np.inf, one.frequency[one.best.imag.argmin()]
        points, curve = (
            (-z.imag <= top) & ((z.imag <= depth) | (f < apex))
            for f, z in ((one.measured, one.points), (one.frequency, one.best))
        )
        if min(points.sum(), curve.sum()) >= _FEWEST_SHOWN:
            draws = None if one.draws is None else one.draws[:, curve]
            shown[index] = Curves(
                one.measured[points], one.points[points], one.left_out[points],
                one.frequency[curve], one.best[curve], draws,
            )  # fmt: skip
    return shown


def transport(result: Result, ax: Target = None, *, spectrum: int | str | None = None) -> Axes:
    """Z_gdlc, the oxygen transport impedance, as a Nyquist plot.

    The points are the measured ones less the least-squares faradaic and series parts.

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
        In ohm cm2. If the model has no such part, they only say so.
    """
    names = {each.name for each in curves.chosen(result, spectrum)}
    spectra = [each for each in with_transport(result) if each.name in names]
    if not (spectra and model_applies(result)):
        reason = NO_MODEL if spectra else "The model does not give its oxygen transport part"
        return canvas.message(ax, reason)
    sets = [curves.curves(result, each, transport=True) for each in spectra]
    symbol = f"$Z_\\mathrm{{{model_of(result, spectra[0].name).transport_symbol}}}$"
    axes = _complex_plane(ax, sets, symbol, curves.legend_width(spectra))
    removed = [each.derived.get("R_faradaic") for each in spectra]
    unsure = any(each and determined(each) is None for each in removed)
    warning = "The faradaic part that was subtracted is not determined" if unsure else ""
    curves.describe(axes, result, spectra, warning=warning)
    return axes


def bode(result: Result, ax: Target = None, *, spectrum: int | str | None = None) -> Array:
    """|Z| and phase against frequency: the data, the fit and the posterior's 95 % band.

    Parameters
    ----------
    result
        A fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        Two axes, or an empty figure, to draw in. By default a new pyplot figure.
    spectrum
        One spectrum of a joint fit, by position or name. By default all.

    Returns
    -------
    numpy.ndarray
        The axes of |Z| in ohm cm2, and of minus the phase in degrees.
    """
    spectra = curves.chosen(result, spectrum)
    size = WIDTH + curves.legend_width(spectra), 4.6
    top, bottom = canvas.panels(ax, size, 2, sharex=True)
    for fitted, look in zip(spectra, curves.looks(len(spectra)), strict=True):
        one = curves.curves(result, fitted)
        curves.draw_against_frequency(top, one, look, np.abs)
        curves.draw_against_frequency(bottom, one, look, lambda z: -np.angle(z, deg=True))
    if ticks.scale_for(*top.dataLim.intervaly) == "log":
        top.set_yscale("log")
        ticks.number_ticks(top.yaxis, *top.dataLim.intervaly, most=6)
    top.set_ylabel("|$Z$| (Ω cm²)")
    bottom.set_ylabel(f"{MINUS}Phase (°)")
    curves.describe(top, result, spectra)
    return _against_frequency(top, bottom)


def residuals(result: Result, ax: Target = None, *, spectrum: int | str | None = None) -> Array:
    """(Z_fit - Z) / |Z| against frequency, where Z_fit is the least-squares curve.

    Scatter is noise, and waves are misfit. A triangle is a point set aside and off the scale.

    Parameters
    ----------
    result
        A fit, from `cathodefit.fit` or `cathodefit.load`.
    ax
        Two axes, or an empty figure, to draw in. By default a new pyplot figure.
    spectrum
        One spectrum of a joint fit, by position or name. By default all.

    Returns
    -------
    numpy.ndarray
        The axes of the real part and of the imaginary part, in per cent.
    """
    spectra = curves.chosen(result, spectrum)
    sets = []
    for each in spectra:
        relative = (result.predict(spectrum=each.name) - each.impedance) / np.abs(each.impedance)
        sets.append((np.array(each.frequency), relative, curves.set_aside(each)))
    axes = _residual_panels(ax, sets, curves.legend_width(spectra))
    curves.describe(axes[0], result, spectra, fit=False)
    return axes


def kramers_kronig(result: Result, ax: Target = None) -> Array:
    """The residuals of the Kramers-Kronig test, for the spectra that had enough points."""
    spectra = tested(result)
    sets = [_tested_points(each.quality) for each in spectra if each.quality]
    axes = _residual_panels(ax, sets, curves.legend_width(spectra))
    curves.name_spectra(axes[0], spectra)
    name = canvas.plain(spectra[0].name, 36) if len(spectra) == 1 else f"{len(spectra)} spectra"
    canvas.heading(axes[0], f"{name}, Kramers-Kronig test")
    return axes


def checked_residuals(quality: Quality, name: str, ax: Target = None) -> None:
    """The residuals of the Kramers-Kronig test of the spectrum `name`, which was not fitted."""
    axes = _residual_panels(ax, [_tested_points(quality)], 0.0)
    warning = "" if quality.valid else "NOT VALID"
    canvas.heading(axes[0], f"{canvas.plain(name, 36)}, Kramers-Kronig test", warning)


def _tested_points(test: Quality) -> tuple[Array, Array, Array]:
    """The frequencies, the residuals (curve less data), and which points the test rejects."""
    relative = -np.array(test.residual_real) - 1j * np.array(test.residual_imag)
    f, (low, high) = np.array(test.frequency), test.band or (0, np.inf)
    noisy_end = ((f < low) | (f > high)) & (np.abs(relative) > 5 * test.noise)
    return f, relative, np.isin(f, test.outliers) | noisy_end


def _residual_panels(ax: Target, sets: Sequence[tuple[Array, Array, Array]], extra: float) -> Array:
    """Draw the real and imaginary residuals, in a figure `extra` inches wider for a legend.

    Each of the `sets` holds frequencies in Hz, complex relative residuals, and which are left out.
    """
    size = WIDTH + extra, 3.6 if len(sets) < 7 else 4.8
    top, bottom = canvas.panels(ax, size, 2, sharex=True, sharey=True)
    # A gross outlier would flatten all other points, so it is drawn at the edge, as a triangle.
    edge = 250 * max(np.abs(miss[~left_out].view(float)).max() for _, miss, left_out in sets)
    for axes, part, name in ((top, np.real, "Re"), (bottom, np.imag, "Im")):
        axes.axhline(0, color=canvas.GREY, lw=0.7)
        for (frequency, miss, left_out), look in zip(sets, curves.looks(len(sets)), strict=True):
            percent = 100 * part(miss)
            axes.plot(frequency[~left_out], percent[~left_out], color=look.line, lw=0.6, alpha=0.6)
            near = np.abs(percent) <= edge
            look.draw_points(axes, frequency[near], percent[near], left_out[near])
            for index in np.flatnonzero(~near):
                marker = "^" if percent[index] > 0 else "v"
                place = frequency[index], np.sign(percent[index]) * edge
                axes.plot(*place, **{**look.hollow(), "marker": marker, "label": "off scale"})
        axes.set_ylabel(f"$\\Delta${name} $Z$ / |$Z$| (%)")
    return _against_frequency(top, bottom)


def _against_frequency(top: Axes, bottom: Axes) -> Array:
    """Give both panels a frequency axis, with labels only below if they share it."""
    shared = top.get_shared_x_axes().joined(top, bottom)
    ticks.frequency_axis(top, label=not shared)
    ticks.frequency_axis(bottom)
    top.tick_params(labelbottom=not shared)
    return np.array([top, bottom])


def _complex_plane(target: Target, sets: Sequence[Curves], symbol: str, extra: float) -> Axes:
    """A Nyquist plot, in a figure of about the data's shape and `extra` inches for a legend."""
    points = [one.points[~one.left_out] for one in sets]
    everything = np.concatenate([*points, *(one.best for one in sets)])
    width, height = np.ptp(everything.real), np.ptp(everything.imag)
    shape = float(np.clip(1.1 * height / (width or 1), 0.45 if extra else 0.35, 1.0))
    (ax,) = canvas.panels(target, (WIDTH + extra, 1.2 + (WIDTH - 0.8) * shape))
    ax.axhline(0, color=canvas.FAINT, lw=0.7, zorder=0)
    for one, look in zip(sets, curves.looks(len(sets)), strict=True):
        if one.draws is not None:
            edge = curves.outline(one.draws)
            ax.fill(edge.real, -edge.imag, **look.band())
        look.draw_line(ax, one.best.real, -one.best.imag)
        look.draw_points(ax, one.points.real, -one.points.imag, one.left_out, zoom=True)
    if len(sets) == 1:
        _mark_decades(ax, sets[0], max(width, height))
    ax.margins(0.06, 0.12)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_xlabel(f"Re {symbol} (Ω cm²)")
    ax.set_ylabel(f"{MINUS}Im {symbol} (Ω cm²)")
    return ax


def _mark_decades(ax: Axes, one: Curves, span: float) -> None:
    """Label the frequency at whole decades beside the curve, wherever there is room."""
    curve, logarithm = one.best.conj(), np.log10(one.frequency)
    ink, labels = np.concatenate([curve, one.points.conj()]), list[complex]()
    # Each label tries twelve places round its point, and takes the one farthest from all ink.
    sides = np.exp(2j * np.pi * np.arange(12) / 12)
    for decade in range(math.ceil(logarithm[0]), math.floor(logarithm[-1]) + 1):
        point = complex(np.interp(decade, logarithm, curve))
        places = point + span * (0.075 * sides.real + 0.05j * sides.imag)
        gaps = (places[:, None] - np.append(ink, labels)) / span
        room = np.maximum(np.abs(gaps.real) / 0.06, np.abs(gaps.imag) / 0.025)
        room[:, ink.size :] /= 1.8
        if room.min(axis=1).max() < 1:
            continue
        place = complex(places[room.min(axis=1).argmax()])
        labels.append(place)
        ax.annotate(
            f"{10.0**decade:g} Hz" if decade < 3 else f"{10.0 ** (decade - 3):g} kHz",
            (point.real, point.imag), (place.real, place.imag), ha="center", va="center",
            fontsize="x-small", color=canvas.GREY,
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": canvas.GREY, "shrinkB": 0},
        )  # fmt: skip
        ax.update_datalim([(place.real + side * 0.03 * span, place.imag) for side in (-1, 1)])
