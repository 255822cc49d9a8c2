"""Writing everything that a fit produces."""

import os

from cathodefit.analysis.result import Result
from cathodefit.workflow import storage
from cathodefit.workflow.folder import Folder


def save(result: Result, folder: str | os.PathLike[str]) -> None:
    """Write the result and its draws into `folder`. Only cathodefit's own files are replaced."""
    Folder(folder).write(storage.encode(result), inputs=result.provenance.checksums)
