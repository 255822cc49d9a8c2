"""The parts of a comparison. Their fields are keys of its result.json."""

import math
from dataclasses import dataclass
from typing import Literal

from cathodefit.results.estimate import Estimate, Verdict


@dataclass(frozen=True)
class Cell:
    """One cell: the names of its spectra, and its cathode's loading in mg/cm2 if stated."""

    name: str
    spectra: tuple[str, ...]
    pt_loading: float | None
    thickness_known: bool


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
        approximate 95 % interval, if the data determine both values.
    probability_above_one
        None without sampling, and where the priors would decide it.
    within
        For the verdict `same`: the largest relative difference that the interval allows.
    a, b
        The quantity in the first cell and in `cell`.
    cross_check
        The same ratio from the extended model, where that was fitted beside `ztot`.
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

    @property
    def estimate(self) -> Estimate:
        """The ratio's numbers as an `Estimate`."""
        return Estimate(
            "", self.median, self.median, self.low, self.high, self.identifiability, self.bound,
            from_prior=self.verdict == "assumed" and self.identifiability != "fixed",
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
            steps = 10 if self.within < 0.01 else 1
            words = f"same to within {math.ceil(100 * steps * self.within) / steps:g} %"
        return *self.estimate.text(), words

    def __str__(self) -> str:
        return f"{self.estimate}: {self.text()[2]}"


@dataclass(frozen=True)
class Claim:
    """The test of the claim that a cell differs from the first in catalyst layer thickness alone.

    Attributes
    ----------
    message
        The verdict in words, with its reason.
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

    def __str__(self) -> str:
        return self.message
