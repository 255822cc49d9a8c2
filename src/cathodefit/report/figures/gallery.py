"""Drawing the figures that are saved with a result. `report/kinds.py` says which those are."""

from collections.abc import Sequence
from functools import partial
from pkgutil import resolve_name

from threadpoolctl import threadpool_limits

from cathodefit.assessment.explanation import model_applies
from cathodefit.report.figures.canvas import Sheet, heading, panels, render
from cathodefit.report.figures.catalogue import Image, Images
from cathodefit.report.kinds import KINDS, Figure, Saved


def draw_all(saved: Saved, formats: Sequence[str]) -> Images:
    """Draw each figure that has something to show, and return them by name."""
    return {name: draw_one(saved, formats, name) for name in names_of(saved)}


def names_of(saved: Saved) -> list[str]:
    """The names of the figures that have something to show."""
    applies = model_applies(saved._fit)
    return [
        name
        for name, (figure, shown) in _figures(saved).items()
        if (applies or not figure.needs_model) and figure.exists(shown)
    ]


def draw_one(saved: Saved, formats: Sequence[str], name: str) -> Image | None:
    """Draw a figure as PNG and in the `formats`. With none, skip it unless it is essential."""
    figure, shown = _figures(saved)[name]
    if not (formats or figure.essential):
        return None
    with threadpool_limits(1):  # The matrices are small: more threads only spin.
        return render(partial(resolve_name(f"{__package__}.{figure.draw}"), shown), formats)


def rehearse() -> None:
    """Load the fonts and the modules that the first figure would otherwise wait for."""
    import corner  # noqa: F401

    from cathodefit.report import plot  # noqa: F401

    def draw(sheet: Sheet) -> None:
        (axes,) = panels(sheet, (3, 2))
        axes.set(xscale="log", ylabel=r"$\sigma_\mathrm{p}$")
        heading(axes, "Title", "Caveat", [(axes.plot([1, 2], "o-")[0], "Legend")])

    render(draw)


def _figures(saved: Saved) -> dict[str, tuple[Figure, Saved]]:
    """By name, each figure with the result that it shows: `saved` itself, or its fit."""
    kind = KINDS[saved._command]
    own = {name: (figure, saved) for name, figure in kind.own_figures.items()}
    return own | {name: (figure, saved._fit) for name, figure in kind.fit_figures.items()}
