"""From the free variables of a fit to the parameter values of each measurement.

The search and the sampler move a vector x, with one column for each `Variable`. Its entries are
coordinates, mostly logarithms (`Parameter.coordinate`), and it may have leading batch axes. Each
measurement has one row of the parameter map, its `Sources`. study/sharing.py decides the rows.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.models.laws import Law
from cathodefit.models.parameter import Parameter, Typical, levelled_off
from cathodefit.models.values import Point, Values, with_current_density


@dataclass(frozen=True)
class Variable:
    """A free parameter. Its prior is log-uniform, normal if `sd` is stated, or `typical`.

    A `mean` without `sd` is a nominal value, which only guides the search.
    """

    name: str
    parameter: Parameter = field(compare=False)
    low: float
    high: float
    mean: float | None = None
    sd: float | None = None
    typical: Typical | None = None

    def value(self, x: Value) -> Array:
        return self.parameter.value(x)

    def coordinate(self, value: Value) -> Array:
        return self.parameter.coordinate(np.clip(value, self.low, self.high))

    def deviation(self, x: Array) -> Array:
        """How far the coordinate `x` lies from the centre of the prior, in standard deviations."""
        if self.typical:
            return self.typical.deviation(x)
        assert self.mean is not None
        assert self.sd is not None
        return (self.value(x) - self.mean) / self.sd


def deviations(variables: Sequence[Variable]) -> Callable[[Array], Array]:
    """A function that gives `Variable.deviation` for all at once, since each call costs time."""
    stated = [index for index, each in enumerate(variables) if not each.typical]
    priors = [each.typical or Typical(1.0, math.e) for each in variables]
    centre, width = np.log([(each.median, each.factor) for each in priors]).T
    absent = np.flatnonzero([each.may_be_absent for each in priors])

    def of_all(x: Array) -> Array:
        found = (x - centre) / width
        found[..., absent] = levelled_off(found[..., absent])
        for index in stated:
            found[..., index] = variables[index].deviation(x[..., index])
        return np.asarray(found)

    return of_all


class Follower(NamedTuple):
    """A `parameter` that follows a `law`.

    Attributes
    ----------
    reference, coefficients
        The name under which the measurement has the reference value, and by the law's own names
        those under which it has the coefficients.
    middle
        The conditions at which the reference value holds.
    """

    parameter: Parameter
    law: Law
    reference: str
    coefficients: Mapping[str, str]
    middle: Point

    def value(self, values: Values) -> Value:
        own = {name: values[key] for name, key in self.coefficients.items()}
        floor, factor = self.parameter.floor, self.law.factor(own, values, self.middle)
        return np.minimum(floor + (values[self.reference] - floor) * factor, self.parameter.ceiling)


@dataclass(frozen=True, eq=False)
class Sources:
    """Where one measurement's parameters come from.

    Attributes
    ----------
    table
        The description of each parameter, by name.
    fixed
        The values that are not fitted.
    free
        The column of x that holds a parameter. Measurements share it by naming the same column.
    laws
        The parameters that have no column, but follow from several.
    """

    table: Mapping[str, Parameter]
    fixed: Point
    free: Mapping[str, int] = field(default_factory=dict)
    laws: Mapping[str, Follower] = field(default_factory=dict)

    @cached_property
    def columns(self) -> Array:
        """Those of x that the measurement depends on."""
        return np.array(list(self.free.values()), dtype=int)

    def varies(self, name: str) -> bool:
        """Is the parameter fitted, either itself or through a law?"""
        return name in self.free or name in self.laws

    def leading_column(self, name: str) -> int | None:
        """The column that sets a parameter's size: its own, or that of its reference value."""
        return self.free.get(self.laws[name].reference if name in self.laws else name)

    def values(self, own: Array) -> dict[str, Value]:
        """All parameters, from `own = x[..., columns]`, with an axis left for the frequency."""
        # This is `Parameter.value` for all at once, because every call of a model passes here.
        floors, steps = self._scales
        physical = np.exp(own) + floors
        physical = np.where(steps, own * steps, physical) if steps.any() else physical
        free = {name: physical[..., index, None] for index, name in enumerate(self.free)}
        found: dict[str, Value] = {**self.fixed, **free}
        if self.laws:
            references = {name: found[each.reference] for name, each in self.laws.items()}
            conditions = with_current_density(found | references)
            found |= {name: each.value(conditions) for name, each in self.laws.items()}
        return with_current_density(found)

    def along(self, x: Array) -> dict[str, Value]:
        """All parameters at points of the whole problem, one in each row of `x`."""
        return self.values(x[..., self.columns])

    def at(self, x: Array) -> dict[str, float]:
        """All parameters at one point of the whole problem."""
        return {name: float(np.ravel(each)[0]) for name, each in self.along(x).items()}

    def renumbered(self, new_column: Mapping[int, int]) -> "Sources":
        """The same sources in a problem that has fewer variables."""
        return replace(self, free={name: new_column[old] for name, old in self.free.items()})

    @cached_property
    def _scales(self) -> Array:
        entries = [self.table[name] for name in self.free]
        return np.array([[each.floor for each in entries], [each.step for each in entries]])
