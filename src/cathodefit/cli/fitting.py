"""The commands that fit, or plan a measurement from a fit: fit, compare, batch and plan."""

import sys
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

import cathodefit
from cathodefit.cli.options import Figures, Out, Verbose, option, parse_assignments, with_options
from cathodefit.cli.terminal import progress_bar, say
from cathodefit.display import printable, wrapped
from cathodefit.errors import InputError, Notice
from cathodefit.processes import importing
from cathodefit.report.tables.escaping import json_text
from cathodefit.study.options import Options, PlanOptions

_pair = partial(option, "A B", panel="Each of two files")
_for_one = partial(option, "NAME=VALUE", panel="Each of two files")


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
    _run("fit", [file], options, out, figures, verbose=verbose)


@with_options(Options)
def compare(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="A B | STUDY", help="A spectrum of each cell, or a study (.toml)."),
    ],
    out: Out = Path("results"),
    figures: Figures = None,
    verbose: Verbose = False,
    thickness: Annotated[tuple[str, str] | None, _pair("Of the catalyst layers: 10um 3um.")] = None,
    pt_loading: Annotated[tuple[str, str] | None, _pair("Of the cathodes, in mg/cm2.")] = None,
    set_a: Annotated[
        list[str] | None,
        _for_one("As --set, for A alone; also area, current, voltage, polarization, curve_sweep."),
    ] = None,
    set_b: Annotated[list[str] | None, _for_one("The same for B.")] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Find what differs between cells, as ratios of B over A, and write the report.

    It also tests the claim that they differ in catalyst layer thickness alone.
    """
    cells = {
        name: _cell_settings(name, stated, thickness and thickness[n], pt_loading and pt_loading[n])
        for n, (name, stated) in enumerate((("A", set_a), ("B", set_b)))
    }
    if any(cells.values()):
        options["cell"] = cells
    _run("compare", files, options, out, figures, verbose=verbose)


def _cell_settings(
    name: str, assignments: list[str] | None, thickness: str | None, loading: str | None
) -> dict[str, Any]:
    """What the flags state for the cell `name` alone, as a study's table of that cell."""
    flag = f"--set-{name.lower()}"
    stated = parse_assignments(flag, assignments, "l_t=10um")
    if thickness is not None:
        if "l_t" in stated:
            raise InputError(f"--thickness and {flag} both give l_t.", "Give it once.")
        stated["l_t"] = thickness
    of_the_curve = {key: stated.pop(key, None) for key in ("polarization", "curve_sweep")}
    keys = {"pt_loading": loading, **of_the_curve, "set": stated}
    return {key: each for key, each in keys.items() if each not in (None, {})}


@with_options(Options)
def batch(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Files, folders, globs, or one study.")
    ],
    out: Out = Path("batch-results"),
    pattern: Annotated[
        str | None, option("TEXT", 'Conditions from the names, like "*_{current}A_{hours}h".')
    ] = None,
    conditions: Annotated[
        Path | None, option("CSV", "Conditions from a table with a file column.")
    ] = None,
    heading: Annotated[
        list[str] | None, option("OLD=NEW", 'Read a column as another: "BP=pressure (bar)".')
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

    headings = parse_assignments("--heading", heading, '"Oven=temperature (degC)"')
    with progress_bar("starting") as progress:
        outcome = pipeline.batch(
            files, out, pattern=pattern, conditions=conditions, against=against or (), group=group,
            headings=headings, reports=reports, jobs=jobs, scheduler=scheduler, progress=progress,
            **options,
        )  # fmt: skip
    typer.echo(outcome)
    say("", f"Wrote {out / SUMMARY} and {out / TRENDS}.")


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
    with progress_bar("planning") as progress:
        found = cathodefit.plan(result, progress=progress, **options)
    typer.echo(json_text({"format": 1, **vars(found)}) if as_json else found)


def _run(
    command: str, files: list[Path], options: dict[str, Any], out: Path, figures: list[str] | None,
    *, verbose: bool,
) -> None:  # fmt: skip
    """Call the function named like the `command`, write the folder `out`, and print the answer."""
    from cathodefit.models.registry import DEFAULT_MODEL
    from cathodefit.report.figures.drawing_process import DrawingProcess

    def load() -> None:
        with progress_bar("starting") if sys.stderr.isatty() else nullcontext(), importing():
            import_module("cathodefit.report.output")
            getattr(cathodefit, command)

    # A study names its model in its file, which has not been read yet.
    model = options.get("model", None if files[0].suffix.lower() == ".toml" else DEFAULT_MODEL)
    with DrawingProcess().opened(model, load) as drawer:
        from cathodefit.report import output

        for file in files:
            output.check_folder(out, file, figures or "png", command)
        with progress_bar("fitting") as progress:
            saved = getattr(cathodefit, command)(*files, progress=progress, warn=_warn, **options)
        ending: list[str] = []
        try:
            replaced, study = output.save_with(drawer, saved, out, figures or "png")
            ending += [printable(replaced.message)] if replaced else []
            ending += _next_step_lines(saved._fit, study, command)
            hint = "" if verbose else " --verbose prints all the details."
            ending.append(printable(f"Wrote {out / output.REPORT}.{hint}"))
        finally:  # If the folder cannot be written, the answer is still not lost.
            if verbose:
                typer.echo("\n".join([saved.details(), "", *ending]))
            else:
                typer.echo(saved._short_answer(ending))


def _warn(notice: Notice) -> None:
    """Say at once what is in question, so that the user can stop. The answer is briefer."""
    say(*wrapped(f"Warning: {notice.message}"), err=True)


def _next_step_lines(result: "cathodefit.Result", study: Path, command: str) -> list[str]:
    """Say what to do next, with a command to paste if one can do it from the saved `study`."""
    from cathodefit.wording.next_step import next_step

    if (step := next_step(result)) and step.options:
        return [*wrapped(f"Next, to {step.aim}:"), f"  {printable(step.command(study, command))}"]
    return wrapped(f"Next: {step}") if step else []
