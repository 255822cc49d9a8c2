"""What is known about one quantity."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from cathodefit.phrases import EMPTY, Phrase
from cathodefit.rounding import rounded, rounded_alike, rounded_outwards
from cathodefit.units import convert

Verdict = Literal["identified", "lower_bound", "upper_bound", "unidentified", "fixed"]
WIDE, TOO_WIDE = 1.5, 3.0
"""An interval whose ends are further apart than these factors is wide, or too wide to quote."""
NOT_DETERMINED, ONLY_A_RANGE = "not determined", "only a range"
_PULLED = 2.0
"""A stated value counts as pulled away if the fit moves it by so many standard deviations."""
_IN_ITS_UNIT = (
    "best", "median", "low", "high", "bound", "profile_low", "profile_high", "likeliest",
    "with_wider_priors",
)  # fmt: skip


@dataclass(frozen=True)
class Prior:
    """Uniform in the logarithm from `low` to `high`; or, with `mean` and `sd`, normal there.

    A typical prior is log-normal there, with a `median` and the `factor` of one sigma. If the
    term `may_be_absent`, its lower tail levels off.
    """

    low: float
    high: float
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    factor: float | None = None
    may_be_absent: bool = False


@dataclass(frozen=True)
class Estimate:
    """One quantity. Read `quotable` first: only then is there a value to publish.

    Attributes
    ----------
    quotable
        The data determine it to within a factor of three, and no warning casts doubt on it.
    doubt
        The code of the gravest warning that does; empty if there is none.
    verdict
        What the data determine if the model is right.
    best
        The least-squares value, or the fixed one.
    likeliest
        The value at the peak of the likelihood, which weighs correlated misfit as the intervals do.
    median, low, high
        The posterior's median and central 95 %; None without sampling.
    bound
        The limit to quote for a `lower_bound` or an `upper_bound`.
    profile_low, profile_high
        The 95 % interval of the profile likelihood; None where the data leave it open.
    from_prior
        The interval comes mostly from a prior: the user's own, or the typical ones.
    prior_share
        The share of its variance that comes from typical priors; None where they play no part.
    with_wider_priors
        What `likeliest` becomes when the typical priors are twice as wide.
    note
        Why the quantity is not identified, and what would help.
    remedy
        Only what would help, as a clause such as `add a spectrum on nitrogen`.
    parameter
        The name of the parameter or derived quantity: `D_b` for the key `D_b[20A]`.
    cell, spectrum
        The one cell and the one spectrum that it belongs to. Each is empty if several share it.
    label
        What its key holds in brackets: the name of a spectrum, of several, or of a cell.
    factors
        For a combination: the keys of the parameters in it.
    """

    unit: str
    best: float | None = None
    median: float | None = None
    low: float | None = None
    high: float | None = None
    verdict: Verdict = "unidentified"
    bound: float | None = None
    profile_low: float | None = None
    profile_high: float | None = None
    likeliest: float | None = None
    from_prior: bool = False
    prior: Prior | None = None
    note: str = ""
    prior_share: float | None = None
    with_wider_priors: float | None = None
    quotable: bool = False
    doubt: str = ""
    remedy: Phrase = EMPTY
    parameter: str = ""
    cell: str = ""
    spectrum: str = ""
    label: str = ""
    factors: tuple[str, ...] = ()

    @property
    def value(self) -> float | None:
        """The centre that goes with `interval`: the median, or without sampling the likeliest."""
        return next((x for x in (self.median, self.likeliest, self.best) if x is not None), None)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The posterior's 95 % interval, or without sampling the profile's."""
        for low, high in ((self.low, self.high), (self.profile_low, self.profile_high)):
            if low is not None and high is not None:
                return low, high
        return None

    def quotable_limits(self) -> tuple[float | None, float | None]:
        """The low and the high limit that the verdict allows, with None at an open end."""
        if self.bound is not None:
            return (None, self.bound) if self.verdict == "upper_bound" else (self.bound, None)
        return (self.verdict in ("identified", "fixed") and self.interval) or (None, None)

    def text(self) -> tuple[str, str]:
        """The value and the interval, saying no more than the verdict allows."""
        value, interval = self.value, self.interval
        match shown_as(self):
            case "fixed":
                return f"{self.best:.5g}", ""
            case "bound" if self.bound is not None:
                up = self.verdict == "upper_bound"
                floor = float(self.unit == "" and 1 < self.bound < 2)  # lam, which starts at 1
                limit = rounded_outwards(self.bound, up=up, floor=floor)
                return f"{'<' if up else '>'} {limit}", ""
            case "stated" if stated := _stated(self):
                return f"{float(rounded(*stated)):.5g}", f"+-{stated[1]:.2g} (stated)"
            case "range" if interval:
                return ONLY_A_RANGE, " to ".join(rounded_alike(interval, None, digits=2))
            case "value" if value is not None and interval:
                middle, *ends = rounded_alike([value, *interval], interval[1] - interval[0])
                return middle, " to ".join(ends) + " (prior)" * self.from_prior
            case "value" if value is not None:
                return rounded(value), ""
        return NOT_DETERMINED, ""

    def __str__(self) -> str:
        value, interval = self.text()
        unit = "" if shown_as(self) == "nothing" else self.unit
        return " ".join(filter(None, [value, interval and f"[{interval}]", unit]))


def shown_as(
    estimate: Estimate,
) -> Literal["fixed", "bound", "stated", "value", "range", "nothing"]:
    """What `Estimate.text` gives of it. `stated` is the user's own value with its uncertainty."""
    if estimate.verdict == "fixed":
        return "fixed"
    if estimate.bound is not None:
        return "bound"
    if _stated(estimate) and repeats_input(estimate) and not is_pulled(estimate):
        return "stated"
    if estimate.value is not None and (estimate.verdict == "identified" or estimate.from_prior):
        return "value"
    return "range" if estimate.profile_low and estimate.profile_high else "nothing"


def _stated(estimate: Estimate) -> tuple[float, float] | None:
    """The value and the standard deviation that the user stated, if they did."""
    prior = estimate.prior
    return (prior.mean, prior.sd) if prior and prior.sd and prior.mean is not None else None


def in_unit(estimate: Estimate, unit: str) -> Estimate:
    """The same estimate in a multiple of its unit, for display. Only a stated prior stays."""
    factor = convert("the estimate", 1.0, estimate.unit, unit)
    scaled = {key: x * factor for key in _IN_ITS_UNIT if (x := getattr(estimate, key)) is not None}
    was, prior = estimate.prior, None
    if was and was.sd and was.mean is not None:
        prior = Prior(factor * was.low, factor * was.high, factor * was.mean, factor * was.sd)
    return replace(estimate, unit=unit, prior=prior, **scaled)


def spread_of(estimate: Estimate) -> float:
    """The factor between the ends of the interval: 1 without one, and infinite if it holds zero."""
    low, high = sorted(map(abs, estimate.interval or (1, 1)))
    return high / low if math.prod(estimate.interval or (1, 1)) > 0 else math.inf


def is_pulled(estimate: Estimate) -> bool:
    """Have the data moved it away from the value that the user stated with an uncertainty?"""
    stated, value = _stated(estimate), estimate.value
    return bool(stated and value is not None and abs(value - stated[0]) > _PULLED * stated[1])


def is_in_doubt(estimate: Estimate) -> bool:
    """Does a warning affect it, although the data give a value or a bound?"""
    return bool(estimate.doubt) and estimate.verdict != "unidentified"


def determined(estimate: Estimate) -> float | None:
    """The value of an identified or fixed quantity; of any other, None."""
    return estimate.value if estimate.verdict in ("identified", "fixed") else None


def repeats_input(estimate: Estimate) -> bool:
    """Is it only what the user stated, as a value or as a prior of their own?"""
    return estimate.verdict == "fixed" or (estimate.from_prior and estimate.prior_share is None)
