"""The steady state, by Newton's method.

The unknowns are y = ln k at each node of each strip of each station, and the `level`
y(0) + R_ohm j(0) / b, which is the same for all strips and stations. The level is
loss / b + ln(i_star l_t), so i_star drops out.

The steps are taken in w = ln(rate / c_s), where c_s is the concentration behind the film. For a
reaction of the first order, w is y. Oxygen is linear for a given w, whatever the order, and is
solved for exactly before each step. That keeps every concentration positive, however poor the
start.
"""

import math
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.models.resolved._compile import allocating, compiled
from cathodefit.models.resolved.cell import Cell
from cathodefit.models.resolved.mesh import Channel, Layer
from cathodefit.models.resolved.ribs import STRIPS

_TOLERANCE = 1e-7
"""Of the last step in w. Convergence is quadratic, so what is left after it is rounding error."""
_MOST_STEPS = 100
_LEAST_FILM = 1e-40
"""In cm2/A. It keeps the rate constant finite where the oxygen has run out and k is enormous."""
_TRACE = 1e-6
"""Below this c_s the reaction is of the first order, or its slope would be infinite at c_s = 0."""

# The columns of the small linear system that couples the strips of a station: see `_add_strip`.
_BY_LEVEL, _FIXED, _MATRIX = range(3)
_CONDUCTANCE = _MATRIX + STRIPS


_NODE = np.dtype([(x, float) for x in ("w", "y", "c", "uptake", "r_c", "r_y", "w_y", "w_c")])
_STATION = np.dtype([(x, float) for x in ("j", "over_K", "gain")])
_FACTORS = np.dtype([(x, float) for x in ("p", "y_n", "y_u", "y_0", "c_y", "c_n", "c_u", "c_0")])


class State(NamedTuple):
    """Two arrays of records. `nodes` has a row for each strip of each station.

    A node's reaction current is `uptake * c`, in A/cm2. `r_c` and `r_y` are its derivatives by c
    and y, and `w_c` and `w_y` those of w. A station has its mean current density `j`, c_h / j as
    `over_K`, and the `gain` of ln j for a unit rise of the level.
    """

    nodes: Array
    stations: Array


@allocating
def first_guess(cell: Cell, layer: Layer, channel: Channel) -> State:
    """A start with the even k that carries the current if protons move freely."""
    ratio = 1 / (cell.G * cell.margin)
    kappa = cell.G * ratio * ratio / math.tanh(ratio)  # G m^2, where m tanh(m) is near the ratio
    w = math.log(kappa / max(1 - kappa * cell.film, 0.05))
    nodes = np.empty((len(channel.u) * cell.strips, len(layer.x)), _NODE)
    for row in range(len(nodes)):
        for i in range(len(layer.x)):
            nodes[row, i].w = w
    return State(nodes, np.empty(len(channel.u), _STATION))


@allocating
def interpolated(coarse: State) -> State:
    """A start on the mesh with twice as many intervals."""
    rows, count = coarse.nodes.shape
    nodes = np.empty((rows, 2 * count - 1), _NODE)
    for row in range(rows):
        for i in range(2 * count - 1):
            nodes[row, i].w = (coarse.nodes[row, i // 2].w + coarse.nodes[row, (i + 1) // 2].w) / 2
    return State(nodes, np.empty(len(coarse.stations), _STATION))


@allocating
def solve_steady_state(cell: Cell, layer: Layer, channel: Channel, state: State) -> float:
    """Improve `state` from the start in its w. Returns the level, or infinity if there is none."""
    nodes, stations = state
    factors, system = np.empty(nodes.shape, _FACTORS), np.empty((len(nodes), _CONDUCTANCE + 1))
    least = _least_resistance(cell, layer, system)
    # A mesh has a slightly different limiting current, and close to it that error would swamp all
    # else. So there the margin is measured from the true limit. Far from it, this shift fades.
    wanted = cell.margin - least + (least - cell.least) * (cell.least / cell.margin) ** 4
    if not wanted > 0:
        return math.inf
    # Above this w, the film or the way from the next node limits the rate, and k hardly matters.
    saturated = 3 - math.log(cell.film + layer.width[-1] * layer.oxygen[-1])

    level, converged = float(nodes[0, 0].w), False
    for _ in range(_MOST_STEPS):
        # The channel has length 1 if the layer's mean oxygen resistance equals the margin.
        resistance = by_level = at_fixed_level = 0.0
        for number in range(len(stations)):
            station, weight, first = stations[number], channel.weight[number], number * cell.strips
            c_h = math.exp(-cell.a * channel.u[number])
            added = _solve_oxygen(cell, layer, nodes, first, c_h, system)
            for strip in range(cell.strips):
                j_u, j_y, j_0 = _eliminate(cell, layer, nodes, first + strip, level, factors)
                _add_strip(cell, system, first, strip, j_u, j_y, j_0)
            j_y, j_0 = _couple_strips(cell, system, first)
            station.over_K = added + cell.gdl
            station.j = c_h / station.over_K
            station.gain = j_y / station.j
            resistance += weight * added
            by_level -= weight * station.over_K * station.gain
            at_fixed_level -= weight * station.over_K * j_0 / station.j
        # The excess over the least resistance goes as 1 / k, so its logarithm is nearly linear.
        excess = resistance - least
        step = (excess * math.log(wanted / excess) - at_fixed_level) / by_level
        if not math.isfinite(step):
            break
        if converged:  # The last pass only brought the rest of the state up to date.
            return level
        level += step
        largest = 0.0
        for number in range(len(stations)):
            first = number * cell.strips
            for strip in range(cell.strips):
                u = _change_at_face(cell, system, first, strip, step)
                largest = max(largest, _advance(nodes, first + strip, step, u, factors, saturated))
        converged = largest < _TOLERANCE
    return math.inf


@compiled
def _least_resistance(cell: Cell, layer: Layer, system: Array) -> float:
    """The layer's oxygen resistance on this mesh when k is infinite, in cm2/A."""
    K = 0.0
    for i in range(len(layer.x)):
        K = K / (1 + K * layer.oxygen[i]) + layer.width[i] / (cell.film + _LEAST_FILM)
    first = len(system) - cell.strips  # Any station's rows will do.
    for strip in range(cell.strips):
        _add_strip(cell, system, first, strip, K, 0.0, K)
    return _draw_oxygen(cell, system, first)


@compiled
def _solve_oxygen(
    cell: Cell, layer: Layer, nodes: Array, first: int, c_h: float, system: Array
) -> float:
    """Update the station whose rows start at `first`. Returns what the layer adds to `gdl`."""
    for strip in range(cell.strips):
        K = 0.0  # The oxygen that all nodes up to this one take up, over c at this one.
        for i in range(len(layer.x)):
            node = nodes[first + strip, i]
            over_k = math.exp(-node.w)
            kappa = 1 / (over_k + cell.film + _LEAST_FILM)
            node.uptake = layer.width[i] * kappa
            node.r_y = kappa * over_k  # For now, c_s / c.
            node.c = 1 / (1 + K * layer.oxygen[i])  # For now, c[i - 1] / c[i].
            K = K * node.c + node.uptake
        _add_strip(cell, system, first, strip, K, 0.0, K)
    resistance = _draw_oxygen(cell, system, first)
    for row in range(first, first + cell.strips):
        c = c_h * system[row, _FIXED] / system[row, _CONDUCTANCE]
        for i in range(len(layer.x) - 1, -1, -1):
            node = nodes[row, i]
            passed, node.c, c = node.r_y, c, c * node.c
            node.y, node.w_y, node.w_c = node.w, 1.0, 0.0
            if cell.order != 1:  # Then y = w + (1 - order) ln c_s.
                c_s = passed * node.c + _TRACE
                y_c = (1 - cell.order) * passed / c_s
                node.y += (1 - cell.order) * math.log(c_s)
                node.w_y = 1 / (1 - y_c * node.c * (1 - passed))
                node.w_c = -y_c * node.w_y
            r_w = node.uptake * node.c * passed
            node.r_y, node.r_c = r_w * node.w_y, node.uptake + r_w * node.w_c
    return resistance


@compiled
def _add_strip(
    cell: Cell, system: Array, first: int, strip: int, conductance: float, by_level: float,
    fixed: float,
) -> None:  # fmt: skip
    """Write one strip's equation into the `system` of the station whose rows start at `first`.

    Its current is `by_level` or `fixed`, less `conductance` times the fall of c across the GDL.
    """
    row = first + strip
    system[row, _BY_LEVEL], system[row, _FIXED] = by_level, fixed
    system[row, _CONDUCTANCE] = conductance
    for other in range(cell.strips):
        system[row, _MATRIX + other] = conductance * cell.network[strip, other] * cell.share[other]
    system[row, _MATRIX + strip] += 1


@compiled
def _couple_strips(cell: Cell, system: Array, first: int) -> tuple[float, float]:
    """Turn both right sides into the strips' currents, by Gauss and Jordan. Returns their means."""
    for strip in range(cell.strips - 1, -1, -1):
        row, pivot = first + strip, _MATRIX + strip
        for column in range(pivot):
            system[row, column] /= system[row, pivot]
            for other in range(first, first + cell.strips):
                if other != row:
                    system[other, column] -= system[other, pivot] * system[row, column]
    by_level = fixed = 0.0
    for strip in range(cell.strips):
        by_level += cell.share[strip] * system[first + strip, _BY_LEVEL]
        fixed += cell.share[strip] * system[first + strip, _FIXED]
    return by_level, fixed


@compiled
def _draw_oxygen(cell: Cell, system: Array, first: int) -> float:
    """Find the strips' currents at c_h = 1. Returns c_h / j less `gdl`, without subtracting."""
    j, c = _couple_strips(cell, system, first)[1], 0.0
    for strip in range(cell.strips):
        row = first + strip
        c += cell.share_at_limit[strip] * system[row, _FIXED] / system[row, _CONDUCTANCE]
    return c / j


@compiled
def _change_at_face(cell: Cell, system: Array, first: int, strip: int, step: float) -> float:
    """That of c where a strip meets the GDL, for a `step` of the level."""
    u = 0.0
    for other in range(cell.strips):
        dj = system[first + other, _BY_LEVEL] * step + system[first + other, _FIXED]
        u -= cell.network[strip, other] * cell.share[other] * dj
    return u


@compiled
def _eliminate(
    cell: Cell, layer: Layer, nodes: Array, row: int, level: float, factors: Array
) -> tuple[float, float, float]:
    """Eliminate the block tridiagonal Newton system of one strip, from the GDL to the membrane.

    At a cut through the layer, let dy be the change of y, dn that of the oxygen flux towards the
    membrane, and u that of c at the GDL's face. All that lies on the GDL's side answers with

        dj = j_y dy + j_n dn + j_u u + j_0        dc = c_y dy + c_n dn + c_u u + c_0

    Unlike the usual elimination, this form subtracts no large conductances from each other, so it
    stays exact however freely protons or oxygen move. Returns j_u, j_y and j_0 beyond the membrane.
    """
    j_y = j_n = j_u = j_0 = c_y = c_n = c_0 = j = 0.0
    c_u = 1.0
    for i in range(len(layer.x) - 1, -1, -1):
        # Move the cut past node i, whose reaction changes by r_c dc + r_y dy.
        node, kept = nodes[row, i], factors[row, i]
        r_c, r_y = node.r_c, node.r_y
        d = 1 / (1 - c_n * r_c)
        n_y = d * (r_y + r_c * c_y)
        c_y, c_n, c_u, c_0 = d * (c_y + c_n * r_y), d * c_n, d * c_u, d * c_0
        j_y += (1 + j_n) * n_y
        j_u += (1 + j_n) * r_c * c_u
        j_0 += (1 + j_n) * r_c * c_0
        j_n = d * j_n + r_c * c_n

        # Move it past the resistances to the next node. Ohm's law misses there by `residual`.
        j += node.uptake * node.c
        R = layer.protons[i] / cell.b
        residual = (nodes[row, i - 1].y if i else level) - node.y - R * j
        p = 1 / (1 + R * j_y)
        y_n, y_u, y_0 = -p * R * j_n, -p * R * j_u, p * (residual - R * j_0)
        kept.p, kept.y_n, kept.y_u, kept.y_0 = p, y_n, y_u, y_0
        kept.c_y, kept.c_n, kept.c_u, kept.c_0 = c_y, c_n, c_u, c_0
        j_y, j_n, j_u, j_0 = p * j_y, p * j_n, p * j_u, p * (j_0 + j_y * residual)
        c_n, c_u, c_0 = c_n + c_y * y_n - layer.oxygen[i], c_u + c_y * y_u, c_0 + c_y * y_0
        c_y *= p
    return j_u, j_y, j_0


@compiled
def _advance(
    nodes: Array, row: int, dy: float, u: float, factors: Array, saturated: float
) -> float:
    """Substitute back from the step `dy` of the level, and move w. Returns the largest step."""
    dn = largest = 0.0
    for i in range(nodes.shape[1]):
        node, kept = nodes[row, i], factors[row, i]
        dy = kept.p * dy + kept.y_n * dn + (kept.y_u * u + kept.y_0)
        dc = kept.c_y * dy + kept.c_n * dn + (kept.c_u * u + kept.c_0)
        dn += node.r_c * dc + node.r_y * dy
        dw = node.w_c * dc + node.w_y * dy
        node.w = _damped(node.w, dw, saturated)
        largest = max(largest, abs(dw))
    return largest


@compiled
def _damped(w: float, dw: float, saturated: float) -> float:
    """w after a step. The rate is exponential in w, so a long step is cut to its logarithm.

    Circuit simulators treat a diode's voltage so. Above `saturated`, w may move freely.
    """
    if abs(dw) <= 1 or min(w, w + dw) > saturated:
        return w + dw
    if w > saturated:
        w, dw = saturated, w + dw - saturated
    return w + math.copysign(min(abs(dw), 1 + math.log(max(abs(dw), 1.0))), dw)
