"""How a stored result differs from the one that replaces it, in words."""

import json
from pathlib import Path
from typing import Any

from cathodefit.results.storage import RESULT

_MOST_NAMES = 4


def replaced_result(folder: Path, new: bytes) -> str:
    """Describe the result in `folder`, unless there is none or `new` says the same."""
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
    """What decides a result, under the names that the user knows."""
    study = dict(provenance["study"], seed=provenance["seed"], versions=provenance["versions"])
    spectra = study.pop("spectra")
    for entry in spectra:
        entry["data"] = entry.pop("spectrum", None) or provenance["checksums"][entry.pop("file")]
        entry |= entry.pop("set", {})
    keys = dict.fromkeys(key for entry in spectra for key in entry if key != "name")
    return study | {key: [_meaning(entry.get(key)) for entry in spectra] for key in keys}


def _meaning(stated: Any) -> object:
    """The command line stores 25 as text, and Python as a number."""
    try:
        return float(stated)
    except (TypeError, ValueError):
        return stated
