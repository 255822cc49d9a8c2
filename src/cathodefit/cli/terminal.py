"""Printing, and progress on the error stream: a bar in a terminal, or lines in a log file."""

import io
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat

import typer

from cathodefit.display import printable

Report = Callable[[str, int, int], None]
_FIRST_WAITS, _LATER_WAIT = (4, 26), 60
"""The seconds between the lines of a log."""


def spell_out_unencodable() -> None:
    """Have both streams write a letter that their encoding lacks as its code, and not fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(*lines: str, err: bool = False) -> None:
    """Print the lines, with any control characters in the user's text spelled out."""
    typer.echo("\n".join(map(printable, lines)), err=err)


@contextmanager
def progress_bar(stage: str) -> Iterator[Report]:
    """Yield a function to call with the stage, the steps done and the steps expected."""
    with (_bar if sys.stderr.isatty() else _log)(stage) as report:
        yield report


@contextmanager
def _bar(stage: str) -> Iterator[Report]:
    """Show a bar that disappears when the work is done."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(stage, total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )


@contextmanager
def _log(stage: str) -> Iterator[Report]:
    """Write the latest stage now and then. A thread does it, since a search reports no steps."""
    latest, finished, began = stage, threading.Event(), time.monotonic()

    def report(stage: str, done: int, total: int) -> None:
        nonlocal latest
        latest = f"{stage}, {done} of {total}"

    def write() -> None:
        for seconds in chain(_FIRST_WAITS, repeat(_LATER_WAIT)):
            if finished.wait(seconds):
                return
            print(f"{time.monotonic() - began:4.0f} s: {latest}", file=sys.stderr, flush=True)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield report
    finally:
        finished.set()
        writer.join()
