"""Solving a Problem: optimum, profiles and, on request, the posterior."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.first_guess import first_guess
from cathodefit.inference.mcmc.near_limit import Coordinates
from cathodefit.inference.mcmc.posterior import posterior
from cathodefit.inference.mcmc.sampling import Progress, Run, sample
from cathodefit.inference.noise import Noise
from cathodefit.inference.optimize.descent import chi_square, linearize
from cathodefit.inference.optimize.modes import Modes, climb, find_modes
from cathodefit.inference.optimize.profiles import Trace, trace_profiles
from cathodefit.inference.optimize.search import CLEARLY_LOWER, find_optima, improve_optimum
from cathodefit.inference.problem import Problem

QUANTILES = (0.025, 0.5, 0.975)
_BARRIER, _AS_GOOD = 1.0, 6.0
"""The rise in chi-square that must separate two optima, and that the second may lie higher."""
_RECALIBRATIONS = 2
"""For how many restarts the noise is estimated afresh."""
_REVIEWED, _DESCENTS = 512, 4
"""How many posterior draws are searched for a better optimum, and from how many it is sought."""


class Peak(NamedTuple):
    """A peak of the likelihood, and the covariance about it."""

    x: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Solution:
    """`best` is the least-squares optimum; the rest belongs to the likelihood of `noise`.

    `wider` is the peak once every typical prior is twice as wide, with the noise held.
    """

    problem: Problem
    noise: Noise
    best: Array
    modes: Modes
    traces: list[Trace]
    wider: Peak
    run: Run | None = None

    @cached_property
    def draws(self) -> Array | None:
        """The posterior's coordinates, one draw in each row."""
        if self.run is None:
            return None
        return self.run.chain.reshape(-1, self.run.chain.shape[2])[:, : len(self.best)]

    @cached_property
    def quantiles(self) -> Array | None:
        """The posterior's `QUANTILES`, with a row for each variable."""
        return None if self.draws is None else np.quantile(self.draws, QUANTILES, axis=0).T

    @cached_property
    def as_good(self) -> Array:
        """The peaks that fit about as well as the highest, one in each row."""
        return np.asarray(self.modes.x[self.modes.chi2 < self.modes.chi2[0] + self.modes.as_good])

    @cached_property
    def prior_covariance(self) -> Array:
        """The part of the peak's covariance C that the typical priors P account for: C P C.

        It is how fast the covariance grows as those priors widen. Were they all that is known,
        it would be the whole of C.
        """
        problem, covariance = self.problem, self.modes.covariance[0]
        precision = linearize(problem.prior_terms, self.modes.x[0]).fisher + problem.range_precision
        return np.asarray(covariance * (np.diag(precision) * problem.typical) @ covariance)

    def some_draws(self, most: int) -> Array:
        """Picked at random, since a fixed stride can hit only a few of the walkers."""
        if self.draws is None:
            return np.empty((0, len(self.best)))
        return self.draws[np.random.default_rng(0).permutation(len(self.draws))[:most]]

    @cached_property
    def rival(self) -> Array | None:
        """Another optimum that fits about as well as `best`, with a barrier between the two."""
        found = []
        for column, (x, rise, _) in enumerate(self.traces):
            home = int(np.abs(x[:, column] - self.best[column]).argmin())
            for way in (np.arange(home, len(x)), np.arange(home, -1, -1)):
                heights = rise[way]
                climbed = heights - np.minimum.accumulate(heights) > _BARRIER
                beyond = np.maximum.accumulate(heights * climbed) - heights > _BARRIER
                found += [(rise[each], x[each]) for each in way[beyond] if rise[each] < _AS_GOOD]
        return min(found, key=lambda each: each[0])[1] if found else None

    def sampled(
        self, *, seed: int, max_steps: int | None = None, progress: Progress | None = None
    ) -> "Solution":
        """Add the posterior. `run` stays None if Ctrl-C came before there was a chain."""
        coordinates = Coordinates(self.problem, self.modes.x[0])
        target, rng = posterior(self.problem, self.noise, coordinates), np.random.default_rng(seed)
        guess = first_guess(target, coordinates, self.modes, self.traces, rng)
        run = sample(target, guess, seed=seed, max_steps=max_steps, progress=progress)
        solution = replace(self, run=run)
        return solution if run is None else solution.reconsidered(solution.some_draws(_REVIEWED))

    def reconsidered(self, points: Array) -> "Solution":
        """Start again if a better optimum lies below the lowest of `points`."""
        problem, modes = self.problem, self.modes
        lowest = points[np.argsort(chi_square(modes.terms, points))[:_DESCENTS]]
        found = climb(problem, modes.held, np.vstack([modes.x, lowest]), modes.as_good)
        if found.chi2[0] > modes.chi2[0] - CLEARLY_LOWER:
            return self
        starts = np.vstack([found.x, modes.x])
        return replace(solve_from(problem, self.noise, self.best, starts), run=self.run)


def solve(problem: Problem, noise: Noise) -> Solution:
    """The least-squares optimum, and the peaks and profiles of the likelihood."""
    best, others = find_optima(problem)
    return solve_from(problem, noise, best, np.vstack([best, others]))


def solve_from(problem: Problem, noise: Noise, best: Array, starts: Array) -> Solution:
    """Find the peaks above `starts` and profile them, until no profile passes a better one."""
    modes = find_modes(problem, noise, starts)
    for restart in count():
        traces = trace_profiles(problem, modes)
        dips = [each.x[each.rise.argmin()] for each in traces if each.rise.min() < -CLEARLY_LOWER]
        if not dips:
            break
        found = climb(problem, modes.held, np.vstack([modes.x, *dips]), modes.as_good)
        if found.chi2[0] > modes.chi2[0] - CLEARLY_LOWER:
            break
        # Two peaks may each look better under the other's noise. Once it is held, chi-square
        # falls at every restart, so the loop ends.
        starts = np.vstack([found.x, modes.x])
        modes = find_modes(problem, noise, starts) if restart < _RECALIBRATIONS else found
    # What still dips is slack, or the error of an approximate profile: it only widens an interval.
    traces = [each._replace(rise=np.maximum(each.rise, 0)) for each in traces]
    best = improve_optimum(problem, best, modes.x)
    return Solution(problem, noise, best, modes, traces, _with_wider_priors(problem, modes))


def _with_wider_priors(problem: Problem, modes: Modes) -> Peak:
    if problem.typical.any():
        widened = (
            replace(x, typical=x.typical and x.typical.widened(2)) for x in problem.variables
        )
        wider = replace(problem, variables=tuple(widened))
        modes = climb(wider, modes.held, modes.x, modes.as_good)
    return Peak(modes.x[0], modes.covariance[0])
