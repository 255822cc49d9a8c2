"""Slips in a study as a whole, which no single spectrum shows. input_checks.py has the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from cathodefit.conditions import CONDITIONS, Condition
from cathodefit.display import first_few, grouped, listing
from cathodefit.errors import InputError, Notice
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.inference.noise import FLOOR
from cathodefit.study.experiments import Experiment
from cathodefit.study.typed_values import to_uncertain

_SAME_FREQUENCY = 1e-3
"""Two exports of one point agree in its frequency within this fraction."""
_SAME_VALUE = 0.005
"""A stated value within this fraction of the default changes nothing that matters."""


def repeated_spectra(spectra: Sequence[SpectrumMeasurement]) -> Iterator[Notice]:
    """Warn where the same points enter a fit twice, and so narrow what the two spectra share.

    It is the points that are compared, so a copy under another name or in another unit counts too.
    """
    first_seen: dict[str, str] = {}
    for one, other in combinations(spectra, 2):
        if np.intersect1d(one.columns, other.columns).size and _same_points(one, other):
            first_seen.setdefault(other.label, first_seen.get(one.label, one.label))
    for first, copies in grouped((first, copy) for copy, first in first_seen.items()).items():
        yield Notice(
            "repeated-spectrum",
            f"{listing([first, *copies])} hold the same points.",
            "List each spectrum once, and check the names of the files.",
            detail="The fit counts them as separate sweeps, so the intervals are too narrow.",
            values={"count": 1 + len(copies)},
        )


def _same_points(one: SpectrumMeasurement, other: SpectrumMeasurement) -> bool:
    """Do several points agree, but for a common factor, better than a repeated sweep ever does?"""
    f, theirs = one.data.frequency, other.data.frequency
    nearest = np.searchsorted(theirs, f * (1 - _SAME_FREQUENCY)).clip(max=len(theirs) - 1)
    both = np.abs(theirs[nearest] / f - 1) <= _SAME_FREQUENCY
    if np.count_nonzero(both) < 5:
        return False
    ratios = one.data.impedance[both] / other.data.impedance[nearest[both]]
    # The upper quartile, since a computed spectrum's high end hardly depends on the load.
    return bool(np.quantile(np.abs(ratios / np.median(ratios.real) - 1), 0.75) < 3 * FLOOR)


def partly_stated(
    experiments: Sequence[Experiment], assumed: Sequence[Sequence[Notice]]
) -> Iterator[Notice]:
    """Warn where some spectra take a default, while others are known to have another value.

    `assumed` holds each spectrum's assumptions.
    """
    defaults = grouped(
        ((notice.code, str(notice.values["value"])), experiment)
        for experiment, own in zip(experiments, assumed, strict=True)
        for notice in own
        if notice.values.get("source") == "default"
    )
    for (key, shown), assuming in defaults.items():
        others = [each for each in experiments if _differs_from_default(each, key)]
        entry = None if key in CONDITIONS else assuming[0].model.table[key]
        if entry and entry.consequence:  # A comparison allows for one cell's unknown thickness.
            cells = {each.cell for each in assuming} & {each.cell for each in others}
            assuming, others = ([x for x in some if x.cell in cells] for some in (assuming, others))
        if not others:
            continue
        meaning = f"{entry.meaning} {key}" if entry else CONDITIONS[key].meaning
        remedy = "State it for those too, even if that value is right."
        if len(others) == 1 and others[0] is experiments[-1]:
            remedy += (
                " In a study file, a key below a [[spectra]] table belongs to that spectrum alone; "
                "one for all spectra goes above the first table."
            )
        yield Notice(
            "partly-stated",
            f"The {meaning} is known for {first_few([each.label for each in others])}, but is "
            f"assumed to be {shown} for {first_few([each.label for each in assuming])}.",
            remedy,
            parameters=[key] if entry else [],
            values={"condition": key},
        )


def marked_if_partial(assumption: Notice, experiments: Sequence[Experiment]) -> Notice:
    """Mark a default that other spectra do not need, so that the answer says which take it."""
    is_default = assumption.values.get("source") == "default"
    if is_default and any(_known(each, assumption.code) is not None for each in experiments):
        return replace(assumption, values={**assumption.values, "holds_for": "some"})
    return assumption


def _known(experiment: Experiment, key: str) -> float | str | None:
    """What was stated or logged of a condition or a parameter for this spectrum, if anything."""
    settings: Mapping[str, Any] = experiment.settings
    if key not in CONDITIONS:
        return experiment.settings["set"].get(key)
    logged = experiment.spectrum.conditions.get(key) if settings.get("logged", True) else None
    in_file = experiment.spectrum.cells if key == "cells" else logged.value if logged else None
    known: float | str | None = settings.get(key, in_file)
    return known


def _differs_from_default(experiment: Experiment, key: str) -> bool:
    if (known := _known(experiment, key)) is None:
        return False
    entry = CONDITIONS.get(key) or experiment.model.table[key]
    default = entry.default if isinstance(entry, Condition) else entry.base
    try:
        value = to_uncertain(key, known, entry.unit).value
    except InputError:  # A spectrum on nitrogen does not read its gas, so that may be anything.
        return True
    return abs(value - (default or 0.0)) > _SAME_VALUE * (default or 1.0)
