"""Several numbers with one unit, as people type them: `230+-20um`, `0.30+-5mV`, `100,200mA`.

A number without a unit, beside one with a unit, has two readings: it shares that unit, or it is in
the documented one. Each is judged by what real cells have, and `_choose` decides, or refuses.

A reading is taken if the other is impossible, or has all of its faults and more. The faults are a
value that few cells have; an uncertainty finer than 0.1 % (0.01 % for currents and voltages), or as
large as the value (a third of it, if the units differ); and a list that neither rises nor falls. A
range that falls is impossible. So `20+-50mA` is 20 A, `500+-10mA` is 0.5 A, and `25+-10mm2` is
refused with both readings. The assumption `read-as` repeats the choice.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from cathodefit.conditions import CONDITIONS
from cathodefit.errors import InputError, Notice
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import all_parameters
from cathodefit.unit_names import GAUGE, VOLUME_FLOW
from cathodefit.units import (
    DECADE,
    PLUS_MINUS,
    Quantity,
    as_text,
    convert,
    is_interpreted,
    split_unit,
    to_number,
)

_UNUSUAL, _INCREDIBLE = frozenset({"unusual"}), frozenset({"incredible"})
_IMPOSSIBLE = _UNUSUAL | _INCREDIBLE | {"impossible"}
_NEVER_FITTED = (
    Parameter("overpotential", "overpotential", "V", None, 0.1, 0.9,
              most=1.3, finest=1e-4, example="350mV"),
    Parameter("voltage", "stack voltage", "V", None, 0.1, 1e3, finest=1e-4),
    Parameter("temperature", "temperature", "K", None, 230, 500, most=500, finest=1e-5),
    Parameter("frequency", "frequency", "Hz", None, 1e-5, 1e7, example="100mHz or 10kHz"),
)  # fmt: skip


@dataclass(frozen=True)
class Uncertain:
    """A value and its standard deviation; None where none was stated.

    `note` says how the text was read, if that took a choice.
    """

    value: float
    sd: float | None = None
    note: str = field(default="", compare=False, repr=False)


def quantities() -> dict[str, Parameter]:
    """Everything that people state and that has a plausible range, by the name of its option."""
    known = all_parameters()
    return known | {each.name: each for each in _NEVER_FITTED} | {"current_density": known["J"]}


def to_uncertain(name: str, given: Quantity, unit: str, *, example: str | None = None) -> Uncertain:
    """Convert `VALUE` or `VALUE+-SD` to `unit`. SD may be a percentage of VALUE.

    `name` is that of the option or parameter. With an `example`, which the message shows, a value
    without a unit is refused.
    """
    text = as_text(given)
    read = _value_and_sd(name, text, unit, example)
    parts = PLUS_MINUS.split(text, maxsplit=1)
    if read.note or not any(is_interpreted(each, unit) for each in parts):
        return read
    if GAUGE.search(text):
        meant = (
            f"a gauge pressure: with one standard atmosphere, {read.value / 1e5:.4g} bar absolute"
        )
    elif VOLUME_FLOW.search(text):
        slpm = read.value / convert(name, 1.0, "slpm", unit)
        meant = f"{slpm:.4g} slpm: dry gas at 0 degC and 1 atm, as a mass flow controller counts it"
    else:
        meant = " +- ".join(
            f"{x:g} {unit}".rstrip() for x in (read.value, read.sd) if x is not None
        )
    return replace(read, note=f"{name} = {text} is read as {meant}.")


def read_as(settings: Mapping[str, Any]) -> list[Notice]:
    """A note for each condition among the `settings` whose text was read with a choice."""
    notes = []
    for key in filter(settings.__contains__, CONDITIONS):
        with suppress(InputError):  # A file's name, or a value that is refused where it is used.
            notes.append(to_uncertain(key, settings[key], CONDITIONS[key].unit).note)
    return [Notice("read-as", each) for each in notes if each]


def _value_and_sd(name: str, text: str, unit: str, example: str | None) -> Uncertain:
    """`to_uncertain`, with a note only on the unit that a bare number was given."""
    value_text, *rest = PLUS_MINUS.split(text, maxsplit=1)
    sd, sd_unit = split_unit(name, rest[0]) if rest else (None, "")
    # Beside an uncertainty with a unit, a bare value need not be in `unit`.
    value, value_unit = split_unit(name, value_text, unit if sd_unit in ("", "%") else "")
    relative = sd_unit == "%" and value_unit != "%"
    if example and not value_unit and (relative or not sd_unit):
        raise InputError(f"{name} = {text} needs its unit.", f"Write it like {example}.")
    if sd is not None and sd < 0:
        raise InputError(f"The uncertainty in {name} = {text} is negative.", "Give a positive one.")
    if sd is None or relative:
        value = convert(name, value, value_unit, unit)
        return Uncertain(value, sd and abs(value) * sd / 100)

    if DECADE.search(value_unit) and sd_unit and not DECADE.search(sd_unit):
        raise InputError(
            f"In {name} = {text}, the uncertainty may be per decade or per e-fold.",
            "Give both numbers the same unit, as in 70+-5mV/dec.",
        )
    shared = value_unit or sd_unit
    one_reading = example or name not in quantities() or bool(value_unit) == bool(sd_unit)
    found: dict[str, tuple[float, float]] = {}
    faults: dict[str, frozenset[str]] = {}
    for bare in [shared] if one_reading else _units_of_bare([shared], unit):
        mean = convert(name, value, value_unit or bare, unit)
        # An uncertainty is a difference, which the zero of degC or degF does not shift.
        spread, zero = (convert(name, each, sd_unit or bare, unit) for each in (sd, 0.0))
        spread -= zero
        if one_reading:
            return Uncertain(mean, spread)
        entry = quantities()[name]
        # One unit for both is the convention, so that reading is allowed a wider uncertainty.
        widest = 1 if bare == shared else 1 / 3
        credible = not spread or 0.999 * entry.finest * mean <= spread < widest * mean
        reading = entry.written(mean, spread)
        found[reading] = mean, spread
        faults.setdefault(reading, _faults(name, [mean]) | (set() if credible else _INCREDIBLE))
    reading = _choose(name, text, faults)
    note = f"{name} = {text} is read as {reading}." if len(found) > 1 else ""
    return Uncertain(*found[reading], note)


def to_numbers(
    name: str, given: Sequence[Quantity], unit: str, *, is_range: bool = False, in_doubt: str = ""
) -> list[float]:
    """Convert a list, or the ends of a range, in which one unit may stand for all: `100,200mA`.

    A number that is not text is always in `unit`. A range must rise, and a list is expected to
    rise or to fall. Bare numbers that are all below 1 are in the unit `in_doubt` if nothing speaks
    against that: `0.1,1kHz` starts at 0.1 Hz, since people write 100 for 0.1 kHz.
    """
    values = [to_number(name, each, unit) for each in given]
    units = [split_unit(name, each, unit)[1] if isinstance(each, str) else None for each in given]
    if "" not in units or not any(units) or name not in quantities():
        return values
    found, faults = {}, {}
    for bare in _units_of_bare([each for each in units if each], unit):
        read = [
            convert(name, value, bare, unit) if own == "" else value
            for value, own in zip(values, units, strict=True)
        ]
        ordered = read == sorted(read) or (not is_range and read == sorted(read, reverse=True))
        disorder = set() if ordered else _IMPOSSIBLE if is_range else _INCREDIBLE
        reading = (" to " if is_range else ", ").join(map(quantities()[name].written, read))
        found[reading] = read
        judged = [x for x, own in zip(read, units, strict=True) if own == "" and x]
        faults[reading] = _faults(name, judged) | disorder
        if bare == in_doubt and not faults[reading] and all(x < 1 for x in judged):
            return read
    return found[_choose(name, (":" if is_range else ",").join(map(str, given)), faults)]


def _units_of_bare(stated: Sequence[str], unit: str) -> list[str]:
    """The units that a bare number may have beside numbers in the `stated` ones."""
    slopes = [each for each in stated if DECADE.search(each)]
    if slopes and all(each.startswith("V") for each in slopes):
        return [*stated]
    return [*stated, *["V/dec"] * bool(slopes), unit]


def _faults(name: str, values: Sequence[float]) -> frozenset[str]:
    """What speaks against these values of the quantity `name`; empty if real cells have them."""
    if not all(map(quantities()[name].is_conceivable, values)):
        return _IMPOSSIBLE
    return frozenset() if all(map(quantities()[name].is_usual, values)) else _UNUSUAL


def _choose(name: str, text: str, faults: Mapping[str, frozenset[str]]) -> str:
    """Choose the reading of `text` that is clearly the most plausible, or refuse it as ambiguous.

    A reading wins if each of the others has all of its `faults`, and at least one more.
    """
    for reading, own in faults.items():
        if all(own < theirs for other, theirs in faults.items() if other != reading):
            return reading
    raise InputError(
        f"{name} = {text} may mean {', or '.join(faults)}.", "Write the unit after each number."
    )
