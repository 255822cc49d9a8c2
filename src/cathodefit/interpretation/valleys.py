"""Long rows of optima, along which two parameters trade and each optimum alone looks sharp."""

import numpy as np

from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.solution import Solution
from cathodefit.models.model import Valley

_SHORTEST = float(np.log(1.5))
"""Both parameters must move by this factor for a valley to be worth naming."""


def find_valleys(solution: Solution) -> dict[tuple[int, int], Valley]:
    """Those of the models' known valleys that a fit lies in, by the columns of their variables."""
    found = {}
    for block in solution.problem.blocks:
        for valley in block.model.valleys:
            if valley.first in block.free and valley.second in block.free:
                pair = block.free[valley.first], block.free[valley.second]
                trace = solution.traces[pair[0]]
                floor = np.vstack([trace.x[trace.rise <= THRESHOLD], solution.as_good])
                if np.ptp(floor[:, pair], axis=0).min() > _SHORTEST:
                    found[pair] = valley
    return found
