"""A Problem and a noise model as a density for the sampler."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.near_limit import Coordinates
from cathodefit.inference.mcmc.target import Memory, Misfit, Target
from cathodefit.inference.noise import Noise
from cathodefit.inference.problem import IMPOSSIBLE, Block, Problem, Term


def posterior(problem: Problem, noise: Noise, coordinates: Coordinates) -> Target:
    """A density of the problem's `coordinates`, followed by each spectrum's noise shape."""
    blocks, count = problem.blocks, len(problem.variables)
    box = [coordinates.lower, coordinates.upper]
    lower, upper = np.hstack([box, *[noise.bounds] * len(blocks)])
    shapes = np.split(np.arange(count, len(lower)), len(blocks))
    owner, groups = _owners(problem, shapes)
    costly = any(block.model.costly for block in blocks)

    terms, misfits, priors = [], [], problem.prior_terms if costly else []
    for block, shape in zip(blocks, shapes, strict=True):
        # The emulator learns a shared variable's prior with the first spectrum that has it.
        own = [each for each in priors if each.columns[0] in block.all_columns]
        priors = [each for each in priors if each.columns[0] not in block.all_columns]
        term = coordinates.term(_residuals(block, own))
        if costly:
            term = Term(term.columns, memory := Memory(term.residuals))
            weigh = partial(_standardizer, noise, block)
            misfits.append(Misfit(term.columns, shape, memory, 2 * len(block.spectrum), weigh))
        terms.append(term)

    def log_density(points: Array) -> Array:
        x, parts = coordinates.restore(points[:, :count]), np.zeros((len(points), owner.max() + 1))
        for block, term, shape, own in zip(blocks, terms, shapes, groups, strict=True):
            found, size = term.residuals(points[:, term.columns]), 2 * len(block.spectrum)
            part = noise.log_likelihood(block, found[:, :size].view(complex), points[:, shape])
            if block.potential:
                part -= found[:, size] ** 2 / 2
            parts[:, own] += np.where(found[:, 0] < IMPOSSIBLE, part, -np.inf)
        for columns, deviations in problem.prior_terms:
            parts[:, owner[columns[0]]] -= np.square(deviations(x[:, columns])).sum(axis=1) / 2
        for column, variable in problem.with_prior.items():
            # A stated prior is a density of the value, and a typical one of the coordinate itself.
            if not variable.typical:
                parts[:, owner[column]] += variable.parameter.log_slope(x[:, column])
        for column in coordinates.logarithms:
            # The box around exchanged coordinates is larger than the ranges of the variables.
            outside = ((x < problem.lower) | (x > problem.upper))[:, owner[:count] == owner[column]]
            parts[:, owner[column]] += np.where(outside.any(axis=1), -np.inf, points[:, column])
        return parts

    return Target(log_density, lower, upper, owner, misfits, coordinates.restore)


def _residuals(block: Block, priors: list[Term]) -> Term:
    """The spectrum's residuals as real numbers, then that of its potential and the `priors`."""
    columns, potential = block.all_columns, block.potential and block.potential_term()
    places = [list(map(columns.tolist().index, each.columns)) for each in priors]

    def residuals(own: Array) -> Array:
        found = [block.residuals(own[:, : len(block.free)]).view(float)]
        found += [potential.residuals(own)] if potential else []
        found += [each.residuals(own[:, k]) for k, each in zip(places, priors, strict=True)]
        return np.hstack(found) if len(found) > 1 else found[0]

    return Term(columns, residuals)


def _standardizer(
    noise: Noise, block: Block, residuals: Array, shape: Array
) -> Callable[[Array], Array]:
    """That of the noise model, for residuals as real numbers."""
    standardize = noise.standardizer(block, residuals.view(complex), shape)
    return lambda each: np.ascontiguousarray(standardize(each.copy().view(complex))).view(float)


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
