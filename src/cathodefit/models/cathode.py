"""What all models of a cathode under load share: the Tafel law, the load, and the advice."""

import math
from abc import abstractmethod
from collections.abc import Collection

import numpy as np

from cathodefit._types import Value
from cathodefit.errors import Notice
from cathodefit.models.components import SERIES_TERMS, loss_parts
from cathodefit.models.model import Model
from cathodefit.models.published import f_chan, f_gdl
from cathodefit.models.records import Advice, Derived, Potential
from cathodefit.models.values import Point, Values, call
from cathodefit.notices import NOT_UNDER_LOAD
from cathodefit.phrases import Phrase, phrase
from cathodefit.spectrum import Spectrum

_LEAST_CURRENT = 1e-3
_BLOCKING, _CAPACITIVE = np.radians([-75, -60])
_LARGEST_SLOPE = 0.25
"""J over the low-frequency conductance, in V, beyond which no loaded cell lies."""
HIGHEST_RATE = 1e6
"""In A/cm2. It stands in past the limiting current, where the rate is infinite."""
_IN_BAND = 2.0
"""An arc counts as measured if the sweep goes this far below its peak frequency."""
ON_NITROGEN = phrase(
    'Fit a spectrum on nitrogen with {model:blocking}, or in a study give it model = "blocking".'
)
"""The remedy for a spectrum without a load."""
_PER_MASS = {"C_mass": "C_area", "i_mass": "i_area", "activity_mass": "activity"}


class Cathode(Model):
    """A model with J, b and l_t, whose static loss is b ln(k / (i_star l_t)) plus an ohmic part."""

    kinetic, spline_nodes = "i_star", 96
    compared = (
        Derived("R_p", "CCL proton resistance, l_t / sigma_p", "ohm cm2", of=("sigma_p",),
                restates="sigma_p per area"),
        Derived("i_area", "exchange current per electrode area", "A/cm2", of=("i_star",),
                restates="i_star per area"),
        Derived("activity", "kinetic current density near the data", "A/cm2", of=("i_star", "b")),
        Derived("C_mass", "capacitance per mass of Pt", "F/mg", of=("C_dl",)),
        Derived("i_mass", "exchange current per mass of Pt", "A/mg", of=("i_star",)),
        Derived("activity_mass", "kinetic current per mass of Pt", "A/mg", of=("i_star", "b")),
    )  # fmt: skip

    @abstractmethod
    def rate(self, values: Values) -> Value:
        """k = i_star l_t exp(eta / b), the reaction rate at the inlet concentration, in A/cm2."""

    def ohmic_loss(self, values: Values) -> Value:
        """That of the components, with any R_ohm or sigma_p that the model holds itself."""
        return sum(loss_parts(dict.fromkeys(SERIES_TERMS + self.components), values).values(), 0.0)

    def implied_kinetics(self, values: Values, potential: Potential) -> tuple[Value, Value]:
        eta = potential.loss - (self.ohmic_loss(values) if potential.includes_ohmic else 0)
        k = np.minimum(self.rate(values), HIGHEST_RATE)
        gas = potential.concentration ** self.kinetic_order(values)
        ln_i_star = np.log(k / (values["l_t"] * gas)) - eta / values["b"]
        return ln_i_star, potential.tolerance / values["b"]

    def no_solution(self, values: Point) -> str:
        return (
            "The cell is past its limiting current, or a value is extreme. Lower J or R_film, "
            "raise D_b or lam, and check the units."
        )

    def objection(self, spectrum: Spectrum, J: float) -> Notice | None:
        """Without a load, the spectrum ends in a capacitor's vertical line, and not in an arc."""
        f, z = spectrum.frequency, spectrum.impedance
        phase = float(np.median(np.angle(z[:3])))
        conductance = float(np.median((1 / z[:3]).real))
        blocking = phase < _BLOCKING or (phase < _CAPACITIVE and conductance < J / _LARGEST_SLOPE)
        if J < _LEAST_CURRENT:
            sign = f"The current density is only {J:.2g} A/cm2"
        elif blocking and self.whole:
            sign = (
                f"At {f[0]:.3g} Hz the phase is {np.degrees(phase):.0f} degrees and |Z| is "
                f"{np.abs(z[0]):.3g} ohm cm2, as for a blocking electrode, or for a cell at its "
                "limiting current"
            )
        else:
            return None
        return Notice(
            NOT_UNDER_LOAD,
            f"{sign}.",
            phrase(
                "{} Otherwise measure with hydrogen and air at a steady current below the limiting "
                "one, and sweep down until the arcs close.",
                ON_NITROGEN,
            ),
            detail="This is not the spectrum of a cell under load, so the model does not apply "
            "and no parameter is reported.",
            values={"J": J, "phase": np.degrees(phase)},
        )

    def compared_values(
        self, values: Values, overpotential: float | None, pt_loading: float | None
    ) -> dict[str, Value]:
        found = {"R_p": values["l_t"] / values["sigma_p"]} if "sigma_p" in values else {}
        if "i_star" in values:
            found["i_area"] = values["i_star"] * values["l_t"]
            if overpotential is not None:
                found["activity"] = found["i_area"] * np.exp(overpotential / values["b"])
        areal = {**values, **found}
        per_mass = ((key, name) for key, name in _PER_MASS.items() if name in areal)
        return found | {key: areal[name] / pt_loading for key, name in per_mass if pt_loading}

    def advice(self, name: str, values: Point, unknown: Collection[str], fmin: float) -> Advice:
        """An arc may lie below the sweep. Where the data do not place it, the base case does."""

        def typical(*names: str) -> Point:
            return {**values, **{key: self.table[key].base or 0 for key in names if key in unknown}}

        if name == "D_b" and (peak := float(call(f_gdl, typical(name)))) < _IN_BAND * fmin:
            return Advice("The GDL arc lies below the lowest frequency", _extend(peak))
        if name not in ("lam", "h"):
            return super().advice(name, values, unknown, fmin)
        if (peak := float(call(f_chan, typical("lam", "h")))) < _IN_BAND * fmin:
            reason = "The channel arc, if there is one, lies below the lowest frequency"
            return Advice(reason, _extend(peak), phrase("or state the flow with {air_flow}"))
        size = self.table["h"].measure.removeprefix("channel ")  # A depth, or a volume per area.
        if "lam" not in unknown:
            reason = "The channel arc's frequency is not resolved"
            return Advice(reason, phrase("give the {} with {set:h=VALUE}", size))
        return Advice(
            "No channel arc stands out from the noise and the other arcs",
            phrase("measure at a lower air flow"),
            phrase("or state the flow with {air_flow} and the channel {} with {set:h=VALUE}", size),
        )


def _extend(peak: float) -> Phrase:
    """To the step of a 1-3-10 series at or below a third of `peak`."""
    steps = math.floor(2 * math.log10(peak / 3))
    return phrase("extend the sweep to {:g} Hz", 10.0 ** (steps // 2) * (3 if steps % 2 else 1))
