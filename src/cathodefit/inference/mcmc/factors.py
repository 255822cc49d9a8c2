"""The functions of one coordinate each, from which a `Polynomial` is built."""

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.scores import GRID, Scores, cell_of

_CURVED = 0.04
"""The spread above which a coordinate's exponentials differ from the coordinate itself."""


class Factors:
    """Each coordinate's score, its exponential and the reciprocal of that, as tables by score.

    Coordinates are logarithms, and impedance is nearly linear in many parameters or reciprocals.
    Factor 0 is the constant 1. `owners` gives each other factor's coordinate.
    """

    def __init__(self, scores: Scores, samples: Array) -> None:
        places = scores.restore(np.tile(GRID[:, None], samples.shape[1]))[0].T
        tables, owners = [np.ones(len(GRID))], [0]
        for row, (x, seen) in enumerate(zip(places, samples.T, strict=True)):
            for rate in (1, -1) if seen.std() > _CURVED else (1,):
                grown, grown_seen = (np.exp(np.clip(rate * (each - seen.mean()), -30, 30))
                                     for each in (x, seen))  # fmt: skip
                scaled = (grown - np.median(grown_seen)) / (grown_seen.std() + 1e-12)
                tables.append(np.clip(scaled, -1e3, 1e3))
            tables.append(GRID)
            owners += [row] * (len(tables) - len(owners))
        rises = np.diff(tables) / np.diff(GRID)
        offsets = np.array(tables)[:, :-1] - rises * GRID[:-1]
        self._rises, self._offsets = (each.ravel().astype(np.float32) for each in (rises, offsets))
        self.owners, self._first = np.array(owners), len(GRID[1:]) * np.arange(len(owners))
        self.to_scores = np.eye(len(places), dtype=np.float32)[:, self.owners]

    def __call__(self, scores: Array) -> tuple[Array, Array]:
        """The factors, and their derivatives by their own scores."""
        cells = cell_of(scores)[self.owners] + self._first[:, None]
        rises = self._rises.take(cells)
        return self._offsets.take(cells) + rises * scores.astype(np.float32)[self.owners], rises
