"""How the settings of a study, a cell and a spectrum combine. Each of these is a level.

The more specific level wins. In a study with several models, a spectrum does not inherit a load,
flow, voltage or parameter for which its own model has no use.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

from cathodefit.conditions import ALTERNATIVES, CONDITIONS, OF_THE_LOAD, with_role
from cathodefit.errors import InputError
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.study.options import Settings

_FLOWS = with_role("flow")
"""The conditions that set lam."""
_KEYS = {x.parameter: key for key, x in CONDITIONS.items() if x.parameter}
_KEYS["eta_0"] = "overpotential"
"""For each name under `set` that means the same as a condition, that condition's key."""


def inherited(level: Mapping[str, Any], model: Model, models: Collection[Model]) -> dict[str, Any]:
    """A study's or a cell's settings, less those that are meant for the other `models` alone.

    So the air flow or the GDL can be stated once, although a spectrum on nitrogen has neither.
    A setting that no model takes is kept, so that it is refused later and not silently ignored.
    """
    dropped = OF_THE_LOAD if not model.loaded and any(x.loaded for x in models) else frozenset()

    def reaches(name: str) -> bool:
        return name not in dropped and (model.takes(name) or not any(x.takes(name) for x in models))

    kept = {key: each for key, each in level.items() if key not in dropped}
    for key in kept.keys() & {"set", "bounds"}:
        kept[key] = {name: each for name, each in kept[key].items() if reaches(name)}
    return kept | {"free": list(filter(reaches, kept.get("free", [])))}


def merge(
    levels: Sequence[Mapping[str, Any]], table: Mapping[str, Parameter] = PARAMETERS
) -> Settings:
    """Combine levels of settings into one, which always has the keys set, bounds and free.

    A later level replaces the same key of an earlier one, and any other way of stating the same
    thing: a current replaces a current density. `table` holds the parameters of the model.
    """
    merged: dict[str, Any] = {"set": {}, "bounds": {}, "free": []}
    for level in map(normalised, levels):
        fixed, free, bounds = level.pop("set"), level.pop("free", []), level.pop("bounds", {})
        for group in ALTERNATIVES:
            if level.keys() & group:
                merged = {key: each for key, each in merged.items() if key not in group}
        if "lam" in fixed or "lam" in free:
            merged = {key: each for key, each in merged.items() if key not in _FLOWS}
        released = [*free, *(["lam"] if level.keys() & _FLOWS else [])]
        merged |= level
        for name in _other_forms({*fixed, *free, *bounds}, table):
            merged["set"].pop(name, None)
            merged["bounds"].pop(name, None)
            merged["free"] = [each for each in merged["free"] if each != name]
        merged["set"] = {k: v for k, v in merged["set"].items() if k not in released} | fixed
        merged["free"] = [name for name in merged["free"] if name not in fixed] + free
        merged["bounds"] |= bounds
    return cast(Settings, merged)


def _other_forms(names: set[str], table: Mapping[str, Parameter]) -> set[str]:
    """The form per area of each of `names` that is per volume, and the reverse."""
    pairs = ({name, entry.replaces} for name, entry in table.items() if entry.replaces)
    return {name for pair in pairs if pair & names for name in pair - names}


def normalised(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of one level, with each condition moved from `set` to its own key.

    A level that contradicts itself is refused.
    """
    level = {key: each for key, each in given.items() if key in Settings.__annotations__}
    level["set"] = dict(level.get("set", {}))
    for name, key in _KEYS.items():
        if name in level["set"]:
            if key in level:
                cause = f"{key} is given twice, once as {name} under set."
                raise InputError(cause, "Give it once.")
            level[key] = level["set"].pop(name)
    for group in ALTERNATIVES:
        if len(stated := [key for key in group if key in level]) > 1:
            raise InputError(f"{' and '.join(stated)} are both given.", "Give only one of them.")
    for key in level.keys() & _FLOWS:
        if "lam" in level["set"] or "lam" in level.get("free", []):
            raise InputError(
                f"{key} sets lam, so lam cannot be set or freed too.", "Give only one."
            )
    for name in level["set"].keys() & level.get("free", []):
        raise InputError(
            f"{name} is both set and freed.",
            "Give only one: start values are not needed, "
            f"and {name}=VALUE+-SD fits it with a prior.",
        )
    return level
