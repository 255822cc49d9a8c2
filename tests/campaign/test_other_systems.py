"""A cluster whose workers have another operating system, simulated."""

import io
import pickle
from concurrent.futures import Future
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import cathodefit as cf
from cathodefit.campaign import workers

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
