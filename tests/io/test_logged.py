"""The gas conditions that a table logs beside its spectrum."""

import numpy as np
import pytest

import cathodefit as cf

F = np.geomspace(1e3, 1, 7)
Z = 0.01 + 0.02 / (1 + 1j * F / 30)
SLPM = 1 / 60 / 22.414


def written(path, *sweeps):
    """A made-up table. Each sweep is a dictionary of further columns with one value each."""
    lines = [";".join(["Frequency (Hz)", "Z' (ohm)", "-Z'' (ohm)", *sweeps[0]])]
    for logged in sweeps:
        for f, z in zip(F, Z, strict=True):
            lines.append(";".join(map(str, [f, z.real, -z.imag, *logged.values()])))
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("heading", "number", "name", "value"),
    [
        ("Temp (C)", 80, "temperature", 353.15),
        ("T_cell/°C", 80, "temperature", 353.15),
        ("Stack temperature [K]", 340, "temperature", 340),
        ("RH_Cathode (%)", 92, "humidity", 0.92),
        ("Relative humidity (%)", 0, "humidity", 0),
        ("Cathode pressure (bara)", 1.5, "pressure", 1.5e5),
        ("Back pressure (kPa gauge)", 50, "pressure", 151325),
        ("O2 (%)", 10, "oxygen", 0.1),
        ("Flow_Cathode (l/min)", 0.6, "air_flow", 0.6 * SLPM),
        ("Air flow (sccm)", 600, "air_flow", 0.6 * SLPM),
        ("Flow_Cathode (stoich)", 2.5, "stoichiometry", 2.5),
    ],
)
def test_a_condition_is_read_with_its_origin(tmp_path, heading, number, name, value):
    spectrum = cf.read(written(tmp_path / "a.csv", {heading: number}))
    assert spectrum.conditions == {name: (pytest.approx(value, rel=1e-5), heading)}


def test_what_only_resembles_a_condition_is_left_alone(tmp_path):
    others = [
        "Temp_Anode (C)", "Temp_Cathode (C)", "Ctrl_Temp (C)", "Room temperature (C)", "Temp",
        "RH_Anode (%)", "Flow (l/min)", "Flow_Anode(stoich)", "Ctrl_Flow_Cathode (l/min)",
    ]  # fmt: skip
    no_sensor = {"Temp (°C)": -327.6}, {"Temperature/°C": 0}
    for columns in (dict.fromkeys(others, 50), *no_sensor):
        spectrum = cf.read(written(tmp_path / "a.csv", columns))
        assert (spectrum.conditions, spectrum.notices) == ({}, ())


@pytest.mark.parametrize(
    ("heading", "number", "words"),
    [("Pressure (bar)", 1.5, "whether it is absolute"), ("Temp (K)", 80, "Check its unit")],
)
def test_a_doubtful_column_is_named_and_not_used(tmp_path, heading, number, words):
    spectrum = cf.read(written(tmp_path / "a.csv", {heading: number}))
    assert not spectrum.conditions
    assert words in next(x.message for x in spectrum.notices if x.code == "column-ignored")


def test_each_sweep_has_its_own_and_a_tidy_file_keeps_them_exactly(tmp_path):
    headings = "Temp (C)", "RH (%)", "P (barg)", "O2 (%)", "Air flow (slpm)", "Air stoichiometry"
    rows = (70, 33.3, 0.5, 21, 0.7, 2), (80, 91.7, 1.1, 10, 1.3, 3)
    sweeps = (dict(zip(headings, row, strict=True)) for row in rows)
    spectra = cf.read_all(written(tmp_path / "a.csv", *sweeps))
    assert [x.conditions["humidity"].value for x in spectra] == pytest.approx([0.333, 0.917])
    cf.write_csv(spectra, tmp_path / "tidy.csv")
    for before, after in zip(spectra, cf.read_all(tmp_path / "tidy.csv"), strict=True):
        assert len(before.conditions) == len(headings)
        assert all(after.conditions[k].value == x.value for k, x in before.conditions.items())
