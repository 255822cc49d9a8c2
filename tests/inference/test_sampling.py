import known_densities as known
import numpy as np
import pytest

from cathodefit.inference.mcmc.diagnostics import diagnose
from cathodefit.inference.mcmc.sampling import sample
from cathodefit.inference.mcmc.straightening import Straightening


def run(make, seed=0, **options):
    target, spreads = make()
    guess = known.poor_guess(spreads, target, np.random.default_rng(seed))
    return sample(target, guess, seed=seed, **options), spreads


@pytest.mark.parametrize(
    ("make", "count"),
    [(known.gaussian, 3), (known.curved, 16), (known.kinked, 3), (known.hierarchy, 3)],
)
def test_reproduces_known_widths_to_two_percent(make, count):
    """Enough runs are pooled that 2 % is several times the Monte Carlo error.

    The curved ridge has a long tail: over 60 runs, the width from one run scatters by 2.0 %.
    """
    runs = [run(make, seed) for seed in range(count)]
    assert all(each.converged for each, _ in runs)
    draws = np.concatenate([each.chain for each, _ in runs])
    assert draws.std(axis=(0, 1)) == pytest.approx(runs[0][1], rel=0.02)


def test_weighs_separate_modes_by_their_mass():
    def log_density(points):
        near, far = (-np.square((points - centre) / 0.1).sum(axis=1) / 2 for centre in (-2, 2))
        return np.logaddexp(np.log(0.8) + near, np.log(0.2) + far)

    rng = np.random.default_rng(0)
    guess = rng.choice([-2, 2], (600, 1)) + 0.1 * rng.normal(size=(600, 2))
    found = sample(known.target(log_density, [-5, -5], [5, 5]), guess, seed=0)
    assert found.converged
    assert (found.chain[..., 0] > 0).mean() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("budget", [20, 60, 200])
def test_a_small_budget_is_kept_and_is_not_converged(budget):
    found, _ = run(known.curved, max_steps=budget)
    assert not found.converged
    assert found.warm_up_steps + found.steps == budget


def interrupt_at(step):
    calls = iter(range(1, 10**6))

    def progress(*_):
        if next(calls) == step:
            raise KeyboardInterrupt

    return progress


def test_ctrl_c_keeps_the_draws_so_far():
    whole, _ = run(known.gaussian)
    cut, _ = run(known.gaussian, progress=interrupt_at(whole.warm_up_steps + 50))
    assert cut.interrupted
    assert not cut.converged
    assert cut.chain == pytest.approx(whole.chain[:50])


def test_draws_of_the_flattened_density_are_never_reported():
    assert run(known.gaussian, progress=interrupt_at(30))[0] is None


def test_diagnostics_pass_white_noise_and_catch_faults():
    chain = np.random.default_rng(0).normal(size=(400, 32, 2))
    assert diagnose(chain).converged
    assert diagnose(chain).ess == pytest.approx(400 * 32, rel=0.1)
    stuck, apart = chain.copy(), chain.copy()
    stuck[:, 3] = stuck[0, 3]
    apart[:, :8, 0] += 5
    assert diagnose(stuck).stuck_walkers == 1
    assert not diagnose(stuck).converged
    assert diagnose(apart).rhat > 1.1


def test_a_few_stuck_points_far_away_leave_the_straightening_finite():
    rng = np.random.default_rng(0)
    stuck = np.repeat(rng.normal(size=(3, 6)) * 0.01 + 8, 30, axis=0)
    samples = np.vstack([rng.normal(size=(2000, 6)), stuck])
    box = known.target(lambda x: -np.square(x).sum(axis=1) / 2, [-10] * 6, [10] * 6)
    straightening = Straightening.fit(box, samples, np.array([2000]))
    assert all(step.gap is None for step in straightening.steps)
    assert straightening.restore(straightening.straighten(samples))[0] == pytest.approx(
        samples, abs=1e-6
    )


@pytest.mark.parametrize("strays", [1, 3, 20, 64])
def test_walkers_that_keep_to_another_mode_are_caught_however_long_the_run(strays):
    chain = np.random.default_rng(0).normal(size=(1500, 128, 2))
    assert diagnose(chain).converged
    chain[:, :strays, 1] += 10
    assert not diagnose(chain).converged


def test_walkers_that_remember_their_start_or_all_drift_are_caught():
    rng = np.random.default_rng(0)
    chain = rng.normal(size=(300, 128, 1))
    assert not diagnose(chain + 0.5 * rng.normal(size=(1, 128, 1))).converged
    assert not diagnose(chain + np.linspace(0, 0.7, 300)[:, None, None]).converged
