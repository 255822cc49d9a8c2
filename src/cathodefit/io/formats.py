"""The register of file formats. A format is a module with `recognises` and `tables`.

One whose polarization curves are no plain text table also has `curve_tables`.
"""

from typing import Protocol

from cathodefit.errors import InputError
from cathodefit.io import tidy
from cathodefit.io.source import NoCurveError, Source
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import curve_tables, spectrum_tables
from cathodefit.io.vendors import (
    autolab,
    biologic,
    biologic_binary,
    ch_instruments,
    gamry,
    ivium,
    palmsens,
    princeton,
    relaxis,
    scribner,
    zahner,
)


class Format(Protocol):
    def recognises(self, source: Source) -> bool:
        """Tell from the content, never from the name, whether the file is of this format."""

    def tables(self, source: Source, names: ColumnNames) -> list[Table]:
        """Return the impedance tables. `names` are the columns that the user named."""


# The first to recognise a file reads it. Our own comes early: its comments may quote any other.
FORMATS: tuple[Format, ...] = (
    biologic_binary,
    tidy,
    zahner,
    palmsens,
    gamry,
    biologic,
    scribner,
    autolab,
    princeton,
    ch_instruments,
    relaxis,
    ivium,
)


def tables_of(source: Source, names: ColumnNames) -> list[Table]:
    """Read with the format that recognises the content, or else as a generic table."""
    for candidate in FORMATS:
        if candidate.recognises(source):
            return candidate.tables(source, names)
    if source.is_binary:
        raise InputError(
            "This is a binary file of no format that cathodefit knows.",
            "Export the spectrum as text from the instrument's program.",
        )
    return spectrum_tables(source.lines, names)


def curve_tables_of(source: Source, names: ColumnNames) -> list[Table]:
    """Return the tables that may hold polarization curves, as `tables_of` does for spectra."""
    maker = next((each for each in FORMATS if each.recognises(source)), None)
    if own := getattr(maker, "curve_tables", None):
        tables: list[Table] = own(source, names)
    else:
        tables = [] if source.is_binary else curve_tables(source.lines, names)
    if not tables:
        raise NoCurveError(
            "Found no table of a voltage and a current.",
            "Export the curve as text from the instrument's program.",
        )
    return tables
