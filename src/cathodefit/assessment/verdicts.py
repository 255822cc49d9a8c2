"""What the data determine: a verdict on each variable, and on any function of the variables.

docs/uncertainty.md has the rules for a parameter. Beyond those:

- Two values are separate if optima within 9 in chi-square lie more than 3 % apart, with a gap
  between them that is wider than their own ranges together, unless they are within 25 % and the
  interval holds both. The posterior is no judge of them, since it favours whichever optimum has
  more of the prior's range.
- A derived quantity is open on a side if it still changes, by 14 % over the last e-fold, along an
  open profile. Without sampling it has a value and a verdict, but no interval.
- Along a valley two parameters trade against each other, and each optimum alone looks sharp. If
  both move by a factor of 1.5 a finding names the valley, and from 2.5 neither is identified.
- Every interval holds each separate optimum that fits about as well (`Modes.as_good`).
- If a profile or a draw leads to a better optimum, the fit has started again from there, so a value
  always lies inside its interval.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from cathodefit._types import Array
from cathodefit.assessment.priors import SHARP, TypicalPriors, from_prior, owed_to_priors
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.optimize.profiles import CLEAR, crossings
from cathodefit.inference.parameter_map import Variable
from cathodefit.inference.propagation import Spread
from cathodefit.inference.solution import Solution
from cathodefit.models.records import Valley
from cathodefit.results.estimate import Estimate, Prior, Verdict, repeats_input

WIDEST = float(np.log(100))
"""An identified quantity's 95 % interval spans less than a factor of 100."""
_OF_THE_RANGE, _OF_THE_PRIOR = 0.25, 0.5
"""And less than these shares of its logarithmic range, and of a stated prior's interval."""
_SHORT_VALLEY, _LONG_VALLEY = float(np.log(1.5)), float(np.log(2.5))
"""How far, in ln, parameters move along a valley that is named, and one that leaves them open."""
_DRIFT = 0.14
"""A quantity is open if it changes by this share over the last e-fold of an open profile."""
_GAP = 0.03
"""Values that the profiles allow fall in two groups only if those are this far apart, in ln."""
_CLOSE = 1.25
"""Within this factor, one interval that holds both will do."""
_VERDICTS: dict[tuple[bool, bool], Verdict] = {
    (True, True): "identified",
    (True, False): "lower_bound",
    (False, True): "upper_bound",
    (False, False): "unidentified",
}


class Verdicts:
    """Turns a solution into estimates, each with its verdict."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self._problem = solution, solution.problem
        self._quantiles, self.valleys = solution.quantiles, _find_valleys(solution)
        self._priors = TypicalPriors(solution) if self._problem.typical.any() else None

    @cached_property
    def variables(self) -> dict[str, Estimate]:
        return {each.name: self._variable(k) for k, each in enumerate(self._problem.variables)}

    def estimate(self, column: int) -> Estimate:
        """That of the variable in a column of the problem."""
        return self.variables[self._problem.variables[column].name]

    def quantity(self, spread: Spread, unit: str, columns: Array) -> Estimate:
        """The estimate of a function of the variables in `columns`, judged along their profiles."""
        estimate = Estimate(unit, _finite(spread.best), verdict="fixed")
        if spread.constant:
            return estimate
        along, pulls = {k: spread.along[k] for k in columns}, {k: spread.pulls[k] for k in columns}
        estimate = replace(estimate, likeliest=_finite(spread.peak))
        quantiles = (
            None if spread.quantiles is None else _covering(spread.quantiles, spread.as_good)
        )
        estimate = self._quantity(estimate, quantiles, along, pulls)
        if not self._priors or estimate.from_prior or estimate.bound is not None:
            return estimate
        estimate = replace(estimate, prior_share=_finite(spread.prior_share))
        several = np.count_nonzero(list(pulls.values())) > 1
        seen = self._seen(along, quantiles)
        with np.errstate(all="ignore"):  # One that changes its sign has no such width.
            width = abs(np.log(seen.max() / seen.min()))
        owed = owed_to_priors(spread.prior_share, width / SHARP)
        return from_prior(estimate) if several and owed else estimate

    def is_pressed(self, column: int) -> bool:
        """Does the profile still fall where it meets the end of the variable's range?"""
        lower, upper = self._problem.lower[column], self._problem.upper[column]
        trace, slack = self.solution.traces[column], min(0.5, (upper - lower) / 2)
        x = trace.x[:, column]
        return any(
            abs(x[end] - bound) < 1e-3
            and np.interp(bound + step, x, trace.rise) > 1 > 10 * trace.rise[end]
            for end, bound, step in ((0, lower, slack), (-1, upper, -slack))
        )

    def two_values(self, column: int) -> tuple[float, float] | None:
        """Typical values of a variable, if separate optima give it two with nothing between."""
        variable, traces = self._problem.variables[column], self.solution.traces
        ends = crossings(traces[column].x[:, column], traces[column].rise)
        quoted = np.array(ends) if self._quantiles is None else self._quantiles[column]
        values = variable.value(traces[column].x[:, column])
        return self._split({column: values}, variable.value(quoted))

    def _split(
        self, along: Mapping[int, Array], quoted: Array | None
    ) -> tuple[float, float] | None:
        if len(self.solution.modes.x) == 1:
            return None
        values = np.concatenate(list(along.values()))
        rise = np.concatenate([self.solution.traces[column].rise for column in along])
        order, barred = np.argsort(values), values[rise >= CLEAR]
        order = order[(rise[order] < CLEAR) & (values[order] > 0)]
        values, rise = values[order], rise[order]
        gaps = np.diff(np.log(values))
        if not gaps.size or gaps.max() < max(_GAP, gaps.sum() / 2):
            return None
        cut = gaps.argmax() + 1
        low, high = rise[:cut].argmin(), cut + rise[cut:].argmin()
        if not ((barred > values[cut - 1]) & (barred < values[cut])).any():
            return None
        held = quoted is not None and quoted[0] <= values[low] and values[high] <= quoted[-1]
        if held and values[high] < _CLOSE * values[low]:
            return None
        return float(values[low]), float(values[high])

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
        peaks = self.solution.as_good[:, column]
        profile = ends = _covering(np.array(crossings(trace.x[:, column], trace.rise)), peaks)
        posterior: list[float | None] = [None] * 3
        if self._quantiles is not None:
            low, _, high = self._quantiles[column]
            ends = np.array([min(low, profile[0]), max(high, profile[1])])
            posterior = variable.value(_covering(self._quantiles[column], peaks)).tolist()
        closed = (bool(self.closed[column, 0]), bool(self.closed[column, 1]))
        verdict, profiled = _VERDICTS[closed], trace.closed
        entry = variable.parameter
        usual = (
            np.ptp(entry.coordinate(np.array([entry.low, entry.high]))) if entry.has_range else 0
        )
        span = max(self._problem.upper[column] - self._problem.lower[column], usual)
        widest = min(WIDEST, _OF_THE_RANGE * span)
        if verdict == "identified" and ends[1] - ends[0] > widest:
            verdict = "unidentified"
        if verdict == "identified" and self.two_values(column):
            verdict, profiled = "unidentified", profiled if variable.typical else (False, False)
        if verdict == "identified" and any(column in pair for pair in self.valleys):
            verdict = "unidentified" if ends[1] - ends[0] > _LONG_VALLEY else verdict
        estimate = Estimate(
            entry.unit,
            best=float(variable.value(self.solution.best[column])),
            likeliest=float(variable.value(self.solution.modes.x[0, column])),
            low=posterior[0],
            median=posterior[1],
            high=posterior[2],
            verdict=verdict,
            bound=_bound(verdict, *variable.value(np.array(ends))),
            profile_low=float(variable.value(profile[0])) if profiled[0] else None,
            profile_high=float(variable.value(profile[1])) if profiled[1] else None,
            prior=_prior(variable),
        )
        width = np.ptp(variable.value(np.array(ends)))
        if variable.sd and width > _OF_THE_PRIOR * 2 * THRESHOLD**0.5 * variable.sd:
            return from_prior(estimate)
        return self._priors.judge(estimate, column, ends, closed) if self._priors else estimate

    def _quantity(
        self,
        estimate: Estimate,
        quantiles: Array | None,
        along: dict[int, Array],
        pulls: dict[int, float],
    ) -> Estimate:
        """`along` holds its values on each profile, `pulls` how each variable moves it."""
        moving = [column for column, pull in pulls.items() if pull != 0] or list(pulls)
        sources = [self.estimate(column) for column in moving]
        if quantiles is not None:
            low, median, high = map(_finite, quantiles)
            estimate = replace(estimate, low=low, median=median, high=high)
        if all(each.from_prior for each in sources) and (
            len(sources) == 1 or all(map(repeats_input, sources))
        ):
            return from_prior(replace(estimate, prior_share=sources[0].prior_share))
        seen = self._seen(along, quantiles)
        low, high = seen.min(), seen.max()
        if len(moving) == 1:
            closed = next(key for key, each in _VERDICTS.items() if each == sources[0].verdict)
            verdict = _VERDICTS[closed if pulls[moving[0]] > 0 else (closed[1], closed[0])]
        else:
            opened = {side for column in moving for side in self._drifts(column, along[column])}
            verdict = _VERDICTS[0 not in opened, 1 not in opened]
        wide = low > 0 and np.log(high / low) > WIDEST
        doubtful = verdict == "identified" and (wide or self._split(along, quantiles))
        if doubtful or not np.isfinite(high - low):
            verdict = "unidentified"
        return replace(estimate, verdict=verdict, bound=_bound(verdict, low, high))

    def _seen(self, along: Mapping[int, Array], quantiles: Array | None) -> Array:
        """The values of a quantity that the profiles and the posterior allow."""
        # Other variables' profiles understate a quantity's range; without draws, look further.
        reach = CLEAR if quantiles is None else THRESHOLD
        seen = [values[self.solution.traces[k].rise <= reach] for k, values in along.items()]
        if quantiles is not None:
            seen.append(np.where(np.isfinite(quantiles), quantiles, np.nan)[[0, -1]])
        return np.concatenate(seen)

    def _drifts(self, column: int, values: Array) -> Iterator[int]:
        """The sides, 0 for low and 1 for high, to which a variable's open ends carry a quantity."""
        trace = self.solution.traces[column]
        for side in np.flatnonzero(~self.closed[column]):
            # A profile that rose only against another variable's bound is followed while flat.
            propped = trace.rise[-side] >= CLEAR and not trace.closed[side]
            kept = trace.rise <= (0.1 if propped else CLEAR)
            x, seen = trace.x[kept, column], values[kept]
            end, inner = seen[-side], np.interp(x[-side] + 1 - 2 * side, x, seen)
            if not abs(end - inner) <= _DRIFT * max(abs(end), abs(inner)):
                yield int(end > inner)


def _find_valleys(solution: Solution) -> dict[tuple[int, int], Valley]:
    """Those of the models' known valleys that a fit lies in, by the columns of their variables."""
    found = {}
    for spectrum in solution.problem.spectra:
        for valley in spectrum.model.valleys:
            if valley.first in spectrum.sources.free and valley.second in spectrum.sources.free:
                pair = spectrum.sources.free[valley.first], spectrum.sources.free[valley.second]
                trace = solution.traces[pair[0]]
                floor = np.vstack([trace.x[trace.rise <= THRESHOLD], solution.as_good])
                if np.ptp(floor[:, pair], axis=0).min() > _SHORT_VALLEY:
                    found[pair] = valley
    return found


def _covering(interval: Array, peaks: Array) -> Array:
    """Widen an interval to hold the optima that fit about as well, however sharp they are."""
    wider = interval.copy()
    wider[0], wider[-1] = min(interval[0], peaks.min()), max(interval[-1], peaks.max())
    return wider


def _prior(variable: Variable) -> Prior:
    stated = variable.low, variable.high, variable.sd and variable.mean, variable.sd
    if not (typical := variable.typical):
        return Prior(*stated)
    median = typical.median + variable.parameter.floor
    return Prior(*stated, median, typical.factor, typical.may_be_absent)


def _bound(verdict: Verdict, low: float, high: float) -> float | None:
    return {"lower_bound": float(low), "upper_bound": float(high)}.get(verdict)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
