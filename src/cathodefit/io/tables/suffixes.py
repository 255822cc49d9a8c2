"""Numbers that carry an SI prefix or a unit of their own, as in ``1.5k`` and ``3 mΩ``.

Prefixes run from f to G, and a unit may change from row to row. A number's own unit wins over the
heading and the options. These are refused as ambiguous: a bare prefix under a unit that has one,
such as `800m` under `Z (mohm)`; `3 mohm` among bare numbers, if the heading has no unit; and `M` in
a file in capitals, or where the numbers beside it suggest milli.
"""

import math

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError
from cathodefit.io.tables.columns import Column
from cathodefit.io.tables.fields import is_number
from cathodefit.io.tables.numbers import UNREADABLE, Numbers
from cathodefit.io.tables.roles import own_scale, prefix_of
from cathodefit.io.tables.table import Table, TextGrid
from cathodefit.phrases import Text
from cathodefit.unit_names import Scale

_MILLI_FOR_MEGA = 3e7
"""A step between neighbours that only a capital M for milli, a factor of 1e9, explains."""


def apply_suffixes(
    column: Column, numbers: Numbers, remedy: Text, *, given: bool = False, capitals: bool = False
) -> tuple[Column, Floats]:
    """Bring all numbers of a column to one unit: its heading's, or else the one that they state.

    Numbers with an unknown suffix become unreadable, and are added to `numbers.garbled`.

    Parameters
    ----------
    remedy
        How the user can state the column's unit, if it proves ambiguous.
    given
        Whether the column's unit was stated by the user.
    capitals
        Whether the file is all in capitals, so that an M may once have been an m.
    """
    meaning, values = column.meaning, numbers.values.copy()
    base = meaning.scale.factor if meaning.scale else 1.0
    bare = np.isfinite(values) & (values != 0)
    units: set[Scale] = set()
    for suffix, rows in numbers.suffixes.items():
        example = f"{values[rows[0]]:g} {suffix}"
        prefix, scale = prefix_of(suffix), own_scale(meaning.role, suffix)
        is_milli_or_mega = capitals and suffix[0] == "M" and suffix.isupper()
        if meaning.logarithmic or not (prefix or scale) or is_milli_or_mega:
            if given and len(rows) == np.isfinite(numbers.values).sum():
                continue  # one suffix throughout, and the user has said what it means
            if len(rows) > len(values) / 2:
                raise InputError(
                    f"The unit of numbers such as {example!r} in {column} is unknown or ambiguous.",
                    remedy,
                )
            numbers.garbled.update({row: f"{values[row]:g}{suffix}" for row in rows})
            values[rows] = UNREADABLE
        elif scale:
            values[rows] *= scale.factor / base
            bare[rows] = False
            units.add(scale)
        elif base != 1 and math.isclose(math.log10(base), round(math.log10(base))):
            raise InputError(
                f"Both the unit of {column} and numbers such as {example!r} have a prefix, "
                "which may count once or twice.",
                remedy,
            )
        else:
            values[rows] *= prefix
    _require_true_mega(column, numbers, values)
    if not units or given:
        return column, values
    kinds = {scale.unit for scale in (*units, meaning.scale) if scale}
    unstated = not meaning.scale and bare.any()
    if len(kinds) > 1 or (unstated and any(scale.factor != 1 for scale in units)):
        fault = "ohm and ohm cm2" if len(kinds) > 1 else "numbers with and without a unit"
        raise InputError(f"The column {column} mixes {fault}.", remedy)
    if unstated and meaning.unknown_unit:
        return column, values
    return column.in_unit(Scale(base, kinds.pop())), values


def roughly(numbers: Numbers) -> Floats:
    """Apply the suffixes of a column whose role is not known yet."""
    values = numbers.values.copy()
    for suffix, rows in numbers.suffixes.items():
        scale = own_scale("frequency", suffix) or own_scale("z_real", suffix)
        values[rows] *= scale.factor if scale else prefix_of(suffix) or UNREADABLE
    return values


def _require_true_mega(column: Column, numbers: Numbers, values: Floats) -> None:
    """Refuse an M that puts a number a factor of about 1e9 above its neighbours."""
    if any(suffix[0] == "m" for suffix in numbers.suffixes):
        return
    sizes = np.abs(values)
    for suffix, rows in numbers.suffixes.items():
        for row in rows if suffix[0] == "M" else ():
            near = sizes[max(row - 1, 0) : row + 2]
            if np.any((near > 0) & (near * _MILLI_FOR_MEGA < sizes[row])):
                raise InputError(
                    f"As mega, '{numbers.values[row]:g} {suffix}' in {column} is far from the "
                    "numbers beside it, so its M may stand for milli.",
                    "Export the file again without SI prefixes.",
                )


def units_beside(table: Table, column: Column) -> dict[str, list[int]]:
    """List the rows of each unit, if the next column holds this one's units, as in ``1.5,kHz``."""
    units: dict[str, list[int]] = {}
    if isinstance(table.grid, TextGrid):
        for row, unit in enumerate(table.grid.fields([column.index + 1])[0]):
            if unit.strip() and not is_number(unit):
                units.setdefault(unit.strip(), []).append(row)
    return units if any(own_scale(column.meaning.role, unit) for unit in units) else {}
