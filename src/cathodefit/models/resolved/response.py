"""The linear response of a steady state to a small alternating loss, in the table of lanes.py."""

import math

import numpy as np

from cathodefit._types import Array
from cathodefit.models.resolved._compile import allocating, compiled, vectorised
from cathodefit.models.resolved.cell import F_DOUBLE_LAYER, Cell
from cathodefit.models.resolved.lanes import (
    LANES,
    ROW,
    cross,
    dot,
    exponential,
    get,
    get_three,
    over,
    put,
    put_three,
)
from cathodefit.models.resolved.mesh import Channel, Layer
from cathodefit.models.resolved.ribs import PORTS, SLOW_MODES, STRIPS
from cathodefit.models.resolved.steady_state import State

# The rows of the table.
_S, _CHARGING, _W, _SECH, _STORAGE = range(5)  # s, the double layer's form of it, and the GDL
_J_E, _J_N, _J_U, _C_E, _C_N, _C_U, _N_E, _N_N, _N_U = range(5, 14)  # the layer: see `_cross_layer`
_BETA, _SOURCE, _GAIN, _CURRENT = range(14, 18)  # one station or segment: see `_connect_to_channel`
_PIVOT, _V, _Y = range(18, 21)  # scratch, the march along the channel, and the cell's admittance
_SAME, _OPPOSITE, _OPENING = range(21, 24)  # From here on, see `_cross_ribs`.
_RIPPLE = 24
_T = _RIPPLE + PORTS**2
_Z = _T + STRIPS
_STRIPS = _Z + STRIPS**2  # j_e of each strip, and then j_u, N_e and N_u.
_STATIONS = _STRIPS + 4 * STRIPS  # From here on, beta, source and gain of each station.


@allocating
def add_impedance(
    cell: Cell, layer: Layer, channel: Channel, to_segments: Array, state: State, f: Array,
    share: float, Z: Array,
) -> None:  # fmt: skip
    """Add `share` times the impedance on one mesh, at `f` in Hz, to `Z` in ohm cm2."""
    stations = len(channel.u)
    table = np.empty((_STATIONS + 3 * stations) * ROW)
    turn = complex(math.cos(math.pi / 2 * cell.n_dl), math.sin(math.pi / 2 * cell.n_dl))
    for start in range(0, len(f), LANES):
        for lane in range(LANES):
            # Spare lanes repeat the last frequency, so that all go through the same instructions.
            frequency = f[min(start + lane, len(f) - 1)]
            put(table, _S, lane, 2j * math.pi * frequency)
            put(table, _CHARGING, lane, _constant_phase(frequency, cell.n_dl, turn))
        _cross_gdl(cell, table)
        if cell.strips > 1:
            _cross_ribs(cell, table)
        for station in range(stations):
            for strip in range(cell.strips):
                _cross_layer(cell, layer, state, station * cell.strips + strip, table)
                if cell.strips > 1:
                    _keep_strip(strip, cell.share[strip], table)
            if cell.strips > 1:
                _join_strips(table)
            else:
                _join_one_strip(table)
            _connect_to_channel(cell, channel, state, station, table)
        _follow_channel(cell, to_segments, table)
        for lane in range(min(LANES, len(f) - start)):
            Z[start + lane] += share * over(get(table, _Y, lane))


@compiled
def _constant_phase(f: float, exponent: float, turn: complex) -> complex:
    """w0 (s / w0)^exponent, where `turn` is i^exponent."""
    if exponent == 1:
        return complex(0, 2 * math.pi * f)
    size = 2 * math.pi * F_DOUBLE_LAYER * math.pow(abs(f) / F_DOUBLE_LAYER, exponent)
    return complex(size * turn.real, math.copysign(size, f) * turn.imag)


@vectorised
def _cross_gdl(cell: Cell, table: Array) -> None:
    """W = tanh(phi) / psi, 1 / cosh(phi) and psi tanh(phi). Also clears the admittance."""
    in_gdl, gdl = cell.in_gdl, cell.plain_gdl
    half_time = in_gdl * gdl / 2
    for lane in range(LANES):
        s = get(table, _S, lane)
        x = math.sqrt(abs(s.imag) * half_time) + 1e-100  # phi = x (1 + i)
        near = min(x, 40.0)  # Beyond it, exp(-phi) is 0 to the last digit.
        decay, mean = exponential(complex(near, math.copysign(near, s.imag)) * (1 / 256), 8)
        half_sech = over(1 + decay * decay)
        tanhc = near / x * mean * (1 + decay) * half_sech
        put(table, _W, lane, gdl * tanhc)
        put(table, _SECH, lane, 2 * decay * half_sech)
        put(table, _STORAGE, lane, in_gdl * s * tanhc)
        put(table, _Y, lane, 0j)


@vectorised
def _cross_ribs(cell: Cell, table: Array) -> None:
    """Add the ripple of ribs.py to the plain GDL.

    If F holds the fluxes into the strips, per area of the cell, then their faces have the
    concentrations T c_h - Z F, and the channel gives up the flux `_OPENING` c_h + T F.
    """
    gdl, time = cell.plain_gdl, cell.in_gdl * cell.plain_gdl
    ports = cell.strips + 1  # Loops of a constant length would be unrolled, and slow to compile.
    for i in range(ports):
        for k in range(ports):
            for lane in range(LANES):
                put(table, _RIPPLE + PORTS * i + k, lane, complex(gdl * cell.fast[i, k]))
    for mode in range(SLOW_MODES):
        static = (cell.aspect * (mode + 1)) ** 2
        for lane in range(LANES):
            dynamic = time * get(table, _S, lane).imag  # phi^2 = static + i dynamic
            real = math.sqrt((math.sqrt(static * static + dynamic * dynamic) + static) / 2)
            decay, mean = exponential(complex(real, dynamic / (2 * real)) * (1 / 256), 8)
            # coth(phi / 2) / phi and tanh(phi / 2) / phi
            put(table, _SAME, lane, (1 + decay) * over(mean * complex(static, dynamic)))
            put(table, _OPPOSITE, lane, mean * over(1 + decay))
        for i in range(ports):
            for k in range(i, ports):  # The ripple is symmetric, so only half of it is kept.
                same = gdl * cell.shapes[2 * mode, i] * cell.shapes[2 * mode, k]
                opposite = gdl * cell.shapes[2 * mode + 1, i] * cell.shapes[2 * mode + 1, k]
                first = (_RIPPLE + PORTS * i + k) * ROW
                for place in range(ROW):
                    table[np.uintp(first + place)] += (
                        same * table[_SAME * ROW + place]
                        + opposite * table[_OPPOSITE * ROW + place]
                    )
    for lane in range(LANES):
        W, S, storage = get_three(table, _W, lane)
        narrowing = get(table, _RIPPLE, lane)
        g = over(1 + narrowing * storage)
        put(table, _OPENING, lane, g * storage)
        x = get_three(table, _RIPPLE + 1, lane)
        T = g * (S + x[0] * storage), g * (S + x[1] * storage), g * (S + x[2] * storage)
        put_three(table, _T, lane, T[0], T[1], T[2])
        t = x[0] - narrowing * S, x[1] - narrowing * S, x[2] - narrowing * S
        for i in range(STRIPS):
            for k in range(i, STRIPS):
                Z = W + get(table, _RIPPLE + PORTS * (i + 1) + k + 1, lane) - x[i] * S - T[i] * t[k]
                put(table, _Z + STRIPS * i + k, lane, Z)
                put(table, _Z + STRIPS * k + i, lane, Z)


@vectorised
def _cross_layer(cell: Cell, layer: Layer, state: State, strip: int, table: Array) -> None:
    """Sweep through the state's row `strip`, from the GDL to beyond the membrane.

    At a cut through the layer, let e be the perturbation of eta, n that of the oxygen flux towards
    the membrane, and u that of c at the GDL's face. All that lies on the GDL's side answers with

        j = j_e e + j_n n + j_u u        the proton current at the cut
        c = c_e e + c_n n + c_u u        the concentration at the cut
        N = N_e e + N_n n + N_u u        the oxygen flux out of the GDL

    Beyond the membrane, n is 0 and e is the loss. The steady state is eliminated in the same way.
    """
    for row in range(_J_E, _N_U + 1):
        for lane in range(LANES):
            put(table, row, lane, 1 + 0j if row in (_C_U, _N_N) else 0j)
    for i in range(len(layer.x) - 1, -1, -1):
        node, width = state.nodes[strip, i], layer.width[i]
        _pass_node(node.r_c, node.r_y / cell.b, width * cell.C, width * cell.in_layer, table)
        _pass_resistances(layer.protons[i], layer.oxygen[i], table)


@vectorised
def _pass_node(r_c: float, r_e: float, C: float, held: float, table: Array) -> None:
    """Move the cut past a node with the reaction r_c c + r_e e, which stores charge and oxygen."""
    # A division is slow. In a loop of its own, those of all lanes overlap.
    for lane in range(LANES):
        sink = complex(r_c, held * get(table, _S, lane).imag)
        put(table, _PIVOT, lane, over(1 - get(table, _C_N, lane) * sink))
    for lane in range(LANES):
        s, d = complex(0, get(table, _S, lane).imag), get(table, _PIVOT, lane)
        j_e, j_n, j_u = get_three(table, _J_E, lane)
        c_e, c_n, c_u = get_three(table, _C_E, lane)
        N_e, N_n, N_u = get_three(table, _N_E, lane)
        c_e, c_n, c_u = d * (c_e + c_n * r_e), d * c_n, d * c_u
        # The flux at the old cut is n_e e + d n + n_u u.
        sink = r_c + s * held
        n_e, n_u = sink * c_e + r_e, sink * c_u
        j_e = j_e + j_n * n_e + r_c * c_e + r_e + get(table, _CHARGING, lane) * C
        put_three(table, _J_E, lane, j_e, j_n * d + r_c * c_n, j_u + j_n * n_u + r_c * c_u)
        put_three(table, _C_E, lane, c_e, c_n, c_u)
        put_three(table, _N_E, lane, N_e + N_n * n_e, N_n * d, N_u + N_n * n_u)


@vectorised
def _pass_resistances(protons: float, oxygen: float, table: Array) -> None:
    """Move the cut past the resistances between two nodes."""
    for lane in range(LANES):
        put(table, _PIVOT, lane, over(1 + protons * get(table, _J_E, lane)))
    for lane in range(LANES):
        p = get(table, _PIVOT, lane)
        j_e, j_n, j_u = get_three(table, _J_E, lane)
        c_e, c_n, c_u = get_three(table, _C_E, lane)
        N_e, N_n, N_u = get_three(table, _N_E, lane)
        j_e, j_n, j_u = p * j_e, p * j_n, p * j_u
        # At the old cut, e is p e + e_n n + e_u u.
        e_n, e_u = -protons * j_n, -protons * j_u
        put_three(table, _J_E, lane, j_e, j_n, j_u)
        put_three(table, _C_E, lane, p * c_e, c_n + c_e * e_n - oxygen, c_u + c_e * e_u)
        put_three(table, _N_E, lane, p * N_e, N_n + N_e * e_n, N_u + N_e * e_u)


@vectorised
def _join_one_strip(table: Array) -> None:
    """Put a GDL without ribs behind the layer. `_connect_to_channel` says what this leaves."""
    for lane in range(LANES):
        W, S, storage = get_three(table, _W, lane)
        j_e, _, j_u = get_three(table, _J_E, lane)
        N_e, _, N_u = get_three(table, _N_E, lane)
        g = over(1 + N_u * W)
        put_three(table, _BETA, lane, storage + g * N_u * S * S, g * S * N_e, g * S * j_u)
        put(table, _CURRENT, lane, j_e - g * W * j_u * N_e)


@vectorised
def _keep_strip(strip: int, share: float, table: Array) -> None:
    """Set the results of `_cross_layer` aside, per area of the cell."""
    for number, row in enumerate((_J_E, _J_U, _N_E, _N_U)):
        first = (_STRIPS + STRIPS * number + strip) * ROW
        for place in range(ROW):
            table[np.uintp(first + place)] = share * table[np.uintp(row * ROW + place)]


@vectorised
def _join_strips(table: Array) -> None:
    """As `_join_one_strip`, with ribs. The faces have (1 + Z N_u) u = T c_h - Z N_e e."""
    for lane in range(LANES):
        j_e, j_u = get_three(table, _STRIPS, lane), get_three(table, _STRIPS + 3, lane)
        N_e, N_u = get_three(table, _STRIPS + 6, lane), get_three(table, _STRIPS + 9, lane)
        T, Z_0 = get_three(table, _T, lane), get_three(table, _Z, lane)
        Z_1, Z_2 = get_three(table, _Z + 3, lane), get_three(table, _Z + 6, lane)
        # The matrix by columns, and the rows of its inverse times the determinant.
        first = 1 + Z_0[0] * N_u[0], Z_0[1] * N_u[0], Z_0[2] * N_u[0]
        second = Z_1[0] * N_u[1], 1 + Z_1[1] * N_u[1], Z_1[2] * N_u[1]
        third = Z_2[0] * N_u[2], Z_2[1] * N_u[2], 1 + Z_2[2] * N_u[2]
        x, y, z = cross(second, third), cross(third, first), cross(first, second)
        g = over(dot(x, first))
        fall = dot(Z_0, N_e), dot(Z_1, N_e), dot(Z_2, N_e)
        u_h = g * dot(x, T), g * dot(y, T), g * dot(z, T)
        u_e = -g * dot(x, fall), -g * dot(y, fall), -g * dot(z, fall)
        taken = get(table, _OPENING, lane) + dot((T[0] * N_u[0], T[1] * N_u[1], T[2] * N_u[2]), u_h)
        # The GDL is reciprocal: a strip draws on the channel as much as it feels the channel.
        put_three(table, _BETA, lane, taken, dot(u_h, N_e), dot(u_h, j_u))
        put(table, _CURRENT, lane, j_e[0] + j_e[1] + j_e[2] + dot(u_e, j_u))


@vectorised
def _connect_to_channel(
    cell: Cell, channel: Channel, state: State, station: int, table: Array
) -> None:
    """Find the coefficients of the channel's equation at one station.

    The rows from `_BETA` on hold the flux out of the channel for a unit c_h and for a unit loss,
    and then the current for each of these.

    With u = -ln c_h, and v the perturbation of c_h over c_h, a unit loss gives

        dv/du = (1 - beta) v - source        dJ/du = gain c_h v + (the current at v = 0) dz/du

    All three are constant if protons move freely, so they interpolate well. The last term is
    integrated here, by Gauss's rule.
    """
    j, over_K = state.stations[station].j, state.stations[station].over_K
    dz_du, du, in_channel = cell.supply * over_K, cell.a * channel.weight[station], cell.in_channel
    for lane in range(LANES):
        flux_h, flux_e, current_h = get_three(table, _BETA, lane)
        beta = (get(table, _S, lane) * in_channel + flux_h) * over_K
        put_three(table, _BETA, lane, beta, flux_e * (1 / j), current_h * dz_du)
        put(table, _Y, lane, get(table, _Y, lane) + get(table, _CURRENT, lane) * (dz_du * du))
    # An unsigned index needs no test for being negative, which would prevent vector instructions.
    for place in range(3 * ROW):
        table[np.uintp((_STATIONS + 3 * station) * ROW + place)] = table[_BETA * ROW + place]


@vectorised
def _follow_channel(cell: Cell, to_segments: Array, table: Array) -> None:
    """Add the current that the perturbed air causes downstream to the admittance.

    The equation is stiff and oscillates, so each segment is integrated exactly, with the
    coefficients of its middle.
    """
    segments, stations = to_segments.shape
    du = cell.a / segments
    used = -math.expm1(-du)  # The fraction of its oxygen that the air loses in one segment.
    c_h = 1.0
    for lane in range(LANES):
        put(table, _V, lane, 0j)
    for segment in range(segments):
        for place in range(3 * ROW):
            table[_BETA * ROW + place] = 0.0
        for station in range(stations):
            weight, first = to_segments[segment, station], (_STATIONS + 3 * station) * ROW
            for place in range(3 * ROW):
                table[_BETA * ROW + place] += weight * table[np.uintp(first + place)]
        for lane in range(LANES):
            beta, source, gain = get_three(table, _BETA, lane)
            v = get(table, _V, lane)
            _, mean = exponential((beta - 1) * (du / 8), 3)
            change = ((1 - beta) * v - source) * mean * du
            # The integral of c_h v over the segment follows from its oxygen balance.
            integral = ((v - source) * used - change * (1 - used)) * over(beta) * c_h
            put(table, _V, lane, v + change)
            put(table, _Y, lane, get(table, _Y, lane) + gain * integral)
        c_h *= 1 - used
