"""Gamry .DTA files: lines of ``KEY TYPE value``, among which a ZCURVE table holds a spectrum."""

from cathodefit.errors import Notice
from cathodefit.io.source import DECIMAL, Source, not_impedance
from cathodefit.io.tables import text_tables
from cathodefit.io.tables.table import ColumnNames, Table
from cathodefit.phrases import phrase

_CURVE = r'"?ZCURVE\d*\W+TABLE'
_ANY_CURVE = r'"?Z?CURVE\d*\W+TABLE'
_NEXT_KEY = r'"?(?!Pt\b|NaN\b)[A-Z]\w*"?[\t,; ]+"?[A-Z]{4}|EXPLAIN|EXPERIMENTABORTED'
_ABORTED = Notice("aborted-run", "The run was aborted.", detail="The points before it were read.")
_DRIFT_CORRECTED = Notice(
    "other-columns",
    "Read Zreal and Zimag.",
    phrase(
        "For the drift-corrected values, give {columns:z_real=ZrealDrCor} "
        "{columns:z_imag=ZimagDrCor}."
    ),
)


def recognises(source: Source) -> bool:
    return source.has(rf"EXPLAIN\W*$|{_ANY_CURVE}")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    found: list[Table] = []
    start = source.find(_CURVE)
    while start < len(source.lines):
        stop = source.find(_NEXT_KEY, start + 2)
        # A note typed among the rows passes for a key, so look on as far as the next table.
        around = range(start + 1, source.find(r'"?\w+\W+TABLE|EXPLAIN', stop))
        found += text_tables.spectrum_tables(
            source.lines, names, range(start + 1, stop), "signed", around
        )
        start = source.find(_CURVE, stop)
    if not found:
        technique = source.setting(r"TAG\W+(\w{1,30})") or "unknown"
        raise not_impedance(f"Gamry file (technique {technique}, no ZCURVE table)")
    area = source.number(rf'AREA\W+QUANT[\t,; "]+({DECIMAL})')
    aborted = source.find(r"EXPERIMENTABORTED") < len(source.lines)
    return [_annotated(table.with_area(area), names, aborted) for table in found]


def curve_tables(source: Source, names: ColumnNames) -> list[Table]:
    """The CURVE tables. Those of the open circuit and of waveforms have other names."""
    found: list[Table] = []
    start = source.find(_ANY_CURVE)
    while start < len(source.lines):
        stop = source.find(_NEXT_KEY, start + 2)
        found += text_tables.curve_tables(source.lines, names, range(start + 1, stop))
        start = source.find(_ANY_CURVE, stop)
    aborted = source.find(r"EXPERIMENTABORTED") < len(source.lines)
    return [table.noting(_ABORTED) if aborted else table for table in found]


def _annotated(table: Table, names: ColumnNames, aborted: bool) -> Table:
    if aborted:
        table = table.noting(_ABORTED)
    if "z_real" not in names and any(name.startswith("ZrealDrCor") for name in table.headings):
        table = table.noting(_DRIFT_CORRECTED)
    return table
