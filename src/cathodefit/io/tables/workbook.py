"""Excel workbooks. Each sheet becomes text, so that every text format also reads from a sheet.

Every sheet is searched, and numbers may be stored as text or with a whole row in one cell.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable

from cathodefit.errors import InputError
from cathodefit.io.source import Source, cut_off, require_few_rows
from cathodefit.io.tables.numbers import is_ambiguous

MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 20_000_000


def sheets_of(source: Source) -> list[Source]:
    """Return the sheets of a workbook that are not empty, or else `source` itself."""
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "This is an old .xls workbook, or one with a password.", "Save it as .xlsx or CSV."
        )
    if not source.data.startswith(b"PK\x03\x04"):
        return [source]
    try:
        _check_archive(source.data)
        sheets = _read_sheets(source.data)
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl share no error class
        raise cut_off("workbook") from error
    if not sheets:
        raise InputError("The workbook has no rows on any sheet.", "Export the data again.")
    return sheets


def _check_archive(data: bytes) -> None:
    """Refuse, before unpacking, an archive that is too large or is no workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to {unpacked / 1e6:.0f} MB and the limit is "
            f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB.",
            "Save only the sheet with the spectrum.",
        )
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member.filename) for member in members):
        raise InputError(
            "This is a ZIP archive but no .xlsx workbook.", "Unpack it, or save it as .xlsx or CSV."
        )


def _read_sheets(data: bytes) -> list[Source]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # NOVA declares the size as A1
            text = _as_text(sheet.iter_rows(values_only=True))
            if text.strip():
                sheets.append(Source(text.encode(errors="replace"), sheet.title))
    return sheets


def _as_text(rows: Iterable[tuple[object, ...]]) -> str:
    """Join cells with tabs. Rows are padded to one width, as cells of a sheet cannot shift."""
    lines: list[tuple[str, int]] = []  # each with its number of cells
    width = cells = 0
    for index, row in enumerate(rows):
        cells += len(row) or 1
        alone = all(cell is None for cell in row[1:])
        texts = map(_cell_text, row) if alone else (_one_field(_cell_text(cell)) for cell in row)
        if line := "\t".join(texts).rstrip("\t"):
            require_few_rows(index + 1)  # formatting alone can reach the last row of a sheet
            lines += [("", 1)] * (index - len(lines))
            lines.append((line, 1 if alone else line.count("\t") + 1))
            width = max(width, lines[-1][1])
        if max(cells, width * len(lines)) > MAX_CELLS:
            raise InputError(
                f"A sheet spans more than the limit of {MAX_CELLS:,} cells.",
                "Copy the spectrum to a new workbook.",
            )
    widths = [own for line, own in lines if line]
    if widths.count(1) > 0.8 * len(widths):
        width = 1  # each row is in a single cell, with a delimiter of its own
    return "".join(line + "\t" * (width - own) + "\n" for line, own in lines)


def _one_field(text: str) -> str:
    """Take out what would split a cell or join it to the next: tabs, and an unclosed quote."""
    return (text.replace('"', "''") if text.count('"') % 2 else text).replace("\t", " ")


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):  # 1.778 becomes 1.7780, which cannot be read as thousands
        return f"{value!r}0" if is_ambiguous(repr(value)) else repr(value)
    return re.sub(r"[\r\n]+", " ", str(value))
