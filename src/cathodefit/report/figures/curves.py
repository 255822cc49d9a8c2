"""Measured points, fitted curves and posterior bands, for one spectrum or several."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cathodefit._types import Array, Complexes, Floats
from cathodefit.answers.kinds import Result
from cathodefit.assessment.explanation import without_transport
from cathodefit.report.contents import DRAWS, band, has_band
from cathodefit.report.figures import canvas
from cathodefit.report.figures.canvas import WIDTH, Target, legend_entry
from cathodefit.report.notation import caveat, subject
from cathodefit.results.records import FittedSpectrum

Spectra = Sequence[FittedSpectrum]
_BAND_OPACITY = 0.3


@dataclass(frozen=True, eq=False)
class Curves:
    """What is drawn of one spectrum. Frequencies are in Hz, and impedances in ohm cm2.

    Attributes
    ----------
    measured, points, left_out
        The measured frequencies, their impedances, and whether the fit left each one out.
    frequency, best, draws
        A fine grid, the least-squares curve on it, and any posterior curves, one in each row.
    """

    measured: Floats
    points: Complexes
    left_out: Array
    frequency: Floats
    best: Complexes
    draws: Complexes | None


@dataclass(frozen=True)
class Look:
    """The colours of one spectrum's points and of its line, and its marker."""

    points: str
    line: str
    marker: str

    def dots(self) -> dict[str, Any]:
        return {"ls": "", "marker": self.marker, "ms": 3.2, "mew": 0, "color": self.points}

    def hollow(self) -> dict[str, Any]:
        colour = canvas.RED if self.points != self.line else self.points
        return {**self.dots(), "ms": 4.2, "mew": 0.8, "mfc": "none", "color": colour}

    def draw_points(
        self, ax: Axes, x: Array, y: Array, left_out: Array, zoom: bool = False
    ) -> None:
        """With `zoom`, the axes do not stretch to reach the points that were left out."""
        ax.plot(x[~left_out], y[~left_out], label="measured", zorder=3, **self.dots())
        if left_out.any():
            hollow = Line2D(x[left_out], y[left_out], label="set aside", zorder=4, **self.hollow())
            (ax.add_artist if zoom else ax.add_line)(hollow)

    def draw_line(self, ax: Axes, x: Array, y: Array) -> None:
        ax.plot(x, y, color=self.line, lw=1.3, label="fit", zorder=2)

    def band(self) -> dict[str, Any]:
        return {
            "facecolor": self.line,
            "alpha": _BAND_OPACITY,
            "lw": 0,
            "zorder": 1,
            "label": "band",
        }


def chosen(result: Result, spectrum: int | str | None) -> list[FittedSpectrum]:
    """The spectrum that a plot's `spectrum` argument names; all of them for None."""
    return list(result.spectra) if spectrum is None else [result.spectrum(spectrum)]


def looks(count: int) -> list[Look]:
    """One spectrum has black points and a blue line. Of several, each has its own colour."""
    if count == 1:
        return [Look(canvas.INK, canvas.BLUE, "o")]
    markers = canvas.MARKERS * count
    return [Look(each, each, markers[n]) for n, each in enumerate(canvas.colours(count))]


def set_aside(fitted: FittedSpectrum) -> Array:
    """For each point: did the fit leave it out?"""
    return np.isin(np.arange(len(fitted.frequency)), fitted.set_aside)


def curves(result: Result, fitted: FittedSpectrum, *, transport: bool = False) -> Curves:
    """Compute what is drawn of one spectrum.

    With `transport`, the fitted faradaic and series parts are subtracted from data and curves.
    """
    measured = np.array(fitted.frequency)
    grid = np.geomspace(measured[0], measured[-1], 160)

    def rest(frequency: Floats, draws: int = 0) -> Complexes | float:
        return without_transport(result, frequency, fitted.name, draws=draws) if transport else 0.0

    best = result.predict(grid, fitted.name) - rest(grid)
    draws = None
    if has_band(result):
        draws = result.predict(grid, fitted.name, draws=DRAWS) - rest(grid, DRAWS)
    points, left_out, cut = fitted.impedance - rest(measured), set_aside(fitted), fitted.preparation
    if cut.frequency and not transport:
        measured = np.append(measured, cut.frequency)
        points = np.append(points, np.array(cut.z_real) + 1j * np.array(cut.z_imag))
        left_out = np.append(left_out, [True] * len(cut.frequency))
    return Curves(measured, points, left_out, grid, best, draws)


def outline(draws: Complexes) -> Complexes:
    """The edge of the 95 % band in a Nyquist plot, as a polygon in the complex plane.

    The width of the band is measured at right angles to the mean curve of the `draws`.
    """
    centre = draws.mean(axis=0)
    # Unit normals to the mean curve. Dividing by them gives offsets across (real) and along it.
    across = 1j * np.exp(1j * np.angle(np.gradient(centre)))
    offsets = (draws - centre) / across
    # A draw that lies further out also lies further along, as when a whole arc grows.
    slant = (offsets.real * offsets.imag).mean(axis=0) / (offsets.real.var(axis=0) + 1e-300)
    low, high = centre + band(offsets.real) * (1 + 1j * slant) * across
    return np.concatenate([low, high[::-1]])


def draw_against_frequency(ax: Axes, one: Curves, look: Look, part: Callable[..., Array]) -> None:
    """Draw the band, line and points of one real `part` of the impedance, such as its modulus."""
    if one.draws is not None:
        low, high = band(part(one.draws))
        ax.fill_between(one.frequency, low, high, **look.band())
    look.draw_line(ax, one.frequency, part(one.best))
    look.draw_points(ax, one.measured, part(one.points), one.left_out, zoom=True)
    ax.update_datalim(np.c_[one.measured, one.measured], updatey=False)


def short_names(spectra: Spectra) -> list[str]:
    """Label the spectra with their cells' names if those differ and are more than A and B.

    Otherwise use the spectra's own names.
    """
    cells = [each.cell for each in spectra]
    apart = len({*cells} - {"", *ascii_uppercase}) == len(spectra) > 1
    return canvas.short_names(cells if apart else [each.name for each in spectra], 18)


def legend_width(spectra: Spectra) -> float:
    """The inches to add to a figure for the legend of several spectra."""
    return canvas.side_width(short_names(spectra)) if len(spectra) > 1 else 0.0


def title(result: Result, spectra: Spectra) -> str:
    """Name the spectra and the model."""
    name = spectra[0].name if len(spectra) == 1 else subject(result)
    model = (len(spectra) == 1 and spectra[0].model) or result.model
    return f"{canvas.plain(name)}, {canvas.plain(model)} fit"


def name_spectra(ax: Axes, spectra: Spectra) -> None:
    """Name the spectra of a joint fit in a legend beside the axes."""
    if len(spectra) > 1:
        pairs = zip(looks(len(spectra)), short_names(spectra), strict=True)
        canvas.side_legend(ax, [legend_entry(name, **look.dots()) for look, name in pairs])


def describe(
    ax: Axes, result: Result, spectra: Spectra, *, fit: bool = True, warning: str = ""
) -> None:
    """Add the title, any caveat, and legends. With `fit` false, no curve was drawn."""
    look = looks(1)[0] if len(spectra) == 1 else Look(canvas.GREY, canvas.GREY, "o")
    entries: list[tuple[Any, str]] = []
    if fit:
        entries += [legend_entry("data", **look.dots())]
        entries += [legend_entry("least squares", color=look.line, lw=1.3)]
        if has_band(result):
            entries += [(Patch(**look.band()), "95 % posterior")]
    if any(each.set_aside or (fit and each.preparation.frequency) for each in spectra):
        entries += [legend_entry("left out", **look.hollow())]
    name_spectra(ax, spectra)
    canvas.heading(ax, title(result, spectra), caveat(result) or warning, entries)


def panel_for_each(
    draw: Callable[..., Axes], result: Result, spectra: Spectra, sheet: Target, height: float
) -> None:
    """Call `draw` for each of the `spectra`, in two columns of panels `height` inches high."""
    size = 2 * (WIDTH + 1), height * math.ceil(len(spectra) / 2)
    targets = canvas.panels(sheet, size, len(spectra), columns=2) if len(spectra) > 1 else [sheet]
    for target, each in zip(targets, spectra, strict=True):
        draw(result, target, spectrum=each.name)
