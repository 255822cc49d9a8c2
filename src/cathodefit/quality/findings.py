"""The notices of the check: what the Kramers-Kronig test and the DRT found, and what to do."""

from collections.abc import Iterator

import numpy as np

from cathodefit._types import Floats
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.phrases import Option, Phrase, phrase
from cathodefit.quality.band import decades, exact, lower_limit, upper_limit
from cathodefit.quality.kramers_kronig import Consistency, Drift

OUTLIER_SHARE = 0.1
"""More outliers than this share of the points make a spectrum invalid."""
_NOISE_LIMIT, _SPARSE_NOISE_LIMIT = 0.05, 0.25
"""Points that scatter by more than this share of |Z| cannot be said to pass the test. A sparse
sweep has the second limit, since arcs that it does not resolve look like noise."""
_SPARSE = 3
"""A sweep with fewer points a decade is sparse."""
_WEAK = 0.25
"""The test is weak if a drift of this share of |Z| could pass it."""
_POOR_DRT = 0.02
"""The rms misfit, as a share of |Z|, beyond which a DRT may be only a rough guide."""
_LISTED = 6
"""The most outliers whose frequencies a notice lists."""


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
    return bool(np.unique(frequency).size < _SPARSE * decades(frequency))


def _noise_limit(frequency: Floats) -> float:
    return _SPARSE_NOISE_LIMIT if _is_sparse(frequency) else _NOISE_LIMIT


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
        phrase("A fit sets such points aside, unless it is given {keep_all}."),
        values={"outliers": where.size, "points": frequency.size},
    )


def percent(share: float) -> str:
    """Write a share in per cent, to two digits."""
    return f"{float(f'{100 * share:.2g}'):g} %"
