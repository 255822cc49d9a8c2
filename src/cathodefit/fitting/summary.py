"""From a solved problem to a Result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cathodefit._types import Array
from cathodefit.answers.kinds import Result
from cathodefit.assessment import advice, validity
from cathodefit.assessment.combinations import find_combinations
from cathodefit.assessment.derived import computed_parameter, derive, other_form, predicted
from cathodefit.assessment.explanation import model_applies
from cathodefit.assessment.losses import estimate_losses
from cathodefit.assessment.quoting import with_flags
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import grouped
from cathodefit.errors import InputError, Notice, whole_text
from cathodefit.fitting.voltages import loss_model, measured_curves, voltage_of
from cathodefit.fitting.warnings import collect_warnings, reading_assumptions
from cathodefit.inference.measurements import Reading
from cathodefit.inference.problem import Problem
from cathodefit.inference.solution import Solution
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import CUSTOM, find_model
from cathodefit.notices import WRONG_MODEL
from cathodefit.quality.check import Quality, check
from cathodefit.results.estimate import Estimate
from cathodefit.results.records import (
    CrossCheck,
    FittedLaw,
    FittedReading,
    FittedSpectrum,
    Preparation,
    Profile,
    Provenance,
    Sampling,
    SecondOptimum,
)
from cathodefit.results.stored_model import ModelRecord, stored_parameter
from cathodefit.spectrum import Spectrum
from cathodefit.study.assembly import Assembly
from cathodefit.study.options import Options
from cathodefit.study.sharing import Place

_NO_MODEL = "The model does not apply to this kind of spectrum."


def summarize(
    assembly: Assembly,
    verdicts: Verdicts,
    options: Options,
    cross_check: CrossCheck | None,
    provenance: Provenance,
    fullest: Solution,
) -> Result:
    """All that is reported of a solved problem. `fullest` is the solution of any cross-check."""
    solution, problem = verdicts.solution, assembly.problem
    model = find_model(options.get("model"))
    combinations = list(find_combinations(verdicts))
    explanations = advice.explain(verdicts, combinations)
    parameters = estimates(assembly, verdicts, explanations)
    findings = [*(each.finding for each in explanations), *_out_of_reach(assembly).values()]
    laws = tuple(_laws(assembly))
    result = Result(
        model=model.name,
        rms_residual=rms_residual(problem, solution.best),
        parameters=parameters,
        sampling=_sampling(solution),
        warnings=(),
        findings=tuple(findings),
        assumptions=assembly.assumptions + reading_assumptions(assembly),
        combinations={each.name: each.estimate for each in combinations},
        second_optimum=_second_optimum(solution),
        cross_check=cross_check,
        noise=options.get("noise", "correlated"),
        spectra=tuple(
            _spectrum(assembly, verdicts, index, model.name)
            for index in range(len(problem.spectra))
        ),
        profiles=_profiles(solution),
        covariance=tuple(map(tuple, solution.modes.covariance[0].tolist())),
        provenance=provenance,
        polarization=measured_curves(assembly),
        laws=laws,
        readings=tuple(_readings(verdicts)),
        _chain=_chain(assembly, solution, laws),
    )
    if model.name.startswith(CUSTOM):
        own = [each for each in result.spectra if not each.model]
        fits = {each.name: (each.frequency, result.values(each.name)) for each in own}
        result = replace(result, custom_model=ModelRecord.of(model, fits), _model=model)
    result = replace(
        result, warnings=collect_warnings(assembly, verdicts, result, options, fullest)
    )
    return with_flags(result if model_applies(result) else _withdrawn(result))


def estimates(
    assembly: Assembly, verdicts: Verdicts, explanations: Sequence[advice.Explanation] = ()
) -> dict[str, Estimate]:
    """Every parameter by its key: fitted, fixed, computed, or out of the reach of these data."""
    parameters, missing = assembly.parameters, _out_of_reach(assembly)
    found, places = {}, dict(parameters.places)
    for index, keys in enumerate(parameters.keys):
        sources = parameters.all_sources(index)
        for name, key in keys.items():
            unit = sources.table[name].unit
            if key in missing:
                found[key] = Estimate(unit, note=str(whole_text(missing[key])))
            elif key in verdicts.variables:
                found[key] = advice.explained(verdicts.variables[key], key, explanations)
            elif name in sources.laws:
                found[key] = computed_parameter(
                    verdicts, sources, name, sources.leading_column(name)
                )
            else:
                found[key] = Estimate(unit, sources.fixed[name], verdict="fixed")
    for name, entry in _switched_off(assembly).items():
        found[name] = Estimate(entry.unit, note=str(whole_text(advice.on_oxygen())))
        places[name] = Place(name, "", "", "")
    for key, place, index in parameters.converted():
        if key not in found:
            sources = assembly.problem.spectra[index].sources
            found[key], places[key] = other_form(verdicts, sources, place.parameter), place
    return {key: replace(found[key], **place._asdict()) for key, place in places.items()}


def _switched_off(assembly: Assembly) -> dict[str, Parameter]:
    """The parameters that would be fitted, had not every spectrum been measured on pure oxygen."""
    return {
        name: experiment.model.table[name]
        for experiment, point in zip(assembly.experiments, assembly.points, strict=True)
        for name in point.switched_off
        if name in experiment.model.fitted and not any(name in x for x in assembly.parameters.keys)
    }


def _out_of_reach(assembly: Assembly) -> dict[str, Notice]:
    """By key, why a parameter has no value. Those that pure oxygen switches off come as one."""
    parameters, found = assembly.parameters, {}
    if names := list(_switched_off(assembly)):
        found[""] = advice.on_oxygen(names)
    for index, experiment in enumerate(assembly.experiments):
        if parameters.kinetic_concentration(index) is None:
            for name, key in parameters.keys[index].items():
                if name in parameters.kinetic_names(index):
                    found[key] = advice.without_potential(key, experiment.spectrum.voltage)
    return found


def rms_residual(problem: Problem, x: Array) -> float:
    parts = [spectrum.relative_residuals(x) for spectrum in problem.spectra]
    return validity.rms(np.concatenate(parts))


def _spectrum(assembly: Assembly, verdicts: Verdicts, index: int, model: str) -> FittedSpectrum:
    solution, spectrum = verdicts.solution, assembly.problem.spectra[index]
    band, shape = assembly.bands[index].data, solution.modes.held.shapes[spectrum.label]
    at_peak = spectrum.residuals_at(solution.modes.x[0])
    noise, misfit = solution.noise.levels(spectrum, at_peak, shape)
    derived = derive(verdicts, spectrum) | estimate_losses(verdicts, loss_model(assembly, index))
    cell = assembly.experiments[index].cell
    return FittedSpectrum(
        name=spectrum.label,
        cell=cell,
        frequency=tuple(band.frequency.tolist()),
        z_real=tuple(band.impedance.real.tolist()),
        z_imag=tuple(band.impedance.imag.tolist()),
        set_aside=tuple(np.flatnonzero(assembly.bands[index].set_aside).tolist()),
        parameters=dict(assembly.parameters.keys[index]),
        nominal_area=spectrum.sources.fixed.get("nominal_area"),
        rms_residual=validity.rms(spectrum.relative_residuals(solution.best)),
        noise=noise,
        misfit=misfit,
        neighbour_correlation=validity.neighbour_correlation(spectrum.residuals_at(solution.best)),
        derived={
            name: replace(each, parameter=name, cell=cell, spectrum=spectrum.label)
            for name, each in derived.items()
        },
        quality=_quality(spectrum.data),
        model=spectrum.model.name * (spectrum.model.name != model),
        pure_oxygen=bool(assembly.points[index].switched_off),
        voltage=voltage_of(assembly, index),
        preparation=_preparation(assembly, index),
    )


def _preparation(assembly: Assembly, index: int) -> Preparation:
    chosen, (f, z) = assembly.experiments[index].selection, assembly.bands[index].cut_off
    masked = np.array(chosen.masked, dtype=int) - chosen.band.start
    masked = masked[(masked >= 0) & (masked < len(assembly.bands[index].data))]
    columns = (tuple(each.tolist()) for each in (f, z.real, z.imag, masked))
    return Preparation(chosen.below, chosen.above, *columns)


def _quality(spectrum: Spectrum) -> Quality | None:
    try:
        return check(replace(spectrum, notices=()))
    except InputError:
        return None


def _sampling(solution: Solution) -> Sampling | None:
    if (run := solution.run) is None:
        return None
    diagnosis = run.diagnosis
    return Sampling(
        converged=run.converged,
        ess_min=diagnosis.ess,
        seconds=run.seconds,
        rhat_max=diagnosis.rhat if np.isfinite(diagnosis.rhat) else None,
        autocorrelation_times=diagnosis.autocorrelation_times,
        stuck_walkers=diagnosis.stuck_walkers,
        walkers=run.chain.shape[1],
        warm_up_steps=run.warm_up_steps,
        steps=run.steps,
        interrupted=run.interrupted,
    )


def _second_optimum(solution: Solution) -> SecondOptimum | None:
    if (x := solution.rival) is None:
        return None
    pairs = zip(solution.problem.variables, x, strict=True)
    values = {variable.name: float(variable.value(each)) for variable, each in pairs}
    return SecondOptimum(rms_residual(solution.problem, x), values)


def _profiles(solution: Solution) -> dict[str, Profile]:
    pairs = enumerate(zip(solution.problem.variables, solution.traces, strict=True))
    return {
        each.name: Profile(tuple(each.value(trace.x[:, k]).tolist()), tuple(trace.rise.tolist()))
        for k, (each, trace) in pairs
    }


def _laws(assembly: Assembly) -> Iterator[FittedLaw]:
    """Each parameter that follows a law, once for each cell."""
    parameters = assembly.parameters
    following = grouped(
        ((name, experiment.cell), index)
        for index, experiment in enumerate(assembly.experiments)
        for name in parameters.all_sources(index).laws
    )
    for (name, cell), indices in following.items():
        _, law, reference, coefficients, middle = parameters.followers[indices[0]][name]
        unknowns, table = [reference, *coefficients.values()], parameters.sources(indices[0]).table
        yield FittedLaw(
            parameter=name,
            name=law.name,
            cell=cell,
            formula=law.formula,
            middle=middle,
            unknowns=tuple(stored_parameter(table[each]) for each in unknowns),
            fitted=tuple(dict.fromkeys(parameters.keys[k][x] for x in unknowns for k in indices)),
            followers=tuple(parameters.keys[index][name] for index in indices),
        )


def _readings(verdicts: Verdicts) -> Iterator[FittedReading]:
    for each in verdicts.solution.problem.others:
        if isinstance(each, Reading):
            estimate = predicted(verdicts, each)
            yield FittedReading(
                each.kind, each.meaning, each.label, each.measured, each.sd, estimate
            )


def _chain(assembly: Assembly, solution: Solution, laws: Sequence[FittedLaw]) -> Array | None:
    """The draws in the parameters' own units, with a last axis in the order of `varying_keys`."""
    if solution.run is None:
        return None
    walked, variables = solution.run.chain, enumerate(solution.problem.variables)
    columns = [each.value(walked[..., column]) for column, each in variables]
    for law in laws:
        for index, keys in enumerate(assembly.parameters.keys):
            if keys.get(law.parameter) in law.followers:
                columns.append(
                    np.asarray(assembly.parameters.all_sources(index).along(walked)[law.parameter])[
                        ..., 0
                    ]
                )
    chain = np.stack(columns, axis=-1)
    chain.flags.writeable = False
    return chain


def _withdrawn(result: Result) -> Result:
    """Keep only the least-squares values, which draw the curve."""

    def bare(each: Estimate) -> Estimate:
        place = {name: getattr(each, name) for name in Place._fields}
        return Estimate(each.unit, each.best, note=_NO_MODEL, **place)

    def withdraw(found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        return {name: x if x.verdict == "fixed" else bare(x) for name, x in found.items()}

    return replace(
        result,
        parameters=withdraw(result.parameters),
        spectra=tuple(replace(each, derived=withdraw(each.derived)) for each in result.spectra),
        warnings=tuple(each for each in result.warnings if each.code in WRONG_MODEL),
        readings=tuple(replace(each, predicted=bare(each.predicted)) for each in result.readings),
        findings=(),
        combinations={},
        second_optimum=None,
    )
