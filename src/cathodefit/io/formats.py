"""The register of file formats. A format is a module with `recognises` and `tables`."""

from typing import Protocol

from cathodefit.errors import InputError
from cathodefit.io import tidy
from cathodefit.io.source import Source
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables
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
