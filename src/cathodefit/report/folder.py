"""An output folder. It remembers what cathodefit wrote there, and replaces nothing else.

Whenever a run is killed, the folder holds the old output or the new, or else a file that says that
it is incomplete. Even then, no old file lies beside a new one.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from cathodefit.answers.storage import INCOMPLETE, RESULT
from cathodefit.errors import InputError
from cathodefit.files import (
    ELSEWHERE,
    refuse_foreign,
    replacing,
    require_closed,
    require_folder,
    write_file,
    writing,
)
from cathodefit.study.saved_inputs import checksum

SUMMARY, TRENDS, FITS = "summary.csv", "trends.html", "fits"
"""What a batch keeps in its folder."""
_OF_A_SPECTRUM = re.compile(r"\w*-[0-9a-f]{12}-\d+")
_LEDGER = ".cathodefit.json"
_STAGE = ".cathodefit.tmp"
"""A hidden folder for the new files before they move in, and the old after they have moved out."""
_WARNING = b"""This folder is incomplete. Do not use the numbers in it.

cathodefit is still writing here, or was stopped before it had finished. If it no longer runs, run
the same command again. That completes the folder, keeps your own files, and removes this one.
"""
_MOST_NAMES = 4


class Folder:
    """A folder with a ledger, a hidden file that lists the checksum of each file we wrote.

    A file counts as ours, and so may be replaced, only while it still has that checksum. To write,
    take the lock of `report/lock.py` before making the `Folder`.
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

    def check_closed(self) -> None:
        """Raise if a file of the folder's output is open in a program that keeps it in place."""
        for name in self._unedited(self._ledger):
            require_closed(self.path / name)

    def write(
        self, files: Mapping[str, bytes], *, inputs: Collection[str] = (), complete: bool = True
    ) -> list[str]:
        """Make `files` the folder's output. What an earlier run left unedited is removed.

        Nothing changes unless everything can be written, and the `inputs` are never touched.
        Unless it is `complete`, the folder goes on saying that it is not. Returns the names that
        were removed.
        """
        kept = {os.path.realpath(each) for each in inputs}
        names = {*files, *self._ledger}
        spared = {name for name in names if os.path.realpath(self.path / name) in kept}
        for name in spared & files.keys():
            if (self.path / name).read_bytes() != files[name]:
                cause = f"{self.path / name} is an input of this run, so it will not be replaced."
                raise InputError(cause, ELSEWHERE)
        self.check(files.keys() - spared)
        old = self._unedited(names - spared)
        for name in old:
            require_closed(self.path / name)
        fresh = {name: [hashlib.sha256(content).hexdigest()] for name, content in files.items()}
        with writing(self.path):
            same = spared | {x for x in old if [checksum(self.path / x)] == fresh.get(x)}
            with ExitStack() as undo:
                if not self.is_incomplete():
                    self.mark_incomplete()
                    undo.callback(self._unmark_if_unchanged, self._ledger, old)
                # Both checksums are listed while files change, so a killed run can be repeated.
                self._save({x: self._ledger.get(x, []) + fresh.get(x, []) for x in names})
                leaving = [name for name in old if name not in same]
                self._exchange(leaving, {x: files[x] for x in files if x not in same})
                undo.pop_all()
            self._save(fresh)
            if complete:
                (self.path / INCOMPLETE).unlink()
        return [name for name in old if name not in files]

    def mark_incomplete(self) -> None:
        """Say in the folder that it is incomplete, until the end of the next `write`."""
        write_file(self.path / INCOMPLETE, _WARNING, is_ours=lambda _: True)

    def is_incomplete(self) -> bool:
        return os.path.exists(self.path / INCOMPLETE)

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
        """The names of the folder's output; none if it is incomplete, or any is gone or edited."""
        whole = not self.is_incomplete() and len(self._unedited(self._ledger)) == len(self._ledger)
        return set(self._ledger) if whole else set()

    def _exchange(self, old: Iterable[str], new: Mapping[str, bytes]) -> None:
        """Move all `old` files out, and then the `new` ones in. After an error, move them back.

        result.json is the first to go and the last to come, since it may be taken away alone.
        """
        stage = self.path / _STAGE
        shutil.rmtree(stage, ignore_errors=True)
        with ExitStack() as undo:
            undo.callback(shutil.rmtree, stage, ignore_errors=True)
            stage.mkdir(exist_ok=True)
            for name, content in new.items():
                write_file(stage / name, content, is_ours=lambda _: True)
            leaving = sorted(old, key=lambda name: name != RESULT)
            moves = [(self.path / x, stage / f"{n}.old") for n, x in enumerate(leaving)]
            moves += [(stage / x, self.path / x) for x in sorted(new, key=lambda x: x == RESULT)]
            undo.callback(_move_back, begun := list[tuple[Path, Path]]())
            for source, target in moves:
                begun.append((source, target))
                with replacing(target if source.parent == stage else source):
                    os.replace(source, target)
            begun.clear()

    def _unmark_if_unchanged(self, ledger: dict[str, list[str]], old: list[str]) -> None:
        """After a failed `write`: if only the `old` files are there, the `ledger` holds again."""
        with suppress(OSError, InputError):
            there = self._unedited(self._ledger)
            if all(x in there for x in old) and all(
                checksum(self.path / x) in ledger.get(x, []) for x in there
            ):
                self._save(ledger)
                (self.path / INCOMPLETE).unlink()

    def _unedited(self, names: Iterable[str]) -> list[str]:
        found = []
        for name in sorted(names):
            with writing(path := self.path / name), replacing(path):
                found += [name] if self._is_ours(path) else []
        return found

    def _is_ours(self, path: Path) -> bool:
        known = self._ledger.get(path.relative_to(self.path).as_posix(), [])
        return path.is_file() and not path.is_symlink() and checksum(path) in known

    def _save(self, ledger: dict[str, list[str]]) -> None:
        content = json.dumps({"written_by_cathodefit": ledger}, indent=1, sort_keys=True)
        write_file(self.path / _LEDGER, content.encode(), is_ours=lambda _: True)
        self._ledger = ledger


def _move_back(moves: list[tuple[Path, Path]]) -> None:
    """Undo the `moves`, of which the last may not have happened."""
    with suppress(OSError):
        for source, target in reversed(moves):
            if not source.exists():
                os.replace(target, source)


def is_of_batch(folder: Path) -> bool:
    """Is this where a batch keeps the result of one spectrum?"""
    real = Path(os.path.realpath(folder))
    return real.parent.name == FITS and bool(_OF_A_SPECTRUM.fullmatch(real.name))


def is_output(path: Path) -> bool:
    """Did cathodefit write this file, according to the ledger beside it?"""
    return path.name == INCOMPLETE or path.name in (_read_ledger(path.with_name(_LEDGER)) or {})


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
