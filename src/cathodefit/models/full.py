"""The full model: the resolved one, with what that takes as exact and no real cell has.

It adds the ribs of the flow field, the GDL's porosity, the order of the reaction, a double layer
that is not ideal, the anode and lossy cables. A spectrum determines few of these. They are fitted
with priors, so that the intervals of the other parameters allow for them.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models._gdl import charge_density
from cathodefit.models.blocking import Blocking
from cathodefit.models.cathode import HIGHEST_RATE
from cathodefit.models.components import AnodeArc, InductiveLoop, LossyCables, loss_parts
from cathodefit.models.parameter import Parameter, Typical
from cathodefit.models.parameters import PARAMETERS, SIGMA_DECAY, STORING_LAYER
from cathodefit.models.processes import FAST
from cathodefit.models.records import SEVERAL_CURRENTS, Advice, Derived, Potential
from cathodefit.models.registry import register
from cathodefit.models.resolved.description import Resolved
from cathodefit.models.resolved.functions import level
from cathodefit.models.values import Values
from cathodefit.phrases import phrase

_FREE_DIFFUSION = 0.28
"""Of oxygen in air at 80 degC and 1 atm, in cm2/s."""
_EVEN = {"sigma_p": FAST, "R_ohm": 0.0}
"""With these, the overpotential is the same everywhere."""

_CHANGED = (
    replace(
        PARAMETERS["D_b"], meaning="GDL oxygen diffusivity, through the plane", shared="gas",
        steady=True, prior=Typical(0.2 * _FREE_DIFFUSION, 2.5), in_lab=None),
    replace(
        PARAMETERS["h"], meaning="channel volume per area of the cell", low=0.003,
        usual=(0.003, 0.25), prior=Typical(0.04, 2.5), start=lambda c: c.between(0.01, 0.15),
        measure="channel volume per area"),
    replace(PARAMETERS["sigma_p"], base=0.02),
    replace(PARAMETERS["D_ox"], prior=Typical(1e-3, 4)),
    replace(
        PARAMETERS["eps_b"], prior=Typical(0.7, 1.2), physical_range=True, omit_rank=6,
        start=lambda c: c.between(0.55, 0.9)),
    replace(PARAMETERS["l_b"], prior=Typical(0.02, 1.3), omit_rank=4),
    replace(STORING_LAYER, prior=Typical(0.001, 1.6), omit_rank=4),
    SIGMA_DECAY,
    replace(
        Blocking().table["n_dl"], typical=0.98, prior=Typical(0.98, 1.025), omit_rank=6,
        start=lambda c: c.between(0.95, 1),
        advice=Advice("The shape of the faradaic arc leaves it open",
                      phrase("add a spectrum at a low current"))),
)  # fmt: skip
_ADDED = (
    Parameter(
        "w_channel", "channel width", "cm", 0.1, 0.01, 0.5, quoted_in="mm", example="1mm",
        symbol="w_channel", prior=Typical(0.08, 1.6), start=lambda c: c.between(0.05, 0.13),
        shared="cell", material=True, hardware=True, on_oxygen=0.1, omit_rank=5,
        measure="channel width", ease=8),
    Parameter(
        "w_rib", "rib width", "cm", 0.1, 0.01, 0.5, may_vanish=True, quoted_in="mm", example="1mm",
        symbol="w_rib", prior=Typical(0.07, 1.6), start=lambda c: c.between(0.04, 0.11),
        shared="cell", material=True, hardware=True, on_oxygen=0.0, omit_rank=5,
        measure="rib width", ease=8),
    Parameter(
        "in_plane", "GDL's in-plane diffusivity over D_b", "", 1.0, 0.3, 10.0, typical=1.5,
        symbol="k_plane", prior=Typical(1.5, 1.3), start=lambda c: c.between(1.1, 2),
        shared="cell", material=True, hardware=True, on_oxygen=1.0, omit_rank=6),
    Parameter(
        "order", "reaction order in oxygen", "", 1.0, 0.3, 1.1, ceiling=1.1, physical_range=True,
        typical=0.8, symbol="gamma", prior=Typical(0.8, 1.3), start=lambda c: c.between(0.6, 1),
        shared="cell", material=True, omit_rank=4, needs_currents=True,
        advice=Advice("It trades against the oxygen resistances", SEVERAL_CURRENTS)),
)  # fmt: skip


class Full(Resolved):
    """The resolved model's solver, with nothing switched off."""

    name = "full"
    summary = (
        "which adds ribs, a reaction order, a real double layer, the anode and lossy cables to "
        "the resolved model"
    )
    offered = False
    parameters = (*Resolved.parameters, "w_channel", "w_rib", "in_plane", "order", "n_dl")
    fitted = (
        *Resolved.fitted, "eps_b", "l_b", "l_t", "n_dl", "w_channel", "w_rib", "in_plane", "order",
    )  # fmt: skip
    new_parameters = _CHANGED + _ADDED
    components = (LossyCables(), InductiveLoop(), AnodeArc())
    derived = (
        *Resolved.derived,
        Derived("R_O2_gdl", "oxygen resistance of the GDL with its ribs", "s/cm", of=("D_b",),
                needs_air=True),
        Derived("R_O2_ccl", "oxygen resistance of the catalyst layer's pores", "s/cm", of=("D_ox",),
                needs_air=True),
        Derived("R_O2_film", "oxygen resistance of the ionomer film", "s/cm", of=("R_film",),
                restates="R_film", needs_air=True),
    )  # fmt: skip

    def cathode(self, f: ArrayLike, values: Values) -> Array:
        return self.own_impedance(f, {**values, **_EVEN})

    @np.errstate(over="ignore")
    def rate(self, values: Values) -> Value:
        return np.exp(level(self._cells({**values, **_EVEN}), self.refinement))

    def kinetic_order(self, values: Values) -> Value:
        return values["order"]

    def implied_kinetics(self, values: Values, potential: Potential) -> tuple[Value, Value]:
        """As for any cathode, but with one steady state in the place of three."""
        b, loss, cell = values["b"], np.asarray(potential.loss), {**values, **_EVEN}
        if potential.includes_ohmic:
            loss, cell = loss - sum(loss_parts(self.components, values).values()), {**values}
        found = level(self._cells(cell), self.refinement)
        # Without a solution the impedance already rules the point out, so any finite value does.
        found = np.where(np.isfinite(found), found, np.log(HIGHEST_RATE))
        gas = potential.concentration ** self.kinetic_order(values)
        return found - np.log(values["l_t"] * gas) - loss / b, potential.tolerance / b

    def characteristics(self, values: Values) -> dict[str, Value]:
        """The GDL's resistance and limiting current are those with its ribs."""
        gdl = self._cells(values)["gdl"]
        parts = {
            "R_O2_gdl": charge_density(values["c_ref"]) * gdl,
            "R_O2_ccl": values["l_t"] / (3 * values["D_ox"]),
            "R_O2_film": values.get("R_film", 0.0),
        }
        whole = {"R_O2": sum(parts.values()), "j_lim": 1 / gdl}
        return super().characteristics(values) | parts | whole


register(Full())
