"""Whether an estimate may be quoted, in a few words for a table."""

from typing import NamedTuple

from cathodefit.results.estimate import (
    TOO_WIDE,
    WIDE,
    Estimate,
    is_in_doubt,
    is_pulled,
    repeats_input,
    shown_as,
    spread_of,
)


class Standing(NamedTuple):
    """One judgement in two wordings: as the answer to "quote it?", and as a verdict by itself."""

    quote_it: str
    verdict: str


def standing_of(estimate: Estimate) -> Standing:
    """Whether it may be quoted, and if not, why."""
    standing = _by_verdict(estimate)
    if is_in_doubt(estimate) and not estimate.from_prior:
        standing = standing._replace(verdict="do not quote")
    if estimate.prior and is_pulled(estimate):
        lead = "yes, but" if estimate.quotable else "no:"
        pulled = f"{lead} pulled from the stated {estimate.prior.mean:.4g}"
        standing = standing._replace(quote_it=pulled)
    return standing


def _by_verdict(estimate: Estimate) -> Standing:
    verdict = estimate.verdict.replace("_", " ")
    if repeats_input(estimate):
        return Standing("as given", "prior only" if estimate.from_prior else verdict)
    if estimate.quotable:
        but = ", but wide" if spread_of(estimate) > WIDE else ""
        return Standing(f"yes{but}", f"{verdict}{but}")
    if estimate.from_prior:
        return Standing("no: mostly its prior", "mostly prior")
    if estimate.bound is not None:
        return Standing("no: in doubt" if estimate.doubt else "only as a bound", verdict)
    if shown_as(estimate) == "nothing":
        return Standing("no", verdict)
    narrow = estimate.verdict == "identified" and spread_of(estimate) <= TOO_WIDE
    return Standing("no: in doubt" if narrow else "no: too wide", "too wide")
