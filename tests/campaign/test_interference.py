"""An output folder stays whole when another run, Excel or a kill gets in the way."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import cathodefit as cf
from cathodefit.answers import storage
from cathodefit.cli import main
from cathodefit.report import lock, output

pytestmark = pytest.mark.usefixtures("no_page")
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and flock")
MINE = {"notes.txt": b"mine", "~$workbook.xlsx": b"Excel's"}


@pytest.fixture(autouse=True)
def _plain_files(monkeypatch):
    """Each file only says which result it is of, since drawing takes longer than these fits."""

    def files(saved, *_):
        name = saved.spectra[0].name
        names = "workbook.xlsx", "report.html", "study.toml", f"{name}.png"
        return dict.fromkeys(names, name.encode()) | storage.encode(saved)

    monkeypatch.setattr(output, "output_files", files)
    monkeypatch.setattr(output, "_PATIENCE_SECONDS", 0)


@pytest.fixture
def out(tmp_path):
    (folder := tmp_path / "out").mkdir()
    for name, content in MINE.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def results(write, quick):
    return [cf.fit(write(f"{x}.csv", D_b=D_b), **quick) for x, D_b in (("a", 0.01), ("b", 0.02))]


@pytest.fixture
def batch(out, write, quick):
    file = write("a.csv")
    return lambda **more: cf.batch(file, out, jobs=1, **quick | more)


@pytest.fixture
def command(capsys, out, tmp_path):
    def command(name):
        with pytest.raises(SystemExit) as stop:
            main([name, str(tmp_path / "a.csv"), "--area", "10", "--out", str(out)])
        return stop.value.code, " ".join(capsys.readouterr().err.split())

    return command


@pytest.fixture
def in_excel(monkeypatch):
    """The files in this set can be neither replaced, renamed nor deleted, as on Windows."""
    opened = set()

    def guarded(real):
        def call(*paths, **more):
            if opened & set(map(Path, paths)):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(*paths, **more)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return opened


def snapshot(folder):
    return {
        each.relative_to(folder).as_posix(): each.is_file() and each.read_bytes()
        for each in folder.rglob("*")
        if each.name != ".cathodefit.lock"
    }


def test_a_running_batch_keeps_every_other_run_out(out, batch, command, results):
    own = out / batch().summary().result[0]

    def meanwhile(*_):
        before = snapshot(out)
        for name in ("batch", "fit"):
            status, said = command(name)
            assert (status, "Another cathodefit run is writing" in said) == (2, True)
        for result, folder in ((results[0], out), (cf.load(own), own)):
            with pytest.raises(cf.InputError, match="Another cathodefit run"):
                cf.save(result, folder)
        assert snapshot(out) == before

    assert batch(fmax=500, progress=meanwhile).fitted == 1
    assert set(os.listdir(out)) == {*MINE, "fits", "summary.csv", "trends.html", ".cathodefit.json"}


@posix
def test_a_killed_run_leaves_no_lock_even_if_its_worker_lives_on(out):
    script = (
        "import os, pathlib, sys; from cathodefit.report.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1])):\n"
        "    if not os.fork(): print(flush=True)\n"
        "    sys.stdin.read()"
    )
    arguments = [sys.executable, "-c", script, out]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        with pytest.raises(cf.InputError, match="Another"), lock.locked(out):
            pass
        run.send_signal(signal.SIGKILL)
        run.wait()
        with lock.locked(out):
            pass
    assert set(os.listdir(out)) == set(MINE)


@posix
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_drive_without_locks_can_be_used(batch, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    assert batch().fitted == 1


@posix
def test_the_lock_of_windows(out, monkeypatch):
    import fcntl

    def locking(descriptor, *_):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    monkeypatch.setattr(lock, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    for _ in range(2):
        with lock.locked(out), pytest.raises(cf.InputError, match="Another"), lock.locked(out):
            pass
    assert set(os.listdir(out)) == set(MINE)


@pytest.mark.parametrize("name", ["workbook.xlsx", "a.png", "result.json"])
def test_an_open_file_stops_a_fit_before_it_starts(
    out, results, command, in_excel, monkeypatch, name
):
    cf.save(results[0], out)
    before = snapshot(out)
    in_excel.add(out / name)
    monkeypatch.setitem(vars(cf), "fit", lambda *_, **__: pytest.fail("the fit started"))
    status, said = command("fit")
    assert (status, name in said, "Close it" in said) == (2, True, True)
    with pytest.raises(cf.InputError, match=f"{name}.*Close it"):
        cf.save(results[1], out)
    assert snapshot(out) == before
    in_excel.clear()
    assert "a.png" in cf.save(results[1], out).message
    assert (out / "workbook.xlsx").read_bytes() == b"b"


def test_a_file_that_is_found_open_only_when_it_is_moved(out, results, in_excel, monkeypatch):
    cf.save(results[0], out)
    before = snapshot(out)
    in_excel.add(out / "workbook.xlsx")
    monkeypatch.setattr("cathodefit.report.folder.require_closed", lambda _: None)
    with pytest.raises(cf.InputError, match=r"workbook\.xlsx.*Close it"):
        cf.save(results[1], out)
    assert snapshot(out) == before


def test_a_fit_is_kept_if_a_file_is_opened_meanwhile(out, results, command, in_excel, monkeypatch):
    cf.save(results[0], out)
    before = snapshot(out)
    opened = out / "workbook.xlsx"
    monkeypatch.setitem(vars(cf), "fit", lambda *_, **__: in_excel.add(opened) or results[1])
    status, said = command("fit")
    assert (status, "workbook.xlsx" in said, "out-2" in said) == (2, True, True)
    assert snapshot(out) == before
    assert cf.load(out.with_name("out-2")).parameters == results[1].parameters


@pytest.mark.parametrize("name", ["summary.csv", "trends.html"])
def test_a_batch_with_an_open_file(out, batch, in_excel, monkeypatch, name):
    from cathodefit.campaign import pipeline

    batch()
    before, work = snapshot(out), pipeline.work
    in_excel.add(out / name)
    with pytest.raises(cf.InputError, match=f"{name}.*Close it"):
        batch(fmax=500)
    assert snapshot(out) == before

    in_excel.clear()
    monkeypatch.setattr(pipeline, "work", lambda task: in_excel.add(out / name) or work(task))
    with pytest.raises(cf.InputError, match=f"{name}.*Close it"):
        batch(fmax=500)
    assert (out / storage.INCOMPLETE).exists()
    in_excel.clear()
    assert batch(fmax=500).reused == 1
    assert snapshot(out).keys() == before.keys()
    assert (out / "summary.csv").read_bytes() != before["summary.csv"]


def test_excels_owner_file_is_no_spectrum(tmp_path, out, write, quick):
    files = [write("a.csv"), out / "~$workbook.xlsx"]
    assert len(cf.batch(files, tmp_path / "other", jobs=1, **quick).summary()) == 1


@contextmanager
def before_each_change(action):
    """Call `action` before each call that changes the file system."""

    def watched(real):
        return lambda *arguments, **more: action() or real(*arguments, **more)

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "unlink", "mkdir", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        patch.setattr(Path, "write_bytes", watched(Path.write_bytes))
        yield


def restore(folder, state):
    shutil.rmtree(folder)
    for name, content in sorted({"": False, **state}.items()):
        # A part's name says that its writer, this process, is alive. Name one that is not.
        path = folder / name.replace(f"-{os.getpid()}-", "-999999999-")
        path.mkdir() if content is False else path.write_bytes(content)
        os.utime(path, (0, 0))


def left_by_kills(folder, run):
    """Each state that the folder passes through. A kill leaves it so, with no tidying up."""
    states = []
    with before_each_change(lambda: states.append(snapshot(folder))):
        run()
    return [x for x, following in zip(states, [*states[1:], None], strict=True) if x != following]


def visible(state):
    return {name: x for name, x in state.items() if "/." not in f"/{name}"}


def assert_whole_or_says_so(out, old, new):
    now = visible(snapshot(out))
    if now.pop(storage.INCOMPLETE, None) is None:
        assert now in (visible(old), visible(new))
        return
    assert now.items() <= old.items() or now.items() <= new.items()
    assert MINE.items() <= now.items()
    assert "result.json" not in now or now in (visible(old), visible(new))
    for opener, path in ((cf.load, out), (cf.load, out / "result.json"), (cf.plan, out)):
        with pytest.raises(cf.InputError, match="incomplete"):
            opener(path)


@pytest.mark.parametrize("first", [True, False])
def test_a_kill_at_any_point_of_saving(out, results, first):
    if not first:
        cf.save(results[0], out)
    old = snapshot(out)
    states = left_by_kills(out, lambda: cf.save(results[1], out))
    new = snapshot(out)
    assert len(states) > 20
    for state in states:
        restore(out, state)
        assert_whole_or_says_so(out, old, new)
        cf.save(results[1], out)
        assert snapshot(out) == new


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_an_error_at_any_point_of_saving(out, results, error):
    cf.save(results[1], out)
    new = snapshot(out)
    cf.save(results[0], out)
    old, undone = snapshot(out), 0
    for allowed in count():
        restore(out, old)
        calls = count()

        def fail(calls=calls, allowed=allowed):
            if next(calls) == allowed:
                raise error

        with before_each_change(fail), suppress(cf.InputError, KeyboardInterrupt):
            cf.save(results[1], out)
        assert_whole_or_says_so(out, old, new)
        undone += snapshot(out) == old
        cf.save(results[1], out)
        assert visible(snapshot(out)) == visible(new)
        if next(calls) <= allowed:
            break
    assert undone > allowed / 2


def test_a_kill_at_any_point_of_a_batch(out, batch, monkeypatch):
    from cathodefit.campaign import pipeline

    batch()
    old, work, answers = snapshot(out), pipeline.work, []

    def once(task):
        answers.append(answers[0] if answers else work(task))
        return answers[0]

    monkeypatch.setattr(pipeline, "work", once)
    states = left_by_kills(out, lambda: batch(fmax=500))
    new = snapshot(out)
    assert len(states) > 20
    for state in states:
        restore(out, state)
        assert storage.INCOMPLETE in state or visible(state) in (visible(old), visible(new))
        batch(fmax=500)
        assert snapshot(out) == new
