"""Pure array functions from parameters to impedance, in cm, s, A, V and mol."""

from cathodefit.models.blocking import z_blocking
from cathodefit.models.components import z_series
from cathodefit.models.extended import z_extended
from cathodefit.models.published import (
    f_chan,
    f_gdl,
    f_warburg,
    j_lim,
    overpotential,
    r_chan,
    z_chan,
    z_f,
    z_gdl,
    z_gdlc,
    z_loc,
    z_tot,
)
from cathodefit.models.resolved.functions import loss_resolved, z_resolved

__all__ = [
    "f_chan",
    "f_gdl",
    "f_warburg",
    "j_lim",
    "loss_resolved",
    "overpotential",
    "r_chan",
    "z_blocking",
    "z_chan",
    "z_extended",
    "z_f",
    "z_gdl",
    "z_gdlc",
    "z_loc",
    "z_resolved",
    "z_series",
    "z_tot",
]
