"""report.html for one fit."""

import math
from collections.abc import Iterator, Mapping
from pathlib import PurePath

from cathodefit.inference.mcmc import diagnostics
from cathodefit.inference.optimize.profiles import CLEAR, THRESHOLD
from cathodefit.interpretation.explanation import REACH, Assignment, assign_peaks, model_applies
from cathodefit.models.model import TOTAL
from cathodefit.models.registry import find_model, find_parameter
from cathodefit.report import notation
from cathodefit.report.figures.images import Image
from cathodefit.report.figures.parameter_plots import MOST
from cathodefit.report.pages.page import render_page
from cathodefit.report.tables import fit_tables as tables
from cathodefit.report.tables.fit_tables import Row
from cathodefit.results.estimate import Estimate
from cathodefit.results.result import Result, model_of, parameter_of

_MOST_CARDS = 9


def fit_page(result: Result, images: Mapping[str, Image], study_name: str, study: str) -> bytes:
    """`study` is the text of the study file that repeats the fit, saved as `study_name`."""
    rows = tables.parameter_rows(result)
    described = notation.quantities_of(result)
    resistances = [name for name, each in described.items() if each.part or each is TOTAL]
    derived = [name for name in described if any(name in each.derived for each in result.spectra)]
    assignments = [assign_peaks(result, each.name) for each in result.spectra]
    return render_page(
        "fit.html",
        result=result,
        images=images,
        subject=notation.subject(result),
        model=model_of(result).summary or f"the {result.model} model",
        checked_with=result.cross_check and find_model(result.cross_check.model).summary,
        joint=len(result.spectra) > 1,
        applies=model_applies(result),
        unconverged=notation.unconverged(result),
        headings=tables.headings(result),
        rows=rows,
        cards=_cards(result, rows),
        identified=sum(result[name].verdict == "identified" for name in result.free),
        thicknesses=sorted({each.code for each in result.assumptions} & _thicknesses(result)),
        derived=tables.derived_rows(result, result.spectra[0]),
        resistances=[name for name in derived if name in resistances],
        characteristics=[name for name in derived if name not in resistances],
        meanings=described,
        assignments=assignments,
        peak_notes=_peak_notes(result, assignments),
        crossed=list(_crossed(result)),
        disputed=_disputed(result),
        priors=list(_priors(result)),
        inputs=[(PurePath(path).name, sha) for path, sha in result.provenance.checksums.items()],
        study_name=study_name,
        study=study,
        limits={"threshold": THRESHOLD, "closing": CLEAR, "reach": REACH, **MOST},
        diagnostics=diagnostics,
    )


def _thicknesses(result: Result) -> set[str]:
    return {x.per_area.thickness for x in model_of(result).table.values() if x.per_area}


def _cards(result: Result, rows: list[Row]) -> list[Row]:
    """The cathode's own parameters; where there are too many, those that spectra share."""
    fitted = [row for row in rows if row.estimate.verdict != "fixed"]
    cards = [
        row
        for row in fitted
        if not (row.parameter and row.parameter.aside) and not row.estimate.from_prior
    ] or fitted
    if len(cards) > _MOST_CARDS and len(result.spectra) > 1:
        cards = [row for row in cards if not row.owner] or cards
    return cards[:_MOST_CARDS]


def _peak_notes(result: Result, assignments: list[Assignment]) -> list[str]:
    """Each note once, with the spectra that it is about unless it is about all."""
    notes = dict.fromkeys(note for each in assignments for note in each.notes)
    pairs = list(zip(result.spectra, assignments, strict=True))
    about = [[fitted.name for fitted, each in pairs if note in each.notes] for note in notes]
    return [
        note if len(names) == len(pairs) else f"{', '.join(names)}: {note}"
        for note, names in zip(notes, about, strict=True)
    ]


def _disputed(result: Result) -> list[str]:
    """The parameters for which the cross-check allows no value that the fit allows."""

    def allowed(estimate: Estimate) -> tuple[float, float]:
        if estimate.bound is not None:
            upper = estimate.verdict == "upper_bound"
            return (0, estimate.bound) if upper else (estimate.bound, math.inf)
        return (estimate.verdict == "identified" and estimate.interval) or (0, math.inf)

    found = []
    for row in _crossed(result):
        if row.name in result.parameters:
            lows, highs = zip(allowed(row.estimate), allowed(result[row.name]), strict=True)
            found += [row.name] * (max(lows) > min(highs))
    return found


def _crossed(result: Result) -> Iterator[Row]:
    """What the cross-check fitted."""
    if other := result.cross_check:
        for name, estimate in other.parameters.items():
            if estimate.verdict != "fixed":
                entry = find_parameter(notation.split_name(name)[0])
                yield tables.parameter_row(name, entry, estimate)


def _priors(result: Result) -> Iterator[tuple[Row, str]]:
    """Each prior in words; once, if all spectra have the same."""
    found: dict[str, list[tuple[Row, str]]] = {}
    for name in result.free:
        if prior := result[name].prior:
            entry, span = parameter_of(result, name), f"from {prior.low:.4g} to {prior.high:.4g}"
            row = tables.parameter_row(name, entry, result[name])
            scale = f"ln({entry.name}{f' - {entry.floor:g}' if entry.floor else ''})"
            text = f"uniform in {entry.name if entry.step else scale}, {span}"
            if prior.sd:
                text = f"normal, {prior.mean:.4g} ± {prior.sd:.4g}, {span}"
            found.setdefault(entry.name, []).append((row, text))
    for key, listed in found.items():
        (row, text), alike = listed[0], len({text for _, text in listed}) == 1
        yield from [(row._replace(name=key), text)] if alike else listed
