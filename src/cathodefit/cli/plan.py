"""`cathodefit plan`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import option, with_options
from cathodefit.cli.progress import progress_bar
from cathodefit.study.options import PlanOptions


@with_options(PlanOptions)
def plan(
    result: Annotated[
        Path | None,
        typer.Argument(
            metavar="[RESULT]", help="The folder of a fit or a comparison: the data in hand."
        ),
    ] = None,
    as_json: Annotated[bool, option(None, "Print the plan as JSON.", "--json")] = False,
    *,
    options: dict[str, Any],
) -> None:
    """Predict the intervals that a measurement will give, and rank what to measure next.

    The planning values come from a saved result, or from --model and --set.
    """
    import cathodefit

    with progress_bar("planning") as progress:
        found = cathodefit.plan(result, progress=progress, **options)
    typer.echo(json.dumps({"format": 1, **asdict(found)}, allow_nan=False) if as_json else found)
