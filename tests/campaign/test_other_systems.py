"""A cluster whose workers have another operating system, simulated."""

import io
import pickle
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import cathodefit as cf
from cathodefit.campaign import workers
from cathodefit.campaign.items import prepare
from cathodefit.campaign.work import work

pytestmark = pytest.mark.usefixtures("no_page")
pytest.importorskip("distributed")


class Foreign(pickle.Unpickler):
    """Like a machine that cannot make this one's kind of path."""

    def find_class(self, module, name):
        assert name not in ("PosixPath", "WindowsPath")
        return super().find_class(module, name)


@pytest.fixture(autouse=True)
def cluster(monkeypatch):
    def loads(data):
        return Foreign(io.BytesIO(data)).load()

    def submit(*call):
        function, *arguments = loads(pickle.dumps(call))
        (future := Future()).set_result(loads(pickle.dumps(function(*arguments))))
        return future

    executor = SimpleNamespace(submit=submit)
    client = SimpleNamespace(nthreads=lambda: {"": 1}, get_executor=lambda **_: executor, close=int)
    monkeypatch.setattr(workers, "_connect", lambda _: client)
    monkeypatch.setattr(pickle, "loads", loads)


def test_no_path_of_this_system_crosses_to_a_worker(tmp_path, write, quick):
    outcome = cf.batch(write("a.csv"), tmp_path / "out", scheduler="simulated", **quick)
    assert (outcome.fitted, outcome.failed) == (1, 0)


def test_paths_cross_both_ways_however_deep_they_lie():
    task = {"here": [Path("a/b.csv")], "there": PureWindowsPath(r"C:\data\c.csv")}
    ((_, _, answer),) = workers.run_tasks(dict, [("tag", task)], None, "simulated")
    assert answer == {"here": [Path("a/b.csv")], "there": Path("C:/data/c.csv")}


@pytest.fixture
def from_windows(tmp_path, write, quick):
    """A task as a Windows PC makes it, with its curve in a deep folder of another drive."""
    (curve := tmp_path / "curve.csv").write_text(
        "Current (A),Voltage (V)\n0.25,0.9\n0.5,0.88\n1,0.86\n2,0.83\n3,0.81\n"
    )
    file, options = write("a.csv"), quick | {"polarization": curve}
    campaign = prepare([str(file)], tmp_path, options, pattern=None, conditions=None, reports=False)
    ((_, task),) = campaign.items(campaign.inputs[0])
    names = {"file": r"C:\lab\in\a.csv", "polarization": "D:" + r"\deep" * 60 + r"\curve.csv"}
    study = task.provenance.study
    provenance = replace(
        task.provenance,
        study={**study, "spectra": [{**study["spectra"][0], **names}]},
        checksums=dict.fromkeys(names.values(), "0" * 64),
    )
    return task._replace(provenance=provenance, folder=PureWindowsPath(r"C:\lab\out\fits\a"))


def test_a_worker_takes_the_names_of_windows(from_windows):
    ((_, _, files),) = workers.run_tasks(work, [("tag", from_windows)], None, "simulated")
    assert b"curve gives 0.86 V" in files["result.json"]


@pytest.mark.usefixtures("one_figure")
def test_a_workers_report_points_to_the_files_on_windows(from_windows):
    task = from_windows._replace(report=True)
    ((_, _, files),) = workers.run_tasks(work, [("tag", task)], None, "simulated")
    assert b'file = "../../../in/a.csv"' in files["study.toml"]
    assert b'polarization = "D:/deep/deep' in files["study.toml"]
    assert b"From a.csv." in files["report.html"]
