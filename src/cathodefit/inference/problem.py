"""What is fitted to what: the variables, and the spectra that depend on them.

Everything here works on coordinates x = ln(value - floor), with any leading batch axes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import ModelSpec, call
from cathodefit.spectrum import Spectrum

IMPOSSIBLE = 1e6
"""The residual of a state past the limiting current."""
_SMOOTH = 0.2
"""Decades over which modulus weights are averaged."""

Standardizer = Callable[[Array], Array]
"""Turns a spectrum's complex weighted residuals into independent ones of unit variance."""


@dataclass(frozen=True)
class Variable:
    """A free parameter. Its prior is log-uniform, or normal if `sd` is stated.

    A `mean` without `sd` is a nominal value, which only guides the search.
    """

    name: str
    parameter: str
    low: float
    high: float
    mean: float | None = None
    sd: float | None = None

    def value(self, x: Value) -> Array:
        return np.asarray(np.exp(x) + PARAMETERS[self.parameter].floor)

    def coordinate(self, value: Value) -> Array:
        return np.asarray(np.log(np.clip(value, self.low, self.high) - self.value(-np.inf)))

    def deviation(self, x: Array) -> Array:
        """Distance from the stated mean, in standard deviations."""
        assert self.mean is not None
        assert self.sd is not None
        return (self.value(x) - self.mean) / self.sd


@dataclass(frozen=True)
class Potential:
    """A measured voltage loss of one cell, in V, which ties i_star to the other parameters.

    `concentration` is this spectrum's c_ref over the one that i_star refers to.
    """

    loss: float
    sd: float
    includes_ohmic: bool
    concentration: float = 1.0


class Term(NamedTuple):
    """Part of a sum of squares: real residuals as a function of `x[..., columns]`."""

    columns: Array
    residuals: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Block:
    """One spectrum, in ohm cm2 and rising frequency, and how the model meets it.

    `free` maps the model's parameters to columns of x; `i_star` is the column of that one,
    which the impedance does not depend on. The real and imaginary parts of `sigma` weight
    the two parts of the residual.
    """

    label: str
    model: ModelSpec
    spectrum: Spectrum
    sigma: Array
    fixed: Mapping[str, float]
    free: Mapping[str, int]
    potential: Potential | None = None
    i_star: int | None = None

    @cached_property
    def columns(self) -> Array:
        return np.array(list(self.free.values()), dtype=int)

    @cached_property
    def all_columns(self) -> Array:
        """`columns`, followed by that of i_star."""
        return self.columns if self.i_star is None else np.append(self.columns, self.i_star)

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
        physical = np.exp(own) + self._floors
        free = {name: physical[..., index, None] for index, name in enumerate(self.free)}
        return with_current_density({**self.fixed, **free})

    def values_at(self, x: Array) -> dict[str, float]:
        """All parameters at one point of the whole problem."""
        return {key: float(np.ravel(each)[0]) for key, each in self.values(x[self.columns]).items()}

    def residuals(self, own: Array) -> Array:
        """Complex weighted residuals, model minus data, on the scale of relative errors."""
        with np.errstate(all="ignore"):
            model = predict(self.model, self.spectrum.frequency, self.values(own))
            shape = (*own.shape[:-1], len(self.spectrum))
            parts = np.subtract(model, self.spectrum.impedance, out=np.empty(shape, complex))
            weighted = parts.view(float) * self._weights
            weighted[~(np.abs(weighted) < IMPOSSIBLE)] = IMPOSSIBLE
        return np.asarray(weighted.view(complex))

    def implied_i_star(self, own: Array) -> tuple[Array, Array]:
        """ln i_star as the measured potential implies it, and its standard deviation."""
        assert self.potential is not None
        assert self.model.rate is not None
        values = self.values(own)
        eta = self.potential.loss - (ohmic_loss(values) if self.potential.includes_ohmic else 0)
        k = np.minimum(call(self.model.rate, values), IMPOSSIBLE)
        implied = np.log(k / (values["l_t"] * self.potential.concentration)) - eta / values["b"]
        flat = np.zeros((*own.shape[:-1], 1))
        return (implied + flat)[..., 0], (self.potential.sd / values["b"] + flat)[..., 0]

    def term(self, standardize: Standardizer) -> Term:
        def residuals(own: Array) -> Array:
            return np.ascontiguousarray(standardize(self.residuals(own))).view(float)

        return Term(self.columns, residuals)

    def potential_term(self) -> Term:
        """The misfit of the measured potential."""

        def residuals(x: Array) -> Array:
            implied, sd = self.implied_i_star(x[..., : len(self.free)])
            ln_i_star = np.log(self.fixed["i_star"]) if self.i_star is None else x[..., -1]
            return np.asarray((implied - ln_i_star) / sd)[..., None]

        return Term(self.all_columns, residuals)

    @cached_property
    def _floors(self) -> Array:
        return np.array([PARAMETERS[name].floor for name in self.free])

    @cached_property
    def _weights(self) -> Array:
        parts = np.ascontiguousarray(self.sigma, dtype=complex).view(float)
        return np.asarray(parts.mean() / np.abs(self.spectrum.impedance).mean() / parts)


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
        entries = [(each, PARAMETERS[each.parameter]) for each in self.variables]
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
    def prior_terms(self) -> list[Term]:
        return [
            Term(np.array([column]), variable.deviation)
            for column, variable in enumerate(self.variables)
            if variable.sd is not None
        ]

    def terms(self, standardizers: Sequence[Standardizer]) -> list[Term]:
        """Chi-square as a list of terms: spectra, potentials and stated priors."""
        spectra = [block.term(each) for block, each in zip(self.blocks, standardizers, strict=True)]
        potentials = [block.potential_term() for block in self.blocks if block.potential]
        return spectra + potentials + self.prior_terms

    def residuals(self, x: Array) -> list[Array]:
        return [block.residuals(x[..., block.columns]) for block in self.blocks]


def scaled(level: float) -> Standardizer:
    """The standardizer for independent noise of a known level."""
    return partial(np.multiply, 1 / level)


def with_current_density(values: dict[str, Value]) -> dict[str, Value]:
    """Add J where it follows from a current and an area."""
    return values if "J" in values else {**values, "J": values["current"] / values["area"]}


def predict(model: ModelSpec, frequency: ArrayLike, values: Mapping[str, Value]) -> Array:
    """The impedance as the data show it.

    Ohms were converted with `nominal_area`; where the true area differs, so do the data.
    """
    impedance = model.impedance(frequency, values)
    if "nominal_area" in values:
        return np.asarray(impedance * (values["nominal_area"] / values["area"]))
    return impedance


def ohmic_loss(values: Mapping[str, Value]) -> Value:
    """The static voltage lost in the membrane and to proton transport in the CCL."""
    proton = values["l_t"] / (3 * values["sigma_p"]) if "sigma_p" in values else 0.0
    return values["J"] * (values.get("R_ohm", 0.0) + proton)
