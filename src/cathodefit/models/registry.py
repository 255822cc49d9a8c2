"""The models by name. Every module of this package is imported, and may `register` some."""

import pkgutil
from functools import cache
from importlib import import_module

from numpy.typing import ArrayLike

from cathodefit._types import Array
from cathodefit.errors import InputError, unknown_name
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.values import Values

DEFAULT_MODEL = "ztot"
UNLOADED_MODEL = "blocking"
"""The one to advise for a spectrum without a load."""
CUSTOM = "lmfit("
"""How the name of a user's own model starts."""
_MODELS: dict[str, Model] = {}


def register(*models: Model) -> None:
    """Make models known by their names, to every command."""
    _MODELS.update({each.name: each for each in models})


def all_models(*, to_fit: bool = False) -> dict[str, Model]:
    """By name, the default first. `to_fit` leaves only those that are offered for a fit."""
    _import_all()
    names = sorted(_MODELS, key=lambda name: name != DEFAULT_MODEL)
    listed = {name: _MODELS[name] for name in names}
    return {name: x for name, x in listed.items() if (x.fitted and x.offered) or not to_fit}


def find_model(name: str | Model | None = None, *, to_fit: bool = False) -> Model:
    """Look a model up by name. None means the default."""
    if isinstance(name, Model):
        return name
    usable, name = all_models(to_fit=to_fit), DEFAULT_MODEL if name is None else name
    if name.startswith(CUSTOM):
        raise InputError(
            f"{name} is an lmfit model of your own, which no file holds.",
            "Fit from Python, and give it again as model=your_model.",
        )
    if name not in _MODELS:
        raise unknown_name("model", name, usable)
    if to_fit and not _MODELS[name].fitted:
        raise InputError(
            f"The model {name} can only be simulated.", f"Fit one of: {', '.join(usable)}."
        )
    return _MODELS[name]


def all_parameters(*, offered_only: bool = False) -> dict[str, Parameter]:
    """Those of all models. Where two describe one name, the default model's description holds."""
    found: dict[str, Parameter] = {}
    for model in all_models().values():
        if model.offered or not offered_only:
            found |= {name: each for name, each in model.table.items() if name not in found}
    return found


def find_parameter(name: str, model: Model | None = None) -> Parameter:
    """Look a parameter up, with a helpful error for a name that no model has."""
    known = all_parameters() | (model.table if model else {})
    if name not in known:
        raise unknown_name("parameter", name, known)
    return known[name]


@cache
def _import_all() -> None:
    package = import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__, f"{__package__}."):
        import_module(module.name)


class ModelSpec:
    """A model as lmfit saved it with release 0.1.0. Those files name this class: do not move it."""

    name: str

    def impedance(self, f: ArrayLike, values: Values) -> Array:
        return find_model(self.name).impedance(f, values)
