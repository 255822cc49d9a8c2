"""Which figures are saved with a fit or a comparison, and under which names."""

from collections.abc import Callable, Sequence
from functools import partial

from cathodefit.interpretation.explanation import model_applies
from cathodefit.report import plot
from cathodefit.report.figures import comparison_plots, corner_plots
from cathodefit.report.figures.images import Image, render
from cathodefit.report.figures.impedance_plots import has_transport, kramers_kronig
from cathodefit.report.figures.prior_plots import with_typical_prior
from cathodefit.report.figures.process_plots import of_every_spectrum, parts_of
from cathodefit.report.figures.voltage_plots import has_prediction
from cathodefit.results.comparison import Comparison
from cathodefit.results.result import Result, lead_spectrum, model_of

_CURVES = plot.nyquist, plot.bode, plot.residuals, plot.transport
_PARAMETERS = plot.corner, plot.profiles, plot.correlations, plot.priors
_PROCESSES = plot.breakdown, plot.drt, plot.sensitivity, plot.interior
_VOLTAGES = plot.polarization, plot.losses
_OF_A_FIT: dict[str, Callable[..., object]] = {
    draw.__name__: draw
    for draw in (*_CURVES, *_PARAMETERS, *_PROCESSES, *_VOLTAGES, kramers_kronig)
}
_OF_CELLS: dict[str, Callable[..., object]] = {
    "ratios": plot.ratios,
    "drt": comparison_plots.drt,
    "breakdown": comparison_plots.resistances,
    "corner": corner_plots.cells_corner,
}
_WITHOUT_A_MODEL = ("nyquist", "bode", "residuals", "kramers_kronig")
"""These show the data, and so are of use even where the model does not apply."""

FIT_FIGURES = tuple(_OF_A_FIT)
COMPARISON_FIGURES = (*(draw.__name__ for draw in (*_CURVES, *_VOLTAGES)), *_OF_CELLS)


def draw_all(saved: Result | Comparison, formats: Sequence[str]) -> dict[str, Image]:
    """Each figure that has something to show, by name, as PNG and in the `formats`."""
    fit = saved if isinstance(saved, Result) else saved.fit
    plots: dict[str, Callable[..., object]]
    plots = {name: partial(draw, fit) for name, draw in _OF_A_FIT.items()}
    if isinstance(saved, Result):
        names, has_content = FIT_FIGURES, _has_content(fit)
        plots["interior"] = partial(plot.interior, fit, spectrum=lead_spectrum(fit))
        plots |= {
            x.__name__: partial(of_every_spectrum, x, fit) for x in (plot.drt, plot.sensitivity)
        }
    else:
        plots |= {name: partial(draw, saved) for name, draw in _OF_CELLS.items()}
        corner = fit._chain is not None and bool(corner_plots.compared_names(saved))
        names = COMPARISON_FIGURES
        has_content = _has_content(fit) | {"corner": corner, "drt": True, "breakdown": True}
    names = tuple(name for name in names if model_applies(fit) or name in _WITHOUT_A_MODEL)
    return {name: render(plots[name], formats) for name in names if has_content.get(name, True)}


def _has_content(result: Result) -> dict[str, bool]:
    """For each figure that not every fit has: does this one?"""
    lead = lead_spectrum(result)
    model, best = model_of(result, lead), {k: float(x) for k, x in result.values(lead).items()}
    return {
        "kramers_kronig": any(each.quality for each in result.spectra),
        "corner": result._chain is not None,
        "correlations": len(result.free) > 1,
        "transport": any(has_transport(result, each) for each in result.spectra),
        "breakdown": bool(parts_of(result)),
        "sensitivity": model.computable,
        "priors": bool(with_typical_prior(result)),
        "interior": model.interior(best) is not None,
        "polarization": has_prediction(result),
        "losses": any(each.voltage for each in result.spectra),
        "drt": model.has_arcs and result.spectra[lead].quality is not None,
    }
