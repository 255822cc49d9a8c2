"""RelaxIS spectrum exports."""

from cathodefit.io.source import Source
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables

_UNITS = {"Data: Frequency": "Hz", "Data: Z'": "ohm", "Data: Z''": "ohm", "Data: Theta (Z)": "deg"}


def recognises(source: Source) -> bool:
    return source.has("RelaxIS") and source.has(".*Data: Frequency")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    lines = ["" if "Model: " in line else line for line in source.lines]
    return [table.with_units(_UNITS) for table in spectrum_tables(lines, names, sign="signed")]
