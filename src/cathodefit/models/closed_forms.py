"""The published and the extended model, with the series terms, as they describe themselves."""

from collections.abc import Callable, Collection, Iterator

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models import extended, published
from cathodefit.models._gdl import charge_density
from cathodefit.models.components import SERIES_TERMS
from cathodefit.models.parameters import STORING_LAYER
from cathodefit.models.processes import Processes
from cathodefit.models.published import j_lim
from cathodefit.models.records import Limit
from cathodefit.models.registry import register
from cathodefit.models.values import Point, Values, call, keywords
from cathodefit.phrases import Option, phrase

_MOST_LOAD = 0.2
"""J / j_lim, beyond which the published model's D_b is low by about half or more."""
_MOST_PROTON, _FAR_PROTON = 0.5, 3.0
"""J R_p / b, beyond which the series proton term biases the kinetics, and fails altogether."""
_PLATINUM, _KINETIC_REGION = (0.022, 0.045), 0.05
"""In V and A/cm2. Above that current, a b outside this range is seldom the catalyst's alone."""
_SUSPECT_PROTON = 0.27
"""The limit of the fitted J R_p / b where there are signs that the true one is larger."""
_NEAR_PROTON = 0.38
"""A fit understates J R_p / b. On simulated cells, a fifth of the values past this were wrong."""
_DEEPLY_STARVED = 5.0
"""J over the current that oxygen diffusion carries through the layer. Few real layers come near."""
_MOST_MISFIT = 0.008
"""Of |Z|. On simulated cells, a closed form that missed by more often had values far off."""
_OF_THE_LAYER = ("C_dl", "C_area", "C_mass", "sigma_p", "R_p", "R_proton", "f_faradaic", "D_ox")
"""The quantities that keep only their order of magnitude past `_FAR_PROTON`."""
_USE_RESOLVED = phrase("Use {model:resolved}.")
_NO_SUCH_LIMIT = phrase("Use {model:resolved}, which has no such limit.")


class ClosedForm(Processes):
    """A `formula` for the cathode, whose keywords are its parameters, plus the series terms.

    `k` is the formula of the reaction rate. A model without one cannot be fitted. Further keywords
    set the attributes that `Model` describes.
    """

    components = SERIES_TERMS
    transport_symbol = "gdlc"

    def __init__(
        self, name: str, formula: Callable[..., Array], k: Callable[..., Array] | None = None,
        **description: object,
    ) -> None:  # fmt: skip
        vars(self).update(description)
        self.name, self._formula, self._k, self.parameters = name, formula, k, keywords(formula)
        # The published formulas ignore the static drop of oxygen across the GDL.
        self.biased = () if "D_ox" in self.parameters else ("D_b",)
        usually = ("D_b", "C_dl", "lam", "b", "h", "D_ox")
        self.fitted = tuple(each for each in usually if each in self.parameters) if k else ()
        super().__init__()

    def own_impedance(self, f: ArrayLike, values: Values) -> Array:
        return call(self._formula, values, f)

    def rate(self, values: Values) -> Value:
        assert self._k
        return call(self._k, values)

    def limits(self, values: Point) -> Iterator[Limit]:
        load = values["J"] / float(call(j_lim, values))
        if "D_ox" not in self.parameters and load > _MOST_LOAD:
            remedy = phrase("Use a lower current.")
            if self.better:
                better = Option("model", self.better)
                remedy = phrase("Use {}, or {model:resolved} at a working current.", better)
            notice = Notice(
                "near-limiting-current",
                f"J / j_lim is {load:.2f}, above {_MOST_LOAD}.",
                remedy,
                detail="The published model ignores the static oxygen drop across the GDL, so D_b "
                "can be low by a factor of two or more.",
                values={"load": load},
            )
            yield Limit(notice, "J / j_lim", load)
        proton = _proton_load(values, values["b"])
        if proton > _MOST_PROTON:
            effect = "b is biased by 5 % at 0.5 and by 25 % or more near 1, and i_star with it"
            if far := proton > _FAR_PROTON:
                effect = (
                    "this far out, do not quote b or i_star, and take C_dl and sigma_p as rough"
                )
            notice = Notice(
                "high-proton-resistance",
                f"J R_p / b is {proton:.2f}, above {_MOST_PROTON}, so the proton term is too "
                f"simple: {effect}.",
                phrase(
                    "{} Or fit a spectrum at a lower current, or give b from one with {set}.",
                    _NO_SUCH_LIMIT,
                ),
                values={"proton_load": proton},
            )
            uneven = "the Tafel slope of a thicker layer"
            yield Limit(notice, "J R_p / b", proton, uneven, _OF_THE_LAYER if far else ())

    def ambiguities(
        self, values: Point, free: Collection[str], *, misfit: float
    ) -> Iterator[Notice]:
        if self.whole and misfit > _MOST_MISFIT:
            yield Notice(
                "lacking-physics",
                f"Beyond the noise, the fit misses the data by {100 * misfit:.1f} %.",
                _USE_RESOLVED,
                detail="The cell does something that this model lacks, and its parameters take "
                "that up.",
                values={"misfit": misfit},
            )
        if not self.whole or "b" not in free:
            return
        J, b, (least, most) = values["J"], values["b"], _PLATINUM
        # The current that oxygen diffusion can carry through the catalyst layer, in A/cm2.
        supply = charge_density(values["c_ref"]) * values.get("D_ox", np.inf) / values["l_t"]
        starved = supply < J
        unusual_b = J > _KINETIC_REGION and (b < least or (b > most and not values.get("R_film")))
        if unusual_b or starved:
            yield Notice(
                "apparent-tafel-slope",
                f"b is {2303 * b:.0f} mV/decade, but at this current it also takes up what the "
                "model lacks: the ionomer film, and protons that do not reach the whole layer.",
                phrase("Use {model:resolved}, or fit a spectrum at a lower current."),
                values={"b": b},
            )
        if starved and (misfit or _DEEPLY_STARVED * supply < J):
            yield Notice(
                "starved-layer",
                "In this fit oxygen runs out inside the catalyst layer.",
                phrase("Use {model:resolved}, or fit several currents together."),
                detail="Protons that do not reach the whole layer look much the same, and this "
                "model cannot tell which it is.",
            )
        # Beyond its limit the fit hides the protons: in too large a b, in D_ox, or in a misfit.
        proton = _proton_load(values, min(b, most) if unusual_b else b)
        hidden = proton > (_SUSPECT_PROTON if starved or misfit else _MOST_PROTON)
        if hidden and not any(each.uneven for each in self.limits(values)):
            yield Notice(
                "high-proton-resistance",
                f"J R_p / b is {proton:.2f} or more, and the fit shows signs that the proton term "
                "is too simple for this cell.",
                _NO_SUCH_LIMIT,
                values={"proton_load": proton},
            )
        elif not hidden and proton > _NEAR_PROTON:
            yield Notice(
                "near-proton-limit",
                f"J R_p / b is {proton:.2f}, near this model's limit of {_MOST_PROTON}, and the "
                "true value is often larger than a fit shows.",
                _USE_RESOLVED,
                values={"proton_load": proton},
            )

    def unphysical(self, values: Point) -> Iterator[Notice]:
        if "D_b" in values and (load := values["J"] / call(j_lim, values)) > 1:
            yield Notice(
                "past-limiting-current",
                f"J is {load:.3g} times the limiting current density, which no real cell gives.",
            )


def _proton_load(values: Point, b: float) -> float:
    """J R_p / b: the voltage that the protons lose across the layer, in Tafel slopes."""
    return values["J"] * values["l_t"] / (values.get("sigma_p", np.inf) * b)


_OF = "the published model of"
register(
    ClosedForm("ztot", published.z_tot, published.rate, better="extended", successor="resolved",
               summary=f"{_OF} the faradaic, GDL and channel impedance"),
    ClosedForm("extended", extended.z_extended, extended.rate, transport_symbol="oxygen",
               successor="resolved",
               thickness_matters="stores oxygen in the catalyst layer",
               new_parameters=(STORING_LAYER,),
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
