"""The steady state inside the cell, for a figure."""

import numpy as np

from cathodefit._types import Array
from cathodefit.models.records import Interior

_INTERVALS, _STATIONS = 128, 21


def interior(cell: Array) -> Interior | None:
    """For one record of `cells`, on a mesh fine enough to draw. None if it has no solution."""
    from cathodefit.models.resolved.mesh import channel_mesh
    from cathodefit.models.resolved.solver import solve_on_one_mesh

    if not cell["possible"]:
        return None
    gauss = channel_mesh(_STATIONS)
    # The inlet and the outlet join as stations without weight, which changes nothing else.
    u, weight = np.r_[0, gauss.u, 1], np.r_[0, gauss.weight, 0]
    channel = gauss._replace(u=u, weight=weight)
    layer, state, level = solve_on_one_mesh(cell.flatten(), _INTERVALS, channel)
    if not np.isfinite(level):
        return None
    # dz = lam J du / K, integrated from the inlet as a Legendre series.
    length = np.polynomial.Legendre(gauss.to_series @ state.over_K[1:-1], (0, 1)).integ(lbnd=0)
    return Interior(
        x=layer.x,
        z=length(u) / length(1),
        rate=state.uptake * state.c / layer.width,
        overpotential=cell["b"] * (state.y - state.y[0, 0]),
        oxygen=state.c,
        current=state.j,
        channel_oxygen=np.exp(-cell["a"] * u),
    )
