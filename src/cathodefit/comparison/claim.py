"""Does one cell differ from another in catalyst layer thickness alone?

A likelihood-ratio test of the fit with the cells' material parameters tied against the free fit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri

from cathodefit._types import Array
from cathodefit.comparison.constrained_fits import MATERIAL, TiedFits, find_ties
from cathodefit.comparison.model_doubts import MISFIT, PROTON_LIMIT
from cathodefit.comparison.pairing import Pair
from cathodefit.inference.noise import independent_level
from cathodefit.inference.optimize.profiles import THRESHOLD
from cathodefit.inference.problem import scaled
from cathodefit.interpretation import validity
from cathodefit.interpretation.advice import listing
from cathodefit.interpretation.verdicts import Judge
from cathodefit.results.comparison_records import Claim
from cathodefit.rounding import rounded

LEVEL = 0.01
"""The claim is rejected at a p-value below this."""
FACTOR = 2.0
"""It is accepted only if this factor in each of `ESSENTIAL` would have been rejected."""
ESSENTIAL = ("D_b", "b")
BEYOND_MISFIT = 2.0
"""Where the model misses the data, rejection needs the ties to raise the rms by this factor."""


def cannot_tell(reason: str, test: Claim | None = None) -> Claim:
    message = f"The data cannot tell. {reason}"
    return replace(test or Claim("cannot_tell", ""), verdict="cannot_tell", message=message)


def judge_claim(judge: Judge, pairs: Sequence[Pair]) -> Claim:
    """`judge` holds the free fit, in which a thickness that is not known is a variable."""
    if not pairs[0].alike:
        return cannot_tell(
            "The cells were not measured alike. Measure both at one current density."
        )
    codes = {
        notice.code
        for block in judge.solution.problem.blocks
        for notice in validity.check_spectrum(block, judge.solution.best)
    }
    if "poor-fit" in codes:
        return cannot_tell("Even with all parameters free, the model does not describe the data.")
    load = max(validity.proton_load(e.block, judge.solution.best) for each in pairs for e in each)
    if load > validity.FAR_PROTON:
        return cannot_tell(
            f"J R_p / b reaches {load:.3g}, far outside the model. Measure at a lower current."
        )
    fits = TiedFits(judge.solution, find_ties(pairs))
    test = _Test(fits, absorbed=_absorbed(judge, pairs[0]))
    names = list(fits.ties)
    if test.freedom(names) < 1:
        return cannot_tell("Too few material parameters are fitted for each cell. Free more.")
    x, rise = test.rise(names)
    p_value = float(chdtrc(test.freedom(names), rise))
    claim = Claim("cannot_tell", "", rise, test.freedom(names), p_value, tuple(names))
    if p_value >= LEVEL:
        return _not_rejected(claim, test, pairs, x)
    if MISFIT in codes and (growth := _growth(judge, fits)) < BEYOND_MISFIT:
        reason = (
            f"The test fails ({_figures(claim)}), but the model misses the data as it is, and "
            f"the claim raises the rms residual by a factor of only {growth:.2f}."
        )
        return cannot_tell(reason, claim)
    groups = list(test.breaking(names))
    if PROTON_LIMIT in codes and all({"b", "i_star"} & set(group) for group in groups):
        reason = (
            f"The test fails ({_figures(claim)}), but only in the kinetics, which the proton "
            "resistance of a thick layer biases at this current. Measure at a lower one."
        )
        return cannot_tell(reason, claim)
    message = (
        f"Rejected ({_figures(claim)}): besides the thickness, the cells differ in "
        f"{listing([' or '.join(group) for group in groups])}."
    )
    if pairs[0].thickness_known and {"C_dl", "sigma_p"} <= {each[0] for each in groups}:
        message += " A wrong thickness would also show in C_dl and sigma_p: check both l_t."
    breaking = tuple(dict.fromkeys(name for group in groups for name in group))
    return replace(claim, verdict="rejected", message=message, breaking=breaking)


def confirmed(rejected: Claim, extended: Claim) -> Claim:
    """Withdraw a rejection that the extended model could have confirmed, and does not."""
    passes = extended.p_value is not None and extended.p_value >= LEVEL
    if not passes or set(rejected.breaking) <= set(extended.untested):
        return rejected
    reason = (
        f"The test fails ({_figures(rejected)}), but passes with the extended model, which fits "
        "as well. Run --model extended."
    )
    return cannot_tell(reason, replace(rejected, breaking=()))


class _Test:
    """`absorbed` is the number of ties that a free thickness can meet at no cost."""

    def __init__(self, fits: TiedFits, absorbed: int) -> None:
        self._fits, self._absorbed = fits, absorbed
        self._free = fits.lowest([])[1]

    def freedom(self, names: Sequence[str]) -> int:
        scaling = any(name in ("C_dl", "i_star", "sigma_p", "D_ox") for name in names)
        return sum(len(self._fits.ties[name]) for name in names) - self._absorbed * scaling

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


def _absorbed(judge: Judge, pair: Pair) -> int:
    variables = list(judge.variables.values())
    columns = [side.block.free["l_t"] for side in pair if "l_t" in side.block.free]
    loose = any(variables[column].verdict != "identified" for column in columns)
    return int(loose and not pair.thickness_known)


def _not_rejected(claim: Claim, test: _Test, pairs: Sequence[Pair], x: Array) -> Claim:
    names, rise = claim.tied, claim.delta_chi2 or 0.0
    untested = tuple(name for name in names if not test.would_show(name, names, rise))
    claim = replace(claim, untested=untested)
    unseen = f"factor of {FACTOR:g} in {' or '.join(untested)} could have passed unseen."
    if untested == names or set(untested) & set(ESSENTIAL):
        reason = f"The claim is not rejected ({_figures(claim)}), but a {unseen}"
        return cannot_tell(reason, claim)
    tested = listing([name for name in names if name not in untested])
    message = (
        f"Accepted ({_figures(claim)}): nothing but the thickness needs to differ. "
        f"A factor of {FACTOR:g} in any of {tested} would have shown."
    )
    if untested:
        message += f" A {unseen}"
    held = (name for name in MATERIAL if name in (*ESSENTIAL, "C_dl") or _stated_apart(name, pairs))
    if aside := [name for name in held if name not in names]:
        message += f" This leaves aside what was stated or shared: {listing(aside)}."
    if not pairs[0].thickness_known:
        a, b = (float(np.mean(e.block.values(x[e.block.columns])["l_t"])) for e in pairs[0])
        message += f" The thicknesses would be in a ratio of about {rounded(b / a, digits=2)}."
        claim = replace(claim, thickness_ratio=b / a)
    return replace(claim, verdict="accepted", message=message)


def _stated_apart(name: str, pairs: Sequence[Pair]) -> bool:
    stated = [[side.block.fixed.get(name) for side in pair] for pair in pairs]
    return any(None not in values and values[0] != values[1] for values in stated)


def _growth(judge: Judge, fits: TiedFits) -> float:
    """The rms residual of the tied least-squares fit over that of the free one."""
    problem, best = judge.solution.problem, judge.solution.best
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
