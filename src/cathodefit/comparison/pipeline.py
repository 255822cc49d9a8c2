"""The whole comparison: one joint fit, its ratios, and the thickness-only claim."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from threadpoolctl import threadpool_limits

from cathodefit.answers.kinds import Comparison
from cathodefit.assessment.cross_check import cross_check_lead, cross_checked
from cathodefit.assessment.explanation import model_applies
from cathodefit.assessment.quoting import with_ratio_flags
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.assessment.weakened_ratios import beyond_load
from cathodefit.comparison import setup
from cathodefit.comparison.claim import cannot_tell, confirmed, judge_claim
from cathodefit.comparison.losses import extra_loss
from cathodefit.comparison.pairing import pair_up, pair_warnings
from cathodefit.comparison.ratios import PairRatios
from cathodefit.display import grouped
from cathodefit.errors import Notice
from cathodefit.fitting import pipeline
from cathodefit.fitting.pipeline import Fitted, Warn
from cathodefit.fitting.warnings import input_warnings
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.registry import find_model
from cathodefit.notices import kind_of
from cathodefit.phrases import Option, joined, phrase
from cathodefit.results.comparison_values import Cell, Claim, Ratio, parameters_behind
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import Source
from cathodefit.study.options import Entry, Options

_NO_THICKNESS = "With this model, the test takes each cell's catalyst layer thickness: set l_t."


def compare(
    *sources: Source | Entry, progress: Progress | None = None, warn: Warn | None = None,
    **options: Unpack[Options],
) -> Comparison:  # fmt: skip
    """Find what differs between cells, and whether it is the catalyst layer thickness alone.

    Parameters
    ----------
    *sources
        Two or more cells, which have the keys A, B and so on: each a file, a `Spectrum`, a
        dictionary like a study's `[[spectra]]` table, or a list of these. Or one study file (.toml)
        whose spectra name their cells. Every ratio is a cell over the first.
    progress
        Called during sampling with the stage, the steps done and the steps expected.
    warn
        Called before the fit starts with each `Notice` that puts the inputs in question.
    **options
        Any option of `fit`, which then applies to all cells, and those below. A quantity is a
        number in the unit given here, or text with its own unit, such as ``"3um+-0.5um"``.
    cell : dict, optional
        What belongs to one cell, by its name, as in
        ``cell={"B": {"pt_loading": 0.1, "set": {"l_t": "3um"}}}``. It takes every key that
        describes a measurement, such as `area` (cm2), `current` (A), `current_density` (A/cm2),
        `voltage` or `overpotential` (V), and `fmin` and `fmax` (Hz).
    set : dict, optional
        Known parameters, each in its own unit. Unless the catalyst layer thickness `l_t` (cm) of
        both cells is set, what scales with it is compared per electrode area.
    pt_loading : float or str, optional
        That of the cathode, in mg/cm2. It is taken as exact, and adds the ratios per mass of Pt.
    share : dict, optional
        For a parameter, whether "all" spectra have one value, those of a "cell", or "none". An
        uncertain input that all share cancels in the ratios.
    sample : bool, default True
        Without sampling, the intervals are approximate and there are no probabilities.
    cross_check : bool, default True
        Fit the model's better version too, and take back the findings that it contradicts.

    Returns
    -------
    Comparison
        The `ratios` and `claims` with their verdicts, and the joint `fit`.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.
    """
    source, chosen, experiments = setup.gather_cells(sources, options)
    first, *others = cells = setup.describe_cells(experiments)
    model = find_model(chosen.get("model"))
    stated = assemble(experiments, chosen.get("share", {}))
    chosen["share"], common = setup.common_inputs(chosen, stated)
    experiments, freed = setup.free_more(model, stated, cells)
    with threadpool_limits(1):
        fit, main, better = pipeline.fit_experiments(source, chosen, experiments, progress, warn)
        if not model_applies(fit):
            claim = cannot_tell("A spectrum is not that of a cell under load.")
            claims = {cell.name: claim for cell in others}
            return Comparison(cells, {}, claims, fit.warnings, fit.assumptions, fit)
        # Above 1 the better model fits clearly better, and below -1 clearly worse.
        lead, claims = cross_check_lead(fit), {}
        ratios = _ratios(chosen, main, cells)
        beside = _ratios(chosen, better, cells) if better else {}
        ratios = {k: cross_checked(v, model.better, beside.get(k), lead) for k, v in ratios.items()}
        paired = [pair_up(main[0], first, cell) for cell in others]
        warnings = [notice for pairs in paired for notice in pair_warnings(main[0], pairs)]
        questioned = _questioned([*input_warnings(main[0]), *warnings])
        for cell in others:
            if questioned:
                claims[cell.name] = questioned
                continue
            claim = _left_to(model.better) if lead > 1 else _claim(chosen, main, first, cell)
            if better and lead > -1 and claim.verdict == "rejected":
                claim = confirmed(claim, model.better, _claim(chosen, better, first, cell))
            claims[cell.name] = claim
        alike = (pair for pairs in paired for pair in pairs if pair.alike and model.losses)
        losses = tuple(extra_loss(main, fit, pair) for pair in alike)
    assumed = (*setup.cell_assumptions(cells, paired, sampled=bool(fit.sampling)), *common, *freed)
    # The fit's default thickness plays no part in ratios per area.
    assumed += tuple(each for each in fit.assumptions if each.code != THICKNESS)
    said = (*warnings, *fit.warnings)
    return with_ratio_flags(Comparison(cells, ratios, claims, said, assumed, fit, losses))


def _ratios(options: Options, fitted: Fitted, cells: Sequence[Cell]) -> dict[str, Ratio]:
    """All ratios by key: `D_b` for the second cell at its lowest load, and else like `D_b[10A]`."""
    (assembly, verdicts), found = fitted, dict[str, Ratio]()
    for cell in cells[1:]:
        for index, pair in enumerate(pair_up(assembly, cells[0], cell)):
            owner = pair.b.measurement.label if index else "" if cell is cells[1] else cell.name
            steady = setup.steady_parameters(pair.a.model, options)
            for ratio in PairRatios(verdicts, pair).judge(steady):
                if index and ratio.current_density is None:  # The first pair has given it.
                    continue
                name = f"{ratio.quantity}[{owner}]" if owner else ratio.quantity
                while name in found:  # a cell and a spectrum of the same name
                    name += "'"
                found[name] = replace(ratio, label=owner)
    model = find_model(options.get("model"))
    by_quantity = grouped(((ratio.cell, ratio.quantity), name) for name, ratio in found.items())
    for (_, quantity), names in by_quantity.items():
        made_of = parameters_behind(model, quantity)
        if made_of and all(model.table[each].material for each in made_of):
            found.update(zip(names, beyond_load([found[name] for name in names]), strict=True))
    return found


def _questioned(of_the_inputs: Sequence[Notice]) -> Claim | None:
    """The verdict on the claim if one of these warnings doubts everything, and so the test too."""
    for each in (x for x in of_the_inputs if kind_of(x.code).doubts == "all"):
        reason = joined([", ".join(each.spectra), each.finding], ": ")
        return cannot_tell(phrase("The inputs are in question. {}", reason))
    return None


def _left_to(better: str) -> Claim:
    """The verdict on the claim where the model `better` fits clearly better."""
    statement = phrase(
        "The data cannot tell. The {} model fits clearly better: test the claim with {}.",
        better,
        Option("model", better),
    )
    return Claim("cannot_tell", str(statement), statement=statement)


def _claim(options: Options, fitted: Fitted, first: Cell, second: Cell) -> Claim:
    """Test the thickness claim on these two cells alone. An unknown thickness is fitted."""
    assembly, verdicts = fitted
    loose = next((cell.name for cell in (second, first) if not cell.thickness_known), None)
    if loose and find_model(options.get("model")).costly:  # It would take a second whole fit.
        return cannot_tell(_NO_THICKNESS)
    both = (x for x in assembly.experiments if x.cell in (first.name, second.name))
    experiments = [setup.freed(x, THICKNESS) if x.cell == loose else x for x in both]
    share = dict(options["share"])
    shared = bool(loose) and share.pop(THICKNESS, None) == "all"
    # The joint fit will do, unless this is another problem.
    if shared or [*map(id, experiments)] != [*map(id, assembly.experiments)]:
        labels = [each.label for each in experiments]
        others = [x for x in options.get("measurements", ()) if x.get("spectrum") in labels]
        alone: Options = {**options, "share": share, "measurements": others, "sample": False}
        assembly, solution = pipeline.run(alone, experiments)
        verdicts = Verdicts(solution)
    return judge_claim(verdicts, pair_up(assembly, first, second))
