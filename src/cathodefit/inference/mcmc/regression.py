"""The mean and spread of one coordinate, given features of others.

The mean follows a ridge and the spread follows a funnel, so that `straightening` can remove both.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from cathodefit._types import Array

_SIGNIFICANT = 6.0
"""The squared t value that earns a feature its place in a regression."""
_REACH = 3
"""How far the log spread may rise above its mean, where the features are extrapolated."""


@dataclass(frozen=True, eq=False)
class Regression:
    """`coefficients` has two rows, for the mean and the log spread, which stays within `limits`."""

    coefficients: Array
    limits: Array

    @classmethod
    def fit(cls, x: Array, known: Array, linear: Array, independent: float) -> "Regression":
        """`known` has one feature in each row, the first constant. `linear` marks plain scores."""
        independent = min(independent, len(np.unique(x)))
        mean = _regress(x, known, independent)
        squares, scores = np.square(x - mean @ known) + 1e-24, known[linear]
        # The log spread is linear in the plain scores. Its constant makes the variance one.
        slopes = _regress(np.log(squares + 0.2 * squares.mean()) / 2, scores, independent)
        slopes[0] = 0
        slopes[0] = logsumexp(np.log(squares / len(squares)) - 2 * slopes @ scores) / 2
        log_spread = np.zeros(len(known))
        log_spread[linear] = slopes
        # Nowhere is it tighter than the samples are where it is tightest: a spread that went on
        # shrinking would wall off the regions that the walkers have yet to find.
        fitted = log_spread @ known
        least = np.log(squares[fitted <= np.quantile(fitted, 0.1)].mean()) / 2
        return cls(
            np.array([mean, log_spread]), np.array([least, max(least, fitted.mean()) + _REACH])
        )

    def predict(self, known: Array) -> Array:
        """Two rows, the mean and the log spread, with a column for each of `known`."""
        found = self.coefficients @ known
        np.minimum(np.maximum(found[1], self.limits[0]), self.limits[1], out=found[1])
        return np.asarray(found)


def _regress(values: Array, known: Array, independent: float) -> Array:
    """Least squares on the constant first row of `known`, and on those others that matter.

    This is forward stepwise selection: the feature that explains most of what is left joins, while
    it is significant. A coefficient that is only noise would be extrapolated, and wall off
    unvisited regions.
    """
    gram = known @ known.T
    shifted = values - values.mean()
    moments = known @ shifted
    left, overlap, squares = gram.copy(), moments.copy(), shifted @ shifted
    chosen, best = [], 0
    while True:
        chosen.append(best)
        pivot = left[best] / left[best, best]
        squares -= overlap[best] ** 2 / left[best, best]
        overlap, left = overlap - pivot * overlap[best], left - np.outer(pivot, left[best])
        usable = left.diagonal() > 1e-9 * gram.diagonal()
        gains = np.where(usable, overlap**2 / np.where(usable, left.diagonal(), 1), 0)
        best = int(gains.argmax())
        if gains[best] <= _SIGNIFICANT / independent * max(squares, 0):
            break
    coefficients = np.zeros(len(known))
    coefficients[chosen] = np.linalg.solve(gram[np.ix_(chosen, chosen)], moments[chosen])
    coefficients[0] += values.mean()
    return coefficients
