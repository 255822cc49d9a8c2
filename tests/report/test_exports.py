"""The workbook, the DRT as CSV, the condition_rows, and what `check --out` writes."""

import csv
import json

import numpy as np
import openpyxl
import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.cli import main
from cathodefit.report.kinds import FIT_TABLES
from cathodefit.report.tables.condition_sources import condition_rows
from cathodefit.report.tables.workbook import workbook


def sheets(folder):
    book = openpyxl.load_workbook(folder / "workbook.xlsx")
    assert all(x.data_type != "f" for sheet in book for row in sheet for x in row)
    rows = {sheet.title: list(sheet.values) for sheet in book}
    return {k: [dict(zip(x[0], row, strict=True)) for row in x[1:]] for k, x in rows.items()}


def test_the_workbook_holds_the_fit(fitted, saved):
    result, book = fitted("converged"), sheets(folder := saved("converged"))
    row = next(each for each in book["Parameters"] if each["parameter"] == "C_dl")
    assert (row["value"], row["low"]) == pytest.approx((result["C_dl"].value, result["C_dl"].low))
    data, fit, miss = (
        np.array([complex(*list(row.values())[2:4]) for row in book[name]])
        for name in ("Data", "Fit", "Residuals")
    )
    assert data == pytest.approx(result.spectra[0].impedance)
    assert data + miss / 100 * np.abs(data) == pytest.approx(fit)
    used = miss[[not row["set_aside"] for row in book["Residuals"]]]
    assert np.sqrt(np.mean(np.abs(used) ** 2) / 2) == pytest.approx(100 * result.rms_residual)
    again = workbook({each.sheet: each.rows(result) for each in FIT_TABLES if each.sheet})
    assert again == (folder / "workbook.xlsx").read_bytes()
    drt = [float(row["drt_ohm_cm2"]) for row in csv.DictReader((folder / "drt.csv").open())]
    assert drt == list(result.spectra[0].quality.drt)


def test_names_stay_text_in_the_workbook(saved, hostile):
    assert hostile in {row["spectrum"] for row in sheets(saved("unconverged"))["Data"]}


def test_each_condition_says_where_it_came_from():
    known = {"l_b": "230um", "h": 0.1, "D_b": 0.01, "lam": 2, "sigma_p": 0.02, "L_cable": 2e-7}
    result = cf.fit(
        ROOT / "data/simulated_cell.csv", area=25, pressure="1atm", set=known, sample=False,
        cross_check=False,
    )  # fmt: skip
    found = {each.name: (each.value, each.source) for each in condition_rows(result)}
    assert found["active area"] == ("25 cm2", "you stated it")
    assert found["GDL thickness l_b"] == ("230um", "you stated it")
    assert found["current"] == ("2.5 A", "from the file")
    assert found["temperature"] == ("80degC", "assumed")
    assert found["catalyst layer thickness l_t"] == ("0.001 cm", "assumed")


def test_check_writes_its_plots_and_spares_a_fit(tmp_path, saved, capsys):
    def check(folder):
        with pytest.raises(SystemExit) as ended:
            main(["check", str(ROOT / "data/simulated_demo.csv"), "--out", str(folder)])
        return ended.value.code

    assert check(tmp_path) == 0
    assert {each.name for each in tmp_path.glob("*.png")} == {"drt.png", "kramers_kronig.png"}
    rows = csv.DictReader((tmp_path / "kramers_kronig.csv").open())
    marked = [float(row["frequency_Hz"]) for row in rows if row["outlier"] == "1"]
    assert marked == json.loads((tmp_path / "check.json").read_text())["outliers"]
    assert marked == pytest.approx([50.1], rel=0.01)
    assert check(saved("converged")) == 2
    assert "holds the result of a fit" in capsys.readouterr().err
