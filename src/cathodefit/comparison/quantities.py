"""The quantities that are compared between two cells, as functions of the coordinates."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.comparison.pairing import Pair, Side
from cathodefit.models.model import Derived
from cathodefit.models.parameter import THICKNESS


class Quantities:
    """What a pair of spectra have to compare. `peak` places the activity's overpotential."""

    def __init__(self, pair: Pair, peak: Array) -> None:
        self.pair, self.model, self._peak = pair, pair.a.block.model, peak

    @cached_property
    def table(self) -> dict[str, Derived]:
        """The parameters that are fitted in either cell, stated thicknesses, and the rest."""
        pair, model, peak = self.pair, self.model, self._peak[None]
        found = self.values(pair.a, peak).keys() & self.values(pair.b, peak).keys()
        listed = {*pair.a.block.free, *pair.b.block.free, *[THICKNESS] * pair.thickness_known}
        table = {}
        for name, entry in model.table.items():
            if name in listed & found or name == model.kinetic:
                shown = (self.per_area(name) and entry.per_area) or entry
                table[name] = Derived(name, shown.meaning, shown.unit, of=(name,))
        derived = (*model.quantities.values(), *model.compared)
        return table | {each.name: each for each in derived if each.name in found}

    @cached_property
    def overpotential(self) -> float | None:
        """Midway between the two spectra's, so that neither Tafel line is followed far."""
        found = []
        for side in self.pair:
            block = side.block
            if block.potential is None:
                return None
            ohmic = block.model.ohmic_loss(block.values(self._peak[block.columns]))
            found.append(block.potential.loss - block.potential.includes_ohmic * np.mean(ohmic))
        return round(float(np.mean(found)), 3)

    def per_area(self, name: str) -> int:
        """The power of the unknown thickness that a parameter's value includes; mostly zero."""
        known = self.pair.thickness_known or name not in self.model.table
        return 0 if known else self.model.table[name].thickness_power

    def values(self, side: Side, x: Array) -> dict[str, Value]:
        """A row for each row of `x`. Kinetics are at the first cell's oxygen concentration."""
        block, model = side.block, side.block.model
        found = block.values(x[:, block.columns])
        if block.kinetic is not None:
            found[model.kinetic] = np.exp(x[:, block.kinetic, None])
        if model.kinetic in found:
            scale = self.pair.a.kinetic_concentration / side.kinetic_concentration
            found[model.kinetic] = found[model.kinetic] * scale
        found |= model.derived_values(found)
        found |= model.compared_values(found, self.overpotential, side.cell.pt_loading)
        return {
            name: each * found[THICKNESS] ** power if (power := self.per_area(name)) else each
            for name, each in found.items()
        }

    def of_the_cells(self, name: str, steady: Collection[str]) -> bool:
        """Is a quantity the same at every load, if the parameters in `steady` are?"""
        return bool(self.table[name].of) and all(each in steady for each in self.table[name].of)
