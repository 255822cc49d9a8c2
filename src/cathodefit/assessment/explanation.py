"""Where each parameter and each process shows in a fitted spectrum.

A process labels the nearest DRT peak within a factor of 2, unless its frequency is not identified
or its resistance may be zero. Two processes overlap if they label the same peak, or lie within a
factor of 3.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cathodefit._types import Complexes, Floats
from cathodefit.display import listing
from cathodefit.models.values import as_measured, with_current_density
from cathodefit.notices import WRONG_MODEL
from cathodefit.results.estimate import determined
from cathodefit.results.fit_values import FitValues, model_of
from cathodefit.results.records import FittedSpectrum
from cathodefit.rounding import rounded

REACH = 2.0
"""A process labels the nearest DRT peak, if that is within this factor of its frequency."""
RESOLUTION = 3.0
"""Processes whose frequencies are within this factor overlap."""
_STEP = 1e-5
_DRAWS = 100


@dataclass(frozen=True)
class LabelledPeak:
    """A DRT peak, in Hz and ohm cm2, and the processes that the model places there."""

    frequency: float
    resistance: float
    processes: tuple[str, ...]

    @property
    def label(self) -> str:
        return " + ".join(self.processes) or "unassigned"


@dataclass(frozen=True)
class Assignment:
    """The labelled `peaks`, each process's frequency in Hz or None, and `notes` on overlaps."""

    peaks: tuple[LabelledPeak, ...]
    frequencies: Mapping[str, float | None]
    notes: tuple[str, ...]


def model_applies(result: FitValues) -> bool:
    """False for a spectrum of another kind than the model's. All verdicts are then withdrawn."""
    return all(each.code not in WRONG_MODEL for each in result.warnings)


def sensitivities(
    result: FitValues, frequency: Floats, spectrum: int | str = 0
) -> dict[str, Floats]:
    """|dZ / d ln p| / |Z| at the least-squares optimum, for each fitted p that Z depends on."""
    model, fitted = model_of(result, spectrum), result.spectrum(spectrum)
    stated = {*fitted.parameters, "nominal_area", *model.on_oxygen}
    best = {key: each for key, each in result.values(spectrum).items() if key in stated}
    modulus = np.abs(result.predict(frequency, spectrum))
    found = {}
    for key, name in fitted.parameters.items():
        if name in result.free and key != model.kinetic:
            below, above = (
                model.predict(frequency, with_current_density({**best, key: best[key] * factor}))
                for factor in (1 - _STEP, 1 + _STEP)
            )
            found[name] = np.abs(above - below) / (2 * _STEP * modulus)
    return found


def without_transport(
    result: FitValues, frequency: Floats, spectrum: int | str = 0, *, draws: int = 0
) -> Complexes:
    """The fitted faradaic and series parts. What they leave of Z is oxygen transport, Z_gdlc."""
    values = result.values(spectrum, draws=draws)
    rest = model_of(result, spectrum).without_transport(frequency, values)
    return as_measured(rest + np.zeros(len(frequency), complex), values)


def assign_peaks(result: FitValues, spectrum: int | str = 0) -> Assignment:
    """Give each process whose frequency is determined to the DRT peak nearest to it."""
    fitted = result.spectrum(spectrum)
    peaks = fitted.quality.peaks if fitted.quality and model_of(result, spectrum).has_arcs else ()
    known = {name: determined(each) for name, each in fitted.derived.items()}
    frequencies = _frequencies(result, spectrum, known) if model_applies(result) else {}
    placed = {name: each for name, each in frequencies.items() if each}
    owners: list[list[str]] = [[] for _ in peaks]
    for name, frequency in placed.items():
        apart = [_factor(frequency, peak.frequency) for peak in peaks]
        if apart and min(apart) <= REACH:
            owners[int(np.argmin(apart))].append(name)
    labelled = tuple(
        LabelledPeak(peak.frequency, peak.resistance, tuple(names))
        for peak, names in zip(peaks, owners, strict=True)
    )
    notes = (
        *_overlaps(labelled, placed),
        *_absences(fitted, labelled, frequencies),
        *(model_of(result, spectrum).remarks(placed, known) if frequencies else ()),
    )
    return Assignment(labelled, frequencies, notes)


def _frequencies(
    result: FitValues, spectrum: int | str, known: Mapping[str, float | None]
) -> dict[str, float | None]:
    """Each process's frequency in Hz, the slowest first; None where it is not determined."""
    model, derived = model_of(result, spectrum), result.spectrum(spectrum).derived
    found: dict[str, float | None] = {}
    for name in reversed(list(derived)):
        if arc := model.quantities[name].arc:
            # An arc that may have no size at all still has a frequency, but labels nothing.
            shows = known[arc] or derived[arc].verdict == "lower_bound"
            found[model.quantities[arc].part] = known[name] if shows else None
    values = result.values(spectrum, draws=0 if result._chain is None else _DRAWS)
    return model.place_processes(found, values, known)


def _overlaps(peaks: tuple[LabelledPeak, ...], placed: Mapping[str, float]) -> Iterator[str]:
    for peak in peaks:
        if len(peak.processes) > 1:
            yield (
                f"The {listing(peak.processes)} processes overlap in the peak at "
                f"{_hertz(peak.frequency)}: its resistance belongs to no single one of them."
            )
    for first, second in combinations(placed, 2):
        together = any({first, second} <= set(peak.processes) for peak in peaks)
        if not together and _factor(placed[first], placed[second]) < RESOLUTION:
            yield (
                f"The {first} ({_hertz(placed[first])}) and {second} ({_hertz(placed[second])}) "
                "processes overlap, so the DRT cannot divide the resistance between them."
            )


def _absences(
    fitted: FittedSpectrum, peaks: tuple[LabelledPeak, ...], frequencies: Mapping[str, float | None]
) -> Iterator[str]:
    placed = {name: each for name, each in frequencies.items() if each}
    if unknown := [name for name in frequencies if name not in placed]:
        yield f"No peak is labelled {' or '.join(unknown)}: the fit does not say where it lies."
    for name, frequency in placed.items():
        if not fitted.frequency[0] <= frequency <= fitted.frequency[-1]:
            yield f"The {name} process lies outside the fitted band."
        elif not any(name in peak.processes for peak in peaks):
            yield f"The {name} process has no peak of its own; a neighbour may hold its resistance."


def _factor(first: float, second: float) -> float:
    return math.exp(abs(math.log(first / second)))


def _hertz(frequency: float) -> str:
    return f"{rounded(frequency, digits=2)} Hz"
