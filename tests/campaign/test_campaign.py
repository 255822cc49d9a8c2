"""Batches in one process: rows, conditions, failures and resuming."""

import json
import shutil

import pytest
from support import ROOT, SHARED, needs_shared

import cathodefit as cf
from cathodefit.cli import main

pytestmark = pytest.mark.usefixtures("no_page")


@pytest.fixture
def run(tmp_path, quick):
    return lambda sources, **more: cf.batch(sources, tmp_path / "out", jobs=1, **quick | more)


def test_every_sweep_gets_the_result_of_a_plain_fit(tmp_path, write, run, quick):
    several = write("in/a/cell.csv", 1.0, 2.0)
    write("in/b/cell.csv", 2.0, D_b=0.02)
    (tmp_path / "in/notes.txt").write_text("no spectrum here")
    outcome = run([tmp_path / "in", tmp_path / "in/a/*.csv", tmp_path / "missing.csv"])
    table = outcome.summary()
    assert (outcome.fitted, outcome.reused, outcome.failed) == (3, 0, 2)
    assert list(table.status) == ["ok", "ok", "ok", "failed", "failed"]
    assert list(table.sweep[:3]) == [1, 2, 1]
    assert list(table.current[:3]) == [1, 2, 2]
    assert list(table.D_b[:3]) == pytest.approx([0.01, 0.01, 0.02], rel=0.1)
    assert "No such file" in table.reason[4]
    alone = cf.fit([{"file": several, "sweep": 2, "name": "cell sweep 2"}], **quick)
    assert (table.D_b_low[1], table.D_b_high[1]) == pytest.approx(alone["D_b"].interval, rel=1e-12)
    stored = cf.load(tmp_path / "out" / table.result[1])
    assert stored.parameters == alone.parameters
    assert stored.provenance.checksums == alone.provenance.checksums


def test_a_table_wins_over_the_name_and_the_name_over_the_file(tmp_path, write, run):
    for name in ("1p5A_20h.csv", "2A_100h.csv", "2A_300h.csv", "other.csv"):
        write(f"in/{name}", 1.0)
    (table := tmp_path / "in/log.csv").write_text(
        "file;current (mA);set.h;note\n1p5A_20h.csv;;0,2;=1+1\n2A_100h.csv;1250;;\ngone.csv;1;;\n"
    )
    outcome = run(tmp_path / "in", pattern="{current}A_{hours}h", conditions=table, current=3)
    rows = outcome.summary()
    assert list(rows.current[:2]) == [1.5, 1.25]
    assert list(rows.J[:2]) == [0.15, 0.125]
    assert list(rows.hours[:2]) == [20, 100]
    assert list(rows.h[:2]) == [0.2, 0.1]
    assert rows.note[0] == "'=1+1"
    assert "has no row" in rows.reason[2]
    assert "does not fit --pattern" in rows.reason[3]
    assert "gone.csv" in outcome.warnings[0].message


def test_a_study_is_fitted_spectrum_by_spectrum(tmp_path, write, run):
    write("a.csv", 2.0)
    write("b.csv", 2.0, D_b=0.02, logged=False)
    (tmp_path / "s.toml").write_text(
        '[share]\nD_b = "all"\n[[spectra]]\nfile = "a.csv"\n[[spectra]]\nfile = "b.csv"\n'
        'current = 2\n[[spectra]]\nfile = "lost.csv"\n'
    )
    outcome = run(tmp_path / "s.toml")
    assert list(outcome.summary().D_b[:2]) == pytest.approx([0.01, 0.02], rel=0.1)
    assert [each.code for each in outcome.warnings][:2] == ["not-shared", "failed"]


def test_only_what_changed_is_fitted_again(tmp_path, write, run, monkeypatch):
    def counts(**more):
        outcome = run(tmp_path, **more)
        return outcome.fitted, outcome.reused, outcome.failed

    write("a.csv")
    (tmp_path / "b.csv").write_text("unfinished")
    assert counts() == (1, 0, 1)
    (tmp_path / "b.csv").unlink()
    write("b.csv")
    assert counts() == (1, 1, 0)
    write("b.csv", D_b=0.02)
    assert counts() == (1, 1, 0)
    next(tmp_path.glob("out/fits/a-*/result.json")).unlink()
    assert counts() == (1, 1, 0)
    with pytest.raises(cf.InputError, match="needs its unit"):
        counts(temperature=55, set={})
    assert counts() == (0, 2, 0)
    assert counts(fmax=500) == (2, 0, 0)
    versions = {"cathodefit": "99"}
    monkeypatch.setattr("cathodefit.study.provenance._versions", lambda: versions)
    with pytest.raises(cf.InputError, match="Install 99 there"):
        counts(fmax=500)
    monkeypatch.setattr("cathodefit.campaign.work.__version__", "99")
    assert counts(fmax=500) == (2, 0, 0)


def test_a_stop_before_any_write_leaves_a_folder_that_a_rerun_accepts(
    tmp_path, write, run, monkeypatch
):
    import cathodefit.report.folder as folder

    file, real = write("a.csv"), folder.write_file
    wanted = run(file).summary()
    run(file, fmax=500)
    shutil.copytree(tmp_path / "out", tmp_path / "stale")
    allowed, finished = -1, False
    while not finished:
        allowed += 1
        shutil.rmtree(tmp_path / "out")
        shutil.copytree(tmp_path / "stale", tmp_path / "out")
        left = iter(range(allowed))

        def stopping(*arguments, left=left, **keywords):
            if next(left, None) is None:
                raise KeyboardInterrupt
            real(*arguments, **keywords)

        with monkeypatch.context() as patch:
            patch.setattr(folder, "write_file", stopping)
            try:
                finished = bool(run(file))
            except KeyboardInterrupt:
                finished = False
        assert run(file).summary().equals(wanted)
    assert allowed > 8


def test_ctrl_c_in_the_sampler_stops_the_batch_and_stores_nothing(
    tmp_path, write, run, monkeypatch
):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("cathodefit.inference.mcmc.ensemble.Ensemble.step", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(write("a.csv"), sample=True)
    assert not list(tmp_path.glob("out/**/result.json"))


def test_the_output_is_never_input(tmp_path, write, quick, monkeypatch):
    write("a.csv")
    monkeypatch.chdir(tmp_path)
    cf.batch(".", "earlier", jobs=1, **quick)
    write("out/stray.csv")
    for sources in (".", "**/*", ["a.csv", "out", "out/summary.csv"]):
        assert list(cf.batch(sources, "out", jobs=1, **quick).summary().file) == ["a.csv"]
    for _ in range(2):
        assert list(cf.batch("*.csv", ".", jobs=1, **quick).summary().file) == ["a.csv"]


def test_nothing_foreign_is_replaced(tmp_path, write, run):
    files = [write("a.csv"), write("b.csv")]
    edited = tmp_path / "out" / run(files).summary().result[0] / "result.json"
    edited.write_text("mine")
    assert "not cathodefit's own" in run(files).summary().reason[0]
    (summary := tmp_path / "out/summary.csv").write_text("mine")
    with pytest.raises(cf.InputError, match="not cathodefit's own"):
        run(files)
    assert edited.read_text() == summary.read_text() == "mine"


@pytest.mark.usefixtures("one_figure")
def test_a_report_on_request_can_repeat_its_fit(tmp_path, write, run):
    file = write("a.csv", 1.0, 2.0)
    folder = tmp_path / "out" / run(file, sweep=2).summary().result[0]
    assert not (folder / "report.html").exists()
    assert run(file, sweep=2, reports=True).fitted == 1
    assert run(file, sweep=2).reused == 1
    assert (folder / "report.html").exists()
    assert cf.fit(folder / "study.toml").parameters == cf.load(folder).parameters


def test_a_cell_without_load_fails_with_the_reason(write, run):
    with pytest.raises(cf.InputError, match="not the spectrum of a cell under load"):
        run(write("a.csv"), current=1e-3)


@pytest.mark.parametrize(
    ("more", "status", "text"),
    [
        (["none.csv", "--no-sample", "--no-cross-check", "--area", "25"], 0, "1 failed"),
        ([], 2, "the area is missing"),
        (["--model", "zt"], 2, "Did you mean ztot"),
        (["--against", "hours"], 2, "Unknown column"),
        (["--pattern", "x{hours}"], 2, "No file's name fits"),
        (["--jobs", "0"], 2, "Give 1 or more"),
        (["a.toml"], 2, "must be the only input"),
    ],
)
def test_the_exit_status(tmp_path, capsys, more, status, text):
    file = str(ROOT / "data/simulated_cell.csv")
    with pytest.raises(SystemExit) as stopped:
        main(["batch", file, "--jobs", "1", "--out", str(tmp_path), *more])
    assert stopped.value.code == status
    assert text in "".join(capsys.readouterr())


def test_no_files_at_all_write_nothing(tmp_path, run):
    with pytest.raises(cf.InputError, match="no file to fit"):
        run([tmp_path / "*.csv", tmp_path / "none.csv"])
    assert not (tmp_path / "out").exists()


@needs_shared
def test_measured_files_take_their_current_and_voltage_from_names_and_a_curve(tmp_path):
    folder = SHARED / "spectra/phm2014"
    outcome = cf.batch(
        folder / "FC1_EIS[24]*_T000.xlsx", tmp_path, pattern="FC1_EIS{current}A_*_T{hours}",
        polarization=folder / "FC1_Pola_T000.xlsx", area=100, cells=5, fmin=0.09, fmax=3000,
        sample=False, cross_check=False, jobs=1,
    )  # fmt: skip
    table = outcome.summary()
    assert list(table.J) == [0.2, 0.45]
    record = json.loads((tmp_path / table.result[0] / "result.json").read_text())
    assert any("curve gives 4.0" in each["message"] for each in record["assumptions"])
    assert str(folder / "FC1_Pola_T000.xlsx") in record["provenance"]["checksums"]
