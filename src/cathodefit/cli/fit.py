"""`cathodefit fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import Out, with_fit_options
from cathodefit.cli.progress import progress_bar


@with_fit_options
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spectrum, or a study (.toml).")],
    out: Out = Path("results"),
    *,
    options: dict[str, Any],
) -> None:
    """Fit a spectrum or a study, sample the posterior, and write the report.

    Quantities take units (230um, 55degC, 1.3bar, 70mV/dec) and uncertainties (230um+-20um).
    """
    import cathodefit
    from cathodefit.io.reading import printable
    from cathodefit.workflow.folder import Folder
    from cathodefit.workflow.storage import RESULT

    Folder(out).check([RESULT])
    with progress_bar("fitting") as progress:
        result = cathodefit.fit(file, progress=progress, **options)
    typer.echo(result)
    cathodefit.save(result, out)
    typer.echo(f"\nWrote {printable(str(out))}")
