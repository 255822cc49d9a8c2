"""Fits in which variables of two cells are made equal."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.comparison.pairing import Pair, Side
from cathodefit.inference.optimize.descent import chi_square, descend
from cathodefit.inference.problem import Term
from cathodefit.inference.solution import Solution

_ROUNDS = ((24, 6), (6, 80))
"""How many of the best starts go on in each round, and for how many iterations."""


class Tie(NamedTuple):
    """x[column] = x[leader] + offset; without a leader, the offset alone."""

    column: int
    leader: int | None
    offset: float


def material(pair: Pair) -> list[str]:
    """The parameters that the claim makes equal. The others belong to the measurement."""
    table = pair.a.block.model.table
    return sorted((name for name in table if table[name].material), key=lambda k: table[k].hardware)


def find_ties(pairs: Sequence[Pair]) -> dict[str, list[Tie]]:
    """For each parameter, what makes it equal in each pair. Shared ones need none."""
    found: dict[str, list[Tie]] = {}
    for name in material(pairs[0]):
        ties = (_tie(name, pair) for pair in pairs)
        if distinct := list({each.column: each for each in ties if each}.values()):
            found[name] = distinct
    return found


def _tie(name: str, pair: Pair) -> Tie | None:
    model = pair.a.block.model

    def column(side: Side) -> int | None:
        return side.block.kinetic if name == model.kinetic else side.block.free.get(name)

    a, b, first, second = column(pair.a), column(pair.b), *pair
    offset = np.log(second.kinetic_concentration / first.kinetic_concentration) * (
        name == model.kinetic
    )
    if a is not None and b is not None:
        return Tie(b, a, offset) if a != b else None
    free, stated, sign = (b, first, 1) if a is None else (a, second, -1)
    value = stated.block.fixed.get(name)
    if free is None or value is None:
        return None
    # A value of zero has no logarithm; the low end of the range stands for it.
    return Tie(free, None, np.log(value or model.table[name].low) + sign * offset)


class TiedFits:
    """The lowest chi-square under any set of ties, with the noise held as the free fit shows it."""

    def __init__(self, solution: Solution, ties: Mapping[str, Sequence[Tie]]) -> None:
        self._solution, self.ties = solution, ties
        self._found = [solution.best, *solution.modes.x]
        self._ridges = np.concatenate([each.x for each in solution.traces])

    def lowest(
        self,
        names: Sequence[str],
        shifts: Mapping[str, float] | None = None,
        terms: Sequence[Term] | None = None,
    ) -> tuple[Array, float]:
        """The optimum and its chi-square. `shifts` hold the logarithms of some ties apart."""
        ties = [
            tie._replace(offset=tie.offset + (shifts or {}).get(name, 0.0))
            for name in names
            for tie in self.ties[name]
        ]
        problem = self._solution.problem
        source, offset = np.arange(len(problem.variables)), np.zeros(len(problem.variables))
        lower, upper = problem.lower.copy(), problem.upper.copy()
        for column, leader, shift in ties:
            if leader is None:
                lower[column] = upper[column] = shift
            else:
                source[column], offset[column] = leader, shift
                # Either cell's range will do: the claim is not to fail on a bound.
                lower[leader] = min(lower[leader], lower[column] - shift)
                upper[leader] = max(upper[leader], upper[column] - shift)
        tied = [
            Term(source[columns], partial(_shifted, residuals, offset[columns]))
            for columns, residuals in terms or self._solution.modes.terms
        ]
        x = np.clip(self._starts(ties), lower, upper)
        chi2 = chi_square(tied, x)
        for keep, iterations in _ROUNDS:
            x, chi2 = descend(
                tied,
                x[np.argsort(chi2)[:keep]],
                lower,
                upper,
                iterations=iterations,
                tolerance=0.01,
            )
        self._found.append(x[chi2.argmin(), source] + offset)
        return self._found[-1], float(chi2.min())

    def _starts(self, ties: Sequence[Tie]) -> Array:
        """Earlier optima and points on the profiles, with either cell's values and their mean."""
        known, starts = np.concatenate([self._found, self._ridges]), []
        for share in (0.0, 0.5, 1.0):
            starts.append(known.copy())
            for column, leader, shift in ties:
                if leader is not None:
                    starts[-1][:, leader] += share * (known[:, column] - shift - known[:, leader])
        x = np.concatenate(starts)
        x[:, [tie.column for tie in ties]] = 0
        return np.unique(x, axis=0)


def _shifted(residuals: Callable[[Array], Array], offset: Array, x: Array) -> Array:
    return residuals(x + offset)
