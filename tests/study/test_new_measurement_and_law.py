"""A new kind of measurement and a new law, written here, work from a study file to its report."""

import json
import subprocess
import sys

import numpy as np
import pytest
import tomli_w
from support import BASE, codes, message, quick_fit, simulated

import cathodefit as cf
from cathodefit.inference.measurements import READINGS, Reading, register_reading
from cathodefit.models.laws import LAWS, Coefficient, Law, register_law

FARADAY = 96485.33212


class LimitingCurrent(Reading):
    kind, meaning, unit = "limiting_current", "limiting current of the GDL", "A/cm2"

    def predict(self, values):
        return 4 * FARADAY * values["c_ref"] * values["D_b"] / values["l_b"]


class PowerOfCurrent(Law):
    name, formula = "power", "it goes as a power of the current density"

    def coefficients(self, parameter):
        return (Coefficient("power", "power of the current", sd=1.0),)

    def factor(self, coefficients, values, middle):
        return (values["J"] / middle["J"]) ** coefficients["power"]


@pytest.fixture(scope="module", autouse=True)
def _registered():
    register_reading(LimitingCurrent)
    register_law(PowerOfCurrent())
    yield
    del READINGS["limiting_current"], LAWS["power"]


LOADS, POWER = {"low": 0.05, "middle": 0.1, "high": 0.2}, -0.3
J_LIM = 4 * FARADAY * BASE["c_ref"] * BASE["D_b"] / BASE["l_b"]
KNOWN = {name: BASE[name] for name in ("lam", "h", "c_ref")} | {"L_cable": 2e-7, "sigma_p": 0.02}
LIMIT = {"kind": "limiting_current", "spectrum": "middle", "value": f"{1e3 * J_LIM:.1f}+-2mA/cm2"}


def true_R_ohm(J):
    """The membrane gets wetter with the current."""
    return 0.06 * (J / 0.1) ** POWER


def entries(noise=0.01):
    return [
        {"name": name, "spectrum": simulated(J=J, R_ohm=true_R_ohm(J), seed=k, noise=noise)}
        for k, (name, J) in enumerate(LOADS.items())
    ]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for each in entries():
        cf.write_csv(each["spectrum"], folder / f"{each['name']}.csv")
    tables = {
        "set": KNOWN,
        "share": {"R_ohm": "power", "D_b": "cell"},
        "cross_check": False,
        "noise": "independent",
        "spectra": [{"file": f"{name}.csv", "current_density": J} for name, J in LOADS.items()],
        "measurements": [LIMIT],
    }
    (folder / "study.toml").write_text(tomli_w.dumps(tables))
    return folder / "study.toml"


@pytest.fixture(scope="module")
def result(study):
    return cf.fit(study)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    cf.save(result, folder)
    return folder


def holds(estimate, truth):
    low, high = estimate.interval
    return low < truth < high


def test_the_sampled_law_finds_the_true_power_and_each_spectrums_value(result):
    assert result.sampling.converged
    assert holds(result["R_ohm_power"], POWER)
    assert np.ptp(result["R_ohm_power"].interval) < 0.02
    assert holds(result["R_ohm_ref"], 0.06)
    for name, J in LOADS.items():
        estimate = result[f"R_ohm[{name}]"]
        assert estimate.value == pytest.approx(true_R_ohm(J), rel=0.005)
        assert (estimate.parameter, estimate.spectrum, estimate.quotable) == ("R_ohm", name, True)


def test_the_draws_of_a_spectrum_obey_the_law(result):
    low, high = (result.values(name, draws=50) for name in ("low", "high"))
    assert np.ptp(low["R_ohm"]) > 0
    assert high["R_ohm"] / low["R_ohm"] == pytest.approx(4 ** low["R_ohm_power"])


def test_the_limiting_current_narrows_d_b_as_the_two_precisions_add(result, study):
    def width(estimate):
        return np.ptp(estimate.interval) / estimate.value / (2 * 1.96)

    alone = cf.fit(study, measurements=[], sample=False)
    assert width(alone["D_b"]) > 3 * 0.002 / J_LIM
    expected = (width(alone["D_b"]) ** -2 + (0.002 / J_LIM) ** -2) ** -0.5
    assert width(result["D_b"]) == pytest.approx(expected, rel=0.1)
    (reading,) = result.readings
    assert (reading.measured, reading.sd) == pytest.approx((J_LIM, 0.002), abs=1e-4)
    assert holds(reading.predicted, J_LIM)


def test_a_limiting_current_that_the_spectra_contradict_is_named(study):
    wrong = cf.fit(study, measurements=[LIMIT | {"value": "2+-0.05"}], sample=False)
    assert "the limiting current of the GDL of middle" in message(wrong.warnings, "prior-conflict")
    assert not wrong["D_b"].quotable


def test_the_report_shows_both(saved):
    page = (saved / "report.html").read_text(encoding="utf-8")
    for text in (PowerOfCurrent.formula, "R_ohm_power", "R_ohm[high]", LimitingCurrent.meaning):
        assert text in page
    assert "R_ohm_power" in (saved / "parameters.csv").read_text(encoding="utf-8")


def test_the_stored_form_opens_whole_where_neither_is_registered(result, saved, tmp_path):
    code = (
        "import json, sys, cathodefit as cf; r = cf.load(sys.argv[1]);"
        "cf.save(r, sys.argv[2], figures=None);"
        "print(json.dumps([r.details(), r.predict([1.0], 'high', draws=5).real.tolist()]))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, saved, tmp_path])
    curves = result.predict([1.0], "high", draws=5).real.tolist()
    assert json.loads(printed) == [result.details(), curves]
    assert (tmp_path / "result.json").read_bytes() == (saved / "result.json").read_bytes()


def test_the_saved_study_repeats_both(result, saved):
    again = cf.fit(saved / "study.toml", sample=False)
    assert again["R_ohm_power"].best == pytest.approx(result["R_ohm_power"].best)
    assert again.readings[0].measured == result.readings[0].measured


def test_a_doubt_about_the_parameter_falls_on_its_whole_law():
    found = quick_fit(entries(), set=KNOWN, share={"D_b": "power"})
    assert "model-dependent" in codes(found.warnings)
    assert found["D_b_ref"].verdict == "identified"
    assert not any(found[key].quotable for key in (*found.laws[0].fitted, *found.laws[0].followers))


def test_the_kinetics_may_follow_a_law_and_without_a_voltage_have_no_value():
    drop = 0.03 * np.log(2) * (1 - 0.5)  # i_star goes as the root of the current.
    stated = [x | {"overpotential": f"{0.3 + k * drop}+-0.001"} for k, x in enumerate(entries())]
    found = quick_fit(stated, set=KNOWN, share={"i_star": "power"})
    assert holds(found["i_star_power"], 0.5)
    assert np.ptp(found["i_star_power"].interval) < 1
    without = quick_fit(entries(), set=KNOWN, share={"i_star": "power"})
    assert (without["i_star[low]"].value, without.laws) == (None, ())


def test_an_instruments_spectra_share_its_cables():
    cables = {"low": ("old", 2e-7), "middle": ("old", 2e-7), "high": ("new", 6e-7)}
    stated = [
        {"name": name, "instrument": instrument, "spectrum": simulated(J=LOADS[name], L_cable=L)}
        for name, (instrument, L) in cables.items()
    ]
    found = quick_fit(stated, share={"L_cable": "instrument"})
    fitted = {key: x.value for key, x in found.parameters.items() if x.parameter == "L_cable"}
    assert fitted == pytest.approx({"L_cable[old]": 2e-7, "L_cable[new]": 6e-7}, rel=0.03)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"share": {"R_ohm": "powr"}}, "share.R_ohm: Unknown scope 'powr'. Did you mean power"),
        ({"measurements": [LIMIT | {"kind": "crossover"}]}, "Unknown kind 'crossover'"),
        ({"measurements": [LIMIT | {"spectrum": "mid"}]}, "Unknown spectrum 'mid'"),
        ({"measurements": [LIMIT | {"value": 1.2}]}, "no uncertainty"),
        ({"measurements": [LIMIT | {"sd": 1}]}, r"measurements\[1\]: Unknown key 'sd'"),
        ({"measurements": [{"kind": "limiting_current"}]}, "lacks value and spectrum"),
    ],
)
def test_a_slip_is_refused_with_its_cause(options, said):
    with pytest.raises(cf.InputError, match=said):
        quick_fit(entries(), **options)
