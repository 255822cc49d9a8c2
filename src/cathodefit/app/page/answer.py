"""A result in words and tables. It says what the terminal does, from the same functions."""

from nicegui import ui

from cathodefit.app.page.parts import cells, said, table
from cathodefit.results import answer, comparison_words
from cathodefit.results.caveats import caveats
from cathodefit.results.comparison import Comparison
from cathodefit.results.estimate import standing
from cathodefit.results.next_step import next_step
from cathodefit.results.result import Result


def headline(saved: Result | Comparison) -> str:
    """What was fitted, and how well."""
    return answer.headline(saved) if isinstance(saved, Result) else saved._headline()


def draw_answer(saved: Result | Comparison) -> None:
    """Only what may be quoted is bold."""
    if isinstance(saved, Comparison):
        _ratios(saved)
        return
    if lines := answer.main_lines(saved):
        other = saved.cross_check
        headings = ["Parameter", "Value [95 % interval]", "Quote it?"]
        with table([*headings, other.model] if other else headings).classes("answer"):
            for line, row in zip(lines, answer.table_rows(saved)[1:], strict=True):
                with ui.element("tr").classes("quotable" if line.estimate.quotable else "unsure"):
                    _two_lines(line.name, line.meaning)
                    _two_lines(str(line.estimate), line.in_lab)
                    cells([standing(line.estimate), *row[4:]])
    said(answer.remarks(saved), "bullet")
    said([answer.assumed(saved) if lines else ""], "doubt")
    if (step := next_step(saved)) and not step.plans:
        said([f"Next: {step}"])


def _ratios(comparison: Comparison) -> None:
    said(comparison.summary())
    minor, model = (
        comparison_words.minor_names(comparison),
        comparison_words.model_compared(comparison),
    )
    labels = {each.name: each.label for each in comparison.cells}
    ratios = comparison_words.telling(comparison).values()
    named = [(comparison_words.plain_name(model, each), each) for each in ratios]
    if shown := [(name, ratio) for name, ratio in named if name not in minor]:
        with table(["Quantity", "Ratio [95 % interval]", "Verdict"]).classes("answer"):
            for name, ratio in shown:
                load = f"at {ratio.current_density:.3g} A/cm2" if ratio.current_density else ""
                with ui.element("tr").classes("quotable" if ratio.quotable else "unsure"):
                    owner = f" of {labels[ratio.cell]}" * (len(labels) > 2)
                    _two_lines(name + owner, ratio.meaning)
                    _two_lines(str(ratio.estimate), load)
                    cells([ratio.text()[2] + " (not final)" * (not comparison.final)])
    claims = comparison.claims.items()
    said((f"{labels[cell]}: thickness alone? {claim}" for cell, claim in claims), "bullet")
    said((each.sentence for each in caveats(comparison.fit, comparison.warnings)), "bullet")
    said([answer.assumed(comparison.fit, comparison.assumptions)], "doubt")


def draw_details(saved: Result | Comparison) -> None:
    """Every parameter or ratio, warning and assumption."""
    headings, *rows = saved._rows()
    with table(headings).classes("details"):
        for row in rows:
            with ui.element("tr"):
                cells(row)
    for title, messages in saved._sections():
        if listed := list(messages):
            ui.label(title).classes("section")
            said(listed, "bullet")


def _two_lines(text: str, hint: str) -> None:
    with ui.element("td"):
        ui.label(text).classes("figure")
        ui.label(hint).classes("hint")
