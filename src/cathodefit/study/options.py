"""The options of a fit. Keyword arguments, study files and command-line flags share these keys."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    TypeAdapter,
    ValidationError,
    with_config,
)
from typing_extensions import TypedDict

from cathodefit.errors import InputError, unknown_name
from cathodefit.models.custom import custom_model
from cathodefit.models.model import Model
from cathodefit.spectrum import Spectrum


def _quantity(given: object) -> float | str:
    if isinstance(given, int | float | np.integer | np.floating) and not isinstance(given, bool):
        return float(given)
    if isinstance(given, str):
        return given
    if hasattr(given, "magnitude") and hasattr(given, "units"):
        return f"{float(given.magnitude)!r} {given.units:D}"
    raise ValueError('give a number, or text with a unit such as "230um"')


def _path(given: object) -> object:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


def _whole(given: object) -> object:
    if isinstance(given, bool):
        raise ValueError("give a whole number")
    return given


def _model(given: object) -> object:
    if hasattr(given, "make_params"):
        return custom_model(given)
    if not isinstance(given, str | Model):
        raise ValueError("give the name of a model, or an lmfit.Model")
    return given


def _names(given: object) -> object:
    return [given] if isinstance(given, str) else given


Quantity = Annotated[float | str, BeforeValidator(_quantity)]
File = Annotated[str | os.PathLike[str], BeforeValidator(_path)]
Whole = Annotated[int, BeforeValidator(_whole)]
Scope = Literal["all", "cell", "none"]
_CLOSED = ConfigDict(extra="forbid")


@with_config(_CLOSED)
class Settings(TypedDict, total=False):
    """What can be stated for a whole study, for one cell or for one spectrum."""

    area: Quantity
    cells: Annotated[Whole, Field(ge=1)]
    current: Quantity
    current_density: Quantity
    temperature: Quantity
    pressure: Quantity
    humidity: Quantity
    oxygen: Quantity
    air_flow: Quantity
    voltage: Quantity
    overpotential: Quantity
    polarization: File
    position: Quantity
    pt_loading: Quantity
    fmin: Quantity
    fmax: Quantity
    set: Mapping[str, Quantity]
    free: Annotated[list[str], BeforeValidator(_names)]
    bounds: Mapping[str, tuple[Quantity, Quantity]]
    weights: Literal["modulus", "unit", "sigma"]
    skip_invalid: bool
    sweep: Annotated[Whole, Field(ge=1)]
    columns: Mapping[str, str | int]
    imag_sign: Literal["auto", "signed", "negated"]
    unit: str
    phase_unit: Literal["deg", "rad"]


@with_config(_CLOSED)
class Entry(Settings, total=False):
    """One spectrum of a study: a `file`, or in Python a `spectrum`. It may have its own `model`."""

    file: File
    spectrum: InstanceOf[Spectrum]
    name: str
    cell: str
    model: str


@with_config(_CLOSED)
class Options(Settings, total=False):
    """The settings, and what can only be chosen for the whole fit."""

    model: Annotated[Any, BeforeValidator(_model)]
    noise: Literal["correlated", "independent", "heavy-tailed"]
    robust: bool
    cross_check: bool
    sample: bool
    seed: Annotated[Whole, Field(ge=0)]
    max_steps: Annotated[Whole, Field(ge=20)]
    share: Mapping[str, Scope]
    cell: Mapping[str, Settings]


@with_config(_CLOSED)
class Study(Options, total=False):
    """A study file."""

    format: Literal[1]
    spectra: list[Entry]


Validated = TypeVar("Validated")


def validate(kind: type[Validated], given: Mapping[str, Any], where: str = "") -> Validated:
    """Check keys and types, with an error that names the key. None means not stated."""
    try:
        return TypeAdapter(kind).validate_python(_without_none(given))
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


def _without_none(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {key: _without_none(each) for key, each in given.items() if each is not None}
    return [_without_none(each) for each in given] if isinstance(given, list) else given
