"""The state of the cathode gas, from the columns in which a test stand logs it.

A heading counts only if every word of it is known, so that the anode's humidity, a set point or
the room's temperature never passes for the cathode's.

Each condition is the median over a sweep's rows; values in a file's header are not read. A missing
unit rules a column out. Of several columns, one that names the cathode wins, and then the first.
`Temp_Cathode` is a humidifier's, and a temperature of all zeros, or below 0 K, means no sensor.
"""

import re
from functools import lru_cache

import numpy as np

from cathodefit._types import Array, Floats
from cathodefit.conditions import CATHODE, LOGGED_COLUMNS
from cathodefit.errors import InputError, Notice
from cathodefit.io.tables.headings import condition_of, letters_of
from cathodefit.io.tables.table import Table
from cathodefit.phrases import Text, phrase
from cathodefit.spectrum import Logged
from cathodefit.unit_names import LOG, PASCALS, Scale, units_of


class Log:
    """The columns of a table that hold a condition, in K, Pa, mol/s and as fractions."""

    def __init__(self, table: Table) -> None:
        self._columns: dict[str, tuple[str, Floats]] = {}
        self._notices: list[Notice] = []
        found = [(index, _meaning(heading)) for index, heading in enumerate(table.headings)]
        found.sort(key=lambda pair: not _names_cathode(table.headings[pair[0]]))
        for index, (name, unit) in found:
            if name and name not in self._columns and unit not in PASCALS:
                self._read(table, name, index, units_of(None, LOG).get(unit, Scale()))
        unsaid = [heading for heading in table.headings if _meaning(heading)[1] in PASCALS]
        if unsaid and "pressure" not in self._columns:
            reason = "it does not say whether it is absolute."
            self._notices.append(
                _not_used("pressure", unsaid[0], reason, phrase("Give {pressure}."))
            )

    def of_sweep(self, rows: Array) -> tuple[dict[str, Logged], list[Notice]]:
        """Each condition's median over the `rows`, and a notice for each column not used."""
        found, notices = {}, list(self._notices)
        for name in filter(self._columns.__contains__, LOGGED_COLUMNS):
            heading, column = self._columns[name]
            low, high = LOGGED_COLUMNS[name].possible
            values = column[rows][np.isfinite(column[rows])]
            if values.size and low <= (median := float(np.median(values))) <= high:
                found[name] = Logged(median, heading)
            elif values.size and median > 0:
                notices.append(
                    _not_used(name, heading, "no cell has its values.", "Check its unit.")
                )
        return found, notices

    def _read(self, table: Table, name: str, index: int, scale: Scale) -> None:
        heading = table.headings[index]
        try:
            (numbers,) = table.grid.numbers([index])
        except InputError as error:
            self._notices.append(_not_used(name, heading, error.cause, error.remedy))
            return
        if numbers.suffixes:
            self._notices.append(_not_used(name, heading, "its numbers carry units of their own."))
        # An input without a sensor logs nothing but zeros, which must not pass for 0 degC.
        elif name != "temperature" or np.nan_to_num(numbers.values).any():
            self._columns[name] = heading, numbers.values * scale.factor + scale.offset


def written(name: str, value: float) -> str:
    """A logged condition for people, like `humidity 92.5 %`. `value` is in the condition's unit."""
    return f"{name.replace('air_', '')} {LOGGED_COLUMNS[name].written(value)}"


def _not_used(name: str, heading: str, reason: Text, remedy: Text = "") -> Notice:
    finding = phrase("Did not use {!r}: {}", heading, reason)
    return Notice("column-ignored", finding, remedy, values={"condition": name})


def _names_cathode(heading: str) -> bool:
    return re.search(CATHODE, letters_of(heading)) is not None


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> tuple[str, str]:
    """The condition that a heading names, and its unit. Both are empty if it names none."""
    name, unit = condition_of(letters_of(heading), LOG) or ("", "")
    if name and LOGGED_COLUMNS[name].names_cathode and not _names_cathode(heading):
        return "", ""
    return name, unit
