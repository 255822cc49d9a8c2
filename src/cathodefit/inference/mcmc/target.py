"""What the sampler is given: a density on a box, and what it may know of how that is made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from cathodefit._types import Array

_REMEMBERED = 12_000
"""Points of each spectrum. That is a kilobyte each, and enough to fit an emulator to."""


class Memory:
    """A costly function of rows, which remembers its latest answers.

    They train the emulator, and make a move that changes only the noise nearly free.
    """

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._function = function
        self._known: dict[bytes, tuple[Array, Array]] = {}

    def __call__(self, points: Array) -> Array:
        # A change of coordinates and back alters the last digits, which must not count.
        keys = [each.tobytes() for each in np.ascontiguousarray(points.round(10))]
        known = self._known
        if new := [row for row, key in enumerate(keys) if key not in known]:
            for row, values in zip(new, self._function(points[new]), strict=True):
                known[keys[row]] = points[row].copy(), values.copy()
        found = np.array([known[key][1] for key in keys])
        for key in list(islice(known, max(len(known) - _REMEMBERED, 0))):
            del known[key]
        return found

    def recall(self) -> tuple[Array, Array]:
        """The points and their answers, the oldest first."""
        points, values = zip(*self._known.values(), strict=True)
        return np.array(points), np.array(values)


@dataclass(frozen=True, eq=False)
class Misfit:
    """One spectrum's part of a density, as a sum of squares.

    Attributes
    ----------
    columns, shape
        The coordinates of its model, and those of its noise.
    residuals, size
        A function of `columns`. Its first `size` outputs are the spectrum's. The others, of the
        priors and the potential, already have unit variance.
    standardizer
        From typical residuals of the spectrum and a shape, the function that gives residuals unit
        variance under that noise.
    """

    columns: Array
    shape: Array
    residuals: Memory
    size: int
    standardizer: Callable[[Array, Array], Callable[[Array], Array]]


@dataclass(frozen=True, eq=False)
class Target:
    """A density on a box, as a sum of parts, one column for each group of coordinates.

    `owner` gives each coordinate's group. Part g depends only on groups g and 0. A density that is
    costly also lists its `misfits`, so that the sampler can emulate it. `reported` turns points
    into the coordinates that a run is judged and returned in.
    """

    log_density: Callable[[Array], Array]
    lower: Array
    upper: Array
    owner: Array
    misfits: Sequence[Misfit] = ()
    reported: Callable[[Array], Array] = np.asarray
    power: float = 1.0

    def flattened(self, power: float) -> "Target":
        """The density to a `power` below one, which is wider."""
        return replace(self, log_density=lambda x: power * self.log_density(x), power=power)

    @property
    def groups(self) -> list[Array]:
        return [np.flatnonzero(self.owner == group) for group in range(self.owner.max() + 1)]

    def reflect(self, points: Array) -> Array:
        """Fold points into the box."""
        width = self.upper - self.lower
        folded = np.abs((points - self.lower + width) % (2 * width) - width)
        return np.asarray(self.lower + np.clip(folded, 1e-9 * width, (1 - 1e-9) * width))
