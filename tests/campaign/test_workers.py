"""Several processes, a dask cluster on loopback, and the loss of either."""

import pickle
import socket
import subprocess
import sys

import psutil
import pytest
from worker_tasks import die_once, square_unless_two

import cathodefit as cf
from cathodefit.campaign import workers
from cathodefit.campaign.items import prepare
from cathodefit.campaign.work import work

pytestmark = pytest.mark.usefixtures("no_page")


@pytest.fixture
def files(write):
    return [write(f"in/{n}.csv", 1.0, 2.0, D_b=0.01 + 0.001 * n) for n in range(6)]


@pytest.fixture
def unbroken(tmp_path, files, quick):
    cf.batch(files, tmp_path / "unbroken", jobs=1, **quick)
    return (tmp_path / "unbroken/summary.csv").read_bytes()


def test_a_killed_batch_goes_on_to_the_summary_of_an_unbroken_one(tmp_path, files, quick, unbroken):
    # The batch halts after its third spectrum, with more in the workers' hands, until killed.
    script = (
        "import sys, cathodefit\n"
        "def halt(stage, done, total):\n"
        "    if done == 3: print('halted', file=sys.stderr); sys.stdin.read()\n"
        f"cathodefit.batch(sys.argv[2:], sys.argv[1], jobs=2, progress=halt, **{quick!r})"
    )
    out = tmp_path / "out"
    command = [sys.executable, "-c", script, out, *reversed(files)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert any(line.strip() == b"halted" for line in process.stderr)
        children = psutil.Process(process.pid).children()
        process.kill()
        # The pipe ends only when the workers, which hold it too, have ended.
        process.communicate(timeout=120)
    assert len(children) >= 2
    assert not (out / "summary.csv").exists()
    outcome = cf.batch(files[3:] + files[:3], out, jobs=1, **quick)
    assert (outcome.fitted, outcome.reused) == (9, 3)
    assert (out / "summary.csv").read_bytes() == unbroken


def test_a_task_whose_worker_dies_is_tried_again(tmp_path):
    ended = workers.run_tasks(die_once, [("tag", tmp_path / "died")], 2, None)
    assert [answer for *_, answer in ended] == ["survived"]


def test_a_task_that_kills_its_process_fails_alone(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")  # The pool must set it, not inherit it.
    ended = workers.run_tasks(square_unless_two, enumerate(range(8)), 2, None)
    answers = {tag: answer for tag, _, answer in ended}
    assert answers == {n: workers.LOST if n == 2 else (n**2, "1") for n in range(8)}


def test_only_a_few_tasks_are_held_at_a_time():
    taken = []
    tasks = ((taken.append(n), n) for n in range(50))
    ahead = [len(taken) - done for done, _ in enumerate(workers.run_tasks(abs, tasks, 2, None))]
    assert (len(ahead), max(ahead)) == (50, 4)


def test_a_task_needs_none_of_the_users_files(tmp_path, write, quick):
    (curve := tmp_path / "curve.csv").write_text(
        "Current (A),Voltage (V)\n0.25,0.9\n0.5,0.88\n1,0.86\n2,0.83\n3,0.81\n"
    )
    file, options = write("a.csv"), quick | {"polarization": curve}
    campaign = prepare([str(file)], tmp_path, options, pattern=None, conditions=None, reports=False)
    ((_, task),) = campaign.items(campaign.inputs[0])
    file.unlink()
    curve.unlink()
    assert b"curve gives 0.86 V" in work(pickle.loads(pickle.dumps(task)))["result.json"]
    assert not list(tmp_path.iterdir())


def test_a_cluster_that_loses_a_worker_gives_the_same_summary(tmp_path, files, quick, unbroken):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0,
        dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:  # fmt: skip
        lost = []

        def kill_a_busy_worker(stage, done, total):
            busy = [each for each in list(cluster.scheduler.workers.values()) if each.processing]
            if busy and not lost:
                lost.append(busy[0].address)
                (own,) = (x for x in cluster.workers.values() if x.worker_address == lost[0])
                psutil.Process(own.pid).kill()

        address, out = cluster.scheduler_address, tmp_path / "out"
        cf.batch(files, out, scheduler=address, progress=kill_a_busy_worker, **quick)
        assert lost[0] not in cluster.scheduler.workers
    assert (out / "summary.csv").read_bytes() == unbroken


def test_a_cluster_without_workers_is_given_up(tmp_path, write, quick, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.0)
    cluster = distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )  # fmt: skip
    with cluster, pytest.raises(cf.InputError, match="has no workers"):
        cf.batch(write("a.csv"), tmp_path / "out", scheduler=cluster.scheduler_address, **quick)


def test_a_refused_connection_is_an_input_error(tmp_path, write, quick, monkeypatch):
    pytest.importorskip("distributed")
    with socket.socket() as opened:
        opened.bind(("127.0.0.1", 0))
        port = opened.getsockname()[1]
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with pytest.raises(cf.InputError, match="Cannot reach a dask scheduler"):
        cf.batch(write("a.csv"), tmp_path / "out", scheduler=f"tcp://127.0.0.1:{port}", **quick)
    assert not (tmp_path / "out").exists()


def test_without_dask_the_remedy_is_named(tmp_path, write, quick, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cf.InputError, match=r"cathodefit\[dask\]"):
        cf.batch(write("a.csv"), tmp_path / "out", scheduler="unused", **quick)
