"""The measurements of a study: its spectra, their voltages, and any others that it lists."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.display import grouped, listing
from cathodefit.errors import InputError, Notice, naming, unknown_name, whole_text
from cathodefit.inference.measurements import (
    READINGS,
    Reading,
    SpectrumMeasurement,
    VoltageMeasurement,
)
from cathodefit.inference.parameter_map import Sources
from cathodefit.phrases import joined, phrase
from cathodefit.quality.band import select_band
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import to_uncertain
from cathodefit.units import to_band

LEAST_ERROR = 0.005
"""In V. It stands for platinum oxide and water, which move the voltage even at one current."""
SHARE_OF_DROP = 0.2
"""The models have no anode, no crossover and no heating, whose losses all change with the load.

On three measured cells, the predicted drop was up to 31 % off, and 16 % in the root mean square.
benchmarks/voltage.py measures that.
"""
_READING_KEYS = ("kind", "value", "spectrum")


class Band(NamedTuple):
    """One spectrum's points between fmin and fmax, in ohm cm2 and in rising frequency.

    Attributes
    ----------
    data, sigma, set_aside
        Those within the usable band, their relative errors, and which of them are not fitted.
    cut_off
        The frequencies and the impedances of the others.
    """

    data: Spectrum
    sigma: Array
    set_aside: Array
    cut_off: tuple[Array, Array]

    def measurement(self, experiment: Experiment, sources: Sources) -> SpectrumMeasurement:
        """The points that are fitted."""
        data, sigma = self.data[~self.set_aside], self.sigma[~self.set_aside]
        return SpectrumMeasurement(experiment.label, experiment.model, sources, data, sigma)


def band_of(experiment: Experiment, spectrum: Spectrum, unknowns: int) -> Band:
    """Select from its `spectrum` in ohm cm2. Enough must be left for the `unknowns`."""
    settings, chosen = experiment.settings, experiment.selection
    for notice in spectrum.notices:
        if notice.code == "invalid-values" and not settings.get("skip_invalid"):
            fault = f"{spectrum.source} holds NaN or other values that are not numbers."
            raise InputError(
                joined([fault, whole_text(notice)]),
                phrase("Correct them, or fit without them by {skip_invalid}."),
            )
    f = spectrum.frequency
    low, high = to_band(settings.get("fmin"), settings.get("fmax"))
    inside, _ = select_band(f, low, high)
    usable, cut_off = inside[chosen.band], np.delete(inside, chosen.band)
    set_aside = np.isin(np.arange(inside.size)[chosen.band], (*chosen.masked, *chosen.outliers))
    count = np.unique(f[usable[~set_aside]]).size
    if count < (needed := max(unknowns, 3)):
        remedy = phrase(
            "The data span {:g} to {:g} Hz, and the band {:g} to {:g} Hz: widen {fmin} and {fmax}, "
            "measure more points, or fix parameters with {set}.", f.min(), f.max(), low, high,
        )  # fmt: skip
        raise InputError(
            f"Only {count} points are left to fit {unknowns} parameters; at least {needed} are "
            "needed.",
            joined([remedy, "Or mask fewer." if chosen.masked else ""]),
        )
    data = spectrum[usable]
    return Band(data, _sigma(data, settings), set_aside, (f[cut_off], spectrum.impedance[cut_off]))


def _sigma(spectrum: Spectrum, settings: Settings) -> Array:
    """The relative sizes of the errors of Re Z and Im Z, as the parts of one complex number."""
    weights = settings.get("weights", "modulus" if spectrum.sigma is None else "sigma")
    size = np.abs(spectrum.impedance)
    if not ((size > 1e-30) & (size < 1e30)).all():
        worst = np.abs(np.log(size + 1e-300)).argmax()
        raise InputError(
            f"The impedance at {spectrum.frequency[worst]:g} Hz is {size[worst]:g}, which no "
            "measurement gives.",
            "Remove that point.",
        )
    if weights != "sigma":
        return np.asarray((1 + 1j) * (size if weights == "modulus" else np.ones(len(size))))
    if spectrum.sigma is None:
        raise InputError(
            "The weights are to come from sigmas, but the spectrum has none.",
            phrase("Name their column with {columns:sigma=HEADING}, or use {weights:modulus}."),
        )
    return spectrum.sigma


def model_error(drop: float) -> float:
    """One standard deviation in V, at a `drop` in V from the voltage that the model meets."""
    return math.hypot(LEAST_ERROR, SHARE_OF_DROP * drop)


def with_model_error(
    voltages: Sequence[VoltageMeasurement], cells: Sequence[str]
) -> list[VoltageMeasurement]:
    """Allow the model to miss each of a cell's voltages but the highest, which gives its kinetics.

    A voltage is measured far more precisely than any model predicts it, and would overrule the
    spectra. The model errs the same way at each current, but the fit takes errors as independent.
    So each of the n further voltages gets sqrt(n) times `model_error`, and together they weigh as
    much as one. `cells` names the cell of each voltage.
    """
    errors = {}
    sharing_kinetics = grouped(
        ((cell, each.sources.leading_column(each.model.kinetic)), each)
        for each, cell in zip(voltages, cells, strict=True)
    )
    for group in sharing_kinetics.values():
        highest, *others = sorted(group, key=lambda each: each.potential.loss)
        for each in others:
            drop = each.potential.loss - highest.potential.loss
            errors[each] = model_error(drop) * math.sqrt(len(others))
    return [
        replace(each, potential=each.potential._replace(model_error=errors.get(each, 0.0)))
        for each in voltages
    ]


def model_error_assumption(voltages: Sequence[VoltageMeasurement]) -> Iterator[Notice]:
    """Say how far the model may miss a cell's further voltages, if there are any."""
    loosened = [each for each in voltages if each.potential.model_error]
    if errors := [f"{1e3 * x.potential.model_error:.0f} mV for {x.label}" for x in loosened]:
        yield Notice(
            "model-error",
            "Several voltages of a cell are fitted.",
            detail="So that they cannot overrule the spectra, the model may miss all but the "
            f"highest, with a standard deviation of {listing(errors)}.",
        )


class StatedReading(NamedTuple):
    """A `[[measurements]]` table, with the index of its `spectrum`."""

    kind: type[Reading]
    spectrum: int
    value: float
    sd: float


def stated_readings(
    tables: Sequence[Mapping[str, Any]], experiments: Sequence[Experiment]
) -> Iterator[StatedReading]:
    """Each table names a kind, a value, and the spectrum at whose conditions it was measured."""
    labels = [each.label for each in experiments]
    for number, table in enumerate(tables, 1):
        with naming(f"measurements[{number}]"):
            for key in table.keys() - {*_READING_KEYS}:
                raise unknown_name("key", key, _READING_KEYS)
            stated = {"spectrum": labels[0], **table} if len(labels) == 1 else table
            if missing := [key for key in _READING_KEYS if key not in stated]:
                raise InputError(f"It lacks {listing(missing)}.", f"Give {listing(_READING_KEYS)}.")
            name, label = str(stated["kind"]), str(stated["spectrum"])
            if not READINGS:
                raise InputError(
                    f"No kind of measurement is registered, so {name!r} is unknown.",
                    "Leave the table out.",
                )
            if name not in READINGS:
                raise unknown_name("kind", name, READINGS)
            if label not in labels:
                raise unknown_name("spectrum", label, labels)
            measured = to_uncertain(name, str(stated["value"]), READINGS[name].unit)
            if not measured.sd:
                raise InputError("Its value has no uncertainty.", "Write it as VALUE+-SD.")
        yield StatedReading(READINGS[name], labels.index(label), measured.value, measured.sd)
