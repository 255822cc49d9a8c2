"""How a parameter describes itself, so that code outside models/ need know none by name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.errors import InputError, Notice
from cathodefit.models.records import Advice
from cathodefit.spectrum import Spectrum

THICKNESS = "l_t"
"""That of the catalyst layer: the parameter in which two cells are claimed to differ alone."""
_BEYOND_USUAL = 20
"""No cell lies further than this factor outside the usual range."""
ATYPICAL = 2.58
"""Sigmas from the median, beyond which one typical cell in a hundred lies."""
_ABSENT = 0.25
"""The prior's height far below the median, over that at the median, for a term that may be absent.

That costs 2.8 in chi-square, so a 95 % interval reaches down to zero unless the data object.
"""


class Typical(NamedTuple):
    """A log-normal prior of value - floor: its `median`, and the `factor` of one sigma.

    A log-normal rules zero out. For a term that `may_be_absent`, that would force the term on a
    cell without it and bias the others, so the lower tail levels off instead.
    """

    median: float
    factor: float
    may_be_absent: bool = False

    def score(self, x: Array | float) -> Array:
        """How many sigma the coordinate x = ln(value - floor) lies above the median."""
        return np.asarray((x - math.log(self.median)) / math.log(self.factor))

    def deviation(self, x: Array) -> Array:
        """The prior as a residual, whose square is -2 ln(density) plus a constant."""
        return levelled_off(self.score(x)) if self.may_be_absent else self.score(x)

    def widened(self, times: float) -> Self:
        """The prior with `times` the width, in the logarithm."""
        return self._replace(factor=self.factor**times)


def levelled_off(z: Array) -> Array:
    """Turn a score in sigmas into the prior's residual, for a term that may be absent."""
    below = -np.sqrt(-2 * np.log1p((1 - _ABSENT) * np.expm1(-z * z / 2)))
    return np.where(z < 0, below, z)


class SpectrumFeatures:
    """What the shape of a spectrum suggests, for each parameter's `start` to draw values around.

    Attributes
    ----------
    ohmic, arcs
        The high-frequency intercept and the width of the arcs, in ohm cm2.
    apex
        The angular frequency at the top of the highest arc, in rad/s.
    inductance
        What Im Z at the highest frequency amounts to, in H cm2.
    capacitance
        What the admittance at the lowest frequency amounts to, in F/cm2.
    whole
        Whether the spectrum is as measured, with nothing subtracted.
    known, fixed, drawn
        By name: stated or base values; the fixed ones among them; the starts drawn so far.
    """

    def __init__(
        self, spectrum: Spectrum, whole: bool, known: Mapping[str, Value],
        fixed: Mapping[str, float], count: int, rng: np.random.Generator,
    ) -> None:  # fmt: skip
        f, z = spectrum.frequency, spectrum.impedance
        size, edge = np.abs(z).max(), max(1, len(z) // 10)
        self.ohmic: float = max(np.median(z.real[-edge:]), 1e-3 * size)
        self.arcs: float = max(np.median(z.real[:edge]) - self.ohmic, 0.05 * size)
        self.apex: float = 2 * np.pi * f[np.argmin(z.imag)]
        self.inductance: float = max(z.imag[-1], 0.02 * abs(z[-1])) / (2 * np.pi * f[-1])
        self.capacitance: float = 1 / (2 * np.pi * f[0] * abs(z[0]))
        self.whole, self.known, self.fixed, self._count, self._rng = whole, known, fixed, count, rng
        self.drawn: dict[str, Value] = {}

    def between(self, low: float, high: float) -> Array:
        """One random number for each start, uniform in the logarithm between `low` and `high`."""
        return np.exp(self._rng.uniform(np.log(low), np.log(high), self._count))


class PerArea(NamedTuple):
    """A spectrum shows a parameter only times a `power` of the parameter `thickness`."""

    thickness: str
    power: int
    meaning: str
    unit: str


class InLab(NamedTuple):
    """A parameter as laboratories quote it: in `unit`, computed from all of a spectrum's values."""

    unit: str
    compute: Callable[[Mapping[str, Value]], Value]


@dataclass(frozen=True, eq=False)
class Parameter:
    """One parameter. The first six fields are all that a new one needs.

    Attributes
    ----------
    name, meaning, unit
        As printed. Values are always in `unit`.
    base
        The value that stands in when the user gives none. A term without one is left out.
    low, high
        The range that a fit searches. The prior is uniform in ln(value - floor) over it.
    floor, ceiling, may_vanish
        What is physically possible. Only a fixed value may equal `floor`, and only if it
        `may_vanish`.
    physical_range
        True if no cell lies outside the range, so that it may narrow other parameters' intervals.
        Otherwise the range is only where the search stops.
    step
        For a parameter that may change sign: it is fitted as value / step, not as a logarithm.
    typical
        A value to plan or start with, where there is no `base`.
    prior
        What real cells have, as the prior of --priors typical.
    symbol, quoted_in
        The symbol, if not the name (`lambda`, `i_*`); the unit that laboratories quote it in.
    in_lab
        The same quantity as laboratories quote it, which the short answer shows beside it.
    usual, most, finest, example
        These judge what people type. Real cells lie in `usual`, by default the fitted range. A
        value above `most` is refused, and nobody knows one to better than the fraction `finest`.
        `example` shows how it is written.
    common
        Most cells lie in this range. A value outside it that is typed without a unit is questioned,
        and shown in the unit `quoted_in`.
    surprise
        Makes the warning for a fitted value outside `usual`, from its name and value.
    start
        Draws start values for the search, around what the spectrum's shape suggests. Without it
        they are drawn from the whole range.
    has_arc
        Its process draws an arc, which a fit can mistake for another's. So the search also tries
        values far from the optimum.
    shared
        Which spectra of a study have one value of it by default: those that one `instrument`
        measured, those of one `cell`, a cell's in one `gas`, its segments at one `load`, or `none`.
    steady
        It does not change with the load, although each spectrum has its own value.
    per_area
        How it scales with a thickness.
    replaces
        The parameter of which it is the form per electrode area. Only if it is stated does it take
        that one's place in a fit. It is printed in the unit `quoted_in`.
    on_oxygen
        For a parameter of the GDL or the channel: the value at which it is held on pure oxygen,
        where these cause no loss.
    material
        Two cells that differ in catalyst layer thickness alone have the same value.
    hardware
        It belongs to the test stand, so all cells of a comparison share what is stated once.
    headline, omit_rank
        A `headline` parameter is one that people fit a spectrum for. A figure with too many
        parameters leaves out those with the highest `omit_rank` first.
    advice
        What to do if the data do not determine it: an `Advice`, or simply a sentence.
    measure, ease
        What to call it when advising a direct measurement, and how easy that is. Of parameters
        that trade against each other, the advice names the one with the highest `ease`.
    needs_currents
        In one spectrum it trades against another parameter, and several currents part the two.
    consequence
        What follows from assuming `base`.
    """

    name: str
    meaning: str
    unit: str
    base: float | None
    low: float
    high: float
    _: KW_ONLY
    floor: float = 0.0
    ceiling: float = math.inf
    may_vanish: bool = False
    physical_range: bool = False
    step: float = 0.0
    typical: float | None = None
    prior: Typical | None = None
    symbol: str = ""
    quoted_in: str = ""
    in_lab: InLab | None = None
    usual: tuple[float, float] | None = None
    common: tuple[float, float] | None = None
    most: float = math.inf
    finest: float = 1e-3
    example: str = ""
    surprise: Callable[[str, float], Notice] | None = None
    start: Callable[[SpectrumFeatures], Value] | None = None
    has_arc: bool = False
    shared: Literal["instrument", "cell", "gas", "load", "none"] = "none"
    steady: bool = False
    per_area: PerArea | None = None
    replaces: str = ""
    on_oxygen: float | None = None
    material: bool = False
    hardware: bool = False
    headline: bool = False
    omit_rank: int = 0
    advice: Advice | str = ""
    measure: str = ""
    ease: int = 0
    needs_currents: bool = False
    consequence: str = ""

    def value(self, x: Value) -> Array:
        """The value at the coordinate `x`, in which the search and the sampler move."""
        return np.asarray(x * self.step if self.step else np.exp(x) + self.floor)

    def coordinate(self, value: Value) -> Array:
        """The inverse of `value`. In a logarithm, one step size suits values of any size."""
        return np.asarray(value / self.step if self.step else np.log(value - self.floor))

    def log_slope(self, x: Array) -> Value:
        """ln(d value / d x)."""
        return math.log(self.step) if self.step else x

    @property
    def thickness_power(self) -> int:
        """The power of the catalyst layer's thickness with which a spectrum shows it."""
        return self.per_area.power if self.per_area and self.per_area.thickness == THICKNESS else 0

    @property
    def has_range(self) -> bool:
        """False for a parameter of a user's model that lacks the hints min and max."""
        return math.isfinite(self.high - self.low)

    @property
    def usual_range(self) -> tuple[float, float]:
        return self.usual or (self.low, self.high)

    def is_usual(self, value: float) -> bool:
        low, high = self.usual_range
        return low <= value <= high or (self.may_vanish and value == self.floor)

    def is_common(self, value: float) -> bool:
        return self.common is None or self.common[0] <= value <= self.common[1]

    def is_conceivable(self, value: float) -> bool:
        low, high = self.usual_range
        high = min(high * _BEYOND_USUAL, self.most, self.ceiling)
        return self.is_usual(value) or max(low / _BEYOND_USUAL, self.floor) < value <= high

    def doubts(self, value: float, sd: float | None = None) -> list[Notice]:
        """A warning that repeats a stated value, if it or its uncertainty looks like a slip."""
        if not self.is_usual(value):
            fault = "few fuel cells have" if self.is_conceivable(value) else "no fuel cell has"
        elif sd and sd > value > 0:
            fault = "is an uncertainty larger than the value"
        else:
            return []
        named = self.name in self.meaning.split()
        label = self.meaning if named else f"{self.meaning} {self.name}"
        remedy = "Check the number and its unit" if self.unit else "Check it"
        remedy += f", and write it as in {self.example}" if self.example else ""
        finding = f"The {label} is {self.written(value, sd)}, which {fault}."
        about = [self.name]
        return [
            Notice(
                "unusual-input", finding, f"{remedy}.", parameters=about, values={"value": value}
            )
        ]

    def written(self, value: float, sd: float | None = None) -> str:
        """With the unit, as in `0.3 V +- 0.005 V`."""
        numbers = (value, sd) if sd else (value,)
        return " +- ".join(f"{each:g} {self.unit}".rstrip() for each in numbers)

    def check(self, value: float) -> float:
        """Return `value` if it is physically possible."""
        above = value > self.floor or (self.may_vanish and value == self.floor)
        if math.isfinite(value) and above and value <= self.ceiling:
            return value
        allowed = f"{'at least' if self.may_vanish else 'above'} {self.floor:g}"
        if math.isfinite(self.ceiling):
            allowed += f" and at most {self.ceiling:g}"
        raise InputError(
            f"{self.name} = {value:g} is impossible: the {self.meaning} must be {allowed}.",
            "Give a value in that range.",
        )
