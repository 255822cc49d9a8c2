"""A Problem and a noise model as a density for the sampler."""

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.straightening import Target
from cathodefit.inference.noise import Noise
from cathodefit.inference.optimize.descent import linearize
from cathodefit.inference.optimize.modes import Modes
from cathodefit.inference.optimize.profiles import Trace
from cathodefit.inference.problem import IMPOSSIBLE, Problem

_GUESSES, _ANCHORS, _SHORT = 640, 64, 0.25


def posterior(problem: Problem, noise: Noise) -> Target:
    """The coordinates are the problem's, followed by each spectrum's noise shape."""
    blocks, count = problem.blocks, len(problem.variables)
    lower, upper = np.hstack([[problem.lower, problem.upper], *[noise.bounds] * len(blocks)])
    shapes = np.split(np.arange(count, len(lower)), len(blocks))
    owner, groups = _owners(problem, shapes)
    potentials = [block.potential_term() if block.potential else None for block in problem.blocks]

    def log_density(points: Array) -> Array:
        parts = np.zeros((len(points), owner.max() + 1))
        for block, potential, shape, own in zip(blocks, potentials, shapes, groups, strict=True):
            residuals = block.residuals(points[:, block.columns])
            part = noise.log_likelihood(block, residuals, points[:, shape])
            if potential:
                part -= potential.residuals(points[:, potential.columns])[:, 0] ** 2 / 2
            parts[:, own] += np.where(residuals[:, 0].real < IMPOSSIBLE, part, -np.inf)
        for (column,), deviation in problem.prior_terms:
            # The prior is normal in the value, and the density is that of the coordinate.
            x, entry = points[:, column], problem.variables[column].parameter
            parts[:, owner[column]] += entry.log_slope(x) - deviation(x) ** 2 / 2
        return parts

    return Target(log_density, lower, upper, owner)


def first_guess(
    target: Target, modes: Modes, traces: list[Trace], rng: np.random.Generator
) -> Array:
    """A rough sample: normal scatter around the modes, and along the profiles' ridges."""
    ridges = np.concatenate([trace.x for trace in traces])
    weights = np.concatenate(
        [
            np.exp(-trace.rise / 4) * (np.gradient(trace.x[:, k]) if len(trace.x) > 1 else 1e-9)
            for k, trace in enumerate(traces)
        ]
    )
    weights = np.sqrt(weights)
    anchors = ridges[rng.choice(len(ridges), _ANCHORS, p=weights / weights.sum())]
    # A ridge bends, so scatter along it stays short.
    width = (target.upper - target.lower)[: ridges.shape[1]]
    precision = linearize(modes.terms, anchors).fisher + np.diag(
        np.maximum(_SHORT**-2, 12 / width**2)
    )
    on_ridges = _scatter(target, modes, anchors, np.linalg.inv(precision), rng)
    at_modes = _scatter(target, modes, modes.x, modes.covariance, rng)
    points = np.concatenate([on_ridges, at_modes])
    density = np.concatenate([target.log_density(each) for each in np.array_split(points, 8)]).sum(
        1
    )
    least = np.median(density[: len(on_ridges)]) - 3 * np.sqrt(points.shape[1])
    return np.asarray(rng.permutation(points[(density >= least) & np.isfinite(density)]))


def _scatter(
    target: Target, modes: Modes, centres: Array, covariances: Array, rng: np.random.Generator
) -> Array:
    count, size = _GUESSES // len(centres), centres.shape[1]
    strengths, axes = np.linalg.eigh(covariances)
    factors = np.sqrt(np.abs(strengths))[..., None] * axes.swapaxes(1, 2)
    x = (centres[:, None] + rng.normal(size=(len(centres), count, size)) @ factors).reshape(
        -1, size
    )
    spread = 0.15 * (target.upper - target.lower)[size:]
    shapes = rng.normal(modes.shapes.ravel(), spread, size=(len(x), len(spread)))
    return target.reflect(np.hstack([x, shapes]))


def _owners(problem: Problem, shapes: list[Array]) -> tuple[Array, list[int]]:
    """The group of each coordinate, and that of each spectrum.

    Group 0 holds the shared coordinates, and each spectrum of a joint fit has one of its own.
    Where nothing is shared, the first spectrum's group is group 0.
    """
    owner = np.zeros(len(problem.variables) + sum(map(len, shapes)), dtype=int)
    columns = []
    for block, shape in zip(problem.blocks, shapes, strict=True):
        columns.append(np.append(block.all_columns[problem.users[block.all_columns] == 1], shape))
        owner[columns[-1]] = owner.max() + 1
    owner -= owner.min()
    return owner, [int(owner[each].max(initial=0)) for each in columns]
