"""Start values, scattered around what the spectrum's shape suggests."""

from collections.abc import Mapping

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.constants import FARADAY
from cathodefit.inference.problem import Block, Problem, with_current_density
from cathodefit.models.parameters import PARAMETERS


def draw_starts(problem: Problem, block: Block, count: int, rng: np.random.Generator) -> Array:
    """Coordinates of the block's own variables, one row for each start."""
    variables = {name: problem.variables[column] for name, column in block.free.items()}
    known: dict[str, Value] = {
        name: entry.base for name, entry in PARAMETERS.items() if entry.base and name != "J"
    }
    known |= block.fixed
    stated = {
        name: np.clip(rng.normal(each.mean, each.sd or 0.2 * each.mean, count), each.low, each.high)
        for name, each in variables.items()
        if each.mean
    }
    guesses = _guess(block, with_current_density(known | stated), count, rng) | stated
    starts = np.empty((count, len(variables)))
    for index, (name, variable) in enumerate(variables.items()):
        guess = guesses[name]
        low, high = variable.coordinate(np.array([variable.low, variable.high]))
        anywhere = rng.uniform(low, high, count)
        inside = (guess >= variable.low) & (guess <= variable.high)
        starts[:, index] = np.where(inside, variable.coordinate(guess), anywhere)
    return starts


def _guess(
    block: Block, known: Mapping[str, Value], count: int, rng: np.random.Generator
) -> dict[str, Array]:
    def between(low: float, high: float) -> Array:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    f, z = block.spectrum.frequency, block.spectrum.impedance
    size, edge = np.abs(z).max(), max(1, len(z) // 10)
    ohmic = max(np.median(z.real[-edge:]), 1e-3 * size)
    arcs = max(np.median(z.real[:edge]) - ohmic, 0.05 * size)
    apex = 2 * np.pi * f[np.argmin(z.imag)]
    J, l_t, q = known["J"], known["l_t"], 4 * FARADAY * known["c_ref"]
    lam = 1 + between(0.04, 20)
    b = J * arcs * between(0.2, 1) if block.model.whole else between(0.015, 0.1)
    b = np.broadcast_to(block.fixed.get("b", b), count)
    load = between(0.02, 0.95) / (-lam * np.log1p(-1 / lam))
    return {
        "lam": lam,
        "b": b,
        "D_b": J * known["l_b"] / (q * load),
        "C_dl": J / (b * apex * l_t) * between(0.03, 3),
        "h": between(0.01, 0.5),
        "R_ohm": ohmic * between(0.7, 1.05),
        "L_cable": max(z.imag[-1], 0.02 * abs(z[-1])) / (2 * np.pi * f[-1]) * between(0.7, 2),
        "sigma_p": l_t / (arcs * between(0.03, 1.5)),
        "D_ox": J * l_t / (q * between(0.03, 5)),
        "R_film": q / J * between(0.01, 0.5),
        "eps_b": between(0.3, 1),
        "eps_t": between(0.2, 1),
        "z": between(0.1, 1),
        **{name: known[name] * between(0.7, 1.4) for name in ("l_b", "l_t", "c_ref")},
    }
