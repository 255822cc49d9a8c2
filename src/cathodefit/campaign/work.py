"""What a worker does: a task in, the bytes of a result out. It opens none of the user's files."""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from cathodefit._version import __version__
from cathodefit.answers import storage
from cathodefit.answers.kinds import Result
from cathodefit.assessment.quoting import with_flags
from cathodefit.conditions import CONDITIONS
from cathodefit.errors import InputError, Notice, with_subject
from cathodefit.notices import WRONG_MODEL
from cathodefit.phrases import Option, phrase
from cathodefit.results.records import Provenance
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment, read_experiments
from cathodefit.study.options import READING

Answer = Mapping[str, bytes] | InputError | Notice
"""A result's files by name, or the reason that there is none."""
_ONE_AT_A_TIME = threading.Lock()
"""BLAS limits and matplotlib's style belong to the process, and a dask worker may have threads."""


class Task(NamedTuple):
    """All that a worker needs to fit one spectrum.

    Attributes
    ----------
    provenance
        Its study holds the settings of the fit.
    polarization
        The content of the polarization curve's file, if there is one.
    folder, report
        Where the main process will write the result, and whether with a full report.
    in_table
        The conditions and parameters that the table of conditions states for any of its rows.
    """

    spectrum: Spectrum
    provenance: Provenance
    polarization: bytes | None
    folder: Path
    report: bool
    in_table: frozenset[str] = frozenset()


def work(task: Task) -> Answer:
    """Fit one spectrum. Whatever goes wrong is returned, so that it does not stop the others."""
    try:
        with _ONE_AT_A_TIME:
            return _answer(task)
    except Exception as error:
        return as_failure(error)


def as_failure(error: Exception, file: Path | None = None) -> InputError:
    """The error as a row keeps it: without its traceback, and without the row's own `file`."""
    if isinstance(error, InputError):
        return with_subject(error, *(x for x in error.subject if not file or x != str(file)))
    remedy = "Run cathodefit fit on it for details."
    return InputError(f"Unexpected {type(error).__name__}: {error}.", remedy)


def _answer(task: Task) -> Answer:
    if (wanted := task.provenance.versions["cathodefit"]) != __version__:
        raise InputError(f"The worker has cathodefit {__version__}.", f"Install {wanted} there.")
    result = _fit(task)
    for notice in result.warnings:
        if notice.code in WRONG_MODEL:
            return notice
    if blanks := list(blank_cells(task, result)):
        result = with_flags(replace(result, warnings=(*blanks, *result.warnings)))
    if not task.report:
        return storage.encode(result)
    from cathodefit.report.figures.gallery import draw_all
    from cathodefit.report.output import output_files

    return output_files(result, task.folder, ["png"], lambda: draw_all(result, ["png"]))


def blank_cells(task: Task, result: Result) -> Iterator[Notice]:
    """Warn of each default that the fit took, although the table has a value for other rows."""
    for each in result.assumptions:
        if each.values.get("source") == "default" and each.code in task.in_table:
            yield Notice(
                "partly-stated",
                f"The table gives {each.code} for other spectra, but for this one it is assumed "
                f"to be {each.values['value']}.",
                phrase(
                    "Fill the cell in, or give the value for empty cells with {}.", _option(each)
                ),
                values={"condition": each.code},
            )


def _option(default: Notice) -> Option:
    """The option that states what was assumed."""
    return (
        Option(default.code) if default.code in CONDITIONS else Option("set", "VALUE", default.code)
    )


def experiment_of(task: Task) -> Experiment:
    """The task's spectrum with its settings, in the process that can read the user's files."""
    entry, options = _entry_and_options(task)
    return read_experiments([entry], options)[1][0]


def _entry_and_options(task: Task) -> tuple[Any, dict[str, Any]]:
    study = task.provenance.study
    options = {key: each for key, each in study.items() if key not in ("format", "spectra")}
    entry = {k: x for k, x in study["spectra"][0].items() if k not in ("file", *READING)}
    return entry | {"spectrum": task.spectrum}, options


def _fit(task: Task) -> Result:
    from cathodefit.fitting.pipeline import fit

    entry, options = _entry_and_options(task)
    if task.polarization is None:
        result = fit([entry], **options)
    else:
        original = entry["polarization"]
        # A worker may be on another machine, so the curve travels as bytes. Its name may come
        # from another system, and this kind of path takes both slashes.
        with tempfile.TemporaryDirectory() as scratch:
            copy = entry["polarization"] = Path(scratch, PureWindowsPath(original).name)
            copy.write_bytes(task.polarization)
            try:
                result = fit([entry], **options)
            except InputError as error:
                subject = (original if each == str(copy) else each for each in error.subject)
                raise with_subject(error, *subject) from error
    # A fit keeps what it has at Ctrl-C. Here that must stop the batch, and not count as finished.
    stopped = any(each.code == "not-converged" for each in result.warnings)
    if result.sampling.interrupted if result.sampling else stopped:
        raise KeyboardInterrupt
    return replace(result, provenance=replace(task.provenance, versions=result.provenance.versions))
