"""A parameter that the data push to the end of its default range, and the values that rest on it.

Only the range stops such a parameter, so whatever trades against it has its value from that range
too, however narrow its interval looks. The commonest cause is a cell on oxygen fitted as air.
"""

from collections.abc import Collection, Iterator

import numpy as np

from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import CUSTOM
from cathodefit.notices import RESTS_ON_OXYGEN
from cathodefit.phrases import phrase
from cathodefit.results.estimate import Estimate

_LEAST_SHIFT = 0.05
"""A value trades against another if one e-fold of that moves it by this share, and by one sigma."""
_NO_CHANNEL = 5.0, 15.0
"""The channel shows next to no loss if lam's lower limit and its value are above these."""
_FREE_DIFFUSION = 0.3
"""In cm2/s. Oxygen diffuses more slowly than this through air, even with no GDL in its way."""


def check_pinned(verdicts: Verdicts, on_assumed_air: Collection[str]) -> Iterator[Notice]:
    """Warn of pinned parameters that others trade against. The notice names both.

    `on_assumed_air` holds the labels of the spectra for which nothing says what the gas was.
    """
    problem, pinned, doubted, of_gas = verdicts.solution.problem, [], set[int](), False
    for column, variable in enumerate(problem.variables):
        end = _pinned_at(verdicts, column)
        if end is None or not (trading := _trading_against(verdicts, column)):
            continue
        pinned.append(f"{variable.name} = {variable.parameter.written(end)}")
        doubted |= {column, *trading}
        if variable.parameter.on_oxygen is not None:
            of_gas = True
            for spectrum in (x for x in problem.spectra if column in x.sources.columns):
                doubted |= _of_the_gas(verdicts, spectrum, spectrum.label in on_assumed_air)
    if not pinned:
        return
    names = [problem.variables[column].name for column in sorted(doubted)]
    yield Notice(
        "pinned",
        phrase(
            "The fit is stopped by a default bound, at {}{}.",
            listing(pinned),
            phrase(", as when the gas is not the one taken ({oxygen})") if of_gas else "",
        ),
        phrase(
            "{}If you know the value, give it with {set}; if one beyond the bound is possible, "
            "widen it with {bounds:NAME=LOW:HIGH}.",
            phrase("For a cell on oxygen, give {oxygen:100%}. ") if of_gas else "",
        ),
        detail=f"That puts {listing(names)} in doubt.",
        parameters=names,
    )


def _pinned_at(verdicts: Verdicts, column: int) -> float | None:
    """The default bound against which the data push a variable, if there is one."""
    solution = verdicts.solution
    problem, closed = solution.problem, solution.traces[column].closed
    variable = problem.variables[column]
    entry = variable.parameter
    # With both sides open the data say nothing, and the other intervals already allow for that.
    if closed[0] == closed[1]:
        return None
    if closed[0]:
        end, bound, stands = variable.high, problem.upper[column], entry.high < entry.ceiling
    else:
        absent = entry.may_vanish or (entry.prior and entry.prior.may_be_absent)
        end, bound, stands = variable.low, problem.lower[column], not absent
    own_model = any(
        x.model.name.startswith(CUSTOM) for x in problem.spectra if column in x.sources.columns
    )
    # The ranges of a user's own model are the user's, unless they repeat the built-in ones.
    default = PARAMETERS.get(entry.name) if own_model else entry
    if not (stands and default and end in (default.low, default.high)):
        return None
    nearest = min(abs(x[column] - bound) for x in (solution.best, solution.modes.x[0]))
    return end if nearest < 1e-3 or verdicts.is_pressed(column) else None


def _trading_against(verdicts: Verdicts, column: int) -> list[int]:
    """The variables that the data limit, and that would follow this one past its bound."""
    covariance = verdicts.solution.modes.covariance[0]
    slope = covariance[column] / covariance[column, column]
    variance_left = np.diag(covariance) - slope * covariance[column]
    follows = slope**2 > np.maximum(variance_left, _LEAST_SHIFT**2)
    return [
        other
        for other in np.flatnonzero(follows).tolist()
        if other != column and verdicts.estimate(other).verdict != "unidentified"
    ]


def _of_the_gas(verdicts: Verdicts, spectrum: SpectrumMeasurement, assumed: bool) -> set[int]:
    """The channel and the GDL share their arcs, so they stand or fall together.

    If air was only `assumed`, so does all that is measured against its oxygen concentration.
    """
    problem = verdicts.solution.problem
    group = next(each for each in problem.groups if each.spectrum is spectrum)
    entries = {column: problem.variables[column].parameter for column in group.columns.tolist()}
    return {
        column
        for column, entry in entries.items()
        if entry.on_oxygen is not None or (assumed and entry.name in RESTS_ON_OXYGEN)
    }


def check_like_oxygen(verdicts: Verdicts, on_assumed_air: Collection[str]) -> Iterator[Notice]:
    """Warn where a fit lacks the losses that air causes in the GDL or in the channel."""
    problem = verdicts.solution.problem
    fast = [
        each.name
        for each in problem.variables
        if each.parameter.name == "D_b" and each.high == PARAMETERS["D_b"].high
        and _above(verdicts.variables[each.name], _FREE_DIFFUSION, _FREE_DIFFUSION)
    ]  # fmt: skip
    if fast:
        yield Notice(
            "fast-diffusion",
            phrase(
                "The fit puts {} above free diffusion in air, as when {oxygen}, {area} or the "
                "current is wrong.",
                listing(fast),
            ),
            phrase("Check those, and l_b. For a gas such as helium, give {bounds:D_b=0.001:2}."),
            parameters=fast,
        )
    columns = (x.sources.free.get("lam") for x in problem.spectra if x.label in on_assumed_air)
    fitted = [k for k in columns if k is not None and problem.variables[k].sd is None]
    if any(_above(verdicts.estimate(column), *_NO_CHANNEL) for column in fitted):
        yield Notice(
            "like-oxygen",
            phrase(
                "The channel causes next to no loss, as on oxygen, but air was assumed ({oxygen})."
            ),
            phrase("Give {oxygen:100%}, or {oxygen:21%} if it was air at a high flow."),
        )


def _above(estimate: Estimate, limit: float, value: float) -> bool:
    """Does it exceed `value`, and is it either identified or surely above `limit`?"""
    sure = estimate.verdict == "identified" or (estimate.profile_low or 0) > limit
    return sure and (estimate.value or 0) > value
