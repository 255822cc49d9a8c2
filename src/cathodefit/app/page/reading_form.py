"""Naming the columns and units of a file that does not say enough itself."""

from typing import Any

from nicegui import ui

from cathodefit.app.page.parts import box, button, said
from cathodefit.app.runner import in_background
from cathodefit.app.wording import CHOICES, LABELS, ROLES
from cathodefit.app.workspace import DataFile, Workspace
from cathodefit.display import printable
from cathodefit.io.source import Source
from cathodefit.io.tables.roles import CURVE_ROLES

_UNITS = ("ohm", "mohm", "uohm", "kohm", "ohm cm2", "mohm cm2")
_AS_FILE = {"": "as the file says"}
_MENUS = {"unit": {each: each for each in _UNITS}} | CHOICES
_PREVIEW_BYTES, _PREVIEW_LINES = 60_000, 150


def draw_reading(workspace: Workspace, file: DataFile) -> None:
    """The file's first lines, and the options of the reader."""
    with box("card reading"):
        ui.label(file.name).classes("headline")
        if file.is_curve:
            ui.label("This is a polarization curve. Choose it among the conditions of a spectrum.")
            for number, described in enumerate(file.curves, start=1):
                ui.label(f"Curve {number}: {described}").classes("hint")
        else:
            said([file.error], "fault")
        _form(workspace, file)
        with file.path.open("rb") as stream:
            start = Source(stream.read(_PREVIEW_BYTES))
        if start.data and not start.is_binary:
            lines = (x.expandtabs(12)[:400] for x in start.text.split("\n")[:_PREVIEW_LINES])
            ui.label("\n".join(map(printable, lines))).classes("preview")


def _form(workspace: Workspace, file: DataFile) -> None:
    ui.label(LABELS["columns"]).classes("section")
    ui.label(
        "Give a column's heading, or its number from 1; a unit may follow, as in 1@kHz. "
        "What you leave empty is found from the file."
    ).classes("hint")
    named_before = file.reading.get("columns", {})
    with box("line"):
        columns = {
            role: ui.input(label, value=str(named_before.get(role, ""))).props("dense outlined")
            for role, label in ROLES.items()
            if role in CURVE_ROLES or not file.is_curve
        }
    choices = {}
    with box("line"):
        for key, options in () if file.is_curve else _MENUS.items():
            value = file.reading.get(key, "")
            own = _AS_FILE | options | ({} if value in ("", *options) else {value: value})
            choices[key] = ui.select(own, label=LABELS[key], value=value).props("dense outlined")

    async def read() -> None:
        typed = named_before | {role: (each.value or "").strip() for role, each in columns.items()}
        chosen: dict[str, Any] = {key: each.value for key, each in choices.items()}
        chosen["columns"] = {role: each for role, each in typed.items() if each}
        before, file.reading = file.reading, {key: each for key, each in chosen.items() if each}
        await in_background(workspace.read, file)
        workspace.messages = []
        if not file.error:
            workspace.select([file])
        elif workspace.sweeps_of(file):
            # Its sweeps stay as they were read, and so must the options.
            workspace.messages, file.reading, file.error = [file.error], before, None

    with box("line"):
        button("Read the file", read, "unelevated")
        if workspace.sweeps_of(file):
            button("Back", lambda: workspace.select([file]))
