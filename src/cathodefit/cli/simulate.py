"""`cathodefit simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cathodefit.cli.options import parse_assignments
from cathodefit.cli.read import as_record
from cathodefit.display import printable


def simulate(
    model: Annotated[
        str, typer.Option(metavar="NAME", help="ztot, extended, zgdlc, zgdl, zloc, zf or zchan.")
    ] = "ztot",
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Others take their base case value."),
    ] = None,
    frequencies: Annotated[
        str | None,
        typer.Option(metavar="F,F,...", help="Default: 51 points from 1 kHz to 0.01 Hz."),
    ] = None,
    noise: Annotated[str, typer.Option(metavar="LEVEL", help="Relative, such as 0.5%.")] = "0",
    seed: Annotated[int, typer.Option(metavar="N", help="Of the noise.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the points as JSON.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CSV file.")] = None,
) -> None:
    """Compute a spectrum in ohm cm2. A series term that is not set is left out."""
    import cathodefit

    spectrum = cathodefit.simulate(
        model,
        parse_assignments("--set", assignments, "D_b=0.01"),
        frequencies=frequencies,
        noise=noise,
        seed=seed,
    )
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
