"""The commands for spectra that are not fitted: read, simulate and check."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import cathodefit
from cathodefit.cli.options import DataFile, Figures, option, parse_assignments, with_options
from cathodefit.cli.terminal import say
from cathodefit.display import grouped
from cathodefit.errors import InputError, naming
from cathodefit.phrases import phrase
from cathodefit.report.tables.escaping import json_text
from cathodefit.study.options import READING, Settings

if TYPE_CHECKING:
    from cathodefit.curve import PolarizationCurve
    from cathodefit.quality.check import Quality
    from cathodefit.spectrum import Spectrum

Spectra = Sequence["Spectrum"]
Curves = Sequence["PolarizationCurve"]


@with_options(Settings, READING)
def read(
    file: DataFile,
    as_json: Annotated[bool, option(None, "Print all points as JSON.", "--json")] = False,
    out: Annotated[Path | None, option("FILE", "Write a tidy CSV file.")] = None,
    *,
    options: dict[str, Any],
) -> None:
    """List the sweeps and polarization curves in a file, and what was decided in reading them."""
    from cathodefit.io.reading import choose, read_measurements

    sweep = options.pop("sweep", None)
    spectra, curves = read_measurements(file, **options)
    with naming(file):
        if sweep is not None and spectra:
            spectra, curves = (choose(spectra, sweep),), ()
        elif sweep is not None:
            curves = (choose(curves, sweep),)
        if out and not spectra:
            cause = phrase("The file holds no spectrum, and {out} writes only spectra.")
            raise InputError(cause, phrase("For the points of a curve, give {json}."))
    notes = list(_notes(spectra, sweep or 1, "sweep"))
    lines = [*_listing(file, spectra, sweep), *notes] if spectra else []
    lines += _curve_listing(file, curves, sweep) if curves else []
    origin = f"Converted from {file.name}"
    listed = {"curves": [_curve_record(each) for each in curves]}
    _deliver(spectra, lines, out, [origin, *notes], as_json=as_json, beside=listed)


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


def _curve_record(curve: "PolarizationCurve") -> dict[str, object]:
    """Return one entry of "curves" in the JSON output. It has only the loads that the file has."""
    columns = {name: getattr(curve, name) for name in ("voltage", "current", "current_density")}
    return {
        **{name: each.tolist() for name, each in columns.items() if each is not None},
        "points": len(curve),
        "notices": [{"code": n.code, "message": n.message} for n in curve.notices],
    }


def _curve_listing(file: Path, curves: Curves, sweep: int | None) -> Iterator[str]:
    """Describe each curve in a line."""
    from cathodefit.io.reading import describe
    from cathodefit.io.tables.table import count

    noun = "polarization curve"
    yield f"{file}: {count(len(curves), noun) if sweep is None else f'{noun} {sweep}'}"
    for number, curve in enumerate(curves, start=sweep or 1):
        yield f"{number:4}: {describe(curve)}"
    yield from _notes(curves, sweep or 1, "curve")
    if len(curves) > 1:
        yield str(phrase("For a fit, choose one of these curves with {curve_sweep:N}."))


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


def _notes(found: Spectra | Curves, first: int, noun: str) -> Iterator[str]:
    """Yield each notice once, naming its sweeps or curves unless it holds for all."""
    from cathodefit.io.tables.table import list_rows

    sweeps = grouped((notice, first + n) for n in range(len(found)) for notice in found[n].notices)
    for notice, numbers in sweeps.items():
        where = "" if len(numbers) == len(found) else f", {list_rows(noun, numbers)}"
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
    spectra: Spectra,
    lines: list[str],
    out: Path | None,
    notes: list[str],
    *,
    as_json: bool,
    beside: Mapping[str, object] | None = None,
) -> None:
    """Write the spectra with their `notes` to the file `out`, and print the `lines` or JSON.

    `beside` holds what the JSON has beside the spectra.
    """
    before = _opening(out)
    if out is not None:
        cathodefit.write_csv(spectra, out, comments=notes)
        lines = [*lines, f"Wrote {out}"]
    if as_json:
        lines = [json_text({"spectra": [as_record(each) for each in spectra], **(beside or {})})]
    say(*lines)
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
