"""The commands that a new user starts with: example and app."""

import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from cathodefit.cli.options import option
from cathodefit.cli.terminal import say
from cathodefit.errors import InputError
from cathodefit.files import refuse_foreign, write_file

_PACKAGE = Path(__file__).resolve().parents[1]
_HOMES = _PACKAGE / "examples", _PACKAGE.parents[1] / "data"
"""Where the examples are in a wheel, and in a checkout."""
_REMEDY = "Name another folder: cathodefit example DIR."
_PORT = "The port to listen on. Default: 8517, or any free one if that is taken."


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
    say(f"The simulated examples are in {folder}. See its README.md.")


def open_app(
    port: Annotated[
        int | None, typer.Option("--port", metavar="N", min=0, max=65535, help=_PORT)
    ] = None,
    no_browser: Annotated[bool, option(None, "Only print the address.", "--no-browser")] = False,
) -> None:
    """Look at spectra and fit them in a page of your browser. Ctrl-C ends it."""
    if find_spec("nicegui") is None:
        raise InputError(
            "The app needs NiceGUI, which is not installed.",
            'In a clone of cathodefit, run: pip install ".[app]"',
        )
    from cathodefit.app.server import serve

    def announce(address: str) -> None:
        typer.echo(address)
        typer.echo("The app runs at that address until you press Ctrl-C here.", err=True)
        if not no_browser:
            # Some browsers keep the caller waiting, and the server must answer them meanwhile.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(port, examples_home(), announce)
