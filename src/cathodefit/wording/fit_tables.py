"""A fit's parameters as tables of text: the main ones for the short answer, and all of them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cathodefit.assessment.explanation import model_applies
from cathodefit.display import COLUMNS, aligned, shortened
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.values import with_current_density
from cathodefit.results.estimate import Estimate
from cathodefit.results.fit_values import FitValues, as_quoted, parameter_of
from cathodefit.rounding import rounded
from cathodefit.wording.standing import standing_of

_MOST_ROWS = 8


class Line(NamedTuple):
    """A main parameter: its `estimate`, the same `in_lab` units, and the cross-check's `beside`."""

    name: str
    meaning: str
    estimate: Estimate
    in_lab: str
    beside: Estimate | None


def main_lines(result: FitValues) -> list[Line]:
    """The parameters that people fit a spectrum for. A fit of one spectrum has at most eight."""
    if not model_applies(result):
        return []
    other = as_quoted(result, result.cross_check.parameters) if result.cross_check else {}
    estimates, alone, found = as_quoted(result, result.parameters), len(result.spectra) == 1, []
    # Where the fit has a value per area, that per volume says nothing more.
    restated = {(parameter_of(result, name).replaces, x.label) for name, x in estimates.items()}
    for name, estimate in estimates.items():
        entry, fitted = parameter_of(result, name), estimate.verdict != "fixed"
        if (entry.name, estimate.label) in restated:
            continue
        own = bool(result.custom_model) and entry.name not in PARAMETERS  # The user's own.
        minor = own or (entry.in_lab and (alone or not estimate.label))
        # Several currents are measured for the sake of such a parameter.
        minor = minor or (entry.needs_currents and not alone)
        if estimate.value is not None and (entry.headline or entry.replaces or (minor and fitted)):
            beside = other.get(name) if fitted else None
            found.append(Line(name, entry.meaning, estimate, _in_lab(result, name), beside))
    found += [Line(k, "combination", x, "", None) for k, x in result.combinations.items()]
    if alone and len(found) > _MOST_ROWS:  # The undetermined give way first.
        kept = sorted(found, key=lambda line: not line.estimate.quotable)[:_MOST_ROWS]
        return [line for line in found if line in kept]
    return found


def _in_lab(result: FitValues, name: str) -> str:
    """The value as laboratories quote it. Its relative interval is that of the parameter."""
    entry, estimate = parameter_of(result, name), result[name]
    fitted = next((each for each in result.spectra if name in each.parameters.values()), None)
    if not (entry.in_lab and fitted) or estimate.verdict not in ("identified", "fixed"):
        return ""
    known = {key: x for key, full in fitted.parameters.items() if (x := result[full].value)}
    low, high = estimate.interval or (0, 0)
    value = float(
        entry.in_lab.compute(with_current_density({**known, entry.name: estimate.value or 0}))
    )
    width = value * (high - low) / (estimate.value or 1)
    return f"{rounded(value, width or None)} {entry.in_lab.unit}" if math.isfinite(value) else ""


def main_rows(result: FitValues) -> list[list[str]]:
    """The main parameters as text, under their headings."""
    lines, other = main_lines(result), result.cross_check
    rows = [
        ["", f"{result.model if other else 'value'} [95 % interval]", "in lab units", "quote it?"]
    ]
    rows += [
        [shortened(x.name, 24), str(x.estimate), x.in_lab, standing_of(x.estimate).quote_it]
        for x in lines
    ]
    if other and lines:
        room = COLUMNS - 2 - max(map(len, aligned(rows).splitlines()))
        beside = [_beside(line, with_interval=True) for line in lines]
        if max(map(len, beside)) > room:
            beside = [_beside(line, with_interval=False) for line in lines]
        for row, text in zip(rows, [other.model, *beside], strict=True):
            row.append(text)
    return rows if lines else []


def _beside(line: Line, *, with_interval: bool) -> str:
    """The cross-check's value, in the same unit."""
    if not line.beside or line.beside.verdict != "identified":
        return ""
    value, interval = line.beside.text()
    if not line.beside.quotable:
        return f"{value}, in doubt"
    return f"{value} [{interval}]" if with_interval and not line.estimate.quotable else value


def all_rows(result: FitValues) -> Iterator[list[str]]:
    """Every parameter and combination under their headings, with the fixed ones last."""
    if result.sampling is None:
        headings = ["likeliest", "95 % interval (profile)"]
    else:
        headings = ["median", "95 % interval" if result.sampling.converged else "NOT CONVERGED"]
    other = result.cross_check
    headings = ["parameter", *headings, "unit", "verdict", "quote it?"]
    yield [*headings, f"{other.model} fit"] if other else headings
    estimates = {**as_quoted(result, result.parameters), **result.combinations}
    checked = as_quoted(result, other.parameters) if other else {}
    for name, each in sorted(estimates.items(), key=lambda named: named[1].verdict == "fixed"):
        row = [name, *each.text(), each.unit, each.verdict, standing_of(each).quote_it]
        if other:
            beside = checked.get(name)
            row.append(beside.text()[0] if beside and beside.verdict != "fixed" else "")
        yield row
