"""Does one cell differ from another in catalyst layer thickness alone?

A likelihood-ratio test of the fit with the cells' material parameters tied against the free fit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri

from cathodefit._types import Array
from cathodefit.comparison.constrained_fits import TiedFits, find_ties, material
from cathodefit.comparison.model_doubts import MISFIT, uneven_bias, worst_limits
from cathodefit.comparison.pairing import Pair
from cathodefit.display import listing
from cathodefit.inference.noise import independent_level
from cathodefit.inference.optimize.profiles import THRESHOLD
from cathodefit.inference.problem import scaled
from cathodefit.interpretation import validity
from cathodefit.interpretation.verdicts import Verdicts
from cathodefit.models.parameter import THICKNESS, Parameter
from cathodefit.notices import doubted
from cathodefit.results.comparison_records import Claim
from cathodefit.rounding import rounded

LEVEL = 0.01
"""The claim is rejected at a p-value below this."""
FACTOR = 2.0
"""It is accepted only if this factor in each `essential` parameter would have been rejected."""
BEYOND_MISFIT = 2.0
"""Where the model misses the data, rejection needs the ties to raise the rms by this factor."""


def essential(table: Mapping[str, Parameter]) -> list[str]:
    """The headline parameters of the material for which no thickness can stand in."""
    return [k for k, x in table.items() if x.material and x.headline and not x.thickness_power]


def cannot_tell(reason: str, test: Claim | None = None) -> Claim:
    message = f"The data cannot tell. {reason}"
    return replace(test or Claim("cannot_tell", ""), verdict="cannot_tell", message=message)


def judge_claim(verdicts: Verdicts, pairs: Sequence[Pair]) -> Claim:
    """`judge` holds the free fit, in which a thickness that is not known is a variable."""
    if not pairs[0].alike:
        return cannot_tell(
            "The cells were not measured alike. Measure both at one current density."
        )
    codes = {
        notice.code
        for block in verdicts.solution.problem.blocks
        for notice in validity.check_spectrum(block, verdicts.solution.best)
    }
    if "poor-fit" in codes:
        return cannot_tell("Even with all parameters free, the model does not describe the data.")
    limits = worst_limits(pairs, verdicts.solution.best)
    for far in (each for each in limits if each.rough):
        return cannot_tell(
            f"{far.measure} reaches {far.value:.3g}, far outside the model. "
            "Measure at a lower current."
        )
    table = pairs[0].a.block.model.table
    scaled_names = [name for name, entry in table.items() if entry.thickness_power]
    fits = TiedFits(verdicts.solution, find_ties(pairs))
    test = _Test(fits, scaled_names if _is_loose(verdicts, pairs[0]) else [])
    names = list(fits.ties)
    if test.freedom(names) < 1:
        return cannot_tell("Too few material parameters are fitted for each cell. Free more.")
    x, rise = test.rise(names)
    p_value = float(chdtrc(test.freedom(names), rise))
    claim = Claim("cannot_tell", "", rise, test.freedom(names), p_value, tuple(names))
    if p_value >= LEVEL:
        return _not_rejected(claim, test, pairs, x)
    if MISFIT in codes and (growth := _growth(verdicts, fits)) < BEYOND_MISFIT:
        reason = (
            f"The test fails ({_figures(claim)}), but the model misses the data as it is, and "
            f"the claim raises the rms residual by a factor of only {growth:.2f}."
        )
        return cannot_tell(reason, claim)
    groups = list(test.breaking(names))
    for limit in (each for each in limits if each.uneven):
        if all(any(doubted(limit.notice.code, name) for name in group) for group in groups):
            reason = (
                f"The test fails ({_figures(claim)}), but only in the kinetics, and "
                f"{uneven_bias(limit)}. Measure at a lower current."
            )
            return cannot_tell(reason, claim)
    message = (
        f"Rejected ({_figures(claim)}): besides the thickness, the cells differ in "
        f"{listing([' or '.join(group) for group in groups])}."
    )
    scaling = [name for name in scaled_names if name in (group[0] for group in groups)]
    if pairs[0].thickness_known and len(scaling) > 1:
        message += f" A wrong thickness would also show in {listing(scaling)}: check both l_t."
    breaking = tuple(dict.fromkeys(name for group in groups for name in group))
    return replace(claim, verdict="rejected", message=message, breaking=breaking)


def confirmed(rejected: Claim, model: str, other: Claim) -> Claim:
    """Withdraw a rejection that the cross-check's `model` could have confirmed, and does not."""
    passes = other.p_value is not None and other.p_value >= LEVEL
    if not passes or set(rejected.breaking) <= set(other.untested):
        return rejected
    reason = (
        f"The test fails ({_figures(rejected)}), but passes with the {model} model, which fits "
        f"as well. Run --model {model}."
    )
    return cannot_tell(reason, replace(rejected, breaking=()))


class _Test:
    """A free thickness can meet one tie at no cost, of any of the parameters in `absorbed`."""

    def __init__(self, fits: TiedFits, absorbed: Sequence[str]) -> None:
        self._fits, self._absorbed = fits, absorbed
        self._free = fits.lowest([])[1]

    def freedom(self, names: Sequence[str]) -> int:
        scaling = any(name in self._absorbed for name in names)
        return sum(len(self._fits.ties[name]) for name in names) - scaling

    def critical(self, names: Sequence[str]) -> float:
        return float(chdtri(max(self.freedom(names), 1), LEVEL))

    def rise(self, names: Sequence[str]) -> tuple[Array, float]:
        x, chi2 = self._fits.lowest(names)
        if chi2 < self._free:  # The free fit had missed this valley; it now starts there too.
            self._free = self._fits.lowest([])[1]
        return x, max(chi2 - self._free, 0.0)

    def breaking(self, names: Sequence[str]) -> Iterator[list[str]]:
        """Release the tie that costs most until the rest pass. The last comes with its equals."""
        tied, released = list(names), list[str]()
        while not (released and self._passes(tied)):
            left = self._each_released(tied)
            released.append(min(left, key=left.__getitem__))
            tied.remove(released[-1])
        # An early release may have only stood in for later ones.
        for name in released[:-1]:
            if self._passes([*tied, name]):
                released.remove(name)
                tied.append(name)
        yield from ([name] for name in released[:-1])
        left = self._each_released([*tied, released[-1]])
        yield [name for name in names if left.get(name, math.inf) <= left[released[-1]] + THRESHOLD]

    def _passes(self, names: Sequence[str]) -> bool:
        return self.rise(names)[1] <= self.critical(names)

    def _each_released(self, names: Sequence[str]) -> dict[str, float]:
        return {name: self.rise([each for each in names if each != name])[1] for name in names}

    def would_show(self, name: str, names: Sequence[str], rise: float) -> bool:
        """Does a factor between the cells, either way, cost more than the critical value?"""
        shifts = ({name: side * math.log(FACTOR)} for side in (-1, 1))
        least = self._free + rise + self.critical(names)
        return all(self._fits.lowest(names, shift)[1] > least for shift in shifts)


def _is_loose(verdicts: Verdicts, pair: Pair) -> bool:
    variables = list(verdicts.variables.values())
    columns = [side.block.free[THICKNESS] for side in pair if THICKNESS in side.block.free]
    loose = any(variables[column].verdict != "identified" for column in columns)
    return loose and not pair.thickness_known


def _not_rejected(claim: Claim, test: _Test, pairs: Sequence[Pair], x: Array) -> Claim:
    names, rise = claim.tied, claim.delta_chi2 or 0.0
    model = pairs[0].a.block.model
    untested = tuple(name for name in names if not test.would_show(name, names, rise))
    claim = replace(claim, untested=untested)
    unseen = f"factor of {FACTOR:g} in {' or '.join(untested)} could have passed unseen."
    if untested == names or set(untested) & set(essential(model.table)):
        reason = f"The claim is not rejected ({_figures(claim)}), but a {unseen}"
        return cannot_tell(reason, claim)
    tested = listing([name for name in names if name not in untested])
    message = (
        f"Accepted ({_figures(claim)}): nothing but the thickness needs to differ. "
        f"A factor of {FACTOR:g} in any of {tested} would have shown."
    )
    if untested:
        message += f" A {unseen}"
    main = [name for name, entry in model.table.items() if entry.headline and name != model.kinetic]
    held = (name for name in material(pairs[0]) if name in main or _stated_apart(name, pairs))
    if aside := [name for name in held if name not in names]:
        message += f" This leaves aside what was stated or shared: {listing(aside)}."
    if not pairs[0].thickness_known:
        a, b = (float(np.mean(e.block.values(x[e.block.columns])[THICKNESS])) for e in pairs[0])
        message += f" The thicknesses would be in a ratio of about {rounded(b / a, digits=2)}."
        claim = replace(claim, thickness_ratio=b / a)
    return replace(claim, verdict="accepted", message=message)


def _stated_apart(name: str, pairs: Sequence[Pair]) -> bool:
    stated = [[side.block.fixed.get(name) for side in pair] for pair in pairs]
    return any(None not in values and values[0] != values[1] for values in stated)


def _growth(verdicts: Verdicts, fits: TiedFits) -> float:
    """The rms residual of the tied least-squares fit over that of the free one."""
    problem, best = verdicts.solution.problem, verdicts.solution.best
    level = max(map(independent_level, problem.blocks, problem.residuals(best)))
    x, _ = fits.lowest(list(fits.ties), terms=problem.terms([scaled(level)] * len(problem.blocks)))
    tied, free = (validity.rms(np.concatenate(problem.residuals(each))) for each in (x, best))
    return tied / free


def _figures(claim: Claim) -> str:
    assert claim.p_value is not None
    p_value = "p < 0.0001" if claim.p_value < 1e-4 else f"p = {rounded(claim.p_value, digits=2)}"
    return (
        f"chi-square rises by {claim.delta_chi2:.1f} on {claim.degrees_of_freedom} degrees of "
        f"freedom, {p_value}"
    )
