"""The loop over parameter sets, the choice of mesh, and Richardson's extrapolation."""

import math

import numpy as np

from cathodefit._types import Array
from cathodefit.models.resolved._compile import compiled, entry_point
from cathodefit.models.resolved.accuracy import trust_in_channel, trust_in_layer
from cathodefit.models.resolved.cell import Cell
from cathodefit.models.resolved.mesh import INTERVALS, Channel, Layer, layer_mesh
from cathodefit.models.resolved.response import add_impedance
from cathodefit.models.resolved.steady_state import (
    State,
    first_guess,
    interpolated,
    solve_steady_state,
)


@entry_point
def solve(
    cells: Array, f: Array, channels: tuple[Channel, ...], refinement: int, Z: Array, level: Array,
    utilisation: Array,
) -> None:  # fmt: skip
    """Add each cell's results to its row of `Z`, at its row of `f`, and to `level` and the rest.

    A cell's weight of 1 starts on the coarsest mesh. Each mesh keeps the part that it can be
    trusted with, and hands the rest on to one that is finer through the layer or along the
    channel. Without a solution the level is infinite, and the other results mean nothing.
    """
    weights = np.empty((len(INTERVALS), len(channels)))
    for row in range(len(cells)):
        cell = cells[row]
        level[row] = 0.0 if cell.possible else math.inf
        weights.fill(0.0)
        weights[0, 0] = cell.possible
        for across, along in np.ndindex(weights.shape):
            weight, channel = float(weights[across, along]), channels[along]
            if weight == 0:
                continue
            layer = layer_mesh(cell, refinement * INTERVALS[across])
            fine_layer = layer_mesh(cell, 2 * refinement * INTERVALS[across])
            state = first_guess(cell, layer, channel)
            found = solve_steady_state(cell, layer, channel, state)
            fine, found_fine = interpolated(state), math.inf
            if math.isfinite(found):
                found_fine = solve_steady_state(cell, fine_layer, channel, fine)
            solved = math.isfinite(found_fine)

            if across + 1 < len(INTERVALS):
                trust = trust_in_layer(cell, channel, state, fine, refinement) if solved else 0.0
                weights[across + 1, along] += weight * (1 - trust)
                weight *= trust
            elif not solved:
                level[row] = math.inf
                break
            if along + 1 < len(channels) and weight > 0:
                trust = trust_in_channel(cell, channel, fine, refinement)
                weights[across, along + 1] += weight * (1 - trust)
                weight *= trust
            if weight == 0:
                continue

            # The error of a mesh goes as the square of its steps. So 4/3 of the fine result less
            # 1/3 of the coarse one is free of it.
            less, more = -weight / 3, 4 * weight / 3
            level[row] += less * found + more * found_fine
            utilisation[row] += less * _utilisation(cell, layer, channel, state)
            utilisation[row] += more * _utilisation(cell, fine_layer, channel, fine)
            add_impedance(cell, layer, channel, channel.coarse, state, f[row], less, Z[row])
            add_impedance(cell, fine_layer, channel, channel.fine, fine, f[row], more, Z[row])


@entry_point
def solve_on_one_mesh(cells: Array, intervals: int, channel: Channel) -> tuple[Layer, State, float]:
    """The mesh, the steady state and the level of the first of `cells`, to be looked at."""
    layer = layer_mesh(cells[0], intervals)
    state = first_guess(cells[0], layer, channel)
    return layer, state, solve_steady_state(cells[0], layer, channel, state)


@compiled
def _utilisation(cell: Cell, layer: Layer, channel: Channel, state: State) -> float:
    """(mean of r)^2 / mean of r^2 through the layer and its strips, averaged along the channel.

    If a fraction of the thickness worked evenly and the rest not at all, it would be that fraction.
    """
    total = length = 0.0
    for station in range(len(channel.u)):
        squares = 0.0
        for strip in range(cell.strips):
            row = station * cell.strips + strip
            for i in range(len(layer.x)):
                node = state.nodes[row, i]
                squares += cell.share[strip] * (node.uptake * node.c) ** 2 / layer.width[i]
        dz = channel.weight[station] * state.stations[station].over_K
        total += dz * state.stations[station].j ** 2 / squares
        length += dz
    return total / length
