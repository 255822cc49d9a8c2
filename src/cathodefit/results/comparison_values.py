"""The values of a comparison of cells, and its parts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from cathodefit._frozen import Frozen
from cathodefit.errors import Notice, unknown_name
from cathodefit.models.model import Model
from cathodefit.phrases import EMPTY, Phrase
from cathodefit.results.estimate import Estimate, Verdict
from cathodefit.results.fit_values import FitValues, model_of
from cathodefit.rounding import margin_text


@dataclass(frozen=True)
class Cell:
    """One cell: the names of its spectra, and its cathode's loading in mg/cm2 if stated.

    A cell that was given no name has a letter for one, and the name of its files as a `title`.
    """

    name: str
    spectra: tuple[str, ...]
    pt_loading: float | None
    thickness_known: bool
    title: str = ""

    @property
    def label(self) -> str:
        """The name that the answer and the report use."""
        return self.title or self.name


@dataclass(frozen=True)
class Ratio:
    """One quantity in `cell` over the same in the first cell. Read `verdict` first.

    Attributes
    ----------
    quantity, meaning
        The plain name, and what was divided: without thicknesses, `C_dl` stands for C_dl l_t.
    current_density
        Of the two spectra, in A/cm2; None if the ratio holds for the cells at every load.
    verdict
        `assumed` means that the ratio was stated or shared, not measured.
    identifiability, bound
        As an `Estimate`'s `verdict` and `bound`. Only an identified ratio has a value to quote.
    median, low, high
        The posterior's median and central 95 %. Without sampling: the likelihood's peak and an
        approximate 95 % interval, if the data determine both values. The `note` says if a misfit
        has widened it.
    probability_above_one
        None without sampling, and where the priors would decide it.
    within
        For the verdict `same`: the largest relative difference that the interval allows.
    a, b
        The quantity in the first cell and in `cell`.
    cross_check
        The same ratio from the extended model, where that was fitted beside `ztot`.
    remedy, to_measure
        For a parameter whose ratio the data cannot tell: what to measure, as the terminal words it
        and as a phrase with its options.
    quotable, doubt
        As those of an `Estimate`. With a `doubt`, the verdict may not be quoted either.
    label
        What its key holds in brackets: the name of a further cell, or of a further spectrum.
    """

    quantity: str
    meaning: str
    cell: str
    current_density: float | None
    a: Estimate
    b: Estimate
    verdict: Literal["differs", "same", "cannot_tell", "assumed"] = "cannot_tell"
    identifiability: Verdict = "unidentified"
    median: float | None = None
    low: float | None = None
    high: float | None = None
    bound: float | None = None
    probability_above_one: float | None = None
    within: float | None = None
    cross_check: Estimate | None = None
    note: str = ""
    remedy: str = ""
    quotable: bool = False
    doubt: str = ""
    to_measure: Phrase = EMPTY
    label: str = ""

    @property
    def estimate(self) -> Estimate:
        """The ratio's numbers as an `Estimate`."""
        return Estimate(
            "", self.median, self.median, self.low, self.high, self.identifiability, self.bound,
            from_prior=self.verdict == "assumed" and self.identifiability != "fixed",
            quotable=self.quotable, doubt=self.doubt,
        )  # fmt: skip

    @property
    def limits(self) -> tuple[float, float]:
        """The range that may be quoted, with 0 or infinity at an open end."""
        low, high = self.estimate.quotable_limits()
        return low or 0.0, math.inf if high is None else high

    def text(self) -> tuple[str, str, str]:
        """The value, the interval and the verdict, saying no more than the data allow."""
        words = {"cannot_tell": "the data cannot tell"}.get(self.verdict, self.verdict)
        if self.within is not None:
            words = f"same to within {margin_text(self.within)}"
        in_doubt = self.doubt not in ("", "not-converged") and self.verdict in ("differs", "same")
        return *self.estimate.text(), words + " (in doubt)" * in_doubt

    def __str__(self) -> str:
        return f"{self.estimate}: {self.text()[2]}"


@dataclass(frozen=True)
class Claim:
    """The test of the claim that a cell differs from the first in catalyst layer thickness alone.

    Attributes
    ----------
    message, statement
        The verdict in words, with its reason. If it names an option, `statement` holds it as a
        phrase too.
    delta_chi2, degrees_of_freedom, p_value
        Of the likelihood-ratio test; None if there was no test.
    tied
        The parameters that the claim makes equal in the two cells.
    breaking
        If it is rejected, those that have to differ. The message says which are alternatives.
    untested
        If it is not rejected, those in which a factor of two could have passed unseen.
    thickness_ratio
        If it is accepted and a thickness was not stated, the ratio of l_t that fits best.
    """

    verdict: Literal["accepted", "rejected", "cannot_tell"]
    message: str
    delta_chi2: float | None = None
    degrees_of_freedom: int | None = None
    p_value: float | None = None
    tied: tuple[str, ...] = ()
    breaking: tuple[str, ...] = ()
    untested: tuple[str, ...] = ()
    thickness_ratio: float | None = None
    statement: Phrase = EMPTY

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class ExtraLoss:
    """How many mV more `cell` loses than the first cell, at one current density in A/cm2.

    Attributes
    ----------
    parts
        By the name of each part of the loss, such as `loss_film`. A part is identified only if
        both cells' are.
    unseparated, rest
        The parts that are not, and their sum, which the data may still determine.
    total, measured
        The model's difference in the whole loss, and that of the measured voltages. Each takes a
        voltage of both cells.
    """

    cell: str
    current_density: float
    parts: Mapping[str, Estimate]
    unseparated: tuple[str, ...]
    rest: Estimate | None
    total: Estimate | None
    measured: float | None


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonValues(Frozen):
    """The numbers of a comparison, which assessment/ judges and wording/ puts into words.

    Users get them as a `Comparison`, whose docstring describes each field.
    """

    cells: tuple[Cell, ...]
    ratios: Mapping[str, Ratio]
    claims: Mapping[str, Claim]
    warnings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]
    fit: FitValues
    extra_losses: tuple[ExtraLoss, ...] = ()

    @property
    def claim(self) -> Claim:
        """The claim for the second cell."""
        return self.claims[self.cells[1].name]

    @property
    def final(self) -> bool:
        """False if the sampler was to run and did not converge."""
        return all(each.code != "not-converged" for each in self.warnings)

    def __getitem__(self, name: str) -> Ratio:
        if name not in self.ratios:
            raise unknown_name("ratio", name, self.ratios)
        return self.ratios[name]


def cell_label(comparison: ComparisonValues, name: str) -> str:
    """What a reader calls the cell `name`."""
    return next(each.label for each in comparison.cells if each.name == name)


def model_compared(comparison: ComparisonValues) -> Model:
    """The model of the spectra under load. One on nitrogen has no ratios."""
    models = (model_of(comparison.fit, each.name) for each in comparison.fit.spectra)
    return next(each for each in models if each.loaded)


def parameters_behind(model: Model, quantity: str) -> tuple[str, ...]:
    """The fitted parameters from which a quantity is computed. For a parameter, that is itself."""
    derived = {x.name: x.of for x in (*model.derived, *model.compared)}
    if quantity in model.table and not (model.table[quantity].replaces and quantity in derived):
        return (quantity,)
    return derived.get(quantity, ())
