"""The quantities that are compared between two cells, as functions of the coordinates."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.comparison.pairing import Pair, Side
from cathodefit.inference.problem import ohmic_loss
from cathodefit.interpretation.derived import DERIVED, derived_values
from cathodefit.models.parameters import PARAMETERS


class Comparand(NamedTuple):
    """`needs` names the parameters behind it; with J among them, it changes with the load."""

    meaning: str
    unit: str
    needs: tuple[str, ...] = ("J",)


PER_AREA = {
    "C_dl": (1, "capacitance per area, C_dl l_t", "F/cm2"),
    "i_star": (1, "exchange current per area, i_star l_t", "A/cm2"),
    "sigma_p": (-1, "proton conductance per area, sigma_p / l_t", "S/cm2"),
    "D_ox": (-1, "CCL oxygen conductance, D_ox / l_t", "cm/s"),
}
"""The power of l_t with which a spectrum shows each parameter of the catalyst layer."""
_NEEDS = {
    "C_area": ("C_dl",), "b_decade": ("b",), "j_lim": ("D_b",), "f_W": ("D_b",),
    "R_ohmic": ("R_ohm",),
}  # fmt: skip
_OWN = {
    "R_p": Comparand("CCL proton resistance, l_t / sigma_p", "ohm cm2", ("sigma_p",)),
    "i_area": Comparand("exchange current per electrode area", "A/cm2", ("i_star",)),
    "activity": Comparand("kinetic current density near the data", "A/cm2", ("i_star", "b")),
    "C_mass": Comparand("capacitance per mass of Pt", "F/mg", ("C_dl",)),
    "i_mass": Comparand("exchange current per mass of Pt", "A/mg", ("i_star",)),
    "activity_mass": Comparand("kinetic current per mass of Pt", "A/mg", ("i_star", "b")),
}
_PER_MASS = {"C_mass": "C_area", "i_mass": "i_area", "activity_mass": "activity"}
KINETIC = ("i_star", "i_area", "i_mass", "activity", "activity_mass")


class Comparands:
    """What a pair of spectra have to compare. `peak` places the activity's overpotential."""

    def __init__(self, pair: Pair, peak: Array) -> None:
        self.pair, self._peak = pair, peak

    @cached_property
    def table(self) -> dict[str, Comparand]:
        """The parameters that are fitted in either cell, stated thicknesses, and the rest."""
        pair, peak = self.pair, self._peak[None]
        found = self.values(pair.a, peak).keys() & self.values(pair.b, peak).keys()
        listed = {"i_star", *pair.a.block.free, *pair.b.block.free}
        listed |= {"l_t"} if pair.thickness_known else set()
        table = {}
        for name, entry in PARAMETERS.items():
            if name in listed & found or name == "i_star":
                text = PER_AREA[name][1:] if self.per_area(name) else (entry.meaning, entry.unit)
                table[name] = Comparand(*text, (name,))
        for name, each in DERIVED.items():
            if name in found:
                table[name] = Comparand(each.meaning, each.unit, _NEEDS.get(name, ("J",)))
        return table | {name: each for name, each in _OWN.items() if name in found}

    @cached_property
    def overpotential(self) -> float | None:
        """Midway between the two spectra's, so that neither Tafel line is followed far."""
        found = []
        for side in self.pair:
            block = side.block
            if block.potential is None:
                return None
            ohmic = ohmic_loss(block.values(self._peak[block.columns]))
            found.append(block.potential.loss - block.potential.includes_ohmic * np.mean(ohmic))
        return round(float(np.mean(found)), 3)

    def per_area(self, name: str) -> bool:
        """Does a parameter stand for its product with a power of the unknown thickness?"""
        return name in PER_AREA and not self.pair.thickness_known

    def values(self, side: Side, x: Array) -> dict[str, Array]:
        """One value for each row of `x`. Kinetics are at the first cell's c_ref."""
        block = side.block
        own = block.values(x[:, block.columns])
        found: dict[str, Value] = {**own, **derived_values(block.model, own)}
        if "sigma_p" in own:
            found["R_p"] = own["l_t"] / own["sigma_p"]
        i_star = own.get("i_star") if block.i_star is None else np.exp(x[:, block.i_star, None])
        if i_star is not None:
            found["i_star"] = i_star * self.pair.a.i_star_concentration / side.i_star_concentration
            found["i_area"] = found["i_star"] * own["l_t"]
            if self.overpotential is not None:
                found["activity"] = found["i_area"] * np.exp(self.overpotential / own["b"])
        if loading := side.cell.pt_loading:
            found |= {
                key: found[name] / loading for key, name in _PER_MASS.items() if name in found
            }
        for name in filter(self.per_area, found.keys() & PER_AREA):
            found[name] = found[name] * own["l_t"] ** PER_AREA[name][0]
        return {name: np.ravel(each) + np.zeros(len(x)) for name, each in found.items()}

    def of_the_cells(self, name: str, steady: Collection[str]) -> bool:
        """Is a quantity the same at every load, if the parameters in `steady` are?"""
        return all(each in steady for each in self.table[name].needs)
