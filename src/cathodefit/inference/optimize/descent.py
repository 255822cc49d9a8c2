"""Levenberg-Marquardt on many starting points at once.

A model call costs about the same for one parameter set as for ten, so searches and profiles run
as batches. Each term is differentiated only along its own columns, which keeps a joint fit's cost
linear in the number of spectra.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.measurements import Term

_DIFFERENCE = 1e-7
_LONGEST_STEP = 2.0
_DAMPING_TRIALS = np.array([0.03, 0.5, 10.0])
_APART = 25.0
"""Squared distance, in standard deviations, beyond which two minima are different."""


class Quadratic(NamedTuple):
    """chi2(x + step) is about chi2 + 2 gradient . step + step . fisher . step."""

    chi2: Array
    gradient: Array
    fisher: Array


def chi_square(terms: Sequence[Term], x: Array) -> Array:
    total = np.zeros(x.shape[:-1])
    for columns, residuals in terms:
        total += np.square(residuals(x[..., columns])).sum(axis=-1)
    return total


def differentiate(term: Term, x: Array, held: Array | None = None) -> tuple[Array, Array]:
    """A term's residuals, and their derivatives with one row for each of its columns.

    Where `x` has rows, its entries that are `held` get no step, which spares the model that work.
    """
    count = len(term.columns)
    steps, moving = _DIFFERENCE * np.eye(count + 1, count, -1), np.ones(count, dtype=bool)
    if held is not None:
        moving &= ~held[:, term.columns].all(axis=0)
        steps = steps[np.append(True, moving)] * ~held[:, None, term.columns]
    found = term.residuals(x[..., None, term.columns] + steps)
    slopes = np.zeros((*x.shape[:-1], count, found.shape[-1]))
    slopes[..., moving, :] = (found[..., 1:, :] - found[..., :1, :]) / _DIFFERENCE
    return found[..., 0, :], slopes


def linearize(terms: Sequence[Term], x: Array) -> Quadratic:
    return _quadratic(terms, (differentiate(term, x) for term in terms), x)


def _quadratic(terms: Sequence[Term], slopes: Iterable[tuple[Array, Array]], x: Array) -> Quadratic:
    chi2, gradient = np.zeros(x.shape[:-1]), np.zeros(x.shape)
    fisher = np.zeros((*x.shape, x.shape[-1]))
    for term, (residuals, rows) in zip(terms, slopes, strict=True):
        chi2 += np.square(residuals).sum(axis=-1)
        gradient[..., term.columns] += (rows @ residuals[..., None])[..., 0]
        fisher[..., term.columns[:, None], term.columns] += rows @ rows.swapaxes(-1, -2)
    return Quadratic(chi2, gradient, fisher)


def descend(
    terms: Sequence[Term],
    starts: Array,
    lower: Array,
    upper: Array,
    *,
    frozen: Array | None = None,
    iterations: int = 100,
    tolerance: float = 1e-3,
) -> tuple[Array, Array]:
    """Minimise from each row of `starts`, holding the `frozen` entries. Returns x and chi2.

    A row stops when a step gains less than `tolerance`, which is relative while chi2 is below 1.
    """
    x = np.clip(starts, lower, upper)
    held = np.broadcast_to(False if frozen is None else frozen, x.shape)
    chi2, damping = np.full(len(x), np.inf), np.full(len(x), np.nan)
    active = np.arange(len(x))
    for _ in range(iterations):
        here = x[active]
        slopes = [differentiate(term, here, held[active]) for term in terms]
        before, gradient, fisher = _quadratic(terms, slopes, here)
        damping[active] = np.where(np.isnan(damping[active]), 0.1 * before, damping[active])
        blocked = held[active] | np.where(gradient > 0, here <= lower, here >= upper)
        dampings = damping[active, None] * _DAMPING_TRIALS
        steps = _steps(gradient[:, None], fisher, blocked, dampings)
        trials = np.clip(here[:, None] + steps, lower, upper)
        after, strayed = _try(terms, slopes, here, trials)
        # A straight step runs up the wall of a curved valley. A second one, with the same
        # derivatives, brings it back down (geodesic acceleration: Transtrum and Sethna 2012).
        if (bent := after[:, 0] > np.minimum(before, after[:, 1:].min(axis=1))).any():
            back = _steps(strayed[bent], fisher[bent], blocked[bent], dampings[bent])
            again = np.clip(trials[bent] + back, lower, upper)
            lowered = chi_square(terms, again)
            trials[bent] = np.where((lowered < after[bent])[..., None], again, trials[bent])
            after[bent] = np.minimum(lowered, after[bent])
        best = np.arange(len(active)), after.argmin(axis=1)
        gain = before - after[best]
        x[active] = np.where(gain[:, None] > 0, trials[best], here)
        chi2[active] = np.minimum(before, after[best])
        damping[active] = np.where(gain > 0, dampings[best], 30 * dampings[:, -1])
        # Heavy damping alone can make the gain small, so it must be light before a row stops.
        settled = (gain < tolerance * np.minimum(before, 1)) & (dampings[:, 0] < 0.01 * before)
        active = active[~np.where(gain > 0, settled, np.ptp(after, axis=1) <= tolerance)]
        if not active.size:
            break
    return x, chi2


def _try(
    terms: Sequence[Term], slopes: Sequence[tuple[Array, Array]], here: Array, trials: Array
) -> tuple[Array, Array]:
    """Chi-square at the `trials`, and the gradient of what the `slopes` did not foresee there."""
    chi2, strayed, steps = (
        np.zeros(trials.shape[:-1]),
        np.zeros(trials.shape),
        trials - here[:, None],
    )
    for (columns, function), (residuals, rows) in zip(terms, slopes, strict=True):
        found = function(trials[..., columns])
        chi2 += np.square(found).sum(axis=-1)
        unforeseen = found - residuals[:, None] - steps[..., columns] @ rows
        strayed[..., columns] += unforeseen @ rows.swapaxes(1, 2)
    return chi2, strayed


def _steps(gradient: Array, fisher: Array, blocked: Array, dampings: Array) -> Array:
    moving = ~blocked
    fisher = fisher * moving[:, :, None] * moving[:, None, :]
    rounding = 1e-14 * np.trace(fisher, axis1=1, axis2=2)[:, None] + 1e-30
    system = fisher[:, None] + (dampings + rounding)[..., None, None] * np.eye(moving.shape[1])
    steps = -np.linalg.solve(system, (gradient * moving[:, None])[..., None])[..., 0]
    return np.asarray(np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP))


def eliminate(gradient: Array, precision: Array, kept: Array, others: Array) -> tuple[Array, Array]:
    """A quadratic in the `kept` coordinates, with the `others` at their best."""
    link = precision[np.ix_(others, kept)]
    follow = np.linalg.solve(precision[np.ix_(others, others)], link).T
    return gradient[kept] - follow @ gradient[others], precision[np.ix_(kept, kept)] - follow @ link


def separate(x: Array, precision: Array, most: int) -> list[int]:
    """The rows of `x`, which is sorted best first, that are different minima.

    Of too many, the first is kept with those that lie farthest from it and from each other.
    """
    steps = x[:, None] - x
    squares = (steps @ precision * steps).sum(axis=2)
    distance = np.minimum(squares, squares.T)
    distinct, kept = [0], [0]
    for index in range(1, len(x)):
        if (distance[index, distinct] > _APART).all():
            distinct.append(index)
    while len(kept) < min(most, len(distinct)):
        kept.append(distinct[distance[np.ix_(distinct, kept)].min(axis=1).argmax()])
    return sorted(kept)


def restrict(terms: Sequence[Term], columns: Array) -> list[Term]:
    """The terms that depend on `columns` alone, as functions of `x[..., columns]`."""
    position = {column: index for index, column in enumerate(columns.tolist())}
    return [
        Term(np.array([position[each] for each in term.columns], dtype=int), term.residuals)
        for term in terms
        if all(each in position for each in term.columns)
    ]
