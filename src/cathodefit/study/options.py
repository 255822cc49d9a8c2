"""The lists of options, which keyword arguments, study files and command-line flags share.

An option is one line: its key, its type, and a `Flag` if the command line has it. The conditions of
a measurement come from conditions.py. Pydantic checks the types, and cli/options.py makes the
flags. Since `cathodefit --help` reads this file, it imports pydantic, NumPy and the models only
when there is something to check.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Annotated, Any, Literal, TypeVar, cast

from cathodefit.conditions import Conditions, band_flag, gas_flag, model_flag
from cathodefit.errors import InputError, unknown_name
from cathodefit.option_types import (
    Closed,
    Converted,
    Count,
    File,
    Flag,
    Quantity,
    marks_of,
    whole_number,
)
from cathodefit.phrases import phrase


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


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _split_at_commas(given: object) -> list[object]:
    if isinstance(given, str):
        return [each.strip() for each in given.split(",")]
    try:
        return [part for each in cast(Iterable[object], given) for part in _split_at_commas(each)]
    except TypeError:  # a single number or pint quantity
        return [given]


Scope = str
"""Who shares one value of a parameter: "all", "cell", "instrument", "none", or a law's name."""
_Names = Annotated[list[str], Converted(_as_list)]
_Quantities = Annotated[Sequence[Quantity] | Quantity, Converted(_split_at_commas)]

# Each of these makes the flags of one panel of the help.
_fit = partial(Flag, "Fit")
_READING_PANEL = "Reading the file"
_file = partial(Flag, _READING_PANEL)
_curve = partial(Flag, "Reading the polarization curve")

_COLUMNS = (
    "Name a column by its heading or number; repeat for more. Roles: frequency, z_real, z_imag, "
    "modulus, phase, sigma, sigma_real, sigma_imag, current, current_density, voltage, time. "
    "A unit may follow, as in current=2@mA."
)
_CURVE_COLUMNS = "As --column, for the roles voltage, current and current_density."


class Settings(Conditions, total=False):
    """What can be stated for a whole study, for one cell or for one spectrum.

    `instrument` names the potentiostat, so that its spectra can share a parameter.
    """

    logged: Annotated[
        bool, gas_flag(None, "Ignore the file's gas, flow and voltage.", "--no-logged")
    ]
    instrument: str
    mask: Annotated[
        _Quantities, band_flag("HZ,...", "Leave out the points nearest these frequencies.")
    ]
    set: Annotated[
        Mapping[str, Quantity],
        model_flag("NAME=VALUE", "Fix a parameter; VALUE+-SD is a prior.", example="l_b=230um"),
    ]
    free: Annotated[_Names, model_flag("NAME", "Fit a parameter that is fixed by default.")]
    bounds: Annotated[
        Mapping[str, tuple[Quantity, Quantity]],
        model_flag("NAME=LOW:HIGH", "Fit a parameter in this range.", "--bound", "lam=1.5:6"),
    ]
    priors: Annotated[
        Literal["typical", "flat"],
        model_flag("KIND", "typical (of real cells; default for resolved, blocking) or flat."),
    ]
    weights: Annotated[
        Literal["modulus", "unit", "sigma"],
        _fit("KIND", "modulus, unit or sigma (default if the file has it)."),
    ]
    skip_invalid: Annotated[bool, _fit(None, "Fit although rows hold NaN.")]
    sweep: Annotated[Count, _file("N", "The sweep of a file with several, counted from 1.")]
    columns: Annotated[Mapping[str, str | int], _file("ROLE=HEADING", _COLUMNS, "--column")]
    imag_sign: Annotated[
        Literal["auto", "signed", "negated"],
        _file(None, "Whether the column holds Im Z (signed) or -Im Z (negated). Default: auto."),
    ]
    unit: Annotated[str, _file("UNIT", 'Of the impedances, such as ohm, mohm or "ohm cm2".')]
    phase_unit: Annotated[Literal["deg", "rad"], _file(None, "The unit of the file's phases.")]
    curve_sweep: Annotated[Count, _curve("N", "The curve of a file with several, counted from 1.")]
    curve_columns: Annotated[
        Mapping[str, str | int],
        _curve("ROLE=HEADING", _CURVE_COLUMNS, "--curve-column", "voltage=2@mV"),
    ]


class Entry(Settings, total=False):
    """One spectrum of a study: a `file`, or in Python a `spectrum`. It may have its own `model`."""

    file: File
    spectrum: Annotated[Any, Converted(_spectrum)]
    name: str
    cell: str
    model: str


class Options(Settings, total=False):
    """The settings, and what can only be chosen for the whole fit.

    `measurements` lists data other than spectra, each as a table with the key `kind`.
    """

    model: Annotated[Any, Converted(_model), model_flag("NAME", "{models}.")]
    noise: Annotated[
        Literal["correlated", "independent", "heavy-tailed"],
        _fit("KIND", "correlated (default), independent or heavy-tailed."),
    ]
    robust: Annotated[bool, band_flag(None, "Set aside what lies far from the model, too.")]
    keep_all: Annotated[bool, band_flag(None, "Cut no end off and set no outlier aside unasked.")]
    cross_check: Annotated[bool, _fit(None, "Skip the fit of a fuller model.", "--no-cross-check")]
    sample: Annotated[bool, _fit(None, "No posterior; give profile intervals.", "--no-sample")]
    seed: Annotated[int, Converted(whole_number, 0), _fit("N", "Of the sampler. Default: 0.")]
    max_steps: Annotated[
        int,
        Converted(whole_number, 20),
        _fit("N", "Of the sampler. Default: 12000, or 5000 for resolved."),
    ]
    share: Mapping[str, Scope]
    cell: Mapping[str, Settings]
    measurements: Sequence[Mapping[str, Any]]


class Study(Options, total=False):
    """A study file."""

    format: Literal[1]
    spectra: list[Entry]


_Words = Annotated[Sequence[str] | str, Converted(_split_at_commas)]
_coming = partial(Flag, "The cell, and the fit to come")
_sweep = partial(Flag, "The proposed measurement")


class PlanOptions(Closed, total=False):
    """The keywords of `plan`."""

    model: Annotated[str, _coming("NAME", "Without a result: {models}.")]
    set: Annotated[
        Mapping[str, Quantity],
        _coming("NAME=VALUE", "A planning value; VALUE+-SD is a prior as well.", example="b=30mV"),
    ]
    free: Annotated[_Words, _coming("NAME", "Will be fitted too.")]
    fix: Annotated[_Words, _coming("NAME", "Will be known.")]
    share: Annotated[_Words, _coming("NAME", "One value in all spectra.")]
    current_density: Annotated[_Quantities, _sweep("A/CM2,...", "One sweep at each.")]
    current: Annotated[_Quantities, _sweep("A,...", "Instead of --current-density.")]
    area: Annotated[Quantity, _sweep("CM2", "For --current.")]
    stoichiometry: Annotated[_Quantities, _sweep("LAM,...", "One, or one a sweep.")]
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
    hints = options.__annotations__
    return {key: (hints[key].__origin__, flag) for key, flag in marks_of(options, Flag).items()}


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
        What the error says before the key, such as "key " for a study file.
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
            wrong = unknown_name("key", str(path[-1]), level.__annotations__)
        else:
            reason = fault["msg"].removeprefix("Value error, ")  # as pydantic words it
            wrong = InputError(f"{reason}; found {fault['input']!r}.")
        raise InputError(phrase("{}{}: {}", where, key, wrong.cause), wrong.remedy) from error


@cache
def _adapter(kind: type) -> Any:
    """Building a validator costs far more than using it, and a batch validates each file."""
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def _without_none(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {key: _without_none(each) for key, each in given.items() if each is not None}
    return [_without_none(each) for each in given] if isinstance(given, list) else given
