"""The parameters that the cathode models have in common, in the order in which they are printed.

A model that needs another one lists it in its own `new_parameters`.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cathodefit._types import Value
from cathodefit.errors import InputError, Notice
from cathodefit.models._gdl import charge_density
from cathodefit.models.parameter import InLab, Parameter, PerArea, SpectrumFeatures, Typical
from cathodefit.models.records import SEVERAL_CURRENTS, Advice
from cathodefit.models.values import converted
from cathodefit.phrases import phrase

_HIGHER = phrase("extend the sweep to higher frequencies")
_HIGHER_CURRENT = phrase("measure at a higher current")
_NO_PROTON_LINE = Advice("The 45-degree proton line is not resolved", _HIGHER)


def _start_b(c: SpectrumFeatures) -> Value:
    """The faradaic resistance, b / J, is a part of the arcs' width."""
    b = c.known["J"] * c.arcs * c.between(0.2, 1) if c.whole else c.between(0.015, 0.1)
    return c.fixed.get("b", b)


def _start_D_b(c: SpectrumFeatures) -> Value:
    """From far below the GDL's limiting current to just short of it."""
    lam, q = c.drawn.get("lam", 2.0), charge_density(c.known["c_ref"])
    load = c.between(0.02, 0.95) / (-lam * np.log1p(-1 / lam))
    return c.known["J"] * c.known["l_b"] / (q * load)


def _start_C_dl(c: SpectrumFeatures) -> Value:
    """The faradaic arc lies near the apex."""
    return c.known["J"] / (c.drawn.get("b", 0.03) * c.apex * c.known["l_t"]) * c.between(0.03, 3)


def _start_D_ox(c: SpectrumFeatures) -> Value:
    """Around where oxygen starts to run out inside the catalyst layer."""
    return c.known["J"] * c.known["l_t"] / (charge_density(c.known["c_ref"]) * c.between(0.03, 5))


def _near(name: str) -> Callable[[SpectrumFeatures], Value]:
    return lambda c: c.known[name] * c.between(0.7, 1.4)


def _unusual_tafel_slope(name: str, b: float) -> Notice:
    """The fitted b goes as current over cells, so it shows a slip in either."""
    return Notice(
        "unusual-tafel-slope",
        f"{name} is about {2303 * b:.0f} mV/decade, where cathodes show 60 to 140.",
        phrase(
            "Check {cells} and the current. If they are right, the model takes another loss for "
            "the kinetic one."
        ),
        parameters=["b"],
        values={"b": b},
    )


_TABLE = (
    Parameter(
        "D_b", "GDL oxygen diffusivity", "cm2/s", 0.01, 1e-4, 1.0, start=_start_D_b, has_arc=True,
        shared="load", per_area=PerArea("l_b", -1, "GDL oxygen conductance, D_b / l_b", "cm/s"),
        material=True, headline=True, prior=Typical(0.02, 2.5), on_oxygen=1e4,
        in_lab=InLab("s/cm", lambda v: v["l_b"] / v["D_b"]),
        advice=Advice("The GDL arc does not stand out",
                      phrase("measure at a higher current or in diluted oxygen"))),
    Parameter(
        "C_dl", "double layer capacitance", "F/cm3", 20.0, 0.1, 2e3, start=_start_C_dl,
        shared="cell", per_area=PerArea("l_t", 1, "capacitance per area, C_dl l_t", "F/cm2"),
        material=True, headline=True, prior=Typical(20, 4),
        in_lab=InLab("mF/cm2", lambda v: 1e3 * v["C_dl"] * v["l_t"]),
        advice=Advice("The faradaic arc is not resolved", _HIGHER)),
    Parameter(
        "lam", "air stoichiometry", "", 2.0, 1.01, 1001.0, floor=1.0, symbol="lambda",
        prior=Typical(2, 5), on_oxygen=1e5,
        start=lambda c: 1 + c.between(0.04, 20), has_arc=True, shared="load", headline=True),
    Parameter(
        "b", "Tafel slope per e-fold", "V", 0.03, 0.005, 0.5, quoted_in="mV/dec",
        prior=Typical(0.035, 1.25), in_lab=InLab("mV/decade", lambda v: 1e3 * np.log(10) * v["b"]),
        usual=(0.01, 0.1), common=(0.015, 0.055), most=2, example="70mV/dec",
        surprise=_unusual_tafel_slope,
        start=_start_b, shared="cell", material=True, headline=True, needs_currents=True,
        advice=Advice("The faradaic resistance is not told apart from the others",
                      SEVERAL_CURRENTS)),
    Parameter(
        "i_star", "exchange current density", "A/cm3", None, 1e-60, 1e10, symbol="i_*",
        usual=(1e-15, 1e3), shared="cell", material=True, headline=True,
        per_area=PerArea("l_t", 1, "exchange current per area, i_star l_t", "A/cm2"),
        in_lab=InLab("A/cm2", lambda v: v["i_star"] * v["l_t"]),
        advice=Advice("It depends exponentially on b",
                      phrase("narrow b with a spectrum at a lower current"))),
    Parameter(
        "h", "channel depth", "cm", 0.1, 0.01, 1.0, physical_range=True, quoted_in="mm",
        prior=Typical(0.07, 1.7), on_oxygen=0.1, common=(0.015, 0.15),
        usual=(5e-3, 0.25), most=10, example="1mm", start=lambda c: c.between(0.01, 0.5),
        has_arc=True, shared="cell", material=True, hardware=True, measure="channel depth", ease=1),
    Parameter(
        "R_ohm", "ohmic resistance", "ohm cm2", None, 1e-7, 100.0, may_vanish=True, typical=0.06,
        quoted_in="mohm cm2", usual=(3e-3, 5), example="60mohm*cm2", omit_rank=2,
        start=lambda c: c.ohmic * c.between(0.7, 1.05), prior=Typical(0.07, 4),
        in_lab=InLab("mohm cm2", lambda v: 1e3 * v["R_ohm"]),
        advice=Advice("The real-axis intercept is not resolved", _HIGHER)),
    Parameter(
        "L_cable", "cable inductance", "H cm2", None, 1e-14, 1e-3, may_vanish=True, typical=2e-7,
        start=lambda c: c.inductance * c.between(0.7, 2), steady=True, omit_rank=3,
        prior=Typical(3e-7, 20),
        advice="The cables hardly show in this band, which does no harm"),
    Parameter(
        "sigma_p", "CCL proton conductivity", "S/cm", None, 1e-4, 1e3, typical=0.02,
        quoted_in="mS/cm", usual=(1e-4, 1), example="20mS/cm", has_arc=True, material=True,
        start=lambda c: c.known["l_t"] / (c.arcs * c.between(0.03, 1.5)), omit_rank=1,
        prior=Typical(0.01, 3), in_lab=InLab("mohm cm2", lambda v: 1e3 * converted("R_sheet", v)),
        per_area=PerArea("l_t", -1, "proton conductance per area, sigma_p / l_t", "S/cm2"),
        common=(1e-4, 0.2), advice=_NO_PROTON_LINE),
    Parameter(
        "C_area", "double layer capacitance per electrode area", "F/cm2", None, 1e-4, 2.0,
        replaces="C_dl", quoted_in="mF/cm2", usual=(2e-4, 0.5), most=4, example="25mF/cm2",
        start=lambda c: c.drawn.get("C_dl", np.nan) * c.known["l_t"], shared="cell", headline=True,
        prior=Typical(0.02, 4), advice="Fit it together with a spectrum on nitrogen"),
    Parameter(
        "R_sheet", "proton sheet resistance", "ohm cm2", None, 1e-6, 10.0, replaces="sigma_p",
        quoted_in="mohm cm2", usual=(1e-3, 5), most=20, example="150mohm*cm2", has_arc=True,
        start=lambda c: c.known["l_t"] / c.drawn.get("sigma_p", np.nan), prior=Typical(0.1, 3),
        advice=_NO_PROTON_LINE),
    Parameter(
        "D_ox", "CCL oxygen diffusivity", "cm2/s", 2e-4, 1e-6, 0.1, start=_start_D_ox, has_arc=True,
        per_area=PerArea("l_t", -1, "CCL oxygen conductance, D_ox / l_t", "cm/s"), material=True,
        prior=Typical(5e-4, 4),
        advice=Advice("Catalyst layer oxygen transport does not stand out", _HIGHER_CURRENT)),
    Parameter(
        "R_film", "local oxygen resistance", "s/cm", 0.0, 1e-3, 100.0, may_vanish=True,
        start=lambda c: charge_density(c.known["c_ref"]) / c.known["J"] * c.between(0.01, 0.5),
        has_arc=True, shared="cell", material=True, needs_currents=True,
        prior=Typical(0.3, 3.5, may_be_absent=True),
        advice=Advice("It trades against b", SEVERAL_CURRENTS, phrase("up to a high one"))),
    Parameter(
        "eps_b", "GDL storage fraction", "", 1.0, 0.01, 1.0, ceiling=1.0, symbol="varepsilon_b",
        start=lambda c: c.between(0.3, 1), shared="cell", material=True, hardware=True, ease=3,
        on_oxygen=1.0),
    Parameter(
        "eps_t", "CCL storage fraction", "", 1.0, 0.01, 1.0, ceiling=1.0, symbol="varepsilon_t",
        start=lambda c: c.between(0.2, 1), shared="cell", material=True, ease=2),
    Parameter(
        "z", "position along the channel", "", 0.5, 1e-3, 1.0, ceiling=1.0, may_vanish=True,
        start=lambda c: c.between(0.1, 1)),
    Parameter(
        "l_b", "GDL thickness", "cm", 0.023, 2e-3, 0.2, quoted_in="um", usual=(2e-3, 0.1), most=2,
        example="230um", start=_near("l_b"), shared="cell", material=True, hardware=True,
        measure="GDL thickness", ease=8, consequence="D_b depends on it", on_oxygen=0.023,
        common=(5e-3, 0.06)),
    Parameter(
        "l_t", "catalyst layer thickness", "cm", 0.001, 5e-5, 0.03, quoted_in="um",
        usual=(2e-5, 0.03), most=0.5, example="10um", start=_near("l_t"), shared="cell",
        measure="thickness", ease=9, common=(1e-4, 3e-3),
        consequence="C_dl and i_star scale with 1/l_t, and sigma_p with l_t"),
    Parameter(
        "J", "mean current density", "A/cm2", 0.1, 1e-4, 10.0, usual=(1e-3, 4), most=20,
        finest=1e-4, example="200mA/cm2, or 5A on 25cm2", shared="load", ease=5),
    Parameter(
        "c_ref", "inlet oxygen concentration", "mol/cm3", 7.25e-6, 1e-7, 2e-4, most=0.01,
        start=_near("c_ref"), shared="cell", hardware=True, ease=4),
    Parameter(
        "area", "active area", "cm2", None, 1e-2, 1e4, symbol="A", usual=(0.05, 1500),
        example="25cm2", shared="cell", hardware=True, ease=7),
    Parameter(
        "current", "DC current", "A", None, 1e-4, 1e4, symbol="I", usual=(1e-4, 1500), finest=1e-4,
        example="500mA", shared="load", ease=6),
)  # fmt: skip
PARAMETERS = {each.name: each for each in _TABLE}
DRAWN_FIRST = ("lam", "b")
"""Their start values are drawn first, since those of the others depend on them."""


class EitherSign(Parameter):
    """A fixed value may have either sign. Without a `step`, it is fitted as a positive number."""

    def is_usual(self, value: float) -> bool:
        return abs(value) <= self.high

    def check(self, value: float) -> float:
        if math.isfinite(value) and abs(value) <= self.ceiling:
            return value
        raise InputError(
            f"{self.name} = {value:g} is impossible: the {self.meaning} must lie between "
            f"{-self.ceiling:g} and {self.ceiling:g}.",
            "Give a value in that range.",
        )


SIGMA_DECAY = EitherSign(
    "sigma_decay", "fall of ln sigma_p from membrane to GDL", "", 0.0, 0.01, 20.0,
    ceiling=50.0, may_vanish=True, typical=3.0, symbol="sigma_decay",
    start=lambda c: c.between(0.5, 6), shared="cell", material=True, omit_rank=4,
    prior=Typical(3, 2, may_be_absent=True),
    advice=Advice("The proton line does not show how the conductivity varies", _HIGHER,
                  phrase("or take it as uniform with {set:sigma_decay=0}")),
)  # fmt: skip
"""Of the models that resolve the catalyst layer."""
_L_T = PARAMETERS["l_t"]
STORING_LAYER = replace(
    _L_T, consequence=f"{_L_T.consequence}. For D_ox, fit again with the real one"
)
"""The thickness, for the models whose catalyst layer stores oxygen."""
