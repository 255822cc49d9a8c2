"""The conditions of a sweep as a form: what stands in each field, and what is wrong with it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.display import grouped, listing
from cathodefit.errors import InputError, Notice
from cathodefit.io.logged import written
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.parameters import PARAMETERS
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import Experiment, merge
from cathodefit.study.logged import logged_cell_voltage
from cathodefit.study.operating_point import GAS_DEFAULTS
from cathodefit.study.typed_values import to_uncertain
from cathodefit.units import TYPESET, to_number

Origin = Literal["stated", "from file", "assumed", "needed", "optional"]


@dataclass(frozen=True)
class Field:
    """One condition.

    Attributes
    ----------
    key
        That of a study file, or the name of a parameter to `set`.
    unit, example
        The unit of a bare number, and how to write one.
    belongs_to
        What has one value of it: a "spectrum", a "cell", or as a rule the whole test "stand".
    loaded
        It means nothing on nitrogen.
    """

    key: str
    label: str
    unit: str
    example: str
    belongs_to: Literal["spectrum", "cell", "stand"]
    loaded: bool = True


_GAS = {name: (unit, example) for name, unit, _, example in GAS_DEFAULTS}
_LAYERS = [x for x in PARAMETERS.values() if x.consequence and x.quoted_in == "um"]
"""The thicknesses that results scale with."""
FIELDS = {
    each.key: each
    for each in (
        Field("area", "Area", "cm2", "25cm2", "stand", loaded=False),
        Field("cells", "Cells in stack", "", "1", "stand", loaded=False),
        Field("current", "Current", "A", "0.4A/cm2", "spectrum"),
        Field("voltage", "Voltage", "V", "0.75V", "spectrum"),
        Field("temperature", "Temperature", *_GAS["temperature"], "stand"),
        Field("pressure", "Pressure, abs.", *_GAS["pressure"], "stand"),
        Field("humidity", "Humidity", *_GAS["humidity"], "stand"),
        Field("oxygen", "Oxygen", *_GAS["oxygen"], "stand"),
        Field("air_flow", "Air flow", "mol/s", "2.5slpm", "spectrum"),
        *(
            Field(x.name, "Catalyst layer" if x.name == THICKNESS else "GDL thickness", x.unit,
                  f"{1e4 * (x.base or 0):g}um", "cell", loaded=x.name != THICKNESS)
            for x in _LAYERS
        ),
        Field("pt_loading", "Pt loading", "mg/cm2", "0.4mg/cm2", "cell"),
    )
}  # fmt: skip
_SET = {each.name for each in _LAYERS}
_OF_A_CELL = [key for key, field in FIELDS.items() if field.belongs_to == "cell"]


class Default(NamedTuple):
    """What a fit takes for an empty field, or an example if it takes nothing."""

    text: str
    origin: Origin


def stated(sweep: Sweep, key: str) -> str:
    """The text of a field."""
    if key == "current" and (density := sweep.settings.get("current_density")) is not None:
        return density if _is_density(str(density)) else f"{density} A/cm2"
    value = (sweep.settings.get("set", {}) if key in _SET else sweep.settings).get(key, "")
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _is_density(current: str) -> bool:
    return bool(re.search(r"/\s*[cm]?m|m\^?-2", current.translate(TYPESET)))


def state(workspace: Workspace, sweep: Sweep, key: str, text: str) -> None:
    """Keep what was typed, right or wrong. What belongs to a named cell goes to all its spectra."""
    shared = FIELDS[key].belongs_to == "cell" and sweep.cell
    for each in [x for x in workspace.sweeps if x.cell == sweep.cell] if shared else [sweep]:
        _state(each, key, text.strip())


def _state(sweep: Sweep, key: str, text: str) -> None:
    settings = dict(sweep.settings)
    table, sweep.borrowed = settings, sweep.borrowed - {key}
    if key in _SET:
        table = settings["set"] = dict(settings.get("set", {}))
        if text and "free" in settings:  # A saved comparison frees a thickness that was not known.
            settings["free"] = [name for name in settings["free"] if name != key]
    table.pop(key, None)
    if key == "current":
        settings.pop("current_density", None)
        key = "current_density" if _is_density(text) else key
    if key == "voltage" and text:  # It takes the place of the other ways to state a potential.
        settings.pop("overpotential", None)
        sweep.curve = None
    if text:
        table[key] = int(text) if key == "cells" and re.fullmatch("[0-9]{1,4}", text) else text
    sweep.settings = settings


def copy_to_all(workspace: Workspace, source: Sweep) -> list[str]:
    """Give the other spectra what is stated of the test stand, and those of its cell the layers.

    Returns the labels of the fields that this changed.
    """
    changed = []
    for field in FIELDS.values():
        for each in workspace.sweeps if (text := stated(source, field.key)) else ():
            of_its_cell = field.belongs_to == "cell" and each.cell == source.cell != ""
            if (field.belongs_to == "stand" or of_its_cell) and stated(each, field.key) != text:
                _state(each, field.key, text)
                changed.append(field.label)
    workspace.edition += 1
    return list(dict.fromkeys(changed))


def join_cell(workspace: Workspace, sweep: Sweep, cell: str) -> None:
    """Put the sweep into a cell. Empty fields borrow what is stated of their cell.

    Nothing that was typed is replaced, and loans go back first, so a slip in the name does no harm.
    """
    sweep.cell = cell.strip()
    for each in workspace.sweeps:
        for key in each.borrowed:
            _state(each, key, "")
    for together in grouped((x.cell, x) for x in workspace.sweeps if x.cell).values():
        for key in _OF_A_CELL:
            text = next(filter(None, (stated(each, key) for each in together)), "")
            for each in (x for x in together if text and not stated(x, key)):
                _state(each, key, text)
                each.borrowed |= {key}


def disagreements(sweeps: Sequence[Sweep]) -> Iterator[str]:
    """What a cell has only one of, but its spectra state differently."""
    for cell, together in grouped((x.cell, x) for x in sweeps).items():
        for key in _OF_A_CELL:
            if len(texts := [*dict.fromkeys(filter(None, (stated(x, key) for x in together)))]) > 1:
                owner = f"the cell {cell}" if cell else "the spectra without a cell name"
                yield f"{FIELDS[key].label} differs within {owner}: {listing(texts)}."


def known_parameters(sweep: Sweep) -> str:
    """Those under `set` that have no field of their own, as `NAME=VALUE, ...`."""
    known = sweep.settings.get("set", {}).items()
    return ", ".join(f"{name}={value}" for name, value in known if name not in _SET)


def state_known_parameters(sweep: Sweep, text: str) -> None:
    """The inverse of `known_parameters`. The check finds what is wrong with the names or values."""
    pairs = (each.partition("=") for each in re.split("[,;]", text) if each.strip())
    layers = {name: x for name, x in sweep.settings.get("set", {}).items() if name in _SET}
    typed = {name.strip(): value.strip() for name, _, value in pairs}
    typed = {name: value for name, value in typed.items() if value or name not in _SET}
    sweep.settings = sweep.settings | {"set": layers | typed}


def default(workspace: Workspace, sweep: Sweep, key: str) -> Default:
    """What the file says, or else what the fit assumes."""
    spectrum, field, settings = sweep.spectrum, FIELDS[key], sweep.settings
    logged = spectrum.conditions if settings.get("logged", True) else {}
    if key in logged:
        return Default(written(key, logged[key].value).partition(" ")[2], "from file")
    if key in ("area", "cells", "current") and (value := getattr(spectrum, key)):
        return Default(f"{abs(value):.5g} {field.unit}".strip(), "from file")
    if key == "voltage" and not (sweep.curve or "overpotential" in settings):
        cells = {"cells": settings["cells"]} if isinstance(settings.get("cells"), int) else {}
        read = merge([cells, {"logged": settings.get("logged", True)}])
        if logged_cell_voltage(Experiment("", "", spectrum, read, workspace.model_of(sweep))):
            return Default(f"{abs(spectrum.voltage or 0):.4g} V", "from file")
    if (
        key == "voltage"
        and isinstance(count := settings.get("cells", spectrum.cells), int)
        and count > 1
    ):
        return Default(f"e.g. {0.75 * count:g}V, whole stack", "optional")
    if key in settings.get("free", []):
        return Default("fitted", "optional")
    if key in (*_GAS, *_SET, "cells"):
        return Default(field.example, "assumed")
    by_current = not sweep.on_nitrogen and "current_density" not in settings
    needed = {"current": by_current, "area": by_current or spectrum.unit == "ohm"}
    return Default(f"e.g. {field.example}", "needed" if needed.get(key) else "optional")


def fields_of(sweep: Sweep) -> list[Field]:
    return [each for each in FIELDS.values() if not (each.loaded and sweep.on_nitrogen)]


def fault(sweep: Sweep, key: str) -> str:
    """Why the text of one field is no quantity of its kind; empty if it is one."""
    field, text = FIELDS[key], stated(sweep, key)
    try:
        if not text:
            return ""
        if key == "cells":
            whole = isinstance(cells := sweep.settings[key], int) and cells > 0
            return "" if whole else "Give a whole number of cells, from 1."
        if key in _GAS or key == "pt_loading":
            needs_unit = key in _GAS and key != "oxygen"
            to_number(key, text, field.unit, example=field.example if needs_unit else None)
        elif key == "current" and _is_density(text):
            to_uncertain("current_density", text, "A/cm2")
        else:
            to_uncertain(key, text, field.unit, example=field.example * (key == "air_flow"))
    except InputError as error:
        return str(error)
    return ""


def obstacles(workspace: Workspace, sweep: Sweep) -> Iterator[str]:
    """The fields that are wrong or needed, in a few words each."""
    for field in fields_of(sweep):
        if fault(sweep, field.key):
            yield f"{field.label} is not valid"
        elif not stated(sweep, field.key) and default(workspace, sweep, field.key)[1] == "needed":
            yield f"{field.label} is needed"


def review(workspace: Workspace, sweep: Sweep) -> tuple[str, Sequence[Notice]]:
    """Set the fit up without running it. Returns why it would be refused, and its warnings."""
    if found := list(obstacles(workspace, sweep)):
        return f"{'. '.join(found)}.", ()
    try:
        settings, model = merge([workspace.settings_of(sweep)]), workspace.model_of(sweep)
        return "", assemble(
            [Experiment(sweep.name, "", sweep.spectrum, settings, model)], {}
        ).warnings
    except InputError as error:
        return str(error), ()
