"""Which measurements the model can describe, and which of them are worth ranking."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cathodefit.errors import InputError
from cathodefit.inference.problem import Block
from cathodefit.interpretation import validity
from cathodefit.planning.records import Measurement, measuring_time
from cathodefit.planning.state import State
from cathodefit.rounding import rounded_outwards
from cathodefit.spectrum import Spectrum

HIGHER = "higher current"
HEADROOM = 0.8
"""No suggestion goes beyond this share of the limiting current."""
_LOWEST, _HIGHEST = 0.01, 1e4
"""Suggested sweeps stay within these Hz: cells drift below, and cables dominate above."""
_MOST_POINTS = 2000
_LEAN = 1.5
"""The lowest stoichiometry to suggest."""


def sweep(fmin: float, fmax: float, per_decade: float, **rest: Any) -> Measurement:
    """A measurement with evenly spaced points, and the time that it takes."""
    if not 1e-6 <= fmin < fmax <= 1e8:
        raise InputError(
            f"Cannot sweep from {fmin:g} to {fmax:g} Hz. "
            "Give an --fmin below --fmax, both between 1e-6 and 1e8 Hz."
        )
    points = per_decade * math.log10(fmax / fmin) + 1
    if not 2.5 < points <= _MOST_POINTS:
        raise InputError(
            f"That sweep has {max(points, 0):.0f} points, and 3 to {_MOST_POINTS} can be planned. "
            "Change --points-per-decade, --fmin or --fmax."
        )
    seconds = measuring_time(np.geomspace(fmin, fmax, round(points)))
    return Measurement(fmin=fmin, fmax=fmax, points=round(points), seconds=seconds, **rest)


def objection(state: State, **other: float) -> str:
    """Why the model does not hold for `state`, with `other` values; empty if it does."""
    values = {**state.values, **other}
    if not _possible(state, values):
        return "The cell is past its limiting current."
    z = state.model.impedance(state.frequency, values)
    spectrum = Spectrum(state.frequency, z, "ohm cm2")
    block = Block(state.label, state.model, spectrum, (1 + 1j) * np.abs(z), values, {})
    notice = state.model.objection(spectrum, values["J"])
    notice = notice or next(validity.check_spectrum(block, np.empty(0)), None)
    return notice.message if notice else ""


def require_valid(state: State) -> None:
    if not (reason := objection(state)):
        return
    J = state.values["J"]
    highest = highest_current(state, [{}], J, headroom=1.0)
    limit = rounded_outwards(highest, up=False)
    remedy = f" At these values the model holds up to {limit} A/cm2." if highest else ""
    raise InputError(f"Nothing can be predicted at {J:.3g} A/cm2. {reason}{remedy}")


def is_safe(
    state: State, plausible: Sequence[Mapping[str, float]], headroom: float = HEADROOM
) -> bool:
    """Does the model hold, well short of the limiting current, for each set of other values?"""
    further = {"J": state.values["J"] / headroom}
    return all(
        _possible(state, {**state.values, **other, **further}) and not objection(state, **other)
        for other in plausible
    )


def highest_current(
    state: State, plausible: Sequence[Mapping[str, float]], most: float, headroom: float = HEADROOM
) -> float:
    """The highest current density up to `most` that is safe, to 2 %; zero if there is none."""
    J, pending = most, list(plausible)
    while pending and most / 1000 < J:
        if is_safe(replace(state, values={**state.values, "J": J}), pending[-1:], headroom):
            pending.pop()
        else:
            J *= 0.98
    return 0.0 if pending else J


def variations(
    usual: Measurement, currents: Sequence[float], highest: float, band: tuple[float, float]
) -> Iterator[tuple[str, Measurement]]:
    """Change one thing at a time, within the `band` that the model is trusted in.

    `currents` are those that have been used, and `highest` is the most that is safe.
    """
    yield "same again", usual
    per_decade = (usual.points - 1) / math.log10(usual.fmax / usual.fmin)
    kept = ("current_density", "stoichiometry", "noise", "misfit")
    rest = {name: getattr(usual, name) for name in kept}
    yield "twice the points", sweep(usual.fmin, usual.fmax, min(2 * per_decade, 100), **rest)
    if (fmin := max(usual.fmin / 10, _LOWEST, band[0])) < usual.fmin / 1.5:
        yield "lower frequencies", sweep(fmin, usual.fmax, per_decade, **rest)
    if (fmax := min(usual.fmax * 10, _HIGHEST, band[1])) > usual.fmax * 1.5:
        yield "higher frequencies", sweep(usual.fmin, fmax, per_decade, **rest)
    low, high = min(currents), max(currents)
    others = low / 4, low / 2, min((high * highest) ** 0.5, highest), highest
    for J in sorted({_round(each) for each in others if each}):
        if not low / 1.1 < J < high * 1.1:
            yield "lower current" if low > J else HIGHER, replace(usual, current_density=J)
    if low < high:
        yield "lowest current again", replace(usual, current_density=low)
    if lam := usual.stoichiometry:
        if (lean := max(_round(lam / 2), _LEAN)) < lam / 1.1:
            yield "less air", replace(usual, stoichiometry=lean)
        if lam < 10:
            yield "more air", replace(usual, stoichiometry=_round(2.01 * lam))


def _possible(state: State, values: Mapping[str, float]) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isfinite(state.model.impedance(state.frequency, values)).all())


def _round(value: float) -> float:
    """Down, to two digits."""
    return float(rounded_outwards(value, up=False))
