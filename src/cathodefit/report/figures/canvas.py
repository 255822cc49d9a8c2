"""What all figures share: their colours, axes, titles and legends, and saving them as images."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from matplotlib import colormaps, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from cathodefit._types import Array
from cathodefit.answers.kinds import Result
from cathodefit.display import printable
from cathodefit.errors import InputError
from cathodefit.phrases import Text
from cathodefit.report.figures.catalogue import Image
from cathodefit.report.notation import in_brackets, tex_symbol
from cathodefit.results.fit_values import parameter_of

Target = Axes | Sequence[Axes] | Array | FigureBase | None
"""Axes to draw in, or an empty figure to put them in; None makes a pyplot figure."""
Entries = Sequence[tuple[Artist, str]]

WIDTH = 5.4
"""Of a figure with one column of panels, in inches."""
_LEGEND_ROWS = 10
# Readers with any common colour blindness can tell these apart (Okabe and Ito's palette).
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE = "#56b4e9", "#cc79a7"
INK, GREY, FAINT = "#222222", "#6b6b6b", "#dddddd"
MARKERS = "os^Dv<>p"
BOUND_MARKERS = {"upper_bound": "v", "lower_bound": "^"}
"""On a vertical axis, a triangle points to the side that the data leave open."""
_DISTINCT = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)

_DPI = 200
_STYLE: Any = ["default", {"pdf.fonttype": 42, "svg.hashsalt": "cathodefit"}]
# No dates, so that the same figure gives the same bytes.
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


class Sheet(Figure):
    """A figure outside pyplot, for a file. Each plot gives it the size that it needs."""


def figure_for(target: FigureBase | None, size: tuple[float, float], *, layout: bool) -> FigureBase:
    """Give a new figure or a `Sheet` the `size` in inches. The user's own figure keeps its size."""
    if target is None:
        from matplotlib import pyplot

        target = pyplot.figure(figsize=size)
    elif isinstance(target, Sheet):
        target.set_size_inches(size)
    else:
        return target
    target.set_layout_engine("constrained" if layout else "none")
    return target


def panels(
    target: Target, size: tuple[float, float], count: int = 1, columns: int = 1, **shared: Any
) -> list[Axes]:
    """`count` axes: the user's, or new ones in a grid of `columns`.

    `size` is in inches, and `shared` takes matplotlib's `sharex` and `sharey`.
    """
    if target is None or isinstance(target, FigureBase):
        figure = figure_for(target, size, layout=True)
        rows = math.ceil(count / columns)
        grid = figure.add_gridspec(rows, columns, hspace=0.08 if columns > 1 else 0)
        axes = [figure.add_subplot(grid[0])]
        linked: dict[str, Any] = {key: axes[0] for key, wanted in shared.items() if wanted}
        axes += [figure.add_subplot(grid[index], **linked) for index in range(1, count)]
        for ax in axes:
            ax.spines[["top", "right"]].set_visible(False)
            ax.tick_params(labelsize="small")
        return axes
    given = list(np.ravel(np.array(target, dtype=object)))
    if len(given) < count or not all(isinstance(each, Axes) for each in given):
        raise InputError(f"This plot needs {count} matplotlib axes. Give them as ax, or no ax.")
    return given[:count]


def plain(text: str, longest: int = 44) -> str:
    """Cut the user's text to `longest` letters, and escape it so that it is not read as math."""
    text = printable(text)
    if len(text) > longest:
        text = f"{text[: longest // 2 - 1]}…{text[-(longest // 2) :]}"
    return text.replace("$", r"\$")


def short_names(names: Sequence[str], longest: int) -> list[str]:
    """Shorten names as `plain` does, but keep them distinct.

    Long names first lose the start and the end that all share. If that is not enough, they are
    numbered.
    """
    if len(names) > 1 and max(map(len, names)) > longest:
        words = [re.findall(r"[^\W_]+|.", name) for name in names]
        start = _in_common(words)
        end = _in_common([each[start:][::-1] for each in words])
        cores = ["".join(each[start : len(each) - end]) for each in words]
        names = ["…" * (start > 0) + core + "…" * (end > 0) for core in cores]
    short = [plain(name, longest) for name in names]
    if len(set(short)) == len(short):
        return short
    return [f"#{number} {plain(name, longest - 4)}" for number, name in enumerate(names, start=1)]


def _in_common(lists: Sequence[Sequence[str]]) -> int:
    """Count the items at the start that all the lists have in common."""
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))))


def parameter_labels(result: Result, *, compact: bool = False) -> dict[str, str]:
    """Label each fitted parameter with its symbol, its unit, and its spectrum or cell.

    A `compact` label has one line and no unit.
    """
    tags: dict[str, str] = {}
    for owners in ([x.cell for x in result.spectra], [x.name for x in result.spectra]):
        distinct = list(dict.fromkeys(owners))
        tags |= zip(distinct, short_names(distinct, 12), strict=True)
    labels = {}
    for name in result.free:
        owner, unit = result[name].label, result[name].unit
        label = tex_symbol(parameter_of(result, name)) + in_brackets("" if compact else unit)
        tag = f"[{tags.get(owner) or plain(owner, 12)}]"
        labels[name] = (" " if compact else "\n").join([label, tag] if owner else [label])
    return labels


def heading(ax: Axes, title: str, caveat: str = "", entries: Entries = ()) -> None:
    """Put the title above the axes, and under it any caveat and a legend in one row."""
    height = 5.0
    if entries:
        _legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(entries))
        height += 16
    if caveat:
        ax.annotate(
            caveat, (0, 1), (0, height), xycoords="axes fraction", textcoords="offset points",
            color=RED, fontsize="small", fontweight="bold", va="bottom",
        )  # fmt: skip
        height += 15
    ax.set_title(title, loc="left", y=1, pad=height, fontsize="medium", color=INK)


def side_legend(ax: Axes, entries: Entries) -> None:
    """Put a legend to the right of the axes."""
    columns = math.ceil(len(entries) / _LEGEND_ROWS)
    _legend(ax, entries, loc="upper left", bbox_to_anchor=(1.02, 1), ncols=columns)


def side_width(labels: Sequence[str]) -> float:
    """The width of a side legend with these labels, in inches."""
    return math.ceil(len(labels) / _LEGEND_ROWS) * (0.5 + 0.07 * max(map(len, labels)))


def _legend(ax: Axes, entries: Entries, **place: Any) -> None:
    handles = [handle for handle, _ in entries]
    if earlier := ax.get_legend():
        ax.add_artist(earlier).set_clip_on(False)
    legend = ax.legend(
        handles, ["-"] * len(entries), frameon=False, fontsize="small",
        borderaxespad=0.1, handlelength=1.6, handletextpad=0.5, columnspacing=1.2, **place,
    )  # fmt: skip
    # Set afterwards, because matplotlib drops a label that starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)


def beside(ax: Axes, row: float, text: str, **style: Any) -> None:
    """Write in the right margin, at the height of `row` on the y axis."""
    along = ax.get_yaxis_transform()
    ax.text(1.02, row, text, va="center", transform=along, fontsize="small", **style)


def message(target: Target, reason: Text) -> Axes:
    """Write in the place of a plot why there is nothing to draw."""
    (ax,) = panels(target, (WIDTH + 1, 2.3))
    style: dict[str, Any] = {"ha": "center", "va": "center", "color": GREY, "wrap": True}
    ax.text(0.5, 0.5, str(reason), transform=ax.transAxes, **style)
    ax.set_axis_off()
    return ax


def name_rows(ax: Axes, labels: Sequence[str]) -> None:
    """Label the rows at y = 0, 1, 2 and so on, with the first at the top."""
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)


def legend_entry(label: str, **style: Any) -> tuple[Artist, str]:
    """A line or a marker in matplotlib's `style`, with its label, for a legend."""
    return Line2D([], [], **style), label


def colours(count: int) -> list[str]:
    """Distinct colours for a few things, or colours from a continuous scale for many."""
    if count <= len(_DISTINCT):
        return list(_DISTINCT[:count])
    return [to_hex(colormaps["viridis"](0.9 * index / (count - 1))) for index in range(count)]


def tint(colour: str, strength: float) -> str:
    """Mix a colour with white. A `strength` of 1 leaves it as it is, and 0 gives white."""
    red, green, blue = (1 - strength * (1 - each) for each in to_rgb(colour))
    return to_hex((red, green, blue))


def render(draw: Callable[[Sheet], object], formats: Iterable[str] = ()) -> Image:
    """Call `draw` with an empty figure, and save that as PNG and in the other `formats`.

    It needs no pyplot, and ignores the user's matplotlibrc.
    """
    files = {}
    with style.context(_STYLE), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, and is whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sheet = Sheet(dpi=_DPI)
        FigureCanvasAgg(sheet)
        draw(sheet)
        # With a layout engine in place, every savefig would lay the figure out and draw it twice.
        if engine := sheet.get_layout_engine():
            engine.execute(sheet)
        sheet.set_layout_engine(None)
        for kind in dict.fromkeys(["png", *formats]):
            stream = io.BytesIO()
            sheet.savefig(stream, format=kind, **_OPTIONS[kind])
            files[kind] = stream.getvalue()
    return Image(files, sheet.get_figwidth())
