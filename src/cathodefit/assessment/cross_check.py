"""What the fit of a fuller model, the cross-check, says about the values of a simpler one.

One rule serves parameters and ratios. A fuller model that fits clearly better has to confirm a
value. One that fits as well must not contradict it. One that fits clearly worse has no say.
"""

import math
from dataclasses import replace

from cathodefit.assessment.doubts import POOR_FIT, Doubt, flagged, ranked_doubts
from cathodefit.assessment.loads import ambiguities_at
from cathodefit.assessment.weakened_ratios import only_bounded, withdrawn
from cathodefit.inference.noise import FLOOR
from cathodefit.models.registry import find_model
from cathodefit.models.values import Point, with_current_density
from cathodefit.notices import OF_THE_MODEL
from cathodefit.results.comparison_values import Ratio
from cathodefit.results.estimate import Estimate
from cathodefit.results.fit_values import FitValues, model_of, varying_keys
from cathodefit.results.records import CrossCheck, FittedSpectrum

_CLEARLY_BETTER = 0.8
"""A model whose rms residual is below this share of another's always fits clearly better."""
_AGREEMENT = 1.1
"""Two models that fit alike agree on a value within this factor, however narrow the intervals."""
_BEYOND_NOISE = 1.3
"""An rms residual of more than this many times the noise holds misfit."""
_UNCONFIRMED = "The {} model fits clearly better, and does not confirm what this one finds."
_CONTRADICTED = "The {} model fits as well, and contradicts what this one finds."
_OTHER_SIZE = (
    "The {} model fits clearly better, and agrees on the direction but not on the size. "
    "The bound holds for both models; the cells' own values do not."
)


def cross_check_lead(result: FitValues) -> float:
    """How much better the cross-check fits: above 1 clearly better, below -1 clearly worse."""
    if result.cross_check is None:
        return -math.inf
    ours, theirs = (math.hypot(each.rms_residual, FLOOR) for each in (result, result.cross_check))
    count = 2 * sum(len(each.frequency) for each in result.spectra)
    # A fall in chi-square well beyond what one more parameter a spectrum can gain from noise.
    significant = (10 + 2 * len(result.spectra)) / (2 * count)
    return math.log(ours / theirs) / min(significant, -math.log(_CLEARLY_BETTER))


def disputed(result: FitValues) -> list[str]:
    """The fitted parameters whose values are owed to the simplifications of the model.

    A parameter that the model is known to bias needs a confirmation even if the fuller model fits
    only as well, or was not fitted.
    """
    other, lead = result.cross_check, cross_check_lead(result)
    if other and lead < -1:
        return []
    biased = {
        fitted.parameters.get(key)
        for fitted in result.spectra
        for key in model_of(result, fitted.name).biased
    }
    their_doubts, found = cross_check_doubts(result, other) if other else [], []
    # Where the fuller model is outside its limits, so is this one.
    beyond = any(each.names is None and each.code in OF_THE_MODEL for each in their_doubts)
    for name in (name for name in varying_keys(result) if not result[name].from_prior):
        own, theirs = result[name], other.parameters.get(name) if other else None
        if theirs and flagged(theirs, their_doubts, name, theirs.parameter).quotable:
            holds = _agree(own, theirs, 1.0 if lead > 1 else _AGREEMENT)
        else:
            holds = lead <= 1 and name not in biased and (not theirs or _allows(theirs, own))
            holds &= not beyond
        if not holds and own.verdict != "unidentified":
            found.append(name)
    return found


def _agree(own: Estimate, theirs: Estimate, factor: float) -> bool:
    """Is their value within `factor` of ours, or inside our interval?"""
    a, b = own.value or 0.0, theirs.value or 0.0
    low, high = own.quotable_limits()
    return a / factor <= b <= a * factor or (low or 0) <= b <= (high or math.inf)


def _allows(theirs: Estimate, own: Estimate) -> bool:
    """Does their profile leave room for our value? A bound of ours is not contradicted."""
    low, high = theirs.profile_low or 0.0, theirs.profile_high or math.inf
    return low / _AGREEMENT <= (own.value or 0.0) <= high * _AGREEMENT or own.bound is not None


def cross_check_doubts(result: FitValues, other: CrossCheck) -> list[Doubt]:
    """The doubts on the cross-check's own values: those about the data, and its model's limits."""
    model = find_model(other.model)
    codes = [x.code for x in result.warnings if x.code not in (*OF_THE_MODEL, "not-converged")]
    codes += ["poor-fit"] * (other.rms_residual > POOR_FIT)
    for fitted in (each for each in result.spectra if not each.model):
        best = _their_values(result, other, fitted)
        if best.keys() >= {*model.parameters}:
            codes += [each.notice.code for each in model.limits(best)]
            noise = fitted.quality.noise if fitted.quality else math.inf
            beyond = other.rms_residual > max(_BEYOND_NOISE * noise, FLOOR)
            misfit = math.sqrt(other.rms_residual**2 - noise**2) if beyond else 0.0
            codes += [each.code for each in ambiguities_at(result, fitted, model, best, misfit)]
    # Which of its values rest on a bound was found when it was fitted.
    pinned = [name for name, each in other.parameters.items() if each.doubt == "pinned"]
    return ranked_doubts([*codes, "pinned"], {"pinned": pinned})


def _their_values(result: FitValues, other: CrossCheck, fitted: FittedSpectrum) -> Point:
    """The cross-check's best values for one spectrum, with the main fit's where it has none."""
    values = result.values(fitted.name)
    for name, each in other.parameters.items():
        if each.parameter in fitted.parameters:
            applies = fitted.parameters[each.parameter] == name
        else:  # Only the fuller model has this parameter.
            applies = each.label in ("", fitted.name, fitted.cell)
        if applies and each.best is not None:
            values[each.parameter] = each.best
    return {name: float(each) for name, each in with_current_density(values).items()}


def cross_checked(ratio: Ratio, model: str, other: Ratio | None, lead: float) -> Ratio:
    """Set a ratio against the `other` one, which the cross-check's `model` gives.

    `lead` is the `cross_check_lead`. If the models agree on the direction of a difference but not
    on its size, the ratio becomes a bound that holds for both.
    """
    if other is None or ratio.verdict == "assumed":
        return ratio
    ratio = replace(ratio, cross_check=other.estimate)
    if lead < -1 or ratio.identifiability == "unidentified":
        return ratio
    if lead <= 1:
        low, high = other.limits
        # The other interval holds one and not this ratio, or the reverse.
        missed = ratio.bound is None and not low <= (ratio.median or 1) <= high
        opposed = {"differs": low <= 1 <= high, "same": other.verdict == "differs"}
        contradicted = missed and opposed.get(ratio.verdict)
        return withdrawn(ratio, _CONTRADICTED.format(model)) if contradicted else ratio
    lows, highs = zip(ratio.limits, other.limits, strict=True)
    both = min(lows), max(highs)
    if ratio.verdict == other.verdict == "differs" and not both[0] <= 1 <= both[1]:
        overlap = ratio.bound is None and other.bound is None and max(lows) <= min(highs)
        if overlap or both == ratio.limits:
            return ratio
        return only_bounded(ratio, *both, _OTHER_SIZE.format(model))
    if ratio.within is not None and other.within is not None:
        return replace(ratio, within=max(ratio.within, other.within))
    return withdrawn(ratio, _UNCONFIRMED.format(model))
