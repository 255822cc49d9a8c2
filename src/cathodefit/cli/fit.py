"""`cathodefit fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import Figures, Out, with_fit_options
from cathodefit.cli.progress import progress_bar
from cathodefit.display import printable


@with_fit_options
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spectrum, or a study (.toml).")],
    out: Out = Path("results"),
    figures: Figures = None,
    *,
    options: dict[str, Any],
) -> None:
    """Fit a spectrum or a study, sample the posterior, and write the report.

    Quantities take units (230um, 55degC, 1.3bar, 70mV/dec) and uncertainties (230um+-20um).
    """
    import cathodefit
    from cathodefit.report.output import REPORT, check_folder

    figures = figures or ["png"]
    check_folder(out, file, figures)
    with progress_bar("fitting") as progress:
        result = cathodefit.fit(file, progress=progress, **options)
    typer.echo(result)
    if replaced := cathodefit.save(result, out, figures=figures):
        typer.echo(f"\n{printable(replaced.message)}")
    typer.echo(f"\nWrote {printable(str(out / REPORT))}, with the tables and figures beside it.")
