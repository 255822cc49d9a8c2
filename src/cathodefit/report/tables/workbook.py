"""One Excel workbook with a fit's numbers. Whatever is text in it is stored as text."""

import io
import math
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime

from cathodefit._types import Array
from cathodefit.display import printable
from cathodefit.report.tables import fit_tables as tables
from cathodefit.report.tables.conditions import conditions
from cathodefit.report.tables.escaping import Cell
from cathodefit.results.result import Result

WORKBOOK = "workbook.xlsx"
Table = Iterable[Sequence[Cell]]
_NO_DATE = datetime(1980, 1, 1)  # The earliest that a zip file can hold.
_WIDEST = 48


def workbook(result: Result, first: Mapping[str, Table]) -> bytes:
    """The sheets in `first`, and then those of the fit."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in {**first, **_sheets(result)}.items():
        sheet, rows = book.create_sheet(title), [list(map(_storable, row)) for row in table]
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values, start=1):
                cell = sheet.cell(row, column, value)
                if isinstance(value, str):
                    cell.data_type = "s"  # or text that starts with = would be a formula
        for heading, below in zip(sheet[1], zip(*rows, strict=True), strict=True):
            longest = max(len(each) if isinstance(each, str) else 10 for each in below)
            heading.font = Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = min(longest, _WIDEST) + 2
        sheet.freeze_panes = "A2"
    book.properties.creator = "cathodefit"
    book.properties.created = book.properties.modified = _NO_DATE
    stream = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stream, "w")).save()
    return _undated(stream)


def _sheets(result: Result) -> dict[str, Table]:
    notices = {
        "warning": result.warnings,
        "finding": result.findings,
        "assumed": result.assumptions,
    }
    said = ((kind, x.code, x.message) for kind, listed in notices.items() for x in listed)
    return {
        "Parameters": tables.parameters_table(result),
        "Derived": tables.derived_table(result),
        "Conditions": [("condition", "value", "source", "spectra"), *conditions(result)],
        "Data": _points(result, "z_{}_ohm_cm2", lambda z, best: z),
        "Fit": _points(result, "fit_{}_ohm_cm2", lambda z, best: best),
        "Residuals": _points(
            result, "residual_{}_percent", lambda z, best: 100 * (best - z) / abs(z)
        ),
        "DRT": tables.drt_table(result),
        "Notes": [("kind", "code", "message"), *said],
    }


def _points(result: Result, heading: str, part: Callable[[Array, Array], Array]) -> Table:
    """A row for each point, with what `part` makes of the data and the least-squares curve."""
    yield "spectrum", "frequency_Hz", heading.format("real"), heading.format("imag"), "set_aside"
    for each in result.spectra:
        values = part(each.impedance, result.predict(spectrum=each.name))
        for index, value in enumerate(values.tolist()):
            aside = int(index in each.set_aside)
            yield each.name, each.frequency[index], value.real, value.imag, aside


def _storable(value: Cell) -> Cell:
    if isinstance(value, str):
        return printable(value) or None
    return value if value is None or math.isfinite(value) else None


def _undated(stream: io.BytesIO) -> bytes:
    """Without the time of writing, the same fit gives the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
