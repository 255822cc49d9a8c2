"""What a fit will say, from the profiles of spectra that hold the planning values exactly.

Profiles of such noiseless data give the typical interval without fitting many noisy spectra (the
Asimov data set of Cowan, Cranmer, Gross and Vitells 2011). Unlike the
Fisher information, they also show where an interval will stay open.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cathodefit._types import Array
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.errors import InputError
from cathodefit.inference.measurements import VoltageMeasurement
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.optimize.profiles import CLEAR, crossings
from cathodefit.inference.optimize.search import find_optima
from cathodefit.inference.problem import Group, Problem
from cathodefit.inference.solution import Solution, solve_from
from cathodefit.phrases import Option, phrase
from cathodefit.planning.expected_noise import equivalent_noise
from cathodefit.planning.planned_spectrum import PlannedSpectrum
from cathodefit.planning.records import Forecast
from cathodefit.study.assembly import assemble
from cathodefit.study.measurements import with_model_error

_UNLIKE_PARABOLA = 1.35
"""A profile counts as curved if it reaches CLEAR this factor sooner or later than a parabola."""
_CORRELATED = 0.3
"""From this correlation on, a variable widens by 30 % when the other one widens threefold."""


@dataclass(frozen=True, eq=False)
class SolvedStudy:
    """The noiseless fit of some planned `spectra`.

    Its profiles hold the noise fixed. `widening` is the factor, for each variable, by which a real
    fit's interval is wider because it has to estimate the noise too.
    """

    spectra: Sequence[PlannedSpectrum]
    solution: Solution
    widening: Array

    @cached_property
    def forecasts(self) -> dict[str, Forecast]:
        """By the key that each parameter will have in the result, such as `D_b[new 1]`."""
        solution, found = self.solution, {}
        for column, (name, estimate) in enumerate(Verdicts(solution).variables.items()):
            found[name] = shown = Forecast(estimate.unit, estimate.best, estimate.verdict)
            if estimate.verdict == "identified":
                trace, variable = solution.traces[column], solution.problem.variables[column]
                ends = crossings(trace.x[:, column], trace.rise / self.widening[column] ** 2)
                low, high = variable.value(np.array(ends)).tolist()
                rough = bool(self._rough[column])
                found[name] = replace(shown, low=low, high=high, width=high - low, rough=rough)
        planned, kinetic = self.spectra[0], self.spectra[0].model.kinetic
        known = kinetic in planned.values.keys() - planned.fitted.keys()
        if not known and not any(kinetic in x.sources.free for x in solution.problem.others):
            found[kinetic] = Forecast(planned.model.table[kinetic].unit, None)
        return found

    @cached_property
    def _rough(self) -> Array:
        """Marks the variables whose width depends much on where the noise happens to put the fit.

        Those are the ones with an open or curved profile, and any that are correlated with them.
        """
        solution, covariance = self.solution, self.solution.modes.covariance[0]
        spread, curved = np.sqrt(np.diag(covariance)), []
        for column, trace in enumerate(solution.traces):
            ends = np.array(crossings(trace.x[:, column], trace.rise * THRESHOLD / CLEAR))
            reach = np.abs(ends - solution.best[column]) / (CLEAR**0.5 * spread[column])
            curved.append(
                not all(trace.closed)
                or reach.max() > _UNLIKE_PARABOLA
                or reach.min() < 1 / _UNLIKE_PARABOLA
            )
        correlated = np.abs(covariance) > _CORRELATED * np.outer(spread, spread)
        return np.asarray(correlated[:, curved].any(axis=1))

    def forecast(self, name: str, label: str | None) -> Forecast:
        """The forecast for a parameter of the spectrum `label`, or of the first that has it."""
        problem = self.solution.problem
        for group in problem.groups:
            if label in (None, group.spectrum.label) and name in (columns := _columns(group)):
                return self.forecasts[problem.variables[columns[name]].name]
        return Forecast(self.spectra[0].model.table[name].unit, None)

    def plausible(self, index: int) -> list[dict[str, float]]:
        """One spectrum's fitted values at the ends of each 95 % profile interval."""
        problem = self.solution.problem
        ends = [trace.x[trace.rise <= THRESHOLD][[0, -1]] for trace in self.solution.traces]
        columns = problem.spectra[index].sources.free
        return [
            {name: float(problem.variables[k].value(x[k])) for name, k in columns.items()}
            for x in np.concatenate(ends)
        ]


def solve_study(
    spectra: Sequence[PlannedSpectrum], share: Mapping[str, str], earlier: SolvedStudy | None = None
) -> SolvedStudy:
    """Fit the `spectra` together, with `share` as in a study file.

    If the first of them have been solved `earlier`, that spares the search for other optima.
    """
    problem = assemble([each.experiment() for each in spectra], share).problem
    x = _coordinates(problem, spectra)
    by_label = {planned.label: planned for planned in spectra}
    voltages = [
        _as_planned(each, by_label[each.label], x)
        for each in problem.others
        if isinstance(each, VoltageMeasurement)
    ]
    voltages = with_model_error(voltages, [""] * len(voltages))
    problem = replace(problem, measurements=(*problem.spectra, *voltages))
    noise, widening = equivalent_noise(problem, x, [planned.residuals for planned in spectra])
    # More data can rule a rival optimum out, but cannot bring a new one.
    others = _carried_over(earlier, problem, x) if earlier else find_optima(problem).others
    return SolvedStudy(spectra, solve_from(problem, noise, x, np.vstack([x, others])), widening)


def _columns(group: Group) -> Mapping[str, int]:
    """The column of each parameter that is fitted to a spectrum or to its voltage."""
    return {k: x for each in (group.spectrum, *group.others) for k, x in each.sources.free.items()}


def _coordinates(problem: Problem, spectra: Sequence[PlannedSpectrum]) -> Array:
    """The planning values as a point of the problem."""
    found: dict[int, float] = {}
    for group, planned in zip(problem.groups, spectra, strict=True):
        for name, column in _columns(group).items():
            variable, value = problem.variables[column], planned.values[name]
            if not variable.low * (1 - 1e-9) <= value <= variable.high * (1 + 1e-9):
                fix = Option("fix", name)
                raise InputError(
                    f"{name} = {value:g} is outside the range that a fit searches, "
                    f"{variable.low:g} to {variable.high:g}.",
                    phrase(
                        "Give a value in that range with {set}, or take it as known with {}.", fix
                    ),
                )
            if found.setdefault(column, value) != value:
                raise InputError(
                    f"{name} is to be shared, but it is {found[column]:.4g} in one spectrum and "
                    f"{value:.4g} in another.",
                    "Give one value, or do not share it.",
                )
    return np.array([each.coordinate(found[k]) for k, each in enumerate(problem.variables)])


def _as_planned(
    voltage: VoltageMeasurement, planned: PlannedSpectrum, x: Array
) -> VoltageMeasurement:
    """The voltage or overpotential that the planning values `x` imply."""
    assert planned.potential
    potential = voltage.potential._replace(includes_ohmic=planned.potential[0] == "voltage")
    excess = float(replace(voltage, potential=potential).residuals_at(x)[0]) * potential.tolerance
    return replace(voltage, potential=potential._replace(loss=potential.loss + excess))


def _carried_over(earlier: SolvedStudy, problem: Problem, x: Array) -> Array:
    """The optima of an `earlier` study as points of `problem`, whose planning values are `x`.

    A new spectrum's own variables are shifted from their planning values as the last old one's are.
    """
    solution, old = earlier.solution, earlier.solution.problem.groups
    shifts = solution.modes.x - solution.best
    starts = np.tile(x, (len(shifts), 1))
    for index, group in reversed(list(enumerate(problem.groups))):
        before = _columns(old[min(index, len(old) - 1)])
        for name, column in _columns(group).items():
            if name in before:
                starts[:, column] = x[column] + shifts[:, before[name]]
    return starts
