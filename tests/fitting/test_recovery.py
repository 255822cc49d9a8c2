"""Known truths come back, within the stated uncertainty."""

from dataclasses import replace

import numpy as np
import pytest
from support import BASE, SERIES, codes, message, quick_fit, simulated

import cathodefit as cf

I_STAR = 2 * np.log(2) * 0.2 * np.exp(-0.3 / 0.03) / 0.001
TRUTH = BASE | SERIES | {"i_star": I_STAR, "D_ox": 2e-4}
QUOTED = ("D_b", "C_dl", "lam", "b", "i_star")


def width(estimate):
    return np.log(estimate.interval[1] / estimate.interval[0])


def holds(estimate, truth):
    """Within twice the 95 % interval, which a right answer misses once in 10,000."""
    value = estimate.median or estimate.best
    return estimate.verdict == "identified" and abs(np.log(value / truth)) < width(estimate)


@pytest.fixture(scope="module")
def sampled():
    return cf.fit(simulated(), overpotential=0.3, cross_check=False)


def test_posterior_holds_the_truth(sampled):
    assert sampled.sampling.converged
    assert sampled.sampling.ess_min > 1000
    assert [name for name in sampled.free if not holds(sampled[name], TRUTH[name])] == []
    assert sampled.spectra[0].noise == pytest.approx(0.005, rel=0.25)
    assert [each.code for each in sampled.warnings] == ["model-dependent"]  # ztot's own D_b
    assert sampled.spectra[0].derived["R_ohmic"].interval == sampled["R_ohm"].interval


def test_posterior_is_a_little_wider_than_lmfit_says_on_white_noise(sampled):
    spectrum, model = simulated(), cf.CathodeModel()
    start = model.guess(spectrum.impedance, spectrum.frequency, J=0.2)
    plain = model.fit(spectrum.impedance, start, f=spectrum.frequency).params
    independent = cf.fit(spectrum, noise="independent", cross_check=False)
    for name in QUOTED[:4]:
        expected = 2 * 1.986 * plain[name].stderr  # Student's t for 94 degrees of freedom
        assert np.ptp(independent[name].interval) == pytest.approx(expected, rel=0.05)
        assert expected < np.ptp(sampled[name].interval) < 2 * expected


def test_the_seed_decides_the_draws_and_not_the_optimum():
    first, again, other = (
        cf.fit(simulated(), seed=seed, max_steps=40, cross_check=False) for seed in (1, 1, 2)
    )
    assert first.draws().equals(again.draws())
    assert not first.draws().equals(other.draws())
    assert first["D_b"].best == other["D_b"].best


@pytest.mark.parametrize(
    ("model", "values", "options"),
    [
        ("ztot", {}, {}),
        ("ztot", {"J": 0.03, "lam": 1.3, "C_dl": 60, "D_b": 0.002}, {}),
        ("ztot", {"J": 1.0, "lam": 6, "b": 0.045, "D_b": 0.03, "sigma_p": 0.1}, {}),
        ("zloc", {"z": 0.8}, {"position": 0.8}),
        ("extended", {"D_ox": 2e-4}, {}),
        ("extended", {"J": 0.85, "D_ox": 1e-3}, {}),
        ("extended", {"D_ox": 2e-4, "eps_b": 0.6}, {"free": ["eps_b"]}),
    ],
)
def test_finds_the_exact_optimum_with_no_start_values(model, values, options):
    spectrum = simulated(model, band=(1e4, 0.01), noise=0, **values)
    result = quick_fit(spectrum, model=model, **options, set={"c_ref": BASE["c_ref"]})
    found = {name: result[name].best for name in result.free}
    assert found == pytest.approx({name: (TRUTH | values)[name] for name in found}, rel=2e-3)


@pytest.mark.parametrize("model", ["ztot", "zgdlc", "zgdl"])
def test_data_without_series_terms_are_fitted_without_bias(model):
    result = quick_fit(cf.simulate(model), model=model, current_density=0.1)
    assert result.rms_residual < 1e-4
    assert result["D_b"].best == pytest.approx(0.01, rel=2e-3)
    assert ("R_ohm" in result.parameters) == (model == "ztot")


def test_a_stack_in_ohm_and_its_voltage_give_the_cell():
    cell = simulated(noise=0)
    stack = cf.Spectrum(cell.frequency, cell.impedance * 5 / 100, current=-20.0)
    # Nernst voltage in dry air at 80 degC and 1 atm, less the losses.
    reversible = 1.229 - 0.846e-3 * 55 + 8.3145 * 353.15 / (4 * 96485) * np.log(0.21)
    voltage = 5 * (reversible - 0.3 - 0.2 * (0.06 + 0.05 / 3))
    result = quick_fit(stack, area="0.01m2", cells=5, voltage=voltage)
    assert {name: result[name].best for name in QUOTED} == pytest.approx(
        {name: TRUTH[name] for name in QUOTED}, rel=3e-3
    )
    assert {"current", "temperature", "pressure", "humidity", "l_b", "l_t"} <= codes(
        result.assumptions
    )
    assert "cells" not in codes(result.assumptions)


def test_i_star_of_the_extended_model_has_the_right_limit():
    """With fast oxygen transport the rate is the published one."""
    spectrum = simulated("extended", noise=0, D_b=50.0, D_ox=50.0)
    result = quick_fit(spectrum, model="extended", overpotential=0.3, set={"D_b": 50, "D_ox": 50})
    assert result["i_star"].best == pytest.approx(I_STAR, rel=3e-3)


@pytest.mark.parametrize(
    ("options", "name", "added"),
    [
        ({"set": {"l_t": "10um+-5%"}}, "C_dl", 0.05),
        ({"area": "1+-0.05", "free": ["l_b"]}, "C_dl", 0.05),
        ({"overpotential": "0.3+-15mV"}, "i_star", 0.5),
    ],
)
def test_uncertain_inputs_pass_their_uncertainty_on(options, name, added):
    spectrum = replace(simulated(noise=0.001), unit="ohm")
    result = quick_fit(spectrum, **options)
    assert width(result[name]) == pytest.approx(2 * 1.96 * added, rel=0.05)
    assert (result["b"].best, result["C_dl"].best) == pytest.approx((0.03, 20), rel=0.01)


@pytest.mark.parametrize(
    "load",
    [
        {"area": "25+-0.1", "current": 10},
        {"area": 25, "current": "10+-1%"},
        {"area": "25+-0.1", "current_density": 0.4},
        {"area": 25, "current_density": "0.4+-1%"},
    ],
)
def test_an_uncertain_load_is_still_the_stated_load(load):
    cell = simulated(J=0.4, noise=0)
    result = quick_fit(cf.Spectrum(cell.frequency, cell.impedance / 25), **load)
    assert result.values()["J"] == pytest.approx(0.4, rel=1e-3)
    assert (result["b"].best, result["D_b"].best) == pytest.approx((0.03, 0.01), rel=2e-3)


def test_a_prior_that_the_data_cannot_narrow_comes_back_as_stated():
    result = cf.fit(simulated(), set={"l_t": "10um+-2um"}, cross_check=False)
    draws = result.draws()["l_t"]
    assert (draws.mean(), draws.std()) == pytest.approx((0.001, 0.0002), rel=0.03)
    assert (result["l_t"].verdict, result["l_t"].from_prior) == ("unidentified", True)


def test_own_sigmas_and_unit_weights_change_what_counts():
    clean = simulated(noise=0)
    z, sigma = clean.impedance.copy(), 0.001 * np.abs(clean.impedance)
    z[40] *= 1.3
    sigma[40] *= 1e5
    spectrum = replace(clean, impedance=z, sigma=sigma)
    error = {
        weights: abs(quick_fit(spectrum, weights=weights, keep_all=True)["D_b"].best / 0.01 - 1)
        for weights in (None, "modulus", "unit")
    }
    assert error[None] < 1e-3 < 0.02 < min(error["modulus"], error["unit"])
    assert error["modulus"] != error["unit"]


@pytest.fixture(scope="module")
def spiked():
    spectrum = simulated()
    z = spectrum.impedance.copy()
    z[[25, 40]] *= [1.2, 0.8]
    return replace(spectrum, impedance=z)


def test_robust_fit_names_the_points_that_it_sets_aside(spiked):
    result = quick_fit(spiked, robust=True)
    fitted = result.spectra[0]
    assert [fitted.frequency[k] for k in fitted.set_aside] == list(spiked.frequency[[40, 25]])
    assert "1 and 31.62 Hz" in message(result.warnings, "outliers-set-aside")
    assert all(holds(result[name], TRUTH[name]) for name in QUOTED[:4])
    assert quick_fit(simulated(), robust=True).spectra[0].set_aside == ()


def test_heavy_tailed_noise_shrugs_outliers_off(spiked):
    result = cf.fit(spiked, noise="heavy-tailed", cross_check=False, keep_all=True)
    assert all(holds(result[name], TRUTH[name]) for name in QUOTED[:4])
    assert (
        width(result["C_dl"])
        < width(quick_fit(spiked, noise="independent", keep_all=True)["C_dl"]) / 2
    )
