"""Which figures are saved with a fit or a comparison, and under which names."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from cathodefit.assessment.explanation import model_applies
from cathodefit.report import plot
from cathodefit.report.figures import comparison_plots, corner_plots
from cathodefit.report.figures.canvas import Sheet, heading, panels
from cathodefit.report.figures.catalogue import (
    COMPARISON_FIGURES,
    ESSENTIAL,
    FIT_FIGURES,
    Image,
    Images,
)
from cathodefit.report.figures.images import render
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
_OF_A_FIT: dict[str, Callable[..., Any]] = {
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
_SLOWEST = ("corner", "profiles", "interior", "transport", "nyquist")
"""These come first, so that processes which share the work end together."""


def draw_all(saved: Result | Comparison, formats: Sequence[str]) -> Images:
    """Each figure that has something to show, by name."""
    return {name: draw_one(saved, formats, name) for name in names_of(saved)}


def names_of(saved: Result | Comparison) -> list[str]:
    """The figures that have something to show."""
    fit = saved if isinstance(saved, Result) else saved.fit
    names: Sequence[str] = FIT_FIGURES
    has_content = _has_content(fit)
    if isinstance(saved, Comparison):
        corner = fit._chain is not None and bool(corner_plots.compared_names(saved))
        names = COMPARISON_FIGURES
        has_content |= {"corner": corner, "drt": True, "breakdown": True}
    names = [name for name in names if model_applies(fit) or name in _WITHOUT_A_MODEL]
    first = [name for name in _SLOWEST if name in names]
    return [name for name in dict.fromkeys([*first, *names]) if has_content.get(name, True)]


def draw_one(saved: Result | Comparison, formats: Sequence[str], name: str) -> Image | None:
    """As PNG and in the `formats`. Without any, only the `ESSENTIAL` figures are drawn."""
    if not formats and name not in ESSENTIAL:
        return None
    draw: Callable[..., object]
    if isinstance(saved, Comparison):
        whole = name in _OF_CELLS
        draw = partial(_OF_CELLS[name], saved) if whole else partial(_OF_A_FIT[name], saved.fit)
    elif name == "interior":
        draw = partial(plot.interior, saved, spectrum=lead_spectrum(saved))
    elif name in ("drt", "sensitivity"):
        draw = partial(of_every_spectrum, _OF_A_FIT[name], saved)
    else:
        draw = partial(_OF_A_FIT[name], saved)
    with threadpool_limits(1):  # The matrices are small: more threads only spin.
        return render(draw, formats)


def rehearse() -> None:
    """Load the fonts and the modules that the first figure would otherwise wait for."""
    import corner  # noqa: F401

    def draw(sheet: Sheet) -> None:
        (axes,) = panels(sheet, (3, 2))
        axes.set(xscale="log", ylabel=r"$\sigma_\mathrm{p}$")
        heading(axes, "Title", "Caveat", [(axes.plot([1, 2], "o-")[0], "Legend")])

    render(draw)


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
