"""One spectrum's folder. Its result.json is written last, so it marks the work as finished.

A spectrum is skipped if its result is whole and has the same path, bytes, settings and cathodefit
version. Failed ones are tried again, and asking for reports fits again. The folders of spectra that
have left the batch stay.
"""

import json
from collections.abc import Mapping
from dataclasses import replace

from cathodefit.answers import storage
from cathodefit.answers.kinds import Result
from cathodefit.campaign.summary import Row
from cathodefit.campaign.work import Task
from cathodefit.errors import InputError
from cathodefit.report.folder import FITS, Folder
from cathodefit.report.output import REPORT
from cathodefit.results.records import Provenance


def finished(task: Task) -> Result | None:
    """The stored result, if it is whole and comes from the same bytes, settings and version.

    Raises if a new result could not be stored, so that no time is spent on it.
    """
    folder = Folder(task.folder)
    folder.check([storage.RESULT, storage.SAMPLES])
    if not {storage.RESULT, *([REPORT] if task.report else [])} <= folder.intact():
        return None
    try:
        result = _load(task)
    except InputError:
        return None
    return result if _key(result.provenance) == _key(task.provenance) else None


def store(task: Task, files: Mapping[str, bytes]) -> Result:
    """Write a worker's files, and read the result back as a later run would."""
    folder = Folder(task.folder)
    folder.check(files)
    # Emptied first, so that a kill cannot leave an old result among a new one's files.
    folder.write({})
    folder.write(files)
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


def _key(provenance: Provenance) -> str:
    """What must be the same for a stored result to be reused."""
    decisive = provenance.versions["cathodefit"], provenance.checksums, provenance.study
    return json.dumps(decisive, sort_keys=True)
