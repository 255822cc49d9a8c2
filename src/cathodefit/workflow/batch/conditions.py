"""What a table's column or a pattern's field states about a spectrum: a setting, or a label."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from cathodefit.errors import InputError
from cathodefit.models.parameters import PARAMETERS, parameter
from cathodefit.report.trends_table import is_reserved
from cathodefit.spectrum import Spectrum
from cathodefit.units import to_uncertain
from cathodefit.workflow.options import Settings

UNITS = {
    "current": "A", "current_density": "A/cm2", "voltage": "V", "overpotential": "V",
    "temperature": "K", "pressure": "Pa", "humidity": "", "oxygen": "", "air_flow": "mol/s",
    "area": "cm2", "cells": "", "position": "", "pt_loading": "mg/cm2", "fmin": "Hz", "fmax": "Hz",
}  # fmt: skip
"""The settings that can differ between spectra, with the units of their summary columns."""
FILE_TIME = "file_time"
"""The column of the seconds that a file logs for a sweep."""
_SETTINGS = (*UNITS, "polarization")
_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)

Labels = dict[str, float | str]


class Field(NamedTuple):
    """`name` is a setting, `set.` and a parameter, or a label. `unit` applies to bare numbers."""

    name: str
    unit: str = ""

    @property
    def is_label(self) -> bool:
        return self.name not in _SETTINGS and not self.name.startswith("set.")


def field(name: str, unit: str, where: str) -> Field:
    """Refuse a label that looks meant as a setting, which would then silently not apply."""
    found = Field(name, unit)
    if name.startswith("set."):
        parameter(name.removeprefix("set."))
    if not found.is_label:
        return found
    close = get_close_matches(name.lower(), _SETTINGS, n=1, cutoff=0.85) if name != "cell" else []
    if name in PARAMETERS:
        remedy = f"Write set.{name} to fix the {PARAMETERS[name].meaning}, or choose another name."
    elif close:
        remedy = f"Write {close[0]} if that is meant, or choose another name."
    elif not name or name in (*Settings.__annotations__, FILE_TIME) or is_reserved(name):
        remedy = "Choose another name."
    else:
        return Field(f"{name} ({unit})" if unit else name)
    raise InputError(f"{where}: {name!r} cannot be a label. {remedy}")


def interpret(stated: Mapping[Field, str]) -> tuple[dict[str, Any], Labels]:
    """The settings and the labels among some fields. An empty text states nothing."""
    settings: dict[str, Any] = {"set": {}}
    labels: Labels = {}
    for each, text in stated.items():
        value: float | str = float(text) if _NUMBER.fullmatch(text) else text
        if each.unit and isinstance(value, float):
            value = f"{text} {each.unit}"
        if not text:
            continue
        if each.is_label:
            labels[each.name] = value
        elif each.name.startswith("set."):
            settings["set"][each.name.removeprefix("set.")] = value
        else:
            settings[each.name] = value
    return settings, labels


def condition_columns(settings: Mapping[str, Any], spectrum: Spectrum | None) -> Labels:
    """The stated conditions as numbers, and what the file logs where nothing is stated."""
    found: Labels = {}
    if spectrum is not None:
        if spectrum.time is not None:
            found[FILE_TIME] = float(spectrum.time)
        if spectrum.current and "current_density" not in settings:
            found["current"] = abs(float(spectrum.current))
        if spectrum.area:
            found["area"] = float(spectrum.area)
    for name in UNITS.keys() & settings.keys():
        try:
            found[name] = to_uncertain(name, settings[name], UNITS[name]).value
        except InputError:  # The fit will give the reason.
            found.pop(name, None)
    current, area = found.get("current"), found.get("area")
    if isinstance(current, float) and isinstance(area, float) and area > 0:
        found.setdefault("current_density", current / area)
    return {name: found[name] for name in (FILE_TIME, *UNITS) if name in found}
