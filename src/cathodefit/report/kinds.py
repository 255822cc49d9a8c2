"""The kinds of output: for a fit and for a comparison, which figures, tables and page are written.

Saving, the workbook, the gallery and the command line have one path for all kinds, and look here
for what differs. A new kind is a subclass of `Answer`, and one more entry of `KINDS`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.report import contents
from cathodefit.report.pages.reports import comparison_context, fit_context
from cathodefit.report.tables import rows

Saved = Result | Comparison
"""Anything that `save` writes and `load` reads."""


class Figure(NamedTuple):
    """One figure of a report.

    Attributes
    ----------
    draw
        The module in figures/ and its function, which takes the result and an empty figure. It is
        given by name so that only the process that draws has to import matplotlib.
    exists
        Does this result have something to show in it?
    needs_model
        False if it shows the data, and so is of use even where the model does not apply to them.
    essential
        The report shows it even if no figure files are wanted.
    """

    draw: str
    exists: Callable[[Any], object] = lambda _: True
    needs_model: bool = True
    essential: bool = False


class Table(NamedTuple):
    """A function that gives `rows`, and the `sheet` and the CSV `file` that hold them, if any."""

    rows: Callable[[Any], rows.Rows]
    sheet: str = ""
    file: str = ""


class Kind(NamedTuple):
    """All that is particular to one kind of output.

    Attributes
    ----------
    template, context
        The template of report.html, and the function that gives what only this template needs.
    fit_figures
        The figures of the fit that it rests on, by the stems of their files. The slowest come
        first, so that processes which share the drawing end together.
    own_figures, own_tables
        Those made from the whole result. Every kind also has the `FIT_TABLES`, after its own.
    """

    template: str
    context: Callable[[Any], dict[str, Any]]
    fit_figures: Mapping[str, Figure]
    own_figures: Mapping[str, Figure] = {}
    own_tables: Sequence[Table] = ()


FIT_TABLES = (
    Table(rows.parameters, "Parameters", "parameters.csv"),
    Table(rows.derived, "Derived", "derived.csv"),
    Table(rows.stated_conditions, "Conditions"),
    Table(rows.measured_points, "Data"),
    Table(rows.fitted_points, "Fit"),
    Table(rows.residuals, "Residuals"),
    Table(rows.curve, file="curve.csv"),
    Table(rows.drt, "DRT", "drt.csv"),
    Table(rows.notes, "Notes"),
)
_MEASUREMENT_FIGURES = {
    "transport": Figure("impedance_plots.transport", contents.with_transport),
    "nyquist": Figure("impedance_plots.nyquist", needs_model=False, essential=True),
    "bode": Figure("impedance_plots.bode", needs_model=False),
    "residuals": Figure("impedance_plots.residuals", needs_model=False, essential=True),
    "polarization": Figure("voltage_plots.polarization", contents.has_prediction),
    "losses": Figure("voltage_plots.losses", lambda fit: any(x.voltage for x in fit.spectra)),
}
FIT = Kind(
    template="fit.html",
    context=fit_context,
    fit_figures={
        "corner": Figure("corner_plots.corner", contents.has_draws, essential=True),
        "profiles": Figure("parameter_plots.profiles"),
        "interior": Figure("interior_plots.lead_interior", contents.has_interior),
        **_MEASUREMENT_FIGURES,
        "drt": Figure("drt_plots.drt_panels", contents.has_drt),
        "breakdown": Figure("resistance_plots.breakdown", contents.resistance_parts),
        "correlations": Figure("parameter_plots.correlations", lambda fit: len(fit.free) > 1),
        "priors": Figure("parameter_plots.priors", contents.with_typical_prior),
        "sensitivity": Figure("parameter_plots.sensitivity_panels", contents.is_computable),
        "kramers_kronig": Figure(
            "impedance_plots.kramers_kronig", contents.tested, needs_model=False
        ),
    },
)
COMPARISON = Kind(
    template="comparison.html",
    context=comparison_context,
    fit_figures=_MEASUREMENT_FIGURES,
    own_figures={
        "corner": Figure("corner_plots.cells_corner", contents.has_cell_posteriors, essential=True),
        "drt": Figure("drt_plots.cells_drt"),
        "breakdown": Figure("resistance_plots.cells_breakdown"),
        "ratios": Figure("comparison_plots.ratios", essential=True),
    },
    own_tables=[Table(rows.ratios, "Ratios", "ratios.csv")],
)
KINDS = {Result._command: FIT, Comparison._command: COMPARISON}
"""By the command that gives such a result."""
