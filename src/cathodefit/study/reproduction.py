"""The study file that repeats a fit."""

import ntpath
import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from cathodefit.io import write_csv
from cathodefit.results.records import Provenance
from cathodefit.spectrum import Spectrum

STUDY = "study.toml"
_HEADER = "# Run `cathodefit {}` on this file to repeat the fit. Paths are relative to it.\n"


class Reproduction(NamedTuple):
    """The study file's `name`, and by name the content of it and of spectra that had no file."""

    name: str
    files: dict[str, bytes]


def reproduction(provenance: Provenance, folder: Path, command: str = "fit") -> Reproduction:
    """The files to write into `folder`, so that `cathodefit COMMAND` on the study repeats the fit.

    No input of the fit is overwritten: a file that would replace one gets a numbered name.
    """
    inputs = {Path(each).resolve() for each in provenance.checksums}
    files: dict[str, bytes] = {}

    def add(name: str, content: bytes) -> str:
        stem, suffix = os.path.splitext(name)
        names = (name if n == 1 else f"{stem}-{n}{suffix}" for n in count(1))
        name = next(each for each in names if not _is_other_input(folder / each, content, inputs))
        files[name] = content
        return name

    entries = []
    for number, given in enumerate(provenance.study["spectra"], start=1):
        entry = dict(given)
        for key in entry.keys() & {"file", "polarization"}:
            entry[key] = _relative(entry[key], folder)
        if points := entry.pop("spectrum", None):
            entry["file"] = add(f"spectrum_{number}.csv", _as_csv(points))
        entries.append(_ordered(entry))
    study = _ordered({**provenance.study, "seed": provenance.seed})
    del study["spectra"]
    text = "\n[[spectra]]\n".join([tomli_w.dumps(study), *map(_entry_text, entries)])
    # TOML cannot hold a path that is not Unicode. Its odd bytes become "?", to be mended by hand.
    content = (_HEADER.format(command) + text).encode(errors="replace")
    return Reproduction(add(STUDY, content), files)


def _is_other_input(path: Path, content: bytes, inputs: set[Path]) -> bool:
    return path.resolve() in inputs and path.is_file() and path.read_bytes() != content


def _ordered(table: Mapping[str, Any]) -> dict[str, Any]:
    """One order, so that repeating a study writes the same file again."""
    first = {key: table[key] for key in ("format", "model", "name", "file") if key in table}
    return first | dict(sorted(table.items()))


def _entry_text(entry: Mapping[str, Any]) -> str:
    """One [[spectra]] table. Left to itself, tomli-w would put a short one on a single line."""
    return tomli_w.dumps({"spectra": entry}).removeprefix("[spectra]\n")


def _relative(file: str, folder: Path) -> str:
    """The path from `folder`, unless that crosses drives or a link makes `..` lead elsewhere."""
    if os.name != "nt" and PureWindowsPath(file).drive:  # A worker, for a batch run on Windows.
        with suppress(ValueError):
            file = ntpath.relpath(file, folder)
        return PureWindowsPath(file).as_posix()
    try:
        path = Path(os.path.relpath(file, folder))
    except ValueError:
        return Path(file).as_posix()
    return (path if (folder / path).resolve() == Path(file).resolve() else Path(file)).as_posix()


def _as_csv(points: Mapping[str, Any]) -> bytes:
    def complex_column(name: str) -> Any:
        return np.array(points[f"{name}_real"]) + 1j * np.array(points[f"{name}_imag"])

    stated = {key: each for key, each in points.items() if not isinstance(each, list | tuple)}
    sigma = complex_column("sigma") if "sigma_real" in points else None
    spectrum = Spectrum(np.array(points["frequency"]), complex_column("z"), sigma=sigma, **stated)
    with tempfile.TemporaryDirectory() as scratch:
        write_csv(spectrum, path := Path(scratch, "spectrum.csv"))
        return path.read_bytes()
