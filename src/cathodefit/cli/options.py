"""Make a command's flags from the options in study/options.py, and turn them into keywords."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import typer
from typer.core import TyperGroup, TyperOption

from cathodefit.cli.file_names import expand_file_names, takes_file_names
from cathodefit.errors import InputError
from cathodefit.option_types import Flag
from cathodefit.study.options import flags_of

Command = Callable[..., None]


def option(metavar: str | None, text: str, *names: str, panel: str | None = None) -> Any:
    """Declare a flag that only one command has. Without `names`, it is named after its argument."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


DataFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A potentiostat file, text table or workbook.")
]
Out = Annotated[Path, option("DIR", "The folder to write to.")]
Verbose = Annotated[bool, option(None, "Print every parameter, warning and default.", "--verbose")]
Figures = Annotated[
    list[str] | None,
    option("FORMAT", "Of the figure files: png (default), svg, pdf, png,pdf or none."),
]


class PlainFlags(TyperGroup):
    """Commands that expand file names, and whose help lists the models and shows no `<bool>`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for name, command in (("", self), *self.commands.items()):
            for each in command.get_params(ctx):  # unlike `params`, this includes --help
                if takes_file_names(each):
                    each.callback = expand_file_names
                if getattr(each, "is_flag", False):
                    each.metavar = ""
                # Importing the models takes time, which only a command with --model spends.
                if each.name == "model" and name in args and isinstance(each, TyperOption):
                    each.help = _with_models(each.help or "")
        return super().parse_args(ctx, args)


def _with_models(text: str) -> str:
    """Fill the names of the registered models into a flag's help `text`."""
    from cathodefit.models.registry import DEFAULT_MODEL, all_models

    def listed(names: Collection[str]) -> str:
        return ", ".join(name + " (default)" * (name == DEFAULT_MODEL) for name in names)

    return text.format(models=listed(all_models(to_fit=True)), all_models=listed(all_models()))


def with_options(declared: type, only: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command flags. It receives those that were used as `options`, by their keys.

    Parameters
    ----------
    declared
        A list of options from study/options.py.
    only
        The keys to take, if not all.
    """
    flags = {key: each for key, each in flags_of(declared).items() if key in only or not only}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            used = {key: typed for key in flags if (typed := given.pop(key)) not in (None, [], ())}
            command(**given, options={x: _value(x, *flags[x], used[x]) for x in used})

        # Typer reads a command's flags from its signature and its annotations.
        own = [x for x in inspect.signature(command).parameters.values() if x.name != "options"]
        parameters = [*own, *(_parameter(key, *each) for key, each in flags.items())]
        wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


def _parameter(key: str, kind: Any, flag: Flag) -> inspect.Parameter:
    """The argument from which Typer makes the flag. Most are text, which the library checks."""
    if get_origin(kind) is Mapping or kind in (list[str], Sequence[str] | str) or key == "mask":
        kind = list[str]  # the flag may be repeated
    elif kind not in (int, bool) and (flag.metavar or get_origin(kind) is not Literal):
        kind = str
    name = flag.name or "--" + key.replace("_", "-")
    hint = Annotated[kind | None, option(flag.metavar, flag.help, name, panel=flag.panel)]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)


def _value(key: str, kind: Any, flag: Flag, typed: Any) -> Any:
    """Convert what was typed after a flag to what the keyword argument `key` takes."""
    if key == "columns":
        return parse_columns(typed)
    if get_origin(kind) is not Mapping:
        return False if flag.name.startswith("--no-") else typed
    found = parse_assignments(flag.name or f"--{key}", typed, flag.example)
    if key != "bounds":
        return found
    for name, ends in found.items():
        if ends.count(":") != 1:
            remedy = "Write it like --bound lam=1.5:6."
            raise InputError(f"Cannot use --bound {name}={ends}.", remedy)
    return {name: tuple(ends.split(":")) for name, ends in found.items()}


def parse_assignments(flag: str, assignments: list[str] | None, form: str) -> dict[str, str]:
    """Turn the repeated NAME=VALUE of `flag` into a dictionary. An error shows the `form`."""
    found: dict[str, str] = {}
    for assignment in assignments or []:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(f"Cannot use {flag} {assignment!r}.", f"Write it like {flag} {form}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice.", "Give it once.")
        found[name] = value
    return found


def parse_columns(assignments: list[str]) -> dict[str, str | int]:
    """Turn the values of --column into the `columns` of `cathodefit.read`."""
    found = parse_assignments("--column", assignments, "frequency=1 (ROLE=HEADING or ROLE=NUMBER)")
    # A long run of digits is a heading, such as a date, and not a column's number.
    return {role: int(x) if x.isdecimal() and len(x) < 9 else x for role, x in found.items()}
