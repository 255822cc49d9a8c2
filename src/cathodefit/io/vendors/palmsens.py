"""PalmSens sessions (.pssession) and PSTrace CSV exports."""

import json
import math
from collections.abc import Iterator
from typing import Any

from cathodefit.errors import InputError, Notice
from cathodefit.io.source import Source, cut_off, not_impedance
from cathodefit.io.tables import text_tables
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.phrases import phrase

_CSV_HEADINGS = r".*neg\. Phase */.*[,;\t\"]Z'' */"
_REQUIRED = {"frequency": "Frequency (Hz)", "zre": "ZRe (ohm)", "zim": "-ZIm (ohm)"}
_OPTIONAL = {"time": "time (s)", "medc": "Edc (V)", "potential": "potential (V)"}
_OF_A_CURVE = {"potential": "potential (V)", "current": "current (uA)"}
# What the JSON parser, or a walk through a session of another shape, can raise.
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


def recognises(source: Source) -> bool:
    return _is_session(source) or source.has(_CSV_HEADINGS)


def tables(source: Source, names: ColumnNames) -> list[Table]:
    if not _is_session(source):
        return text_tables.spectrum_tables(source.lines, names, sign="negated")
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


def curve_tables(source: Source, names: ColumnNames) -> list[Table]:
    if not _is_session(source):
        return text_tables.curve_tables(source.lines, names)
    try:
        runs = json.loads(source.text, object_hook=_lower_keys)["measurements"]
        found = [_by_name(run["dataset"]["values"]) for run in runs if not run.get("eisdatalist")]
        return [_curve(values) for values in found if values.keys() >= _OF_A_CURVE.keys()]
    except InputError:
        raise
    except _DAMAGE as error:
        raise cut_off("PalmSens") from error


def _curve(values: dict[str, list[float]]) -> Table:
    if len(values["current"]) != len(values["potential"]):
        raise cut_off("PalmSens")
    table = Table.of_arrays({heading: values[key] for key, heading in _OF_A_CURVE.items()})
    remedy = phrase("If it is not, give its unit as in {columns:current=current@mA}.")
    return table.noting(Notice("columns-assumed", "PalmSens's current is usually in uA.", remedy))


def _by_name(arrays: list[dict[str, Any]]) -> dict[str, list[float]]:
    """The numbers of the arrays that are of use, by their description."""
    wanted = _REQUIRED | _OPTIONAL | _OF_A_CURVE
    return {
        name: [float(entry.get("v", math.nan)) for entry in array["datavalues"]]
        for array in arrays
        if (name := array["description"].lower()) in wanted
    }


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
    values = _by_name(arrays)
    size = len(values["frequency"])
    if any(len(values[key]) != size for key in _REQUIRED):
        raise cut_off("PalmSens")
    table = Table.of_arrays(
        {
            heading: values[key]
            for key, heading in (_REQUIRED | _OPTIONAL).items()
            if key in values and len(values[key]) == size
        }
    )
    if not any(array["description"].lower() == "idc" for array in arrays):
        return table
    message = "Did not use the DC current, because its unit varies between PalmSens sessions."
    return table.noting(Notice("column-ignored", message))
