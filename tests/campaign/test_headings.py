"""Which headings are settings, which only resemble one, and what a batch says about them."""

import re
from pathlib import Path

import pytest

import cathodefit as cf
from cathodefit.campaign.notices import unused
from cathodefit.campaign.pattern import Pattern
from cathodefit.campaign.row_settings import condition_columns, interpret
from cathodefit.campaign.table import Table

SPELLINGS = [
    ("temperature", "60", 333.15, "Temp (degC)|T [°C]|T/°C|temp_C|TempC|Cell temp. (deg C)"),
    ("temperature", "333.15", 333.15, "T (K)|TEMPERATURE_K|Stack temperature in K|Tcell / K"),
    ("temperature", "60C", 333.15, "Temp|T|temperature|Temperature (K)"),
    ("pressure", "2", 2e5, "P (bar)|p/bar|P_bara|Pressure (bar abs)|Cathode pressure [BAR]"),
    ("pressure", "2", 2e5, "P_abs (bar)|Pressure (bar(a))|Pressure, bar|P (abs) [bar]"),
    ("pressure", "200", 2e5, "P (kPa)|pressure_kpa|Air pressure / kPa"),
    ("humidity", "100", 1, "RH (%)|RH%|rh_pct|Rel. humidity [%RH]|Cathode RH / %|humidity_%"),
    ("oxygen", "10", 0.1, "O2 (%)|x_O2 [vol%]|Oxygen content (%)"),
    ("current", "500", 0.5, "I (mA)|current_mA|I/mA|DC current [mA]|Load (mA)"),
    ("current", "500+-10", 0.5, "current (mA)|I/mA"),
    ("current", "0,5", 0.5, "Current|current_A|I (A)"),
    ("current_density", "500", 0.5, "j (mA/cm2)|J / mA cm-2|i_mA_cm2|Current (mA/cm²)"),
    ("voltage", "700", 0.7, "U (mV)|Stack voltage / mV|E_mV"),
    ("area", "25", 25, "Active area (cm^2)|Area|A [cm2]"),
    ("cells", "5", 5, "Number of cells|n_cells|Cells"),
    ("air_flow", "1", 1 / 22.41396954 / 60, "Air flow (SLPM)|Cathode flow rate [Nl/min]"),
]  # fmt: skip
RESEMBLING = (
    "Back pressure|Backpressure (kPa)|P (barg)|pressure (barg)|P_bar_g|Gauge pressure (bar)|"
    "Anode RH|RH_an (%)|t (h)|P (W)|T|Temp|RH|Dew point (degC)|Anode temp (degC)|T2 (C)|dP (mbar)|"
    "H2 pressure (bar)|Air flow (l/min)|H2 flow (slpm)|O2 (slpm)|Stoichiometry|Temperture (K)"
)


def table(folder, heading, cell, renamed=None):
    (folder / "t.csv").write_text(f"file;{heading}\nx.z;{cell}\n", encoding="utf-8")
    found = Table(folder / "t.csv", [folder / "x.z"], renamed)
    settings, labels = interpret(found.read(folder / "x.z", 1))
    return condition_columns(settings, None), labels, [x.message for x in unused(found.fields)]


@pytest.mark.parametrize(
    ("heading", "cell", "wanted"),
    [(x, cell, {name: value}) for name, cell, value, some in SPELLINGS for x in some.split("|")],
)
def test_the_usual_spellings_are_settings(tmp_path, heading, cell, wanted):
    assert table(tmp_path, heading, cell) == (pytest.approx(wanted), {}, [])


@pytest.mark.parametrize("heading", RESEMBLING.split("|"))
def test_a_heading_that_only_resembles_a_setting_is_a_label_with_a_warning(tmp_path, heading):
    settings, labels, (said,) = table(tmp_path, heading, "2")
    assert (settings, labels) == ({}, {heading: "2"})
    assert "was not used" in said
    assert f'--heading "{heading}=' in said


@pytest.mark.parametrize(
    "heading", ["hours", "time (h)", "cell", "Cell no", "Sample A", "UV", "attempt"]
)
def test_a_plain_label_gets_no_warning(tmp_path, heading):
    assert table(tmp_path, heading, "2") == ({}, {heading: "2"}, [])


@pytest.mark.parametrize(
    ("heading", "pressures"), [("P (barg)", [301325]), ("Back pressure (bar)", [2e5, 301325])]
)
def test_the_remedy_that_is_printed_works(tmp_path, heading, pressures):
    remedies = re.findall('--heading "(.*?)=(.*?)"', table(tmp_path, heading, "2")[2][0])
    found = [table(tmp_path, heading, "2", dict([each]))[0]["pressure"] for each in remedies]
    assert found == pytest.approx(pressures)


def test_one_load_is_used_and_the_other_is_a_label(tmp_path):
    assert table(tmp_path, "j (A/cm2);current", "1;5") == ({"current": 5}, {"j (A/cm2)": "1"}, [])


def test_a_comma_that_may_mark_thousands_is_not_a_decimal_sign(tmp_path):
    (tmp_path / "t.csv").write_text('file,I (mA)\nx.z,"1,500"\n')
    found = Table(tmp_path / "t.csv", [tmp_path / "x.z"]).read(tmp_path / "x.z", 1)
    assert interpret(found)[0]["current"] == "1,500"


@pytest.mark.parametrize(
    ("pattern", "name", "wanted"),
    [
        ("{T}C_{P}bar_{RH}RH", "60C_2bar_50RH",
         {"temperature": 333.15, "pressure": 2e5, "humidity": 0.5}),
        ("{Temp:degC}_{P_kPa}", "60_200", {"temperature": 333.15, "pressure": 2e5}),
        ("{Temp (degC)}", "60p5", {"temperature": 333.65}),
        ("{current}mA_x", "500mA_x", {"current": 0.5}),
        ("{current}mA_cm2", "500mA_cm2", {"current_density": 0.5}),
        ("{P}bar_g_{t}h_T{T}", "1bar_g_5h_T048", {}),
    ],
)  # fmt: skip
def test_a_field_takes_the_unit_that_follows_it(pattern, name, wanted):
    settings, _ = interpret(Pattern(pattern).read(Path(name)))
    assert condition_columns(settings, None) == pytest.approx(wanted)


def test_a_parameter_takes_the_unit_that_follows_it():
    assert interpret(Pattern("{set.h}mm_x").read(Path("1mm_x")))[0]["set"] == {"h": "1 mm"}


@pytest.mark.usefixtures("no_page")
def test_a_batch_uses_the_settings_and_says_what_it_did(tmp_path, write, quick):
    file, log = write("a.csv"), tmp_path / "log.csv"
    log.write_text("File name,Temp (degC),P (bar),RH (%),Anode RH,MEA\na.csv,60,2,100,30,x\n")
    quick["set"].pop("c_ref", None)
    outcome = cf.batch(file, tmp_path / "out", conditions=log, against="P (bar)", jobs=1, **quick)
    alone = cf.fit(file, temperature="60degC", pressure="2bar", humidity="100%", **quick)
    assert cf.load(tmp_path / "out" / outcome.summary().result[0]).parameters == alone.parameters
    said = " ".join(str(outcome).split())
    assert "temperature in degC (from Temp (degC)); pressure in bar (from P (bar))" in said
    assert "change no fit: Anode RH; MEA." in said
    assert "Anode RH was not used" in said
    assert "dry gas is 21%" in said
    assert "80degC" not in said
    for _ in ("fitted", "resumed"):
        assert "temperature is 80degC" in str(cf.batch(file, tmp_path / "out", jobs=1, **quick))


@pytest.mark.parametrize(
    ("heading", "more", "words"),
    [
        ("Cell voltage (V)", {"cells": 5}, "may be of one cell"),
        ("temperature", {}, r'--heading "temperature=temperature \(degC\)"'),
        ("oven", {"headings": {"Owen": "temperature (K)"}}, "Did you mean oven"),
    ],
)
def test_what_could_mean_two_things_is_refused(tmp_path, write, quick, heading, more, words):
    (log := tmp_path / "log.csv").write_text(f"file,{heading}\na.csv,0.7\n")
    with pytest.raises(cf.InputError, match=words):
        cf.batch(write("a.csv"), tmp_path / "out", conditions=log, jobs=1, **quick | more)
