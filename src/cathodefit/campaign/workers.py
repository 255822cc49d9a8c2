"""Where tasks run: in this process, in local processes, or on a dask cluster.

On a cluster the data travel to the workers and the results travel back, so no shared file system is
needed. A lost worker's spectra go to the others. After two minutes without any worker the batch
stops, and keeps what is finished.
"""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from cathodefit.errors import InputError

Tag = TypeVar("Tag")
Task = TypeVar("Task")
Made = TypeVar("Made")
Tagged = Iterable[tuple[Tag, Task]]
"""Tasks to send to the workers, each with a tag that stays in this process."""
Ended = Iterator[tuple[Tag, Task, Made | str]]

LOST = "The worker died on this spectrum, more than once. Check the memory, and run it again."
CONNECT_SECONDS, PATIENCE_SECONDS = 10.0, 120.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Workers:
    """Runs the tasks in this process. Subclasses hold only a few at a time."""

    def run(self, work: Callable[[Task], Made], tasks: Tagged[Tag, Task]) -> Ended[Tag, Task, Made]:
        """Yield each task as it ends, with its answer or with `LOST`."""
        return ((tag, task, work(task)) for tag, task in tasks)

    def close(self) -> None:
        """Stop what is still running."""


def _as_completed(
    submit: Callable[[Task], Future[Made]], tasks: Tagged[Tag, Task], capacity: Callable[[], int]
) -> Iterator[tuple[Future[Made], dict[Future[Made], tuple[Tag, Task]]]]:
    """Yield each future that ends, with all that are running. The caller removes it from those.

    Only `capacity()` tasks are taken at a time, so that a large batch is never all in memory.
    """
    waiting, running = iter(tasks), dict[Future[Made], tuple[Tag, Task]]()
    while True:
        for tag, task in islice(waiting, max(capacity() - len(running), 0)):
            running[submit(task)] = tag, task
        if not running:
            return
        # The timeout lets `capacity` notice that a cluster has lost its workers.
        if done := wait(running, 1.0, FIRST_COMPLETED).done:
            yield done.pop(), running


class _Processes(Workers):
    """A pool of loky's, whose workers need no `if __name__ == "__main__"` in the user's script."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None

    def run(self, work: Callable[[Task], Made], tasks: Tagged[Tag, Task]) -> Ended[Tag, Task, Made]:
        submit = partial(self._submit, work)
        for future, running in _as_completed(submit, tasks, lambda: 2 * self._count):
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

    def _alone(self, work: Callable[[Task], Made], task: Task) -> Made | str:
        try:
            return self._submit(work, task).result()
        except BrokenExecutor:
            self.close()
            return LOST

    def _submit(self, work: Callable[[Task], Made], task: Task) -> Future[Made]:
        from joblib.externals.loky import ProcessPoolExecutor

        self._pool = self._pool or ProcessPoolExecutor(
            self._count,
            timeout=60,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )
        future: Future[Made] = Future()
        try:
            future = self._pool.submit(work, task)
        except BrokenExecutor as error:
            future.set_exception(error)
        return future


def _start_worker(parent: int) -> None:
    """Have it end when its parent is killed. On Windows, the idle timeout does that."""
    gc.set_threshold(50_000)  # Or the collector would take a fifth of the time of the imports.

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

    def run(self, work: Callable[[Task], Made], tasks: Tagged[Tag, Task]) -> Ended[Tag, Task, Made]:
        from distributed import KilledWorker

        submit = partial(self._client.get_executor(pure=False).submit, work)
        self._last_staffed = time.monotonic()
        for future, running in _as_completed(submit, tasks, self._capacity):
            if future.cancelled():
                raise self._stopped("has dropped the work")
            if (error := future.exception()) and not isinstance(error, KilledWorker):
                fault = f"cannot run the work ({error}); its workers need this cathodefit"
                raise self._stopped(fault)
            yield *running.pop(future), LOST if error else future.result()

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

    def _capacity(self) -> int:
        """Two tasks for each thread. A cluster may be empty for a while, as it scales up."""
        try:
            threads: int = sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError) as error:
            raise self._stopped("no longer answers") from error
        if threads:
            self._last_staffed = time.monotonic()
        elif time.monotonic() - self._last_staffed > PATIENCE_SECONDS:
            raise self._stopped("has no workers")
        return 2 * threads + 1

    def _stopped(self, fault: str) -> InputError:
        return InputError(
            f"The scheduler at {self._address} {fault}. Mend that and run the command again: "
            "what is finished is kept."
        )


def start_workers(jobs: int | None, scheduler: str | None) -> Workers:
    """Workers for `batch`'s `jobs` and `scheduler`. One job runs in this process."""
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
