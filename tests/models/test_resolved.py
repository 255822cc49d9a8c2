"""The resolved model against reference values, its limiting cases and its own steady state."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import cathodefit as cf
from cathodefit import models
from cathodefit.models.records import Potential
from cathodefit.models.registry import find_model
from cathodefit.models.resolved import threads
from cathodefit.models.values import STATIC, call

MODEL = find_model("resolved")
REFERENCE = pd.read_csv(ROOT / "tests/reference/resolved.csv")
F = np.logspace(-2, 4, 13)
CELL = {
    "J": 1.0, "lam": 2.5, "D_b": 0.03, "C_dl": 20.0, "b": 0.035, "l_b": 0.023, "l_t": 0.001,
    "h": 0.07, "c_ref": 9.4e-6, "sigma_p": 0.01, "sigma_decay": 3.0, "D_ox": 5e-4, "R_film": 0.3,
    "R_ohm": 0.07,
}  # fmt: skip


def loss(values):
    return call(models.loss_resolved, {"i_star": 1e-3, **values})


def limiting_current(values):
    return float(MODEL.derived_values(values)["J_max"])


def test_matches_reference():
    values = {name: column.to_numpy() for name, column in REFERENCE.items()}
    expected = values["z_real"] + 1j * values["z_imag"]
    np.testing.assert_allclose(MODEL.impedance(values["f"], values), expected, rtol=3e-3)
    np.testing.assert_allclose(loss(values), values["loss"], rtol=0, atol=2e-4)
    finer = MODEL.refined().refined()
    np.testing.assert_allclose(finer.impedance(values["f"], values), expected, rtol=2e-5)


def test_simulate_takes_a_conductivity_that_rises():
    rows = REFERENCE[REFERENCE["sigma_decay"] < 0]
    values = rows.iloc[0][[*CELL, "eps_b", "eps_t"]].to_dict()
    spectrum = cf.simulate("resolved", values, frequencies=rows["f"].to_numpy())
    np.testing.assert_allclose(spectrum.impedance, rows["z_real"] + 1j * rows["z_imag"], rtol=3e-3)


def test_tends_to_extended():
    values = CELL | {"sigma_p": 1e5, "R_ohm": 0.0, "eps_b": 0.6, "eps_t": 0.4}
    expected = call(models.z_extended, values, F)
    np.testing.assert_allclose(MODEL.impedance(F, values), expected, rtol=2e-4)


def test_tends_to_the_transmission_line():
    values = CELL | {"J": 1e-5, "lam": 1000.0, "sigma_decay": 0.0}
    y = np.sqrt(0.1 * (2j * np.pi * F * 0.02 + values["J"] / values["b"]))
    np.testing.assert_allclose(MODEL.impedance(F, values), 0.07 + 0.1 / (y * np.tanh(y)), rtol=5e-4)


def test_cables_and_loop_are_in_series():
    series = {"L_cable": 3e-7, "R_slow": 0.02, "tau_slow": 1.5, "n_slow": 0.7}
    s = 2j * np.pi * F
    added = MODEL.impedance(F, CELL | series) - MODEL.impedance(F, CELL)
    np.testing.assert_allclose(added, s * 3e-7 - 0.02 / (1 + (1.5 * s) ** 0.7), rtol=1e-10)


@pytest.mark.parametrize("J", [0.01, 0.5, 1.5])
def test_static_resistance_is_the_slope_of_the_polarization_curve(J):
    """The air flow is constant during a perturbation, so lam falls as J rises."""
    currents = J * np.array([1 - 1e-5, 1 + 1e-5])
    below, above = loss(CELL | {"J": currents, "lam": CELL["lam"] * J / currents})
    found = MODEL.impedance(STATIC, CELL | {"J": J})
    assert found == pytest.approx((above - below) / (2e-5 * J), rel=5e-4)


def test_a_point_does_not_depend_on_what_else_is_in_the_call():
    currents = np.array([[0.1], [50.0], [1.0], [1.7]])
    together = MODEL.impedance(np.geomspace(1e-8, 1e6, 57), CELL | {"J": currents})
    assert together.shape == (4, 57)
    assert np.isinf(together[1]).all()
    assert together[2, 32] == MODEL.impedance(np.geomspace(1e-8, 1e6, 57)[32], CELL)


def test_is_smooth_from_a_low_current_to_near_the_limit():
    """On the way the solver goes through several meshes, which must leave no step."""
    values = CELL | {"lam": 1.3, "sigma_p": 0.003}
    J = limiting_current(values | {"J": 0.1}) * np.linspace(0.02, 0.98, 400)[:, None]
    below, at, above = (MODEL.impedance(F, values | {"J": J * (1 + h)}) for h in (-1e-8, 0, 1e-8))
    assert np.abs((above - 2 * at + below) / at).max() < 1e-11
    finer = MODEL.refined().impedance(F, values | {"J": J})
    np.testing.assert_allclose(at, finer, rtol=3e-3)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"J": 6.0}, "of the GDL"),
        ({"J": 2.0, "lam": 1.02}, "of the air supply"),
        ({"R_film": 5.0}, "of the ionomer film"),
        ({"D_ox": 1e-5}, "of the catalyst layer"),
    ],
)
def test_simulate_names_the_limit_that_was_passed(changes, named):
    with pytest.raises(cf.InputError, match=f"past the limiting current {named}"):
        cf.simulate("resolved", CELL | changes)


@pytest.mark.parametrize("R_film", [0.0, 0.3])
def test_has_a_solution_right_up_to_the_limiting_current(R_film):
    values = CELL | {"R_film": R_film}
    J = limiting_current(values) * np.array([1 - 1e-3, 1 - 1e-6, 1 + 1e-9])
    near, nearer, past = MODEL.impedance(STATIC, values | {"J": J}).real
    assert nearer == pytest.approx(1000 * near, rel=0.2)
    assert past == np.inf


def test_extreme_values_give_a_number_unless_past_a_limit():
    rng = np.random.default_rng(0)
    values = {}
    for name in (*MODEL.parameters, *MODEL.optional):
        entry = MODEL.table[name]
        ends = entry.coordinate(np.array([entry.low, entry.high]))
        values[name] = entry.value(rng.uniform(*ends, (1500, 1)))
    values["R_film"][::3] = 0
    f = np.array([1e-8, 1.0, 1e6])
    Z = MODEL.impedance(f, values)
    assert not np.isnan(Z).any()
    assert 500 < np.isfinite(Z[:, 0]).sum() < 1400
    np.testing.assert_array_equal(np.isfinite(Z), np.isfinite(call(models.z_extended, values, f)))


@pytest.mark.parametrize("name", ["J", "sigma_p", "b", "C_dl", "D_ox"])
def test_nan_gives_infinity(name):
    assert np.isinf(MODEL.impedance(F, CELL | {name: np.nan})).all()


@pytest.mark.parametrize("refinement", [0, 1.5, 1000])
def test_refuses_a_bad_refinement(refinement):
    with pytest.raises(cf.InputError, match="whole number"):
        models.z_resolved(F, **CELL, refinement=refinement)


def test_parts_sum_to_the_total():
    values = CELL | {"J": np.array([[0.05], [1.0]]), "R_slow": 0.01}
    found = MODEL.derived_values(values)
    np.testing.assert_allclose(found["R_total"], MODEL.impedance(1e-14, values).real, rtol=1e-8)
    np.testing.assert_allclose(found["R_faradaic"], 0.035 / values["J"], rtol=1e-6)
    assert (found["R_ohmic"], found["R_loop"]) == (0.07, -0.01)
    assert all((found[x] > 0).all() for x in ("R_proton", "R_ccl", "R_gdl", "R_channel"))


def test_at_a_low_current_the_parts_are_those_of_extended():
    values = CELL | {"J": 0.002, "sigma_decay": 0.0}
    found, expected = MODEL.derived_values(values), find_model("extended").derived_values(values)
    for name, value in expected.items():
        assert found[name] == pytest.approx(float(value), rel=5e-3), name
    assert found["utilisation"] == pytest.approx(1, abs=1e-4)
    assert MODEL.ohmic_loss(values) == pytest.approx(0.002 * (0.07 + 0.1 / 3), rel=5e-3)


def test_a_voltage_gives_the_exchange_current_back():
    measured = float(loss(CELL | {"i_star": 2e-4}))
    ln_i_star, _ = MODEL.implied_kinetics(CELL, Potential(measured, 0.005, includes_ohmic=True))
    assert np.exp(ln_i_star) == pytest.approx(2e-4, rel=1e-10)


def test_interior_carries_the_current():
    state = MODEL.interior(CELL)
    np.testing.assert_allclose(np.trapezoid(state.rate, state.x), state.current, rtol=1e-3)
    assert np.trapezoid(state.current, state.z) == pytest.approx(CELL["J"], rel=1e-3)
    np.testing.assert_allclose(state.channel_oxygen[[0, -1]], [1, 1 - 1 / CELL["lam"]])
    at_terminals = state.overpotential[:, 0] + CELL["R_ohm"] * state.current
    assert np.ptp(at_terminals) < 1e-10
    assert MODEL.interior(CELL | {"J": 50.0}) is None
    assert find_model("extended").interior(CELL) is None


def test_its_only_limit_is_the_mesh():
    assert not list(MODEL.limits(CELL))
    closed_form = [each.notice.message for each in find_model("ztot").limits(CELL)]
    assert [("--model resolved" in each) for each in closed_form] == [True, True]
    starved = CELL | {"J": 0.55, "lam": 1.02, "sigma_p": 1e-3, "D_ox": 1e-4, "R_film": 0.05}
    (limit,) = MODEL.limits(starved)
    assert limit.notice.code == "mesh-too-coarse"
    assert not list(MODEL.refined().limits(starved))


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_other_models_do_not_import_numba():
    code = (
        "import sys, cathodefit as cf, cathodefit.cli;"
        "cf.fit(cf.simulate(noise=0.01), current_density=0.1, sample=False);"
        "print('numba' in sys.modules)"
    )
    assert python(code) == "False"


def test_where_no_cache_can_be_written_every_digit_is_that_of_the_cached_solver(tmp_path):
    """A file in place of each cache folder stops even the administrator from writing there."""
    package, blocked = tmp_path / "cathodefit", tmp_path / "blocked"
    shutil.copytree(ROOT / "src/cathodefit", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "models/resolved/__pycache__").touch()
    blocked.touch()
    homes = ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR")
    code = (
        "import logging, sys, numpy as np, cathodefit as cf; print(cf.__file__);"
        "logging.basicConfig(stream=sys.stdout, level=logging.INFO);"
        f"cell = {CELL} | dict(J=np.linspace(0.1, 1.5, 30)[:, None]);"
        f"print(cf.models.z_resolved({F.tolist()}, **cell).tolist())"
    )
    output = python(code, PYTHONPATH=str(tmp_path), **dict.fromkeys(homes, str(blocked)))
    origin, said, compiled = output.splitlines()
    assert origin.startswith(str(package))
    assert "Compiling the resolved model" in said
    MODEL.impedance(1.0, CELL)  # This fills the usual cache.
    _, loaded = python(code).splitlines()
    assert compiled == loaded
    assert "inf" not in loaded
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_number_of_cores_changes_no_digit(monkeypatch):
    cell, found = CELL | {"J": np.linspace(0.1, 2, 101)[:, None]}, []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        found.append(call(models.z_resolved, cell, F))
    assert np.isfinite(found[0]).any()
    assert np.array_equal(*found)
