"""Drawing in other processes, which get ready while the fit runs.

Importing matplotlib and drawing a report take as long as a fit, and matplotlib cannot use threads.
So the command line starts workers, which are sent the result and send back the images.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Self

from cathodefit.processes import Workers, can_fork, cores, importing
from cathodefit.report.figures.catalogue import Images

if TYPE_CHECKING:
    from cathodefit.report.kinds import Saved

_MOST_PROCESSES = 4
_LONG_SWEEP = 2000
"""The figures of a sweep with so many points take much memory, and are drawn one at a time."""


class DrawingProcess:
    """Draws the figures of one result. Until it is `opened`, it does so in this process."""

    def __init__(self) -> None:
        self._workers = Workers(1)
        self._shares, self._copies = 0, 1

    def opened(self, model: str | None, load: Callable[[], object]) -> Self:
        """Start the workers, if there is a core to spare. `model` is None if it is not known.

        It calls `load`, which imports what the fit needs and must leave no thread running. Where
        a process can be forked, one worker is forked after that, to share those modules; it forks
        again once it is ready to draw. Elsewhere, several new processes start before `load`.
        """
        count = min(cores(), _MOST_PROCESSES)
        if count == 1:
            load()
        elif can_fork():
            load()
            if model:  # The fit needs the model's code too, so it is loaded once for both.
                with importing():
                    _load_code(model)
            self._start(model, shares=1, copies=count)
        else:
            self._start(model, shares=count, copies=1)
            load()
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.close()

    def order(self, saved: "Saved", formats: Sequence[str]) -> Callable[[], Images]:
        """Have the drawing of a result begin. The function that is returned waits for it."""
        shares = [
            self._workers.submit(_draw, saved, formats, slice(k, None, self._shares), self._copies)
            for k in range(self._shares)
        ]

        def collect() -> Images:
            if shares and not any(each.exception() for each in shares):
                return {name: image for each in shares for name, image in each.result().items()}
            # After a worker's failure the drawing is repeated here, where an error shows.
            from cathodefit.report.figures import gallery

            return gallery.draw_all(saved, formats)

        return collect

    def _start(self, model: str | None, *, shares: int, copies: int) -> None:
        self._workers = Workers(shares, partial(_get_ready, model))
        with suppress(OSError):
            self._workers.start(fork=copies > 1)
            self._shares, self._copies = shares, copies


def _load_code(model: str | None) -> None:
    """Load the compiled code of the `model`, or with None of all models."""
    from cathodefit.models.registry import all_models

    for name, each in all_models().items():
        if model in (None, name):
            each.load_code()


def _get_ready(model: str | None) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Its output would break into the progress bar.
    from cathodefit.report.figures import gallery

    gallery.rehearse()
    _load_code(model)


def _draw(saved: "Saved", formats: Sequence[str], share: slice, copies: int) -> Images:
    """Draw a `share` of the figures, in so many `copies` of this process."""
    from cathodefit.report.figures import gallery

    names, draw = gallery.names_of(saved)[share], partial(gallery.draw_one, saved, formats)
    if copies == 1 or max(len(each.frequency) for each in saved._fit.spectra) >= _LONG_SWEEP:
        return {name: draw(name) for name in names}
    with Workers(copies) as workers:
        workers.start(fork=True)
        images = {name: workers.submit(draw, name) for name in names}
        return {name: image.result() for name, image in images.items()}
