"""A campaign that is moved or copied resumes, and its results find their files."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.report.folder import Folder

pytestmark = pytest.mark.usefixtures("no_page")


@pytest.fixture
def run(quick):
    def run(data, out, **more):
        outcome = cf.batch(data, out, jobs=1, **quick | more)
        assert not outcome.failed
        for row in outcome.summary().itertuples():
            stored = cf.load(out / row.result).provenance
            assert stored.study["spectra"][0]["file"] == str(Path(row.file).absolute())
            assert all(Path(each).is_file() for each in stored.checksums)
        return outcome.fitted, outcome.reused, len(list(out.glob("fits/*")))

    return run


@pytest.fixture
def old(tmp_path, write, run):
    """Three files of one name, of which two have the same content."""
    write("old/data/a/cell.csv")
    write("old/data/b/cell.csv")
    write("old/data/cell.csv", D_b=0.02)
    assert run(tmp_path / "old/data", tmp_path / "old/out") == (3, 0, 3)
    return tmp_path / "old"


def homes(out):
    """The folder of each input, by its path below `data`."""
    files = {x.name: next(iter(cf.load(x).provenance.checksums)) for x in out.glob("fits/*")}
    return {Path(file).as_posix().rpartition("/data/")[2]: name for name, file in files.items()}


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_a_moved_campaign_refits_only_what_changed(tmp_path, old, write, run, quick, carry):
    before, new = homes(old / "out"), tmp_path / "far/new"
    carry(old, new)
    changed = write("far/new/data/b/cell.csv", D_b=0.03)
    assert run(new / "data", new / "out") == (1, 2, 3)
    assert homes(new / "out") == before
    stored = cf.load(new / "out/fits" / before["b/cell.csv"])
    assert stored.parameters == cf.fit(changed, **quick).parameters
    assert run(new / "data", new / "out") == (0, 3, 3)
    assert run(new / "data", new / "out", fmax=500) == (3, 0, 3)


def test_a_copy_is_known_whatever_its_folders_are_named(tmp_path, old, write, run):
    for number, fit in enumerate(sorted(old.glob("out/fits/*"))):
        fit.rename(fit.with_name(f"cell-{number:012}-1"))
    new = shutil.copytree(old, tmp_path / "new")
    write("new/data/a/cell.csv", D_b=0.03)
    assert run(new / "data", new / "out") == (1, 2, 3)


def test_the_inputs_or_the_output_may_move_alone(tmp_path, old, run):
    before = homes(old / "out")
    out = (old / "out").rename(tmp_path / "results")
    assert run(old / "data", out) == (0, 3, 3)
    assert run(old.rename(tmp_path / "renamed") / "data", out) == (0, 3, 3)
    assert homes(out) == before


def test_a_file_does_not_take_the_result_of_its_namesake(tmp_path, write, run):
    files = [write(name) for name in ("a/cell.csv", "b/cell.csv", "cell.csv")]
    for count, file in enumerate(files, start=1):
        assert run(file, tmp_path / "out") == (1, 0, count)
    assert run(files, tmp_path / "out") == (0, 3, 3)


def test_a_new_file_in_the_place_of_a_moved_one_gets_a_folder_of_its_own(tmp_path, write, run):
    run(write("a/cell.csv"), tmp_path / "out")
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert run(moved, tmp_path / "out") == (0, 1, 1)
    assert run(write("a/cell.csv", D_b=0.02), tmp_path / "out") == (1, 0, 2)
    assert run(tmp_path, tmp_path / "out") == (0, 2, 2)


@pytest.mark.usefixtures("one_figure")
def test_a_study_and_a_curve_follow_the_move(tmp_path, write, run):
    write("old/cell.csv")
    points = "".join(f"{J},{0.9 - 0.4 * J}\n" for J in (0.02, 0.05, 0.1, 0.2, 0.4))
    (tmp_path / "old/curve.csv").write_text("Current density (A/cm2),Voltage (V)\n" + points)

    def resume(top, out):
        counts = run(top / "cell.csv", out, polarization=top / "curve.csv", reports=True)
        (study,) = out.glob("fits/*/study.toml")
        (entry,) = tomllib.loads(study.read_text())["spectra"]
        assert (study.parent / entry["file"]).samefile(top / "cell.csv")
        assert (study.parent / entry["polarization"]).samefile(top / "curve.csv")
        assert entry["file"] in study.with_name("report.html").read_text(encoding="utf-8")
        return counts

    assert resume(tmp_path / "old", tmp_path / "old/out") == (1, 0, 1)
    new = (tmp_path / "old").rename(tmp_path / "new")
    assert resume(new, new / "out") == (0, 1, 1)
    assert resume(new, out := (new / "out").rename(tmp_path / "out")) == (0, 1, 1)
    (new / "curve.csv").write_text((new / "curve.csv").read_text() + "0.5,0.7\n")
    assert resume(new, out) == (1, 0, 1)


@pytest.mark.parametrize("windows", [False, True])
def test_a_released_batch_resumes_on_another_machine(tmp_path, monkeypatch, windows):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/stored/28dc537/batch", tmp_path / "here"))
    fits = sorted(Path("out/fits").iterdir())
    for fit in fits if windows else ():
        text = (fit / "result.json").read_text().replace("/lab/batch/data/", r"D:\\lab\\data\\")
        Folder(fit).write({"result.json": text.encode()})
    before = [json.loads((each / "result.json").read_bytes()) for each in fits]
    batch = cf.batch("data", "out", conditions="conditions.csv", area="25", sample=False, jobs=1)
    assert (batch.fitted, batch.reused, batch.failed) == (0, 5, 0)
    assert sorted(Path("out/fits").iterdir()) == fits
    for fit, then in zip(fits, before, strict=True):
        now = json.loads((fit / "result.json").read_bytes())
        assert all(Path(each).is_file() for each in now["provenance"]["checksums"])
        assert now.pop("provenance")["versions"] == then.pop("provenance")["versions"]
        assert now == then
