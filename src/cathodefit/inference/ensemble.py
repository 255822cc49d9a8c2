"""emcee's ensemble, walking in straightened coordinates with proposals fitted to past samples."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import emcee
import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mixture import Mixture
from cathodefit.inference.transport import Target, Transport

Proposal = Callable[[Array, np.random.RandomState], tuple[Array, Array]]

import os

_MOST_TRAINING = int(os.environ.get("TR", 6000))
_MOST_TESTED = 2000
FRESH = float(os.environ.get("FRESH", 0.8))
DE = float(os.environ.get("DE", 0.25))


class History(NamedTuple):
    """Samples to learn from, about how many are independent, and how fresh points were accepted."""

    samples: Array
    independent: float
    acceptance: float = 0.0


class Ensemble:
    """Walkers with fixed proposals. Adapting means making a new ensemble."""

    def __init__(
        self, target: Target, walkers: Array, history: History, rng: np.random.RandomState,
        thin: int = 1,
    ) -> None:  # fmt: skip
        samples, independent, _ = history
        self._transport = Transport.fit(target, samples, independent)
        straight, groups = self._transport.straighten(samples), target.groups
        mixtures = [
            Mixture.fit(straight[:, group], _components(len(group), independent), rng)
            for group in groups
        ]
        if independent > 500:
            some = straight[:_MOST_TESTED]
            parts = np.concatenate(
                [self._transport.log_density(each) for each in np.array_split(some, 8)]
            )
            parts[:, 0] = parts.sum(axis=1) if len(groups) == 1 else 0
            mixtures = [
                mixture.patched(some[:, group], part, rng)
                for mixture, group, part in zip(mixtures, groups, parts.T, strict=True)
            ]
        self._fresh = _Sweep(groups, [each.draw for each in mixtures])
        fresh = float(np.clip(0.25 + history.acceptance, 0.4, FRESH))
        moves = [
            (self._fresh, fresh),
            (_Sweep(groups, [each.nudge for each in mixtures]), (1 - DE) * (1 - fresh)),
            (emcee.moves.DEMove(live_dangerously=True), DE * (1 - fresh)),
        ]
        sampler = _Sampler(*walkers.shape, self._transport.log_density, moves=moves, vectorize=True)
        seeded = np.random.RandomState(rng.randint(2**32, dtype=np.int64)).get_state()
        state = emcee.State(self._transport.straighten(walkers), random_state=seeded)
        self._states = sampler.sample(
            state, iterations=None, store=False, skip_initial_state_check=True
        )
        self._stored: list[Array] = []
        self._chain = np.empty((0, *walkers.shape))
        self.thin, self.steps = thin, 0

    def step(self) -> None:
        with np.errstate(invalid="ignore"):  # -inf less -inf rejects, as it should
            coords = next(self._states).coords
        if self.steps % self.thin == 0:
            self._stored.append(coords.copy())
        self.steps += 1

    @property
    def chain(self) -> Array:
        """The stored steps in the target's coordinates: step, walker, coordinate."""
        pieces = [self._chain]
        for start in range(len(self._chain), len(self._stored), 16):
            points, _ = self._transport.restore(np.concatenate(self._stored[start : start + 16]))
            pieces.append(points.reshape(-1, *self._chain.shape[1:]))
        self._chain = np.concatenate(pieces)
        return self._chain

    @property
    def acceptance(self) -> float:
        """The share of independent proposals accepted, in the worst group."""
        return self._fresh.acceptance


def _components(size: int, independent: float) -> int:
    return int(np.clip(independent // (3 * size * size + 30), 1, 6))


class _Sampler(emcee.EnsembleSampler):  # type: ignore[misc]
    """Keeps the density's parts as blobs, and skips emcee's loop over the walkers' results."""

    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        parts = self.log_prob_fn(coords)
        return parts.sum(axis=1), parts


class _Sweep(emcee.moves.Move):  # type: ignore[misc]
    """Metropolis-Hastings on the shared coordinates, then on all other groups at once.

    Given the shared ones the groups are independent, so each is accepted on its own and the
    acceptance does not fall as spectra are added.
    """

    def __init__(self, groups: Sequence[Array], proposals: Sequence[Proposal | None]) -> None:
        self._groups, self._proposals = groups, proposals
        self._shared = emcee.moves.MHMove(partial(self._propose, groups[0], proposals[0]))
        self._accepted, self._sweeps = np.zeros(len(groups)), 0

    @property
    def acceptance(self) -> float:
        return float(self._accepted.min() / max(self._sweeps, 1))

    def propose(self, model: Any, state: Any) -> tuple[Any, Array]:
        state, accepted = self._shared.propose(model, state)
        self._sweeps += 1
        self._accepted[0] += accepted.mean()
        if len(self._groups) == 1:
            return state, accepted
        proposed, factors = state.coords, np.zeros(state.blobs.shape)
        for index in range(1, len(self._groups)):
            group, proposal = self._groups[index], self._proposals[index]
            proposed, factors[:, index] = self._propose(group, proposal, proposed, model.random)
        parts = model.compute_log_prob_fn(proposed)[1]
        taken = np.log(model.random.rand(*parts.shape)) < parts - state.blobs + factors
        for index in range(1, len(self._groups)):
            moved = np.ix_(taken[:, index], self._groups[index])
            state.coords[moved] = proposed[moved]
        state.blobs[taken] = parts[taken]
        state.log_prob = state.blobs.sum(axis=1)
        self._accepted[1:] += taken[:, 1:].mean(axis=0)
        return state, accepted

    @staticmethod
    def _propose(
        group: Array, proposal: Proposal | None, coords: Array, rng: np.random.RandomState
    ) -> tuple[Array, Array]:
        proposed, factors = coords.copy(), np.zeros(len(coords))
        if proposal:
            proposed[:, group], factors = proposal(coords[:, group], rng)
        return proposed, factors
