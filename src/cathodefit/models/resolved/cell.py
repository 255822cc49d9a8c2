"""The groups of parameters that the equations hold, and the currents that a cell cannot pass."""

from typing import Any, NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.models._gdl import charge_density, depletion
from cathodefit.models.resolved.ribs import PORTS, SLOW_MODES, STRIPS, ribs

Cell = Any
"""One record of `cells`. Compiled code reads its fields as attributes."""
F_DOUBLE_LAYER = 10.0
"""In Hz. Here the double layer has the modulus of an ideal one, whatever its exponent."""

# Oxygen is counted as the charge that it takes up. Its fluxes are then in A/cm2, and as
# concentrations are relative to c_ref, its resistances are in cm2/A.
_RECORD = np.dtype([
    *((name, float) for name in ("a", "b", "order", "R_ohm", "R_p", "sigma_decay", "C", "n_dl")),
    ("supply", float),  # The oxygen that enters the channel.
    ("G", float),
    ("film", float),
    ("plain_gdl", float),  # The GDL's resistance without ribs, l_b / (q D_b).
    ("gdl", float),  # That with them, if no oxygen is left behind it. It is 1 / j_lim.
    ("margin", float),  # What the catalyst layer must add to that on average, to carry J.
    ("least", float),  # What it adds if k is infinite.
    ("possible", float),
    # The oxygen that each part holds at c = 1, in C/cm2.
    *((name, float) for name in ("in_layer", "in_gdl", "in_channel")),
    # Without ribs there is one strip. See `Ribs` for the rest. `network` is in cm2/A.
    ("strips", np.int64),
    ("share", float, STRIPS),
    ("share_at_limit", float, STRIPS),  # Each strip's share of j_lim.
    ("network", float, (STRIPS, STRIPS)),
    ("aspect", float),
    ("shapes", float, (2 * SLOW_MODES, PORTS)),
    ("fast", float, (PORTS, PORTS)),
])  # fmt: skip


def cells(
    *, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value, l_b: Value, l_t: Value, h: Value,
    c_ref: Value, sigma_p: Value, D_ox: Value, R_ohm: Value = 0.0, sigma_decay: Value = 0.0,
    R_film: Value = 0.0, eps_b: Value = 1.0, eps_t: Value = 1.0, w_channel: Value = 0.1,
    w_rib: Value = 0.0, in_plane: Value = 1.0, order: Value = 1.0, n_dl: Value = 1.0,
) -> Array:  # fmt: skip
    """A record for each parameter set, in the shape to which the parameters broadcast."""
    q, a = charge_density(c_ref), depletion(lam)
    gdl, G, film = l_b / (q * D_b), q * D_ox / l_t, R_film / q
    width = w_channel + w_rib
    groups = {
        "a": a, "supply": lam * J, "b": b, "order": order, "R_ohm": R_ohm, "R_p": l_t / sigma_p,
        "sigma_decay": sigma_decay, "C": C_dl * l_t, "n_dl": n_dl, "G": G, "film": film,
        "plain_gdl": gdl, "gdl": gdl, "least": _least_resistance(G, film),
        "in_layer": q * l_t * eps_t, "in_gdl": q * l_b * eps_b, "in_channel": q * h,
        "strips": 1, "aspect": 2 * np.pi * l_b * in_plane**0.5 / width,
    }  # fmt: skip
    records = np.zeros(np.broadcast(*groups.values()).shape, _RECORD)
    for name, value in groups.items():
        records[name] = value
    records["share"][..., 0] = records["share_at_limit"][..., 0] = 1.0
    records["network"][..., 0, 0] = gdl
    if np.count_nonzero(w_rib):
        _add_ribs(records, np.broadcast_to(w_channel / width, records.shape))
    records["margin"] = margin = 1 / (lam * a * J) - records["gdl"]
    records["possible"] = margin > records["least"]
    return records


def _add_ribs(records: Array, opening: Array) -> None:
    """Cut the catalyst layer into strips, in the records that have both ribs and a GDL."""
    ribbed = (opening != 1) & (records["plain_gdl"] != 0)
    if not ribbed.any():
        return
    sets = records[ribbed]
    found = ribs(opening[ribbed], sets["aspect"])
    sets["strips"], sets["share"] = STRIPS, found.share
    sets["shapes"], sets["fast"] = found.shapes, found.fast
    sets["network"] = found.network * sets["plain_gdl"][:, None, None]
    currents = _currents(found.network)
    total = currents.sum(axis=-1)
    sets["gdl"], sets["share_at_limit"] = sets["plain_gdl"] / total, currents / total[:, None]
    sets["least"] = _behind_gdl(sets, sets["least"])
    records[ribbed] = sets


def _behind_gdl(sets: Array, resistance: Array) -> Array:
    """What a layer of even `resistance` adds to `gdl` in ribbed `sets`, which use it unevenly."""
    own = resistance[:, None] / sets["share"]
    currents = _currents(sets["network"] + own[..., None] * np.eye(STRIPS))
    return np.asarray((sets["share_at_limit"] * own * currents).sum(-1) / currents.sum(-1))


def _currents(network: Array) -> Array:
    """Those into the strips, if the concentration falls from 1 to 0 across `network`."""
    # Cramer's rule gives NaN for a set with impossible values, where a solver would raise an error.
    cofactors = np.cross(network[:, [1, 2, 0]], network[:, [2, 0, 1]])
    return np.asarray(cofactors.sum(axis=1) / (network[:, 0] * cofactors[:, 0]).sum(-1)[:, None])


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
    gdl, film, layer = sets["gdl"], sets["film"].copy(), sets["least"]
    if (ribbed := sets["strips"] > 1).any():
        film[ribbed] = _behind_gdl(sets[ribbed], film[ribbed])
    mean_c_h = -np.expm1(-sets["a"]) / sets["a"]  # 1 / (lam a)
    with np.errstate(divide="ignore"):
        return LimitingCurrents(
            1 / gdl, mean_c_h / gdl, mean_c_h / (gdl + film), mean_c_h / (gdl + layer)
        )


def _least_resistance(G: Value, film: Value) -> Array:
    """That of the catalyst layer when k is infinite: 1 / (G m tanh(m)) with m^2 = 1 / (G film)."""
    depth = np.sqrt(G * film)
    return np.asarray(depth / (G * np.tanh(1 / np.maximum(depth, 1e-3))))
