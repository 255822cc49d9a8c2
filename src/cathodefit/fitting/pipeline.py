"""The whole job: from files and options to a Result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
from threadpoolctl import threadpool_limits

from cathodefit.answers.kinds import Result
from cathodefit.assessment.pinned import check_pinned
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.errors import InputError, Notice
from cathodefit.fitting import summary
from cathodefit.fitting.warnings import input_warnings, on_assumed_air
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.inference.noise import noise_model
from cathodefit.inference.optimize.one_spectrum import find_outliers
from cathodefit.inference.parts import join, split
from cathodefit.inference.side_by_side import side_by_side
from cathodefit.inference.solution import Solution, solve
from cathodefit.models.registry import find_model
from cathodefit.results.records import CrossCheck
from cathodefit.study.assembly import Assembly, assemble
from cathodefit.study.experiments import Experiment, Source, read_experiments
from cathodefit.study.options import Options
from cathodefit.study.preparation import prepare
from cathodefit.study.provenance import record_provenance

Fitted = tuple[Assembly, Verdicts]
"""A problem, and what its solution determines."""
Warn = Callable[[Notice], None]
"""Takes a warning about the inputs, before the fit starts."""


def fit(
    source: Source,
    *,
    progress: Progress | None = None,
    warn: Warn | None = None,
    **options: Unpack[Options],
) -> Result:
    """Fit a cathode model to one spectrum, or to several together.

    Parameters
    ----------
    source
        A file, a `Spectrum`, a study file (.toml), or a list of spectra. An item of the list is
        a file, a `Spectrum`, or a dictionary like a study's `[[spectra]]` table.
    progress
        Called during sampling with the stage, the steps done and the steps expected.
    warn
        Called before the fit starts with each `Notice` that puts the inputs in question. The result
        has these among its warnings too.
    **options
        The keys of a study file, which are the command line's options. A quantity is a number in
        the unit given here, or text with a unit and an uncertainty, like ``"230um+-20um"``.

        model
            The name of a model, or any `lmfit.Model` of f in Hz that gives ohm cm2.
        area, cells
            The active area of one cell in cm2, and the number of cells in the stack.
        current, current_density
            The load, in A or in A/cm2. By default the current that the file logs.
        temperature, pressure, humidity, oxygen
            The cathode gas, like ``"80degC"``, ``"1.3bar"`` (absolute) or ``"0.3barg"`` (gauge),
            ``"50%"`` and ``"21%"``. By default they are as the file logs.
        stoichiometry, air_flow
            One of these gives lam: like ``2`` or ``"2+-0.1"``, or the stack's ``"2slpm"``.
        logged
            False ignores the gas, the flow and the voltage that the file logs.
        voltage, overpotential, polarization
            One of these gives i_star: the stack's voltage or one cathode's overpotential, in V,
            or the file of a polarization curve.
        position, pt_loading
            Of a segment, from 0 at the air inlet to 1 at the outlet; and the platinum in mg/cm2,
            which only `compare` uses, for the mass activity.
        priors
            ``"typical"`` or ``"flat"``, for what is not set or bounded. The model has a default.
        set, free, bounds
            Fix parameters, or with an uncertainty give them a prior, as ``{"l_t": "10um"}``; fit
            further ones, as ``["R_film"]``; or give their range, as ``{"lam": (1.5, 6)}``.
        fmin, fmax, mask
            The band to fit, and the frequencies of points to leave out, in Hz. An end that is not
            given is found from the data, and outliers are set aside.
        keep_all, robust
            True to do neither of those; and to set aside what lies far from the fitted model.
        weights, noise
            The relative size of each point's error: "modulus", "unit" or "sigma". And how the
            errors behave: "correlated" (the default), "independent" or "heavy-tailed".
        cross_check
            Whether to fit a fuller model too, and warn if it is better. By default True.
        share, cell
            For several spectra: which have one value of a parameter ("all", "cell" or "none"), as
            ``{"b": "all"}``; and settings for each cell, by its name.
        sweep, columns, imag_sign, unit, phase_unit, skip_invalid
            How to read the file, as in `read`; and whether to fit although some rows hold NaN.
        sample, seed, max_steps
            Whether to sample the posterior, and how. Without it, intervals come from profiles.

    Returns
    -------
    Result
        Print it, or write its report with `save`.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.
    """
    chosen, experiments = read_experiments(source, options)
    # The matrices are small: threads only slow them down, and make rounding vary.
    with threadpool_limits(1):
        return fit_experiments(source, chosen, experiments, progress, warn)[0]


def fit_experiments(
    source: Source, options: Options, experiments: Sequence[Experiment], progress: Progress | None,
    warn: Warn | None = None,
) -> tuple[Result, Fitted, Fitted | None]:  # fmt: skip
    """The result, and the fits behind it: that of the model, and of the better one if any."""
    assembly, solution = run(options, prepare(experiments, options), progress, warn)
    verdicts, better = Verdicts(solution), fit_better(options, assembly)
    other, provenance = (
        cross_check(options, better),
        record_provenance(source, options, experiments),
    )
    fullest = better[1].solution if better else solution
    result = summary.summarize(assembly, verdicts, options, other, provenance, fullest)
    return result, (assembly, verdicts), better


def run(
    options: Options, experiments: Sequence[Experiment], progress: Progress | None = None,
    warn: Warn | None = None,
) -> tuple[Assembly, Solution]:  # fmt: skip
    """Assemble the problem, solve it, and sample it unless the options say not to."""
    # Once it has seen a large array freed, Linux's allocator keeps the memory of smaller ones, and
    # does not fetch it afresh for each of a model's temporary arrays. That saves a tenth.
    np.empty(3_000_000)
    assembly = assemble(experiments, options.get("share", {}), options.get("measurements", ()))
    if warn:
        for notice in input_warnings(assembly):
            warn(notice)
    if options.get("robust"):
        problem = assembly.problem
        assembly = assembly.without(
            [find_outliers(problem, spectrum) for spectrum in problem.spectra]
        )
    whole, noise = assembly.problem, noise_model(options.get("noise", "correlated"))
    # A cheap model's cost is mostly that of the call, so it is quickest with all cells at once.
    parts = split(whole) if whole.costly else []
    problems = [part.problem for part in parts] if len(parts) > 1 else [whole]
    solutions = side_by_side(lambda k, _: solve(problems[k], noise), len(problems), None)
    if options.get("sample", True) and _applies(assembly):
        seed, budget = options.get("seed", 0), options.get("max_steps")

        def sample(index: int, report: Progress) -> Solution:
            # With one seed for all, the draws of like cells would move together.
            return solutions[index].sampled(seed=seed + index, max_steps=budget, progress=report)

        solutions = side_by_side(sample, len(problems), progress)
    return assembly, join(whole, parts, solutions) if len(parts) > 1 else solutions[0]


def _applies(assembly: Assembly) -> bool:
    pairs = zip(assembly.problem.spectra, assembly.points, strict=True)
    return not any(x.model.objection(x.data, point.current_density) for x, point in pairs)


def fit_better(options: Options, assembly: Assembly) -> Fitted | None:
    """The better model on the same points, if there is one and it has a solution for them."""
    model = find_model(options.get("model"))
    if not (model.better and options.get("cross_check", True) and _applies(assembly)):
        return None
    better = find_model(model.better)
    experiments = [
        replace(x, model=better) if x.model is model else x for x in assembly.experiments
    ]
    try:
        other = assemble(experiments, options.get("share", {}), options.get("measurements", ()))
        pairs = zip(assembly.bands, other.bands, strict=True)
        other = other.without([ours.set_aside[~theirs.set_aside] for ours, theirs in pairs])
        solution = solve(other.problem, noise_model(options.get("noise", "correlated")))
    except InputError:
        return None
    return other, Verdicts(solution)


def cross_check(options: Options, better: Fitted | None) -> CrossCheck | None:
    """What a result keeps of `fit_better`."""
    if better is None:
        return None
    assembly, verdicts = better
    rms = summary.rms_residual(assembly.problem, verdicts.solution.best)
    name = find_model(options.get("model")).better
    estimates = summary.estimates(assembly, verdicts)
    for notice in check_pinned(verdicts, on_assumed_air(assembly)):
        estimates |= {key: replace(estimates[key], doubt=notice.code) for key in notice.parameters}
    return CrossCheck(name, rms, estimates)
