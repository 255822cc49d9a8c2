"""report.html for one fit."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from cathodefit.assessment.explanation import REACH, Assignment, assign_peaks
from cathodefit.display import grouped
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.optimize.profiles import CLEAR
from cathodefit.models.records import TOTAL, TOTAL_LOSS, V_CELL
from cathodefit.models.registry import find_model, find_parameter
from cathodefit.report import notation
from cathodefit.report.figures.catalogue import MOST
from cathodefit.report.pages.page import render_page
from cathodefit.report.tables import fit_tables as tables
from cathodefit.report.tables.fit_tables import Row
from cathodefit.results import answer
from cathodefit.results.next_step import next_step
from cathodefit.results.result import (
    Result,
    as_quoted,
    lead_spectrum,
    model_of,
    parameter_of,
    split_name,
)
from cathodefit.results.voltages import FITTED, UNSEEN, by_current


def fit_page(result: Result, common: dict[str, Any]) -> bytes:
    """`common` is the `page.fit_context`, with the `images` by name."""
    rows = tables.parameter_rows(result)
    described = notation.quantities_of(result)
    resistances = [name for name, each in described.items() if each.part or each is TOTAL]
    derived = [name for name in described if any(name in each.derived for each in result.spectra)]
    losses = [described[name] for name in derived if described[name].loss]
    losses += [TOTAL_LOSS] * (TOTAL_LOSS.name in derived)
    voltages = {V_CELL.name, *(each.name for each in losses)}  # They have their own section.
    derived = [name for name in derived if name not in voltages]
    lead = result.spectrum(lead_spectrum(result)).name
    model = model_of(result, lead)
    assignments = [assign_peaks(result, each.name) for each in result.spectra]
    return render_page(
        "fit.html",
        **common,
        subject=notation.subject(result),
        model=model.summary or f"the {result.model} model",
        lead=lead,
        beside=as_quoted(result, result.cross_check.parameters) if result.cross_check else {},
        checked_with=result.cross_check and find_model(result.cross_check.model).summary,
        joint=len(result.spectra) > 1,
        unconverged=notation.unconverged(result),
        headings=tables.headings(result),
        rows=rows,
        origin=_origin(result),
        lines=answer.main_lines(result),
        remarks=answer.remarks(result),
        step=next_step(result),
        derived=[x for x in tables.derived_rows(result, result.spectra[0]) if x.name in derived],
        resistances=[name for name in derived if name in resistances],
        characteristics=[name for name in derived if name not in resistances],
        meanings=described,
        losses=losses,
        loaded=by_current(result.spectra),
        uses={True: FITTED, False: UNSEEN},
        assignments=assignments,
        peak_notes=_peak_notes(result, assignments),
        crossed=list(_cross_checked(result)),
        moved=[
            x for x in rows if x.estimate.with_wider_priors and x.estimate.verdict == "identified"
        ],
        priors=list(_priors(result)),
        limits={"threshold": THRESHOLD, "closing": CLEAR, "reach": REACH, **MOST},
    )


def _origin(result: Result) -> str:
    """The file of a single spectrum, and its sweep."""
    entry, *others = result.provenance.study["spectra"]
    if others or "file" not in entry:
        return ""
    sweep = f", sweep {entry['sweep']}" if "sweep" in entry else ""
    return f"From {PurePath(entry['file']).name}{sweep}. "


def _peak_notes(result: Result, assignments: list[Assignment]) -> list[str]:
    """Each note once, with the spectra that it is about unless it is about all."""
    pairs = zip(result.spectra, assignments, strict=True)
    about = grouped((note, x.name) for x, each in pairs for note in dict.fromkeys(each.notes))
    everywhere = len(result.spectra)
    return [x if len(about[x]) == everywhere else f"{', '.join(about[x])}: {x}" for x in about]


def _cross_checked(result: Result) -> Iterator[Row]:
    """What the cross-check fitted."""
    if other := result.cross_check:
        for name, estimate in other.parameters.items():
            if estimate.verdict != "fixed":
                entry = find_parameter(split_name(name)[0])
                yield tables.parameter_row(name, entry, estimate)


def _priors(result: Result) -> Iterator[tuple[Row, str]]:
    """Each prior in words; once, if all spectra have the same."""
    found = []
    for name in result.free:
        if prior := result[name].prior:
            entry, span = parameter_of(result, name), f"from {prior.low:.4g} to {prior.high:.4g}"
            scale = f"ln({entry.name}{f' - {entry.floor:g}' if entry.floor else ''})"
            text = f"uniform in {entry.name if entry.step else scale}, {span}"
            if prior.sd:
                text = f"normal, {prior.mean:.4g} ± {prior.sd:.4g}, {span}"
            if prior.median:
                text = (
                    f"typical: log-normal about {prior.median:g}, factor {prior.factor:g}, {span}"
                )
                text += "; may be absent" * prior.may_be_absent
            found.append((entry.name, (tables.parameter_row(name, entry, result[name]), text)))
    for key, listed in grouped(found).items():
        (row, text), alike = listed[0], len({text for _, text in listed}) == 1
        yield from [(row._replace(name=key), text)] if alike else listed
