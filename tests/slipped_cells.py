"""Random cells, the slips that people make in describing them, and what a fit then lets them quote.

Some slips turn a cell into another that could exist, such as two cells taken for one. Nothing can
find those. `PLAUSIBLE` says which they are, from the true values and the physics alone.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import cathodefit as cf
from cathodefit.notices import kind_of
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

PLAUSIBLE = {
    "R_ohm": (0.01, 1.0),  # ohm cm2: from a wet 5 um membrane to a half-dry 175 um one
    "b": (0.017, 0.104),  # V: 40 to 240 mV/decade, where cathodes show 60 to 140
    "C_area": (1e-3, 0.3),  # F/cm2: from a sputtered film to a thick layer without platinum
    "J": (1e-3, 4.0),  # A/cm2: from the crossover current to the record
    "voltage": (0.3, 1.0),  # V for each cell, which reaches 1 V only at open circuit
    "kinetics": (0.55, 1.3),  # V at 0.1 A/cm2 with no other loss: far below a cathode without Pt
    "bar": (0.95, 6.0),  # absolute: the cathode vents into a room near sea level
    "humidity": (0.0, 1.0),
    "celsius": (0.0, 200.0),  # from ice to phosphoric acid
    "oxygen": (0.005, 1.0),  # the leanest gas of a test of the limiting current
    "l_t": (3e-5, 5e-3),  # cm: from a nanostructured thin film to 2 mg Pt/cm2 on carbon
    "l_b": (5e-3, 0.1),  # cm: from the thinnest paper to thick cloth
    "h": (0.01, 0.3),  # cm: from etched to milled channels
    "D_b": (1e-3, 0.3),  # cm2/s: from a flooded GDL to free diffusion in air
    "lam": (1.0, 100.0),  # up to a differential cell
}
JUDGED = ("D_b", "C_dl", "lam", "b", "R_ohm", "sigma_p", "D_ox", "h")
_REVERSIBLE = 1.18
FREQUENCIES = np.geomspace(1e4, 0.1, 41)


def random_cell(seed, model="extended"):
    """A cell's true values, its spectrum in ohm, and the options that describe it rightly."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    true = {
        "lam": between(1.5, 6), "D_b": between(0.006, 0.05), "b": between(0.026, 0.045),
        "R_ohm": between(0.03, 0.25), "sigma_p": between(0.008, 0.08), "D_ox": between(2e-4, 3e-3),
        "l_t": between(3e-4, 2e-3), "l_b": between(0.012, 0.04), "h": between(0.03, 0.12),
        "C_dl": between(8, 40), "L_cable": between(3e-8, 5e-7),
    }  # fmt: skip
    celsius, bar, humidity = between(40, 85), between(1.02, 3), between(0.2, 1)
    vapour = 10 ** (5.1962 - 1730.63 / (233.426 + celsius))  # Antoine's equation, in bar
    true["c_ref"] = 0.21 * (bar - humidity * vapour) / (83.145 * (celsius + 273.15))
    limiting = 4 * 96485 * true["D_b"] * true["c_ref"] / true["l_b"]
    true["J"] = J = between(0.03, min(0.5 * limiting, 1.5))
    area, cells = rng.choice([5, 25, 50, 100, 300]), int(rng.choice([1, 1, 1, 2, 3, 5, 10, 46]))
    z = cf.simulate(model, true, frequencies=FREQUENCIES, noise=0.003, seed=seed).impedance
    voltage = between(0.76, 0.88) - true["b"] * math.log(J / 0.2) - J * true["R_ohm"]
    options = {
        "area": float(area), "cells": cells, "current": J * area, "voltage": voltage * cells,
        "temperature": f"{celsius}degC", "pressure": f"{bar}bar",
        "humidity": f"{100 * humidity:g}%",
        "set": {name: f"{1e4 * true[name]:g}um" for name in ("l_t", "l_b")},
    }  # fmt: skip
    true |= {"voltage": voltage, "bar": bar, "humidity": humidity, "celsius": celsius}
    true["slope"] = J * z.real.max()
    true["kinetics"] = voltage + true["b"] * math.log(J / 0.1)
    true |= {"oxygen": 0.21, "C_area": true["C_dl"] * true["l_t"]}
    return Cell(true, cf.Spectrum(FREQUENCIES, z * cells / area), options, model)


class Cell(NamedTuple):
    """`values` are those of the cell that the `options` describe, if one had this `source`."""

    values: dict
    source: object
    options: dict
    model: str

    def typed(self, means=None, **options):
        """With other options, where None leaves one out, that describe the values `means`."""
        merged = self.options | options | {"set": self.options["set"] | options.get("set", {})}
        kept = {key: each for key, each in merged.items() if each is not None}
        return self._replace(values=self.values | (means or {}), options=kept)

    def scaled(self, *, area=1.0, current=1.0, cells=1.0, **options):
        """With the area, the current and the number of cells wrong by these factors."""
        v, o, z = self.values, self.options, area / cells
        means = {"R_ohm": v["R_ohm"] * z, "C_area": v["C_area"] / z, "J": v["J"] * current / area}
        means |= {"b": v["b"] * current / cells, "D_b": v["D_b"] * current / area}
        count = round(o["cells"] * cells)
        stated = {"area": o["area"] * area, "current": o["current"] * current}
        stated |= {"cells": count if count > 1 else None} | options
        if voltage := stated.get("voltage", o["voltage"]):
            means["voltage"] = voltage / count
        return self.typed(means, **stated)

    def bare(self, name, factor):
        """A value without its unit, where the user had in mind one that is `factor` smaller."""
        number = self.values[name] * factor
        return self.typed({name: number}, set={name: number})

    @property
    def plausible(self):
        return all(low <= self.values[name] <= high for name, (low, high) in PLAUSIBLE.items())


def _on_oxygen(cell):
    """The same layer on oxygen, where the GDL and the channel cause no loss, fitted as air."""
    v, o = cell.values, cell.options
    layer = {x: v[x] for x in ("J", "b", "R_ohm", "sigma_p", "D_ox", "l_t", "C_dl", "L_cable")}
    layer |= {"c_ref": v["c_ref"] / 0.21, "D_b": 1e4, "lam": 1e5}
    z = cf.simulate(cell.model, layer, frequencies=FREQUENCIES, noise=0.003, seed=1).impedance
    spectrum = cf.Spectrum(FREQUENCIES, z * o["cells"] / o["area"])
    return cell._replace(source=spectrum).typed({"D_b": math.inf, "lam": math.inf})


def _listed(cell, *entries):
    """Several spectra, with settings that no single cell answers to."""
    return cell._replace(source=list(entries)).typed({"J": math.nan})


def _partly_stated(cell):
    again = cf.Spectrum(FREQUENCIES[1:], 1.001 * cell.source.impedance[1:])
    last = {"spectrum": again, "pressure": cell.options["pressure"]}
    return _listed(cell, cell.source, last).typed(pressure=None)


def _swapped(cell, key, value):
    """The voltage in place of the loss or the reverse, which describes other kinetics."""
    v = cell.values
    kinetics = v["kinetics"] + _REVERSIBLE - 2 * v["voltage"]
    # What the cell loses besides: at most J times its resistance, less the Tafel slope.
    return cell.typed({"kinetics": kinetics + v["slope"] - v["b"]}, **{"voltage": None, key: value})


def _logged(cell, key, value):
    spectrum = replace(cell.source, conditions={key: cf.spectrum.Logged(value, key)})
    return cell._replace(source=spectrum).typed(**{key: None})


def _one(cell):
    return 1 / cell.options["cells"]


SLIPS = {
    "no cells": lambda c: c.scaled(cells=_one(c)),
    "no cells, no voltage": lambda c: c.scaled(cells=_one(c), voltage=None),
    "no cells, mean voltage": lambda c: c.scaled(cells=_one(c), voltage=c.values["voltage"]),
    "cells, mean voltage": lambda c: c.scaled(voltage=c.values["voltage"]),
    "voltage as overpotential": lambda c: _swapped(c, "overpotential", c.values["voltage"]),
    "overpotential as voltage":
        lambda c: _swapped(c, "voltage", (_REVERSIBLE - c.values["voltage"]) * c.options["cells"]),
    "half the cells": lambda c: c.scaled(cells=math.ceil(c.options["cells"] / 2) * _one(c)),
    "a fifth of the cells, no voltage":
        lambda c: c.scaled(cells=math.ceil(c.options["cells"] / 5) * _one(c), voltage=None),
    "ten times the cells, no voltage": lambda c: c.scaled(cells=10, voltage=None),
    "area in mm2": lambda c: c.scaled(area=100),
    "area in m2": lambda c: c.scaled(area=1e-4),
    "area tenfold": lambda c: c.scaled(area=10),
    "area a tenth": lambda c: c.scaled(area=0.1),
    "area of all cells": lambda c: c.scaled(area=c.options["cells"]),
    "current in mA": lambda c: c.scaled(current=1e3),
    "current tenfold": lambda c: c.scaled(current=10),
    "current density as current": lambda c: c.scaled(current=1 / c.options["area"]),
    "current as current density": lambda c: c.scaled(current=c.options["area"]),
    "back pressure as absolute":
        lambda c: c.typed({"bar": (p := c.values["bar"] - 1.013)}, pressure=f"{100 * p}kPa"),
    "humidity above saturation":
        lambda c: c.typed({"humidity": (x := 1.01 + 0.49 * c.values["humidity"])},
                          humidity=f"{100 * x}%"),
    "humidity as a fraction":
        lambda c: c.typed({"humidity": (x := c.values["humidity"]) / 100}, humidity=f"{x}%"),
    "kelvin as degC":
        lambda c: c.typed({"celsius": (t := c.values["celsius"] + 273)}, temperature=f"{t}degC"),
    "degC as kelvin":
        lambda c: c.typed({"celsius": (t := c.values["celsius"]) - 273}, temperature=f"{t}K"),
    "oxygen as a fraction": lambda c: c.typed({"oxygen": 0.0021}, oxygen="0.21%"),
    "logged back pressure as absolute":
        lambda c: _logged(c, "pressure", 5e4).typed({"bar": 0.5}),
    "logged humidity as a fraction":
        lambda c: _logged(c, "humidity", x := c.values["humidity"] / 100).typed({"humidity": x}),
    "oxygen as air": _on_oxygen,
    "l_t in mm": lambda c: c.bare("l_t", 10),
    "l_t in um": lambda c: c.bare("l_t", 1e4),
    "l_t in m": lambda c: c.bare("l_t", 0.01),
    "l_b in mm": lambda c: c.bare("l_b", 10),
    "h in mm": lambda c: c.bare("h", 10),
    "b per decade": lambda c: c.bare("b", math.log(10)),
    "stoichiometry in percent":
        lambda c: c.typed({"lam": (x := 100 * c.values["lam"])}, stoichiometry=x),
    "utilisation as stoichiometry":
        lambda c: c.typed({"lam": (x := 1 / c.values["lam"])}, stoichiometry=x),
    "listed twice": lambda c: _listed(c, c.source, c.source),
    "stated for one of two": _partly_stated,
}  # fmt: skip


def before_the_fit(source, **options):
    """The warnings that are known before a fit and that doubt all its values."""
    warnings = assemble(read_experiments(source, options)[1], {}).warnings
    return [each for each in warnings if kind_of(each.code).doubts == "all"]


def outcome(cell, slipped):
    """One of "refused", "questioned", "plausible", "harmless", or "wrong: " and the names."""
    options = slipped.options | {"model": cell.model}
    try:
        if before_the_fit(slipped.source, **options):
            return "questioned"
    except cf.InputError:
        return "refused"
    if slipped.plausible:
        return "plausible"
    result = cf.fit(slipped.source, sample=False, **options)
    wrong = [
        each.parameter
        for each in result.parameters.values()
        if each.quotable and each.parameter in JUDGED
        and not each.interval[0] / 1.1 <= cell.values[each.parameter] <= each.interval[1] * 1.1
    ]  # fmt: skip
    if slipped.values["kinetics"] != cell.values["kinetics"] and result["i_star"].quotable:
        wrong.append("i_star")
    return f"wrong: {', '.join(wrong)}" if wrong else "harmless"
