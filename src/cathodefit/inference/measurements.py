"""What a model can be fitted to. A measurement turns its own parameter values into residuals.

The noise of a spectrum is unknown, and a noise model weighs its residuals. Every other measurement
states its error. A new kind is one class, which for a single number derives from `Reading`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.inference.parameter_map import Sources
from cathodefit.models.model import Model
from cathodefit.models.records import Potential
from cathodefit.models.values import Values
from cathodefit.spectrum import Spectrum

IMPOSSIBLE = 1e6
"""The residual of a state for which the model has no solution."""
_PIECE = 2**15
"""How many values of Z a model computes at a time. More would overflow the processor's cache."""
_SMOOTH = 0.2
"""Decades over which modulus weights are averaged."""

Standardizer = Callable[[Array], Array]
"""Turns a spectrum's complex weighted residuals into independent ones of unit variance."""


class Term(NamedTuple):
    """Part of a sum of squares: real residuals as a function of `x[..., columns]`."""

    columns: Array
    residuals: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Measurement(ABC):
    """Something measured on a cell that `model` describes.

    Attributes
    ----------
    label
        The name of the spectrum, or of the spectrum at whose conditions it was measured.
    sources
        Its row of the parameter map.
    meaning
        What a message calls this kind.
    shows_kinetics
        It depends on the model's `kinetic` parameter, which cancels out of the impedance.
    """

    meaning: ClassVar[str]
    shows_kinetics: ClassVar[bool] = False

    label: str
    model: Model
    sources: Sources

    @abstractmethod
    def residuals(self, values: Values) -> Array:
        """Model minus data over the error, with a row for each set of `values`."""

    def suggested(self, values: Values) -> dict[str, Value]:
        """Start coordinates for the parameters that no spectrum shows, given all the others."""
        return {}

    @property
    def columns(self) -> Array:
        return self.sources.columns

    def evaluate(self, own: Array) -> Array:
        """The residuals at `own = x[..., columns]`; `IMPOSSIBLE` where there is no solution."""
        with np.errstate(all="ignore"):
            found = self.residuals(self.sources.values(own)) + np.zeros((*own.shape[:-1], 1))
        return np.where(np.abs(found) < IMPOSSIBLE, found, IMPOSSIBLE)

    def residuals_at(self, x: Array) -> Array:
        """The residuals at points of the whole problem."""
        return self.evaluate(x[..., self.columns])


@dataclass(frozen=True, eq=False)
class Reading(Measurement):
    """One number in `unit`, `measured` with the standard deviation `sd`.

    Once the class is registered, a study's `[[measurements]]` table can name its `kind`.
    """

    kind: ClassVar[str]
    unit: ClassVar[str]

    measured: float
    sd: float

    @abstractmethod
    def predict(self, values: Values) -> Value:
        """What the model gives for it, in `unit`."""

    def residuals(self, values: Values) -> Array:
        return np.atleast_1d((self.predict(values) - self.measured) / self.sd)


READINGS: dict[str, type[Reading]] = {}


def register_reading(kind: type[Reading]) -> None:
    """Make a kind of measurement known to study files."""
    READINGS[kind.kind] = kind


@dataclass(frozen=True, eq=False)
class VoltageMeasurement(Measurement):
    """The static voltage loss or the overpotential of one cell, at one current."""

    meaning = "potential"
    shows_kinetics = True

    potential: Potential

    def residuals(self, values: Values) -> Array:
        implied, sd = self.model.implied_kinetics(values, self.potential)
        return np.atleast_1d((implied - np.log(values[self.model.kinetic])) / sd)

    def suggested(self, values: Values) -> dict[str, Value]:
        return {self.model.kinetic: self.model.implied_kinetics(values, self.potential)[0]}


@dataclass(frozen=True, eq=False)
class SpectrumMeasurement(Measurement):
    """A spectrum, with its `data` in ohm cm2 of one cell and in rising frequency.

    Its residuals are complex, and on the scale of relative errors. The real and imaginary parts of
    `sigma` weight their two parts.
    """

    meaning = "spectrum"

    data: Spectrum
    sigma: Array

    def residuals(self, values: Values) -> Array:
        return self.weighted(self.model.predict(self.data.frequency, values) - self.data.impedance)

    def evaluate(self, own: Array) -> Array:
        rows, points = own.reshape(math.prod(own.shape[:-1]), own.shape[-1]), len(self.data)
        found, step = np.empty((len(rows), points), complex), max(_PIECE // points, 1)
        with np.errstate(all="ignore"):
            for first in range(0, len(rows), step):
                some = rows[first : first + step] if own.ndim > 1 else own
                found[first : first + step] = self.residuals(self.sources.values(some))
            parts = found.view(float)
            parts[~(np.abs(parts) < IMPOSSIBLE)] = IMPOSSIBLE
        return found.reshape(*own.shape[:-1], points)

    def weighted(self, differences: Array) -> Array:
        """From differences of impedance at the spectrum's points, in ohm cm2, to residuals."""
        return np.asarray(
            (np.ascontiguousarray(differences).view(float) * self._weights).view(complex)
        )

    def relative_residuals(self, x: Array) -> Array:
        """(Z_fit - Z) / |Z| at one point of the whole problem, whatever the weights are."""
        f, z = self.data.frequency, self.data.impedance
        return np.asarray((self.model.predict(f, self.sources.along(x)) - z) / np.abs(z))

    def term(self, standardize: Standardizer) -> Term:
        """Its part of chi-square, with the noise held as `standardize` has it."""
        return Term(self.columns, SpectrumResiduals(self, standardize))

    @cached_property
    def gaps(self) -> Array:
        """Decades from each point to the one before it."""
        return np.diff(np.log10(self.data.frequency), prepend=-np.inf)

    @cached_property
    def smoothing(self) -> Array:
        """The factor that takes the noise out of modulus weights; one for other weights.

        Weights that scatter with the data reward a curve for lying low, and a correlated misfit
        lets it sink at little cost (Peelle's puzzle).
        """
        size = np.abs(self.data.impedance)
        if not np.array_equal(self.sigma.real, size):
            return np.ones(len(size))
        width = max(1.0, _SMOOTH * len(size) / max(self.gaps[1:].sum(), 1.0))
        reach = min(int(3 * width), len(size) - 1)
        padded = np.pad(np.log(size), reach, "reflect", reflect_type="odd")
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        return np.asarray(size / np.exp(np.convolve(padded, kernel / kernel.sum(), "valid")))

    @cached_property
    def _weights(self) -> Array:
        parts = np.ascontiguousarray(self.sigma, dtype=complex).view(float)
        return np.asarray(parts.mean() / np.abs(self.data.impedance).mean() / parts)


@dataclass(frozen=True, eq=False)
class SpectrumResiduals:
    """The function in a spectrum's `Term`."""

    spectrum: SpectrumMeasurement
    standardize: Standardizer

    def __call__(self, own: Array) -> Array:
        return np.ascontiguousarray(self.standardize(self.spectrum.evaluate(own))).view(float)
