"""What pip is asked to install on each kind of machine."""

import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),  # The last with a wheel for Intel Macs.
        ("darwin", "arm64", "0.63.0"),
        ("win32", "AMD64", "0.63.0"),
        ("linux", "x86_64", "0.63.0"),
    ],
)
def test_only_intel_macs_are_held_to_an_older_numba(system, machine, newest):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    environment = {"sys_platform": system, "platform_machine": machine}
    versions = ["0.61.0", "0.62.1", "0.63.0"]
    for each in map(Requirement, project["dependencies"]):
        if each.name == "numba" and (not each.marker or each.marker.evaluate(environment)):
            versions = list(each.specifier.filter(versions))
    assert versions[-1] == newest
