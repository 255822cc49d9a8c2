"""Whether the files that a saved study names are still the ones that were fitted."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from cathodefit.errors import Notice


def checksum(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def changed_files(study: Path, entries: Mapping[str, Mapping[str, Any]]) -> Iterator[Notice]:
    """Compare with the checksums in the result.json that was saved beside the `study`.

    `entries` holds the keys of each spectrum by its name. One that the user has since pointed to
    another file is not compared.
    """
    saved = _saved_checksums(study.with_name("result.json"))
    changed = {
        Path(path)
        for name, entry in entries.items()
        for key, path in entry.items()
        if key in ("file", "polarization")
        and (then := saved.get((name, key, Path(path).name)))
        and Path(path).is_file()
        and checksum(Path(path)) != then
    }
    for path in sorted(changed):
        yield Notice(
            "data-changed",
            f"{path.name} has changed since this study was saved, so this is not a repeat of that "
            "fit.",
            "To repeat it, restore the file.",
            values={"file": str(path)},
        )


def _saved_checksums(result: Path) -> dict[tuple[str, str, str], str]:
    """By the spectrum, the key and the file's name. The folders may have moved since."""
    try:
        record = json.loads(result.read_bytes())
        provenance = record.get("fit", record)["provenance"]
        return {
            (entry["name"], key, PureWindowsPath(entry[key]).name): provenance["checksums"][
                entry[key]
            ]
            for entry in provenance["study"]["spectra"]
            for key in entry.keys() & {"file", "polarization"}
        }
    except (OSError, ValueError, LookupError, AttributeError, TypeError):
        return {}  # The study was copied without its result, or that is damaged.
