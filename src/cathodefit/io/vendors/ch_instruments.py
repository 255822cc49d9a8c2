"""CH Instruments text exports."""

from dataclasses import replace

from cathodefit.io.source import Source, not_impedance
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables

_TECHNIQUE = r"A\.C\. Impedance"


def recognises(source: Source) -> bool:
    return source.has(rf"{_TECHNIQUE}|Instrument Model: *CHI")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    if not source.has(rf"{_TECHNIQUE}|Freq/Hz"):
        raise not_impedance("CH Instruments file")
    bias = source.number(r"Init E \(V\) *= *(\S+)")
    found = spectrum_tables(source.lines, names, sign="signed")
    return [replace(table, voltage=bias) for table in found]
