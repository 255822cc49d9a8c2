"""One sweep: its plots, the choice of its points, and its quality check."""

from nicegui import ui
from nicegui.events import GenericEventArguments

from cathodefit.app import points as choice
from cathodefit.app.page import plots
from cathodefit.app.page.conditions_form import draw_conditions
from cathodefit.app.page.parts import Update, box, button, named, said, watch
from cathodefit.app.points import Points, points_of, quality_of
from cathodefit.app.runner import Runner, in_background
from cathodefit.app.wording import LABELS
from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.errors import InputError
from cathodefit.notices import kind_of
from cathodefit.quality.check import Quality
from cathodefit.quality.findings import percent

# Plotly's events hold whole traces, so the browser sends only the little that is needed.
_CLICKED = "(event) => emit(event.points[0].customdata)"
_DRAGGED = "(event) => event.range && emit(...event.range.x)"


def draw_spectrum(workspace: Workspace, runner: Runner, sweep: Sweep) -> list[Update]:
    """The plots on the left, and the conditions on the right."""
    with box("spectrum"):
        with box("card plots"):
            view = _View(workspace, sweep)
        with box("card form"):
            updates = draw_conditions(workspace, runner, sweep)

    def key() -> object:
        stated = [sweep.settings.get(each) for each in ("fmin", "fmax", "mask")]
        return stated, sweep.by_hand, workspace.model_of(sweep)

    return [watch(key, view.show), *updates]


class _View:
    """The plots stay in place and only get new data, so that a zoom survives a click."""

    def __init__(self, workspace: Workspace, sweep: Sweep) -> None:
        self._workspace, self._sweep = workspace, sweep
        self._frequency = sorted(sweep.spectrum.frequency.tolist())
        with box("line spread"):
            ui.label(sweep.name).classes("headline")
            button(LABELS["columns"], lambda: setattr(workspace, "selected", sweep.file))
        with box("pair tall"):
            self._nyquist = ui.plotly(plots.empty()).classes("nyquist")
            self._bode = ui.plotly(plots.empty()).classes("bode")
        for each in (self._nyquist, self._bode):
            each.on("plotly_click", self._clicked, js_handler=_CLICKED)
        self._bode.on("plotly_selected", self._dragged, js_handler=_DRAGGED)
        with box("pair"):
            with box():
                self._summary = ui.label().classes("point-count")
                with box("line"):
                    ui.label("Click a point to take it out or in.").classes("hint")
                    self._reset = button("Reset", lambda: choice.make_automatic(sweep))
                    self._reset.props("dense size=12px")
            with box("band"):
                self._band = ui.range(min=0, max=len(self._frequency) - 1).props("dense")
                named(self._band.on("change", self._slid), "Band")
                ui.label("Drag the handles, or across the Bode plot, to set the band.").classes(
                    "hint"
                )
        with box("pair quality"):
            self._verdict = box("scroll")
            self._residuals = ui.plotly(plots.empty())

    async def show(self) -> None:
        points = await in_background(points_of, self._workspace, self._sweep)
        self._nyquist.update_figure(plots.nyquist(points))
        self._bode.update_figure(plots.bode(points))
        self._band.set_value(dict(zip(("min", "max"), points.ends, strict=True)))
        self._summary.set_text(_summary(points))
        self._reset.set_visibility(not choice.is_automatic(self._sweep))
        quality = await in_background(quality_of, points)
        self._residuals.update_figure(
            plots.kramers_kronig(quality) if isinstance(quality, Quality) else plots.empty()
        )
        with self._verdict.clear():
            said([points.fault], "fault")
            _verdict(quality)
            said(f"Cut off at the {end} end: {why}." for end, why in points.reasons.items())
            for notice in self._sweep.spectrum.notices:
                said([notice], "hint" if kind_of(notice.code).severity == "note" else "doubt")

    async def _clicked(self, event: GenericEventArguments) -> None:
        if isinstance(event.args, int) and 0 <= event.args < len(self._frequency):
            await in_background(choice.toggle, self._workspace, self._sweep, event.args)

    async def _dragged(self, event: GenericEventArguments) -> None:
        await self._set_band(*sorted(event.args))

    async def _slid(self, event: GenericEventArguments) -> None:
        await self._set_band(*(self._frequency[event.args[end]] for end in ("min", "max")))

    async def _set_band(self, low: float, high: float) -> None:
        await in_background(choice.set_band, self._workspace, self._sweep, low, high)
        await self.show()  # Even if the band is as before, the selection must leave the plot.


def _summary(points: Points) -> str:
    low, high = (f"{float(f'{points.frequency[end]:.3g}'):g}" for end in points.ends)
    return f"{points.used.sum()} of {points.used.size} points, {low} to {high} Hz"


def _verdict(quality: Quality | InputError) -> None:
    if isinstance(quality, InputError):
        ui.label("No Kramers-Kronig test").classes("verdict bad")
        said([quality])
        return
    verdict = ui.label(f"Kramers-Kronig test: {'valid' if quality.valid else 'NOT VALID'}")
    verdict.classes(f"verdict {'good' if quality.valid else 'bad'}")
    drift = "drift" if quality.drift else "no drift found"
    ui.label(f"In the points to fit: noise {percent(quality.noise)} of |Z|, {drift}.")
    said(quality.notices, "doubt")
