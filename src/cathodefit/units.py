"""Quantities as people type them: `230um`, `55degC`, `70mV/dec`.

`rad/s` and `rpm` are converted to cycles per second, and `80C` and `176F` are temperatures. A gauge
pressure (`barg`, `psig`) gets one standard atmosphere added, and `ml/min` is at 0 degC and 1 atm.
A wrong case (`863mv`) and a decimal comma are taken where they can mean only one thing, which `mhz`
and `1,058mA` do not. A unit is first looked up in `cathodefit.unit_names`, which headings share,
and pint then converts it.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import cache
from numbers import Real
from typing import Any

from cathodefit.constants import ATMOSPHERE
from cathodefit.errors import InputError
from cathodefit.unit_names import (
    GAUGE,
    LITRES_PER_MOLE,
    TYPED,
    VOLUME_FLOW,
    ordinary_unit,
    unit_name,
    units_of,
)

Quantity = float | str
"""A number in the documented unit, or text with a unit. A pint quantity also works."""

# A number, and whatever follows it.
_NUMBER = re.compile(r"\s*([-+]?(?:\d+,\d+|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.S)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}(?![\deE])")
"""Starts a number whose comma may mark decimals or thousands."""
_POSSIBLE = {"Pa": (1e4, 5e6), "V": (0.01, 1e3), "A/cm2": (1e-4, 20), "K": (230, 500)}
"""By unit, ranges that hold every cell and stack, and that can tell what such a comma marks."""
_OUT_OF_REACH = re.compile(r"M(?:A|V|bar)|mPa")
"""Starts a unit in which no cell's current, voltage or pressure can be, so that it is a slip."""
# Only names and small powers reach pint, whose parser would work out any arithmetic.
_UNIT = re.compile(r"(?:[^\W\d]|[%°℃℉/·* ]|(?<=[^\W\d])(?:\^|\*\*)?-?[1-9](?!\d)){1,40}")
TYPESET = str.maketrans("\N{SUPERSCRIPT MINUS}\N{MINUS SIGN}\N{EN DASH}¹²³", "---123")
"""Turns the powers in a unit that was pasted from a paper into plain text."""
PLUS_MINUS = re.compile(r"\+/?-|±")
DECADE = re.compile(r"(?i:(?<![^\W\d])dec(ade)?(?![^\W\d]))")
_LOGARITHMIC = re.compile(r"decibel|neper|octave")
EVERYDAY = {
    ("degC", "K"): (1.0, 273.15), ("bar", "Pa"): (1e5, 0.0), ("atm", "Pa"): (ATMOSPHERE, 0.0),
    ("kPa", "Pa"): (1e3, 0.0), ("%", ""): (0.01, 0.0), ("um", "cm"): (1e-4, 0.0),
    ("V", "mV"): (1e3, 0.0), ("ohm cm2", "mohm cm2"): (1e3, 0.0), ("F/cm2", "mF/cm2"): (1e3, 0.0),
}  # fmt: skip
"""The factor and the offset of the conversions that most fits need, which then do without pint."""
_FOR_PINT = (
    # To pint, a mil is an angle and a decade a logarithmic unit.
    (r"^mils?$", "thou"),
    (DECADE.pattern, "tafel_decade"),
    (r"(?<=[^\W\d])(-?\d)", r"^\1"),
    (r"(?i:ohms?)(?=cm|m\^)", "ohm "),
    (r"(?i:ohms?)", "ohm"),
    (r"^(m?bar|psi|kPa) ?(a|abs)$", r"\1"),
    (r"(?i:\b([sn]lpm|slm|[sn]l/min)\b)", "normal_litre/min"),
    (r"(?i:\b([sn]ccm|[sn]ml/min)\b)", "millinormal_litre/min"),
    (r"^Nl/h$", "normal_litre/hour"),
)
"""Patterns and their replacements, which put a typed unit into the words that pint knows."""


def to_number(name: str, given: Quantity, unit: str, *, example: str | None = None) -> float:
    """Convert the quantity `name` to `unit`. With an `example`, a bare number is refused."""
    if PLUS_MINUS.search(str(given)):
        raise InputError(f"{name} cannot carry an uncertainty.", f"Give one value, not {given!r}.")
    number, stated = split_unit(name, as_text(given), unit)
    if example and not stated:
        raise InputError(f"{name} = {as_text(given)} needs its unit.", f"Write it like {example}.")
    return convert(name, number, stated, unit)


def as_text(given: Quantity) -> str:
    """The quantity as text. A number is written with all of its digits."""
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    return repr(float(given)) if is_number else str(given)


def to_band(fmin: Quantity | None, fmax: Quantity | None) -> tuple[float, float]:
    """The ends of a band in Hz, widened by a rounding error so that they are included."""
    low = 0.0 if fmin is None else to_number("fmin", fmin, "Hz")
    high = math.inf if fmax is None else to_number("fmax", fmax, "Hz")
    if low > high:
        raise InputError(
            f"fmin ({low:g} Hz) is above fmax ({high:g} Hz).", "Swap them, or check their units."
        )
    return low * (1 - 1e-12), high * (1 + 1e-12)


def split_unit(name: str, text: str, unit: str = "") -> tuple[float, str]:
    """The number at the start of `text`, and the unit after it, which may be empty.

    `unit` is that of a bare number. It can tell whether `1,013bar` has a decimal comma.
    """
    match = _NUMBER.fullmatch(text)
    number = float(match[1].replace(",", ".")) if match else math.nan
    if not match or not math.isfinite(number) or match[2].startswith((",", ".")):
        raise InputError(
            f"{name} = {text!r} is not a finite number.",
            "Write one with a decimal point and an optional unit, such as 0.023 or 230um.",
        )
    stated = "%" if match[2] == "percent" else match[2].translate(TYPESET)
    if not THOUSANDS.fullmatch(match[1]):
        return number, stated
    readings = [match[1].replace(",", mark) for mark in (".", "")]
    if unit in _POSSIBLE:
        low, high = _POSSIBLE[unit]
        found = [x for x in map(float, readings) if low <= convert(name, x, stated, unit) <= high]
        if len(found) == 1:
            return found[0], stated
    raise InputError(
        f"In {name} = {text}, the comma may mark decimals or thousands.",
        f"Write {readings[0]}{stated} or {readings[1]}{stated}.",
    )


def convert(name: str, number: float, stated: str, unit: str) -> float:
    """From the `stated` unit to `unit`, with pint. `name` is for the error message."""
    if not stated or stated == unit:
        return number
    if everyday := EVERYDAY.get((stated, unit)):
        return number * everyday[0] + everyday[1]
    if unit == "Pa" and (gauge := GAUGE.fullmatch(stated)):
        return convert(name, number, gauge[1], unit) + ATMOSPHERE
    meant = respelt(stated, unit)
    value = None if DECADE.search(meant) and name != "b" else _by_pint(number, meant, unit)
    if value is not None:
        return value
    if unit == "Hz" and stated.lower() == "mhz":
        raise InputError(
            f"{name} = {number:g} {stated} may be in millihertz or in megahertz.",
            f"Write {number:g}mHz or {number:g}MHz, or give it in Hz.",
        )
    wanted = f"in {unit} or a unit that converts to it" if unit else "as a plain number or in %"
    raise InputError(f"{name} cannot be given in {stated!r}.", f"Give it {wanted}.")


def respelt(stated: str, unit: str) -> str:
    """What is meant by the `stated` unit of a quantity in `unit`: as a rule, that very text."""
    meant = ordinary_unit(stated, unit)
    if meant in ("", stated):
        return stated
    return meant if _OUT_OF_REACH.match(stated) or _by_pint(1.0, stated, unit) is None else stated


def is_interpreted(text: str, unit: str) -> bool:
    """Tell whether reading a number and its unit takes a choice of which the user should hear.

    That is so for a comma, a gauge pressure, a flow by volume, and milli for mega or the reverse.
    """
    match = _NUMBER.fullmatch(text)
    number, stated = (match[1], match[2].translate(TYPESET)) if match else ("", "")
    if "," in number or GAUGE.fullmatch(stated) or VOLUME_FLOW.match(stated):
        return True
    return {stated[:1], respelt(stated, unit)[:1]} == {"m", "M"}


def _by_pint(number: float, stated: str, unit: str) -> float | None:
    """Convert a number in the `stated` unit, or give None if that is no unit of this quantity."""
    if not _UNIT.fullmatch(stated):
        return None
    with suppress(Exception):  # pint's parser raises many kinds, AssertionError among them
        registry = _registry()
        quantity, target = registry.Quantity(number, _for_pint(stated)), _for_pint(unit)
        # pint takes an angle for a plain number, so that 1 rad/s would be 1 Hz and 50deg 87 %.
        extra = quantity.to_root_units().units / registry.get_root_units(target)[1]
        if unit == "Hz" and extra == registry.radian:
            return float(quantity.to("turn/s").magnitude)
        if extra == registry.Unit("") and not _LOGARITHMIC.search(str(quantity.units)):
            return float(quantity.to(target).magnitude)
    return None


def _for_pint(unit: str) -> str:
    """Spell a unit as pint does, to which C is a coulomb and F a farad."""
    unit = unit_name(unit, units_of(None, TYPED), TYPED) or unit
    for pattern, replacement in _FOR_PINT:
        unit = re.sub(pattern, replacement, unit)
    return unit


@cache
def _registry() -> Any:
    """Pint is slow to import, so a quantity that is in the wanted unit already never needs it."""
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define(f"tafel_decade = {math.log(10)!r}")
    registry.define(f"normal_litre = mole / {LITRES_PER_MOLE}")
    return registry
