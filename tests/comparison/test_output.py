"""The command, what it writes, and what it refuses."""

import csv
import json
import shutil
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BASE, ROOT, SERIES, codes, message, simulated

import cathodefit as cf
from cathodefit.cli import main
from cathodefit.comparison.setup import common_inputs
from cathodefit.report.kinds import COMPARISON
from cathodefit.report.tables.escaping import csv_file
from cathodefit.report.tables.rows import ratios
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

HIGH, LOW = (str(ROOT / f"data/simulated_{name}_pt.csv") for name in ("high", "low"))
STUDY = str(ROOT / "data/pt_loading.toml")
HOSTILE = "=<script>$x^$\x1b[2J"
FEW = {name: each for name, each in (BASE | SERIES).items() if name not in ("J", "C_dl", "b")}


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["compare", *map(str, arguments)])
    return ended.value.code


def few_parameters(**options):
    second = {"spectrum": simulated(seed=1, C_dl=10), "cell": HOSTILE, "name": HOSTILE}
    return cf.compare(simulated(), second, set=FEW, cross_check=False, **options)


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    found, folder = few_parameters(), tmp_path_factory.mktemp("comparison")
    cf.save(found, folder)
    return found, folder


def test_a_ratio_is_that_of_the_posterior_draws(sampled):
    found, _ = sampled
    draws, ratio = found.fit.draws(), found["b"]
    drawn = draws[f"b[{HOSTILE}]"] / draws["b[A]"]
    expected = np.quantile(drawn, (0.025, 0.5, 0.975))
    assert found.final
    assert [ratio.low, ratio.median, ratio.high] == pytest.approx(expected, abs=0.2 * drawn.std())
    assert ratio.probability_above_one == pytest.approx(np.mean(drawn > 1), abs=0.03)
    assert (found["C_dl"].verdict, found["C_dl"].probability_above_one) == ("differs", 0)


def test_it_is_immutable_and_loads_as_it_was_saved(sampled):
    found, folder = sampled
    loaded = cf.load(folder)
    assert isinstance(loaded, cf.Comparison)
    assert (loaded.ratios, loaded.claims, str(loaded)) == (found.ratios, found.claims, str(found))
    assert loaded.fit.draws().equals(found.fit.draws())
    with pytest.raises(TypeError):
        loaded.ratios["b"] = None
    with pytest.raises(FrozenInstanceError):
        loaded.claim.verdict = "accepted"


def test_names_stay_text(sampled):
    found, folder = sampled
    page = (folder / "report.html").read_text()
    assert "&lt;script&gt;" in page
    for text in (page, found._repr_html_()):
        assert "<script>" not in text
    assert "\x1b" not in page + str(found)
    rows = list(csv.DictReader((folder / "ratios.csv").open()))
    assert rows[0]["cell"].startswith("'=")
    drawn = {each.stem for each in folder.glob("*.png")}
    possible = {*COMPARISON.own_figures, *COMPARISON.fit_figures}
    assert drawn == possible - {"losses", "polarization"}  # ztot has neither


def test_an_unconverged_run_is_not_final():
    found = few_parameters(max_steps=20)
    assert not found.final
    assert "differs (not final)" in str(found)
    rows = csv.DictReader(csv_file(ratios(found)).decode().splitlines())
    assert {(row["basis"], row["verdict"], row["ratio"]) for row in rows} == {
        ("NOT CONVERGED", "", "")
    }
    axes = cf.plot.ratios(found, Figure())
    assert any("NOT CONVERGED" in each.get_text() for each in axes.texts)


@pytest.mark.usefixtures("one_figure")
def test_two_files_of_one_name_each_with_its_own_settings(tmp_path, capsys):
    files = [tmp_path / each / "eis.csv" for each in "ab"]
    for source, file in zip((HIGH, LOW), files, strict=True):
        file.parent.mkdir()
        shutil.copy(source, file)
    out, quick = tmp_path / "out", ["--no-sample", "--no-cross-check", "--figures", "none"]
    own = ["--thickness", "10um", "3um", "--pt-loading", "0.4", "120ug/cm2"]
    own += [
        "--set",
        "sigma_p=0.02",
        "--set",
        "h=0.1",
        "--set-a",
        "overpotential=0.3",
        "--set-b",
        "overpotential=0.336",
    ]
    assert run(*files, "--area", 25, *own, *quick, "--out", out) == 0
    assert "Accepted" in capsys.readouterr().out
    record = json.loads((out / "result.json").read_text())
    assert (record["format"], record["kind"]) == (1, "comparison")
    assert [each["code"] for each in record["warnings"]] == ["model-dependent"]
    for name, truth in {"C_dl": 1, "C_area": 0.3, "C_mass": 1, "activity": 0.3}.items():
        assert record["ratios"][name]["median"] == pytest.approx(truth, rel=0.02)
    assert cf.compare(out / "study.toml").ratios == cf.load(out).ratios


def test_the_example_study_shares_its_gdl():
    found = cf.compare(STUDY, sample=False, cross_check=False)
    assert [cell.pt_loading for cell in found.cells] == [0.4, 0.12]
    assert (found["l_b"].verdict, found["l_b"].median) == ("assumed", 1)
    assert (found["D_b"].verdict, found.claim.verdict) == ("same", "accepted")


def test_the_same_file_twice_is_said_to_be_so():
    found = cf.compare(HIGH, HIGH, area=25, set=FEW, sample=False, cross_check=False)
    assert "same-data" in codes(found.warnings)
    assert found["C_dl"].median == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([HIGH], "two cells"),
        ([HIGH, STUDY], "compared alone"),
        ([ROOT / "data/four_currents.toml"], "belongs to no cell"),
        ([STUDY, "--thickness", "1um", "2um"], "[cell.NAME]"),
        ([HIGH, LOW, "--pt-loading", "0.4", "0"], "impossible"),
        ([HIGH, LOW, "--pt-loading", "0.4", "3um"], "mg/cm2"),
        ([HIGH, LOW, "--thickness", "1um", "2um", "--set-b", "l_t=3um"], "Give it once"),
        ([HIGH, LOW, "--set-a", "l_t"], "--set-a l_t=10um"),
        ([HIGH, "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, words, tmp_path, capsys):
    assert run(*arguments, "--area", 25, "--out", tmp_path / "out") == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_someone_elses_table_is_kept(tmp_path, capsys):
    (tmp_path / "ratios.csv").write_text("mine")
    assert run(STUDY, "--out", tmp_path) == 2
    assert "ratios.csv" in capsys.readouterr().err
    assert (tmp_path / "ratios.csv").read_text() == "mine"


def test_a_thickness_that_was_missing_can_be_added_to_the_saved_study(tmp_path, one_figure):
    """The simulated layers store oxygen in 40 % of their volume, and the fit takes all of it."""
    layer = {"J": 0.5, "D_b": 0.03, "D_ox": 1e-4, "sigma_p": 0.2, "eps_t": 0.4, "noise": 5e-4}
    cells = (simulated("extended", seed=seed, **layer) for seed in range(2))
    known = {"model": "extended", "sample": False, "set": {"c_ref": 7.25e-6}}
    first = cf.compare(*cells, cell={"A": {"set": {"l_t": "10um"}}}, **known)
    assert first.fit["l_t[B]"].value == pytest.approx(0.4e-3, rel=0.3)
    doubted = first["l_t"], first.fit["l_t[B]"], first.fit["C_dl[B]"]
    assert [(x.quotable, x.doubt) for x in doubted] == [(False, "apparent-thickness")] * 3
    assert first["C_dl"].doubt == first.fit["C_dl[A]"].doubt == ""
    assert "Assumed: l_b = 230 um" in str(first)

    cf.save(first, tmp_path, figures=None)
    study = tmp_path / "study.toml"
    again = cf.compare(study, cell={"B": {"set": {"l_t": "5um"}}})
    assert (again.fit["l_t[B]"].verdict, again.fit["l_t[B]"].best) == ("fixed", pytest.approx(5e-4))
    study.write_text(study.read_text() + '[cell.A]\n[cell.B]\nset = { l_t = "5um" }\n')
    _, experiments = read_experiments(study, {})
    assert "l_t has no effect" in message(assemble(experiments, {}).warnings, "overridden")


def test_an_input_of_each_cell_stays_its_own_when_more_is_given_beside_the_study(tmp_path):
    tables = (
        f'[cell.{name}]\narea = "25+-1"\n[[spectra]]\ncell = "{name}"\n'
        f"file = {json.dumps(str(file))}\n"
        for name, file in (("A", HIGH), ("B", LOW))
    )
    (study := tmp_path / "study.toml").write_text("".join(tables))
    options, experiments = read_experiments(study, {"cell": {"A": {"pt_loading": 0.4}}})
    assert common_inputs(options, assemble(experiments, {}))[0]["area"] == "cell"
