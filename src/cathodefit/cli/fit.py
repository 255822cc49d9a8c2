"""`cathodefit fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.options import Figures, Out, Verbose, with_options
from cathodefit.cli.progress import progress_bar
from cathodefit.display import printable, wrapped
from cathodefit.study.options import Options


@with_options(Options)
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spectrum, or a study (.toml).")],
    out: Out = Path("results"),
    figures: Figures = None,
    verbose: Verbose = False,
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
    show_and_save(result, out, figures, verbose=verbose)


def show_and_save(saved: Any, out: Path, figures: list[str], *, verbose: bool) -> None:
    """Print a result or a comparison, and write its folder `out` with these formats of figures."""
    from cathodefit.report.output import REPORT, save
    from cathodefit.results.answer import MOST_LINES, short_answer
    from cathodefit.results.next_step import next_step
    from cathodefit.study.reproduction import reproduction

    fit, kind = (saved.fit, "compare") if hasattr(saved, "ratios") else (saved, "fit")
    ending: list[str] = []
    try:
        replaced = save(saved, out, figures=figures)
        ending += [printable(replaced.message)] if replaced else []
        if (step := next_step(fit)) and not step.options:
            ending += wrapped(f"Next: {step}")
        elif step:
            study = out / reproduction(fit.provenance, out, kind).name
            ending += [
                *wrapped(f"Next, to {step.aim}:"),
                f"  {printable(step.command(study, kind))}",
            ]
        rest = "" if verbose else " --verbose prints all the details."
        ending.append(f"Wrote {printable(str(out / REPORT))}.{rest}")
    finally:  # If the folder cannot be written, the answer is still not lost.
        if verbose or saved is not fit:
            typer.echo("\n".join([saved.details() if verbose else str(saved), "", *ending]))
        else:
            typer.echo(short_answer(fit, ending, MOST_LINES))
