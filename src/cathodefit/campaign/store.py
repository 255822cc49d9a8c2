"""One spectrum's folder.

A spectrum is skipped if its result is whole and has the same bytes, settings and cathodefit
version, wherever its files now are, and has the warnings that its inputs call for.
Failed ones are tried again, and asking for reports fits again.
The folders of spectra that have left the batch stay.
"""

import json
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cathodefit.answers import storage
from cathodefit.answers.kinds import Result
from cathodefit.campaign.summary import Row
from cathodefit.campaign.work import Task, blank_cells, experiment_of
from cathodefit.errors import InputError
from cathodefit.files import writing
from cathodefit.report.folder import FITS, Folder
from cathodefit.report.output import FIGURE_FORMATS, REPORT, drawn_files
from cathodefit.results.records import Provenance
from cathodefit.study.assembly import assemble
from cathodefit.study.reproduction import STUDY, reproduction

_FILES = ("file", "polarization")
"""The keys of a study's spectrum that hold a path."""


def finished(task: Task) -> Result | None:
    """The stored result, if it is whole and comes from the same bytes, settings and version.

    Raises if a new result could not be stored, so that no time is spent on it.
    """
    folder = Folder(task.folder)
    folder.check([storage.RESULT, storage.SAMPLES])
    if {storage.RESULT, *([REPORT] if task.report else [])} <= folder.intact():
        result = None
        with suppress(InputError):
            result = _load(task)
        if result and _key(result.provenance) == _key(task.provenance) and _is_warned(result, task):
            with writing(folder.path):
                _follow_inputs(folder, result, task.provenance)
            return result
    folder.check_closed()
    return None


def store(task: Task, files: Mapping[str, bytes]) -> Result:
    """Write a worker's files, and read the result back as a later run would."""
    Folder(task.folder).write(files)
    return _load(task)


def completed(row: Row, task: Task, result: Result) -> Row:
    """The row with its result. To save memory, it keeps only what summary and trends show."""
    return replace(
        row,
        parameters={k: replace(x, note="", prior=None) for k, x in result.parameters.items()},
        converged=result.sampling.converged if result.sampling else None,
        rms_residual=result.rms_residual,
        model=result.model,
        warnings=result.warnings,
        assumptions=result.assumptions,
        result=f"{FITS}/{task.folder.name}",
    )


def _load(task: Task) -> Result:
    result = storage.load(task.folder)
    assert isinstance(result, Result)
    return result


def _is_warned(result: Result, task: Task) -> bool:
    """Does a stored result have the warnings that its inputs get today?

    An earlier release checked less, and the table's other rows may have changed.
    """
    stored = {each.code for each in result.warnings}
    if ("partly-stated" in stored) != any(blank_cells(task, result)):
        return False
    try:
        return {each.code for each in assemble([experiment_of(task)], {}).warnings} <= stored
    except InputError:  # A new fit will give the reason.
        return False


def _key(provenance: Provenance) -> str:
    """What must be the same for a stored result to be reused: of its files, only the content."""
    spectra = [
        {key: provenance.checksums.get(x) if key in _FILES else x for key, x in entry.items()}
        for entry in provenance.study["spectra"]
    ]
    decisive = provenance.versions["cathodefit"], {**provenance.study, "spectra": spectra}
    return json.dumps(decisive, sort_keys=True)


def _follow_inputs(folder: Folder, result: Result, now: Provenance) -> None:
    """Have the stored result, and its study file if it has one, point to where the inputs are."""
    names = folder.contents()
    if STUDY in names:
        wanted = reproduction(now, folder.path)
        texts = (folder.path / STUDY).read_bytes(), wanted.files[wanted.name]
        before, after = (_paths(tomllib.loads(each.decode())) for each in texts)
        if before != after:  # The report quotes the study, so it is made again too.
            moved = replace(now, versions=result.provenance.versions)
            formats = [x for x in FIGURE_FORMATS if any(name.endswith(x) for name in names)]
            folder.write(drawn_files(replace(result, provenance=moved), folder.path, formats))
            return
    if _paths(result.provenance.study) != _paths(now.study):
        files = {name: (folder.path / name).read_bytes() for name in names}
        folder.write(files | {storage.RESULT: storage.with_inputs(files[storage.RESULT], now)})


def _paths(study: Mapping[str, Any]) -> list[str | None]:
    return [entry.get(key) for entry in study.get("spectra", ()) for key in _FILES]
