"""Generic tables: ordinary mess reads like a clean file, and what is ambiguous is refused."""

import re

import numpy as np
import pytest

from cathodefit import io
from cathodefit.errors import InputError
from cathodefit.io import source
from cathodefit.io.tables import workbook

from . import writers as w
from .checks import assert_is_cell, notices
from .writers import DEGREES, FREQUENCY, IM, MODULUS, RE

CLEAN = w.plain().decode()
BODY = CLEAN.partition("\n")[2]
CELLS = [w.PLAIN_HEADINGS.split(","), *np.column_stack([FREQUENCY, RE, -IM]).tolist()]
MESS = {
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", "\n\n")},
    **{f"delimiter {d!r}": CLEAN.replace(",", d) for d in (";", "\t", " ", "   ", " | ", " , ")},
    **{f"decimal comma {d!r}": CLEAN.replace(",", d).replace(".", ",") for d in ";\t "},
    "quoted decimal commas": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN).replace(".", ","),
    "quoted rows": re.sub(r".+", r'"\g<0>"', CLEAN),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Cell 3, 80 degC, frequency sweep\n25,1.5,2\n\n" + CLEAN,
    "units row": "Frequency,Z',-Z''\nHz,ohm,ohm\n" + BODY,
    "bracketed units row": "Frequency,Z',-Z''\n\n[Hz],[ohm],[ohm]\n" + BODY,
    "ruled headings": CLEAN.replace("\n", "\n---,---,---\n", 1),
    "commented headings": "# " + CLEAN,
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "trailing delimiters": CLEAN.replace("\n", ",,\n") + ",,,,\n",
    "empty first column": re.sub(r".+", r",\g<0>", CLEAN),
    "column of names": "Sample," + CLEAN.replace("\n", "\nMEA 4,", w.N),
    "footer": CLEAN + "Mean,0.01,0.002\nEnd of data\n",
    "no last line end": CLEAN.rstrip(),
    "full-width digits": CLEAN.replace("1", "\uff11").replace(".", "\uff0e"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("name", MESS)
def test_mess_reads_like_the_clean_file(saved, name):
    spectrum = io.read(saved(MESS[name].encode()))
    assert_is_cell(spectrum)
    assert notices(spectrum).keys() <= {"ignored-lines"}


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "gbk"],
)
def test_units_survive_every_encoding(saved, encoding):
    content = w.table("f (Hz),|Z| (mΩ cm²),Phase (°)", FREQUENCY, 1e3 * MODULUS, DEGREES)
    spectrum = io.read(saved(content.decode().encode(encoding, errors="replace")))
    assert_is_cell(spectrum, unit="ohm cm2")


@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        ("Z Imag,Z Real,Freq", (IM, RE, FREQUENCY)),
        ("f/kHz,Re(Z)/mOhm,-Im(Z)/mOhm", (FREQUENCY / 1e3, 1e3 * RE, -1e3 * IM)),
        ("f [mHz],Zre [µΩ],Zim [kOhm]", (FREQUENCY * 1e3, 1e6 * RE, IM / 1e3)),
        ("frequency_Hz,z_real_mohm,minus_z_imag_mohm", (FREQUENCY, 1e3 * RE, -1e3 * IM)),
        ("omega (rad/s),Zmod (ohm),Phase (rad)", (2 * np.pi * FREQUENCY, MODULUS, np.angle(w.Z))),
        ("Freq,|Z|,-Phase", (FREQUENCY, MODULUS, -DEGREES)),
        ("log f,log |Z|,Phase (deg)", (np.log10(FREQUENCY), np.log10(MODULUS), DEGREES)),
        ("f,Z' (MOhm),'-Z''", (FREQUENCY, RE / 1e6, -IM / 1e6)),
        ("F (HZ),ZRE (MOHM),ZIM (MOHM)", (FREQUENCY, 1e3 * RE, 1e3 * IM)),
        ("FreqHz,ZrealOhm,ZimagOhm", (FREQUENCY, RE, IM)),
        ("fREQUENCY/hZ,r/oHM,i/oHM", (FREQUENCY, RE, -IM)),
        ("f,R/Ohm,x,|Z|/Ohm,Phase(Z)/deg", (FREQUENCY, 5, 0.3, MODULUS, DEGREES)),
        ("f,Re(Y)/Ohm-1,Im(Y)/Ohm-1,|Z|/Ohm,Phase(Z)/deg", (FREQUENCY, 5, 3, MODULUS, DEGREES)),
    ],
)
def test_headings_give_role_unit_and_sign(saved, headings, columns):
    assert_is_cell(io.read(saved(w.table(headings, *columns))))


@pytest.mark.parametrize(("thousands", "mark"), [",.", ".,", " ,", "'."])
def test_thousands_separators(saved, thousands, mark):
    lines = w.rows(FREQUENCY, RE, -IM, between=";", form=",.12f")
    marks = str.maketrans({",": thousands, ".": mark})
    content = w.text("f;Z';-Z''", [line.translate(marks) for line in lines])
    assert_is_cell(io.read(saved(content)))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Operator", "A"], [1, 2]], "Empty": [], "Data": CELLS},
        {"Text": [[str(cell) for cell in row] for row in CELLS]},
        {"Commas": [[str(cell).replace(".", ",") for cell in row] for row in CELLS]},
        {"Single": [[line] for line in CLEAN.splitlines()]},
        {"Single": [[line] for line in CLEAN.replace(",", ";").replace(".", ",").splitlines()]},
        {"Offset": [[], ["Title"], [], *([None, None, *row] for row in CELLS)]},
    ],
)
def test_workbooks(saved, sheets):
    assert_is_cell(io.read(saved(w.workbook(**sheets))))


def test_each_sheet_is_its_own_sweep(saved):
    first, second = io.read_all(saved(w.workbook(A=CELLS, B=CELLS[:11])))
    assert_is_cell(first)
    assert_is_cell(second, slice(10))
    assert "'B'" in notices(second)["sheet"]


def test_blank_rows_at_the_end_of_a_sheet_do_not_count(saved, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 30)
    assert_is_cell(io.read(saved(w.workbook(A=[*CELLS, *[[""]] * 40]))))


@pytest.mark.parametrize("names", [("c", "a", "b"), (3, 1, 2)])
def test_columns_named_by_hand(saved, names):
    path = saved(w.table("a,b,c", 1e3 * RE, -1e3 * IM, FREQUENCY))
    columns = dict(zip(("frequency", "z_real", "z_imag"), names, strict=True))
    assert_is_cell(io.read(path, columns=columns, unit="mohm cm2"), unit="ohm cm2")


def test_assumed_columns_and_units_are_reported(saved):
    spectrum = io.read(saved(BODY.encode()))
    assert_is_cell(spectrum)
    assert notices(spectrum).keys() == {"columns-assumed", "unit-assumed", "sign-negated"}


def test_a_modulus_that_contradicts_the_parts_is_reported(saved):
    content = w.table(f"{w.PLAIN_HEADINGS},|Z| (ohm)", FREQUENCY, RE, -IM, 2 * MODULUS)
    assert "columns-disagree" in notices(io.read(saved(content)))


def test_another_table_below_is_not_read_as_points(saved):
    spectrum = io.read(saved(f"{CLEAN}\nTemperature,Flow,Pressure\n0.05,2,3\n0.02,2,3\n".encode()))
    assert_is_cell(spectrum)
    assert "line 24" in notices(spectrum)["ignored-table"]


def test_sigmas_are_scaled_like_the_impedance(saved):
    content = w.table("f,Z' (mohm),-Z'' (mohm),sigma", FREQUENCY, 1e3 * RE, -1e3 * IM, 0.2)
    assert io.read(saved(content)).sigma == pytest.approx(np.full(w.N, 2e-4 + 2e-4j))


REFUSALS = {
    r"no frequency column.*'Zre', 'Zim'.*--column": w.table("Zre,Zim", RE, IM),
    r"no real and imaginary.*--column": w.table("f,Zre", FREQUENCY, RE),
    r"no rows of data": w.text(w.PLAIN_HEADINGS),
    r"empty": b"",
    r"no rows of numbers": b"Dear colleague,\nhere is the file.\n",
    r"binary file.*Export": bytes(range(256)) * 4,
    r"\.xls.*\.xlsx": b"\xd0\xcf\x11\xe0" + bytes(100),
    r"sigma is zero.*line 5": w.table("f,Zre,Zim,sigma", FREQUENCY, RE, IM, w.INDEX != 3),
    r"degrees or radians": w.table("f,|Z|,Phase", FREQUENCY, MODULUS, np.angle(w.Z)),
    r"'ohm/cm2'.*--unit": w.table("f,Zre (ohm/cm2),Zim (ohm/cm2)", FREQUENCY, RE, IM),
    r"'MHZ'.*ambiguous": w.table("F (MHZ),ZRE,ZIM", FREQUENCY, RE, IM),
    r"others in ohm cm2": w.table("f,Zre (ohm),Zim (ohm cm2)", FREQUENCY, RE, IM),
    r"Several columns": w.table("f,Zre,Zre,Zim", FREQUENCY, RE, RE, IM),
    r"cannot be matched": CLEAN.replace(".", ",").encode(),
    r"'1,234' on line 4": b"f;Zre;Zim\n100;0.5;-1\n10;0,75;-1\n1;1,234;-1\n",
    r"no headings.*4 columns": w.text(w.rows(w.INDEX, FREQUENCY, RE, IM)),
    r"not look like a frequency": w.text(w.rows(RE, IM, FREQUENCY)),
    r"looks like a phase": w.text(w.rows(FREQUENCY, MODULUS, DEGREES)),
    r"third column looks like a phase": w.text(w.rows(FREQUENCY, 1e5 * MODULUS, DEGREES)),
    r"milli or mega": w.table("F (HZ),Z' (MΩ),Z'' (MΩ)", FREQUENCY, RE, IM),
    r"single-frequency readings": w.table(w.PLAIN_HEADINGS, 1000, RE, -IM),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_file_and_the_cause(saved, cause):
    with pytest.raises(InputError, match=f"measured: .*{cause}"):
        io.read(saved(REFUSALS[cause]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"freqency": 1}}, "Did you mean frequency"),
        ({"columns": {"frequency": "nu"}}, "no column 'nu'.*Headings seen"),
        ({"columns": {"frequency": 0}}, "counted from 1"),
        ({"columns": {"z_real": 2, "z_imag": 2}}, "two roles"),
        ({"unit": "volt"}, "Give --unit as"),
        ({"imag_sign": "up"}, "auto, signed, negated"),
        ({"sweep": 0}, "no sweep 0"),
    ],
)
def test_bad_options(saved, options, cause):
    with pytest.raises(InputError, match=cause):
        io.read(saved(w.plain()), **options)


def test_paths_that_are_no_files(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        io.read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        io.read(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit", "write"),
    [
        (source, "MAX_FILE_BYTES", w.plain),
        *((source, "MAX_ROWS", write) for write in (w.plain, w.mpr, w.ism, w.nova_xlsx)),
        (workbook, "MAX_UNPACKED_BYTES", w.nova_xlsx),
        (workbook, "MAX_CELLS", w.nova_xlsx),
    ],
)
def test_limits(saved, monkeypatch, module, limit, write):
    monkeypatch.setattr(module, limit, 20)
    with pytest.raises(InputError, match="limit"):
        io.read(saved(write()))
