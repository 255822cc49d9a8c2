"""Any answer as result.json and samples.npz, and back. Neither file holds a pickle."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from dataclasses import is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from cathodefit._types import Array
from cathodefit.answers.answer import Answer
from cathodefit.answers.kinds import Comparison, Result
from cathodefit.answers.old_results import completed
from cathodefit.errors import InputError, Notice, naming
from cathodefit.phrases import Option
from cathodefit.results.comparison_values import Claim, Ratio
from cathodefit.results.estimate import Estimate
from cathodefit.results.fit_values import varying_keys
from cathodefit.results.records import Provenance

FORMAT = 1
RESULT, SAMPLES = "result.json", "samples.npz"
INCOMPLETE = "INCOMPLETE-cathodefit.txt"
"""This file is in an output folder from the first change to it until the last."""
KINDS = {each._kind: each for each in (Result, Comparison)}
_LEFT_OUT_IF_EMPTY = {
    Notice: ("finding", "detail", "remedy", "spectra", "file", "cell", "parameters", "values"),
    Estimate: ("remedy", "parameter", "cell", "spectrum", "label", "factors"),
    Ratio: ("to_measure", "label"),
    Claim: ("statement",),
    Option: ("value", "name"),
}
"""Fields that are mostly empty, and would bury the rest. All others are always written."""
_NOT_A_RESULT = "Give the output folder of a fit or of a comparison."
_adapter = cache(TypeAdapter)
"""pydantic's converter between a class and its JSON, which is slow to build."""


def encode(answer: Answer) -> dict[str, bytes]:
    """The files by name, in the order to write them."""
    fields = _adapter(type(answer)).dump_python(answer, mode="json")
    _drop_empty_fields(answer, fields)
    kind = {"kind": answer._kind} if answer._kind else {}
    files, record, fit = {}, {"format": FORMAT, **kind, **fields}, answer._fit
    if fit._chain is not None:
        stream = io.BytesIO()
        np.savez(stream, names=np.array(varying_keys(fit)), chain=fit._chain)
        files[SAMPLES] = stream.getvalue()
        record["samples_sha256"] = hashlib.sha256(files[SAMPLES]).hexdigest()
    return files | {RESULT: _as_json(record)}


def with_inputs(stored: bytes, provenance: Provenance) -> bytes:
    """A fit's result.json with the paths of `provenance`. All else stays as it was written."""
    record = json.loads(stored)
    record["provenance"] |= {"checksums": provenance.checksums, "study": provenance.study}
    return _as_json(record)


def _as_json(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, indent=1, allow_nan=False, default=dict) + "\n").encode()


def _drop_empty_fields(value: Any, stored: Any) -> None:
    """Walk through a value and its `stored` form together, and shorten the stored form."""
    if is_dataclass(value):
        for name in _LEFT_OUT_IF_EMPTY.get(type(value), ()):
            if not getattr(value, name):
                del stored[name]
        for name in stored:
            _drop_empty_fields(getattr(value, name), stored[name])
    elif isinstance(value, Mapping):
        _drop_empty_fields(tuple(value.values()), stored.values())
    elif isinstance(value, tuple):
        for pair in zip(value, stored, strict=True):
            _drop_empty_fields(*pair)


def load(path: str | os.PathLike[str]) -> Result | Comparison:
    """Load a fit or a comparison that `save` or the command line wrote.

    Parameters
    ----------
    path
        The output folder, or its result.json. The posterior draws are read from the samples.npz
        beside that file, if it is there.

    Returns
    -------
    Result or Comparison
        Whichever was saved.

    Raises
    ------
    InputError
        If the folder is incomplete, the file is not a whole result or has a newer format, or the
        draws are another fit's.
    """
    file = Path(path) / RESULT if os.path.isdir(path) else Path(path)
    if file.name == RESULT and os.path.exists(file.with_name(INCOMPLETE)):
        raise incomplete(str(file.parent))
    with naming(file):
        record = _read_record(file)
    kind = KINDS.get(str(record.get("kind")), Result)
    try:
        answer = completed(_adapter(kind).validate_python(record), record)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        fault = f"It is not a whole fit result: see its key {key}."
        raise InputError(fault, _NOT_A_RESULT, subject=[str(file)]) from error
    samples = file.with_name(SAMPLES)
    if "samples_sha256" not in record or not os.path.isfile(samples):
        return answer
    with naming(samples):
        chain = _read_draws(samples, record["samples_sha256"])
    return answer._with_fit(replace(answer._fit, _chain=chain))


def incomplete(*subject: str) -> InputError:
    """The error for an output folder that holds the file `INCOMPLETE`."""
    return InputError(
        "This output folder is incomplete: the run that writes it was stopped, or has not ended.",
        "Let it end, or run the same command again.",
        subject=subject,
    )


def _read_record(file: Path) -> dict[str, Any]:
    try:
        record = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}.", _NOT_A_RESULT) from error
    except ValueError as error:
        raise InputError(f"It is not JSON ({error}).", _NOT_A_RESULT) from error
    version = record.get("format") if isinstance(record, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"It has the newer format {version}.", "Upgrade cathodefit.")
    if version != FORMAT:
        raise InputError("It is not a cathodefit result.", _NOT_A_RESULT)
    return dict(record)


def _read_draws(samples: Path, checksum: str) -> Array:
    try:
        content = samples.read_bytes()
    except OSError as error:
        fault = f"Cannot read it: {error.strerror}."
        raise InputError(fault, "Check its permissions.") from error
    if hashlib.sha256(content).hexdigest() != checksum:
        raise InputError(
            "It is damaged or belongs to another fit.",
            "Restore it, or move it away to load the result without its draws.",
        )
    chain: Array = np.load(io.BytesIO(content), allow_pickle=False)["chain"]
    chain.flags.writeable = False
    return chain
