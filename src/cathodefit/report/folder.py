"""An output folder. It remembers what cathodefit wrote there, and replaces nothing else."""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from cathodefit.answers.storage import RESULT
from cathodefit.errors import InputError
from cathodefit.files import ELSEWHERE, refuse_foreign, require_folder, write_file, writing
from cathodefit.study.provenance import checksum

SUMMARY, TRENDS, FITS = "summary.csv", "trends.html", "fits"
"""What a batch keeps in its folder."""
_OF_A_SPECTRUM = re.compile(r"\w*-[0-9a-f]{12}-\d+")
_LEDGER = ".cathodefit.json"
_MOST_NAMES = 4


class Folder:
    """A folder with a ledger, a hidden file that lists the checksum of each file we wrote.

    A file counts as ours, and so may be replaced, only while it still has that checksum.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        require_folder(self.path)
        refuse_foreign(self.path / _LEDGER, lambda path: _read_ledger(path) is not None)
        self._ledger = _read_ledger(self.path / _LEDGER) or {}

    def check(self, names: Iterable[str]) -> None:
        """Raise if writing any of `names` would replace someone else's file."""
        for name in names:
            refuse_foreign(self.path / name, self._is_ours)

    def write(self, files: Mapping[str, bytes], *, inputs: Collection[str] = ()) -> list[str]:
        """Make `files` the folder's output. What an earlier run left unedited is removed.

        Nothing is written unless everything can be, and the `inputs` are never touched.
        Returns the names that were removed.
        """
        kept = {os.path.realpath(each) for each in inputs}
        names = {*files, *self._ledger}
        spared = {name for name in names if os.path.realpath(self.path / name) in kept}
        for name in spared & files.keys():
            if (self.path / name).read_bytes() != files[name]:
                cause = f"{self.path / name} is an input of this run, so it will not be replaced."
                raise InputError(cause, ELSEWHERE)
        self.check(files.keys() - spared)
        fresh = {name: [hashlib.sha256(content).hexdigest()] for name, content in files.items()}
        # Both checksums are listed while files change, so that a killed run can be repeated.
        self._save({name: self._ledger.get(name, []) + fresh.get(name, []) for name in names})
        for name, content in files.items():
            if name not in spared:
                write_file(self.path / name, content, is_ours=self._is_ours)
        removed = []
        for name in sorted(names - files.keys() - spared):
            with contextlib.suppress(OSError):
                if self._is_ours(self.path / name):
                    (self.path / name).unlink()
                    removed.append(name)
        self._save(fresh)
        return removed

    def contents(self) -> set[str]:
        """The names of the folder's output that are still there, edited or not."""
        return {name for name in self._ledger if os.path.lexists(self.path / name)}

    def holds_batch(self) -> bool:
        """Is it a batch's folder? A batch that has not ended has only its spectra's folders."""
        ledgers = (self.path / FITS).glob(f"*/{_LEDGER}")
        return bool(self.contents() & {SUMMARY, TRENDS}) or any(
            is_of_batch(each.parent) for each in ledgers
        )

    def intact(self) -> set[str]:
        """The names of the folder's output; none at all if any file is missing or edited."""
        with writing(self.path):
            whole = all(self._is_ours(self.path / name) for name in self._ledger)
        return set(self._ledger) if whole else set()

    def _is_ours(self, path: Path) -> bool:
        known = self._ledger.get(path.relative_to(self.path).as_posix(), [])
        return path.is_file() and not path.is_symlink() and checksum(path) in known

    def _save(self, ledger: dict[str, list[str]]) -> None:
        content = json.dumps({"written_by_cathodefit": ledger}, indent=1, sort_keys=True)
        write_file(self.path / _LEDGER, content.encode(), is_ours=lambda _: True)
        self._ledger = ledger


def is_of_batch(folder: Path) -> bool:
    """Is this where a batch keeps the result of one spectrum?"""
    real = Path(os.path.realpath(folder))
    return real.parent.name == FITS and bool(_OF_A_SPECTRUM.fullmatch(real.name))


def is_output(path: Path) -> bool:
    """Did cathodefit write this file, according to the ledger beside it?"""
    return path.name in (_read_ledger(path.with_name(_LEDGER)) or {})


def _read_ledger(path: Path) -> dict[str, list[str]] | None:
    try:
        listed = json.loads(path.read_bytes())["written_by_cathodefit"]
        inside = (name for name in listed if not Path(name).anchor and ".." not in Path(name).parts)
        return {name: list(listed[name]) for name in inside}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def replaced_result(folder: Path, new: bytes) -> str:
    """Say what result `folder` holds, and how it differs from the result.json in `new`.

    The text is empty if there is no result, or if the two are the same.
    """
    try:
        records = json.loads((folder / RESULT).read_bytes()), json.loads(new)
        old, now = (each.get("fit", each).pop("provenance") for each in records)
        if records[0] == records[1]:
            return ""
        names = [each["name"] for each in old["study"]["spectra"]]
        before, after = _inputs(old), _inputs(now)
    except FileNotFoundError:
        return ""
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return "a result that this version cannot read"
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    return (
        f"the {records[0].get('kind', 'fit')} of {', '.join(names[:_MOST_NAMES])}"
        + ", ..." * (len(names) > _MOST_NAMES)
        + f", which differed in {', '.join(changed) or 'its numbers'}"
    )


def _inputs(provenance: dict[str, Any]) -> dict[str, object]:
    """The settings and data that decide a result, under the names that the user knows."""
    study = dict(provenance["study"], seed=provenance["seed"], versions=provenance["versions"])
    spectra = study.pop("spectra")
    for entry in spectra:
        entry["data"] = entry.pop("spectrum", None) or provenance["checksums"][entry.pop("file")]
        entry |= entry.pop("set", {})
    keys = dict.fromkeys(key for entry in spectra for key in entry if key != "name")
    return study | {key: [_meaning(entry.get(key)) for entry in spectra] for key in keys}


def _meaning(stated: Any) -> object:
    """Make "25" and 25 compare equal: the command line stores text, and Python a number."""
    try:
        return float(stated)
    except (TypeError, ValueError):
        return stated
