"""Signs that an input has the wrong unit, or belongs to another cell or to a whole stack."""

import re
from collections.abc import Iterator, Mapping

from cathodefit.display import listing
from cathodefit.errors import InputError, Notice, revised
from cathodefit.inference.parameter_map import Variable
from cathodefit.models.parameter import Parameter
from cathodefit.phrases import Option, joined, phrase
from cathodefit.study.experiments import Experiment
from cathodefit.study.fixed_and_free import FixedOrFree
from cathodefit.study.gas_checks import check_gas
from cathodefit.study.logged import CELL_VOLTAGE
from cathodefit.study.operating_point import OperatingPoint
from cathodefit.study.scale_checks import check_blocking_scale, check_scale
from cathodefit.study.typed_values import quantities
from cathodefit.units import Quantity, as_text, convert

_SAME_CURRENT = 0.05
"""A stated current may differ from the logged one by this fraction without a warning."""
_MOST_STOICHIOMETRY = 100
"""A stated stoichiometry above this is probably a percentage."""
_UNIT = re.compile(r"[^\W\deE]")
"""A letter that is no part of a number."""
_MISTAKEN_FOR = {"cm": ("mm", "um", "m"), "V": ("V/dec", "mV/dec", "mV"), "S/cm": ("S/m", "mS/cm")}
"""For a parameter's unit, those that people may have in mind when they type a bare number."""


def check_inputs(
    experiment: Experiment, point: OperatingPoint, parameters: Mapping[str, FixedOrFree]
) -> Iterator[Notice]:
    """Warn of stated values that few cells have, and refuse those that none has."""
    model, settings, J = experiment.model, experiment.settings, point.current_density
    for name, (value, sd) in _stated(point, parameters).items():
        entry = model.table.get(name) or quantities()[name]
        yield from _check_value(entry, settings["set"].get(name), value, sd)
    if point.gas:
        yield from check_gas(point.gas, settings, J)
    rising = point.spectrum[point.spectrum.frequency.argsort()]
    if model.whole and not model.objection(rising, J):
        yield from (check_scale if model.loaded else check_blocking_scale)(experiment, point)
    lam = point.inputs.get("lam")
    if lam and "stoichiometry" in settings and lam.value > _MOST_STOICHIOMETRY:
        yield Notice(
            "unusual-input",
            f"The stoichiometry is {lam.value:g}, which looks like a percentage.",
            phrase(
                "Give {}, or if it is right {}.",
                Option("stoichiometry", f"{lam.value / 100:g}"),
                Option("set", f"{lam.value:g}", "lam"),
            ),
            parameters=["lam"],
            values={"value": lam.value},
        )
    if experiment.overridden:
        yield Notice(
            "overridden",
            f"The study's common {listing(experiment.overridden)} has no effect, as each "
            "[[spectra]] table concerned says otherwise.",
            "Change it there.",
        )
    logged = abs(experiment.spectrum.current or 0)
    # A segment's own current is not the mean one that the local model takes.
    given = None if "z" in parameters else point.current
    if logged and given and abs(given - logged) > _SAME_CURRENT * given:
        yield Notice(
            "current-differs",
            f"The fit uses the {given:.4g} A that you gave, but the file logs {logged:.4g} A.",
            phrase("If the file is right, leave out {current} and {current_density}."),
            detail="Most parameters scale with it.",
            values={"stated": given, "logged": logged},
        )
    if (voltage := point.cell_voltage) and point.potential:
        sd = point.potential.sd
        if not CELL_VOLTAGE[0] <= voltage <= CELL_VOLTAGE[1] or sd > voltage:
            finding = phrase(
                "The voltage is {:.3g} V for each cell, uncertain by {:.2g} V, where the whole "
                "stack's over {cells} should be {} to {} volts.",
                voltage,
                sd,
                *CELL_VOLTAGE,
            )
            remedy = "Check both, and the units: i_star rests on it."
            yield Notice("unusual-input", finding, remedy, values={"value": voltage, "sd": sd})


def _check_value(
    entry: Parameter, typed: Quantity | None, value: float, sd: float | None
) -> Iterator[Notice]:
    """Judge one value. `typed` is what the user gave for it under `set`, if anything.

    A number without a unit is held to a narrower range. Whoever means it writes the unit.
    """
    bare = typed is not None and not _UNIT.search(as_text(typed))
    unusual = bare and not entry.is_common(value)
    likely = _likely_unit(entry, value, sd) if unusual else ""
    for notice in (found := entry.doubts(value, sd)):
        taken_in = f"A bare number is in {entry.unit}." if bare and entry.unit else ""
        remedy = joined([taken_in, notice.remedy, likely])
        if value > entry.most:
            raise InputError(notice.finding, remedy, values=notice.values)
        yield revised(notice, remedy=remedy)
    if unusual and not found:
        quoted = convert(entry.name, value, entry.unit, entry.quoted_in)
        as_typed = _with_unit(value, sd, entry.unit)
        yield Notice(
            "unusual-input",
            f"{entry.name} = {value:g} has no unit and is taken as {quoted:.4g} {entry.quoted_in}, "
            f"an unusual {entry.meaning}.",
            joined([likely, f"If it is right, write {as_typed}."]),
            parameters=[entry.name],
            values={"value": value},
        )


def _likely_unit(entry: Parameter, value: float, sd: float | None) -> str:
    """Suggest the unit in which the number `value` is a common one, if there is such a unit."""
    for unit in _MISTAKEN_FOR.get(entry.unit, ()):
        if entry.is_common(convert(entry.name, value, unit, entry.unit)):
            return f"If you meant {unit}, write {_with_unit(value, sd, unit)} in its place."
    return ""


def _with_unit(value: float, sd: float | None, unit: str) -> str:
    """The value alone, since it may have come from one of several options, or from a table."""
    return "+-".join(f"{each:g}{unit}" for each in (value, sd) if each)


def _stated(
    point: OperatingPoint, parameters: Mapping[str, FixedOrFree]
) -> dict[str, tuple[float, float | None]]:
    """Each input's value and SD. A fitted range stands for its value nearest to the usual ones."""
    stated = {name: (each.value, each.sd) for name, each in point.inputs.items()}
    stated |= {"J": (point.current_density, None)} if "current" in stated else {}
    for name, each in parameters.items():
        if not isinstance(each, Variable):
            stated[name] = each, None
        elif each.mean is not None:
            stated[name] = each.mean, each.sd
        else:
            stated[name] = min(max(each.parameter.usual_range[0], each.low), each.high), None
    if point.potential and not point.potential.includes_ohmic:
        stated["overpotential"] = point.potential.loss, point.potential.sd
    return stated
