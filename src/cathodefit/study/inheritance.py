"""In a study with several models: which of the common settings reach a spectrum.

A load, flow, voltage or parameter of the study or the cell passes a spectrum by if its model has no
use for it. A spectrum on nitrogen takes the `priors` of its cell's other spectra.
"""

from collections.abc import Collection, Mapping
from typing import Any

from cathodefit.models.model import Model

OF_THE_POTENTIAL = frozenset({"voltage", "overpotential", "polarization"})
OF_THE_LOAD = OF_THE_POTENTIAL | {"current", "current_density", "air_flow"}
"""The settings that mean nothing without a load."""


def inherited(level: Mapping[str, Any], model: Model, models: Collection[Model]) -> dict[str, Any]:
    """A study's or a cell's settings, less those that are meant for the other `models` alone.

    So the air flow or the GDL can be stated once, although a spectrum on nitrogen has neither.
    What no model takes stays, and is refused later.
    """
    dropped = OF_THE_LOAD if not model.loaded and any(x.loaded for x in models) else frozenset()

    def reaches(name: str) -> bool:
        return name not in dropped and (model.takes(name) or not any(x.takes(name) for x in models))

    kept = {key: each for key, each in level.items() if key not in dropped}
    for key in kept.keys() & {"set", "bounds"}:
        kept[key] = {name: each for name, each in kept[key].items() if reaches(name)}
    return kept | {"free": list(filter(reaches, kept.get("free", [])))}
