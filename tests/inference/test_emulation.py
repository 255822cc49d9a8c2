"""The sampler of costly densities. An emulator may change its speed, but never its answer."""

import known_densities as known
import numpy as np
import pytest
from scipy.special import softmax
from support import BASE

import cathodefit as cf
from cathodefit.inference.mcmc.emulator import Polynomial
from cathodefit.inference.mcmc.hamiltonian import Trajectories
from cathodefit.inference.mcmc.near_limit import Coordinates
from cathodefit.inference.mcmc.posterior import posterior
from cathodefit.inference.mcmc.sampling import sample
from cathodefit.inference.mcmc.target import Memory
from cathodefit.inference.measurements import Term
from cathodefit.inference.noise import noise_model
from cathodefit.inference.optimize.descent import descend
from cathodefit.inference.solution import solve
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments


def on_the_sheet(rng, count, width=1.0):
    x, y, across = rng.normal(size=(3, count)) * [[width], [width], [0.02]]
    return np.c_[x, y, x * y + np.exp(x / 2) + across, rng.random(count)]


def test_finds_the_widths_of_a_thin_curved_sheet():
    """Like a fit's first guess, which follows the profiles outwards, this one is too wide."""
    target, spreads = known.thin_sheet()
    guess = on_the_sheet(np.random.default_rng(0), 2000, width=1.4)
    target.log_density(guess)
    run = sample(target, guess, seed=0)
    assert run.converged
    draws = run.chain.reshape(-1, 4)
    assert draws.std(axis=0)[[0, 1, 3]] == pytest.approx(spreads[[0, 1, 3]], rel=0.04)
    assert known.sheet(draws[:, :3])[:, 2].std() == pytest.approx(1, rel=0.04)


def test_trajectories_keep_the_density_even_if_the_emulator_is_wrong():
    def shown(points):
        return 0.7 * known.sheet(points) + 0.6 * np.sin(points[:, :1] + 1)

    target = known.emulated(known.sheet, *known.SHEET_BOX, shown)
    start = points = on_the_sheet(np.random.default_rng(0), 5000)
    density, rng = target.log_density(points)[:, 0], np.random.RandomState(0)
    trajectories = Trajectories(target, points, rng)
    assert trajectories.thin == [2]
    for _ in range(4):
        proposed, factors = trajectories.propose(points, rng)
        there = target.log_density(proposed)[:, 0]
        taken = np.log(rng.rand(len(points))) < there - density + factors
        points, density = (
            np.where(taken[:, None], proposed, points),
            np.where(taken, there, density),
        )
    assert np.abs(points - start)[:, 0].mean() > 0.4  # To stand still would keep it too.
    # Each limit is four standard errors.
    assert known.sheet(points[:, :3]).mean(axis=0) == pytest.approx([0] * 3, abs=0.057)
    assert known.sheet(points[:, :3]).std(axis=0) == pytest.approx([1] * 3, abs=0.04)


def test_weighs_separate_modes_by_their_mass():
    def residuals(points):
        x, y = points.T
        return np.c_[(x * x - 4) / 0.3, y / np.where(x > 0, 0.25, 1.0)]

    rng, target = np.random.default_rng(0), known.emulated(residuals, [-5, -8], [5, 8])
    x = rng.choice([-2, 2], 2000) + 0.07 * rng.normal(size=2000)
    guess = np.c_[x, 0.3 * rng.normal(size=2000), rng.random(2000)]
    target.log_density(guess)
    run = sample(target, guess, seed=0)
    assert run.converged
    assert (run.chain[..., 0] > 0).mean() == pytest.approx(0.2, abs=0.03)


def test_a_polynomial_finds_its_few_terms_and_their_gradient():
    def factors(count):
        return np.vstack([np.ones(count), rng.normal(size=(12, count))])

    def function(x):
        return np.array([x[1] * x[2] + 3 * x[1] * x[2] * x[7] - x[4] ** 2])

    rng = np.random.default_rng(0)
    seen, new = factors(1500), factors(50)
    polynomial = Polynomial.fit(seen, function(seen), np.ones(1500), joining=5)
    values, slopes = polynomial.values(new.astype(np.float32))
    assert values == pytest.approx(function(new), abs=1e-3)
    gradient = polynomial.gradient(slopes, np.ones((1, 50), np.float32))
    assert gradient[7] == pytest.approx(3 * new[1] * new[2], abs=1e-3)
    assert gradient[4] == pytest.approx(-2 * new[4], abs=1e-3)


def test_a_memory_asks_only_about_new_points():
    asked = []
    memory = Memory(lambda x: asked.append(len(x)) or 2 * x)
    memory(np.array([[1.0], [2.0]]))
    assert memory(np.array([[2.0], [1.000001]])).ravel().tolist() == [4, 2.000002]
    assert asked == [2, 1]


def test_a_descent_follows_a_narrow_curved_valley():
    def residuals(x):
        return np.stack([300 * (x[..., 1] - x[..., 0] ** 2), x[..., 0] - 2], axis=-1)

    box = np.full(2, -9.0), np.full(2, 9.0)
    found, _ = descend([Term(np.arange(2), residuals)], np.array([[-2.0, 4]]), *box)
    assert found[0] == pytest.approx([2, 4], abs=0.01)


def test_near_the_limiting_current_the_posterior_is_that_of_a_quadrature(monkeypatch):
    cell = BASE | {
        "J": 1.05, "lam": 4, "D_b": 0.02, "b": 0.033, "R_ohm": 0.06, "sigma_p": 0.02, "D_ox": 1e-3,
        "sigma_decay": 0, "R_film": 0.6, "R_slow": 0, "L_cable": 0, "tau_slow": 2, "n_slow": 0.8,
    }  # fmt: skip
    spectrum = cf.simulate("resolved", cell, frequencies=np.geomspace(1e3, 1, 12), noise=0.05)
    free = ("D_b", "D_ox", "R_film")
    options = {
        "model": "resolved", "current_density": cell["J"],
        "set": {name: each for name, each in cell.items() if name not in (*free, "J")},
    }  # fmt: skip
    problem, noise = (
        assemble(read_experiments(spectrum, options)[1], {}).problem,
        noise_model("independent"),
    )
    solution = solve(problem, noise).sampled(seed=0)
    assert solution.run.converged
    coordinates = Coordinates(problem, solution.modes.x[0])
    assert coordinates.logarithms == [0]

    # The sheet is thin in the plain coordinates, so the grid is laid out in the exchanged ones.
    exchanged, y = posterior(problem, noise, coordinates), coordinates.exchange(solution.draws)
    axes = np.linspace(y.mean(axis=0) - 5 * y.std(axis=0), y.mean(axis=0) + 5 * y.std(axis=0), 28)
    grid = np.stack(np.meshgrid(*axes.T), axis=-1).reshape(-1, 3)
    points = coordinates.restore(grid)
    inside = ((points > problem.lower) & (points < problem.upper)).all(axis=1)
    points, weights = points[inside], softmax(exchanged.log_density(grid[inside])[:, 0])
    mean = weights @ points
    spread = np.sqrt(weights @ np.square(points - mean))
    assert (solution.draws.mean(axis=0) - mean) / spread == pytest.approx([0] * 3, abs=0.15)
    assert solution.draws.std(axis=0) == pytest.approx(spread, rel=0.1)

    # That density is the plain one times the Jacobian.
    monkeypatch.setattr(problem.spectra[0].model, "limit_powers", {})
    target = posterior(problem, noise, Coordinates(problem, solution.best))
    x = solution.some_draws(5)
    y = coordinates.exchange(x)
    slopes = (coordinates.restore(y[:, None] + 1e-6 * np.eye(3)) - x[:, None]) / 1e-6
    ratio = posterior(problem, noise, coordinates).log_density(y) - target.log_density(x)
    assert ratio[:, 0] == pytest.approx(np.linalg.slogdet(slopes)[1], abs=1e-3)
