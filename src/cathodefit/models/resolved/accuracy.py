"""How far a mesh can be trusted, judged from the steady state that was found on it.

Most cells need only the coarsest mesh. Those close to a limiting current, or with a sharp reaction
front, need a far finer one. To switch meshes at a threshold would put a step into the impedance,
which ruins finite differences. So trust fades over a window, in which both meshes are blended.

The weights and windows are empirical. They aim at 0.2 % in the impedance of cells drawn from the
typical values, which benchmarks/resolved_accuracy.py measures.
"""

import math

from cathodefit.models.resolved._compile import compiled
from cathodefit.models.resolved.cell import Cell
from cathodefit.models.resolved.mesh import Channel
from cathodefit.models.resolved.steady_state import State


@compiled
def trust_in_layer(
    cell: Cell, channel: Channel, coarse: State, fine: State, refinement: int
) -> float:
    """From 1 down to 0, as the two meshes disagree, or w jumps between reacting nodes."""
    on_coarse = on_fine = jumps = 0.0
    for number in range(len(channel.u)):
        weight, station = channel.weight[number], coarse.stations[number]
        on_coarse += weight * station.over_K * station.gain
        on_fine += weight * fine.stations[number].over_K * fine.stations[number].gain
        for strip in range(cell.strips):
            row = number * cell.strips + strip
            for i in range(1, coarse.nodes.shape[1]):
                left, right = coarse.nodes[row, i - 1], coarse.nodes[row, i]
                reacting = cell.share[strip] * (left.r_y + right.r_y) / (2 * station.j)
                jumps += weight * reacting * (right.w - left.w) ** 2
    doubt = math.hypot(on_coarse / on_fine - 1, 0.03 * jumps)
    return _fade(doubt * refinement**2, 0.007, 0.011)


@compiled
def trust_in_channel(cell: Cell, channel: Channel, state: State, refinement: int) -> float:
    """From 1 down to 0, as the stations differ more than a polynomial through them can follow."""
    stations = len(channel.u)
    step = cell.a / stations**2  # The error of the segments goes as this.
    squares = (0.1 * cell.a * step) ** 2 + step**2 * _variation(channel, state, 1)
    squares += _variation(channel, state, stations - 1)
    if stations > 3:  # The highest term alone can vanish by chance.
        squares += 0.1 * _variation(channel, state, stations - 2)
    return _fade(math.sqrt(squares) * refinement, 0.035, 0.055)


@compiled
def _variation(channel: Channel, state: State, degree: int) -> float:
    """The squared Legendre coefficients of one degree of 1 / K and the gain, over their means."""
    over_K = mean_over_K = gain = mean_gain = 0.0
    for number in range(len(channel.u)):
        station = state.stations[number]
        over_K += channel.to_series[degree, number] * station.over_K
        gain += channel.to_series[degree, number] * station.gain
        mean_over_K += channel.weight[number] * station.over_K
        mean_gain += channel.weight[number] * station.gain
    return (over_K / mean_over_K) ** 2 + (gain / mean_gain) ** 2


@compiled
def _fade(doubt: float, low: float, high: float) -> float:
    """1 below `low`, 0 above `high`, and a step with two continuous derivatives in between."""
    if not doubt < high:
        return 0.0
    if doubt <= low:
        return 1.0
    t = (high - doubt) / (high - low)
    return t**3 * (10 - 15 * t + 6 * t * t)
