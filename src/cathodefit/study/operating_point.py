"""The area, current, gas and potential of one spectrum: stated, taken from its file, or assumed.

With an air flow, lam's prior combines the flow's uncertainty with the current's, and is taken as
independent of the current. A shared i_star refers to the oxygen concentration of the first spectrum
that has a potential.
"""

import math
from dataclasses import dataclass, field, replace

from cathodefit.display import listing
from cathodefit.errors import InputError, Notice
from cathodefit.gas import PURE_OXYGEN, Gas
from cathodefit.models.cathode import ON_NITROGEN
from cathodefit.models.model import Model
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.records import Potential
from cathodefit.models.values import Point
from cathodefit.spectrum import Spectrum
from cathodefit.study.inheritance import OF_THE_LOAD, OF_THE_POTENTIAL
from cathodefit.study.logged import logged_stoichiometry, with_logged_gas
from cathodefit.study.options import Settings
from cathodefit.study.polarization import CellCurve, read_curve, voltage_at
from cathodefit.study.typed_values import Uncertain, to_uncertain
from cathodefit.units import to_number

POTENTIAL_SD = 0.005
"""Default uncertainty of one cell's voltage or overpotential, in V."""
GAS_DEFAULTS = (
    ("temperature", "K", 353.15, "80degC"),
    ("pressure", "Pa", 101325.0, "1atm"),
    ("humidity", "", 0.0, "0%"),
    ("oxygen", "", 0.21, "21%"),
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
        The voltage loss that ties down the kinetics, if a voltage or an overpotential was given.
    notices
        What was assumed, and what the reader says of the polarization curve.
    switched_off
        On pure oxygen, the parameters that play no part, each with the value that stands in.
    reversible_voltage, curve
        That of the gas in V, for a cell under load; and the polarization curve, if one was given.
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

    @property
    def c_ref(self) -> float:
        """The inlet oxygen concentration of a cell under load as it was stated, in mol/cm3."""
        return self.inputs["c_ref"].value


def operating_point(
    model: Model, spectrum: Spectrum, settings: Settings, logged_voltage: float | None = None
) -> OperatingPoint:
    """Convert the spectrum to ohm cm2 of one cell, and work out the model's inputs.

    `logged_voltage` is the file's, in V, if it is to be used.
    """
    assumed: list[Notice] = []
    if logged_voltage:
        settings = {**settings, "voltage": logged_voltage}
        message = f"The voltage is {logged_voltage:.4g} V, as the file says (--voltage)."
        assumed.append(Notice("voltage", message))
    cells = _cells(spectrum, settings, assumed)
    for key in settings.keys() & OF_THE_POTENTIAL if not model.kinetic else ():
        raise InputError(f"{key} plays no part in this {model.name} fit. Leave it out.")
    needs_area = spectrum.unit == "ohm" or (model.loaded and "current_density" not in settings)
    needs_area |= model.loaded and "air_flow" in settings
    _require_inputs(model, spectrum, settings, needs_area=needs_area)
    area = _area(spectrum, settings, assumed) if needs_area else None
    nominal_area = area.value if area and spectrum.unit == "ohm" else None
    specific = spectrum if nominal_area is None else _per_area(spectrum, nominal_area / cells)
    if not model.loaded:
        if unused := ", ".join(sorted(settings.keys() & OF_THE_LOAD)):
            assumed.append(Notice("unused", f"The {model.name} model does not depend on {unused}."))
        inputs = {"area": area} if area else {}
        return OperatingPoint(specific, 0.0, nominal_area, inputs, None, tuple(assumed), None, None)
    inputs, J = _load(spectrum, settings, area, assumed)
    current = J * area.value if area else None
    gas = _gas(with_logged_gas(spectrum, settings, cells, assumed), assumed)
    switched_off = _switched_off(model, assumed) if gas.oxygen >= PURE_OXYGEN else {}
    if prior := logged_stoichiometry(model, spectrum, settings, gas, cells, current, assumed):
        inputs["lam"] = prior
    c_ref = settings["set"].get("c_ref", gas.c_ref)
    inputs["c_ref"] = to_uncertain("c_ref", c_ref, "mol/cm3")
    if "air_flow" in settings and area and not switched_off:
        flow = to_uncertain("air_flow", settings["air_flow"], "mol/s", example="2.5slpm")
        per_flow = gas.stoichiometry(1 / cells, J * area.value)
        if flow.value * per_flow <= 1:
            raise InputError(
                f"The air flow gives lam = {flow.value * per_flow:.3g}, but lam must be above 1. "
                "Give the dry flow of the whole stack, and check the current and --cells."
            )
        # lam is the flow over the current, so it is as uncertain as the two together.
        parts = [flow, inputs["current"]] if "current" in inputs else [flow, inputs["J"], area]
        lam, spread = flow.value * per_flow, math.hypot(*((e.sd or 0) / e.value for e in parts))
        inputs["lam"] = Uncertain(lam, lam * spread or None)
        if not spread and "lam" in settings["bounds"]:
            raise InputError(
                "The air flow fixes lam, so it cannot be bounded too. Leave the bound out, or give "
                "the flow an uncertainty, like 2.5slpm+-2%."
            )
    curve, voltage = None, None
    if "polarization" in settings:
        curve = read_curve(settings["polarization"], area.value if area else None, cells, assumed)
    potential = _potential(settings, gas, cells, J, curve, assumed)
    if potential and potential.includes_ohmic:
        voltage = gas.reversible_voltage - potential.loss
    elif model.losses and (potential or model.kinetic in settings["set"]):
        assumed.append(_reversible(gas, "V_cell rests on this"))
    return OperatingPoint(
        specific, J, nominal_area, inputs, potential, tuple(assumed), current, voltage,
        switched_off, gas.reversible_voltage, curve,
    )  # fmt: skip


def _require_inputs(
    model: Model, spectrum: Spectrum, settings: Settings, *, needs_area: bool
) -> None:
    """Name all that is missing at once."""
    missing = []
    if needs_area and "area" not in settings and not spectrum.area:
        missing.append(
            "The impedance is in ohm and the area is missing. Give the active area of one cell "
            "with --area (cm2), and for a stack the number of cells with --cells."
            if spectrum.unit == "ohm"
            else "The area is missing, so currents and flows cannot be referred to it. "
            "Give --area (cm2), or state the load with --current-density (A/cm2)."
        )
    if model.loaded and not (settings.keys() & {"current", "current_density"} or spectrum.current):
        missing.append(
            "The DC current is missing, and the file does not record one. Give --current (A) "
            f"or --current-density (A/cm2). {ON_NITROGEN}"
        )
    if missing:
        raise InputError(" ".join(missing))


def _switched_off(model: Model, assumed: list[Notice]) -> Point:
    """What pure oxygen takes out of the model."""
    if not model.on_oxygen:
        return {}
    if not model.whole:
        raise InputError(
            f"On pure oxygen there is no GDL or channel diffusion, which is all that {model.name} "
            "describes. Fit the whole spectrum with another model, or check --oxygen."
        )
    message = (
        "On pure oxygen the GDL and the channel are left out of the model, and with them "
        f"{listing(list(model.on_oxygen))} (--oxygen). An arc that water vapour or the anode "
        "causes may then be put down to the catalyst layer."
    )
    assumed.append(Notice("pure-oxygen", message))
    return model.on_oxygen


def _per_area(spectrum: Spectrum, factor: float) -> Spectrum:
    sigma = None if spectrum.sigma is None else spectrum.sigma * factor
    return replace(spectrum, impedance=spectrum.impedance * factor, sigma=sigma, unit="ohm cm2")


def _cells(spectrum: Spectrum, settings: Settings, assumed: list[Notice]) -> int:
    cells = settings.get("cells", spectrum.cells or 1)
    matters = spectrum.unit == "ohm" or settings.keys() & {"voltage", "polarization", "air_flow"}
    if "cells" not in settings and matters:
        count = f"{cells}, as the file says" if spectrum.cells else "1"
        assumed.append(Notice("cells", f"The number of cells is {count} (--cells)."))
    if cells > 1 and spectrum.unit != "ohm":
        message = f"The data in ohm cm2 are those of one cell, and were not divided by {cells}."
        assumed.append(Notice("per-cell", message))
    return cells


def _area(spectrum: Spectrum, settings: Settings, assumed: list[Notice]) -> Uncertain:
    if "area" in settings:
        return _checked("area", to_uncertain("area", settings["area"], "cm2"))
    assert spectrum.area
    assumed.append(Notice("area", f"The area is {spectrum.area:g} cm2, as the file says (--area)."))
    return _checked("area", Uncertain(spectrum.area))


def _load(
    spectrum: Spectrum, settings: Settings, area: Uncertain | None, assumed: list[Notice]
) -> tuple[dict[str, Uncertain], float]:
    """The inputs that state the load, and the current density in A/cm2."""
    if "current_density" in settings or area is None:
        J = _delivered(to_uncertain("current_density", settings["current_density"], "A/cm2"))
        return {"J": J} | ({"area": area} if area and spectrum.unit == "ohm" else {}), J.value
    if "current" in settings:
        current = _delivered(to_uncertain("current", settings["current"], "A"))
    else:
        current = _delivered(Uncertain(abs(spectrum.current or 0)))
        message = f"The current is {current.value:.5g} A, as the file says (--current)."
        assumed.append(Notice("current", message))
    return {"current": current, "area": area}, current.value / area.value


def _delivered(current: Uncertain) -> Uncertain:
    if not current.value > 0:
        raise InputError(
            f"The current is {current.value:g}, but this model applies only to a cell under load. "
            f"Give the delivered current as a positive number. {ON_NITROGEN}"
        )
    return current


def _checked(name: str, stated: Uncertain) -> Uncertain:
    PARAMETERS[name].check(stated.value)
    return stated


def _gas(settings: Settings, assumed: list[Notice]) -> Gas:
    stated: dict[str, object] = dict(settings)
    used = "c_ref" not in settings["set"] or stated.keys() & {"voltage", "polarization", "air_flow"}
    values = {}
    for name, unit, default, example in GAS_DEFAULTS:
        given = stated.get(name)
        if isinstance(given, float | str):
            # A bare 80 or 1.3 could be in any of several units; only a fraction needs none.
            with_unit = None if name == "oxygen" else example
            values[name] = to_number(name, given, unit, example=with_unit)
        else:
            values[name] = default
            if used:
                noun = "oxygen fraction of the dry gas" if name == "oxygen" else name
                assumed.append(Notice(name, f"The {noun} is {example} (--{name})."))
    return Gas(**values)


def _potential(
    settings: Settings, gas: Gas, cells: int, J: float, curve: CellCurve | None,
    assumed: list[Notice],
) -> Potential | None:  # fmt: skip
    """One cell's voltage loss, from whichever of the three ways of stating it was used."""
    if "overpotential" in settings:
        eta = to_uncertain("overpotential", settings["overpotential"], "V")
        if not 0 < eta.value < gas.reversible_voltage:
            raise InputError(
                f"An overpotential of {eta.value:g} V is impossible. "
                "Give that of one cell as a positive number, like 0.35 or 350mV."
            )
        return Potential(eta.value, _sd("overpotential", eta, 1, assumed), includes_ohmic=False)
    if "voltage" in settings:
        stated = to_uncertain("voltage", settings["voltage"], "V")
        voltage, sd = stated.value / cells, _sd("voltage", stated, cells, assumed)
    elif curve:
        read = voltage_at(curve, J)
        voltage, sd = read.value, math.hypot(POTENTIAL_SD, read.sd or 0)
        message = (
            f"The polarization curve gives {voltage * cells:.4g} V at {J:.4g} A/cm2, "
            f"taken as uncertain by {1e3 * sd:.2g} mV for each cell."
        )
        assumed.append(Notice("voltage", message))
    else:
        return None
    if not 0 < voltage < gas.reversible_voltage:
        raise InputError(
            f"{voltage:.4g} V for each cell is not between 0 and the reversible "
            f"{gas.reversible_voltage:.3f} V. Give the whole stack's voltage, and --cells."
        )
    assumed.append(_reversible(gas, "--overpotential bypasses this"))
    return Potential(gas.reversible_voltage - voltage, sd, includes_ohmic=True)


def _reversible(gas: Gas, remark: str) -> Notice:
    return Notice(
        "reversible-voltage",
        f"The reversible voltage is {gas.reversible_voltage:.3f} V: hydrogen at the cathode's "
        f"pressure and humidity, and no loss at the anode ({remark}).",
    )


def _sd(name: str, stated: Uncertain, cells: int, assumed: list[Notice]) -> float:
    """The uncertainty in V of one cell's share of a stated voltage or overpotential."""
    if stated.sd == 0:
        raise InputError(f"The {name} has an uncertainty of zero. Give a positive one, like +-1mV.")
    if stated.note:
        assumed.append(Notice("read-as", stated.note))
    if stated.sd:
        return stated.sd / cells
    message = (
        f"The {name} is uncertain by {1e3 * POTENTIAL_SD:g} mV for each cell (--{name} VALUE+-SD)."
    )
    assumed.append(Notice(f"{name}-uncertainty", message))
    return POTENTIAL_SD
