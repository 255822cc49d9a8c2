"""Signs that an input has the wrong unit, or belongs to another cell or to a whole stack."""

from collections.abc import Iterator, Mapping

import numpy as np

from cathodefit.conditions import OF_THE_POTENTIAL
from cathodefit.display import listing
from cathodefit.errors import InputError, Notice
from cathodefit.inference.parameter_map import Variable
from cathodefit.phrases import phrase
from cathodefit.quality.relaxations import running_median
from cathodefit.study.experiments import Experiment
from cathodefit.study.fixed_and_free import FixedOrFree
from cathodefit.study.logged import CELL_VOLTAGE, logged_cell_voltage
from cathodefit.study.operating_point import OperatingPoint
from cathodefit.study.typed_values import quantities

_SAME_CURRENT = 0.05
"""A stated current may differ from the logged one by this fraction without a warning."""
_MOST_VOLTAGE = 1.3
"""In V. No hydrogen fuel cell gives as much."""
_STEEPEST = 0.3, 0.3
"""In V and ohm cm2: one cell's J Re Z stays below the first plus J times the second. On 16 measured
spectra it reaches 60 % of that, while a measured stack of five, taken for one cell, exceeds it."""
_FLATTEST = 0.01
"""In V. Once the faradaic arc has closed, J Re Z is at least the Tafel slope b, far above this."""
_ARCS_BELOW = 1e3
"""In Hz. Above this the cables may dominate."""
_CLOSED_BELOW, _CLOSED = 2.0, np.radians(30)
"""The faradaic arc has closed if a sweep reaches this frequency in Hz, with at most this phase."""


def check_inputs(
    experiment: Experiment, point: OperatingPoint, parameters: Mapping[str, FixedOrFree]
) -> Iterator[Notice]:
    """Warn of stated values that few cells have, and refuse those that none has."""
    for name, (value, sd) in _stated(point, parameters).items():
        entry = experiment.model.table.get(name) or quantities()[name]
        for notice in entry.doubts(value, sd):
            if value > entry.most:
                raise InputError(notice.finding, notice.remedy, values=notice.values)
            yield notice
    if experiment.model.loaded and experiment.model.whole:
        yield from _check_scale(experiment, point)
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


def _check_scale(experiment: Experiment, point: OperatingPoint) -> Iterator[Notice]:
    """Warn if J times the resistance is too large or too small for one cell.

    A model may fit a wrongly scaled spectrum just as well, so the fit itself would not show this.
    """
    rising, J = point.spectrum[np.argsort(point.spectrum.frequency)], point.current_density
    z = rising.impedance[rising.frequency < _ARCS_BELOW]
    if len(z) < 5 or experiment.model.objection(rising, J):
        return
    slope = J * float(running_median(z.real, 5).max())  # Of the polarization curve, by ln J.
    read, settings = experiment.spectrum, experiment.settings
    logged = abs(read.voltage or 0) if settings.get("logged", True) else 0.0
    # Whoever states the cells or a potential has thought of it, and may mean one cell of a stack.
    settled = "cells" in settings or read.cells or settings.keys() & OF_THE_POTENTIAL
    if read.unit == "ohm" and not settled and not logged_cell_voltage(experiment):
        sign = f"The file logs {logged:.3g} V" if logged > _MOST_VOLTAGE else ""
        if not sign and slope > _STEEPEST[0] + J * _STEEPEST[1]:
            sign = f"The current times the resistance is {slope:.2g} V"
        if sign:
            finding = f"{sign}, which is too much for the one cell assumed."
            remedy = phrase("Give {cells}, even if 1.")
            yield Notice("like-a-stack", finding, remedy, values={"logged": logged, "slope": slope})
    closed = rising.frequency[0] <= _CLOSED_BELOW and abs(np.median(np.angle(z[:3]))) < _CLOSED
    if closed and 0 < slope < _FLATTEST:
        yield Notice(
            "unusual-input",
            f"The current times the resistance is {1e3 * slope:.2g} mV for each cell, less than "
            "any Tafel slope, so the current in A, the cells or a unit is wrong.",
            "Check them.",
            values={"slope": slope},
        )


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
