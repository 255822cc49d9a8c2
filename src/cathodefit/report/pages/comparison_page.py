"""report.html and ratios.csv of a comparison."""

from typing import Any

from cathodefit.comparison import claim, ratios
from cathodefit.interpretation.explanation import quotable
from cathodefit.report.figures import comparison_plots
from cathodefit.report.pages.page import render_page
from cathodefit.report.tables import escaping
from cathodefit.report.tables.escaping import Cell
from cathodefit.results.comparison import Comparison, Ratio, probability_text
from cathodefit.results.result import model_of

RATIOS = "ratios.csv"
_COLUMNS = (
    "name", "quantity", "meaning", "cell", "current_density", "verdict", "ratio", "low", "high",
    "probability_above_one", "a", "b", "unit", "basis", "text", "note",
)  # fmt: skip


def ratios_csv(comparison: Comparison) -> bytes:
    """A row for each ratio."""
    rows = ([name, *_cells(comparison, ratio)] for name, ratio in comparison.ratios.items())
    return escaping.csv_file([_COLUMNS, *rows])


def _cells(comparison: Comparison, ratio: Ratio) -> list[Cell]:
    """A column of numbers holds only what may be quoted, since scripts read no caveats."""
    low, high = (end if 0 < end < float("inf") else None for end in ratio.limits)
    numbers: list[Cell] = [quotable(ratio.estimate), low, high, ratio.probability_above_one]
    numbers += [quotable(ratio.a), quotable(ratio.b)]
    verdict, text = str(ratio.verdict), str(ratio)
    basis = "posterior" if comparison.fit.sampling else "profile"
    if not comparison.final:
        numbers, verdict = [None] * len(numbers), ""
        basis, text = "NOT CONVERGED", f"{text} NOT CONVERGED"
    about = ratio.quantity, ratio.meaning, ratio.cell, ratio.current_density
    return [*about, verdict, *numbers, ratio.a.unit, basis, text, ratio.note]


def comparison_page(comparison: Comparison, common: dict[str, Any]) -> bytes:
    """`common` is the `page.fit_context`, with the `images` by name."""
    fit, tables = comparison.fit, dict[str, dict[str, list[tuple[str, Ratio]]]]()
    for name, ratio in comparison.ratios.items():
        kind = "Parameters" if ratio.quantity in model_of(fit).table else "Derived quantities"
        tables.setdefault(ratio.cell, {}).setdefault(kind, []).append((name, ratio))
    return render_page(
        "comparison.html",
        comparison=comparison,
        **common,
        tables=tables,
        largest=sorted(comparison_plots.distinct(comparison).items(), key=_smallness),
        loads={each.name: float(fit.values(each.name)["J"]) for each in fit.spectra},
        probability=probability_text,
        ratios=ratios,
        claim=claim,
        essential=claim.essential(model_of(fit).table),
        command="compare",
    )


def _smallness(named: tuple[str, Ratio]) -> float:
    """Orders ratios by the least difference that their ranges allow, the largest first."""
    low, high = named[1].limits
    return min(high, 1 / low) if low else high
