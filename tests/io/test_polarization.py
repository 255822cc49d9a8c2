"""Reading polarization curves."""

import numpy as np
import pytest

from cathodefit.errors import InputError
from cathodefit.io.polarization import read_polarization

from . import writers as w

J = np.array([0.1, 0.5, 1.0])
V = np.array([0.85, 0.72, 0.6])
PLAIN = w.table("I (A),U (V)", J, V)


def test_the_stack_voltage_is_taken_and_not_a_cells(saved):
    headings = ["U1 (V)", "Cell voltage (V)", "Ustack (V)", "I (A)", "J (A/cm²)"]
    rows = np.column_stack([V, V, 2 * V, 50 * J, J]).tolist()
    curve = read_polarization(saved(w.workbook(Notes=[["aged"]], Curve=[headings, *rows])))
    assert curve.voltage == pytest.approx(2 * V)
    assert curve.current == pytest.approx(50 * J)
    assert curve.current_density == pytest.approx(J)
    assert curve.source == "measured"


@pytest.mark.parametrize(
    "headings", ["j (mA/cm2);E (mV)", "Current density;Voltage\nmA cm-2;mV", "I [mA/cm²];U / mV"]
)
def test_units_are_converted_and_signs_kept(saved, headings):
    content = w.table(f"Run 4\n{headings}", -1e3 * J, 1e3 * V, between=";").replace(b".", b",")
    curve = read_polarization(saved(content))
    assert curve.voltage == pytest.approx(V)
    assert curve.current_density == pytest.approx(-J)
    assert curve.current is None


def test_rows_without_a_number_are_left_out(saved):
    curve = read_polarization(saved(w.table("I (A),U (V)", J, [0.85, np.nan, 0.6])))
    assert (curve.current.tolist(), curve.voltage.tolist()) == ([0.1, 1.0], [0.85, 0.6])
    (notice,) = curve.notices
    assert (notice.code, notice.message[:16]) == ("ignored-table", "Left out line 3:")


REFUSALS = {
    "no known unit of current": w.table("Current,Voltage (V)", J, V),
    "no known unit of voltage": w.table("Current (A),Voltage", J, V),
    "Several columns": w.table("I (A),Voltage (V),Potential (V)", J, V, V),
    "single cells": w.table("I (A),U (V),U1 (V),U2 (V)", J, V, V, V),
    r"Headings seen: 'I \(A\)', 'U1": w.table("I (A),U1 (V),U2 (V)", J, V, V),
    "Headings seen: none": w.text(w.rows(J, V)),
    "2 polarization curves": PLAIN + PLAIN,
    "not positive": w.table("I (A),U (V)", J, -V),
    "Only 0 of 3 rows": w.table("I (A),U (V)", J, np.nan),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_what_would_be_a_guess_is_refused(saved, cause):
    with pytest.raises(InputError, match=cause):
        read_polarization(saved(REFUSALS[cause]))
