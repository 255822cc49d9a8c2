"""Does one cell differ from another in catalyst layer thickness alone?

The likelihood-ratio test is in `constrained_fits`. Here it becomes a verdict, which asks for more
than the p-value: a rejection must not be the model's fault, and an acceptance must come from a test
that had the power to reject.

The claim makes the fitted material parameters equal, and leaves lam, R_ohm and L_cable free. A
stated thickness is held, and an unknown one is free. Both fits use the free fit's noise model and
levels, and neither uses the posterior's draws.

- It is rejected at p < 0.01. Parameters are then released, the costliest first, until the rest
  pass.
- It is accepted at p >= 0.01, if a factor of two in D_b and one in b would each have been rejected.
- The data cannot tell if the test lacks that power; or the free fit is poor (rms above 3 %); or a
  fuller model fits clearly better, or fits as well and passes the test; or the residuals are misfit
  and the claim does not double their rms; or only the kinetics break it while J R_p / b exceeds
  0.5. Nor can they if a warning about the inputs doubts everything: the test is then not made.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from cathodefit._types import Array
from cathodefit.assessment.validity import check_spectrum
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.assessment.weakened_ratios import MISFIT, uneven_bias
from cathodefit.comparison.constrained_fits import LEVEL, EqualityTest, material
from cathodefit.comparison.pairing import Pair
from cathodefit.comparison.ratios import worst_limits
from cathodefit.display import listing
from cathodefit.models.parameter import THICKNESS, Parameter
from cathodefit.notices import KINETICS
from cathodefit.phrases import EMPTY, Option, Text, joined, phrase
from cathodefit.results.comparison_values import Claim
from cathodefit.rounding import rounded

FACTOR = 2.0
"""It is accepted only if this factor in each `essential` parameter would have been rejected."""
BEYOND_MISFIT = 2.0
"""Where the model misses the data, rejection needs the claim to raise the rms by this factor."""
_UNTESTED = Claim("cannot_tell", "")


def essential(table: Mapping[str, Parameter]) -> list[str]:
    """The main material parameters that a change of thickness cannot imitate, such as D_b and b."""
    return [k for k, x in table.items() if x.material and x.headline and not x.thickness_power]


def cannot_tell(reason: Text, test: Claim = _UNTESTED) -> Claim:
    """The verdict that the data cannot tell. It keeps the figures of a `test` that was made."""
    said = joined(["The data cannot tell.", reason])
    statement = said if said.options else EMPTY
    return replace(test, verdict="cannot_tell", message=str(said), statement=statement)


def judge_claim(verdicts: Verdicts, pairs: Sequence[Pair]) -> Claim:
    """Test the claim on the `pairs` of two cells' spectra.

    `verdicts` holds the free fit, in which a thickness that is not known is a variable.
    """
    if reason := _untestable(pairs) or _unlike_kinetics(pairs, verdicts.solution.best):
        return cannot_tell(reason)
    best, spectra = verdicts.solution.best, verdicts.solution.problem.spectra
    codes = {notice.code for each in spectra for notice in check_spectrum(each, best)}
    if "poor-fit" in codes:
        return cannot_tell("Even with all parameters free, the model does not describe the data.")
    limits = worst_limits(pairs, best)
    for far in (each for each in limits if each.rough):
        reason = f"{far.measure} reaches {far.value:.3g}, far outside the model."
        return cannot_tell(f"{reason} Measure at a lower current.")
    table = pairs[0].a.model.table
    scaled_names = [name for name, entry in table.items() if entry.thickness_power]
    absorbed = scaled_names if _thickness_is_open(verdicts, pairs[0]) else []
    test = EqualityTest(verdicts.solution, pairs, absorbed)
    names = list(test.equalities)
    if test.freedom(names) < 1:
        return cannot_tell("Too few material parameters are fitted for each cell. Free more.")
    x, rise = test.rise(names)
    p_value = float(chdtrc(test.freedom(names), rise))
    claim = Claim("cannot_tell", "", rise, test.freedom(names), p_value, tuple(names))
    if p_value >= LEVEL:
        return _not_rejected(claim, test, pairs, x)
    if MISFIT in codes and (growth := test.rms_growth()) < BEYOND_MISFIT:
        slight = f"the claim raises the rms residual by a factor of only {growth:.2f}"
        return _inconclusive(claim, f"the model misses the data as it is, and {slight}.")
    groups = list(test.breaking(names))
    for limit in (each for each in limits if each.uneven):
        if all(any(name in KINETICS for name in group) for group in groups):
            bias = f"{uneven_bias(limit)}. Measure at a lower current."
            return _inconclusive(claim, f"only in the kinetics, and {bias}")
    message = (
        f"Rejected ({_figures(claim)}): more than the thickness differs. The simplest account also "
        f"lets {listing([' or '.join(group) for group in groups])} differ; the ratios say "
        "which of these is certain."
    )
    scaling = [name for name in scaled_names if name in (group[0] for group in groups)]
    if pairs[0].thickness_known and len(scaling) > 1:
        message += f" A wrong thickness would also show in {listing(scaling)}: check both l_t."
    breaking = tuple(dict.fromkeys(name for group in groups for name in group))
    return replace(claim, verdict="rejected", message=message, breaking=breaking)


def _untestable(pairs: Sequence[Pair]) -> str:
    """Why the claim cannot be tested on these spectra; empty if it can."""
    if not pairs[0].alike:
        return "The cells were not measured alike. Measure both at one current density."
    for spectrum in (spectrum for pair in pairs for spectrum in pair):
        if followers := list(spectrum.sources.laws):
            return f"The test cannot make laws equal: share {listing(followers)} without one."
        if spectrum.model.is_on_oxygen(spectrum.sources.fixed):
            return "On pure oxygen the GDL does not show. Measure both cells on air."
        for name, entry in spectrum.model.table.items():
            if entry.replaces and name in (*spectrum.sources.fixed, *spectrum.sources.free):
                return f"The test needs {entry.replaces} itself: state that in place of {name}."
    return ""


def _unlike_kinetics(pairs: Sequence[Pair], best: Array) -> str:
    """The test carries i_star from one gas to another only for a reaction of the first order."""
    for a, b in pairs:
        one_gas = math.isclose(a.kinetic_concentration, b.kinetic_concentration, rel_tol=0.01)
        if a.voltage and not one_gas and a.model.kinetic_order(a.sources.at(best)) != 1:
            return "The cells were measured in different gases. Measure both in one."
    return ""


def confirmed(rejected: Claim, model: str, other: Claim) -> Claim:
    """Check a rejection against the `other` verdict, which a fuller `model` gives.

    It is withdrawn if that model passes the test, although it would have seen the difference.
    """
    passes = other.p_value is not None and other.p_value >= LEVEL
    if not passes or set(rejected.breaking) <= set(other.untested):
        return rejected
    option = Option("model", model)
    reason = phrase("passes with the {} model, which fits as well. Run {}.", model, option)
    return _inconclusive(replace(rejected, breaking=()), reason)


def _inconclusive(failed: Claim, reason: Text) -> Claim:
    """A failed test that may be the model's fault."""
    return cannot_tell(phrase("The test fails ({}), but {}", _figures(failed), reason), failed)


def _thickness_is_open(verdicts: Verdicts, pair: Pair) -> bool:
    """Is a thickness neither stated nor determined by the data?"""
    variables = list(verdicts.variables.values())
    columns = [each.sources.free[THICKNESS] for each in pair if THICKNESS in each.sources.free]
    return not pair.thickness_known and any(variables[k].verdict != "identified" for k in columns)


def _not_rejected(claim: Claim, test: EqualityTest, pairs: Sequence[Pair], x: Array) -> Claim:
    """Accept the claim if the test had the power to reject it. `x` is the constrained fit."""
    names, rise = claim.tied, claim.delta_chi2 or 0.0
    model = pairs[0].a.model
    untested = tuple(name for name in names if not test.would_show(name, FACTOR, rise))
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
    held = (name for name in material(pairs[0]) if name in main or _stated_differently(name, pairs))
    if left_out := [name for name in held if name not in names]:
        message += f" This leaves aside what was stated or shared: {listing(left_out)}."
    if not pairs[0].thickness_known:
        a, b = (float(np.mean(each.sources.along(x)[THICKNESS])) for each in pairs[0])
        message += f" The thicknesses would be in a ratio of about {rounded(b / a, digits=2)}."
        claim = replace(claim, thickness_ratio=b / a)
    return replace(claim, verdict="accepted", message=message)


def _stated_differently(name: str, pairs: Sequence[Pair]) -> bool:
    stated = [[spectrum.sources.fixed.get(name) for spectrum in pair] for pair in pairs]
    return any(None not in values and values[0] != values[1] for values in stated)


def _figures(claim: Claim) -> str:
    assert claim.p_value is not None
    p_value = "p < 0.0001" if claim.p_value < 1e-4 else f"p = {rounded(claim.p_value, digits=2)}"
    return (
        f"chi-square rises by {claim.delta_chi2:.1f} on {claim.degrees_of_freedom} degrees of "
        f"freedom, {p_value}"
    )
