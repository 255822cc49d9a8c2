"""Princeton Applied Research: VersaStudio files (.par), and Parstat and PowerSuite text."""

from cathodefit.errors import Notice
from cathodefit.io.source import Source, not_impedance
from cathodefit.io.tables import text_tables
from cathodefit.io.tables.table import ColumnNames, Table

_VERSASTUDIO = "Name=VersaStudio"
_DEFINITION = "Definition="
_PARSTAT = r".*Zre \(ohms\).{1,3}(?<!-)Zim \(ohms\)"
_POWERSUITE = r"Frequency\s+Zre\s+Zimg"


def recognises(source: Source) -> bool:
    return source.has(f"{_VERSASTUDIO}|{_PARSTAT}|{_POWERSUITE}")


def tables(source: Source, names: ColumnNames) -> list[Table]:
    if not source.has(_VERSASTUDIO):
        return text_tables.spectrum_tables(source.lines, names, sign="signed")
    lines = [line.removeprefix(_DEFINITION) for line in source.lines]
    found: list[Table] = []
    start = source.find(rf"{_DEFINITION}.*Frequency")
    while start < len(lines):
        stop = source.find("<", start)
        around = range(start, source.find(rf"{_DEFINITION}|<\w+\d>|<Application>", stop))
        found += text_tables.spectrum_tables(lines, names, range(start, stop), "signed", around)
        start = source.find(rf"{_DEFINITION}.*Frequency", stop)
    if not found:
        raise not_impedance("VersaStudio file")
    area = source.number(r"Working Electrode Area \(cm2\)=(.*)")
    units = {"Z Real": "ohm", "Z Imag": "ohm"}
    uncalibrated = Notice(
        "uncalibrated",
        "A .par file is reported to lack a calibration that VersaStudio applies on export.",
        "Compare with an exported table before you rely on the high frequencies.",
    )
    return [table.with_units(units).noting(uncalibrated).with_area(area) for table in found]


def curve_tables(source: Source, names: ColumnNames) -> list[Table]:
    if not source.has(_VERSASTUDIO):
        return text_tables.curve_tables(source.lines, names)
    lines = [line.removeprefix(_DEFINITION) for line in source.lines]
    starts = [n for n, line in enumerate(source.lines) if line.startswith(_DEFINITION)]
    spans = (range(start, source.find("<", start)) for start in starts)
    found = [table for span in spans for table in text_tables.curve_tables(lines, names, span)]
    # E2 is the second electrometer, and would pass for the second cell of a stack.
    return found if "voltage" in names else [table.renamed({"E2(V)": "E2"}) for table in found]
