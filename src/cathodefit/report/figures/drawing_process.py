"""Drawing in other processes, which get ready while the fit runs.

Importing matplotlib and drawing a report take as long as a fit, and matplotlib cannot use threads.
So the command line starts a helper process, which is sent the result and sends back the images.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import current_process, get_context
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, TYPE_CHECKING, NamedTuple, Self

from cathodefit._memory import importing
from cathodefit.cores import cores
from cathodefit.report.figures.catalogue import Images

if TYPE_CHECKING:
    from cathodefit.results.comparison import Comparison
    from cathodefit.results.result import Result

_MOST_PROCESSES = 4
_LONG = 2000
"""The figures of a sweep with so many points take much memory, and are drawn one at a time."""


class _Helper(NamedTuple):
    """A process that reads one order and writes its images."""

    orders: IO[bytes]
    images: IO[bytes]
    kill: Callable[[], object]
    wait: Callable[[], object]


class DrawingProcess:
    """Draws the figures of one result. Until it is `opened`, it does so in this process."""

    def __init__(self) -> None:
        self._helpers: list[_Helper] = []

    def opened(self, model: str | None, load: Callable[[], object]) -> Self:
        """Start the helpers, if there is a core to spare. `model` is None if it is not known.

        It calls `load`, which imports what the fit needs and must leave no thread running. A copy
        of this process is made after that, to share those modules. New ones start before it.
        """
        count, copying = min(cores(), _MOST_PROCESSES), _can_copy()
        if count > 1 and not copying:
            with suppress(OSError):
                self._helpers.extend(_started(model or "") for _ in range(count))
        load()
        if count > 1 and copying:
            with suppress(OSError):
                self._helpers.append(_copied(model or "", count))
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            if not helper.orders.closed:  # One with an order ends by itself.
                helper.kill()
            helper.orders.close()
            helper.images.close()
            helper.wait()

    def order(self, saved: "Result | Comparison", formats: Sequence[str]) -> Callable[[], Images]:
        """Have the drawing begin. The function that is returned waits for the images."""
        for number, helper in enumerate(self._helpers):
            with suppress(OSError), helper.orders:
                pickle.dump((saved, formats, number, len(self._helpers)), helper.orders)
        return partial(self._collect, saved, formats)

    def _collect(self, saved: "Result | Comparison", formats: Sequence[str]) -> Images:
        # If a process has ended, as at Ctrl-C, the drawing is done here, where an error shows.
        with suppress(EOFError, pickle.UnpicklingError):
            if shares := [pickle.load(each.images) for each in self._helpers]:
                return {name: image for share in shares for name, image in share.items()}
        from cathodefit.report.figures import gallery

        return gallery.draw_all(saved, formats)


def _can_copy() -> bool:
    """Only Linux copies a process safely, and only if no other thread may be holding a lock."""
    return (
        sys.platform == "linux" and threading.active_count() == 1 and not current_process().daemon
    )


def _started(model: str) -> _Helper:
    """This module as a program. With -P and this path, it imports nothing from the folder."""
    path = os.pathsep.join(filter(None, sys.path))
    process = Popen(
        [sys.executable, "-P", "-m", __name__, model], stdin=PIPE, stdout=PIPE, stderr=DEVNULL,
        env=os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"},
    )  # fmt: skip
    assert process.stdin
    assert process.stdout
    return _Helper(process.stdin, process.stdout, process.kill, process.wait)


def _copied(model: str, copies: int) -> _Helper:
    """A copy of this process, which copies itself again once it is ready to draw."""
    if model:  # The fit needs that code too, so it is loaded once for both.
        with importing():
            _load_code(model)
    (their_orders, orders), (images, their_images) = os.pipe(), os.pipe()

    def serve() -> None:
        for each in (orders, images):  # Or it would not notice the end of this process.
            os.close(each)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        os.environ["OMP_NUM_THREADS"] = "1"
        _serve(os.fdopen(their_orders, "rb"), os.fdopen(their_images, "wb"), model, copies)

    process = get_context("fork").Process(target=serve)
    process.start()
    for each in (their_orders, their_images):
        os.close(each)
    return _Helper(os.fdopen(orders, "wb"), os.fdopen(images, "rb"), process.kill, process.join)


def _load_code(model: str) -> None:
    """Of the `model`, or of all if it has no name."""
    from cathodefit.models.registry import all_models

    for name, each in all_models().items():
        if model in ("", name):
            each.load_code()


def _serve(orders: IO[bytes], answer: IO[bytes], model: str, copies: int) -> None:
    """Get ready, and draw one order. Without one, as when the fit fails, the process ends."""
    sys.stdout = sys.stderr
    with importing():
        from cathodefit.report.figures import gallery

        gallery.rehearse()
        _load_code(model)
    saved, formats, number, helpers = pickle.load(orders)
    own = gallery.names_of(saved)[number::helpers]
    draw = partial(gallery.draw_one, saved, formats)
    spectra = getattr(saved, "fit", saved).spectra
    if copies > 1 and max(len(each.frequency) for each in spectra) < _LONG:
        with ProcessPoolExecutor(copies, get_context("fork")) as pool:
            images = list(pool.map(draw, own))
    else:
        images = list(map(draw, own))
    pickle.dump(dict(zip(own, images, strict=True)), answer)
    answer.flush()


if __name__ == "__main__":
    _serve(sys.stdin.buffer, sys.stdout.buffer, sys.argv[1], 1)
