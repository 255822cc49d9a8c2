"""The warnings and assumptions that a comparison adds to those of its fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from cathodefit.comparison.pairing import Pair
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.results.comparison_records import Cell

_SAME_GAS = 0.01
"""Two oxygen concentrations are the same if their logarithms are this close."""


def pair_warnings(pairs: Sequence[Pair]) -> Iterator[Notice]:
    """Reasons to doubt that two cells were compared like with like."""
    first, second = (spectrum.cell for spectrum in pairs[0])
    both = f"{first.name} and {second.name}"
    paired = {spectrum.block.label for pair in pairs for spectrum in pair}
    if not pairs[0].alike:
        loads = " and ".join(f"{spectrum.current_density:.3g}" for spectrum in pairs[0])
        yield Notice(
            "unlike-loads",
            f"{both} have no current density (or segment position) in common; the nearest are "
            f"{loads} A/cm2. Only what the study takes to be the same at every load is compared "
            "(key share), and a real cell may not keep to that. Measure both at one current.",
        )
    elif alone := [name for name in (*first.spectra, *second.spectra) if name not in paired]:
        yield Notice(
            "unpaired-spectra",
            f"Between {both}, no spectrum at the same current is left for {listing(alone)}. "
            "Such a spectrum informs what its cell's spectra share, and has no ratios of its own.",
        )
    if (gas := max(pair.gas_mismatch for pair in pairs)) > _SAME_GAS:
        yield Notice(
            "unlike-gas",
            f"The oxygen concentrations of {both} differ by a factor of {np.exp(gas):.2f}. The "
            "model allows for that, but resistances, frequencies and any parameter that changes "
            "with temperature, pressure or humidity can differ for this reason alone.",
        )
    if any(
        np.array_equal(a.block.spectrum.impedance, b.block.spectrum.impedance) for a, b in pairs
    ):
        yield Notice(
            "same-data",
            f"{both} hold the very same spectrum, so their agreement means nothing. "
            "Check the file names.",
        )
    elif any(map(_one_potential, pairs)):
        yield Notice(
            "same-potential",
            f"{both} were given the same voltage or overpotential, and the ratios of i_star and "
            "activity follow from that. Give each its own: --set-a voltage=V --set-b voltage=V.",
        )
    # l_b is named because its default differs from a real GDL by enough to fake a ratio of D_b.
    if len({"l_b" in spectrum.settings["set"] for pair in pairs for spectrum in pair}) > 1:
        yield Notice(
            "one-gdl-thickness",
            f"The GDL thickness is stated for only one of {both}, so the ratio of D_b rests on "
            "the default for the other. Give l_b for both.",
        )


def _one_potential(pair: Pair) -> bool:
    keys = "voltage", "overpotential", "polarization"
    a, b = ([spectrum.settings.get(key) for key in keys] for spectrum in pair)
    return any(a) and a == b


def cell_assumptions(
    cells: Sequence[Cell], paired: Sequence[Sequence[Pair]], *, sampled: bool
) -> Iterator[Notice]:
    """What the ratios take for granted. `paired` holds the pairs of each cell but the first."""
    for first, *further in paired:
        if further:
            yield Notice(
                "several-currents",
                f"For {first.b.cell.name}, what changes with the load is compared at "
                f"{first.a.current_density:.3g} A/cm2, unless its name holds another spectrum's.",
            )
    if unknown := [cell.name for cell in cells if not cell.thickness_known]:
        yield Notice(
            "per-area",
            f"The catalyst layer thickness of {listing(unknown)} is not known, so the ratios of "
            "C_dl, i_star, sigma_p and D_ox are those of C_dl l_t, i_star l_t, sigma_p / l_t and "
            "D_ox / l_t, per electrode area (--thickness A B, or l_t under set).",
        )
    missing = [cell.name for cell in cells if cell.pt_loading is None]
    if len(missing) < len(cells):
        lacking = f"; {listing(missing)} has none, and no ratios per mass" if missing else ""
        yield Notice("pt-loading", f"The Pt loadings are taken as exact{lacking} (--pt-loading).")
    if not sampled:
        yield Notice(
            "not-sampled",
            "The posterior was not sampled. Each ratio is that at the likelihood's peak, and its "
            "interval is approximate: the wider of what the profiles and the Fisher information "
            "give. There are no probabilities.",
        )
