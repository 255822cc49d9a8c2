"""PalmSens sessions (.pssession) and PSTrace CSV exports."""

import json
import math
from collections.abc import Iterator
from typing import Any

from cathodefit.errors import InputError, Notice
from cathodefit.io.source import Source, cut_off, not_impedance
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.io.tables.text_tables import spectrum_tables

_CSV_HEADINGS = r".*neg\. Phase */.*[,;\t\"]Z'' */"
_REQUIRED = {"frequency": "Frequency (Hz)", "zre": "ZRe (ohm)", "zim": "-ZIm (ohm)"}
_OPTIONAL = {"time": "time (s)", "medc": "Edc (V)", "potential": "potential (V)"}
# What the JSON parser, or a walk through a session of another shape, can raise.
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


def recognises(source: Source) -> bool:
    return _is_session(source) or source.has(_CSV_HEADINGS)


def tables(source: Source, names: ColumnNames) -> list[Table]:
    if not _is_session(source):
        return spectrum_tables(source.lines, names, sign="negated")
    try:
        session = json.loads(source.text, object_hook=_lower_keys)
        found = [_table(scan["dataset"]["values"]) for scan in _scans(session)]
    except InputError:
        raise
    except _DAMAGE as error:
        raise cut_off("PalmSens") from error
    if not found:
        raise not_impedance("PalmSens session")
    return found


def _is_session(source: Source) -> bool:
    start = source.text[:2000].lower()
    return start.lstrip().startswith("{") and "palmsens" in start


def _lower_keys(entries: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in entries.items()}


def _scans(session: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield each spectrum. A scan over potential or time keeps its spectra as subscans."""
    for measurement in session["measurements"]:
        for channel in measurement.get("eisdatalist") or []:
            yield from channel.get("subscans") or [channel]


def _table(arrays: list[dict[str, Any]]) -> Table:
    values = {array["description"].lower(): array["datavalues"] for array in arrays}
    size = len(values["frequency"])
    if any(len(values[key]) != size for key in _REQUIRED):
        raise cut_off("PalmSens")
    table = Table.of_arrays(
        {
            heading: [float(entry.get("v", math.nan)) for entry in values[key]]
            for key, heading in (_REQUIRED | _OPTIONAL).items()
            if key in values and len(values[key]) == size
        }
    )
    if "idc" not in values:
        return table
    message = "Did not use the DC current, because its unit varies between PalmSens sessions."
    return table.noting(Notice("column-ignored", message))
