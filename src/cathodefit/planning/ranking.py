"""Ranking further measurements by how much each narrows one parameter, or its ratio.

This is a greedy, locally optimal design: each candidate changes one thing, is added alone to the
spectra so far, and is judged at the planning values.

A load that is harder than those in hand keeps to the model's limits, and to 80 % of the limiting
current, at both ends of every parameter's 95 % interval. It is at most three times the highest
current so far. A band that the user cut is not extended on that side. A sweep on nitrogen takes the
conductivity at the lowest current.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cathodefit.errors import InputError, Notice
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.model import Model
from cathodefit.models.registry import find_model
from cathodefit.planning.forecast import Prediction, predict
from cathodefit.planning.planned_spectrum import HEADROOM, PlannedSpectrum
from cathodefit.planning.records import Forecast, Measurement, Step, sweep
from cathodefit.planning.starting_point import StartingPoint
from cathodefit.rounding import rounded_outwards
from cathodefit.study.options import Scope

_HIGHER, _NITROGEN = "higher current", "on nitrogen"
_LOWEST, _HIGHEST = 0.01, 1e4
"""Suggested sweeps stay within these Hz: cells drift below, and cables dominate above."""
_LEAN = 1.5
"""The lowest stoichiometry to suggest."""
_FURTHEST = 3.0
"""No suggested current is more than this many times the highest one so far."""
_SEED = 0
"""All candidates get the same noise, so that it does not decide their order."""


class Target(NamedTuple):
    """A parameter of the spectrum `label`, or without a label one that all spectra share."""

    name: str
    label: str | None


def find_target(given: str, start: StartingPoint, counted: Sequence[PlannedSpectrum]) -> Target:
    """From a name such as `b` or `D_b[20A]`. `counted` are the spectra in hand and proposed."""
    name, bracket, rest = given.partition("[")
    spectra = [planned for planned in counted if planned.load] or start.spectra
    spectra[0].require(name)
    if not any(name in planned.fitted for planned in spectra):
        raise InputError(f"{name} is fixed, so nothing narrows it. Add --free {name}.")
    if not bracket and len({planned.values.get(name) for planned in spectra}) == 1:
        return Target(name, None)
    labels = [planned.label for planned in counted if name in planned.fitted]
    if bracket and rest.removesuffix("]") in labels:
        return Target(name, rest.removesuffix("]"))
    known = ", ".join(f"{name}[{label}]" for label in labels)
    raise InputError(
        f"{given} does not name one value. "
        + (f"Choose from: {known}." if labels else f"Give it one with --set {name}=VALUE.")
    )


@dataclass(frozen=True, eq=False)
class Prospect:
    """One cell, and what its spectra so far, which are those of `earlier`, say of the `target`."""

    start: StartingPoint
    target: Target
    share: Mapping[str, Scope]
    earlier: Prediction | None

    @property
    def baseline(self) -> Forecast:
        """The target's forecast with no further sweep."""
        if self.earlier:
            return self.earlier.forecast(*self.target)
        planned, name = self.start.spectra[0], self.target.name
        return Forecast(planned.model.table[name].unit, planned.values[name])

    @property
    def currents(self) -> list[float]:
        """Those used so far, in A/cm2."""
        spectra = self.earlier.spectra if self.earlier else self.start.spectra
        return [each.load for each in spectra if each.load] or [self.start.spectra[0].load]

    def highest(self, usual: Measurement) -> float:
        """The highest current density that is safe, or has been measured."""
        most = _FURTHEST * max(self.currents)
        safe = self._coming(usual).highest_current(self._plausible, most, HEADROOM)
        return max([safe, *(each.load for each in self.start.in_hand)])

    def allows(self, measurement: Measurement) -> bool:
        """A load beyond those in hand must be safe for all values that the data in hand allow."""
        planned = self._coming(measurement)
        if not planned.load:
            return not planned.objection()
        tried = any(_no_harder(planned, each) for each in self.start.in_hand)
        safe = (planned.at(**values).is_safe() for values in self._plausible)
        return not planned.objection() and (tried or all(safe))

    def after(self, measurement: Measurement) -> Prediction:
        """With one more sweep."""
        so_far = self.earlier.spectra if self.earlier else ()
        return predict([*so_far, self._coming(measurement)], self.share, self.earlier)

    def _coming(self, measurement: Measurement) -> PlannedSpectrum:
        return self.start.coming(measurement, "next", _SEED)

    @cached_property
    def _plausible(self) -> list[dict[str, float]]:
        loads = [each.load for each in self.start.in_hand]
        if not (self.earlier and any(loads)):
            return [{}]
        found = self.earlier.plausible(loads.index(max(loads)))
        # The load and the air are the candidate's own.
        return [{}, *({k: x for k, x in each.items() if k not in ("J", "lam")} for each in found)]


def shares_air(share: Mapping[str, Scope]) -> bool:
    """Has lam one value in all of a cell's spectra? Then no sweep may change it."""
    return share.get("lam", "none") != "none"


def rank(
    cells: Sequence[Prospect], usual: Measurement, progress: Progress | None,
    combine: Callable[..., Forecast] = lambda only: only,
) -> tuple[tuple[Step, ...], Prediction | None]:  # fmt: skip
    """The variations of the `usual` sweep, the best first, and a prediction with that one.

    Each is measured on all `cells`, and `combine` makes one forecast of theirs.
    """
    first, highest = cells[0], min(cell.highest(usual) for cell in cells)
    band = max(cell.start.band[0] for cell in cells), min(cell.start.band[1] for cell in cells)
    candidates = list(_variations(usual, first.currents, highest, band))
    if shares_air(first.share):
        candidates = [each for each in candidates if each[1].stoichiometry == usual.stoichiometry]
    if first.start.spectra[0].model.on_nitrogen:
        candidates.append((_NITROGEN, replace(usual, current_density=0.0, stoichiometry=None)))
    candidates = [each for each in candidates if all(cell.allows(each[1]) for cell in cells)]
    judged = []
    for done, (change, measurement) in enumerate(candidates):
        if progress:
            progress("ranking", done, len(candidates))
        found = [cell.after(measurement) for cell in cells]
        forecast = combine(*(x.forecast(*y.target) for x, y in zip(found, cells, strict=True)))
        judged.append((Step(change, measurement, forecast), found[0]))
    judged.sort(key=lambda pair: _order(pair[0]))
    return tuple(step for step, _ in judged), judged[0][1] if judged else first.earlier


def _variations(
    usual: Measurement, currents: Sequence[float], highest: float, band: tuple[float, float]
) -> Iterator[tuple[str, Measurement]]:
    """Change one thing at a time, within the `band` that the model is trusted in.

    `currents` are those that have been used, and `highest` is the most that is safe, in A/cm2.
    """
    yield "same again", usual
    per_decade = (usual.points - 1) / math.log10(usual.fmax / usual.fmin)
    denser = sweep(usual.fmin, usual.fmax, min(2 * per_decade, 100))
    yield "twice the points", replace(usual, **denser)
    if (fmin := max(usual.fmin / 10, _LOWEST, band[0])) < usual.fmin / 1.5:
        yield "lower frequencies", replace(usual, **sweep(fmin, usual.fmax, per_decade))
    if (fmax := min(usual.fmax * 10, _HIGHEST, band[1])) > usual.fmax * 1.5:
        yield "higher frequencies", replace(usual, **sweep(usual.fmin, fmax, per_decade))
    low, high = min(currents), max(currents)
    others = low / 4, low / 2, min((high * highest) ** 0.5, highest), highest
    for J in sorted({_round(each) for each in others if each}):
        if not low / 1.1 < J < high * 1.1:
            yield "lower current" if low > J else _HIGHER, replace(usual, current_density=J)
    if low < high:
        yield "lowest current again", replace(usual, current_density=low)
    if lam := usual.stoichiometry:
        if (lean := max(_round(lam / 2), _LEAN)) < lam / 1.1:
            yield "less air", replace(usual, stoichiometry=lean)
        if lam < 10:
            yield "more air", replace(usual, stoichiometry=_round(2.01 * lam))


def _round(value: float) -> float:
    """Down, to two digits."""
    return float(rounded_outwards(value, up=False))


def _no_harder(planned: PlannedSpectrum, measured: PlannedSpectrum) -> bool:
    """No more current and no less air than the cell has already been measured at."""
    new, old = planned.values, measured.values
    return planned.load <= measured.load and new.get("lam", 0) >= old.get("lam", 0)


def _order(step: Step) -> tuple[float, bool, float]:
    """The narrowest first, then those that give a bound, and among equals the quickest."""
    width = step.forecast.width
    return width or math.inf, step.forecast.verdict == "unidentified", step.measurement.seconds


def cautions(
    model: Model, name: str, baseline: Forecast, steps: Sequence[Step]
) -> Iterator[Notice]:
    """Warnings about what the ranking for the parameter `name` could not offer."""
    if not steps:
        other = f", or use --model {model.better}" if model.better else ""
        yield Notice(
            "nothing-valid",
            "No measurement near these conditions lies within the model's limits. "
            f"Check the planning values{other}.",
        )
        return
    entry = find_model(model.on_nitrogen).table.get(name) if model.on_nitrogen else None
    if steps[0].change == _NITROGEN and entry and entry.shared != "cell":
        yield Notice(
            "differs-on-nitrogen",
            f"The sweep on nitrogen comes first if {name} is the same there as under load. It "
            "often is not, since product water changes the ionomer. Humidify the gases fully.",
        )
    if all(step.change != _HIGHER for step in steps):
        yield Notice(
            "no-higher-current",
            "No higher current is suggested: for some of the values that are still possible, it "
            "would leave the model's limits or come near the limiting current.",
        )
    if steps[0].forecast.width is None and baseline.width is None:
        yield Notice(
            "target-not-determined",
            f"None of these measurements determines {name}. Propose several currents at once, "
            "let the spectra share more with --share NAME, or measure it or what it trades "
            "against by other means; --fix NAME shows what that would bring.",
        )
