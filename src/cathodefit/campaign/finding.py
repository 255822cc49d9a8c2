"""From files, folders and globs to a list of files that does not depend on their order.

A folder gives every file in it and below it, except hidden files, studies and cathodefit's output.
"""

import glob
import os
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from pathlib import Path

from cathodefit.errors import InputError, Notice
from cathodefit.phrases import phrase
from cathodefit.report.folder import is_output

_WILD = re.compile(r"[*?[]")
_OWNER = "~$"
"""How the file starts that Excel keeps beside an open workbook."""


def find_files(
    sources: Sequence[str], out: Path, others: Collection[Path]
) -> tuple[list[Path], list[Notice]]:
    """List each file once, but not the `others`, such as the table of conditions.

    A named file that is missing stays in the list, so that it gets its row.
    """
    out, skipped = _real(out), {_real(each) for each in others}
    found: dict[Path, Path] = {}
    empty = []
    for source in sources:
        files = list(_expand(source, out))
        empty += [] if files or _real(source).is_relative_to(out) else [source]
        for file in files:
            if (real := _real(file)) not in skipped:
                found[real] = min(file, found.get(real, file), key=Path.as_posix)
    if not any(os.path.exists(each) for each in found):
        raise InputError(
            f"There is no file to fit in {', '.join(sources[:3]) or 'an empty list'}"
            f"{' and the rest' if len(sources) > 3 else ''}.",
            phrase("Check names, folders and permissions; the {out} folder is not searched."),
        )
    notices = [Notice("no-match", f"No file was found for {each}.") for each in sorted(empty)]
    return sorted(found.values(), key=lambda each: natural(each.as_posix())), notices


def natural(text: str) -> tuple[list[str | int], str]:
    """A key that sorts 9 before 10."""
    pieces = re.split(r"([0-9]{1,30})", text)
    return [int(each) if index % 2 else each for index, each in enumerate(pieces)], text


def _expand(source: str, out: Path) -> Iterator[Path]:
    """Globs are expanded here, since a Windows shell leaves them as they are."""
    path = Path(source)
    if os.path.isdir(path):
        yield from _walk(path, out)
    elif os.path.lexists(path) or not _WILD.search(source):
        if not (
            path.name.startswith(_OWNER) or (_real(path).is_relative_to(out) and is_output(path))
        ):
            yield path
    else:
        base = Path(*takewhile(lambda part: not _WILD.search(part), path.parts))
        aimed_inside = _real(base).is_relative_to(out)
        # Brackets are first taken as part of a name, and cell[1].csv never stands for cell1.csv.
        matches = glob.glob(source.replace("[", "[[]"), recursive=True)
        pattern = re.sub(r"\[(?=[^*?\[]\])", "[[]", source)
        for match in map(Path, matches or glob.glob(pattern, recursive=True)):
            if _real(match).is_relative_to(out) and not aimed_inside:
                continue
            yield from _walk(match, out) if os.path.isdir(match) else filter(_is_data, [match])


def _walk(top: Path, out: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for folder, inner, names in os.walk(top, onerror=unreadable.append):
        if _real(folder) == out:
            inner.clear()
            continue
        inner[:] = [name for name in inner if not name.startswith(".")]
        yield from filter(_is_data, (Path(folder, name) for name in names))
    yield from (Path(error.filename) for error in unreadable)


def _is_data(path: Path) -> bool:
    """Not hidden, not a spreadsheet's lock, not a study, and not written by a fit or a batch."""
    return not (path.name.startswith((".", _OWNER)) or path.suffix == ".toml" or is_output(path))


def _real(path: str | Path) -> Path:
    """Unlike `Path.resolve`, this does not raise for a loop of links."""
    return Path(os.path.realpath(path))
