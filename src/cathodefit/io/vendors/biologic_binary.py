"""BioLogic EC-Lab binary files (.mpr).

A file is a chain of modules. The data module lists an id for each column and then holds packed
rows. It does not state the columns' widths, so those come from the table of known ids here.
"""

import struct
from collections.abc import Iterable, Sequence
from itertools import takewhile

import numpy as np

from cathodefit.errors import InputError, Notice
from cathodefit.io.source import Source, cut_off, not_impedance, require_few_rows
from cathodefit.io.tables.table import ColumnNames, Table

_MARK = b"BIO-LOGIC MODULAR FILE"
_FIRST_MODULE = 52
_NEW_LAYOUT = 0xFFFFFFFF
_OLD_ROW_OFFSETS = {2: 405, 3: 406}
_NEW_ROW_OFFSET = 1007
_EXPORT = "Export it from EC-Lab as text (.mpt)."

_HEADINGS = {
    32: "freq/Hz",
    37: "Re(Z)/Ohm",
    38: "-Im(Z)/Ohm",
    36: "|Z|/Ohm",
    35: "Phase(Z)/deg",
    4: "time/s",
    77: "<Ewe>/V",
    6: "Ewe/V",
    76: "<I>/mA",
    8: "I/mA",
}
_FLAGS = frozenset({1, 2, 3, 21, 31, 65})  # these share one byte
_FLOAT32 = (5, 6, 8, *range(32, 39), 70, 76, 77, 96, *range(98, 102), 169, 172, *range(430, 434))
_QUALITY = (471, 473, 474, 476, 477, 479, 480, *range(486, 498))
_TYPES = (
    dict.fromkeys((*_FLOAT32, *_QUALITY), "<f4")
    | dict.fromkeys((4, 7, 13, 24, 74, 467), "<f8")
    | dict.fromkeys((39, 131), "<u2")
    | dict.fromkeys((468, 469), "<u4")
    | dict.fromkeys(_FLAGS, "u1")
)


def recognises(source: Source) -> bool:
    return source.data.startswith(_MARK)


def tables(source: Source, names: ColumnNames) -> list[Table]:
    identifiers, row_count, rows = _content(source)
    if 32 not in identifiers:
        raise not_impedance("EC-Lab file (no frequency column)")
    return [_table(identifiers, rows, row_count, "impedance", ({32, 37, 38}, {32, 35, 36}))]


def curve_tables(source: Source, names: ColumnNames) -> list[Table]:
    identifiers, row_count, rows = _content(source)
    pairs = [{voltage, current} for voltage in (6, 77) for current in (8, 76)]
    return [_table(identifiers, rows, row_count, "voltage and the current", pairs)]


def _content(source: Source) -> tuple[Sequence[int], int, memoryview]:
    try:
        return _data_module(memoryview(source.data))
    except struct.error as error:
        raise cut_off("EC-Lab") from error


def _data_module(data: memoryview) -> tuple[Sequence[int], int, memoryview]:
    """Return the column ids, the row count and the rows."""
    start = _FIRST_MODULE
    while bytes(data[start : start + 6]) == b"MODULE":
        length, version = struct.unpack_from("<II", data, start + 41)
        is_new = length == _NEW_LAYOUT
        length, body_start = (version, start + 65) if is_new else (length, start + 57)
        body = data[body_start : body_start + length]
        if len(body) < length:
            break
        if bytes(data[start + 6 : start + 14]) == b"VMP data":
            if not is_new and version not in _OLD_ROW_OFFSETS:
                raise InputError(f"Version {version} of EC-Lab's data is not supported.", _EXPORT)
            counts = struct.Struct("<IH" if is_new else "<IB")
            row_count, column_count = counts.unpack_from(body)
            identifiers = struct.unpack_from(f"<{column_count}H", body, counts.size)
            offset = _NEW_ROW_OFFSET if is_new else _OLD_ROW_OFFSETS[version]
            return identifiers, row_count, body[offset:]
        start = body_start + length
    raise cut_off("EC-Lab")


def _table(
    identifiers: Sequence[int],
    rows: memoryview,
    row_count: int,
    what: str,
    needs: Iterable[set[int]],
) -> Table:
    """Unpack the rows. To give `what` is wanted, they must have one of the sets of ids `needs`."""
    if row_count == 0:
        raise InputError("The EC-Lab file has no rows of data.", "Check that the measurement ran.")
    require_few_rows(row_count)
    if not rows or len(rows) % row_count:
        raise cut_off("EC-Lab")
    row_size = len(rows) // row_count
    offsets = _offsets(identifiers, row_size)
    unknown = ", ".join(str(key) for key in identifiers[:200] if key not in _TYPES)
    if not any(offsets.keys() >= ids for ids in needs):
        cause = f"among columns of unknown width (ids {unknown})" if unknown else "in this file"
        raise InputError(f"Cannot locate the {what} {cause}.", _EXPORT)
    table = Table.of_arrays(
        {
            heading: np.ndarray(row_count, _TYPES[key], rows, offsets[key], (row_size,))
            for key, heading in _HEADINGS.items()
            if key in offsets
        }
    )
    if lost := [_HEADINGS[key] for key in _HEADINGS if key in identifiers and key not in offsets]:
        message = f"Did not read {', '.join(lost)}, between columns of unknown width ({unknown})."
        table = table.noting(Notice("column-ignored", message, _EXPORT))
    return table


def _offsets(identifiers: Sequence[int], row_size: int) -> dict[int, int]:
    """Locate columns from the start of the row up to an unknown id, and from its end back to one.

    A column between two unknown ids is left out, because its place would be a guess.
    """
    first_flag = next((key for key in identifiers if key in _FLAGS), None)
    stored = [key for key in identifiers if key not in _FLAGS or key == first_flag]
    unknown = sum(key not in _TYPES for key in stored)
    spare = row_size - sum(_width(key) for key in stored if key in _TYPES)
    if not 0 <= spare <= 8 * unknown:
        raise InputError("The columns of this EC-Lab file do not fill its rows.", _EXPORT)
    # An unknown id may be a flag too, and then the byte of flags lies further up the row.
    tail = takewhile(lambda key: key not in _FLAGS, reversed(stored))
    from_end = {key: row_size - end - _width(key) for key, end in _walk(tail).items()}
    return from_end | _walk(stored)


def _walk(identifiers: Iterable[int]) -> dict[int, int]:
    """Add up the widths in bytes before each column, as far as the first unknown id."""
    offsets, offset = {}, 0
    for key in takewhile(_TYPES.__contains__, identifiers):
        offsets[key] = offset
        offset += _width(key)
    return offsets


def _width(key: int) -> int:
    return np.dtype(_TYPES[key]).itemsize
