"""Polarization curves whose voltage a fit must not quote from."""

import numpy as np
import pytest
from support import ROOT, codes, message

from cathodefit.study.polarization import interpolation_error, read_curve, voltage_at

TEN = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.2])


def true_voltage(J):
    return 0.79 - 0.032 * np.log(J + 0.001) - 0.13 * J


@pytest.fixture
def read(tmp_path):
    def read(columns, J=0.1, area=25, **settings):
        rows = np.column_stack(list(columns.values()))
        path = tmp_path / "curve.csv"
        np.savetxt(path, rows, "%.6f", ",", header=",".join(columns), comments="")
        notices = []
        return read_curve(path, area, 1, notices, J, settings), notices

    return read


def sampled(loads):
    return {"j (A/cm2)": np.array(loads), "U (V)": true_voltage(np.array(loads))}


def test_a_loss_in_place_of_the_voltage_is_warned_of(read):
    _, notices = read({"j (A/cm2)": TEN, "U (V)": 1.18 - true_voltage(TEN)})
    assert "rises with the load" in message(notices, "unusual-curve")


def test_columns_that_imply_another_area_are_warned_of_until_one_is_named(read):
    columns = {"I (A)": 5 * TEN, **sampled(TEN)}
    assert "area of 5 cm2" in message(read(columns)[1], "unusual-curve")
    assert not read(columns, area=5)[1]
    curve, notices = read(columns, curve_columns={"current_density": "j (A/cm2)"})
    assert not notices
    assert voltage_at(curve, 0.1).value == pytest.approx(true_voltage(0.1), abs=1e-5)


@pytest.mark.parametrize(
    ("loads", "J"),
    [([4e-5, 0.8, 1.0, 1.2], 0.1), ([0.05, 0.1, 1.2], 0.4), ([1e-5, 0.1, 0.2], 0.01)],
)
def test_a_wide_gap_is_warned_of_with_about_its_true_error(read, loads, J):
    curve, notices = read(sampled(loads), J)
    assert codes(notices) == {"unusual-curve"}
    true_error = true_voltage(J) - voltage_at(curve, J).value
    assert true_error <= interpolation_error(curve, J) < 1.5 * true_error
    assert not read(sampled(loads), loads[1] * 0.99)[1]


@pytest.mark.parametrize(
    "loads", [TEN, [0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.5], [0.01, 0.1, 0.3, 0.6, 0.9, 1.2, 1.5]]
)
def test_an_ordinary_curve_passes_at_any_load(read, loads):
    for J in np.geomspace(loads[0], loads[-1], 25):
        assert not read(sampled(loads), J)[1]


@pytest.mark.parametrize("loading", ["high", "low"])
def test_the_example_curves_pass(loading):
    notices = []
    for J in (0.03, 0.1, 0.45, 1.0):
        read_curve(ROOT / f"data/simulated_{loading}_pt_polarization.csv", 25, 1, notices, J)
    assert not notices
