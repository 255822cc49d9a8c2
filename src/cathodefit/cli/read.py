"""`cathodefit read`: list the sweeps of a file, print them as JSON, or convert them."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cathodefit.cli.options import DataFile, option, with_options
from cathodefit.display import grouped, printable
from cathodefit.study.options import READING, Settings

if TYPE_CHECKING:
    from cathodefit.spectrum import Spectrum


@with_options(Settings, READING)
def read(
    file: DataFile,
    as_json: Annotated[bool, option(None, "Print all points as JSON.", "--json")] = False,
    out: Annotated[Path | None, option("FILE", "Write a tidy CSV file.")] = None,
    *,
    options: dict[str, Any],
) -> None:
    """List the sweeps in a file, and what was decided in reading them."""
    from cathodefit import io

    sweep = options.get("sweep")
    spectra = io.read_all(file, **options) if sweep is None else (io.read(file, **options),)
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
        "conditions": {name: each._asdict() for name, each in spectrum.conditions.items()},
        "notices": [{"code": n.code, "message": n.message} for n in spectrum.notices],
    }


def _listing(file: Path, spectra: Sequence["Spectrum"], sweep: int | None) -> Iterator[str]:
    from cathodefit.io.logged import written
    from cathodefit.io.reading import describe
    from cathodefit.io.table import count

    yield f"{file}: {count(len(spectra), 'sweep') if sweep is None else f'sweep {sweep}'}"
    for number, spectrum in enumerate(spectra, start=sweep or 1):
        parts = [describe(spectrum), f"Z in {spectrum.unit}"]
        parts += [] if spectrum.area is None else [f"area {spectrum.area:g} cm2"]
        parts += [] if spectrum.cells is None else [count(spectrum.cells, "cell")]
        yield f"{number:4}: {', '.join(parts)}"
        if logged := [written(name, each.value) for name, each in spectrum.conditions.items()]:
            yield f"      {', '.join(logged)}"


def _notes(spectra: Sequence["Spectrum"], first: int) -> Iterator[str]:
    """Yield each notice once, naming its sweeps unless it holds for all."""
    from cathodefit.io.table import list_rows

    sweeps = grouped((notice, n) for n, x in enumerate(spectra, first) for notice in x.notices)
    for notice, numbers in sweeps.items():
        where = "" if len(numbers) == len(spectra) else f", {list_rows('sweep', numbers)}"
        yield f"Note ({notice.code}{where}): {notice.message}"
