"""The conditions of a fit, and where each came from."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from cathodefit.display import grouped
from cathodefit.errors import Notice
from cathodefit.results.result import Result, model_of

STATED, LOGGED, ASSUMED = "you stated it", "from the file", "assumed"
_SETTINGS = {
    "area": ("active area", "cm2"), "cells": ("number of cells", ""), "current": ("current", "A"),
    "current_density": ("current density", "A/cm2"), "voltage": ("voltage", "V"),
    "overpotential": ("overpotential", "V"), "polarization": ("polarization curve", ""),
    "temperature": ("temperature", ""), "pressure": ("pressure", ""), "humidity": ("humidity", ""),
    "oxygen": ("oxygen in the dry gas", ""), "air_flow": ("air flow", ""),
    "position": ("position along the channel", ""), "pt_loading": ("Pt loading", "mg/cm2"),
    "fmin": ("lowest frequency", "Hz"), "fmax": ("highest frequency", "Hz"),
}  # fmt: skip
"""Each key of a study in words, with the unit of a bare number."""
_VALUE = re.compile(
    r"(?: is| gives the [a-z ]+?| gives) ((?:lam = )?[-\d].*?)(?:[,;]| \(| at |\.$)"
)
"""Where the notice of an assumption states its value."""


class Condition(NamedTuple):
    """`spectra` names those that it holds for, and is empty if it holds for all."""

    name: str
    value: str
    source: str
    spectra: str


def conditions(result: Result) -> list[Condition]:
    """What was stated first, then what the files gave, and then the defaults."""
    entries = result.provenance.study["spectra"]
    stated = grouped((x, entry["name"]) for entry in entries for x in _stated(result, entry))
    found = [
        Condition(name, value, STATED, ", ".join(labels) * (len(labels) < len(entries)))
        for (name, value), labels in stated.items()
    ]
    found += filter(None, (_from_notice(result, each) for each in result.assumptions))
    return sorted(found, key=lambda each: (STATED, LOGGED, ASSUMED).index(each.source))


def _stated(result: Result, entry: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    table = model_of(result, entry["name"]).table
    for key, (name, unit) in _SETTINGS.items():
        if key == "polarization" and key in entry:
            yield name, re.split(r"[/\\]", entry[key])[-1]
        elif key in entry:
            yield name, _with_unit(entry[key], unit)
    for key, value in entry.get("set", {}).items():
        if key in table:
            yield f"{table[key].meaning} {key}", _with_unit(value, table[key].unit)


def _with_unit(value: float | str, unit: str) -> str:
    """As it was typed. A bare number gets the unit that it was read in."""
    if not isinstance(value, str):
        return f"{value:g} {unit}".rstrip()
    return f"{value} {unit}".rstrip() if re.fullmatch(r"[-+\d.e ]+", value) else value


def _from_notice(result: Result, notice: Notice) -> Condition | None:
    key = notice.code.replace("-", "_")
    tables = (model_of(result, each.name).table for each in result.spectra)
    meaning = next((f"{table[key].meaning} {key}" for table in tables if key in table), "")
    name = _SETTINGS[key][0] if key in _SETTINGS else meaning
    spectra, _, sentence = notice.message.rpartition(": The ")
    if not (name and (value := _VALUE.search(sentence))):
        return None
    logged = "file" in sentence or "polarization curve" in sentence
    return Condition(name, value[1], LOGGED if logged else ASSUMED, spectra)
