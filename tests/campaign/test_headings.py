"""Which headings are settings, which only resemble one, and what a batch says about them."""

import re
from pathlib import Path

import openpyxl
import pytest

import cathodefit as cf
from cathodefit.campaign.notices import unused
from cathodefit.campaign.pattern import Pattern
from cathodefit.campaign.row_settings import condition_columns, interpret
from cathodefit.campaign.table import Table
from cathodefit.units import to_number

SPELLINGS = [
    ("temperature", "60", 333.15, "Temp (degC)|T [°C]|T/°C|temp_C|TempC|Cell temp. (deg C)"),
    ("temperature", "333.15", 333.15, "T (K)|TEMPERATURE_K|Stack temperature in K|Tcell / K"),
    ("temperature", "60C", 333.15, "Temp|T|temperature|Temperature (K)"),
    ("pressure", "2", 2e5, "P (bar)|p/bar|P_bara|Pressure (bar abs)|Cathode pressure [BAR]"),
    ("pressure", "2", 2e5, "P_abs (bar)|Pressure (bar(a))|Pressure, bar|P (abs) [bar]"),
    ("pressure", "200", 2e5, "P (kPa)|pressure_kpa|Air pressure / kPa"),
    ("pressure", "0,5", 151325, "Back pressure (barg)|pressure (barg)|P_bar_g|BP [bar(g)]"),
    ("pressure", "50", 151325, "Gauge pressure (kPa)|Cathode backpressure / kPa g|P (KPAG)"),
    ("pressure", "50kPag", 151325, "pressure|Back pressure|P (barg)|Pressure (bar)|P"),
    ("pressure", "50kPa", 151325, "P (barg)"),
    ("pressure", "2bara", 2e5, "P (barg)|Back pressure"),
    ("pressure", "2", 2e5, "Back pressure (bara)|Backpressure (bar abs)"),
    ("air_flow", "1000", 1 / 22.41396954 / 60, "Air flow (ml/min)|air_flow (mL/min)|Air (ccm)"),
    ("air_flow", "1l/min", 1 / 22.41396954 / 60, "Air flow|air_flow"),
    ("voltage", "863mv", 0.863, "voltage|U"),
    ("current", "500", 0.5, "current (MA)|current (ma)"),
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
    "Back pressure|Backpressure (kPa)|Anode pressure (barg)|P_abs (barg)|Back pressure (bar)|"
    "Set B|set l_tt|set l_t (kg)|Set current (A)|L_T/um|stoichiometry|"
    "Anode RH|RH_an (%)|t (h)|P (W)|T|Temp|RH|Dew point (degC)|Anode temp (degC)|T2 (C)|dP (mbar)|"
    "H2 pressure (bar)|H2 flow (slpm)|O2 (slpm)|Stoichiometry|Temperture (K)"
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
    "heading",
    [
        "hours",
        "time (h)",
        "cell",
        "Cell no",
        "Sample A",
        "UV",
        "attempt",
        "instrument",
        "Set",
        "Setup",
        "Set no",
        "H",
    ],
)
def test_a_plain_label_gets_no_warning(tmp_path, heading):
    assert table(tmp_path, heading, "2") == ({}, {heading: "2"}, [])


@pytest.mark.parametrize(
    ("heading", "pressures"), [("P_out (barg)", [301325]), ("Back pressure (bar)", [2e5, 301325])]
)
def test_the_remedy_that_is_printed_works(tmp_path, heading, pressures):
    remedies = re.findall('--heading "(.*?)=(.*?)"', table(tmp_path, heading, "2")[2][0])
    found = [table(tmp_path, heading, "2", dict([each]))[0]["pressure"] for each in remedies]
    assert found == pytest.approx(pressures)


def read(folder, text, renamed=None):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    found = Table(folder / "t.csv", [folder / "x.z"], renamed)
    return *interpret(found.read(folder / "x.z", 1)), found


@pytest.mark.parametrize(
    "heading",
    [
        "Set.l_t",
        "set l_t",
        "SET_l_t",
        "set: l_t",
        "set.L_T",
        "set-lt",
        "SetL_t",
        "set. l_t",
        "set (l_t)",
    ],
)
@pytest.mark.parametrize(("unit", "cell"), [("", "12um"), (" [UM]", "12"), ("/µm", "12")])
def test_a_parameter_is_set_however_its_heading_is_spelt(tmp_path, heading, unit, cell):
    settings, labels, _ = read(tmp_path, f"file;{heading}{unit}\nx.z;{cell}\n")
    assert to_number("l_t", settings["set"]["l_t"], "cm") == pytest.approx(0.0012)
    assert labels == {}


@pytest.mark.parametrize(
    ("headings", "cells", "label"),
    [
        ("P (bara);P (barg)", "2;1", "P (barg)"),
        ("pressure;pressure (barg)", "2bar;1", "pressure (barg)"),
        ("Back pressure (barg)", "ambient", "Back pressure (barg)"),
        ("set l_t", "thin", "set l_t"),
        ("set l_t;set.l_t", "1um;2um", "set l_t"),
        ("Air flow (slpm);Set lam", "1;2", "Set lam"),
        ("stoichiometry;Air flow (slpm)", "2;1", "stoichiometry"),
    ],
)
def test_a_loose_heading_that_cannot_be_used_is_warned_of(tmp_path, headings, cells, label):
    _, labels, found = read(tmp_path, f"file;{headings}\nx.z;{cells}\n")
    assert list(labels) == [label]
    assert [each.code for each in unused(found.fields)] == ["unused-column"]


@pytest.mark.parametrize(("cell", "value"), [("2,5", 2.5), ("2+-0.1", "2+-0.1")])
def test_a_stoichiometry_counts_when_it_is_asked_to(tmp_path, cell, value):
    text = f"file;stoichiometry\nx.z;{cell}\n"
    settings, labels, found = read(tmp_path, text)
    assert (settings, labels) == ({"set": {}}, {"stoichiometry": cell})
    renamed = dict(re.findall('--heading "(.*?)=(.*?)"', next(unused(found.fields)).message))
    settings, labels, _ = read(tmp_path, text, renamed)
    assert (settings["stoichiometry"], list(labels)) == (value, ["stoichiometry"])


@pytest.mark.parametrize(
    "text",
    [
        "Ageing test, MEA 3; by AB\n\nfile,current (mA),T (degC),hours\nx.z,500,60,24",
        "File;log.csv\nDate;1.2.2024\nfile;current (mA);T (degC);hours\nx.z;500,0;60;24",
        "Reference,x.z\nfile,current (mA),T (degC),hours\nx.z,500,60,24",
        "file,J,current,T\uff08degC\uff09,hours\n,A/cm2,A,,\nx.z,,\uff10\uff0e5,60,24",
        'file,current (uA),T (degC),hours\nx.z,"500,000.0",60,24\nSee, also, the, lab, book',
        "file;current (uA);T (degC);hours\nx.z;500.000,0;60;24",
        "file;current (uA);T (degC);hours\nx.z;500 000;60;24",
        "sep=;\nfile;current (mA);T (degC);hours\nx.z;500;60;24",
        "file,current,T,hours\n,mA,°C,h\nx.z,500,60,24",
        "Title\nFile name\tcurrent\tT (degC)\thours\n-\t[mA]\t[°C]\t[h]\nx.z\t500\t60\t24",
        ",mA,degC,\nfile,current,T,hours\nx.z,500,60,24",
        ",current,Temperature,hours\nfile,mA,degC,\nx.z,500,60,24",
        ",file,current (mA),,T (degC),hours\n0,x.z,500,,60,24",
        '"file,current (mA),T (degC),hours"\n"x.z,500,60,24"',
    ],
)
def test_a_table_is_found_under_titles_and_with_a_row_of_units(tmp_path, text):
    settings, labels, found = read(tmp_path, text)
    wanted = {"current": 0.5, "temperature": 333.15}
    assert (condition_columns(settings, None), labels) == (pytest.approx(wanted), {"hours": "24"})
    assert ("unused-rows" in {each.code for each in found.notices}) == ("book" in text)


def test_the_other_rows_of_a_header_are_never_lost_silently(tmp_path):
    text = ",Anode,,Cathode\nfile,T (degC),RH (%),RH (%)\nx.z,70,30,50"
    assert condition_columns(read(tmp_path, text)[0], None) == {"humidity": 0.5}
    (notice,) = read(tmp_path, "file,current (A)\n,mA\nx.z,5")[2].notices
    assert "unit mA of the column current (A) was not used" in notice.message
    settings, _, _ = read(tmp_path, "file,oven\n,degC\nx.z,60", {"oven": "temperature"})
    assert settings["temperature"] == "60 degC"


def test_a_gap_in_a_loose_column_leaves_its_other_rows_in_use(tmp_path):
    (tmp_path / "t.csv").write_text("file,set l_t\na.z,12um\nb.z,n/a\n")
    files = [tmp_path / "a.z", tmp_path / "b.z"]
    found = Table(tmp_path / "t.csv", files)
    assert [interpret(found.read(x, 1))[0]["set"] for x in files] == [{"l_t": "12um"}, {}]


def test_a_table_may_be_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Ageing test"], [], ["file", "current"], [None, "mA"], ["x.z", 1.125]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    stated = Table(tmp_path / "t.xlsx", [tmp_path / "x.z"]).read(tmp_path / "x.z", 1)
    assert condition_columns(interpret(stated)[0], None) == pytest.approx({"current": 1.125e-3})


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
        ("{P}bar_g_{t}h_T{T}", "1bar_g_5h_T048", {"pressure": 201325}),
        ("{pressure}kPag_{Air flow}ccm", "50kPag_0ccm", {"pressure": 151325, "air_flow": 0}),
        ("{Back pressure:psig}", "0", {"pressure": 101325}),
        ("{P}bar_good", "2bar_good", {"pressure": 2e5}),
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
