"""Long rows of optima, along which two parameters trade and each optimum alone looks sharp.

If both move by a factor of 1.5 along the valley, a finding names it, and from a factor of 2.5
neither is identified.

Every interval also holds each separate optimum within 3.84 in chi-square. With typical priors and
more misfit than noise that limit is 12, since such optima differ by less than the model's own
error. The figure was chosen on a measured spectrum whose optima, a factor of four apart in C_dl,
differ by 3 % in rms residual and by 9 in chi-square.
"""

import numpy as np

from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.solution import Solution
from cathodefit.models.records import Valley

_SHORTEST = float(np.log(1.5))
"""Both parameters must move by this factor for a valley to be worth naming."""


def find_valleys(solution: Solution) -> dict[tuple[int, int], Valley]:
    """Those of the models' known valleys that a fit lies in, by the columns of their variables."""
    found = {}
    for spectrum in solution.problem.spectra:
        for valley in spectrum.model.valleys:
            if valley.first in spectrum.sources.free and valley.second in spectrum.sources.free:
                pair = spectrum.sources.free[valley.first], spectrum.sources.free[valley.second]
                trace = solution.traces[pair[0]]
                floor = np.vstack([trace.x[trace.rise <= THRESHOLD], solution.as_good])
                if np.ptp(floor[:, pair], axis=0).min() > _SHORTEST:
                    found[pair] = valley
    return found
