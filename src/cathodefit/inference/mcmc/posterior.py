"""A Problem and a noise model as a density for the sampler."""

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.straightening import Target
from cathodefit.inference.noise import Noise
from cathodefit.inference.problem import IMPOSSIBLE, Problem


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
            # A stated prior is a density of the value, and a typical one of the coordinate itself.
            x, variable = points[:, column], problem.variables[column]
            stretch = 0.0 if variable.typical else variable.parameter.log_slope(x)
            parts[:, owner[column]] += stretch - deviation(x) ** 2 / 2
        return parts

    return Target(log_density, lower, upper, owner)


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
