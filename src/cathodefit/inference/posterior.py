"""A Problem and a noise model as a density for the sampler."""

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.modes import Modes
from cathodefit.inference.noise import Noise
from cathodefit.inference.problem import IMPOSSIBLE, Problem
from cathodefit.inference.profiles import Trace
from cathodefit.inference.transport import Target

_PLAUSIBLE = 6.0
"""Walkers start on those parts of the profiles whose chi-square has risen less than this."""


def posterior(problem: Problem, noise: Noise) -> Target:
    """The coordinates are the problem's, followed by the noise shape."""
    count = len(problem.variables)
    lower, upper = np.hstack([[problem.lower, problem.upper], noise.bounds])
    owner = _owners(problem, len(lower))
    potentials = [block.potential_term() if block.potential else None for block in problem.blocks]

    def log_density(points: Array) -> Array:
        parts = np.zeros((len(points), owner.max() + 1))
        for block, potential in zip(problem.blocks, potentials, strict=True):
            residuals = block.residuals(points[:, block.columns])
            part = noise.log_likelihood(block, residuals, points[:, count:])
            if potential:
                part -= potential.residuals(points[:, potential.columns])[:, 0] ** 2 / 2
            own = owner[block.all_columns].max(initial=0)
            parts[:, own] += np.where(residuals[:, 0].real < IMPOSSIBLE, part, -np.inf)
        for (column,), deviation in problem.prior_terms:
            # The prior is normal in the value, and the coordinate is its logarithm.
            parts[:, owner[column]] += points[:, column] - deviation(points[:, column]) ** 2 / 2
        return parts

    return Target(log_density, lower, upper, owner)


def first_guess(
    target: Target, modes: Modes, traces: list[Trace], count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draws from normal distributions at the modes, and points along the profiles' ridges."""
    size = modes.x.shape[1]
    weights = np.exp(-(modes.chi2 - modes.chi2[0]) / 4)
    which = rng.choice(len(weights), count, p=weights / weights.sum())
    factors = np.linalg.cholesky((modes.covariance + modes.covariance.swapaxes(1, 2)) / 2)
    noise = rng.normal(size=(count, size))
    scatter = sum((which == k)[:, None] * (noise @ each.T) for k, each in enumerate(factors))
    shapes = modes.shape + 0.15 * (target.upper - target.lower)[size:] * rng.normal(
        size=(count, len(modes.shape))
    )
    ridges = np.concatenate([trace.x[trace.rise < _PLAUSIBLE] for trace in traces])
    on_ridges = ridges[rng.choice(len(ridges), count)] + 1e-3 * scatter
    return (
        target.reflect(np.hstack([modes.x[which] + scatter, shapes])),
        target.reflect(np.hstack([on_ridges, shapes])),
    )


def _owners(problem: Problem, size: int) -> Array:
    """Group 0 holds the shared coordinates; each spectrum of a joint fit has a group of its own."""
    owner = np.zeros(size, dtype=int)
    if len(problem.blocks) > 1:
        for block in problem.blocks:
            own = block.all_columns[problem.users[block.all_columns] == 1]
            owner[own] = owner.max() + 1
    return owner
