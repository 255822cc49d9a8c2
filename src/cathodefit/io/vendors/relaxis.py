"""RelaxIS spectrum exports."""

from cathodefit.io.source import Source
from cathodefit.io.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables


def recognises(source: Source) -> bool:
    return source.has("RelaxIS") and source.has(".*Data: Frequency")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    lines = ["" if "Model: " in line else line for line in source.lines]
    return [_with_units(table) for table in spectrum_tables(lines, names, sign="signed")]


def _with_units(table: Table) -> Table:
    for name, unit in (("Frequency", "Hz"), ("Z'", "ohm"), ("Z''", "ohm"), ("Theta (Z)", "deg")):
        table = table.renamed(f"Data: {name}", f"Data: {name} ({unit})")
    return table
