"""Predicted voltages and the loss split, on a simulated cell whose polarization curve is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import BASE, codes, message, quick_fit

import cathodefit as cf
from cathodefit.gas import Gas
from cathodefit.models.registry import find_model
from cathodefit.models.values import call
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

AIR = Gas(353.15, 101325, 0, 0.21)
CELL = BASE | {
    "lam": 2.5, "D_b": 0.04, "C_dl": 16, "b": 0.033, "h": 0.07, "R_ohm": 0.06, "L_cable": 2e-7,
    "sigma_p": 0.01, "sigma_decay": 2, "D_ox": 1e-3, "R_film": 0.5, "R_slow": 0, "tau_slow": 2,
    "n_slow": 0.8, "c_ref": AIR.c_ref,
}  # fmt: skip
I_STAR = 0.01
LOADS = {"low": 0.2, "middle": 0.6, "high": 1.2}
PARTS = ["kinetics", "ohmic", "protons", "film", "ccl", "gdl", "channel"]


def true_voltage(J, gas=AIR):
    values = CELL | {"J": J, "c_ref": gas.c_ref, "i_star": I_STAR * gas.c_ref / AIR.c_ref}
    return gas.reversible_voltage - call(cf.models.loss_resolved, values)


def entry(name, gas=AIR, logged=None, **settings):
    values, f = CELL | {"J": LOADS[name], "c_ref": gas.c_ref}, np.geomspace(1e4, 0.1, 21)
    spectrum = cf.simulate("resolved", values, frequencies=f, noise=0.002, seed=len(name))
    spectrum = replace(spectrum, current=LOADS[name], voltage=logged, area=1.0, notices=())
    return {"spectrum": spectrum, "name": name, "oxygen": gas.oxygen, **settings}


def fit(entries, free=("b",), **known):
    """With all but the `free` parameters given, a fit is quick."""
    known |= {name: each for name, each in CELL.items() if name not in (*free, "J", "c_ref")}
    return quick_fit(entries, model="resolved", set=known)


def holds(estimate, truth):
    return estimate.interval[0] <= truth <= estimate.interval[1]


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """Two currents, of which only the lower one has a voltage: from the curve of five cells."""
    J, curve = np.linspace(0.05, 1.3, 126), tmp_path_factory.mktemp("curve") / "curve.csv"
    rows = np.c_[J, 5 * true_voltage(J)]
    np.savetxt(curve, rows, delimiter=",", header="j (A/cm2),U (V)", comments="")
    return fit([entry("low", polarization=curve, cells=5), entry("high")], free=("b", "R_film"))


def test_one_voltage_predicts_that_at_another_current(checked):
    low, high = checked.spectra
    predicted, truth = high.derived["V_cell"], true_voltage(1.2)
    assert (predicted.verdict, predicted.unit) == ("identified", "V")
    assert predicted.value == pytest.approx(truth, abs=0.001)
    # The spectra give the drop far more precisely than the default 5 mV of the one voltage.
    assert predicted.interval == pytest.approx((truth - 0.0098, truth + 0.0098), abs=0.001)
    assert (low.voltage.fitted, high.voltage.fitted) == (True, False)
    assert high.voltage.measured == pytest.approx(truth, abs=3e-4)
    assert f"measured {high.voltage.measured:.3f} V, never seen by the fit" in str(checked)
    assert not codes([*checked.warnings, *checked.assumptions]) & {"voltage-missed", "model-error"}


def test_two_currents_separate_the_kinetics_from_the_film(checked):
    derived = checked.spectrum("high").derived
    kinetic = 1e3 * CELL["b"] * np.log(1.2 / (I_STAR * CELL["l_t"]))
    assert holds(derived["loss_kinetics"], kinetic)
    assert holds(
        derived["loss_film"], find_model("resolved").split_loss(CELL | {"J": 1.2})["loss_film"]
    )
    assert {derived[f"loss_{x}"].verdict for x in ("kinetics", "film")} == {"identified"}
    parts = [derived[f"loss_{each}"].value for each in PARTS]
    assert sum(parts) == pytest.approx(derived["loss_total"].value)


def test_one_spectrum_does_not():
    result = fit([entry("low", voltage=float(true_voltage(0.2)))], free=("b", "R_film"))
    derived = result.spectrum().derived
    assert derived["loss_total"].verdict == "identified"
    assert "identified" not in {derived[f"loss_{x}"].verdict for x in ("kinetics", "film")}
    assert "Not measured: kinetics" in str(result)
    stacks, _ = cf.plot.losses(result, Figure())
    assert [bool(bar.get_hatch()) for bar in stacks.patches[:2]] == [True, False]


def test_without_a_voltage_there_are_the_other_parts():
    derived = fit([entry("high")]).spectrum().derived
    assert {x for x in derived if x.startswith(("loss", "V_"))} == {f"loss_{x}" for x in PARTS[1:]}
    assert derived["loss_gdl"].verdict == "identified"
    assert derived["loss_gdl"].interval


def test_a_prediction_allows_for_another_gas_and_is_checked_by_the_logged_voltage():
    rich = replace(AIR, oxygen=0.5)
    truth = true_voltage(0.6, rich)
    result = fit([entry("low", logged=true_voltage(0.2)), entry("middle", rich, truth - 0.05)])
    other = result.spectrum("middle")
    assert other.derived["V_cell"].value == pytest.approx(truth, abs=0.001)
    assert not other.voltage.fitted
    assert "50 mV too high for middle" in message(result.warnings, "voltage-missed")


def test_a_known_exchange_current_needs_no_voltage():
    result = fit([entry("high")], i_star=I_STAR)
    assert holds(result.spectrum().derived["V_cell"], true_voltage(1.2))
    assert "V_cell" in message(result.assumptions, "reversible-voltage")


def test_precise_voltages_that_the_model_cannot_meet_do_not_overrule_the_spectra():
    # A loss that the model lacks, such as the anode's, takes 15 mV more at the high current.
    stated = {"low": true_voltage(0.2), "high": true_voltage(1.2) - 0.015}
    entries = [entry(name, voltage=f"{each}+-0.1mV") for name, each in stated.items()]
    result = fit(entries, free=("b", "R_film"))
    assert holds(result["b"], CELL["b"])
    assert holds(result["R_film"], CELL["R_film"])
    assert "for high" in message(result.assumptions, "model-error")
    assert codes(result.warnings) & {"prior-conflict", "voltage-missed"} == {"voltage-missed"}


def test_further_voltages_weigh_together_as_one_and_a_cell_keeps_its_first():
    def errors(entries, **share):
        voltages = assemble(read_experiments(entries, {})[1], share).problem.others
        return [each.potential.model_error for each in voltages]

    low, high = entry("low", voltage=0.8), entry("high", voltage=0.6)
    further, first = errors([high, low])
    assert (first, further) == pytest.approx((0, np.hypot(0.005, 0.2 * 0.2)))
    many = errors([low, *(high | {"name": name} for name in "abcd")])
    assert sum(each**-2 for each in many[1:]) == pytest.approx(further**-2)
    assert errors([low | {"cell": "A"}, high | {"cell": "B"}], i_star="all") == [0, 0]


def test_the_figure_fills_only_the_voltage_that_the_fit_used(checked):
    top, _ = cf.plot.polarization(checked, Figure())
    circles = {x.get_xdata()[0]: x.get_mfc() == "white" for x in top.lines if x.get_marker() == "o"}
    assert circles == {0.2: False, 1.2: True}
    J, V = top.lines[0].get_data()
    np.testing.assert_allclose(V, true_voltage(np.array(J)))


def test_it_is_saved_and_reported(checked, tmp_path, one_figure):
    cf.save(checked, tmp_path, figures="png")
    loaded = cf.load(tmp_path)
    assert loaded.polarization == checked.polarization
    assert loaded.spectrum("high").voltage == checked.spectrum("high").voltage
    assert all((tmp_path / f"{name}.png").exists() for name in ("losses", "polarization"))
    assert "never seen by the fit" in (tmp_path / "report.html").read_text(encoding="utf-8")
    table = pd.read_csv(tmp_path / "derived.csv", index_col=["spectrum", "quantity"])
    row = table.loc["high", "V_cell"]
    assert row["low"] < true_voltage(1.2) < row["high"]
