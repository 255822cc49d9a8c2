"""A GDL with ribs on it, reduced to a few resistances between the channel and the catalyst layer.

Across half a channel and half a rib, the concentration is a series of cosines. The first mode is
the plain GDL. All others together are the *ripple*, which this module works out. It has four
ports: the channel's opening, and three strips of catalyst layer, one under the channel and two
under the rib. Resistances are in units of the plain GDL's, l_b / (q D_b). docs/models.md has the
equations.
"""

from typing import NamedTuple

import numpy as np

from cathodefit._types import Array

STRIPS = 3
PORTS = 1 + STRIPS
SLOW_MODES = 6
"""So many follow the frequency. The others are over before the oxygen's arcs are."""
_MODES = np.arange(1, 61)
"""Those beyond would add less than 1 % to the resistance of a usual GDL."""
_SHAPES = 3
"""Of the flux through the opening. All are singular at the rib's corner, as the true flux is."""


class Ribs(NamedTuple):
    """Each field has the axes of the parameters first.

    Attributes
    ----------
    share
        Of each strip, in the cell's area.
    network
        The steady fall of the concentration at one strip, for a unit flux into another.
    shapes
        For each slow mode and each port: the sum of the mode's amplitudes at the GDL's two faces,
        and their difference.
    fast
        The resistances between the ports that the other modes give.
    """

    share: Array
    network: Array
    shapes: Array
    fast: Array


def ribs(opening: Array, aspect: Array) -> Ribs:
    """Those of a plate whose channels cover the fraction `opening`, which is below 1.

    `aspect` is pi l_b sqrt(in_plane) over the distance from mid-channel to mid-rib: the number of
    e-folds by which the ripple's first mode fades through the GDL.
    """
    opening, aspect = np.broadcast_arrays(opening[..., None], aspect[..., None])
    # The outer strip ends where the oxygen under a wide rib runs out. Were it wider, it would draw
    # on oxygen that is not there, and leave the inner strip a negative concentration.
    outer = 1 / np.hypot(1 / (0.45 * (1 - opening)), np.pi / (1.2 * aspect))
    edges = np.concatenate([0 * opening, opening, opening + outer, np.ones_like(opening)], axis=-1)
    share = np.diff(edges)

    # A row for each port, and then for each further shape of the flux through the opening.
    top, bottom = np.zeros((2, *share.shape[:-1], STRIPS + _SHAPES, len(_MODES)))
    in_opening = [0, *range(PORTS, STRIPS + _SHAPES)]
    waves = np.pi * _MODES
    top[..., in_opening, :] = _even_bessels(waves * opening)
    sines = np.sin(waves * edges[..., None])
    bottom[..., 1:PORTS, :] = np.diff(sines, axis=-2) / (waves * share[..., None])
    # Each mode has a part that is the same at both faces, and one that is opposite.
    shapes = np.stack([top + bottom, top - bottom], axis=-1).reshape(*top.shape[:-1], -1)
    phi = aspect * _MODES
    tanh = np.tanh(phi / 2)
    resistances = np.stack([1 / (phi * tanh), tanh / phi], axis=-1).reshape(*phi.shape[:-1], 1, -1)
    whole = (shapes * resistances) @ shapes.swapaxes(-1, -2)
    # The modes beyond the last still tell apart strips, and shapes, that are too narrow for these.
    steps = np.diff(np.eye(STRIPS)) / (np.pi * _MODES[-1] * share[..., None])
    whole[..., 1:PORTS, 1:PORTS] += steps @ steps.swapaxes(-1, -2) / (2 * aspect[..., None])
    whole[..., PORTS:, PORTS:] += 1e-12 * np.eye(_SHAPES - 1)

    # The further shapes make the concentration even across the opening. They follow the ports at
    # every frequency as they do in the steady state, which is an error of the second order.
    following = -np.linalg.solve(whole[..., PORTS:, PORTS:], whole[..., PORTS:, :PORTS])
    ripple = whole[..., :PORTS, :PORTS] + whole[..., :PORTS, PORTS:] @ following
    slow = shapes[..., : 2 * SLOW_MODES]
    slow = slow[..., :PORTS, :] + following.swapaxes(-1, -2) @ slow[..., PORTS:, :]
    fast = ripple - (slow * resistances[..., : 2 * SLOW_MODES]) @ slow.swapaxes(-1, -2)
    # In the steady state, all that the strips take comes through the opening.
    network = 1 + ripple[..., :1, :1] - ripple[..., :1, 1:] - ripple[..., 1:, :1]
    return Ribs(share, network + ripple[..., 1:, 1:], slow.swapaxes(-1, -2), fast)


def _even_bessels(x: Array) -> Array:
    """J_0, J_2 and so on, on a new axis before the last."""
    from scipy.special import j0, j1, jv

    found = [j0(x), j1(x)]
    for n in range(1, 2 * _SHAPES - 2):
        found.append(2 * n / x * found[n] - found[n - 1])
    even = np.stack(found[::2], axis=-1)
    # That recurrence is many times as fast as jv, but loses digits where x is below the order.
    small = x < _SHAPES
    even[small] = jv(2 * np.arange(_SHAPES), x[small][:, None])
    return even.swapaxes(-1, -2)
