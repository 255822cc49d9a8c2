import json
import sys

import numpy as np
import pytest
from support import ROOT, simulated

import cathodefit as cf

CELL = ROOT / "data" / "simulated_cell.csv"


def test_fit_writes_the_documented_result(run, tmp_path):
    before = CELL.read_bytes()
    status, out, _ = run("fit", CELL, "--area", "25", "--set", "h=1mm", "--seed", "3", "--out", "r")
    assert status == 0
    assert "mF/cm2" in out
    result = json.loads((tmp_path / "r/result.json").read_text(), parse_constant=pytest.fail)
    assert (result["format"], result["model"], result["warnings"]) == (1, "ztot", [])
    assert result["rms_residual"] == pytest.approx(0.005, rel=0.2)
    assert result["sampling"]["converged"] is True
    assert result["sampling"]["seconds"] > 0
    D_b, i_star = result["parameters"]["D_b"], result["parameters"]["i_star"]
    assert (D_b["unit"], D_b["verdict"], D_b["quotable"]) == ("cm2/s", "identified", True)
    assert 0.008 < D_b["low"] < D_b["median"] < D_b["high"] < 0.012
    assert [i_star[key] for key in ("best", "median", "low", "high")] == [None] * 4
    assert result["parameters"]["h"]["verdict"] == "fixed"
    for figure in ("nyquist", "bode", "residuals", "corner"):
        assert (tmp_path / f"r/{figure}.png").read_bytes().startswith(b"\x89PNG")
    assert CELL.read_bytes() == before


@pytest.mark.usefixtures("one_figure")
def test_the_band_includes_its_ends(run, tmp_path):
    band = "--fmin", "0.1", "--fmax", "1kHz"
    assert run("fit", CELL, "--area", "25", *band, "--no-sample", "--figures", "none")[0] == 0
    assert len(cf.load(tmp_path / "results").spectra[0].frequency) == 41


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("", "--area"),
        ("--area 0", "area"),
        ("--area 25kg", "cm2"),
        ("--area 25 --current 0", "under load"),
        ("--area 25 --current 2 --current-density 0.1", "only one"),
        ("--area 25 --cells 0", "cells"),
        ("--area 25 --set lam=1", "above 1"),
        ("--area 25 --set Db=0.01", "Did you mean D_b?"),
        ("--area 25 --set D_b", "Write it like"),
        ("--area 25 --set D_b=nan", "not a finite number"),
        ("--area 25 --set D_b=0.01 --free D_b", "both set and freed"),
        ("--area 25 --free R_film", "--model extended"),
        ("--area 25 --bound lam=3:2", "is empty"),
        ("--area 25 --bound lam=3", "lam=1.5:6"),
        ("--area 25 --temperature 80", "needs its unit"),
        ("--area 25 --humidity 50", "needs its unit"),
        ("--area 25 --pressure 0.3bar --humidity 100%", "absolute pressure"),
        ("--area 25 --voltage 4", "--cells"),
        ("--area 25 --model zf", "only be simulated"),
        ("--area 25 --model zloc", "--position"),
        ("--area 25 --model randles", "Choose from"),
        ("--area 25 --noise pink", "heavy-tailed"),
        ("--area 25 --weights sigma", "has none"),
        ("--area 25 --fmin 100 --fmax 200", "Only 4 points"),
        ("--area 25 --seed -1", "seed"),
        ("--area 25 --model extended --set D_b=1e-4", "limiting current"),
    ],
)
def test_bad_options_exit_with_2_and_write_nothing(run, tmp_path, arguments, named):
    status, _, error = run("fit", CELL, *arguments.split())
    assert status == 2
    assert named in error
    assert list(tmp_path.iterdir()) == []


def table(tmp_path, change=lambda rows: None):
    spectrum = simulated()
    z = spectrum.impedance
    rows = np.c_[spectrum.frequency, z.real, z.imag, 0.005 * np.abs(z)]
    change(rows)
    heading = "frequency (Hz),Re Z (ohm),Im Z (ohm),sigma (ohm)"
    np.savetxt(tmp_path / "z.csv", rows, delimiter=",", header=heading, comments="")
    return "z.csv"


def test_bad_files_exit_with_2(run, tmp_path):
    def refusal(file, load=("--current", "0.2")):
        status, _, error = run("fit", file, "--area", "1", *load)
        assert status == 2
        return error

    (tmp_path / "words.txt").write_text("no numbers here\n")
    assert "missing.csv" in refusal("missing.csv")
    assert "words.txt" in refusal("words.txt")
    assert "--current" in refusal(table(tmp_path), load=())
    assert "--skip-invalid" in refusal(table(tmp_path, lambda rows: rows.put(81, np.nan)))
    assert "sigma" in refusal(table(tmp_path, lambda rows: rows.put(83, 0)))


def test_foreign_output_is_refused(run, tmp_path):
    (tmp_path / "result.json").write_text("mine")
    for out in (".", "result.json"):
        assert run("fit", CELL, "--area", "25", "--out", out)[0] == 2
    assert (tmp_path / "result.json").read_text() == "mine"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_a_file_name_that_is_not_unicode_is_fitted(run, tmp_path):
    (file := tmp_path / "caf\udce9.csv").write_bytes(CELL.read_bytes())
    assert run("fit", file, "--area", "25", "--no-sample", "--figures", "none")[0] == 0
    assert cf.load(tmp_path / "results")["C_dl"].value == pytest.approx(20, rel=0.02)
