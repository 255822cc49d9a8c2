"""The values of a fit, and the models and parameters that they refer to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from cathodefit._frozen import Frozen
from cathodefit._types import Complexes, Floats, Value
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import find_model
from cathodefit.models.values import with_current_density
from cathodefit.results import records
from cathodefit.results.estimate import Estimate, in_unit
from cathodefit.results.stored_model import ModelRecord, StoredModel, rebuilt_parameter

if TYPE_CHECKING:
    import pandas as pd

_NotStored = Annotated[Any, Field(exclude=True), BeforeValidator(lambda _: None)]
"""A field that is left out of result.json, and that no file can set."""


@dataclass(frozen=True, eq=False, repr=False)
class FitValues(Frozen):
    """The numbers of a fit, which assessment/ judges and wording/ puts into words.

    Users get them as a `Result`, whose docstring describes each field.
    """

    model: str
    rms_residual: float
    parameters: Mapping[str, Estimate]
    sampling: records.Sampling | None
    warnings: tuple[Notice, ...]
    findings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]
    combinations: Mapping[str, Estimate]
    second_optimum: records.SecondOptimum | None
    cross_check: records.CrossCheck | None
    noise: str
    spectra: tuple[records.FittedSpectrum, ...]
    profiles: Mapping[str, records.Profile]
    covariance: tuple[tuple[float, ...], ...]
    provenance: records.Provenance
    custom_model: ModelRecord | None = None
    polarization: tuple[records.MeasuredCurve, ...] = ()
    laws: tuple[records.FittedLaw, ...] = ()
    readings: tuple[records.FittedReading, ...] = ()
    # A user's own model, and the posterior draws with the axes (step, walker, `varying_keys`).
    _model: _NotStored = field(default=None, kw_only=True)
    _chain: _NotStored = field(default=None, kw_only=True)

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the fitted parameters."""
        return tuple(self.profiles)

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.parameters:
            raise unknown_name("parameter", name, self.parameters)
        return self.parameters[name]

    def spectrum(self, which: int | str = 0) -> records.FittedSpectrum:
        """One of `spectra`: its points, its derived quantities and its quality check.

        Parameters
        ----------
        which
            Its position, from 0, or its name.
        """
        if not isinstance(which, str):
            return self.spectra[which]
        by_name = {each.name: each for each in self.spectra}
        if which not in by_name:
            raise unknown_name("spectrum", which, by_name)
        return by_name[which]

    def to_arviz(self) -> dict[str, Floats]:
        """The posterior draws, for ``arviz.from_dict``.

        Returns
        -------
        dict
            For each name in `free`, an array of shape (chain, draw) in the parameter's unit.

        Raises
        ------
        InputError
            If the fit was not sampled, or was loaded without its samples.npz.
        """
        return self._draws_of(self.free)

    def _draws_of(self, keys: Sequence[str]) -> dict[str, Floats]:
        if self._chain is None:
            raise InputError(
                "This result has no posterior draws. Fit it again with sampling, or load it "
                "from the folder that holds its samples.npz."
            )
        return {name: self._chain[:, :, column].T for column, name in enumerate(keys)}

    def draws(self) -> pd.DataFrame:
        """The posterior draws as a table. Like `to_arviz`, it raises if there are none.

        Returns
        -------
        pandas.DataFrame
            A row for each draw, and a column for each name in `free`, in the parameter's unit.
        """
        import pandas as pd

        return pd.DataFrame({name: each.ravel() for name, each in self.to_arviz().items()})

    def values(self, spectrum: int | str = 0, *, draws: int = 0) -> dict[str, Value]:
        """The model's arguments for one spectrum, fixed ones included.

        These are not checked against the verdicts. To quote a value, use ``result[name]``.

        Parameters
        ----------
        spectrum
            Which spectrum of a joint fit, by position or name.
        draws
            How many posterior draws to take. With 0, the values are the least-squares ones.

        Returns
        -------
        dict
            By the model's own names, each in its parameter's unit, with the current density `J` in
            A/cm2. With `draws`, a fitted parameter is a column of shape (draws, 1). On pure
            oxygen, those of the GDL and the channel have values that switch them off.
        """
        fitted, posterior = (
            self.spectrum(spectrum),
            self._draws_of(varying_keys(self)) if draws else {},
        )
        values: dict[str, Value] = {}
        for plain, name in fitted.parameters.items():
            if name in posterior:
                # Evenly spaced, not random, so that row n is the same draw in every call.
                chosen = np.linspace(0, posterior[name].size - 1, draws).astype(int)
                values[plain] = posterior[name].flat[chosen][:, None]
            elif (best := self.parameters[name].best) is not None:
                values[plain] = best
        if fitted.pure_oxygen:
            values |= model_of(self, spectrum).on_oxygen
        if fitted.nominal_area:
            values["nominal_area"] = fitted.nominal_area
        return with_current_density(values)

    def predict(
        self, frequency: ArrayLike | None = None, spectrum: int | str = 0, *, draws: int = 0
    ) -> Complexes:
        """The fitted model's impedance.

        Parameters
        ----------
        frequency
            In Hz. By default the spectrum's own, within the fitted band.
        spectrum
            Which spectrum of a joint fit, by position or name.
        draws
            How many posterior curves to compute. With 0, the curve is the least-squares one.

        Returns
        -------
        numpy.ndarray
            Complex, in ohm cm2 of one cell. With `draws`, it has one curve in each row.
        """
        f = np.asarray(self.spectrum(spectrum).frequency if frequency is None else frequency, float)
        curves = model_of(self, spectrum).predict(f, self.values(spectrum, draws=draws))
        return np.array(np.broadcast_to(curves, (draws, f.size))) if draws else curves

    def correlations(self) -> pd.DataFrame:
        """The correlations between the fitted parameters' logarithms.

        Returns
        -------
        pandas.DataFrame
            Square, with the names in `free`. It is that of the posterior draws, or without any
            that of the inverse Fisher information at the optimum.
        """
        import pandas as pd

        covariance = np.array(self.covariance)
        if self._chain is not None:
            draws = self.to_arviz().items()
            coordinates = [parameter_of(self, name).coordinate(x.ravel()) for name, x in draws]
            covariance = np.atleast_2d(np.cov(coordinates))
        spread = np.sqrt(np.diag(covariance))
        names = list(self.free)
        return pd.DataFrame(covariance / np.outer(spread, spread), index=names, columns=names)


def varying_keys(result: FitValues) -> tuple[str, ...]:
    """The keys of the fitted parameters, followed by those of the ones that follow a law."""
    return (*result.free, *(key for law in result.laws for key in law.followers))


def model_of(result: FitValues, spectrum: int | str = 0) -> Model:
    """The model that one spectrum was fitted with."""
    fitted = result.spectrum(spectrum)
    if fitted.model or not result.custom_model:
        return find_model(fitted.model or result.model)
    model: Model = result._model or StoredModel(result.model, result.custom_model, fitted.name)
    return model


def parameter_of(result: FitValues, name: str) -> Parameter:
    """The description of the parameter whose key in the result is `name`, such as `D_b[20A]`."""
    return described(result, result[name].parameter)


def described(result: FitValues, parameter: str) -> Parameter:
    """The description of a parameter by its plain name, such as `D_b`."""
    for stored in (each for law in result.laws for each in law.unknowns):
        if stored["name"] == parameter:
            return rebuilt_parameter(stored)
    # Spectra can have different models. Ask one that uses the parameter, if there is any.
    users_first = sorted(result.spectra, key=lambda each: parameter not in each.parameters)
    tables = (model_of(result, each.name).table for each in users_first)
    return next(table[parameter] for table in tables if parameter in table)


def as_quoted(result: FitValues, estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """Parameters for people to read: those per area come first, in the laboratory's units."""
    entries = {k: described(result, x.parameter) for k, x in estimates.items()}
    per_area = {k: in_unit(estimates[k], x.quoted_in) for k, x in entries.items() if x.replaces}
    return {**per_area, **estimates} | per_area


def lead_spectrum(result: FitValues) -> int:
    """The index of the spectrum to show where only one fits: the first that has arcs."""
    return max(range(len(result.spectra)), key=lambda index: model_of(result, index).has_arcs)
