"""The figures that are saved with a fit."""

from collections.abc import Callable, Sequence
from functools import partial

from cathodefit.interpretation.explanation import model_applies
from cathodefit.report import plot
from cathodefit.report.figures.images import Image, render
from cathodefit.report.figures.impedance_plots import kramers_kronig
from cathodefit.report.figures.process_plots import parts_of
from cathodefit.results.result import Result, model_of

_PLOTS: dict[str, Callable[..., object]] = {
    **{name: getattr(plot, name) for name in plot.__all__ if name != "ratios"},
    "kramers_kronig": kramers_kronig,
}
NAMES = tuple(_PLOTS)


def draw_all(result: Result, formats: Sequence[str]) -> dict[str, Image]:
    """Each figure that has something to show, by name."""
    models = [model_of(result, each.name) for each in result.spectra]
    wanted = {
        "kramers_kronig": any(each.quality for each in result.spectra),
        "corner": result._chain is not None,
        "correlations": len(result.free) > 1,
        "transport": any(each.transport_symbol for each in models),
        "breakdown": bool(parts_of(result)),
        "sensitivity": models[0].computable,
        "drt": result.spectra[0].quality is not None,
    }
    names = NAMES if model_applies(result) else ("nyquist", "bode", "residuals", "kramers_kronig")
    return {
        name: render(partial(_PLOTS[name], result), formats)
        for name in names
        if wanted.get(name, True)
    }
