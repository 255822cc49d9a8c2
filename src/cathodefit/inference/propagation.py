"""How far a function of the variables can move, by the likelihood and by the posterior."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.solution import Solution

_STEP = 1e-3
_MOST_DRAWS = 4000


class Spread(NamedTuple):
    """A function's logarithm: at the likelihood's peak, on each profile, and for each draw.

    `sd` is its standard deviation by the Fisher information, and `groups` holds its profiles
    with their rises, by the cell that the profiled variable belongs to.
    """

    peak: float
    sd: float
    groups: Sequence[Sequence[tuple[Array, Array]]]
    draws: Array

    def limits(self, rise: float, *, fisher: bool = True) -> tuple[float, float]:
        """The function's ends at a `rise` of chi-square, as far as either approximation puts them.

        Profiles follow a bent ridge, and the Fisher information sees directions between them.
        The groups' reaches add in quadrature, as those of independent cells do.
        """
        reaches = [
            np.max([_reach(values - self.peak, rises, rise) for values, rises in group], axis=0)
            for group in self.groups
            if group
        ]
        reach = np.sqrt(np.sum(np.square([np.zeros(2), *reaches]), axis=0))
        reach = np.maximum(reach, self.sd * rise**0.5 if fisher else 0)
        with np.errstate(over="ignore"):
            low, high = np.exp(self.peak + reach * [-1, 1])
        return float(low), float(high)


class Probe:
    """The `points` at which a function of the columns in `groups` has to be evaluated."""

    def __init__(self, solution: Solution, groups: Sequence[Array]) -> None:
        self._solution, self._groups = solution, groups
        self._columns = np.concatenate(groups)
        peak = solution.modes.x[0]
        draws = solution.some_draws(_MOST_DRAWS)
        parts = [peak[None], peak + _STEP * np.eye(len(peak))[self._columns], draws]
        parts += [solution.traces[column].x for column in self._columns]
        self.points = np.concatenate(parts)
        self._splits = np.cumsum([len(each) for each in parts])[:-1]

    def spread(self, logarithms: Array) -> Spread:
        (peak,), near, draws, *along = np.split(logarithms, self._splits)
        gradient, columns = (near - peak) / _STEP, self._columns
        variance = (
            gradient @ self._solution.modes.covariance[0][np.ix_(columns, columns)] @ gradient
        )
        profiles = dict(zip(columns, along, strict=True))
        groups = [
            [(profiles[column], self._solution.traces[column].rise) for column in group]
            for group in self._groups
        ]
        return Spread(float(peak), float(np.sqrt(abs(variance))), groups, draws)


def _reach(values: Array, rises: Array, limit: float) -> Array:
    """How far below and above zero the values get, on the part of a profile under `limit`."""
    height = np.sqrt(np.maximum(rises, 0)) - limit**0.5
    before = np.flatnonzero((height[:-1] <= 0) != (height[1:] <= 0))
    share = height[before] / (height[before] - height[before + 1])
    crossed = values[before] + share * (values[before + 1] - values[before])
    seen = np.concatenate([values[height <= 0], crossed])
    return np.array([-seen.min(initial=0), seen.max(initial=0)])
