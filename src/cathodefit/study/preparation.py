"""Which of a spectrum's points a fit takes: what the user chose, less unusable ends and outliers.

An end that the user gives is not moved, and no cut leaves fewer than two points for each parameter.
With `robust`, a fit with a Student-t loss later sets aside what lies more than 4.5 robust standard
deviations from its curve. A study that release d2f4c0d saved keeps all its points, as it did then.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from cathodefit._types import Array, Floats
from cathodefit.errors import InputError, naming
from cathodefit.models.registry import CUSTOM
from cathodefit.option_types import Quantity
from cathodefit.phrases import phrase
from cathodefit.quality.band import FEWEST_POINTS, select_band
from cathodefit.quality.usable import End, Fault, usable_points
from cathodefit.study.experiments import Experiment, Selection
from cathodefit.study.options import Options
from cathodefit.study.typed_values import to_numbers
from cathodefit.units import to_band

_KEYS: dict[End, str] = {"low": "fmin", "high": "fmax"}
_FURTHEST = 2.0
"""A masked frequency further than this factor from every point is a slip."""


def prepare(experiments: Sequence[Experiment], options: Options) -> list[Experiment]:
    """Give each experiment the `selection` of its points."""
    if options.get("robust") and options.get("keep_all"):
        cause = phrase("{robust} sets points aside, and {keep_all} keeps them.")
        raise InputError(cause, "Give one.")
    prepared = []
    for experiment in experiments:
        with naming(experiment.label if len(experiments) > 1 else None):
            prepared.append(replace(experiment, selection=_select(experiment, options)))
    return prepared


def _select(experiment: Experiment, options: Options) -> Selection:
    spectrum, settings, model = experiment.spectrum, experiment.settings, experiment.model
    inside, _ = select_band(
        spectrum.frequency, *to_band(settings.get("fmin"), settings.get("fmax"))
    )
    mask = cast(Sequence[Quantity], settings.get("mask", []))  # Validation has made it a list.
    masked = _masked(spectrum.frequency, to_numbers("mask", mask, "Hz"))[inside]
    tested = np.flatnonzero(~masked)
    f, z = spectrum.frequency[inside][tested], spectrum.impedance[inside][tested]
    selection = Selection(slice(0, inside.size), tuple(np.flatnonzero(masked).tolist()))
    # What is left after parts of a spectrum were subtracted need not pass any test.
    if options.get("keep_all") or not model.whole or not z.all():
        return selection
    described: dict[Fault, bool] = {
        "inductive loop": model.inductive_loop, "cables": model.imperfect_cables
    }  # fmt: skip
    own = model.name.startswith(CUSTOM)  # A user's own elements may describe either.
    band, outliers, faults = usable_points(
        f, z, ends=[end for end, key in _KEYS.items() if key not in settings],
        covered=[fault for fault in described if described[fault] or own],
        fewest=max(FEWEST_POINTS, 2 * len(model.fitted)),
    )  # fmt: skip
    start = int(tested[band.start]) if "low" in faults else 0
    stop = int(tested[band.stop - 1]) + 1 if "high" in faults else inside.size
    # With --robust the model judges the outliers.
    found = () if options.get("robust") else tuple(tested[outliers].tolist())
    return replace(
        selection, band=slice(start, stop), outliers=found,
        below=faults.get("low", ""), above=faults.get("high", ""),
    )  # fmt: skip


def _masked(frequency: Floats, mask: list[float]) -> Array:
    """Mark the points nearest to each frequency of `mask`, with any repeats of them."""
    marked = np.zeros(frequency.size, dtype=bool)
    for each in mask:
        if not frequency.min() / _FURTHEST <= each <= frequency.max() * _FURTHEST:
            span = f"{frequency.min():g} to {frequency.max():g} Hz"
            raise InputError(
                phrase("{mask} names {:g} Hz, but the data span {}.", each, span),
                phrase("Give frequencies of measured points, like {mask:12.6,50}."),
            )
        marked |= frequency == frequency[np.abs(np.log(frequency / each)).argmin()]
    return marked
