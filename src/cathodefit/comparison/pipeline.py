"""The whole comparison: one joint fit, its ratios, and the thickness-only claim."""

from collections.abc import Sequence
from typing import Unpack

from threadpoolctl import threadpool_limits

from cathodefit.comparison import setup as study
from cathodefit.comparison.cautions import cell_assumptions, pair_warnings
from cathodefit.comparison.claim import cannot_tell, confirmed, judge_claim
from cathodefit.comparison.model_doubts import cross_checked, within_validity
from cathodefit.comparison.pairing import Pair, pair_up
from cathodefit.comparison.ratios import judge_ratios
from cathodefit.fitting import pipeline, summary
from cathodefit.fitting.cautions import cross_check_lead
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.interpretation.explanation import model_applies
from cathodefit.interpretation.verdicts import Verdicts
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.registry import find_model
from cathodefit.results.comparison import Comparison
from cathodefit.results.comparison_records import Cell, Claim, Ratio
from cathodefit.study.assembly import Assembly, assemble
from cathodefit.study.members import Source
from cathodefit.study.options import Entry, Options
from cathodefit.study.provenance import record_provenance


def compare(
    *sources: Source | Entry, progress: Progress | None = None, **options: Unpack[Options]
) -> Comparison:
    """Find what differs between cells, and whether it is the catalyst layer thickness alone.

    Parameters
    ----------
    *sources
        Two or more cells, which are named A, B and so on: each a file, a `Spectrum`, a dictionary
        like a study's `[[spectra]]` table, or a list of these. Or one study file (.toml) whose
        spectra name their cells. Every ratio is a cell over the first.
    progress
        Called during sampling with the stage, the steps done and the steps expected.
    **options
        Those of `fit`, for all cells. What belongs to one goes under `cell`, as in
        ``cell={"B": {"pt_loading": 0.1, "set": {THICKNESS: "3um"}}}``.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.
    """
    source, chosen, members = study.gather_cells(sources, options)
    described = study.describe_cells(members)
    model = find_model(chosen.get("model"))
    stated = assemble(members, chosen.get("share", {}))
    chosen["share"], common = study.common_inputs(chosen, stated)
    members, freed = study.with_several_currents(model, stated)
    members, thickness = study.with_thickness(model, members, described)
    with threadpool_limits(1):
        assembly, solution = pipeline.run(chosen, members, progress)
        verdicts, other = Verdicts(solution), pipeline.fit_better(chosen, assembly)
        provenance = record_provenance(source, chosen, members)
        fit = summary.summarize(
            assembly, verdicts, chosen, pipeline.cross_check(chosen, other), provenance
        )
        if not model_applies(fit):
            claim = cannot_tell("A spectrum is not that of a cell under load.")
            claims = {cell.name: claim for cell in described[1:]}
            return Comparison(described, {}, claims, fit.warnings, fit.assumptions, fit)
        lead = cross_check_lead(fit)
        ratios = _ratios(chosen, assembly, verdicts, described)
        if other:
            beside = _ratios(chosen, *other, described)
            ratios = {
                k: cross_checked(v, model.better, beside.get(k), lead) for k, v in ratios.items()
            }
        claims = {
            cell.name: cannot_tell(_BETTER_MODEL.format(model.better))
            if lead > 1
            else _claim(chosen, assembly, verdicts, described[0], cell)
            for cell in described[1:]
        }
        for cell in described[1:]:
            if other and lead > -1 and claims[cell.name].verdict == "rejected":
                second = _claim(chosen, *other, described[0], cell)
                claims[cell.name] = confirmed(claims[cell.name], model.better, second)
    paired = [_pairs(assembly, described[0], cell) for cell in described[1:]]
    warnings = [notice for pairs in paired for notice in pair_warnings(pairs, members)]
    assumed = tuple(cell_assumptions(described, paired, sampled=bool(fit.sampling)))
    assumed += (*common, *freed, *thickness)
    # The fit's default thickness plays no part in ratios per area.
    assumed += tuple(each for each in fit.assumptions if each.code != THICKNESS)
    return Comparison(described, ratios, claims, (*warnings, *fit.warnings), assumed, fit)


_BETTER_MODEL = "The {0} model fits clearly better: test the claim with --model {0}."


def _pairs(assembly: Assembly, first: Cell, second: Cell) -> list[Pair]:
    return pair_up(study.sides(assembly, first), study.sides(assembly, second))


def _ratios(
    options: Options, assembly: Assembly, verdicts: Verdicts, cells: Sequence[Cell]
) -> dict[str, Ratio]:
    found: dict[str, Ratio] = {}
    for cell in cells[1:]:
        for index, pair in enumerate(_pairs(assembly, cells[0], cell)):
            owner = pair.b.block.label if index else "" if cell is cells[1] else cell.name
            judged = judge_ratios(
                verdicts, pair, study.steady_parameters(pair.a.block.model, options)
            )
            for ratio in within_validity(judged, pair, verdicts.solution.best):
                if index and ratio.current_density is None:
                    continue
                name = f"{ratio.quantity}[{owner}]" if owner else ratio.quantity
                while name in found:  # a cell and a spectrum of the same name
                    name += "'"
                found[name] = ratio
    return found


def _claim(
    options: Options, assembly: Assembly, verdicts: Verdicts, first: Cell, second: Cell
) -> Claim:
    """Test on the two cells alone. One thickness sets the scale, and an unknown other is free."""
    loose = next((cell.name for cell in (second, first) if not cell.thickness_known), None)
    members = [
        study.freed(member, THICKNESS) if member.cell == loose else member
        for member in assembly.members
        if member.cell in (first.name, second.name)
    ]
    share = dict(options["share"])
    shared = bool(loose) and share.pop(THICKNESS, None) == "all"
    if shared or [*map(id, members)] != [*map(id, assembly.members)]:
        assembly, solution = pipeline.run({**options, "share": share, "sample": False}, members)
        verdicts = Verdicts(solution)
    return judge_claim(verdicts, _pairs(assembly, first, second))
