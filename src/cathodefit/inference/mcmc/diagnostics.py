"""Whether a chain can be trusted.

R-hat shows walkers that disagree, and the effective sample size (ESS) how precise the quantiles
are. Both, and the limit on R-hat, follow Vehtari, Gelman, Simpson, Carpenter and Buerkner 2021.
Walkers are not independent chains, so each must also be many autocorrelation times long, as
emcee advises.
"""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from cathodefit._types import Array

LEAST_ESS = 1000
MOST_RHAT = 1.01
LEAST_AUTOCORRELATION_TIMES = 50


@dataclass(frozen=True)
class Diagnosis:
    """The worst value of each diagnostic over all coordinates."""

    ess: float
    rhat: float
    autocorrelation_times: float
    stuck_walkers: int

    @property
    def converged(self) -> bool:
        return (
            self.ess >= LEAST_ESS
            and self.rhat < MOST_RHAT
            and self.autocorrelation_times >= LEAST_AUTOCORRELATION_TIMES
            and not self.stuck_walkers
        )


def diagnose(chain: Array) -> Diagnosis:
    """Bulk ESS and rank-normalised split R-hat, with each walker as a chain."""
    walkers = chain.shape[1]
    series = np.ascontiguousarray(chain.transpose(2, 1, 0))
    with np.errstate(all="ignore"):
        ess = np.nan_to_num(array_stats.ess(series, method="bulk")).min()
        rhat = np.nan_to_num(array_stats.rhat(series, method="rank"), nan=np.inf).max()
    return Diagnosis(float(ess), float(rhat), float(ess / walkers), int(stuck(chain).sum()))


def stuck(chain: Array) -> Array:
    """Mark the walkers that sat still through a whole half of the chain."""
    halves = np.array_split(chain, 2)
    first, second = ((np.ptp(half, axis=0) < 1e-12).any(axis=1) for half in halves)
    return np.asarray(first | second)
