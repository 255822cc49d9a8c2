"""Which folders under `fits` belong to which input, also after the campaign has been moved.

A folder is named STEM-TAG-SWEEP, and keeps its name for good. Its result.json records where its
input was and what it held, and by that a later run knows it again. This only says where to look:
`store.finished` decides whether the result there can be reused.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from cathodefit.answers.storage import INCOMPLETE, RESULT
from cathodefit.display import grouped
from cathodefit.report.folder import FITS, is_of_batch
from cathodefit.study.saved_inputs import checksum


class Origin(NamedTuple):
    """An input's file, and the name that a study gives it, if any."""

    file: Path
    name: str

    @property
    def label(self) -> str:
        return self.name or self.file.stem

    @property
    def stem(self) -> str:
        """The readable part of its folders' names, safe on any file system."""
        return re.sub(r"[^A-Za-z0-9_]+", "_", self.label)[:48]

    def home(self, place: str) -> str:
        """STEM-TAG, with a tag that stands for the file's `place`."""
        tag = hashlib.sha256(os.fsencode(f"{place}\0{self.name}")).hexdigest()[:12]
        return f"{self.stem}-{tag}"


class _Stored(NamedTuple):
    """A folder's STEM-TAG, and what its result records of the input, if it can be read.

    `still_at` is the real path of the recorded file, if there still is one.
    """

    home: str
    incomplete: bool
    label: str = ""
    file: str = ""
    checksum: str = ""
    still_at: Path | None = None


def find_homes(origins: Collection[Origin], out: Path) -> dict[Origin, str]:
    """The STEM-TAG of each input: that of an earlier run if there is one. No two share one."""
    out = Path(os.path.realpath(out))
    stored = [_read(each) for each in sorted((out / FITS).glob("*")) if is_of_batch(each)]
    by_stem = grouped((each.home.partition("-")[0], each) for each in stored)
    claims = [x for each in origins for x in _claims(each, by_stem.get(each.stem, []), out)]
    homes: dict[Origin, str] = {}
    taken: set[str] = set()
    for _, origin, home in sorted(claims, key=lambda claim: claim[0], reverse=True):
        if origin not in homes and home not in taken:
            homes[origin] = home
            taken.add(home)
    taken |= {each.home for each in stored}
    for origin in origins:
        if origin not in homes:
            names = (origin.home(_place(origin.file, out) + "\0" * n) for n in count())
            homes[origin] = next(each for each in names if each not in taken)
            taken.add(homes[origin])
    return homes


def _claims(
    origin: Origin, stored: Collection[_Stored], out: Path
) -> Iterator[tuple[tuple[int, ...], Origin, str]]:
    """The folders that may be this input's, each after the strength of the evidence."""
    real = Path(os.path.realpath(origin.file))
    # The campaign is the folder that holds both the input and the output.
    campaign = next((each for each in real.parents if out.is_relative_to(each)), None)
    depth = len(real.relative_to(campaign).parts if campaign else real.parts)
    # Earlier releases made the tag from the absolute path.
    own_names = origin.home(_place(real, out)), origin.home(str(real))
    content = cache(lambda: checksum(real) if os.access(real, os.R_OK) and real.is_file() else "")
    for each in stored:
        named = each.home in own_names
        if not each.file:
            if named or each.incomplete:
                yield (0, named), origin, each.home
        elif re.fullmatch(re.escape(origin.label) + r"( sweep \d+)?", each.label):
            was = each.still_at
            if was == real:
                yield (2, named), origin, each.home
            elif not (was and campaign and was.is_relative_to(campaign)):
                shared, same = _shared_ending(each.file, real), each.checksum == content()
                if was and campaign and shared >= depth:  # The original of a copy is still there.
                    original = Path(each.file).parents[depth - 1] / out.relative_to(campaign) / FITS
                    moved = same or any(original.glob(f"{each.home}-*"))
                else:
                    moved = not was and (same or shared >= depth)
                if named or moved:
                    yield (1, shared, same, named, -len(each.file)), origin, each.home


def _shared_ending(recorded: str, file: Path) -> int:
    """How many names at their ends two paths share. The first may be from another system."""
    pairs = zip(reversed(re.split(r"[\\/]", recorded)), reversed(file.parts), strict=False)
    return [*(one == other for one, other in pairs), False].index(False)


def _place(file: Path, out: Path) -> str:
    """The path from `out` to the file, which stays the same when both are moved."""
    real = os.path.realpath(file)
    with suppress(ValueError):  # On Windows, none leads to another drive.
        real = os.path.relpath(real, out)
    return Path(real).as_posix()


def _read(folder: Path) -> _Stored:
    home, incomplete = folder.name.rpartition("-")[0], os.path.exists(folder / INCOMPLETE)
    try:
        provenance = json.loads((folder / RESULT).read_bytes())["provenance"]
        (entry,) = provenance["study"]["spectra"]
        file = entry["file"]
        real = Path(os.path.realpath(file)) if os.path.isfile(file) else None
        return _Stored(home, incomplete, entry["name"], file, provenance["checksums"][file], real)
    except (OSError, ValueError, LookupError, TypeError):
        return _Stored(home, incomplete)
