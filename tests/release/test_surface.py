"""Every name, argument and flag that was ever released still exists.

They are listed one a line: those of release d2f4c0d in surface.txt, and those of each later release
in a file named after it. No line is ever removed.
"""

import inspect
import re
import typing
from functools import cache
from pathlib import Path

import pytest
from typer.testing import CliRunner

import cathodefit as cf
from cathodefit.cli import app

RELEASED = {"surface.txt": 703, "surface-28dc537.txt": 849}
"""The number of lines in each list."""
LINE = re.compile(r"(\w+)(?:\.(\w+))?(?:\((\w+)(?: at (\d+))?\))?")


@cache
def flags(command):
    """Those that start a row of the command's help."""
    rows = CliRunner().invoke(app, [command, "--help"]).output.splitlines()
    return {words[0] for row in rows if (words := re.findall(r"[\w-]+", row))}


def takes(function, argument, position):
    parameters = list(inspect.signature(function).parameters.values())
    if position is not None:
        return [(each.name, each.kind) for each in parameters[int(position) :][:1]] == [
            (argument, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        ]
    names = {each.name for each in parameters}
    for each in parameters:
        if each.kind is each.VAR_KEYWORD:  # **options: Unpack[Options]
            names.update(*map(typing.get_type_hints, typing.get_args(each.annotation)))
    return argument in names


def exists(line):
    if " --" in line:
        command, flag = line.split()
        return flag in flags(command)
    name, member, argument, position = LINE.fullmatch(line).groups()
    if name not in cf.__all__:
        return False
    thing = getattr(cf, name)
    if member:
        fields = getattr(thing, "__dataclass_fields__", ())
        if member not in (thing.__all__ if inspect.ismodule(thing) else [*dir(thing), *fields]):
            return False
        thing = getattr(thing, member, None)
    return argument is None or takes(thing, argument, position)


@pytest.mark.parametrize("file", RELEASED)
def test_nothing_released_is_gone(file):
    lines = Path(__file__).with_name(file).read_text().splitlines()
    assert len(lines) >= RELEASED[file]
    assert [line for line in lines if not exists(line)] == []


@pytest.mark.parametrize(
    "line", ["fit --areas", "fits", "Result.fre", "fit(areas)", "fit(source at 1)", "plot.canvas"]
)
def test_what_was_never_there_is_missed(line):
    assert not exists(line)
