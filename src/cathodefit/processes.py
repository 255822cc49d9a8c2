"""Working in other processes: starting them, hearing from them, and ending them.

A batch, the app and the drawing of figures all use `Workers`. A worker reads one pickled call at a
time from a pipe, and writes the answer to another. It never imports the user's script, which
therefore needs no `if __name__ == "__main__"`. Ctrl-C reaches only the main process, which then
ends its workers; a worker whose main process is killed ends by itself.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from queue import LifoQueue
from typing import IO, Any, Self, TypeVar

Answer = TypeVar("Answer")
Listener = Callable[..., object]

_MOST_CORES = 8
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def cores() -> int:
    """How many of the processor's cores one fit may use. No result depends on the answer.

    OMP_NUM_THREADS sets the number, as it does in our own workers and those of joblib and dask.
    """
    stated = os.environ.get("OMP_NUM_THREADS", "")
    available = int(stated) if stated.isdecimal() else all_cores()
    return max(min(available, _MOST_CORES), 1)


@cache
def all_cores() -> int:
    """How many cores the machine has, or the container that this runs in."""
    from joblib import cpu_count  # That of `os` does not know a container's limit.

    return int(cpu_count())


@contextmanager
def importing() -> Iterator[None]:
    """Import faster: modules live until the end, so the garbage collector need not search them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def can_fork() -> bool:
    """Only Linux copies a process safely, and only if no other thread may be holding a lock."""
    from multiprocessing import current_process

    alone = threading.active_count() == 1
    return sys.platform == "linux" and alone and not current_process().daemon


class WorkerDiedError(Exception):
    """The worker ended before it answered, as when the system ran out of memory."""


class Workers:
    """Processes that call functions for this one. A worker that has died is replaced.

    Parameters
    ----------
    count
        The most that run at once. Each starts when it is first needed, or at `start`.
    prepare
        Each worker calls this first, to import what it will need.
    one_thread
        Keep each worker's numerical libraries to one core.
    """

    def __init__(
        self, count: int, prepare: Callable[[], object] | None = None, *, one_thread: bool = True
    ) -> None:
        settings = _ONE_THREAD if one_thread else {}
        self._workers = [_Worker(prepare, settings) for _ in range(count)]
        self._idle = LifoQueue[_Worker]()
        for worker in self._workers:
            self._idle.put(worker)
        self._callers = ThreadPoolExecutor(count)
        self._lock, self._closed = threading.Lock(), False

    def start(self, *, fork: bool = False) -> None:
        """Start all workers now, so that they prepare while this process does something else.

        With `fork` they are copies of this process, which share the memory of the modules that
        it has imported. Ask `can_fork` first.
        """
        for worker in self._workers:
            self._revive(worker, fork=fork)

    def submit(
        self, function: Callable[..., Answer], *arguments: object, listener: Listener | None = None
    ) -> Future[Answer]:
        """Have the next free worker call a module's `function`.

        The future holds what it returns or raises, or else a `WorkerDiedError`. With a `listener`,
        the function gets one more argument: a function that passes its arguments to the listener.
        """
        return self._callers.submit(self._call, partial(function, *arguments), listener)

    def close(self) -> None:
        """End all workers at once, whatever they are doing. No listener is called after this."""
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.kill()
        self._callers.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.clean_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _revive(self, worker: "_Worker", *, fork: bool = False) -> None:
        with self._lock:
            if self._closed:
                raise WorkerDiedError
            if not worker.is_alive():
                worker.start(fork=fork)

    def _call(self, call: Callable[..., Any], listener: Listener | None) -> Any:
        worker = self._idle.get()
        try:
            self._revive(worker)
            return worker.call(call, listener)
        finally:
            self._idle.put(worker)


class _Worker:
    """One process, with a pipe for its calls and one for its replies."""

    def __init__(self, prepare: Callable[[], object] | None, settings: Mapping[str, str]) -> None:
        self._prepare, self._settings = prepare, settings
        self._process: Any = None

    def start(self, *, fork: bool) -> None:
        self.clean_up()
        launch = _forked if fork else _new_interpreter
        self._process, self._calls, self._replies = launch(self._settings)
        with suppress(OSError):  # If it has died already, its first call will say so.
            _send(self._calls, self._prepare)

    def call(self, call: Callable[..., Any], listener: Listener | None) -> Any:
        with suppress(OSError):
            _send(self._calls, (call, listener is not None))
        while True:
            try:
                kind, content = pickle.load(self._replies)
            except (EOFError, OSError, pickle.UnpicklingError) as error:
                self.kill()
                self._process.wait()
                raise WorkerDiedError from error
            if kind == "returned":
                return content
            if kind == "raised":
                raise content
            if listener:
                listener(*content)

    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def kill(self) -> None:
        if self._process:
            self._process.kill()

    def clean_up(self) -> None:
        """Release what a process that has ended still holds."""
        if self._process:
            self._process.wait()
            self._replies.close()
            with suppress(OSError):  # A call may be left in the pipe.
                self._calls.close()


def _new_interpreter(settings: Mapping[str, str]) -> tuple[Any, IO[bytes], IO[bytes]]:
    """Run this module as a program, outside the group of processes that Ctrl-C goes to."""
    # With -P and this path, it imports what we do, and nothing from the working folder.
    path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[1])])
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **settings, "PYTHONPATH": path},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert process.stdin
    assert process.stdout
    return process, process.stdin, process.stdout


def _forked(settings: Mapping[str, str]) -> tuple[Any, IO[bytes], IO[bytes]]:
    """Copy this process. The copy is given the `poll` and `wait` of a `subprocess.Popen`."""
    from multiprocessing import get_context

    (their_calls, calls), (replies, their_replies) = os.pipe(), os.pipe()

    def serve() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for each in (calls, replies):  # Or it would not notice the end of this process.
            os.close(each)
        os.environ.update(settings)
        _serve(os.fdopen(their_calls, "rb"), os.fdopen(their_replies, "wb"))

    process: Any = get_context("fork").Process(target=serve)
    process.start()
    process.poll, process.wait = lambda: process.exitcode, process.join
    for each in (their_calls, their_replies):
        os.close(each)
    return process, os.fdopen(calls, "wb"), os.fdopen(replies, "rb")


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))  # In one piece, since a fit may report from several threads.
    pipe.flush()


def _serve(calls: IO[bytes], replies: IO[bytes]) -> None:
    """The life of a worker: prepare, and answer calls until the main process is gone."""

    def tell(*news: object) -> None:
        _send(replies, ("told", news))

    with suppress(EOFError, BrokenPipeError):
        with importing():
            if prepare := pickle.load(calls):
                prepare()
        while True:
            call, listening = pickle.load(calls)
            try:
                reply = "returned", call(tell) if listening else call()
            except BaseException as error:
                reply = "raised", error
            _send(replies, reply)


def _end_with(parent: int) -> None:
    """End even in the middle of a fit. On Windows a worker notices only at its next reply."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    # Whatever a library prints goes to the terminal, and not among the replies.
    private = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _serve(sys.stdin.buffer, private)
