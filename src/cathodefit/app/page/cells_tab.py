"""The table that groups spectra into cells, to fit them together or to compare the cells."""

import math
from functools import partial

from nicegui import ui

from cathodefit.app import conditions
from cathodefit.app.background import in_background
from cathodefit.app.conditions import FIELDS
from cathodefit.app.page.conditions_form import condition_input, model_choice, nitrogen_box, start
from cathodefit.app.page.parts import Update, box, button, named, redrawn, said, table, watch
from cathodefit.app.runner import Runner
from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.display import grouped, listing
from cathodefit.models.parameter import THICKNESS

_COLUMNS = ("area", "current", THICKNESS, "pt_loading")
_ROWS = 12
"""On one page. Hundreds of rows of fields would stall the browser."""


def draw_cells(workspace: Workspace, runner: Runner) -> list[Update]:
    """A row for each sweep, and the buttons under them."""

    def ticked() -> list[Sweep]:
        """Those of the reference come first, since a comparison divides by its first cell."""
        chosen = [each for each in workspace.sweeps if each.ticked]
        return sorted(chosen, key=lambda each: each.cell != workspace.reference)

    def tick_all(value: bool) -> None:
        for each in workspace.sweeps:
            each.ticked = value
        workspace.edition += 1

    updates = []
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
        findings = box("findings")
        with box("line actions"):
            updates += model_choice(workspace)
            together = button("Fit together", partial(start, runner, "fit", ticked), "unelevated")
            compare = button(
                "Compare cells", partial(start, runner, "compare", ticked), "unelevated"
            )

    async def review() -> None:
        chosen = ticked()
        faults = await in_background(_faults, workspace, chosen)
        cells = list(dict.fromkeys(each.cell for each in chosen))
        comparable = len(cells) > 1 and all(cells)
        with findings.clear():
            said(faults, "fault")
            said(conditions.disagreements(chosen), "doubt")
            if (unnamed := sum(not each.cell for each in chosen)) > 1:
                said(
                    [f"Fit together takes the {unnamed} spectra without a cell name as one cell."],
                    "doubt",
                )
            if comparable:
                _reference(workspace, cells)
                if not all(conditions.stated(each, THICKNESS) for each in chosen):
                    hint = "A comparison takes a catalyst layer that is left empty as unknown."
                    ui.label(hint).classes("hint")
            else:
                hint = "To compare, name the cell of every ticked spectrum, and at least two cells."
                ui.label(hint).classes("hint")
        together.set_enabled(bool(chosen) and not faults)
        compare.set_enabled(comparable and not faults)

    return [*updates, watch(lambda: [(x, x.cell, x.settings) for x in ticked()], review)]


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
    found = grouped((fault, x.name) for x in sweeps for fault in conditions.obstacles(workspace, x))
    return [f"{fault} for {_few(names)}." for fault, names in found.items()]


def _few(names: list[str]) -> str:
    return listing(names if len(names) < 5 else [*names[:3], f"{len(names) - 3} more"])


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
        cell.on("blur", lambda: conditions.join_cell(workspace, sweep, cell.value or ""), [])
    with ui.element("td"):
        named(nitrogen_box(workspace, sweep, ""), f"{sweep.name} is on nitrogen")
    updates = []
    for field in (FIELDS[key] for key in _COLUMNS):
        with ui.element("td"):
            if field in conditions.fields_of(sweep):
                name = f"{field.label} of {sweep.name}"
                updates.append(condition_input(workspace, sweep, field.key, name))
    return updates
