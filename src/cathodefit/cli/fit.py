"""`cathodefit fit`."""

import sys
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

import cathodefit
from cathodefit._memory import importing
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
    run("fit", [file], options, out, figures or ["png"], verbose=verbose)


def run(
    job: str, files: list[Path], options: dict[str, Any], out: Path, figures: list[str], *,
    verbose: bool,
) -> None:  # fmt: skip
    """Call the `job`, "fit" or "compare". Print its answer, and write the folder `out`."""
    from cathodefit.models.registry import DEFAULT_MODEL
    from cathodefit.report.figures.drawing_process import DrawingProcess

    def load() -> None:
        with progress_bar("starting") if sys.stderr.isatty() else nullcontext(), importing():
            import_module("cathodefit.report.output")
            getattr(cathodefit, job)

    study = files[0].suffix.lower() == ".toml"
    with DrawingProcess().opened(
        options.get("model", None if study else DEFAULT_MODEL), load
    ) as drawer:
        from cathodefit.report.output import check_folder

        for file in files:
            check_folder(out, file, figures, job)
        with progress_bar("fitting") as progress:
            saved = getattr(cathodefit, job)(*files, progress=progress, **options)
        _show(saved, drawer, out, figures, verbose=verbose)


def _show(saved: Any, drawer: Any, out: Path, figures: list[str], *, verbose: bool) -> None:
    from cathodefit.report.kinds import fit_of, output_kind
    from cathodefit.report.output import REPORT, save_with
    from cathodefit.results.next_step import next_step

    kind, ending = output_kind(saved), list[str]()
    try:
        replaced, study = save_with(drawer, saved, out, figures)
        ending += [printable(replaced.message)] if replaced else []
        if (step := next_step(fit_of(saved))) and not step.options:
            ending += wrapped(f"Next: {step}")
        elif step:
            ending += wrapped(f"Next, to {step.aim}:")
            ending.append(f"  {printable(step.command(study, kind.command))}")
        rest = "" if verbose else " --verbose prints all the details."
        ending.append(f"Wrote {printable(str(out / REPORT))}.{rest}")
    finally:  # If the folder cannot be written, the answer is still not lost.
        if verbose:
            typer.echo("\n".join([saved.details(), "", *ending]))
        else:
            typer.echo(kind.short_answer(saved, ending))
