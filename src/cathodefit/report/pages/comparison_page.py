"""report.html, the figures and the table of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import PurePath

from cathodefit.comparison import claim, ratios
from cathodefit.inference.mcmc import diagnostics
from cathodefit.interpretation.explanation import model_applies, quotable
from cathodefit.report import plot
from cathodefit.report.figures import comparison_plots
from cathodefit.report.figures.comparison_corner import corner, corner_names
from cathodefit.report.figures.images import Image, render
from cathodefit.report.pages.page import render_page
from cathodefit.report.tables import escaping
from cathodefit.report.tables.escaping import Cell
from cathodefit.results.comparison import Comparison, probability_text
from cathodefit.results.comparison_records import Ratio
from cathodefit.results.result import model_of

RATIOS = "ratios.csv"
_OF_THE_FIT = ("nyquist", "bode", "residuals", "transport")
_OWN: dict[str, Callable[..., object]] = {
    "ratios": plot.ratios,
    "drt": comparison_plots.drt,
    "breakdown": comparison_plots.resistances,
    "corner": corner,
}
FIGURES = (*_OF_THE_FIT, *_OWN)
_COLUMNS = (
    "name", "quantity", "meaning", "cell", "current_density", "verdict", "ratio", "low", "high",
    "probability_above_one", "a", "b", "unit", "basis", "text", "note",
)  # fmt: skip


def draw_all(comparison: Comparison, formats: Sequence[str]) -> dict[str, Image]:
    """Each figure that has something to show, by name."""
    plots = {name: partial(getattr(plot, name), comparison.fit) for name in _OF_THE_FIT}
    if model_applies(comparison.fit):
        plots |= {name: partial(draw, comparison) for name, draw in _OWN.items()}
        if comparison.fit._chain is None or not corner_names(comparison):
            del plots["corner"]
    if not (model_applies(comparison.fit) and model_of(comparison.fit).transport_symbol):
        del plots["transport"]
    return {name: render(draw, formats) for name, draw in plots.items()}


def ratios_csv(comparison: Comparison) -> bytes:
    rows = ([name, *_cells(comparison, ratio)] for name, ratio in comparison.ratios.items())
    return escaping.csv_file([_COLUMNS, *rows])


def _cells(comparison: Comparison, ratio: Ratio) -> list[Cell]:
    """A column of numbers holds only what may be quoted, since scripts read no caveats."""
    low, high = (end if 0 < end < float("inf") else None for end in ratio.limits)
    numbers: list[Cell] = [
        *(quotable(ratio.estimate), low, high, ratio.probability_above_one),
        *(quotable(ratio.a), quotable(ratio.b)),
    ]
    verdict, text = str(ratio.verdict), str(ratio)
    basis = "posterior" if comparison.fit.sampling else "profile"
    if not comparison.final:
        numbers, verdict = [None] * len(numbers), ""
        basis, text = "NOT CONVERGED", f"{text} NOT CONVERGED"
    about = ratio.quantity, ratio.meaning, ratio.cell, ratio.current_density
    return [*about, verdict, *numbers, ratio.a.unit, basis, text, ratio.note]


def comparison_page(
    comparison: Comparison, images: Mapping[str, Image], study_name: str, study: str
) -> bytes:
    """`study` is the text of the study file that repeats the comparison, saved as `study_name`."""
    fit, tables = comparison.fit, dict[str, dict[str, list[tuple[str, Ratio]]]]()
    for name, ratio in comparison.ratios.items():
        kind = "Parameters" if ratio.quantity in model_of(fit).table else "Derived quantities"
        tables.setdefault(ratio.cell, {}).setdefault(kind, []).append((name, ratio))
    return render_page(
        "comparison.html",
        comparison=comparison,
        result=fit,
        images=images,
        applies=model_applies(fit),
        tables=tables,
        largest=sorted(comparison_plots.distinct(comparison).items(), key=_smallness),
        loads={each.name: float(fit.values(each.name)["J"]) for each in fit.spectra},
        probability=probability_text,
        ratios=ratios,
        claim=claim,
        essential=claim.essential(model_of(fit).table),
        diagnostics=diagnostics,
        inputs=[(PurePath(path).name, sha) for path, sha in fit.provenance.checksums.items()],
        study_name=study_name,
        study=study,
        command="compare",
    )


def _smallness(named: tuple[str, Ratio]) -> float:
    """Orders ratios by the least difference that their ranges allow, the largest first."""
    low, high = named[1].limits
    return min(high, 1 / low) if low else high
