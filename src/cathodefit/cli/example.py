"""`cathodefit example`."""

from pathlib import Path
from typing import Annotated

import typer

from cathodefit.display import printable
from cathodefit.files import refuse_foreign, write_file

_PACKAGE = Path(__file__).resolve().parents[1]
_HOMES = _PACKAGE / "examples", _PACKAGE.parents[1] / "data"
"""Where the examples are in a wheel, and in a checkout."""
_REMEDY = "Name another folder: cathodefit example DIR."


def examples_home() -> Path:
    """The folder that holds the shipped examples."""
    return next(each for each in _HOMES if each.is_dir())


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where they go.")] = Path("data"),
) -> None:
    """Copy the simulated example spectra and studies to a folder."""
    home = examples_home()
    files = {folder / each.name: each.read_bytes() for each in home.iterdir() if each.is_file()}
    for path in files:
        refuse_foreign(path, lambda each: each.read_bytes() == files[each], _REMEDY)
    for path, content in files.items():
        if not path.exists():
            write_file(path, content, is_ours=lambda _: False, remedy=_REMEDY)
    typer.echo(f"The simulated examples are in {printable(str(folder))}. See its README.md.")
