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
from cathodefit.display import Sections, aligned, notebook_page, printable, terminal_page
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.models.model import Model, with_current_density
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import find_model
from cathodefit.results.estimate import Estimate
from cathodefit.results.records import (
    CrossCheck,
    FittedSpectrum,
    Profile,
    Provenance,
    Sampling,
    SecondOptimum,
)
from cathodefit.results.stored_model import ModelRecord, StoredModel

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frozen):
    """What `fit` found. `print(result)` shows the table, the findings and the warnings.

    Attributes
    ----------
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
    covariance
        The inverse Fisher information of the logarithms of `free` (of lam - 1, for lam).
    custom_model
        For a fit with an lmfit model of your own: its descriptions and its best curves.
    """

    model: str
    rms_residual: float
    parameters: Mapping[str, Estimate]
    sampling: Sampling | None
    warnings: tuple[Notice, ...]
    findings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]
    combinations: Mapping[str, Estimate]
    second_optimum: SecondOptimum | None
    cross_check: CrossCheck | None
    noise: str
    spectra: tuple[FittedSpectrum, ...]
    profiles: Mapping[str, Profile]
    covariance: tuple[tuple[float, ...], ...]
    provenance: Provenance
    custom_model: ModelRecord | None = None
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

    def spectrum(self, which: int | str = 0) -> FittedSpectrum:
        """One of `spectra`, by position or name."""
        if not isinstance(which, str):
            return self.spectra[which]
        by_name = {each.name: each for each in self.spectra}
        if which not in by_name:
            raise unknown_name("spectrum", which, by_name)
        return by_name[which]

    def to_arviz(self) -> dict[str, Floats]:
        """Each fitted parameter's draws as (chain, draw): the posterior for `arviz.from_dict`."""
        if self._chain is None:
            raise InputError(
                "This result has no posterior draws. Fit it again with sampling, or load it "
                "from the folder that holds its samples.npz."
            )
        return {name: self._chain[:, :, column].T for column, name in enumerate(self.free)}

    def draws(self) -> pd.DataFrame:
        """The posterior draws, with a column for each fitted parameter."""
        import pandas as pd

        return pd.DataFrame({name: each.ravel() for name, each in self.to_arviz().items()})

    def values(self, spectrum: int | str = 0, *, draws: int = 0) -> dict[str, Value]:
        """The model's arguments for one spectrum: the best ones, or columns of posterior draws."""
        fitted, posterior = self.spectrum(spectrum), self.to_arviz() if draws else {}
        values: dict[str, Value] = {}
        for plain, name in fitted.parameters.items():
            if name in posterior:
                chosen = np.linspace(0, posterior[name].size - 1, draws).astype(int)
                values[plain] = posterior[name].flat[chosen][:, None]
            elif (best := self.parameters[name].best) is not None:
                values[plain] = best
        if fitted.nominal_area:
            values["nominal_area"] = fitted.nominal_area
        return with_current_density(values)

    def predict(
        self, frequency: ArrayLike | None = None, spectrum: int | str = 0, *, draws: int = 0
    ) -> Complexes:
        """The fitted impedance in ohm cm2; with `draws`, one posterior curve in each row."""
        f = np.asarray(self.spectrum(spectrum).frequency if frequency is None else frequency, float)
        curves = model_of(self, spectrum).predict(f, self.values(spectrum, draws=draws))
        return np.array(np.broadcast_to(curves, (draws, f.size))) if draws else curves

    def correlations(self) -> pd.DataFrame:
        """Between the parameters' logarithms: of the draws, or else by the Fisher information."""
        import pandas as pd

        covariance = np.array(self.covariance)
        if self._chain is not None:
            draws = self.to_arviz().items()
            coordinates = [parameter_of(self, name).coordinate(x.ravel()) for name, x in draws]
            covariance = np.atleast_2d(np.cov(coordinates))
        spread = np.sqrt(np.diag(covariance))
        names = list(self.free)
        return pd.DataFrame(covariance / np.outer(spread, spread), index=names, columns=names)

    def table(self) -> pd.DataFrame:
        """The parameter table as text, rounded to the width of each interval."""
        import pandas as pd

        headings, *rows = self._rows()
        return pd.DataFrame(rows, columns=headings).set_index(headings[0])

    def _rows(self) -> Iterator[list[str]]:
        if self.sampling is None:
            headings = ["likeliest", "95 % interval (profile)"]
        else:
            headings = ["median", "95 % interval" if self.sampling.converged else "NOT CONVERGED"]
        other = self.cross_check
        yield [
            "parameter",
            *headings,
            "unit",
            "verdict",
            *([f"{other.model} fit"] if other else []),
        ]
        estimates = {**self.parameters, **self.combinations}
        for name in sorted(estimates, key=lambda name: estimates[name].verdict == "fixed"):
            estimate = estimates[name]
            row = [name, *estimate.text(), estimate.unit, estimate.verdict]
            if other:
                beside = other.parameters.get(name)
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
        titles = "What the data cannot tell", "Warnings", "Assumed"
        notices = self.findings, self.warnings, self.assumptions
        return zip(titles, ([each.message for each in kind] for kind in notices), strict=True)

    def __str__(self) -> str:
        return terminal_page(self._headline(), [aligned(self._rows())], self._sections())

    def __repr__(self) -> str:
        return f"<Result: {printable(self._headline())}>"

    def _repr_html_(self) -> str:
        return notebook_page(self._headline(), self.table().to_html(border=0), self._sections())


def model_of(result: Result, spectrum: int | str = 0) -> Model:
    """The model that one spectrum was fitted with."""
    fitted = result.spectrum(spectrum)
    if fitted.model or not result.custom_model:
        return find_model(fitted.model or result.model)
    model: Model = result._model or StoredModel(result.model, result.custom_model, fitted.name)
    return model


def parameter_of(result: Result, name: str) -> Parameter:
    """The description of a parameter that the result names like `D_b` or `D_b[20A]`."""
    key = name.partition("[")[0]
    return next(model_of(result, x.name).table[key] for x in result.spectra if key in x.parameters)
