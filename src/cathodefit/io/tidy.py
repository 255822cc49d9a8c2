"""cathodefit's own CSV file: one row for each point, and a checksum that shows it is unedited."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path

from cathodefit.errors import InputError
from cathodefit.files import write_file
from cathodefit.io.source import MAX_FILE_BYTES, FileName, Source, number
from cathodefit.io.tables.fields import SPACES, is_blank
from cathodefit.io.tables.roles import scale_of
from cathodefit.io.tables.table import ColumnNames, Table, TextGrid
from cathodefit.io.tables.text_tables import spectrum_tables
from cathodefit.phrases import phrase
from cathodefit.spectrum import CONDITION_HEADINGS, Spectrum

_SEAL = "# cathodefit spectra sha256 "
_LEGEND = "frequency is in Hz. z_imag is Im Z: negative when capacitive."
_OWN_HEADINGS = frozenset({"frequency", "z_real", "z_imag", "unit"})
_IN_UNIT = ("z_real", "z_imag", "sigma", "sigma_real", "sigma_imag")
_SETTINGS = ("sweep", "unit", "area_cm2", "cells")
_TITLE_LINES = 20


def write_csv(
    spectra: Spectrum | Sequence[Spectrum],
    path: str | os.PathLike[str],
    *,
    comments: Sequence[str] = (),
) -> None:
    """Write spectra as a tidy CSV file, which `read_all` reads back exactly.

    Parameters
    ----------
    spectra
        One spectrum or several, which are numbered in the column ``sweep``.
    path
        An existing file is replaced only if this function wrote it, nobody has edited it,
        and none of the spectra was read from it.
    comments
        Lines for people, written after ``#``. They are never read as data.

    Raises
    ------
    InputError
        If there is no spectrum, or `path` may not be replaced or cannot be written.
    """
    path = Path(path)
    spectra = [spectra] if isinstance(spectra, Spectrum) else list(spectra)
    if not spectra:
        raise InputError(f"There is no spectrum to write to {path}.", "Give at least one.")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".json"):
        raise InputError(f"{path} would hold CSV text.", "Give it a name that ends in .csv.")
    if any(_was_read_from(spectrum, path) for spectrum in spectra):
        raise InputError(
            f"{path} is the input file and stays as it is.", phrase("Choose another {out}.")
        )
    comments = [comments] if isinstance(comments, str) else comments
    lines = [*_comment_lines([*comments, _LEGEND]), *_table_lines(spectra), ""]
    body = "\n".join(lines)
    write_file(path, f"{_seal(body)}\n{body}".encode(), is_ours=_is_unedited)


def recognises(source: Source) -> bool:
    return _heading_index(source) is not None


def tables(source: Source, names: ColumnNames) -> list[Table]:
    span = range(_heading_index(source) or 0, len(source.lines))
    verbatim = _is_sealed(source.text)
    return [
        replace(part, verbatim=verbatim)
        for table in spectrum_tables(source.lines, names, span, sign="signed")
        for part in _parts(table)
    ]


def _heading_index(source: Source) -> int | None:
    """Find our headings below any comments, and below a title that someone has added."""
    plain = (
        (index, _spelled(line[:1000]))
        for index, line in enumerate(source.lines)
        if not is_blank(line) and not line.lstrip('" \t,;').startswith("#")
    )
    for index, line in islice(plain, _TITLE_LINES):
        if _OWN_HEADINGS.issubset(re.split(r'[,;\t "|]+', line)):
            return index
    return None


def _spelled(headings: str) -> str:
    """Undo what a spreadsheet user may do to our headings: capitals, and "z real" for "z_real"."""
    return re.sub(r"\b(z|sigma) (real|imag)\b", r"\1_\2", headings.lower())


def _parts(table: Table) -> Iterator[Table]:
    """Cut the table wherever its sweep number, unit, area or cell count changes."""
    grid, lower = table.grid, [_spelled(heading) for heading in table.headings]
    if not isinstance(grid, TextGrid) or not grid.rows:
        yield table
        return
    if grid.delimiter == SPACES and grid.widths.max() > len(lower):
        raise InputError(
            "Spaces separate the cells and also occur within them, as in 'ohm cm2'.",
            "Save the table with commas or tabs.",
        )
    absent = int(grid.widths.max())
    columns = grid.fields([lower.index(name) if name in lower else absent for name in _SETTINGS])
    broken = grid.misshapen(grid.widths > 0)
    stating = [
        None if is_broken or not key[1].strip(" -") else tuple(map(str.strip, key))
        for key, is_broken in zip(zip(*columns, strict=True), broken, strict=True)
    ]
    # A row that states no unit goes with the one before it, or at the top with the first that does.
    keys = [next(filter(None, stating), ("",) * len(_SETTINGS))]
    for key in stating:
        keys.append(key or keys[-1])
    meanings = {key: _meaning(*key) for key in set(keys)}
    start = 0
    for _, rows in groupby(keys[1:], meanings.get):
        _, unit, area, cells = keys[start + 1]
        stop = start + len(list(rows))
        stated = {"frequency": "frequency (Hz)"} | {name: f"{name} ({unit})" for name in _IN_UNIT}
        yield replace(
            table,
            headings=tuple(stated.get(_spelled(name), name) for name in table.headings),
            grid=grid[start:stop],
            area=number(area),
            cells=int(number(cells) or 0) or None,
        )
        start = stop


def _meaning(sweep: str, unit: str, area: str, cells: str) -> tuple[object, ...]:
    """One value for all spellings of a row's settings, such as 25 and 25.0."""
    return number(sweep) or sweep, scale_of("z_real", unit) or unit, number(area), number(cells)


def _comment_lines(comments: Sequence[str]) -> Iterator[str]:
    """Yield comment lines in which no cell of a spreadsheet starts a formula or a quotation."""
    for comment in comments:
        for line in comment.splitlines():
            plain = "".join(c if c.isprintable() else " " for c in line).replace('"', "'")
            yield re.sub(r"(^#|[,;]) *(?=[-=+@])", r"\g<0>'", f"# {plain}").rstrip()


def _table_lines(spectra: Sequence[Spectrum]) -> Iterator[str]:
    """Yield the headings and rows, without the columns that no spectrum fills."""
    blocks = [_columns(sweep, spectrum) for sweep, spectrum in enumerate(spectra, start=1)]
    headings = [name for name in blocks[0] if any(block[name][0] for block in blocks)]
    yield ",".join(headings)
    for block in blocks:
        yield from map(",".join, zip(*(block[name] for name in headings), strict=True))


def _columns(sweep: int, spectrum: Spectrum) -> dict[str, list[str]]:
    """Write each number with `repr`, the shortest text that reads back to the same float."""

    def exact(values: Sequence[float | None]) -> list[str]:
        return ["" if value is None else repr(float(value)) for value in values]

    size, sigma = len(spectrum), spectrum.sigma
    logged = {name: each.value for name, each in spectrum.conditions.items()}
    return {
        "sweep": [str(sweep)] * size,
        "frequency": exact(spectrum.frequency.tolist()),
        "z_real": exact(spectrum.impedance.real.tolist()),
        "z_imag": exact(spectrum.impedance.imag.tolist()),
        "sigma_real": [""] * size if sigma is None else exact(sigma.real.tolist()),
        "sigma_imag": [""] * size if sigma is None else exact(sigma.imag.tolist()),
        "current_A": exact([spectrum.current]) * size,
        "voltage_V": exact([spectrum.voltage]) * size,
        "time_s": exact([spectrum.time]) * size,
        "area_cm2": exact([spectrum.area]) * size,
        "cells": ["" if spectrum.cells is None else str(int(spectrum.cells))] * size,
        **{x: exact([logged.get(name)]) * size for name, x in CONDITION_HEADINGS.items()},
        "unit": [spectrum.unit] * size,
    }


def _was_read_from(spectrum: Spectrum, path: Path) -> bool:
    origin = spectrum.source.path if isinstance(spectrum.source, FileName) else None
    try:
        return origin is not None and origin.samefile(path)
    except OSError:
        return False


def _seal(body: str) -> str:
    """The first line of a file: a checksum of all the others."""
    return _SEAL + hashlib.sha256(body.encode(errors="replace")).hexdigest()


def _is_sealed(text: str) -> bool:
    seal, _, body = text.partition("\n")
    return seal == _seal(body)


def _is_unedited(path: Path) -> bool:
    small = path.stat().st_size <= MAX_FILE_BYTES
    return small and _is_sealed(path.read_bytes().decode(errors="replace"))
