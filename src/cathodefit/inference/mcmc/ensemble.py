"""emcee's ensemble of walkers, following one `Strategy`.

emcee is described by Foreman-Mackey, Hogg, Lang and Goodman 2013, PASP 125, 306.
"""

import emcee
import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.strategy import Strategy


class Ensemble:
    """Walkers with fixed proposals. Adapting means making a new ensemble."""

    def __init__(
        self, strategy: Strategy, walkers: Array, rng: np.random.RandomState, thin: int = 1
    ) -> None:
        self._straightening, moves, self._fresh = strategy
        sampler = _Sampler(
            *walkers.shape, self._straightening.log_density, moves=moves, vectorize=True
        )
        seeded = np.random.RandomState(rng.randint(2**32, dtype=np.int64)).get_state()
        state = emcee.State(self._straightening.straighten(walkers), random_state=seeded)
        self._states = sampler.sample(
            state, iterations=None, store=False, skip_initial_state_check=True
        )
        self._stored: list[Array] = []
        self._chain = np.empty((0, *walkers.shape))
        self.thin, self.steps = thin, 0

    def step(self) -> None:
        """Move every walker once, and store every `thin`th step."""
        with np.errstate(invalid="ignore"):  # -inf less -inf rejects, as it should
            coords = next(self._states).coords
        if self.steps % self.thin == 0:
            self._stored.append(coords.copy())
        self.steps += 1

    @property
    def chain(self) -> Array:
        """The stored steps in the target's coordinates: step, walker, coordinate."""
        # Only new steps are restored, and a few at a time to keep the features small.
        pieces = [self._chain]
        for start in range(len(self._chain), len(self._stored), 16):
            points, _ = self._straightening.restore(
                np.concatenate(self._stored[start : start + 16])
            )
            pieces.append(points.reshape(-1, *self._chain.shape[1:]))
        self._chain = np.concatenate(pieces)
        return self._chain

    @property
    def acceptance(self) -> float:
        """The share of fresh draws that were accepted, in the worst group."""
        fresh = self._fresh
        return float(fresh.accepted.min() / max(fresh.sweeps, 1)) if fresh else 0.0


class _Sampler(emcee.EnsembleSampler):  # type: ignore[misc]
    """Keeps the density's parts as blobs, and skips emcee's loop over the walkers' results."""

    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        parts = self.log_prob_fn(coords)
        return parts.sum(axis=1), parts
