"""`cathodefit fit`."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

import cathodefit
from cathodefit._memory import importing
from cathodefit.cli.options import Figures, Out, Verbose, with_options
from cathodefit.cli.progress import progress_bar
from cathodefit.display import printable, wrapped
from cathodefit.errors import Notice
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
        from cathodefit.report.output import check_folder, save_with

        for file in files:
            check_folder(out, file, figures, compared=job == "compare")
        with progress_bar("fitting") as progress:
            saved = getattr(cathodefit, job)(*files, progress=progress, **options)
        _show(saved, partial(save_with, drawer, saved, out, figures), out, verbose=verbose)


def _show(saved: Any, save: Callable[[], Notice | None], out: Path, *, verbose: bool) -> None:
    from cathodefit.report.output import REPORT
    from cathodefit.results.answer import MOST_LINES, short_answer
    from cathodefit.results.next_step import next_step
    from cathodefit.study.reproduction import reproduction

    fit, kind = (saved.fit, "compare") if hasattr(saved, "ratios") else (saved, "fit")
    ending: list[str] = []
    try:
        replaced = save()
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
