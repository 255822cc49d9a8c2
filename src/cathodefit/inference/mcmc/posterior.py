"""A Problem and a noise model as a density for the sampler."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.likelihood import log_likelihood, log_prior
from cathodefit.inference.mcmc.near_limit import Coordinates
from cathodefit.inference.mcmc.target import Memory, Misfit, Target
from cathodefit.inference.measurements import SpectrumMeasurement, Term
from cathodefit.inference.noise import Noise
from cathodefit.inference.optimize.descent import restrict
from cathodefit.inference.problem import Group, Problem


def posterior(problem: Problem, noise: Noise, coordinates: Coordinates) -> Target:
    """A density of the problem's `coordinates`, followed by each spectrum's noise shape."""
    groups, count = problem.groups, len(problem.variables)
    box = [coordinates.lower, coordinates.upper]
    lower, upper = np.hstack([box, *[noise.bounds] * len(groups)])
    shapes = np.split(np.arange(count, len(lower)), len(groups))
    owner, part_of_group = _owners(problem, shapes)
    part_of_variable = np.eye(owner.max() + 1)[owner[:count]]

    terms, misfits, priors = [], [], problem.prior_terms if problem.costly else []
    for group, shape in zip(groups, shapes, strict=True):
        # The emulator learns a shared variable's prior with the first group that has it.
        own = [each for each in priors if each.columns[0] in group.columns]
        priors = [each for each in priors if each.columns[0] not in group.columns]
        term = coordinates.term(_residuals(group, own))
        if problem.costly:
            term = Term(term.columns, memory := Memory(term.residuals))
            weigh, size = (
                partial(_standardizer, noise, group.spectrum),
                2 * len(group.spectrum.data),
            )
            misfits.append(Misfit(term.columns, shape, memory, size, weigh))
        terms.append((term, sum(len(each.columns) for each in own)))

    def log_density(points: Array) -> Array:
        x = coordinates.restore(points[:, :count])
        parts = log_prior(problem, x) @ part_of_variable
        for group, (term, of_priors), shape, part in zip(
            groups, terms, shapes, part_of_group, strict=True
        ):
            found, size = term.residuals(points[:, term.columns]), 2 * len(group.spectrum.data)
            residuals, stated = (
                found[:, :size].view(complex),
                found[:, size : found.shape[1] - of_priors],
            )
            parts[:, part] += log_likelihood(
                noise, group.spectrum, residuals, points[:, shape], stated
            )
        for column in coordinates.logarithms:
            # The box around exchanged coordinates is larger than the ranges of the variables.
            outside = ((x < problem.lower) | (x > problem.upper))[:, owner[:count] == owner[column]]
            parts[:, owner[column]] += np.where(outside.any(axis=1), -np.inf, points[:, column])
        return np.asarray(parts)

    return Target(log_density, lower, upper, owner, misfits, coordinates.restore)


def _residuals(group: Group, priors: list[Term]) -> Term:
    """The spectrum's residuals as real numbers, then those of the others, then the `priors`."""
    others = [Term(each.columns, each.evaluate) for each in group.others]
    terms = restrict([group.spectrum.term(np.asarray), *others, *priors], group.columns)

    def residuals(own: Array) -> Array:
        found = [term.residuals(own[:, term.columns]) for term in terms]
        return np.hstack(found) if len(found) > 1 else found[0]

    return Term(group.columns, residuals)


def _standardizer(
    noise: Noise, spectrum: SpectrumMeasurement, residuals: Array, shape: Array
) -> Callable[[Array], Array]:
    """That of the noise model, for residuals as real numbers."""
    standardize = noise.standardizer(spectrum, residuals.view(complex), shape)
    return lambda each: np.ascontiguousarray(standardize(each.copy().view(complex))).view(float)


def _owners(problem: Problem, shapes: list[Array]) -> tuple[Array, list[int]]:
    """The part of the density that each coordinate belongs to, and that of each group.

    Part 0 holds the shared coordinates, and each group of a joint fit has one of its own.
    Where nothing is shared, the first group's part is part 0.
    """
    owner = np.zeros(len(problem.variables) + sum(map(len, shapes)), dtype=int)
    columns = []
    for group, shape in zip(problem.groups, shapes, strict=True):
        columns.append(np.append(group.columns[problem.users[group.columns] == 1], shape))
        owner[columns[-1]] = owner.max() + 1
    owner -= owner.min()
    return owner, [int(owner[each].max(initial=0)) for each in columns]
