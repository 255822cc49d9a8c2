"""The kinds of answer: each adds to the values from results/ their words from wording/."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

from cathodefit.answers.answer import Answer
from cathodefit.display import wrapped
from cathodefit.results.comparison_values import ComparisonValues
from cathodefit.results.fit_values import FitValues
from cathodefit.wording import comparison_answer, comparison_summary, fit_answer, fit_tables
from cathodefit.wording.next_step import next_step


@dataclass(frozen=True, eq=False, repr=False)
class Result(FitValues, Answer):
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
    laws, readings
        The parameters that follow a law, and the study's `[[measurements]]` beside the model's
        values for them.
    """

    _kind, _command = "", "fit"
    _short_answer = fit_answer.short_answer
    _headline = fit_answer.headline
    _rows = fit_tables.all_rows
    _sections = fit_answer.sections

    @property
    def _fit(self) -> Self:
        return self

    def _with_fit(self, fit: FitValues) -> Self:
        return cast(Self, fit)

    def __str__(self) -> str:
        step = next_step(self)
        return self._short_answer(wrapped(f"Next: {step}") if step else [])


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ComparisonValues, Answer):
    """What `compare` found. `print(comparison)` shows the short answer, and `details()` the rest.

    Attributes
    ----------
    cells
        Each is compared with the first.
    ratios
        A plain name, such as `C_dl`, is the second cell over the first, at the lowest current
        that they have in common. Further cells are named like `C_dl[cell]`, and further
        currents like `D_b[spectrum]`.
    claims
        For each cell but the first: does it differ in catalyst layer thickness alone?
    warnings, assumptions
        Those of the comparison and those of `fit`.
    fit
        The joint fit of all cells, with its posterior draws.
    extra_losses
        With a model that splits the voltage loss: the differences at each current in common.
    """

    fit: Result

    _kind, _command = "comparison", "compare"
    _headline = comparison_answer.headline
    _rows = comparison_answer.all_rows
    _shown_rows = comparison_answer.shown_rows
    _sections = comparison_answer.sections

    def summary(self) -> list[str]:
        """What differs and by how much, what is the same, and what to measure for the rest.

        Returns
        -------
        list of str
            The paragraphs that `print` and the report open with.
        """
        return list(map(str, comparison_summary.paragraphs(self)))

    def notes(self) -> list[str]:
        """What is said about single ratios, such as why one is only a bound.

        Returns
        -------
        list of str
            Each note once, after the names of the ratios that it is about.
        """
        return comparison_answer.notes(self.ratios.items())

    @property
    def _fit(self) -> Result:
        return self.fit

    def _with_fit(self, fit: FitValues) -> Self:
        return replace(self, fit=cast(Result, fit))

    def __str__(self) -> str:
        return comparison_answer.short_answer(self)

    def _short_answer(self, ending: Sequence[str]) -> str:
        return "\n".join([str(self), "", *ending])

    def _opening(self) -> list[str]:
        return self.summary()
