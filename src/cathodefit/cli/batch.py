"""`cathodefit batch`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit._memory import importing
from cathodefit.cli.options import Out, option, parse_assignments, with_options
from cathodefit.cli.progress import progress_bar
from cathodefit.display import printable
from cathodefit.study.options import Options


@with_options(Options)
def batch(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Files, folders, globs, or one study.")
    ],
    out: Out = Path("batch-results"),
    pattern: Annotated[
        str | None, option("TEXT", "Conditions from the names, like '*_{current}A_{hours}h'.")
    ] = None,
    conditions: Annotated[
        Path | None, option("CSV", "Conditions from a table with a file column.")
    ] = None,
    heading: Annotated[
        list[str] | None, option("OLD=NEW", "Read a column as another: 'BP=pressure (bar)'.")
    ] = None,
    against: Annotated[list[str] | None, option("COLUMN", "An axis of the trends.")] = None,
    group: Annotated[str | None, option("COLUMN", "What colours the trends.")] = None,
    reports: Annotated[
        bool, option(None, "Write each spectrum's report too.", "--reports")
    ] = False,
    jobs: Annotated[int | None, option("N", "Processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this dask scheduler.")] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Fit many spectra, each alone, and write a summary table and a page of trends.

    Run the same command again to go on after a stop: finished spectra are not fitted again.
    """
    with importing():
        from cathodefit.campaign import pipeline
        from cathodefit.report.folder import SUMMARY, TRENDS

    headings = parse_assignments("--heading", heading, "'Oven=temperature (degC)'")
    with progress_bar("starting") as progress:
        outcome = pipeline.batch(
            files, out, pattern=pattern, conditions=conditions, against=against or (), group=group,
            headings=headings, reports=reports, jobs=jobs, scheduler=scheduler, progress=progress,
            **options,
        )  # fmt: skip
    typer.echo(outcome)
    typer.echo("\n" + printable(f"Wrote {out / SUMMARY} and {out / TRENDS}."))
