"""All the warnings of a fit, the gravest first."""

from collections.abc import Iterator

import numpy as np

from cathodefit.answers.kinds import Result
from cathodefit.assessment import validity
from cathodefit.assessment.cross_check import cross_check_lead, disputed
from cathodefit.assessment.doubts import per_apparent_thickness
from cathodefit.assessment.hidden_loop import check_hidden_loop
from cathodefit.assessment.loads import ambiguities
from cathodefit.assessment.priors import check_typical
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import listing
from cathodefit.errors import Notice, revised
from cathodefit.fitting.voltages import check_voltages
from cathodefit.inference.mcmc import diagnostics
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.inference.solution import Solution
from cathodefit.notices import FILE_FAULTS
from cathodefit.quality.findings import OUTLIER_SHARE
from cathodefit.quality.loop import check_loop
from cathodefit.results.records import FittedSpectrum
from cathodefit.rounding import rounded
from cathodefit.study.assembly import Assembly, merge_notices
from cathodefit.study.options import Options

_FEW_OUTLIERS = 3
_BEYOND_DRIFT, _LAST = 0.25, 5
"""The share of |Z| by which a fit may miss the lowest few points that were cut off as drifting."""
_FAR_BELOW = 10.0


def collect_warnings(
    assembly: Assembly, verdicts: Verdicts, result: Result, options: Options, fullest: Solution
) -> tuple[Notice, ...]:
    """`fullest` is the fit of the cross-check, or without one that of the model itself."""
    groups = assembly.problem.groups
    each_spectrum = [
        [
            *filter(None, [experiment.model.objection(group.spectrum.data, point.current_density)]),
            *validity.check_group(group, verdicts.solution.best),
            *_data(fitted, group.spectrum, options),
            *_low_end(result, fitted),
            *(each for each in experiment.spectrum.notices if each.code in FILE_FAULTS),
        ]
        for group, point, experiment, fitted in zip(
            groups, assembly.points, assembly.experiments, result.spectra, strict=True
        )
    ]
    return (
        *(_convergence(result) if options.get("sample", True) else ()),
        *assembly.warnings,
        *validity.check_plausible(verdicts),
        *merge_notices([each.name for each in result.spectra], each_spectrum),
        *dict.fromkeys(ambiguities(result)),
        *check_hidden_loop(fullest),
        *_alternatives(result),
        *_apparent_thickness(result),
        *validity.check_stated(verdicts),
        *check_voltages(result),
        *check_typical(verdicts.solution),
        *validity.check_solution(verdicts),
    )


def reading_assumptions(assembly: Assembly) -> tuple[Notice, ...]:
    decided = [
        [each for each in experiment.spectrum.notices if each.code not in FILE_FAULTS]
        for experiment in assembly.experiments
    ]
    return merge_notices([experiment.label for experiment in assembly.experiments], decided)


def _convergence(result: Result) -> Iterator[Notice]:
    sampling = result.sampling
    if sampling is None:
        message = "Sampling was stopped before it had any draws. Run it again for the posterior."
        yield Notice("not-converged", message)
    elif not sampling.converged:
        rhat = "undefined" if sampling.rhat_max is None else f"{sampling.rhat_max:.3f}"
        stuck = f", {sampling.stuck_walkers} stuck walkers" if sampling.stuck_walkers else ""
        remedy = "Run it to its end" if sampling.interrupted else "Raise --max-steps"
        yield Notice(
            "not-converged",
            f"The sampler {'was stopped' if sampling.interrupted else 'ran out of steps'} before "
            f"it converged, so the intervals are not final: R-hat {rhat} (wanted below "
            f"{diagnostics.MOST_RHAT}), {sampling.ess_min:.0f} effective samples (wanted "
            f"{diagnostics.LEAST_ESS}){stuck}. {remedy}, or fix the undetermined "
            "parameters with --set.",
        )


def _data(
    fitted: FittedSpectrum, spectrum: SpectrumMeasurement, options: Options
) -> Iterator[Notice]:
    outliers = [fitted.frequency[k] for k in fitted.set_aside if k not in fitted.preparation.masked]
    share = f"{len(outliers)} of {len(fitted.frequency)} points"
    if outliers and options.get("robust"):
        where = listing([f"{each:.4g}" for each in outliers])
        yield Notice(
            "outliers-set-aside",
            f"The robust fit set aside {share}, at {where} Hz. Check that they are faults of the "
            "measurement and not of the model.",
        )
    elif len(outliers) > max(_FEW_OUTLIERS, OUTLIER_SHARE * len(fitted.frequency)):
        message = f"{share} disagree with the rest, and were set aside. Measure again."
        yield Notice("many-outliers", message)
    checked = fitted.quality.notices if fitted.quality else ()
    if not options.get("keep_all"):  # Any that are left are borderline, and matter only if many.
        checked = tuple(
            revised(each, remedy="Measure again.") if each.code == "many-outliers" else each
            for each in checked
            if each.code != "outliers"
        )
    # Z_gdlc is inductive at times by its nature, and is not the impedance of a passive circuit.
    if spectrum.model.whole:
        harmless = ["weak-test", "drt-misfit"]
        if spectrum.model.inductive_loop:
            harmless.append("inductive-loop")
        yield from (each for each in checked if each.code not in harmless)
        if not spectrum.model.inductive_loop and all(x.code != "inductive-loop" for x in checked):
            yield from check_loop(spectrum.data)


def _low_end(result: Result, fitted: FittedSpectrum) -> Iterator[Notice]:
    """Values that rest on arcs below the band are right only if the model is exact."""
    cut, lowest = fitted.preparation, fitted.frequency[0]
    if cut.below == "drift":
        f, z = np.array(cut.frequency), np.array(cut.z_real) + 1j * np.array(cut.z_imag)
        f, z = f[f < lowest][:_LAST], z[f < lowest][:_LAST]
        if (miss := np.median(np.abs(result.predict(f, fitted.name) / z - 1))) > _BEYOND_DRIFT:
            yield Notice(
                "drift",
                f"The points below {lowest:.3g} Hz drifted and were left out. The fit of the rest "
                f"misses the lowest by {100 * miss:.0f} %, so the steady part cannot stand "
                "alone. Let the cell settle and measure again.",
            )
    channel, air = fitted.derived.get("f_chan"), fitted.parameters.get("lam", "")
    found = air in result.free and result[air].verdict == "identified"
    if found and channel and _FAR_BELOW * (channel.value or 0) < lowest:
        yield Notice(
            "unseen-arc",
            f"The channel's arc would lie near {channel.value:.2g} Hz, far below the band, so lam "
            "is only inferred from the other arcs. Extend the sweep to lower frequencies.",
        )


def _apparent_thickness(result: Result) -> Iterator[Notice]:
    if names := per_apparent_thickness(result):
        yield Notice(
            "apparent-thickness",
            "A spectrum shows a catalyst layer's thickness only through the oxygen that it stores, "
            f"and the fit takes all of it as gas. So do not quote {listing(names, 'or')}; values "
            "per area hold. Measure l_t and give it with --set.",
        )


def _alternatives(result: Result) -> Iterator[Notice]:
    # The intervals along a valley cover its optima, and the finding says how to choose.
    if (second := result.second_optimum) and all(x.code != "valley" for x in result.findings):
        moved = [
            f"{name} = {rounded(value)}"
            for name, value in second.values.items()
            if not 0.8 < value / (result[name].best or value) < 1.25
        ]
        yield Notice(
            "second-optimum",
            f"A separate optimum fits about as well (rms {100 * second.rms_residual:.2f} %)"
            f"{': ' + listing(moved) if moved else ''}. It can lie outside the intervals. To "
            "choose between the two, give what you know with --set or --bound.",
        )
    other = result.cross_check
    if other and cross_check_lead(result) > 1:
        yield Notice(
            "better-model",
            f"The {other.model} model fits clearly better (rms {100 * other.rms_residual:.2f} % "
            f"against {100 * result.rms_residual:.2f} %). The intervals here do not cover the "
            f"choice of model: see its column in the table, and run --model {other.model}.",
        )
    if names := disputed(result):
        remedy = "Fit a fuller model, such as extended, to the whole spectrum"
        if other:
            remedy = f"The {other.model} model does not confirm that. Quote its value, if that may"
            remedy += " be quoted"
        yield Notice(
            "model-dependent",
            f"What this fit gives for {listing(names)} rests on the simplifications of the "
            f"{result.model} model, whose D_b is 0.5 to 0.8 of the true one even at a low current. "
            f"{remedy}.",
        )
