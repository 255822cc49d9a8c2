"""From the texts of a table's row or a file's name to settings and labels."""

import re
from collections.abc import Mapping
from typing import Any

from cathodefit.campaign.headings import FILE_TIME, NEED_UNITS, UNITS, Field, rename
from cathodefit.constants import ATMOSPHERE
from cathodefit.errors import InputError
from cathodefit.models.registry import find_parameter
from cathodefit.phrases import phrase
from cathodefit.spectrum import Spectrum
from cathodefit.study.typed_values import to_uncertain
from cathodefit.unit_names import GAUGE
from cathodefit.units import PLUS_MINUS, to_number

NUMBER = re.compile(r"[-+]?(?:\d{1,30}\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
"""A setting's bare number. A decimal comma has been dealt with by the table or the pattern."""
_UNCERTAIN = re.compile(rf"({NUMBER.pattern})\s*(?:{PLUS_MINUS.pattern})\s*(.*)")
_ABSOLUTE_HEADING = re.compile(r"abs|(bar|pa|psi|atm)[\W_]*a\b", re.IGNORECASE)
_SAYS_WHICH = re.compile(rf"{GAUGE.pattern}|(bar|pa|psi|atm)[\W_]*a", re.IGNORECASE)
"""A pressure that is marked as gauge or as absolute, which overrules its heading."""

Labels = dict[str, float | str]


def interpret(stated: Mapping[Field, str]) -> tuple[dict[str, Any], Labels]:
    """The settings and the labels among some fields. An empty text states nothing."""
    settings: dict[str, Any] = {"set": {}}
    for each, text in stated.items():
        if text and each.is_setting:
            level = settings["set"] if each.name.startswith("set.") else settings
            level[each.name.removeprefix("set.")] = _quantity(each, text)
    return settings, labels_of(stated)


def labels_of(stated: Mapping[Field, str]) -> Labels:
    """The labels among some fields. They stay text, since 1.10 and 1.1 may be two samples."""
    return {each.name: text for each, text in stated.items() if text and each.is_label}


def is_readable(field: Field, text: str) -> bool:
    """Tell whether `text` is a value of the setting that `field` stands for."""
    name = field.name.removeprefix("set.")
    unit = UNITS[name] if name in UNITS else find_parameter(name).unit
    try:
        to_uncertain(name, _quantity(field, text), unit)
    except InputError:
        return False
    return True


def _quantity(field: Field, text: str) -> float | str:
    """A setting's value as it would be typed. A bare number gets the unit of its heading."""
    if field.gauge and not _SAYS_WHICH.search(text):
        given = f"{text} {field.unit}" if NUMBER.fullmatch(text) else text
        return f"{to_number(field.name, given, 'Pa') + ATMOSPHERE!r} Pa"
    if parts := _UNCERTAIN.fullmatch(text):
        implied = field.unit == UNITS.get(field.name) and NUMBER.fullmatch(parts[2].rstrip("%"))
        return f"{parts[1]} {field.unit}+-{parts[2]}" if field.unit and not implied else text
    if not NUMBER.fullmatch(text):
        return text
    if not field.unit and field.name in NEED_UNITS:
        meant = rename(field.heading, f"{field.name} ({NUMBER.sub('', NEED_UNITS[field.name])})")
        raise InputError(
            f"{field.heading} = {text} needs its unit.", phrase("Give it like {}.", meant)
        )
    typed = f"{text} {field.unit}"
    # A fit questions a pressure below the atmosphere's, unless it is marked as absolute.
    if field.name == "pressure" and field.inferred and _ABSOLUTE_HEADING.search(field.heading):
        return f"{typed} abs" if to_number(field.name, typed, "Pa") < ATMOSPHERE else typed
    return typed if field.unit else float(text)


def condition_columns(settings: Mapping[str, Any], spectrum: Spectrum | None) -> Labels:
    """A spectrum's conditions for the summary, in `UNITS`: as stated, or else as its file logs."""
    found: Labels = {}
    if spectrum is not None:
        if spectrum.time is not None:
            found[FILE_TIME] = float(spectrum.time)
        if spectrum.current and "current_density" not in settings:
            found["current"] = abs(float(spectrum.current))
        if spectrum.area:
            found["area"] = float(spectrum.area)
        if settings.get("logged", True):
            found |= {name: each.value for name, each in spectrum.conditions.items()}
    for name in UNITS.keys() & settings.keys():
        try:
            found[name] = to_uncertain(name, settings[name], UNITS[name]).value
        except InputError:  # The fit will give the reason.
            found.pop(name, None)
    current, area = found.get("current"), found.get("area")
    if isinstance(current, float) and isinstance(area, float) and area > 0:
        found.setdefault("current_density", current / area)
    return {name: found[name] for name in (FILE_TIME, *UNITS) if name in found}
