"""What a fit will say, from the profiles of spectra that hold the planning values exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.optimize.profiles import CLEAR, THRESHOLD, crossings
from cathodefit.inference.optimize.search import find_optima
from cathodefit.inference.problem import Block, Problem
from cathodefit.inference.solution import Solution, solve_from
from cathodefit.interpretation.verdicts import Verdicts
from cathodefit.planning.records import Forecast
from cathodefit.planning.scatter import equivalent_noise
from cathodefit.planning.state import State

_BENT = 1.35
"""A profile is bent if it rises to CLEAR this factor nearer or further than a parabola would."""
_TIED = 0.3
"""From this correlation on, a variable widens by 30 % when the other one widens threefold."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """The solved problem of some states; `stretch` widens each variable's profile interval."""

    states: Sequence[State]
    solution: Solution
    stretch: Array

    @cached_property
    def forecasts(self) -> dict[str, Forecast]:
        solution, found = self.solution, {}
        for column, (name, estimate) in enumerate(Verdicts(solution).variables.items()):
            found[name] = Forecast(estimate.unit, estimate.best, estimate.verdict)
            if estimate.verdict == "identified":
                trace, variable = solution.traces[column], solution.problem.variables[column]
                ends = crossings(trace.x[:, column], trace.rise / self.stretch[column] ** 2)
                low, high = variable.value(np.array(ends)).tolist()
                rough = bool(self._rough[column])
                found[name] = replace(
                    found[name], low=low, high=high, width=high - low, rough=rough
                )
        state, kinetic = self.states[0], self.states[0].model.kinetic
        known = kinetic in state.values.keys() - state.fitted.keys()
        if not known and all(block.kinetic is None for block in solution.problem.blocks):
            found[kinetic] = Forecast(state.model.table[kinetic].unit, None)
        return found

    @cached_property
    def _rough(self) -> Array:
        """Along a bent valley, the width depends on where the noise puts the fit."""
        solution, covariance = self.solution, self.solution.modes.covariance[0]
        spread, bent = np.sqrt(np.diag(covariance)), []
        for column, trace in enumerate(solution.traces):
            ends = np.array(crossings(trace.x[:, column], trace.rise * THRESHOLD / CLEAR))
            reach = np.abs(ends - solution.best[column]) / (CLEAR**0.5 * spread[column])
            bent.append(not all(trace.closed) or reach.max() > _BENT or reach.min() < 1 / _BENT)
        tied = np.abs(covariance) > _TIED * np.outer(spread, spread)
        return np.asarray(tied[:, bent].any(axis=1))

    def forecast(self, name: str, label: str | None) -> Forecast:
        """That of a parameter of the spectrum `label`, or of the first that has it."""
        problem = self.solution.problem
        for block in problem.blocks:
            if label in (None, block.label) and name in (columns := _columns(block)):
                return self.forecasts[problem.variables[columns[name]].name]
        return Forecast(self.states[0].model.table[name].unit, None)

    def plausible(self, index: int) -> list[dict[str, float]]:
        """One spectrum's fitted values at the ends of each 95 % profile interval."""
        problem = self.solution.problem
        ends = [trace.x[trace.rise <= THRESHOLD][[0, -1]] for trace in self.solution.traces]
        columns = problem.blocks[index].free
        return [
            {name: float(problem.variables[k].value(x[k])) for name, k in columns.items()}
            for x in np.concatenate(ends)
        ]


def look_ahead(
    problem: Problem, states: Sequence[State], earlier: Prediction | None = None
) -> Prediction:
    """Solve the problem of `states`, of which an `earlier` prediction holds the first ones."""
    x = _coordinates(problem, states)
    pairs = zip(problem.blocks, states, strict=True)
    problem = Problem(problem.variables, tuple(_with_potential(*pair, x) for pair in pairs))
    noise, stretch = equivalent_noise(problem, x, [state.residuals for state in states])
    # More data can rule a rival optimum out, but cannot bring a new one.
    others = _carried_over(earlier, problem, x) if earlier else find_optima(problem).others
    return Prediction(states, solve_from(problem, noise, x, np.vstack([x, others])), stretch)


def _columns(block: Block) -> Mapping[str, int]:
    return (
        block.free if block.kinetic is None else {**block.free, block.model.kinetic: block.kinetic}
    )


def _coordinates(problem: Problem, states: Sequence[State]) -> Array:
    found: dict[int, float] = {}
    for block, state in zip(problem.blocks, states, strict=True):
        for name, column in _columns(block).items():
            variable, value = problem.variables[column], state.values[name]
            if not variable.low * (1 - 1e-9) <= value <= variable.high * (1 + 1e-9):
                raise InputError(
                    f"{name} = {value:g} is outside the range that a fit searches, "
                    f"{variable.low:g} to {variable.high:g}. Give a value in that range with "
                    f"--set, or take it as known with --fix {name}."
                )
            if found.setdefault(column, value) != value:
                raise InputError(
                    f"{name} is to be shared, but it is {found[column]:.4g} in one spectrum and "
                    f"{value:.4g} in another. Give one value, or do not share it."
                )
    return np.array([each.coordinate(found[k]) for k, each in enumerate(problem.variables)])


def _with_potential(block: Block, state: State, x: Array) -> Block:
    """Give the spectrum the potential that the planning values imply."""
    if not (block.potential and state.potential):
        return block
    potential = block.potential._replace(includes_ohmic=state.potential[0] == "voltage")
    implied, sd = replace(block, potential=potential).implied_kinetics(x[block.columns])
    excess = float((implied - np.log(state.values[block.model.kinetic])) / sd) * potential.sd
    return replace(block, potential=potential._replace(loss=potential.loss + excess))


def _carried_over(earlier: Prediction, problem: Problem, x: Array) -> Array:
    """The earlier optima. A new spectrum's own variables move as the last old one's did."""
    solution, old = earlier.solution, earlier.solution.problem.blocks
    shifts = solution.modes.x - solution.best
    starts = np.tile(x, (len(shifts), 1))
    for index, block in reversed(list(enumerate(problem.blocks))):
        before = _columns(old[min(index, len(old) - 1)])
        for name, column in _columns(block).items():
            if name in before:
                starts[:, column] = x[column] + shifts[:, before[name]]
    return starts
