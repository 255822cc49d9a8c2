"""The steady state, by Newton's method.

The unknowns are y = ln k at each node of each station, and the `level` y(0) + R_ohm j(0) / b,
which is the same at every station. The level is loss / b + ln(i_star l_t), so i_star drops out.
Oxygen is linear for a given k, and is solved for exactly before each step. That keeps every
concentration positive, however poor the start.
"""

import math
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.models.resolved._compile import allocating, compiled
from cathodefit.models.resolved.cell import Cell
from cathodefit.models.resolved.mesh import Channel, Layer

_TOLERANCE = 1e-7
"""Of the last step in y. Convergence is quadratic, so what is left after it is rounding error."""
_MOST_STEPS = 100
_LEAST_FILM = 1e-40
"""In cm2/A. It keeps the rate constant finite where the oxygen has run out and k is enormous."""


class State(NamedTuple):
    """With a row for each station and a column for each node.

    The node's reaction current is `uptake * c`, in A/cm2, and `slope` is its derivative by y.
    Each station also has its current density `j`, c_h / j as `over_K`, and the `gain` of ln j
    for a unit rise of the level.
    """

    y: Array
    c: Array
    uptake: Array
    slope: Array
    j: Array
    over_K: Array
    gain: Array


@allocating
def first_guess(cell: Cell, layer: Layer, channel: Channel) -> State:
    """A start with the even k that carries the current if protons move freely."""
    ratio = 1 / (cell.G * cell.margin)
    kappa = cell.G * ratio * ratio / math.tanh(ratio)  # G m^2, where m tanh(m) is near the ratio
    state = _empty_state(len(channel.u), len(layer.x))
    state.y.fill(math.log(kappa / max(1 - kappa * cell.film, 0.05)))
    return state


@allocating
def interpolated(coarse: State) -> State:
    """A start on the mesh with twice as many intervals."""
    stations, nodes = coarse.y.shape
    fine = _empty_state(stations, 2 * nodes - 1)
    for station in range(stations):
        for i in range(2 * nodes - 1):
            fine.y[station, i] = (coarse.y[station, i // 2] + coarse.y[station, (i + 1) // 2]) / 2
    return fine


@allocating
def _empty_state(stations: int, nodes: int) -> State:
    inside, along = np.empty((4, stations, nodes)), np.empty((3, stations))
    return State(inside[0], inside[1], inside[2], inside[3], along[0], along[1], along[2])


@allocating
def solve_steady_state(cell: Cell, layer: Layer, channel: Channel, state: State) -> float:
    """Improve `state` from the start in its y. Returns the level, or infinity if there is none."""
    stations, nodes = state.y.shape
    factors = np.empty((stations, nodes, 6))
    least = _least_resistance(cell, layer)
    # A mesh has a slightly different limiting current, and close to it that error would swamp all
    # else. So there the margin is measured from the true limit. Far from it, this shift fades.
    wanted = cell.margin - least + (least - cell.least) * (cell.least / cell.margin) ** 4
    if not wanted > 0:
        return math.inf
    # Above this y, the film or the way from the next node limits the rate, and k hardly matters.
    saturated = 3 - math.log(cell.film + layer.width[-1] * layer.oxygen[-1])

    level, converged = float(state.y[0, 0]), False
    for _ in range(_MOST_STEPS):
        # The channel has length 1 if the layer's mean oxygen resistance equals the margin.
        resistance = by_level = at_fixed_level = 0.0
        for station in range(stations):
            weight = channel.weight[station]
            resistance += weight * _solve_oxygen(cell, layer, channel, state, station)
            j_y, j_0 = _eliminate(cell, layer, state, station, level, factors)
            state.gain[station] = j_y / state.j[station]
            by_level -= weight * state.over_K[station] * state.gain[station]
            at_fixed_level -= weight * state.over_K[station] * j_0 / state.j[station]
        # The excess over the least resistance goes as 1 / k, so its logarithm is nearly linear.
        excess = resistance - least
        step = (excess * math.log(wanted / excess) - at_fixed_level) / by_level
        if not math.isfinite(step):
            break
        if converged:  # The last pass only brought the rest of the state up to date.
            return level
        level += step
        largest = 0.0
        for station in range(stations):
            largest = max(largest, _advance(state, station, step, factors, saturated))
        converged = largest < _TOLERANCE
    return math.inf


@compiled
def _least_resistance(cell: Cell, layer: Layer) -> float:
    """The layer's oxygen resistance on this mesh when k is infinite, in cm2/A."""
    K = 0.0
    for i in range(len(layer.x)):
        K = K / (1 + K * layer.oxygen[i]) + layer.width[i] / (cell.film + _LEAST_FILM)
    return 1 / K


@compiled
def _solve_oxygen(cell: Cell, layer: Layer, channel: Channel, state: State, station: int) -> float:
    """Update one station for its y. Returns the layer's oxygen resistance, c(1) / j."""
    y, c, uptake, slope = state.y, state.c, state.uptake, state.slope
    K = 0.0  # The oxygen that all nodes up to this one take up, over c at this one.
    for i in range(len(layer.x)):
        over_k = math.exp(-y[station, i])
        kappa = 1 / (over_k + cell.film + _LEAST_FILM)
        uptake[station, i] = layer.width[i] * kappa
        slope[station, i] = kappa * over_k
        c[station, i] = 1 / (1 + K * layer.oxygen[i])  # For now, c[i - 1] / c[i].
        K = K * c[station, i] + uptake[station, i]
    here = math.exp(-cell.a * channel.u[station]) / (1 + K * cell.gdl)
    state.j[station], state.over_K[station] = K * here, 1 / K + cell.gdl
    for i in range(len(layer.x) - 1, -1, -1):
        c[station, i], here = here, here * c[station, i]
        slope[station, i] *= uptake[station, i] * c[station, i]
    return 1 / K


@compiled
def _eliminate(
    cell: Cell, layer: Layer, state: State, station: int, level: float, factors: Array
) -> tuple[float, float]:
    """Eliminate the block tridiagonal Newton system of one station, from the GDL to the membrane.

    At a cut through the layer, let dy be the change of y, and dn that of the oxygen flux towards
    the membrane. All that lies on the GDL's side answers with the changes

        dj = j_y dy + j_n dn + j_0        dc = c_y dy + c_n dn + c_0

    Unlike the usual elimination, this form subtracts no large conductances from each other, so it
    stays exact however freely protons or oxygen move. Returns j_y and j_0 beyond the membrane.
    """
    y, c, uptake, slope = state.y, state.c, state.uptake, state.slope
    j_y = j_n = j_0 = c_y = c_0 = 0.0
    c_n, j = -cell.gdl, 0.0
    for i in range(len(layer.x) - 1, -1, -1):
        # Move the cut past node i, whose reaction changes by r_c dc + r_y dy.
        r_c, r_y = uptake[station, i], slope[station, i]
        d = 1 / (1 - c_n * r_c)
        n_y, n_0 = d * (r_y + r_c * c_y), d * r_c * c_0
        c_y, c_n, c_0 = d * (c_y + c_n * r_y), d * c_n, d * c_0
        j_y, j_0 = j_y + (1 + j_n) * n_y, j_0 + (1 + j_n) * n_0
        j_n = d * j_n + r_c * c_n

        # Move it past the resistances to the next node. Ohm's law misses there by `residual`.
        j += r_c * c[station, i]
        R = layer.protons[i] / cell.b
        residual = (y[station, i - 1] if i else level) - y[station, i] - R * j
        p = 1 / (1 + R * j_y)
        y_n, y_0 = -p * R * j_n, p * (residual - R * j_0)
        for place, factor in enumerate((p, y_n, y_0, n_y, n_0, d)):
            factors[station, i, place] = factor
        j_y, j_n, j_0 = p * j_y, p * j_n, p * (j_0 + j_y * residual)
        c_y, c_n, c_0 = p * c_y, c_n + c_y * y_n - layer.oxygen[i], c_0 + c_y * y_0
    return j_y, j_0


@compiled
def _advance(state: State, station: int, dy: float, factors: Array, saturated: float) -> float:
    """Substitute back from the step `dy` of the level, and move y. Returns the largest step."""
    dn = largest = 0.0
    for i in range(state.y.shape[1]):
        p, y_n, y_0 = factors[station, i, 0], factors[station, i, 1], factors[station, i, 2]
        n_y, n_0, d = factors[station, i, 3], factors[station, i, 4], factors[station, i, 5]
        dy = p * dy + y_n * dn + y_0
        dn = d * dn + n_y * dy + n_0
        state.y[station, i] = _damped(state.y[station, i], dy, saturated)
        largest = max(largest, abs(dy))
    return largest


@compiled
def _damped(y: float, dy: float, saturated: float) -> float:
    """y after a step. The rate is exponential in y, so a long step is cut to its logarithm.

    Circuit simulators treat a diode's voltage so. Above `saturated`, y may move freely.
    """
    if abs(dy) <= 1 or min(y, y + dy) > saturated:
        return y + dy
    if y > saturated:
        y, dy = saturated, y + dy - saturated
    return y + math.copysign(min(abs(dy), 1 + math.log(max(abs(dy), 1.0))), dy)
