"""Expanding `~` and wildcards in the names of files, since the shells of Windows do not.

The name of something that exists always means that thing.
"""

import glob
import ntpath
import os
import re
from typing import Any

from cathodefit.errors import InputError

_FIRST_FOLDER = re.compile(r"(~|%\w+%|\$\w+)(?=[\\/]|$)")
"""The home folder, or a variable such as %USERPROFILE%, at the start of a name."""
_PATTERNS = "FILE..."
"""The argument of `batch`, which expands wildcards itself, and skips what is not data."""


def takes_file_names(parameter: Any) -> bool:
    """Does the help show this argument or flag as a file or a folder?"""
    return bool(re.search(r"\b(FILE|DIR|CSV|STUDY|RESULT)\b", parameter.metavar or ""))


def expand_file_names(_: object, parameter: Any, typed: Any) -> Any:
    """Typer's callback for one name or for several. Each stays a `Path` or a `str`, as it came."""
    if not isinstance(typed, list | tuple):
        return typed and type(typed)(_only_match(_with_first_folder(str(typed))))
    names = [_with_first_folder(str(each)) for each in typed]
    if parameter.metavar != _PATTERNS:
        names = [match for each in names for match in _matches(each, several=True)]
    return [type(typed[0])(each) for each in names]


def _with_first_folder(name: str) -> str:
    found = _FIRST_FOLDER.match(name)
    if not found or os.path.lexists(found[0]):
        return name
    return os.path.expanduser(ntpath.expandvars(found[0])) + name[found.end() :]


def _only_match(name: str) -> str:
    first, *others = _matches(name)
    if others:
        rest = others[0] if len(others) == 1 else f"{len(others)} more"
        raise InputError(f"{name} matches {first} and {rest}.", "Name one of them.")
    return first


def _matches(name: str, *, several: bool = False) -> list[str]:
    """What the name stands for, in the order of a Windows folder; or itself, if nothing."""
    if os.path.lexists(name):
        return [name]
    found = glob.glob(name.replace("[", "[[]"), recursive=True)
    # cell[12].csv may stand for two files, but a missing cell[1].csv must not become cell1.csv.
    if several and not found and len(choices := glob.glob(name, recursive=True)) > 1:
        found = choices
    return sorted(found, key=str.upper) or [name]
