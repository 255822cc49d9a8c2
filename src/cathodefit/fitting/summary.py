"""From a solved problem to a Result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError, Notice
from cathodefit.fitting.cautions import collect_warnings, reading_assumptions
from cathodefit.inference.problem import Problem
from cathodefit.inference.solution import Solution
from cathodefit.interpretation import advice, validity
from cathodefit.interpretation.combinations import find_combinations
from cathodefit.interpretation.derived import derive
from cathodefit.interpretation.verdicts import Judge
from cathodefit.models.parameters import PARAMETERS
from cathodefit.quality.check import Quality, check
from cathodefit.results.estimate import Estimate
from cathodefit.results.records import (
    CrossCheck,
    FittedSpectrum,
    Profile,
    Provenance,
    Sampling,
    SecondOptimum,
)
from cathodefit.results.result import Result
from cathodefit.spectrum import Spectrum
from cathodefit.study.assembly import Assembly
from cathodefit.study.options import Options

_NO_MODEL = "The model does not apply to a cell that is not under load."


def summarize(
    assembly: Assembly,
    judge: Judge,
    options: Options,
    cross_check: CrossCheck | None,
    provenance: Provenance,
) -> Result:
    solution, problem = judge.solution, assembly.problem
    combinations = list(find_combinations(judge))
    notes, findings = advice.explain(judge, combinations)
    parameters = estimates(assembly, judge, notes)
    findings += [
        Notice("needs-potential", each.note) for each in parameters.values() if each.best is None
    ]
    result = Result(
        model=problem.blocks[0].model.name,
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
        spectra=tuple(_spectrum(assembly, judge, index) for index in range(len(problem.blocks))),
        profiles=_profiles(solution),
        covariance=tuple(map(tuple, solution.modes.covariance[0].tolist())),
        provenance=provenance,
        _chain=_chain(solution),
    )
    result = replace(result, warnings=collect_warnings(assembly, judge, result, options))
    unloaded = any(each.code == validity.NOT_UNDER_LOAD for each in result.warnings)
    return _withdrawn(result) if unloaded else result


def estimates(assembly: Assembly, judge: Judge, notes: Mapping[str, str]) -> dict[str, Estimate]:
    """Every parameter: fitted, fixed, or an i_star that no potential reaches."""
    found = {}
    for member, names in zip(assembly.members, assembly.names, strict=True):
        for plain, name in names.items():
            role, unit = assembly.roles[name], PARAMETERS[plain].unit
            if isinstance(role, float):
                found[name] = Estimate(unit, role, verdict="fixed")
            elif name in judge.variables:
                found[name] = replace(judge.variables[name], note=notes.get(name, ""))
            else:
                note = advice.without_potential(name, member.spectrum.voltage)
                found[name] = Estimate(unit, note=note)
    return {name: found[name] for name in assembly.roles}


def rms_residual(problem: Problem, x: Array) -> float:
    parts = [validity.relative_residuals(block, x) for block in problem.blocks]
    return validity.rms(np.concatenate(parts))


def _spectrum(assembly: Assembly, judge: Judge, index: int) -> FittedSpectrum:
    solution, block, band = judge.solution, assembly.problem.blocks[index], assembly.bands[index]
    at_peak = block.residuals(solution.modes.x[0][block.columns])
    noise, misfit = solution.noise.levels(block, at_peak, solution.modes.shapes[index])
    return FittedSpectrum(
        name=block.label,
        cell=assembly.members[index].cell,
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
        derived=derive(judge, block),
        quality=_quality(block.spectrum),
    )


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
    floors = [PARAMETERS[each.parameter].floor for each in solution.problem.variables]
    chain: Array = np.exp(solution.run.chain[:, :, : len(floors)]) + floors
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
        warnings=tuple(each for each in result.warnings if each.code == validity.NOT_UNDER_LOAD),
        findings=(),
        combinations={},
        second_optimum=None,
    )
