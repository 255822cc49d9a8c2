"""Ivium data files (.idf) and data sets (.ids)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cathodefit.io.source import NoSpectrumError, Source, cut_off, not_impedance, number
from cathodefit.io.tables.fields import SPACES
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_rows import text_table
from cathodefit.io.tables.text_tables import check_below

_HEADINGS = ("Z1 /ohm", "Z2 /ohm", "freq. /Hz")


def recognises(source: Source) -> bool:
    has_method = re.search(r"^\0{0,40}Method=", source.text, re.MULTILINE) is not None
    return has_method and "primary_data" in source.text


def tables(source: Source, names: ColumnNames) -> list[Table]:
    found = [
        _with_settings(_table(lines, index, _HEADINGS), settings)
        for lines, index, settings in _blocks(source)
        if settings.get("Method") == "Impedance"
    ]
    if not found:
        raise not_impedance("Ivium file")
    return found


def curve_tables(source: Source, names: ColumnNames) -> list[Table]:
    """The file does not say what the columns of other methods hold, so the user must."""
    return [
        _table(lines, index, ("",) * len(_HEADINGS))
        for lines, index, settings in _blocks(source)
        if settings.get("Method") != "Impedance"
    ]


def _blocks(source: Source) -> Iterator[tuple[list[str], int, dict[str, str]]]:
    """For each measurement: the file's lines, the index of its marker, and its settings."""
    lines = [line.replace("\0", " ").strip() for line in source.lines]
    settings: dict[str, str] = {}
    for index, line in enumerate(lines):
        key, equals, value = line.partition("=")
        if equals:
            settings[key] = value
        elif line == "primary_data":
            yield lines, index, dict(settings)


def _table(lines: Sequence[str], marker: int, headings: Sequence[str]) -> Table:
    """Read the block at `marker`: the number of columns, the number of rows, and then the rows."""
    filled = (index for index in range(marker + 1, len(lines) - 1) if lines[index])
    width, size = (number(lines[next(filled, marker)]) for _ in range(2))
    if width != len(headings) or size is None or not 0 <= size <= len(lines):
        raise cut_off("Ivium")
    if size < 1:
        raise NoSpectrumError("The Ivium file has no rows of data.", "Check that the run started.")
    rows = [index for _, index in zip(range(int(size)), filled, strict=False)]
    if len(rows) < size or any(len(lines[index].split()) != width for index in rows):
        raise cut_off("Ivium")
    table = text_table(lines, range(rows[0], rows[-1] + 1), headings, SPACES)
    # The header counts the rows. Any more, before the name of the next block, are warned of.
    end = next((index for index in filled if lines[index][0].isalpha()), len(lines))
    return check_below(replace(table, sign="signed"), lines, range(rows[-1] + 1, end))


def _with_settings(table: Table, settings: dict[str, str]) -> Table:
    """Add the DC set point and the area. A set point of zero is a placeholder."""
    if settings.get("Technique") == "Constant I":
        table = replace(table, current=number(settings.get("I start")) or None)
    elif settings.get("Technique") == "Constant E":
        table = replace(table, voltage=number(settings.get("E start")) or None)
    return table.with_area(number(settings.get("Data Options.Area")))
