"""One coordinate's distribution as a histogram, which maps it to a standard normal one.

This is the probability integral transform. A parameter that the data only bound has a plateau that
ends at the edge of its range, and no regression makes that normal.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from cathodefit._types import Array

_DEFENCE = 0.06
"""The share of a heavy-tailed distribution, which covers what the samples have missed."""
_TINY = 1e-15


@dataclass(frozen=True, eq=False)
class Marginal:
    """A cumulative distribution that is linear between `edges`, which span the whole range."""

    edges: Array
    levels: Array
    log_density: Array

    @classmethod
    def fit(cls, x: Array, low: float, high: float, independent: float) -> "Marginal":
        """From samples `x` between `low` and `high`, of which `independent` are independent."""
        bins = int(np.clip(np.sqrt(independent) / 3, 4, 16))
        inner = np.quantile(x, ndtr(np.linspace(-1, 1, bins + 1) * min(2.6, 0.8 + bins / 6)))
        # Bins double in width outwards, so that the density falls off as a tail does.
        steps = np.ptp(inner) / 12 * 2.0 ** np.arange(7)
        edges = np.concatenate([[low], inner[0] - steps, inner, inner[-1] + steps, [high]])
        edges = np.unique(np.clip(edges, low, high))
        edges = edges[np.append(np.diff(edges) > 1e-12 * (high - low), True)]
        edges[0] = low
        counts = np.histogram(x, edges)[0] / len(x)
        tails = np.diff(np.arctan((edges - x.mean()) / (1.5 * x.std() + 1e-12)))
        shares = counts + _DEFENCE * tails / tails.sum() + 1e-9
        shares /= shares.sum()
        return cls(edges, np.append(0, np.cumsum(shares)), np.log(shares / np.diff(edges)))

    def to_normal(self, x: Array) -> Array:
        """The standard normal score that has the same cumulative probability as `x`."""
        return np.asarray(ndtri(np.clip(np.interp(x, self.edges, self.levels), _TINY, 1 - _TINY)))

    def from_normal(self, score: Array) -> tuple[Array, Array]:
        """The coordinate, and its log derivative by the score, less a constant."""
        level = ndtr(score)
        log_density = self.log_density[self.levels[1:-1].searchsorted(level)]
        return np.interp(level, self.levels, self.edges), -0.5 * score * score - log_density
