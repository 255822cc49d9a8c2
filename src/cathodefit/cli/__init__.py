"""The command line. Commands import heavy modules only when they run, so `--help` is quick."""

import logging
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from cathodefit._version import __version__
from cathodefit.cli.fitting import batch, compare, fit, plan
from cathodefit.cli.options import PlainFlags
from cathodefit.cli.spectra import check, read, simulate
from cathodefit.cli.starting import example, open_app
from cathodefit.cli.terminal import say, spell_out_unencodable
from cathodefit.errors import InputError

app = typer.Typer(
    cls=PlainFlags, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
for _command in (fit, read, simulate, check, compare, batch, plan, example):
    app.command()(_command)
app.command("app")(open_app)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cathodefit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Physical parameters of a PEM fuel cell cathode, from impedance spectra."""


class _Echo(logging.Handler):
    """Shows what the library logs, such as that it is compiling."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Input that cannot be used exits with status 2."""
    spell_out_unencodable()
    log = logging.getLogger("cathodefit")
    log.handlers = [_Echo()]
    log.setLevel(logging.INFO)
    try:
        # Typer would expand every argument, even one that is the very name of a file.
        app(arguments, prog_name="cathodefit", windows_expand_args=False)
    except InputError as error:
        say(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        fault = f"Cannot use {error.filename}: {error.strerror}. Check its name and permissions."
        say(f"Error: {fault}", err=True)
        sys.exit(2)
