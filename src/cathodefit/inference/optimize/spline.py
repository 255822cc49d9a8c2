"""A cheap stand-in for a spectrum's chi-square, on which to search for minima.

A cell's impedance is smooth in log frequency. So the model is computed at a few frequencies, and a
spline carries it to the measured ones. Every point still counts, with its own weight.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from cathodefit._types import Array
from cathodefit.inference.measurements import IMPOSSIBLE, SpectrumResiduals, Term

_NO_SOLUTION = 1e3 * IMPOSSIBLE
_DECADES = 5.5
"""A longer sweep gets twice the model's `spline_nodes`."""


def on_spline(terms: Sequence[Term], near: Array | None, *, fine: bool = False) -> list[Term]:
    """The `terms`, with each spectrum's model replaced by a spline where that saves time.

    `near` is a good fit, if one is known. The spline then has to carry only the difference from its
    curve, so for any other good fit the error all but vanishes. A `fine` one has twice the nodes.
    """
    return [
        Term(columns, _interpolated(each, None if near is None else near[columns], fine))
        if isinstance(each, SpectrumResiduals)
        else Term(columns, each)
        for columns, each in terms
    ]


def _interpolated(
    exact: SpectrumResiduals, near: Array | None, fine: bool
) -> Callable[[Array], Array]:
    spectrum, standardize = exact.spectrum, exact.standardize
    f, z = spectrum.data.frequency, spectrum.data.impedance
    count = spectrum.model.spline_nodes * (1 + bool(fine or f[-1] > 10**_DECADES * f[0]))
    if not count or len(np.unique(f)) < 1.5 * count:
        return exact
    nodes = np.geomspace(f[0], f[-1], count)
    spline = CubicSpline(np.log(nodes), np.eye(count))(np.log(f)).T
    missed = -z
    if near is not None:
        known = spectrum.sources.values(near)
        with np.errstate(all="ignore"):
            rough = np.broadcast_to(spectrum.model.predict(nodes, known), count) @ spline
            missed = np.nan_to_num(spectrum.model.predict(f, known) - rough, posinf=0, neginf=0) - z
    # The residuals are linear in the real and imaginary part at each node, and in a constant 1.
    rows = spectrum.weighted(np.vstack([np.kron(spline, [[1], [1j]]), missed]))
    # Unless outliers are softened, the weights are linear too. Then only the sum of squares
    # matters, and a QR decomposition keeps it with about two residuals for each node.
    probe = np.ones(len(f), complex)
    if linear := np.allclose(standardize(2 * probe), 2 * standardize(probe)):
        rows = np.ascontiguousarray(standardize(rows)).view(float)
        rows = np.asarray(np.linalg.qr(rows.T, mode="r")).T

    def residuals(own: Array) -> Array:
        with np.errstate(all="ignore"):
            model = np.empty((*own.shape[:-1], count), complex)
            model[...] = spectrum.model.predict(nodes, spectrum.sources.values(own))
            found = model.view(float) @ rows[:-1] + rows[-1]
            found = found if linear else standardize(found).view(float)
        return np.where(np.abs(found) < _NO_SOLUTION, found, _NO_SOLUTION)

    return residuals
