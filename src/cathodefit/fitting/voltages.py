"""The voltages of a fit: what it predicts for each spectrum, and what was measured there.

A polarization curve that one spectrum is given checks the predictions at the cell's other currents
in the same gas, and so do logged voltages that the fit did not use. No line joins the predictions,
because R_ohm, lam and the like are fitted for each current.
"""

import math
from contextlib import suppress

from cathodefit.assessment.losses import LossModel
from cathodefit.conditions import OF_THE_POTENTIAL
from cathodefit.errors import InputError
from cathodefit.results.records import MeasuredCurve, Voltage
from cathodefit.study.assembly import Assembly
from cathodefit.study.logged import logged_cell_voltage
from cathodefit.study.operating_point import POTENTIAL_SD
from cathodefit.study.polarization import MOST_OFF, interpolation_error, voltage_at

_MOST_ROWS = 2000
"""Of a stored polarization curve. A longer one is thinned evenly."""


def loss_model(assembly: Assembly, index: int) -> LossModel:
    """What gives the voltage and the losses of one of the spectra."""
    parameters = assembly.parameters
    return LossModel(
        assembly.experiments[index].model,
        parameters.all_sources(index),
        parameters.kinetic_concentration(index),
        assembly.points[index].reversible_voltage,
    )


def voltage_of(assembly: Assembly, index: int) -> Voltage | None:
    """The load of a spectrum whose model splits its loss, with any voltage measured there."""
    point, model = assembly.points[index], assembly.experiments[index].model
    if not model.losses or point.reversible_voltage is None:
        return None
    load = point.current_density, point.reversible_voltage
    if potential := point.potential:
        sd = potential.sd if potential.includes_ohmic else None
        return Voltage(*load, fitted=True, measured=point.cell_voltage, sd=sd)
    measured, sd = _unseen(assembly, index) or (None, None)
    return Voltage(*load, fitted=False, measured=measured, sd=sd)


def _unseen(assembly: Assembly, index: int) -> tuple[float, float] | None:
    """A voltage that the fit did not use, and its SD, from the source of those that it did."""
    point, experiment = assembly.points[index], assembly.experiments[index]
    pairs = zip(assembly.experiments, assembly.points, strict=True)
    of_the_cell = [(x.settings, other) for x, other in pairs if x.cell == experiment.cell]
    for _, other in of_the_cell:
        # A curve says nothing of a spectrum in another gas, beyond its ends, or in a wide gap.
        if other.curve and math.isclose(other.c_ref, point.c_ref, rel_tol=0.01):
            if interpolation_error(other.curve, point.current_density) > MOST_OFF:
                continue
            with suppress(InputError):
                read = voltage_at(other.curve, point.current_density)
                return read.value, math.hypot(POTENTIAL_SD, read.sd or 0)
    # Whoever states a voltage may do so because the logged one is not that of the terminals.
    if any(settings.keys() & OF_THE_POTENTIAL for settings, _ in of_the_cell):
        return None
    logged = logged_cell_voltage(experiment)
    return (logged, POTENTIAL_SD) if logged else None


def measured_curves(assembly: Assembly) -> tuple[MeasuredCurve, ...]:
    """Each polarization curve once, if there is a prediction to draw over it."""
    found = []
    for experiment, point in zip(assembly.experiments, assembly.points, strict=True):
        if (curve := point.curve) and experiment.model.losses:
            step = math.ceil(len(curve.voltage) / _MOST_ROWS)
            J, V = (tuple(each[::step].tolist()) for each in (curve.current_density, curve.voltage))
            found.append(MeasuredCurve(curve.source, experiment.cell, J, V))
    return tuple(dict.fromkeys(found))
