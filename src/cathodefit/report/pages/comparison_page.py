"""report.html and ratios.csv of a comparison."""

from collections.abc import Sequence
from typing import Any

from cathodefit.comparison import claim, ratios
from cathodefit.models.records import TOTAL_LOSS
from cathodefit.report.pages.page import render_page
from cathodefit.report.tables import fit_tables
from cathodefit.report.tables.escaping import Cell
from cathodefit.results.caveats import caveats
from cathodefit.results.comparison import Comparison, Ratio, probability_text
from cathodefit.results.comparison_words import distinct, model_compared, telling, untold
from cathodefit.results.estimate import determined
from cathodefit.results.voltages import FITTED, UNSEEN, by_current

RATIOS = "ratios.csv"
_COLUMNS = (
    "name", "quantity", "meaning", "cell", "current_density", "verdict", "ratio", "low", "high",
    "probability_above_one", "a", "b", "unit", "basis", "text", "note", "quotable", "doubt",
)  # fmt: skip


def ratios_table(comparison: Comparison) -> list[Sequence[Cell]]:
    """A row for each ratio."""
    rows = ([name, *_cells(comparison, ratio)] for name, ratio in comparison.ratios.items())
    return [_COLUMNS, *rows]


def _cells(comparison: Comparison, ratio: Ratio) -> list[Cell]:
    """The columns of numbers hold only what the data determine, and `quotable` says the rest."""
    low, high = (end if 0 < end < float("inf") else None for end in ratio.limits)
    numbers: list[Cell] = [determined(ratio.estimate), low, high, ratio.probability_above_one]
    numbers += [determined(ratio.a), determined(ratio.b)]
    verdict, text = str(ratio.verdict), str(ratio)
    basis = "posterior" if comparison.fit.sampling else "profile"
    if not comparison.final:
        numbers, verdict = [None] * len(numbers), ""
        basis, text = "NOT CONVERGED", f"{text} NOT CONVERGED"
    about = ratio.quantity, ratio.meaning, ratio.cell, ratio.current_density
    flags = str(ratio.quotable).lower(), ratio.doubt
    return [*about, verdict, *numbers, ratio.a.unit, basis, text, ratio.note, *flags]


def comparison_page(comparison: Comparison, common: dict[str, Any]) -> bytes:
    """`common` is the `page.fit_context`, with the `images` by name."""
    fit, tables = comparison.fit, dict[str, dict[str, list[tuple[str, Ratio]]]]()
    model, told, loaded = model_compared(comparison), telling(comparison), by_current(fit.spectra)
    for name, ratio in (told | distinct(comparison)).items():
        kind = "told" if name in told else "others"
        tables.setdefault(ratio.cell, {}).setdefault(kind, []).append((name, ratio))
    losses = [x for x in (*model.losses, TOTAL_LOSS) if any(x.name in y.derived for y in loaded)]
    return render_page(
        "comparison.html",
        comparison=comparison,
        **common,
        tables=tables,
        caveats=caveats(fit, comparison.warnings),
        labels={cell.name: cell.label for cell in comparison.cells},
        untold={cell: [x.quantity for x in untold(comparison, cell)] for cell in tables},
        loads={each.name: fit.values(each.name).get("J") for each in fit.spectra},
        loaded=loaded,
        losses=losses,
        uses={True: FITTED, False: UNSEEN},
        headings=fit_tables.headings(fit),
        probability=probability_text,
        ratios=ratios,
        claim=claim,
        essential=claim.essential(model.table),
        command="compare",
    )
