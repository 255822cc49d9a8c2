"""Products of powers that the data determine, although they do not determine the factors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.problem import Variable
from cathodefit.interpretation.verdicts import Judge
from cathodefit.models.parameters import PARAMETERS
from cathodefit.results.estimate import Estimate

_MEASURABLE = ("l_t", "l_b", "area", "current", "J", "c_ref", "eps_b", "eps_t", "h")
"""Pivots in order of preference: what can be measured by other means comes first."""
_NARROWER = 0.5
"""A combination must be this much narrower than the variable in it."""
_UNITS = {
    ("C_dl", "l_t", 1.0): "F/cm2",
    ("i_star", "l_t", 1.0): "A/cm2",
    ("sigma_p", "l_t", -1.0): "S/cm2",
    ("D_ox", "l_t", -1.0): "cm/s",
    ("D_b", "l_b", -1.0): "cm/s",
}


class Combination(NamedTuple):
    """`variable` times a power of `pivot`."""

    name: str
    variable: Variable
    pivot: Variable
    estimate: Estimate


def find_combinations(judge: Judge) -> Iterator[Combination]:
    """Regress each undetermined variable on a pivot, in the Fisher information's inverse.

    Singular directions have the width of the prior range there. A candidate is kept only if the
    profiles confirm it, since the regression is local and ridges bend.
    """
    variables, covariance = judge.solution.problem.variables, judge.solution.modes.covariance[0]
    spread = np.sqrt(np.diag(covariance))
    loose = [
        column
        for column, estimate in enumerate(judge.variables.values())
        if estimate.verdict != "identified"
        and not (estimate.from_prior or judge.is_pressed(column) or judge.two_values(column))
    ]
    rank = {name: index for index, name in enumerate(_MEASURABLE)}
    loose.sort(key=lambda each: (rank.get(variables[each].parameter, len(rank)), -spread[each]))
    while loose:
        pivot = loose.pop(0)
        for column in sorted(loose):
            slope = covariance[column, pivot] / covariance[pivot, pivot]
            tied = 1 - (slope * spread[pivot] / spread[column]) ** 2 < _NARROWER**2
            if tied and (found := _confirm(judge, column, pivot, -slope)):
                loose.remove(column)
                yield found


def _confirm(judge: Judge, column: int, pivot: int, power: float) -> Combination | None:
    variable, other = (judge.solution.problem.variables[each] for each in (column, pivot))
    power = float(round(power) if abs(power - round(power)) < 0.15 else round(power, 1))
    if not power:
        return None
    exponent = "" if abs(power) == 1 else f"^{abs(power):g}"
    operator = "x" if power > 0 else "/"
    name = f"{_factor(variable)} {operator} {_factor(other)}{exponent}"
    first, second = (PARAMETERS[each.parameter].unit for each in (variable, other))
    unit = f"({first or 1}) {operator} ({second}){exponent}" if second else first
    unit = _UNITS.get((variable.parameter, other.parameter, power), unit)

    def product(x: Array) -> dict[str, Array]:
        return {name: np.exp(x[:, column] + power * x[:, pivot])}

    estimate = judge.quantities(product, {name: unit}, np.array([column, pivot]))[name]
    return (
        Combination(name, variable, other, estimate) if estimate.verdict == "identified" else None
    )


def _factor(variable: Variable) -> str:
    floor = PARAMETERS[variable.parameter].floor
    return f"({variable.name} - {floor:g})" if floor else variable.name
