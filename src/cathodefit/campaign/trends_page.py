"""The page of a batch: its trends, its warnings, its failures and its table."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from cathodefit.campaign.summary import Row, by_warning, parameter_names, positions
from cathodefit.campaign.trends_plot import MOST_GROUPS, draw_trends, groups_of
from cathodefit.errors import Notice
from cathodefit.report.figures.canvas import render
from cathodefit.report.figures.catalogue import Image
from cathodefit.report.pages.page import render_page

_MOST_AXES = 2
_IMPLIED = {"current_density": "current"}
"""A column that only follows another, and so is no second axis or group beside it."""


class _Section(NamedTuple):
    """The plot `against` one column, if any spectrum has a value there; `missing` have none."""

    against: str
    image: Image | None
    missing: int


def trends_page(
    rows: Sequence[Row], units: Mapping[str, str], model: str, against: Sequence[str],
    group: str | None, notices: Sequence[Notice], *, reports: bool, notes: Sequence[Notice] = (),
) -> bytes:  # fmt: skip
    """The content of trends.html.

    Parameters
    ----------
    units
        The unit of each condition, in the order in which they are preferred as an axis.
    against, group, reports
        As for `batch`.
    notices, notes
        The batch's own warnings, and what it says of its columns and assumptions.
    """
    good = [row for row in rows if not row.failure]
    names = [name for name in parameter_names(good) if _is_fitted(name, good)]
    varying = [name for name in units if len(groups_of(good, name)) > 1]
    varying = [name for name in varying if _IMPLIED.get(name) not in varying]
    sections = []
    for axis in dict.fromkeys(against or _default_axes(good, varying)) if good else ():
        shown = [row for row in good if row.cell(axis) is not None]
        draw = partial(
            draw_trends, rows=shown, names=names, against=axis, units=units,
            group=group or _default_group(shown, varying, axis),
        )  # fmt: skip
        sections.append(_Section(axis, render(draw) if shown else None, len(good) - len(shown)))
    return render_page(
        "trends.html",
        model=model,
        good=good,
        failed=[row for row in rows if row.failure],
        sampled=any(row.converged is not None for row in good),
        names=names,
        units={name: row.parameters[name].unit for row in good for name in row.parameters}
        | {**units},
        varying=varying,
        sections=sections,
        warnings=by_warning(good),
        doubts={each.doubt for row in good for each in row.parameters.values()},
        notices=notices,
        notes=notes,
        link="report.html" if reports else "result.json",
    )


def _is_fitted(name: str, rows: Sequence[Row]) -> bool:
    """Does some row have a fitted value of it? Without a voltage, i_star has none."""
    estimates = (row.parameters.get(name) for row in rows)
    return any(each and each.verdict != "fixed" and each.best is not None for each in estimates)


def _default_axes(rows: Sequence[Row], varying: Sequence[str]) -> list[str]:
    """The first numeric conditions that vary; else one that is text; else the file or sweep."""
    numeric = [x for x in varying if positions(rows, x) is not None]
    one_file = len({row.file for row in rows}) == 1 < len(rows)
    return numeric[:_MOST_AXES] or [*varying, "sweep" if one_file else "file"][:1]


def _default_group(rows: Sequence[Row], varying: Sequence[str], axis: str) -> str | None:
    """The column to colour by: the load if it varies, since most parameters change with it."""
    others = [name for name in varying if axis not in (name, _IMPLIED.get(name))]
    others = [name for name in others if name != _IMPLIED.get(axis)]
    others.sort(key=lambda name: (not name.startswith("current"), positions(rows, name) is None))
    most = min(MOST_GROUPS, len(rows) - 1)
    return next((name for name in others if 1 < len(groups_of(rows, name)) <= most), None)
