"""Ranking further measurements by how much each narrows one parameter, or its ratio.

This is a greedy, locally optimal design: each candidate changes one thing, is added alone to the
spectra so far, and is judged at the planning values.

A load that is harder than those in hand keeps to the model's limits, and to 80 % of the limiting
current, at both ends of every parameter's 95 % interval. It is at most three times the highest
current so far. A band that the user cut is not extended on that side. A sweep on nitrogen takes the
conductivity at the lowest current.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.registry import all_parameters, find_model
from cathodefit.phrases import Option, joined, phrase
from cathodefit.planning.between_cells import quotient
from cathodefit.planning.forecast import SolvedStudy, solve_study
from cathodefit.planning.planned_spectrum import SAFE_SHARE, PlannedSpectrum
from cathodefit.planning.records import Forecast, Step, Sweep, band_fields
from cathodefit.planning.starting_point import StartingPoint, Target
from cathodefit.rounding import rounded_outwards

_LOWEST_FREQUENCY, _HIGHEST_FREQUENCY = 0.01, 1e4
"""Suggested sweeps stay within these Hz: cells drift below, and cables dominate above."""
_LEAST_STOICHIOMETRY = 1.5
"""The lowest stoichiometry to suggest."""
_LARGEST_STEP = 3.0
"""No suggested current is more than this many times the highest one so far."""
_SEED = 0
"""All candidates get the same noise, so that it does not decide their order."""


def find_target(given: str, start: StartingPoint, coming: Sequence[PlannedSpectrum]) -> Target:
    """Look up a name such as `b` or `D_b[20A]` among those of the spectra in hand and `coming`."""
    counted = [*start.in_hand, *coming]
    spectra = [planned for planned in counted if planned.load] or start.spectra
    keys = {f"{name}[{x.label}]": Target(name, x.label) for x in counted for name in x.fitted}
    if given not in (*keys, *all_parameters()):
        error = unknown_name("target", given, spectra[0].fitted)
        labels = " or ".join(f"[{each.label}]" for each in counted)
        hint = labels and f"For one spectrum's value, add {labels}."
        raise InputError(error.cause, joined([error.remedy, hint]))
    name, label = keys.get(given, Target(given, None))
    spectra[0].require(name)
    if not any(name in planned.fitted for planned in spectra):
        remedy = phrase("Add {}.", Option("free", name))
        raise InputError(f"{name} is fixed, so nothing narrows it.", remedy)
    if label is None and len({planned.values.get(name) for planned in spectra}) > 1:
        choices = ", ".join(key for key, each in keys.items() if each.name == name)
        setting = phrase("Give it one with {}.", Option("set", "VALUE", name))
        cause = f"{given} does not name one value."
        raise InputError(cause, f"Choose from: {choices}." if choices else setting)
    return Target(name, label)


@dataclass(frozen=True, eq=False)
class PlannedCell:
    """One cell, as far as it is planned: the spectra in hand, and those `coming` from a proposal.

    They are fitted together, with `share` as in a study file.
    """

    start: StartingPoint
    coming: Sequence[PlannedSpectrum]
    share: Mapping[str, str]
    target: Target | None

    @cached_property
    def so_far(self) -> SolvedStudy | None:
        """The study of those spectra; None if there are none."""
        counted = [*self.start.in_hand, *self.coming]
        return solve_study(counted, self.share) if counted else None

    def after(self, sweep: Sweep) -> SolvedStudy:
        """The study with one more sweep."""
        spectra = [*self.start.in_hand, *self.coming, self._spectrum_of(sweep)]
        return solve_study(spectra, self.share, self.so_far)

    def forecast(self, study: SolvedStudy | None) -> Forecast:
        """What a study says of the target. Without any, the target is not determined."""
        assert self.target
        planned, name = self.start.spectra[0], self.target.name
        if study is None:
            return Forecast(planned.model.table[name].unit, planned.values[name])
        return study.forecast(*self.target)

    @property
    def currents(self) -> list[float]:
        """The current densities used so far, in A/cm2."""
        spectra = [*self.start.in_hand, *self.coming] or self.start.spectra
        return [each.load for each in spectra if each.load] or [self.start.spectra[0].load]

    def highest_current(self, usual: Sweep) -> float:
        """The highest current density that is safe or has been measured, in A/cm2."""
        most = _LARGEST_STEP * max(self.currents)
        safe = self._spectrum_of(usual).highest_current(self._plausible, most, SAFE_SHARE)
        return max([safe, *(each.load for each in self.start.in_hand)])

    def allows(self, sweep: Sweep) -> bool:
        """Does the model hold? A harder load than so far must be safe for all plausible values."""
        planned = self._spectrum_of(sweep)
        tried = any(_no_harder(planned, each) for each in self.start.in_hand)
        safe = (planned.at(**values).is_safe() for values in self._plausible)
        return not planned.objection() and (not planned.load or tried or all(safe))

    def _spectrum_of(self, sweep: Sweep) -> PlannedSpectrum:
        return self.start.spectrum_of(sweep, "next", _SEED)

    @cached_property
    def _plausible(self) -> list[dict[str, float]]:
        """Changes to the planning values that the data allow. The first is no change."""
        loads = [each.load for each in self.start.in_hand]
        if not (self.so_far and any(loads)):
            return [{}]
        found = self.so_far.plausible(loads.index(max(loads)))
        # The load and the air are the candidate's own.
        return [{}, *({k: x for k, x in each.items() if k not in ("J", "lam")} for each in found)]


def shares_stoichiometry(share: Mapping[str, str]) -> bool:
    """Has lam one value in all of a cell's spectra? Then no sweep may change it."""
    return share.get("lam", "none") != "none"


def rank(
    cells: Sequence[PlannedCell], usual: Sweep, scale: float, progress: Progress | None
) -> tuple[Forecast, tuple[Step, ...], SolvedStudy | None]:
    """Judge each variation of the `usual` sweep by what it does for the target.

    With two `cells`, each sweep is made on both, and the target is `scale` times their ratio.

    Returns
    -------
    tuple
        The forecast with no further sweep; the variations, the best first; and the first cell's
        study with that best one.
    """

    def forecast(studies: Sequence[SolvedStudy | None]) -> Forecast:
        a, *b = (cell.forecast(study) for cell, study in zip(cells, studies, strict=True))
        return quotient(scale, a, *b) if b else a

    first, highest = cells[0], min(cell.highest_current(usual) for cell in cells)
    band = max(cell.start.band[0] for cell in cells), min(cell.start.band[1] for cell in cells)
    candidates = list(_variations(usual, first.currents, highest, band))
    if shares_stoichiometry(first.share):
        candidates = [each for each in candidates if each[1].stoichiometry == usual.stoichiometry]
    if first.start.spectra[0].model.on_nitrogen:
        candidates.append(("on nitrogen", replace(usual, current_density=0.0, stoichiometry=None)))
    candidates = [each for each in candidates if all(cell.allows(each[1]) for cell in cells)]
    judged = []
    for done, (change, sweep) in enumerate(candidates):
        if progress:
            progress("ranking", done, len(candidates))
        studies = [cell.after(sweep) for cell in cells]
        judged.append((Step(change, sweep, forecast(studies)), studies[0]))
    judged.sort(key=lambda pair: _order(pair[0]))
    baseline = forecast([cell.so_far for cell in cells])
    return baseline, tuple(step for step, _ in judged), judged[0][1] if judged else first.so_far


def _variations(
    usual: Sweep, currents: Sequence[float], highest: float, band: tuple[float, float]
) -> Iterator[tuple[str, Sweep]]:
    """Change one thing at a time, within the `band` that the model is trusted in.

    `currents` are those that have been used, and `highest` is the most that is safe, in A/cm2.
    """
    yield "same again", usual
    per_decade = (usual.points - 1) / math.log10(usual.fmax / usual.fmin)
    denser = band_fields(usual.fmin, usual.fmax, min(2 * per_decade, 100))
    yield "twice the points", replace(usual, **denser)
    if (fmin := max(usual.fmin / 10, _LOWEST_FREQUENCY, band[0])) < usual.fmin / 1.5:
        yield "lower frequencies", replace(usual, **band_fields(fmin, usual.fmax, per_decade))
    if (fmax := min(usual.fmax * 10, _HIGHEST_FREQUENCY, band[1])) > usual.fmax * 1.5:
        yield "higher frequencies", replace(usual, **band_fields(usual.fmin, fmax, per_decade))
    low, high = min(currents), max(currents)
    others = low / 4, low / 2, min((high * highest) ** 0.5, highest), highest
    for J in sorted({_round(each) for each in others if each}):
        if not low / 1.1 < J < high * 1.1:
            yield (
                "lower current" if low > J else "higher current",
                replace(usual, current_density=J),
            )
    if low < high:
        yield "lowest current again", replace(usual, current_density=low)
    if lam := usual.stoichiometry:
        if (lean := max(_round(lam / 2), _LEAST_STOICHIOMETRY)) < lam / 1.1:
            yield "less air", replace(usual, stoichiometry=lean)
        if lam < 10:
            yield "more air", replace(usual, stoichiometry=_round(2.01 * lam))


def _round(value: float) -> float:
    """Round down to two digits."""
    return float(rounded_outwards(value, up=False))


def _no_harder(planned: PlannedSpectrum, measured: PlannedSpectrum) -> bool:
    """No more current and no less air than the cell has already been measured at."""
    new, old = planned.values, measured.values
    return planned.load <= measured.load and new.get("lam", 0) >= old.get("lam", 0)


def _order(step: Step) -> tuple[float, bool, float]:
    """The narrowest first, then those that give a bound, and among equals the quickest."""
    width = step.forecast.width
    return width or math.inf, step.forecast.verdict == "unidentified", step.measurement.seconds


def warnings(
    cell: PlannedCell, usual: Sweep, baseline: Forecast, steps: Sequence[Step]
) -> Iterator[Notice]:
    """Say what the ranking could not offer. The arguments are those of `rank`, and its answer."""
    assert cell.target
    model, name = cell.start.spectra[0].model, cell.target.name
    if not steps:
        other = phrase(", or use {}", Option("model", model.better)) if model.better else ""
        finding = "No measurement near these conditions lies within the model's limits."
        yield Notice("nothing-valid", finding, phrase("Check the planning values{}.", other))
        return
    entry = find_model(model.on_nitrogen).table.get(name) if model.on_nitrogen else None
    if not steps[0].measurement.current_density and entry and entry.shared != "cell":
        yield Notice(
            "differs-on-nitrogen",
            f"The sweep on nitrogen comes first if {name} is the same there as under load.",
            "Humidify the gases fully.",
            detail="It often is not, since product water changes the ionomer.",
            parameters=[name],
        )
    if all(step.measurement.current_density <= usual.current_density for step in steps):
        yield Notice(
            "no-higher-current",
            "No higher current is suggested: for some of the values that are still possible, it "
            "would leave the model's limits or come near the limiting current.",
        )
    if steps[0].forecast.width is None and baseline.width is None:
        remedy = phrase(
            "Propose several currents at once, let the spectra share more with {share:NAME}, or "
            "measure it or what it trades against by other means; {fix:NAME} shows what that "
            "would bring."
        )
        finding = f"None of these measurements determines {name}."
        yield Notice("target-not-determined", finding, remedy, parameters=[name])
