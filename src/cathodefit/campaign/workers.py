"""Where a batch's tasks run: in this process, in local processes, or on a dask cluster.

On a cluster the data travel to the workers and the results travel back, so no shared file system is
needed. A lost worker's spectra go to the others. After two minutes without any worker the batch
stops, and keeps what is finished.
"""

import gc
import io
import pickle
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path, PurePath
from typing import Any, TypeVar

from cathodefit.errors import InputError
from cathodefit.phrases import phrase
from cathodefit.processes import WorkerDiedError, Workers, all_cores

Tag = TypeVar("Tag")
Task = TypeVar("Task")
Made = TypeVar("Made")
Tagged = Iterable[tuple[Tag, Task]]
"""Tasks to send to the workers, each with a tag that stays in this process."""
Ended = Generator[tuple[Tag, Task, Made | InputError], None, None]

LOST = InputError(
    "The worker died on this spectrum, more than once.", "Check the memory, and run it again."
)
CONNECT_SECONDS, PATIENCE_SECONDS = 10.0, 120.0
# At its usual rate, the garbage collector would take a fifth of the time of a worker's imports.
_COLLECT_RARELY = partial(gc.set_threshold, 50_000)


def run_tasks(
    work: Callable[[Task], Made], tasks: Tagged[Tag, Task], jobs: int | None, scheduler: str | None
) -> Ended[Tag, Task, Made]:
    """Yield each task as it ends, with what `work` made of it or with `LOST`.

    `jobs` and `scheduler` are those of `batch`. Closing the generator stops what is still running.
    """
    if scheduler is not None:
        if jobs is not None or not scheduler.strip():
            raise InputError(remedy=phrase("Give either {jobs}, or {scheduler} with an address."))
        return _on_cluster(work, tasks, scheduler)
    jobs = all_cores() if jobs is None else jobs
    if not isinstance(jobs, int) or jobs < 1:
        remedy = "Give 1 or more, or leave it out to use all cores."
        raise InputError(phrase("{jobs} is {!r}.", jobs), remedy)
    if jobs == 1:
        return ((tag, task, work(task)) for tag, task in tasks)
    return _in_processes(work, tasks, jobs)


def _in_processes(
    work: Callable[[Task], Made], tasks: Tagged[Tag, Task], count: int
) -> Ended[Tag, Task, Made]:
    """A task whose worker dies is tried again at the end, when it has the memory to itself."""
    lost = []
    with Workers(count, _COLLECT_RARELY) as workers:
        submit = partial(workers.submit, work)
        for tag, task, future in _as_completed(submit, tasks, lambda: 2 * count):
            if isinstance(future.exception(), WorkerDiedError):
                lost.append((tag, task))
            else:
                yield tag, task, future.result()
    with Workers(1, _COLLECT_RARELY) as alone:
        for tag, task, future in _as_completed(partial(alone.submit, work), lost, lambda: 1):
            died = isinstance(future.exception(), WorkerDiedError)
            yield tag, task, LOST if died else future.result()


def _on_cluster(
    work: Callable[[Task], Made], tasks: Tagged[Tag, Task], address: str
) -> Ended[Tag, Task, Made]:
    """The scheduler itself gives a lost worker's tasks to the others."""
    client, last_staffed = _connect(address), time.monotonic()
    from distributed import KilledWorker

    def stopped(fault: str) -> InputError:
        remedy = "Mend that and run the command again: what is finished is kept."
        return InputError(f"The scheduler at {address} {fault}.", remedy)

    def capacity() -> int:
        """Two tasks for each thread. A cluster may be empty for a while, as it scales up."""
        nonlocal last_staffed
        try:
            threads: int = sum(client.nthreads().values())
        except (OSError, AttributeError, RuntimeError) as error:
            raise stopped("no longer answers") from error
        if threads:
            last_staffed = time.monotonic()
        elif time.monotonic() - last_staffed > PATIENCE_SECONDS:
            raise stopped("has no workers")
        return 2 * threads + 1

    try:
        submit = partial(client.get_executor(pure=False).submit, _work_on_packed, work)
        for tag, task, future in _as_completed(lambda x: submit(_packed(x)), tasks, capacity):
            if future.cancelled():
                raise stopped("has dropped the work")
            if (error := future.exception()) and not isinstance(error, KilledWorker):
                raise stopped(f"cannot run the work ({error}); its workers need this cathodefit")
            yield tag, task, LOST if error else pickle.loads(future.result())
    finally:
        with suppress(OSError):
            client.close()


class _AnySystem(pickle.Pickler):
    """Sends paths as text, since Linux cannot make a `WindowsPath`, nor Windows a `PosixPath`."""

    def reducer_override(self, value: object) -> Any:
        return (Path, (value.as_posix(),)) if isinstance(value, PurePath) else NotImplemented


def _packed(value: object) -> bytes:
    """A task or its answer, for a machine that may have another operating system."""
    _AnySystem(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def _work_on_packed(work: Callable[[Any], object], task: bytes) -> bytes:
    return _packed(work(pickle.loads(task)))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        remedy = 'Install it with: pip install "cathodefit[dask]"'
        raise InputError(phrase("{scheduler} needs dask."), remedy) from error
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a dask scheduler at {address} ({error}).",
            "Check that it runs, and give its address like tcp://HOST:8786.",
        ) from error


def _as_completed(
    submit: Callable[[Task], Future[Made]], tasks: Tagged[Tag, Task], capacity: Callable[[], int]
) -> Iterator[tuple[Tag, Task, Future[Made]]]:
    """Submit the tasks, and yield each with its future as it ends.

    Only `capacity()` tasks are taken at a time, so that a large batch is never all in memory.
    """
    waiting, running = iter(tasks), dict[Future[Made], tuple[Tag, Task]]()
    while True:
        for tag, task in islice(waiting, max(capacity() - len(running), 0)):
            running[submit(task)] = tag, task
        if not running:
            return
        # The timeout lets `capacity` notice a cluster without workers, and Windows notice Ctrl-C.
        for future in wait(running, 1.0, FIRST_COMPLETED).done:
            yield *running.pop(future), future
