"""Drawing in other processes, which get ready while the fit runs.

Importing matplotlib and drawing a report take as long as a fit, and matplotlib cannot use threads.
So the command line starts this module as a program. It is sent the result, and sends back images.
"""

import os
import pickle
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from subprocess import DEVNULL, PIPE, Popen
from typing import TYPE_CHECKING, Self

from cathodefit._memory import importing
from cathodefit.cores import cores
from cathodefit.report.figures.catalogue import Images

if TYPE_CHECKING:
    from cathodefit.results.comparison import Comparison
    from cathodefit.results.result import Result

_FORKS = sys.platform == "linux"
"""There one process gets ready and then copies itself. Elsewhere each has to get ready alone."""
_MOST_PROCESSES = 4


class Studio:
    """Draws the figures of one result. Until it is `opened`, it does so in this process."""

    def __init__(self) -> None:
        self._processes: list[Popen[bytes]] = []

    def opened(self, model: str | None) -> Self:
        """Start the processes, if there is a core to spare. `model` is None if it is not known."""
        count = min(cores(), _MOST_PROCESSES)
        # With -P and this path, they import what this process does, and nothing from the folder.
        command = [sys.executable, "-P", "-m", __name__, model or "", str(count if _FORKS else 1)]
        path = os.pathsep.join(filter(None, sys.path))
        settings = os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"}
        with suppress(OSError):
            for _ in range(0 if count < 2 else 1 if _FORKS else count):
                self._processes.append(
                    Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=settings)
                )
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            with suppress(OSError), process:
                if process.stdin and not process.stdin.closed:  # One with an order ends by itself.
                    process.kill()

    def order(self, saved: "Result | Comparison", formats: Sequence[str]) -> Callable[[], Images]:
        """Have the drawing begin. The function that is returned waits for the images."""
        for number, process in enumerate(self._processes):
            assert process.stdin
            with suppress(OSError), process.stdin:
                pickle.dump((saved, formats, number, len(self._processes)), process.stdin)
        return partial(self._collect, saved, formats)

    def _collect(self, saved: "Result | Comparison", formats: Sequence[str]) -> Images:
        # If a process has ended, as at Ctrl-C, the drawing is done here, where an error shows.
        with suppress(EOFError, pickle.UnpicklingError):
            if shares := [pickle.load(x.stdout) for x in self._processes if x.stdout]:
                return {name: image for share in shares for name, image in share.items()}
        from cathodefit.report.figures import gallery

        return gallery.draw_all(saved, formats)


def _serve(model: str, copies: int) -> None:
    """Get ready, and draw one order. Without one, as when the fit fails, the process ends."""
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    with importing():
        from cathodefit.models.registry import all_models
        from cathodefit.report.figures import gallery

        gallery.rehearse()
        for name, each in all_models().items():
            if model in ("", name):
                each.load_code()
    saved, formats, number, processes = pickle.load(sys.stdin.buffer)
    own = gallery.names_of(saved)[number::processes]
    draw = partial(gallery.draw_one, saved, formats)
    if copies > 1:
        with ProcessPoolExecutor(copies, get_context("fork")) as pool:
            images = list(pool.map(draw, own))
    else:
        images = list(map(draw, own))
    pickle.dump(dict(zip(own, images, strict=True)), answer)
    answer.flush()


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]))
