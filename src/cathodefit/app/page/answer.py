"""A result in words and tables. It says what the terminal does, from the same functions."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.app.page.parts import cells, said, table
from cathodefit.phrases import phrase
from cathodefit.report.kinds import Saved
from cathodefit.results.comparison_values import cell_label, model_compared
from cathodefit.wording import comparison_summary, fit_answer, fit_tables, shown_ratios
from cathodefit.wording.causes import causes
from cathodefit.wording.comparison_answer import claim_text
from cathodefit.wording.next_step import next_step
from cathodefit.wording.standing import standing_of


def _draw_fit(result: Result) -> None:
    if lines := fit_tables.main_lines(result):
        other = result.cross_check
        headings = ["Parameter", "Value [95 % interval]", "Quote it?"]
        with table([*headings, other.model] if other else headings).classes("answer"):
            for line, row in zip(lines, fit_tables.main_rows(result)[1:], strict=True):
                with ui.element("tr").classes("quotable" if line.estimate.quotable else "unsure"):
                    _two_lines(line.name, line.meaning)
                    _two_lines(str(line.estimate), line.in_lab)
                    cells([standing_of(line.estimate).quote_it, *row[4:]])
    said((each.text for each in fit_answer.remarks(result)), "bullet")
    said([fit_answer.assumed(result) if lines else ""], "doubt")
    if (step := next_step(result)) and not step.plans:
        said([phrase("Next: {}", step.text)])


def _draw_comparison(comparison: Comparison) -> None:
    said(comparison_summary.paragraphs(comparison))
    minor, model = shown_ratios.minor_names(comparison), model_compared(comparison)
    ratios = shown_ratios.with_verdict(comparison).values()
    named = [(shown_ratios.plain_name(model, each), each) for each in ratios]
    if shown := [(name, ratio) for name, ratio in named if name not in minor]:
        with table(["Quantity", "Ratio [95 % interval]", "Verdict"]).classes("answer"):
            for name, ratio in shown:
                load = f"at {ratio.current_density:.3g} A/cm2" if ratio.current_density else ""
                owned = f"{name} of {cell_label(comparison, ratio.cell)}"
                verdict = ratio.text()[2]
                with ui.element("tr").classes("quotable" if ratio.quotable else "unsure"):
                    _two_lines(owned if len(comparison.cells) > 2 else name, ratio.meaning)
                    _two_lines(str(ratio.estimate), load)
                    cells([verdict if comparison.final else f"{verdict} (not final)"])
    for cell, claim in comparison.claims.items():
        label = cell_label(comparison, cell)
        said([phrase("{}: thickness alone? {}", label, claim_text(claim))], "bullet")
    said((each.sentence for each in causes(comparison.fit, comparison.warnings)), "bullet")
    said([fit_answer.assumed(comparison.fit, comparison.assumptions)], "doubt")


_DRAWERS: dict[type, Callable[[Any], None]] = {Result: _draw_fit, Comparison: _draw_comparison}


def draw_answer(saved: Saved) -> None:
    """The main values, of which only those that may be quoted are bold, and the remarks."""
    _DRAWERS[type(saved)](saved)


def draw_details(saved: Saved) -> None:
    """Every parameter or ratio, warning and assumption."""
    headings, *rows = saved._rows()
    with table(headings).classes("details"):
        for row in rows:
            with ui.element("tr"):
                cells(row)
    for title, messages in saved._sections():
        if messages:
            ui.label(title).classes("section")
            said(messages, "bullet")


def _two_lines(text: str, hint: str) -> None:
    with ui.element("td"):
        ui.label(text).classes("figure")
        ui.label(hint).classes("hint")
