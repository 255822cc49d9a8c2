"""Start values. Each parameter scatters its own around what the spectrum's shape suggests."""

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.inference.problem import Problem
from cathodefit.models.parameter import SpectrumFeatures
from cathodefit.models.parameters import DRAWN_FIRST, PARAMETERS
from cathodefit.models.values import with_current_density


def draw_starts(
    problem: Problem, spectrum: SpectrumMeasurement, count: int, rng: np.random.Generator
) -> Array:
    """Coordinates of the spectrum's own variables, one row for each of `count` starts.

    A stated value takes the place of the parameter's own guess. Where there is neither, or the
    guess lies outside the range, the start lies anywhere in the range.
    """
    variables = {name: problem.variables[column] for name, column in spectrum.sources.free.items()}
    stated: dict[str, Value] = {
        name: np.clip(rng.normal(x.mean, x.sd or 0.2 * abs(x.mean), count), x.low, x.high)
        for name, x in variables.items()
        if x.mean is not None and (x.mean or x.parameter.step)
    }
    with np.errstate(all="ignore"):
        guesses = _guess(spectrum, stated, count, rng) | stated
    starts = np.empty((count, len(variables)))
    for index, (name, variable) in enumerate(variables.items()):
        guess = guesses.get(name, np.nan)
        low, high = variable.coordinate(np.array([variable.low, variable.high]))
        anywhere = rng.uniform(low, high, count)
        inside = (guess >= variable.low) & (guess <= variable.high)
        starts[:, index] = np.where(inside, variable.coordinate(guess), anywhere)
        if prior := variable.typical:
            # The spectrum's shape misleads where processes overlap, so half go by the prior.
            drawn = rng.normal(np.log(prior.median), np.log(prior.factor), count).clip(low, high)
            by_prior = ~inside | ((rng.random(count) < 0.5) & (variable.parameter.omit_rank < 2))
            starts[by_prior, index] = drawn[by_prior]
    return starts


def _guess(
    spectrum: SpectrumMeasurement, stated: dict[str, Value], count: int, rng: np.random.Generator
) -> dict[str, Value]:
    table = spectrum.sources.table
    base = {name: each.base for name, each in PARAMETERS.items() if each.base}
    known = base | with_current_density({**spectrum.sources.fixed, **stated})
    features = SpectrumFeatures(
        spectrum.data, spectrum.model.whole, known, spectrum.sources.fixed, count, rng
    )
    for name in sorted(table, key=lambda name: name not in DRAWN_FIRST):
        if start := table[name].start:
            features.drawn[name] = start(features)
    return features.drawn
