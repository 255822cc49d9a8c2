"""Writing files atomically, and only over files that cathodefit wrote."""

import os
import uuid
from collections.abc import Callable
from pathlib import Path

from cathodefit.errors import InputError


def write_file(path: Path, content: bytes, *, is_ours: Callable[[Path], bool]) -> None:
    """Write `path` whole or not at all. An existing file is replaced only if `is_ours(path)`."""
    scratch = path.parent / f".cathodefit-{uuid.uuid4().hex}.part"
    try:
        refuse_foreign(path, is_ours)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(content)
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose another place with --out."
        ) from error


def refuse_foreign(path: Path, is_ours: Callable[[Path], bool]) -> None:
    """Raise if writing `path` would replace something that cathodefit did not write."""
    if path.is_symlink() or (path.exists() and not (path.is_file() and is_ours(path))):
        raise InputError(
            f"{path} exists and is not cathodefit's own output, so it will not be replaced. "
            "Move it, or choose another place with --out."
        )
