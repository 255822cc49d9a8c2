"""Scribner ZPlot and ZView files (.z, .z60) and FuelCell logs (.fcd)."""

import re
from dataclasses import replace

from cathodefit.errors import Notice
from cathodefit.io.source import DECIMAL, Source, not_impedance
from cathodefit.io.tables import text_tables
from cathodefit.io.tables.columns import names_spectrum
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.phrases import phrase

_FUEL_CELL = "FUELCELL DATA"
_LOG_HEADINGS = r".*Z_Freq \(Hz\)"
_ZPLOT = r"ZPLOT\d? ASCII|(?:ZPlotW?|Z60W?|ZView\w*(?: Calculated)?) Data File"
_Z_COLUMNS = ("Freq(Hz)", "Ampl", "Bias", "Time(Sec)", "Z'(a)", "Z''(b)", "GD", "Err", "Range")
_DECIMAL_COMMA = re.compile(r"\s*\d+,\d+(?:[eE][-+]?\d+)?, ")
_BIAS_WITH_UNIT = re.compile(r"bias ?[(\[/]", re.IGNORECASE)
_VALUE = rf':[ \t",;]*({DECIMAL})'


def recognises(source: Source) -> bool:
    return source.has(f"{_FUEL_CELL}|{_ZPLOT}|{_LOG_HEADINGS}")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    lines = _lines(source)
    if source.has(_ZPLOT):
        lines = [line.replace(", ", "\t") if _DECIMAL_COMMA.match(line) else line for line in lines]
        return [
            _zplot(table, source)
            for table in text_tables.spectrum_tables(lines, names, sign="signed")
        ]
    if not names and source.has("End Comments") and source.find(".*Z_Freq") == len(lines):
        raise not_impedance("FuelCell log (no Z_Freq column)")
    return [
        _fuel_cell(table, source)
        for table in text_tables.spectrum_tables(lines, names, sign="signed")
    ]


def curve_tables(source: Source, names: ColumnNames) -> list[Table]:
    return text_tables.curve_tables(_lines(source), names)


def _lines(source: Source) -> list[str]:
    return ["" if line[:12].lower() == "end comments" else line for line in source.lines]


def _zplot(table: Table, source: Source) -> Table:
    if len(table.headings) == len(_Z_COLUMNS) and not names_spectrum(table.headings, {}):
        message = "Took frequency, Re Z and Im Z from columns 1, 5 and 6, as in every .z file."
        table = replace(table, headings=_Z_COLUMNS).noting(Notice("columns-assumed", message))
    table = table.with_units({"Z'(a)": "ohm", "Z''(b)": "ohm"})
    # "Bias" is whichever quantity the instrument controlled.
    with_unit = [heading for heading in table.headings if _BIAS_WITH_UNIT.match(heading)]
    if source.has(r".*Control Current"):
        if not with_unit:
            message = "Took 'Bias' to be the DC current in A."
            table = table.noting(Notice("unit-assumed", message, phrase("If not, give {current}.")))
        table = table.renamed({"Bias": "Current (A)"} | {x: f"Current{x[4:]}" for x in with_unit})
    elif source.has(r".*Control Voltage"):
        table = table.renamed({"Bias": "Voltage (V)"} | {x: f"Voltage{x[4:]}" for x in with_unit})
    return table.with_area(source.number(f"Surface Area{_VALUE}"))


def _fuel_cell(table: Table, source: Source) -> Table:
    """Add the area and cell count, and mark the high-frequency resistance (HFR) readings."""
    readings = (i for i, heading in enumerate(table.headings) if heading.upper().startswith("HFR"))
    cells = source.number(f"StackNumber{_VALUE}") or 0
    table = replace(table, readings=next(readings, None), cells=int(cells) if cells >= 1 else None)
    return table.with_area(source.number(f"SurfaceArea{_VALUE}"))
