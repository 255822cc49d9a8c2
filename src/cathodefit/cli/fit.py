"""`cathodefit fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import Figures, Out, with_options
from cathodefit.cli.progress import progress_bar
from cathodefit.display import printable
from cathodefit.study.options import Options


@with_options(Options)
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
    from cathodefit.report.output import check_folder

    figures = figures or ["png"]
    check_folder(out, file, figures)
    with progress_bar("fitting") as progress:
        result = cathodefit.fit(file, progress=progress, **options)
    show_and_save(result, out, figures)


def show_and_save(result: Any, out: Path, figures: list[str]) -> None:
    """Print a result or a comparison, and write its folder `out` with these formats of figures."""
    from cathodefit.report.output import REPORT, save

    typer.echo(result)
    if replaced := save(result, out, figures=figures):
        typer.echo(f"\n{printable(replaced.message)}")
    typer.echo(f"\nWrote {printable(str(out / REPORT))}, with the tables and figures beside it.")
