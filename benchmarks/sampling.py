"""The sampler: its speed against lmfit's own emcee, its widths, and a default fit's memory.

python benchmarks/sampling.py [FC1_EIS20A_postpola_T000.xlsx of the PHM 2014 data]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import lmfit
import numpy as np
from _shared import SERIES, TESTS, phm_options, problem_of, timed
from threadpoolctl import threadpool_limits

import cathodefit as cf
from cathodefit.inference.mcmc.diagnostics import diagnose
from cathodefit.inference.mcmc.sampling import sample
from cathodefit.inference.noise import noise_model
from cathodefit.inference.solution import solve

sys.path.insert(0, str(TESTS))
import known_densities as known

BASELINE_STEPS, BASELINE_BURN, SEEDS = 6000, 1000, 5


def baseline(problem, best) -> float:
    """lmfit's method="emcee": 32 walkers from the optimum, the same model code, log scale."""
    (block,) = problem.blocks
    parameters = lmfit.Parameters()
    for variable, *ends in zip(problem.variables, best, problem.lower, problem.upper, strict=True):
        parameters.add(variable.name, value=ends[0], min=ends[1], max=ends[2])
    level = np.std(block.residuals(best).view(float))
    parameters.add("__lnsigma", value=np.log(level), min=-10, max=0)

    def residuals(current):
        return block.residuals(np.array([each.value for each in current.values()][:-1])).view(float)

    result, seconds = timed(
        lmfit.minimize, residuals, parameters, method="emcee", nwalkers=32, steps=BASELINE_STEPS,
        burn=BASELINE_BURN, is_weighted=False, progress=False, seed=0,
    )  # fmt: skip
    return diagnose(result.chain).ess / seconds


def speed(title: str, problem) -> None:
    solution, preparing = timed(solve, problem, noise_model("correlated"))
    runs = [timed(solution.sampled, seed=seed) for seed in range(SEEDS)]
    assert all(each.run.converged for each, _ in runs)
    rates = [each.run.diagnosis.ess / seconds for each, seconds in runs]
    theirs = baseline(problem, solution.best)
    print(
        f"{title}: {np.median(rates):.0f} against {theirs:.1f} effective samples a second, "
        f"ratio {np.median(rates) / theirs:.0f} ({min(rates) / theirs:.0f} to "
        f"{max(rates) / theirs:.0f}); search and profiles {preparing:.2f} s, sampling "
        f"{np.median([seconds for _, seconds in runs]):.1f} s",
        flush=True,
    )


def widths() -> None:
    for make in (known.gaussian, known.curved, known.kinked, known.hierarchy):
        target, spreads = make()
        guesses = [
            known.poor_guess(spreads, target, np.random.default_rng(k)) for k in range(SEEDS)
        ]
        chains = [sample(target, guess, seed=k).chain for k, guess in enumerate(guesses)]
        errors = np.array([chain.std(axis=(0, 1)) / spreads - 1 for chain in chains])
        print(f"{make.__name__}: widths off by at most {np.abs(errors).max():.1%} in any one run")


def memory() -> None:
    """The whole command, with its report and figures. Linux counts the peak in kB."""
    with tempfile.TemporaryDirectory() as out:
        cell = TESTS.parent / "data" / "simulated_cell.csv"
        command = [sys.executable, "-m", "cathodefit", "fit", cell, "--area", "25", "--out", out]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    print(f"A default fit peaks at {usage.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    memory()
    with threadpool_limits(1):
        widths()
        f = np.geomspace(1e4, 0.1, 51)
        spectrum = cf.simulate("ztot", SERIES | {"J": 0.2}, frequencies=f, noise=0.005)
        speed("ztot, simulated", problem_of(spectrum, "ztot", {"current_density": 0.2}))
        for file in map(Path, sys.argv[1:]):
            speed(f"extended, {file.name}", problem_of(file, "extended", phm_options(file)))
