"""The table that groups spectra into cells, to fit them together or to compare the cells."""

import math
from functools import partial
from typing import NamedTuple

from nicegui import ui

from cathodefit.app import form_fields
from cathodefit.app.form_fields import FIELDS
from cathodefit.app.page.conditions_form import condition_input, model_choice, nitrogen_box, start
from cathodefit.app.page.parts import Update, box, button, named, redrawn, said, table, watch
from cathodefit.app.runner import Runner, in_background
from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.display import first_few, grouped, listing
from cathodefit.models.parameter import THICKNESS

_COLUMNS = ("area", "current", THICKNESS, "pt_loading")
_ROWS = 12
"""The rows on one page of the table. Hundreds of rows of fields would stall the browser."""


class _Findings(NamedTuple):
    """The messages above the buttons, and the cells to be `compared`, the reference first."""

    faults: list[str]
    doubts: list[str]
    compared: list[str]
    hints: list[str]


def draw_cells(workspace: Workspace, runner: Runner) -> list[Update]:
    """A row for each sweep, and the buttons under them."""

    def ticked() -> list[Sweep]:
        """The ticked sweeps, the reference cell's first: a comparison divides by its first."""
        chosen = [each for each in workspace.sweeps if each.ticked]
        return sorted(chosen, key=lambda each: each.cell != workspace.reference)

    def tick_all(value: bool) -> None:
        for each in workspace.sweeps:
            each.ticked = value
        workspace.edition += 1

    updates, findings = [], _Findings([], [], [], [])
    with box("card cells"):
        with box("line spread"):
            ui.label("Group the spectra into cells").classes("headline")
            with box("line"):
                button("Tick all", partial(tick_all, True))
                button("Tick none", partial(tick_all, False))
        ui.label(
            "Give the spectra of one cell the same cell name: they then share its capacitance and "
            "kinetics. Values in italics are the file's (green) or assumed (amber)."
        ).classes("hint")
        updates.append(redrawn(lambda: workspace.page, lambda: _rows(workspace), "scroll"))
        updates.append(redrawn(lambda: findings, lambda: _say(workspace, findings), "findings"))
        with box("line actions"):
            updates += model_choice(workspace)
            together = button("Fit together", partial(start, runner, "fit", ticked), "unelevated")
            compare = button(
                "Compare cells", partial(start, runner, "compare", ticked), "unelevated"
            )

    async def review() -> None:
        """The findings are drawn anew only if they change, since that closes an open menu."""
        nonlocal findings
        findings = await in_background(_find, workspace, ticked())
        together.set_enabled(bool(ticked()) and not findings.faults)
        compare.set_enabled(bool(findings.compared) and not findings.faults)

    return [*updates, watch(lambda: [(x, x.cell, x.settings) for x in ticked()], review)]


def _find(workspace: Workspace, chosen: list[Sweep]) -> _Findings:
    doubts, hints = list(form_fields.disagreements(chosen)), []
    if (unnamed := sum(not each.cell for each in chosen)) > 1:
        doubts.append(f"Fit together takes the {unnamed} spectra without a cell name as one cell.")
    cells = list(dict.fromkeys(each.cell for each in chosen))
    if not (comparable := len(cells) > 1 and all(cells)):
        hints = ["To compare, name the cell of every ticked spectrum, and at least two cells."]
    elif not all(form_fields.stated(each, THICKNESS) for each in chosen):
        hints = ["A comparison takes a catalyst layer that is left empty as unknown."]
    return _Findings(_faults(workspace, chosen), doubts, cells if comparable else [], hints)


def _say(workspace: Workspace, findings: _Findings) -> None:
    said(findings.faults, "fault")
    said(findings.doubts, "doubt")
    if findings.compared:
        _reference(workspace, findings.compared)
    said(findings.hints, "hint")


def _reference(workspace: Workspace, cells: list[str]) -> None:
    with box("line"):
        ui.label(f"A comparison gives the ratios of {listing(cells[1:])} over")
        chooser = ui.select(sorted(cells), value=cells[0]).classes("condition")
        named(chooser.props("dense outlined options-dense"), "Reference cell")
        chooser.on_value_change(lambda x: setattr(workspace, "reference", x.value))


def _rows(workspace: Workspace) -> list[Update]:
    pages = math.ceil(len(workspace.sweeps) / _ROWS) or 1
    page, updates = min(workspace.page, pages), []
    with table(["", "Spectrum", "Cell", "Nitrogen", *(FIELDS[key].label for key in _COLUMNS)]):
        for sweep in workspace.sweeps[(page - 1) * _ROWS : page * _ROWS]:
            with ui.element("tr"):
                updates += _row(workspace, sweep)
    if pages > 1:
        turner = ui.pagination(1, pages, direction_links=True, value=page).props("max-pages=12")
        turner.on_value_change(lambda x: setattr(workspace, "page", x.value))
    return updates


def _faults(workspace: Workspace, sweeps: list[Sweep]) -> list[str]:
    found = grouped(
        (fault, x.name) for x in sweeps for fault in form_fields.obstacles(workspace, x)
    )
    return [f"{fault} for {first_few(names)}." for fault, names in found.items()]


def _row(workspace: Workspace, sweep: Sweep) -> list[Update]:
    with ui.element("td"):
        tick = ui.checkbox(
            value=sweep.ticked, on_change=lambda x: setattr(sweep, "ticked", x.value)
        )
        named(tick.props("dense size=sm"), f"Use {sweep.name}")
    with ui.element("td").classes("name"):
        ui.label(sweep.name)
    with ui.element("td"):
        cell = ui.input(value=sweep.cell, placeholder="name").props("dense outlined")
        named(cell.classes("condition optional"), f"Cell of {sweep.name}")
        cell.on_value_change(lambda x: setattr(sweep, "cell", (x.value or "").strip()))
        # Only the finished name counts, or typing "AB" would take on the values of the cell "A".
        cell.on("blur", lambda: form_fields.join_cell(workspace, sweep, cell.value or ""), [])
    with ui.element("td"):
        named(nitrogen_box(workspace, sweep, ""), f"{sweep.name} is on nitrogen")
    updates = []
    for field in (FIELDS[key] for key in _COLUMNS):
        with ui.element("td"):
            if field in form_fields.fields_of(sweep):
                name = f"{field.label} of {sweep.name}"
                updates.append(condition_input(workspace, sweep, field.key, name))
    return updates
