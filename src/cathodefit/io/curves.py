"""From a file's tables to polarization curves: each run with its whole rows and its notices."""

import re
from collections.abc import Sequence

import numpy as np

from cathodefit._types import Array
from cathodefit.curve import PolarizationCurve
from cathodefit.errors import InputError, Notice, naming
from cathodefit.io.assembly import ReadOptions
from cathodefit.io.formats import curve_tables_of
from cathodefit.io.runs import split_runs
from cathodefit.io.source import NoCurveError, NoSpectrumError, Source
from cathodefit.io.tables.columns import Layout, candidates
from cathodefit.io.tables.curve_columns import NAME_THE_COLUMNS, curve_layouts, curve_values
from cathodefit.io.tables.headings import words_of
from cathodefit.io.tables.roles import CARTESIAN
from cathodefit.io.tables.table import Table, TextGrid, count, left_out
from cathodefit.phrases import phrase

_RUN_HEADING = re.compile(
    r"(run|sample|specimen|curve|sweep|scan|cycle|repeat|replicate|test|experiment|cell|mea)"
    r"(id|name|label|no|nr|number|index)?"
)
_COUNTER = re.compile(r"\b(step|segment|stage|branch|direction|point|index|ns)\b")
_DIRECTION = re.compile(r"up|down|forw|fwd|back|rev|asc|desc|incr|decr|ris|fall|anodic|cathodic")
_TEMPERATURE = re.compile(r"\b(t|temp\w*|tcell|c|degc|k)\b")
_MOST_LABELS = 30
_DC_VALUES = Notice(
    "columns-assumed",
    "The file holds spectra and no polarization curve, so their DC values were taken for one.",
    "Check that it is the file that you meant.",
)


def read_sheet_curves(
    sheets: Sequence[Source], options: ReadOptions, source: str, *, or_dc_values: bool
) -> tuple[PolarizationCurve, ...]:
    """Read the curves on the sheets of the file named `source`.

    With `or_dc_values`, the current and voltage logged with spectra serve if there is nothing else.
    """
    curves: list[PolarizationCurve] = []
    of_spectra: list[Table] = []
    refusals: list[InputError] = []
    for sheet in sheets:
        where = [Notice("sheet", f"Read from sheet {sheet.sheet!r}.")] if len(sheets) > 1 else []
        with naming(f"Sheet {sheet.sheet!r}" if where else None):
            try:
                for table in curve_tables_of(sheet, options.columns):
                    if _holds_spectra(table):
                        of_spectra.append(table.noting(*where, _DC_VALUES))
                    else:
                        curves += _curves_of(table.noting(*where), options, source)
            except NoCurveError as error:
                refusals.append(error)
            except NoSpectrumError as error:  # the table reader found no table at all
                refusals.append(NoCurveError(error.cause, NAME_THE_COLUMNS))
    for table in of_spectra if or_dc_values and not curves else ():
        try:
            curves += _curves_of(table, options, source)
        except NoCurveError as error:
            refusals.append(error)
    if not curves:
        raise refusals[0] if refusals else NoCurveError()
    return tuple(curves)


def _holds_spectra(table: Table) -> bool:
    """Tell whether a table sweeps a frequency, so that its current and voltage are a spectrum's."""
    found = candidates(table.headings)
    if "frequency" not in found:  # or only under a heading that is not known
        return all(role in found and not found[role][0].meaning.vague for role in CARTESIAN)
    (frequency,) = table.grid.numbers([found["frequency"][0].index])
    return np.unique(frequency.values[frequency.values > 0]).size > 3


def _curves_of(table: Table, options: ReadOptions, source: str) -> list[PolarizationCurve]:
    """Return every curve of a table. `source` is the name of its file."""
    layouts, notices = curve_layouts(table, options.columns, options.units)
    if not table.grid.positions.size:
        raise NoCurveError(
            "The table has headings but no rows of data.",
            "Check that the measurement ran, and export it again.",
        )
    if len(layouts) > 1:
        message = f"The table has {len(layouts)} curves side by side, read from left to right."
        notices.append(Notice("side-by-side", message))
    table = table.noting(*notices)
    return [
        curve
        for layout in layouts
        for curve in _curves(table, layout, options, source, alone=len(layouts) == 1)
    ]


def describe_curve(curve: PolarizationCurve) -> str:
    """Sum up a curve in one line, from its lowest load to its highest."""
    size = np.abs(curve.load)
    ends = [size.argmin(), size.argmax()]
    (low, high), (first, last) = curve.load[ends], curve.voltage[ends]
    unit = "A/cm2" if curve.current is None else "A"
    points = count(len(curve), "point")
    return f"{points}, {low:.4g} to {high:.4g} {unit}, {first:.4g} to {last:.4g} V"


def _curves(
    table: Table, layout: Layout, options: ReadOptions, source: str, *, alone: bool
) -> list[PolarizationCurve]:
    values = curve_values(table, layout, options.units)
    good = np.all(np.isfinite(list(values.values())), axis=0)
    # Beside a longer curve, the rows below this one's end are empty, and short if it is the last.
    expected = np.ones_like(good) if alone else ~np.isnan(values["voltage"])
    if alone:
        good &= ~table.grid.misshapen(good)
    elif isinstance(table.grid, TextGrid):
        good &= ~table.grid.spoilt
    if good.sum() < max(2, expected.sum() / 2):
        raise InputError(
            f"Only {good.sum()} of {expected.sum()} rows have a number in each of "
            f"{', '.join(map(str, layout.values()))}.",
            NAME_THE_COLUMNS,
        )
    if not values["voltage"][good].any():
        raise InputError(
            f"Every voltage in {layout['voltage']} is zero.",
            phrase("Name the column of the cell's voltage with {columns:voltage=HEADING}."),
        )
    if (faulty := np.flatnonzero(expected & ~good)).size:
        reason = "the voltage or the current is missing, unreadable or out of its column."
        table = table.noting(left_out(table.where(faulty), reason))
    rows = np.flatnonzero(good)
    load = values["current" if "current" in values else "current_density"][rows]
    labels = [column[rows] for column in _run_labels(table)]
    runs = [rows]
    if not _holds_spectra(table):
        others = [column[rows] for column in _other_labels(table, layout)] if alone else []
        runs = [rows[run] for run in split_runs(load, values["voltage"][rows], labels, others)]
    return [
        PolarizationCurve(
            own["voltage"], own.get("current"), own.get("current_density"), source, table.notices
        )
        for own in ({role: column[run] for role, column in values.items()} for run in runs)
    ]


def _run_labels(table: Table) -> list[Array]:
    """The columns headed like `Run` or `Sample name`, with a number for each label."""
    if not isinstance(table.grid, TextGrid):
        return []
    names = ("".join(words_of(heading)) for heading in table.headings)
    indices = [index for index, name in enumerate(names) if _RUN_HEADING.fullmatch(name)]
    return [_numbered(column) for column in table.grid.fields(indices)] if indices else []


def _other_labels(table: Table, layout: Layout) -> list[Array]:
    """The columns of a few repeated values, such as a gas or an age, with a number for each."""
    if not isinstance(grid := table.grid, TextGrid):
        return []
    used = {column.index for column in layout.values()}
    free = [index for index in range(len(table.headings)) if index not in used]
    # A sample rules out most columns of a long log.
    sample = grid[:: len(grid.rows) // 500 + 1].fields(free)
    few = [n for n, x in zip(free, sample, strict=True) if len(set(x)) <= _MOST_LABELS]
    return [
        _numbered(column)
        for index, column in zip(few, grid.fields(few) if few else [], strict=True)
        if _may_name_runs(table.headings[index], {x.strip().lower() for x in column} - {""})
    ]


def _may_name_runs(heading: str, labels: set[str]) -> bool:
    """A counter, a direction or a drifting temperature parts only the branches of one curve."""
    words = " ".join(words_of(heading))
    if not 1 < len(labels) <= _MOST_LABELS or _COUNTER.search(words):
        return False
    if _TEMPERATURE.search(words) and all(label[0].isdigit() for label in labels):
        degrees = sorted(int(whole[0]) for x in labels if (whole := re.search("[0-9]+", x)))
        return bool(np.diff(degrees).max(initial=0) >= 5)
    return not all(map(_DIRECTION.match, labels))


def _numbered(labels: list[str]) -> Array:
    """An empty field belongs to the run above it: people often name only a run's first row."""
    known: dict[str, int] = {}
    numbers = [0]
    for label in map(str.strip, labels):
        numbers.append(known.setdefault(label, len(known)) if label else numbers[-1])
    return np.array(numbers[1:])
