"""The state of the cathode gas, and what follows from it."""

import math
from dataclasses import dataclass

from cathodefit.constants import ATMOSPHERE, FARADAY, GAS_CONSTANT, ZERO_CELSIUS
from cathodefit.errors import InputError

PURE_OXYGEN = 0.95
"""From this fraction of the dry gas on, too little nitrogen is left to diffuse through."""


@dataclass(frozen=True)
class Gas:
    """Temperature in K, absolute pressure in Pa, relative humidity and dry oxygen fraction."""

    temperature: float
    pressure: float
    humidity: float
    oxygen: float

    def __post_init__(self) -> None:
        if not 230 <= self.temperature <= 500:
            raise InputError(
                f"A temperature of {self.temperature:g} K is outside 230 to 500 K.",
                "Check its unit: write it like 80degC or 353K.",
            )
        if not 0 <= self.humidity <= 1.5:
            cause = f"A humidity of {self.humidity:.0%} is impossible."
            raise InputError(cause, "Write it like 50%.")
        if not 0 < self.oxygen <= 1:
            cause = f"An oxygen fraction of {self.oxygen:g} is impossible."
            raise InputError(cause, "Write it like 21% or 0.21.")
        if not 1e4 <= self.pressure <= 5e6:
            raise InputError(
                f"A pressure of {self.pressure / 1e5:g} bar is outside 0.1 to 50 bar.",
                "Give the absolute pressure, like 1.3bar.",
            )
        if self.dry_pressure <= 0:
            raise InputError(
                f"At {self.temperature:g} K and {self.humidity:.0%} humidity, water vapour alone "
                f"exceeds the pressure of {self.pressure / 1e5:g} bar.",
                "Give the absolute pressure, not the gauge pressure.",
            )

    @property
    def dry_pressure(self) -> float:
        """The pressure less that of water vapour, in Pa."""
        return self.pressure - self.humidity * saturation_pressure(self.temperature)

    @property
    def c_ref(self) -> float:
        """Inlet oxygen concentration in mol/cm3."""
        return self.oxygen * self.dry_pressure / (GAS_CONSTANT * self.temperature) * 1e-6

    @property
    def reversible_voltage(self) -> float:
        """Nernst voltage for liquid water, with hydrogen at the same pressure and humidity."""
        hydrogen = self.dry_pressure / ATMOSPHERE
        activity = hydrogen * math.sqrt(self.oxygen * hydrogen)
        standard = 1.229 - 0.846e-3 * (self.temperature - 298.15)
        return standard + GAS_CONSTANT * self.temperature / (2 * FARADAY) * math.log(activity)

    def stoichiometry(self, flow: float, current: float) -> float:
        """lam for a dry gas `flow` in mol/s through a cell that delivers `current` in A."""
        return 4 * FARADAY * self.oxygen * flow / current


def saturation_pressure(temperature: float) -> float:
    """Vapour pressure of water in Pa, by Buck's equation (0.1 % from 0 to 100 degC)."""
    celsius = temperature - ZERO_CELSIUS
    return 611.21 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
