"""What is fitted to what: the variables, and the spectra that depend on them.

Everything here works on coordinates x, mostly logarithms (`Parameter.coordinate`), with any
leading batch axes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.display import grouped
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.records import Potential
from cathodefit.models.typical import Typical, levelled_off
from cathodefit.models.values import with_current_density
from cathodefit.spectrum import Spectrum

IMPOSSIBLE = 1e6
"""The residual of a state for which the model has no solution."""
_PIECE = 2**15
"""How many values of Z a model computes at a time. More would overflow the processor's cache."""
_SMOOTH = 0.2
"""Decades over which modulus weights are averaged."""

Standardizer = Callable[[Array], Array]
"""Turns a spectrum's complex weighted residuals into independent ones of unit variance."""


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
        """Distance from the prior's centre, in standard deviations."""
        if self.typical:
            return self.typical.deviation(x)
        assert self.mean is not None
        assert self.sd is not None
        return (self.value(x) - self.mean) / self.sd


class Term(NamedTuple):
    """Part of a sum of squares: real residuals as a function of `x[..., columns]`."""

    columns: Array
    residuals: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Block:
    """One spectrum, in ohm cm2 and rising frequency, and how the model meets it.

    `free` maps the model's parameters to columns of x; `kinetic` is the column of the one that
    only the measured `potential` depends on. The real and imaginary parts of `sigma` weight
    the two parts of the residual.
    """

    label: str
    model: Model
    spectrum: Spectrum
    sigma: Array
    fixed: Mapping[str, float]
    free: Mapping[str, int]
    potential: Potential | None = None
    kinetic: int | None = None

    @cached_property
    def columns(self) -> Array:
        return np.array(list(self.free.values()), dtype=int)

    @cached_property
    def all_columns(self) -> Array:
        """`columns`, followed by `kinetic`."""
        return self.columns if self.kinetic is None else np.append(self.columns, self.kinetic)

    @cached_property
    def gaps(self) -> Array:
        """Decades from each point to the one before it."""
        return np.diff(np.log10(self.spectrum.frequency), prepend=-np.inf)

    @cached_property
    def smoothing(self) -> Array:
        """The factor that takes the noise out of modulus weights; one for other weights.

        Weights that scatter with the data reward a curve for lying low, and a correlated misfit
        lets it sink at little cost (Peelle's puzzle).
        """
        size = np.abs(self.spectrum.impedance)
        if not np.array_equal(self.sigma.real, size):
            return np.ones(len(size))
        width = max(1.0, _SMOOTH * len(size) / max(self.gaps[1:].sum(), 1.0))
        reach = min(int(3 * width), len(size) - 1)
        padded = np.pad(np.log(size), reach, "reflect", reflect_type="odd")
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        return np.asarray(size / np.exp(np.convolve(padded, kernel / kernel.sum(), "valid")))

    def values(self, own: Array) -> dict[str, Value]:
        """All parameters, from `own = x[..., columns]`, with an axis left for frequency."""
        floors, steps = (
            self._scales
        )  # `Parameter.value` for all at once, since this is the hot path
        physical = np.exp(own) + floors
        physical = np.where(steps, own * steps, physical) if steps.any() else physical
        free = {name: physical[..., index, None] for index, name in enumerate(self.free)}
        return with_current_density({**self.fixed, **free})

    def values_at(self, x: Array) -> dict[str, float]:
        """All parameters at one point of the whole problem."""
        return {key: float(np.ravel(each)[0]) for key, each in self.values(x[self.columns]).items()}

    def residuals(self, own: Array) -> Array:
        """Complex weighted residuals, model minus data, on the scale of relative errors."""
        f, z = self.spectrum.frequency, self.spectrum.impedance
        rows = own.reshape(math.prod(own.shape[:-1]), own.shape[-1])
        found, step = np.empty((len(rows), len(f)), complex), max(_PIECE // len(f), 1)
        with np.errstate(all="ignore"):
            for first in range(0, len(rows), step):
                some = rows[first : first + step] if own.ndim > 1 else own
                found[first : first + step] = self.model.predict(f, self.values(some)) - z
            parts = self.weighted(found).view(float)
            parts[~(np.abs(parts) < IMPOSSIBLE)] = IMPOSSIBLE
        return np.asarray(parts.view(complex).reshape(*own.shape[:-1], len(f)))

    def weighted(self, differences: Array) -> Array:
        """From differences of impedance at the spectrum's points, in ohm cm2, to residuals."""
        return np.asarray((differences.view(float) * self._weights).view(complex))

    def implied_kinetics(self, own: Array) -> tuple[Array, Array]:
        """The kinetic coordinate as the measured potential implies it, and its SD."""
        assert self.potential is not None
        implied, sd = self.model.implied_kinetics(self.values(own), self.potential)
        flat = np.zeros((*own.shape[:-1], 1))
        return (implied + flat)[..., 0], (sd + flat)[..., 0]

    def term(self, standardize: Standardizer) -> Term:
        return Term(self.columns, SpectrumResiduals(self, standardize))

    def potential_term(self) -> Term:
        """The misfit of the measured potential."""

        def residuals(x: Array) -> Array:
            implied, sd = self.implied_kinetics(x[..., : len(self.free)])
            held = np.log(self.fixed[self.model.kinetic]) if self.kinetic is None else x[..., -1]
            return np.asarray((implied - held) / sd)[..., None]

        return Term(self.all_columns, residuals)

    @cached_property
    def _scales(self) -> Array:
        entries = [self.model.table[name] for name in self.free]
        return np.array([[each.floor for each in entries], [each.step for each in entries]])

    @cached_property
    def _weights(self) -> Array:
        parts = np.ascontiguousarray(self.sigma, dtype=complex).view(float)
        return np.asarray(parts.mean() / np.abs(self.spectrum.impedance).mean() / parts)


@dataclass(frozen=True, eq=False)
class SpectrumResiduals:
    """The function in a spectrum's `Term`."""

    block: Block
    standardize: Standardizer

    def __call__(self, own: Array) -> Array:
        return np.ascontiguousarray(self.standardize(self.block.residuals(own))).view(float)


@dataclass(frozen=True, eq=False)
class Problem:
    """Spectra that share some of their variables. One spectrum is a study of one."""

    variables: tuple[Variable, ...]
    blocks: tuple[Block, ...]

    @cached_property
    def lower(self) -> Array:
        return np.array([each.coordinate(each.low) for each in self.variables])

    @cached_property
    def upper(self) -> Array:
        return np.array([each.coordinate(each.high) for each in self.variables])

    @cached_property
    def loose_bounds(self) -> tuple[Array, Array]:
        """The bounds, with those that are only defaults moved out by a factor of 100."""
        entries = [(each, each.parameter) for each in self.variables]
        below = np.array([each.low == entry.low for each, entry in entries])
        above = np.array([each.high == entry.high < entry.ceiling for each, entry in entries])
        slack = np.array([0 if entry.physical_range else np.log(100) for _, entry in entries])
        return self.lower - slack * below, self.upper + slack * above

    @cached_property
    def users(self) -> Array:
        """How many spectra depend on each variable."""
        return np.bincount(np.concatenate([block.all_columns for block in self.blocks]))

    @cached_property
    def range_precision(self) -> Array:
        """The precision of a normal distribution as wide as each variable's range."""
        return np.diag(12 / (self.upper - self.lower) ** 2)

    @cached_property
    def with_prior(self) -> dict[int, Variable]:
        """By column, the variables whose prior is more than a range."""
        return {k: x for k, x in enumerate(self.variables) if x.sd is not None or x.typical}

    @cached_property
    def prior_terms(self) -> list[Term]:
        """Variables that serve the same spectra share a term, as each call costs time."""
        users = (
            (tuple((column in x.columns, column == x.kinetic) for x in self.blocks), column)
            for column in self.with_prior
        )
        return [
            Term(np.array(columns), _deviations([self.variables[each] for each in columns]))
            for columns in grouped(users).values()
        ]

    @cached_property
    def typical(self) -> Array:
        """Marks the variables that have a typical prior."""
        return np.array([each.typical is not None for each in self.variables])

    def terms(self, standardizers: Sequence[Standardizer]) -> list[Term]:
        """Chi-square as a list of terms: spectra, potentials and priors."""
        spectra = [block.term(each) for block, each in zip(self.blocks, standardizers, strict=True)]
        potentials = [block.potential_term() for block in self.blocks if block.potential]
        return spectra + potentials + self.prior_terms

    def residuals(self, x: Array) -> list[Array]:
        return [block.residuals(x[..., block.columns]) for block in self.blocks]


def _deviations(variables: Sequence[Variable]) -> Callable[[Array], Array]:
    """`Variable.deviation` of all at once, with a column for each."""
    stated = [index for index, each in enumerate(variables) if not each.typical]
    priors = [each.typical or Typical(1.0, math.e) for each in variables]
    centre, width = np.log([each[:2] for each in priors]).T
    absent = np.flatnonzero([each.may_be_absent for each in priors])

    def deviations(x: Array) -> Array:
        found = (x - centre) / width
        found[..., absent] = levelled_off(found[..., absent])
        for index in stated:
            found[..., index] = variables[index].deviation(x[..., index])
        return np.asarray(found)

    return deviations


def scaled(level: float) -> Standardizer:
    """The standardizer for independent noise of a known level."""
    return partial(np.multiply, 1 / level)
