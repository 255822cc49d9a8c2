"""Our own CSV file, and the command that lists, prints and converts sweeps."""

import csv
import json

import numpy as np
import pytest

from cathodefit import io
from cathodefit.cli import app
from cathodefit.cli.options import parse_columns
from cathodefit.cli.spectra import as_record
from cathodefit.errors import InputError
from cathodefit.spectrum import Spectrum

from . import writers as w
from .checks import assert_is_cell

CELL = Spectrum(w.FREQUENCY, w.Z, unit="ohm cm2")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


def run(*arguments):
    app(["read", *map(str, arguments)], standalone_mode=False)


def test_the_round_trip_is_exact_whatever_the_spectra(out):
    random = np.random.default_rng(4)
    wild = random.normal(size=(9, 2)) @ [1, 1j] * 10.0 ** random.integers(-30, 30, 9)
    spectra = [
        CELL,
        Spectrum(random.random(9), wild, sigma=random.random(9) + 2j, current=-1 / 3, cells=5),
        Spectrum(w.FREQUENCY, -w.Z, voltage=0.7, time=0.0, area=1.0),
        Spectrum([5.0, 5.0], [0, 1j]),
        Spectrum([1.0], [2.0]),
    ]
    io.write_csv(spectra, out)
    for original, copy in zip(spectra, io.read_all(out), strict=True):
        assert as_record(copy) == as_record(original)
        assert np.array_equal(copy.sigma, original.sigma)


@pytest.mark.parametrize(
    "comment",
    ["frequency,z_real,z_imag,unit\n1,2,3,ohm", "Current: 5 A", "neg. Phase / °,Z'' / Ohm"],
)
def test_comments_are_never_read(out, comment):
    io.write_csv(CELL, out, comments=[comment, w.gamry().decode("cp1252")])
    assert as_record(io.read(out)) == as_record(CELL)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_comments_start_no_spreadsheet_formula(out, delimiter):
    io.write_csv(CELL, out, comments=['=1,=2; +3\t@4\r-5,"=6"'])
    comments = [line for line in out.read_text().splitlines() if not line.startswith("1,")]
    cells = [cell.strip() for row in csv.reader(comments, delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_an_edited_file_keeps_its_unit(out):
    io.write_csv(CELL, out)
    out.write_text("My title\n" + out.read_text().replace(",", ";").replace(".", ","))
    assert_is_cell(io.read(out), unit="ohm cm2")
    out.write_text(out.read_text().replace(";", " "))
    with pytest.raises(InputError, match="commas or tabs"):
        io.read(out)


def test_only_our_own_unedited_file_is_replaced(out):
    io.write_csv(CELL, out)
    io.write_csv(CELL[:5], out)
    assert len(io.read(out)) == 5
    with pytest.raises(InputError, match="is the input file"):
        io.write_csv(io.read(out)[:3], out)
    edited = out.read_text() + "# checked\n"
    out.write_text(edited)
    with pytest.raises(InputError, match="will not be replaced"):
        io.write_csv(CELL, out)
    assert out.read_text() == edited
    assert list(out.parent.iterdir()) == [out]


def test_read_lists_sweeps_and_each_notice_once(saved, capsys):
    run(saved(w.fcd([5, 10])))
    printed = capsys.readouterr().out
    assert "2: 21 points, 10000 to 0.1 Hz, 10 A, 0.71 V, at 103 s" in printed
    assert printed.count("Note (dc-rows)") == 1


def test_read_prints_and_converts_the_chosen_sweep(saved, out, capsys):
    run(saved(w.fcd([5, 10])), "--sweep", 2, "--json", "--out", out)
    (record,) = json.loads(capsys.readouterr().out)["spectra"]
    assert (record["current"], record["unit"]) == (10, "ohm")
    assert record["z_imag"] == pytest.approx(w.IM)
    assert as_record(io.read(out)) == record | {"notices": []}


def test_read_passes_its_options_on(saved, capsys):
    path = saved(w.table("a,b,c", w.FREQUENCY, w.RE, w.IM))
    columns = ["--column=frequency=a", "--column=z_real=2", "--column=z_imag=c"]
    run(path, "--json", "--unit", "kohm", "--imag-sign", "negated", *columns)
    (record,) = json.loads(capsys.readouterr().out)["spectra"]
    assert record["z_imag"] == pytest.approx(-1e3 * w.IM)


@pytest.mark.parametrize("assignments", [["frequency"], ["=1"], ["time=1", "time=2"]])
def test_malformed_column_options(assignments):
    with pytest.raises(InputError, match="--column"):
        parse_columns(assignments)


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    with pytest.raises(InputError, match=r"a\\x1b\[2J"):
        io.read(tmp_path / "a\x1b[2J")


@pytest.mark.parametrize(
    ("old", "new"),
    [("ohm cm2", "OHM CM2"), ("z_real,z_imag", "Z Real,Z Imag"), (",unit\n", ",unit\n-,-,-,,\n")],
)
def test_an_edited_file_stays_one_sweep_in_its_unit(old, new, tmp_path):
    io.write_csv(Spectrum(w.FREQUENCY, w.RE + 1j * w.IM, "ohm cm2"), path := tmp_path / "a.csv")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    assert (io.read(path).unit, len(io.read(path))) == ("ohm cm2", len(w.FREQUENCY))
