"""How a warning makes estimates unquotable, and which parameters the narrower warnings affect."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cathodefit.models.parameter import THICKNESS
from cathodefit.notices import by_consequence, kind_of
from cathodefit.results.estimate import TOO_WIDE, Estimate, spread_of
from cathodefit.results.fit_values import FitValues, model_of

POOR_FIT = 0.03
"""The rms residual above which a model does not describe the data."""
APPARENT_THICKNESS = "apparent-thickness"


class Doubt(NamedTuple):
    """A warning, and the values that may not be quoted because of it.

    Attributes
    ----------
    names
        The parameters, keys or derived quantities that it affects; None if it affects all.
    spares_per_area
        It affects them only through the layer's thickness, so values per electrode area hold.
    """

    code: str
    names: Collection[str] | None
    spares_per_area: bool = False


def ranked_doubts(codes: Iterable[str], affected: Mapping[str, Collection[str]]) -> list[Doubt]:
    """Those of the warnings that affect any value, the gravest first.

    The table in notices.py says what each code affects. Where that depends on the fit, `affected`
    gives the names for the code.
    """
    found = []
    for code in by_consequence(codes):
        reach = kind_of(code).doubts
        names = affected.get(code, ()) if isinstance(reach, str) else reach
        if reach == "all" or names:
            spares = code == APPARENT_THICKNESS
            found.append(Doubt(code, None if reach == "all" else names, spares))
    return found


def flagged(estimate: Estimate, found: Sequence[Doubt], *names: str) -> Estimate:
    """Set `quotable` and `doubt`. It is unquotable if it is too wide, or a warning affects `names`.

    `names` are its own, and those of the parameters from which it is computed.
    """
    if estimate.verdict == "fixed" or estimate.value is None:
        return estimate
    code = next((x.code for x in found if x.names is None or not {*names}.isdisjoint(x.names)), "")
    known = estimate.verdict == "identified" and spread_of(estimate) <= TOO_WIDE
    return replace(estimate, quotable=known and not code, doubt=code)


def per_apparent_thickness(result: FitValues) -> list[str]:
    """The keys of a thickness fitted from stored oxygen alone, and of the values per volume.

    The oxygen gives only eps_t l_t, and the default eps_t of one is two or three times that of a
    real layer. The values per volume scale with the thickness, and so share its error.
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


def moved_by_second_optimum(result: FitValues) -> list[str]:
    """The parameters whose value at the second optimum lies far outside their interval."""
    second = result.second_optimum.values if result.second_optimum else {}
    return [name for name, value in second.items() if _far_outside(result[name], value)]


def moved_by_weighting(result: FitValues) -> list[str]:
    """The parameters whose plain least-squares value lies far outside the likelihood's interval."""
    return [name for name in result.free if _far_outside(result[name], result[name].best)]


def _far_outside(estimate: Estimate, value: float | None) -> bool:
    """Is `value` outside the interval by over half its width, so about four sigma away?"""
    if estimate.verdict != "identified" or not estimate.interval or value is None:
        return False
    low, high = estimate.interval
    return not low - (high - low) / 2 <= value <= high + (high - low) / 2
