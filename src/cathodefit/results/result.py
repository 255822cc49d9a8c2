"""The result of a fit, as an immutable value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from cathodefit._frozen import Frozen
from cathodefit._types import Complexes, Floats, Value
from cathodefit.display import Sections, wrapped
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import find_model
from cathodefit.models.values import with_current_density
from cathodefit.notices import WRONG_MODEL
from cathodefit.results import records
from cathodefit.results.estimate import Estimate, in_unit, standing
from cathodefit.results.printing import Printed
from cathodefit.results.stored_model import ModelRecord, StoredModel
from cathodefit.results.voltages import at_highest_current, loss_line, voltage_lines

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frozen, Printed):
    """What `fit` found. `print(result)` shows the short answer, and `result.details()` the rest.

    Attributes
    ----------
    model, noise
        The names of the impedance model and of the noise model.
    rms_residual
        Over the real and imaginary parts of (Z_fit - Z) / |Z|, at the least-squares optimum.
    parameters
        By name. In a joint fit, one that is not common to all spectra is named like `D_b[20A]`.
    sampling
        None if the posterior was not sampled.
    warnings, findings, assumptions
        Reasons to doubt the fit; what the data cannot tell; and every default that was used.
    combinations
        Determined products of undetermined parameters, such as `C_dl x l_t`.
    second_optimum, cross_check
        Other values that fit about as well, and the fit with another model; None if there is none.
    spectra
        The fitted points of each spectrum, with its derived quantities and its quality check.
    profiles
        The profile likelihood of each fitted parameter, which its verdict rests on.
    provenance
        The settings, checksums, versions and seed that repeat the fit.
    covariance
        The inverse Fisher information of the logarithms of `free` (of lam - 1, for lam).
    custom_model
        For a fit with an lmfit model of your own: its descriptions and its best curves.
    polarization
        The measured polarization curves, if the model predicts a voltage to draw over them.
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
    # Neither is in result.json: a user's live model, and the draws as (step, walker, parameter).
    _model: Annotated[Any, Field(exclude=True)] = field(default=None, kw_only=True)
    _chain: Annotated[Any, Field(exclude=True)] = field(default=None, kw_only=True)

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
        if self._chain is None:
            raise InputError(
                "This result has no posterior draws. Fit it again with sampling, or load it "
                "from the folder that holds its samples.npz."
            )
        return {name: self._chain[:, :, column].T for column, name in enumerate(self.free)}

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
        fitted, posterior = self.spectrum(spectrum), self.to_arviz() if draws else {}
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

    def __str__(self) -> str:
        # Those modules read a Result, and so import this one.
        from cathodefit.results.answer import MOST_LINES, short_answer
        from cathodefit.results.next_step import next_step

        step = next_step(self)
        return short_answer(self, wrapped(f"Next: {step}") if step else [], MOST_LINES)

    def _rows(self) -> Iterator[list[str]]:
        if self.sampling is None:
            headings = ["likeliest", "95 % interval (profile)"]
        else:
            headings = ["median", "95 % interval" if self.sampling.converged else "NOT CONVERGED"]
        other = self.cross_check
        headings = ["parameter", *headings, "unit", "verdict", "quote it?"]
        yield [*headings, f"{other.model} fit"] if other else headings
        estimates = {**as_quoted(self, self.parameters), **self.combinations}
        checked = as_quoted(self, other.parameters) if other else {}
        for name in sorted(estimates, key=lambda name: estimates[name].verdict == "fixed"):
            estimate = estimates[name]
            row = [name, *estimate.text(), estimate.unit, estimate.verdict, standing(estimate)]
            if other:
                beside = checked.get(name)
                row.append(beside.text()[0] if beside and beside.verdict != "fixed" else "")
            yield row

    def _headline(self) -> str:
        what = self.spectra[0].name if len(self.spectra) == 1 else f"{len(self.spectra)} spectra"
        line = f"{self.model} fit of {what}: rms residual {100 * self.rms_residual:.2f} %"
        if self.cross_check:
            line += f" ({self.cross_check.model}: {100 * self.cross_check.rms_residual:.2f} %)"
        if self.sampling:
            state = "converged" if self.sampling.converged else "NOT CONVERGED"
            line += f", {state} with {self.sampling.ess_min:,.0f} effective samples"
        return line

    def _sections(self) -> Sections:
        highest = at_highest_current(self.spectra)
        losses = [loss_line(each, model_of(self, each.name).losses) for each in highest]
        if not any(each.code in WRONG_MODEL for each in self.warnings):
            yield "Voltage", [*voltage_lines(self.spectra), *losses]
        yield "What the data cannot tell", [each.message for each in self.findings]
        yield "Warnings", [each.message for each in self.warnings]
        yield "Assumed", [each.message for each in self.assumptions]


def model_of(result: Result, spectrum: int | str = 0) -> Model:
    """The model that one spectrum was fitted with."""
    fitted = result.spectrum(spectrum)
    if fitted.model or not result.custom_model:
        return find_model(fitted.model or result.model)
    model: Model = result._model or StoredModel(result.model, result.custom_model, fitted.name)
    return model


def split_name(name: str) -> tuple[str, str]:
    """`D_b[20A]` as the parameter, and the user's name for the spectrum or cell."""
    key, _, rest = name.partition("[")
    return key, rest.removesuffix("]")


def parameter_of(result: Result, name: str) -> Parameter:
    """The description of a parameter that the result names like `D_b` or `D_b[20A]`."""
    key = split_name(name)[0]
    holders = sorted(result.spectra, key=lambda each: key not in each.parameters)
    return next(x[key] for x in (model_of(result, each.name).table for each in holders) if key in x)


def as_quoted(result: Result, estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """Parameters for people to read: those per area come first, in the laboratory's units."""
    entries = {name: parameter_of(result, name) for name in estimates}
    per_area = {k: in_unit(estimates[k], x.quoted_in) for k, x in entries.items() if x.replaces}
    return {**per_area, **estimates} | per_area


def lead_spectrum(result: Result) -> int:
    """The one that a figure of a single spectrum shows: the first that has arcs, if any has."""
    return max(range(len(result.spectra)), key=lambda index: model_of(result, index).has_arcs)
