"""Each parameter of a batch against one column, saying no more than each verdict allows."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from cathodefit.campaign.summary import Row, as_number, positions
from cathodefit.models.registry import all_parameters
from cathodefit.report.figures import canvas, ticks
from cathodefit.report.figures.canvas import GREY, MARKERS, colours, tint
from cathodefit.report.notation import in_brackets, tex_symbol
from cathodefit.report.tables.escaping import Cell

MOST_GROUPS = 24
_SHAPES = [each for each in MARKERS if each not in "^v<>"]
"""Triangles would pass for the arrows of bounds."""
_JITTER = {
    "current": 0.03, "current_density": 0.03, "air_flow": 0.03, "humidity": 0.02, "pressure": 0.01,
    "oxygen": 0.01, "temperature": 0.0028,
}  # fmt: skip
"""The share by which a logged value wanders at one set point. For the temperature it is 1 K."""
_MOST_NAMES, _LONGEST = 12, 20
_FOOT = 0.14
"""The share of a panel's height that holds the marks without a value."""


def groups_of(rows: Sequence[Row], column: str | None) -> dict[str, list[Row]]:
    """The rows by their value in a column. Logged values at one set point count as equal."""
    if column is None:
        return {"": list(rows)}
    found: dict[str, list[Row]] = {}
    first, name, jitter = math.nan, "", _JITTER.get(column)
    for row in sorted(rows, key=lambda row: _order(row.cell(column))):
        value = row.cell(column)
        if value is None or isinstance(value, str):
            name = value or "not known"
        elif value != first and not (jitter and abs(value - first) <= jitter * first):
            first, name = value, f"{value:.3g}" if jitter else f"{value:.10g}"
        found.setdefault(name, []).append(row)
    return found


def draw_trends(
    figure: Figure, rows: Sequence[Row], names: Sequence[str], against: str, group: str | None,
    units: Mapping[str, str],
) -> None:  # fmt: skip
    """One panel for each of `names`, and one for the residual. All rows have a value `against`."""
    count = len(names) + 1
    axes = canvas.panels(figure, (8.0, 0.9 + 1.75 * math.ceil(count / 2)), count, 2, sharex=True)
    cells = [row.cell(against) for row in rows]
    numeric = positions(rows, against)
    texts = [] if numeric else list(dict.fromkeys(cells))
    index = numeric or {text: float(place) for place, text in enumerate(texts)}
    place = {id(row): index[x] for row, x in zip(rows, cells, strict=True)}
    groups, entries = groups_of(rows, group), []
    spacing = _spacing(sorted({*place.values()}), len(groups))
    for number, (colour, label) in enumerate(zip(colours(len(groups)), groups, strict=True)):
        marker, points = _SHAPES[number % len(_SHAPES)], groups[label]
        shift = spacing * (number - (len(groups) - 1) / 2)
        x = [place[id(row)] + shift for row in points]
        for ax, name in zip(axes, names, strict=False):
            _draw(ax, x, points, name, colour, marker, floor=0.03 + 0.1 * number / len(groups))
        residuals = [100 * (row.rms_residual or 0) for row in points]
        axes[-1].plot(x, residuals, marker, color=colour, markersize=3.5)
        entries.append(Line2D([], [], ls="", marker=marker, color=colour, markersize=4))
    for ax, name in zip(axes, names, strict=False):
        _scale(ax, [each for row in rows for each in row.numbers(name) if each is not None])
        ax.set_ylabel(tex_symbol(all_parameters()[name]) + in_brackets(all_parameters()[name].unit))
    axes[-1].set(ylabel="rms residual (%)", ylim=(0, 1.1 * axes[-1].get_ylim()[1]))
    for ax in axes[-2:]:
        ax.set_xlabel(_title(against, units))
    if texts:
        shown = range(0, len(texts), math.ceil(len(texts) / _MOST_NAMES))
        labels = canvas.short_names([str(texts[each]) for each in shown], _LONGEST)
        for ax in axes:
            ax.set_xticks(shown, labels, rotation=40, ha="right")
            ax.tick_params(labelbottom=ax in axes[-2:])
    if group and len(groups) <= MOST_GROUPS:
        names = canvas.short_names([*groups], _LONGEST)
        across = 6 if max(map(len, names)) <= 16 else 4
        legend = figure.legend(
            entries, ["-"] * len(entries), title=_title(group, units), frameon=False,
            loc="outside upper center", ncols=min(len(entries), across), fontsize="small",
        )  # fmt: skip
        for text, label in zip(legend.get_texts(), names, strict=True):
            text.set_text(label)


def _spacing(places: Sequence[float], groups: int) -> float:
    """How far apart to set groups that would hide each other. It never changes their order."""
    nearest = min((after - before for before, after in pairwise(places)), default=0.0)
    return min(0.012 * (places[-1] - places[0]), 0.7 * nearest / groups)


def _draw(
    ax: Axes, x: Sequence[float], rows: Sequence[Row], name: str, colour: str, marker: str,
    floor: float,
) -> None:  # fmt: skip
    """`floor` is the height, in the axes, of the marks for what is not determined."""
    marks: dict[tuple[str | int, bool], list[tuple[float, float]]] = {}
    bars, unknown = [], []
    for place, row in zip(x, rows, strict=True):
        value, low, high = row.numbers(name)
        estimate = row.parameters.get(name)
        hollow = bool(estimate and (estimate.doubt or (value and not estimate.quotable)))
        if value is not None and low is not None and high is not None:
            marks.setdefault((marker, hollow), []).append((place, value))
            bars.append((place, low, high))
        elif value is not None:
            marks.setdefault(("_", False), []).append((place, value))
        elif (bound := low or high) is not None:
            marks.setdefault(("^" if low else "v", hollow), []).append((place, bound))
        elif name in row.parameters:
            unknown.append(place)
    if bars:
        ax.vlines(*zip(*bars, strict=True), color=colour, linewidth=1, alpha=0.7)
    for (shape, hollow), points in marks.items():
        ax.plot(
            *zip(*points, strict=True), ls="", marker=shape, color=colour,
            markersize=3.5 if shape == marker else 6, markerfacecolor="white" if hollow else colour,
        )  # fmt: skip
    if unknown:
        foot = Rectangle((0, 0), 1, _FOOT, color=tint(GREY, 0.12), zorder=0, transform=ax.transAxes)
        ax.add_artist(foot)
        along = ax.get_xaxis_transform()
        ax.plot(unknown, [floor] * len(unknown), "x", color=colour, markersize=4, transform=along)


def _scale(ax: Axes, values: Sequence[float]) -> None:
    """Leave the bottom of the panel to the marks that have no value."""
    if not values:
        ax.set_yticks([])
        ax.text(0.5, 0.55, "not determined", transform=ax.transAxes, ha="center", color=GREY)
        return
    low, high = min(values), max(values)
    ax.set_yscale(scale := ticks.scale_for(low, high))
    if scale == "log":
        limits = low * (low / high) ** 0.26, high * (high / low) ** 0.06
    else:
        span = high - low or 0.2 * high or 1
        limits = low - 0.26 * span, high + 0.06 * span
    ax.set_ylim(limits)
    ticks.number_ticks(ax.yaxis, *limits, most=5)
    lowest = (ax.transAxes + ax.transData.inverted()).transform((0, _FOOT))[1]
    ax.set_yticks([each for each in ax.get_yticks() if lowest < each <= limits[1]])


def _title(column: str, units: Mapping[str, str]) -> str:
    unit = units.get(column, all_parameters()[column].unit if column in all_parameters() else "")
    return canvas.plain(column) + in_brackets(unit)


def _order(value: Cell) -> tuple[int, float, str]:
    """Numbers by value, then texts, then what is not known."""
    number, text = as_number(value), value if isinstance(value, str) else ""
    return (1 + (value is None), 0, text) if number is None else (0, number, text)
