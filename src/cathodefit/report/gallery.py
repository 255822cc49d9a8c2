"""The figures that are saved with a fit."""

from collections.abc import Callable, Sequence
from functools import partial

from cathodefit.analysis.explanation import model_applies
from cathodefit.analysis.result import Result
from cathodefit.report import plot
from cathodefit.report.images import Image, render
from cathodefit.report.impedance_plots import kramers_kronig


def draw_all(result: Result, formats: Sequence[str]) -> dict[str, Image]:
    """Each figure that has something to show, by name."""
    applies = model_applies(result)
    plots: list[tuple[Callable[..., object], bool]] = [
        (plot.nyquist, True),
        (plot.bode, True),
        (plot.residuals, True),
        (kramers_kronig, any(each.quality for each in result.spectra)),
        (plot.corner, result._chain is not None),
        (plot.profiles, applies),
        (plot.correlations, applies and len(result.free) > 1),
        (plot.sensitivity, applies),
        (plot.breakdown, applies),
        (plot.transport, applies),
        (plot.drt, result.spectra[0].quality is not None),
    ]
    return {draw.__name__: render(partial(draw, result), formats) for draw, shown in plots if shown}
