from dataclasses import replace

import numpy as np
import pytest
from support import codes, message, quick_fit, simulated

import cathodefit as cf


@pytest.mark.parametrize("seed", range(4))
def test_a_good_fit_has_no_warnings(seed):
    assert quick_fit(simulated(seed=seed), cross_check=True).warnings == ()


@pytest.mark.parametrize(
    ("cells", "voltage", "sign"), [(2, 1.6, "logs 1.6 V"), (10, None, "times the resistance")]
)
def test_a_stack_is_not_taken_for_one_cell(cells, voltage, sign):
    one = simulated()
    z = one.impedance * cells / 25
    stack = cf.Spectrum(one.frequency, z, current=5.0, voltage=voltage, area=25.0)
    forgotten = quick_fit(stack)
    assert forgotten["C_dl"].doubt == "like-a-stack"
    assert all(words in str(forgotten) for words in (sign, "with --cells", "Assumed: --cells 1"))
    assert quick_fit(stack, cells=cells, cross_check=True).warnings == ()
    assert "like-a-stack" not in codes(quick_fit(stack, cells=1).warnings)


def test_a_current_density_that_was_given_as_the_current_is_noticed():
    one = simulated()
    result = quick_fit(cf.Spectrum(one.frequency, one.impedance / 100), area=100, current=0.2)
    assert "less than any Tafel slope" in message(result.warnings, "unusual-input")
    assert not any(each.quotable for each in result.parameters.values())


def test_near_the_limiting_current():
    result = quick_fit(simulated(J=0.5, sigma_p=0.1, noise=0.001))
    assert "J / j_lim is 0.41" in message(result.warnings, "near-limiting-current")
    extended = quick_fit(simulated("extended", J=0.5, sigma_p=0.1), model="extended")
    assert "near-limiting-current" not in codes(extended.warnings)


@pytest.mark.parametrize("seed", range(2))
def test_protons_that_pass_for_a_starved_layer_take_the_flag_from_D_b(seed):
    """The layer's false oxygen arc takes a part of the GDL's."""
    layer = {"C_dl": 70, "b": 0.048, "sigma_p": 0.0017, "sigma_decay": 8.4, "D_ox": 7e-4}
    cell = {"J": 0.15, "D_b": 0.015, "lam": 2.9, "R_ohm": 0.2, "R_film": 0.23, **layer}
    spectrum = simulated("resolved", seed=seed, noise=0.002, **cell)
    found = quick_fit(spectrum, model="extended", set={"c_ref": 7.25e-6})["D_b"]
    assert found.interval[1] < 0.7 * cell["D_b"]
    assert (found.verdict, found.quotable, found.doubt) == ("identified", False, "starved-layer")


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        ({"sigma_p": 0.02, "D_ox": 5e-4}, ""),  # J R_p / b is 0.33, and the layer has its oxygen.
        ({"sigma_p": 0.015, "D_ox": 5e-4}, "near-proton-limit"),  # It is 0.44.
        ({"sigma_p": 0.1, "D_ox": 3e-5}, ""),  # J l_t / (4 F c_ref D_ox) is 2.4.
        ({"sigma_p": 0.1, "D_ox": 8e-6}, "starved-layer"),  # It is 9.
    ],
)
def test_clean_residuals_do_not_vouch_for_a_layer_in_which_protons_could_hide(cell, code):
    spectrum = simulated("extended", noise=0.001, **cell)
    result = quick_fit(spectrum, model="extended", set={"c_ref": 7.25e-6})
    assert (result["C_dl"].quotable, result["C_dl"].doubt) == (not code, code)
    assert result["lam"].quotable


def test_high_proton_resistance():
    result = quick_fit(simulated(sigma_p=0.01, noise=0.001))
    assert "J R_p / b is 0.67" in message(result.warnings, "high-proton-resistance")


def test_on_a_bound():
    result = quick_fit(simulated(), bounds={"lam": (1.2, 1.8)})
    assert "lam = 1.8" in message(result.warnings, "at-bound")
    assert result["lam"].verdict != "identified"
    assert "structured-residuals" in codes(result.warnings)


@pytest.mark.parametrize("causal", [True, False])
def test_the_suggested_fmin_removes_an_inductive_loop(causal):
    spectrum = simulated(band=(1e4, 1e-3), points=71)
    loop = 0.05 / (1 + 1j * spectrum.frequency / 0.01)
    looped = replace(spectrum, impedance=spectrum.impedance - (loop if causal else 1j * loop.imag))
    fmin = (
        message(quick_fit(looped, keep_all=True).warnings, "inductive-loop")
        .split("--fmin ")[1]
        .rstrip(".")
    )
    assert "inductive-loop" not in codes(quick_fit(looped, fmin=fmin).warnings)


@pytest.mark.parametrize("J", [1e-5, 0.01, 0.5])
def test_a_blocking_electrode_gets_no_numbers(J):
    f = np.geomspace(1e4, 0.5, 40)
    y = np.sqrt(2j * np.pi * f * 0.02 * 0.2)
    result = cf.fit(cf.Spectrum(f, 0.07 + 0.2 / (y * np.tanh(y)), "ohm cm2"), current_density=J)
    assert codes(result.warnings) == {"not-under-load"}
    assert {each.verdict for each in result.parameters.values()} == {"unidentified", "fixed"}


def test_the_cross_check_shows_what_the_published_model_misses():
    result = quick_fit(simulated("extended", J=0.5, D_ox=5e-4, noise=0.001), cross_check=True)
    assert result["D_b"].best < 0.006
    assert result.cross_check.parameters["D_b"].best == pytest.approx(0.01, rel=0.02)
    assert "better-model" in codes(result.warnings)
    assert "extended fit" in result.table().columns


def test_an_unconverged_run_says_so_everywhere():
    result = cf.fit(simulated(), max_steps=60, cross_check=False)
    assert result.sampling.converged is False
    assert result.warnings[0].code == "not-converged"
    assert "95 % interval" not in result.table().columns
    assert "NOT CONVERGED" in str(result)


def test_a_second_optimum_is_reported():
    """Z_gdl is two lags in a row. Seen from below, it is hard to tell which is which."""
    f = np.geomspace(2, 0.05, 20)
    spectrum = cf.simulate("zgdl", {"C_dl": 200}, frequencies=f)
    # An error that alternates in sign sets the noise level and hardly moves the optimum.
    spectrum = replace(spectrum, impedance=spectrum.impedance * (1 + 0.02 * (-1) ** np.arange(20)))
    options = {"model": "zgdl", "current_density": 0.1}
    result = quick_fit(spectrum, **options)
    other = quick_fit(spectrum, bounds={"D_b": (1e-3, 5e-3)}, **options)["D_b"].best
    assert result["D_b"].best == pytest.approx(0.01, rel=0.1)
    assert 2e-3 < other < 4.5e-3
    assert result.second_optimum.values["D_b"] == pytest.approx(other, rel=0.1)
    assert "second-optimum" in codes(result.warnings)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"current": 0.1}, "current-differs", "the file logs 0.2 A"),
        ({"cells": 5, "voltage": 0.8}, "unusual-input", "0.16 V for each cell"),
        ({"set": {"l_b": 0.23}}, "unusual-input", "230um"),
        ({"set": {"l_t": "1e-5+-1e-6"}}, "unusual-input", "10um"),
        ({"current": 5}, "unusual-input", "5 A/cm2"),
    ],
)
def test_a_likely_slip_is_named(options, code, words):
    assert words in message(quick_fit(simulated(), **options).warnings, code)


@pytest.mark.parametrize(
    "options", [{"current": 200}, *({"set": {name: 30}} for name in ("l_t", "l_b", "h", "b"))]
)
def test_a_value_that_no_cell_has_is_refused(options):
    with pytest.raises(cf.InputError, match="no fuel cell has"):
        quick_fit(simulated(), **options)


def test_a_stack_taken_for_one_cell_shows_in_the_tafel_slope():
    stack = replace(one := simulated(), impedance=5 * one.impedance, unit="ohm")
    assert "--cells" in message(quick_fit(stack).warnings, "unusual-tafel-slope")
    assert codes(quick_fit(stack, cells=5).warnings) == {"model-dependent"}


def test_a_prior_that_the_data_contradict():
    stated = [quick_fit(simulated(), set={"h": h}) for h in ("1.01mm+-0.02mm", "1.3mm+-0.02mm")]
    assert ["prior-conflict" in codes(each.warnings) for each in stated] == [False, True]
