"""The full model against a brute-force solution, and against limits that are known exactly."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk, ellipkm1
from support import ROOT

import cathodefit as cf
from cathodefit.constants import FARADAY
from cathodefit.models.records import Potential
from cathodefit.models.registry import all_models, find_model
from cathodefit.models.values import STATIC

MODEL = find_model("full")
RIBBED = json.loads((ROOT / "tests/reference/ribbed.json").read_text())
F = np.logspace(-2, 4, 13)
CELL = RIBBED[1]["truth"] | {"J": 1.0, "R_cable": 0.0}
PLAIN = {"w_rib": 0.0, "order": 1.0, "n_dl": 1.0, "R_anode": 0.0, "R_cable": 0.0}
FREE_PROTONS = {"sigma_p": 1e9, "R_ohm": 0.0, "R_anode": 0.0, "L_cable": 0.0}
Q = 4 * FARADAY * CELL["c_ref"]


def loss(values):
    """In V, as the parts that a fit reports add up to it."""
    return MODEL.voltage_values({"i_star": 1e-3, **values}, 0.0)["loss_total"] / 1e3


@pytest.mark.parametrize("cell", RIBBED, ids=range(len(RIBBED)))
def test_matches_the_brute_force_solution(cell):
    for spectrum in cell["spectra"]:
        values = cell["truth"] | {"J": spectrum["J"]}
        found = cf.simulate("full", values, frequencies=cell["frequency"])
        expected = np.array(spectrum["z_real"]) + 1j * np.array(spectrum["z_imag"])
        np.testing.assert_allclose(found.impedance, expected, rtol=6e-3)
        assert loss(values) == pytest.approx(spectrum["loss"], abs=4e-4)


@pytest.mark.parametrize("w_rib", [0.0, 1e-7])
def test_without_ribs_it_is_the_resolved_model(w_rib):
    """A rib that is next to nothing goes through the three strips, and must change little."""
    table = pd.read_csv(ROOT / "tests/reference/resolved.csv")
    values = {name: column.to_numpy() for name, column in table.items()} | PLAIN
    values |= {"w_rib": w_rib, "w_channel": 0.02}
    Z = MODEL.impedance(values["f"], values)
    np.testing.assert_allclose(Z, values["z_real"] + 1j * values["z_imag"], rtol=3e-3)
    np.testing.assert_allclose(loss(values), values["loss"], rtol=0, atol=2e-4)
    resolved = find_model("resolved").impedance(values["f"], values)
    np.testing.assert_allclose(Z, resolved, rtol=1e-3 if w_rib else 1e-14)


def test_resolved_ignores_what_only_the_full_model_has():
    resolved = find_model("resolved")
    np.testing.assert_array_equal(resolved.impedance(F, CELL), resolved.impedance(F, CELL | PLAIN))


@pytest.mark.parametrize(
    ("w_channel", "w_rib", "l_b"),
    [(0.1, 0.1, 0.02), (0.05, 0.057, 0.015), (0.15, 0.05, 0.03), (0.06, 0.14, 0.02)],
)
def test_the_resistance_of_the_gdl_is_that_of_a_conformal_map(w_channel, w_rib, l_b):
    """Jacobi's sn maps the GDL to a half plane, where a cross ratio gives the conductance."""
    pitch, depth = (w_channel + w_rib) / 2, l_b * np.sqrt(CELL["in_plane"])
    m = brentq(lambda m: ellipk(m) / ellipkm1(m) - pitch / depth, 1e-9, 1 - 1e-15, xtol=1e-16)
    squared = ellipj(ellipk(m) * w_channel / 2 / pitch, m)[0] ** 2 * m
    expected = l_b / CELL["D_b"] * ellipkm1(squared) / ellipk(squared) * pitch / depth
    found = MODEL.derived_values(
        CELL | {"J": 0.1, "w_channel": w_channel, "w_rib": w_rib, "l_b": l_b}
    )
    assert found["R_O2_gdl"] == pytest.approx(expected, rel=0.02)
    assert found["j_lim"] * found["R_O2_gdl"] == pytest.approx(Q)


@pytest.mark.parametrize("order", [0.5, 1.1])
def test_the_order_acts_on_the_concentration_behind_the_film(order):
    """With ample air and an even layer, J = k (1 - J R / q)^order, with R of the GDL and film."""
    values = CELL | PLAIN | FREE_PROTONS | {"order": order, "lam": 1e8, "D_ox": 1e6, "R_film": 1.0}
    drop = (values["l_b"] / values["D_b"] + 1.0) / Q
    expected = values["b"] * np.log(1 / (values["i_star"] * values["l_t"] * (1 - drop) ** order))
    assert loss(values) == pytest.approx(expected, abs=1e-7)
    slope = values["b"] * (1 + order * drop / (1 - drop))
    assert MODEL.impedance(STATIC, values) == pytest.approx(slope, rel=1e-5)


def test_the_order_along_a_channel_that_runs_low():
    values = CELL | FREE_PROTONS | {"l_b": 0.0, "D_ox": 1e6, "R_film": 0.0, "lam": 1.3}
    k = 1.3 * quad(lambda c: c ** -values["order"], 1 - 1 / 1.3, 1)[0]
    assert MODEL.rate(values) == pytest.approx(k, rel=1e-5)


def test_a_layer_whose_oxygen_runs_out_inside():
    """Below the first order it runs out at a finite depth, and J^2 = 2 G k / (1 + order)."""
    values = CELL | FREE_PROTONS | {"l_b": 0.0, "lam": 1e8, "R_film": 0.0, "D_ox": 2e-5}
    G = Q * 2e-5 / values["l_t"]
    assert MODEL.rate(values | {"order": 0.5}) == pytest.approx(1.5 / (2 * G), rel=2e-3)


def test_tends_to_the_transmission_line_of_a_constant_phase_layer():
    values = CELL | {"J": 1e-5, "lam": 1e3, "sigma_decay": 0.0, "n_dl": 0.85, "R_anode": 0.0}
    s, w0, R_p = 2j * np.pi * F, 20 * np.pi, values["l_t"] / values["sigma_p"]
    layer = values["C_dl"] * values["l_t"] * w0 * (s / w0) ** 0.85 + 1e-5 / values["b"]
    y = np.sqrt(R_p * layer)
    expected = values["R_ohm"] + s * values["L_cable"] + R_p / (y * np.tanh(y))
    np.testing.assert_allclose(MODEL.impedance(F, values), expected, rtol=5e-4)


def test_the_anode_and_cables_of_either_sign_are_in_series():
    series = {"L_cable": -3e-7, "R_cable": -0.002, "R_anode": 0.004, "tau_anode": 2e-4}
    with_them, without = (
        cf.simulate("full", CELL | each, frequencies=F).impedance
        for each in (series, {"L_cable": 0, "R_anode": 0})
    )
    s = 2j * np.pi * F
    expected = -3e-7 * s - 0.002 * (F / 1e3) ** 2 + 0.004 / (1 + 2e-4 * s)
    np.testing.assert_allclose(with_them - without, expected, rtol=1e-9)


@pytest.mark.parametrize("J", [0.05, 1.4])
def test_the_parts_of_the_resistance_sum_to_the_slope_of_the_polarization_curve(J):
    currents = J * np.array([1 - 1e-5, 1 + 1e-5])
    below, above = loss(CELL | {"J": currents, "lam": CELL["lam"] * J / currents})
    found = MODEL.derived_values(CELL | {"J": J})
    assert found["R_total"] == pytest.approx((above - below) / (2e-5 * J), rel=5e-4)
    assert found["R_faradaic"] == pytest.approx(CELL["b"] / J, rel=1e-6)
    assert all(found[x] > 0 for x in ("R_proton", "R_ccl", "R_gdl", "R_channel", "R_anodic"))
    assert found["R_O2"] == pytest.approx(sum(found[f"R_O2_{x}"] for x in ("gdl", "ccl", "film")))


def test_ribs_add_to_the_loss_of_the_gdl():
    plain, ribbed = (MODEL.split_loss(CELL | {"w_rib": w}) for w in (0.0, 0.1))
    assert ribbed["loss_gdl"] > 1.5 * plain["loss_gdl"] > 0
    assert ribbed["loss_kinetics"] == plain["loss_kinetics"]


def test_a_voltage_gives_the_exchange_current_back_in_another_gas():
    measured = Potential(float(loss(CELL)), 0.005, includes_ohmic=True, concentration=2.0)
    corrected = measured._replace(loss=measured.loss - MODEL.ohmic_loss(CELL), includes_ohmic=False)
    for potential in (measured, corrected):
        ln_i_star, _ = MODEL.implied_kinetics(CELL, potential)
        assert np.exp(ln_i_star) == pytest.approx(CELL["i_star"] / 2 ** CELL["order"], rel=1e-8)


@pytest.mark.parametrize("R_film", [0.0, 0.3])
def test_has_a_solution_right_up_to_the_limiting_current(R_film):
    values = CELL | {"R_film": R_film}
    J = MODEL.derived_values(values)["J_max"] * np.array([1 - 1e-3, 1 - 1e-4, 1 + 1e-9])
    near, nearer, past = MODEL.impedance(STATIC, values | {"J": J}).real
    assert nearer == pytest.approx(10 * near, rel=0.2)
    assert past == np.inf
    with pytest.raises(cf.InputError, match="past the limiting current"):
        cf.simulate("full", values | {"J": J[-1]})


def drawn(count, sigmas):
    """Cells from priors `sigmas` times as wide, at up to 0.98 of their limiting current."""
    rng, values = np.random.default_rng(0), dict(CELL)
    for name in MODEL.fitted:
        if prior := (entry := MODEL.table[name]).prior:
            x = entry.floor + prior.median * prior.factor ** rng.normal(0, sigmas, (count, 1))
            values[name] = x.clip(entry.low, entry.high)
    most = values["J"] * np.exp(MODEL.limit_margin(values))
    return values | {"J": np.minimum(most * rng.uniform(0.01, 0.98, (count, 1)), 4.0)}


def test_is_solved_and_smooth_all_over_the_priors():
    """A third difference over tiny steps is free of the curvature, and leaves only the noise."""
    values, rng = drawn(600, 1.5), np.random.default_rng(1)
    towards = {name: rng.normal(size=np.shape(x)) for name, x in values.items()}
    Z = np.array(
        [
            MODEL.own_impedance(
                F, {name: x * (1 + h * towards[name]) for name, x in values.items()}
            )
            for h in 1e-8 * np.arange(4)
        ]
    )
    assert np.isfinite(Z).all()
    assert np.abs(np.diff(Z, 3, axis=0) / Z[0]).max() < 1e-11


def test_the_mesh_serves_typical_cells():
    values = drawn(200, 1)
    error = np.abs(MODEL.own_impedance(F, values) / MODEL.refined().own_impedance(F, values) - 1)
    assert np.quantile(error.max(axis=1), 0.95) < 2e-3


def test_oxygen_stays_positive_under_the_widest_rib():
    widths = np.geomspace(0.01, 0.5, 8)
    values = CELL | {"w_rib": widths[:, None], "w_channel": widths, "l_b": 0.01, "R_film": 0.01}
    J = 0.9 * np.exp(MODEL.limit_margin(values))
    assert np.isfinite(MODEL.impedance(1.0, values | {"J": J})).all()


@pytest.mark.parametrize("name", ["w_rib", "w_channel", "in_plane", "order", "n_dl", "l_b", "D_b"])
def test_nan_gives_infinity_in_its_own_row_only(name):
    Z = MODEL.own_impedance(F, CELL | {name: np.array([[np.nan], [CELL[name]]])})
    assert np.isinf(Z[0]).all()
    np.testing.assert_allclose(Z[1], MODEL.own_impedance(F, CELL), rtol=1e-12)


def test_cells_with_and_without_ribs_share_a_call():
    together = MODEL.impedance(F, CELL | {"w_rib": np.array([[0.0], [0.07]])})
    for Z, w_rib in zip(together, (0.0, 0.07), strict=True):
        np.testing.assert_allclose(Z, MODEL.impedance(F, CELL | {"w_rib": w_rib}), rtol=1e-12)


def test_no_message_lists_it():
    assert "full" not in all_models(to_fit=True)
    assert find_model("full", to_fit=True) is MODEL
