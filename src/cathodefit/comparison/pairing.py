"""Which spectra of two cells are compared, and warnings where they were not measured alike.

Spectra within 2 % in current density are paired. With no current in common, only what a cell's
spectra share is compared.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cathodefit.assessment.loads import same_load
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.inference.measurements import SpectrumMeasurement, VoltageMeasurement
from cathodefit.inference.parameter_map import Sources, Variable
from cathodefit.models.model import Model
from cathodefit.phrases import phrase
from cathodefit.results.comparison_values import Cell
from cathodefit.study.assembly import Assembly
from cathodefit.study.options import Settings

_SAME_GAS = 0.01
"""Two oxygen concentrations are the same if their logarithms are this close."""


class CellSpectrum(NamedTuple):
    """One spectrum of a cell and its `voltage` as they are fitted, and its stated `settings`.

    The nominal `current_density` is in A/cm2, and the oxygen concentration `c_ref` in mol/cm3.
    """

    cell: Cell
    measurement: SpectrumMeasurement
    voltage: VoltageMeasurement | None
    settings: Settings
    current_density: float
    c_ref: float

    @property
    def model(self) -> Model:
        return self.measurement.model

    @property
    def sources(self) -> Sources:
        """Its row of the parameter map, with the kinetic parameter if its voltage was measured."""
        return (self.voltage or self.measurement).sources

    @property
    def kinetic_concentration(self) -> float:
        """The oxygen concentration that its i_star refers to."""
        return self.c_ref / self.voltage.potential.concentration if self.voltage else self.c_ref


class Pair(NamedTuple):
    """A spectrum of the first cell and one of another."""

    a: CellSpectrum
    b: CellSpectrum

    @property
    def mismatch(self) -> float:
        """The logarithmic distance between the current densities."""
        return abs(math.log(self.b.current_density / self.a.current_density))

    @property
    def alike(self) -> bool:
        """Are both at one load and, for segments, at one place along the channel?"""
        # z is the place of a segment. It says what was measured, as the current does.
        same_place = self.a.sources.fixed.get("z") == self.b.sources.fixed.get("z")
        return same_place and same_load(self.a.current_density, self.b.current_density)

    @property
    def gas_mismatch(self) -> float:
        """The logarithmic distance between the oxygen concentrations."""
        return abs(math.log(self.b.c_ref / self.a.c_ref))

    @property
    def thickness_known(self) -> bool:
        """Was the catalyst layer thickness of both cells stated?"""
        return self.a.cell.thickness_known and self.b.cell.thickness_known


def fitted_spectra(assembly: Assembly, cell: Cell) -> Iterator[CellSpectrum]:
    """A cell's spectra under load, as the assembly fits them."""
    parts = assembly.experiments, assembly.problem.groups, assembly.points, assembly.parameters.keys
    for experiment, group, point, keys in zip(*parts, strict=True):
        if experiment.cell == cell.name and experiment.model.loaded:
            # c_ref is named because the gas, like the current, has to be alike in a pair.
            role = assembly.parameters.roles.get(keys["c_ref"])
            c_ref = (role.mean if isinstance(role, Variable) else role) or point.c_ref
            voltage = next((x for x in group.others if isinstance(x, VoltageMeasurement)), None)
            load = point.current_density
            yield CellSpectrum(cell, group.spectrum, voltage, experiment.settings, load, c_ref)


def pair_up(assembly: Assembly, first: Cell, second: Cell) -> list[Pair]:
    """The pairs of spectra that were measured alike, in rising load, with no spectrum in two.

    If there is none, the one pair that is nearest in load.
    """
    spectra = fitted_spectra(assembly, first), fitted_spectra(assembly, second)
    candidates = [Pair(a, b) for a, b in product(*spectra)]
    pairs: list[Pair] = []
    for pair in sorted(candidates, key=lambda each: each.gas_mismatch + each.mismatch):
        if pair.alike and not any(pair.a is each.a or pair.b is each.b for each in pairs):
            pairs.append(pair)
    nearest = min(candidates, key=lambda each: each.mismatch)
    return sorted(pairs, key=lambda each: each.a.current_density) or [nearest]


def pair_warnings(assembly: Assembly, pairs: Sequence[Pair]) -> Iterator[Notice]:
    """Reasons to doubt that two cells were compared like with like."""
    first, second = (spectrum.cell for spectrum in pairs[0])
    both = f"{first.label} and {second.label}"
    loaded = [
        x.measurement.label for cell in (first, second) for x in fitted_spectra(assembly, cell)
    ]
    paired = {spectrum.measurement.label for pair in pairs for spectrum in pair}
    if not pairs[0].alike:
        loads = " and ".join(f"{spectrum.current_density:.3g}" for spectrum in pairs[0])
        yield Notice(
            "unlike-loads",
            f"{both} have no current density (or segment position) in common; the nearest are "
            f"{loads} A/cm2.",
            "Measure both at one current.",
            detail="Only what the study takes to be the same at every load is compared (key "
            "share), and a real cell may not keep to that.",
        )
    elif alone := [name for name in loaded if name not in paired]:
        yield Notice(
            "unpaired-spectra",
            f"Between {both}, no spectrum at the same current is left for {listing(alone)}.",
            detail="Such a spectrum informs what its cell's spectra share, and has no ratios of "
            "its own.",
        )
    if (gas := max(pair.gas_mismatch for pair in pairs)) > _SAME_GAS:
        yield Notice(
            "unlike-gas",
            f"The oxygen concentrations of {both} differ by a factor of {np.exp(gas):.2f}.",
            detail="The model allows for that, but resistances, frequencies and any parameter that "
            "changes with temperature, pressure or humidity can differ for this reason alone.",
            values={"factor": np.exp(gas)},
        )
    if any(map(_same_data, pairs)):
        finding = f"{both} hold the very same spectrum, so their agreement means nothing."
        yield Notice("same-data", finding, "Check the file names.")
    elif any(map(_same_potential, pairs)):
        yield Notice(
            "same-potential",
            f"{both} were given the same voltage or overpotential, and the ratios of i_star and "
            "activity follow from that.",
            phrase("Give each its own: {set_a:voltage=V} {set_b:voltage=V}."),
        )
    # l_b is named because its default differs from a real GDL by enough to fake a ratio of D_b.
    if len({"l_b" in spectrum.settings["set"] for pair in pairs for spectrum in pair}) > 1:
        yield Notice(
            "one-gdl-thickness",
            f"The GDL thickness is stated for only one of {both}, so the ratio of D_b rests on "
            "the default for the other.",
            "Give l_b for both.",
        )


def _same_data(pair: Pair) -> bool:
    return np.array_equal(pair.a.measurement.data.impedance, pair.b.measurement.data.impedance)


def _same_potential(pair: Pair) -> bool:
    keys = "voltage", "overpotential", "polarization", "curve_sweep", "curve_columns"
    a, b = ([spectrum.settings.get(key) for key in keys] for spectrum in pair)
    return any(a) and a == b
