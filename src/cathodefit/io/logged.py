"""The state of the cathode gas, from the columns in which a test stand logs it.

A heading counts only if every word of it is known, so that the anode's humidity, a set point or
the room's temperature never passes for the cathode's.

Each condition is the median over a sweep's rows; values in a file's header are not read. A missing
unit rules a column out. Of several columns, one that names the cathode wins, and then the first.
`Temp_Cathode` is a humidifier's, and a temperature of all zeros, or below 0 K, means no sensor.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Floats
from cathodefit.constants import ATMOSPHERE, ZERO_CELSIUS
from cathodefit.errors import InputError, Notice
from cathodefit.io.tables.table import Table
from cathodefit.io.units import normalise
from cathodefit.phrases import Text, phrase
from cathodefit.spectrum import Logged


class _Condition(NamedTuple):
    """A heading is `name` and then one of the `units`, which have a factor and an offset."""

    name: str
    units: Mapping[str, tuple[float, float]]
    possible: tuple[float, float]


def _among(noun: str, qualifiers: str) -> str:
    return f"(?:{qualifiers})*(?:{noun})(?:{qualifiers})*"


def _of_the_cathode(noun: str, qualifiers: str) -> str:
    """For a quantity that the anode has too, and that nobody means without naming the side."""
    return f"(?=.*(?:{_CATHODE})){_among(noun, f'{_CATHODE}|{qualifiers}')}"


_CATHODE = "cath(?:ode)?|air"
_LITRE_A_MINUTE = 1 / (60 * 22.41396954)
"""In mol/s. Mass flow controllers count litres at 0 degC and 1 atm."""
_PASCALS = {"pa": 1.0, "hpa": 1e2, "mbar": 1e2, "kpa": 1e3, "bar": 1e5, "psi": 6894.757}
_SHARE = {"%|%rh|pct|percent": (0.01, 0.0), "fraction": (1.0, 0.0)}
_PRESSURE = _among("pressure|press|p", f"{_CATHODE}|inlet|back|cell")
_CONDITIONS = {
    # The cathode's own temperature is left out: test stands log the humidifier's under that name.
    "temperature": _Condition(
        _among("temperature|temp|t", "cell|stack|fc"),
        {"(?:deg|o)?c|celsius": (1.0, ZERO_CELSIUS), "k|kelvin": (1.0, 0.0)},
        (230, 500),
    ),
    "pressure": _Condition(
        _PRESSURE,
        {f"abs(?:olute)?{x}|{x}(?:a|abs|absolute)": (size, 0.0) for x, size in _PASCALS.items()}
        | {f"gauge{x}|{x}(?:g|gauge)": (size, ATMOSPHERE) for x, size in _PASCALS.items()},
        (1e4, 5e6),
    ),
    "humidity": _Condition(
        _among("rh|humidity", f"{_CATHODE}|inlet|rel(?:ative)?"), _SHARE, (0, 1.5)
    ),
    "oxygen": _Condition(_among("oxygen|x?o2", f"{_CATHODE}|inlet|content"), _SHARE, (1e-3, 1)),
    "air_flow": _Condition(
        _of_the_cathode("flow", "rate|inlet"),
        {
            "[sn]lpm|slm|[sn]?lmin": (_LITRE_A_MINUTE, 0.0),
            "[sn]ccm|[sn]?mlmin": (_LITRE_A_MINUTE / 1000, 0.0),
            "mols": (1.0, 0.0),
        },
        (1e-12, np.inf),
    ),
    "stoichiometry": _Condition(
        _of_the_cathode("stoich(?:iometry)?|lambda|λ", "flow"), {"": (1.0, 0.0)}, (1e-3, np.inf)
    ),
}
_AS_WRITTEN = {
    "temperature": ("degC", 1.0, ZERO_CELSIUS),
    "pressure": ("bar absolute", 1e5, 0.0),
    "humidity": ("%", 0.01, 0.0),
    "oxygen": ("%", 0.01, 0.0),
    "air_flow": ("slpm", _LITRE_A_MINUTE, 0.0),
}
_LONGEST = 60


class _Column(NamedTuple):
    heading: str
    values: Floats


class Log:
    """The columns of a table that hold a condition, in K, Pa, mol/s and as fractions."""

    def __init__(self, table: Table) -> None:
        self._columns: dict[str, _Column] = {}
        self._notices: list[Notice] = []
        for name, index, (factor, offset) in _candidates(table.headings):
            if name not in self._columns:
                self._read(table, name, index, factor, offset)
        unsaid = (x for x in table.headings if _is_unspecified_pressure(_letters(x)))
        if "pressure" not in self._columns and (heading := next(unsaid, None)):
            self._ignore(
                heading, "it does not say whether it is absolute.", phrase("Give {pressure}.")
            )

    def of_sweep(self, rows: Array) -> tuple[dict[str, Logged], list[Notice]]:
        """Each condition's median over the `rows`, and what was not used."""
        found, notices = {}, list(self._notices)
        for name in filter(self._columns.__contains__, _CONDITIONS):
            heading, column = self._columns[name]
            values, (low, high) = (
                column[rows][np.isfinite(column[rows])],
                _CONDITIONS[name].possible,
            )
            if values.size and low <= (median := float(np.median(values))) <= high:
                found[name] = Logged(median, heading)
            elif values.size and median > 0:
                message = f"Did not use {heading!r}: no cell has its values."
                notices.append(Notice("column-ignored", message, "Check its unit."))
        return found, notices

    def _read(self, table: Table, name: str, index: int, factor: float, offset: float) -> None:
        heading = table.headings[index]
        try:
            (numbers,) = table.grid.numbers([index])
        except InputError as error:
            self._ignore(heading, error.cause, error.remedy)
            return
        if numbers.suffixes:
            self._ignore(heading, "its numbers carry units of their own.")
        # An input without a sensor logs nothing but zeros, which must not pass for 0 degC.
        elif name != "temperature" or np.nan_to_num(numbers.values).any():
            self._columns[name] = _Column(heading, numbers.values * factor + offset)

    def _ignore(self, heading: str, reason: Text, remedy: Text = "") -> None:
        self._notices.append(
            Notice("column-ignored", phrase("Did not use {!r}: {}", heading, reason), remedy)
        )


def written(name: str, value: float) -> str:
    """A logged condition for people, like `humidity 92.5 %`."""
    unit, size, zero = _AS_WRITTEN.get(name, ("", 1.0, 0.0))
    return f"{name.replace('air_', '')} {(value - zero) / size:.4g} {unit}".rstrip()


def _candidates(headings: Sequence[str]) -> Iterator[tuple[str, int, tuple[float, float]]]:
    """Each condition's columns from the left, but first those that name the cathode."""
    words = sorted(enumerate(map(_letters, headings)), key=lambda x: not re.search(_CATHODE, x[1]))
    for index, letters in words:
        if meaning := _meaning(letters):
            yield meaning[0], index, meaning[1]


@lru_cache(maxsize=4096)
def _letters(heading: str) -> str:
    """Without case, punctuation or a damaged degree sign, so that `T_cell/°C` is `tcellc`."""
    text = normalise(heading).lower()
    return re.sub(r"[\W_](?<!%)|[º°â]", "", text) if len(text) <= _LONGEST else ""


@lru_cache(maxsize=4096)
def _meaning(letters: str) -> tuple[str, tuple[float, float]] | None:
    for name, condition in _CONDITIONS.items():
        for unit, scale in condition.units.items():
            if re.fullmatch(f"{condition.name}(?:{unit})", letters):
                return name, scale
    return None


def _is_unspecified_pressure(letters: str) -> bool:
    return bool(re.fullmatch(f"{_PRESSURE}(?:{'|'.join(_PASCALS)})", letters))
