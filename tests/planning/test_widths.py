"""Predicted widths against sampled fits, and against what can be worked out by hand."""

import numpy as np
import pytest
from support import BASE, ROOT, SERIES

import cathodefit as cf

TRUTH = BASE | SERIES
KNOWN = {"c_ref": BASE["c_ref"]}


def measured(sweep, seed):
    values = TRUTH | {"J": sweep.current_density, "lam": sweep.stoichiometry}
    spectrum = cf.simulate(
        "ztot", values, frequencies=sweep.frequency, noise=sweep.noise, seed=seed
    )
    return {"spectrum": spectrum, "current_density": sweep.current_density}


def width(estimate):
    return estimate.high - estimate.low


def test_widths_match_those_sampled_from_the_measurement():
    plan = cf.plan(set=TRUTH)
    fits = [cf.fit([measured(plan.proposed[0], k)], set=KNOWN, cross_check=False) for k in range(3)]
    for name in fits[0].free:
        sampled = np.median([width(each[name]) for each in fits])
        assert not plan.parameters[name].rough
        assert plan.parameters[name].width == pytest.approx(sampled, rel=0.3), name


def test_widths_with_the_data_in_hand_match_the_joint_fit():
    first = {"file": ROOT / "data/simulated_cell.csv", "name": "old", "overpotential": 0.3}
    result = cf.fit([first], area=25, set=KNOWN, sample=False, cross_check=False)
    plan = cf.plan(result, current_density=0.2, stoichiometry=3, share="D_b")
    eta = 0.3 + 0.03 * np.log(3 * np.log(1.5) * 0.2 / (2 * np.log(2) * 0.1))
    second = measured(plan.proposed[0], 0) | {"name": "new", "overpotential": eta}
    joint = cf.fit([first, second], area=25, set=KNOWN, share={"D_b": "all"}, cross_check=False)
    assert set(plan.combined) == set(joint.free)
    for name in joint.free:
        assert plan.combined[name].width == pytest.approx(width(joint[name]), rel=0.3), name


def test_widths_exceed_those_of_white_noise():
    plan, f = cf.plan(set=TRUTH), np.geomspace(0.1, 1e4, 51)
    names = [name for name in plan.parameters if name != "i_star"]
    z = cf.simulate("ztot", TRUTH, frequencies=f).impedance
    moved = [cf.simulate("ztot", TRUTH | {k: TRUTH[k] * 1.000001}, frequencies=f) for k in names]
    rows = np.array([(each.impedance - z) / (0.005e-6 * np.abs(z)) for each in moved]).view(float)
    white = 3.92 * np.sqrt(np.diag(np.linalg.inv(rows @ rows.T)))
    ratios = [plan.parameters[name].width / TRUTH[name] for name in names] / white
    # White noise of unknown level would give Student's factor, which is 1.013 here.
    assert (ratios > 1.013).all()
    assert (ratios < 1.3).all()


def test_widths_follow_the_noise_and_the_misfit():
    usual, quiet = (cf.plan(noise=each).parameters["b"].width for each in ("0.5%", "0.25%"))
    assert quiet == pytest.approx(usual / 2, rel=0.02)
    assert cf.plan(noise="0.25%", misfit="0.5%").parameters["b"].width > 1.3 * usual


@pytest.mark.parametrize(
    ("options", "open_ones"),
    [
        ({"free": "l_t"}, {"l_t", "C_dl", "sigma_p"}),
        ({"fmin": 3, "fmax": 1000}, {"lam", "h", "L_cable"}),
        ({"set": {"l_b": "230um+-2um"}}, {"l_b"}),
    ],
)
def test_what_stays_undetermined_gets_no_width(options, open_ones):
    forecasts = cf.plan(**options).parameters
    without = {name for name, each in forecasts.items() if each.verdict != "identified"}
    assert without == open_ones | {"i_star"}
    for name in without:
        assert (forecasts[name].low, forecasts[name].high, forecasts[name].width) == (None,) * 3
        assert not any(map(str.isdigit, str(forecasts[name])))


def test_a_width_that_hangs_on_an_open_parameter_is_rough():
    plan = cf.plan(fmin=3, fmax=1000)
    assert plan.parameters["b"].rough
    assert "rough-widths" in [each.code for each in plan.warnings]


def test_a_stated_uncertainty_is_carried_into_the_widths():
    forecast = cf.plan(set={"l_t": "10um+-5%"}).parameters["C_dl"]
    assert forecast.width / forecast.value == pytest.approx(3.92 * 0.05, rel=0.1)


def test_i_star_is_no_narrower_than_the_voltage_allows():
    forecast = cf.plan(set={"i_star": 0.006}, fix="b").parameters["i_star"]
    assert np.log(forecast.high / forecast.low) == pytest.approx(3.92 * 0.005 / 0.03, rel=0.05)
