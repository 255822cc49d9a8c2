"""Reading a voltage off a polarization curve.

Any hysteresis between the curve's branches adds to the uncertainty of that voltage.
"""

import os
from typing import NamedTuple

import numpy as np

from cathodefit._types import Floats
from cathodefit.errors import InputError, Notice, revised
from cathodefit.phrases import phrase
from cathodefit.study.typed_values import Uncertain

_WINDOW = 0.03
"""Points within this fraction of the wanted current count as measured at it."""


class CellCurve(NamedTuple):
    """The rows of the file `source`: the delivered current density in A/cm2, and one cell's V."""

    source: str
    current_density: Floats
    voltage: Floats


def read_curve(
    path: str | os.PathLike[str], area: float | None, cells: int, notices: list[Notice]
) -> CellCurve:
    """Read a polarization curve, and refer it to one cell and to its area.

    Parameters
    ----------
    path
        The file of the curve.
    area, cells
        The area in cm2 if it is known, and the number of cells in the stack.
    notices
        What the reader says of the file is added to these.
    """
    from cathodefit.io.polarization import read_polarization

    curve = read_polarization(path)
    notices += (revised(each, file=curve.source) for each in curve.notices)
    if curve.current is not None and area:
        density = curve.current / area
    elif curve.current_density is not None:
        density = curve.current_density
    else:
        cause = f"{curve.source} gives currents in A, but no area is known."
        raise InputError(cause, phrase("Give {area}."))
    density = density if np.median(density) >= 0 else -density
    return CellCurve(curve.source, density, curve.voltage / cells)


def voltage_at(curve: CellCurve, J: float) -> Uncertain:
    """One cell's voltage in V at `J` in A/cm2.

    It is a straight line in ln J through the nearby points, whose scatter includes any hysteresis.
    """
    density = curve.current_density
    loaded = density > 0
    offset, voltage = np.log(density[loaded] / J), curve.voltage[loaded]
    near = np.abs(offset) <= _WINDOW
    if (offset <= 0).any() and (offset >= 0).any():
        below, above = offset[offset <= 0].max(), offset[offset >= 0].min()
        near |= (offset >= below - _WINDOW) & (offset <= above + _WINDOW)
    if not near.any():
        raise InputError(
            f"{curve.source} covers {density.min():.3g} to {density.max():.3g} A/cm2, but the "
            f"spectrum was taken at {J:.3g}.",
            phrase("Give a curve that covers it, or give {voltage}."),
        )
    # Points held at one current carry no slope; fitting one would extrapolate their noise.
    degree = int(np.ptp(offset[near]) > _WINDOW / 3)
    line = np.polyfit(offset[near], voltage[near], degree)
    return Uncertain(float(line[-1]), float(np.std(voltage[near] - np.polyval(line, offset[near]))))
