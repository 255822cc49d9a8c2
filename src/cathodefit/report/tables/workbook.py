"""An Excel workbook, in which text is always stored as text and never as a formula."""

import io
import math
import zipfile
from collections.abc import Mapping
from datetime import datetime

from cathodefit.display import printable
from cathodefit.report.tables.escaping import Cell
from cathodefit.report.tables.rows import Rows

WORKBOOK = "workbook.xlsx"
_NO_DATE = datetime(1980, 1, 1)  # The earliest that a zip file can hold.
_WIDEST = 48


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    """The content of an .xlsx file with the `sheets`, which are given by their titles."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in sheets.items():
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


def _storable(value: Cell) -> Cell:
    if isinstance(value, str):
        return printable(value) or None
    return value if value is None or math.isfinite(value) else None


def _undated(stream: io.BytesIO) -> bytes:
    """Pack the zip file again without its dates, so that the same fit gives the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
