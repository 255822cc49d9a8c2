"""Getting data in: the drop zone, the examples, and the list of what is loaded."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from cathodefit.app.page.parts import Update, box, button, close_button, named, redrawn, watch
from cathodefit.app.runner import in_background
from cathodefit.app.studies import EXAMPLES, open_example
from cathodefit.app.workspace import DataFile, Sweep, Workspace
from cathodefit.spectrum import Spectrum

_NEAREST = "{block: 'nearest'}"
_MOST_LISTED = 6
"""A file with more sweeps gets a menu of them."""


def draw_file_list(workspace: Workspace, examples: Path) -> list[Update]:
    """The sidebar."""
    with ui.element("label").classes("drop"):
        named(ui.element("input").props("type=file multiple"), "Choose files")
        ui.icon("upload_file", size="sm")
        ui.label("Drop files, or click to choose")
    with ui.dropdown_button("Examples", auto_close=True).props("flat dense no-caps"):
        for title in EXAMPLES:
            ui.item(title, on_click=_opening(workspace, examples, title))

    def key() -> object:
        return [(x, x.error) for x in workspace.files], [(x, x.name) for x in workspace.sweeps]

    return [redrawn(key, lambda: _entries(workspace), "files")]


def _entries(workspace: Workspace) -> list[Update]:
    rows: dict[Sweep | DataFile, ui.element] = {}
    updates = []
    for file in workspace.files:
        with box("file"):
            ui.label(file.name).classes("file-name").props["title"] = file.name
            close_button(f"Remove {file.name}", partial(workspace.remove, file), "xs", "grey-7")
        sweeps = workspace.sweeps_of(file)
        if len(sweeps) > _MOST_LISTED:
            updates.append(_chooser(workspace, sweeps))
            continue
        for sweep in sweeps:
            rows[sweep] = _entry(workspace, sweep, sweep.name, _described(sweep.spectrum))
        if file.is_curve:
            rows[file] = _entry(workspace, file, "Polarization curve", "")
        elif not sweeps:
            rows[file] = _entry(workspace, file, "Cannot be read", "Click to see why")
            rows[file].classes("broken")

    def mark() -> None:
        for shown, row in rows.items():
            if (shown is workspace.selected) != ("selected" in row.classes):
                row.classes(toggle="selected")
            if shown is workspace.selected:
                row.client.run_javascript(
                    f"setTimeout(() => getHtmlElement({row.id})?.scrollIntoView({_NEAREST}), 100)"
                )

    return [*updates, watch(lambda: workspace.selected, mark)]


def _chooser(workspace: Workspace, sweeps: list[Sweep]) -> Update:
    def select() -> None:
        if chooser.value is not None and sweeps[chooser.value] is not workspace.selected:
            workspace.selected, workspace.tab = sweeps[chooser.value], "spectrum"

    def mark() -> None:
        chooser.set_value(next((n for n, x in enumerate(sweeps) if x is workspace.selected), None))

    options = {n: f"{each.number}: {_described(each.spectrum)}" for n, each in enumerate(sweeps)}
    chooser = ui.select(options, label=f"{len(sweeps)} sweeps", on_change=select)
    chooser.props("dense outlined options-dense")
    return watch(lambda: workspace.selected, mark)


def _entry(workspace: Workspace, shown: Sweep | DataFile, title: str, detail: str) -> ui.element:
    def select() -> None:
        workspace.selected, workspace.tab = shown, "spectrum"

    with ui.element("button").classes("entry").on("click", select, []) as row:
        ui.label(title).classes("entry-name")
        ui.label(detail).classes("hint")
    return row


def _described(spectrum: Spectrum) -> str:
    logged = ((spectrum.current, "A"), (spectrum.voltage, "V"))
    values = [f"{abs(value):.3g} {unit}" for value, unit in logged if value]
    return ", ".join([f"{len(spectrum)} points", *values])


def draw_welcome(workspace: Workspace, examples: Path) -> None:
    """What the page shows until there is a file."""
    with box("welcome"):
        ui.icon("upload_file", size="56px", color="primary")
        ui.label("Drop your impedance files anywhere on this page").classes("headline")
        ui.label(
            "Gamry, BioLogic, Scribner, Zahner, Autolab, Ivium, PalmSens, Princeton, CH "
            "Instruments, RelaxIS, text tables and Excel. A study or a saved result opens too."
        )
        ui.label("Nothing leaves this computer.")
        ui.label("Or try an example:").classes("section")
        with box("line"):
            for title in EXAMPLES:
                button(title, _opening(workspace, examples, title), "outline")


def _opening(workspace: Workspace, examples: Path, title: str) -> Callable[[], object]:
    return partial(in_background, open_example, workspace, examples, title)
