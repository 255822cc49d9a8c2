"""One run at a time in an output folder.

The operating system holds the lock, on a hidden file, and frees it however the run ends. The file
by itself means nothing, so one that a killed run leaves does no harm.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from cathodefit.files import InUseError, require_folder, writing
from cathodefit.phrases import phrase

_LOCK = ".cathodefit.lock"
_held: set[int] = set()
"""The descriptors of the locks that this process holds."""


@contextmanager
def locked(folder: Path, patience: float = 0) -> Iterator[None]:
    """Keep other runs out of `folder`. Raises if one is still in it after `patience` seconds.

    The folder is made if need be, and is removed again if nothing was written in it.
    """
    require_folder(folder)
    file, deadline = folder.absolute() / _LOCK, time.monotonic() + patience
    made = list(takewhile(lambda each: not os.path.lexists(each), file.parents))
    with ExitStack() as ending:
        ending.callback(_remove_if_empty, made)
        with writing(folder):
            while (descriptor := _acquire(file)) is None:
                if time.monotonic() >= deadline:
                    raise InUseError(
                        f"Another cathodefit run is writing in {folder}.",
                        phrase("Wait until it has ended, or choose another place with {out}."),
                    )
                time.sleep(0.05)
        ending.callback(_release, file, descriptor)
        yield


def _acquire(file: Path) -> int | None:
    """The descriptor of the locked file, or None if another run has it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    # One that a colleague's run left may be read-only to us, and can be locked all the same.
    read_only = file.exists() and not os.access(file, os.W_OK)
    # A run that is just ending removes the file, and a lock on a removed file keeps nobody out.
    with suppress(FileNotFoundError), ExitStack() as failing:
        descriptor = os.open(file, os.O_RDONLY if read_only else os.O_RDWR | os.O_CREAT, 0o666)
        failing.callback(os.close, descriptor)
        if _try_to_lock(descriptor) and os.path.samestat(os.fstat(descriptor), file.stat()):
            failing.pop_all()
            _held.add(descriptor)
            return descriptor
    return None


def _try_to_lock(descriptor: int) -> bool:
    """False only if another run holds the lock. On a drive without locks, the run goes ahead."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _release(file: Path, descriptor: int) -> None:
    """Windows removes no file that is open. Elsewhere it must go while it is still locked."""
    if descriptor not in _held:
        return
    _held.remove(descriptor)
    try:
        if sys.platform != "win32":
            with suppress(OSError):
                file.unlink()
    finally:
        os.close(descriptor)
    if sys.platform == "win32":
        with suppress(OSError):
            file.unlink()


def _remove_if_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for each in folders:
            each.rmdir()


def _leave_to_parent() -> None:
    """A forked worker shares its parent's locks, and would keep them if the parent were killed."""
    while _held:
        os.close(_held.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_to_parent)
