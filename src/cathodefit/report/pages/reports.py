"""What the templates of report.html are filled with: for every result, a fit, and a comparison."""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.assessment.explanation import REACH, Assignment, assign_peaks, model_applies
from cathodefit.comparison import claim, ratios
from cathodefit.display import grouped
from cathodefit.inference.mcmc import diagnostics
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.optimize.profiles import CLEAR
from cathodefit.models.parameter import Parameter
from cathodefit.models.records import TOTAL, TOTAL_LOSS, V_CELL
from cathodefit.models.registry import find_model
from cathodefit.report import notation
from cathodefit.report.contents import derived_in
from cathodefit.report.figures.catalogue import MOST
from cathodefit.report.pages.methods import methods
from cathodefit.report.tables.condition_sources import condition_rows
from cathodefit.report.tables.rows import Row, derived_rows, parameter_rows
from cathodefit.results.comparison_values import model_compared
from cathodefit.results.estimate import Prior
from cathodefit.results.fit_values import (
    as_quoted,
    described,
    lead_spectrum,
    model_of,
    parameter_of,
)
from cathodefit.rounding import probability_text
from cathodefit.wording.causes import causes
from cathodefit.wording.comparison_answer import claim_text
from cathodefit.wording.comparison_summary import paragraphs
from cathodefit.wording.fit_answer import points_used, remarks
from cathodefit.wording.fit_tables import main_lines
from cathodefit.wording.next_step import next_step
from cathodefit.wording.shown_ratios import distinct, with_verdict, without_verdict
from cathodefit.wording.voltages import FITTED, UNSEEN, by_current


def common_context(result: Result) -> dict[str, Any]:
    """What every report shows about the fit that it rests on."""
    derived = derived_in(result).values()
    return {
        "result": result,
        "applies": model_applies(result),
        "headings": notation.headings(result),
        "points": points_used(result.spectra),
        "conditions": condition_rows(result),
        "methods": methods(result),
        "diagnostics": diagnostics,
        "inputs": [
            (PureWindowsPath(path).name, sha) for path, sha in result.provenance.checksums.items()
        ],
        "loaded": by_current(result.spectra),
        "losses": [x for x in derived if x.loss] + [x for x in derived if x == TOTAL_LOSS],
        "uses": {True: FITTED, False: UNSEEN},
    }


def fit_context(result: Result) -> dict[str, Any]:
    """What only fit.html needs."""
    rows, other = parameter_rows(result), result.cross_check
    # The voltage and its losses have a section of their own.
    derived = {
        name: each
        for name, each in derived_in(result).items()
        if not (each.loss or name in (V_CELL.name, TOTAL_LOSS.name))
    }
    resistances = [name for name, each in derived.items() if each.part or each is TOTAL]
    lead = result.spectrum(lead_spectrum(result)).name
    assignments = [assign_peaks(result, each.name) for each in result.spectra]
    identified = (row for row in rows if row.estimate.verdict == "identified")
    return {
        "subject": notation.subject(result),
        "model": model_of(result, lead).summary or f"the {result.model} model",
        "lead": lead,
        "beside": as_quoted(result, other.parameters) if other else {},
        "checked_with": other and find_model(other.model).summary,
        "joint": len(result.spectra) > 1,
        "unconverged": notation.unconverged(result),
        "rows": rows,
        "origin": _origin(result),
        "lines": main_lines(result),
        "remarks": remarks(result),
        "step": next_step(result),
        "derived": [x for x in derived_rows(result, result.spectra[0]) if x.name in derived],
        "resistances": resistances,
        "characteristics": [name for name in derived if name not in resistances],
        "meanings": derived,
        "assignments": assignments,
        "peak_notes": _peak_notes(result, assignments),
        "crossed": [
            Row(name, entry.meaning, each, entry)
            for name, each in (other.parameters if other else {}).items()
            if each.verdict != "fixed" and (entry := described(result, each.parameter))
        ],
        "moved": [row for row in identified if row.estimate.with_wider_priors],
        "priors": list(_priors(result)),
        "limits": {"threshold": THRESHOLD, "closing": CLEAR, "reach": REACH, **MOST},
    }


def comparison_context(comparison: Comparison) -> dict[str, Any]:
    """What only comparison.html needs. Each cell has a table of `told` ratios and of `others`."""
    fit, told = comparison.fit, with_verdict(comparison)
    by_cell = grouped(
        (ratio.cell, ("told" if name in told else "others", ratio))
        for name, ratio in (told | distinct(comparison)).items()
    )
    return {
        "comparison": comparison,
        "tables": {cell: grouped(listed) for cell, listed in by_cell.items()},
        "paragraphs": list(paragraphs(comparison)),
        "claims": {cell: claim_text(each) for cell, each in comparison.claims.items()},
        "causes": causes(fit, comparison.warnings),
        "labels": {cell.name: cell.label for cell in comparison.cells},
        "untold": {
            cell: [x.quantity for x in without_verdict(comparison, cell)] for cell in by_cell
        },
        "loads": {each.name: fit.values(each.name).get("J") for each in fit.spectra},
        "probability": probability_text,
        "ratios": ratios,
        "claim": claim,
        "essential": claim.essential(model_compared(comparison).table),
    }


def _origin(result: Result) -> str:
    """For the fit of a single spectrum, a sentence that names its file and its sweep."""
    entry, *others = result.provenance.study["spectra"]
    if others or "file" not in entry:
        return ""
    sweep = f", sweep {entry['sweep']}" if "sweep" in entry else ""
    return f"From {PureWindowsPath(entry['file']).name}{sweep}. "


def _peak_notes(result: Result, assignments: list[Assignment]) -> list[str]:
    """List each note on the DRT's peaks once. Name its spectra, unless it is about all."""
    pairs = zip(result.spectra, assignments, strict=True)
    about = grouped((note, x.name) for x, each in pairs for note in dict.fromkeys(each.notes))
    everywhere = len(result.spectra)
    return [x if len(about[x]) == everywhere else f"{', '.join(about[x])}: {x}" for x in about]


def _priors(result: Result) -> Iterator[tuple[Row, str]]:
    """Each fitted parameter with its prior in words; only once if all spectra have the same."""
    found = []
    for name in result.free:
        if prior := result[name].prior:
            entry = parameter_of(result, name)
            row = Row(name, entry.meaning, result[name], entry)
            found.append((entry.name, (row, _prior_in_words(prior, entry))))
    for key, listed in grouped(found).items():
        (row, text), alike = listed[0], len({text for _, text in listed}) == 1
        yield from [(row._replace(name=key), text)] if alike else listed


def _prior_in_words(prior: Prior, entry: Parameter) -> str:
    span = f"from {prior.low:.4g} to {prior.high:.4g}"
    if prior.median:
        text = f"typical: log-normal about {prior.median:g}, factor {prior.factor:g}, {span}"
        return f"{text}; may be absent" if prior.may_be_absent else text
    if prior.sd:
        return f"normal, {prior.mean:.4g} ± {prior.sd:.4g}, {span}"
    scale = f"ln({entry.name}{f' - {entry.floor:g}' if entry.floor else ''})"
    return f"uniform in {entry.name if entry.step else scale}, {span}"
