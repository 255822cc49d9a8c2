"""What the data determine: a verdict on each variable, and on any function of the variables."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.estimates import Estimate, Prior, Verdict
from cathodefit.inference.profiles import CLEAR, THRESHOLD, crossings
from cathodefit.inference.solution import Solution
from cathodefit.models.parameters import PARAMETERS

Quantities = Callable[[Array], Mapping[str, Array]]
"""Named functions of the coordinates, which take one point in each row."""

WIDEST = float(np.log(100))
"""An identified quantity's 95 % interval spans less than a factor of 100."""
_NARROWING = 0.5
"""And less than this share of its prior's."""
_DRIFT = 0.14
"""A quantity is open if it changes by this share over the last e-fold of an open profile."""
_QUANTILES = (0.025, 0.5, 0.975)
_MOST_DRAWS = 2000
_VERDICTS: dict[tuple[bool, bool], Verdict] = {
    (True, True): "identified",
    (True, False): "lower_bound",
    (False, True): "upper_bound",
    (False, False): "unidentified",
}


class Judge:
    """Turns a solution into estimates."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self._problem = solution, solution.problem

    @cached_property
    def variables(self) -> dict[str, Estimate]:
        return {each.name: self._variable(k) for k, each in enumerate(self._problem.variables)}

    def quantities(
        self, function: Quantities, units: Mapping[str, str], columns: Array
    ) -> dict[str, Estimate]:
        """Estimates of functions of the variables in `columns`, judged along their profiles."""
        solution, peak = self.solution, self.solution.modes.x[0]
        traces = [solution.traces[column] for column in columns]
        draws = np.empty((0, len(peak))) if solution.draws is None else solution.draws
        draws = draws[np.linspace(0, len(draws) - 1, min(len(draws), _MOST_DRAWS)).astype(int)]
        steps = np.minimum(np.sqrt(np.diag(solution.modes.covariance[0])), 0.1)[columns]
        nearby = peak + steps[:, None] * np.eye(len(peak))[columns]
        groups = [np.array([solution.best, peak]), nearby, draws, *(each.x for each in traces)]
        splits = np.cumsum([len(group) for group in groups])
        estimates = {}
        with np.errstate(all="ignore"):
            for name, values in function(np.concatenate(groups)).items():
                (best, centre), near, drawn, *along, _ = np.split(
                    values + np.zeros(splits[-1]), splits
                )
                estimate = Estimate(units[name], _finite(best), verdict="fixed")
                if not np.ptp(values) <= 1e-12 * abs(best):
                    estimate = self._quantity(estimate, columns, drawn, along)
                    if self._prior_dominates(columns, (near - centre) / steps):
                        estimate = _from_prior(estimate)
                estimates[name] = estimate
        return estimates

    @cached_property
    def _quantiles(self) -> Array | None:
        draws = self.solution.draws
        return None if draws is None else np.quantile(draws, _QUANTILES, axis=0).T

    @cached_property
    def closed(self) -> Array:
        """For each variable's low and high side: do the data bound it?"""
        closed = np.array([trace.closed for trace in self.solution.traces])
        if self._quantiles is not None:
            # A posterior that runs into the end of its range was stopped by the prior.
            low, median, high = self._quantiles.T
            closed[:, 0] &= low - self._problem.lower > (median - low) / 3
            closed[:, 1] &= self._problem.upper - high > (high - median) / 3
        return closed

    def _variable(self, column: int) -> Estimate:
        variable, trace = self._problem.variables[column], self.solution.traces[column]
        profile = ends = crossings(trace.x[:, column], trace.rise)
        posterior: list[float | None] = [None] * 3
        if self._quantiles is not None:
            low, _, high = self._quantiles[column]
            ends = min(low, profile[0]), max(high, profile[1])
            posterior = variable.value(self._quantiles[column]).tolist()
        closed = (bool(self.closed[column, 0]), bool(self.closed[column, 1]))
        verdict = _VERDICTS[closed]
        span = self._problem.upper[column] - self._problem.lower[column]
        widest = WIDEST if variable.sd else min(WIDEST, _NARROWING * span)
        if verdict == "identified" and ends[1] - ends[0] > widest:
            verdict = "unidentified"
        estimate = Estimate(
            PARAMETERS[variable.parameter].unit,
            best=float(variable.value(self.solution.best[column])),
            low=posterior[0],
            median=posterior[1],
            high=posterior[2],
            verdict=verdict,
            bound=_bound(verdict, *variable.value(np.array(ends))),
            profile_low=float(variable.value(profile[0])) if trace.closed[0] else None,
            profile_high=float(variable.value(profile[1])) if trace.closed[1] else None,
            prior=Prior(variable.low, variable.high, variable.sd and variable.mean, variable.sd),
        )
        width = np.ptp(variable.value(np.array(ends)))
        if variable.sd and width > _NARROWING * 2 * THRESHOLD**0.5 * variable.sd:
            return _from_prior(estimate)
        return estimate

    def _quantity(
        self, estimate: Estimate, columns: Array, drawn: Array, along: list[Array]
    ) -> Estimate:
        closed, seen = [True, True], []
        for column, values in zip(columns, along, strict=True):
            trace = self.solution.traces[column]
            # Other variables' profiles understate a quantity's range; without draws, look further.
            seen.append(values[trace.rise <= (THRESHOLD if len(drawn) else CLEAR)])
            x, values = trace.x[trace.rise <= CLEAR, column], values[trace.rise <= CLEAR]
            for side in np.flatnonzero(~self.closed[column]):
                end, inner = values[-side], np.interp(x[-side] + 1 - 2 * side, x, values)
                if not abs(end - inner) <= _DRIFT * max(abs(end), abs(inner)):
                    closed[int(end > inner)] = False
        if len(drawn):
            low, median, high = np.quantile(drawn, _QUANTILES)
            estimate = replace(
                estimate, low=_finite(low), median=_finite(median), high=_finite(high)
            )
            seen.append(np.array([low, high]))
        low, high = np.concatenate(seen).min(), np.concatenate(seen).max()
        verdict = _VERDICTS[closed[0], closed[1]] if np.isfinite(high - low) else "unidentified"
        if verdict == "identified" and low > 0 and np.log(high / low) > WIDEST:
            verdict = "unidentified"
        return replace(estimate, verdict=verdict, bound=_bound(verdict, low, high))

    def _prior_dominates(self, columns: Array, gradient: Array) -> bool:
        """Does a quantity move only with variables whose interval is the user's own prior?"""
        moving = columns[np.abs(gradient) > 1e-6 * np.abs(gradient).max()]
        estimates = list(self.variables.values())
        return bool(moving.size) and all(estimates[column].from_prior for column in moving)


def _from_prior(estimate: Estimate) -> Estimate:
    return replace(estimate, verdict="unidentified", bound=None, from_prior=True)


def _bound(verdict: Verdict, low: float, high: float) -> float | None:
    return {"lower_bound": float(low), "upper_bound": float(high)}.get(verdict)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
