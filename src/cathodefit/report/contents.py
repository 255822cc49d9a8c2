"""What a result has to show. Figures, tables and pages all ask here, so that they agree.

This module does not import matplotlib, which is slow to load.
"""

import math

import numpy as np

from cathodefit._types import Array
from cathodefit.answers.kinds import Comparison, Result
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.records import V_CELL, Derived, Interior
from cathodefit.results.comparison_values import model_compared
from cathodefit.results.fit_values import lead_spectrum, model_of
from cathodefit.results.records import FittedSpectrum

DRAWS = 400
"""The number of posterior curves from which a band is computed."""
_MOST_COMPARED = 5


def has_draws(result: Result) -> bool:
    """Does it hold posterior draws? One that was loaded without its samples.npz does not."""
    return result._chain is not None


def is_computable(result: Result) -> bool:
    """False for a saved fit with the user's own model, whose code is not stored with it."""
    return model_of(result, lead_spectrum(result)).computable


def has_band(result: Result) -> bool:
    """Are there posterior draws, and a model to compute their curves with?"""
    return has_draws(result) and all(model_of(result, x.name).computable for x in result.spectra)


def band(draws: Array) -> Array:
    """The lower and upper ends of the central 95 % of each column of `draws`."""
    return np.asarray(np.quantile(draws, (0.025, 0.975), axis=0))


def quantities_of(result: Result) -> dict[str, Derived]:
    """Describe every quantity that the result's models can derive, by name."""
    models = (model_of(result, each.name) for each in result.spectra)
    return {name: each for model in models for name, each in model.quantities.items()}


def derived_in(result: Result) -> dict[str, Derived]:
    """Describe the derived quantities that at least one spectrum of this fit has, by name."""
    found = {name for each in result.spectra for name in each.derived}
    return {name: each for name, each in quantities_of(result).items() if name in found}


def resistance_parts(result: Result) -> list[Derived]:
    """The parts of the resistance at zero frequency that at least one spectrum has."""
    return [each for each in derived_in(result).values() if each.part]


def with_transport(result: Result) -> list[FittedSpectrum]:
    """The spectra whose model has an oxygen transport impedance that can be drawn alone."""
    on_air = (each for each in result.spectra if not each.pure_oxygen)
    return [each for each in on_air if model_of(result, each.name).transport_symbol]


def tested(result: Result) -> list[FittedSpectrum]:
    """The spectra that had enough points for the Kramers-Kronig test."""
    return [each for each in result.spectra if each.quality]


def with_drt(result: Result) -> list[FittedSpectrum]:
    """The spectra that have arcs, and enough points for a distribution of relaxation times."""
    return [each for each in tested(result) if model_of(result, each.name).has_arcs]


def has_drt(result: Result) -> bool:
    """Does the fit's main spectrum have a distribution of relaxation times?"""
    return result.spectra[lead_spectrum(result)] in with_drt(result)


def with_typical_prior(result: Result) -> list[str]:
    """The names of the fitted parameters whose prior describes typical cells."""
    return [name for name in result.free if (prior := result[name].prior) and prior.median]


def has_prediction(result: Result) -> bool:
    """Does the fit predict a voltage, other than by repeating the one that it was given?"""
    voltages = [x.voltage for x in result.spectra if x.voltage and V_CELL.name in x.derived]
    return len(voltages) > 1 or any(result.polarization or not each.fitted for each in voltages)


def interior_of(result: Result, spectrum: int | str) -> Interior | None:
    """The steady state inside the cell at the best fit, if the spectrum's model resolves it."""
    best = {name: float(each) for name, each in result.values(spectrum).items()}
    return model_of(result, spectrum).interior(best)


def has_interior(result: Result) -> bool:
    """Can the inside of the cell be drawn for the fit's main spectrum?"""
    return interior_of(result, lead_spectrum(result)) is not None


def one_per_cell(comparison: Comparison) -> list[FittedSpectrum]:
    """For each cell, the spectrum whose current density is nearest to that of the first ratios."""
    fit = comparison.fit
    load = next(filter(None, (each.current_density for each in comparison.ratios.values())), 0.0)
    loads = {x.name: float(fit.values(x.name).get("J", math.inf)) for x in fit.spectra}
    distance = {name: abs(each - load) for name, each in loads.items()}
    return [fit.spectrum(min(cell.spectra, key=distance.__getitem__)) for cell in comparison.cells]


def compared_names(comparison: Comparison) -> list[str]:
    """The few most important parameters among those that are fitted for every cell."""
    model, free, spectra = model_compared(comparison), comparison.fit.free, one_per_cell(comparison)
    names = [name for name in model.table if all(x.parameters.get(name) in free for x in spectra)]
    fitted = [model.table[name] for name in names if name not in (model.kinetic, THICKNESS)]
    fitted.sort(key=lambda each: (not each.headline, each.hardware, each.omit_rank))
    return [each.name for each in fitted[:_MOST_COMPARED]]


def has_cell_posteriors(comparison: Comparison) -> bool:
    """Are there posterior draws of a parameter that is fitted for every cell?"""
    return has_draws(comparison.fit) and bool(compared_names(comparison))
