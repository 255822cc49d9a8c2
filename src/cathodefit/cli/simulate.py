"""`cathodefit simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cathodefit.cli.options import option, parse_assignments
from cathodefit.cli.read import as_record
from cathodefit.display import printable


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
    import cathodefit
    from cathodefit.models.registry import DEFAULT_MODEL

    model = DEFAULT_MODEL if model is None else model
    values = parse_assignments("--set", assignments, "D_b=0.01")
    spectrum = cathodefit.simulate(model, values, frequencies=frequencies, noise=noise, seed=seed)
    notes = [notice.message for notice in spectrum.notices]
    if out is not None:
        cathodefit.write_csv([spectrum], out, comments=notes)
    if as_json:
        typer.echo(json.dumps({"spectra": [as_record(spectrum)]}, allow_nan=False))
        return
    typer.echo("\n".join(f"# {note}" for note in notes))
    if out is not None:
        typer.echo(f"Wrote {printable(str(out))}")
        return
    typer.echo("frequency (Hz),Re Z (ohm cm2),Im Z (ohm cm2)")
    for f, z in zip(spectrum.frequency, spectrum.impedance, strict=True):
        typer.echo(f"{f:.12g},{z.real:.12g},{z.imag:.12g}")
