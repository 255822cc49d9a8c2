"""`cathodefit app`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from cathodefit.cli.example import examples_home
from cathodefit.errors import InputError

_PORT = "The port to listen on. Default: 8517, or any free one if that is taken."


def open_app(
    port: Annotated[
        int | None, typer.Option("--port", metavar="N", min=0, max=65535, help=_PORT)
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Look at spectra and fit them in a page of your browser. Ctrl-C ends it."""
    if find_spec("nicegui") is None:
        raise InputError(
            "The app needs NiceGUI, which is not installed. In a clone of cathodefit, run: "
            'pip install ".[app]"'
        )
    from cathodefit.app.server import serve

    def announce(address: str) -> None:
        typer.echo(address)
        typer.echo("The app runs at that address until you press Ctrl-C here.", err=True)
        if not no_browser:
            import threading
            import webbrowser

            # Some browsers keep the caller waiting, and the server must answer them meanwhile.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(port, examples_home(), announce)
