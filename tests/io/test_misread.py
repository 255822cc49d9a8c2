"""Made-up files of kinds that labs produce, and their siblings: right numbers, or a true cause."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, codes, quick_fit

from cathodefit import io
from cathodefit.errors import InputError
from cathodefit.io.reading import read_measurements

from . import writers as w
from .checks import assert_is_cell, notices
from .writers import DEGREES, FREQUENCY, IM, MODULUS, RE

FOLDER = Path(__file__).parent / "misread"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
READABLE = {each["file"]: each["right"] for each in EXPECTED if "first_point" in each["right"]}
CURVES = {each["file"]: each["right"] for each in EXPECTED if "reader" in each["right"]}
HEAD, *ROWS = w.plain().decode().splitlines()


def written(headings, *forms, columns=(FREQUENCY, RE, IM), between=";"):
    """A table with each column in its own format."""
    rows = [between.join(map(str.format, forms, row)) for row in zip(*columns, strict=True)]
    return w.text(headings, rows, encoding="utf-8")


@pytest.mark.parametrize("name", READABLE)
def test_each_kind_is_read(name):
    right = READABLE[name]
    spectra = io.read_all(FOLDER / name, phase_unit="rad" if "needs" in right else None)
    assert [len(each) for each in spectra] == [right["points"]] * right["n_spectra"]
    first = spectra[0]
    point = [first.frequency[0], first.impedance[0].real, first.impedance[0].imag]
    assert point == pytest.approx(right["first_point"], rel=right.get("tolerance", 1e-4))
    stated = (right["unit"], right["current_A"], right.get("voltage_V"))
    assert (first.unit, first.current, first.voltage) == stated
    assert codes(first.notices) & {"lead-in-rows", "ignored-table"} == {right.get("notice")} - {
        None
    }


@pytest.mark.parametrize("name", CURVES)
def test_each_kind_of_curve_is_read(name):
    right = CURVES[name]
    columns = {"current": "I.S", "voltage": "U.S [V]"} if "needs" in right else None
    spectra, curves = read_measurements(FOLDER / name, columns=columns)
    assert (len(spectra), len(curves)) == (0, right.get("n_curves", 1))
    assert sum(map(len, curves)) == right["points"]
    for key, value in right.get("first_row", {}).items():
        role = key.removesuffix("_cm2")[:-2]
        assert getattr(curves[0], role)[0] == pytest.approx(value)


def test_each_sample_keeps_its_rows_and_loses_its_run_up():
    spectra = io.read_all(FOLDER / "samples_with_run_ups.csv")
    assert [(len(x), x.frequency[0], x.frequency[-1]) for x in spectra] == [(26, 1e4, 0.1)] * 5


def test_a_row_of_units_under_headings_with_units_keeps_the_logged_gas(saved):
    headings = f"{HEAD},RH_Cathode (%),Air stoichiometry,Temp\nHz,ohm,ohm,%,1,degC"
    logged = io.read(saved(w.table(headings, FREQUENCY, RE, -IM, 60, 2, 80))).conditions
    found = {name: each.value for name, each in logged.items()}
    assert found == pytest.approx({"humidity": 0.6, "stoichiometry": 2, "temperature": 353.15})


@pytest.mark.parametrize(("flow", "mark"), [("1,058", "."), ("1.058", ",")])
def test_a_logged_number_has_the_decimal_mark_of_its_table(saved, flow, mark):
    rows = [f"{row.replace('.', mark)};{flow}" for row in w.rows(FREQUENCY, RE, IM, between=";")]
    spectrum = io.read(saved(w.text("f (Hz);Zre (ohm);Zim (ohm);Air flow (sccm)", rows)))
    assert spectrum.conditions["air_flow"].value == pytest.approx(1058 / 22414 / 60, rel=1e-4)


@pytest.mark.parametrize(("unit", "reading"), [("barg", 0.5), ("kPag", 50), ("psig", 7.2519)])
def test_a_logged_gauge_pressure_gains_an_atmosphere(saved, unit, reading):
    content = w.table(f"{HEAD},Back pressure ({unit})", FREQUENCY, RE, -IM, reading)
    assert io.read(saved(content)).conditions["pressure"].value == pytest.approx(151325, rel=1e-5)


def test_units_above_the_headings_of_a_spectrum_count(saved):
    content = w.table("kHz,mohm,mohm\n,,\nFreq,Zre,Zim", FREQUENCY / 1e3, 1e3 * RE, 1e3 * IM)
    assert_is_cell(io.read(saved(content)))


def test_jumbled_frequencies_are_reported():
    for spectrum in io.read_all(FOLDER / "jumbled_frequencies.csv"):
        assert "frequency jumps" in notices(spectrum)["columns-disagree"]


@pytest.mark.parametrize(
    "heading",
    [
        "Real part of the impedance (Ohm);Imaginary part of the impedance (Ohm)",
        "Impedance (Re) [Ω];Impedance (-Im) [Ω]",
        "measuredZReal;measuredZImagNeg",
        "Realteil der Impedanz / Ohm;neg. Imaginärteil der Impedanz / Ohm",
        "Zdash;Zdoubledash",
        "Z' (Ом);-1*Z'' (Ом)",
    ],
)
def test_headings_are_read_by_their_grammar(saved, heading):
    sign = -1 if "neg" in heading.lower() or "-" in heading else 1
    headings = f"Test frequency (Hz);{heading};R (Ohm);Z real fit (Ohm)"
    spectrum = io.read(saved(w.table(headings, FREQUENCY, RE, sign * IM, 5, 7, between=";")))
    assert_is_cell(spectrum)
    assert "sign-negated" not in notices(spectrum)


@pytest.mark.parametrize(
    ("encoding", "unit"),
    [*((each, "μΩ") for each in ("gbk", "cp932", "cp949", "cp950", "cp1253")), ("cp437", "µΩ"),
     ("cp1251", "мкОм")],
)  # fmt: skip
def test_a_micro_sign_survives_its_code_page(saved, encoding, unit):
    content = w.table(f"f (Hz),Z' ({unit}),Z'' ({unit})", FREQUENCY, 1e6 * RE, 1e6 * IM)
    assert_is_cell(io.read(saved(content.decode().encode(encoding))))


MILLI = (FREQUENCY, 1e3 * RE, 1e3 * IM)
REMEDIES = {
    r"'\?\?'.*--unit": (written("f;Zre (??);Zim (??)", "{}", "{}", "{}"), {"unit": "ohm"}),
    "once or twice.*--unit": (
        written("f;Zre (mohm);Zim (mohm)", "{}", "{}m", "{}m", columns=MILLI), {"unit": "ohm"}
    ),
    "Ohmios.*--unit": (written("f;Zre;Zim", "{}", "{} Ohmios", "{} Ohmios"), {"unit": "ohm"}),
    "unknown or ambiguous.*--unit": (
        written("FREQ;ZRE;ZIM", "{}", "{}M", "{}M", columns=MILLI), {"unit": "mohm"}
    ),
    "no unit, unlike.*--unit": (
        written("f;Zre;Zim", "{}", "{} mΩ", "{}", columns=MILLI), {"unit": "mohm"}
    ),
    "ohm and ohm cm2.*--unit": (
        written("f;Zre (Ω cm2);Zim (Ω cm2)", "{}", "{} Ω", "{} Ω"), {"unit": "ohm"}
    ),
    "--column frequency=1@Hz": (
        written("f (MHZ);Zre;Zim", "{}", "{}", "{}", columns=(1e3 * FREQUENCY, RE, IM)),
        {"columns": {"frequency": "1@mHz"}},
    ),
    "with --column phase=HEADING,": (
        written("f;|Z|;Winkel", "{}", "{}", "{}", columns=(FREQUENCY, MODULUS, DEGREES)),
        {"columns": {"phase": "Winkel"}},
    ),
}  # fmt: skip


@pytest.mark.parametrize("cause", REMEDIES)
def test_the_remedy_of_a_refusal_works(saved, cause):
    content, options = REMEDIES[cause]
    with pytest.raises(InputError, match=cause):
        io.read(saved(content))
    assert_is_cell(io.read(saved(content), **options))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["1.5K;3;-1", "2.5;4;-2", "800M;5;-1"], "may stand for milli"),
        (["1.778;300;-10", "1.000;400;-20", "562;500;-10"], "decimals or thousands"),
    ],
)
def test_ambiguous_numbers_are_refused(saved, rows, cause):
    with pytest.raises(InputError, match=cause):
        io.read(saved(w.text("f;Zre;Zim", rows)))


LEFT_OUT = {
    "commented": ([HEAD, *ROWS[:-1], f"# {ROWS[-1]}"], "ignored-table"),
    "labelled": ([HEAD, *ROWS[:-1], "overload,0.01,0.002"], "ignored-table"),
    "above the headings": ([ROWS[0], HEAD, *ROWS[1:]], "ignored-table"),
    "frequency rounded to 0": ([HEAD, *ROWS[:-1], "0.0,0.01,0.002"], "ignored-table"),
    "stray frequency": ([HEAD, *ROWS[:-1], "100,0.01,0.002"], "ignored-table"),
    "other delimiter": ([HEAD, *ROWS[:-1], ROWS[-1].replace(",", ";")], "invalid-values"),
    "garbled": ([HEAD, *ROWS[:5], "1k5,3m3,1m2", *ROWS[6:]], "invalid-values"),
}


@pytest.mark.parametrize("name", LEFT_OUT)
def test_no_row_is_left_out_silently(saved, name):
    lines, code = LEFT_OUT[name]
    spectrum = io.read(saved(w.text(lines)))
    assert len(spectrum) == w.N - 1
    assert code in notices(spectrum)


def test_the_fit_repeats_what_was_left_out(saved):
    cell = io.read(ROOT / "data/simulated_cell.csv")
    rows = w.rows(cell.frequency, cell.impedance.real, -cell.impedance.imag, between=",")
    path = saved(w.text(HEAD, rows[:-3], "1k5,2,3", "~0.2,1,1", f"#{rows[-1]}"))
    with pytest.raises(InputError, match="Cannot read '1k5'"):
        quick_fit(path, area=25, current=cell.current)
    result = quick_fit(path, area=25, current=cell.current, skip_invalid=True)
    assert codes(result.warnings) >= {"invalid-values", "ignored-table"}


def test_units_in_a_column_of_their_own(saved):
    columns = (FREQUENCY / 1e3, 1e3 * RE, IM)
    content = written("f;;Zre;Unit;Zim;Unit", "{};kHz", "{};mΩ", "{};Ω", columns=columns)
    assert_is_cell(io.read(saved(content)))


def test_a_run_up_is_known_by_its_shape(saved):
    f = np.tile(np.r_[FREQUENCY[4:0:-1], FREQUENCY], 2)
    spectra = io.read_all(saved(w.table(HEAD, f, w.cell(f).real, -w.cell(f).imag)))
    assert len(spectra) == 2
    for spectrum in spectra:
        assert_is_cell(spectrum)
        assert notices(spectrum).keys() == {"lead-in-rows", "ignored-table"}


@pytest.mark.parametrize("note", ["a\tb", '"5 inch', "1\t2\t3"])
def test_text_in_a_workbook_shifts_no_column(saved, note):
    rows = [["ok", *row] for row in np.column_stack([FREQUENCY, RE, -IM]).tolist()]
    rows[7][0] = note
    assert_is_cell(io.read(saved(w.workbook(A=[["Note", *HEAD.split(",")], *rows]))))


def test_a_sheet_that_was_not_understood_is_reported(saved):
    rows = np.column_stack([FREQUENCY, RE, -IM]).tolist()
    book = w.workbook(A=[["x", "y", "w"], *rows], B=[HEAD.split(","), *rows])
    assert "sheet 'A'" in notices(io.read(saved(book)))["ignored-table"]
