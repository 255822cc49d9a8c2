"""Work that must not block the server: quick work in a thread, and fits in a worker process.

Ending that process is the one sure way to cancel a fit.
"""

import asyncio
import logging
import shutil
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

import cathodefit
from cathodefit.app.studies import study_of
from cathodefit.app.workspace import ARCHIVE, OUTPUT, Run, Sweep, Workspace, without_folder
from cathodefit.errors import InputError
from cathodefit.processes import Listener, WorkerDiedError, Workers
from cathodefit.report.kinds import Saved

_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")
# With one thread, two uploads cannot interleave, and compiled models are never entered twice.
_THREAD = ThreadPoolExecutor(1)
_DIED = InputError(
    "The fit ended without an answer, perhaps for lack of memory.", "Try it with fewer spectra."
)


async def in_background(function: Callable[[*_Arguments], _Value], *given: *_Arguments) -> _Value:
    """Wait for a call, such as one that reads a file, while the server keeps answering."""
    return await asyncio.get_running_loop().run_in_executor(_THREAD, function, *given)


@dataclass(eq=False)
class Job:
    """What the worker is doing for a `run`. `share` is the part of the `stage` that is done."""

    run: Run
    writing: bool
    stage: str = "Starting"
    share: float | None = None
    began: float = field(default_factory=time.monotonic)


class Runner:
    """Runs one `job` at a time, and puts what comes of it into the workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._worker = Workers(1, _get_ready, one_thread=False)
        self._lock = threading.RLock()
        self.job: Job | None = None

    def warm_up(self) -> None:
        """Start the worker if there is none, so that it imports while the user looks at a file."""
        with self._lock:
            if not self.job:
                self._worker.start()

    def solve(self, command: str, sweeps: Sequence[Sweep]) -> None:
        """Begin to "fit" or to "compare", in place of any job that is running.

        The last result stays on the page until there is a new one.
        """
        run = Run(self._workspace.new_folder(), {each: each.inputs() for each in sweeps})
        spectra, options = study_of(self._workspace, sweeps, run.data_folder)
        self._begin(Job(run, writing=False), partial(_solve, command, spectra, options))

    def write(self, run: Run) -> None:
        """Begin writing the downloads of a run."""
        assert run.saved
        self._begin(Job(run, writing=True), partial(_write, run.saved, run.folder))

    def cancel(self) -> None:
        """Stop the job at once. A best fit that has arrived stays."""
        with self._lock:
            if self.job:
                self.close()
                self._worker = Workers(1, _get_ready, one_thread=False)
                self.warm_up()

    def close(self) -> None:
        """End the worker."""
        self.job = None
        self._worker.close()

    def _begin(self, job: Job, work: Callable[[Listener], None]) -> None:
        with self._lock:
            self.cancel()
            self.job, self._workspace.messages = job, []
            outcome = self._worker.submit(_reporting, work, listener=partial(self._hear, job))
            outcome.add_done_callback(partial(self._finish, job))

    def _hear(
        self, job: Job, stage: str, share: float | None = None, saved: Saved | None = None
    ) -> None:
        """Take the worker's news: what it does next, and perhaps a result."""
        job.stage, job.share = stage, share
        if saved:
            first, job.run.saved = job.run.saved is None, saved
            if first:
                self._workspace.show(job.run)

    def _finish(self, job: Job, outcome: Future[None]) -> None:
        if job is not self.job:  # It was cancelled.
            return
        error, messages = outcome.exception(), self._workspace.messages
        if isinstance(error, InputError):
            messages.append(without_folder(error, job.run.data_folder))
        elif isinstance(error, WorkerDiedError):
            messages.append(_DIED)
        elif error:
            failure = f"cathodefit failed ({error!r})."
            messages.append(InputError(failure, "Please report it, with the terminal's text."))
        job.run.written, self.job = job.writing and not error, None


# The worker process runs all that follows. `tell` calls `Runner._hear` in the server.


def _get_ready() -> None:
    for name in ("fit", "compare", "save"):
        getattr(cathodefit, name)


def _reporting(work: Callable[[Listener], None], tell: Listener) -> None:
    """Do the work. What the library logs, such as that it is compiling, shows as the stage."""

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            tell(record.getMessage())

    log = logging.getLogger("cathodefit")
    log.handlers = [Forward()]
    log.setLevel(logging.INFO)
    try:
        work(tell)
    except Exception as error:
        if not isinstance(error, InputError | BrokenPipeError):
            traceback.print_exc()
        raise


def _solve(
    command: str, spectra: list[dict[str, Any]], options: dict[str, Any], tell: Listener
) -> None:
    """Send the best fit first, since it takes a small part of the time that the intervals do."""

    def progress(stage: str, done: int, total: int) -> None:
        tell(f"Intervals: {stage}", done / total if total else None)

    solve = partial(getattr(cathodefit, command), spectra, **options)
    tell("Searching for the best fit")
    tell("Intervals: starting" if options["sample"] else "Done", None, solve(sample=False))
    if options["sample"]:
        tell("Done", None, solve(progress=progress))


def _write(saved: Saved, folder: Path, tell: Listener) -> None:
    tell("Writing the report")
    cathodefit.save(saved, folder / OUTPUT)
    shutil.make_archive(str((folder / ARCHIVE).with_suffix("")), "zip", folder, OUTPUT)
