"""The groups of parameters that the equations hold, and the currents that a cell cannot pass."""

from typing import Any, NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.models._gdl import charge_density, depletion

Cell = Any
"""One record of `cells`. Compiled code reads its fields as attributes."""


def cells(
    *, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value, l_b: Value, l_t: Value, h: Value,
    c_ref: Value, sigma_p: Value, D_ox: Value, R_ohm: Value = 0.0, sigma_decay: Value = 0.0,
    R_film: Value = 0.0, eps_b: Value = 1.0, eps_t: Value = 1.0,
) -> Array:  # fmt: skip
    """A record for each parameter set, in the shape to which the parameters broadcast.

    Oxygen is counted as the charge that it takes up. Its fluxes are then in A/cm2, and as
    concentrations are relative to c_ref, its resistances are in cm2/A.
    """
    q, a = charge_density(c_ref), depletion(lam)
    gdl, G, film = l_b / (q * D_b), q * D_ox / l_t, R_film / q
    margin, least = 1 / (lam * a * J) - gdl, _least_resistance(G, film)
    groups = {
        "a": a,
        "supply": lam * J,  # the oxygen that enters the channel
        "b": b,
        "R_ohm": R_ohm,
        "R_p": l_t / sigma_p,
        "sigma_decay": sigma_decay,
        "C": C_dl * l_t,
        "G": G,
        "film": film,
        "gdl": gdl,  # 1 / j_lim
        # The oxygen resistance, c(1) / j, that the catalyst layer must have on average to carry J.
        "margin": margin,
        "least": least,
        "possible": margin > least,
        # The oxygen that each part holds at c = 1, in C/cm2.
        "in_layer": q * l_t * eps_t,
        "in_gdl": q * l_b * eps_b,
        "in_channel": q * h,
    }
    records = np.empty(np.broadcast(*groups.values()).shape, [(name, float) for name in groups])
    for name, value in groups.items():
        records[name] = value
    return records


class LimitingCurrents(NamedTuple):
    """The highest mean current density in A/cm2, as each obstacle is added to those before it.

    `gdl` is that of the GDL in undepleted air, and `air` that along a channel in which the air
    runs out. `film` adds the ionomer film, and `layer` the way to it through the catalyst layer.
    """

    gdl: Array
    air: Array
    film: Array
    layer: Array


def limiting_currents(sets: Array) -> LimitingCurrents:
    """Those of each record of `cells`, at its stoichiometry."""
    gdl, film, layer = sets["gdl"], sets["film"], sets["least"]
    mean_c_h = -np.expm1(-sets["a"]) / sets["a"]  # 1 / (lam a)
    with np.errstate(divide="ignore"):
        return LimitingCurrents(
            1 / gdl, mean_c_h / gdl, mean_c_h / (gdl + film), mean_c_h / (gdl + layer)
        )


def _least_resistance(G: Value, film: Value) -> Array:
    """That of the catalyst layer when k is infinite: 1 / (G m tanh(m)) with m^2 = 1 / (G film)."""
    depth = np.sqrt(G * film)
    return np.asarray(depth / (G * np.tanh(1 / np.maximum(depth, 1e-3))))
