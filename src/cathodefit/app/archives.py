"""Reading an uploaded zip file into memory. Nothing is ever written under an entry's name."""

import io
import zipfile
import zlib
from pathlib import PureWindowsPath

from cathodefit.errors import InputError
from cathodefit.io.source import MAX_FILE_BYTES

_MOST_ENTRIES = 2000
# Python inflates only these a piece at a time, and so only these stop at the stated size.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def leads_outside(path: str) -> bool:
    """Is the path absolute, or does it hold `..`? Windows' rules cover all slashes and drives."""
    parsed = PureWindowsPath(path)
    return bool(parsed.anchor) or ".." in parsed.parts or path.startswith("~/")


def unpack(content: bytes, room: int = MAX_FILE_BYTES) -> list[tuple[str, bytes]]:
    """The path and the content of each file but the hidden ones, if all fit in `room` bytes."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [each for each in archive.infolist() if not each.filename.endswith("/")]
            _check(entries, room)
            shown = [x for x in entries if not PureWindowsPath(x.filename).name.startswith(".")]
            return [(each.filename, _read(archive, each)) for each in shown]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(
            "This zip file is damaged or has a password.",
            "Unpack it, and drop the files themselves.",
        ) from error


def _check(entries: list[zipfile.ZipInfo], room: int) -> None:
    remedy = "Unpack it, and drop the files that you need."
    for each in entries:
        if leads_outside(each.filename):
            raise InputError(f"Its entry {each.filename!r} leads outside the zip file.", remedy)
        if each.compress_type not in _METHODS:
            raise InputError("It is compressed in an unusual way.", remedy)
    if len(entries) > _MOST_ENTRIES or sum(x.file_size for x in entries) > room:
        limit = f"{_MOST_ENTRIES} files and {MAX_FILE_BYTES / 1e6:.0f} MB in one drop"
        raise InputError(f"Unpacked, it is over the limit of {limit}.", remedy)


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Read no more than the entry's stated size, since a zip bomb may lie about that."""
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)
