"""Figures of a fit, as `cathodefit.plot`.

Each function takes a `Result` (`ratios` takes a `Comparison`) and, as `ax`, the matplotlib axes or
the empty figure to draw in. Without `ax` it makes a pyplot figure. It returns the axes: one, or an
array of them.
"""

from cathodefit.report.figures.comparison_plots import ratios
from cathodefit.report.figures.corner_plots import corner
from cathodefit.report.figures.drt_plots import drt
from cathodefit.report.figures.impedance_plots import bode, nyquist, residuals, transport
from cathodefit.report.figures.interior_plots import interior
from cathodefit.report.figures.parameter_plots import correlations, priors, profiles, sensitivity
from cathodefit.report.figures.resistance_plots import breakdown
from cathodefit.report.figures.voltage_plots import losses, polarization

__all__ = [
    "bode",
    "breakdown",
    "corner",
    "correlations",
    "drt",
    "interior",
    "losses",
    "nyquist",
    "polarization",
    "priors",
    "profiles",
    "ratios",
    "residuals",
    "sensitivity",
    "transport",
]
