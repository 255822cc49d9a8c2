"""The check of one spectrum, which has no model: its Kramers-Kronig residuals and its DRT."""

import numpy as np

from cathodefit.assessment.explanation import LabelledPeak
from cathodefit.quality.check import Quality
from cathodefit.report.figures import canvas, palette
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.figures.impedance_plots import residual_panels, tested_points
from cathodefit.report.figures.process_plots import label_drt
from cathodefit.report.notation import pretty_unit


def kramers_kronig(quality: Quality, name: str, ax: Target = None) -> None:
    """The consistent curve less the data, against frequency. Outliers are hollow."""
    axes = residual_panels(ax, [tested_points(quality)], 0.0)
    caveat = "" if quality.valid else "NOT VALID"
    canvas.heading(axes[0], f"{canvas.plain(name, 36)}, Kramers-Kronig test", caveat)


def drt(quality: Quality, name: str, ax: Target = None) -> None:
    """The distribution of relaxation times, with the frequency of each peak."""
    (axes,) = canvas.panels(ax, (WIDTH + 1, 3.4))
    frequency, density = np.array(quality.drt_frequency), np.array(quality.drt)
    axes.fill_between(frequency, density, color=palette.FAINT, lw=0)
    axes.plot(frequency, density, color=palette.INK, lw=1.2)
    ends = quality.frequency[0], quality.frequency[-1]
    tallest = density[(frequency >= ends[0]) & (frequency <= ends[1])].max(initial=0)
    peaks = [
        (LabelledPeak(x.frequency, x.resistance, (f"{float(f'{x.frequency:.2g}'):g} Hz",)),
         float(np.interp(x.frequency, frequency, density)))
        for x in quality.peaks
    ]  # fmt: skip
    label_drt(axes, peaks, ends, tallest or 1.0)
    axes.set_ylabel(f"d$R$ / d ln $\\tau$ ({pretty_unit(quality.unit)})")
    caveat = "Drift distorts these peaks" if quality.drift else ""
    canvas.heading(axes, f"{canvas.plain(name, 36)}, distribution of relaxation times", caveat)
