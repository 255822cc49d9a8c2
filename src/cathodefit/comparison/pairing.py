"""Like with like: which spectrum of one cell is compared with which of another."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cathodefit.inference.problem import Block
from cathodefit.results.comparison_records import Cell

SAME_LOAD = 0.02
"""Two spectra are at one load if their current densities are this close."""


class Side(NamedTuple):
    """One spectrum of a cell, with its nominal current density and oxygen concentration."""

    cell: Cell
    block: Block
    current_density: float
    c_ref: float

    @property
    def kinetic_concentration(self) -> float:
        """The oxygen concentration that its i_star refers to."""
        potential = self.block.potential
        return self.c_ref / potential.concentration if potential else self.c_ref


class Pair(NamedTuple):
    """A spectrum of the first cell and one of another."""

    a: Side
    b: Side

    @property
    def mismatch(self) -> float:
        """The logarithmic distance between the current densities."""
        return abs(math.log(self.b.current_density / self.a.current_density))

    @property
    def alike(self) -> bool:
        """At one load and, for segments, at one place along the channel."""
        same_place = self.a.block.fixed.get("z") == self.b.block.fixed.get("z")
        return same_place and self.mismatch <= math.log1p(SAME_LOAD)

    @property
    def gas_mismatch(self) -> float:
        """The logarithmic distance between the oxygen concentrations."""
        return abs(math.log(self.b.c_ref / self.a.c_ref))

    @property
    def thickness_known(self) -> bool:
        return self.a.cell.thickness_known and self.b.cell.thickness_known


def pair_up(first: Sequence[Side], second: Sequence[Side]) -> list[Pair]:
    """The pairs that are alike, in rising load, with no spectrum in two; or else the nearest."""
    candidates = [Pair(a, b) for a in first for b in second]
    pairs: list[Pair] = []
    for pair in sorted(candidates, key=lambda each: each.gas_mismatch + each.mismatch):
        if pair.alike and not any(pair.a is each.a or pair.b is each.b for each in pairs):
            pairs.append(pair)
    nearest = min(candidates, key=lambda each: each.mismatch)
    return sorted(pairs, key=lambda each: each.a.current_density) or [nearest]
