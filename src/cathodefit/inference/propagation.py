"""Carrying the uncertainty of the variables on to any function of them.

Derived quantities, products of parameters and ratios between cells all go through here. A function
is evaluated once, at all of a `Probe`'s points, and its values are then sorted into a `Spread`.
"""

from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.inference.solution import QUANTILES, Solution

_STEP = 1e-3
"""Of a coordinate, for the gradient."""
_MOST_DRAWS = 2000


class Spread(NamedTuple):
    """One function's values. The dictionaries are by the column of a variable.

    Attributes
    ----------
    best, peak
        At the least-squares optimum, and at the likelihood's peak.
    pulls
        How far it moves from `peak` when one variable rises by about a standard deviation.
    sd
        Its standard deviation by the Fisher information.
    prior_share
        The share of that variance which comes from typical priors.
    wider, wider_sd
        Its value and standard deviation at the peak once those priors are twice as wide.
    as_good
        Its values at the peaks that fit about as well.
    along
        Its values along each variable's profile.
    draws, quantiles
        Its values for posterior draws, and their `QUANTILES`. Empty and None without sampling.
    constant
        Whether no variable changes it.
    """

    best: float
    peak: float
    pulls: dict[int, float]
    sd: float
    prior_share: float
    wider: float
    wider_sd: float
    as_good: Array
    along: dict[int, Array]
    draws: Array
    quantiles: Array | None
    constant: bool


class Probe:
    """The `points` at which to evaluate a function of the columns in `groups`.

    The groups are variables that are independent of each other, such as those of two cells.
    """

    def __init__(self, solution: Solution, *groups: Array) -> None:
        self._solution, self._groups, self._columns = solution, groups, np.concatenate(groups)
        columns, peak = self._columns, solution.modes.x[0]
        self._covariance = solution.modes.covariance[0][np.ix_(columns, columns)]
        self._from_priors = solution.prior_covariance[np.ix_(columns, columns)]
        self._if_wider = solution.wider.covariance[np.ix_(columns, columns)]
        axes, steps = np.eye(len(peak))[columns], np.sqrt(np.diag(self._covariance)).clip(max=0.1)
        # A function of one variable shares its quantiles exactly, which some draws would not.
        at_quantiles = np.tile(peak, (len(columns), len(QUANTILES), 1))
        if solution.quantiles is not None:
            at_quantiles[np.arange(len(columns)), :, columns] = solution.quantiles[columns]
        parts = [
            np.array([solution.best, peak]),
            peak + steps[:, None] * axes,
            peak + _STEP * axes,
            solution.wider.x + _STEP * np.vstack([0 * peak, axes]),
            at_quantiles.reshape(-1, len(peak)),
            solution.as_good,
            solution.some_draws(_MOST_DRAWS),
            *(solution.traces[column].x for column in columns),
        ]
        self.points = np.concatenate(parts)
        self._splits = np.cumsum([len(each) for each in parts])[:-1]

    def spread(self, values: Value) -> Spread:
        """Sort a function's `values`, one for each point or one for all."""
        values, columns = np.ravel(values) + np.zeros(len(self.points)), self._columns.tolist()
        ends, pulled, near, wider, exact, peaks, draws, *along = np.split(values, self._splits)
        best, peak = ends
        gradient, wider_gradient = (near - peak) / _STEP, (wider[1:] - wider[0]) / _STEP
        variance = abs(gradient @ self._covariance @ gradient)
        quantiles = np.quantile(draws, QUANTILES) if len(draws) else None
        if len(draws) and np.count_nonzero(pulled - peak) == 1:
            quantiles = np.sort(exact.reshape(-1, len(QUANTILES))[pulled != peak][0])
        return Spread(
            float(best),
            float(peak),
            dict(zip(columns, pulled - peak, strict=True)),
            float(np.sqrt(variance)),
            float(gradient @ self._from_priors @ gradient / variance) if variance else 0.0,
            float(wider[0]),
            float(np.sqrt(abs(wider_gradient @ self._if_wider @ wider_gradient))),
            peaks,
            dict(zip(columns, along, strict=True)),
            draws,
            quantiles,
            bool(np.ptp(values) <= 1e-12 * abs(best)),
        )

    def limits(self, log: Spread, rise: float, *, fisher: bool = True) -> tuple[float, float]:
        """A function's `ends`, from the spread of its logarithm."""
        with np.errstate(over="ignore"):
            low, high = np.exp(self.ends(log, rise, fisher=fisher))
        return float(low), float(high)

    def ends(self, own: Spread, rise: float, *, fisher: bool = True) -> Array:
        """A function's lowest and highest value within a `rise` of chi-square.

        Profiles follow a bent ridge, and the Fisher information sees the directions between them,
        so the further of the two counts. The groups' reaches add in quadrature.
        """
        traces = self._solution.traces
        reaches = [
            np.max([_reach(own.along[k] - own.peak, traces[k].rise, rise) for k in group], axis=0)
            for group in self._groups
            if len(group)
        ]
        reach = np.sqrt(np.sum(np.square([np.zeros(2), *reaches]), axis=0))
        reach = np.maximum(reach, own.sd * rise**0.5 if fisher else 0)
        return np.asarray(own.peak + reach * [-1, 1])


def _reach(values: Array, rises: Array, limit: float) -> Array:
    """How far below and above zero the values get, on the part of a profile under `limit`."""
    height = np.sqrt(np.maximum(rises, 0)) - limit**0.5
    before = np.flatnonzero((height[:-1] <= 0) != (height[1:] <= 0))
    share = height[before] / (height[before] - height[before + 1])
    crossed = values[before] + share * (values[before + 1] - values[before])
    seen = np.concatenate([values[height <= 0], crossed])
    return np.array([-seen.min(initial=0), seen.max(initial=0)])
