"""A plan, as an immutable value. The fields are the keys of `cathodefit plan --json`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cathodefit._frozen import Frozen
from cathodefit._types import Floats
from cathodefit.display import aligned, bullets, printable, terminal_page
from cathodefit.errors import InputError, Notice
from cathodefit.phrases import phrase
from cathodefit.results.estimate import Verdict
from cathodefit.rounding import rounded

PERIODS, LEAST_SECONDS, SETTLING = 3, 1.0, 600.0
TIME_RULE = (
    f"Each point takes {PERIODS} periods and at least {LEAST_SECONDS:g} s, and the cell takes "
    f"{SETTLING / 60:g} min to settle before each sweep."
)
_MOST_POINTS = 2000
_BOUND_ONLY = {"lower_bound": "lower bound only", "upper_bound": "upper bound only"}


@dataclass(frozen=True)
class Sweep:
    """One sweep, in A/cm2 and Hz. `noise` and `misfit` are fractions of |Z|.

    A current density of zero stands for a sweep on nitrogen.

    The time allows 3 periods and at least 1 s for each point, and 10 min for the cell to settle.
    """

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
        load = f"{self.current_density:.3g} A/cm2{air}" if self.current_density else "H2/N2"
        return f"{load}, {self.fmin:.3g} to {float(f'{self.fmax:.3g}'):g} Hz, {self.points} points"


Measurement = Sweep
"""Another name for `Sweep`."""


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
            return _BOUND_ONLY.get(self.verdict, "not determined")
        share = rounded(100 * self.width / self.value, digits=2)
        return f"{rounded(self.width, digits=2)} ({share} %){', rough' * self.rough}"


@dataclass(frozen=True)
class Step:
    """One further measurement, and the forecast for the target once it is added."""

    change: str
    measurement: Sweep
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
        The parameter or the ratio to narrow, and its forecast from the data in hand and the
        proposed sweeps.
    ranking
        Measurements to add to those, the best first.
    ratio_of
        If the target is a ratio, which one, like "low-Pt over high-Pt".
    """

    model: str
    proposed: tuple[Sweep, ...]
    parameters: Mapping[str, Forecast]
    combined: Mapping[str, Forecast]
    target: str | None
    baseline: Forecast | None
    ranking: tuple[Step, ...]
    warnings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]
    ratio_of: str = ""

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
            if rows:
                headings = ["parameter", "planning value", "95 % width", "unit"]
                yield f"{title}\n{aligned([headings, *rows])}"
        if self.baseline:
            unit = self.baseline.unit and f" ({self.baseline.unit})"
            rows = [["add", "sweep", "time", f"95 % width{unit}"]]
            rows.append(["nothing", "", "", str(self.baseline)])
            for step in self.ranking:
                time = _duration(step.measurement.seconds)
                rows.append([step.change, str(step.measurement), time, str(step.forecast)])
            about = ", ".join(filter(None, [self.target, self.ratio_of]))
            yield f"Next measurements for {printable(about)}\n{aligned(rows)}"


def band_fields(fmin: float, fmax: float, points_per_decade: float) -> dict[str, Any]:
    """The fields of a `Sweep` with evenly spaced points from `fmin` to `fmax`, in Hz."""
    if not 1e-6 <= fmin < fmax <= 1e8:
        raise InputError(
            f"Cannot sweep from {fmin:g} to {fmax:g} Hz.",
            phrase("Give an {fmin} below {fmax}, both between 1e-6 and 1e8 Hz."),
        )
    points = points_per_decade * math.log10(fmax / fmin) + 1
    if not 2.5 < points <= _MOST_POINTS:
        raise InputError(
            f"That sweep has {max(points, 0):.0f} points, and 3 to {_MOST_POINTS} can be planned.",
            phrase("Change {points_per_decade}, {fmin} or {fmax}."),
        )
    each = np.maximum(PERIODS / np.geomspace(fmin, fmax, round(points)), LEAST_SECONDS)
    seconds = SETTLING + float(each.sum())
    return {"fmin": fmin, "fmax": fmax, "points": round(points), "seconds": seconds}


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
