"""The result: the curve over the data, the answer, the sliders and the downloads."""

import asyncio
from functools import partial

from nicegui import ui

from cathodefit.answers.kinds import Result
from cathodefit.app import what_if
from cathodefit.app.page import plots
from cathodefit.app.page.answer import draw_answer, draw_details
from cathodefit.app.page.parts import Update, box, button, named, redrawn, watch
from cathodefit.app.runner import Runner, in_background
from cathodefit.app.wording import in_page_words
from cathodefit.app.workspace import DOWNLOADS, Run, Workspace
from cathodefit.models.parameter import Parameter
from cathodefit.wording.fit_answer import points_used

_FIRST = "This is the best fit, with approximate intervals. The sampled ones follow."
_OUTDATED = "This is the previous result. A new fit is running."
_CHANGED = "Conditions, points or cells have been changed since this fit. Fit again to use them."


def draw_result(workspace: Workspace, runner: Runner) -> list[Update]:
    """The parts that show numbers are drawn again when the sampled intervals arrive."""
    if not (run := workspace.run):
        with box("welcome"):
            ui.label("No result yet").classes("headline")
            ui.label("Press Fit beside a spectrum, or drop a saved result here.")
        return []

    def pending() -> str:
        job = runner.job if runner.job and not runner.job.writing else None
        if job and job.run is not run:
            return _OUTDATED
        if workspace.is_outdated(run):
            return _CHANGED
        return _FIRST if job and not (run.fit and run.fit.sampling) else ""

    def title() -> None:
        assert run.saved
        assert run.fit
        ui.label(run.saved._headline(brief=True)).classes("headline")
        ui.label(points_used(run.fit.spectra)).classes("hint")
        if note := pending():
            ui.label(note).classes("doubt")

    with box("card result"):
        with box("line spread top"):
            updates = [redrawn(lambda: (run.saved, pending()), title)]
            updates.append(_downloads(runner, run))
        with box("pair"):
            with box("curves"):
                updates.append(_curves(workspace, run))
            with box("column"):
                updates += _panels(workspace, run)
    return updates


def _downloads(runner: Runner, run: Run) -> Update:
    async def download(name: str) -> None:
        # Drawing a report takes seconds, so it is written only when it is asked for.
        if not run.written and not runner.job:
            runner.write(run)
        while runner.job and runner.job.writing:
            await asyncio.sleep(0.1)
        if run.written:
            client.download(f"/download/{name}", name)

    client = ui.context.client
    with box("line"):
        buttons = [
            button(label, partial(download, name), "outline").props("icon=download")
            for name, label in DOWNLOADS.items()
        ]
    buttons[-1].tooltip("A zip file with the data, and a study file for the command line.")

    def enable() -> None:
        for each in buttons:
            each.set_enabled(not runner.job)

    return watch(lambda: runner.job, enable)


def _curves(workspace: Workspace, run: Run) -> Update:
    def choose(index: int) -> None:
        workspace.moved, workspace.shown = {}, index

    assert run.fit
    if len(run.fit.spectra) > 1:
        names = dict(enumerate(each.name for each in run.fit.spectra))
        chooser = ui.select(names, value=workspace.shown, on_change=lambda x: choose(x.value))
        named(chooser.props("dense outlined options-dense").classes("condition"), "Spectrum shown")
    nyquist = ui.plotly(plots.empty()).classes("fitted")
    spectra = ui.plotly(plots.empty())
    fault = ui.label().classes("fault")

    async def show() -> None:
        fit, index = run.fit, workspace.shown
        if not fit or run is not workspace.run:
            return
        curves = await in_background(what_if.curves, fit, index, dict(workspace.moved))
        at_points = await in_background(fit.predict, None, index)
        upper = plots.fitted_nyquist(fit.spectrum(index), curves)
        upper["layout"]["uirevision"] = f"spectrum {index}"
        nyquist.update_figure(upper)
        spectra.update_figure(plots.fitted_spectra(fit.spectrum(index), curves, at_points))
        fault.set_text(in_page_words(curves.fault))

    return watch(lambda: (run.saved, workspace.shown, dict(workspace.moved)), show)


def _panels(workspace: Workspace, run: Run) -> list[Update]:
    with ui.tabs().props("no-caps dense align=left active-color=primary") as tabs:
        for name in ("Answer", "Sliders", "Details"):
            ui.tab(name)
    tabs.set_value("Sliders" if workspace.moved else "Answer")

    def draw() -> list[Update]:
        assert run.saved
        assert run.fit
        if tabs.value == "Sliders":
            return [redrawn(lambda: workspace.shown, partial(_sliders, workspace, run.fit))]
        (draw_answer if tabs.value == "Answer" else draw_details)(run.saved)
        return []

    return [redrawn(lambda: (run.saved, tabs.value), draw, "scroll")]


def _sliders(workspace: Workspace, fit: Result) -> None:
    def reset() -> None:
        for each in sliders:
            each.set_value(0)

    with box("line spread"):
        ui.label("See what each parameter does. These values are not for quoting.").classes("hint")
        button("Back to the fit", reset).props("dense")
    with box("sliders"):
        entries = what_if.adjustable(fit, workspace.shown).values()
        sliders = [_slider(workspace, fit, each) for each in entries]


def _slider(workspace: Workspace, fit: Result, entry: Parameter) -> ui.slider:
    def show() -> None:
        value = what_if.value_at(fit, index, entry, slider.value or 0)
        text.set_text(f"{value:.3g} {entry.unit}")

    def move() -> None:
        workspace.moved[entry.name] = slider.value or 0
        show()

    index = workspace.shown
    with box():
        ui.label(entry.name).classes("figure")
        ui.label(entry.meaning).classes("hint").props["title"] = entry.meaning
    position = workspace.moved.get(entry.name, 0)
    slider = ui.slider(min=-1, max=1, step=0.01, value=position, on_change=move)
    named(slider.props("dense selection-color=transparent"), entry.name)
    text = ui.label().classes("value")
    show()
    return slider
