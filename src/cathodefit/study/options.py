"""The one list of options. Keyword arguments, study files and command-line flags share it.

An option is one line: its key, its type, and a `Flag` if the command line has it. Pydantic checks
the types, and cli/options.py makes the flags. Since `cathodefit --help` reads this file, it imports
pydantic, NumPy and the models only when there is something to check.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from numbers import Real
from typing import Annotated, Any, Literal, TypeVar, cast

from typing_extensions import TypedDict

from cathodefit.errors import InputError, unknown_name


@dataclass(frozen=True)
class Flag:
    """How an option appears on the command line.

    Attributes
    ----------
    panel
        The box of the help in which it stands; None is the first.
    metavar
        What stands for its value in the help. Without one, a `Literal` shows its choices.
    help
        In this text, {models} becomes the list of the models that can be fitted.
    name
        The flag, if it is not the key with dashes. One that starts with --no- gives False.
    example
        For an option of the form NAME=VALUE, what an error message shows.
    """

    panel: str | None
    metavar: str | None
    help: str
    name: str = ""
    example: str = ""


@dataclass(frozen=True)
class _Prepared:
    """Pass a value through `prepare` before its type is checked, and require at least `least`."""

    prepare: Callable[[Any], object]
    least: int | None = None

    def __get_pydantic_core_schema__(self, kind: Any, handler: Any) -> Any:
        from pydantic import BeforeValidator, Field

        checks = BeforeValidator(self.prepare), Field(ge=self.least)
        return handler.generate_schema(Annotated[kind, *checks])


def _quantity(given: object) -> float | str:
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given)
    if isinstance(given, str):
        return given
    if hasattr(given, "magnitude") and hasattr(given, "units"):  # a pint quantity
        return f"{float(given.magnitude)!r} {given.units:D}"
    raise ValueError('give a number, or text with a unit such as "230um"')


def _path(given: object) -> object:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


def _whole(given: object) -> object:
    if isinstance(given, bool):
        raise ValueError("give a whole number")
    return given


def _model(given: object) -> object:
    from cathodefit.models.custom import custom_model
    from cathodefit.models.model import Model

    if hasattr(given, "make_params"):  # an lmfit.Model, told without importing lmfit
        return custom_model(given)
    if not isinstance(given, str | Model):
        raise ValueError("give the name of a model, or an lmfit.Model")
    return given


def _spectrum(given: object) -> object:
    from cathodefit.spectrum import Spectrum

    if not isinstance(given, Spectrum):
        raise ValueError("Input should be an instance of Spectrum")
    return given


def _names(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _listed(given: object) -> list[object]:
    if isinstance(given, str):
        return [each.strip() for each in given.split(",")]
    try:
        return [part for each in cast(Iterable[object], given) for part in _listed(each)]
    except TypeError:  # a single number or pint quantity
        return [given]


Quantity = Annotated[float | str, _Prepared(_quantity)]
File = Annotated[str | os.PathLike[str], _Prepared(_path)]
Scope = str
"""Who shares one value of a parameter: "all", "cell", "instrument", "none", or a law's name."""
_Count = Annotated[int, _Prepared(_whole, least=1)]
_Names = Annotated[list[str], _Prepared(_names)]
_Several = Annotated[Sequence[Quantity] | Quantity, _Prepared(_listed)]

# Each of these makes the flags of one panel of the help.
_cell, _gas = partial(Flag, "Cell and load"), partial(Flag, "Cathode gas")
_of_model, _band, _fit = partial(Flag, "Model"), partial(Flag, "Band"), partial(Flag, "Fit")
_READING_PANEL = "Reading the file"
_file = partial(Flag, _READING_PANEL)

_COLUMNS = (
    "Name a column by its heading or number; repeat for more. Roles: frequency, z_real, z_imag, "
    "modulus, phase, sigma, sigma_real, sigma_imag, current, voltage, time."
)


class Closed(TypedDict):
    """The base of a list of options, which makes pydantic refuse every other key."""


# What `pydantic.with_config` does, without the import.
Closed.__pydantic_config__ = {"extra": "forbid"}  # type: ignore[attr-defined]


class Settings(Closed, total=False):
    """What can be stated for a whole study, for one cell or for one spectrum."""

    area: Annotated[Quantity, _cell("CM2", "Active area of one cell.")]
    cells: Annotated[_Count, _cell("N", "Cells in the stack. Default: 1.")]
    current: Annotated[Quantity, _cell("A", "DC current. Default: the file's.")]
    current_density: Annotated[Quantity, _cell("A/CM2", "Instead of --current.")]
    temperature: Annotated[Quantity, _gas("T", "Default: 80degC.")]
    pressure: Annotated[Quantity, _gas("P", "Absolute. Default: 1atm.")]
    humidity: Annotated[Quantity, _gas("RH", "Default: 0%.")]
    oxygen: Annotated[Quantity, _gas("X", "Fraction of the dry gas. Default: 21%.")]
    air_flow: Annotated[Quantity, _gas("FLOW", "Dry flow of the stack, for lam: 6slpm+-3%.")]
    logged: Annotated[bool, _gas(None, "Ignore the file's gas, flow and voltage.", "--no-logged")]
    voltage: Annotated[Quantity, _cell("V", "Of the whole stack, for i_star: 4.003+-10mV.")]
    overpotential: Annotated[Quantity, _cell("V", "Of one cathode, instead of --voltage.")]
    polarization: Annotated[File, _cell("FILE", "A polarization curve, instead of --voltage.")]
    position: Annotated[Quantity, _of_model("Z", "Of a segment: 0 at the air inlet, 1 at the end.")]
    pt_loading: Quantity
    instrument: str
    fmin: Annotated[Quantity, _band("HZ", "The lowest frequency to use. Default: found.")]
    fmax: Annotated[Quantity, _band("HZ", "The highest frequency to use. Default: found.")]
    mask: Annotated[_Several, _band("HZ,...", "Leave out the points nearest these frequencies.")]
    set: Annotated[
        Mapping[str, Quantity],
        _of_model("NAME=VALUE", "Fix a parameter; VALUE+-SD is a prior.", example="l_b=230um"),
    ]
    free: Annotated[_Names, _of_model("NAME", "Fit a parameter that is fixed by default.")]
    bounds: Annotated[
        Mapping[str, tuple[Quantity, Quantity]],
        _of_model("NAME=LOW:HIGH", "Fit a parameter in this range.", "--bound", "lam=1.5:6"),
    ]
    priors: Annotated[
        Literal["typical", "flat"],
        _of_model("KIND", "typical (of real cells; default for resolved, blocking) or flat."),
    ]
    weights: Annotated[
        Literal["modulus", "unit", "sigma"],
        _fit("KIND", "modulus, unit or sigma (default if the file has it)."),
    ]
    skip_invalid: Annotated[bool, _fit(None, "Fit although rows hold NaN.")]
    sweep: Annotated[_Count, _file("N", "The sweep of a file with several, counted from 1.")]
    columns: Annotated[Mapping[str, str | int], _file("ROLE=HEADING", _COLUMNS, "--column")]
    imag_sign: Annotated[
        Literal["auto", "signed", "negated"],
        _file(None, "Whether the column holds Im Z (signed) or -Im Z (negated). Default: auto."),
    ]
    unit: Annotated[str, _file("UNIT", "Of the file's impedances, such as ohm, mohm or 'ohm cm2'.")]
    phase_unit: Annotated[Literal["deg", "rad"], _file(None, "The unit of the file's phases.")]


class Entry(Settings, total=False):
    """One spectrum of a study: a `file`, or in Python a `spectrum`. It may have its own `model`."""

    file: File
    spectrum: Annotated[Any, _Prepared(_spectrum)]
    name: str
    cell: str
    model: str


class Options(Settings, total=False):
    """The settings, and what can only be chosen for the whole fit."""

    model: Annotated[Any, _Prepared(_model), _of_model("NAME", "{models}.")]
    noise: Annotated[
        Literal["correlated", "independent", "heavy-tailed"],
        _fit("KIND", "correlated (default), independent or heavy-tailed."),
    ]
    robust: Annotated[bool, _band(None, "Set aside what lies far from the model, too.")]
    keep_all: Annotated[bool, _band(None, "Cut no end off and set no outlier aside unasked.")]
    cross_check: Annotated[bool, _fit(None, "Skip the fit of a fuller model.", "--no-cross-check")]
    sample: Annotated[bool, _fit(None, "No posterior; give profile intervals.", "--no-sample")]
    seed: Annotated[int, _Prepared(_whole, 0), _fit("N", "Of the sampler. Default: 0.")]
    max_steps: Annotated[
        int,
        _Prepared(_whole, 20),
        _fit("N", "Of the sampler. Default: 12000, or 5000 for resolved."),
    ]
    share: Mapping[str, Scope]
    cell: Mapping[str, Settings]
    measurements: Sequence[Mapping[str, Any]]


class Study(Options, total=False):
    """A study file."""

    format: Literal[1]
    spectra: list[Entry]


_Listed = Annotated[Sequence[str] | str, _Prepared(_listed)]
_coming = partial(Flag, "The cell, and the fit to come")
_sweep = partial(Flag, "The proposed measurement")


class PlanOptions(Closed, total=False):
    """The keywords of `plan`."""

    model: Annotated[str, _coming("NAME", "Without a result: {models}.")]
    set: Annotated[
        Mapping[str, Quantity],
        _coming("NAME=VALUE", "A planning value; VALUE+-SD is a prior as well.", example="b=30mV"),
    ]
    free: Annotated[_Listed, _coming("NAME", "Will be fitted too.")]
    fix: Annotated[_Listed, _coming("NAME", "Will be known.")]
    share: Annotated[_Listed, _coming("NAME", "One value in all spectra.")]
    current_density: Annotated[_Several, _sweep("A/CM2,...", "One sweep at each.")]
    current: Annotated[_Several, _sweep("A,...", "Instead of --current-density.")]
    area: Annotated[Quantity, _sweep("CM2", "For --current.")]
    stoichiometry: Annotated[_Several, _sweep("LAM,...", "One, or one a sweep.")]
    fmin: Annotated[Quantity, _sweep("HZ", "Default: the result's, or 0.1.")]
    fmax: Annotated[Quantity, _sweep("HZ", "Default: the result's, or 10000.")]
    points_per_decade: Annotated[Quantity, _sweep("N", "Default: the result's, or 10.")]
    noise: Annotated[Quantity, _sweep("LEVEL", "Default: the result's, or 0.5%.")]
    misfit: Annotated[Quantity, _sweep("LEVEL", "Default: the result's, or 0.")]
    target: Annotated[
        str, Flag(None, "NAME", "Rank next measurements for this parameter or ratio.")
    ]


def flags_of(options: type) -> dict[str, tuple[Any, Flag]]:
    """The type and the flag, by key, of those of the `options` that the command line has."""
    return {
        key: (hint.__origin__, mark)
        for key, hint in options.__annotations__.items()
        for mark in getattr(hint, "__metadata__", ())
        if isinstance(mark, Flag)
    }


READING = tuple(key for key, (_, x) in flags_of(Settings).items() if x.panel == _READING_PANEL)
"""The options that `read` takes."""

Validated = TypeVar("Validated")


def validate(kind: type[Validated], given: Mapping[str, Any], where: str = "") -> Validated:
    """Check keys and types, with an error that names the key.

    Parameters
    ----------
    kind
        One of the lists of options above.
    given
        What the user stated. A value of None counts as not stated.
    where
        What the error says before the key, such as the study file's name.
    """
    from pydantic import ValidationError

    try:
        return cast(Validated, _adapter(cast(type, kind)).validate_python(_without_none(given)))
    except ValidationError as error:
        fault = error.errors()[0]
        path = fault["loc"]
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
        if fault["type"] == "extra_forbidden":
            level = kind if len(path) == 1 else Entry if path[0] == "spectra" else Settings
            reason = str(unknown_name("key", str(path[-1]), level.__annotations__))
        else:
            reason = f"{fault['msg'].removeprefix('Value error, ')}; found {fault['input']!r}."
        raise InputError(f"{where}{key}: {reason}") from error


@cache
def _adapter(kind: type) -> Any:
    """Building a validator costs far more than using it, and a batch validates each file."""
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def _without_none(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {key: _without_none(each) for key, each in given.items() if each is not None}
    return [_without_none(each) for each in given] if isinstance(given, list) else given
