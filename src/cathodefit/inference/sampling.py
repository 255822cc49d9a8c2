"""Warm up, then sample until the diagnostics pass or the budget runs out."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.diagnostics import MOST_RHAT, Diagnosis, diagnose, stuck
from cathodefit.inference.ensemble import Ensemble, History
from cathodefit.inference.transport import Target

Progress = Callable[[str, int, int], None]
"""Called with the stage, the steps done in it and the steps that it is expected to take."""

WALKERS = 128
MAX_STEPS = 12_000
_WARM_UP = (8, 12, 20, 30, 40, 50)
_READY = 0.6
"""Warm-up may end early once this share of independent proposals is accepted."""
_FIRST_CHECK, _LONGEST_RUN = 400, 1200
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
        return self.finished_warm_up and self.diagnosis.converged


def sample(
    target: Target,
    guess: Array,
    starts: Array,
    *,
    seed: int,
    max_steps: int = MAX_STEPS,
    progress: Progress | None = None,
) -> Run | None:
    """Sample from walkers among `starts`; `guess` is a rough sample that shapes the first moves.

    Ctrl-C ends the run and keeps it. The result is None if that came before there was a chain.
    """
    began = time.perf_counter()
    runner = _Runner(target, guess, starts, seed, max_steps, progress)
    interrupted = False
    try:
        runner.warm_up()
        diagnosis = runner.produce()
    except KeyboardInterrupt:
        interrupted, diagnosis = True, None
    chain, steps, finished_warm_up = runner.latest()
    if len(chain) < 4:
        return None
    diagnosis = diagnosis or diagnose(chain)
    seconds = time.perf_counter() - began
    return Run(
        chain, diagnosis, runner.spent - steps, steps, seconds, interrupted, finished_warm_up
    )


class _Runner:
    def __init__(
        self, target: Target, guess: Array, starts: Array, seed: int, budget: int,
        progress: Progress | None,
    ) -> None:  # fmt: skip
        self._target, self._budget, self._progress = target, budget, progress
        self._rng = np.random.RandomState(np.random.MT19937(seed))
        possible = starts[np.isfinite(target.log_density(starts).sum(axis=1))]
        walkers = possible[np.arange(WALKERS) % len(possible)]
        self._ensemble = Ensemble(target, walkers, History(guess), self._rng)
        self._past: list[Ensemble] = []
        self._producing = False
        self.spent = 0

    def warm_up(self) -> None:
        done, total = 0, sum(_WARM_UP)
        for steps in _WARM_UP:
            steps = max(4, steps * min(total, self._budget // 3) // total)
            self._advance(steps, "warming up", done, total)
            done += steps
            ready = done >= total // 3 and self._ensemble.acceptance > _READY
            if ready or self._budget - self.spent < 12:
                return
            if done < total:
                self._adapt()

    def produce(self) -> Diagnosis:
        thin = 1
        while True:
            self._adapt(thin)
            self._producing, planned = True, _FIRST_CHECK
            while planned <= _LONGEST_RUN or self._budget - self.spent < 2 * thin * _LONGEST_RUN:
                done = self._ensemble.steps
                steps = min(planned * thin - done, self._budget - self.spent)
                self._advance(steps, "sampling", done, done + steps)
                diagnosis = diagnose(self._ensemble.chain)
                if diagnosis.converged or self.spent >= self._budget:
                    return diagnosis
                # R-hat less one falls in proportion to the length of the chain.
                shortfall = (diagnosis.rhat - 1) / (MOST_RHAT - 1)
                planned = int(planned * np.clip(1.25 * shortfall, 1.3, 4))
            thin = min(thin + 1, 4)

    def latest(self) -> tuple[Array, int, bool]:
        """The chain to report, its steps, and whether it follows the whole warm-up."""
        ensemble = self._ensemble
        if self._past and ensemble.steps < min(self._past[-1].steps, 4 * ensemble.thin):
            return self._past[-1].chain, self._past[-1].steps, False
        return ensemble.chain, ensemble.steps, self._producing

    def _advance(self, steps: int, stage: str, done: int, total: int) -> None:
        for step in range(1, steps + 1):
            self._ensemble.step()
            self.spent += 1
            if self._progress:
                self._progress(stage, done + step, total)

    def _adapt(self, thin: int = 1) -> None:
        """Learn new proposals from the later two thirds of all steps so far."""
        past = [*self._past, self._ensemble]
        chain = np.concatenate([each.chain for each in past])
        chain = chain[len(chain) // 3 :]
        history = History(chain.reshape(-1, chain.shape[2]), len(chain), past[-1].acceptance)
        ensemble = Ensemble(self._target, chain[-1], history, self._rng, thin)
        self._past, self._ensemble = past, ensemble
