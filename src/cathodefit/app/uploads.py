"""What is done with dropped files: spectra, studies, saved results, and zip files of these."""

import logging
import posixpath
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cathodefit.answers.storage import INCOMPLETE, RESULT, SAMPLES, incomplete
from cathodefit.app.archives import leads_outside, unpack
from cathodefit.app.saved_results import open_result
from cathodefit.app.studies import open_study
from cathodefit.app.wording import in_page_words
from cathodefit.app.workspace import DataFile, Workspace, base_name
from cathodefit.display import listing
from cathodefit.errors import InputError, with_subject
from cathodefit.io.source import MAX_FILE_BYTES
from cathodefit.io.toml_text import parse_toml

Upload = tuple[str, bytes]
"""A file's name, which within a zip file has folders, and its content."""


def take_files(workspace: Workspace, uploads: Sequence[Upload]) -> list[str]:
    """Load what can be loaded, and return a message for each file that cannot."""
    refused: list[InputError] = []
    archives = [each for each in uploads if each[0].lower().endswith(".zip")]
    loose = [(base_name(name), x) for name, x in uploads if not name.lower().endswith(".zip")]
    _take_together(workspace, loose, refused)
    room = MAX_FILE_BYTES
    for name, content in archives:
        with _refusing(name, refused):
            unpacked = unpack(content, room)
            room -= sum(len(each) for _, each in unpacked)
            _take_together(workspace, unpacked, refused)
    workspace.messages = refused
    return [in_page_words(each) for each in refused]


def _take_together(
    workspace: Workspace, uploads: Sequence[Upload], refused: list[InputError]
) -> None:
    by_path = dict(uploads)
    if any(base_name(path) == INCOMPLETE for path in by_path):
        refused.append(incomplete())
        return
    if records := [path for path in by_path if _is_result(path, by_path[path])]:
        # The files beside a result are its tables and figures, and no spectra to load.
        with _refusing(records[0], refused):
            if len(records) > 1:
                raise InputError(f"There are {len(records)} results here.", "Drop one at a time.")
            samples = by_path.get(posixpath.join(posixpath.dirname(records[0]), SAMPLES))
            open_result(workspace, by_path[records[0]], samples, [x for _, x in uploads])
        return
    studies = [each for each in uploads if each[0].lower().endswith(".toml")]
    named: set[str] = set()
    for path, content in studies:
        with _refusing(path, refused):
            finder = _Finder(workspace, by_path, posixpath.dirname(path))
            open_study(workspace, parse_toml(content, "It"), finder)
            named |= finder.found
    files: list[DataFile] = []
    for path, content in uploads:
        if path not in named and not path.lower().endswith(".toml"):
            with _refusing(path, refused):
                files.append(file := workspace.add(path, content))
                if file.error:
                    refused.append(with_subject(file.error, file.name, *file.error.subject))
    if files and not named:
        workspace.select(files)
        workspace.tab = "spectrum"


def _is_result(path: str, content: bytes) -> bool:
    """A browser may have renamed it to `result (1).json`."""
    renamed = path.lower().endswith(".json") and b'"provenance"' in content
    return renamed or base_name(path) == RESULT


class _Finder:
    """Finds the files that a study names among those that were uploaded, and nowhere else."""

    def __init__(self, workspace: Workspace, uploads: dict[str, bytes], folder: str) -> None:
        self._workspace, self._uploads, self._folder = workspace, uploads, folder
        self._asked: dict[str, str] = {}
        self.found: set[str] = set()

    def __call__(self, path: str) -> Upload:
        if leads_outside(path):
            raise InputError(
                f"It names {path!r}, which is outside its own folder, and the app opens no path on "
                "this machine.",
                "Write the file's name alone, and drop that file with the study.",
            )
        exact = posixpath.normpath(posixpath.join(self._folder, path.replace("\\", "/")))
        name = base_name(exact)
        # A browser tells only the names of dropped files, and not their folders.
        key = exact if exact in self._uploads else name
        if (other := self._asked.setdefault(key, exact)) != exact:
            raise InputError(
                f"It names {listing([other, exact])}, which a drop cannot tell apart.",
                "Drop a zip file of the study and its folders.",
            )
        self.found.add(key)
        if key in self._uploads:
            return name, self._uploads[key]
        if loaded := [each for each in self._workspace.files if each.name == name]:
            return name, loaded[-1].path.read_bytes()
        raise InputError(f"It needs the file {name}.", "Drop the study together with its files.")


@contextmanager
def _refusing(name: str, refused: list[InputError]) -> Iterator[None]:
    """Add any error about this file to `refused`, so that the other files still load."""
    try:
        yield
    except InputError as error:
        refused.append(with_subject(error, base_name(name), *error.subject))
    except Exception:  # A result.json can be wrong in more ways than its types show.
        logging.getLogger(__name__).debug("Cannot load %r", name, exc_info=True)
        remedy = "Save or export it again."
        refused.append(InputError("It is damaged.", remedy, subject=[base_name(name)]))
