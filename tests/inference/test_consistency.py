"""A result never contradicts itself: each value lies inside its own interval."""

import numpy as np
import pytest
from support import ROOT, quick_fit, simulated

import cathodefit as cf
from cathodefit.inference.noise import noise_model
from cathodefit.inference.optimize.search import improve_optimum
from cathodefit.inference.solution import solve, solve_from
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments


def contradictions(result):
    estimates = {**result.parameters, **result.combinations}
    for each in result.spectra:
        estimates |= {f"{name} of {each.name}": found for name, found in each.derived.items()}
    for name, estimate in estimates.items():
        value, interval = estimate.text()
        if " to " in interval and value != "only a range":
            low, high = interval.removesuffix(" (prior)").split(" to ")
            if not float(low) <= float(value) <= float(high):
                yield f"{name} = {estimate}"
        # A bound is printed alone, and must not rule out the fit's own value.
        side = {"lower_bound": 1, "upper_bound": -1}.get(estimate.verdict)
        if side and side * (estimate.value - estimate.bound) < -1e-9 * abs(estimate.bound):
            yield f"{name} = {estimate.value} is not {estimate}"


def random_study(seed):
    """Cells near their limiting current, which ztot misses: misfit is what hides an optimum."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    cell = {
        "lam": between(1.9, 2.4), "D_b": between(0.019, 0.025), "C_dl": between(10, 40),
        "D_ox": between(5e-4, 2e-3), "R_film": between(0.3, 0.5), "sigma_p": between(0.04, 0.1),
        "noise": between(0.002, 0.01), "band": (1e4, between(0.01, 0.2)), "points": 31,
    }  # fmt: skip
    loads = [between(0.7, 0.8), between(0.15, 0.4), between(0.1, 0.6)][: rng.choice([1, 2, 2, 3])]
    spectra = [simulated("extended", J=J, seed=seed + n, **cell) for n, J in enumerate(loads)]
    options = {
        "model": rng.choice(["ztot", "ztot", "ztot", "extended"]).item(),
        "noise": rng.choice(["correlated", "correlated", "independent", "heavy-tailed"]).item(),
        "set": {"l_t": "10um+-2um"} if rng.random() < 0.3 else {},
    }
    return spectra, options


@pytest.mark.parametrize("seed", range(8))
def test_over_random_studies_every_printed_value_lies_inside_its_interval(seed):
    spectra, options = random_study(seed)
    assert not list(contradictions(quick_fit(spectra, **options)))


@pytest.mark.parametrize("amps", [5, 10])
def test_a_better_optimum_that_a_profile_passes_becomes_the_result(amps):
    files = [ROOT / "data" / f"simulated_film_{each}A.csv" for each in (amps, 20)]
    result = quick_fit(files, area=25)
    assert not list(contradictions(result))
    D_b = result[f"D_b[simulated_film_{amps}A]"]
    # Alone, the lower current leaves little misfit, and the other cannot pull its own D_b far.
    alone = quick_fit(files[0], area=25)["D_b"].value
    assert (D_b.value, D_b.best) == pytest.approx((alone, alone), rel=0.1)


@pytest.fixture(scope="module")
def twins():
    """Both optima of a spectrum whose twin, at half the Tafel slope, is clearly the worse."""
    spectrum = simulated("extended", b=0.035, D_b=0.03, D_ox=1e-3, noise=1e-3, band=(1e4, 0.01))
    _, experiments = read_experiments(spectrum, {"model": "extended"})
    problem = assemble(experiments, {}).problem
    right = solve(problem, noise_model("independent"))
    start, free = right.best.copy(), problem.spectra[0].sources.free
    start[[free["b"], free["D_ox"]]] = np.log([0.0175, 5e-6])
    return right, solve_from(problem, right.noise, start, start[None]), free["b"]


def test_a_better_optimum_among_the_draws_becomes_the_result(twins):
    right, wrong, b = twins
    assert np.exp(wrong.modes.x[0, b]) < 0.02
    mended = wrong.reconsidered(right.modes.x + 1e-3)
    assert np.exp([mended.modes.x[0, b], mended.best[b]]) == pytest.approx(0.035, rel=0.02)
    assert right.reconsidered(wrong.modes.x) is right


def test_least_squares_keeps_its_optimum_against_a_worse_one(twins):
    right, wrong, _ = twins
    assert improve_optimum(right.problem, right.best, wrong.modes.x) is right.best


def test_a_sampled_result_agrees_with_itself():
    assert not list(contradictions(cf.fit(simulated(points=25), cross_check=False)))
