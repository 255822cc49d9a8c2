"""A kind of output is one entry, and pages and JSON take notices as data."""

import json
from dataclasses import dataclass
from pkgutil import resolve_name

import openpyxl
import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.phrases import phrase
from cathodefit.report import kinds, output
from cathodefit.report.pages import page
from cathodefit.report.tables.escaping import json_text

NOTICE = cf.Notice("drift", "It drifts.", phrase("Give {fmin:2}."), spectra=["<b> --fmax 3"])


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(cf.Result):
    _kind, _command = "forecast", "forecast"


@pytest.mark.usefixtures("one_figure")
def test_a_new_kind_is_one_entry(tmp_path, monkeypatch):
    kind = kinds.FIT._replace(
        own_figures={"power": kinds.Figure("impedance_plots.bode")},
        own_tables=[kinds.Table(lambda saved: [["model"], [saved.model]], "Power", "power.csv")],
    )
    monkeypatch.setitem(kinds.KINDS, "forecast", kind)
    fit = cf.load(ROOT / "tests/stored/format-1/fit")
    cf.save(Forecast(**vars(fit)), out := tmp_path / "out")
    assert (out / "power.csv").read_text() == "model\nztot\n"
    assert (out / "power.png").exists()
    assert openpyxl.load_workbook(out / "workbook.xlsx").sheetnames[:2] == ["Power", "Parameters"]
    assert "cathodefit forecast study.toml" in (out / "report.html").read_text(encoding="utf-8")

    (tmp_path / "power.csv").write_text("mine")
    output.check_folder(tmp_path, tmp_path / "cell.csv", "png", "fit")
    with pytest.raises(cf.InputError, match="not cathodefit's own") as refusal:
        output.check_folder(tmp_path, tmp_path / "cell.csv", "png", "forecast")
    assert [each.key for each in refusal.value.remedy.options] == ["out"]


@pytest.mark.parametrize("command", kinds.KINDS)
def test_every_figure_names_a_function(command):
    kind = kinds.KINDS[command]
    for figure in (*kind.own_figures.values(), *kind.fit_figures.values()):
        assert callable(resolve_name(f"cathodefit.report.figures.{figure.draw}"))


def test_only_an_option_is_set_as_a_flag():
    assert page._prose(NOTICE) == "&lt;b&gt; --fmax 3: It drifts. Give <code>--fmin 2</code>."


def test_json_gives_a_notice_its_code_and_message():
    assert json.loads(json_text([NOTICE])) == [{"code": "drift", "message": NOTICE.message}]
