"""The table of a fit's conditions and fixed parameters, with where each value came from."""

import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from cathodefit.answers.kinds import Result
from cathodefit.conditions import CONDITIONS
from cathodefit.display import grouped
from cathodefit.results.fit_values import model_of

STATED, LOGGED, ASSUMED = "you stated it", "from the file", "assumed"


class ConditionRow(NamedTuple):
    """`spectra` names those that it holds for, and is empty if it holds for all."""

    name: str
    value: str
    source: str
    spectra: str


def condition_rows(result: Result) -> list[ConditionRow]:
    """What was stated first, then what the files gave, and then the defaults."""
    entries = result.provenance.study["spectra"]
    stated = grouped((x, entry["name"]) for entry in entries for x in _stated(result, entry))
    rows = [
        ConditionRow(name, value, STATED, ", ".join(labels) if len(labels) < len(entries) else "")
        for (name, value), labels in stated.items()
    ]
    rows += _not_stated(result)
    return sorted(rows, key=lambda each: (STATED, LOGGED, ASSUMED).index(each.source))


def _stated(result: Result, entry: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The name and the value of all that the study's `entry` states for one spectrum."""
    table = model_of(result, entry["name"]).table
    for key, condition in CONDITIONS.items():
        if key == "polarization" and key in entry:
            # The result may come from another system, and this kind of path takes both slashes.
            yield condition.meaning, PureWindowsPath(entry[key]).name
        elif key in entry:
            unit = "" if condition.needs_unit else condition.unit
            yield condition.meaning, _with_unit(entry[key], unit)
    for key, value in entry.get("set", {}).items():
        if key in table:
            yield f"{table[key].meaning} {key}", _with_unit(value, table[key].unit)


def _with_unit(value: float | str, unit: str) -> str:
    """As it was typed. A bare number gets the unit that it was read in."""
    if not isinstance(value, str):
        return f"{value:g} {unit}".rstrip()
    return f"{value} {unit}".rstrip() if re.fullmatch(r"[-+\d.e ]+", value) else value


def _not_stated(result: Result) -> Iterator[ConditionRow]:
    """A row for each of the result's assumptions that gives a value and its source."""
    tables = [model_of(result, each.name).table for each in reversed(result.spectra)]
    names = {key: f"{x.meaning} {key}" for table in tables for key, x in table.items()}
    names |= {key.replace("_", "-"): each.meaning for key, each in CONDITIONS.items()}
    for notice in result.assumptions:
        if notice.code in names and "source" in notice.values:
            value, spectra = str(notice.values["value"]), ", ".join(notice.spectra)
            source = ASSUMED if notice.values["source"] == "default" else LOGGED
            yield ConditionRow(names[notice.code], value, source, spectra)
