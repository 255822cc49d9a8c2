"""A mixture of Student-t distributions, fitted to samples and used to propose new ones.

A proposal that resembles the posterior gives nearly independent draws. Several components follow
what the straightening has left bent, and heavy tails keep a walker from sticking where the proposal
is thinner than the posterior.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from cathodefit._types import Array

_FREEDOM = 20.0
_GUARD_FREEDOM, _GUARD_WEIGHT = 3.0, 0.1
"""A last, heavy-tailed component covers all samples, so that no walker sticks in a tail."""
_PATCH_FREEDOM, _PATCH_WEIGHT = 4.0, 0.06
_SHORTEST_STRIDE = 0.15


@dataclass(frozen=True, eq=False)
class Mixture:
    """A row for each component. `factors` are Cholesky factors, `freedom` degrees of freedom."""

    weights: Array
    means: Array
    factors: Array
    freedom: Array

    @classmethod
    def fit(cls, samples: Array, components: int, rng: np.random.RandomState) -> "Mixture":
        """Expectation-maximisation (Dempster, Laird and Rubin 1977), from random centres."""
        centres = samples[rng.choice(len(samples), components, replace=False)]
        nearest = (samples @ centres.T - np.square(centres).sum(axis=1) / 2).argmax(axis=1)
        mixture = cls._from_shares(samples, np.eye(components)[nearest])
        for _ in range(12 if components > 1 else 0):
            mixture = cls._from_shares(samples, mixture._shares(samples)[0])
        return mixture._with([samples], _GUARD_WEIGHT, _GUARD_FREEDOM, widening=1.2)

    def patched(self, samples: Array, log_density: Array) -> "Mixture":
        """Add components where the target most exceeds the mixture: walkers would stick there."""
        order = np.argsort(self._shares(samples)[1] - log_density)
        worst = [samples[order[: len(order) // share]] for share in (100, 20)]
        return self._with(worst, _PATCH_WEIGHT, _PATCH_FREEDOM)

    def _with(
        self, sets: list[Array], weight: float, freedom: float, widening: float = 1
    ) -> "Mixture":
        """Add a component of this `weight` around each of the `sets` of samples."""
        added = [self._from_shares(each, np.ones((len(each), 1))) for each in sets]
        return Mixture(
            np.append((1 - len(added) * weight) * self.weights, [weight] * len(added)),
            np.concatenate([self.means, *(each.means for each in added)]),
            np.concatenate([self.factors, *(widening * each.factors for each in added)]),
            np.append(self.freedom, [freedom] * len(added)),
        )

    def draw(self, points: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
        """Fresh points, and the log Hastings factor for moving to them from `points`."""
        chosen = np.searchsorted(np.cumsum(self.weights[:-1]), rng.rand(len(points)))
        freedom = self.freedom[chosen]
        scale = np.sqrt(freedom / rng.chisquare(freedom))
        proposed = self.means[chosen] + self._scatter(chosen, scale, rng)
        density = self._shares(np.concatenate([points, proposed]))[1]
        return proposed, density[: len(points)] - density[len(points) :]

    def nudge(self, points: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
        """Like `draw`, but a Crank-Nicolson step within the component that each point is in.

        The step leaves the mixture invariant, so the Hastings factor is the same. For a normal
        distribution it is that of Cotter, Roberts, Stuart and White 2013.
        """
        shares, before, distances = self._shares(points)
        chosen = (np.cumsum(shares[:, :-1], axis=1) < rng.rand(len(points), 1)).sum(axis=1)
        freedom, distance = self.freedom[chosen], distances[np.arange(len(points)), chosen]
        stride = np.exp(rng.uniform(np.log(_SHORTEST_STRIDE), 0, len(points)))
        scale = stride * np.sqrt((freedom + distance) / rng.chisquare(freedom + points.shape[1]))
        kept = np.sqrt(1 - stride**2)[:, None] * (points - self.means[chosen])
        proposed = self.means[chosen] + kept + self._scatter(chosen, scale, rng)
        return proposed, before - self._shares(proposed)[1]

    def _scatter(self, chosen: Array, scale: Array, rng: np.random.RandomState) -> Array:
        normal = rng.standard_normal((len(chosen), self.means.shape[1], 1))
        return np.asarray(scale[:, None] * (self.factors[chosen] @ normal)[..., 0])

    def _shares(self, points: Array) -> tuple[Array, Array, Array]:
        """Each component's share of the density, the log density, and squared distances."""
        size = points.shape[1]
        whiten, offsets, constants = self._whitening
        scores = (points @ whiten - offsets).reshape(len(points), -1, size)
        distances = np.einsum("nkd,nkd->nk", scores, scores)
        logs = constants - (self.freedom + size) / 2 * np.log1p(distances / self.freedom)
        top = logs.max(axis=1)
        shares = np.exp(logs - top[:, None])
        total = shares.sum(axis=1)
        return shares / total[:, None], top + np.log(total), distances

    @cached_property
    def _whitening(self) -> tuple[Array, Array, Array]:
        """One matrix and offset that standardise for all components, and their log constants."""
        size, inverses = self.means.shape[1], np.linalg.inv(self.factors)
        constants = (
            np.log(self.weights)
            + gammaln((self.freedom + size) / 2)
            - gammaln(self.freedom / 2)
            - size / 2 * np.log(self.freedom)
            + np.log(np.diagonal(inverses, axis1=1, axis2=2)).sum(axis=1)
        )
        return inverses.reshape(-1, size).T, (inverses @ self.means[..., None]).ravel(), constants

    @classmethod
    def _from_shares(cls, samples: Array, shares: Array) -> "Mixture":
        """Components with few samples are drawn towards the shape of the whole."""
        size = samples.shape[1]
        counts = shares.sum(axis=0) + 1e-9
        means = shares.T @ samples / counts[:, None]
        overall = np.diag(samples.var(axis=0) + 1e-12)
        covariances = []
        for share, mean, count in zip(shares.T, means, counts, strict=True):
            centred = samples - mean
            covariances.append(((centred.T * share) @ centred + size * overall) / (count + size))
        weights = (counts + size) / (counts + size).sum()
        return cls(weights, means, np.linalg.cholesky(covariances), np.full(len(means), _FREEDOM))
