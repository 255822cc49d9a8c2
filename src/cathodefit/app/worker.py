"""The process that fits and writes reports. Ending it is the one sure way to cancel a fit.

It reads one order a line, as JSON, and answers each with lines of JSON: any number of `stage` and
`stored`, and then one `done`, which holds the error if there was one.
"""

import json
import logging
import shutil
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cathodefit.app.run import ARCHIVE, OUTPUT, store
from cathodefit.comparison.pipeline import compare
from cathodefit.errors import InputError
from cathodefit.fitting.pipeline import fit
from cathodefit.report.output import save
from cathodefit.results import storage
from cathodefit.results.comparison import Comparison
from cathodefit.results.result import Result

Tell = Callable[..., None]


def _solve(order: dict[str, Any], tell: Tell) -> None:
    """The best fit first, since it takes a small part of the time that the intervals do."""
    folder, options = Path(order["folder"]), order["options"]
    solve: Callable[..., Result | Comparison] = compare if order["job"] == "compare" else fit

    def progress(stage: str, done: int, total: int) -> None:
        tell(stage=f"Intervals: {stage}", share=done / total if total else None)

    tell(stage="Searching for the best fit")
    best = solve(order["spectra"], **options | {"sample": False})
    tell(stored=str(store(best, folder / "best")))
    if options["sample"]:
        tell(stage="Intervals: starting")
        sampled = solve(order["spectra"], progress=progress, **options)
        tell(stored=str(store(sampled, folder / "sampled")))


def _write(order: dict[str, Any], tell: Tell) -> None:
    folder = Path(order["folder"])
    tell(stage="Writing the report")
    save(storage.load(order["stored"]), folder / OUTPUT)
    shutil.make_archive(str((folder / ARCHIVE).with_suffix("")), "zip", folder, OUTPUT)


def _serve() -> None:
    # Whatever a library prints must not get among the answers.
    answers, sys.stdout = sys.stdout, sys.stderr

    def tell(**news: object) -> None:
        answers.write(f"{json.dumps(news)}\n")  # In one piece, since a fit may have threads.
        answers.flush()

    class Forward(logging.Handler):
        """Shows what the library logs, such as that it is compiling."""

        def emit(self, record: logging.LogRecord) -> None:
            tell(stage=record.getMessage())

    log = logging.getLogger("cathodefit")
    log.handlers = [Forward()]
    log.setLevel(logging.INFO)
    for line in sys.stdin:
        order, fault = json.loads(line), ""
        try:
            (_write if order["job"] == "write" else _solve)(order, tell)
        except InputError as error:
            fault = str(error)
        except BrokenPipeError:  # The app has ended.
            return
        except Exception as error:
            traceback.print_exc()
            fault = f"cathodefit failed ({error!r}). Please report it, with the terminal's text."
        tell(done=fault)


if __name__ == "__main__":
    _serve()
