"""Quantities as people type them: `230um`, `55degC`, `70mV/dec`, `230um+-20um`.

A number without a unit, beside one with a unit, has two readings: it shares that unit, as in
`230+-20um`, or it is in the documented one, as in `0.30+-5mV`. `_choose` decides, or refuses.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from numbers import Real
from typing import Any

from cathodefit.constants import ATMOSPHERE
from cathodefit.errors import InputError
from cathodefit.models.parameters import QUANTITIES

Quantity = float | str
"""A number in the documented unit, or text with a unit. A pint quantity also works."""

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_UNIT = re.compile(r"(?:[^\W\d]|[%°℃℉/·* ]|(?<=[^\W\d])(?:\^|\*\*)?-?[1-9](?!\d)){1,40}")
_PLUS_MINUS = re.compile(r"\+/?-|±")
_DECADE = re.compile(r"(?i:(?<![^\W\d])dec(ade)?(?![^\W\d]))")
_LOGARITHMIC = re.compile(r"decibel|neper|octave")
_GAUGE = re.compile(r"(?i:(m?bar|psi|[hkm]?pa|atm)[ _]*\(?(g|gauge|ü)\)?)")
_SPELLINGS = (
    # To pint, C is a coulomb, F a farad, a mil an angle and a decade a logarithmic unit.
    (r"^(?i:(°|º|deg(rees?)?)? ?c|℃)$", "degC"),
    (r"^(?i:(°|º|deg(rees?)?)? ?f|℉)$", "degF"),
    (r"^mils?$", "thou"),
    (_DECADE.pattern, "tafel_decade"),
    (r"^(?i:hz)$", "Hz"),
    (r"^(?i:khz)$", "kHz"),  # not so mhz, which may be mHz or MHz
    (r"^% ?(?i:rh)$", "%"),
    (r"(?<=[^\W\d])(-?\d)", r"^\1"),
    (r"(?i:ohms?)(?=cm|m\^)", "ohm "),
    (r"(?i:ohms?)", "ohm"),
    (r"^(m?bar|psi|kPa) ?(a|abs)$", r"\1"),
    (r"(?i:\b([sn]lpm|slm|[sn]l/min)\b)", "normal_litre/min"),
    (r"(?i:\b([sn]ccm|[sn]ml/min)\b)", "millinormal_litre/min"),
)
_UNUSUAL, _INCREDIBLE = frozenset({"unusual"}), frozenset({"incredible"})
_IMPOSSIBLE = _UNUSUAL | _INCREDIBLE | {"impossible"}


@dataclass(frozen=True)
class Uncertain:
    """A value and its standard deviation; None where none was stated.

    `note` says how the text was read, if it had more than one reading.
    """

    value: float
    sd: float | None = None
    note: str = field(default="", compare=False, repr=False)


def to_number(name: str, given: Quantity, unit: str, *, example: str | None = None) -> float:
    """Convert to `unit`. With an `example`, a bare number is refused."""
    if _PLUS_MINUS.search(str(given)):
        raise InputError(f"{name} cannot carry an uncertainty. Give one value, not {given!r}.")
    return to_uncertain(name, given, unit, example=example).value


def to_uncertain(name: str, given: Quantity, unit: str, *, example: str | None = None) -> Uncertain:
    """Convert `VALUE` or `VALUE+-SD` to `unit`. SD may be a percentage of VALUE."""
    text = repr(float(given)) if _is_number(given) else str(given)
    value_text, *rest = _PLUS_MINUS.split(text, maxsplit=1)
    value, value_unit = _split(name, value_text)
    sd, sd_unit = _split(name, rest[0]) if rest else (None, "")
    relative = sd_unit == "%" and value_unit != "%"
    if example and not value_unit and (relative or not sd_unit):
        raise InputError(f"{name} = {text} needs its unit. Write it like {example}.")
    if sd is not None and sd < 0:
        raise InputError(f"The uncertainty in {name} = {text} is negative. Give a positive one.")
    if sd is None or relative:
        value = _convert(name, value, value_unit, unit)
        return Uncertain(value, sd and abs(value) * sd / 100)

    if _DECADE.search(value_unit) and sd_unit and not _DECADE.search(sd_unit):
        raise InputError(
            f"In {name} = {text}, the uncertainty may be per decade or per e-fold. "
            "Give both numbers the same unit, as in 70+-5mV/dec."
        )
    shared = value_unit or sd_unit
    one_reading = example or name not in QUANTITIES or bool(value_unit) == bool(sd_unit)
    found: dict[str, tuple[float, float]] = {}
    faults: dict[str, frozenset[str]] = {}
    for bare in [shared] if one_reading else _units_of_bare([shared], unit):
        mean = _convert(name, value, value_unit or bare, unit)
        # An uncertainty is a difference, which the zero of degC or degF does not shift.
        spread, zero = (_convert(name, each, sd_unit or bare, unit) for each in (sd, 0.0))
        spread -= zero
        if one_reading:
            return Uncertain(mean, spread)
        entry = QUANTITIES[name]
        # One unit for both is the convention, so that reading is allowed a wider uncertainty.
        widest = 1 if bare == shared else 1 / 3
        credible = not spread or 0.999 * entry.finest * mean <= spread < widest * mean
        reading = entry.written(mean, spread)
        found[reading] = mean, spread
        faults.setdefault(reading, _faults(name, [mean]) | (set() if credible else _INCREDIBLE))
    reading = _choose(name, text, faults)
    return Uncertain(*found[reading], f"{name} = {text} is read as {reading}." * (len(found) > 1))


def to_numbers(
    name: str, given: Sequence[Quantity], unit: str, *, is_range: bool = False
) -> list[float]:
    """Convert a list, or the ends of a range, in which one unit may stand for all: `100,200mA`.

    A number that is not text is always in `unit`. A range must rise, and a list is expected to
    rise or to fall.
    """
    values = [to_number(name, each, unit) for each in given]
    units = [_split(name, each)[1] if isinstance(each, str) else None for each in given]
    if "" not in units or not any(units) or name not in QUANTITIES:
        return values
    found, faults = {}, {}
    for bare in _units_of_bare([each for each in units if each], unit):
        read = [
            _convert(name, value, bare, unit) if own == "" else value
            for value, own in zip(values, units, strict=True)
        ]
        ordered = read == sorted(read) or (not is_range and read == sorted(read, reverse=True))
        disorder = set() if ordered else _IMPOSSIBLE if is_range else _INCREDIBLE
        reading = (" to " if is_range else ", ").join(map(QUANTITIES[name].written, read))
        found[reading] = read
        judged = [x for x, own in zip(read, units, strict=True) if own == "" and x]
        faults[reading] = _faults(name, judged) | disorder
    return found[_choose(name, (":" if is_range else ",").join(map(str, given)), faults)]


def to_band(fmin: Quantity | None, fmax: Quantity | None) -> tuple[float, float]:
    """The ends of a band in Hz, widened by a rounding error so that they are included."""
    low = 0.0 if fmin is None else to_number("fmin", fmin, "Hz")
    high = math.inf if fmax is None else to_number("fmax", fmax, "Hz")
    if low > high:
        raise InputError(
            f"fmin ({low:g} Hz) is above fmax ({high:g} Hz). Swap them, or check their units."
        )
    return low * (1 - 1e-12), high * (1 + 1e-12)


def _units_of_bare(stated: Sequence[str], unit: str) -> list[str]:
    """The units that a bare number may have beside numbers in the `stated` ones."""
    slopes = [each for each in stated if _DECADE.search(each)]
    if slopes and all(each.startswith("V") for each in slopes):
        return [*stated]
    return [*stated, *["V/dec"] * bool(slopes), unit]


def _faults(name: str, values: Sequence[float]) -> frozenset[str]:
    if not all(map(QUANTITIES[name].is_conceivable, values)):
        return _IMPOSSIBLE
    return frozenset() if all(map(QUANTITIES[name].is_usual, values)) else _UNUSUAL


def _choose(name: str, text: str, faults: Mapping[str, frozenset[str]]) -> str:
    """The reading such that every other one has all of its faults, and more."""
    for reading, own in faults.items():
        if all(own < theirs for other, theirs in faults.items() if other != reading):
            return reading
    raise InputError(
        f"{name} = {text} may mean {', or '.join(faults)}. Write the unit after each number."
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
    return float(match[1]), "%" if match[2] == "percent" else match[2]


def _convert(name: str, number: float, stated: str, unit: str) -> float:
    if not stated or stated == unit:
        return number
    if unit == "Pa" and (gauge := _GAUGE.fullmatch(stated)):
        absolute = _convert(name, number, gauge[1], "bar") + ATMOSPHERE / 1e5
        raise InputError(
            f"{name} = {number:g} {stated} is a gauge pressure. Add that of the room, and give "
            f"the absolute pressure: at sea level, {absolute:.4g}bar."
        )
    wanted = f"in {unit} or a unit that converts to it" if unit else "as a plain number or in %"
    refusal = InputError(f"{name} cannot be given in {stated!r}. Give it {wanted}.")
    if not _UNIT.fullmatch(stated) or (_DECADE.search(stated) and name != "b"):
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
