"""Warm up, then sample until the diagnostics pass or the budget runs out."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.diagnostics import (
    LEAST_AUTOCORRELATION_TIMES,
    MOST_RHAT,
    Diagnosis,
    diagnose,
)
from cathodefit.inference.mcmc.ensemble import Ensemble
from cathodefit.inference.mcmc.strategy import History, Strategy, cheap_moves, costly_moves
from cathodefit.inference.mcmc.target import Target

Progress = Callable[[str, int, int], None]
"""Called with the stage, the steps done in it and the steps that it is expected to take."""


class _Schedule(NamedTuple):
    """`warm_up` lists steps and the power of the density. The others count steps too."""

    walkers: int
    warm_up: tuple[tuple[int, float], ...]
    first_check: int
    budget: int
    training: int = 8000


_QUICK = _Schedule(128, ((15, 0.6), (20, 0.8), (25, 1.0)), 80, 12_000, 3500)
"""Most posteriors of one spectrum need no more. If the walkers then mix slowly, `_ONE` follows."""
_ONE = _Schedule(
    128, ((15, 0.5), (20, 0.5), (25, 0.7), (30, 0.7), (40, 0.8), (50, 0.8), (50, 1.0)), 300, 12_000
)
"""Walkers leave a region that they overfill much faster than they fill one that they have missed,
so they first spread out on a flattened density."""
_JOINT = _Schedule(48, ((30, 0.8), (50, 1.0), (80, 1.0), (100, 1.0)), 300, 12_000)
"""With many coordinates a flattened density is too unlike the real one to learn from. A step's
overhead is spread over its walkers, but each has to cross the posterior many times."""
_COSTLY = _Schedule(128, ((15, 0.7), (20, 1.0), (20, 1.0)), 40, 5000)
"""One of these steps goes as far as a dozen of the others."""
_SLOW = 16
"""An autocorrelation time, in steps, that is too long for `_QUICK`."""
_SETTLING = 2
"""For so many stages, the walkers of a costly density keep to their modes."""
_AIM = 1500
"""The ESS at which the diagnostics usually pass."""
_FLATTER_SHARE = 0.3
_LEAST_TRAINING = 2000
"""The first guess makes up the number until the walkers have found so many distinct points."""
_LONGEST_RUN = 1500
"""In stored steps. A run that would need more becomes warm-up for one that stores fewer."""


@dataclass(frozen=True, eq=False)
class Run:
    """The `chain` (step, walker, coordinate) comes from fixed proposals, unless cut off early."""

    chain: Array
    diagnosis: Diagnosis
    warm_up_steps: int
    steps: int
    seconds: float
    interrupted: bool
    finished_warm_up: bool

    @property
    def converged(self) -> bool:
        return self.finished_warm_up and self.diagnosis.converged and not self.interrupted


def sample(
    target: Target,
    guess: Array,
    *,
    seed: int,
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> Run | None:
    """`guess` is a rough sample, which places the walkers and shapes their first moves.

    Ctrl-C ends the run and keeps it. The result is None if that came before there was a chain.
    """
    began = time.perf_counter()
    runner = _Runner(target, guess, seed, max_steps, progress)
    interrupted = False
    try:
        runner.warm_up()
        diagnosis = runner.produce()
    except KeyboardInterrupt:
        interrupted, diagnosis = True, None
    chain, steps, finished_warm_up = runner.latest()
    if len(chain) < 4:
        return None
    chain = target.reported(chain)
    diagnosis = diagnosis or diagnose(chain)
    seconds = time.perf_counter() - began
    return Run(
        chain, diagnosis, runner.spent - steps, steps, seconds, interrupted, finished_warm_up
    )


class _Runner:
    def __init__(
        self, target: Target, guess: Array, seed: int, budget: int | None, progress: Progress | None
    ) -> None:
        self._schedule = _COSTLY if target.misfits else _JOINT if target.owner.any() else _QUICK
        self._target, self._guess, self._progress = target, guess, progress
        self._budget = self._schedule.budget if budget is None else budget
        self._rng = np.random.RandomState(np.random.MT19937(seed))
        walkers = guess[np.arange(self._schedule.walkers) % len(guess)]
        # Fresh draws are tried often enough at first to show how well they do.
        hope = 0.25 * (self._schedule is _QUICK)
        history = History(guess, np.full(len(target.groups), len(guess) / 2), hope)
        self._power = self._schedule.warm_up[0][1]
        self._ensemble = Ensemble(self._strategy(self._power, history, 0), walkers, self._rng)
        self._past: list[tuple[float, Ensemble]] = []
        self._producing = False
        self.spent = 0

    def warm_up(self) -> None:
        listed = sum(steps for steps, _ in self._schedule.warm_up)
        before, self._producing = self.spent, False
        total = min(listed, (self._budget - before) // 2)
        for steps, power in self._schedule.warm_up:
            if self.spent:
                self._adapt(power)
            self._advance(max(2, steps * total // listed), "warming up", self.spent, before + total)

    def produce(self) -> Diagnosis:
        thin = 1
        while True:
            self._adapt(1.0, thin)
            self._producing, planned = (
                True,
                max(self._schedule.first_check, self.spent // 2 // thin),
            )
            while True:
                done = self._ensemble.steps
                steps = min(planned * thin - done, self._budget - self.spent)
                self._advance(steps, "sampling", done, done + steps)
                diagnosis = diagnose(self._target.reported(self._ensemble.chain))
                if diagnosis.converged or self.spent >= self._budget:
                    return diagnosis
                if self._schedule is _QUICK and self._must_start_over(diagnosis):
                    self._schedule = _ONE
                    self.warm_up()
                    break
                # The ESS grows with the length of the chain, and R-hat less one falls with it.
                shortfall = max((diagnosis.rhat - 1) / (MOST_RHAT - 1), _AIM / (diagnosis.ess + 1))
                planned = int(planned * np.clip(1.1 * shortfall, 1.25, 2.5))
                # A short run that mixes badly is worth more as training for better moves.
                afresh = planned > _LONGEST_RUN or shortfall > 3
                # So is one in which a walker has long been caught where the moves fail.
                afresh |= diagnosis.stuck_walkers > 0 and self._ensemble.steps > self.spent / 2
                if afresh and self._budget - self.spent > 2 * self._ensemble.steps:
                    break
            thin = 1 + self.spent // 900

    def _must_start_over(self, diagnosis: Diagnosis) -> bool:
        """Walkers that mix slowly may not yet have reached all of the posterior."""
        slow = self._ensemble.steps > _SLOW * diagnosis.autocorrelation_times
        slow |= self._ensemble.steps > 1.5 * LEAST_AUTOCORRELATION_TIMES * _SLOW
        return slow and self._budget - self.spent > _ONE.first_check

    def latest(self) -> tuple[Array, int, bool]:
        """The chain to report, its steps, and whether it follows the whole warm-up."""
        ensemble = self._ensemble
        if self._past and ensemble.steps < 4 * ensemble.thin and self._past[-1][0] == 1:
            return self._past[-1][1].chain, self._past[-1][1].steps, False
        chain = ensemble.chain if self._power == 1 else ensemble.chain[:0]
        return chain, ensemble.steps, self._producing

    def _advance(self, steps: int, stage: str, done: int, total: int) -> None:
        for step in range(1, steps + 1):
            self._ensemble.step()
            self.spent += 1
            if self._progress:
                self._progress(stage, done + step, total)

    def _strategy(self, power: float, history: History, stage: int) -> Strategy:
        target = self._target.flattened(power)
        if target.misfits:
            return costly_moves(target, history, self._rng, jumping=stage >= _SETTLING)
        return cheap_moves(target, history, self._rng)

    def _adapt(self, power: float, thin: int = 1) -> None:
        """Learn from the later steps at the last power, and for the tails from flatter ones."""
        past = [*self._past, (self._power, self._ensemble)]
        chain = np.concatenate([each.chain for was, each in past if was == self._power])
        chain = chain[len(chain) // 3 :]
        size = chain.shape[2]
        samples = self._rng.permutation(chain.reshape(-1, size))[: self._schedule.training]
        # Across a ridge, which is what has to be learned, every accepted step is a fresh sample.
        independent = np.array(
            [len(np.unique(samples[:, each[0]])) for each in self._target.groups]
        )
        flatter = [each.chain for was, each in past if was < self._power]
        # Those are wider in every group at once, which would pass for a link between groups.
        if flatter and len(independent) == 1:
            outer = self._rng.permutation(np.concatenate(flatter).reshape(-1, size))
            samples = self._rng.permutation(
                np.concatenate([samples, outer[: int(_FLATTER_SHARE * len(samples))]])
            )
        if (lacking := int(min(_LEAST_TRAINING - independent.min(), len(self._guess)))) > 0:
            distinct = self._rng.permutation(np.unique(samples, axis=0))
            samples = self._rng.permutation(np.concatenate([distinct, self._guess[:lacking]]))
            independent = independent + lacking
        history = History(samples, independent, self._ensemble.acceptance)
        ensemble = Ensemble(self._strategy(power, history, len(past)), chain[-1], self._rng, thin)
        self._past, self._ensemble, self._power = past, ensemble, power
