"""What real cells are like, as a prior. It keeps a fit of many parameters among possible cells."""

import math
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array

ATYPICAL = 2.58
"""Sigmas from the median, beyond which one typical cell in a hundred lies."""
_ABSENT = 0.25
"""The prior's height far below the median, over that at the median, for a term that may be absent.

That costs 2.8 in chi-square, so a 95 % interval reaches down to zero unless the data object.
"""


class Typical(NamedTuple):
    """A log-normal prior of value - floor: its `median`, and the `factor` of one sigma.

    A log-normal rules zero out. For a term that `may_be_absent`, that would force the term on a
    cell without it and bias the others, so the lower tail levels off instead.
    """

    median: float
    factor: float
    may_be_absent: bool = False

    def score(self, x: Array | float) -> Array:
        """How many sigma the coordinate x = ln(value - floor) lies above the median."""
        return np.asarray((x - math.log(self.median)) / math.log(self.factor))

    def deviation(self, x: Array) -> Array:
        """The prior as a residual, whose square is -2 ln(density) plus a constant."""
        return levelled_off(self.score(x)) if self.may_be_absent else self.score(x)

    def widened(self, times: float) -> "Typical":
        """The prior with `times` the width, in the logarithm."""
        return self._replace(factor=self.factor**times)


def levelled_off(z: Array) -> Array:
    """From a score to the deviation of a term that may be absent."""
    below = -np.sqrt(-2 * np.log1p((1 - _ABSENT) * np.expm1(-z * z / 2)))
    return np.where(z < 0, below, z)
