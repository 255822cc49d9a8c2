"""An output folder, which remembers what cathodefit wrote there and replaces nothing else."""

import contextlib
import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from cathodefit.errors import InputError
from cathodefit.files import refuse_foreign, write_file
from cathodefit.workflow.provenance import checksum

_LEDGER = ".cathodefit.json"


class Folder:
    """A file is ours while it has a checksum that the folder's ledger lists for its name."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        existing = next(
            each for each in (self.path, *self.path.absolute().parents) if each.exists()
        )
        if not existing.is_dir():
            raise InputError(
                f"{existing} is a file, not a folder. Choose another place with --out."
            )
        if not os.access(existing, os.W_OK):
            raise InputError(f"Cannot write in {existing}. Choose another place with --out.")
        refuse_foreign(self.path / _LEDGER, lambda path: _read_ledger(path) is not None)
        self._ledger = _read_ledger(self.path / _LEDGER) or {}

    def check(self, names: Iterable[str]) -> None:
        """Raise if writing any of `names` would replace someone else's file."""
        for name in names:
            refuse_foreign(self.path / name, self._is_ours)

    def write(self, files: Mapping[str, bytes], *, inputs: Collection[str] = ()) -> None:
        """Make `files` the folder's output. What an earlier run left unedited is removed.

        Nothing is written unless everything can be, and the `inputs` are never touched.
        """
        kept = {Path(each).resolve() for each in inputs}
        names = {*files, *self._ledger}
        spared = {name for name in names if (self.path / name).resolve() in kept}
        for name in spared & files.keys():
            if (self.path / name).read_bytes() != files[name]:
                raise InputError(
                    f"{self.path / name} is an input of this run, so it will not be replaced. "
                    "Choose another place with --out."
                )
        self.check(files.keys() - spared)
        fresh = {name: [hashlib.sha256(content).hexdigest()] for name, content in files.items()}
        # Both checksums are listed while files change, so that a killed run can be repeated.
        self._save({name: self._ledger.get(name, []) + fresh.get(name, []) for name in names})
        for name, content in files.items():
            if name not in spared:
                write_file(self.path / name, content, is_ours=self._is_ours)
        for name in names - files.keys() - spared:
            if self._is_ours(self.path / name):
                with contextlib.suppress(OSError):
                    (self.path / name).unlink()
        self._save(fresh)

    def intact(self) -> set[str]:
        """The names of the folder's output, unless any of it is missing or edited."""
        whole = all(self._is_ours(self.path / name) for name in self._ledger)
        return set(self._ledger) if whole else set()

    def _is_ours(self, path: Path) -> bool:
        known = self._ledger.get(path.relative_to(self.path).as_posix(), [])
        return path.is_file() and not path.is_symlink() and checksum(path) in known

    def _save(self, ledger: dict[str, list[str]]) -> None:
        content = json.dumps({"written_by_cathodefit": ledger}, indent=1, sort_keys=True)
        write_file(self.path / _LEDGER, content.encode(), is_ours=lambda _: True)
        self._ledger = ledger


def is_output(path: Path) -> bool:
    """Does the ledger beside the file list it?"""
    return path.name in (_read_ledger(path.with_name(_LEDGER)) or {})


def _read_ledger(path: Path) -> dict[str, list[str]] | None:
    try:
        listed = json.loads(path.read_bytes())["written_by_cathodefit"]
        inside = (name for name in listed if not Path(name).anchor and ".." not in Path(name).parts)
        return {name: list(listed[name]) for name in inside}
    except (OSError, ValueError, KeyError, TypeError):
        return None
