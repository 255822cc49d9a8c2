"""Reading a voltage off a polarization curve.

Any hysteresis between the curve's branches adds to the uncertainty of that voltage.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cathodefit._types import Array, Floats
from cathodefit.curve import PolarizationCurve
from cathodefit.errors import InputError, Notice, naming, revised
from cathodefit.io.reading import choose, describe, read_curves
from cathodefit.io.runs import is_swept
from cathodefit.phrases import Option, Phrase, joined, phrase
from cathodefit.study.typed_values import Uncertain

_WINDOW = 0.03
"""Points within this fraction of the wanted current count as measured at it."""
MOST_OFF = 0.010
"""In V: what interpolation may cost, which is twice the SD that a fit gives one cell's voltage."""
_TAFEL = 0.030
"""In V for each factor of e, or 70 mV a decade: about the least that a cathode has."""
_CROSSOVER = 0.002
"""In A/cm2: a usual hydrogen crossover, below which a curve flattens out."""


class CellCurve(NamedTuple):
    """The rows of the file `source`: the delivered current density in A/cm2, and one cell's V."""

    source: str
    current_density: Floats
    voltage: Floats


def read_curve(
    path: str | os.PathLike[str],
    area: float | None,
    cells: int,
    notices: list[Notice],
    J: float | None = None,
    settings: Mapping[str, Any] | None = None,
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
    J
        The spectrum's current density in A/cm2. If the file has several curves and none is chosen,
        the first that covers it is taken, with a warning.
    settings
        Of these, `curve_columns` and `curve_sweep` count.
    """
    settings = settings or {}
    try:
        runs = read_curves(path, columns=settings.get("curve_columns"))
        with naming(path):
            runs = (choose(runs, settings["curve_sweep"]),) if "curve_sweep" in settings else runs
    except InputError as error:
        cause, remedy = _for_the_curve(error.cause), _for_the_curve(error.remedy)
        raise InputError(cause, remedy, subject=error.subject, values=error.values) from error
    curves = [_of_one_cell(run, area, cells) for run in runs]
    covering = [n for n, each in enumerate(curves) if J is None or _near(each, J).any()]
    taken = covering[:1] or range(len(runs))  # together they may still enclose it
    said = list(dict.fromkeys(notice for n in taken for notice in runs[n].notices))
    if len(runs) > 1:
        which = f"curve {taken[0] + 1} ({describe(runs[taken[0]])})" if covering else "all as one"
        finding = phrase(
            "The file holds {} curves, and since none was chosen with {curve_sweep:N} the fit "
            "took {}.",
            len(runs),
            which,
        )
        remedy = phrase("Choose with {curve_sweep:N}; `cathodefit read` lists them.")
        said.append(Notice("several-curves", finding, remedy, values={"curves": len(runs)}))
    if any(np.median(runs[n].voltage) < 0 for n in taken):
        changed = "The curve's voltages are negative, so their sign was changed."
        said.append(Notice("polarity-inverted", changed, "Check that the leads were swapped."))
    source = runs[0].source
    curve = CellCurve(
        source,
        np.concatenate([curves[n].current_density for n in taken]),
        np.concatenate([curves[n].voltage for n in taken]),
    )
    said += _rises(curves[taken[0]]) or _other_area(runs[taken[0]], area) or _gap(curve, J)
    notices += (revised(each, file=source, remedy=_for_the_curve(each.remedy)) for each in said)
    return curve


def _rises(curve: CellCurve) -> list[Notice]:
    """Warn of a voltage that is higher in the upper half of the load's range than in the lower."""
    loaded = curve.current_density > 0
    density, voltage = curve.current_density[loaded], curve.voltage[loaded]
    if not density.size or not is_swept(density):
        return []
    upper = density > (density.min() + density.max()) / 2
    low, high = np.median(voltage[~upper]), np.median(voltage[upper])
    if high <= low:
        return []
    finding = (
        f"The curve's voltage rises with the load, from about {low:.3g} to {high:.3g} V for each "
        "cell, but a fuel cell's falls."
    )
    remedy = phrase(
        "If that column is a loss or a power, name the cell's voltage with "
        "{curve_columns:voltage=HEADING}, or give {voltage} instead of the curve."
    )
    return [Notice("unusual-curve", finding, remedy)]


def _other_area(curve: PolarizationCurve, area: float | None) -> list[Notice]:
    """Warn if the curve's current and current density imply another `area`, in cm2."""
    if not area or curve.current is None or curve.current_density is None:
        return []
    current, density = np.abs(curve.current), np.abs(curve.current_density)
    large = density > density.max() / 2  # where rounding and offsets matter least
    implied = float(np.median(current[large] / density[large])) if large.any() else area
    if abs(implied / area - 1) <= _WINDOW:
        return []
    finding = (
        f"The curve's current and current density imply an area of {implied:.3g} cm2, but its "
        f"current was divided by {area:.4g} cm2."
    )
    remedy = phrase(
        "Check {area}. If it is right, name the column to believe with "
        "{curve_columns:current=HEADING} or {curve_columns:current_density=HEADING}."
    )
    return [Notice("unusual-curve", finding, remedy, values={"area": implied})]


def _gap(curve: CellCurve, J: float | None) -> list[Notice]:
    """Warn if the curve has no points near enough to `J`, in A/cm2."""
    if J is None or (error := interpolation_error(curve, J)) <= MOST_OFF:
        return []
    density = curve.current_density
    finding = (
        f"The curve has no point between {density[density < J].max():.3g} and "
        f"{density[density > J].min():.3g} A/cm2, so its voltage at {J:.3g} could be off by "
        f"{1e3 * error:.0f} mV for each cell."
    )
    remedy = phrase("Give a curve with points near that load, or give {voltage} instead.")
    return [Notice("unusual-curve", finding, remedy, values={"error": error})]


def _for_the_curve(text: Phrase) -> Phrase:
    """In a fit, the reader's `columns` and `sweep` are the spectrum's. The curve has its own."""
    return joined(
        (
            replace(each, key=f"curve_{each.key}")
            if isinstance(each, Option) and each.key in ("columns", "sweep")
            else each
            for each in text.parts
        ),
        "",
    )


def _of_one_cell(curve: PolarizationCurve, area: float | None, cells: int) -> CellCurve:
    if curve.current is not None and area:
        density = curve.current / area
    elif curve.current_density is not None:
        density = curve.current_density
    else:
        cause = f"{curve.source} gives currents in A, but no area is known."
        raise InputError(cause, phrase("Give {area}."))
    density = density if np.median(density) >= 0 else -density
    voltage = curve.voltage if np.median(curve.voltage) > 0 else -curve.voltage
    # With swapped leads the voltage still shrinks under load. An electrode's potential need not.
    if np.median(curve.voltage) <= 0 and np.cov(density, voltage, bias=True)[0, 1] >= 0:
        raise InputError(
            f"The voltages of {curve.source} are not positive, and do not shrink under load.",
            phrase("Name the column of the cell's voltage with {curve_columns:voltage=HEADING}."),
        )
    return CellCurve(curve.source, density, voltage / cells)


def _near(curve: CellCurve, J: float) -> Array:
    """Mark the rows at `J` in A/cm2, and those at the nearest load on each side of it."""
    density = curve.current_density
    offset = np.log(np.where(density > 0, density, np.nan) / J)
    near: Array = np.abs(offset) <= _WINDOW
    if (offset <= 0).any() and (offset >= 0).any():
        below, above = offset[offset <= 0].max(), offset[offset >= 0].min()
        near |= (offset >= below - _WINDOW) & (offset <= above + _WINDOW)
    return near


def interpolation_error(curve: CellCurve, J: float) -> float:
    """How far `voltage_at` could be off, in V, for want of points near `J` in A/cm2.

    Its line in ln J is exact for a Tafel slope. It is compared with a curve through the same two
    loads that flattens at the crossover, and owes all its fall beyond the least Tafel slope to a
    resistance.
    """
    near = _near(curve, J)
    density, voltage = curve.current_density[near], curve.voltage[near]
    below, above = density < J, density > J
    if not (below.any() and above.any()) or (density == J).any():
        return 0.0
    loads = np.array([density[below].max(), J, density[above].min()])
    kinetic = _TAFEL * np.log(loads + _CROSSOVER)
    ohmic_fall = voltage[below].mean() - voltage[above].mean() - np.ptp(kinetic)
    loss = kinetic + max(ohmic_fall, 0) * loads / np.ptp(loads)
    return float(np.interp(np.log(J), np.log(loads[::2]), loss[::2]) - loss[1])


def voltage_at(curve: CellCurve, J: float) -> Uncertain:
    """One cell's voltage in V at `J` in A/cm2.

    It is a straight line in ln J through the nearby points, whose scatter includes any hysteresis.
    """
    density, near = curve.current_density, _near(curve, J)
    if not near.any():
        raise InputError(
            f"{curve.source} covers {density.min():.3g} to {density.max():.3g} A/cm2, but the "
            f"spectrum was taken at {J:.3g}.",
            phrase("Give a curve that covers it, or give {voltage}."),
        )
    offset, voltage = np.log(density[near] / J), curve.voltage[near]
    # Points held at one current carry no slope; fitting one would extrapolate their noise.
    degree = int(np.ptp(offset) > _WINDOW / 3)
    line = np.polyfit(offset, voltage, degree)
    return Uncertain(float(line[-1]), float(np.std(voltage - np.polyval(line, offset))))
