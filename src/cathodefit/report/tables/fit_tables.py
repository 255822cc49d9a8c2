"""The tables of a fit: its parameters, its derived quantities and its curve."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cathodefit.assessment.explanation import model_applies
from cathodefit.models.parameter import Parameter
from cathodefit.report import bands
from cathodefit.report.notation import caveat, tex_symbol, unconverged, verdict
from cathodefit.report.tables import escaping
from cathodefit.report.tables.escaping import Cell, latex_numbers, latex_text
from cathodefit.results.estimate import NOT_DETERMINED, Estimate, determined
from cathodefit.results.records import FittedSpectrum
from cathodefit.results.result import Result, as_quoted, model_of, parameter_of, split_name

_ESTIMATE = (
    "unit",
    "verdict",
    "value",
    "low",
    "high",
    "bound",
    "basis",
    "text",
    "quotable",
    "doubt",
)
_CURVE = ("z_real", "z_imag", "fit_real", "fit_imag")
_BAND = ("real_low", "real_high", "imag_low", "imag_high")


class Row(NamedTuple):
    """A parameter's row has its description, and as `owner` any spectrum or cell."""

    name: str
    meaning: str
    estimate: Estimate
    parameter: Parameter | None = None
    owner: str = ""


def parameter_row(name: str, entry: Parameter, estimate: Estimate) -> Row:
    return Row(name, entry.meaning, estimate, entry, split_name(name)[1])


def parameter_rows(result: Result, *, quoted: bool = True) -> list[Row]:
    """The fitted parameters, then determined combinations, then the fixed ones.

    Unless they are as `quoted` for people, all are in the units of the parameter table.
    """
    estimates = (as_quoted(result, result.parameters) if quoted else result.parameters).items()
    rows = [parameter_row(name, parameter_of(result, name), each) for name, each in estimates]
    rows += [Row(name, "combination", each) for name, each in result.combinations.items()]
    return sorted(rows, key=lambda row: row.estimate.verdict == "fixed")


def derived_rows(result: Result, fitted: FittedSpectrum) -> list[Row]:
    described = model_of(result, fitted.name).quantities
    return [Row(name, described[name].meaning, each) for name, each in fitted.derived.items()]


def headings(result: Result) -> tuple[str, str]:
    """What the values and the intervals are."""
    if result.sampling is None:
        return "Likeliest", "95 % interval (profile)"
    return "Median", "95 % interval, NOT CONVERGED" if unconverged(result) else "95 % interval"


def parameters_table(result: Result) -> Iterator[Sequence[Cell]]:
    yield "parameter", "meaning", *_ESTIMATE
    for row in parameter_rows(result, quoted=False):
        yield row.name, row.meaning, *_cells(result, row.estimate)


def derived_table(result: Result) -> Iterator[Sequence[Cell]]:
    yield "spectrum", "quantity", "meaning", *_ESTIMATE
    for fitted in result.spectra:
        for row in derived_rows(result, fitted):
            yield fitted.name, row.name, row.meaning, *_cells(result, row.estimate)


def drt_table(result: Result) -> Iterator[Sequence[Cell]]:
    """The distribution of relaxation times of each spectrum: dR / d ln tau at 1 / (2 pi tau)."""
    yield "spectrum", "frequency_Hz", "tau_s", "drt_ohm_cm2"
    for fitted in result.spectra:
        if (test := fitted.quality) and model_of(result, fitted.name).has_arcs:
            for frequency, density in zip(test.drt_frequency, test.drt, strict=True):
                yield fitted.name, frequency, 1 / (2 * math.pi * frequency), density


def _cells(result: Result, estimate: Estimate) -> list[Cell]:
    """The columns of numbers hold only what the data determine, and `quotable` says the rest."""
    value, bound, text = determined(estimate), estimate.bound, str(estimate)
    low, high = estimate.quotable_limits() if bound is None else (None, None)
    basis = "profile" if result.sampling is None else "posterior"
    if estimate.verdict == "fixed" or text == NOT_DETERMINED:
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
        rows.append([_latex_name(row), *numbers, unit, verdict(row.estimate)])
    titles = ["Parameter", *map(latex_text, headings(result)), "Unit", "Verdict"]
    return escaping.latex_table(titles, rows, caveat(result))


def _latex_name(row: Row) -> str:
    if not row.parameter:
        return latex_text(row.name)
    return tex_symbol(row.parameter) + (f" ({latex_text(row.owner)})" if row.owner else "")


def curve_table(result: Result) -> Iterator[Sequence[Cell]]:
    """Each point with its least-squares value, and the posterior's 95 % band if that is final."""
    impedances = (f"{name}_ohm_cm2" for name in (*_CURVE, *_BAND))
    yield "spectrum", "frequency_Hz", *impedances, "set_aside"
    for fitted in result.spectra:
        yield from _curve(result, fitted)


def _curve(result: Result, fitted: FittedSpectrum) -> Iterator[list[Cell]]:
    best, count = result.predict(spectrum=fitted.name), len(fitted.frequency)
    band: list[list[Cell]] = [[None] * count] * len(_BAND)
    if bands.has_band(result) and not unconverged(result) and model_applies(result):
        draws = result.predict(spectrum=fitted.name, draws=bands.DRAWS)
        band = [*bands.band(draws.real).tolist(), *bands.band(draws.imag).tolist()]
    columns = fitted.frequency, fitted.z_real, fitted.z_imag, best.real.tolist(), best.imag.tolist()
    for index, numbers in enumerate(zip(*columns, *band, strict=True)):
        yield [fitted.name, *numbers, int(index in fitted.set_aside)]
