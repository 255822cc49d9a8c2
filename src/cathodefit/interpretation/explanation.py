"""Where each parameter and each process shows in a fitted spectrum."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cathodefit._types import Complexes, Floats, Value
from cathodefit.inference.problem import predict, with_current_density
from cathodefit.interpretation.advice import listing
from cathodefit.interpretation.derived import faradaic_impedance
from cathodefit.interpretation.validity import NOT_UNDER_LOAD
from cathodefit.models import z_series
from cathodefit.models.registry import ModelSpec, call, model_spec
from cathodefit.results.estimate import Estimate
from cathodefit.results.records import FittedSpectrum
from cathodefit.results.result import Result
from cathodefit.rounding import rounded

REACH = 2.0
"""A process labels the nearest DRT peak, if that is within this factor of its frequency."""
RESOLUTION = 3.0
"""Processes whose frequencies are within this factor overlap."""
_STEP = 1e-5
_DRAWS = 100
_ARCS = {
    "channel": ("f_chan", "R_channel"),
    "GDL": ("f_gdl", "R_gdl"),
    "faradaic": ("f_faradaic", "R_faradaic"),
}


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
    """The labelled `peaks`; each process's frequency, None if not determined; and the caveats."""

    peaks: tuple[LabelledPeak, ...]
    frequencies: Mapping[str, float | None]
    notes: tuple[str, ...]


def model_applies(result: Result) -> bool:
    """False for a cell that is not under load, whose verdicts are all withdrawn."""
    return all(each.code != NOT_UNDER_LOAD for each in result.warnings)


def quotable(estimate: Estimate) -> float | None:
    """The value of an identified or fixed quantity; of any other, None."""
    if estimate.verdict not in ("identified", "fixed"):
        return None
    return estimate.value


def sensitivities(result: Result, frequency: Floats, spectrum: int | str = 0) -> dict[str, Floats]:
    """|dZ / d ln p| / |Z| at the least-squares optimum, for each fitted p that Z depends on."""
    model, fitted = model_spec(result.model), result.spectrum(spectrum)
    stated = {*fitted.parameters, "nominal_area"}
    best = {key: each for key, each in result.values(spectrum).items() if key in stated}
    modulus = np.abs(result.predict(frequency, spectrum))
    found = {}
    for key, name in fitted.parameters.items():
        if name in result.free and key != "i_star":
            below, above = (
                predict(model, frequency, with_current_density({**best, key: best[key] * factor}))
                for factor in (1 - _STEP, 1 + _STEP)
            )
            found[name] = np.abs(above - below) / (2 * _STEP * modulus)
    return found


def without_transport(
    result: Result, frequency: Floats, spectrum: int | str = 0, *, draws: int = 0
) -> Complexes:
    """The fitted faradaic and series parts. What they leave of Z is oxygen transport, Z_gdlc."""
    model, values = model_spec(result.model), result.values(spectrum, draws=draws)
    rest = call(z_series, values, frequency) + np.zeros(len(frequency), complex)
    if model.whole:
        rest = rest + faradaic_impedance(model, frequency, values)
    if "nominal_area" in values:
        rest = rest * values["nominal_area"] / values["area"]
    return np.asarray(rest)


def assign_peaks(result: Result, spectrum: int | str = 0) -> Assignment:
    """Give each process whose frequency is determined to the DRT peak nearest to it."""
    fitted = result.spectrum(spectrum)
    peaks = fitted.quality.peaks if fitted.quality else ()
    frequencies = _frequencies(result, spectrum) if model_applies(result) else {}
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
        *_stored_oxygen(fitted, placed),
        *_catalyst_layer(fitted, placed),
    )
    return Assignment(labelled, frequencies, notes)


def proton_frequency(values: Mapping[str, Value]) -> Value:
    """The lowest relaxation of the proton line, which is a series of them, in Hz."""
    rate = np.pi**2 * values["sigma_p"] / values["l_t"] + values["J"] / values["b"]
    return rate / (2 * np.pi * values["C_dl"] * values["l_t"])


def _frequencies(result: Result, spectrum: int | str) -> dict[str, float | None]:
    derived = result.spectrum(spectrum).derived
    found: dict[str, float | None] = {}
    for name, (frequency, resistance) in _ARCS.items():
        if frequency in derived:
            # An arc that may have no size at all still has a frequency, but labels nothing.
            shows = quotable(derived[resistance]) or derived[resistance].verdict == "lower_bound"
            found[name] = quotable(derived[frequency]) if shows else None
    values = result.values(spectrum, draws=0 if result._chain is None else _DRAWS)
    if alone := found.get("channel"):
        found["channel"] = _channel_frequency(model_spec(result.model), values, alone)
    if "R_proton" in derived:
        known = quotable(derived["R_proton"]) and quotable(derived["C_area"])
        found["proton"] = float(np.median(proton_frequency(values))) if known else None
    return found


def _channel_frequency(model: ModelSpec, values: Mapping[str, Value], f_chan: float) -> float:
    """The peak of what a finite air flow adds to -Im Z. Unlike f_chan, it allows for the GDL."""
    grid = f_chan * np.geomspace(0.01, 5, 200)
    added = call(model.cathode, values, grid) - call(model.cathode, {**values, "lam": 1e6}, grid)
    return float(np.median(grid[np.argmin(added.imag, axis=-1)]))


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
    if "R_ccl" in fitted.derived and frequencies:
        yield "Oxygen transport in the catalyst layer labels no peak, but adds to their resistance."


def _stored_oxygen(fitted: FittedSpectrum, placed: Mapping[str, float]) -> Iterator[str]:
    alone = quotable(fitted.derived["f_chan"]) if "channel" in placed else None
    if alone and placed["channel"] < 0.8 * alone:
        yield (
            "The channel process lies below f_chan, which is the peak of a channel without a GDL: "
            "the GDL stores oxygen too, and slows it."
        )


def _catalyst_layer(fitted: FittedSpectrum, placed: Mapping[str, float]) -> Iterator[str]:
    """How the double layer reshapes the GDL arc."""
    if "GDL" not in placed or not (warburg := quotable(fitted.derived["f_W"])):
        return
    if placed["GDL"] < 0.8 * warburg:
        yield (
            f"The catalyst layer's capacitance pulls the GDL arc down to {_hertz(placed['GDL'])}, "
            f"from the Warburg frequency of {_hertz(warburg)}. Reading the arc as a plain "
            "Warburg element would give too low a D_b."
        )
    elif placed.get("faradaic", 0) > 10 * warburg:
        yield (
            "The double layer responds far faster than the GDL, as in a thin catalyst layer, so "
            "the GDL impedance has a second, high-frequency feature near f_faradaic."
        )


def _factor(first: float, second: float) -> float:
    return math.exp(abs(math.log(first / second)))


def _hertz(frequency: float) -> str:
    return f"{rounded(frequency, digits=2)} Hz"
