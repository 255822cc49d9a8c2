"""A cathode's spectrum as processes: the resistance of each, its frequency, and its DRT peak.

The fit places each process at one frequency. The channel's is the peak of what the finite air flow
adds to -Im Z, which lies below f_chan because the GDL stores oxygen too. The GDL's is f_gdl, the
reaction's f_faradaic = 1 / (2 pi R_faradaic C_dl l_t), and the protons' the lowest relaxation of
their line, (pi^2 sigma_p / l_t + J / b) / (2 pi C_dl l_t). Oxygen in the catalyst layer has none.

A thick catalyst layer pulls f_gdl below the Warburg frequency f_W, which is remarked on below 0.8
f_W. A thin one adds a high-frequency feature to Z_gdl, remarked on if f_faradaic is above 10 f_W.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models.cathode import Cathode
from cathodefit.models.components import OhmicResistance, ProtonTerm, apply_all
from cathodefit.models.published import f_chan, f_gdl, f_warburg, j_lim
from cathodefit.models.records import Derived
from cathodefit.models.values import STATIC, Point, Values, call, converted
from cathodefit.rounding import rounded

FAST = 1e20
"""A diffusivity, conductivity or concentration so large that its transport costs nothing."""
AMPLE_AIR = 1e6
"""A stoichiometry so large that the channel costs nothing."""


class Processes(Cathode):
    """A cathode with the faradaic reaction, a GDL and a channel, and perhaps more."""

    derived: tuple[Derived, ...] = (
        OhmicResistance.resistance,
        ProtonTerm.resistance,
        Derived("R_faradaic", "faradaic part", "ohm cm2", "faradaic"),
        Derived("R_ccl", "catalyst layer oxygen part", "ohm cm2", "CCL oxygen"),
        Derived("R_gdl", "GDL part", "ohm cm2", "GDL", needs_air=True),
        Derived("R_channel", "channel part", "ohm cm2", "channel", needs_air=True),
        Derived("f_faradaic", "faradaic frequency", "Hz", arc="R_faradaic"),
        Derived("f_gdl", "peak frequency of the GDL arc", "Hz", arc="R_gdl", needs_arc=True,
                needs_air=True),
        Derived("f_W", "Warburg frequency of the GDL", "Hz", of=("D_b",), needs_air=True),
        Derived("f_chan", "peak frequency of the channel alone, without the GDL", "Hz",
                arc="R_channel", needs_arc=True, needs_air=True),
        Derived("j_lim", "limiting current density of the GDL", "A/cm2", of=("D_b",),
                needs_air=True),
        Derived("R_O2", "oxygen transport resistance", "s/cm", needs_air=True),
        Derived("C_area", "double layer capacitance per electrode area", "F/cm2", of=("C_dl",),
                restates="C_dl per area"),
        Derived("b_decade", "Tafel slope per decade", "mV/dec", of=("b",), restates="b"),
    )  # fmt: skip

    def cathode(self, f: ArrayLike, values: Values) -> Array:
        """The impedance of the reaction and the oxygen alone, with no protons, in ohm cm2."""
        return self.own_impedance(f, values)

    def without_transport(self, f: ArrayLike, values: Values) -> Array:
        # Data that are not whole hold the transport alone, so only the components are left.
        own = (
            self.own_impedance(f, ample_oxygen(values)) if self.whole else np.zeros_like(f, complex)
        )
        return apply_all(self.components, own, f, values)

    def resistances(self, values: Values) -> dict[str, Value]:
        """The processes are switched on one after another. Each part is what its process adds."""
        no_ccl = {**values, "D_ox": FAST, "R_film": 0.0}
        stages = (
            ("R_faradaic", self.whole, ample_oxygen(values)),
            ("R_channel", "lam" in values, {**no_ccl, "l_b": 0.0}),
            ("R_gdl", True, no_ccl),
            ("R_ccl", "D_ox" in values, values),
        )
        parts: dict[str, Value] = {}
        before = np.zeros(())
        for name, present, stage in stages:
            if present:
                after = self.cathode(STATIC, stage).real
                parts[name] = np.where(np.abs(after - before) < 1e-9 * before, 0, after - before)
                before = after
        return parts

    def characteristics(self, values: Values) -> dict[str, Value]:
        C, storage = converted("C_area", values), values.get("eps_b", 1.0)
        # Less storage acts as a thinner GDL of the same resistance.
        gdl = {**values, "D_b": values["D_b"] * storage, "l_b": values["l_b"] * storage}
        R_O2 = values["l_b"] / values["D_b"] + values.get("R_film", 0.0)
        found = {
            "f_gdl": call(f_gdl, gdl),
            "f_W": call(f_warburg, gdl),
            "j_lim": call(j_lim, values),
            "R_O2": R_O2 + values["l_t"] / (3 * values.get("D_ox", math.inf)),
            "C_area": C,
            "b_decade": 1e3 * math.log(10) * values["b"],
        }
        if "R_faradaic" in values:
            found["f_faradaic"] = 1 / (2 * np.pi * values["R_faradaic"] * C)
        return found | ({"f_chan": call(f_chan, values)} if "lam" in values else {})

    def place_processes(
        self, frequencies: Mapping[str, float | None], values: Values,
        known: Mapping[str, float | None],
    ) -> dict[str, float | None]:  # fmt: skip
        placed = dict(frequencies)
        if alone := placed.get("channel"):
            # The peak of what a finite air flow adds to -Im Z. Unlike f_chan, it sees the GDL.
            grid = alone * np.geomspace(0.01, 5, 200)
            added = self.cathode(grid, values) - self.cathode(grid, {**values, "lam": AMPLE_AIR})
            placed["channel"] = apex(grid, added)
        if "R_proton" in known:
            determined = known["R_proton"] and known["C_area"]
            placed["proton"] = float(np.median(proton_frequency(values))) if determined else None
        return placed

    def remarks(self, placed: Point, known: Mapping[str, float | None]) -> Iterator[str]:
        if "R_ccl" in known:
            yield (
                "Oxygen transport in the catalyst layer labels no peak, but adds to their "
                "resistance."
            )
        if placed.get("channel", math.inf) < 0.8 * (known.get("f_chan") or 0):
            yield (
                "The channel process lies below f_chan, which is the peak of a channel without a "
                "GDL: the GDL stores oxygen too, and slows it."
            )
        if "GDL" not in placed or not (warburg := known["f_W"]):
            return
        if placed["GDL"] < 0.8 * warburg:
            yield (
                "The catalyst layer's capacitance pulls the GDL arc down to "
                f"{rounded(placed['GDL'], digits=2)} Hz, from the Warburg frequency of "
                f"{rounded(warburg, digits=2)} Hz. Reading the arc as a plain Warburg element "
                "would give too low a D_b."
            )
        elif placed.get("faradaic", 0) > 10 * warburg:
            yield (
                "The double layer responds far faster than the GDL, as in a thin catalyst layer, "
                "so the GDL impedance has a second, high-frequency feature near f_faradaic."
            )


def apex(f: Array, Z: Array) -> float:
    """The frequency among `f` at which -Im Z is highest: the median over the rows of `Z`."""
    return float(np.median(f[np.argmin(Z.imag, axis=-1)]))


def proton_frequency(values: Values) -> Value:
    """The lowest relaxation of the proton line, which is a series of them, in Hz."""
    # A signal crosses the layer in a time that goes as the squared mean of 1 / sqrt(sigma).
    quarter = np.maximum(np.abs(values.get("sigma_decay", 0.0)) / 4, 1e-9)
    sigma = values["sigma_p"] * (quarter / np.sinh(quarter)) ** 2
    rate: Value = np.pi**2 * sigma / values["l_t"] + values["J"] / values["b"]
    return rate / (2 * np.pi * values["C_dl"] * values["l_t"])


def ample_oxygen(values: Values) -> Values:
    """The same cell with oxygen transport switched off."""
    return {**values, "c_ref": FAST * values["c_ref"]}
