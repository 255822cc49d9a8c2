"""Quantities as people type them: `230um`, `55degC`, `70mV/dec`.

`rad/s` and `rpm` are converted to cycles per second, and `80C` and `176F` are temperatures. A gauge
pressure (`barg`, `psig`) is refused, with the absolute one at sea level. So is `mhz`, which may be
mHz or MHz. A unit is first looked up in `cathodefit.unit_names`, which headings share, and pint
then converts it.
"""

from __future__ import annotations

import math
import re
from functools import cache
from numbers import Real
from typing import Any

from cathodefit.constants import ATMOSPHERE
from cathodefit.errors import InputError
from cathodefit.unit_names import (
    GAUGE,
    LITRES_PER_MOLE,
    TYPED,
    unit_name,
    units_of,
)

Quantity = float | str
"""A number in the documented unit, or text with a unit. A pint quantity also works."""

# A number, and whatever follows it.
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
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
)
"""Patterns and their replacements, which put a typed unit into the words that pint knows."""


def to_number(name: str, given: Quantity, unit: str, *, example: str | None = None) -> float:
    """Convert the quantity `name` to `unit`. With an `example`, a bare number is refused."""
    if PLUS_MINUS.search(str(given)):
        raise InputError(f"{name} cannot carry an uncertainty.", f"Give one value, not {given!r}.")
    number, stated = split_unit(name, as_text(given))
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


def split_unit(name: str, text: str) -> tuple[float, str]:
    """The number at the start of `text`, and the unit after it, which may be empty."""
    match = _NUMBER.fullmatch(text)
    if not match or not math.isfinite(float(match[1])) or match[2].startswith((",", ".")):
        raise InputError(
            f"{name} = {text!r} is not a finite number.",
            "Write one with a decimal point and an optional unit, such as 0.023 or 230um.",
        )
    return float(match[1]), "%" if match[2] == "percent" else match[2].translate(TYPESET)


def convert(name: str, number: float, stated: str, unit: str) -> float:
    """From the `stated` unit to `unit`, with pint. `name` is for the error message."""
    if not stated or stated == unit:
        return number
    if everyday := EVERYDAY.get((stated, unit)):
        return number * everyday[0] + everyday[1]
    if unit == "Pa" and (gauge := GAUGE[TYPED].fullmatch(stated)):
        absolute = convert(name, number, gauge[1], "bar") + ATMOSPHERE / 1e5
        raise InputError(
            f"{name} = {number:g} {stated} is a gauge pressure.",
            "Add that of the room, and give the absolute pressure: at sea level, "
            f"{absolute:.4g}bar.",
        )
    wanted = f"in {unit} or a unit that converts to it" if unit else "as a plain number or in %"
    refusal = InputError(f"{name} cannot be given in {stated!r}.", f"Give it {wanted}.")
    if not _UNIT.fullmatch(stated) or (DECADE.search(stated) and name != "b"):
        raise refusal
    try:
        registry = _registry()
        quantity, target = registry.Quantity(number, _for_pint(stated)), _for_pint(unit)
        # pint takes an angle for a plain number, so that 1 rad/s would be 1 Hz and 50deg 87 %.
        extra = quantity.to_root_units().units / registry.get_root_units(target)[1]
        if unit == "Hz" and extra == registry.radian:
            return float(quantity.to("turn/s").magnitude)
        if extra == registry.Unit("") and not _LOGARITHMIC.search(str(quantity.units)):
            return float(quantity.to(target).magnitude)
    except Exception as error:  # pint's parser raises many kinds, AssertionError among them
        raise refusal from error
    raise refusal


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
