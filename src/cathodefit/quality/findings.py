"""What the Kramers-Kronig test means for the user: which points to trust, and what to do."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from cathodefit._types import Floats
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.phrases import Option, Phrase, joined, phrase
from cathodefit.quality.kramers_kronig import DRIFT_FLOOR, Consistency, Drift

FEWEST_POINTS = 10
NOISE_LIMIT = 0.05
"""Points that scatter by more than this share of |Z| cannot be said to pass the test."""

_FEWEST_A_DECADE = 1.5
_ROUGH = 0.02  # an end is left out if it scatters more than this, and far more than the rest
_SHOULDER = 2.0
OUTLIER_SHARE = 0.1
_SPARSE = 3  # points a decade; with fewer, unresolved arcs can pass for noise
_SPARSE_NOISE_LIMIT = 0.25
_WEAK = 0.25
_POOR_DRT = 0.02
_SET_ASIDE = phrase("A fit sets such points aside, unless it is given {keep_all}.")
SET_ASIDE = str(_SET_ASIDE)
_LISTED = 6


def is_testable(frequency: Floats) -> bool:
    """Are there enough different frequencies, and close enough together?"""
    distinct = np.unique(frequency).size
    return bool(distinct >= FEWEST_POINTS and distinct >= _FEWEST_A_DECADE * _decades(frequency))


def _decades(frequency: Floats) -> float:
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
    """Return most of the points, such that they drift by less than the floor, if there are any."""
    size = test.outlier.size
    if test.drift is None:
        return slice(0, size)
    profile = test.drift.profile
    for distance in (profile, 1 - profile):
        near = np.flatnonzero(abs(test.drift.size) * distance < DRIFT_FLOOR / 3)
        if near.size >= max(FEWEST_POINTS, size / 2):
            return slice(int(near[0]), int(near[-1]) + 1)
    return None


def end_notices(frequency: Floats, test: Consistency, quiet: slice) -> Iterator[Notice]:
    """Describe the ends that `quiet_part` cut off."""
    ends = (
        (slice(0, quiet.start), "below", "fmin", lower_limit(frequency, quiet.start)),
        (slice(quiet.stop, None), "above", "fmax", upper_limit(frequency, quiet.stop)),
    )
    for part, side, key, limit in ends:
        residual = test.residual[part]
        if residual.size:
            scatter = float(np.sqrt(np.mean(np.abs(residual) ** 2) / 2))
            unusable = np.median(test.scatter[part]) > _noise_limit(frequency)
            yield Notice(
                "unusable-end" if unusable else "noisy-end",
                f"The points {side} {exact(limit)} Hz ({residual.size} of {frequency.size}) miss "
                f"the Kramers-Kronig curve by {percent(scatter)} rms, far more than the rest.",
                phrase("Leave them out with {}.", Option(key, exact(limit))),
                values={key: limit, "scatter": scatter},
            )


def drt_notices(misfit: float, test: Consistency) -> Iterator[Notice]:
    """Warn if no distribution of relaxation times comes near the points."""
    if misfit > max(_POOR_DRT, 2 * test.noise):
        yield Notice(
            "drt-misfit",
            f"The DRT misses the spectrum by {percent(misfit)} rms, against a noise of "
            f"{percent(test.noise)}.",
            "Take its peaks as a rough guide only.",
            values={"misfit": misfit, "noise": test.noise},
        )


def verdict_notices(frequency: Floats, test: Consistency, steady: Phrase) -> Iterator[Notice]:
    """Describe the test's findings. `steady` holds the options that cut off a drift, if any do."""
    if test.drift is not None:
        yield _drift_notice(frequency, test.drift, steady)
    if test.misfit:
        worst = frequency[np.argmax(np.where(test.outlier, 0, np.abs(test.residual)))]
        yield Notice(
            "kk-violation",
            f"The spectrum departs from the Kramers-Kronig relations by {percent(test.misfit)} "
            f"rms, most near {worst:.3g} Hz.",
            phrase(
                "Check the sign of Im Z ({imag_sign}), or measure again on a steady cell with a "
                "smaller amplitude."
            ),
            values={"misfit": test.misfit, "frequency": worst},
        )
    elif test.noise > _noise_limit(frequency):
        yield Notice(
            "too-noisy",
            f"The noise is {percent(test.noise)} of |Z|, too much for the test to pass the "
            "spectrum.",
            "Measure again with more periods or a larger amplitude.",
            values={"noise": test.noise},
        )
    elif _is_sparse(frequency):
        yield Notice(
            "weak-test",
            f"With fewer than {_SPARSE} points a decade the test can hardly tell noise, drift and "
            "the spectrum's own shape apart.",
            "Measure at least 5 points a decade.",
        )
    elif test.sensitivity > _WEAK and test.drift is None:
        yield Notice(
            "weak-test",
            f"A drift of {percent(min(test.sensitivity, 1))} could have passed unseen.",
            "For a sharper test, measure a wider band, more points or more periods.",
            values={"sensitivity": test.sensitivity},
        )
    if test.steps:
        where = listing(
            [f"{float(f'{at:.2g}'):g} Hz ({percent(abs(by))})" for at, by in test.steps]
        )
        yield Notice(
            "range-step",
            f"The impedance steps near {where}, as where an instrument changes its range.",
            "To avoid it, measure in one fixed range.",
            detail="A fit allows for that as misfit.",
        )
    if test.outlier.any():
        yield _outlier_notice(frequency, test)


def _is_sparse(frequency: Floats) -> bool:
    return bool(np.unique(frequency).size < _SPARSE * _decades(frequency))


def _noise_limit(frequency: Floats) -> float:
    return _SPARSE_NOISE_LIMIT if _is_sparse(frequency) else NOISE_LIMIT


def _drift_notice(frequency: Floats, drift: Drift, steady: Phrase) -> Notice:
    change = f"about {percent(abs(drift.size))} {'larger' if drift.size > 0 else 'smaller'}"
    if drift.sudden:
        edge = frequency[np.argmax(drift.profile < 0.5)]
        what = f"jumped during the sweep: it is {change} below {edge:.3g} Hz than above"
    else:
        what = f"drifted during the sweep: it was {change} at the low end than at the high end"
    if steady:
        remedy = phrase(
            "Let the cell settle and measure again, or fit the steady part with {}.", steady
        )
    else:
        remedy = phrase("Let the cell settle and measure again; {fmin} and {fmax} cannot cure it.")
    return Notice("drift", f"The impedance {what}.", remedy, values={"drift": drift.size})


def _outlier_notice(frequency: Floats, test: Consistency) -> Notice:
    where = frequency[test.outlier]
    listed = ", ".join(f"{f:.4g}" for f in where[:_LISTED]) + " Hz"
    listed += f" and {where.size - _LISTED} more" if where.size > _LISTED else ""
    many = where.size > max(2, OUTLIER_SHARE * frequency.size)
    return Notice(
        "many-outliers" if many else "outliers",
        f"{where.size} of {frequency.size} points {'misses' if where.size == 1 else 'miss'} the "
        f"Kramers-Kronig curve, by up to {percent(np.abs(test.residual[test.outlier]).max())} of "
        f"|Z|: at {listed}.",
        _SET_ASIDE,
        values={"outliers": where.size, "points": frequency.size},
    )


def lower_limit(frequency: Floats, start: int) -> float:
    """Return a short number that, as fmin, keeps the points from `start` on."""
    return _between(frequency[start], frequency[start - 1] if start else 0.0, ROUND_FLOOR)


def upper_limit(frequency: Floats, stop: int) -> float:
    """Return a short number that, as fmax, keeps the points before `stop`."""
    beyond = frequency[stop] if stop < frequency.size else np.inf
    return _between(frequency[stop - 1], beyond, ROUND_CEILING)


def band_options(frequency: Floats, part: slice) -> Phrase:
    """The options fmin and fmax that select these points. An end that stays needs none."""
    options = []
    if part.start > 0:
        options.append(Option("fmin", exact(lower_limit(frequency, part.start))))
    if part.stop < frequency.size:
        options.append(Option("fmax", exact(upper_limit(frequency, part.stop))))
    return joined(options)


def percent(share: float) -> str:
    """Write a share in per cent, to two digits."""
    return f"{float(f'{100 * share:.2g}'):g} %"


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
