"""emcee's ensemble, walking in straightened coordinates with proposals fitted to past samples.

emcee (Foreman-Mackey, Hogg, Lang and Goodman 2013, PASP 125, 306) runs the walkers. Its default
stretch move is slow on curved ridges, so each step takes one of five others: a fresh draw from a
`Mixture`, which forgets the past at once where the mixture fits; a short step within it, for where
it does not; a fresh draw of a few coordinates; differential evolution (ter Braak 2006), which needs
no fit; and a `_leap` across plateaus. Each is a Metropolis-Hastings move, so the density is exact.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import emcee
import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.mixture import Mixture
from cathodefit.inference.mcmc.straightening import Straightening, Target

Proposal = Callable[[Array, np.random.RandomState], tuple[Array, Array]]

_LEAPS = 0.15
"""The weight of leaps among the moves, where the others sum to one."""
_TAILS = 10
"""Degrees of freedom of a redrawn coordinate."""
_TESTED = 1500
"""How many samples are searched for places that the mixture covers badly."""


class History(NamedTuple):
    """Samples to learn from, and the share of fresh points accepted in the worst group.

    `independent` is about how many of the samples are independent, for each group.
    """

    samples: Array
    independent: Array
    acceptance: float = 0.0


class Ensemble:
    """Walkers with fixed proposals. Adapting means making a new ensemble."""

    def __init__(
        self, target: Target, walkers: Array, history: History, rng: np.random.RandomState,
        thin: int = 1,
    ) -> None:  # fmt: skip
        samples, independent, _ = history
        self._straightening = Straightening.fit(target, samples, independent)
        straight, groups = self._straightening.straighten(samples), target.groups
        mixtures = [
            Mixture.fit(straight[:, group], _components(len(group), count), rng)
            for group, count in zip(groups, independent, strict=True)
        ]
        if len(groups) == 1 and len(samples) >= _TESTED:
            pieces = np.array_split(straight[:_TESTED], 8)
            density = np.concatenate(
                [self._straightening.log_density(each)[:, 0] for each in pieces]
            )
            mixtures = [mixtures[0].patched(straight[:_TESTED], density)]
        self._fresh = _Sweep(groups, [each.draw for each in mixtures])
        fresh = float(np.clip(2 * history.acceptance, 0.1, 0.8))
        evolving = (1 - fresh) * 0.05
        nudging = (1 - fresh) * 0.55
        moves = [
            (emcee.moves.MHMove(partial(_leap, self._straightening, samples)), _LEAPS),
            (self._fresh, fresh),
            (_Sweep(groups, [_redraw_some] * len(groups)), 1 - fresh - evolving - nudging),
            (_Sweep(groups, [each.nudge for each in mixtures]), nudging),
            (emcee.moves.DEMove(live_dangerously=True), evolving),
        ]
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
    def acceptance(self) -> Array:
        """The share of independent proposals accepted, in each group."""
        return self._fresh.accepted / max(self._fresh.sweeps, 1)


def _leap(
    straightening: Straightening, samples: Array, straight: Array, rng: np.random.RandomState
) -> tuple[Array, Array]:
    """Move in the target's own coordinates, whatever the straightening has or has not learned.

    Half of the walkers move one coordinate by up to its whole range, which crosses plateaus. The
    others move by a part of the difference of two `samples`, which follows ridges.
    """
    target, count, spread = straightening.target, len(straight), samples.std(axis=0)
    width = target.upper - target.lower
    weights = np.sqrt(spread / width) * np.where(target.owner, 1, target.owner.max() + 1)
    columns = rng.choice(len(width), count, p=weights / weights.sum())
    scales = np.exp(rng.uniform(np.log(0.5 * spread[columns]), np.log(width[columns])))
    points, before = straightening.restore(straight)
    steps = np.zeros(points.shape)
    steps[np.arange(count), columns] = scales * rng.standard_normal(count)
    first, second = samples[rng.randint(len(samples), size=(2, count))]
    along = np.exp(rng.uniform(np.log(0.03), 0, (count, 1))) * (first - second)
    moved = points + along
    # Folding such a step back into the box would not be symmetric, so it is not taken.
    inside = ((moved > target.lower) & (moved < target.upper)).all(axis=1, keepdims=True)
    choice = rng.rand(count, 1) < 0.5
    moved = np.where(choice, target.reflect(points + steps), np.where(inside, moved, points))
    proposed = straightening.straighten(moved)
    return proposed, (before - straightening.restore(proposed)[1]).sum(axis=1)


def _redraw_some(straight: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
    """Draw a few straightened coordinates afresh, each from a Student-t distribution.

    In many dimensions the small errors of the straightening add up, and a whole fresh point is
    seldom accepted. A few coordinates often are, and a badly straightened one holds up no other.
    """
    count, size = straight.shape
    chosen = rng.rand(count, size) < rng.uniform(0.15, 0.45, (count, 1))
    chosen[np.arange(count), rng.randint(size, size=count)] = True
    proposed = np.where(chosen, rng.standard_t(_TAILS, (count, size)), straight)
    ratio = (_TAILS + proposed**2) / (_TAILS + straight**2)
    return proposed, (_TAILS + 1) / 2 * np.log(ratio).sum(axis=1)


def _components(size: int, independent: float) -> int:
    """As many components as the `independent` samples can determine in `size` dimensions."""
    return int(np.clip(independent // (3 * size * size + 30), 1, 6))


class _Sampler(emcee.EnsembleSampler):  # type: ignore[misc]
    """Keeps the density's parts as blobs, and skips emcee's loop over the walkers' results."""

    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        parts = self.log_prob_fn(coords)
        return parts.sum(axis=1), parts


class _Sweep(emcee.moves.Move):  # type: ignore[misc]
    """Metropolis-Hastings on the shared coordinates, then on all other groups at once.

    Given the shared ones the groups are independent, so each is accepted on its own and the
    acceptance does not fall as spectra are added (Metropolis within Gibbs).
    """

    def __init__(self, groups: Sequence[Array], proposals: Sequence[Proposal]) -> None:
        self._groups, self._proposals = groups, proposals
        self._shared = emcee.moves.MHMove(partial(_in_group, groups[0], proposals[0]))
        self.accepted, self.sweeps = np.zeros(len(groups)), 0

    def propose(self, model: Any, state: Any) -> tuple[Any, Array]:
        state, accepted = self._shared.propose(model, state)
        self.sweeps += 1
        self.accepted[0] += accepted.mean()
        if len(self._groups) == 1:
            return state, accepted
        proposed, factors = state.coords, np.zeros(state.blobs.shape)
        for index in range(1, len(self._groups)):
            group, proposal = self._groups[index], self._proposals[index]
            proposed, factors[:, index] = _in_group(group, proposal, proposed, model.random)
        parts = model.compute_log_prob_fn(proposed)[1]
        taken = np.log(model.random.rand(*parts.shape)) < parts - state.blobs + factors
        for index in range(1, len(self._groups)):
            moved = np.ix_(taken[:, index], self._groups[index])
            state.coords[moved] = proposed[moved]
        state.blobs[taken] = parts[taken]
        state.log_prob = state.blobs.sum(axis=1)
        self.accepted[1:] += taken[:, 1:].mean(axis=0)
        return state, accepted


def _in_group(
    group: Array, proposal: Proposal, coords: Array, rng: np.random.RandomState
) -> tuple[Array, Array]:
    """Apply a proposal to one group's coordinates, and leave the others."""
    proposed = coords.copy()
    proposed[:, group], factors = proposal(coords[:, group], rng)
    return proposed, factors
