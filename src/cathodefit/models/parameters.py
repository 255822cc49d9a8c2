"""The one table of parameters: meaning, unit, base case, default prior range, plausible values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from cathodefit.errors import InputError, Notice, unknown_name

_BEYOND_USUAL = 20
"""No cell lies further than this factor outside the usual range."""


@dataclass(frozen=True)
class Parameter:
    """A parameter is fitted as ln(value - floor), with a prior uniform from `low` to `high`.

    `base` is the value that stands in when the user gives none. No value may exceed `ceiling`,
    and only a fixed one may equal `floor`, if `may_vanish`. A `physical_range` is knowledge that
    may bound other parameters; any other range is only a place to stop looking.

    Three fields judge what people type. Real cells lie in the `usual` range, by default that of
    the prior. A fit refuses a value above `most`. And no laboratory knows the value to better than
    the fraction `finest`. `example` shows how it is usually written.
    """

    name: str
    meaning: str
    unit: str
    base: float | None
    low: float
    high: float
    floor: float = 0.0
    ceiling: float = math.inf
    may_vanish: bool = False
    physical_range: bool = False
    usual: tuple[float, float] | None = None
    most: float = math.inf
    finest: float = 1e-3
    example: str = ""

    @property
    def usual_range(self) -> tuple[float, float]:
        return self.usual or (self.low, self.high)

    def is_usual(self, value: float) -> bool:
        low, high = self.usual_range
        return low <= value <= high or (self.may_vanish and value == self.floor)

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
        remedy = f"A bare number is in {self.unit}: check the unit" if self.unit else "Check it"
        remedy += f", and write it as in {self.example}" if self.example else ""
        message = f"The {label} is {self.written(value, sd)}, which {fault}. {remedy}."
        return [Notice("unusual-input", message)]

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
            f"{self.name} = {value:g} is impossible: the {self.meaning} must be {allowed}. "
            "Give a value in that range."
        )


_TABLE = (
    Parameter("D_b", "GDL oxygen diffusivity", "cm2/s", 0.01, 1e-4, 1.0),
    Parameter("C_dl", "double layer capacitance", "F/cm3", 20.0, 0.1, 2e3),
    Parameter("lam", "air stoichiometry", "", 2.0, 1.01, 1001.0, floor=1.0),
    Parameter("b", "Tafel slope per e-fold", "V", 0.03, 0.005, 0.5,
              usual=(0.01, 0.1), most=2, example="70mV/dec"),
    Parameter("i_star", "exchange current density", "A/cm3", None, 1e-60, 1e10, usual=(1e-15, 1e3)),
    Parameter("h", "channel depth", "cm", 0.1, 0.01, 1.0, physical_range=True,
              usual=(5e-3, 0.25), most=10, example="1mm"),
    Parameter("R_ohm", "ohmic resistance", "ohm cm2", None, 1e-7, 100.0, may_vanish=True,
              usual=(3e-3, 5), example="60mohm*cm2"),
    Parameter("L_cable", "cable inductance", "H cm2", None, 1e-14, 1e-3, may_vanish=True),
    Parameter("sigma_p", "CCL proton conductivity", "S/cm", None, 1e-4, 1e3,
              usual=(1e-4, 1), example="20mS/cm"),
    Parameter("D_ox", "CCL oxygen diffusivity", "cm2/s", 2e-4, 1e-6, 0.1),
    Parameter("R_film", "local oxygen resistance", "s/cm", 0.0, 1e-3, 100.0, may_vanish=True),
    Parameter("eps_b", "GDL storage fraction", "", 1.0, 0.01, 1.0, ceiling=1.0),
    Parameter("eps_t", "CCL storage fraction", "", 1.0, 0.01, 1.0, ceiling=1.0),
    Parameter("l_b", "GDL thickness", "cm", 0.023, 2e-3, 0.2,
              usual=(2e-3, 0.1), most=2, example="230um"),
    Parameter("l_t", "catalyst layer thickness", "cm", 0.001, 5e-5, 0.03,
              usual=(2e-5, 0.03), most=0.5, example="10um"),
    Parameter("z", "position along the channel", "", 0.5, 1e-3, 1.0, ceiling=1.0, may_vanish=True),
    Parameter("J", "mean current density", "A/cm2", 0.1, 1e-4, 10.0,
              usual=(1e-3, 4), most=20, finest=1e-4, example="200mA/cm2, or 5A on 25cm2"),
    Parameter("c_ref", "inlet oxygen concentration", "mol/cm3", 7.25e-6, 1e-7, 2e-4, most=0.01),
    Parameter("area", "active area", "cm2", None, 1e-2, 1e4, usual=(0.05, 1500), example="25cm2"),
    Parameter("current", "DC current", "A", None, 1e-4, 1e4,
              usual=(1e-4, 1500), finest=1e-4, example="500mA"),
)  # fmt: skip
_NEVER_FITTED = (
    Parameter("overpotential", "overpotential", "V", None, 0.1, 0.9,
              most=1.3, finest=1e-4, example="350mV"),
    Parameter("voltage", "stack voltage", "V", None, 0.1, 1e3, finest=1e-4),
    Parameter("temperature", "temperature", "K", None, 230, 500, most=500, finest=1e-5),
    Parameter("frequency", "frequency", "Hz", None, 1e-5, 1e7, example="100mHz or 10kHz"),
)  # fmt: skip

PARAMETERS: Mapping[str, Parameter] = MappingProxyType({entry.name: entry for entry in _TABLE})
QUANTITIES: Mapping[str, Parameter] = MappingProxyType(
    {entry.name: entry for entry in _TABLE + _NEVER_FITTED} | {"current_density": PARAMETERS["J"]}
)
"""Everything that people state and that has a plausible range, by the name of its option."""


def parameter(name: str) -> Parameter:
    """Look a parameter up, with a helpful error for a name that does not exist."""
    if name not in PARAMETERS:
        raise unknown_name("parameter", name, PARAMETERS)
    return PARAMETERS[name]
