"""Metrohm Autolab FRA files (.dfr, .P00). NOVA's exports are generic tables."""

import re

import numpy as np

from cathodefit.io.source import Source, cut_off, number
from cathodefit.io.tables.fields import is_blank
from cathodefit.io.tables.numbers import parse_columns
from cathodefit.io.tables.suffixes import roughly
from cathodefit.io.tables.table import ColumnNames, Table, left_out
from cathodefit.io.tables.text_tables import spectrum_tables

_LINES_PER_POINT = 9
_COUNT_LINE = re.compile(r"\s*\d+[\s,;]*")


def recognises(source: Source) -> bool:
    return _is_dfr(source) or (source.has("Procedure *:") and source.has("f/Hz"))


def tables(source: Source, names: ColumnNames) -> list[Table]:
    if _is_dfr(source):
        return [_dfr(source)]
    lines = list(source.lines)
    below = source.find(r"\s*[-+.\d]", source.find(r'[\s"]*f/Hz'))
    if below < len(lines) and _COUNT_LINE.fullmatch(lines[below]):
        lines[below] = ""  # the number of points, which would pass for a faulty row
    return spectrum_tables(lines, names, sign="signed")


def _is_dfr(source: Source) -> bool:
    return re.match(r"\s*VERSION\d+[.,]\d+\s*\n", source.head, re.IGNORECASE) is not None


def _dfr(source: Source) -> Table:
    """Read one number a line: the count, then nine lines a point, starting with f, Z' and -Z''."""
    filled = [(n, line) for n, line in enumerate(source.lines[:-1], start=1) if not is_blank(line)]
    size = int(number(filled[1][1]) or 0) if len(filled) > 1 else 0
    block = filled[3 : 3 + size * _LINES_PER_POINT]
    if size < 1 or len(block) < (size - 1) * _LINES_PER_POINT + 3:
        raise cut_off("Autolab FRA")
    positions, cells = zip(*block, strict=True)
    values = roughly(*parse_columns([cells], positions))
    frequency, real, imaginary = (values[start::_LINES_PER_POINT] for start in range(3))
    if not np.all(frequency > 0):  # a lost line shifts every later value into another role
        raise cut_off("Autolab FRA")
    table = Table.of_arrays({"f/Hz": frequency, "Z'/Ohm": real, "-Z''/Ohm": imaginary})
    # Settings follow the points. A number that is the sweep's next step is a point instead.
    rest = filled[3 + len(block) :]
    if size > 1 and len(rest) > 2 and (following := number(rest[0][1])):
        step, onward = np.diff(np.log([*frequency[-2:], following]))
        if 0.5 < onward / step < 1.5:
            reason = f"the sweep seems to go on past the {size} points that the header counts."
            return table.noting(left_out(f"the lines from {rest[0][0]} on", reason))
    return table
