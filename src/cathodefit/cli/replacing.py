"""Saying so when a command's --out FILE takes the place of an earlier one."""

import functools
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer

from cathodefit.display import printable


def reporting_replacement(command: Callable[..., None]) -> Callable[..., None]:
    """For a command with `out` and `as_json`. JSON keeps the standard output to itself."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        before = _opening(out := given["out"])
        command(**given)
        if before and before != _opening(out):
            said = f"Replaced the earlier, different {out}. It began: {before[-1].lstrip('# ')}"
            typer.echo(printable(said), err=given["as_json"])

    return wrapper


def _opening(path: Path | None) -> list[str]:
    """In cathodefit's own CSV file, the checksum of the rest and the note of its origin."""
    if path and os.path.isfile(path):
        with suppress(OSError), path.open("rb") as stream:
            return stream.read(2000).decode(errors="replace").splitlines()[:2]
    return []
