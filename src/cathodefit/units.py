"""Quantities as people type them: `230um`, `55degC`, `70mV/dec`, `230um+-20um`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

from cathodefit.errors import InputError

Quantity = float | str
"""A number in the documented unit, or text with a unit. A pint quantity also works."""

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_UNIT = re.compile(r"(?:[^\W\d]|[%°/·* ]|(?<=[^\W\d])(?:\^|\*\*)?-?[1-9](?!\d)){1,40}")
_PLUS_MINUS = re.compile(r"\+/?-|±")
_SPELLINGS = (
    (r"(?<=[^\W\d])(-?\d)", r"^\1"),
    (r"(?i:ohms?)(?=cm|m\^)", "ohm "),
    (r"(?i:ohms?)", "ohm"),
    (r"/\s*dec(ade)?\b", "/tafel_decade"),
    (r"\bbara\b", "bar"),
    (r"(?i:\b([sn]lpm|slm|[sn]l/min)\b)", "normal_litre/min"),
    (r"(?i:\b([sn]ccm|[sn]ml/min)\b)", "millinormal_litre/min"),
)


@dataclass(frozen=True)
class Uncertain:
    """A value and its standard deviation; None where none was stated."""

    value: float
    sd: float | None = None


def to_number(name: str, given: Quantity, unit: str, *, example: str | None = None) -> float:
    """Convert to `unit`. With an `example`, a bare number is refused."""
    stated = to_uncertain(name, given, unit, example=example)
    if stated.sd is not None:
        raise InputError(f"{name} cannot carry an uncertainty. Give one value, not {given!r}.")
    return stated.value


def to_uncertain(name: str, given: Quantity, unit: str, *, example: str | None = None) -> Uncertain:
    """Convert `VALUE` or `VALUE+-SD` to `unit`. SD may be a percentage of VALUE."""
    text = repr(float(given)) if _is_number(given) else str(given)
    value_text, *rest = _PLUS_MINUS.split(text, maxsplit=1)
    value, value_unit = _split(name, value_text)
    sd, sd_unit = _split(name, rest[0]) if rest else (None, "")
    relative = sd_unit == "%" and value_unit != "%"
    if not relative:
        value_unit, sd_unit = value_unit or sd_unit, sd_unit or value_unit
    if example and not value_unit:
        raise InputError(f"{name} = {text} needs its unit. Write it like {example}.")
    value = _convert(name, value, value_unit, unit)
    if sd is None:
        return Uncertain(value)
    if sd < 0:
        raise InputError(f"The uncertainty in {name} = {text} is negative. Give a positive one.")
    return Uncertain(
        value, abs(value) * sd / 100 if relative else _convert(name, sd, sd_unit, unit)
    )


def _is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def _split(name: str, text: str) -> tuple[float, str]:
    match = _NUMBER.fullmatch(text)
    if not match or not math.isfinite(float(match[1])) or match[2].startswith((",", ".")):
        raise InputError(
            f"{name} = {text!r} is not a finite number. "
            "Write one with a decimal point and an optional unit, such as 0.023 or 230um."
        )
    return float(match[1]), match[2]


def _convert(name: str, number: float, stated: str, unit: str) -> float:
    if not stated or stated == unit:
        return number
    wanted = f"in {unit} or a unit that converts to it" if unit else "as a plain number or in %"
    refusal = InputError(f"{name} cannot be given in {stated!r}. Give it {wanted}.")
    if not _UNIT.fullmatch(stated):
        raise refusal
    if "dec" in stated and name != "b":
        raise refusal
    try:
        return float(_registry().Quantity(number, _for_pint(stated)).to(_for_pint(unit)).magnitude)
    except Exception as error:  # pint's parser raises many kinds, AssertionError among them
        raise refusal from error


def _for_pint(unit: str) -> str:
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    return unit


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define(f"tafel_decade = {math.log(10)!r}")
    registry.define("normal_litre = mole / 22.41396954")  # ideal gas at 0 degC and 1 atm
    return registry
