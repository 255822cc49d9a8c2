"""A model in one file reaches every command. It is the recipe of docs/architecture.md."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import ROOT, codes

import cathodefit as cf
from cathodefit.models import registry

RECIPE = re.search(r"```py\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text(), re.S)[1]
TRUTH = {"b": 0.03, "C_dl": 20.0, "R_ohm": 0.06, "R_oxide": 0.08}
F = np.geomspace(1e3, 0.01, 31)


@pytest.fixture(scope="module", autouse=True)
def _registered():
    before = registry.all_models()
    exec(compile(RECIPE, "oxide.py", "exec"), {})
    yield
    registry._MODELS.clear()
    registry.register(*before.values())


def measured(J=0.2, seed=0, **changes):
    values = TRUTH | changes | {"J": J}
    spectrum = cf.simulate("oxide", values, frequencies=F, noise=0.002, seed=seed)
    return replace(spectrum, current=J, area=1.0, notices=())


@pytest.fixture(scope="module")
def result():
    return cf.fit(measured(), model="oxide", overpotential=0.3, sample=False)


def test_simulate_takes_the_new_parameter_with_its_unit():
    spectrum = cf.simulate("oxide", {"R_oxide": "80mohm cm2", "J": 0.2}, frequencies=[1e-7])
    assert spectrum.impedance[0].real == pytest.approx(0.03 / 0.2 + 0.08)
    with pytest.raises(cf.InputError, match="use --model oxide"):
        cf.fit(measured(), set={"R_oxide": 0.1})


def test_fit_finds_it_and_the_static_loss_and_the_derived_quantities(result):
    for name, truth in TRUTH.items():
        assert (result[name].verdict, result[name].value) == (
            "identified", pytest.approx(truth, rel=0.02),
        )  # fmt: skip
    assert result["i_star"].value == pytest.approx(0.2 / 1e-3 * np.exp(-0.3 / 0.03), rel=0.15)
    derived = result.spectra[0].derived
    assert list(derived) == ["R_total", "R_ohmic", "R_faradaic", "R_layer"]
    assert derived["R_total"].value == pytest.approx(0.06 + 0.15 + 0.08, rel=0.01)
    assert not codes(result.warnings)


def test_its_own_limit_and_advice_reach_the_output():
    assert "thick-oxide" in codes(
        cf.fit(measured(R_oxide=0.5), model="oxide", sample=False).warnings
    )
    hidden = cf.fit(measured(R_oxide=1e-5), model="oxide", sample=False)["R_oxide"]
    assert hidden.verdict == "upper_bound"
    assert "sweep down to 0.01 Hz" in hidden.note


def test_a_study_shares_it_as_it_says():
    joint = cf.fit([measured(0.1, 1), measured(0.3, 2)], model="oxide", sample=False)
    assert joint["R_oxide"].value == pytest.approx(0.08, rel=0.02)
    assert sum(name.startswith("R_ohm[") for name in joint.free) == 2


def test_spectra_of_one_study_may_have_different_models(tmp_path):
    plain = cf.simulate("ztot", {"J": 0.1, "R_ohm": 0.06}, frequencies=F, noise=0.002)
    other = {"spectrum": plain, "name": "plain", "model": "ztot", "current_density": 0.1}
    joint = cf.fit([measured(), other], model="oxide", sample=False)
    assert joint["C_dl"].value == pytest.approx(20, rel=0.02)
    assert joint["D_b[plain]"].value == pytest.approx(0.01, rel=0.1)
    cf.save(joint, tmp_path, figures=None)
    assert cf.load(tmp_path).predict(F, "plain") == pytest.approx(plain.impedance, rel=0.01)
    assert 'model = "ztot"' in (tmp_path / "study.toml").read_text()


def test_compare_gives_its_ratio_and_tests_it_as_a_material_property(tmp_path):
    found = cf.compare(measured(), measured(seed=1, R_oxide=0.16), model="oxide", sample=False)
    assert (found["R_oxide"].verdict, found["b"].verdict) == ("differs", "same")
    assert found["R_oxide"].median == pytest.approx(2, rel=0.03)
    assert (found.claim.verdict, found.claim.breaking) == ("rejected", ("R_oxide",))
    cf.save(found, tmp_path, figures=None)
    assert "resistance of the oxide" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_plan_forecasts_the_width_that_the_fit_gave(result):
    sweep = {"fmin": 0.01, "fmax": 1e3, "points_per_decade": 6, "noise": 0.002}
    plan = cf.plan(model="oxide", set=TRUTH, current_density=0.2, **sweep)
    low, high = result["R_oxide"].interval
    assert plan.parameters["R_oxide"].width == pytest.approx(high - low, rel=0.5)


def test_a_batch_has_its_column_and_its_trend(tmp_path):
    for hours, R_oxide in ((0, 0.05), (100, 0.1)):
        cf.write_csv(measured(R_oxide=R_oxide), tmp_path / f"{hours}h.csv")
    options = {"model": "oxide", "sample": False, "jobs": 1, "pattern": "{hours}h"}
    outcome = cf.batch(tmp_path / "*h.csv", tmp_path / "out", **options)
    assert list(outcome.summary()["R_oxide"]) == pytest.approx([0.05, 0.1], rel=0.03)
    assert "R_oxide" in (tmp_path / "out" / "trends.html").read_text(encoding="utf-8")


def test_the_report_describes_it(result, tmp_path):
    cf.save(result, tmp_path, figures=None)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "with a slow oxide layer" in page
    assert "resistance of the oxide, <i>R</i><sub>oxide</sub>" in page
    assert "Oxygen transport impedance" not in page
    assert pd.read_csv(tmp_path / "parameters.csv", index_col=0).unit["R_oxide"] == "ohm cm2"
    assert r"$R_{\mathrm{oxide}}$" in (tmp_path / "parameters.tex").read_text()
