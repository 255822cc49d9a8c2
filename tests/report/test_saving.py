"""The output folder, and the study file that repeats a fit."""

import shutil
import tomllib
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from support import ROOT, SERIES

import cathodefit as cf
from cathodefit.cli import main

FIGURES = {
    "nyquist", "bode", "residuals", "kramers_kronig", "corner", "profiles", "correlations",
    "sensitivity", "breakdown", "transport", "drt",
}  # fmt: skip
OTHERS = {
    "result.json", "samples.npz", "report.html", "parameters.csv", "parameters.tex", "derived.csv",
    "curve.csv", "drt.csv", "workbook.xlsx", "study.toml", "spectrum_1.csv",
}  # fmt: skip
OPTIONS = {"area": 25, "set": {"h": "1mm", **SERIES}, "sample": False, "cross_check": False}


def names(folder):
    return {each.name for each in folder.glob("[!.]*")}


@pytest.fixture
def measured(tmp_path):
    return shutil.copy(ROOT / "data/simulated_cell.csv", tmp_path / "cell.csv")


def test_save_writes_every_file(saved):
    assert names(saved("converged")) == OTHERS | {f"{name}.png" for name in FIGURES}


def test_other_formats_need_no_pyplot_and_ignore_the_users_settings(fitted, tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.setattr(pyplot, "new_figure_manager", lambda *_, **__: pytest.fail("used pyplot"))
    with matplotlib.rc_context({"text.usetex": True, "text.latex.preamble": r"\broken"}):
        cf.save(fitted("one"), tmp_path, figures=["svg", "PDF"])
        assert matplotlib.rcParams["text.usetex"]
    drawn = FIGURES - {"correlations"}
    assert names(tmp_path) == OTHERS | {f"{x}.{kind}" for x in drawn for kind in ("svg", "pdf")}
    assert (tmp_path / "corner.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in (tmp_path / "corner.svg").read_bytes()


@pytest.mark.usefixtures("one_figure")
@pytest.mark.parametrize("case", ["zgdlc", "zloc", "extended", "few points", "twenty"])
def test_a_result_is_saved_without_figure_files(fitted, tmp_path, case):
    cf.save(fitted(case), tmp_path, figures="none")
    assert {each.suffix for each in tmp_path.iterdir()} == {
        ".json", ".html", ".csv", ".tex", ".toml", ".xlsx",
    }  # fmt: skip
    assert cf.load(tmp_path).parameters == fitted(case).parameters


def test_the_study_repeats_a_sampled_joint_fit_from_memory(fitted, saved):
    first, again = fitted("unconverged"), cf.fit(saved("unconverged") / "study.toml")
    assert again.parameters == first.parameters
    np.testing.assert_array_equal(again.draws(), first.draws())


@pytest.mark.usefixtures("one_figure")
def test_the_study_keeps_sigmas_and_can_be_refitted_in_its_own_folder(measured, tmp_path):
    read = cf.read(measured)
    spectrum = replace(read, sigma=np.linspace(1e-5, 9e-5, len(read)) * (1 + 2j))
    cf.save(first := cf.fit(spectrum, **OPTIONS), out := tmp_path / "out")
    study, before = out / "study.toml", names(out)
    text = study.read_bytes()
    cf.save(again := cf.fit(study), out)
    assert again.parameters == first.parameters
    assert (study.read_bytes(), names(out)) == (text, before)

    cf.save(changed := cf.fit(study, fmax=1000), out)
    assert study.read_bytes() == text
    assert cf.fit(out / "study-2.toml").parameters == changed.parameters != first.parameters
    assert "cathodefit fit study-2.toml" in (out / "report.html").read_text(encoding="utf-8")

    cf.save(first, out)
    assert names(out) == before


@pytest.mark.usefixtures("one_figure")
def test_the_study_moves_with_its_data(measured, tmp_path):
    (project := tmp_path / "project").mkdir()
    first = cf.fit(shutil.move(measured, project), **OPTIONS, bounds={"lam": (1.5, "")})
    cf.save(first, project / "out")
    study = project.rename(tmp_path / "moved") / "out/study.toml"
    assert tomllib.loads(study.read_text())["spectra"][0]["file"] == "../cell.csv"
    assert cf.fit(study).parameters == first.parameters


@pytest.mark.usefixtures("one_figure")
def test_the_study_finds_its_data_from_a_linked_folder(measured, tmp_path):
    (real := tmp_path / "far/away").mkdir(parents=True)
    try:
        (link := tmp_path / "link").symlink_to(real, target_is_directory=True)
    except OSError:
        pytest.skip("this user cannot make links")
    cf.save(first := cf.fit(measured, **OPTIONS), link)
    assert cf.fit(link / "study.toml").parameters == first.parameters


@pytest.mark.usefixtures("one_figure")
def test_the_users_own_study_is_left_alone_and_never_adopted(measured, tmp_path):
    text = 'area = 25\nsample = false\ncross_check = false\n[[spectra]]\nfile = "cell.csv"\n'
    (study := tmp_path / "study.toml").write_text(text)
    for arguments, status in (([study], 0), ([measured, "--area", 25], 2)):
        with pytest.raises(SystemExit) as stop:
            main(["fit", *map(str, arguments), "--figures", "none", "--out", str(tmp_path)])
        assert (stop.value.code, study.read_text()) == (status, text)
    assert "study-2.toml" in names(tmp_path)
    assert not list(tmp_path.glob("*.png"))


@pytest.mark.parametrize(
    ("name", "figures", "words"),
    [
        *((name, "png", "not cathodefit's own") for name in sorted(OTHERS - {"spectrum_1.csv"})),
        ("drt.png", "png", "not cathodefit's own"),
        ("corner.pdf", "svg,pdf", "not cathodefit's own"),
        ("notes.txt", "jpeg", "Unknown figure format 'jpeg'"),
    ],
)
def test_fit_refuses_before_it_starts(
    measured, tmp_path, monkeypatch, capsys, name, figures, words
):
    monkeypatch.setitem(vars(cf), "fit", lambda *_, **__: pytest.fail("the fit started"))
    (tmp_path / name).write_text("mine")
    with pytest.raises(SystemExit) as stop:
        main(["fit", str(measured), "--area", "25", "--figures", figures, "--out", str(tmp_path)])
    assert stop.value.code == 2
    assert words in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "mine"
