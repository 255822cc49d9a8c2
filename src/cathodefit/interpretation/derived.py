"""Estimates of the quantities that a model derives from its parameters."""

from dataclasses import replace

import numpy as np

from cathodefit.inference.problem import Block
from cathodefit.inference.propagation import Probe
from cathodefit.interpretation.verdicts import Verdicts
from cathodefit.results.estimate import Estimate

_UNSEEN = ("upper_bound", "unidentified")


def derive(verdicts: Verdicts, block: Block) -> dict[str, Estimate]:
    """Those of one spectrum, by name."""
    probe, rows = Probe(verdicts.solution, block.columns), block.model.quantities
    with np.errstate(all="ignore"):
        values = block.model.derived_values(block.values(probe.points[:, block.columns]))
        found = {
            name: verdicts.quantity(probe.spread(each), rows[name].unit, block.columns)
            for name, each in values.items()
        }
    for name in found:
        # An arc that may not be there at all has no frequency to quote.
        if rows[name].needs_arc and found[rows[name].arc].verdict in _UNSEEN:
            found[name] = replace(found[name], verdict="unidentified", bound=None)
    return found
