"""What the typical priors did to a fit, so that they never pass for a measurement.

The priors close every profile, so a verdict judges what the data added. A parameter is identified
if its interval is at most half as wide as its own prior, in the logarithm, and all the priors
together give at most half of its variance. If they give more, it must stay that narrow with priors
four times as wide, and a derived quantity must stay within a factor of 1.5. It has a bound if the
data cut well into the prior on one side, and the other is open or pushed beyond the prior's.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cathodefit._types import Array
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.solution import Solution
from cathodefit.models.parameter import ATYPICAL
from cathodefit.phrases import phrase
from cathodefit.results.estimate import Estimate
from cathodefit.rounding import rounded

MOSTLY = 0.5
"""A quantity is mostly its prior if typical priors give it more than this share of its variance."""
_DOUBT = 4
"""Unless it would be sharp even with priors this many times as wide."""
SHARP = float(np.log(1.5))
"""The logarithmic width of a sharp interval, for a quantity that has no prior of its own."""


class TypicalPriors:
    """These priors close every profile, so a verdict has to judge what the data added to them."""

    def __init__(self, solution: Solution) -> None:
        self._variables, self._wider = solution.problem.variables, solution.wider.x
        self._shares = np.diag(solution.prior_covariance) / np.diag(solution.modes.covariance[0])

    def judge(
        self, estimate: Estimate, column: int, ends: Array, closed: tuple[bool, bool]
    ) -> Estimate:
        """Correct a variable's verdict, given its interval's `ends` and which of them are `closed`.

        An identified interval is less than half as wide as the variable's own prior, and does not
        owe that to all of the priors together.
        """
        variable, share = self._variables[column], float(self._shares[column])
        wider = float(variable.value(self._wider[column]))
        if variable.sd is not None and share > MOSTLY and estimate.bound is None:
            return from_prior(estimate)  # Only typical cells narrow it, so it stays as stated.
        estimate = replace(estimate, prior_share=share, with_wider_priors=wider)
        if not (prior := variable.typical):
            return from_prior(estimate) if share > MOSTLY and estimate.bound is None else estimate
        low, high = prior.score(ends) / THRESHOLD**0.5  # The prior's own interval is -1 to 1.
        if all(closed) and high - low <= 1 and not owed_to_priors(share, high - low):
            return estimate
        # The data bound one side if they cut well into the prior there, and leave the other side
        # open or push it beyond the prior's.
        if closed[1] and high < 0.75 and (not closed[0] or low < -1.25):
            return replace(estimate, verdict="upper_bound", bound=float(variable.value(ends[1])))
        if closed[0] and low > -0.75 and (not closed[1] or high > 1.25):
            return replace(estimate, verdict="lower_bound", bound=float(variable.value(ends[0])))
        if all(closed) and share <= MOSTLY / 2:  # Each optimum is sharp, but there are several.
            return replace(estimate, verdict="unidentified")
        return from_prior(estimate)


def owed_to_priors(share: float, width: float) -> bool:
    """Do the priors make an interval, whose `width` is 1 at the most that counts as sharp?

    They give this `share` of its variance. That alone does not say: the last percent of a very
    sharp value is often set by what is unknown about the others.
    """
    return share > MOSTLY and not width * (1 + (_DOUBT**2 - 1) * share) ** 0.5 <= 1


def from_prior(estimate: Estimate) -> Estimate:
    """Mark an estimate as one that the data have not made."""
    return replace(estimate, verdict="unidentified", bound=None, from_prior=True)


def check_typical(solution: Solution) -> Iterator[Notice]:
    """Say where the data have taken a parameter far from what is typical."""
    far = {}
    for variable, x in zip(solution.problem.variables, solution.modes.x[0], strict=True):
        if (prior := variable.typical) and abs(prior.deviation(x)) > ATYPICAL:
            entry = variable.parameter
            far[variable.name] = (
                f"{variable.name} at {rounded(float(variable.value(x)))} {entry.unit}".rstrip()
                + f" (typical: {prior.median + entry.floor:g})"
            )
    if far:
        yield Notice(
            "atypical-cell",
            f"The data conflict with the typical priors, and the fit follows the data: they put "
            f"{listing(list(far.values()))}.",
            phrase(
                "Check {area}, {cells} and the current. If the cell is unusual, the priors may "
                "still pull on the rest: give your own with {set:NAME=VALUE+-SD} or {bounds}, or "
                "use {priors:flat}."
            ),
            parameters=far,
        )
