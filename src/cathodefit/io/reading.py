"""The entry points: a path in, spectra out."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from cathodefit.errors import InputError, Notice, naming, unknown_name, whole_text, with_subject
from cathodefit.io.assembly import ReadOptions, spectra_of
from cathodefit.io.formats import tables_of
from cathodefit.io.source import FileName, NoSpectrumError, Source, load
from cathodefit.io.tables.columns import check_names
from cathodefit.io.tables.headerless import may_hold_sweep
from cathodefit.io.tables.roles import BASE_UNITS, scale_of
from cathodefit.io.tables.table import ColumnNames, Sign, count, left_out
from cathodefit.io.tables.workbook import sheets_of
from cathodefit.phrases import Option, as_flag, joined, phrase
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
        For frequency, current, voltage and time, a unit may follow, as in ``"1@kHz"``.
    imag_sign
        What the file's imaginary or phase column holds: Im Z (``"signed"``) or -Im Z
        (``"negated"``). ``"auto"`` follows the heading or format, or else the spectrum's shape.
    unit
        The unit of the file's impedances, such as ``"mohm"`` or ``"ohm cm2"``. It overrides the
        headings, but not a prefix that a number carries itself.
    phase_unit
        The unit of the file's phases, ``"deg"`` or ``"rad"``, whatever the headings say.

    Returns
    -------
    tuple of Spectrum
        At least one. What was decided, assumed or dropped is in each one's `notices`.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the file, the cause and the remedy, and the
        `subject` starts with the file.
    """
    path = Path(path)
    with naming(path), np.errstate(all="ignore"):
        options = _checked_options(columns or {}, imag_sign, unit, phase_unit)
        return _read_sheets(sheets_of(load(path)), options, FileName.of(path))


def read(
    path: str | os.PathLike[str],
    *,
    sweep: int | None = None,
    columns: ColumnNames | None = None,
    imag_sign: Sign = "auto",
    unit: str | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
) -> Spectrum:
    """Read one sweep of a file, recognising its format from the content.

    Parameters
    ----------
    path
        A potentiostat file, a text table or an .xlsx workbook.
    sweep
        The sweep to take, counted from 1. A file with several needs it.
    columns
        Columns named by hand: from a role to a heading or a number, as in `read_all`.
    imag_sign
        What the file's imaginary or phase column holds: ``"signed"``, ``"negated"`` or ``"auto"``.
    unit
        The unit of the file's impedances, such as ``"mohm"`` or ``"ohm cm2"``.
    phase_unit
        The unit of the file's phases, ``"deg"`` or ``"rad"``.

    Returns
    -------
    Spectrum
        What was decided, assumed or dropped is in its `notices`.

    Raises
    ------
    InputError
        If the file cannot be used, or `sweep` does not pick one of its sweeps.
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
        f"The file holds {count(len(spectra), 'sweep')}{lack}.",
        phrase("Choose one with {sweep:N}, counted from 1. Sweep {}.", "; ".join(listed)),
        subject=[str(path)],
        values={"sweeps": len(spectra)},
    )


def describe(spectrum: Spectrum) -> str:
    """Sum up a sweep in one line."""
    frequency = spectrum.frequency
    parts = [count(len(spectrum), "point"), f"{frequency[0]:.6g} to {frequency[-1]:.6g} Hz"]
    conditions = ((spectrum.current, "{:.4g} A"), (spectrum.voltage, "{:.4g} V"))
    for value, form in (*conditions, (spectrum.time, "at {:.6g} s")):
        parts += [] if value is None else [form.format(value)]
    return ", ".join(parts)


def _checked_options(
    names: ColumnNames, sign: Sign, unit: str | None, phase_unit: str | None
) -> ReadOptions:
    """Refuse an option that cannot be used, and take the unit off a name such as ``1@kHz``."""
    check_names(names)
    if sign not in get_args(Sign):
        raise unknown_name(as_flag(Option("imag_sign")), str(sign), get_args(Sign))
    if phase_unit not in (None, "deg", "rad"):
        raise unknown_name(as_flag(Option("phase_unit")), str(phase_unit), ("deg", "rad"))
    scale = scale_of("z_real", unit or "")
    if unit is not None and (scale is None or scale.guessed):
        raise InputError(
            f"Unknown or ambiguous impedance unit {unit!r}.",
            phrase("Give {unit} as ohm, mohm, uohm, kohm, 'ohm cm2' or 'mohm cm2'."),
        )
    plain, given = dict(names), {"z_real": scale, "phase": scale_of("phase", phase_unit or "")}
    for role in names.keys() & BASE_UNITS.keys():
        name, _, attached = str(names[role]).rpartition("@")
        if name and (scale := scale_of(role, attached)):
            plain[role], given[role] = name, scale
    return ReadOptions(plain, sign, {role: each for role, each in given.items() if each})


def _read_sheets(
    sheets: Sequence[Source], options: ReadOptions, source: str
) -> tuple[Spectrum, ...]:
    """Read the sheets of a workbook, or the one "sheet" that any other file is."""
    if len(sheets) == 1:
        return tuple(_read_tables(sheets[0], options, source))
    found: dict[str, list[Spectrum]] = {}
    refusals, warnings = [], []
    for sheet in sheets:
        try:
            found[sheet.sheet] = _read_tables(sheet, options, source)
        except NoSpectrumError as error:
            refusals.append(whole_text(with_subject(error, f"Sheet {sheet.sheet!r}")))
            if may_hold_sweep(sheet.lines):
                warnings.append(left_out(f"sheet {sheet.sheet!r}", error.cause, error.remedy))
        except InputError as error:
            raise with_subject(error, f"Sheet {sheet.sheet!r}") from error
    if not found:
        raise InputError("No sheet holds a spectrum.", joined(refusals[:5]))
    others = ", ".join(repr(sheet.sheet) for sheet in sheets if sheet.sheet not in found)
    rest = f"Found no spectrum on {others}." if others else ""
    return tuple(
        _noting(spectrum, Notice("sheet", f"Read from sheet {title!r}.", detail=rest), *warnings)
        for title, spectra in found.items()
        for spectrum in spectra
    )


def _read_tables(sheet: Source, options: ReadOptions, source: str) -> list[Spectrum]:
    """Read every table of a sheet. One without a sweep is passed over if another has one."""
    spectra: list[Spectrum] = []
    refusals, warnings = [], []
    for table in tables_of(sheet, options.columns):
        try:
            spectra += spectra_of(table, options, source)
        except NoSpectrumError as error:
            refusals.append(error)
            warnings += [notice for notice in table.notices if notice.code == "ignored-table"]
    if not spectra:
        raise refusals[0]
    if refusals:
        message = f"Ignored {count(len(refusals), 'table')} without a frequency sweep."
        warnings.insert(0, Notice("empty-tables", message))
    return [_noting(spectrum, *warnings) for spectrum in spectra] if warnings else spectra


def _noting(spectrum: Spectrum, *notices: Notice) -> Spectrum:
    return replace(spectrum, notices=(*notices, *spectrum.notices))
