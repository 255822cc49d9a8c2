"""How far a model may miss a cell's voltage at one current, once it meets that at another.

A voltage is measured far more precisely than any model predicts it. So of a cell's voltages or
overpotentials, only that with the least loss is fitted as stated. At each of the n others, the
model may miss by a further standard deviation of

    sqrt(n) sqrt((5 mV)^2 + (0.2 x the drop from the highest voltage)^2)

The 20 % is about the error that benchmarks/voltage.py finds on measured cells. The model errs the
same way at each current, so sqrt(n) makes the n voltages together weigh as much as one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from cathodefit.display import grouped
from cathodefit.inference.problem import Block

LEAST_ERROR = 0.005
"""In V. It stands for platinum oxide and water, which move the voltage even at one current."""
SHARE_OF_DROP = 0.2
"""The models have no anode, no crossover and no heating, whose losses all change with the load.

On three measured cells, the predicted drop was up to 31 % off, and 16 % in the root mean square.
"""


def model_error(drop: float) -> float:
    """One standard deviation in V, at a `drop` in V from the voltage that the model meets."""
    return math.hypot(LEAST_ERROR, SHARE_OF_DROP * drop)


def with_model_error(blocks: Sequence[Block], cells: Sequence[str]) -> list[Block]:
    """Loosen each of a cell's potentials but that with the least loss, which gives its kinetics.

    Parameters
    ----------
    blocks, cells
        The spectra of a problem, and the name of each one's cell.
    """
    found = list(blocks)
    measured = grouped(
        ((cell, block.kinetic), (block.potential, index))
        for index, (block, cell) in enumerate(zip(blocks, cells, strict=True))
        if block.potential
    )
    for group in measured.values():
        (first, anchor), *others = sorted(group, key=lambda each: each[0].loss)
        found[anchor] = replace(blocks[anchor], potential=first._replace(model_error=0.0))
        for potential, index in others:
            # The model errs the same way at each current, but the fit takes errors as independent.
            # With this factor, all the further voltages together weigh as much as one.
            error = model_error(potential.loss - first.loss) * math.sqrt(len(others))
            found[index] = replace(blocks[index], potential=potential._replace(model_error=error))
    return found
