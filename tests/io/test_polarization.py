"""Reading polarization curves."""

import json
import tracemalloc

import numpy as np
import pytest
from support import codes
from typer.testing import CliRunner

import cathodefit as cf
from cathodefit.cli import app
from cathodefit.errors import InputError
from cathodefit.io.reading import read_curves, read_measurements
from cathodefit.study.polarization import read_curve, voltage_at

from . import writers as w

J = np.array([0.1, 0.5, 1.0])
V = np.array([0.85, 0.72, 0.6])
PLAIN = w.table("I (A),U (V)", J, V)


def test_the_stack_voltage_is_taken_and_not_a_cells(saved):
    headings = ["U1 (V)", "Cell voltage (V)", "Ustack (V)", "I (A)", "J (A/cm²)"]
    rows = np.column_stack([V, V, 2 * V, 50 * J, J]).tolist()
    (curve,) = read_curves(saved(w.workbook(Notes=[["aged"]], Curve=[headings, *rows])))
    assert curve.voltage == pytest.approx(2 * V)
    assert curve.current == pytest.approx(50 * J)
    assert curve.current_density == pytest.approx(J)
    assert curve.source == "measured"


@pytest.mark.parametrize(
    "headings", ["j (mA/cm2);E (mV)", "Current density;Voltage\nmA cm-2;mV", "I [mA/cm²];U / mV"]
)
def test_units_are_converted_and_signs_kept(saved, headings):
    content = w.table(f"Run 4\n{headings}", -1e3 * J, 1e3 * V, between=";").replace(b".", b",")
    (curve,) = read_curves(saved(content))
    assert curve.voltage == pytest.approx(V)
    assert curve.current_density == pytest.approx(-J)
    assert curve.current is None


def test_rows_without_a_number_are_left_out(saved):
    (curve,) = read_curves(saved(w.table("I (A),U (V)", J, [0.85, np.nan, 0.6])))
    assert (curve.current.tolist(), curve.voltage.tolist()) == ([0.1, 1.0], [0.85, 0.6])
    (notice,) = curve.notices
    assert (notice.code, notice.message[:16]) == ("ignored-table", "Left out line 3:")


REFUSALS = {
    "no known unit of current.*--column current=1@A": (
        w.table("Current,Voltage (V)", J, V), {"current": "1@A"}
    ),
    "no known unit of voltage.*--column voltage=2@V": (
        w.table("Current (A),Voltage", J, V), {"voltage": "2@V"}
    ),
    "Several columns.*--column voltage=2": (
        w.table("I (A),Voltage (V),Potential (V)", J, V, 2 * V), {"voltage": 2}
    ),
    "single cells": (w.table("I (A),U (V),U1 (V),U2 (V)", J, V, V / 2, V / 2), {"voltage": "U"}),
    r"Headings seen: 'I \(A\)', 'U1": (w.table("I (A),U1 (V),U2 (V)", J, V, V), {"voltage": "U1"}),
    "Headings seen: none": (w.text(w.rows(J, 1e3 * V)), {"current": "1@A", "voltage": "2@mV"}),
    "is zero": (w.table("I (A),U (V),Sense (V)", J, 0, V), {"voltage": "Sense"}),
    "Only 0 of 3 rows": (w.table("I (A),U (V),Sense (V)", J, np.nan, V), {"voltage": 3}),
}  # fmt: skip


@pytest.mark.parametrize("cause", REFUSALS)
def test_what_would_be_a_guess_is_refused_and_naming_the_column_mends_it(saved, cause):
    content, columns = REFUSALS[cause]
    with pytest.raises(InputError, match=cause):
        read_curves(saved(content))
    _, (curve,) = read_measurements(saved(content), columns=columns)
    assert (curve.current, curve.voltage) == (pytest.approx(J), pytest.approx(V))


def test_a_density_that_is_named_as_the_current_stays_a_density(saved):
    content = w.table("X.1 [mA/cm2],U (V)", 1e3 * J, V)
    (curve,) = read_curves(saved(content), columns={"current": "X.1"})
    assert (curve.current, curve.current_density) == (None, pytest.approx(J))


UP = np.array([0.02, 0.1, 0.25, 0.45, 0.7, 1.0, 1.2])
LOOP = np.r_[UP, UP[-2::-1]]
LOGGED = np.repeat(UP, 40) + np.random.default_rng(0).normal(0, 0.002, 280)
RUNS = {
    "rising": [UP],
    "rising and falling": [LOOP],
    "falling and rising": [np.r_[UP[::-1], UP]],
    "many rows at each step": [np.r_[LOGGED, LOGGED[::-1]]],
    "open circuit between the steps": [np.column_stack([UP, 0 * UP]).ravel()],
    "in no order": [UP[[3, 0, 5, 1, 6, 2, 4]]],
    "logged in no order": [LOGGED.reshape(7, -1)[[0, 3, 6, 1, 5, 4, 2]].ravel()],
    "the load drops out": [np.where(np.arange(30) == 20, 0, np.linspace(0, 1.2, 30))],
    "eight runs": [UP] * 8,
    "three falling runs": [UP[::-1]] * 3,
    "two loops": [LOOP] * 2,
    "a short run between long ones": [UP, UP[:4], UP],
    "logged runs": [LOGGED] * 3,
}


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("sign", [1, -1])
def test_runs_are_curves_and_branches_are_not(saved, name, sign):
    load = np.concatenate(RUNS[name])
    curves = read_curves(saved(w.table("I (A),U (V)", sign * load, 0.9 - 0.3 * load)))
    assert list(map(len, curves)) == list(map(len, RUNS[name]))


@pytest.mark.parametrize(
    ("heading", "labels", "sizes"),
    [
        ("Sample name", ["A"] * 7 + ["B"] * 7, [7, 7]),
        ("Run", ["1", *[""] * 6, "2", *[""] * 6], [7, 7]),
        ("Sample", range(14), [14]),
        ("Step number", [1] * 7 + [2] * 7, [14]),
    ],
)
def test_a_column_of_runs_parts_what_looks_like_two_branches(saved, heading, labels, sizes):
    rows = [f"{x},{j},{0.9 - j / 3}" for x, j in zip(labels, [*UP, *UP[::-1]], strict=True)]
    assert list(map(len, read_curves(saved(w.text(f"{heading},I (A),U (V)", rows))))) == sizes


def test_curves_side_by_side_may_differ_in_length(saved):
    content = w.text("I (A),U (V),I (A),U (V)", "1,0.8,1,0.7", "2,0.7,3,0.6", "3,0.6,,")
    assert [x.voltage.tolist() for x in read_curves(saved(content))] == [
        [0.8, 0.7, 0.6],
        [0.7, 0.6],
    ]


def test_a_workbook_may_hold_both_kinds(saved):
    spectrum = np.column_stack([w.FREQUENCY, w.RE, w.IM, 5 + 0 * w.RE, 0.7 + 0 * w.RE]).tolist()
    book = w.workbook(
        EIS=[["f (Hz)", "Zre (ohm)", "Zim (ohm)", "I (A)", "U (V)"], *spectrum],
        Curve=[["I (A)", "U (V)"], *np.column_stack([J, V]).tolist()],
    )
    (_,), (curve,) = read_measurements(saved(book))
    assert curve.voltage == pytest.approx(V)


def test_the_dc_values_of_spectra_are_no_curve_unless_given_as_one(saved):
    path = saved(w.fcd([5, 10, 15]))
    assert read_measurements(path)[1] == ()
    (curve,) = read_curves(path)
    assert "columns-assumed" in codes(curve.notices)


@pytest.mark.parametrize("load", [5 + J / 100, np.sin(np.arange(50) / 8)], ids=["held", "cyclic"])
def test_a_hold_and_a_voltammogram_are_not_shown_as_curves(saved, load):
    with pytest.raises(InputError, match="no polarization curve either"):
        read_measurements(saved(w.table("I (A),U (V)", load, 0.7)))


def test_read_says_what_to_do_with_a_curve(saved):
    with pytest.raises(InputError, match=r"1 polarization curve and no spectrum.*--polarization"):
        cf.read(saved(PLAIN))


THREE = w.table(
    "j (A/cm2),U (V)", np.r_[UP[:4], UP, UP], np.r_[0.9 - UP[:4] / 5, 0.9 - UP / 4, 0.9 - UP / 2]
)


def test_the_command_lists_curves_and_picks_one(saved):
    def run(*flags):
        return CliRunner().invoke(app, ["read", str(saved(THREE)), *flags])

    assert "3 polarization curves" in run().output
    record = json.loads(run("--sweep", "3", "--json").stdout)
    assert record["spectra"] == []
    (curve,) = record["curves"]
    assert curve.keys() == {"voltage", "current_density", "points", "notices"}
    assert curve["voltage"] == pytest.approx(0.9 - UP / 2)
    assert "no curve 4" in str(run("--sweep", "4").exception)


@pytest.mark.parametrize(
    ("settings", "voltage", "warned"),
    [({}, 0.65, {"several-curves"}), ({"curve_sweep": 3}, 0.4, set())],
)
def test_a_fit_takes_the_chosen_curve_or_the_first_that_serves(saved, settings, voltage, warned):
    notices = []
    curve = read_curve(saved(THREE), None, 1, notices, 1.0, settings)
    assert voltage_at(curve, 1.0).value == pytest.approx(voltage)
    assert codes(notices) == warned
    assert all("took curve 2" in x.message and "--curve-sweep" in x.message for x in notices)


def test_a_fits_remedy_names_the_curves_own_option(saved):
    with pytest.raises(InputError) as caught:
        read_curve(saved(w.table("Current,U (V)", J, V)), 1, 1, [])
    assert [each.key for each in caught.value.remedy.options] == ["curve_columns"]


def test_swapped_leads_are_mended_with_a_warning_but_a_rising_voltage_is_not(saved):
    notices = []
    curve = read_curve(saved(w.table("I (A),U (V)", J, -V)), 1, 1, notices)
    assert (curve.voltage, codes(notices)) == (pytest.approx(V), {"polarity-inverted"})
    with pytest.raises(InputError, match="not positive"):
        read_curve(saved(w.table("I (A),U (V)", J, -J)), 1, 1, [])


@pytest.mark.parametrize("start", [b"", b"I (A),U (V)\n", b"f (Hz),Zre,Zim\n"])
def test_a_huge_line_is_refused_in_little_memory(saved, start, monkeypatch):
    monkeypatch.setattr("cathodefit.io.source._LONGEST_LINE", 10_000)
    path = saved(start + b"1.5," * 500_000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            cf.read(path)
        assert tracemalloc.get_traced_memory()[1] < 5 * path.stat().st_size
    finally:
        tracemalloc.stop()
