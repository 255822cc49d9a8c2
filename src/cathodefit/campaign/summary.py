"""A batch as a table, with a row for each spectrum.

Labels come out as they went in: `1.10`, `1.1`, `007` and `NA` are four texts. In the pandas table a
column of labels holds numbers only if each prints as its label, so `0`, `24` is numeric and `000`,
`024` is text. In summary.csv, text that a spreadsheet would take for a formula starts with `'`; in
the pandas table only a leading `=` is guarded so.
"""

import re
from collections import UserString
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cathodefit.display import grouped, printable
from cathodefit.errors import InputError, Notice, whole_text
from cathodefit.models.registry import all_parameters
from cathodefit.report.tables.escaping import Cell, csv_file
from cathodefit.results.estimate import Estimate, determined

_FIRST = ("file", "sweep", "status")
_LAST = ("model", "converged", "rms_residual", "warnings", "reason", "result")
_ENDINGS = ("", "_low", "_high", "_verdict", "_quotable")
_ALSO_CONDITIONS = ("area", "current")
"""Parameters that are also settings, and whose columns are therefore headed `fitted_`."""
_NUMERAL = re.compile(r"[-+]?(\d+([.,p]\d*)?|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
"""A label that spells a number. Its decimal sign may be a comma, or the p of a file name."""
_EXACT_DIGITS = 15


@dataclass(frozen=True, slots=True)
class Row:
    """One spectrum. It has either a `failure`, or the folder of its `result`.

    Among the `conditions`, settings are numbers and labels are text. `replaced` describes an
    earlier, different result in that folder.
    """

    file: str
    sweep: int | None
    conditions: Mapping[str, float | str]
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    converged: bool | None = None
    rms_residual: float | None = None
    warnings: tuple[Notice, ...] = ()
    failure: InputError | Notice | None = None
    result: str = ""
    one_of_several: bool = False
    assumptions: tuple[Notice, ...] = ()
    replaced: str = ""
    model: str = ""

    @property
    def subject(self) -> str:
        return self.file + (f", sweep {self.sweep}" if self.one_of_several else "")

    @property
    def reason(self) -> str:
        """Its failure in words, or nothing."""
        return printable(str(whole_text(self.failure))) if self.failure else ""

    def numbers(self, name: str) -> tuple[float | None, float | None, float | None]:
        """A parameter's value and its two limits, each only where the data determine it."""
        estimate = self.parameters.get(name)
        if estimate is None or (self.converged is False and estimate.verdict != "fixed"):
            return None, None, None
        return determined(estimate), *estimate.quotable_limits()

    def cell(self, name: str) -> Cell:
        """Its value in a column of the summary that the trends can be plotted against."""
        own: dict[str, Cell] = {"file": self.file, "sweep": self.sweep}
        own["rms_residual"] = self.rms_residual
        return own[name] if name in own else self.conditions.get(name, self.numbers(name)[0])


def as_number(cell: Cell) -> float | None:
    """The number that a label spells, unless it has more digits than a float holds."""
    if not isinstance(cell, str):
        return cell
    exact = _NUMERAL.fullmatch(cell) and len(re.sub(r"\D", "", cell)) <= _EXACT_DIGITS
    return float(re.sub("[,p]", ".", cell)) if exact else None


def positions(rows: Sequence[Row], column: str) -> dict[Cell, float] | None:
    """The number of each value in a column; None if one is no number, or two are the same one."""
    cells = {row.cell(column) for row in rows} - {None}
    found = {each: number for each in cells if (number := as_number(each)) is not None}
    return found if len(set(found.values())) == len(cells) else None


def label_column(texts: Sequence[str]) -> Any:
    """Labels as a pandas column: of numbers if that loses nothing (`007` would), else of text."""
    import pandas as pd

    numbers = {text: as_number(text) for text in texts if text}
    values = {k: int(x) if x is not None and "." not in k else x for k, x in numbers.items()}
    if any(value is None or str(value) != text for text, value in values.items()):
        # `to_excel` would store text that starts with = as a formula.
        return pd.Series([re.sub("^=", "'=", text) or None for text in texts])
    kinds = {type(each) for each in values.values()}
    kind = object if len(kinds) > 1 else "Int64" if int in kinds and "" in texts else None
    return pd.Series([values.get(text) for text in texts], dtype=kind)


def is_reserved(heading: str) -> bool:
    """Does the summary use this heading itself, so that no label can have it?"""
    # Tables have held labels such as `order`, which only a model that is not offered has.
    names = all_parameters(offered_only=True)
    taken = (_heading(name) + ending for name in names for ending in _ENDINGS)
    return heading in (*_FIRST, *_LAST, *taken)


def parameter_names(rows: Sequence[Row]) -> list[str]:
    """The parameters that some row has, in the order of the parameter table."""
    return [name for name in all_parameters() if any(name in row.parameters for row in rows)]


def by_warning(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows that have each warning."""
    return dict(sorted(grouped((code, row) for row in rows for code in _codes(row)).items()))


def summary_csv(rows: Sequence[Row], conditions: Sequence[str], model: str) -> bytes:
    """Of the `conditions`, only those that some row has get a column."""
    stated = [name for name in conditions if any(name in row.conditions for row in rows)]
    names = parameter_names(rows)
    fitted = [_heading(name) + ending for name in names for ending in _ENDINGS]
    lines: list[Sequence[Cell]] = [[*_FIRST, *stated, *fitted, *_LAST]]
    for row in rows:
        cells: list[Cell] = [row.file, row.sweep, "failed" if row.failure else "ok"]
        cells += [_verbatim(row.conditions.get(name)) for name in stated]
        for name in names:
            estimate = row.parameters.get(name)
            cells += [*row.numbers(name), estimate.verdict if estimate else None]
            cells.append(str(estimate.quotable).lower() if estimate else None)
        converged = None if row.converged is None else str(row.converged).lower()
        cells += [row.model or model, converged, row.rms_residual, " ".join(_codes(row))]
        cells += [row.reason, row.result]
        lines.append(cells)
    return csv_file(lines)


def _verbatim(cell: Cell) -> Any:
    """Keep `csv_file` from taking a label like -5 for a formula, and putting an apostrophe first.

    It does that to any str. This is only for labels: a file that is named so keeps its apostrophe.
    """
    return UserString(cell) if isinstance(cell, str) and _NUMERAL.fullmatch(cell) else cell


def _codes(row: Row) -> list[str]:
    return list(dict.fromkeys(each.code for each in row.warnings))


def _heading(name: str) -> str:
    return f"fitted_{name}" if name in _ALSO_CONDITIONS else name
