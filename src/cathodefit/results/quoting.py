"""Which values may be quoted. It takes nothing but a Result, so it serves stored ones too.

A verdict says what the data determine if the model is right. A value is `quotable` if, beyond that,
its interval is narrow enough to mean something and no warning casts doubt on it.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cathodefit.errors import Notice
from cathodefit.inference.noise import FLOOR
from cathodefit.models.model import Model
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.records import TOTAL
from cathodefit.models.registry import find_model
from cathodefit.models.typical import ATYPICAL, Typical
from cathodefit.models.values import Point, with_current_density
from cathodefit.notices import OF_THE_MODEL, by_consequence, kind_of
from cathodefit.results.estimate import TOO_WIDE, Estimate, spread_of
from cathodefit.results.records import FittedSpectrum
from cathodefit.results.result import Result, model_of, split_name

POOR_FIT = 0.03
"""The rms residual above which a model does not describe the data."""
_CLEARLY_BETTER = 0.8
_AGREEMENT = 1.1
"""Two models that fit alike agree on a value within this factor, however narrow the intervals."""
_SAME_LOAD, _BEYOND_NOISE = 1.02, 1.3
APPARENT_THICKNESS = "apparent-thickness"
"""This doubt spares what is per area, as the derived quantities and a comparison's ratios are."""
_EVERYTHING = "every derived quantity"
"""Among the names of a `Doubt`, this stands for those that all parameters act on."""


class Doubt(NamedTuple):
    """The warning `code` disowns the quantities in `names`, or with None all of them."""

    code: str
    names: Collection[str] | None


def with_flags(result: Result) -> Result:
    """The result with `quotable` and `doubt` set on each of its estimates."""
    found = doubts(result)
    parameters = {k: flagged(x, found, k, split_name(k)[0]) for k, x in result.parameters.items()}
    combinations = {k: flagged(x, found, *k.split()) for k, x in result.combinations.items()}
    per_area = [each for each in found if each.code != APPARENT_THICKNESS]
    spectra = tuple(_with_derived(result, each, per_area) for each in result.spectra)
    if other := result.cross_check:
        theirs = _doubts_of_the_cross_check(result)
        checked = {k: flagged(x, theirs, split_name(k)[0]) for k, x in other.parameters.items()}
        other = replace(other, parameters=checked)
    return replace(
        result, parameters=parameters, combinations=combinations, spectra=spectra, cross_check=other
    )


def flagged(estimate: Estimate, found: Sequence[Doubt], *names: str) -> Estimate:
    """An estimate that goes by, or rests on, any of `names`."""
    if estimate.verdict == "fixed" or estimate.value is None:
        return estimate
    code = next((x.code for x in found if x.names is None or not {*names}.isdisjoint(x.names)), "")
    known = estimate.verdict == "identified" and spread_of(estimate) <= TOO_WIDE
    return replace(estimate, quotable=known and not code, doubt=code)


def _with_derived(result: Result, fitted: FittedSpectrum, found: Sequence[Doubt]) -> FittedSpectrum:
    described, derived = model_of(result, fitted.name).quantities, {}
    for name, estimate in fitted.derived.items():
        made_of = described[name].of if name in described else ()
        behind = [fitted.parameters[key] for key in made_of if key in fitted.parameters]
        rest = [_EVERYTHING] * (not made_of and name != TOTAL.name)  # The total is simply measured.
        derived[name] = each = flagged(estimate, found, name, *made_of, *behind, *rest)
        if not each.interval and len(behind) == 1:  # It is as wide as the one parameter in it.
            narrow = spread_of(result[behind[0]]) <= TOO_WIDE
            derived[name] = replace(each, quotable=each.quotable and narrow)
    return replace(fitted, derived=derived)


def doubts(result: Result) -> list[Doubt]:
    """Every warning that disowns a value, the gravest first."""
    codes = [each.code for each in (*result.warnings, *ambiguities(result))]
    named = {
        "model-dependent": (differing := disputed(result)) and [*differing, _EVERYTHING],
        "second-optimum": _moved_by_the_second_optimum(result) if "second-optimum" in codes else [],
        "atypical-cell": _at_the_end_of_a_valley(result) if "atypical-cell" in codes else [],
        "best-outside-interval": _moved_by_the_weights(result),
        APPARENT_THICKNESS: per_apparent_thickness(result),
    }
    return _ranked([*codes, *(code for code in named if named[code])], named)


def codes_doubting_everything(result: Result) -> list[str]:
    """The codes of the warnings that leave no value to quote."""
    return [each.code for each in doubts(result) if each.names is None]


def _ranked(codes: Iterable[str], named: Mapping[str, Collection[str]]) -> list[Doubt]:
    found = []
    for code in by_consequence(codes):
        reach = kind_of(code).doubts
        names = named.get(code, ()) if isinstance(reach, str) else reach
        if reach == "all" or names:
            found.append(Doubt(code, None if reach == "all" else names))
    return found


def ambiguities(result: Result) -> Iterator[Notice]:
    """The warnings of what one current cannot tell apart, in a model that lacks one of the two."""
    for fitted in result.spectra:
        values = {name: float(each) for name, each in result.values(fitted.name).items()}
        count = len(fitted.frequency) - len(fitted.set_aside)
        size, correlation = fitted.rms_residual, fitted.neighbour_correlation
        # What neighbouring residuals have in common is misfit, and the rest is noise.
        misfit = size * math.sqrt(correlation) if is_misfit(correlation, size, count) else 0.0
        yield from _ambiguities(result, fitted, model_of(result, fitted.name), values, misfit)


def is_misfit(correlation: float, size: float, points: int) -> bool:
    """Are residuals of this rms `size` and neighbour `correlation` more than noise?"""
    # White residuals correlate by chance with a standard deviation of 1 / sqrt(2 N).
    return correlation > max(0.3, 3 / math.sqrt(2 * points)) and size > FLOOR


def _ambiguities(
    result: Result, fitted: FittedSpectrum, model: Model, values: Point, misfit: float
) -> Iterator[Notice]:
    if _at_one_current(result, fitted.cell):
        free = [key for key, name in fitted.parameters.items() if name in result.free]
        yield from model.ambiguities(values, free, misfit=misfit)


def _at_one_current(result: Result, cell: str) -> bool:
    found = (result.values(each.name).get("J") for each in result.spectra if each.cell == cell)
    loads = [float(each) for each in found if each]
    return bool(loads) and max(loads) < _SAME_LOAD * min(loads)


def _at_the_end_of_a_valley(result: Result) -> list[str]:
    """Pairs that trade against each other, where the fit has gone to a most unusual conductivity.

    Along such a valley a slight misfit outweighs the prior, and the end then looks sharp.
    """
    found: list[str] = []
    for fitted in (each for each in result.spectra if _at_one_current(result, each.cell)):
        for first, second, _ in model_of(result, fitted.name).valleys:
            names = [fitted.parameters.get(key, "") for key in (first, second)]
            if {*names} <= {*result.free} and (prior := result[names[1]].prior) and prior.median:
                typical = Typical(prior.median, prior.factor or math.inf)
                score = typical.score(math.log(result[names[1]].value or prior.median))
                found += names if abs(score) > ATYPICAL else []
    return found


def per_apparent_thickness(result: Result) -> list[str]:
    """A thickness that only the stored oxygen gives, and the values per volume that rest on it.

    That is eps_t l_t, and the default eps_t of one is two or three times that of a real layer.
    """
    found: list[str] = []
    for fitted, entry in zip(result.spectra, result.provenance.study["spectra"], strict=False):
        model, own = model_of(result, fitted.name), fitted.parameters
        stated = {*entry.get("set", {}), *entry.get("free", [])}
        fits_it = own.get(THICKNESS) in result.free and THICKNESS not in entry.get("set", {})
        if model.thickness_matters and fits_it and "eps_t" not in stated:
            scaling = (
                key for key in own if key in model.table and model.table[key].thickness_power
            )
            found += [own[key] for key in (THICKNESS, *scaling)]
    return list(dict.fromkeys(found))


def cross_check_lead(result: Result) -> float:
    """How much better the cross-check fits: clearly above 1, and clearly worse below -1."""
    if result.cross_check is None:
        return -math.inf
    ours, theirs = (math.hypot(each.rms_residual, FLOOR) for each in (result, result.cross_check))
    count = 2 * sum(len(each.frequency) for each in result.spectra)
    # A fall in chi-square well beyond what one more parameter a spectrum can gain from noise.
    significant = (10 + 2 * len(result.spectra)) / (2 * count)
    return math.log(ours / theirs) / min(significant, -math.log(_CLEARLY_BETTER))


def disputed(result: Result) -> list[str]:
    """The fitted parameters whose values are owed to the simplifications of the model.

    A fuller model that fits clearly better has to confirm each value. One that fits as well must
    not contradict it. What the model is known to bias always takes a confirmation, unless the
    fuller model fits clearly worse.
    """
    other, lead = result.cross_check, cross_check_lead(result)
    if other and lead < -1:
        return []
    biased = {fitted.parameters.get(key) for fitted in result.spectra
              for key in model_of(result, fitted.name).biased}  # fmt: skip
    weak, found = _doubts_of_the_cross_check(result) if other else [], []
    # Where the fuller model is outside its limits, so is this one.
    beyond = any(each.names is None and each.code in OF_THE_MODEL for each in weak)
    for name in (name for name in result.free if not result[name].from_prior):
        own, theirs = result[name], other.parameters.get(name) if other else None
        if theirs and flagged(theirs, weak, split_name(name)[0]).quotable:
            holds = _agree(own, theirs, 1.0 if lead > 1 else _AGREEMENT)
        else:
            holds = lead <= 1 and name not in biased and (not theirs or _allows(theirs, own))
            holds &= not beyond
        if not holds and own.verdict != "unidentified":
            found.append(name)
    return found


def _agree(own: Estimate, theirs: Estimate, factor: float) -> bool:
    a, b = own.value or 0.0, theirs.value or 0.0
    low, high = own.quotable_limits()
    return a / factor <= b <= a * factor or (low or 0) <= b <= (high or math.inf)


def _allows(theirs: Estimate, own: Estimate) -> bool:
    low, high = theirs.profile_low or 0.0, theirs.profile_high or math.inf
    return low / _AGREEMENT <= (own.value or 0.0) <= high * _AGREEMENT or own.bound is not None


def _doubts_of_the_cross_check(result: Result) -> list[Doubt]:
    """It shares the warnings about the data, and has limits of its own."""
    other = result.cross_check
    assert other
    model = find_model(other.model)
    codes = [x.code for x in result.warnings if x.code not in (*OF_THE_MODEL, "not-converged")]
    codes += ["poor-fit"] * (other.rms_residual > POOR_FIT)
    for fitted in (each for each in result.spectra if not each.model):
        values = {name: float(each) for name, each in result.values(fitted.name).items()}
        for name, each in other.parameters.items():
            key, owner = split_name(name)
            ours = fitted.parameters.get(
                key, name if owner in ("", fitted.name, fitted.cell) else ""
            )
            if ours == name and each.best is not None:
                values[key] = each.best
        best = {name: float(each) for name, each in with_current_density({**values}).items()}
        if best.keys() >= {*model.parameters}:
            codes += [each.notice.code for each in model.limits(best)]
            noise = fitted.quality.noise if fitted.quality else math.inf
            beyond = other.rms_residual > max(_BEYOND_NOISE * noise, FLOOR)
            misfit = math.sqrt(other.rms_residual**2 - noise**2) if beyond else 0.0
            codes += [each.code for each in _ambiguities(result, fitted, model, best, misfit)]
    return _ranked(codes, {})


def _moved_by_the_second_optimum(result: Result) -> list[str]:
    second = result.second_optimum.values if result.second_optimum else {}
    return [name for name, value in second.items() if _far_outside(result[name], value)]


def _moved_by_the_weights(result: Result) -> list[str]:
    """Those for which plain least squares and the likelihood weigh a misfit very differently."""
    return [name for name in result.free if _far_outside(result[name], result[name].best)]


def _far_outside(estimate: Estimate, value: float | None) -> bool:
    """By more than half the width of the interval, which makes about four standard deviations."""
    if estimate.verdict != "identified" or not estimate.interval or value is None:
        return False
    low, high = estimate.interval
    return not low - (high - low) / 2 <= value <= high + (high - low) / 2
