"""The one table of notice codes: how grave each is, what it casts doubt on, and what to do.

The code that finds a thing builds its `Notice`. Whatever acts on a notice asks this table. A new
code needs a row here and, unless it is a note, in docs/warnings.md.
"""

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from cathodefit.phrases import Text, phrase

Severity = Literal["note", "warning", "grave"]
"""A note records what was assumed, done or found. A warning calls for a look. After a grave one
the model does not describe the data, so nothing can be planned from the fit."""

Effect = Literal["file", "invalid", "carried"]
"""What else follows from a warning.

file: a reader raises it, and a fit repeats it among its own warnings.
invalid: the spectrum fails `check`.
carried: a plan that rests on the fit repeats it.
"""


class Kind(NamedTuple):
    """What a code means. `doubts` is "none", "all", or the names of the doubted quantities.

    With "some", the result says which they are: see assessment/quoting.py.
    """

    severity: Severity
    doubts: Literal["none", "some", "all"] | tuple[str, ...]
    remedy: Text
    effects: tuple[Effect, ...] = ()


NOT_UNDER_LOAD = "not-under-load"
WRONG_MODEL = frozenset({NOT_UNDER_LOAD, "not-blocking"})
"""The model does not apply to such a spectrum at all, so nothing is reported."""
OUTSIDE_THE_MODEL = (
    "inductive-loop", "near-limiting-current", "high-proton-resistance", "lacking-physics",
    "apparent-tafel-slope", "starved-layer", "near-proton-limit", "hidden-loop",
)  # fmt: skip
"""The cell does something that a closed form lacks, and that the resolved model has."""
OF_THE_MODEL = (*OUTSIDE_THE_MODEL[1:-1], "poor-fit", "unusual-tafel-slope")
"""These warnings are about the model and not the data, so another model need not share them."""
_CAUSES_FIRST = (
    "like-a-stack", "unusual-input", "current-differs", "sign-uncertain", "drift", "unusable-end",
    "kk-violation", *OUTSIDE_THE_MODEL, "unusual-tafel-slope", "fast-diffusion", "poor-fit",
    "not-converged", "gas-not-used", "like-oxygen", "pinned", "model-dependent",
)  # fmt: skip
"""The order in which to mend them. A fault of the input spoils the fit too, so it comes first."""
PARAMETER = "PARAMETER"
"""Stands for the codes that are a parameter's name: that parameter has its default."""

_ACTIVITY = ("i_star", "i_area", "i_mass")
KINETICS = ("b", "b_decade", "R_faradaic", *_ACTIVITY)
_VOLTAGES = (
    "V_cell", "loss_total", "loss_kinetics", "loss_protons", "loss_film", "loss_ccl",
    "loss_gdl", "loss_channel",
)  # fmt: skip
_VOLTAGE_RESTS_ON = (*_ACTIVITY, *_VOLTAGES)
RESTS_ON_OXYGEN = ("D_b", "lam", "h", "D_ox", "R_film", *_VOLTAGE_RESTS_ON)
"""What changes when another oxygen fraction is taken."""

_NOTE = Kind("note", "none", "")
_FULLER_MODEL = phrase("Use {model:resolved}")

# Codes that share a row are separated by spaces.
_ROWS = {
    # Reading a file
    "aborted-run unfinished-rows": Kind("warning", "none", "Check the sweep's end", ("file",)),
    "possibly-cut-off invalid-values": Kind("warning", "none", "Export the file again", ("file",)),
    "ignored-table": Kind("warning", "none", "Check what was left out", ("file",)),
    "columns-assumed": Kind("warning", "none", phrase("Confirm them with {columns}"), ("file",)),
    "columns-disagree": Kind("warning", "all", phrase("Choose them with {columns}"), ("file",)),
    "polarity-inverted": Kind("warning", "none", "Check the leads", ("file",)),
    "sign-uncertain": Kind("warning", "all", phrase("Give {imag_sign}"), ("file",)),
    "repeated-frequencies": Kind("warning", "none", "Number the sweeps", ("file",)),
    "unsteady-current": Kind("warning", "all", "Measure at a steady load", ("file",)),
    "several-curves": Kind("warning", _VOLTAGE_RESTS_ON, "Choose one run", ("file",)),
    "unusual-curve": Kind("warning", _VOLTAGE_RESTS_ON, "Check the curve", ("file",)),
    "uncalibrated": Kind("warning", "none", "Export from VersaStudio", ("file",)),
    # A unit was guessed, or the spectrum's shape showed whether the column holds Im Z or -Im Z.
    "unit-assumed sign-signed sign-negated": _NOTE,
    "column-ignored default-area metadata-unreadable": _NOTE,
    # Dropped: DC samples, resistance readings, a run-up, and text.
    "dc-rows single-frequency-rows lead-in-rows ignored-lines": _NOTE,
    # An option overrode the file; `#NAME?` was read as -Im Z; drift-corrected columns exist too.
    "unit-given sign-given heading-repaired other-columns": _NOTE,
    "sheet empty-tables side-by-side unordered-frequencies": _NOTE,
    # The check of a spectrum, which needs no model
    "drift": Kind("warning", "all", "Let the cell settle, and measure again", ("invalid",)),
    "kk-violation too-noisy": Kind("warning", "all", "Measure again", ("invalid",)),
    "unusable-end": Kind("warning", "all", phrase("Give {fmin} or {fmax}"), ("invalid",)),
    "noisy-end": Kind("warning", "none", phrase("Give {fmin} or {fmax}")),
    "many-outliers": Kind("warning", "all", "Measure again", ("invalid",)),
    "outliers": Kind("warning", "none", phrase("Give {mask}")),
    "range-step": Kind("warning", "none", "Measure in one range"),
    "weak-test": Kind("warning", "none", "Measure more points"),
    "drt-misfit": Kind("warning", "none", "Take the peaks as rough"),
    "inductive-loop": Kind("grave", "all", phrase("Give {fmin}")),
    # What a fit or a simulation was given
    "unusual-input current-differs": Kind("warning", "all", "Check the value"),
    "like-a-stack": Kind(
        "warning", "all", phrase("Give the number of cells with {cells}, even if 1")
    ),
    "overridden": Kind("warning", "none", "Change it for each spectrum"),
    "repeated-spectrum": Kind("warning", "all", "List each spectrum once"),
    "partly-stated": Kind("warning", "all", "State it for every spectrum"),
    "unused-cell": Kind("warning", "all", "Give the spectra their cell"),
    "data-changed": Kind("warning", "none", "Restore the file to repeat the fit"),
    "gas-differs": Kind("warning", "all", phrase("Check {oxygen} and {cells}")),
    "gas-not-used": Kind("warning", RESTS_ON_OXYGEN, "State that condition"),
    "oxygen-inferred": Kind("warning", "none", phrase("Confirm it with {oxygen}")),
    "nothing-shared": Kind("warning", "none", "Give the spectra one cell"),
    "past-limiting-current": Kind("warning", "all", "Lower the current"),
    f"{PARAMETER} base-case series-terms planning-values": _NOTE,
    "area cells current voltage noise share typical-priors": _NOTE,
    "temperature pressure humidity oxygen pt-loading": _NOTE,
    "air-flow pure-oxygen": _NOTE,
    "voltage-uncertainty overpotential-uncertainty": _NOTE,
    "model-error": _NOTE,
    "read-as per-cell reversible-voltage simulated unused": _NOTE,
    # What a fit found
    NOT_UNDER_LOAD: Kind("grave", "all", phrase("Use {model:blocking}")),
    "not-blocking": Kind("grave", "all", "Use a model of a cell under load"),
    "poor-fit": Kind("grave", "all", "Try another model or band"),
    "structured-residuals": Kind("warning", "none", "Look at the residual plot"),
    "near-limiting-current": Kind("warning", "all", _FULLER_MODEL),
    "high-proton-resistance": Kind("warning", "all", _FULLER_MODEL),
    "lacking-physics": Kind("warning", "all", _FULLER_MODEL),
    "hidden-loop": Kind("warning", ("lam", "h"), _FULLER_MODEL),
    "apparent-tafel-slope": Kind("warning", KINETICS, _FULLER_MODEL),
    "starved-layer near-proton-limit": Kind(
        "warning", (*KINETICS, "C_dl", "sigma_p", "D_ox", "D_b"), _FULLER_MODEL
    ),
    "unseen-arc": Kind("warning", ("lam", "h"), "Sweep further down"),
    "unusual-tafel-slope": Kind("warning", "all", phrase("Check {cells} and the current")),
    "no-overpotential": Kind(
        "warning", (*_ACTIVITY, "loss_kinetics"), phrase("Check {voltage} and {cells}")
    ),
    "voltage-missed": Kind("warning", _VOLTAGES, "Measure both at one steady state"),
    "prior-conflict": Kind("warning", "all", "Fit without the stated value"),
    "atypical-cell": Kind("warning", "some", phrase("Give {set} or {bounds}")),
    "apparent-thickness": Kind("warning", "some", phrase("Give l_t with {set}")),
    "mesh-too-coarse": Kind("warning", "all", "Check the values"),
    "second-optimum": Kind("warning", "some", phrase("Give {set} or {bounds}"), ("carried",)),
    "better-model": Kind("warning", "none", "Fit that model", ("carried",)),
    "model-dependent": Kind("warning", "some", "Quote the fuller model's value"),
    "not-converged": Kind("warning", "all", phrase("Raise {max_steps}")),
    "at-bound": Kind("warning", "none", phrase("Widen {bounds}")),
    "pinned": Kind("warning", "some", phrase("Check {oxygen}, or give {set} or {bounds}")),
    "fast-diffusion": Kind("warning", "all", phrase("Check {oxygen}, {area} and the current")),
    "like-oxygen": Kind("warning", RESTS_ON_OXYGEN, phrase("Give {oxygen}, even if 21%")),
    "best-outside-interval": Kind("warning", "some", "Quote the wider range"),
    "outliers-set-aside": Kind("warning", "none", "Check those points"),
    "combination valley not-identified needs-potential": _NOTE,
    # Comparing cells
    "unlike-loads unlike-gas unpaired-spectra": Kind("warning", "none", "Measure the cells alike"),
    "same-data": Kind("warning", "all", "Check the file names"),
    "same-potential": Kind("warning", _ACTIVITY, "Give each cell its voltage"),
    "one-gdl-thickness": Kind("warning", ("D_b",), "Give l_b for both"),
    "per-area free-thickness common-input several-currents not-sampled": _NOTE,
    # Planning
    "outside-validity nothing-valid": Kind("warning", "none", "Check the planning values"),
    "planning-values-not-identified": Kind("warning", "none", phrase("Give {set}")),
    "target-not-determined misfit-repeats": Kind("warning", "none", "Propose other currents"),
    "differs-on-nitrogen": Kind("warning", "none", "Humidify fully"),
    "no-higher-current rough-widths other-noise-model": Kind("warning", "none", "Plan with care"),
    # Batches, and writing a folder
    "no-match unused-column unused-rows": Kind("warning", "none", "Check the names"),
    "failed warnings": Kind("warning", "none", "See summary.csv"),
    "not-shared": Kind("warning", "none", "Use fit for a joint fit"),
    "replaced": Kind("warning", "none", phrase("Give another {out}")),
    "settings labels time both-cells": _NOTE,
}
KINDS = {code: kind for row, kind in _ROWS.items() for code in row.split()}
_UNKNOWN = Kind("warning", "all", "")


def kind_of(code: str, parameters: Collection[str] = ()) -> Kind:
    """Look up a notice's code.

    Parameters
    ----------
    code
        One that is not in the table, as from a user's own model, is a warning that doubts all.
    parameters
        The names of the model's parameters, since some assumptions have these as their codes.
    """
    return KINDS.get(code, KINDS[PARAMETER] if code in parameters else _UNKNOWN)


def by_consequence(codes: Iterable[str]) -> list[str]:
    """Each code once: those that make a fit meaningless first, and the harmless ones last."""

    def rank(code: str) -> tuple[bool, int, int]:
        reach = kind_of(code).doubts
        breadth = 0 if reach == "all" else 2 if reach == "none" else 1
        return code not in WRONG_MODEL, breadth, (*_CAUSES_FIRST, code).index(code)

    return sorted(dict.fromkeys(codes), key=rank)


def codes_with(mark: Severity | Effect) -> frozenset[str]:
    """The codes that have `mark` as their severity or among their effects."""
    return frozenset(code for code, kind in KINDS.items() if mark in (kind.severity, *kind.effects))


FILE_FAULTS = codes_with("file")
"""The readers' notices that a fit lists as warnings. The others go with its assumptions."""
