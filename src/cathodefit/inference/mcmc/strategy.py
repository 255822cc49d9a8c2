"""Which moves the walkers make, with proposals that are fitted to past samples.

emcee's default stretch move is slow on curved ridges. Where the density is cheap, `cheap_moves`
takes many small steps in straightened coordinates. Where it is costly, `costly_moves` works hard on
each proposal, so that few are needed.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import emcee
import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.hamiltonian import Trajectories
from cathodefit.inference.mcmc.mixture import Mixture
from cathodefit.inference.mcmc.moves import (
    InTurn,
    Sweep,
    Unstraightened,
    long_step,
    redraw_some,
    shift_noise,
)
from cathodefit.inference.mcmc.straightening import Straightening
from cathodefit.inference.mcmc.target import Target

_LONG_STEPS = 0.15
"""The weight of long steps among the moves, where the others sum to one."""
_TESTED = 1500
"""How many samples are searched for places that the mixture covers badly."""


class History(NamedTuple):
    """Samples to learn from, and the share of fresh points accepted in the worst group.

    `independent` is about how many of the samples are independent, for each group.
    """

    samples: Array
    independent: Array
    acceptance: float = 0.0


class Strategy(NamedTuple):
    """`moves` and their weights, in the coordinates of `straightening`. One may draw `fresh`."""

    straightening: Straightening
    moves: list[tuple[emcee.moves.Move, float]]
    fresh: Sweep | None = None


def cheap_moves(target: Target, history: History, rng: np.random.RandomState) -> Strategy:
    """Each step takes one of five moves.

    They are a fresh draw from a `Mixture`, which forgets the past at once where the mixture fits; a
    short step within it, for where it does not; a fresh draw of a few coordinates; differential
    evolution (ter Braak 2006), which needs no fit; and a `long_step` across plateaus.
    """
    straightening, mixtures = _learn(target, history, rng)
    groups, samples = target.groups, history.samples
    draw = Sweep(groups, [each.draw for each in mixtures])
    fresh = float(np.clip(2 * history.acceptance, 0.1, 0.8))
    evolving, nudging = (1 - fresh) * 0.05, (1 - fresh) * 0.55
    moves = [
        (emcee.moves.MHMove(partial(long_step, straightening, samples)), _LONG_STEPS),
        (draw, fresh),
        (Sweep(groups, [redraw_some] * len(groups)), 1 - fresh - evolving - nudging),
        (Sweep(groups, [each.nudge for each in mixtures]), nudging),
        (emcee.moves.DEMove(live_dangerously=True), evolving),
    ]
    return Strategy(straightening, moves, draw)


def costly_moves(
    target: Target, history: History, rng: np.random.RandomState, *, jumping: bool
) -> Strategy:
    """Each step is a trajectory along the valley, a change of the noise, and fresh draws.

    Only those draws jump between separate modes. Without `jumping`, walkers stay in a minor mode
    for long enough that its shape can be learned.
    """
    groups, samples = target.groups, history.samples
    noise = Sweep(groups, [partial(shift_noise, target, samples, each) for each in groups])
    trajectories = Trajectories(target, samples, rng)
    hamiltonian = InTurn(emcee.moves.MHMove(trajectories.propose), noise, noise)
    if not jumping:
        return Strategy(Straightening(target, []), [(hamiltonian, 1.0)])
    straightening, mixtures = _learn(target, history, rng, trajectories.thin)
    draw = Sweep(groups, [each.draw for each in mixtures])
    draws = [draw, draw] if len(groups) == 1 else [draw]  # With groups, one sweep draws twice.
    step = InTurn(Unstraightened(straightening, hamiltonian), *draws)
    return Strategy(straightening, [(step, 1.0)], draw)


def _learn(
    target: Target, history: History, rng: np.random.RandomState, thin: Sequence[int] = ()
) -> tuple[Straightening, list[Mixture]]:
    """Straightened coordinates, and for each group a mixture that resembles the samples in them."""
    samples, independent, _ = history
    straightening = Straightening.fit(target, samples, independent, thin)
    straight = straightening.straighten(samples)
    mixtures = [
        Mixture.fit(straight[:, group], _components(len(group), count), rng)
        for group, count in zip(target.groups, independent, strict=True)
    ]
    if len(mixtures) == 1 and len(samples) >= _TESTED:
        pieces = np.array_split(straight[:_TESTED], 8)
        density = np.concatenate([straightening.log_density(each)[:, 0] for each in pieces])
        mixtures = [mixtures[0].patched(straight[:_TESTED], density)]
    return straightening, mixtures


def _components(size: int, independent: float) -> int:
    """As many components as the `independent` samples can determine in `size` dimensions."""
    return int(np.clip(independent // (3 * size * size + 30), 1, 6))
