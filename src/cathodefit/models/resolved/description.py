"""The resolved model, as it describes itself."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._frozen import FrozenDict
from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models import extended
from cathodefit.models.cathode import HIGHEST_RATE
from cathodefit.models.components import Component, loss_parts
from cathodefit.models.parameter import Parameter
from cathodefit.models.parameters import PARAMETERS, SIGMA_DECAY, STORING_LAYER
from cathodefit.models.processes import AMPLE_AIR, FAST, Processes, apex
from cathodefit.models.records import SEVERAL_CURRENTS, Advice, Derived, Interior, Limit, Valley
from cathodefit.models.resolved.cell import cells, limiting_currents
from cathodefit.models.resolved.functions import (
    COMPONENTS,
    interior,
    level,
    utilisation,
    z_cell,
)
from cathodefit.models.resolved.losses import LOSSES, split_loss
from cathodefit.models.values import STATIC, Point, Values, call
from cathodefit.phrases import phrase
from cathodefit.rounding import rounded

_MOST_MESH_ERROR = 0.003
_CHECKED = np.geomspace(0.01, 1e4, 31)
"""The frequencies at which the mesh is checked, in Hz."""
_UNEVEN = 0.8
"""The utilisation below which the faradaic and the proton process have merged."""
_CLOSE_THE_VALLEY = Advice(
    "",
    SEVERAL_CURRENTS,
    phrase('or add one on H2/N2 with model = "blocking", or give C_area or R_sheet with {set}'),
)


class Resolved(Processes):
    """The resolved model, on a mesh `refinement` times as fine as the one that fits start with."""

    name = "resolved"
    summary = "which resolves protons and oxygen through the catalyst layer and along the channel"
    optional = ("R_ohm",)
    parameters: tuple[str, ...] = (
        "J", "lam", "D_b", "C_dl", "b", "l_b", "l_t", "h", "c_ref", "sigma_p", "D_ox",
        "sigma_decay", "R_film", "eps_b", "eps_t",
    )  # fmt: skip
    # L_cable belongs to a component. It is listed to give it its place in the order.
    fitted: tuple[str, ...] = (
        "D_b", "C_dl", "lam", "b", "h", "R_ohm", "L_cable", "sigma_p", "sigma_decay", "D_ox",
        "R_film",
    )  # fmt: skip
    new_parameters: tuple[Parameter, ...] = (
        replace(PARAMETERS["sigma_p"], base=0.02),
        replace(PARAMETERS["L_cable"], shared="cell"),
        STORING_LAYER,
        SIGMA_DECAY,
    )
    components: tuple[Component, ...] = COMPONENTS
    losses = LOSSES
    priors, costly = "typical", True
    refinement = 1
    spline_nodes = 16  # The solver takes so many at a time.
    limit_powers = FrozenDict({"D_b": 1.0, "D_ox": 1.0, "R_film": -1.0})
    valleys = tuple(
        Valley(capacitance, protons, _CLOSE_THE_VALLEY)
        for capacitance in ("C_dl", "C_area") for protons in ("sigma_p", "R_sheet")
    )  # fmt: skip
    thickness_matters = "stores oxygen in the catalyst layer"
    transport_symbol, on_nitrogen = "oxygen", "blocking"
    derived: tuple[Derived, ...] = (
        *Processes.derived,
        Derived("utilisation", "fraction of the catalyst layer that works", ""),
        Derived("J_max", "limiting current density, extrapolated from this load", "A/cm2",
                needs_air=True),
    )  # fmt: skip

    def refined(self) -> "Resolved":
        finer = copy(self)
        finer.refinement = 2 * self.refinement
        return finer

    def load_code(self) -> None:
        from cathodefit.models.resolved._compile import is_compiled
        from cathodefit.models.resolved.solver import solve

        if is_compiled(solve):
            self.impedance(1.0, {k: x.base or x.typical or 1.0 for k, x in self.table.items()})

    def own_impedance(self, f: ArrayLike, values: Values) -> Array:
        return z_cell(f, self._cells(values), self.refinement)

    def cathode(self, f: ArrayLike, values: Values) -> Array:
        """With protons moving freely and no membrane, this model is `extended`."""
        return call(extended.z_extended, values, f)

    def limit_margin(self, values: Values) -> Value:
        return np.log(limiting_currents(self._cells(values)).layer / values["J"])

    def interior(self, values: Point) -> Interior | None:
        return interior(self._cells(values))

    @np.errstate(invalid="ignore")  # Past a limiting current, infinities are subtracted.
    def resistances(self, values: Values) -> dict[str, Value]:
        """After the oxygen's processes, the membrane is switched on, and then the layer's protons.

        These parts sum to the slope of the polarization curve.
        """
        parts, R_ohm = super().resistances(values), values.get("R_ohm", 0.0)
        stages: tuple[Point, ...] = ({"sigma_p": FAST, "R_ohm": 0.0}, {"sigma_p": FAST}, {})
        even, with_membrane, whole = (
            self.own_impedance(STATIC, {**values, **stage}).real for stage in stages
        )
        # `even` is the sum so far, but for the mesh's small error, which arises in the layer.
        parts["R_ccl"] = parts["R_ccl"] + (even - sum(parts.values()))
        # A membrane also evens the current out along the channel, which changes the channel's part.
        parts["R_channel"] = parts["R_channel"] + (with_membrane - even - R_ohm)
        parts["R_proton"] = whole - with_membrane
        if "R_ohm" in values:
            parts["R_ohmic"] = R_ohm
        return parts

    def characteristics(self, values: Values) -> dict[str, Value]:
        sets = self._cells(values)
        return super().characteristics(values) | {
            "utilisation": utilisation(sets, self.refinement),
            "J_max": limiting_currents(sets).layer,
        }

    def limits(self, values: Point) -> Iterator[Limit]:
        """The equations hold at any current, so the only limit is that of the mesh."""
        Z, finer = (model.own_impedance(_CHECKED, values) for model in (self, self.refined()))
        if not np.isfinite(Z).all():
            return
        error = float(np.abs(Z / finer - 1).max())
        if error > _MOST_MESH_ERROR:
            notice = Notice(
                "mesh-too-coarse",
                f"A mesh twice as fine changes the impedance by up to {100 * error:.2g} %, above "
                f"{100 * _MOST_MESH_ERROR:g} %.",
                "Check the values, or measure at a lower current.",
                detail="The cell is very close to a limiting current, or reacts in a very thin "
                "zone.",
                values={"error": error},
            )
            yield Limit(notice, "the error of the mesh", error)

    def place_processes(
        self, frequencies: Mapping[str, float | None], values: Values,
        known: Mapping[str, float | None],
    ) -> dict[str, float | None]:  # fmt: skip
        placed = super().place_processes(frequencies, values, known)
        if even := placed.get("faradaic"):
            # The arc of the catalyst layer alone, in the oxygen that reaches it through the GDL.
            reaching = values["c_ref"] * values["J"] * self._cells(values)["margin"]
            layer = {**values, "l_b": 0.0, "lam": AMPLE_AIR, "c_ref": reaching}
            grid = even * np.geomspace(0.01, 30, 192)
            placed["faradaic"] = apex(grid, self.own_impedance(grid, layer))
        return placed

    def remarks(self, placed: Point, known: Mapping[str, float | None]) -> Iterator[str]:
        yield from super().remarks(placed, known)
        if (working := known.get("utilisation") or 1.0) < _UNEVEN:
            yield (
                f"Only about {rounded(100 * working, digits=2)} % of the catalyst layer works, so "
                "the faradaic peak also holds transport resistance, and need not lie at f_faradaic."
            )
        if known.get("R_loop"):
            yield (
                "The inductive loop is a negative resistance, which has no peak in the DRT and "
                "takes from the slowest ones."
            )

    def rate(self, values: Values) -> Value:
        """The k that would carry the current if the overpotential were the same everywhere."""
        return call(extended.rate, values)

    def ohmic_loss(self, values: Values) -> Value:
        """What the membrane, the protons and the components add to the loss of that even `rate`.

        So the static loss is exactly this plus b ln(rate / (i_star l_t)). At a low current it is
        J (R_ohm + R_p / 3) for a uniform conductivity, as in the closed forms.
        """
        i_star = np.minimum(self.rate(values), HIGHEST_RATE) / values["l_t"]
        added = self._loss({**values, "i_star": i_star})
        added = added + sum(loss_parts(self.components, values).values())
        # Without a solution the impedance already rules the point out, so any finite value does.
        return np.where(np.isfinite(added), added, super().ohmic_loss(values))

    def split_loss(self, values: Values) -> dict[str, Value]:
        return split_loss(values, self.rate, self._loss)

    def no_solution(self, values: Point) -> str:
        most = limiting_currents(self._cells(values))
        J, lam = values["J"], values["lam"]
        obstacles = (
            (most.gdl, "the GDL", "raise D_b or c_ref"),
            (most.air, f"the air supply at lam = {lam:g}, with this GDL", "raise lam or D_b"),
            (most.film, "the ionomer film, behind this GDL", "lower R_film"),
            (most.layer, "the catalyst layer, with this film and GDL", "raise D_ox"),
        )
        for limit, obstacle, remedy in obstacles:
            if limit <= J:
                return (
                    f"J = {J:.4g} A/cm2 is past the limiting current of {obstacle}, which is "
                    f"{limit:.4g} A/cm2. Lower J or {remedy}, and check the units."
                )
        return (
            f"No steady state was found, although J = {J:.4g} A/cm2 is below the limiting current "
            f"of {most.layer:.4g} A/cm2. Lower J if it is that close. Otherwise a value is "
            "extreme: check the values and their units."
        )

    def _loss(self, values: Values) -> Value:
        """The static loss without the components, in V."""
        storing = {"h": 0.0, "C_dl": 20.0}  # Neither is needed, though C_dl grades the mesh.
        found = level(self._cells({**storing, **values}), self.refinement)
        return np.asarray(values["b"] * (found - np.log(values["i_star"] * values["l_t"])))

    @np.errstate(all="ignore")
    def _cells(self, values: Values) -> Array:
        """What the solver takes. A parameter that this model lacks is switched off there."""
        own = (name for name in self.parameters + self.optional if name in values)
        return call(cells, {name: np.asarray(values[name]) for name in own})
