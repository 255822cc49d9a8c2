"""Whether a chain can be trusted.

R-hat shows walkers that disagree, and the effective sample size (ESS) how precise the quantiles
are. Both, and the limit on R-hat, follow Vehtari et al. 2021. Each walker must also have crossed
the posterior several times, and none may stay apart from the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from cathodefit._types import Array

LEAST_ESS = 1000
MOST_RHAT = 1.01
LEAST_AUTOCORRELATION_TIMES = 10
_GROUPS = 8
_CENTRE = (0.1, 0.9)
"""The quantiles between which every walker must have been, in every coordinate."""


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
    """Bulk ESS and rank-normalised split R-hat (Vehtari et al. 2021) of (step, walker, coordinate).

    The ESS takes each walker as a chain, so walkers that disagree lower it. R-hat by walker would
    ask a hundred autocorrelation times of each, however many there are. So it compares groups of
    walkers (Margossian et al. 2024), formed by where they started: groups then differ for as long
    as their walkers remember that.
    """
    walkers = chain.shape[1]
    series = np.ascontiguousarray(chain.transpose(2, 1, 0))
    by_start = np.take_along_axis(series, series[:, :, :1].argsort(axis=1), axis=1)
    count = walkers if walkers % _GROUPS else _GROUPS
    # Within a group the steps stay in order, so that splitting it compares early with late.
    groups = by_start.reshape(len(series), count, -1, len(chain)).swapaxes(2, 3)
    with np.errstate(all="ignore"):
        ess = np.nan_to_num(array_stats.ess(series, method="bulk")).min()
        rhat = array_stats.rhat(groups.reshape(len(series), count, -1), method="rank")
    highest = float(np.nan_to_num(rhat, nan=np.inf).max())
    return Diagnosis(float(ess), highest, float(ess / walkers), int(stuck(chain).sum()))


def worst(separate: Sequence[Diagnosis]) -> Diagnosis:
    """The diagnosis of `separate` chains together, which converge only if each of them does."""
    return Diagnosis(
        min(each.ess for each in separate),
        max(each.rhat for each in separate),
        min(each.autocorrelation_times for each in separate),
        sum(each.stuck_walkers for each in separate),
    )


def stuck(chain: Array) -> Array:
    """Mark the walkers that sat still through half of the chain, or stayed apart from the rest."""
    halves = np.array_split(chain, 2)
    first, second = ((np.ptp(half, axis=0) < 1e-12).any(axis=1) for half in halves)
    low, high = np.quantile(chain, _CENTRE, axis=(0, 1))
    apart = ((chain.max(axis=0) < low) | (chain.min(axis=0) > high)).any(axis=1)
    return np.asarray(first | second | apart)
