"""Whether a spectrum, referred to the stated area, cells and load, is that of one fuel cell.

A model may fit a wrongly scaled spectrum just as well, so the fit itself would not show this. Each
slip leaves its own mark. Too few cells raise both the high-frequency resistance and J times the
width of the arcs. A wrong area changes only the first, and a wrong current only the second.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cathodefit.conditions import OF_THE_POTENTIAL
from cathodefit.errors import Notice
from cathodefit.phrases import Option, Phrase, phrase
from cathodefit.quality.relaxations import running_median
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.logged import CELL_VOLTAGE, logged_cell_voltage
from cathodefit.study.operating_point import OperatingPoint

_ARCS_BELOW, _CABLES_ABOVE = 1e3, 1e4
"""In Hz. The arcs are widest below the first, and the ohmic resistance shows between the two."""
_CLOSED_BELOW, _CLOSED = 2.0, np.radians(30)
"""The faradaic arc has closed if a sweep reaches this frequency in Hz, with at most this phase."""
_TAFEL, _LEAST_TAFEL = 0.03, 0.018
"""In V for each e-fold: a usual Tafel slope b, and less than any. J Re Z is at least b."""
_CROSSOVER = 0.005
"""In A/cm2. Hydrogen crossover and shorts load a cathode by up to this much beyond its current."""
_MOST_VOLTAGE, _USUAL_VOLTAGE = 1.3, 0.7
"""In V, for one cell. No hydrogen fuel cell gives as much as the first."""
_OHMIC = 0.012, 0.08, 1.0
"""In ohm cm2: less than the thinnest membrane has, a usual value, and more than a dry one has."""
_LIKE_TWO, _LIKE_FOUR = (0.25, 0.12), (0.4, 0.25)
"""The ohmic resistance in ohm cm2 and J times the arcs in V, as of two and of four usual cells.
A dry cell may exceed the first of a pair and a starved one the second, but few exceed both."""
_TOO_LARGE, _TOO_SMALL = (0.25, 1.5e-3), (0.03, 0.08)
"""The ohmic resistance in ohm cm2 and the capacitance in F/cm2, which a wrong area moves apart."""
_LOW_LOAD = 0.2
"""In A/cm2. At a higher load, the protons reach too little of the layer to show its capacitance."""
_MOST_OHMIC_LOSS = 0.6
"""In V. It would leave a cell next to no voltage."""
_USUAL_ARCS, _WIDEST_ARCS = 0.08, 0.9
"""J times the arcs in V: at a moderate load, and more than at 95 % of the limiting current."""
_POOREST_CATHODE = 0.6
"""In V at 0.1 A/cm2, with no loss but the kinetic one. Those without platinum give about 0.75."""
_BLOCKING_STACK, _BLOCKING_TOO_LARGE = (0.25, 6e-3), (0.25, 3e-3)
"""As `_TOO_LARGE`, on nitrogen, where the whole capacitance shows. A dry cell may have that
resistance and a thin layer that capacitance, but few have both."""


class Shape(NamedTuple):
    """What a spectrum shows with no model, for one cell at the current density `J` in A/cm2.

    Attributes
    ----------
    ohmic
        The high-frequency resistance in ohm cm2; NaN if the sweep stops below 1 kHz.
    slope
        J times the largest Re Z, in V: the slope of the polarization curve against ln J.
    capacitance
        That of the first arc in F/cm2, too low at a high load; NaN if it is not seen.
    closed
        Whether the sweep goes low enough for the faradaic arc to close.
    """

    J: float
    ohmic: float
    slope: float
    capacitance: float
    closed: bool

    @property
    def arcs(self) -> float:
        """J times the width of the arcs, in V. It does not depend on the area."""
        return self.slope - self.J * self.ohmic

    @property
    def steepness(self) -> float:
        """The slope over 0.3 V + J x 0.3 ohm cm2. Measured cells reach 0.7."""
        return self.slope / (0.3 + 0.3 * self.J)

    def exceeds(self, limits: tuple[float, float]) -> bool:
        return self.ohmic > limits[0] and self.arcs > limits[1]


def shape_of(spectrum: Spectrum, J: float) -> Shape | None:
    """Measure a spectrum in ohm cm2. None if it has too few points among its arcs."""
    rising = spectrum[np.argsort(spectrum.frequency)]
    rising = rising[rising.frequency <= _CABLES_ABOVE]
    f, z = rising.frequency, rising.impedance
    if np.count_nonzero(f < _ARCS_BELOW) < 5:
        return None
    real = running_median(z.real, 5)
    widest = float(real[f < _ARCS_BELOW].max())
    ohmic = float(real[f >= _ARCS_BELOW].min()) if f[-1] >= _ARCS_BELOW else math.nan
    # Above the top of the faradaic arc, the double layer carries most of the current.
    size = running_median(np.abs(z - ohmic), 5)
    above = np.flatnonzero((size < min(_TAFEL / J, widest - ohmic) / 2) & (size > 0))
    capacitance = 1 / (2 * np.pi * f[above[0]] * size[above[0]]) if above.size else math.nan
    closed = f[0] <= _CLOSED_BELOW and abs(np.median(np.angle(z[:3]))) < _CLOSED
    return Shape(J, ohmic, J * widest, float(capacitance), bool(closed))


def check_scale(experiment: Experiment, point: OperatingPoint) -> Iterator[Notice]:
    """Warn if the area, the cells, the load and the voltage do not go with the spectrum."""
    shape = shape_of(point.spectrum, point.current_density)
    if shape is None:
        return
    in_ohm = experiment.spectrum.unit == "ohm"
    figures = {"ohmic": shape.ohmic, "slope": shape.slope, "capacitance": shape.capacitance}
    detail, remedy = _understood(point, shape), _what_would_mend(shape, in_ohm=in_ohm)
    if stack := _like_a_stack(experiment, shape, remedy):
        yield stack
        return
    # Whoever states such a parameter has seen its size, and the fit sets it against the data.
    for name, sign in (("b", _unusual_slope(shape)), ("R_ohm", _unusual_ohmic(shape, in_ohm))):
        if sign and name not in experiment.settings["set"]:
            mend = _or_state(remedy, name)
            yield Notice("unusual-input", f"{sign}.", mend, detail=detail, values=figures)
            return
    yield from _check_voltage(experiment, point, shape)
    yield from _check_loss(point, shape)


def check_blocking_scale(experiment: Experiment, point: OperatingPoint) -> Iterator[Notice]:
    """Warn if the area and the cells do not go with a spectrum on nitrogen.

    Either slip multiplies the resistance and divides the capacitance, so they look alike.
    """
    settings, rising = experiment.settings, point.spectrum[np.argsort(point.spectrum.frequency)]
    f, z = rising.frequency, rising.impedance
    high = z.real[(f >= _ARCS_BELOW) & (f <= _CABLES_ABOVE)]
    known = "R_ohm" in settings["set"] or not experiment.model.takes("R_ohm")
    if known or not (point.nominal_area and high.size) or np.median(np.angle(z[:3])) > -np.pi / 4:
        return
    ohmic = float(np.median(high))  # The leads may pull the highest points down.
    capacitance = float(np.median((1 / (z[:3] - ohmic)).imag / (2 * np.pi * f[:3])))
    figures = {"ohmic": ohmic, "capacitance": capacitance}
    found = (
        f"The high-frequency resistance is {ohmic:.2g} ohm cm2 and the capacitance about "
        f"{float(f'{1e3 * capacitance:.2g}'):g} mF/cm2"
    )

    def beyond(limits: tuple[float, float]) -> bool:
        return ohmic > _OHMIC[2] or (ohmic > limits[0] and capacitance < limits[1])

    if beyond(_BLOCKING_STACK) and not ("cells" in settings or experiment.spectrum.cells):
        remedy = phrase("Give {cells}, even if 1, and check {area}.")
        yield Notice("like-a-stack", f"{found}, as of several cells.", remedy, values=figures)
        return
    small = 0 < ohmic < _OHMIC[0] or (0 < ohmic < _TOO_SMALL[0] and capacitance > _TOO_SMALL[1])
    if small or beyond(_BLOCKING_TOO_LARGE):
        way = "small an area or too many" if small else "large an area or too few"
        remedy = _or_state(phrase("Check {area} (in cm2, of one cell) and {cells}."), "R_ohm")
        yield Notice("unusual-input", f"{found}, as with too {way} cells.", remedy, values=figures)


def _or_state(remedy: Phrase, name: str) -> Phrase:
    return phrase("{} If all is right, give {}.", remedy, Option("set", "VALUE+-SD", name))


def _like_a_stack(experiment: Experiment, shape: Shape, otherwise: Phrase) -> Notice | None:
    """Ask for the number of cells, if nothing gives it and one is unlikely."""
    read, settings = experiment.spectrum, experiment.settings
    # A stated voltage settles nothing: it may be the mean of a stack's cells.
    if read.unit != "ohm" or "cells" in settings or read.cells or logged_cell_voltage(experiment):
        return None
    logged = _logged_voltage(experiment)
    if logged > _MOST_VOLTAGE:
        sign, cells = f"The file logs {logged:.3g} V", logged / _USUAL_VOLTAGE
    elif shape.steepness > 1 or shape.exceeds(_LIKE_TWO):
        sign = f"The current times the resistance is {shape.slope:.2g} V"
        # Each over that of a usual cell on air. They give a number of cells if they agree.
        ohmic, arcs = shape.ohmic / _OHMIC[1], shape.arcs / (0.04 + 0.15 * shape.J)
        cells = math.sqrt(ohmic * arcs) if min(ohmic, arcs) > max(ohmic, arcs, 4) / 4 else 0
    else:
        return None
    return Notice(
        "like-a-stack",
        f"{sign}, which is too much for the one cell assumed.",
        phrase(
            "Give {cells}, even if 1. {}",
            "A voltage is that of the whole stack." if cells >= 1.5 else otherwise,
        ),
        detail=f"That suggests roughly {cells:.0f} cells." if cells >= 1.5 else "",
        values={"logged": logged, "slope": shape.slope, "cells": round(cells) or math.nan},
    )


def _unusual_slope(shape: Shape) -> str:
    """A finding if J times the resistance is not that of a working cell, and else nothing."""
    start = "The current times the resistance is"
    if shape.closed and 0 < shape.slope < _LEAST_TAFEL * shape.J / (shape.J + _CROSSOVER):
        return f"{start} {1e3 * shape.slope:.2g} mV for each cell, less than any Tafel slope"
    if shape.steepness > 2 or shape.arcs > _WIDEST_ARCS:
        return f"{start} {shape.slope:.3g} V for each cell, more than a working cell shows"
    return ""


def _unusual_ohmic(shape: Shape, in_ohm: bool) -> str:
    """A finding if the high-frequency resistance is not that of one cell, and else nothing."""
    ohmic = f"high-frequency resistance is {shape.ohmic:.3g} ohm cm2"
    if shape.exceeds(_LIKE_FOUR):
        return f"The {ohmic} and J times the arcs {shape.arcs:.2g} V, both too much for one cell"
    if shape.ohmic > _OHMIC[2] or shape.ohmic * shape.J > _MOST_OHMIC_LOSS:
        return f"The {ohmic}, too much for one cell at {shape.J:.3g} A/cm2"
    if not in_ohm:  # The area plays no part, and the ohmic resistance may have been subtracted.
        return ""
    if 0 < shape.ohmic < _OHMIC[0]:
        return f"The {ohmic}, less than any membrane has"
    large = shape.ohmic > _TOO_LARGE[0] and shape.capacitance < _TOO_LARGE[1]
    small = 0 < shape.ohmic < _TOO_SMALL[0] and shape.capacitance > _TOO_SMALL[1]
    if small or (large and shape.J < _LOW_LOAD):
        capacitance = f"about {float(f'{1e3 * shape.capacitance:.1g}'):g} mF/cm2"
        return f"The {ohmic} and the capacitance {capacitance}, as with a wrong area"
    return ""


def _understood(point: OperatingPoint, shape: Shape) -> str:
    area = point.inputs.get("area")
    load = f"{point.current:.4g} A on {area.value:g} cm2, or " if area and point.current else ""
    cells = f", through {point.cells} cell{'s' * (point.cells > 1)}" if point.nominal_area else ""
    return f"The fit takes {load}{shape.J:.3g} A/cm2{cells}."


def _what_would_mend(shape: Shape, *, in_ohm: bool) -> Phrase:
    """Name the input whose mark the spectrum bears, and say by how much it seems to be off."""
    ohmic, arcs = shape.ohmic / _OHMIC[1], shape.arcs / _USUAL_ARCS
    if not in_ohm:
        return phrase(
            "Check the load ({current} is in A, {current_density} in A/cm2), and that the data "
            "are in ohm cm2 of one cell ({unit})."
        )
    if not (ohmic > 0 and arcs > 0):
        return phrase("Check {cells}, {area} and {current}.")
    x, y = math.log(ohmic), math.log(arcs)
    # For each input: what it leaves unexplained, and by how much it is too large, both in ln.
    _, excess, likeliest = min(
        (abs(x - y) / math.sqrt(2), -(x + y) / 2, phrase("{cells} (or the unit of Z)")),
        (abs(y), x, phrase("{area} (in cm2, of one cell)")),
        (abs(x), y, phrase("the load ({current} in A, or {current_density} in A/cm2)")),
        key=lambda each: each[0],
    )
    factor, way = float(f"{math.exp(abs(excess)):.1g}"), "large" if excess > 0 else "small"
    return phrase("Check {}, which looks roughly {:g} times too {}.", likeliest, factor, way)


def _check_voltage(experiment: Experiment, point: OperatingPoint, shape: Shape) -> Iterator[Notice]:
    """Set the stated and the logged voltage against the number of cells and the load."""
    logged, cells = _logged_voltage(experiment), point.cells
    stated = experiment.settings.keys() & OF_THE_POTENTIAL
    of_one = CELL_VOLTAGE[0] <= logged <= CELL_VOLTAGE[1] and not stated
    if cells > 1 and point.nominal_area and (of_one or logged > _MOST_VOLTAGE * cells):
        yield Notice(
            "unusual-input",
            f"The file logs {logged:.3g} V, which is not the voltage of {cells} cells.",
            phrase("Check {cells}. If the file's voltage is wrong, give {logged:false}."),
            detail=f"It suggests roughly {max(logged / _USUAL_VOLTAGE, 1):.0f}.",
            values={"logged": logged},
        )
    if not (point.cell_voltage and point.potential):
        return
    voltage, sd = point.cell_voltage, point.potential.sd
    # The best cathodes give about 0.9 V at 0.2 A/cm2, once the ohmic loss is added back.
    ohmic_loss = shape.J * shape.ohmic if shape.ohmic > 0 else 0.0
    highest = min(0.95 - _TAFEL * math.log(shape.J / 0.2) - ohmic_loss, CELL_VOLTAGE[1])
    if CELL_VOLTAGE[0] <= voltage <= CELL_VOLTAGE[1] and sd <= voltage and voltage > highest:
        yield Notice(
            "unusual-input",
            f"The voltage is {voltage:.3g} V for each cell, but at {shape.J:.3g} A/cm2 and with "
            f"this resistance no cell gives over {highest:.2g} V.",
            phrase("Check {cells}, and give as {voltage} that under load, with no iR correction."),
            values={"value": voltage, "highest": highest},
        )


def _check_loss(point: OperatingPoint, shape: Shape) -> Iterator[Notice]:
    """Warn of a voltage loss that the poorest kinetics and this spectrum cannot account for."""
    if not (point.potential and point.reversible_voltage):
        return
    # The other losses grow at least in proportion to J, so their sum is at most the slope.
    others = shape.slope if shape.closed else shape.slope + 2 * _USUAL_ARCS
    lowest = _POOREST_CATHODE - _TAFEL * math.log((shape.J + _CROSSOVER) / 0.1) - others
    loss, most = point.potential.loss, point.reversible_voltage - lowest
    voltage = point.cell_voltage
    if loss <= most or (voltage and voltage < CELL_VOLTAGE[0]):  # That has a warning of its own.
        return
    load = f"at {shape.J:.3g} A/cm2 a cell with this spectrum"
    if voltage:
        finding = (
            f"The voltage is {voltage:.3g} V for each cell, but {load} gives over {lowest:.2g} V."
        )
        remedy = phrase(
            "If that is the cathode's loss, give it as {overpotential}. Otherwise check {cells}, "
            "and give the whole stack's {voltage}."
        )
    else:
        finding = f"The overpotential is {loss:.3g} V, but {load} loses less than {most:.2g} V."
        remedy = phrase("If that is the cell's voltage, give it as {voltage}.")
    yield Notice("unusual-input", finding, remedy, values={"loss": loss, "most": most})


def _logged_voltage(experiment: Experiment) -> float:
    """The voltage in V that the file logs; zero if it logs none, or the user disowns it."""
    return abs(experiment.spectrum.voltage or 0) if experiment.settings.get("logged", True) else 0.0
