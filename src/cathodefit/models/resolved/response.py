"""The linear response of a steady state to a small alternating loss.

Nearly all of the time of a fit is spent here, so the frequencies are taken `LANES` at a time. The
loop over them is always the innermost, and holds nothing but arithmetic, which the compiler turns
into vector instructions. For that, complex numbers are kept in a flat *table* of real ones: each
row has `LANES` real parts, and then as many imaginary parts.
"""

import math

import numpy as np

from cathodefit._types import Array
from cathodefit.models.resolved._compile import allocating, vectorised
from cathodefit.models.resolved.cell import Cell
from cathodefit.models.resolved.mesh import Channel, Layer
from cathodefit.models.resolved.steady_state import State

LANES = 16
_ROW = 2 * LANES

# The rows of the table.
_S, _W, _SECH, _STORAGE = range(4)  # s, and the GDL
_J_E, _J_N, _J_U, _C_E, _C_N, _C_U, _N_E, _N_N, _N_U = range(4, 13)  # the layer: see `_cross_layer`
_BETA, _SOURCE, _GAIN = range(13, 16)  # one segment: see `_connect_to_channel`
_PIVOT, _V, _Y = range(16, 19)  # scratch, the march along the channel, and the cell's admittance
_STATIONS = 19  # From here on, beta, source and gain of each station.


@allocating
def add_impedance(
    cell: Cell, layer: Layer, channel: Channel, to_segments: Array, state: State, f: Array,
    share: float, Z: Array,
) -> None:  # fmt: skip
    """Add `share` times the impedance on one mesh, at `f` in Hz, to `Z` in ohm cm2."""
    stations = len(channel.u)
    table = np.empty((_STATIONS + 3 * stations) * _ROW)
    for start in range(0, len(f), LANES):
        for lane in range(LANES):
            # Spare lanes repeat the last frequency, so that all go through the same instructions.
            _put(table, _S, lane, 2j * math.pi * f[min(start + lane, len(f) - 1)])
        _cross_gdl(cell, table)
        for station in range(stations):
            _cross_layer(cell, layer, state, station, table)
            _connect_to_channel(cell, channel, state, station, table)
        _follow_channel(cell, to_segments, table)
        for lane in range(min(LANES, len(f) - start)):
            Z[start + lane] += share * _over(_get(table, _Y, lane))


@vectorised
def _cross_gdl(cell: Cell, table: Array) -> None:
    """W = tanh(phi) / psi, 1 / cosh(phi) and psi tanh(phi). Also clears the admittance."""
    half_time = cell.in_gdl * cell.gdl / 2
    in_gdl, gdl = cell.in_gdl, cell.gdl
    for lane in range(LANES):
        s = _get(table, _S, lane)
        x = math.sqrt(abs(s.imag) * half_time) + 1e-100  # phi = x (1 + i)
        near = min(x, 40.0)  # Beyond it, exp(-phi) is 0 to the last digit.
        decay, mean = _exponential(complex(near, math.copysign(near, s.imag)) * (1 / 256), 8)
        half_sech = _over(1 + decay * decay)
        tanhc = near / x * mean * (1 + decay) * half_sech
        _put(table, _W, lane, gdl * tanhc)
        _put(table, _SECH, lane, 2 * decay * half_sech)
        _put(table, _STORAGE, lane, in_gdl * s * tanhc)
        _put(table, _Y, lane, 0j)


@vectorised
def _cross_layer(cell: Cell, layer: Layer, state: State, station: int, table: Array) -> None:
    """Sweep through the catalyst layer of one station, from the GDL to beyond the membrane.

    At a cut through the layer, let e be the perturbation of eta, n that of the oxygen flux towards
    the membrane, and u that of c at the GDL's face. All that lies on the GDL's side answers with

        j = j_e e + j_n n + j_u u        the proton current at the cut
        c = c_e e + c_n n + c_u u        the concentration at the cut
        N = N_e e + N_n n + N_u u        the oxygen flux out of the GDL

    Beyond the membrane, n is 0 and e is the loss. The steady state is eliminated in the same way.
    """
    for row in range(_J_E, _N_U + 1):
        for lane in range(LANES):
            _put(table, row, lane, 1 + 0j if row in (_C_U, _N_N) else 0j)
    for i in range(len(layer.x) - 1, -1, -1):
        r_c, r_e = state.uptake[station, i], state.slope[station, i] / cell.b
        _pass_node(r_c, r_e, layer.width[i] * cell.C, layer.width[i] * cell.in_layer, table)
        _pass_resistances(layer.protons[i], layer.oxygen[i], table)


@vectorised
def _pass_node(r_c: float, r_e: float, C: float, held: float, table: Array) -> None:
    """Move the cut past a node with the reaction r_c c + r_e e, which stores charge and oxygen."""
    # A division is slow. In a loop of its own, those of all lanes overlap.
    for lane in range(LANES):
        sink = complex(r_c, held * _get(table, _S, lane).imag)
        _put(table, _PIVOT, lane, _over(1 - _get(table, _C_N, lane) * sink))
    for lane in range(LANES):
        s, d = complex(0, _get(table, _S, lane).imag), _get(table, _PIVOT, lane)
        j_e, j_n, j_u = _get_three(table, _J_E, lane)
        c_e, c_n, c_u = _get_three(table, _C_E, lane)
        N_e, N_n, N_u = _get_three(table, _N_E, lane)
        c_e, c_n, c_u = d * (c_e + c_n * r_e), d * c_n, d * c_u
        # The flux at the old cut is n_e e + d n + n_u u.
        sink = r_c + s * held
        n_e, n_u = sink * c_e + r_e, sink * c_u
        j_e = j_e + j_n * n_e + r_c * c_e + r_e + s * C
        _put_three(table, _J_E, lane, j_e, j_n * d + r_c * c_n, j_u + j_n * n_u + r_c * c_u)
        _put_three(table, _C_E, lane, c_e, c_n, c_u)
        _put_three(table, _N_E, lane, N_e + N_n * n_e, N_n * d, N_u + N_n * n_u)


@vectorised
def _pass_resistances(protons: float, oxygen: float, table: Array) -> None:
    """Move the cut past the resistances between two nodes."""
    for lane in range(LANES):
        _put(table, _PIVOT, lane, _over(1 + protons * _get(table, _J_E, lane)))
    for lane in range(LANES):
        p = _get(table, _PIVOT, lane)
        j_e, j_n, j_u = _get_three(table, _J_E, lane)
        c_e, c_n, c_u = _get_three(table, _C_E, lane)
        N_e, N_n, N_u = _get_three(table, _N_E, lane)
        j_e, j_n, j_u = p * j_e, p * j_n, p * j_u
        # At the old cut, e is p e + e_n n + e_u u.
        e_n, e_u = -protons * j_n, -protons * j_u
        _put_three(table, _J_E, lane, j_e, j_n, j_u)
        _put_three(table, _C_E, lane, p * c_e, c_n + c_e * e_n - oxygen, c_u + c_e * e_u)
        _put_three(table, _N_E, lane, p * N_e, N_n + N_e * e_n, N_u + N_e * e_u)


@vectorised
def _connect_to_channel(
    cell: Cell, channel: Channel, state: State, station: int, table: Array
) -> None:
    """Put the GDL behind the layer, and find the coefficients of the channel's equation.

    With u = -ln c_h, and v the perturbation of c_h over c_h, a unit loss gives

        dv/du = (1 - beta) v - source        dJ/du = gain c_h v + (the current at v = 0) dz/du

    All three are constant if protons move freely, so they interpolate well. The last term is
    integrated here, by Gauss's rule.
    """
    j, over_K = state.j[station], state.over_K[station]
    dz_du, du, in_channel = cell.supply * over_K, cell.a * channel.weight[station], cell.in_channel
    for lane in range(LANES):
        s = _get(table, _S, lane)
        W, S, storage = _get_three(table, _W, lane)
        j_e, _, j_u = _get_three(table, _J_E, lane)
        N_e, _, N_u = _get_three(table, _N_E, lane)
        g = _over(1 + N_u * W)
        beta = (s * in_channel + storage + g * N_u * S * S) * over_K
        _put_three(table, _BETA, lane, beta, g * S * N_e * (1 / j), g * S * j_u * dz_du)
        _put(table, _Y, lane, _get(table, _Y, lane) + (j_e - g * W * j_u * N_e) * (dz_du * du))
    # An unsigned index needs no test for being negative, which would prevent vector instructions.
    for place in range(3 * _ROW):
        table[np.uintp((_STATIONS + 3 * station) * _ROW + place)] = table[_BETA * _ROW + place]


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
        _put(table, _V, lane, 0j)
    for segment in range(segments):
        for place in range(3 * _ROW):
            table[_BETA * _ROW + place] = 0.0
        for station in range(stations):
            weight, first = to_segments[segment, station], (_STATIONS + 3 * station) * _ROW
            for place in range(3 * _ROW):
                table[_BETA * _ROW + place] += weight * table[np.uintp(first + place)]
        for lane in range(LANES):
            beta, source, gain = _get_three(table, _BETA, lane)
            v = _get(table, _V, lane)
            _, mean = _exponential((beta - 1) * (du / 8), 3)
            change = ((1 - beta) * v - source) * mean * du
            # The integral of c_h v over the segment follows from its oxygen balance.
            integral = ((v - source) * used - change * (1 - used)) * _over(beta) * c_h
            _put(table, _V, lane, v + change)
            _put(table, _Y, lane, _get(table, _Y, lane) + gain * integral)
        c_h *= 1 - used


@vectorised
def _exponential(z: complex, doublings: int) -> tuple[complex, complex]:
    """exp(-x) and (1 - exp(-x)) / x at x = z 2^doublings, by scaling and squaring.

    It starts from the (2, 2) Pade approximant, which is bounded however large z is. The library's
    exponential has no vector form.
    """
    mean = _over(1 + z * (0.5 + z * (1 / 12)))
    decay = 1 - z * mean
    for _ in range(doublings):
        mean, decay = mean * (1 + decay) * 0.5, decay * decay
    return decay, mean


@vectorised
def _over(z: complex) -> complex:
    """1 / z, without the branches of a complex division."""
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@vectorised
def _get(table: Array, row: int, lane: int) -> complex:
    return complex(table[row * _ROW + lane], table[row * _ROW + LANES + lane])


@vectorised
def _put(table: Array, row: int, lane: int, z: complex) -> None:
    table[row * _ROW + lane], table[row * _ROW + LANES + lane] = z.real, z.imag


@vectorised
def _get_three(table: Array, row: int, lane: int) -> tuple[complex, complex, complex]:
    return _get(table, row, lane), _get(table, row + 1, lane), _get(table, row + 2, lane)


@vectorised
def _put_three(table: Array, row: int, lane: int, x: complex, y: complex, z: complex) -> None:
    _put(table, row, lane, x)
    _put(table, row + 1, lane, y)
    _put(table, row + 2, lane, z)
