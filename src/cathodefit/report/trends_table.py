"""A batch as a table, with a row for each spectrum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cathodefit.analysis.explanation import quotable
from cathodefit.errors import Notice
from cathodefit.inference.estimates import Estimate
from cathodefit.models.parameters import PARAMETERS
from cathodefit.report.escaping import Cell, csv_file

_FIRST = ("file", "sweep", "status")
_LAST = ("model", "converged", "rms_residual", "warnings", "reason", "result")
_ENDINGS = ("", "_low", "_high", "_verdict")
_ALSO_CONDITIONS = ("area", "current")


@dataclass(frozen=True, slots=True)
class Row:
    """One spectrum. It has a `reason` if it failed, and else the folder of its `result`."""

    file: str
    sweep: int | None
    conditions: Mapping[str, float | str]
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    converged: bool | None = None
    rms_residual: float | None = None
    warnings: tuple[Notice, ...] = ()
    reason: str = ""
    result: str = ""
    one_of_several: bool = False

    @property
    def subject(self) -> str:
        return self.file + (f", sweep {self.sweep}" if self.one_of_several else "")

    def numbers(self, name: str) -> tuple[float | None, float | None, float | None]:
        """A parameter's value and its two limits, each only where it may be quoted."""
        estimate = self.parameters.get(name)
        if estimate is None or (self.converged is False and estimate.verdict != "fixed"):
            return None, None, None
        if estimate.bound is not None:
            below = estimate.verdict == "lower_bound"
            return (None, estimate.bound, None) if below else (None, None, estimate.bound)
        value = quotable(estimate)
        low, high = (value is not None and estimate.interval) or (None, None)
        return value, low, high

    def cell(self, name: str) -> Cell:
        """What the summary holds under a heading that can be an axis."""
        own: dict[str, Cell] = {"file": self.file, "sweep": self.sweep}
        own["rms_residual"] = self.rms_residual
        return own[name] if name in own else self.conditions.get(name, self.numbers(name)[0])


def is_reserved(heading: str) -> bool:
    taken = (_heading(name) + ending for name in PARAMETERS for ending in _ENDINGS)
    return heading in (*_FIRST, *_LAST, *taken)


def parameter_names(rows: Sequence[Row]) -> list[str]:
    return [name for name in PARAMETERS if any(name in row.parameters for row in rows)]


def by_warning(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows that have each warning."""
    found: dict[str, list[Row]] = {}
    for row in rows:
        for code in _codes(row):
            found.setdefault(code, []).append(row)
    return dict(sorted(found.items()))


def summary_csv(rows: Sequence[Row], conditions: Sequence[str], model: str) -> bytes:
    """Of the `conditions`, only those that some row has get a column."""
    stated = [name for name in conditions if any(name in row.conditions for row in rows)]
    names = parameter_names(rows)
    fitted = [_heading(name) + ending for name in names for ending in _ENDINGS]
    lines: list[Sequence[Cell]] = [[*_FIRST, *stated, *fitted, *_LAST]]
    for row in rows:
        cells: list[Cell] = [row.file, row.sweep, "failed" if row.reason else "ok"]
        cells += [row.conditions.get(name) for name in stated]
        for name in names:
            estimate = row.parameters.get(name)
            cells += [*row.numbers(name), estimate.verdict if estimate else None]
        converged = None if row.converged is None else str(row.converged).lower()
        cells += [model, converged, row.rms_residual, " ".join(_codes(row)), row.reason, row.result]
        lines.append(cells)
    return csv_file(lines)


def _codes(row: Row) -> list[str]:
    return list(dict.fromkeys(each.code for each in row.warnings))


def _heading(name: str) -> str:
    return f"fitted_{name}" if name in _ALSO_CONDITIONS else name
