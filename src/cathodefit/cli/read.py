"""`cathodefit read`: list the sweeps of a file, print them as JSON, or convert them."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from cathodefit.display import printable
from cathodefit.errors import InputError, Notice

if TYPE_CHECKING:
    from cathodefit.spectrum import Spectrum

_PANEL = "Reading the file"

Sweep = Annotated[
    int | None,
    typer.Option(
        "--sweep",
        metavar="N",
        help="The sweep to take from a file with several, counted from 1.",
        rich_help_panel=_PANEL,
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADING",
        help="Name a column by its heading or number; repeat for more. Roles: frequency, z_real, "
        "z_imag, modulus, phase, sigma, sigma_real, sigma_imag, current, voltage, time.",
        rich_help_panel=_PANEL,
    ),
]
ImagSign = Annotated[
    Literal["auto", "signed", "negated"],
    typer.Option(
        "--imag-sign",
        help="Whether the file's column holds Im Z (signed) or -Im Z (negated).",
        rich_help_panel=_PANEL,
    ),
]
ImpedanceUnit = Annotated[
    str | None,
    typer.Option(
        "--unit",
        metavar="UNIT",
        help="The unit of the file's impedances, such as ohm, mohm or 'ohm cm2'.",
        rich_help_panel=_PANEL,
    ),
]
PhaseUnit = Annotated[
    Literal["deg", "rad"] | None,
    typer.Option("--phase-unit", help="The unit of the file's phases.", rich_help_panel=_PANEL),
]


def parse_columns(assignments: list[str] | None) -> dict[str, str | int] | None:
    """Turn the values of --column into the `columns` of `cathodefit.io.read`."""
    columns: dict[str, str | int] = {}
    for assignment in assignments or []:
        role, _, heading = (part.strip() for part in assignment.partition("="))
        if not role or not heading:
            raise InputError(
                f"Cannot use --column {assignment!r}. Write ROLE=HEADING or ROLE=NUMBER, "
                "as in --column frequency=1."
            )
        if role in columns:
            raise InputError(f"--column names {role!r} twice. Give each role one column.")
        columns[role] = int(heading) if heading.isdecimal() and len(heading) < 9 else heading
    return columns or None


def read(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A potentiostat file, text table or workbook.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print all points as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a tidy CSV file.")
    ] = None,
    sweep: Sweep = None,
    column: Columns = None,
    imag_sign: ImagSign = "auto",
    unit: ImpedanceUnit = None,
    phase_unit: PhaseUnit = None,
) -> None:
    """List the sweeps in a file, and what was decided in reading them."""
    from cathodefit import io

    how: dict[str, Any] = {"imag_sign": imag_sign, "unit": unit, "phase_unit": phase_unit}
    how["columns"] = parse_columns(column)
    spectra = io.read_all(file, **how) if sweep is None else (io.read(file, sweep=sweep, **how),)
    notes = list(_notes(spectra, sweep or 1))
    if out is not None:
        io.write_csv(spectra, out, comments=[f"Converted from {file.name}", *notes])
    if as_json:
        typer.echo(json.dumps({"spectra": [as_record(s) for s in spectra]}, allow_nan=False))
        return
    written = [] if out is None else [f"Wrote {out}"]
    for line in (*_listing(file, spectra, sweep), *notes, *written):
        typer.echo(printable(line))


def as_record(spectrum: "Spectrum") -> dict[str, object]:
    """Return one entry of "spectra" in the JSON output."""
    return {
        "frequency": spectrum.frequency.tolist(),
        "z_real": spectrum.impedance.real.tolist(),
        "z_imag": spectrum.impedance.imag.tolist(),
        "unit": spectrum.unit,
        "current": spectrum.current,
        "voltage": spectrum.voltage,
        "time": spectrum.time,
        "area": spectrum.area,
        "cells": spectrum.cells,
        "notices": [{"code": n.code, "message": n.message} for n in spectrum.notices],
    }


def _listing(file: Path, spectra: Sequence["Spectrum"], sweep: int | None) -> Iterator[str]:
    from cathodefit.io.reading import describe
    from cathodefit.io.table import count

    yield f"{file}: {count(len(spectra), 'sweep') if sweep is None else f'sweep {sweep}'}"
    for number, spectrum in enumerate(spectra, start=sweep or 1):
        parts = [describe(spectrum), f"Z in {spectrum.unit}"]
        parts += [] if spectrum.area is None else [f"area {spectrum.area:g} cm2"]
        parts += [] if spectrum.cells is None else [count(spectrum.cells, "cell")]
        yield f"{number:4}: {', '.join(parts)}"


def _notes(spectra: Sequence["Spectrum"], first: int) -> Iterator[str]:
    """Yield each notice once, naming its sweeps unless it holds for all."""
    from cathodefit.io.table import list_rows

    sweeps: dict[Notice, list[int]] = {}
    for number, spectrum in enumerate(spectra, start=first):
        for notice in spectrum.notices:
            sweeps.setdefault(notice, []).append(number)
    for notice, numbers in sweeps.items():
        where = "" if len(numbers) == len(spectra) else f", {list_rows('sweep', numbers)}"
        yield f"Note ({notice.code}{where}): {notice.message}"
