"""Which values of a fit or a comparison may be quoted. It needs only values, as stored ones have.

A verdict says what the data determine if the model is right. A value is `quotable` if, beyond that,
its interval is narrow enough to mean something and no warning casts doubt on it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar
from weakref import WeakKeyDictionary

from cathodefit.assessment.cross_check import cross_check_doubts, disputed
from cathodefit.assessment.doubts import (
    APPARENT_THICKNESS,
    Doubt,
    flagged,
    moved_by_second_optimum,
    moved_by_weighting,
    per_apparent_thickness,
    ranked_doubts,
)
from cathodefit.assessment.loads import ambiguities, at_end_of_valley, loads_of, same_load
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.records import TOTAL, TOTAL_LOSS
from cathodefit.results.comparison_values import (
    ComparisonValues,
    ExtraLoss,
    Ratio,
    model_compared,
    parameters_behind,
)
from cathodefit.results.estimate import TOO_WIDE, Estimate, spread_of
from cathodefit.results.fit_values import FitValues, model_of, parameter_of
from cathodefit.results.records import FittedSpectrum

Fit = TypeVar("Fit", bound=FitValues)
Compared = TypeVar("Compared", bound=ComparisonValues)

_FROM_ALL_PARAMETERS = "every derived quantity"
"""Among the names of a `Doubt`, this stands for the quantities that all parameters act on."""
_KNOWN_DOUBTS = WeakKeyDictionary[FitValues, tuple[Doubt, ...]]()
"""Every figure and table asks for the doubts, and a fit's values never change."""


def doubts(result: FitValues) -> tuple[Doubt, ...]:
    """Every warning that makes some value unquotable, the gravest first."""
    if result not in _KNOWN_DOUBTS:
        _KNOWN_DOUBTS[result] = tuple(_find_doubts(result))
    return _KNOWN_DOUBTS[result]


def _find_doubts(result: FitValues) -> list[Doubt]:
    codes = [each.code for each in (*result.warnings, *ambiguities(result))]
    affected = {
        "model-dependent": (names := disputed(result)) and [*names, _FROM_ALL_PARAMETERS],
        "second-optimum": moved_by_second_optimum(result) if "second-optimum" in codes else [],
        "atypical-cell": at_end_of_valley(result) if "atypical-cell" in codes else [],
        "pinned": _resting_on_a_bound(result),
        "best-outside-interval": moved_by_weighting(result),
        APPARENT_THICKNESS: per_apparent_thickness(result),
    }
    return ranked_doubts([*codes, *(code for code in affected if affected[code])], affected)


def _resting_on_a_bound(result: FitValues) -> list[str]:
    """What the warning `pinned` names. With a main parameter go the losses computed from it."""
    names = [name for each in result.warnings if each.code == "pinned" for name in each.parameters]
    main = any(parameter_of(result, name).headline for name in names)
    return [*names, _FROM_ALL_PARAMETERS] if main else names


def codes_doubting_everything(result: FitValues) -> list[str]:
    """The codes of the warnings that leave no value to quote."""
    return [each.code for each in doubts(result) if each.names is None]


def with_flags(result: Fit) -> Fit:
    """The fit with `quotable` and `doubt` set on each of its estimates."""
    found = doubts(result)
    parameters = {k: flagged(x, found, *_names(result, k, x)) for k, x in result.parameters.items()}
    combinations = {
        key: flagged(each, found, *(x for k in each.factors for x in _names(result, k, result[k])))
        for key, each in result.combinations.items()
    }
    per_area = [each for each in found if not each.spares_per_area]
    spectra = tuple(_with_derived(result, each, per_area) for each in result.spectra)
    readings = tuple(
        replace(each, predicted=flagged(each.predicted, found, _FROM_ALL_PARAMETERS))
        for each in result.readings
    )
    if other := result.cross_check:
        theirs = cross_check_doubts(result, other)
        checked = {
            k: flagged(x, theirs, *_names(result, k, x)) for k, x in other.parameters.items()
        }
        other = replace(other, parameters=checked)
    return replace(
        result,
        parameters=parameters,
        combinations=combinations,
        spectra=spectra,
        readings=readings,
        cross_check=other,
    )


def _names(result: FitValues, key: str, estimate: Estimate) -> list[str]:
    """What a warning may call a parameter. The parts of a law stand or fall together."""
    names = [key, estimate.parameter]
    for law in result.laws:
        if key in (family := (*law.fitted, *law.followers)):
            names += [law.parameter, *family]
    return names


def _with_derived(
    result: FitValues, fitted: FittedSpectrum, found: Sequence[Doubt]
) -> FittedSpectrum:
    """Flag a spectrum's derived quantities by the parameters from which each is computed."""
    described, derived = model_of(result, fitted.name).quantities, {}
    for name, estimate in fitted.derived.items():
        made_of = described[name].of if name in described else ()
        keys = [fitted.parameters[each] for each in made_of if each in fitted.parameters]
        # The total resistance is simply measured, whatever the model.
        rest = [] if made_of or name == TOTAL.name else [_FROM_ALL_PARAMETERS]
        derived[name] = each = flagged(estimate, found, name, *made_of, *keys, *rest)
        if not each.interval and len(keys) == 1:  # It is as wide as the one parameter in it.
            narrow = spread_of(result[keys[0]]) <= TOO_WIDE
            derived[name] = replace(each, quotable=each.quotable and narrow)
    return replace(fitted, derived=derived)


def with_ratio_flags(comparison: Compared) -> Compared:
    """The comparison with `quotable` and `doubt` set on each ratio and each difference in loss."""
    # With an unknown thickness, all ratios but that of the thickness are per area.
    found = [
        each._replace(names=[THICKNESS]) if each.spares_per_area else each
        for each in doubts(replace(comparison.fit, warnings=comparison.warnings))
    ]
    return replace(
        comparison,
        ratios={k: _flagged_ratio(comparison, x, found) for k, x in comparison.ratios.items()},
        extra_losses=tuple(_flagged_losses(each, found) for each in comparison.extra_losses),
    )


def _flagged_ratio(comparison: ComparisonValues, ratio: Ratio, found: Sequence[Doubt]) -> Ratio:
    made_of = parameters_behind(model_compared(comparison), ratio.quantity)
    names = [ratio.quantity, *made_of]
    for cell in (comparison.cells[0].name, ratio.cell):
        for each in _spectra_at(comparison.fit, cell, ratio.current_density):
            names += [each.parameters[key] for key in made_of if key in each.parameters]
    a, b = (flagged(each, found, *names) for each in (ratio.a, ratio.b))
    # The ratio itself has been set against least squares and against any fuller model. That is
    # the better test, since a bias that both cells share cancels.
    tested = {"best-outside-interval", "model-dependent" if ratio.cross_check else ""}
    left = [each for each in found if each.code not in tested]
    own = flagged(replace(ratio.estimate, best=ratio.bound or ratio.median), left, *names)
    quotable = own.quotable and ratio.verdict in ("differs", "same")
    return replace(ratio, a=a, b=b, quotable=quotable, doubt=own.doubt)


def _spectra_at(fit: FitValues, cell: str, load: float | None) -> list[FittedSpectrum]:
    """A cell's spectra at the nominal current density `load` in A/cm2; with None, all of them."""
    if not load:
        return [each for each in fit.spectra if each.cell == cell]
    loads = loads_of(fit, cell)
    # An uncertain area or current moves all fitted loads away from the nominal ones.
    nearest = min(loads.values(), key=lambda each: abs(each - load))
    return [fit.spectrum(name) for name, each in loads.items() if same_load(each, nearest)]


def _flagged_losses(loss: ExtraLoss, found: Sequence[Doubt]) -> ExtraLoss:
    def one(estimate: Estimate, name: str) -> Estimate:
        doubt = flagged(estimate, found, name).doubt
        # A difference may well lie near zero, so its relative width says nothing.
        return replace(
            estimate, quotable=estimate.verdict == "identified" and not doubt, doubt=doubt
        )

    rest, total = (x and one(x, TOTAL_LOSS.name) for x in (loss.rest, loss.total))
    parts = {name: one(each, name) for name, each in loss.parts.items()}
    return replace(loss, parts=parts, rest=rest, total=total)
