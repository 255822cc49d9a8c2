"""Profile likelihoods: the lowest chi-square with one variable held, as that variable moves."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.measurements import Term
from cathodefit.inference.optimize.descent import (
    chi_square,
    descend,
    eliminate,
    linearize,
    restrict,
)
from cathodefit.inference.optimize.modes import THRESHOLD, Modes
from cathodefit.inference.optimize.spline import on_spline
from cathodefit.inference.problem import Problem

CLEAR = 9.0
"""The rise that closes an interval. Noise alone often gives THRESHOLD on a flat profile."""
_CEILING = 10.0
_STRIDE = 0.7
"""The rise in the square root of chi-square that one step aims at."""
_MOST_STEPS = 40
_MOST_EXACT = 4


class Trace(NamedTuple):
    """One variable's profile: all coordinates at each point, and chi-square above the peak's.

    The low or high end is `closed` if the data, and not the end of a range, make it rise there.
    """

    x: Array
    rise: Array
    closed: tuple[bool, bool]


class _Walk(NamedTuple):
    """One side of a profile; `propped` if it rose only against another's default bound."""

    x: Array
    chi2: Array
    propped: bool


def trace_profiles(problem: Problem, modes: Modes) -> list[Trace]:
    """Walk outwards from every mode, until chi-square has clearly risen or the range ends."""
    pieces: list[list[_Walk]] = [[] for _ in problem.variables]
    for peak, chi2, covariance in zip(modes.x, modes.chi2, modes.covariance, strict=True):
        variance = np.minimum(np.diag(covariance), np.diag(modes.covariance[0]))
        moved = (peak - modes.x[0]) ** 2 > variance
        for columns, profiled, terms in _subproblems(problem, modes.terms, peak):
            if moved.any() and not moved[profiled].any():
                continue  # This mode differs from the first only in other spectra.
            bounds = problem.lower[columns], problem.upper[columns]
            spread = covariance[np.ix_(columns, columns)]
            walks = list(_walk(terms, peak[columns], spread, np.isin(columns, profiled), *bounds))
            propped = _propped(problem, columns, terms, walks)
            # Variables of other spectra follow the shared ones linearly.
            follow = np.linalg.solve(spread, covariance[columns])
            for (index, points, rise), prop in zip(walks, propped, strict=True):
                x = np.clip(peak + (points - peak[columns]) @ follow, problem.lower, problem.upper)
                x[:, columns] = points
                pieces[columns[index]].append(_Walk(x, chi2 + rise, prop))
    return [_join(column, each, modes.chi2[0]) for column, each in enumerate(pieces)]


def _subproblems(
    problem: Problem, terms: Sequence[Term], peak: Array
) -> Iterator[tuple[Array, Array, list[Term]]]:
    """Columns to move, columns to profile, and terms.

    Shared variables are profiled on the whole problem. So are all, of a few spectra. Of many, the
    others are replaced by their quadratic form, so that the total cost stays linear.
    """
    used, users = [group.columns for group in problem.groups], problem.users
    if (users > 1).any():
        exact = len(used) <= _MOST_EXACT
        yield np.arange(len(peak)), np.flatnonzero((users > 1) | exact), list(terms)
        if exact:
            return
    quadratics = [linearize([term], peak) for term in terms] if len(used) > 1 else []
    for columns in used:
        inner = restrict(terms, columns)
        outer = [
            quadratic
            for quadratic, term in zip(quadratics, terms, strict=False)
            if not np.isin(term.columns, columns).all()
        ]
        if outer:
            gradient = np.sum([each.gradient for each in outer], axis=0)
            fisher = np.sum([each.fisher for each in outer], axis=0)
            inner.append(_condense(problem, peak, columns, gradient, fisher))
        if (users[columns] == 1).any():
            yield columns, columns[users[columns] == 1], inner


def _condense(problem: Problem, peak: Array, kept: Array, gradient: Array, fisher: Array) -> Term:
    """A quadratic form as a term in the `kept` columns, minimised over the rest."""
    rest = np.setdiff1d(np.arange(len(peak)), kept)
    precision = fisher.copy()
    precision[rest, rest] += problem.range_precision[rest, rest]
    _, reduced = eliminate(gradient, precision, kept, rest)
    strengths, axes = np.linalg.eigh(reduced)
    roots = np.sqrt(np.maximum(strengths, 1e-6))
    offset = gradient[kept] @ axes / roots
    return Term(np.arange(len(kept)), lambda x: (x - peak[kept]) @ axes * roots + offset)


def _walk(
    terms: Sequence[Term], peak: Array, spread: Array, profiled: Array, lower: Array, upper: Array
) -> Iterator[tuple[int, Array, Array]]:
    """Step all profiles in both directions together. Yields each one's index, points and rise."""
    index = np.repeat(np.flatnonzero(profiled), 2)
    side = np.resize([-1.0, 1.0], len(index))
    frozen = np.eye(len(peak), dtype=bool)[index]
    end, longest = np.where(side > 0, upper[index], lower[index]), (upper - lower)[index] / 12
    lowest, spline = chi_square(terms, peak), on_spline(terms, peak, fine=True)
    variance = np.diag(spread)[index]
    heading = spread[index] / variance[:, None]
    step = np.minimum(_STRIDE * np.sqrt(variance), longest / 4)
    x, height = np.tile(peak, (len(index), 1)), np.zeros(len(index))
    found = [[(peak, 0.0)] for _ in index]
    going = side * (end - peak[index]) > 1e-9
    for _ in range(_MOST_STEPS):
        rows = np.flatnonzero(going)
        if not rows.size:
            break
        move = side[rows] * np.minimum(step[rows], np.abs(end[rows] - x[rows, index[rows]]))
        trial, _ = descend(
            spline, x[rows] + move[:, None] * heading[rows], lower, upper,
            frozen=frozen[rows], iterations=15, tolerance=0.03,
        )  # fmt: skip
        chi2 = chi_square(terms, trial)  # The spline finds the way, but gives no height.
        reached = np.sqrt(np.maximum(chi2 - lowest, 0))
        climb = reached - height[rows]
        # A steep climb is more likely a failed descent than a wall: retry with a shorter step.
        taken = (climb < 2.5 * _STRIDE) | (np.abs(move) < 1e-6)
        step[rows] = np.abs(move) * np.clip(_STRIDE / np.maximum(climb, 1e-9), 0.2, 2.5)
        step = np.minimum(step, longest)
        rows, trial, move = rows[taken], trial[taken], move[taken]
        heading[rows] = (trial - x[rows]) / move[:, None]
        x[rows], height[rows] = trial, reached[taken]
        for row, point, rise in zip(rows, trial, chi2[taken] - lowest, strict=True):
            found[row].append((point, rise))
        going[rows] = (height[rows] ** 2 < _CEILING) & (np.abs(end - x[frozen])[rows] > 1e-9)
    for column, steps in zip(index.tolist(), found, strict=True):
        yield column, np.array([each[0] for each in steps]), np.array([each[1] for each in steps])


def _propped(
    problem: Problem,
    columns: Array,
    terms: Sequence[Term],
    walks: Sequence[tuple[int, Array, Array]],
) -> Array:
    """Mark the walks whose rise vanishes once the default ranges are widened."""
    ends = np.array([points[-1] for _, points, _ in walks])
    frozen = np.eye(len(columns), dtype=bool)[[index for index, _, _ in walks]]
    pinned = (ends <= problem.lower[columns] + 1e-6) | (ends >= problem.upper[columns] - 1e-6)
    suspect = np.array([rise[-1] >= CLEAR for _, _, rise in walks]) & (pinned & ~frozen).any(axis=1)
    if suspect.any():
        lower, upper = (each[columns] for each in problem.loose_bounds)
        starts = np.vstack([walks[0][1][0], ends[suspect]])
        held = np.vstack([np.zeros(len(columns), dtype=bool), frozen[suspect]])
        spline = on_spline(terms, starts[0])
        x, _ = descend(spline, starts, lower, upper, frozen=held, iterations=15, tolerance=0.03)
        chi2 = chi_square(terms, x)
        suspect[suspect] = chi2[1:] - chi2.min() < THRESHOLD
    return np.asarray(suspect)


def _join(column: int, walks: Sequence[_Walk], at_peak: float) -> Trace:
    """The lower envelope of the walks. It dips below zero where one passed a better optimum."""
    x = np.concatenate([walk.x for walk in walks])
    chi2 = np.concatenate([walk.chi2 for walk in walks])
    propped = np.concatenate([[walk.propped] * len(walk.x) for walk in walks])
    envelope = chi2.copy()
    for points, heights, _ in walks:
        order = np.argsort(points[:, column])
        along = np.interp(x[:, column], points[order, column], heights[order], np.inf, np.inf)
        envelope = np.minimum(envelope, along)
    kept = np.flatnonzero(chi2 <= envelope + 1e-9)
    kept = kept[np.unique(x[kept, column], return_index=True)[1]]
    rise = chi2[kept] - at_peak
    low, high = (bool(rise[end] >= CLEAR and not propped[kept[end]]) for end in (0, -1))
    return Trace(x[kept], rise, (low, high))


def crossings(x: Array, rise: Array) -> tuple[float, float]:
    """The outermost places where a profile passes THRESHOLD, or else its ends."""
    inside, height = np.flatnonzero(rise <= THRESHOLD), np.sqrt(np.maximum(rise, 0))
    low, high = ([inside[0], max(inside[0] - 1, 0)], [inside[-1], min(inside[-1] + 1, len(x) - 1)])
    return (
        float(np.interp(THRESHOLD**0.5, height[low], x[low])),
        float(np.interp(THRESHOLD**0.5, height[high], x[high])),
    )
