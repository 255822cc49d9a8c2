"""Warnings that follow from the values of a fit alone: of its sampler, its data and its rivals."""

import math
from collections.abc import Iterator

import numpy as np

from cathodefit.assessment.cross_check import cross_check_lead, disputed
from cathodefit.assessment.doubts import per_apparent_thickness
from cathodefit.display import listing
from cathodefit.errors import Notice, revised
from cathodefit.inference.mcmc.diagnostics import LEAST_ESS, MOST_RHAT
from cathodefit.models.model import Model
from cathodefit.models.records import V_CELL
from cathodefit.phrases import Option, phrase
from cathodefit.quality.findings import OUTLIER_SHARE
from cathodefit.quality.loop import check_loop
from cathodefit.results.fit_values import FitValues
from cathodefit.results.records import FittedSpectrum
from cathodefit.rounding import rounded
from cathodefit.spectrum import Spectrum

_FEW_OUTLIERS = 3
_BEYOND_DRIFT, _LAST = 0.25, 5
"""The share of |Z| by which a fit may miss the lowest few points that were cut off as drifting."""
_FAR_BELOW = 10.0
"""An arc is unseen if it peaks this factor below the lowest frequency."""
_SIGMAS = 1.96


def check_convergence(result: FitValues) -> Iterator[Notice]:
    """For a fit that was to be sampled."""
    sampling = result.sampling
    if sampling is None:
        finding = "Sampling was stopped before it had any draws."
        yield Notice("not-converged", finding, "Run it again for the posterior.")
    elif not sampling.converged:
        rhat = "undefined" if sampling.rhat_max is None else f"{sampling.rhat_max:.3f}"
        stuck = f", {sampling.stuck_walkers} stuck walkers" if sampling.stuck_walkers else ""
        longer = "Run it to its end" if sampling.interrupted else phrase("Raise {max_steps}")
        yield Notice(
            "not-converged",
            f"The sampler {'was stopped' if sampling.interrupted else 'ran out of steps'} before "
            f"it converged, so the intervals are not final: R-hat {rhat} (wanted below "
            f"{MOST_RHAT}), {sampling.ess_min:.0f} effective samples (wanted {LEAST_ESS}){stuck}.",
            phrase("{}, or fix the undetermined parameters with {set}.", longer),
        )


def check_outliers(fitted: FittedSpectrum, *, robust: bool) -> Iterator[Notice]:
    """Of the points that were set aside, other than by the user's mask."""
    outliers = [fitted.frequency[k] for k in fitted.set_aside if k not in fitted.preparation.masked]
    share = f"{len(outliers)} of {len(fitted.frequency)} points"
    if outliers and robust:
        where = listing([f"{each:.4g}" for each in outliers])
        yield Notice(
            "outliers-set-aside",
            f"The robust fit set aside {share}, at {where} Hz.",
            "Check that they are faults of the measurement and not of the model.",
            values={"count": len(outliers)},
        )
    elif len(outliers) > max(_FEW_OUTLIERS, OUTLIER_SHARE * len(fitted.frequency)):
        finding = f"{share} disagree with the rest, and were set aside."
        yield Notice("many-outliers", finding, "Measure again.", values={"count": len(outliers)})


def check_quality(
    fitted: FittedSpectrum, model: Model, data: Spectrum, *, keep_all: bool
) -> Iterator[Notice]:
    """What the model-free check says of the fitted `data`, where that matters to this `model`."""
    # Z_gdlc is inductive at times by its nature, and is not the impedance of a passive circuit.
    if not model.whole:
        return
    checked = fitted.quality.notices if fitted.quality else ()
    harmless = ["weak-test", "drt-misfit"]
    if model.inductive_loop:
        harmless.append("inductive-loop")
    if not keep_all:  # Any outliers that are left are borderline, and matter only if many.
        harmless.append("outliers")
    for each in checked:
        if each.code == "many-outliers" and not keep_all:
            yield revised(each, remedy="Measure again.")
        elif each.code not in harmless:
            yield each
    if not model.inductive_loop and all(each.code != "inductive-loop" for each in checked):
        yield from check_loop(data)


def check_low_end(result: FitValues, fitted: FittedSpectrum) -> Iterator[Notice]:
    """Values that rest on arcs below the band are right only if the model is exact."""
    cut, lowest = fitted.preparation, fitted.frequency[0]
    if cut.below == "drift":
        f, z = np.array(cut.frequency), np.array(cut.z_real) + 1j * np.array(cut.z_imag)
        f, z = f[f < lowest][:_LAST], z[f < lowest][:_LAST]
        if (miss := np.median(np.abs(result.predict(f, fitted.name) / z - 1))) > _BEYOND_DRIFT:
            yield Notice(
                "drift",
                f"The points below {lowest:.3g} Hz drifted and were left out.",
                "Let the cell settle and measure again.",
                detail=f"The fit of the rest misses the lowest by {100 * miss:.0f} %, so the "
                "steady part cannot stand alone.",
                values={"frequency": lowest, "miss": float(miss)},
            )
    channel, air = fitted.derived.get("f_chan"), fitted.parameters.get("lam", "")
    found = air in result.free and result[air].verdict == "identified"
    if found and channel and _FAR_BELOW * (channel.value or 0) < lowest:
        yield Notice(
            "unseen-arc",
            f"The channel's arc would lie near {channel.value:.2g} Hz, far below the band, so lam "
            "is only inferred from the other arcs.",
            "Extend the sweep to lower frequencies.",
            parameters=[air],
        )


def check_thickness(result: FitValues) -> Iterator[Notice]:
    """Warn of a fitted catalyst layer thickness, which a spectrum cannot measure."""
    if names := per_apparent_thickness(result):
        yield Notice(
            "apparent-thickness",
            "A spectrum shows a catalyst layer's thickness only through the oxygen that it stores, "
            "and the fit takes all of it as gas.",
            phrase("Measure l_t and give it with {set}."),
            detail=f"So do not quote {listing(names, 'or')}; values per area hold.",
            parameters=names,
        )


def check_alternatives(result: FitValues) -> Iterator[Notice]:
    """Warn where other values, or another model, describe the data as well or better."""
    # The intervals along a valley cover its optima, and the finding says how to choose.
    if (second := result.second_optimum) and all(x.code != "valley" for x in result.findings):
        moved = {
            name: f"{name} = {rounded(value)}"
            for name, value in second.values.items()
            if not 0.8 < value / (result[name].best or value) < 1.25
        }
        yield Notice(
            "second-optimum",
            f"A separate optimum fits about as well (rms {100 * second.rms_residual:.2f} %)"
            f"{': ' + listing(list(moved.values())) if moved else ''}.",
            phrase("To choose between the two, give what you know with {set} or {bounds}."),
            detail="It can lie outside the intervals.",
            parameters=moved,
        )
    other = result.cross_check
    if other and cross_check_lead(result) > 1:
        yield Notice(
            "better-model",
            f"The {other.model} model fits clearly better (rms {100 * other.rms_residual:.2f} % "
            f"against {100 * result.rms_residual:.2f} %).",
            phrase(
                "The intervals here do not cover the choice of model: see its column in the "
                "table, and run {}.",
                Option("model", other.model),
            ),
        )
    if names := disputed(result):
        yield Notice(
            "model-dependent",
            f"What this fit gives for {listing(names)} rests on the simplifications of the "
            f"{result.model} model, whose D_b is 0.5 to 0.8 of the true one even at a low current.",
            "Quote its value, if that may be quoted."
            if other
            else "Fit a fuller model, such as extended, to the whole spectrum.",
            detail=f"The {other.model} model does not confirm that." if other else "",
            parameters=names,
        )


def check_voltages(result: FitValues) -> Iterator[Notice]:
    """Warn of a measured voltage outside the model's interval, allowing for its own uncertainty."""
    missed = []
    for each in result.spectra:
        voltage, model = each.voltage, each.derived.get(V_CELL.name)
        if not (voltage and voltage.measured and model and model.value is not None):
            continue
        miss = model.value - voltage.measured
        low, high = model.interval or (model.value, model.value)
        reach = model.value - low if miss > 0 else high - model.value
        sure = model.interval or model.verdict == "fixed"
        if sure and abs(miss) > math.hypot(reach, _SIGMAS * (voltage.sd or 0)):
            side = "high" if miss > 0 else "low"
            missed.append(f"{1e3 * abs(miss):.0f} mV too {side} for {each.name}")
    if missed:
        yield Notice(
            "voltage-missed",
            f"The model's voltage of one cell is {listing(missed)}, outside its interval.",
            "Check that voltages and spectra were taken at the same gas and flow, and that the "
            "cell had settled at each current.",
            detail="The parts of the loss can be wrong by as much.",
        )
