"""The entry points: a path in, spectra or polarization curves out."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeVar, get_args

import numpy as np

from cathodefit.curve import PolarizationCurve
from cathodefit.errors import InputError, Notice, naming, unknown_name, whole_text, with_subject
from cathodefit.io.assembly import ReadOptions, spectra_of
from cathodefit.io.curves import describe_curve, read_sheet_curves
from cathodefit.io.formats import tables_of
from cathodefit.io.runs import is_swept, keeps_its_sign
from cathodefit.io.source import FileName, NoCurveError, NoSpectrumError, Source, load
from cathodefit.io.tables.columns import check_names
from cathodefit.io.tables.headerless import may_hold_sweep
from cathodefit.io.tables.roles import BASE_UNITS, CURVE_ROLES, scale_of
from cathodefit.io.tables.table import ColumnNames, Sign, count, left_out
from cathodefit.io.tables.workbook import sheets_of
from cathodefit.phrases import Option, as_flag, joined, phrase
from cathodefit.spectrum import Spectrum

_LISTED_SWEEPS = 6
Measured = TypeVar("Measured", Spectrum, PolarizationCurve)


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
        sigma_real, sigma_imag, current, current_density, voltage, time) to a heading or a number
        counted from 1. For the frequency and the last four, a unit may follow, as in ``"1@kHz"``.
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
        spectra, curves = _measurements(path, options, both=False)
        if not spectra:
            raise InputError(
                f"The file holds {count(len(curves), 'polarization curve')} and no spectrum, "
                "so it is not an EIS run.",
                phrase("Fit the file of a spectrum, and give this one as {polarization}."),
                values={"curves": len(curves)},
            )
        return spectra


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
    with naming(path):
        return choose(spectra, sweep)


def read_measurements(
    path: str | os.PathLike[str],
    *,
    columns: ColumnNames | None = None,
    imag_sign: Sign = "auto",
    unit: str | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
) -> tuple[tuple[Spectrum, ...], tuple[PolarizationCurve, ...]]:
    """Read a file's spectra and its polarization curves, with the options of `read_all`.

    One of the two may be empty. A held load, a voltammogram and the DC values that are logged
    with a spectrum are no curve.
    """
    path = Path(path)
    with naming(path), np.errstate(all="ignore"):
        options = _checked_options(columns or {}, imag_sign, unit, phase_unit)
        return _measurements(path, options, both=True)


def read_curves(
    path: str | os.PathLike[str], *, columns: ColumnNames | None = None, or_dc_values: bool = True
) -> tuple[PolarizationCurve, ...]:
    """Read every run of a file that the user says is a polarization curve.

    Any voltage against any load will do, even a load that is held.

    Parameters
    ----------
    path
        A potentiostat file, a text table or an .xlsx workbook.
    columns
        Columns named by hand: from voltage, current or current_density to a heading or a number
        counted from 1. A unit may follow, as in ``"2@mV"``.
    or_dc_values
        Whether the current and voltage logged with spectra serve, with a warning, if the file has
        nothing else.

    Raises
    ------
    InputError
        If there is no curve, or if a column or a unit would be a guess.
    """
    path = Path(path)
    with naming(path), np.errstate(all="ignore"):
        for role in (columns or {}).keys() - CURVE_ROLES:
            raise unknown_name("column role", str(role), CURVE_ROLES)
        options = _checked_options(columns or {}, "auto", None, None)
        return read_sheet_curves(
            sheets_of(load(path)), options, path.name, or_dc_values=or_dc_values
        )


def choose(found: Sequence[Measured], sweep: int | None) -> Measured:
    """Take the spectrum or the curve that `sweep` counts to from 1. A lone one needs no number."""
    if sweep is None and len(found) == 1:
        return found[0]
    if isinstance(sweep, int | np.integer) and 1 <= sweep <= len(found):
        return found[sweep - 1]
    noun = "sweep" if isinstance(found[0], Spectrum) else "curve"
    lack = "" if sweep is None else f", so there is no {noun} {sweep!r}"
    listed = [f"{n}: {describe(s)}" for n, s in enumerate(found[:_LISTED_SWEEPS], start=1)]
    if len(found) > _LISTED_SWEEPS:
        listed.append(f"and {len(found) - _LISTED_SWEEPS} more, which `cathodefit read` lists")
    raise InputError(
        f"The file holds {count(len(found), noun)}{lack}.",
        phrase(
            "Choose one with {sweep:N}, counted from 1. {} {}.", noun.title(), "; ".join(listed)
        ),
        values={f"{noun}s": len(found)},
    )


def describe(spectrum: Spectrum | PolarizationCurve) -> str:
    """Sum up a sweep or a curve in one line."""
    if isinstance(spectrum, PolarizationCurve):
        return describe_curve(spectrum)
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
            phrase('Give {unit} as ohm, mohm, uohm, kohm, "ohm cm2" or "mohm cm2".'),
        )
    plain, given = dict(names), {"z_real": scale, "phase": scale_of("phase", phase_unit or "")}
    for role in names.keys() & BASE_UNITS.keys():
        name, _, attached = str(names[role]).rpartition("@")
        if name and (scale := scale_of(role, attached)):
            plain[role], given[role] = name, scale
    return ReadOptions(plain, sign, {role: each for role, each in given.items() if each})


def _measurements(
    path: Path, options: ReadOptions, *, both: bool
) -> tuple[tuple[Spectrum, ...], tuple[PolarizationCurve, ...]]:
    """The spectra, and the curves if `both` are wanted or there is no spectrum."""
    sheets = sheets_of(load(path))
    spectra: tuple[Spectrum, ...] = ()
    curves: tuple[PolarizationCurve, ...] = ()
    try:
        spectra = _read_sheets(sheets, options, FileName.of(path))
    except NoSpectrumError as no_spectrum:
        try:
            curves = _swept_curves(sheets, options, path.name)
        except (NoCurveError, NoSpectrumError) as no_curve:
            raise _neither(no_spectrum, no_curve, options) from None
        except InputError as fault:
            cause = phrase(
                "This is not an EIS run, but may be a polarization curve. {}", fault.cause
            )
            raise InputError(cause, fault.remedy, subject=fault.subject) from fault
    else:
        with suppress(InputError):
            curves = _swept_curves(sheets, options, path.name) if both else ()
    return spectra, curves


def _swept_curves(
    sheets: Sequence[Source], options: ReadOptions, source: str
) -> tuple[PolarizationCurve, ...]:
    """The curves of a file of which nobody has said what it holds."""
    if options.columns.keys() <= {*CURVE_ROLES, "time"}:
        curves = read_sheet_curves(sheets, options, source, or_dc_values=False)
        load = np.concatenate([each.load for each in curves])
        if is_swept(load) and keeps_its_sign(load):
            return curves
        raise NoCurveError(
            "The current is held or goes both ways, so this is no polarization curve either."
        )
    raise NoCurveError


def _neither(no_spectrum: InputError, no_curve: InputError, options: ReadOptions) -> InputError:
    """Say why a file gives nothing. Whoever named only a curve's columns hears of the curve."""
    if no_curve.remedy and options.columns:
        return no_curve
    if not no_curve.remedy:
        return NoSpectrumError(joined([no_spectrum.cause, no_curve.cause]), no_spectrum.remedy)
    may_be_curve = no_curve.values.get("unnamed_columns")
    remedy = joined([no_spectrum.remedy, no_curve.remedy if may_be_curve else ""])
    return NoSpectrumError(no_spectrum.cause, remedy)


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
        raise NoSpectrumError("No sheet holds a spectrum.", joined(refusals[:5]))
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
