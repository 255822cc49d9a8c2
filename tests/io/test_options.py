"""Study files as editors leave them, and the reading options in every command."""

import json
import tomllib

import numpy as np
import pytest
import typer
from support import ROOT, quick_fit
from typer.testing import CliRunner

import cathodefit as cf
from cathodefit.cli import app
from cathodefit.io.toml_text import parse_toml
from cathodefit.study.experiments import list_spectra
from cathodefit.study.reproduction import reproduction


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_study_is_read_in_any_encoding(tmp_path, encoding):
    text = 'temperature = "60°C"\r\n[[spectra]]\r\nfile = "µ.csv"\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    [(_, _, entry, settings, _)] = list_spectra(tmp_path / "s.toml", {})[1]
    assert (entry["file"].name, settings["temperature"]) == ("µ.csv", "60°C")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a = \u201c80degC\u201d # it\u2019s hot", "80degC"),
        ('a = "80degC\u201d', "80degC"),
        ("a = [\u2018x\u2019, \u201ey #1\u201c]", ["x", "y #1"]),
        ("\u200ba\xa0=\u202f\u22121e\u20133\ufeff", -1e-3),
        ('a\xa0= "\u201cx\u201d\xa0\u2013\u200b\ufeff"', "\u201cx\u201d\xa0\u2013\u200b\ufeff"),
        ("a\xa0= '''\n\u2018x\u2019\n\u2013'''", "\u2018x\u2019\n\u2013"),
    ],
)
def test_typography_is_made_plain_outside_strings(text, value):
    assert parse_toml(text.encode(), "s.toml") == {"a": value}


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("a = 1\xa0000", "no-break space"),
        ("a = \u201c80degC", "left double quotation mark"),
        ("a\xa0\uff1d 1", "fullwidth equals sign"),
        ("a = \xad1", "soft hyphen"),
    ],
)
def test_a_stray_character_is_named(line, named):
    with pytest.raises(cf.InputError, match=f"line 2 .*{named}"):
        parse_toml(f"b = 1\n{line}\nc = 2\n".encode(), "s.toml")


def test_the_phase_unit_reaches_every_reader(tmp_path):
    cell = cf.read(ROOT / "data/simulated_cell.csv")
    rows = np.column_stack([cell.frequency, abs(cell.impedance), np.angle(cell.impedance)])
    np.savetxt(path := tmp_path / "polar.csv", rows, header="f/Hz |Z|/ohm phase")
    with pytest.raises(cf.InputError, match="--phase-unit"):
        cf.read(path)
    np.testing.assert_allclose(cf.read(path, phase_unit="rad").impedance, cell.impedance)
    for command in ("read", "check"):
        run = CliRunner().invoke(app, [command, str(path), "--phase-unit", "rad", "--json"])
        assert "in radians, as asked" in str(json.loads(run.stdout))
    result = quick_fit(path, phase_unit="rad", area=25, current=cell.current)
    saved = reproduction(result.provenance, tmp_path).files["study.toml"]
    assert tomllib.loads(saved.decode())["spectra"][0]["phase_unit"] == "rad"


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_help_shows_no_type_beside_a_flag(command):
    text = CliRunner().invoke(app, [*command.split(), "--help"]).stdout
    assert "Show this message" in text
    assert "<bool>" not in text
