"""Ratios between two cells, and the verdict on each.

A ratio is a function of the joint fit's variables, so its uncertainty is propagated like that of
any derived quantity, and whatever the cells share cancels. Where the data only bound one cell's
value, the posterior's ratio would reflect the prior; the ends of the ranges are divided instead.

Typical priors are the same for all cells, so they pull a ratio towards one, or with unlike
thicknesses away from it. A verdict therefore has to hold with priors twice as wide, too.

i_star and i_area refer to the first cell's oxygen concentration. The `activity` is the kinetic
current density there, at the overpotential midway between the cells', where the Tafel slope matters
little. Without sampling, an interval is the wider of what the profiles and the Fisher information
give. A value that is only bounded differs if the two cells' 99 % ranges do not meet.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.assessment.advice import what_to_measure
from cathodefit.assessment.validity import check_spectrum
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.assessment.weakened_ratios import MISFIT, SAME, within_validity
from cathodefit.comparison.pairing import CellSpectrum, Pair
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.propagation import Probe, Spread
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.records import Derived, Limit
from cathodefit.phrases import EMPTY, Phrase, phrase
from cathodefit.results.comparison_values import Ratio
from cathodefit.results.estimate import Estimate, repeats_input

LEVEL = 0.01
"""A ratio differs if its 99 % interval excludes one. At 95 %, most tables would hold a fluke."""
_STRICT = 6.635
"""The rise in chi-square that bounds a 99 % interval."""
_AT_THE_PEAK = 0.02
_NO_POTENTIAL = (
    "It cancels out of the impedance. Give each cell's voltage, overpotential or polarization "
    "curve."
)
_OWED_TO_PRIORS = "It would have a verdict, but not once the typical priors are twice as wide."
_GIVE_VOLTAGE = phrase("give each cell's voltage or polarization curve")
_UNLIKE = "It can change with the load, and the cells were not measured alike."


def worst_limits(pairs: Iterable[Pair], best: Array) -> list[Limit]:
    """The model's limits that the spectra exceed at the optimum `best`, the furthest first."""
    spectra = [spectrum.measurement for pair in pairs for spectrum in pair]
    found = [limit for each in spectra for limit in each.model.limits(each.sources.at(best))]
    return sorted(found, key=lambda limit: -limit.value)


class PairRatios:
    """The quantities that a pair of spectra have in common, made comparable and divided."""

    def __init__(self, verdicts: Verdicts, pair: Pair) -> None:
        self._verdicts, self._pair, self._model = verdicts, pair, pair.a.model
        a, b = (spectrum.sources.columns for spectrum in pair)
        groups = np.setdiff1d(a, b), np.setdiff1d(b, a), np.intersect1d(a, b)
        self._probe = Probe(verdicts.solution, *groups)

    def judge(self, steady: Collection[str]) -> list[Ratio]:
        """Every ratio with its verdict. The parameters in `steady` do not change with the load."""
        best = self._verdicts.solution.best
        limits = worst_limits([self._pair], best)
        codes = {x.code for each in self._pair for x in check_spectrum(each.measurement, best)}
        return [within_validity(x, limits, misfit=MISFIT in codes) for x in self._by_noise(steady)]

    def _by_noise(self, steady: Collection[str]) -> Iterator[Ratio]:
        """Every ratio, with the verdict that it would have if the model were exact."""
        pair = self._pair
        with np.errstate(all="ignore"):
            first, second = map(self._values, pair)
        for name, quantity in self._quantities(first.keys() & second.keys()).items():
            any_load = bool(quantity.of) and all(each in steady for each in quantity.of)
            load = None if any_load or not pair.alike else pair.a.current_density
            a, b = map(partial(self._estimate, quantity), pair, (first.get(name), second.get(name)))
            ratio = Ratio(name, quantity.meaning, pair.b.cell.name, load, a, b)
            if name not in first or name not in second:
                yield _advised(ratio, _NO_POTENTIAL, _GIVE_VOLTAGE)
                continue
            # A resistance goes as 1 / J, so a slight mismatch of the loads must not count.
            margin = pair.mismatch if quantity.of in ((), ("J",)) else 0.0
            with np.errstate(all="ignore"):
                ratio = _judged(
                    ratio, self._probe, np.log(first[name]), np.log(second[name]), margin
                )
            if any_load or pair.alike:
                note = f"{self._conditions(quantity)} {ratio.note}".strip()
                yield _advised(ratio, note, self._remedy(ratio))
            else:
                yield Ratio(name, ratio.meaning, ratio.cell, None, ratio.a, ratio.b, note=_UNLIKE)

    def _quantities(self, in_both: set[str]) -> dict[str, Derived]:
        """The parameters that are fitted in either cell, stated thicknesses, and the rest."""
        pair, model, table = self._pair, self._model, {}
        listed = {
            name
            for name in model.table
            if pair.a.sources.varies(name) or pair.b.sources.varies(name)
        }
        listed |= {THICKNESS} if pair.thickness_known else set()
        for name, entry in model.table.items():
            if name in listed & in_both or name == model.kinetic:
                shown = (self._per_area(name) and entry.per_area) or entry
                table[name] = Derived(name, shown.meaning, shown.unit, of=(name,))
        derived = (*model.quantities.values(), *model.compared)
        return table | {each.name: each for each in derived if each.name in in_both}

    def _values(self, spectrum: CellSpectrum) -> dict[str, Value]:
        """Every quantity at the probe's points, with kinetics at the first cell's concentration."""
        model, found = spectrum.model, spectrum.sources.along(self._probe.points)
        if model.kinetic in found:
            scale = self._pair.a.kinetic_concentration / spectrum.kinetic_concentration
            found[model.kinetic] = found[model.kinetic] * scale ** model.kinetic_order(found)
        found |= model.derived_values(found)
        found |= model.compared_values(found, self._overpotential, spectrum.cell.pt_loading)
        if model.is_on_oxygen(spectrum.sources.fixed):
            found = {name: each for name, each in found.items() if name not in model.on_oxygen}
        return {
            name: each * found[THICKNESS] ** power if (power := self._per_area(name)) else each
            for name, each in found.items()
        }

    @cached_property
    def _overpotential(self) -> float | None:
        """In V, midway between the two spectra's, so that neither Tafel line is followed far."""
        peak, found = self._verdicts.solution.modes.x[0], []
        for voltage in (spectrum.voltage for spectrum in self._pair):
            if voltage is None:
                return None
            ohmic = voltage.model.ohmic_loss(voltage.sources.at(peak))
            found.append(voltage.potential.loss - voltage.potential.includes_ohmic * ohmic)
        return round(float(np.mean(found)), 3)

    def _per_area(self, name: str) -> int:
        """The power of the unknown thickness that a parameter's value includes; mostly zero."""
        known = self._pair.thickness_known or name not in self._model.table
        return 0 if known else self._model.table[name].thickness_power

    def _estimate(
        self, quantity: Derived, spectrum: CellSpectrum, values: Value | None
    ) -> Estimate:
        """One cell's quantity, from its `values` at the probe's points."""
        verdicts, free = self._verdicts, spectrum.measurement.sources.free
        if quantity.name in free and not self._per_area(quantity.name):
            return verdicts.estimate(free[quantity.name])
        if values is None:
            return Estimate(quantity.unit)
        with np.errstate(all="ignore"):
            found = verdicts.quantity(
                self._probe.spread(values), quantity.unit, spectrum.sources.columns
            )
        # A bound at the likelihood's very peak is only where another variable's range ended.
        bound, peak = found.bound, found.likeliest
        if (
            bound is not None
            and peak is not None
            and math.isclose(bound, peak, rel_tol=_AT_THE_PEAK)
        ):
            return replace(found, verdict="unidentified", bound=None)
        return found

    def _remedy(self, ratio: Ratio) -> Phrase:
        """What would narrow a parameter in the cell where it is known least."""
        if ratio.verdict != "cannot_tell" or ratio.quantity not in self._model.table:
            return EMPTY
        first, second = (x.high / x.low if x.low and x.high else 1.0 for x in (ratio.a, ratio.b))
        worse = (ratio.b.verdict != "identified", second) > (ratio.a.verdict != "identified", first)
        return what_to_measure(self._verdicts, self._pair[worse].measurement, ratio.quantity)

    def _conditions(self, quantity: Derived) -> str:
        """What a reader has to know to quote a ratio."""
        notes = []
        if self._per_area(quantity.name):
            notes.append("Per electrode area, because a catalyst layer thickness is not known.")
        if self._model.kinetic in quantity.of:
            where = (
                f"At an oxygen concentration of {self._pair.a.kinetic_concentration:.3g} mol/cm3"
            )
            if len(quantity.of) > 1:  # It follows the Tafel line, too.
                where += f" and an overpotential of {self._overpotential} V"
            notes.append(f"{where}.")
        return " ".join(notes)


def _advised(ratio: Ratio, note: str, to_measure: Phrase) -> Ratio:
    return replace(ratio, note=note, to_measure=to_measure, remedy=str(to_measure))


def _judged(ratio: Ratio, probe: Probe, first: Array, second: Array, margin: float) -> Ratio:
    """Give a ratio its numbers and its verdict.

    `first` and `second` are the logarithms of the quantity at the probe's points. A difference
    counts only where the logarithm of the ratio exceeds `margin`.
    """
    own, spread = (probe.spread(first), probe.spread(second)), probe.spread(second - first)
    a, b = map(partial(_with_interval, probe), (ratio.a, ratio.b), own)
    ratio = replace(ratio, a=a, b=b)
    if np.ptp(second - first) < 1e-9:  # Fixed or shared: no variable changes the ratio.
        value = math.exp(spread.peak)
        return replace(
            ratio, verdict="assumed", identifiability="fixed", median=value, low=value, high=value
        )
    stated = repeats_input(a) and repeats_input(b)
    determined = all(each.verdict in ("identified", "fixed") for each in (a, b))
    numbers = np.exp(np.quantile(spread.draws, (0.5, 0.025, 0.975))) if len(spread.draws) else None
    if numbers is None and (stated or determined):
        numbers = np.array([np.exp(spread.peak), *probe.limits(spread, THRESHOLD)])
    if numbers is not None and np.isfinite(numbers).all() and numbers.all():
        median, low, high = numbers.tolist()
        ratio = replace(ratio, median=median, low=low, high=high)
        if stated:
            return replace(ratio, verdict="assumed")
        if determined:
            return _determined(ratio, probe, spread, max(high, 1 / low) - 1, margin)
    return _bounded(ratio, probe, spread, own, margin)


def _determined(ratio: Ratio, probe: Probe, spread: Spread, within: float, margin: float) -> Ratio:
    """Judge a ratio of two determined values. It differs if likelihood and posterior agree."""
    low, high = np.log(probe.limits(spread, _STRICT))
    if len(spread.draws):
        ends = np.quantile(spread.draws, (LEVEL / 2, 1 - LEVEL / 2))
        low, high = np.minimum(low, ends[0]), np.maximum(high, ends[1])
    ratio = replace(ratio, identifiability="identified", probability_above_one=_above(spread))
    if low > margin or high < -margin:
        beyond = np.sign(low) * spread.wider - _STRICT**0.5 * spread.wider_sd
        holds, ratio = beyond > margin, replace(ratio, verdict="differs")
    elif within <= SAME:
        if spread.prior_share:
            within = max(within, np.expm1(abs(spread.wider) + THRESHOLD**0.5 * spread.wider_sd))
        holds, ratio = within <= SAME, replace(ratio, verdict="same", within=float(within))
    else:
        return ratio
    return ratio if holds or not spread.prior_share else _owed_to_priors(ratio)


def _owed_to_priors(ratio: Ratio) -> Ratio:
    return replace(
        ratio, verdict="cannot_tell", within=None, probability_above_one=None, note=_OWED_TO_PRIORS
    )


def _bounded(
    ratio: Ratio, probe: Probe, spread: Spread, own: tuple[Spread, Spread], margin: float
) -> Ratio:
    """Bound a ratio by the ends of the cells' own ranges. It differs if those do not overlap."""

    def quotient(rise: float) -> Array:
        first, second = map(partial(_range, probe, rise=rise), (ratio.a, ratio.b), own)
        return np.asarray(second / first[::-1])

    (low, high), strict = quotient(THRESHOLD), np.log(quotient(_STRICT))
    if 0 < low < high == math.inf:
        ratio = replace(ratio, identifiability="lower_bound", bound=float(low))
    elif 0 == low < high < math.inf:
        ratio = replace(ratio, identifiability="upper_bound", bound=float(high))
    if ratio.bound is not None and (strict[0] > margin or strict[1] < -margin):
        # Towards the other cell, a bounded value is nearly linear and not logarithmic.
        reach = sum(math.log1p(_STRICT**0.5 * each.wider_sd) for each in own)
        holds = np.sign(strict[0]) * spread.wider - reach > margin or not spread.prior_share
        ratio = replace(ratio, verdict="differs", probability_above_one=_above(spread))
        return ratio if holds else _owed_to_priors(ratio)
    return ratio


def _range(probe: Probe, estimate: Estimate, spread: Spread, rise: float) -> Array:
    """What the data allow of one cell's quantity, with 0 or infinity at an open end."""
    low, high = probe.limits(spread, rise, fisher=estimate.verdict == "identified")
    if estimate.bound is not None:
        upper = estimate.verdict == "upper_bound"
        ends = (0, max(high, estimate.bound)) if upper else (min(low, estimate.bound), math.inf)
    elif estimate.verdict == "unidentified":
        ends = 0, math.inf
    else:
        quoted = estimate.interval or (low, high)
        ends = min(low, quoted[0]), max(high, quoted[1])
    return np.array(ends if 0 <= ends[0] <= ends[1] else (0, math.inf), dtype=float)


def _with_interval(probe: Probe, estimate: Estimate, spread: Spread) -> Estimate:
    """Give an interval to a derived quantity, which has none without sampling."""
    low, high = probe.limits(spread, THRESHOLD)
    if estimate.verdict == "identified" and not estimate.interval and math.isfinite(high - low):
        return replace(estimate, profile_low=low, profile_high=high)
    return estimate


def _above(spread: Spread) -> float | None:
    """The posterior probability that a ratio is above one, from the spread of its logarithm."""
    return float(np.mean(spread.draws > 0)) if len(spread.draws) else None
