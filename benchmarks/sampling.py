"""The sampler: its time to a converged answer against lmfit's own emcee, and its widths."""

import math
import sys

import lmfit
import numpy as np
from _shared import SERIES, TESTS, problem_of, timed
from threadpoolctl import threadpool_limits

import cathodefit as cf
from cathodefit.inference.mcmc.diagnostics import diagnose
from cathodefit.inference.mcmc.sampling import sample
from cathodefit.inference.noise import noise_model
from cathodefit.inference.solution import solve

sys.path.insert(0, str(TESTS))
import known_densities as known

BASELINE_STEPS, BASELINE_BURN, SEEDS = 6000, 1000, 5
CELL, NOISE = SERIES | {"J": 0.2, "c_ref": 7.25e-6}, 0.005


def z_plain(s, lam, D_b, C_dl, b, h, R_ohm, L_cable, sigma_p):
    """Z_tot and the series terms as a user would write them, with no guard against overflow."""
    J, l_b, l_t, q = CELL["J"], 0.023, 0.001, 4 * 96485.33 * CELL["c_ref"]
    k, phi, sC = -lam * np.log(1 - 1 / lam) * J, l_b * np.sqrt(s / D_b), s * (C_dl * l_t)
    psi, tanh, S = q * D_b / l_b * phi, np.tanh(phi), 1 / np.cosh(phi)
    g = 1 / (1 + k * tanh / psi)
    beta = (s * (q * h) + psi * tanh + g * k * S * S) / (lam * J)
    P2 = (np.exp(-beta) - 1 + beta) / beta**2
    U = -g * S / (lam * J) * ((sC + k / b) * P2 - k / (lam * b) * (0.5 - P2) / beta)
    y = np.sqrt(l_t / sigma_p * (sC + J / b))
    series = R_ohm + s * L_cable + l_t / sigma_p * (1 / (y * np.tanh(y)) - 1 / y**2)
    return 1 / (g * (sC + (1 - 0.5 / lam) * k / b + k * S * U)) + series


def baseline(problem, best, seed) -> float:
    """The seconds that lmfit's method="emcee" needs for 1,000 effective samples.

    It has 32 walkers and a log scale, and starts at the optimum. Its burn-in is not counted.
    """
    (measured,) = problem.spectra
    s, z = 2j * np.pi * measured.data.frequency, measured.data.impedance
    parameters, weights = lmfit.Parameters(), 1 / np.abs(z)
    for variable, *ends in zip(problem.variables, best, problem.lower, problem.upper, strict=True):
        parameters.add(variable.name, value=ends[0], min=ends[1], max=ends[2])
    parameters.add("__lnsigma", value=np.log(NOISE), min=-10, max=0)

    def residuals(current):
        values = {name: math.exp(current[name].value) for name in measured.sources.free}
        values["lam"] += 1
        return ((z_plain(s, **values) - z) * weights).view(float)

    assert np.allclose(residuals(parameters).view(complex), measured.evaluate(best), atol=1e-6)
    with np.errstate(all="ignore"):
        result, seconds = timed(
            lmfit.minimize, residuals, parameters, method="emcee", nwalkers=32, seed=seed,
            steps=BASELINE_STEPS, burn=BASELINE_BURN, is_weighted=False, progress=False,
        )  # fmt: skip
    seconds *= 1 - BASELINE_BURN / BASELINE_STEPS
    return seconds * 1000 / diagnose(result.chain).ess


def speed() -> None:
    """All of our sampling counts, from the first guess to the last diagnosis."""
    spectrum = cf.simulate("ztot", CELL, frequencies=np.geomspace(1e4, 0.1, 51), noise=NOISE)
    given = {"current_density": CELL["J"], "set": {"c_ref": CELL["c_ref"]}}
    problem = problem_of(spectrum, "ztot", given)
    solution = solve(problem, noise_model("correlated"))
    runs = [timed(solution.sampled, seed=seed) for seed in range(SEEDS)]
    assert all(each.run.converged for each, _ in runs)
    ours = [seconds for _, seconds in runs]
    theirs = [baseline(problem, solution.best, seed) for seed in range(3)]
    ratio = np.median(theirs) / np.median(ours)
    print(f"ztot: {np.round(ours, 2)} s against {np.round(theirs, 1)} s, ratio 1/{ratio:.1f}")


def widths() -> None:
    for make in (known.gaussian, known.curved, known.kinked, known.hierarchy):
        target, spreads = make()
        guesses = [
            known.poor_guess(spreads, target, np.random.default_rng(k)) for k in range(SEEDS)
        ]
        chains = [sample(target, guess, seed=k).chain for k, guess in enumerate(guesses)]
        errors = np.array([chain.std(axis=(0, 1)) / spreads - 1 for chain in chains])
        worst, mean = np.abs(errors).max(), np.abs(errors.mean(axis=0)).max()
        print(f"{make.__name__}: widths off by {worst:.1%} in one run, and {mean:.1%} on average")


if __name__ == "__main__":
    with threadpool_limits(1):
        widths()
        speed()
