"""`cathodefit batch`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import Out, parse_assignments, with_fit_options
from cathodefit.cli.progress import progress_bar
from cathodefit.display import printable


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@with_fit_options
def batch(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Files, folders, globs, or one study.")
    ],
    out: Out = Path("batch-results"),
    pattern: Annotated[
        str | None, _flag("TEXT", "Conditions from the names, like '*_{current}A_{hours}h'.")
    ] = None,
    conditions: Annotated[
        Path | None, _flag("CSV", "Conditions from a table with a file column.")
    ] = None,
    heading: Annotated[
        list[str] | None, _flag("OLD=NEW", "Read a column as another: 'BP=pressure (bar)'.")
    ] = None,
    against: Annotated[list[str] | None, _flag("COLUMN", "An axis of the trends.")] = None,
    group: Annotated[str | None, _flag("COLUMN", "What colours the trends.")] = None,
    reports: Annotated[
        bool, typer.Option("--reports", help="Write each spectrum's full report too.")
    ] = False,
    jobs: Annotated[int | None, _flag("N", "Processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, _flag("ADDRESS", "Run on this dask scheduler.")] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Fit many spectra, each alone, and write a summary table and a page of trends.

    Run the same command again to go on after a stop: finished spectra are not fitted again.
    """
    import cathodefit
    from cathodefit.report.folder import SUMMARY, TRENDS

    headings = parse_assignments("--heading", heading, "'Oven=temperature (degC)'")
    with progress_bar("starting") as progress:
        outcome = cathodefit.batch(
            files, out, pattern=pattern, conditions=conditions, against=against or (), group=group,
            headings=headings, reports=reports, jobs=jobs, scheduler=scheduler, progress=progress,
            **options,
        )  # fmt: skip
    typer.echo(outcome)
    typer.echo("\n" + printable(f"Wrote {out / SUMMARY} and {out / TRENDS}."))
