"""The split of the voltage loss, against the reference table and limits with closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from support import ROOT

from cathodefit.constants import FARADAY
from cathodefit.models.registry import find_model

MODEL = find_model("resolved")
J, B, L_T, C_REF = 0.8, 0.035, 0.001, 9.4e-6
Q = 4 * FARADAY * C_REF
IDEAL = {
    "J": J, "b": B, "l_t": L_T, "c_ref": C_REF, "i_star": 1e-3, "l_b": 0.023, "lam": 1e7,
    "D_b": 1e7, "D_ox": 1e7, "R_film": 0.0, "sigma_p": 1e7, "R_ohm": 0.0,
}  # fmt: skip
"""A cell that has only its kinetic loss."""


def in_a_starved_layer(D_ox):
    """A first-order reaction in a slab has the effectiveness tanh(m) / m."""
    m = brentq(lambda m: m * np.tanh(m) - J * L_T / (Q * D_ox), 1e-6, 1e3)
    return B * np.log(m / np.tanh(m))


def with_poor_protons(sigma_p):
    """A porous Tafel electrode has a rate that goes as 1 / cos^2(t (1 - x))."""
    t = brentq(lambda t: 2 * t * np.tan(t) - J * L_T / (sigma_p * B), 1e-6, np.pi / 2 - 1e-9)
    return B * np.log(t / (np.sin(t) * np.cos(t)))


@pytest.mark.parametrize(
    ("name", "change", "volts"),
    [
        ("loss_ohmic", {"R_ohm": 0.07}, J * 0.07),
        ("loss_protons", {"sigma_p": 0.005}, with_poor_protons(0.005)),
        ("loss_film", {"R_film": 1.5}, -B * np.log(1 - J * 1.5 / Q)),
        ("loss_ccl", {"D_ox": 1e-4}, in_a_starved_layer(1e-4)),
        ("loss_gdl", {"D_b": 0.01}, -B * np.log(1 - J * 0.023 / (Q * 0.01))),
        ("loss_channel", {"lam": 1.5}, B * np.log(-1.5 * np.log(1 - 1 / 1.5))),
    ],
)
def test_a_lone_obstacle_costs_what_its_closed_form_says(name, change, volts):
    expected = dict.fromkeys((each.name for each in MODEL.losses), 0.0)
    expected |= {"loss_kinetics": 1e3 * B * np.log(J / (1e-3 * L_T)), name: 1e3 * volts}
    assert expected[name] > 10
    found = {key: float(each) for key, each in MODEL.split_loss(IDEAL | change).items()}
    assert found == pytest.approx(expected, abs=0.05)


def test_a_membrane_that_evens_the_current_out_leaves_the_channel_its_mean_logarithm():
    found = MODEL.split_loss(IDEAL | {"lam": 1.5, "R_ohm": 100.0})
    assert found["loss_channel"] == pytest.approx(1e3 * B * (1 + 0.5 * np.log(1 / 3)), abs=0.05)
    assert found["loss_protons"] == pytest.approx(0, abs=0.05)


def test_the_parts_sum_to_the_loss_of_the_reference_cells():
    table = pd.read_csv(ROOT / "tests/reference/resolved.csv").drop_duplicates("loss")
    values = {name: column.to_numpy() for name, column in table.items()}
    found = MODEL.voltage_values(values, reversible=1.2)
    parts = np.array([found[each.name] for each in MODEL.losses])
    np.testing.assert_allclose(parts.sum(axis=0), 1e3 * values["loss"], rtol=0, atol=0.2)
    np.testing.assert_allclose(found["loss_total"], parts.sum(axis=0))
    np.testing.assert_allclose(found["V_cell"], 1.2 - values["loss"], rtol=0, atol=2e-4)
    assert parts.min() >= 0


def test_only_the_kinetic_part_needs_an_exchange_current():
    cell = IDEAL | {"lam": 2.0, "D_b": 0.03, "D_ox": 5e-4, "R_film": 0.3, "sigma_p": 0.01}
    whole = MODEL.voltage_values(cell, reversible=1.2)
    del cell["i_star"]
    rest = MODEL.voltage_values(cell, reversible=1.2)
    assert whole.keys() - rest.keys() == {"V_cell", "loss_total", "loss_kinetics"}
    assert rest == {name: whole[name] for name in rest}


def test_they_are_not_among_the_quantities_that_a_comparison_divides():
    derived = MODEL.derived_values(IDEAL | {"C_dl": 20.0, "h": 0.1})
    assert "R_gdl" in derived
    assert not derived.keys() & {each.name for each in MODEL.voltages}


def test_on_pure_oxygen_there_is_no_gdl_and_no_channel_to_lose_in():
    found = MODEL.voltage_values(IDEAL | MODEL.on_oxygen, reversible=1.2)
    assert {x.name for x in MODEL.losses} - found.keys() == {"loss_gdl", "loss_channel"}
