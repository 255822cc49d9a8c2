"""A smooth change of each coordinate alone, which makes it unbounded and about standard normal.

It does the job of `marginal`, less closely but without kinks, which a trajectory could not follow.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, log_expit, logit, ndtr

from cathodefit._types import Array

REACH, _STEP = 12.0, 0.04
"""The scores are tabulated out to this many standard deviations, in such steps."""
GRID = np.arange(-REACH, REACH + _STEP / 2, _STEP)
_MIDDLES = GRID[:-1] + _STEP / 2
_KNOTS = np.linspace(-2.4, 2.4, 9)


@dataclass(frozen=True, eq=False)
class Scores:
    """`logits` has a row for each coordinate: its place in the box, at each score of the grid."""

    lower: Array
    width: Array
    logits: Array
    _pull: Array

    @classmethod
    def fit(cls, samples: Array, lower: Array, upper: Array) -> "Scores":
        """From `samples` between `lower` and `upper`, one in each row."""
        width = upper - lower
        quantiles = np.quantile(_logits(samples, lower, width), ndtr(_KNOTS), axis=0).T
        slopes = np.diff(quantiles) / np.diff(_KNOTS)
        # A walker that sat still makes a slope too small, and a gap between modes one too large.
        usual = np.median(slopes, axis=1, keepdims=True) + 1e-12
        logs = np.log(np.clip(slopes, usual / 10, usual * 10))
        between = (_KNOTS[1:] + _KNOTS[:-1]) / 2
        logs = np.array([np.interp(_MIDDLES, between, each) for each in logs])
        logs = gaussian_filter1d(logs, 0.3 / _STEP, mode="nearest")
        logits = np.pad(np.cumsum(np.exp(logs) * _STEP, axis=1), ((0, 0), (1, 0)))
        logits += (quantiles[:, len(_KNOTS) // 2] - logits[:, len(GRID) // 2])[:, None]
        middles = (logits[:, 1:] + logits[:, :-1]) / 2
        pull = np.gradient(logs + log_expit(middles) + log_expit(-middles), _STEP, axis=1)
        return cls(lower, width, logits, pull)

    def of(self, points: Array) -> Array:
        """The scores of `points`. They are NaN for a coordinate beyond the table."""
        pairs = zip(_logits(points, self.lower, self.width).T, self.logits, strict=True)
        return np.array([np.interp(x, table, GRID, np.nan, np.nan) for x, table in pairs]).T

    def restore(self, scores: Array) -> tuple[Array, Array]:
        """The points, and the logarithm of their Jacobian by the scores, less a constant."""
        cells, rows = cell_of(scores), np.arange(len(self.logits))
        left = self.logits[rows, cells]
        rise = self.logits[rows, cells + 1] - left
        logits = left + rise * (scores - GRID[cells]) / _STEP
        jacobian = np.log(rise) + log_expit(logits) + log_expit(-logits)
        return self.lower + self.width * expit(logits), jacobian.sum(axis=1)

    def pull(self, scores: Array) -> Array:
        """The gradient of that logarithm. Both arrays have a row for each coordinate."""
        first = len(_MIDDLES) * np.arange(len(scores))
        return np.asarray(self._pull.take(cell_of(scores) + first[:, None]))

    def only(self, rows: Array) -> "Scores":
        """Those of some of the coordinates."""
        return Scores(self.lower[rows], self.width[rows], self.logits[rows], self._pull[rows])


def cell_of(scores: Array) -> Array:
    """The step of `GRID` that each score lies on, or else the nearest."""
    cells = np.fmin(np.fmax((scores + REACH) * (1 / _STEP), 0), len(_MIDDLES) - 1)
    return np.asarray(cells.astype(int))


def rarity(scores: Array) -> Array:
    """A weight for each column of `scores`. Few samples reach the tails, where walkers stick."""
    return np.asarray(1 + np.minimum(np.abs(scores).max(axis=0) / 2, 1.8) ** 4)


def _logits(points: Array, lower: Array, width: Array) -> Array:
    return np.asarray(logit(np.clip((points - lower) / width, 1e-15, 1 - 1e-15)))
