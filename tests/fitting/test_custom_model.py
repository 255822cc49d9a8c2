"""`fit` takes any lmfit.Model of f, and treats it like a built-in one."""

import json
import math
import subprocess
import sys
from dataclasses import replace

import lmfit
import numpy as np
import pytest
from support import BASE, SERIES, codes

import cathodefit as cf

F = np.geomspace(1e4, 0.1, 41)
CELL = BASE | SERIES | {"J": 0.1}


def contact(f, R_contact=0.01, tau=1e-4):
    return R_contact / (1 + 2j * np.pi * f * tau)


def contact_arc(function=contact, **options):
    model = lmfit.Model(function, **options)
    model.set_param_hint("R_contact", min=0, max=1)
    model.set_param_hint("tau", min=1e-6, max=1e-3)
    return model


def measured(z, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(F), 2)).view(complex)[:, 0]
    return cf.Spectrum(F, z + 0.002 * np.abs(z) * noise, "ohm cm2")


WITH_CONTACT = measured(cf.simulate("ztot", CELL, frequencies=F).impedance + contact(F, 0.03, 5e-5))
ARC = measured(0.05 + contact(F, 0.2, 3e-4))


def holds(estimate, truth):
    return estimate.verdict == "identified" and estimate.interval[0] < truth < estimate.interval[1]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    model, folder = contact_arc() + cf.CathodeModel("ztot"), tmp_path_factory.mktemp("contact")
    result = cf.fit(WITH_CONTACT, model=model, current_density=0.1, voltage=0.85)
    cf.save(result, folder)
    return result, folder


def test_a_contact_resistance_is_recovered_inside_its_interval(saved):
    result, folder = saved
    assert result.sampling.converged
    assert holds(result["R_contact"], 0.03)
    assert holds(result["D_b"], 0.01)
    assert result.model == "lmfit(contact + ztot)"
    assert (folder / "corner.png").exists()
    assert "R_contact" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_added_element_counts_in_the_resistance_and_in_the_static_loss(saved):
    result, _ = saved
    assert result.spectra[0].derived["R_added"].interval == result["R_contact"].interval
    without = replace(WITH_CONTACT, impedance=WITH_CONTACT.impedance - contact(F, 0.03, 5e-5))
    options = {"current_density": 0.1, "sample": False, "cross_check": False}
    plain = cf.fit(without, voltage=0.85 + 0.1 * 0.03, set={"b": result["b"].best}, **options)
    assert result["i_star"].best == pytest.approx(plain["i_star"].best, rel=0.02)


def test_its_result_opens_and_is_reported_without_the_code(saved, tmp_path):
    result, folder = saved
    script = f"""
import json, cathodefit as cf
result = cf.load({str(folder)!r})
cf.save(result, {str(tmp_path)!r}, figures=None)
print(json.dumps([str(result), result.predict().real.tolist(), len(result.draws())]))
"""
    text, curve, draws = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert (text, draws) == (str(result), len(result.draws()))
    assert curve == pytest.approx(result.predict().real, rel=1e-5)
    assert (tmp_path / "parameters.csv").read_bytes() == (folder / "parameters.csv").read_bytes()


def test_what_needs_the_code_says_so(saved):
    loaded = cf.load(saved[1])
    for asked in ({"draws": 5}, {"frequency": [1e-3]}):
        with pytest.raises(cf.InputError, match="does not hold the code"):
            loaded.predict(**asked)
    with pytest.raises(cf.InputError, match=r"model=your_model"):
        cf.fit(saved[1] / "study.toml")


def test_a_prefixed_cathode_takes_its_hints_and_keeps_its_limits():
    cathode = cf.CathodeModel("ztot", prefix="c_")
    cathode.set_param_hint("J", value=0.1)
    cathode.set_param_hint("h", value=0.1, vary=False)
    cathode.set_param_hint("D_b", max=0.003)
    result = cf.fit(WITH_CONTACT, model=cathode + contact_arc(), sample=False)
    assert (result["c_h"].verdict, result["J"].best) == ("fixed", 0.1)
    assert result["c_D_b"].best == pytest.approx(0.003)
    assert {"at-bound", "near-limiting-current"} <= codes(result.warnings)


def offset(f, R=0.0):
    return R + 0 * f


def test_a_circuit_needs_no_current_and_may_have_a_negative_parameter(tmp_path):
    series = lmfit.Model(offset)
    series.set_param_hint("R", min=-1, max=1)
    result = cf.fit(measured(-0.05 + contact(F, 0.2, 3e-4)), model=series + contact_arc())
    assert list(result.parameters) == ["R", "R_contact", "tau"]
    assert holds(result["R"], -0.05)
    # R enters linearly, so the posterior and the profile must agree.
    assert result["R"].high - result["R"].low == pytest.approx(
        result["R"].profile_high - result["R"].profile_low, rel=0.25
    )
    cf.save(result, tmp_path, figures=None)
    assert "uniform in R, from -1 to 1" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_function_of_plain_numbers_and_a_constraint_work():
    def arc(f, R_0, R_contact, tau):
        return R_0 + contact(f, R_contact, math.exp(math.log(tau)))

    model = lmfit.Model(arc)
    model.set_param_hint("R_0", value=0.05, vary=False)
    model.set_param_hint("R_contact", value=0.1, min=0, max=1)
    model.set_param_hint("C", value=0.01, min=1e-5, max=1)
    model.set_param_hint("tau", expr="R_contact * C")
    result = cf.fit(ARC, model=model, sample=False)
    assert holds(result["C"], 1.5e-3)
    assert result.spectra[0].derived["tau"].value == pytest.approx(3e-4, rel=0.01)


@pytest.mark.parametrize("hint", [{}, {"min": 0}, {"max": 1}, {"min": -1}])
def test_a_parameter_without_a_range_is_named_with_the_remedy(hint):
    model = lmfit.Model(offset)
    model.set_param_hint("R", **hint)
    with pytest.raises(cf.InputError, match=r'R has no usable range.*set_param_hint\("R"'):
        cf.fit(ARC, model=contact_arc() + model)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, R_contact=1, tau=1: x, "Call it f"),
        (lambda f, R_contact=1, tau=1: f[:2], "one impedance for each frequency"),
        (lambda f, R_contact=1, tau=1: f * np.nan, "no finite impedance"),
        (lambda f, R_contact=1, tau=1, area=1: f, "Give it a prefix"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused(function, words):
    with pytest.raises(cf.InputError, match=words):
        cf.fit(ARC, model=contact_arc(function), sample=False)
