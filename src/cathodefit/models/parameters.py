"""The one table of parameters: meaning, unit, base case and default prior range."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from cathodefit.errors import InputError, unknown_name


@dataclass(frozen=True)
class Parameter:
    """A parameter is fitted as ln(value - floor), with a prior uniform from `low` to `high`.

    `base` is the value that stands in when the user gives none. No value may exceed `ceiling`,
    and only a fixed one may equal `floor`, if `may_vanish`. A `physical_range` is knowledge that
    may bound other parameters; any other range is only a place to stop looking.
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
    Parameter("b", "Tafel slope per e-fold", "V", 0.03, 0.005, 0.5),
    Parameter("i_star", "exchange current density", "A/cm3", None, 1e-60, 1e10),
    Parameter("h", "channel depth", "cm", 0.1, 0.01, 1.0, physical_range=True),
    Parameter("R_ohm", "ohmic resistance", "ohm cm2", None, 1e-7, 100.0, may_vanish=True),
    Parameter("L_cable", "cable inductance", "H cm2", None, 1e-14, 1e-3, may_vanish=True),
    Parameter("sigma_p", "CCL proton conductivity", "S/cm", None, 1e-4, 1e3),
    Parameter("D_ox", "CCL oxygen diffusivity", "cm2/s", 2e-4, 1e-6, 0.1),
    Parameter("R_film", "local oxygen resistance", "s/cm", 0.0, 1e-3, 100.0, may_vanish=True),
    Parameter("eps_b", "GDL storage fraction", "", 1.0, 0.01, 1.0, ceiling=1.0),
    Parameter("eps_t", "CCL storage fraction", "", 1.0, 0.01, 1.0, ceiling=1.0),
    Parameter("l_b", "GDL thickness", "cm", 0.023, 2e-3, 0.2),
    Parameter("l_t", "catalyst layer thickness", "cm", 0.001, 5e-5, 0.03),
    Parameter("z", "position along the channel", "", 0.5, 1e-3, 1.0, ceiling=1.0, may_vanish=True),
    Parameter("J", "mean current density", "A/cm2", 0.1, 1e-4, 10.0),
    Parameter("c_ref", "inlet oxygen concentration", "mol/cm3", 7.25e-6, 1e-7, 2e-4),
    Parameter("area", "active area", "cm2", None, 1e-2, 1e4),
    Parameter("current", "DC current", "A", None, 1e-4, 1e4),
)

PARAMETERS: Mapping[str, Parameter] = MappingProxyType({entry.name: entry for entry in _TABLE})


def parameter(name: str) -> Parameter:
    """Look a parameter up, with a helpful error for a name that does not exist."""
    if name not in PARAMETERS:
        raise unknown_name("parameter", name, PARAMETERS)
    return PARAMETERS[name]
