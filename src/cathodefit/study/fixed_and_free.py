"""For one spectrum: which parameters are fixed, which are free, and with what prior."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from cathodefit.conditions import CONDITIONS, assumption, with_role
from cathodefit.errors import InputError, Notice
from cathodefit.inference.parameter_map import Variable
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import all_models, find_parameter
from cathodefit.option_types import Quantity
from cathodefit.phrases import Option, joined, phrase
from cathodefit.study.operating_point import OperatingPoint
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import Uncertain, to_numbers, to_uncertain

FixedOrFree = float | Variable
"""A fixed value, or a variable that is named after its parameter, with no cell or spectrum."""

_PRIOR_REACH = 8
"""A normal prior is cut off this many standard deviations from its mean."""


def fix_or_free(
    model: Model, settings: Settings, point: OperatingPoint
) -> tuple[dict[str, FixedOrFree], list[Notice]]:
    """Decide for each parameter whether it is held at a value or fitted.

    A value stated without an uncertainty is held. One stated with an uncertainty is fitted, with
    that as its prior; so is one that is freed or bounded, or that the model fits by default. The
    model's other parameters are held at their defaults, each with an assumption that says so.

    Parameters
    ----------
    model
        The model of this spectrum.
    settings
        What was stated for it, after `merge`.
    point
        Its load and gas, which count as stated values.

    Returns
    -------
    The parameters in the order and the units of the model's table, and what was assumed.
    """
    stated = _stated(model, settings)
    wanted = {*settings["free"], *settings["bounds"]}
    nominal = _with_load(point, wanted) | stated
    for name in wanted | nominal.keys() - point.inputs.keys():
        _require_applicable(name, model, point)
    if "lam" in point.inputs:
        _require_applicable("lam", model, point)

    parameters: dict[str, FixedOrFree] = {}
    typical = settings.get("priors", model.priors) == "typical"
    assumed = [Notice("read-as", each.note) for each in nominal.values() if each.note]
    replaced = replaced_parameters(model, {*wanted, *stated})
    for name, entry in model.table.items():
        if name in replaced or name in point.switched_off:
            continue
        given, bounds = nominal.get(name), settings["bounds"].get(name)
        if given is not None:
            entry.check(given.value)
        if given is not None and not given.sd and name not in wanted:
            parameters[name] = float(given.value)
        elif given and not given.sd and name in settings["set"]:
            raise InputError(f"{name} is fixed, so it cannot be bounded too.", "Give only one.")
        elif given or name in wanted or name in (*model.fitted, model.kinetic):
            parameters[name] = _variable(entry, given, bounds, typical and not (given or bounds))
        elif name in model.parameters and name != "J" and entry.base is not None:
            parameters[name] = entry.base
            assumed.append(_assumption(entry))
    if any(isinstance(each, Variable) and each.typical for each in parameters.values()):
        finding = phrase(
            "What you did not set or bound has the prior of a typical cell ({priors:flat})."
        )
        assumed.append(Notice("typical-priors", finding))
    if not model.whole and (absent := [name for name in model.optional if name not in parameters]):
        finding = phrase(
            "The data hold no part of {} ({set} or {free} adds one).", ", ".join(absent)
        )
        assumed.append(Notice("series-terms", finding, parameters=absent))
    if point.potential and point.potential.includes_ohmic and not model.whole:
        raise InputError(
            f"{model.name} data do not show the whole ohmic loss, so a voltage does not give "
            f"{model.kinetic}.",
            phrase("Give the iR-corrected {overpotential} instead."),
        )
    return parameters, assumed


def replaced_parameters(model: Model, stated: Collection[str]) -> list[str]:
    """The parameters that drop out because their form per area is among the `stated` names."""
    forms = {x.replaces: name for name, x in model.table.items() if x.replaces and name in stated}
    for name in forms.keys() & stated:
        cause = f"{forms[name]} is {name} in another form, and both are given."
        raise InputError(cause, "Give only one of them.")
    return list(forms)


def _stated(model: Model, settings: Mapping[str, Any]) -> dict[str, Uncertain]:
    """The values under `set`, and those of the conditions that are parameters themselves."""
    geometry = {
        CONDITIONS[x].parameter: settings[x] for x in with_role("geometry") if x in settings
    }
    given = settings["set"] | geometry
    if "z" in model.parameters and "z" not in {*given, *settings["free"], *settings["bounds"]}:
        raise InputError(
            f"{model.name} needs the segment's position.",
            phrase("Give {position}, from 0 at the air inlet to 1 at the outlet."),
        )
    return {
        name: to_uncertain(name, each, find_parameter(name, model).unit)
        for name, each in given.items()
    }


def _with_load(point: OperatingPoint, wanted: set[str]) -> dict[str, Uncertain]:
    """The operating point's inputs, with exact currents and areas folded into J."""
    inputs = dict(point.inputs)
    parts = inputs.keys() & {"area", "current"}
    if not any(inputs[name].sd or name in wanted for name in parts):
        inputs = {name: each for name, each in inputs.items() if name not in parts}
        inputs = ({"J": Uncertain(point.current_density)} if point.current_density else {}) | inputs
    elif "J" in wanted and "J" not in inputs:
        raise InputError("J cannot be free beside an uncertain area or current.", "Give only one.")
    return inputs


def _require_applicable(name: str, model: Model, point: OperatingPoint) -> None:
    """Refuse a parameter that this fit does not have, and name the models that do."""
    find_parameter(name, model)
    if model.takes(name) or name in point.inputs.keys() - {"lam"}:
        return
    others = [key for key, each in all_models(to_fit=True).items() if name in each.parameters]
    choice = joined([Option("model", others[0]), *others[1:]], " or ") if others else ""
    remedy = phrase("Leave it out, or use {}.", choice) if others else "Leave it out."
    raise InputError(f"{name} plays no part in this {model.name} fit.", remedy)


def _variable(
    entry: Parameter,
    given: Uncertain | None,
    bounds: tuple[Quantity, Quantity] | None,
    typical: bool,
) -> Variable:
    """The range and the prior of a fitted parameter. A stated prior replaces the default range."""
    low, high = entry.low, entry.high
    if given and given.sd:
        nearest = entry.floor + 1e-3 * max(given.value - entry.floor, given.sd)
        low = max(given.value - _PRIOR_REACH * given.sd, nearest)
        high = min(given.value + _PRIOR_REACH * given.sd, entry.ceiling)
    if bounds:
        low, high = _bounds(entry, bounds, (low, high))
    if not math.isfinite(high - low):
        raise InputError(
            f"{entry.name} has no usable range, so it cannot be searched.",
            "Give it both ends with "
            f'model.set_param_hint("{entry.name}", min=..., max=...), or fix it with vary=False.',
        )
    if not entry.floor < low < high and not (entry.step and low < high):
        raise InputError(
            f"The range of {entry.name}, {low:g} to {high:g}, is empty.",
            f"Give a lower bound that is above {entry.floor:g} and below the upper one.",
        )
    if given and given.sd and not low - 3 * given.sd < given.value < high + 3 * given.sd:
        cause = f"The prior of {entry.name} lies outside its bounds."
        raise InputError(cause, "Change one of them.")
    mean, sd = (given.value, given.sd or None) if given else (None, None)
    return Variable(entry.name, entry, low, high, mean, sd, entry.prior if typical else None)


def _bounds(
    entry: Parameter, bounds: tuple[Quantity, Quantity], defaults: tuple[float, float]
) -> tuple[float, float]:
    """The stated ends of a range, in the parameter's unit.

    An empty end keeps its default. So does one at the parameter's floor, such as 0, which a
    logarithmic scale cannot reach.
    """
    ends = [defaults[side] if bound == "" else bound for side, bound in enumerate(bounds)]
    low, high = to_numbers(entry.name, ends, entry.unit, is_range=True)
    return defaults[0] if low == entry.floor else entry.check(low), entry.check(high)


def _assumption(entry: Parameter) -> Notice:
    """The note that a parameter is held at its default."""
    name, value = entry.name, entry.written(entry.base or 0.0)
    said = joined([f"The {entry.meaning} {name} is {value}", entry.consequence], "; ")
    finding = phrase("{} ({}).", said, Option("set", "VALUE", name))
    return assumption(name, value, "default", finding, parameter=name)
