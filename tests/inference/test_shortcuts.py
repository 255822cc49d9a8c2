"""What makes a fit quick must not change its answer."""

import threading

import lmfit
import numpy as np
import pytest
from support import BASE, SERIES, simulated

from cathodefit.inference import side_by_side as sharing
from cathodefit.inference.noise import noise_model, scaled, soften
from cathodefit.inference.optimize import profiles
from cathodefit.inference.optimize.descent import chi_square
from cathodefit.inference.optimize.spline import on_spline
from cathodefit.inference.solution import solve
from cathodefit.spectrum import Spectrum
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments


def problem_of(model, **cell):
    return assemble(read_experiments(simulated(model, **cell), {"model": model})[1], {}).problem


def test_profiles_that_follow_a_spline_end_where_the_exact_ones_do(monkeypatch):
    """At lam = 2 the channel ripples the spectrum, which is hardest for a spline."""

    def limits(traces):
        return np.array(
            [profiles.crossings(x[:, k], rise) for k, (x, rise, _) in enumerate(traces)]
        )

    problem = problem_of("resolved", points=61, D_b=0.02, R_film=0.3, sigma_decay=2, R_slow=0.01)
    solution = solve(problem, noise_model("correlated"))
    monkeypatch.setattr(profiles, "on_spline", lambda terms, *_, **__: terms)
    exact = limits(profiles.trace_profiles(problem, solution.modes))
    assert (np.abs(limits(solution.traces) - exact).T / np.ptp(exact, axis=1)).max() < 0.03


@pytest.mark.parametrize("weights", ["correlated", "softened"])
def test_a_spline_of_a_long_sweep_has_the_chi_square_of_all_points_near_a_fit(weights):
    cell = {"D_b": 0.02, "D_ox": 5e-4}
    problem = problem_of("extended", points=2000, **cell)
    (spectrum,) = problem.spectra
    x = np.array([each.coordinate((BASE | SERIES | cell)[each.name]) for each in problem.variables])
    noise, residuals = noise_model("correlated"), spectrum.residuals_at(x)
    standardize = noise.standardizer(spectrum, residuals, np.zeros(2))
    exact = [spectrum.term(standardize if weights == "correlated" else soften(0.005))]
    around = x + np.random.default_rng(0).normal(0, 0.01, (20, len(x)))
    rise = chi_square(exact, around) - chi_square(exact, x)
    spline = on_spline(exact, x, fine=True)
    assert spline[0].residuals is not exact[0].residuals
    assert chi_square(spline, x) == pytest.approx(chi_square(exact, x))
    assert chi_square(spline, around) - chi_square(spline, x) == pytest.approx(rise, 0.01, 0.1)
    assert np.ptp(rise) > 5


def test_a_users_model_may_have_a_resonance_that_no_spline_follows():
    def ringing(f, f_0=137.0):
        return 1 + 1 / (1 + 40j * (f / f_0 - f_0 / f))

    model, f = lmfit.Model(ringing), np.geomspace(1e4, 0.1, 1500)
    model.set_param_hint("f_0", min=10, max=1000)
    _, experiments = read_experiments(Spectrum(f, ringing(f), "ohm cm2"), {"model": model})
    exact, x = (
        assemble(experiments, {}).problem.terms({"spectrum": scaled(0.01)}),
        np.log([[130.0], [137.0]]),
    )
    assert chi_square(on_spline(exact, None), x) == pytest.approx(chi_square(exact, x), abs=1e-6)


@pytest.mark.parametrize("cores", [1, 2])
def test_jobs_answer_in_order_and_an_error_is_raised(cores, monkeypatch):
    monkeypatch.setattr(sharing, "cores", lambda: cores)
    assert sharing.side_by_side(lambda k, _: k * k, 5, None) == [0, 1, 4, 9, 16]
    with pytest.raises(ZeroDivisionError):
        sharing.side_by_side(lambda k, _: 1 / (k - 1), 3, None)


def test_ctrl_c_in_one_job_stops_all_and_each_keeps_its_work(monkeypatch):
    def job(index, report):
        together.wait(60)
        try:
            while True:
                report("sampling", 1, 2)
        except KeyboardInterrupt:
            return f"draws of {index}"

    def progress(*_):
        raise KeyboardInterrupt

    together = threading.Barrier(2)
    monkeypatch.setattr(sharing, "cores", lambda: 2)
    assert sharing.side_by_side(job, 2, progress) == ["draws of 0", "draws of 1"]
