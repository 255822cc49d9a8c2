"""The likelihood-ratio test of whether two cells have equal material parameters.

The fit is repeated with the parameters made equal. If they truly are, the rise in chi-square
follows a chi-square distribution with a degree of freedom for each equality (Wilks 1938).
Separate ratios cannot replace this, since parameters trade against each other.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from cathodefit._types import Array
from cathodefit.assessment.validity import rms
from cathodefit.comparison.pairing import Pair
from cathodefit.inference.likelihood import uniform_weights
from cathodefit.inference.measurements import Term
from cathodefit.inference.noise import independent_level
from cathodefit.inference.optimize.descent import chi_square, descend
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.optimize.spline import on_spline
from cathodefit.inference.solution import Solution
from cathodefit.models.values import Point

LEVEL = 0.01
"""The claim is rejected at a p-value below this."""
_ROUNDS = ((24, 6), (6, 80))
"""How many of the best starts go on in each round, and for how many iterations."""
_COSTLY_ROUNDS = ((4, 5), (1, 60))
"""The shorter search of a numerical model, for all fits but the one that decides the claim."""


class Equality(NamedTuple):
    """A constraint on the coordinates x of a fit: x[column] = x[leader] + offset.

    Where the other cell's value is stated, there is no leader, and x[column] = offset.
    """

    column: int
    leader: int | None
    offset: float


def material(pair: Pair) -> list[str]:
    """The parameters that the claim makes equal. The others belong to the measurement."""
    table = pair.a.model.table
    return sorted((name for name in table if table[name].material), key=lambda k: table[k].hardware)


def _equality(name: str, pair: Pair) -> Equality | None:
    """What makes a parameter equal in a pair. None if it is shared, or is fitted in neither."""
    (first, second), model = pair, pair.a.model
    a, b, offset = first.sources.free.get(name), second.sources.free.get(name), 0.0
    if name == model.kinetic:  # The same catalyst gives more current in a richer gas.
        offset = np.log(second.kinetic_concentration / first.kinetic_concentration)
    if a is not None and b is not None:
        return Equality(b, a, offset) if a != b else None
    free, stated, sign = (b, first, 1) if a is None else (a, second, -1)
    value = stated.sources.fixed.get(name)
    if free is None or value is None:
        return None
    # A value of zero has no logarithm; the low end of the range stands for it.
    return Equality(free, None, np.log(value or model.table[name].low) + sign * offset)


class EqualityTest:
    """Fits with any set of parameters made equal, and the noise held as the free fit shows it.

    `solution` is the free fit. `absorbed` names the parameters that scale with a thickness which is
    neither stated nor determined. That thickness can make one of them equal at no cost, so the
    test has one degree of freedom less.
    """

    def __init__(self, solution: Solution, pairs: Sequence[Pair], absorbed: Sequence[str]) -> None:
        self._solution, self._absorbed = solution, absorbed
        self.equalities: dict[str, list[Equality]] = {}
        for name in material(pairs[0]):
            by_column = {each.column: each for pair in pairs if (each := _equality(name, pair))}
            if by_column:
                self.equalities[name] = list(by_column.values())
        self._found = [solution.best, *solution.modes.x]
        self._on_profiles = np.concatenate([each.x for each in solution.traces])
        self._free_chi2 = self._lowest([])[1]

    def freedom(self, names: Sequence[str]) -> int:
        """The test's degrees of freedom, with the parameters `names` made equal."""
        scaling = any(name in self._absorbed for name in names)
        return sum(len(self.equalities[name]) for name in names) - scaling

    def critical(self, names: Sequence[str]) -> float:
        """The rise in chi-square above which the test fails."""
        return float(chdtri(max(self.freedom(names), 1), LEVEL))

    def rise(self, names: Sequence[str]) -> tuple[Array, float]:
        """The optimum with `names` made equal, and its chi-square above the free fit's."""
        x, chi2 = self._lowest(names)
        if chi2 < self._free_chi2:  # The free fit had missed this valley; it now starts there too.
            self._free_chi2 = self._lowest([])[1]
        return x, max(chi2 - self._free_chi2, 0.0)

    def breaking(self, names: Sequence[str]) -> Iterator[list[str]]:
        """Which parameters have to differ: each list holds alternatives that would do as well.

        This is backward elimination. The equality that costs most is released until the rest pass.
        """
        equal, released = list(names), list[str]()
        while not (released and self._passes(equal)):
            left = self._each_released(equal)
            released.append(min(left, key=left.__getitem__))
            equal.remove(released[-1])
        # An early release may have only stood in for later ones.
        for name in released[:-1]:
            if self._passes([*equal, name]):
                released.remove(name)
                equal.append(name)
        yield from ([name] for name in released[:-1])
        left = self._each_released([*equal, released[-1]])
        yield [name for name in names if left.get(name, math.inf) <= left[released[-1]] + THRESHOLD]

    def _passes(self, names: Sequence[str]) -> bool:
        return self.rise(names)[1] <= self.critical(names)

    def _each_released(self, names: Sequence[str]) -> dict[str, float]:
        return {name: self.rise([each for each in names if each != name])[1] for name in names}

    def would_show(self, name: str, factor: float, rise: float) -> bool:
        """Would a `factor` in one parameter, either way, fail the test on top of `rise`?"""
        names = list(self.equalities)
        least = self._free_chi2 + rise + self.critical(names)
        shifts = ({name: sign * math.log(factor)} for sign in (-1, 1))
        return all(self._lowest(names, shift)[1] > least for shift in shifts)

    def rms_growth(self) -> float:
        """The rms residual of the constrained least-squares fit over that of the free one."""
        problem, best = self._solution.problem, self._solution.best
        level = max(independent_level(each, each.residuals_at(best)) for each in problem.spectra)
        terms = problem.terms(uniform_weights(problem, level))
        x, _ = self._lowest(list(self.equalities), terms=terms)
        constrained, free = (
            rms(np.concatenate([each.residuals_at(point) for each in problem.spectra]))
            for point in (x, best)
        )
        return constrained / free

    def _lowest(
        self, names: Sequence[str], shifts: Point | None = None, terms: Sequence[Term] = ()
    ) -> tuple[Array, float]:
        """The optimum and its chi-square. `shifts` hold the logarithms of some parameters apart.

        An equality is met exactly, by substitution: the model reads the leader's column instead.
        """
        equalities = [
            equality._replace(offset=equality.offset + (shifts or {}).get(name, 0.0))
            for name in names
            for equality in self.equalities[name]
        ]
        problem = self._solution.problem
        source, offset = np.arange(len(problem.variables)), np.zeros(len(problem.variables))
        lower, upper = problem.lower.copy(), problem.upper.copy()
        for column, leader, shift in equalities:
            if leader is None:
                lower[column] = upper[column] = shift
            else:
                source[column], offset[column] = leader, shift
                # Either cell's range will do: the claim is not to fail on a bound.
                lower[leader] = min(lower[leader], lower[column] - shift)
                upper[leader] = max(upper[leader], upper[column] - shift)
        terms = terms or self._solution.modes.terms
        exact, spline = (
            [Term(source[k], partial(_shifted, residuals, offset[k])) for k, residuals in each]
            for each in (terms, on_spline(terms, self._solution.modes.x[0]))
        )
        decisive = len(names) == len(self.equalities) and not shifts
        brief = not decisive and problem.costly
        known = np.array(self._found) if brief else np.concatenate([self._found, self._on_profiles])
        x = np.clip(_starts(known, equalities), lower, upper)
        chi2 = chi_square(spline, x)
        for keep, iterations in _COSTLY_ROUNDS if brief else _ROUNDS:
            best = x[np.argsort(chi2)[:keep]]
            x, chi2 = descend(spline, best, lower, upper, iterations=iterations, tolerance=0.01)
        x, chi2 = descend(exact, x[[chi2.argmin()]], lower, upper, iterations=20, tolerance=0.01)
        self._found.append(x[0, source] + offset)
        return self._found[-1], float(chi2[0])


def _starts(known: Array, equalities: Sequence[Equality]) -> Array:
    """The `known` optima and points on profiles, with either cell's values and their mean."""
    starts = []
    for share in (0.0, 0.5, 1.0):
        starts.append(known.copy())
        for column, leader, shift in equalities:
            if leader is not None:
                starts[-1][:, leader] += share * (known[:, column] - shift - known[:, leader])
    x = np.concatenate(starts)
    # Those columns are not read, so starts that differ in them alone are one.
    x[:, [equality.column for equality in equalities]] = 0
    return np.unique(x, axis=0)


def _shifted(residuals: Callable[[Array], Array], offset: Array, x: Array) -> Array:
    return residuals(x + offset)
