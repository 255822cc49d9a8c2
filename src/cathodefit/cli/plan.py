"""`cathodefit plan`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import parse_assignments
from cathodefit.cli.progress import progress_bar

_VALUES, _SWEEP = "The cell, and the fit to come", "The proposed measurement"


def _flag(metavar: str, text: str, panel: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def plan(
    result: Annotated[
        Path | None,
        typer.Argument(metavar="[RESULT]", help="A fit's folder or result.json: the data in hand."),
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="Rank next measurements for this parameter.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
    model: Annotated[str | None, _flag("NAME", "Without a result. Default: ztot.", _VALUES)] = None,
    assignments: Annotated[
        list[str] | None,
        _flag("NAME=VALUE", "A planning value; VALUE+-SD is a prior as well.", _VALUES, "--set"),
    ] = None,
    free: Annotated[list[str] | None, _flag("NAME", "Will be fitted too.", _VALUES)] = None,
    fix: Annotated[list[str] | None, _flag("NAME", "Will be known.", _VALUES)] = None,
    share: Annotated[list[str] | None, _flag("NAME", "One value in all spectra.", _VALUES)] = None,
    current_density: Annotated[str | None, _flag("A/CM2,...", "One sweep at each.", _SWEEP)] = None,
    current: Annotated[str | None, _flag("A,...", "Instead of --current-density.", _SWEEP)] = None,
    area: Annotated[str | None, _flag("CM2", "For --current.", _SWEEP)] = None,
    stoichiometry: Annotated[str | None, _flag("LAM,...", "One, or one a sweep.", _SWEEP)] = None,
    fmin: Annotated[str | None, _flag("HZ", "Default: the result's, or 0.1.", _SWEEP)] = None,
    fmax: Annotated[str | None, _flag("HZ", "Default: the result's, or 10000.", _SWEEP)] = None,
    points_per_decade: Annotated[
        str | None, _flag("N", "Default: the result's, or 10.", _SWEEP)
    ] = None,
    noise: Annotated[str | None, _flag("LEVEL", "Default: the result's, or 0.5%.", _SWEEP)] = None,
    misfit: Annotated[str | None, _flag("LEVEL", "Default: the result's, or 0.", _SWEEP)] = None,
) -> None:
    """Predict the intervals that a measurement will give, and rank what to measure next.

    The planning values come from a saved result, or from --model and --set.
    """
    import cathodefit

    options: dict[str, Any] = {
        "target": target, "model": model, "set": parse_assignments("--set", assignments, "b=30mV"),
        "free": free, "fix": fix, "share": share, "current_density": current_density,
        "current": current, "area": area, "stoichiometry": stoichiometry, "fmin": fmin,
        "fmax": fmax, "points_per_decade": points_per_decade, "noise": noise, "misfit": misfit,
    }  # fmt: skip
    with progress_bar("planning") as progress:
        found = cathodefit.plan(result, progress=progress, **options)
    typer.echo(json.dumps({"format": 1, **asdict(found)}, allow_nan=False) if as_json else found)
