"""The options that all fitting commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cathodefit.cli.read import Columns, ImpedanceUnit, PhaseUnit, Sweep, parse_columns
from cathodefit.errors import InputError

_CELL, _GAS, _MODEL, _FIT = "Cell and load", "Cathode gas", "Model", "Fit"


def _option(
    flag: str, metavar: str | None, text: str, panel: str, kind: Any = str
) -> tuple[str, Any]:
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)
    return flag[2:].replace("-", "_"), Annotated[kind | None, option]


_SHARED = dict(
    [
        _option("--area", "CM2", "Active area of one cell.", _CELL),
        _option("--cells", "N", "Cells in the stack. Default: 1.", _CELL, int),
        _option("--current", "A", "DC current. Default: the file's.", _CELL),
        _option("--current-density", "A/CM2", "Instead of --current.", _CELL),
        _option("--voltage", "V", "Of the whole stack, for i_star: 4.003 or 4.003+-10mV.", _CELL),
        _option("--overpotential", "V", "Of one cathode, instead of --voltage.", _CELL),
        _option("--polarization", "FILE", "A polarization curve, instead of --voltage.", _CELL),
        _option("--temperature", "T", "Default: 80degC.", _GAS),
        _option("--pressure", "P", "Absolute. Default: 1atm.", _GAS),
        _option("--humidity", "RH", "Default: 0%.", _GAS),
        _option("--oxygen", "X", "Fraction of the dry gas. Default: 21%.", _GAS),
        _option("--air-flow", "FLOW", "Dry flow of the stack, for lam: 6slpm or 6slpm+-3%.", _GAS),
        _option("--model", "NAME", "ztot (default), extended, zgdlc, zgdl or zloc.", _MODEL),
        _option("--position", "Z", "For zloc: 0 at the air inlet, 1 at the outlet.", _MODEL),
        _option("--set", "NAME=VALUE", "Fix a parameter; VALUE+-SD is a prior.", _MODEL, list[str]),
        _option("--free", "NAME", "Fit a parameter that is fixed by default.", _MODEL, list[str]),
        _option("--bound", "NAME=LOW:HIGH", "Fit a parameter in this range.", _MODEL, list[str]),
        _option("--fmin", "HZ", "Lowest frequency to fit.", _FIT),
        _option("--fmax", "HZ", "Highest frequency to fit.", _FIT),
        _option("--weights", "KIND", "modulus, unit or sigma (default if the file has it).", _FIT),
        _option("--noise", "KIND", "correlated (default), independent or heavy-tailed.", _FIT),
        _option("--robust", None, "Find outliers, name them and set them aside.", _FIT, bool),
        _option("--skip-invalid", None, "Fit although rows hold NaN.", _FIT, bool),
        _option("--no-sample", None, "Skip the posterior; give profile intervals.", _FIT, bool),
        _option("--no-cross-check", None, "Skip the extended fit beside ztot.", _FIT, bool),
        _option("--seed", "N", "Of the sampler. Default: 0.", _FIT, int),
        _option("--max-steps", "N", "The sampler's budget. Default: 12000.", _FIT, int),
        ("sweep", Sweep),
        ("column", Columns),
        _option(
            "--imag-sign", "SIGN", "auto, signed (Im Z) or negated (-Im Z).", "Reading the file"
        ),
        ("unit", ImpedanceUnit),
        ("phase_unit", PhaseUnit),
    ]
)

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
Figures = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FORMAT", help="Of the figure files: png (default), svg, pdf, png,pdf or none."
    ),
]


class PlainFlags(TyperGroup):
    """Commands whose help shows no type beside a flag, where Typer would print `<bool>`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for command in (self, *self.commands.values()):
            for option in command.get_params(ctx):  # unlike `params`, this includes --help
                if getattr(option, "is_flag", False):
                    option.metavar = ""
        return super().parse_args(ctx, args)


def with_fit_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags. It receives them as `options`, in `fit`'s keywords."""
    own = [each for key, each in inspect.signature(command).parameters.items() if key != "options"]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _SHARED.items()
    ]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _SHARED}
        command(**given, options=_keywords(flags))

    wrapper.__dict__["__signature__"] = inspect.Signature([*own, *shared])
    wrapper.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
    return wrapper


def parse_assignments(flag: str, assignments: list[str] | None, form: str) -> dict[str, str]:
    """Turn repeated NAME=VALUE into a dictionary."""
    found: dict[str, str] = {}
    for assignment in assignments or []:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(f"Cannot use {flag} {assignment!r}. Write it like {flag} {form}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Give it once.")
        found[name] = value
    return found


def _keywords(flags: dict[str, Any]) -> dict[str, Any]:
    bounds = parse_assignments("--bound", flags.pop("bound"), "lam=1.5:6")
    for name, ends in bounds.items():
        if ends.count(":") != 1:
            raise InputError(f"Cannot use --bound {name}={ends}. Write it like --bound lam=1.5:6.")
    flags["bounds"] = {name: tuple(ends.split(":")) for name, ends in bounds.items()} or None
    flags["set"] = parse_assignments("--set", flags["set"], "l_b=230um") or None
    flags["columns"] = parse_columns(flags.pop("column"))
    for name in ("sample", "cross_check"):
        flags[name] = False if flags.pop(f"no_{name}") else None
    return {name: each for name, each in flags.items() if each is not None}
