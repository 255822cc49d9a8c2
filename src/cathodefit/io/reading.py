"""The entry points: a path in, spectra out."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from cathodefit.display import printable
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.io.assembly import spectra_of
from cathodefit.io.columns import check_names
from cathodefit.io.formats import tables_of
from cathodefit.io.source import FileName, NoSpectrumError, Source, load
from cathodefit.io.table import ColumnNames, Sign, count
from cathodefit.io.units import Given, scale_of
from cathodefit.io.workbook import sheets_of
from cathodefit.spectrum import Spectrum

_LISTED_SWEEPS = 6


def read_all(
    path: str | os.PathLike[str],
    *,
    columns: ColumnNames | None = None,
    imag_sign: Sign = "auto",
    unit: str | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
) -> tuple[Spectrum, ...]:
    """Read every sweep of a file, recognising its format from the content.

    Parameters
    ----------
    path
        A potentiostat file, a text table or an .xlsx workbook.
    columns
        Columns named by hand: from a role (frequency, z_real, z_imag, modulus, phase, sigma,
        sigma_real, sigma_imag, current, voltage, time) to a heading or a number counted from 1.
    imag_sign
        What the file's imaginary or phase column holds: Im Z (``"signed"``) or -Im Z
        (``"negated"``). ``"auto"`` follows the heading or format, or else the spectrum's shape.
    unit
        The unit of the file's impedances, such as ``"mohm"`` or ``"ohm cm2"``, whatever it says.
    phase_unit
        The unit of the file's phases, ``"deg"`` or ``"rad"``, whatever it says.

    Returns
    -------
    tuple of Spectrum
        At least one. What was decided, assumed or dropped is in each one's `notices`.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the file, the cause and the remedy.
    """
    path, names = Path(path), columns or {}
    with naming(path), np.errstate(all="ignore"):
        check_names(names)
        if imag_sign not in get_args(Sign):
            raise unknown_name("--imag-sign", str(imag_sign), get_args(Sign))
        given = _given_units(unit, phase_unit)
        sheets = sheets_of(load(path))
        return _read_sheets(sheets, names, imag_sign, given, FileName.of(path))


def read(
    path: str | os.PathLike[str],
    *,
    sweep: int | None = None,
    columns: ColumnNames | None = None,
    imag_sign: Sign = "auto",
    unit: str | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
) -> Spectrum:
    """Read one sweep. A file with several needs `sweep`, counted from 1.

    The other parameters are those of `read_all`.
    """
    spectra = read_all(path, columns=columns, imag_sign=imag_sign, unit=unit, phase_unit=phase_unit)
    if sweep is None and len(spectra) == 1:
        return spectra[0]
    if isinstance(sweep, int | np.integer) and 1 <= sweep <= len(spectra):
        return spectra[sweep - 1]
    lack = "" if sweep is None else f", so there is no sweep {sweep!r}"
    listed = [f"{n}: {describe(s)}" for n, s in enumerate(spectra[:_LISTED_SWEEPS], start=1)]
    if len(spectra) > _LISTED_SWEEPS:
        listed.append(f"and {len(spectra) - _LISTED_SWEEPS} more, which `cathodefit read` lists")
    raise InputError(
        f"{printable(str(path))}: The file holds {count(len(spectra), 'sweep')}{lack}. "
        f"Choose one with --sweep N, counted from 1. Sweep {'; '.join(listed)}."
    )


def describe(spectrum: Spectrum) -> str:
    """Sum up a sweep in one line."""
    frequency = spectrum.frequency
    parts = [count(len(spectrum), "point"), f"{frequency[0]:.6g} to {frequency[-1]:.6g} Hz"]
    conditions = ((spectrum.current, "{:.4g} A"), (spectrum.voltage, "{:.4g} V"))
    for value, form in (*conditions, (spectrum.time, "at {:.6g} s")):
        parts += [] if value is None else [form.format(value)]
    return ", ".join(parts)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{path}: {error}")) from error


def _given_units(unit: str | None, phase_unit: str | None) -> Given:
    if phase_unit not in (None, "deg", "rad"):
        raise unknown_name("--phase-unit", str(phase_unit), ("deg", "rad"))
    scale = scale_of("z_real", unit or "")
    if unit is not None and (scale is None or scale.guessed):
        raise InputError(
            f"Unknown or ambiguous impedance unit {unit!r}. "
            "Give --unit as ohm, mohm, uohm, kohm, 'ohm cm2' or 'mohm cm2'."
        )
    scales = {"z_real": scale, "phase": scale_of("phase", phase_unit or "")}
    return {role: each for role, each in scales.items() if each}


def _read_sheets(
    sheets: Sequence[Source], names: ColumnNames, sign: Sign, given: Given, source: str
) -> tuple[Spectrum, ...]:
    """Read the sheets of a workbook, or the one "sheet" that any other file is."""
    if len(sheets) == 1:
        return tuple(_read_tables(sheets[0], names, sign, given, source))
    found: dict[str, list[Spectrum]] = {}
    refusals = []
    for sheet in sheets:
        try:
            found[sheet.sheet] = _read_tables(sheet, names, sign, given, source)
        except NoSpectrumError as error:
            refusals.append(f"Sheet {sheet.sheet!r}: {error}")
        except InputError as error:
            raise InputError(f"Sheet {sheet.sheet!r}: {error}") from error
    if not found:
        raise InputError(f"No sheet holds a spectrum. {' '.join(refusals[:5])}")
    others = ", ".join(repr(sheet.sheet) for sheet in sheets if sheet.sheet not in found)
    rest = f" Found no spectrum on {others}." if others else ""
    return tuple(
        _noting(spectrum, Notice("sheet", f"Read from sheet {title!r}.{rest}"))
        for title, spectra in found.items()
        for spectrum in spectra
    )


def _read_tables(
    sheet: Source, names: ColumnNames, sign: Sign, given: Given, source: str
) -> list[Spectrum]:
    spectra: list[Spectrum] = []
    refusals = []
    for table in tables_of(sheet, names):
        try:
            spectra += spectra_of(table, names, sign, given, source)
        except NoSpectrumError as error:
            refusals.append(error)
    if not spectra:
        raise refusals[0]
    if refusals:
        message = f"Ignored {count(len(refusals), 'table')} without a frequency sweep."
        return [_noting(spectrum, Notice("empty-tables", message)) for spectrum in spectra]
    return spectra


def _noting(spectrum: Spectrum, notice: Notice) -> Spectrum:
    return replace(spectrum, notices=(notice, *spectrum.notices))
