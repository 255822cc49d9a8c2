"""What it takes to repeat a fit."""

import os
import platform
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cathodefit._version import __version__
from cathodefit.models.model import Model
from cathodefit.models.registry import find_model
from cathodefit.results.records import Provenance
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment, Source
from cathodefit.study.options import Options, Settings
from cathodefit.study.saved_inputs import checksum

_OF_THE_WHOLE = Options.__annotations__.keys() - {*Settings.__annotations__, "cell"}
"""The options that are not repeated on each spectrum."""


def record_provenance(
    source: Source,
    options: Options,
    experiments: Sequence[Experiment],
    known: Mapping[str, str] | None = None,
) -> Provenance:
    """Record the versions, the seed, the checksums of the inputs, and a study that repeats the fit.

    That study states every setting on each spectrum, and holds the points of any spectrum that was
    given from memory. `known` holds the checksums of files that were read before, by absolute path.
    """
    spectra = [_entry(experiment, find_model(options.get("model"))) for experiment in experiments]
    study = {key: each for key, each in options.items() if key in _OF_THE_WHOLE and each != {}}
    if "model" in study:
        study["model"] = find_model(options["model"]).name
    files = [os.path.abspath(source)] if isinstance(source, str | os.PathLike) else []
    files += [entry[key] for entry in spectra for key in ("file", "polarization") if key in entry]
    return Provenance(
        versions=_versions(),
        seed=options.get("seed", 0),
        checksums={
            name: (known or {}).get(name) or checksum(Path(name)) for name in dict.fromkeys(files)
        },
        study={"format": 1, **study, "spectra": spectra},
    )


def _entry(experiment: Experiment, usual: Model) -> dict[str, Any]:
    """One spectrum of the study. It names its model only if that is not the `usual` one."""
    entry: dict[str, Any] = {"name": experiment.label}
    if experiment.cell:
        entry["cell"] = experiment.cell
    if experiment.model is not usual:
        entry["model"] = experiment.model.name
    if experiment.file:
        entry["file"] = experiment.file
    else:
        entry["spectrum"] = _points(experiment.spectrum)
    entry |= {key: each for key, each in experiment.settings.items() if each not in ({}, [])}
    for key in entry.keys() & {"file", "polarization"}:
        entry[key] = os.path.abspath(entry[key])
    if "bounds" in entry:
        entry["bounds"] = {name: list(ends) for name, ends in entry["bounds"].items()}
    return entry


def _points(spectrum: Spectrum) -> dict[str, Any]:
    """A spectrum that has no file, as lists and numbers that JSON can hold."""
    z, sigma = spectrum.impedance, spectrum.sigma
    columns = {"frequency": spectrum.frequency, "z_real": z.real, "z_imag": z.imag}
    columns |= {} if sigma is None else {"sigma_real": sigma.real, "sigma_imag": sigma.imag}
    stated = {x: getattr(spectrum, x) for x in ("unit", "current", "voltage", "area", "cells")}
    known = {key: each for key, each in stated.items() if each is not None}
    if spectrum.conditions:
        known["conditions"] = {name: list(each) for name, each in spectrum.conditions.items()}
    return {key: each.tolist() for key, each in columns.items()} | known


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "lmfit", "emcee")}
    return {"cathodefit": __version__, "python": platform.python_version(), **libraries}
