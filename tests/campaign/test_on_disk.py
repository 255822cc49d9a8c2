"""No run loses another's files, and a run that replaces a result says so."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import cathodefit as cf
from cathodefit import files
from cathodefit.answers import storage
from cathodefit.cli import main

pytestmark = pytest.mark.usefixtures("no_page")
CELL = ROOT / "data/simulated_cell.csv"
WRITERS = [
    ["fit", CELL, "--area", 25, "--out"],
    ["compare", CELL, CELL, "--area", 25, "--out"],
    ["batch", CELL, "--area", 25, "--out"],
    ["read", CELL, "--out"],
    ["simulate", "--out"],
    ["example"],
]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and signals")


@pytest.fixture(autouse=True)
def _no_report(monkeypatch):
    """Only the result is saved, since drawing takes longer than these fits."""
    monkeypatch.setattr(
        "cathodefit.report.output.output_files",
        lambda saved, *_: {"study.toml": b""} | storage.encode(saved),
    )


@pytest.fixture
def run(tmp_path, write, quick):
    file = write("a.csv")
    return lambda **more: cf.batch(file, tmp_path / "out", jobs=1, **quick | more)


@pytest.fixture
def command(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return command


def snapshot(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


@pytest.mark.parametrize("finished", [True, False])
def test_a_fit_stays_out_of_a_batchs_folder(tmp_path, run, command, quick, finished):
    out = tmp_path / "out"
    own = out / run().summary().result[0]
    if not finished:
        (out / "summary.csv").unlink()
        (out / "trends.html").unlink()
    assert cf.save(cf.load(own), own) is None  # This gives it a study file.
    before, other = snapshot(out), cf.fit(tmp_path / "a.csv", fmax=500, **quick)
    for folder in (out, own):
        for arguments in WRITERS[:2]:
            status, _, said = command(*arguments, folder)
            assert (status, "results of a batch" in said) == (2, True)
        with pytest.raises(cf.InputError, match="results of a batch"):
            cf.save(other, folder)
    assert cf.save(cf.load(own), own) is None
    assert snapshot(out) == before
    assert run().reused == 1


def test_a_batch_stays_out_of_a_fits_folder_even_without_its_result(tmp_path, run):
    from cathodefit.report.folder import Folder

    Folder(tmp_path / "out").write({"report.html": b"a fit's"})
    with pytest.raises(cf.InputError, match="result of a fit"):
        run()
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize(
    "slip",
    [
        {"temperature": 80}, {"pressure": "1.3mbar"}, {"area": None}, {"set": {"Db": 1}},
        {"free": "nothing"}, {"fmin": 1e9}, {"sweep": 9}, {"unit": "volt"}, {"current": 1e-3},
    ],
    ids=str,
)  # fmt: skip
def test_an_option_that_is_wrong_for_every_file_writes_nothing(tmp_path, run, slip):
    with pytest.raises(cf.InputError):
        run(**slip)
    assert not (tmp_path / "out").exists()
    run()
    before = snapshot(tmp_path)
    with pytest.raises(cf.InputError):
        run(**slip)
    assert snapshot(tmp_path) == before


def test_a_batch_says_what_it_replaced(tmp_path, run, write, quick):
    def replaced(outcome):
        return [each.message for each in outcome.warnings if each.code == "replaced"]

    assert replaced(run()) == replaced(run()) == []
    write("b.csv")
    assert replaced(cf.batch(tmp_path, tmp_path / "out", jobs=1, **quick)) == []
    result, summary = replaced(run(fmax=500))
    assert "the fit of a, which differed in fmax" in result
    assert "2 of the 2 rows" in summary


def test_a_fit_says_what_it_replaced_and_the_library_prints_nothing(
    tmp_path, write, quick, command, capsys
):
    file, out = write("a.csv"), tmp_path / "out"
    first = cf.fit(file, **quick)
    assert cf.save(first, out) is cf.save(first, out) is None
    notice = cf.save(cf.fit(write("b.csv", D_b=0.02), **quick), out)
    assert "the fit of a, which differed in data." in notice.message
    assert capsys.readouterr() == ("", "")
    fixed = [f"--set={name}={value}" for name, value in quick["set"].items()]
    options = ["--area", 10, "--no-sample", "--no-cross-check", "--fmax", 500, "--out", out]
    assert (
        "the fit of b, which differed in data, fmax." in command("fit", file, *fixed, *options)[1]
    )


def test_read_and_simulate_say_what_they_replaced(tmp_path, command):
    out = tmp_path / "x.csv"
    for _ in range(2):
        assert "Replaced" not in command("read", CELL, "--out", out)[1]
    assert "It began: Converted from simulated_cell.csv" in command("simulate", "--out", out)[1]
    _, printed, said = command("read", CELL, "--json", "--out", out)
    assert json.loads(printed)["spectra"]
    assert said.startswith("Replaced")


@posix
def test_only_the_scratch_files_of_dead_runs_are_cleared(tmp_path):
    script = (
        "import os, pathlib, sys; from cathodefit.files import write_file\n"
        "os.replace = lambda *_: (print(flush=True), input())\n"
        "write_file(pathlib.Path(sys.argv[1]), b'x', is_ours=bool)"
    )
    names = "notes.part", ".cathodefit-mine.part", *(f".cathodefit-{x * 32}.part" for x in "ab")
    *mine, recent, old = (tmp_path / name for name in names)

    def left():
        files.write_file(tmp_path / "y", b"", is_ours=bool)
        return set(tmp_path.glob("*.part"))

    arguments = [sys.executable, "-c", script, tmp_path / "x"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        (running,) = tmp_path.glob("*.part")
        for each in (*mine, old, running):
            each.touch()
            os.utime(each, (0, 0))
        recent.touch()
        assert left() == {*mine, recent, running}
        writer.kill()
    assert left() == {*mine, recent}


@posix
@pytest.mark.parametrize("arguments", WRITERS, ids=lambda each: each[0])
@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("file/x", "is a file"),
        ("loop/x", "leads nowhere"),
        ("dangling/x", "leads nowhere"),
        ("x" * 300, "too long"),
        (f"new/{'x' * 300}/y", "too long"),
        ("locked/x/y", "ermission denied"),
    ],
    ids=["file", "loop", "dangling", "long", "long below", "locked"],
)
def test_an_unusable_place_is_refused(tmp_path, monkeypatch, command, arguments, place, cause):
    def guarded(real):
        def stat(path, **more):
            if tmp_path / "locked" in Path(str(path)).parents:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return real(path, **more)

        return stat

    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "dangling").symlink_to("gone")
    (tmp_path / "locked").mkdir()
    # No permission stops root, so the refusals are imitated.
    for name in ("stat", "lstat"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "locked")
    status, printed, said = command(*arguments, tmp_path / place)
    assert (status, printed) == (2, "")
    assert cause in said
    assert not (tmp_path / "new").exists()
