"""The conditions of a sweep as a form: what stands in each field, and what is wrong with it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.conditions import CONDITIONS, FORM_FIELDS, LOGGED_COLUMNS, Condition, FormField
from cathodefit.display import grouped, listing
from cathodefit.errors import InputError, Notice
from cathodefit.models.parameter import THICKNESS, Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import Experiment
from cathodefit.study.inheritance import merge
from cathodefit.study.logged import logged_cell_voltage
from cathodefit.study.typed_values import to_uncertain
from cathodefit.units import TYPESET, to_number

Origin = Literal["stated", "from file", "assumed", "needed", "optional"]


@dataclass(frozen=True, kw_only=True)
class Field(FormField):
    """One field of the form. Its `key` is a condition's, or the name of a parameter to `set`."""

    key: str
    condition: Condition

    @property
    def unit(self) -> str:
        """The unit of a bare number."""
        return self.condition.unit


def _thickness_field(layer: Parameter) -> Field:
    example, is_catalyst = f"{1e4 * (layer.base or 0):g}um", layer.name == THICKNESS
    condition = Condition(layer.meaning, layer.unit, example, default=layer.base)
    label = "Catalyst layer" if is_catalyst else layer.meaning
    return Field(label, "cell", on_nitrogen=is_catalyst, key=layer.name, condition=condition)


_THICKNESSES = {name: x for name, x in PARAMETERS.items() if x.consequence and x.quoted_in == "um"}
"""The parameters that have a field of their own, because results scale with them."""
_UNSORTED = [
    *map(_thickness_field, _THICKNESSES.values()),
    *(Field(**vars(x), key=key, condition=CONDITIONS[key]) for key, x in FORM_FIELDS.items()),
]
FIELDS = {each.key: each for each in sorted(_UNSORTED, key=lambda x: x.belongs_to == "cell")}
"""The fields by key, in the order of the form, where those of the cell come last."""
_OF_A_CELL = [key for key, field in FIELDS.items() if field.belongs_to == "cell"]


class Default(NamedTuple):
    """What a fit takes for an empty field, or an example if it takes nothing."""

    text: str
    origin: Origin


def stated(sweep: Sweep, key: str) -> str:
    """The text of a field."""
    if key == "current" and (density := sweep.settings.get("current_density")) is not None:
        return density if _is_density(str(density)) else f"{density} A/cm2"
    value = (sweep.settings.get("set", {}) if key in _THICKNESSES else sweep.settings).get(key, "")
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
    if key in _THICKNESSES:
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
    """Copy the test stand's values to all other spectra, and the cell's to those of that cell.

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
    """Put the sweep into a cell. Its empty fields borrow what the cell's other spectra state.

    Nothing that was typed is replaced. Values that were borrowed before are cleared first, so a
    mistyped name leaves nothing behind.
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
    """A sentence for each value of a cell, such as a thickness, on which its spectra disagree."""
    for cell, together in grouped((x.cell, x) for x in sweeps).items():
        for key in _OF_A_CELL:
            if len(texts := [*dict.fromkeys(filter(None, (stated(x, key) for x in together)))]) > 1:
                owner = f"the cell {cell}" if cell else "the spectra without a cell name"
                yield f"{FIELDS[key].label} differs within {owner}: {listing(texts)}."


def known_parameters(sweep: Sweep) -> str:
    """The parameters under `set` that have no field of their own, as `NAME=VALUE, ...`."""
    known = sweep.settings.get("set", {}).items()
    return ", ".join(f"{name}={value}" for name, value in known if name not in _THICKNESSES)


def state_known_parameters(sweep: Sweep, text: str) -> None:
    """Keep what was typed as `NAME=VALUE, ...`. `review` finds any wrong names or values."""
    pairs = (each.partition("=") for each in re.split(r";|,(?!\d)", text) if each.strip())
    layers = {name: x for name, x in sweep.settings.get("set", {}).items() if name in _THICKNESSES}
    typed = {name.strip(): value.strip() for name, _, value in pairs}
    typed = {name: value for name, value in typed.items() if value or name not in _THICKNESSES}
    sweep.settings = sweep.settings | {"set": layers | typed}


def default(workspace: Workspace, sweep: Sweep, key: str) -> Default:
    """What the file says, or else what the fit assumes."""
    spectrum, condition, settings = sweep.spectrum, FIELDS[key].condition, sweep.settings
    logged = spectrum.conditions if settings.get("logged", True) else {}
    if key in logged.keys() & LOGGED_COLUMNS:
        return Default(LOGGED_COLUMNS[key].written(logged[key].value), "from file")
    if key in ("area", "cells", "current") and (value := getattr(spectrum, key)):
        return Default(f"{abs(value):.5g} {condition.unit}".strip(), "from file")
    if key == "voltage" and (voltage := _default_voltage(workspace, sweep)):
        return voltage
    if key in settings.get("free", []):
        return Default("fitted", "optional")
    if condition.default is not None:
        return Default(condition.example, "assumed")
    by_current = not sweep.on_nitrogen and "current_density" not in settings
    needed = {"current": by_current, "area": by_current or spectrum.unit == "ohm"}
    return Default(f"e.g. {condition.example}", "needed" if needed.get(key) else "optional")


def _default_voltage(workspace: Workspace, sweep: Sweep) -> Default | None:
    """The file's voltage if the fit would take it, or else an example that suits a stack."""
    spectrum, settings = sweep.spectrum, sweep.settings
    cells = settings.get("cells", spectrum.cells)  # It is text if what was typed is no number.
    if not (sweep.curve or "overpotential" in settings):
        valid = {"cells": cells} if isinstance(cells, int) else {}
        read = merge([valid, {"logged": settings.get("logged", True)}])
        if logged_cell_voltage(Experiment("", "", spectrum, read, workspace.model_of(sweep))):
            return Default(f"{abs(spectrum.voltage or 0):.4g} V", "from file")
    if isinstance(cells, int) and cells > 1:
        return Default(f"e.g. {0.75 * cells:g}V, whole stack", "optional")
    return None


def fields_of(sweep: Sweep) -> list[Field]:
    """The fields that the form shows for this sweep."""
    return [each for each in FIELDS.values() if each.on_nitrogen or not sweep.on_nitrogen]


def fault(sweep: Sweep, key: str) -> InputError | None:
    """Why the text of one field is no quantity of its kind; None if it is one, or is empty."""
    if not (text := stated(sweep, key)):
        return None
    if key == "cells":
        whole = isinstance(cells := sweep.settings[key], int) and cells > 0
        return None if whole else InputError(remedy="Give a whole number of cells, from 1.")
    condition = FIELDS[key].condition
    if key == "current" and _is_density(text):
        key, condition = "current_density", CONDITIONS["current_density"]
    convert = to_number if condition.exact else to_uncertain
    try:
        convert(key, text, condition.unit, example=condition.unit_example)
    except InputError as error:
        return error
    return None


def obstacles(workspace: Workspace, sweep: Sweep) -> Iterator[str]:
    """The fields that are wrong or needed, in a few words each."""
    for field in fields_of(sweep):
        if fault(sweep, field.key):
            yield f"{field.label} is not valid"
        elif not stated(sweep, field.key) and default(workspace, sweep, field.key)[1] == "needed":
            yield f"{field.label} is needed"


def review(workspace: Workspace, sweep: Sweep) -> tuple[InputError | None, Sequence[Notice]]:
    """Set the fit up without running it. Returns why it would be refused, and its warnings."""
    if found := list(obstacles(workspace, sweep)):
        return InputError(f"{'. '.join(found)}."), ()
    try:
        settings, model = merge([workspace.settings_of(sweep)]), workspace.model_of(sweep)
        assembly = assemble([Experiment(sweep.name, "", sweep.spectrum, settings, model)], {})
    except InputError as error:
        return error, ()
    return None, assembly.warnings
