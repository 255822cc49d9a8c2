"""The ranking, the model's limits, plans from saved results, and the command."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import BASE, ROOT, SERIES, simulated

import cathodefit as cf
from cathodefit.answers.storage import RESULT, encode
from cathodefit.cli import main

QUICK = {"sample": False, "cross_check": False}
J_LIM = 4 * 96485.332 * BASE["c_ref"] * BASE["D_b"] / BASE["l_b"]
CELL = ROOT / "data/simulated_cell.csv"


def codes(plan):
    return [each.code for each in plan.warnings]


@pytest.fixture(scope="module")
def result():
    return cf.fit(CELL, area=25, **QUICK)


@pytest.fixture(scope="module")
def ranked(result):
    return cf.plan(result, target="D_b")


def test_the_ranking_adds_to_the_data_in_hand(result, ranked):
    assert ranked.proposed == ()
    assert ranked.baseline.width == pytest.approx(np.ptp(result["D_b"].interval), rel=0.3)
    widths = [step.forecast.width for step in ranked.ranking]
    assert widths == sorted(widths)
    assert widths[-1] < ranked.baseline.width
    assert ranked.ranking[0].change == "higher current"
    again = next(step for step in ranked.ranking if step.change == "same again")
    assert again.forecast.width == pytest.approx(ranked.baseline.width / 2**0.5, rel=0.15)


def test_no_suggestion_leaves_the_limits_for_any_likely_value(result, ranked):
    highest = max(step.measurement.current_density for step in ranked.ranking)
    limit = 0.2 * J_LIM * result["D_b"].profile_low / BASE["D_b"]
    assert 0.9 * limit < highest < 1.01 * limit


def test_the_time_follows_the_stated_rule():
    (sweep,) = cf.plan(fmin=0.01, fmax=1000, points_per_decade=2).proposed
    slow = 3 / 0.01 + 3 / 0.1**1.5 + 3 / 0.1 + 3 / 0.1**0.5 + 3
    assert (sweep.points, sweep.seconds) == (11, pytest.approx(600 + slow + 6))


def test_another_current_separates_the_film_from_the_tafel_slope():
    cell = {"D_b": 0.02, "sigma_p": 0.08, "D_ox": 1e-3, "R_film": 0.5, "J": 0.4}
    known = ["D_b", "D_ox", "sigma_p", "h", "lam", "R_ohm", "L_cable"]
    plan = cf.plan(model="extended", set=cell, free="R_film", fix=known, target="R_film")
    assert plan.baseline.width is None
    assert plan.ranking[0].change.endswith("current")
    assert plan.ranking[0].forecast.verdict == "identified"
    assert next(x for x in plan.ranking if x.change == "same again").forecast.width is None
    for step in plan.ranking:
        sweep = step.measurement
        further = {"J": sweep.current_density / 0.8, "lam": sweep.stoichiometry}
        cf.simulate("extended", cell | further)
        assert sweep.current_density * 0.001 / (0.08 * 0.03) <= 0.5


def test_a_target_that_nothing_determines_is_said_to_be_so():
    plan = cf.plan(free="l_t", target="l_t", points_per_decade=4)
    assert "target-not-determined" in codes(plan)
    assert all(step.forecast.width is None for step in plan.ranking)


def test_planning_values_that_are_not_identified_are_named():
    cut = cf.fit(CELL, area=25, fmin=3, **QUICK)
    before, after = (cf.plan(cut, set=each).warnings[0] for each in ({}, {"lam": 2}))
    assert before.code == after.code == "planning-values-not-identified"
    assert "lam = " in before.message
    assert "lam = " not in after.message
    with pytest.raises(cf.InputError, match="not known to hold beyond"):
        cf.plan(cut, fmin=0.1)


def test_data_outside_the_limits_do_not_count():
    spectrum = cf.simulate("ztot", BASE | SERIES | {"J": 0.28}, noise=0.005)
    plan = cf.plan(cf.fit(spectrum, current_density=0.28, **QUICK), target="b")
    assert "outside-validity" in codes(plan)
    assert plan.baseline.width is None
    assert plan.ranking
    assert all(step.measurement.current_density < 0.2 * J_LIM for step in plan.ranking)


def test_an_uncertain_area_carries_over():
    result = cf.fit(CELL, area="25+-1", **QUICK)
    plan = cf.plan(result, current=5)
    assert plan.proposed[0].current_density == pytest.approx(0.2)
    coming = replace(simulated(band=(1e4, 0.01), points=61), current=5, area=None)
    coming = replace(coming, impedance=coming.impedance / 25, unit="ohm")
    joint = cf.fit([CELL, coming], area="25+-1", **QUICK)
    assert plan.combined["C_dl"].width == pytest.approx(np.ptp(joint["C_dl"].interval), rel=0.1)


def test_the_command_needs_only_result_json(tmp_path, capsys):
    data = shutil.copy(CELL, tmp_path / "a\x1b[31m.csv")
    (tmp_path / "fit").mkdir()
    (tmp_path / "fit/result.json").write_bytes(encode(cf.fit(data, area=25, **QUICK))[RESULT])
    data.unlink()
    with pytest.raises(SystemExit, match="0"):
        main(["plan", str(tmp_path / "fit/result.json"), "--current", "2.5,5", "--json"])
    record = json.loads(capsys.readouterr().out)
    assert [each["current_density"] for each in record["proposed"]] == [0.1, 0.2]
    assert 0 < record["combined"]["b"]["width"] < record["parameters"]["b"]["width"]
    with pytest.raises(SystemExit, match="0"):
        main(["plan", str(tmp_path / "fit")])
    text = capsys.readouterr().out
    assert r"D_b[a\x1b[31m]" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"current_density": 0.3}, r"J / j_lim is 0.25.*holds up to 0.2\d A/cm2"),
        ({"current_density": 0.2, "set": {"sigma_p": 0.01}}, "J R_p / b is 0.67"),
        ({"current_density": 1, "model": "extended"}, "past its limiting current"),
        ({"current_density": 1e-4}, "not the spectrum of a cell under load"),
        ({"current": 5}, "area is missing"),
        ({"current_density": 0.1, "set": {"J": 0.2}}, "given twice"),
        ({"current_density": [0.1, 0.2], "stoichiometry": [2, 3, 4]}, "one for each current"),
        ({"stoichiometry": 1}, "lam = 1 is impossible"),
        ({"stoichiometry": [2, 3], "target": "lam"}, r"Choose from: lam\[new 1\], lam\[new 2\]"),
        ({"stoichiometry": [2, 3], "share": "lam"}, "is to be shared"),
        ({"fmin": 10, "fmax": 1}, "--fmin below --fmax"),
        ({"points_per_decade": 1e9}, "--points-per-decade"),
        ({"points_per_decade": 1}, "6 points"),
        ({"noise": 0}, "--noise above 0"),
        ({"target": "Db"}, "Did you mean D_b"),
        ({"target": "l_t"}, "--free l_t"),
        ({"target": "i_star"}, "cancels out"),
        ({"set": {"D_ox": 1e-3}}, "plays no part"),
        ({"model": "extended", "free": "R_film"}, "outside the range"),
        ({"free": "h", "fix": "h"}, "both freed and fixed"),
        ({"nois": 1}, "Did you mean noise"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, message):
    with pytest.raises(cf.InputError, match=message):
        cf.plan(**options)


def test_a_result_keeps_its_model_and_its_load(result):
    with pytest.raises(cf.InputError, match="Fit it again with --model extended"):
        cf.plan(result, model="extended")
    with pytest.raises(cf.InputError, match="a fact of the data in hand"):
        cf.plan(result, set={"J": 0.2})


def test_a_poor_fit_gives_no_planning_values():
    poor = cf.fit(CELL, area=25, set={"C_dl": 60}, **QUICK)
    with pytest.raises(cf.InputError, match="does not describe the data"):
        cf.plan(poor)
