"""`cathodefit compare`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from cathodefit.cli.fit import run
from cathodefit.cli.options import Figures, Out, Verbose, option, parse_assignments, with_options
from cathodefit.errors import InputError
from cathodefit.study.options import Options

_each = partial(option, "A B", panel="Each of two files")
_own = partial(option, "NAME=VALUE", panel="Each of two files")


@with_options(Options)
def compare(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="A B | STUDY", help="A spectrum of each cell, or a study (.toml)."),
    ],
    out: Out = Path("results"),
    figures: Figures = None,
    verbose: Verbose = False,
    thickness: Annotated[tuple[str, str] | None, _each("Of the catalyst layers: 10um 3um.")] = None,
    pt_loading: Annotated[tuple[str, str] | None, _each("Of the cathodes, in mg/cm2.")] = None,
    set_a: Annotated[
        list[str] | None,
        _own("As --set, for A alone; also area, current, voltage and polarization."),
    ] = None,
    set_b: Annotated[list[str] | None, _own("The same for B.")] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Find what differs between cells, as ratios of B over A, and write the report.

    It also tests the claim that they differ in catalyst layer thickness alone.
    """
    cells = {
        name: _cell(name, stated, thickness and thickness[n], pt_loading and pt_loading[n])
        for n, (name, stated) in enumerate((("A", set_a), ("B", set_b)))
    }
    if any(cells.values()):
        options["cell"] = cells
    run("compare", files, options, out, figures or ["png"], verbose=verbose)


def _cell(
    name: str, assignments: list[str] | None, thickness: str | None, loading: str | None
) -> dict[str, Any]:
    flag = f"--set-{name.lower()}"
    stated = parse_assignments(flag, assignments, "l_t=10um")
    if thickness is not None:
        if "l_t" in stated:
            raise InputError(f"--thickness and {flag} both give l_t. Give it once.")
        stated["l_t"] = thickness
    keys = {"pt_loading": loading, "polarization": stated.pop("polarization", None), "set": stated}
    return {key: each for key, each in keys.items() if each not in (None, {})}
