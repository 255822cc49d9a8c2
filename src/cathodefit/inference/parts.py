"""Problems that fall into parts with no variable in common, such as the cells of a comparison.

The likelihood is then a product, so each part can be searched, profiled and sampled alone. That is
exact, and far quicker than waiting for one chain to visit every combination of the parts' optima.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from cathodefit._types import Array
from cathodefit.inference.likelihood import HeldNoise
from cathodefit.inference.mcmc.diagnostics import worst
from cathodefit.inference.mcmc.sampling import Run
from cathodefit.inference.optimize.modes import Modes
from cathodefit.inference.optimize.profiles import Trace
from cathodefit.inference.problem import Problem
from cathodefit.inference.solution import Peak, Solution


class Part(NamedTuple):
    """A `problem` of its own, and the `columns` that its variables have in the whole."""

    problem: Problem
    columns: Array


def split(whole: Problem) -> list[Part]:
    """The smallest parts that share no variable."""
    count, labels = connected_components(whole.uses @ whole.uses.T)
    parts = []
    for chosen in (np.flatnonzero(labels == label) for label in range(count)):
        columns = np.flatnonzero(whole.uses[chosen].any(axis=0))
        new_column = {old: new for new, old in enumerate(columns.tolist())}
        groups = [whole.groups[index] for index in chosen]
        measurements = tuple(
            replace(each, sources=each.sources.renumbered(new_column))
            for group in groups
            for each in (group.spectrum, *group.others)
        )
        variables = tuple(whole.variables[column] for column in columns)
        parts.append(Part(Problem(variables, measurements), columns))
    return parts


def join(whole: Problem, parts: Sequence[Part], solutions: Sequence[Solution]) -> Solution:
    """The solution of the whole. While one part's variable is profiled, the others stay put."""
    size = len(whole.variables)
    best, wider = np.empty(size), Peak(np.empty(size), np.zeros((size, size)))
    modes, traces = _joined_modes(whole, parts, solutions), dict[int, Trace]()
    for part, solution in zip(parts, solutions, strict=True):
        best[part.columns], wider.x[part.columns] = solution.best, solution.wider.x
        wider.covariance[np.ix_(part.columns, part.columns)] = solution.wider.covariance
        for column, trace in zip(part.columns.tolist(), solution.traces, strict=True):
            traces[column] = trace._replace(x=_embedded(trace.x, part.columns, modes.x[0]))
    runs = [each.run for each in solutions if each.run]
    run = _joined_run(parts, runs) if len(runs) == len(parts) else None
    in_order = [traces[column] for column in range(size)]
    return Solution(whole, solutions[0].noise, best, modes, in_order, wider, run)


def _embedded(rows: Array, columns: Array, peak: Array) -> Array:
    found = np.tile(peak, (len(rows), 1))
    found[:, columns] = rows
    return found


def _joined_modes(whole: Problem, parts: Sequence[Part], solutions: Sequence[Solution]) -> Modes:
    """All parts at their highest peaks; then one part at a time at each of its others."""
    size, own = len(whole.variables), [each.modes for each in solutions]
    peak, covariance = np.empty(size), np.zeros((size, size))
    for part, modes in zip(parts, own, strict=True):
        peak[part.columns] = modes.x[0]
        covariance[np.ix_(part.columns, part.columns)] = modes.covariance[0]

    x, rises, covariances = [peak], [0.0], [covariance]
    for part, modes in zip(parts, own, strict=True):
        x += list(_embedded(modes.x[1:], part.columns, peak))
        rises += list(modes.chi2[1:] - modes.chi2[0])
        for each in modes.covariance[1:]:
            covariances.append(covariance.copy())
            covariances[-1][np.ix_(part.columns, part.columns)] = each
    order = np.argsort(rises, kind="stable")
    held = HeldNoise(
        {label: shape for each in own for label, shape in each.held.shapes.items()},
        {label: weight for each in own for label, weight in each.held.weights.items()},
    )
    return Modes(
        np.array(x)[order],
        sum(each.chi2[0] for each in own) + np.array(rises)[order],
        np.array(covariances)[order],
        whole.terms(held.weights),
        held,
        max(each.as_good for each in own),
    )


def _joined_run(parts: Sequence[Part], runs: Sequence[Run]) -> Run:
    """The chains side by side. A shorter one repeats its steps, as if moves had been rejected."""
    steps, walkers = max(len(each.chain) for each in runs), min(x.chain.shape[1] for x in runs)
    chain = np.empty((steps, walkers, sum(len(part.columns) for part in parts)))
    for part, run in zip(parts, runs, strict=True):
        rows = np.arange(steps) * len(run.chain) // steps
        chain[..., part.columns] = run.chain[rows, :walkers, : len(part.columns)]
    return Run(
        chain,
        worst([each.diagnosis for each in runs]),
        max(each.warm_up_steps for each in runs),
        max(each.steps for each in runs),
        sum(each.seconds for each in runs),
        any(each.interrupted for each in runs),
        all(each.finished_warm_up for each in runs),
    )
