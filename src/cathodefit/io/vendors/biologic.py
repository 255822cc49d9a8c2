"""BioLogic EC-Lab text exports (.mpt, .txt), with or without their header."""

from dataclasses import replace

from cathodefit.io.source import Source, not_impedance, number
from cathodefit.io.tables.roles import scale_of
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables

_TITLE = r"(?:EC|BT)-Lab ASCII FILE"


def recognises(source: Source) -> bool:
    return source.has(rf"{_TITLE}|.*freq/Hz.*Phase\(Z\)/deg")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    span = range(source.find(r".*freq/Hz"), len(source.lines))
    if not span and not names and source.has(r".*time/s"):
        raise not_impedance("EC-Lab file (no freq/Hz column)")
    area, current = _area(source), _set_current(source)
    return [
        replace(table.with_area(area), current=current)
        for table in spectrum_tables(source.lines, names, span or None, sign="signed")
    ]


def _area(source: Source) -> float | None:
    """Return the area in cm2. EC-Lab's default of 0.001 stays so in mm2, to be recognised."""
    written = source.setting(r"Electrode surface area *: *(\S+ +[cm]m)") or ""
    value = number(written[:-2])
    if value is None or written.lower().endswith("cm") or value == 0.001:
        return value
    return value / 100


def _set_current(source: Source) -> float | None:
    """Return the set point of a galvanostatic run of one sequence, unless it is relative."""
    value = source.number(r"Is[ \t]+(\S+)[ \t]*$")
    scale = scale_of("current", source.setting(r"unit Is[ \t]+(\S+)") or "")
    relative = source.has(r"vs\.[ \t]+(?!<None>)\S")
    return value * scale.factor if value is not None and scale and not relative else None
