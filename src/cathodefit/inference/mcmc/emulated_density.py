"""An emulator of a costly posterior: its height and its slope, at a small part of the cost.

It is a spectrum's residuals that are emulated, and not their sum of squares. They are smooth where
that is a sharp valley, and each evaluation of the model teaches a hundred of them. Nothing here
has to be exact: the emulator only proposes, and the true density accepts or rejects.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.emulator import Factors, Polynomial
from cathodefit.inference.mcmc.scores import Scores, rarity
from cathodefit.inference.mcmc.target import Misfit, Target

Slope = Callable[[Array], tuple[Array, Array]]
"""From scores, a column for each walker, to half of chi-square and its gradient."""

_COMPONENTS = 20
"""A spectrum's residuals vary in only so many ways, its principal components."""
_TRAINING = 7000
_NEAR, _FAR = 20.0, 600.0
"""A rise in chi-square that halves the say of a point in the fit, and one that rules it out."""
_SHAPES = (20, 4)
"""At how many values of its first and its other coordinates the noise is prepared."""


class EmulatedDensity:
    """The emulators of all spectra, as a function of the `scores` of the `moving` coordinates."""

    def __init__(self, target: Target, samples: Array, rng: np.random.RandomState) -> None:
        self.moving = np.unique(np.concatenate([each.columns for each in target.misfits]))
        box = target.lower[self.moving], target.upper[self.moving]
        self.scores = Scores.fit(samples[:, self.moving], *box)
        self.rows = [np.searchsorted(self.moving, each.columns) for each in target.misfits]
        self._spectra = [
            _Spectrum(misfit, self.scores.only(rows), samples, rng)
            for misfit, rows in zip(target.misfits, self.rows, strict=True)
        ]

    def under_noise_of(self, points: Array) -> Slope:
        """The potential that each walker sees, with the noise held as it is at its point."""
        parts = [each.under_noise_of(points) for each in self._spectra]

        def slope(scores: Array) -> tuple[Array, Array]:
            height, gradient = np.zeros(scores.shape[1]), np.zeros(scores.shape)
            for rows, part in zip(self.rows, parts, strict=True):
                own_height, own_gradient = part(scores[rows])
                height += own_height
                gradient[rows] += own_gradient
            return height, gradient

        return slope


class _Spectrum:
    """One spectrum's chi-square, as a quadratic form in the outputs of a polynomial."""

    def __init__(
        self, misfit: Misfit, scores: Scores, samples: Array, rng: np.random.RandomState
    ) -> None:
        self._shape, size = misfit.shape, misfit.size
        shapes, usual = samples[:, misfit.shape], np.median(samples[:, misfit.shape], axis=0)
        at_walkers = misfit.residuals(samples[:256, misfit.columns])
        centre = np.median(at_walkers[:, :size], axis=0)
        standardize = misfit.standardizer(centre, usual)

        def chi_square(found: Array) -> Array:
            squares = np.square(standardize(found[:, :size])).sum(axis=1)
            return np.asarray(squares + np.square(found[:, size:]).sum(axis=1))

        points, residuals = misfit.residuals.recall()
        seen = scores.of(points)
        rise = np.maximum(chi_square(residuals) - np.quantile(chi_square(at_walkers), 0.9), 0)
        usable = np.flatnonzero((rise < _FAR) & np.isfinite(seen).all(axis=1))
        kept = rng.permutation(usable)[:_TRAINING]
        seen, residuals = seen[kept], residuals[kept]
        weights = rarity(seen.T) / (1 + rise[kept] / _NEAR) ** 2

        spectrum, rest = residuals[:, :size] - centre, residuals[:, size:]
        axes = np.linalg.eigh((spectrum.T * weights) @ spectrum)[1][:, ::-1][:, :_COMPONENTS].T
        # Components in units of the usual noise, so that the fit cares for what matters.
        strengths, turn = np.linalg.eigh(_quadratic(standardize, centre, axes)[0])
        units = np.sqrt(np.maximum(strengths, 1e-12 * strengths.max()))
        outputs = np.hstack([spectrum @ axes.T @ turn * units, rest]).T
        axes = (turn / units).T @ axes

        self._factors = Factors(scores, samples[:, misfit.columns])
        factors = self._factors(seen.T)[0].astype(float)
        self._polynomial = Polynomial.fit(factors, outputs, weights, joining=60)

        counts = [_SHAPES[min(index, 1)] for index in range(len(usual))]
        levels = [np.quantile(x, (np.arange(2 * n) + 1)[:-1] / (2 * n))
                  for x, n in zip(shapes.T, counts, strict=True)]  # fmt: skip
        self._edges = [each[1::2] for each in levels]
        forms = [
            _quadratic(misfit.standardizer(centre, np.array(shape)), centre, axes)
            for shape in product(*(each[::2] for each in levels))
        ]
        self._stiffness, self._tilt = (np.array(x, np.float32) for x in zip(*forms, strict=True))

    def under_noise_of(self, points: Array) -> Slope:
        nearest = np.zeros(len(points), dtype=int)
        for edges, x in zip(self._edges, points[:, self._shape].T, strict=True):
            nearest = nearest * (len(edges) + 1) + np.searchsorted(edges, x)
        stiffness, tilt = self._stiffness[nearest], self._tilt[nearest].T
        count = len(tilt)

        def slope(scores: Array) -> tuple[Array, Array]:
            factors, rises = self._factors(scores)
            outputs, slopes = self._polynomial.values(factors)
            pull = outputs.copy()
            pull[:count] = (stiffness @ outputs[:count].T[..., None])[..., 0].T + tilt
            height = (np.einsum("kn,kn->n", pull, outputs) + (tilt * outputs[:count]).sum(0)) / 2
            by_factors = self._polynomial.gradient(slopes, pull)
            return height, self._factors.to_scores @ (by_factors * rises)

        return slope


def _quadratic(
    standardize: Callable[[Array], Array], centre: Array, axes: Array
) -> tuple[Array, Array]:
    """Chi-square at centre + a axes is a . stiffness . a + 2 tilt . a, and a constant."""
    step = 1e-6 / np.abs(axes).max()
    found = standardize(np.vstack([centre, centre + step * axes]))
    rows = (found[1:] - found[0]) / step
    return rows @ rows.T, rows @ found[0]
