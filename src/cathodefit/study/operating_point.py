"""The area, current, gas and potential of one spectrum: stated, taken from its file, or assumed.

A stoichiometry is lam itself. An air flow gives a prior of lam, whose uncertainty combines the
flow's with the current's. That prior is treated as independent of the current. Each function here
adds what it assumed to the list `notices`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cathodefit.conditions import (
    CONDITIONS,
    OF_THE_LOAD,
    OF_THE_POTENTIAL,
    Origin,
    assumption,
    with_role,
)
from cathodefit.display import listing
from cathodefit.errors import InputError, Notice
from cathodefit.gas import PURE_OXYGEN, Gas
from cathodefit.models.cathode import ON_NITROGEN
from cathodefit.models.model import Model
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.records import Potential
from cathodefit.models.values import Point
from cathodefit.phrases import Option, Text, joined, phrase
from cathodefit.spectrum import Spectrum
from cathodefit.study.logged import logged_stoichiometry, unused_gas, with_logged_gas
from cathodefit.study.options import Settings
from cathodefit.study.polarization import CellCurve, read_curve, voltage_at
from cathodefit.study.typed_values import Uncertain, read_as, to_uncertain
from cathodefit.units import PLUS_MINUS, as_text, to_number

POTENTIAL_SD = 0.005
"""Default uncertainty of one cell's voltage or overpotential, in V."""
_NOUNS = {"area": "area", "oxygen": "oxygen fraction of the dry gas"}
"""What a sentence calls a condition, where that differs from the report's row."""
_OF_THE_STACK = {"voltage", "polarization", "air_flow"}
"""The conditions that are stated for the whole stack, and that need the gas to be interpreted."""
# The cause and the remedy for each input that can be missing.
_NO_AREA_FOR_OHM = (
    "The impedance is in ohm and the area is missing.",
    phrase(
        "Give the active area of one cell with {area} (cm2), and for a stack the number of cells "
        "with {cells}."
    ),
)
_NO_AREA_FOR_LOAD = (
    "The area is missing, so currents and flows cannot be referred to it.",
    phrase("Give {area} (cm2), or state the load with {current_density} (A/cm2)."),
)
_NO_CURRENT = (
    "The DC current is missing, and the file does not record one.",
    phrase("Give {current} (A) or {current_density} (A/cm2). {}", ON_NITROGEN),
)


@dataclass(frozen=True)
class OperatingPoint:
    """The conditions of one spectrum, as the model takes them.

    Attributes
    ----------
    spectrum
        In ohm cm2 of one cell.
    current_density, current, cell_voltage
        In A/cm2, A and V. The last two are None where they do not follow from what was stated.
    nominal_area
        The area in cm2 by which data in ohm were multiplied; None if they were in ohm cm2.
    inputs
        The parameters that the conditions set: J, or current and area; c_ref; maybe lam.
    potential
        The voltage loss that determines the kinetics, if a voltage or an overpotential was given.
    notices
        What was assumed, and what the reader says of the polarization curve.
    switched_off
        On pure oxygen, the parameters that play no part, each with a value that removes its loss.
    reversible_voltage
        The Nernst voltage of the gas in V, for a cell under load.
    curve
        The polarization curve, if one was given.
    cells, gas
        The number of cells in the stack, and the cathode gas of a cell under load.
    """

    spectrum: Spectrum
    current_density: float
    nominal_area: float | None
    inputs: dict[str, Uncertain]
    potential: Potential | None
    notices: tuple[Notice, ...]
    current: float | None
    cell_voltage: float | None
    switched_off: Point = field(default_factory=dict)
    reversible_voltage: float | None = None
    curve: CellCurve | None = None
    cells: int = 1
    gas: Gas | None = None

    @property
    def c_ref(self) -> float:
        """The inlet oxygen concentration of a cell under load as it was stated, in mol/cm3."""
        return self.inputs["c_ref"].value


def operating_point(
    model: Model, spectrum: Spectrum, settings: Settings, logged_voltage: float | None = None
) -> OperatingPoint:
    """Convert the spectrum to ohm cm2 of one cell, and work out the model's inputs.

    Parameters
    ----------
    model, spectrum
        The model to be fitted, and the spectrum as it was read.
    settings
        What was stated for it, after `merge`.
    logged_voltage
        The stack's voltage in V as the file logs it, if the fit is to use that.
    """
    notices = read_as(settings)
    if logged_voltage:
        settings = {**settings, "voltage": logged_voltage}
        notices.append(_assumed("voltage", f"{logged_voltage:.4g} V", "file"))
    cells = _cells(spectrum, settings, notices)
    for key in settings.keys() & OF_THE_POTENTIAL if not model.kinetic else ():
        raise InputError(f"{key} plays no part in this {model.name} fit.", "Leave it out.")
    needs_area = spectrum.unit == "ohm" or (model.loaded and "current_density" not in settings)
    needs_area |= model.loaded and "air_flow" in settings
    _require_inputs(model, spectrum, settings, needs_area=needs_area)
    area = _area(spectrum, settings, notices) if needs_area else None
    nominal_area = area.value if area and spectrum.unit == "ohm" else None
    specific = spectrum if nominal_area is None else _per_area(spectrum, nominal_area / cells)
    if not model.loaded:
        if unused := ", ".join(sorted(settings.keys() & OF_THE_LOAD)):
            notices.append(Notice("unused", f"The {model.name} model does not depend on {unused}."))
        inputs = {"area": area} if area else {}
        return OperatingPoint(specific, 0.0, nominal_area, inputs, None, tuple(notices), None, None)
    inputs, J = _load(spectrum, settings, area, notices)
    current = J * area.value if area else None
    gas = _gas(with_logged_gas(spectrum, settings, cells, notices), notices)
    notices += unused_gas(spectrum, settings, notices)
    switched_off = _switched_off(model, notices) if gas.oxygen >= PURE_OXYGEN else {}
    if prior := logged_stoichiometry(model, spectrum, settings, gas, cells, current, notices):
        inputs["lam"] = prior
    inputs["c_ref"] = to_uncertain("c_ref", settings["set"].get("c_ref", gas.c_ref), "mol/cm3")
    if "air_flow" in settings and area and not switched_off:
        load = [inputs["current"]] if "current" in inputs else [inputs["J"], area]
        inputs["lam"] = _stoichiometry(settings, gas.stoichiometry(1 / cells, J * area.value), load)
    elif "stoichiometry" in settings and not switched_off:
        inputs["lam"] = _stated_stoichiometry(settings)
    curve, voltage = None, None
    if "polarization" in settings:
        known_area = area.value if area else None
        curve = read_curve(settings["polarization"], known_area, cells, notices, J, settings)
    potential = _potential(settings, gas, cells, J, curve, notices)
    if potential and potential.includes_ohmic:
        voltage = gas.reversible_voltage - potential.loss
    elif model.losses and (potential or model.kinetic in settings["set"]):
        notices.append(_reversible(gas, "V_cell rests on this"))
    return OperatingPoint(
        specific, J, nominal_area, inputs, potential, tuple(notices), current, voltage,
        switched_off, gas.reversible_voltage, curve, cells, gas,
    )  # fmt: skip


def _stated(settings: Mapping[str, Any], key: str) -> Uncertain:
    """A condition that the settings state, in its own unit."""
    condition = CONDITIONS[key]
    return to_uncertain(key, settings[key], condition.unit, example=condition.unit_example)


def _assumed(key: str, value: str, source: Origin) -> Notice:
    """The note that a condition has its default, or the value in the file's header or rows."""
    noun = _NOUNS.get(key, CONDITIONS[key].meaning)
    whence = ", as the file says" if source == "file" else ""
    finding = phrase("The {} is {}{} ({}).", noun, value, whence, Option(key))
    return assumption(key, value, source, finding)


def _require_inputs(
    model: Model, spectrum: Spectrum, settings: Settings, *, needs_area: bool
) -> None:
    """Refuse a spectrum that lacks its area or its current, and name both if it lacks both."""
    missing: list[tuple[Text, Text]] = []
    if needs_area and "area" not in settings and not spectrum.area:
        missing.append(_NO_AREA_FOR_OHM if spectrum.unit == "ohm" else _NO_AREA_FOR_LOAD)
    if model.loaded and not (settings.keys() & with_role("load") or spectrum.current):
        missing.append(_NO_CURRENT)
    if missing:
        cause, *rest = (sentence for each in missing for sentence in each)
        raise InputError(cause, joined(rest))


def _switched_off(model: Model, notices: list[Notice]) -> Point:
    """The values that take the GDL and the channel out of the model, for pure oxygen."""
    if not model.on_oxygen:
        return {}
    if not model.whole:
        raise InputError(
            f"On pure oxygen there is no GDL or channel diffusion, which is all that {model.name} "
            "describes.",
            phrase("Fit the whole spectrum with another model, or check {oxygen}."),
        )
    finding = phrase(
        "On pure oxygen the GDL and the channel are left out of the model, and with them {} "
        "({oxygen}).",
        listing(list(model.on_oxygen)),
    )
    risk = (
        "An arc that water vapour or the anode causes may then be put down to the catalyst layer."
    )
    notices.append(Notice("pure-oxygen", finding, detail=risk, parameters=model.on_oxygen))
    return model.on_oxygen


def _per_area(spectrum: Spectrum, factor: float) -> Spectrum:
    sigma = None if spectrum.sigma is None else spectrum.sigma * factor
    return replace(spectrum, impedance=spectrum.impedance * factor, sigma=sigma, unit="ohm cm2")


def _cells(spectrum: Spectrum, settings: Settings, notices: list[Notice]) -> int:
    cells = settings.get("cells", spectrum.cells or 1)
    if "cells" not in settings and (spectrum.unit == "ohm" or settings.keys() & _OF_THE_STACK):
        notices.append(_assumed("cells", str(cells), "file" if spectrum.cells else "default"))
    if cells > 1 and spectrum.unit != "ohm":
        finding = f"The data in ohm cm2 are those of one cell, and were not divided by {cells}."
        notices.append(Notice("per-cell", finding, values={"cells": cells}))
    return cells


def _area(spectrum: Spectrum, settings: Settings, notices: list[Notice]) -> Uncertain:
    """The active area of one cell, in cm2."""
    area = _stated(settings, "area") if "area" in settings else Uncertain(spectrum.area or 0)
    if "area" not in settings:
        notices.append(_assumed("area", f"{area.value:g} cm2", "file"))
    PARAMETERS["area"].check(area.value)
    return area


def _load(
    spectrum: Spectrum, settings: Settings, area: Uncertain | None, notices: list[Notice]
) -> tuple[dict[str, Uncertain], float]:
    """The inputs that state the load, and the current density in A/cm2."""
    if "current_density" in settings or area is None:
        J = _positive(_stated(settings, "current_density"))
        return {"J": J} | ({"area": area} if area and spectrum.unit == "ohm" else {}), J.value
    if "current" in settings:
        current = _positive(_stated(settings, "current"))
    else:
        current = _positive(Uncertain(abs(spectrum.current or 0)))
        notices.append(_assumed("current", f"{current.value:.5g} A", "file"))
    return {"current": current, "area": area}, current.value / area.value


def _positive(current: Uncertain) -> Uncertain:
    if not current.value > 0:
        raise InputError(
            f"The current is {current.value:g}, but this model applies only to a cell under load.",
            phrase("Give the delivered current as a positive number. {}", ON_NITROGEN),
        )
    return current


def _gas(settings: Mapping[str, Any], notices: list[Notice]) -> Gas:
    """The cathode gas. Its defaults go unmentioned if a stated c_ref makes them irrelevant."""
    matters = "c_ref" not in settings["set"] or settings.keys() & _OF_THE_STACK
    values = {}
    for key in with_role("gas"):
        each = CONDITIONS[key]
        if key in settings:
            values[key] = to_number(key, settings[key], each.unit, example=each.unit_example)
        elif each.default is not None:
            values[key] = each.default
            if matters:
                notices.append(_assumed(key, each.example, "default"))
    return Gas(**values)


def _stoichiometry(settings: Settings, per_flow: float, load: Sequence[Uncertain]) -> Uncertain:
    """lam from the stated air flow.

    `per_flow` is lam at a flow of 1 mol/s, and `load` holds the factors of the current.
    """
    flow = _stated(settings, "air_flow")
    if (lam := flow.value * per_flow) <= 1:
        raise InputError(
            f"The air flow gives lam = {lam:.3g}, but lam must be above 1.",
            phrase("Give the dry flow of the whole stack, and check the current and {cells}."),
            values={"lam": lam},
        )
    # lam is the flow over the current, so their relative uncertainties add in quadrature.
    spread = math.hypot(*((each.sd or 0) / each.value for each in (flow, *load)))
    if not spread and "lam" in settings["bounds"]:
        raise InputError(
            "The air flow fixes lam, so it cannot be bounded too.",
            "Leave the bound out, or give the flow an uncertainty, like 2.5slpm+-2%.",
        )
    return Uncertain(lam, lam * spread or None)


def _stated_stoichiometry(settings: Settings) -> Uncertain:
    """lam as the test stand was set to it: fixed, or with an uncertainty a prior."""
    typed = as_text(settings["stoichiometry"])
    lam = to_uncertain("stoichiometry", typed, "")
    # A percentage may be the excess of air or its utilisation, as well as the stoichiometry.
    if "%" in PLUS_MINUS.split(typed)[0] or lam.value <= 1:
        raise InputError(
            f"A stoichiometry of {typed} is not a plain number above 1.",
            phrase(
                "Give the oxygen fed over the oxygen used: {stoichiometry:2} is twice what the "
                "current needs, or a utilisation of 50 %."
            ),
        )
    if not lam.sd and "lam" in settings["bounds"]:
        raise InputError(
            "The stoichiometry fixes lam, so it cannot be bounded too.",
            "Leave the bound out, or give the stoichiometry an uncertainty, like 2+-0.1.",
        )
    return lam


def _potential(
    settings: Settings, gas: Gas, cells: int, J: float, curve: CellCurve | None,
    notices: list[Notice],
) -> Potential | None:  # fmt: skip
    """One cell's voltage loss, from an overpotential, a voltage, or the curve at `J` in A/cm2."""
    if "overpotential" in settings:
        eta = _stated(settings, "overpotential")
        if not 0 < eta.value < gas.reversible_voltage:
            raise InputError(
                f"An overpotential of {eta.value:g} V is impossible.",
                "Give that of one cell as a positive number, like 0.35 or 350mV.",
            )
        return Potential(eta.value, _sd("overpotential", eta, 1, notices), includes_ohmic=False)
    if "voltage" in settings:
        stated = _stated(settings, "voltage")
        voltage, sd = stated.value / cells, _sd("voltage", stated, cells, notices)
    elif curve:
        read = voltage_at(curve, J)
        voltage, sd = read.value, math.hypot(POTENTIAL_SD, read.sd or 0)
        shown = f"{voltage * cells:.4g} V"
        finding = (
            f"The polarization curve gives {shown} at {J:.4g} A/cm2, "
            f"taken as uncertain by {1e3 * sd:.2g} mV for each cell."
        )
        notices.append(assumption("voltage", shown, "curve", finding))
    else:
        return None
    if not 0 < voltage < gas.reversible_voltage:
        raise InputError(
            f"{voltage:.4g} V for each cell is not between 0 and the reversible "
            f"{gas.reversible_voltage:.3f} V.",
            phrase(
                "Give the whole stack's voltage, and {cells}.{}", _likely_cells(voltage * cells)
            ),
        )
    notices.append(_reversible(gas, phrase("{overpotential} bypasses this")))
    return Potential(gas.reversible_voltage - voltage, sd, includes_ohmic=True)


def _likely_cells(voltage: float) -> str:
    """What a stack's `voltage` in V says of its size, at 0.6 to 0.85 V for each cell."""
    fewest, most = math.ceil(voltage / 0.85), math.floor(voltage / 0.6)
    if not 1 < fewest <= most:
        return ""
    count = f"{fewest} to {most}" if fewest < most else str(most)
    return f" {voltage:.4g} V would suit {count} cells; millivolts are written like 750mV."


def _reversible(gas: Gas, remark: Text) -> Notice:
    finding = phrase(
        "The reversible voltage is {:.3f} V: hydrogen at the cathode's pressure and humidity, and "
        "no loss at the anode ({}).",
        gas.reversible_voltage,
        remark,
    )
    return Notice("reversible-voltage", finding, values={"voltage": gas.reversible_voltage})


def _sd(name: str, stated: Uncertain, cells: int, notices: list[Notice]) -> float:
    """The uncertainty in V of one cell's share of a stated voltage or overpotential."""
    if stated.sd == 0:
        cause = f"The {name} has an uncertainty of zero."
        raise InputError(cause, "Give a positive one, like +-1mV.")
    if stated.sd:
        return stated.sd / cells
    millivolts, option = 1e3 * POTENTIAL_SD, Option(name, "VALUE+-SD")
    finding = phrase("The {} is uncertain by {:g} mV for each cell ({}).", name, millivolts, option)
    notices.append(Notice(f"{name}-uncertainty", finding, values={"sd": POTENTIAL_SD}))
    return POTENTIAL_SD
