"""The rows of each table of a result, for the CSV files, the workbook and LaTeX."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array
from cathodefit.answers.kinds import Comparison, Result
from cathodefit.assessment.explanation import model_applies
from cathodefit.models.parameter import Parameter
from cathodefit.report.contents import DRAWS, band, has_band, with_drt
from cathodefit.report.notation import caveat, headings, tex_symbol, unconverged
from cathodefit.report.tables import escaping
from cathodefit.report.tables.condition_sources import condition_rows
from cathodefit.report.tables.escaping import Cell, latex_numbers, latex_text
from cathodefit.results.estimate import Estimate, determined, shown_as
from cathodefit.results.fit_values import as_quoted, model_of, parameter_of
from cathodefit.results.records import FittedSpectrum
from cathodefit.wording.standing import standing_of

Rows = Iterable[Sequence[Cell]]
"""A table, with its headings as the first row."""
_FLAGS = ("quotable", "doubt")
_ESTIMATE = ("unit", "verdict", "value", "low", "high", "bound", "basis", "text", *_FLAGS)
_RATIO = (
    "name", "quantity", "meaning", "cell", "current_density", "verdict", "ratio", "low", "high",
    "probability_above_one", "a", "b", "unit", "basis", "text", "note", *_FLAGS,
)  # fmt: skip
_CURVE = ("z_real", "z_imag", "fit_real", "fit_imag")
_BAND = ("real_low", "real_high", "imag_low", "imag_high")


class Row(NamedTuple):
    """One estimate in a table, with the description of its `parameter` if it is one."""

    name: str
    meaning: str
    estimate: Estimate
    parameter: Parameter | None = None


def parameter_rows(result: Result, *, quoted: bool = True) -> list[Row]:
    """The fitted parameters, then determined combinations, then the fixed ones.

    With `quoted`, values per area are in laboratory units. Otherwise all are in the models' units.
    """
    estimates = as_quoted(result, result.parameters) if quoted else result.parameters
    entries = {name: parameter_of(result, name) for name in estimates}
    rows = [Row(name, entry.meaning, estimates[name], entry) for name, entry in entries.items()]
    rows += [Row(name, "combination", each) for name, each in result.combinations.items()]
    return sorted(rows, key=lambda row: row.estimate.verdict == "fixed")


def derived_rows(result: Result, fitted: FittedSpectrum) -> list[Row]:
    described = model_of(result, fitted.name).quantities
    return [Row(name, described[name].meaning, each) for name, each in fitted.derived.items()]


def parameters(result: Result) -> Rows:
    yield "parameter", "meaning", *_ESTIMATE
    for row in parameter_rows(result, quoted=False):
        yield row.name, row.meaning, *_cells(result, row.estimate)


def derived(result: Result) -> Rows:
    yield "spectrum", "quantity", "meaning", *_ESTIMATE
    for fitted in result.spectra:
        for row in derived_rows(result, fitted):
            yield fitted.name, row.name, row.meaning, *_cells(result, row.estimate)


def drt(result: Result) -> Rows:
    """The distribution of relaxation times of each spectrum: dR / d ln tau at 1 / (2 pi tau)."""
    yield "spectrum", "frequency_Hz", "tau_s", "drt_ohm_cm2"
    for fitted in with_drt(result):
        if test := fitted.quality:
            for frequency, density in zip(test.drt_frequency, test.drt, strict=True):
                yield fitted.name, frequency, 1 / (2 * math.pi * frequency), density


def _cells(result: Result, estimate: Estimate) -> list[Cell]:
    """The `_ESTIMATE` columns. Numbers that the data do not determine are left empty."""
    value, bound, text = determined(estimate), estimate.bound, str(estimate)
    low, high = estimate.quotable_limits() if bound is None else (None, None)
    basis = "profile" if result.sampling is None else "posterior"
    if shown_as(estimate) in ("fixed", "nothing"):
        basis = ""
    elif unconverged(result):
        value = low = high = bound = None
        basis, text = "NOT CONVERGED", f"{text} NOT CONVERGED"
    elif estimate.doubt:
        text += " DO NOT QUOTE"
    flags = str(estimate.quotable).lower(), estimate.doubt
    return [estimate.unit, estimate.verdict, value, low, high, bound, basis, text, *flags]


def parameters_latex(result: Result) -> bytes:
    """The parameter table as the report rounds it, with any caveat as its last row."""
    rows = []
    for row in parameter_rows(result):
        numbers = map(latex_numbers, row.estimate.text())
        unit = escaping.latex_unit(row.estimate.unit)
        rows.append([_latex_name(row), *numbers, unit, standing_of(row.estimate).verdict])
    titles = ["Parameter", *map(latex_text, headings(result)), "Unit", "Verdict"]
    return escaping.latex_table(titles, rows, caveat(result))


def _latex_name(row: Row) -> str:
    if not row.parameter:
        return latex_text(row.name)
    label = row.estimate.label
    return tex_symbol(row.parameter) + (f" ({latex_text(label)})" if label else "")


def curve(result: Result) -> Rows:
    """Each point with its least-squares value, and the posterior's 95 % band if that is final."""
    impedances = (f"{name}_ohm_cm2" for name in (*_CURVE, *_BAND))
    yield "spectrum", "frequency_Hz", *impedances, "set_aside"
    final = has_band(result) and not unconverged(result) and model_applies(result)
    for each in result.spectra:
        best = result.predict(spectrum=each.name)
        limits = np.full((len(_BAND), len(best)), None)
        if final:
            draws = result.predict(spectrum=each.name, draws=DRAWS)
            limits = np.concatenate([band(draws.real), band(draws.imag)])
        yield from _by_point(each, each.z_real, each.z_imag, best.real, best.imag, *limits)


def measured_points(result: Result) -> Rows:
    return _complex_points(result, "z_{}_ohm_cm2", lambda z, best: z)


def fitted_points(result: Result) -> Rows:
    return _complex_points(result, "fit_{}_ohm_cm2", lambda z, best: best)


def residuals(result: Result) -> Rows:
    return _complex_points(result, "residual_{}_percent", lambda z, best: 100 * (best - z) / abs(z))


def _complex_points(result: Result, heading: str, value: Callable[[Array, Array], Array]) -> Rows:
    """A row for each point, with a `value` computed from the data and the least-squares curve."""
    yield "spectrum", "frequency_Hz", heading.format("real"), heading.format("imag"), "set_aside"
    for each in result.spectra:
        values = value(each.impedance, result.predict(spectrum=each.name))
        yield from _by_point(each, values.real, values.imag)


def _by_point(fitted: FittedSpectrum, *columns: ArrayLike) -> Rows:
    """Put the spectrum's name and frequencies before the `columns`, and `set_aside` after them."""
    for index, numbers in enumerate(np.column_stack([fitted.frequency, *columns]).tolist()):
        yield fitted.name, *numbers, int(index in fitted.set_aside)


def stated_conditions(result: Result) -> Rows:
    return [("condition", "value", "source", "spectra"), *condition_rows(result)]


def notes(result: Result) -> Rows:
    """Every warning, finding and assumption of the fit."""
    yield "kind", "code", "message"
    yield from (("warning", each.code, each.message) for each in result.warnings)
    yield from (("finding", each.code, each.message) for each in result.findings)
    yield from (("assumed", each.code, each.message) for each in result.assumptions)


def ratios(comparison: Comparison) -> Rows:
    """A row for each ratio. Numbers that the data do not determine are left empty."""
    yield _RATIO
    for name, ratio in comparison.ratios.items():
        low, high = (end if 0 < end < math.inf else None for end in ratio.limits)
        numbers: list[Cell] = [determined(ratio.estimate), low, high, ratio.probability_above_one]
        numbers += [determined(ratio.a), determined(ratio.b)]
        verdict, text = str(ratio.verdict), str(ratio)
        basis = "posterior" if comparison.fit.sampling else "profile"
        if not comparison.final:
            numbers, verdict = [None] * len(numbers), ""
            basis, text = "NOT CONVERGED", f"{text} NOT CONVERGED"
        about = name, ratio.quantity, ratio.meaning, ratio.cell, ratio.current_density
        flags = str(ratio.quotable).lower(), ratio.doubt
        yield *about, verdict, *numbers, ratio.a.unit, basis, text, ratio.note, *flags
