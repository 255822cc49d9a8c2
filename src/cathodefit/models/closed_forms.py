"""The published and the extended model, with the series terms, as they describe themselves."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models import extended, published
from cathodefit.models.cathode import Cathode
from cathodefit.models.characteristic import f_chan, f_gdl, f_warburg, j_lim
from cathodefit.models.model import STATIC, Derived, Limit, Point, Values, call, keywords
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import register
from cathodefit.models.series import z_series
from cathodefit.rounding import rounded

_FAST = 1e20
"""A diffusivity or a concentration so large that oxygen transport costs nothing."""
_MOST_LOAD = 0.2
"""J / j_lim, beyond which the published model's D_b is low by about half or more."""
_MOST_PROTON, _FAR_PROTON = 0.5, 3.0
"""J R_p / b, beyond which the series proton term biases the kinetics, and fails altogether."""
_OF_THE_LAYER = ("C_dl", "C_area", "C_mass", "sigma_p", "R_p", "R_proton", "f_faradaic", "D_ox")


class ClosedForm(Cathode):
    """A `formula` for the cathode, whose keywords are its parameters, plus the series terms.

    `k` is the formula of the reaction rate. A model without one cannot be fitted.
    """

    optional = ("R_ohm", "L_cable", "sigma_p")
    transport_symbol = "gdlc"
    derived = (
        Derived("R_ohmic", "ohmic part", "ohm cm2", "ohmic", of=("R_ohm",), restates="R_ohm"),
        Derived("R_proton", "proton transport part", "ohm cm2", "proton", restates="R_p"),
        Derived("R_faradaic", "faradaic part", "ohm cm2", "faradaic"),
        Derived("R_ccl", "catalyst layer oxygen part", "ohm cm2", "CCL oxygen"),
        Derived("R_gdl", "GDL part", "ohm cm2", "GDL"),
        Derived("R_channel", "channel part", "ohm cm2", "channel"),
        Derived("f_faradaic", "faradaic frequency", "Hz", arc="R_faradaic"),
        Derived("f_gdl", "peak frequency of the GDL arc", "Hz", arc="R_gdl", needs_arc=True),
        Derived("f_W", "Warburg frequency of the GDL", "Hz", of=("D_b",)),
        Derived("f_chan", "peak frequency of the channel alone, without the GDL", "Hz",
                arc="R_channel", needs_arc=True),
        Derived("j_lim", "limiting current density of the GDL", "A/cm2", of=("D_b",)),
        Derived("R_O2", "oxygen transport resistance", "s/cm"),
        Derived("C_area", "double layer capacitance per electrode area", "F/cm2", of=("C_dl",),
                restates="C_dl per area"),
        Derived("b_decade", "Tafel slope per decade", "mV/dec", of=("b",), restates="b"),
    )  # fmt: skip

    def __init__(
        self, name: str, formula: Callable[..., Array], k: Callable[..., Array] | None = None,
        **description: object,
    ) -> None:  # fmt: skip
        vars(self).update(description)
        self.name, self._formula, self._k, self.parameters = name, formula, k, keywords(formula)
        own = [each for each in ("D_b", "C_dl", "lam", "b", "h", "D_ox") if each in self.parameters]
        self.fitted = (*own, *(self.optional if self.whole else ())) if k else ()

    def impedance(self, f: ArrayLike, values: Values) -> Array:
        return np.asarray(self.cathode(f, values) + call(z_series, values, f))

    def cathode(self, f: ArrayLike, values: Values) -> Array:
        """The impedance without the series terms."""
        return call(self._formula, values, f)

    def rate(self, values: Values) -> Value:
        assert self._k
        return call(self._k, values)

    def without_transport(self, f: ArrayLike, values: Values) -> Array:
        faradaic = self.cathode(f, _ample_oxygen(values)) if self.whole else 0.0
        return np.asarray(call(z_series, values, f) + faradaic)

    def resistances(self, values: Values) -> dict[str, Value]:
        """The processes are switched on one after another. Each part is what its process adds."""
        no_ccl = {**values, "D_ox": _FAST, "R_film": 0.0}
        stages = (
            ("R_faradaic", self.whole, _ample_oxygen(values)),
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
        if "R_ohm" in values:
            parts["R_ohmic"] = values["R_ohm"]
        if "sigma_p" in values:
            parts["R_proton"] = call(z_series, {**values, "R_ohm": 0.0}, STATIC).real
        return parts

    def characteristics(self, values: Values) -> dict[str, Value]:
        C, storage = values["C_dl"] * values["l_t"], values.get("eps_b", 1.0)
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

    def limits(self, values: Point) -> Iterator[Limit]:
        load = values["J"] / float(call(j_lim, values))
        if "D_ox" not in self.parameters and load > _MOST_LOAD:
            remedy = f"Use --model {self.better}" if self.better else "Use a lower current"
            message = (
                f"J / j_lim is {load:.2f}, above {_MOST_LOAD}. The published model ignores the "
                f"static oxygen drop across the GDL, so D_b can be low by a factor of two or more. "
                f"{remedy}."
            )
            yield Limit(Notice("near-limiting-current", message), "J / j_lim", load)
        proton = values["J"] * values["l_t"] / (values.get("sigma_p", np.inf) * values["b"])
        if proton > _MOST_PROTON:
            effect = "b is biased by 5 % at 0.5 and by 25 % or more near 1, and i_star with it"
            if far := proton > _FAR_PROTON:
                effect = (
                    "this far out, do not quote b or i_star, and take C_dl and sigma_p as rough"
                )
            notice = Notice(
                "high-proton-resistance",
                f"J R_p / b is {proton:.2f}, above {_MOST_PROTON}, so the proton term is too "
                f"simple: {effect}. Fit a spectrum at a lower current, or give b from one with "
                "--set.",
            )
            uneven = "the Tafel slope of a thicker layer"
            yield Limit(notice, "J R_p / b", proton, uneven, _OF_THE_LAYER if far else ())

    def unphysical(self, values: Point) -> Iterator[Notice]:
        if "D_b" in values and (load := values["J"] / call(j_lim, values)) > 1:
            message = f"J is {load:.3g} times the limiting current density"
            yield Notice("past-limiting-current", f"{message}, which no real cell gives.")

    def place_processes(
        self, frequencies: Mapping[str, float | None], values: Values,
        known: Mapping[str, float | None],
    ) -> dict[str, float | None]:  # fmt: skip
        placed = dict(frequencies)
        if alone := placed.get("channel"):
            # The peak of what a finite air flow adds to -Im Z. Unlike f_chan, it sees the GDL.
            grid = alone * np.geomspace(0.01, 5, 200)
            added = self.cathode(grid, values) - self.cathode(grid, {**values, "lam": 1e6})
            placed["channel"] = float(np.median(grid[np.argmin(added.imag, axis=-1)]))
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


def proton_frequency(values: Values) -> Value:
    """The lowest relaxation of the proton line, which is a series of them, in Hz."""
    rate = np.pi**2 * values["sigma_p"] / values["l_t"] + values["J"] / values["b"]
    return rate / (2 * np.pi * values["C_dl"] * values["l_t"])


def _ample_oxygen(values: Values) -> Values:
    return {**values, "c_ref": _FAST * values["c_ref"]}


_OF, _L_T = "the published model of", PARAMETERS["l_t"]
_STORING = replace(_L_T, consequence=f"{_L_T.consequence}. For D_ox, fit again with the real one")
register(
    ClosedForm("ztot", published.z_tot, published.rate, better="extended",
               summary=f"{_OF} the faradaic, GDL and channel impedance"),
    ClosedForm("extended", extended.z_extended, extended.rate, transport_symbol="oxygen",
               thickness_matters="stores oxygen in the catalyst layer", new_parameters=(_STORING,),
               summary="which adds the static oxygen drop and oxygen transport in the catalyst "
               "layer"),
    ClosedForm("zgdlc", published.z_gdlc, published.rate, whole=False,
               summary=f"{_OF} the GDL and channel impedance"),
    ClosedForm("zgdl", published.z_gdl, published.rate_at_infinite_flow, whole=False,
               transport_symbol="gdl", summary=f"{_OF} the GDL impedance"),
    ClosedForm("zloc", published.z_loc, published.rate, summary=f"{_OF} one segment's impedance"),
    ClosedForm("zf", published.z_f, whole=False),
    ClosedForm("zchan", published.z_chan, whole=False),
)  # fmt: skip
