"""Giving orders to the worker process, following them, and cancelling them."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from cathodefit.app.run import DATA, OUTPUT, Run
from cathodefit.app.studies import study_of
from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.results.storage import load

_DIED = "The fit ended without an answer, perhaps for lack of memory. Try it with fewer spectra."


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
        self._process: subprocess.Popen[str] | None = None
        self._lock = threading.RLock()
        self.job: Job | None = None

    def warm_up(self) -> subprocess.Popen[str]:
        """Start the worker if there is none, so that it imports while the user looks at a file."""
        with self._lock:
            if self._process is None:
                # With -P and this path, it imports what we do, and nothing from the folder.
                path = os.pathsep.join(filter(None, sys.path))
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "cathodefit.app.worker"],
                    stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                    env=os.environ | {"PYTHONPATH": path}, start_new_session=True,
                )  # fmt: skip
                threading.Thread(target=self._follow, args=[self._process], daemon=True).start()
            return self._process

    def solve(self, kind: Literal["fit", "compare"], sweeps: Sequence[Sweep]) -> None:
        """Begin a fit, in place of any that is running. The last result stays until it has one."""
        run = Run(self._workspace.new_folder(), {each: each.inputs() for each in sweeps})
        spectra, options = study_of(self._workspace, sweeps, run.folder / OUTPUT / DATA)
        self._order(Job(run, writing=False), job=kind, spectra=spectra, options=options)

    def write(self, run: Run) -> None:
        """Begin writing the downloads of a run."""
        self._order(Job(run, writing=True), job="write", stored=str(run.stored))

    def cancel(self) -> None:
        """Stop the job at once. A best fit that has arrived stays."""
        with self._lock:
            if self.job:
                self.close()
                self.warm_up()

    def close(self) -> None:
        """End the worker."""
        with self._lock:
            process, self._process, self.job = self._process, None, None
        if process and process.poll() is None:
            if sys.platform == "win32":
                process.kill()
            else:
                with suppress(ProcessLookupError):  # Its group holds whatever it has started.
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _order(self, begun: Job, **order: object) -> None:
        with self._lock:
            self.cancel()
            process, self.job, self._workspace.messages = self.warm_up(), begun, []
        assert process.stdin
        with suppress(OSError):  # If it has died, `_follow` says so.
            line = json.dumps({"folder": str(begun.run.folder), **order})
            print(line, file=process.stdin, flush=True)

    def _follow(self, process: subprocess.Popen[str]) -> None:
        assert process.stdout
        with suppress(OSError), process:
            for line in process.stdout:
                with self._lock:
                    if process is self._process and self.job:
                        self._hear(self.job, json.loads(line))
        with self._lock:
            if process is self._process:  # Nobody cancelled it.
                self._workspace.messages += [_DIED] if self.job else []
                self._process = self.job = None

    def _hear(self, job: Job, news: dict[str, Any]) -> None:
        workspace, run = self._workspace, job.run
        if "stage" in news:
            job.stage, job.share = news["stage"], news.get("share")
        elif "stored" in news:
            first = run.saved is None
            run.saved, run.stored = load(news["stored"]), Path(news["stored"])
            if first:
                workspace.show(run)
        else:
            data = f"{run.folder / OUTPUT / DATA}{os.sep}"
            workspace.messages += [news["done"].replace(data, "")] if news["done"] else []
            run.written, self.job = job.writing and not news["done"], None
