"""Products of powers that the data determine, although they do not determine the factors.

Undetermined parameters are regressed on one another in the inverse Fisher information, where
singular directions have the width of the prior. A product is reported if the profiles confirm it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cathodefit.assessment.verdicts import Verdicts
from cathodefit.inference.parameter_map import Variable
from cathodefit.inference.propagation import Probe
from cathodefit.results.estimate import Estimate, repeats_input

_NARROWER = 0.5
"""A combination must be this much narrower than the variable in it."""


class Combination(NamedTuple):
    """`variable` times a power of `pivot`."""

    name: str
    variable: Variable
    pivot: Variable
    estimate: Estimate


def find_combinations(verdicts: Verdicts) -> Iterator[Combination]:
    """Regress each undetermined variable on a pivot, in the Fisher information's inverse.

    Singular directions have the width of the prior range there. A candidate is kept only if the
    profiles confirm it, since the regression is local and ridges bend.
    """
    variables, covariance = (
        verdicts.solution.problem.variables,
        verdicts.solution.modes.covariance[0],
    )
    spread = np.sqrt(np.diag(covariance))
    loose = [
        column
        for column, estimate in enumerate(verdicts.variables.values())
        if estimate.verdict != "identified"
        and not (
            repeats_input(estimate) or verdicts.is_pressed(column) or verdicts.two_values(column)
        )
    ]
    # A typical prior closes every ridge. What trades there is told as the model's valleys.
    loose = [k for k in loose if not (variables[k].parameter.step or variables[k].typical)]
    # The pivot is what the advice says to measure, so what is easily measured comes first.
    loose.sort(key=lambda each: (-variables[each].parameter.ease, -spread[each]))
    while loose:
        pivot = loose.pop(0)
        for column in sorted(loose):
            slope = covariance[column, pivot] / covariance[pivot, pivot]
            tied = 1 - (slope * spread[pivot] / spread[column]) ** 2 < _NARROWER**2
            if tied and (found := _confirm(verdicts, column, pivot, -slope)):
                loose.remove(column)
                yield found


def _confirm(verdicts: Verdicts, column: int, pivot: int, power: float) -> Combination | None:
    variable, other = (verdicts.solution.problem.variables[each] for each in (column, pivot))
    power = float(round(power) if abs(power - round(power)) < 0.15 else round(power, 1))
    if not power:
        return None
    exponent = "" if abs(power) == 1 else f"^{abs(power):g}"
    operator = "x" if power > 0 else "/"
    name = f"{_factor(variable)} {operator} {_factor(other)}{exponent}"
    first, second = (each.parameter.unit for each in (variable, other))
    unit = f"({first or 1}) {operator} ({second}){exponent}" if second else first
    areal = variable.parameter.per_area
    if areal and (areal.thickness, areal.power) == (other.parameter.name, power):
        unit = areal.unit
    probe = Probe(verdicts.solution, columns := np.array([column, pivot]))
    with np.errstate(all="ignore"):
        product = np.exp(probe.points[:, column] + power * probe.points[:, pivot])
        estimate = verdicts.quantity(probe.spread(product), unit, columns)
    if estimate.verdict != "identified":
        return None
    return Combination(
        name, variable, other, replace(estimate, factors=(variable.name, other.name))
    )


def _factor(variable: Variable) -> str:
    floor = variable.parameter.floor
    return f"({variable.name} - {floor:g})" if floor else variable.name
