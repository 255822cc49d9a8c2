"""Coordinates for a cell that is close to the most that it can carry.

There the spectrum gives the distance to that limit a hundred times better than any of the
parameters that set it, and the posterior is a curved sheet too thin to learn from samples. The
model knows the distance exactly, so its logarithm takes the place of one of those parameters.
"""

from dataclasses import dataclass

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.measurements import SpectrumMeasurement, Term
from cathodefit.inference.problem import Problem

_CLOSE = 0.3
"""The margin, ln(limiting current / current), below which it makes the better coordinate."""
_RANGE = (-12.0, 2.5)
"""Of its logarithm."""


@dataclass(frozen=True, eq=False)
class _Exchange:
    """Moving `columns` by t times `powers` adds t to the spectrum's margin. The first power is 1.

    The new coordinates are the logarithm of the margin, and what that move leaves unchanged.
    """

    spectrum: SpectrumMeasurement
    columns: Array
    powers: Array

    def margin(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            found = self.spectrum.model.limit_margin(self.spectrum.sources.along(x))
        return np.asarray(found)[..., 0]


class Coordinates:
    """Those of `problem`, exchanged for each spectrum that is close to its limit at `peak`."""

    def __init__(self, problem: Problem, peak: Array) -> None:
        possible = filter(None, (_exchange(problem, spectrum) for spectrum in problem.spectra))
        self._exchanges = [each for each in possible if each.margin(peak) < _CLOSE]
        self._peak = self.exchange(peak)
        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        for each in self._exchanges:
            pivot, others = each.columns[0], each.columns[1:]
            shifts = np.outer([problem.lower[pivot], problem.upper[pivot]], each.powers[1:])
            self.lower[others] -= shifts.max(axis=0)
            self.upper[others] -= shifts.min(axis=0)
            self.lower[pivot], self.upper[pivot] = _RANGE

    def exchange(self, x: Array) -> Array:
        """The new coordinates of the problem's `x`. Further columns pass through."""
        y = x.copy()
        for each in self._exchanges:
            y[..., each.columns] -= x[..., each.columns[:1]] * each.powers
            y[..., each.columns[0]] = np.log(np.clip(each.margin(x), *np.exp(_RANGE)))
        return y

    def restore(self, y: Array) -> Array:
        """The inverse of `exchange`."""
        x = y.copy()
        for each in self._exchanges:
            x[..., each.columns[0]] = 0
            shift = np.exp(y[..., each.columns[0]]) - each.margin(x)
            x[..., each.columns] += shift[..., None] * each.powers
        return x

    @property
    def logarithms(self) -> list[int]:
        """The columns that hold the logarithm of a margin. Their sum is the log Jacobian."""
        return [int(each.columns[0]) for each in self._exchanges]

    def term(self, term: Term) -> Term:
        """The same term, as a function of the new coordinates."""
        linked = [
            x.spectrum.columns for x in self._exchanges if np.isin(x.columns, term.columns).any()
        ]
        if not linked:
            return term
        columns = np.unique(np.concatenate([term.columns, *linked]))

        def residuals(own: Array) -> Array:
            y = np.tile(self._peak, (*own.shape[:-1], 1))
            y[..., columns] = own
            return term.residuals(self.restore(y)[..., term.columns])

        return Term(columns, residuals)


def _exchange(problem: Problem, spectrum: SpectrumMeasurement) -> _Exchange | None:
    """It is exact if each parameter that sets the limit is this spectrum's own, or is zero."""
    powers = {
        name: x
        for name, x in spectrum.model.limit_powers.items()
        if spectrum.sources.fixed.get(name) != 0
    }
    if not powers or not powers.keys() <= spectrum.sources.free.keys():
        return None
    columns = np.array([spectrum.sources.free[name] for name in powers])
    own = (problem.users[columns] == 1).all()
    return _Exchange(spectrum, columns, np.array(list(powers.values()))) if own else None
