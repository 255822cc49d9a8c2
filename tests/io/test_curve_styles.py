"""Random polarization curves come back exactly from every vendor's file and every table style."""

import json
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cathodefit.errors import InputError
from cathodefit.io.reading import read_measurements

from . import writers as w
from .test_styles import random_file

VOLTAGES = ["Voltage", "Cell voltage", "U", "Ewe", "E_Stack", "WE(1).Potential", "Spannung"]
CURRENTS = ["Current", "I", "Load current", "WE(1).Current", "Average current"]
DENSITIES = ["Current density", "j", "I", "Average current"]


@st.composite
def runs(draw):
    """The sizes of up to three runs, and the current and voltage of all their rows."""
    sign, falling, returns = (
        draw(st.sampled_from([1, -1])),
        draw(st.booleans()),
        draw(st.booleans()),
    )
    loads = []
    for _ in range(draw(st.integers(1, 3))):
        steps = np.cumsum([0, *draw(st.lists(st.integers(1, 3), min_size=4, max_size=9))])
        branch = np.round(0.0137 + 1.2 * steps / steps[-1], 4)[:: -1 if falling else 1]
        loads.append(np.r_[branch, branch[-2::-1]] if returns else branch)
    load = np.concatenate(loads)
    return list(map(len, loads)), sign * load, np.round(0.9503 - 0.31 * load, 4)


def assert_comes_back(content, sizes, load, voltage, role="current", columns=None):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "measured")).write_bytes(content)
        spectra, curves = read_measurements(path, columns=columns)
    assert (spectra, list(map(len, curves))) == ((), sizes)
    assert_allclose(np.concatenate([getattr(each, role) for each in curves]), load, rtol=1e-6)
    assert_allclose(np.concatenate([each.voltage for each in curves]), voltage, rtol=1e-6)


def session(i, u):
    arrays = [
        {"Description": name, "DataValues": [{"V": each} for each in values]}
        for name, values in (("potential", u), ("current", 1e6 * i))
    ]
    run = {"EISDataList": [], "DataSet": {"Values": arrays}}
    whole = {"Type": "PalmSens.DataFiles.SessionFile", "Measurements": [run]}
    return json.dumps(whole).encode("utf-16")


VENDORS = {
    "gamry": lambda i, u: w.text(
        ["EXPLAIN", "OCVCURVE\tTABLE\t1", "\tPt\tT\tVf", "\t#\ts\tV vs. Ref.", "\t0\t1\t0.9"],
        ["CURVE\tTABLE", "\tPt\tT\tVf\tIm\tVu", "\t#\ts\tV vs. Ref.\tA\tV"],
        w.rows(0, 1, u, i, 0, start="\t"),
        ["FRACURVE\tTABLE\t2", "\tPt\tV\tI", "\t#\tV\tA", "\t0\t0.1\t0.2", "\t1\t0.2\t0.4"],
    ),
    "mpt": lambda i, u: w.text(
        ["EC-Lab ASCII FILE", "Nb header lines : 4", "", "time/s\tcontrol/mA\tEwe/V\t<I>/mA\t"],
        [row.replace(".", ",") for row in w.rows(1, 5, u, 1e3 * i)],
    ),
    "mpr": lambda i, u: w.mpr(
        (4, 6, 8), columns={4: ("<f8", 1), 6: ("<f4", u), 8: ("<f4", 1e3 * i)}, size=i.size
    ),
    "fcd with resistance readings": lambda i, u: w.text(
        ["FUELCELL DATA", "  SurfaceArea:    25", w.FCD_HEADINGS, "End Comments"],
        w.rows(1, 40 * i, i, u, 4, 1000, 0.004, 0.001),
    ),
    "nova": lambda i, u: w.table("WE(1).Potential (V);WE(1).Current (A)", u, i, between=";"),
    "thales": lambda i, u: w.text("Number\tTime/s\tPotential/V\tCurrent/A", w.rows(1, 2, u, i)),
    "versastudio": lambda i, u: w.text(
        ["<Application>", "Name=VersaStudio", "</Application>", "<Segment1>"],
        "Definition=Segment #, E(V), I(A), E Applied(V), Frequency(Hz), Z Real, Z Imag, E2(V), 0",
        w.rows(0, u, i, 0, 0, 0, 0, 0, between=","),
        "</Segment1>",
    ),
    "parstat": lambda i, u: w.text(
        "Potential (V)\tCurrent (A)\tFrequency (Hz)\tZre (ohms)\tZim (ohms)", w.rows(u, i, 0, 0, 0)
    ),
    "chi": lambda i, u: w.text(
        ["Linear Sweep Voltammetry", "Instrument Model:  CHI660E", "Init E (V) = 1", ""],
        ["Potential/V, Current/A", ""],
        w.rows(u, i, between=", "),
    ),
    "pssession": session,
    "squidstat": lambda i, u: w.table("Step number,Working Electrode (V),Current (A)", 1, u, i),
    "ivium": lambda i, u: w.text(
        ["Method=LinearSweep", "primary_data", "3", str(i.size)], w.rows(u, i, 0, between=" ")
    ),
    "workbook": lambda i, u: w.workbook(
        Notes=[["aged"]],
        Curve=[["Cell 3"], ["I", "U"], ["A", "V"], *np.column_stack([i, u]).tolist()],
    ),
}  # fmt: skip


@pytest.mark.parametrize("vendor", VENDORS)
@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(runs())
def test_every_vendors_curve_comes_back(vendor, curve):
    columns = {"voltage": "1@V", "current": "2@A"} if vendor == "ivium" else None
    assert_comes_back(VENDORS[vendor](*curve[1:]), *curve, columns=columns)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(runs(), st.data())
def test_every_layout_of_a_table_gives_the_same_curve(curve, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    _, load, voltage = curve
    role, names, (unit, size) = pick(
        ("current", CURRENTS, pick(("A", 1), ("mA", 1e3))),
        ("current_density", DENSITIES, pick(("A/cm2", 1), ("mA cm-2", 1e3), ("A/m2", 1e4))),
    )
    volt, volts = pick(("V", 1), ("mV", 1e3))
    columns = [(pick(*names), unit, size * load), (pick(*VOLTAGES), volt, volts * voltage)]
    columns += pick([], [("Time", "s", 30.0 * np.arange(load.size))])
    names, units, values = zip(*data.draw(st.permutations(columns)), strict=True)
    between, mark = pick((",", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", "."))
    whole = list(map(pick("{} ({})", "{} [{}]", "{}/{}").format, names, units))
    head = [
        between.join(row) for row in pick([whole], [names, units], [units, names], [whole, units])
    ]
    rows = [
        row.replace(".", mark) for row in w.rows(*values, between=between, form=pick(".4f", ".8E"))
    ]
    title = pick([], ["Cell 3, 80 °C", ""], [f"sep={between}"], [f"Operator{between}me"])
    end, encoding = pick("\n", "\r\n", "\r"), pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
    assert_comes_back(w.text(title, head, rows, end=end, encoding=encoding), *curve, role)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(runs(), st.randoms(use_true_random=True))
def test_every_spelling_of_the_numbers_gives_the_same_curve_or_says_why_not(curve, chance):
    _, load, voltage = curve
    content = random_file(chance, [("Current", "A", load), ("Voltage", "V", voltage)])
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        (path := Path(folder, "measured")).write_bytes(content)
        _, curves = read_measurements(path)
        if not any(each.code == "ignored-table" for each in curves[0].notices):
            assert_comes_back(content, *curve)
