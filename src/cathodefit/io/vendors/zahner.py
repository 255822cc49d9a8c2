"""Zahner binary spectra (.ism) and Thales text exports."""

import re
import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import Notice
from cathodefit.io.source import DECIMAL, Source, cut_off, number, require_few_rows
from cathodefit.io.tables.roles import prefix_of, scale_of
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables

_MARK = b"\x00\x00\xff\xff\xff"
_ARRAYS_START = 12
_BYTES_PER_POINT = 34
_STRING_COUNT = 12
_POTENTIAL, _CURRENT, _AREA = 2, 3, 10
_SETTINGS = struct.Struct(">h32d")
_HAS_DC_PAIRS = 1 << 15
_HARMONICS = re.compile(r"\W*data:\W+\w+\W+frq:", re.IGNORECASE)
_SPLIT_HEADING = re.compile(r"(impedance)[,;\t ]([RI]/)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    if source.data.startswith(_MARK):
        return True
    return source.has(r"Number\W+Frequency(?:/Hz\W+impedance|.*Significance)")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    found = [_binary(source.data)] if source.data.startswith(_MARK) else _text(source, names)
    return [replace(table, lead_in=True) for table in found]


def _text(source: Source, names: ColumnNames) -> list[Table]:
    lines = [_SPLIT_HEADING.sub(r"\1_\2", line) for line in source.lines]
    lines = ["" if _HARMONICS.match(line) else line for line in lines]
    current, voltage = source.setting(r"Current\.*:(.*)"), source.setting(r"Potential\.*:(.*)")
    area = source.setting(r"\(?area/cm\^?2\)?\.*:[ \t]*(\d+(?:[.,]\d+)?)")
    found = spectrum_tables(lines, names, sign="signed")
    return [_with_header(table, current, voltage, area) for table in found]


def _binary(data: bytes) -> Table:
    """Read big-endian arrays of frequency, modulus, phase and time, then the header's strings."""
    size = int.from_bytes(data[6:_ARRAYS_START], "big") + 1
    end = _ARRAYS_START + _BYTES_PER_POINT * size
    if len(data) < end:
        raise cut_off("Zahner")
    require_few_rows(size)
    arrays = np.frombuffer(data, ">f8", 4 * size, _ARRAYS_START).reshape(4, size)
    frequency, modulus, phase, time = arrays
    columns = {
        "Frequency/Hz": frequency,
        "Impedance/Ohm": modulus,
        "Phase/rad": phase,
        "Time/s": np.abs(time) - np.abs(time).min(),
    }
    with suppress(struct.error, ValueError, OverflowError):  # old files differ from here on
        strings, end = _strings(data, end)
        columns |= _dc_columns(data, end, size)
        table = Table.of_arrays(columns)
        return _with_header(table, strings[_CURRENT], strings[_POTENTIAL], strings[_AREA])
    message = "The file is cut off or of an old kind after the spectrum, which is whole."
    detail = "Its current, voltage and area were not read."
    return Table.of_arrays(columns).noting(Notice("metadata-unreadable", message, detail=detail))


def _strings(data: bytes, start: int) -> tuple[list[str], int]:
    """Read the strings, each led by its length and stored in swapped case, and find their end."""
    strings = []
    for _ in range(_STRING_COUNT):
        (length,) = struct.unpack_from(">H", data, start)
        (text,) = struct.unpack_from(f"{length}s", data, start + 2)
        strings.append(text.swapcase().decode("latin-1"))
        start += 2 + length
    return strings, start


def _dc_columns(data: bytes, start: int, size: int) -> dict[str, Floats]:
    """Read the DC voltage and current of each point, if the settings say that they follow."""
    flag, *settings = _SETTINGS.unpack_from(data, start)
    if flag <= 256 or not int(settings[27]) & _HAS_DC_PAIRS:
        return {}
    pairs = np.frombuffer(data, ">f8", 2 * size, start + _SETTINGS.size)
    return {"Voltage/V": pairs[0::2], "Current/A": pairs[1::2]}


def _with_header(table: Table, current: str | None, voltage: str | None, area: str | None) -> Table:
    table, amperes = _quantity(table, "current", "A", current)
    table, volts = _quantity(table, "voltage", "V", voltage)
    return replace(table, current=amperes, voltage=volts).with_area(number(area))


def _quantity(table: Table, role: str, unit: str, text: str | None) -> tuple[Table, float | None]:
    """Read the start of free text such as "99.9mA, Ampl: 5mA". Zero is a placeholder."""
    match = re.match(rf"\s*({DECIMAL}) ?([^\s,;]*)", text or "")
    if not match or not (value := number(match[1])):
        return table, None
    if scale := scale_of(role, match[2]):
        return table, value * scale.factor
    stated = f"the header's {role} {match[0].strip()!r}"
    if factor := prefix_of(match[2]):  # 1 if nothing follows the number
        assumed = Notice("unit-assumed", f"Took {stated} to be in {unit}.")
        return table.noting(assumed), value * factor
    ignored = Notice("column-ignored", f"Did not use {stated}: its unit is not known.")
    return table.noting(ignored), None
