"""A plan, as an immutable value. The fields are the keys of `cathodefit plan --json`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cathodefit._frozen import Frozen
from cathodefit._types import Floats
from cathodefit.display import aligned, bullets, printable, terminal_page
from cathodefit.errors import Notice
from cathodefit.results.estimate import Verdict
from cathodefit.rounding import rounded

PERIODS, LEAST_SECONDS, SETTLING = 3, 1.0, 600.0
TIME_RULE = (
    f"Each point takes {PERIODS} periods and at least {LEAST_SECONDS:g} s, and the cell takes "
    f"{SETTLING / 60:g} min to settle before each sweep."
)
_OPEN = {"lower_bound": "lower bound only", "upper_bound": "upper bound only"}


@dataclass(frozen=True)
class Measurement:
    """One sweep, in A/cm2 and Hz. `noise` and `misfit` are fractions of |Z|."""

    current_density: float
    stoichiometry: float | None
    fmin: float
    fmax: float
    points: int
    noise: float
    misfit: float
    seconds: float

    @property
    def frequency(self) -> Floats:
        return np.geomspace(self.fmin, self.fmax, self.points)

    def __str__(self) -> str:
        air = "" if self.stoichiometry is None else f", lam {self.stoichiometry:.3g}"
        return (
            f"{self.current_density:.3g} A/cm2{air}, "
            f"{self.fmin:.3g} to {float(f'{self.fmax:.3g}'):g} Hz, {self.points} points"
        )


@dataclass(frozen=True)
class Forecast:
    """What a fit will say of one parameter, if `value` is true.

    `low`, `high` and `width` are those of a typical 95 % interval, and None unless the verdict
    is `identified`. They are `rough` if they depend strongly on how the noise falls.
    """

    unit: str
    value: float | None
    verdict: Verdict = "unidentified"
    low: float | None = None
    high: float | None = None
    width: float | None = None
    rough: bool = False

    def __str__(self) -> str:
        if self.width is None or self.value is None:
            return _OPEN.get(self.verdict, "not determined")
        share = rounded(100 * self.width / self.value, digits=2)
        return f"{rounded(self.width, digits=2)} ({share} %){', rough' * self.rough}"


@dataclass(frozen=True)
class Step:
    """One further measurement, and the forecast for the target once it is added."""

    change: str
    measurement: Measurement
    forecast: Forecast


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Frozen):
    """What `plan` predicts. `print(plan)` shows it.

    Attributes
    ----------
    proposed
        The sweeps of the proposed measurement.
    parameters, combined
        Forecasts for a fit of those sweeps alone, and for one together with the data in hand.
    target, baseline
        The parameter to narrow, and its forecast from the data in hand and the proposed sweeps.
    ranking
        Measurements to add to those, the best first.
    """

    model: str
    proposed: tuple[Measurement, ...]
    parameters: Mapping[str, Forecast]
    combined: Mapping[str, Forecast]
    target: str | None
    baseline: Forecast | None
    ranking: tuple[Step, ...]
    warnings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Plan: {len(self.proposed)} proposed and {len(self.ranking)} ranked sweeps>"

    def __str__(self) -> str:
        notices = {"Warnings": self.warnings, "Assumed": self.assumptions}
        sections = [(title, [each.message for each in kind]) for title, kind in notices.items()]
        return terminal_page(f"Plan with the {self.model} model", self._tables(), sections)

    def _tables(self) -> Iterator[str]:
        if self.proposed:
            sweeps = (f"{each}: {_duration(each.seconds)}" for each in self.proposed)
            yield bullets("Proposed", sweeps)
        titles = "The proposed measurement, fitted alone", "Together with the data in hand"
        for title, forecasts in zip(titles, (self.parameters, self.combined), strict=True):
            rows = [
                [name, "" if each.value is None else rounded(each.value), str(each), each.unit]
                for name, each in forecasts.items()
            ]
            yield from _table(title, ["parameter", "planning value", "95 % width", "unit"], rows)
        rows = [
            [
                step.change,
                str(step.measurement),
                _duration(step.measurement.seconds),
                str(step.forecast),
            ]
            for step in self.ranking
        ]
        if self.baseline:
            unit = self.baseline.unit and f" ({self.baseline.unit})"
            headings = ["add", "sweep", "time", f"95 % width{unit}"]
            rows.insert(0, ["nothing", "", "", str(self.baseline)])
            yield from _table(f"Next measurements for {self.target}", headings, rows)


def with_caveat(plan: Plan) -> Plan:
    """Say what a rough width is, if the plan holds one."""
    ranked = (plan.baseline, *(step.forecast for step in plan.ranking))
    forecasts = (*plan.parameters.values(), *plan.combined.values(), *ranked)
    if not any(each and each.rough for each in forecasts):
        return plan
    caveat = Notice(
        "rough-widths",
        "A width marked rough depends on a parameter that is barely determined, or not at all. "
        "The real interval can be several times wider or narrower, or stay open, as the noise "
        "falls. Prefer a measurement whose widths are not rough.",
    )
    return replace(plan, warnings=(*plan.warnings, caveat))


def measuring_time(frequency: Floats) -> float:
    """In seconds, by `TIME_RULE`."""
    return SETTLING + float(np.maximum(PERIODS / frequency, LEAST_SECONDS).sum())


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _table(title: str, headings: list[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if rows:
        yield f"{printable(title)}\n{aligned([headings, *rows])}"
