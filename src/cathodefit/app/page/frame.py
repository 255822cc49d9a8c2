"""The layout of the page: the header with its tabs, the list of files, and the open tab."""

import time
from pathlib import Path

from nicegui import ui

from cathodefit.app.page.cells_tab import draw_cells
from cathodefit.app.page.file_list import draw_file_list, draw_welcome
from cathodefit.app.page.parts import Update, box, button, close_button, redrawn, said, watch
from cathodefit.app.page.reading_form import draw_reading
from cathodefit.app.page.result_tab import draw_result
from cathodefit.app.page.spectrum_tab import draw_spectrum
from cathodefit.app.runner import Runner
from cathodefit.app.workspace import DataFile, Workspace

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path fill="none" '
    'stroke="#0072b2" stroke-width="4" d="M3 24a8 11 0 0 1 16 0a5 7 0 0 1 10 0"/></svg>'
)
_TABS = {"spectrum": "Spectrum", "cells": "Cells", "result": "Result"}
_HERE = Path(__file__).parent


def draw_page(workspace: Workspace, runner: Runner, examples: Path) -> None:
    """Draw the page for one browser tab."""
    ui.colors(primary="#0072b2", negative="#b3261e")
    style, script = ((_HERE / x).read_text(encoding="utf-8") for x in ("style.css", "upload.js"))
    ui.add_head_html(f"<style>{style}</style><script>{script}</script>")
    updates = []
    with box("frame"):
        with box("header"):
            ui.label("cathodefit").classes("brand")
            updates.append(_tabs(workspace))
            updates.append(redrawn(lambda: runner.job, lambda: _progress(runner), "progress"))
        with box("sidebar"):
            updates += draw_file_list(workspace, examples)
        with box("main"):
            updates.append(redrawn(lambda: [*workspace.messages], lambda: _messages(workspace)))
            updates.append(
                redrawn(lambda: _view(workspace), lambda: _tab(workspace, runner, examples), "tab")
            )

    async def update() -> None:
        for each in updates:
            await each()

    ui.timer(0.1, update)


def _tabs(workspace: Workspace) -> Update:
    with ui.tabs(on_change=lambda x: setattr(workspace, "tab", x.value)) as tabs:
        for name, label in _TABS.items():
            ui.tab(name, label)
    tabs.props("no-caps dense").set_value(workspace.tab)
    return watch(lambda: workspace.tab, lambda: tabs.set_value(workspace.tab))


def _progress(runner: Runner) -> list[Update]:
    if not (job := runner.job):
        return []
    stage = ui.label().classes("stage")
    bar = ui.linear_progress(show_value=False, size="6px", color="white")
    bar.props("instant-feedback track-color=blue-3")
    button("Cancel", runner.cancel, "outline").props('color=white padding="2px 14px"')

    def show() -> None:
        stage.set_text(f"{job.stage}, {time.monotonic() - job.began:.0f} s")
        bar.set_value(job.share or 0)
        bar.set_visibility(job.share is not None)  # A search has no steps to count.

    def key() -> object:
        return job.stage, round(job.share or 0, 2), int(time.monotonic() - job.began)

    return [watch(key, show)]


def _messages(workspace: Workspace) -> None:
    if workspace.messages:
        with box("messages").props("role=alert"):
            with box():
                said(workspace.messages)
            close_button("Dismiss", lambda: setattr(workspace, "messages", []), "sm", "negative")


def _view(workspace: Workspace) -> object:
    """A value that changes whenever the open tab has to be drawn anew."""
    if workspace.tab == "result":
        return workspace.tab, workspace.run
    shown = workspace.selected if workspace.tab == "spectrum" else None
    return workspace.tab, shown, workspace.edition, len(workspace.files)


def _tab(workspace: Workspace, runner: Runner, examples: Path) -> list[Update]:
    if workspace.tab == "result":
        return draw_result(workspace, runner)
    if workspace.selected is None:
        draw_welcome(workspace, examples)
        return []
    if workspace.tab == "cells":
        return draw_cells(workspace, runner)
    if isinstance(workspace.selected, DataFile):
        draw_reading(workspace, workspace.selected)
        return []
    return draw_spectrum(workspace, runner, workspace.selected)
