"""The parts of a fit's values: its spectra, how it was sampled, and how to repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cathodefit._frozen import Frozen
from cathodefit._types import Complexes
from cathodefit.quality.check import Quality
from cathodefit.results.estimate import Estimate


@dataclass(frozen=True)
class Voltage:
    """A spectrum's load and measured voltage, to compare with the predicted `V_cell`.

    Attributes
    ----------
    current_density, reversible
        The load in A/cm2, and the reversible voltage in V from which the losses are counted.
    fitted
        The fit used this spectrum's own voltage or overpotential, so `V_cell` is no check of it.
    measured, sd
        One cell's measured voltage and its standard deviation, in V; None if there is none.
    """

    current_density: float
    reversible: float
    fitted: bool = False
    measured: float | None = None
    sd: float | None = None


@dataclass(frozen=True, repr=False)
class MeasuredCurve:
    """The polarization curve of a `cell` in the file `source`, in A/cm2 and in V of one cell."""

    source: str
    cell: str
    current_density: tuple[float, ...]
    voltage: tuple[float, ...]

    def __repr__(self) -> str:
        return f"<MeasuredCurve {self.source!r} of {len(self.voltage)} points>"


@dataclass(frozen=True)
class FittedReading:
    """A number of some `kind`, which was measured at the conditions of a `spectrum`.

    `measured` and its standard deviation `sd` are in the unit of what the model has `predicted`.
    """

    kind: str
    meaning: str
    spectrum: str
    measured: float
    sd: float
    predicted: Estimate


@dataclass(frozen=True)
class FittedLaw(Frozen):
    """A `parameter` that follows the law `name` in one `cell`.

    Attributes
    ----------
    formula, middle
        The law in words, and where its reference value holds: J in A/cm2 and c_ref in mol/cm3.
    unknowns
        The descriptions of its reference value and its coefficients, so that a result opens
        without the law's code.
    fitted, followers
        The keys of those unknowns, and the keys of the parameter in each of the cell's spectra.
    """

    parameter: str
    name: str
    cell: str
    formula: str
    middle: Mapping[str, float]
    unknowns: tuple[Mapping[str, Any], ...]
    fitted: tuple[str, ...]
    followers: tuple[str, ...]


@dataclass(frozen=True)
class Preparation:
    """What a fit left out of a spectrum.

    Attributes
    ----------
    below, above
        Why the low and the high end were cut off: `noise`, `drift`, `inductive loop` or `cables`.
        Empty if that end was kept.
    frequency, z_real, z_imag
        The points that it cut off, in Hz and ohm cm2.
    masked
        Those of the spectrum's `set_aside` that the user named.
    """

    below: str = ""
    above: str = ""
    frequency: tuple[float, ...] = ()
    z_real: tuple[float, ...] = ()
    z_imag: tuple[float, ...] = ()
    masked: tuple[int, ...] = ()


@dataclass(frozen=True, repr=False)
class FittedSpectrum(Frozen):
    """One spectrum within the fitted band, in ohm cm2 of one cell and rising frequency.

    Attributes
    ----------
    set_aside
        The indices of the points that were left out, as outliers or by a mask.
    parameters
        For each of the model's names, its key in `Result.parameters`.
    nominal_area
        The area that converted ohms, where the true one is a parameter.
    noise, misfit
        Standard deviations of the white and the correlated part of the residuals, over |Z|.
    neighbour_correlation
        Between the residuals at neighbouring frequencies.
    derived
        The resistance breakdown, characteristic frequencies, voltage losses and the like.
    quality
        The model-free check; None if there were too few points for it.
    model
        Its own model's name, where that is not the result's.
    pure_oxygen
        The gas was pure oxygen, so the model had no GDL and no channel.
    voltage
        Its load and any measured voltage, if its model splits the voltage loss.
    preparation
        The ends that the fit cut off by itself.
    """

    name: str
    cell: str
    frequency: tuple[float, ...]
    z_real: tuple[float, ...]
    z_imag: tuple[float, ...]
    set_aside: tuple[int, ...]
    parameters: Mapping[str, str]
    nominal_area: float | None
    rms_residual: float
    noise: float
    misfit: float
    neighbour_correlation: float
    derived: Mapping[str, Estimate]
    quality: Quality | None
    model: str = ""
    pure_oxygen: bool = False
    voltage: Voltage | None = None
    preparation: Preparation = Preparation()

    @property
    def impedance(self) -> Complexes:
        return np.asarray(np.array(self.z_real) + 1j * np.array(self.z_imag))

    def __repr__(self) -> str:
        return f"<FittedSpectrum {self.name!r} of {len(self.frequency)} points>"


@dataclass(frozen=True)
class Sampling:
    """How the sampler ended. Each diagnostic is the worst over all parameters."""

    converged: bool
    ess_min: float
    seconds: float
    rhat_max: float | None
    autocorrelation_times: float
    stuck_walkers: int
    walkers: int
    warm_up_steps: int
    steps: int
    interrupted: bool


@dataclass(frozen=True)
class Profile:
    """The `rise` of chi-square above its minimum, with one parameter held at each of `values`."""

    values: tuple[float, ...]
    rise: tuple[float, ...]


@dataclass(frozen=True)
class SecondOptimum(Frozen):
    """Another set of values that fits about as well."""

    rms_residual: float
    values: Mapping[str, float]


@dataclass(frozen=True)
class CrossCheck(Frozen):
    """The same data fitted with another model, without sampling."""

    model: str
    rms_residual: float
    parameters: Mapping[str, Estimate]


@dataclass(frozen=True)
class Provenance(Frozen):
    """What it takes to repeat a fit: its `study`, and the SHA-256 of each input file."""

    versions: Mapping[str, str]
    seed: int
    checksums: Mapping[str, str]
    study: Mapping[str, Any]
