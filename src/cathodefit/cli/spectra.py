"""The commands for spectra that are not fitted: read, simulate and check."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import cathodefit
from cathodefit.cli.options import DataFile, Figures, option, parse_assignments, with_options
from cathodefit.cli.terminal import say
from cathodefit.display import grouped
from cathodefit.errors import naming
from cathodefit.report.tables.escaping import json_text
from cathodefit.study.options import READING, Settings

if TYPE_CHECKING:
    from cathodefit.quality.check import Quality
    from cathodefit.spectrum import Spectrum

Spectra = Sequence["Spectrum"]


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
    lines, origin = [*_listing(file, spectra, sweep), *notes], f"Converted from {file.name}"
    _deliver(spectra, lines, out, [origin, *notes], as_json=as_json)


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


def _listing(file: Path, spectra: Spectra, sweep: int | None) -> Iterator[str]:
    """Describe each sweep in a line, and under it the conditions that the file logs."""
    from cathodefit.io.logged import written
    from cathodefit.io.reading import describe
    from cathodefit.io.tables.table import count

    yield f"{file}: {count(len(spectra), 'sweep') if sweep is None else f'sweep {sweep}'}"
    for number, spectrum in enumerate(spectra, start=sweep or 1):
        parts = [describe(spectrum), f"Z in {spectrum.unit}"]
        parts += [] if spectrum.area is None else [f"area {spectrum.area:g} cm2"]
        parts += [] if spectrum.cells is None else [count(spectrum.cells, "cell")]
        yield f"{number:4}: {', '.join(parts)}"
        if logged := [written(name, each.value) for name, each in spectrum.conditions.items()]:
            yield f"      {', '.join(logged)}"


def _notes(spectra: Spectra, first: int) -> Iterator[str]:
    """Yield each notice once, naming its sweeps unless it holds for all."""
    from cathodefit.io.tables.table import list_rows

    sweeps = grouped((notice, n) for n, x in enumerate(spectra, first) for notice in x.notices)
    for notice, numbers in sweeps.items():
        where = "" if len(numbers) == len(spectra) else f", {list_rows('sweep', numbers)}"
        yield f"Note ({notice.code}{where}): {notice.message}"


def simulate(
    model: Annotated[str | None, option("NAME", "{all_models}.")] = None,
    assignments: Annotated[
        list[str] | None, option("NAME=VALUE", "Others take their base case value.", "--set")
    ] = None,
    frequencies: Annotated[
        str | None, option("F,F,...", "Default: 51 points from 1 kHz to 0.01 Hz.")
    ] = None,
    noise: Annotated[str, option("LEVEL", "Relative, such as 0.5%.")] = "0",
    seed: Annotated[int, option("N", "Of the noise.")] = 0,
    as_json: Annotated[bool, option(None, "Print the points as JSON.", "--json")] = False,
    out: Annotated[Path | None, option("FILE", "Write a CSV file.")] = None,
) -> None:
    """Compute a spectrum in ohm cm2. A series term that is not set is left out."""
    from cathodefit.models.registry import DEFAULT_MODEL

    model = DEFAULT_MODEL if model is None else model
    values = parse_assignments("--set", assignments, "D_b=0.01")
    spectrum = cathodefit.simulate(model, values, frequencies=frequencies, noise=noise, seed=seed)
    notes = [notice.message for notice in spectrum.notices]
    points = zip(spectrum.frequency, spectrum.impedance, strict=True)
    lines = [f"# {note}" for note in notes]
    if out is None:
        lines.append("frequency (Hz),Re Z (ohm cm2),Im Z (ohm cm2)")
        lines += [f"{f:.12g},{z.real:.12g},{z.imag:.12g}" for f, z in points]
    _deliver([spectrum], lines, out, notes, as_json=as_json)


def _deliver(
    spectra: Spectra, lines: list[str], out: Path | None, notes: list[str], *, as_json: bool
) -> None:
    """Write the spectra with their `notes` to the file `out`, and print the `lines` or JSON."""
    before = _opening(out)
    if out is not None:
        cathodefit.write_csv(spectra, out, comments=notes)
        lines = [*lines, f"Wrote {out}"]
    say(*([json_text({"spectra": [as_record(each) for each in spectra]})] if as_json else lines))
    if before and before != _opening(out):
        # With JSON the message goes to the error stream, so that the output can be parsed.
        origin = before[-1].lstrip("# ")
        say(f"Replaced the earlier, different {out}. It began: {origin}", err=as_json)


def _opening(path: Path | None) -> list[str]:
    """The first two lines of a CSV file. In ours they are its checksum and its origin."""
    if path and os.path.isfile(path):
        with suppress(OSError), path.open("rb") as stream:
            return stream.read(2000).decode(errors="replace").splitlines()[:2]
    return []


@with_options(Settings, ("fmin", "fmax", *READING))
def check(
    file: DataFile,
    as_json: Annotated[bool, option(None, "Print all, with the DRT, as JSON.", "--json")] = False,
    out: Annotated[Path | None, option("DIR", "Write the plots and the tables there.")] = None,
    figures: Figures = None,
    *,
    options: dict[str, Any],
) -> None:
    """Test a spectrum for drift, noise and outliers, and find its relaxation times."""
    fmin, fmax = options.pop("fmin", None), options.pop("fmax", None)
    spectrum = cathodefit.read(file, **options)
    with naming(file):
        result = cathodefit.check(spectrum, fmin=fmin, fmax=fmax)
    record, written = replace(result, notices=(*spectrum.notices, *result.notices)), []
    if out:
        from cathodefit.report.output import save_check

        names = save_check(record, file, out, figures or "png")
        written.append(f"Wrote {', '.join(names)} in {out}.")
    if as_json:
        typer.echo(json_text(record))
        return
    notes = [f"Note ({notice.code}): {notice.message}" for notice in spectrum.notices]
    warnings = [f"Warning ({notice.code}): {notice.message}" for notice in result.notices]
    say(*_summary(file, result), *notes, *warnings, *written)


def _summary(file: Path, result: "Quality") -> Iterator[str]:
    """The outcome of the Kramers-Kronig test, and the peaks of the DRT."""
    from cathodefit.quality.band import exact
    from cathodefit.quality.findings import percent
    from cathodefit.quality.kramers_kronig import DRIFT_FLOOR

    frequency = result.frequency
    yield f"{file}: {len(frequency)} points, {frequency[0]:.6g} to {frequency[-1]:.6g} Hz"
    yield f"Kramers-Kronig test: {'valid' if result.valid else 'NOT VALID'}"
    yield f"  Noise     {percent(result.noise)} of |Z|"
    yield f"  Drift     {'found' if result.drift else f'none found above {percent(DRIFT_FLOOR)}'}"
    yield f"  Outliers  {len(result.outliers) or 'none found'}"
    if result.band is not None:
        yield f"  Suggested band: --fmin {exact(result.band[0])} --fmax {exact(result.band[1])}"
    yield f"Peaks in the distribution of relaxation times:{'' if result.peaks else ' none'}"
    for peak in result.peaks:
        yield f"  {float(f'{peak.frequency:.3g}'):8g} Hz  {peak.resistance:9.3g} {result.unit}"
    if result.peaks and result.drift:
        yield "  Drift distorts these peaks: do not quote them."
