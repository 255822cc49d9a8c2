"""A Result or a Comparison as result.json and samples.npz, and back. Neither holds a pickle."""

import hashlib
import io
import json
import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter, ValidationError

from cathodefit.errors import InputError
from cathodefit.results.comparison import Comparison
from cathodefit.results.quoting import with_flags
from cathodefit.results.quoting_ratios import with_ratio_flags
from cathodefit.results.result import Result

FORMAT = 1
RESULT, SAMPLES = "result.json", "samples.npz"
_COMPARISON = {"kind": "comparison"}
_adapter = cache(TypeAdapter)
"""pydantic's converter between a class and its JSON, which is slow to build."""


def encode(saved: Result | Comparison) -> dict[str, bytes]:
    """The files by name, in the order to write them."""
    result, kind = (saved, {}) if isinstance(saved, Result) else (saved.fit, _COMPARISON)
    fields = _adapter(Comparison if kind else Result).dump_python(saved, mode="json")
    files, record = {}, {"format": FORMAT, **kind, **fields}
    if result._chain is not None:
        stream = io.BytesIO()
        np.savez(stream, names=np.array(result.free), chain=result._chain)
        files[SAMPLES] = stream.getvalue()
        record["samples_sha256"] = hashlib.sha256(files[SAMPLES]).hexdigest()
    return files | {RESULT: (json.dumps(record, indent=1, allow_nan=False) + "\n").encode()}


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
        If the file is not a whole result, has a newer format, or the draws are another fit's.
    """
    file = Path(path) / RESULT if os.path.isdir(path) else Path(path)
    remedy = "Give a folder that `cathodefit fit` wrote."
    try:
        record = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. {remedy}") from error
    except ValueError as error:
        raise InputError(f"{file} is not JSON ({error}). {remedy}") from error
    version = record.get("format") if isinstance(record, dict) else None
    if version != FORMAT:
        if isinstance(version, int) and version > FORMAT:
            raise InputError(f"{file} has the newer format {version}. Upgrade cathodefit.")
        raise InputError(f"{file} is not a cathodefit result. {remedy}")
    compared = record.get("kind") == _COMPARISON["kind"]
    fit = record.get("fit") if compared else record
    if isinstance(fit, dict):
        # A file must not be able to set the fields that are never stored.
        fit["_chain"] = fit["_model"] = None
    kind = Comparison if compared else Result
    try:
        result: Result | Comparison = _adapter(kind).validate_python(record)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        fault = f"{file} is not a whole fit result: see its key {key}."
        raise InputError(f"{fault} {remedy}") from error
    if isinstance(fit, dict) and not all("quotable" in x for x in fit["parameters"].values()):
        # Release d2f4c0d stored no such flags.
        result = with_flags(result) if isinstance(result, Result) else with_ratio_flags(result)
    samples = file.with_name(SAMPLES)
    if "samples_sha256" not in record or not os.path.isfile(samples):
        return result
    try:
        content = samples.read_bytes()
    except OSError as error:
        fault = f"Cannot read {samples}: {error.strerror}."
        raise InputError(f"{fault} Check its permissions.") from error
    if hashlib.sha256(content).hexdigest() != record["samples_sha256"]:
        raise InputError(
            f"{samples} is damaged or belongs to another fit. Restore it, or move it away to "
            "load the result without its draws."
        )
    chain = np.load(io.BytesIO(content), allow_pickle=False)["chain"]
    chain.flags.writeable = False
    if isinstance(result, Comparison):
        return replace(result, fit=replace(result.fit, _chain=chain))
    return replace(result, _chain=chain)
