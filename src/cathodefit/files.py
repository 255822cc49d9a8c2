"""Writing files atomically, and only over files that cathodefit wrote.

Each file is first written under a hidden `.cathodefit-*.part` name. The next run that writes in the
folder removes those of killed runs: at once on the same Linux or macOS machine, else after ten
minutes.
"""

import os
import platform
import re
import sys
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from cathodefit.errors import InputError
from cathodefit.phrases import Text, phrase

ELSEWHERE = phrase("Choose another place with {out}.")
_MOVE = phrase("Move it, or choose another place with {out}.")
_HOST = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_SCRATCH = re.compile(r"\.cathodefit-(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{32}\.part")
_ABANDONED_SECONDS = 600
"""Writing one file takes far less, even over a network."""


class InUseError(InputError):
    """A file is open in another program, or another run has the folder. It will pass."""


def write_file(
    path: Path, content: bytes, *, is_ours: Callable[[Path], bool], remedy: Text = ELSEWHERE
) -> None:
    """Write `path` whole or not at all. An existing file is replaced only if `is_ours(path)`."""
    scratch = path.parent / f".cathodefit-{_HOST}-{os.getpid()}-{uuid.uuid4().hex}.part"
    require_folder(path.parent, remedy)
    refuse_foreign(path, is_ours)
    with writing(path, remedy):
        path.parent.mkdir(parents=True, exist_ok=True)
        clear_scratch(path.parent)
        try:
            scratch.write_bytes(content)
            with replacing(path) if path.exists() else nullcontext():
                os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)


def refuse_foreign(path: Path, is_ours: Callable[[Path], bool], remedy: Text = _MOVE) -> None:
    """Raise if writing `path` would replace something that cathodefit did not write."""
    with writing(path, remedy):
        plain_file = not path.is_symlink() and path.is_file()
        with replacing(path):  # Some programs keep others even from reading.
            foreign = os.path.lexists(path) and not (plain_file and is_ours(path))
    if foreign:
        cause = f"{path} exists and is not cathodefit's own output, so it will not be replaced."
        raise InputError(cause, remedy)


def require_closed(path: Path) -> None:
    """Raise if Windows would not let the file be replaced, as while it is open in Excel."""
    with writing(path), replacing(path):
        os.replace(path, path)  # This changes nothing, but needs the same access.
        if sys.platform == "win32" and not os.access(path, os.W_OK):
            raise PermissionError  # Nor does Windows replace a read-only file.


def require_folder(folder: Path, remedy: Text = ELSEWHERE) -> None:
    """Raise unless `folder` can be written in, or can be made. Nothing is made yet."""
    with writing(folder, remedy):
        whole = folder.absolute()
        existing = next((x for x in (folder, *whole.parents) if os.path.lexists(x)), folder)
        if not existing.is_dir():
            kind = "a file" if existing.exists() else "a link that leads nowhere"
            raise InputError(f"{existing} is {kind}, not a folder.", remedy)
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(f"Cannot write in {existing}: permission denied.", remedy)
        # The file system refuses even to look for a name that is too long for it.
        for name in whole.relative_to(existing.absolute()).parts:
            (existing / name).exists()


@contextmanager
def writing(path: Path, remedy: Text = ELSEWHERE) -> Iterator[None]:
    """Turn what the system refuses into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.", remedy) from error


@contextmanager
def replacing(path: Path) -> Iterator[None]:
    """Name the usual reason why the system denies access to an existing file."""
    try:
        yield
    except PermissionError as error:
        raise InUseError(
            f"Cannot replace {path}: it is open in another program, such as Excel, or protected.",
            phrase("Close it and try again, or choose another place with {out}."),
        ) from error


def clear_scratch(folder: Path) -> None:
    """Remove the half-written files that killed runs left in `folder`."""
    for path in folder.glob(".cathodefit-*.part"):
        with suppress(OSError):
            name = _SCRATCH.fullmatch(path.name)
            if name and not path.is_symlink() and _is_abandoned(path, *name.groups()):
                path.unlink()


def _is_abandoned(path: Path, host: str | None, process: str | None) -> bool:
    """Ask whether the writer still runs. Where that cannot be asked, go by the file's age."""
    if not (process and host == _HOST and os.name == "posix"):
        return time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
    try:
        os.kill(int(process), 0)  # Signal 0 only asks.
    except ProcessLookupError:
        return True
    return False
