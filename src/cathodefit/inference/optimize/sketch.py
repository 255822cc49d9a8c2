"""A cheap stand-in for a spectrum's chi-square, on which to search for minima.

Impedance is smooth in log frequency. So the model is computed at a few frequencies, and a spline
carries it to the measured ones. Every point still counts, with its own weight.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from cathodefit._types import Array
from cathodefit.inference.problem import IMPOSSIBLE, Block, Standardizer, Term

_COSTLY, _CHEAP = 16, 96
"""How many frequencies a model is computed at. The costly one takes 16 at a time."""
_DECADES = 5.5
"""A longer sweep gets twice as many."""


def sketch(block: Block, standardize: Standardizer, near: Array | None, *, linear: bool) -> Term:
    """Like `block.term(standardize)`, which it is where a sketch would save little.

    Parameters
    ----------
    block, standardize
        The spectrum and its weights.
    near
        The block's coordinates at a good fit, if one is known. The spline then has to carry only
        the difference from that curve, so for any good fit its error all but vanishes.
    linear
        Whether `standardize` is. All points then reduce to about two residuals a frequency.
    """
    f, z = block.spectrum.frequency, block.spectrum.impedance
    count = _COSTLY if block.model.costly else _CHEAP
    count *= 1 + bool(f[-1] > 10**_DECADES * f[0])
    if len(np.unique(f)) < 1.5 * count:
        return block.term(standardize)
    nodes = np.geomspace(f[0], f[-1], count)
    spline = CubicSpline(np.log(nodes), np.eye(count))(np.log(f)).T
    missed = -z
    if near is not None:
        known = block.values(near)
        with np.errstate(all="ignore"):
            exact, rough = (
                block.model.predict(f, known),
                block.model.predict(nodes, known) + 0 * nodes,
            )
            missed = np.nan_to_num(exact - rough @ spline, posinf=0, neginf=0) - z
    # The residuals are linear in the real and imaginary part at each node, and in a constant 1.
    rows = block.weighted(np.vstack([np.kron(spline, [[1], [1j]]), missed]))
    if linear:  # Only the sum of squares matters, which a QR decomposition keeps.
        rows = np.linalg.qr(np.ascontiguousarray(standardize(rows)).view(float).T, mode="r").T

    def residuals(own: Array) -> Array:
        with np.errstate(all="ignore"):
            model = np.empty((*own.shape[:-1], count), complex)
            model[...] = block.model.predict(nodes, block.values(own))
            found = model.view(float) @ rows[:-1] + rows[-1]
            found = found if linear else standardize(found).view(float)
        return np.where(np.isfinite(found), found, IMPOSSIBLE * IMPOSSIBLE)

    return Term(block.columns, residuals)
