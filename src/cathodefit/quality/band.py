"""Bands of frequency: the one that the user asks for, and those that the test shows to be sound.

Except in `select_band` the frequencies are in Hz and ascend, and a band is a slice of them.
"""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from cathodefit._types import Array, Floats
from cathodefit.phrases import Option, Phrase, joined
from cathodefit.quality.kramers_kronig import DRIFT_FLOOR, Consistency

FEWEST_POINTS, _FEWEST_A_DECADE = 10, 1.5
"""The Kramers-Kronig test needs this many different frequencies, in all and in each decade."""
_ROUGH = 0.02
"""An end is left out if it scatters by more than this share of |Z|, and far more than the rest."""
_SHOULDER = 2.0
"""Points just below a rough upper end go too, while they scatter this many times the median."""


def select_band(frequency: Floats, low: float, high: float) -> tuple[Array, int]:
    """Choose the points of a band.

    Parameters
    ----------
    frequency
        In Hz, in the order measured.
    low, high
        The ends of the band in Hz, included; `units.to_band` makes them from what was typed.

    Returns
    -------
    The indices of the points by ascending frequency, with repeats in the order measured, and the
    number of different frequencies among them. A repeat adds nothing to the shape of a spectrum.
    """
    inside = np.flatnonzero((frequency >= low) & (frequency <= high))
    return inside[np.argsort(frequency[inside], kind="stable")], np.unique(frequency[inside]).size


def is_testable(frequency: Floats) -> bool:
    """Are there enough different frequencies, and close enough together?"""
    distinct = np.unique(frequency).size
    return bool(distinct >= FEWEST_POINTS and distinct >= _FEWEST_A_DECADE * decades(frequency))


def decades(frequency: Floats) -> float:
    """How many decades the frequencies span."""
    return float(np.ptp(np.log10(frequency)))


def quiet_part(frequency: Floats, test: Consistency) -> slice:
    """Return the points left when ends that scatter far more than the rest are cut off."""
    rough = test.scatter > max(_ROUGH, 3 * test.scatter.min())
    # The run in which quiet points outnumber rough ones the most; it spans a rough patch within.
    total = np.concatenate([[0], np.cumsum(np.where(rough, -1, 1))])
    stop = int(np.argmax(total - np.minimum.accumulate(total)))
    start = int(np.argmin(total[:stop]))
    # An instrument fails gradually towards its highest frequency, so the shoulder goes too.
    calm = np.flatnonzero(test.scatter[:stop] <= _SHOULDER * np.median(test.scatter[start:stop]))
    stop = int(calm[-1]) + 1 if stop < rough.size else stop
    # If much of a spectrum is systematically off, the fault does not lie with its ends.
    fewest = 0.7 * rough.size if test.misfit or test.drift else 0
    enough = stop - start >= fewest and np.unique(frequency[start:stop]).size >= FEWEST_POINTS
    return slice(start, stop) if enough else slice(0, rough.size)


def steady_part(test: Consistency) -> slice | None:
    """Return a band with at least half of the points and next to no drift, if there is one."""
    size = test.outlier.size
    if test.drift is None:
        return slice(0, size)
    profile = test.drift.profile
    for distance in (profile, 1 - profile):
        near = np.flatnonzero(abs(test.drift.size) * distance < DRIFT_FLOOR / 3)
        if near.size >= max(FEWEST_POINTS, size / 2):
            return slice(int(near[0]), int(near[-1]) + 1)
    return None


def lower_limit(frequency: Floats, start: int) -> float:
    """Return a short number that, as fmin, keeps the points from `start` on."""
    return _between(frequency[start], frequency[start - 1] if start else 0.0, ROUND_FLOOR)


def upper_limit(frequency: Floats, stop: int) -> float:
    """Return a short number that, as fmax, keeps the points before `stop`."""
    beyond = frequency[stop] if stop < frequency.size else np.inf
    return _between(frequency[stop - 1], beyond, ROUND_CEILING)


def as_options(frequency: Floats, part: slice) -> Phrase:
    """The options fmin and fmax that select these points. An end that stays needs none."""
    options = []
    if part.start > 0:
        options.append(Option("fmin", exact(lower_limit(frequency, part.start))))
    if part.stop < frequency.size:
        options.append(Option("fmax", exact(upper_limit(frequency, part.stop))))
    return joined(options)


def _between(kept: float, dropped: float, rounding: str) -> float:
    """Round `kept` towards `dropped`, to as few digits as stop short of it."""
    for digits in range(2, 13):
        limit = float(Context(digits, rounding).plus(Decimal(repr(float(kept)))))
        if min(kept, dropped) < limit < max(kept, dropped) or limit == kept:
            return limit
    return float(kept)


def exact(limit: float) -> str:
    """Write a limit so that it reads back as the same number."""
    return repr(limit).removesuffix(".0")
