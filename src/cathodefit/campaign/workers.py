"""Where tasks run: in this process, in local processes, or on a dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from cathodefit.errors import InputError

Tag = TypeVar("Tag")
Given = TypeVar("Given")
Made = TypeVar("Made")

LOST = "The worker died on this spectrum, more than once. Check the memory, and run it again."
CONNECT_SECONDS, PATIENCE_SECONDS = 10.0, 120.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Workers:
    """Runs the tasks in this process. Subclasses hold only a few at a time."""

    def run(
        self, work: Callable[[Given], Made], tasks: Iterable[tuple[Tag, Given]]
    ) -> Iterator[tuple[Tag, Given, Made | str]]:
        """Yield each task as it ends, with its answer or with `LOST`."""
        return ((tag, task, work(task)) for tag, task in tasks)

    def close(self) -> None:
        """Stop what is still running."""


class _Processes(Workers):
    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None

    def run(
        self, work: Callable[[Given], Made], tasks: Iterable[tuple[Tag, Given]]
    ) -> Iterator[tuple[Tag, Given, Made | str]]:
        waiting = iter(tasks)
        running: dict[Future[Made], tuple[Tag, Given]] = {}
        while True:
            for tag, task in islice(waiting, 2 * self._count - len(running)):
                running[self._submit(work, task)] = tag, task
            if not running:
                return
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            if not isinstance(future.exception(), BrokenExecutor):
                yield *running.pop(future), future.result()
                continue
            # One dead worker breaks the pool. Running the tasks singly shows which is to blame.
            self.close()
            while running:
                _, (tag, task) = running.popitem()
                yield tag, task, self._alone(work, task)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None

    def _alone(self, work: Callable[[Given], Made], task: Given) -> Made | str:
        try:
            return self._submit(work, task).result()
        except BrokenExecutor:
            self.close()
            return LOST

    def _submit(self, work: Callable[[Given], Made], task: Given) -> Future[Made]:
        from joblib.externals.loky import ProcessPoolExecutor

        self._pool = self._pool or ProcessPoolExecutor(
            self._count, timeout=60, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        future: Future[Made] = Future()
        try:
            future = self._pool.submit(work, task)
        except BrokenExecutor as error:
            future.set_exception(error)
        return future


def _follow(parent: int) -> None:
    """End this worker when its parent is killed. On Windows, the idle timeout does that."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class _Cluster(Workers):
    """The scheduler itself gives a lost worker's tasks to the others."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs dask. Install it with: pip install 'cathodefit[dask]'"
            ) from error
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"Cannot reach a dask scheduler at {address} ({error}). Check that it runs, and "
                "give its address like tcp://HOST:8786."
            ) from error

    def run(
        self, work: Callable[[Given], Made], tasks: Iterable[tuple[Tag, Given]]
    ) -> Iterator[tuple[Tag, Given, Made | str]]:
        from distributed import KilledWorker

        waiting, pool, staffed = (
            iter(tasks),
            self._client.get_executor(pure=False),
            time.monotonic(),
        )
        running: dict[Future[Made], tuple[Tag, Given]] = {}
        while True:
            threads = self._threads()
            staffed = time.monotonic() if threads else staffed
            if time.monotonic() - staffed > PATIENCE_SECONDS:
                raise self._stopped("has no workers")
            for tag, task in islice(waiting, max(2 * threads + 1 - len(running), 0)):
                running[pool.submit(work, task)] = tag, task
            if not running:
                return
            for future in wait(running, 1.0, FIRST_COMPLETED).done:
                if future.cancelled():
                    raise self._stopped("has dropped the work")
                if (error := future.exception()) and not isinstance(error, KilledWorker):
                    raise self._stopped(
                        f"cannot run the work ({error}); its workers need this cathodefit"
                    )
                yield *running.pop(future), LOST if error else future.result()

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError) as error:
            raise self._stopped("no longer answers") from error

    def _stopped(self, fault: str) -> InputError:
        return InputError(
            f"The scheduler at {self._address} {fault}. Mend that and run the command again: "
            "what is finished is kept."
        )


def start_workers(jobs: int | None, scheduler: str | None) -> Workers:
    if scheduler is not None:
        if jobs is not None or not scheduler.strip():
            raise InputError("Give either --jobs, or --scheduler with an address.")
        return _Cluster(scheduler)
    if jobs is None:
        from joblib import cpu_count

        jobs = cpu_count()
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"--jobs is {jobs!r}. Give 1 or more, or leave it out to use all cores.")
    return Workers() if jobs == 1 else _Processes(jobs)
