"""Where the equations are evaluated: through the catalyst layer, and along the channel."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.models.resolved._compile import allocating
from cathodefit.models.resolved.cell import Cell

INTERVALS = (8, 16, 32, 64)
"""Through the layer, on ever finer meshes. Each is solved together with one twice as fine."""
_OMEGA = 2 * math.pi * 1e4
"""The mesh is graded for 10 kHz, whatever is asked for, so no frequency depends on another."""


class Layer(NamedTuple):
    """Vertex-centred finite volumes, from the membrane at x = 0 to the GDL at x = 1.

    Node i lies at `x[i]` and has the volume `width[i]`. On its membrane side it is joined to node
    i - 1 by the resistances `protons[i]`, in ohm cm2, and `oxygen[i]`, in cm2/A. For node 0,
    `protons` is that of the membrane.
    """

    x: Array
    width: Array
    protons: Array
    oxygen: Array


class Channel(NamedTuple):
    """Stations along the channel, at fractions `u` of the way from -ln c_h = 0 to -ln c_h = a.

    They are Gauss nodes, and `weight` sums to 1. `to_series` turns values at the stations into
    the coefficients of a Legendre series. A row of `coarse` or `fine` interpolates them to the
    middle of one of the equal segments into which the way is cut.
    """

    u: Array
    weight: Array
    to_series: Array
    coarse: Array
    fine: Array


@cache
def channel_meshes(refinement: int) -> tuple[Channel, ...]:
    """Ever finer ones, with 3, 7, 15 and 31 stations at a `refinement` of 1."""
    return tuple(channel_mesh(each * refinement - 1) for each in (4, 8, 16, 32))


def channel_mesh(stations: int) -> Channel:
    """With as many `coarse` segments as stations, and twice as many `fine` ones."""
    legendre = np.polynomial.legendre
    nodes, weights = legendre.leggauss(stations)
    at_nodes = legendre.legvander(nodes, stations - 1)
    to_series = np.ascontiguousarray((at_nodes * (np.arange(stations) + 0.5)).T * weights)
    middles = ((2 * np.arange(count) + 1) / count - 1 for count in (stations, 2 * stations))
    coarse, fine = (legendre.legvander(each, stations - 1) @ to_series for each in middles)
    return Channel((nodes + 1) / 2, weights / 2, to_series, coarse, fine)


@allocating
def layer_mesh(cell: Cell, intervals: int) -> Layer:
    """Even steps in ln((x + left) / (1 - x + right)), which crowds the nodes at both faces.

    At the membrane, the current enters only a thin skin at a high frequency or a high load. At
    the GDL, so does the oxygen near the limiting current. `left` and `right` follow the depths of
    these skins smoothly, so that the impedance is a smooth function of the parameters.
    """
    R_0 = cell.R_p * math.exp(-cell.sigma_decay / 2)
    load = R_0 / (cell.b * (cell.margin + cell.gdl))
    left = 1.5 / math.sqrt(1 + _OMEGA * R_0 * cell.C + load * load)
    right = 1 / (2 + 1 / (cell.G * cell.margin))

    ratio, last = left / (1 + right), (1 + left) / right
    half_step = (last / ratio) ** (0.5 / intervals)
    x, width = np.empty(intervals + 1), np.empty(intervals + 1)
    protons, oxygen = np.empty(intervals + 1), np.empty(intervals + 1)
    x[0], protons[0], oxygen[0] = 0.0, cell.R_ohm, 0.0
    first, previous_face = ratio, 0.0
    for i in range(1, intervals + 1):
        ratio *= half_step
        face = (1 + right) * (ratio - first) / (1 + ratio)
        ratio *= half_step
        x[i] = (1 + right) * (ratio - first) / (1 + ratio)
        width[i - 1], previous_face = face - previous_face, face
        dx = x[i] - x[i - 1]
        protons[i] = dx * R_0 * math.exp(cell.sigma_decay * face)
        oxygen[i] = dx / cell.G
    width[intervals] = 1 - previous_face
    return Layer(x, width, protons, oxygen)
