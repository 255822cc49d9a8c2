"""What the data added to the typical priors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.report.figures import canvas, palette
from cathodefit.report.figures.canvas import WIDTH, Target
from cathodefit.report.notation import caveat, verdict
from cathodefit.results.result import Result, parameter_of

_MOST, _EDGE = 30, 4.5


def with_typical_prior(result: Result) -> list[str]:
    """The names of the fitted parameters that had one."""
    return [name for name in result.free if (prior := result[name].prior) and prior.median]


def priors(result: Result, ax: Target = None) -> Axes:
    """Each parameter's 95 % interval over that of its typical prior, on the prior's own scale.

    Parameters
    ----------
    result
        A fit with ``priors="typical"``.
    ax
        Axes, or an empty figure, to draw in. By default a new pyplot figure.
    """
    names, labels = (
        with_typical_prior(result)[:_MOST],
        canvas.parameter_labels(result, compact=True),
    )
    (axes,) = canvas.panels(ax, (WIDTH + 1.6, 1.5 + 0.24 * len(names)))
    if not names:
        return canvas.message(axes, "No parameter had a typical prior")
    pale, reach = palette.FAINT, THRESHOLD**0.5
    for row, name in enumerate(names):
        estimate, entry = result[name], parameter_of(result, name)
        if not ((prior := estimate.prior) and prior.median and prior.factor):
            continue
        # A side that the data leave open runs to the end of the range.
        ends = estimate.interval or (
            estimate.profile_low or prior.low,
            estimate.profile_high or prior.high,
        )
        x = entry.coordinate(np.array([*ends, estimate.value], dtype=float))
        low, high, centre = (x - entry.coordinate(prior.median)) / np.log(prior.factor)
        colour = palette.BLUE if estimate.quotable else palette.RED
        axes.barh(
            row, reach + (left := _EDGE if prior.may_be_absent else reach), 0.7, -left, color=pale
        )
        axes.plot([low, high], [row, row], color=colour, lw=2, solid_capstyle="butt")
        if estimate.bound is None:
            axes.plot(np.clip(centre, -_EDGE, _EDGE), row, "o", color=colour, ms=4, clip_on=False)
        axes.text(
            1.02, row, verdict(estimate), va="center", color=colour, fontsize="small",
            transform=axes.get_yaxis_transform(),
        )  # fmt: skip
    axes.set_yticks(range(len(names)), [labels[name] for name in names])
    axes.tick_params("y", length=0, labelsize="medium")
    axes.set(xlim=(-_EDGE, _EDGE), ylim=(len(names) - 0.4, -0.6))
    axes.set_xlabel("Distance from the typical value, in standard deviations of the prior")
    entries = [
        (Line2D([], [], color=pale, lw=8, solid_capstyle="butt"), "prior, 95 %"),
        (Line2D([], [], color=palette.INK, lw=2), "with the data, 95 %"),
    ]
    canvas.heading(axes, "What the data added to the priors", caveat(result), entries)
    return axes
