"""Solving a Problem: optimum, profiles and, on request, the posterior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.modes import Modes, find_modes
from cathodefit.inference.noise import Noise
from cathodefit.inference.posterior import first_guess, posterior
from cathodefit.inference.problem import Problem
from cathodefit.inference.profiles import Trace, trace_profiles
from cathodefit.inference.sampling import MAX_STEPS, Progress, Run, sample
from cathodefit.inference.search import find_optima

_BARRIER, _AS_GOOD = 1.0, 6.0
"""The rise in chi-square that must separate two optima, and that the second may lie higher."""


@dataclass(frozen=True, eq=False)
class Solution:
    """`best` is the least-squares optimum; the rest belongs to the likelihood of `noise`."""

    problem: Problem
    noise: Noise
    best: Array
    modes: Modes
    traces: list[Trace]
    run: Run | None = None

    @cached_property
    def draws(self) -> Array | None:
        """The posterior's coordinates, one draw in each row."""
        if self.run is None:
            return None
        return self.run.chain.reshape(-1, self.run.chain.shape[2])[:, : len(self.best)]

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
        self, *, seed: int, max_steps: int = MAX_STEPS, progress: Progress | None = None
    ) -> "Solution":
        """Add the posterior. `run` stays None if Ctrl-C came before there was a chain."""
        target, rng = posterior(self.problem, self.noise), np.random.default_rng(seed)
        guess = first_guess(target, self.modes, self.traces, rng)
        run = sample(target, guess, seed=seed, max_steps=max_steps, progress=progress)
        return replace(self, run=run)


def solve(problem: Problem, noise: Noise) -> Solution:
    optima = find_optima(problem)
    modes = find_modes(problem, noise, optima)
    return Solution(problem, noise, optima.best, modes, trace_profiles(problem, modes))
