"""Metropolis-Hastings proposals, and ways of putting emcee's moves together.

A proposal returns new points and the log Hastings factor, which keeps the density exact.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import emcee
import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.straightening import Straightening
from cathodefit.inference.mcmc.target import Target

Proposal = Callable[[Array, np.random.RandomState], tuple[Array, Array]]

_TAILS = 10
"""Degrees of freedom of a redrawn coordinate."""


def long_step(
    straightening: Straightening, samples: Array, straight: Array, rng: np.random.RandomState
) -> tuple[Array, Array]:
    """Step in the target's own coordinates, which works where the straightening is still poor.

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


def redraw_some(straight: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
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


def shift_noise(
    target: Target, samples: Array, group: Array, coords: Array, rng: np.random.RandomState
) -> tuple[Array, Array]:
    """Move the noise shapes in a `group` by a part of the difference of two `samples`."""
    shape = np.isin(group, np.concatenate([each.shape for each in target.misfits]))
    first, second = samples[rng.randint(len(samples), size=(2, len(coords)))][..., group]
    moved = coords + shape * (first - second) * rng.uniform(0.3, 1, (len(coords), 1))
    inside = (moved > target.lower[group]) & (moved < target.upper[group])
    return np.where(inside.all(axis=1, keepdims=True), moved, coords), np.zeros(len(coords))


class InTurn(emcee.moves.Move):  # type: ignore[misc]
    """Several moves as one step. Each keeps the density, so all of them together do."""

    def __init__(self, *moves: emcee.moves.Move) -> None:
        self._moves = moves

    def propose(self, model: Any, state: Any) -> tuple[Any, Array]:
        for move in self._moves:
            state, accepted = move.propose(model, state)
        return state, accepted


class Unstraightened(emcee.moves.Move):  # type: ignore[misc]
    """A move in the target's own coordinates, for walkers that are held in straightened ones."""

    def __init__(self, straightening: Straightening, move: emcee.moves.Move) -> None:
        self._straightening, self._move = straightening, move

    def propose(self, model: Any, state: Any) -> tuple[Any, Array]:
        points, jacobian = self._straightening.restore(state.coords)
        model = model._replace(compute_log_prob_fn=self._log_density)
        state, accepted = self._move.propose(model, _state(points, state.blobs - jacobian))
        straight = self._straightening.straighten(state.coords)
        return _state(straight, state.blobs + self._straightening.restore(straight)[1]), accepted

    def _log_density(self, points: Array) -> tuple[Array, Array]:
        parts = self._straightening.target.log_density(points)
        return parts.sum(axis=1), parts


def _state(coords: Array, parts: Array) -> emcee.State:
    return emcee.State(coords, parts.sum(axis=1), parts)


class Sweep(emcee.moves.Move):  # type: ignore[misc]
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
