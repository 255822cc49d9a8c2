"""From a solved problem to a Result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cathodefit._types import Array
from cathodefit.assessment import advice, validity
from cathodefit.assessment.combinations import find_combinations
from cathodefit.assessment.derived import derive, other_form
from cathodefit.assessment.explanation import model_applies
from cathodefit.assessment.losses import estimate_losses
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import grouped, listing
from cathodefit.errors import InputError, Notice
from cathodefit.fitting.cautions import collect_warnings, reading_assumptions
from cathodefit.fitting.voltages import kinetics_of, measured_curves, voltage_of
from cathodefit.inference.problem import Problem
from cathodefit.inference.solution import Solution
from cathodefit.models.registry import CUSTOM, find_model
from cathodefit.notices import WRONG_MODEL
from cathodefit.quality.check import Quality, check
from cathodefit.results.estimate import Estimate
from cathodefit.results.quoting import with_flags
from cathodefit.results.records import (
    CrossCheck,
    FittedSpectrum,
    Preparation,
    Profile,
    Provenance,
    Sampling,
    SecondOptimum,
)
from cathodefit.results.result import Result
from cathodefit.results.stored_model import ModelRecord
from cathodefit.spectrum import Spectrum
from cathodefit.study.assembly import Assembly
from cathodefit.study.options import Options

_NO_MODEL = "The model does not apply to this kind of spectrum."


def summarize(
    assembly: Assembly,
    verdicts: Verdicts,
    options: Options,
    cross_check: CrossCheck | None,
    provenance: Provenance,
    fullest: Solution,
) -> Result:
    solution, problem = verdicts.solution, assembly.problem
    model = find_model(options.get("model"))
    combinations = list(find_combinations(verdicts))
    notes, findings = advice.explain(verdicts, combinations)
    parameters = estimates(assembly, verdicts, notes)
    absent = grouped((x.note, name) for name, x in parameters.items() if x.best is None)
    if left_out := absent.pop(advice.ON_OXYGEN, None):
        findings.append(Notice("pure-oxygen", f"{listing(left_out)}: {advice.ON_OXYGEN}"))
    findings += [Notice("needs-potential", note) for note in absent]
    result = Result(
        model=model.name,
        rms_residual=rms_residual(problem, solution.best),
        parameters=parameters,
        sampling=_sampling(solution),
        warnings=(),
        findings=tuple(findings),
        assumptions=assembly.assumptions + reading_assumptions(assembly),
        combinations={
            x.name: replace(x.estimate, factors=(x.variable.name, x.pivot.name))
            for x in combinations
        },
        second_optimum=_second_optimum(solution),
        cross_check=cross_check,
        noise=options.get("noise", "correlated"),
        spectra=tuple(
            _spectrum(assembly, verdicts, index, model.name) for index in range(len(problem.blocks))
        ),
        profiles=_profiles(solution),
        covariance=tuple(map(tuple, solution.modes.covariance[0].tolist())),
        provenance=provenance,
        polarization=measured_curves(assembly),
        _chain=_chain(solution),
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
    assembly: Assembly, verdicts: Verdicts, notes: Mapping[str, str]
) -> dict[str, Estimate]:
    """Every parameter: fitted, fixed, converted, or out of the reach of these data."""
    found = {}
    for experiment, names in zip(assembly.experiments, assembly.names, strict=True):
        for plain, name in names.items():
            role, unit = assembly.parameters[name], experiment.model.table[plain].unit
            if isinstance(role, float):
                found[name] = Estimate(unit, role, verdict="fixed")
            elif name in verdicts.variables:
                found[name] = replace(verdicts.variables[name], note=notes.get(name, ""))
            else:
                note = advice.without_potential(name, experiment.spectrum.voltage)
                found[name] = Estimate(unit, note=note)
    for experiment, point in zip(assembly.experiments, assembly.points, strict=True):
        for name in point.switched_off:
            if name in experiment.model.fitted and not any(name in own for own in assembly.names):
                found[name] = Estimate(experiment.model.table[name].unit, note=advice.ON_OXYGEN)
    for name, plain, index in assembly.converted():
        found.setdefault(name, other_form(verdicts, assembly.problem.blocks[index], plain))
    return {name: _placed(found[name], name, assembly) for name in (*assembly.parameters, *found)}


def _placed(estimate: Estimate, name: str, assembly: Assembly) -> Estimate:
    plain, _, rest = name.partition("[")
    label = rest.removesuffix("]")
    pairs = list(zip(assembly.experiments, assembly.names, strict=True))
    users = [x for x, own in pairs if name in own.values()]
    users = users or [x for x, _ in pairs if label in ("", x.label, x.cell)]
    cell = users[0].cell if len({x.cell for x in users}) == 1 else ""
    spectrum = users[0].label if len(users) == 1 else ""
    return replace(estimate, parameter=plain, cell=cell, spectrum=spectrum, label=label)


def rms_residual(problem: Problem, x: Array) -> float:
    parts = [validity.relative_residuals(block, x) for block in problem.blocks]
    return validity.rms(np.concatenate(parts))


def _spectrum(assembly: Assembly, verdicts: Verdicts, index: int, model: str) -> FittedSpectrum:
    solution, block, band = verdicts.solution, assembly.problem.blocks[index], assembly.bands[index]
    at_peak = block.residuals(solution.modes.x[0][block.columns])
    noise, misfit = solution.noise.levels(block, at_peak, solution.modes.shapes[index])
    losses = estimate_losses(verdicts, block, kinetics_of(assembly, index))
    return FittedSpectrum(
        name=block.label,
        cell=assembly.experiments[index].cell,
        frequency=tuple(band.frequency.tolist()),
        z_real=tuple(band.impedance.real.tolist()),
        z_imag=tuple(band.impedance.imag.tolist()),
        set_aside=tuple(np.flatnonzero(assembly.outliers[index]).tolist()),
        parameters=dict(assembly.names[index]),
        nominal_area=block.fixed.get("nominal_area"),
        rms_residual=validity.rms(validity.relative_residuals(block, solution.best)),
        noise=noise,
        misfit=misfit,
        neighbour_correlation=validity.neighbour_correlation(
            block.residuals(solution.best[block.columns])
        ),
        derived=derive(verdicts, block) | losses,
        quality=_quality(block.spectrum),
        model=block.model.name * (block.model.name != model),
        pure_oxygen=bool(assembly.points[index].switched_off),
        voltage=voltage_of(assembly, index),
        preparation=_preparation(assembly, index),
    )


def _preparation(assembly: Assembly, index: int) -> Preparation:
    chosen, (f, z) = assembly.experiments[index].selection, assembly.cut_off[index]
    masked = np.array(chosen.masked, dtype=int) - chosen.band.start
    masked = masked[(masked >= 0) & (masked < len(assembly.bands[index]))]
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


def _chain(solution: Solution) -> Array | None:
    if solution.run is None:
        return None
    walked, variables = solution.run.chain, enumerate(solution.problem.variables)
    chain = np.stack([each.value(walked[..., column]) for column, each in variables], axis=-1)
    chain.flags.writeable = False
    return chain


def _withdrawn(result: Result) -> Result:
    """Keep only the least-squares values, which draw the curve."""

    def withdraw(found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        return {
            name: each
            if each.verdict == "fixed"
            else Estimate(each.unit, each.best, note=_NO_MODEL)
            for name, each in found.items()
        }

    return replace(
        result,
        parameters=withdraw(result.parameters),
        spectra=tuple(replace(each, derived=withdraw(each.derived)) for each in result.spectra),
        warnings=tuple(each for each in result.warnings if each.code in WRONG_MODEL),
        findings=(),
        combinations={},
        second_optimum=None,
    )
