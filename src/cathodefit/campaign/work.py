"""What a worker does: a task in, the bytes of a result out. It opens none of the user's files."""

import tempfile
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cathodefit._version import __version__
from cathodefit.errors import InputError
from cathodefit.notices import WRONG_MODEL
from cathodefit.report.figures.drawing_process import DrawingProcess
from cathodefit.results import storage
from cathodefit.results.records import Provenance
from cathodefit.results.result import Result
from cathodefit.spectrum import Spectrum
from cathodefit.study.options import READING

Answer = Mapping[str, bytes] | str
"""A result's files by name, or the reason that there is none."""
_ONE_AT_A_TIME = threading.Lock()
"""BLAS limits and matplotlib's style belong to the process, and a dask worker may have threads."""


class Task(NamedTuple):
    """The study of `provenance` holds the settings. `folder` is where the parent will write."""

    spectrum: Spectrum
    provenance: Provenance
    polarization: bytes | None
    folder: Path
    report: bool


def work(task: Task) -> Answer:
    """Fit one spectrum. Any error is returned as text, which every kind of worker can send."""
    try:
        with _ONE_AT_A_TIME:
            return _answer(task)
    except Exception as error:
        return reason_for(error)


def reason_for(error: BaseException) -> str:
    """Whatever goes wrong with one spectrum must not stop the others."""
    if isinstance(error, InputError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error}. Run cathodefit fit on it for details."


def _answer(task: Task) -> Answer:
    if (wanted := task.provenance.versions["cathodefit"]) != __version__:
        raise InputError(f"The worker has cathodefit {__version__}. Install {wanted} there.")
    result = _fit(task)
    for notice in result.warnings:
        if notice.code in WRONG_MODEL:
            return notice.message
    if not task.report:
        return storage.encode(result)
    from cathodefit.report.output import output_files

    return output_files(result, task.folder, ["png"], DrawingProcess().order(result, ["png"]))


def _fit(task: Task) -> Result:
    from cathodefit.fitting.pipeline import fit

    study = task.provenance.study
    options = {key: each for key, each in study.items() if key not in ("format", "spectra")}
    entry: Any = {k: x for k, x in study["spectra"][0].items() if k not in ("file", *READING)}
    entry["spectrum"] = task.spectrum
    if task.polarization is None:
        result = fit([entry], **options)
    else:
        original = entry["polarization"]
        # A worker may be on another machine, so the curve travels as bytes.
        with tempfile.TemporaryDirectory() as scratch:
            copy = entry["polarization"] = Path(scratch, Path(original).name)
            copy.write_bytes(task.polarization)
            try:
                result = fit([entry], **options)
            except InputError as error:
                raise InputError(str(error).replace(str(copy), original)) from error
    # A fit keeps what it has at Ctrl-C. Here that must stop the batch, and not count as finished.
    stopped = any(each.code == "not-converged" for each in result.warnings)
    if result.sampling.interrupted if result.sampling else stopped:
        raise KeyboardInterrupt
    return replace(result, provenance=replace(task.provenance, versions=result.provenance.versions))
