"""What the shape of a spectrum suggests, before any model is fitted to it."""

from collections.abc import Mapping

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.spectrum import Spectrum


class SpectrumFeatures:
    """What each parameter's `start` scatters `count` values around.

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
        """Random numbers that are uniform in the logarithm."""
        return np.exp(self._rng.uniform(np.log(low), np.log(high), self._count))
