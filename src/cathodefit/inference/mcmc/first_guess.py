"""A rough sample of the posterior, from which the sampler learns its first moves.

Walkers cannot learn the shape of a thin, bent ridge, since almost every step off it is rejected.
Derivatives can follow it. So points are scattered along the ridge and pulled back onto it by
Gauss-Newton steps, and the survivors are scattered again. Nothing here needs to be exact.
"""

import numpy as np
from scipy.special import softmax

from cathodefit._types import Array
from cathodefit.inference.mcmc.near_limit import Coordinates
from cathodefit.inference.mcmc.target import Target
from cathodefit.inference.measurements import Term
from cathodefit.inference.optimize.descent import differentiate
from cathodefit.inference.optimize.modes import Modes
from cathodefit.inference.optimize.profiles import Trace
from cathodefit.inference.optimize.spline import on_spline

_ANCHORS, _FEW_ANCHORS, _EACH, _GENERATIONS = 128, 48, 12, 3
_LONG, _THIN = 0.6, 0.05
"""In a coordinate's units: the furthest to scatter, and the width of what counts as across."""


def first_guess(
    target: Target, coordinates: Coordinates, modes: Modes, traces: list[Trace],
    rng: np.random.Generator,
) -> Array:  # fmt: skip
    """Points in random order, one in each row, that start from the modes and the profiles."""
    ridges = np.concatenate([trace.x for trace in traces])
    # A point of a profile stands for the stretch around it.
    weights = np.concatenate([
        np.exp(-trace.rise / 4) * (np.gradient(trace.x[:, k]) if len(trace.x) > 1 else 1e-9)
        for k, trace in enumerate(traces)
    ]) ** 0.5  # fmt: skip
    # The moves of a cheap density of one spectrum learn mostly from the walkers themselves.
    count = _ANCHORS if target.misfits or target.owner.any() else _FEW_ANCHORS
    on_ridges = ridges[rng.choice(len(ridges), count * 3 // 4, p=weights / weights.sum())]
    anchors = np.vstack([on_ridges, modes.x[np.arange(count // 4) % len(modes.x)]])
    anchors = coordinates.exchange(anchors)
    terms = list(map(coordinates.term, on_spline(modes.terms, modes.x[0])))
    found, size = [], ridges.shape[1]
    for _ in range(_GENERATIONS):
        x = _scatter(target, terms, anchors, rng)
        spread = 0.15 * (target.upper - target.lower)[size:]
        shapes = rng.normal(
            np.ravel(list(modes.held.shapes.values())), spread, size=(len(x), len(spread))
        )
        points = target.reflect(np.hstack([x, shapes]))
        density = np.concatenate([target.log_density(x) for x in np.array_split(points, 3)]).sum(
            axis=1
        )
        least = np.quantile(density[np.isfinite(density)], 0.9) - 3 * np.sqrt(points.shape[1])
        found.append(points[density >= least])
        # A flattened density, so that minor ridges thin out but do not vanish.
        odds = softmax(0.3 * density[density >= least])
        anchors = found[-1][rng.choice(len(odds), count, p=odds), :size]
    return np.asarray(rng.permutation(np.concatenate(found)))


def _scatter(target: Target, terms: list[Term], anchors: Array, rng: np.random.Generator) -> Array:
    """Several points around each of the `anchors`, as the Fisher information there suggests."""
    count, size = anchors.shape
    lower, upper = target.lower[:size], target.upper[:size]
    slopes, fisher = [], np.zeros((count, size, size))
    for term in terms:
        slopes.append(rows := differentiate(term, anchors)[1])
        fisher[:, term.columns[:, None], term.columns] += rows @ rows.swapaxes(1, 2)
    strengths, axes = np.linalg.eigh(fisher + np.diag(12 / (upper - lower) ** 2))
    strengths = np.abs(strengths)[:, None]

    def noise(variances: Array) -> Array:
        return np.asarray(
            rng.normal(size=(count, _EACH, size)) * variances**0.5 @ axes.swapaxes(1, 2)
        )

    across = 1 / (strengths + _THIN**-2)
    x = anchors[:, None] + noise(1 / (strengths + _LONG**-2))
    for _ in range(2):  # The anchor's derivatives serve for all of its points.
        x, gradient = np.clip(x, lower, upper), np.zeros(x.shape)
        for (columns, residuals), rows in zip(terms, slopes, strict=True):
            gradient[..., columns] += residuals(x[..., columns]) @ rows.swapaxes(1, 2)
        x = x - np.clip(gradient @ axes * across, -_LONG, _LONG) @ axes.swapaxes(1, 2)
    # Those steps took away the scatter across the ridge, which belongs to the posterior too.
    return np.asarray(x + noise((1 - (_THIN**-2 * across) ** 4) / strengths)).reshape(-1, size)
