"""What a comparison adds to a study: cells, loadings, and the inputs that cells have in common.

An uncertain l_b, h, eps_b, area or c_ref that is stated once for all cells is one quantity, and
cancels. Stated under each cell it does not, and neither does l_t; `share` overrides both. A model
whose layers store oxygen fits an unstated l_t, which widens other ratios. With several currents,
the extended model also fits R_film.
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any, Final, cast

from cathodefit.assessment.loads import same_load
from cathodefit.comparison.pairing import Pair, fitted_spectra
from cathodefit.display import listing
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.inference.parameter_map import Variable
from cathodefit.models.cathode import Cathode
from cathodefit.models.model import Model
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.registry import CUSTOM
from cathodefit.phrases import Option, phrase
from cathodefit.results.comparison_values import Cell
from cathodefit.study.assembly import Assembly
from cathodefit.study.experiments import Experiment, Source, read_experiments, study_file
from cathodefit.study.options import Entry, Options, Scope, Settings
from cathodefit.units import to_number

_HOW = "Give two spectra, or a study file in which each spectrum names its cell (key cell)."
_STATE_THICKNESS = phrase("{thickness:A B}, or l_t under set")
_STATING: Final = ("set", "free", "bounds")
"""The keys under which a study says something of a parameter."""


def gather_cells(
    sources: Sequence[Source | Entry], given: Mapping[str, Any]
) -> tuple[Source, Options, list[Experiment]]:
    """Read the cells' spectra. Several sources are the cells A, B, C and so on."""
    if len(sources) == 1 and (study_file(sources[0]) or isinstance(sources[0], list | tuple)):
        source = cast(Source, sources[0])
    elif 1 < len(sources) <= len(ascii_uppercase):
        names = ascii_uppercase[: len(sources)]
        source = entries = [e for pair in zip(names, sources, strict=True) for e in _entries(*pair)]
        tables = dict(given.get("cell") or {})
        cells = list(dict.fromkeys(entry["cell"] for entry in entries))
        for name in tables.keys() - set(cells):
            raise unknown_name("cell", name, cells)
        given = {**given, "cell": {name: tables.get(name, {}) for name in cells}}
    else:
        raise InputError("A comparison needs two cells or more.", _HOW)
    options, experiments = read_experiments(source, given)
    for experiment in experiments:
        if not experiment.cell:
            raise InputError(f"{experiment.label} belongs to no cell.", _HOW)
        # A spectrum on nitrogen has no ratios of its own, but informs those of its cell.
        loaded = any(isinstance(x.model, Cathode) for x in experiments if x.cell == experiment.cell)
        if not loaded or experiment.model.name.startswith(CUSTOM):
            raise InputError(
                f"Cells cannot be compared with {experiment.model.name}.",
                "Fit each by itself, or compare them with a built-in model of a cell under load.",
            )
    if len({experiment.cell for experiment in experiments}) < 2:
        raise InputError(f"All spectra belong to the cell {experiments[0].cell}.", _HOW)
    return source, options, experiments


def _entries(cell: str, source: Source | Entry) -> list[Any]:
    if study_file(source):
        raise InputError(f"{source} is a study, which is compared alone.", _HOW)
    entries: list[Any] = []
    for item in source if isinstance(source, list | tuple) else [source]:
        key = "file" if isinstance(item, str | os.PathLike) else "spectrum"
        entries.append({"cell": cell, **(item if isinstance(item, Mapping) else {key: item})})
    if not entries:
        raise InputError(f"The cell {cell} has no spectra.", "Give at least one.")
    return entries


def common_inputs(options: Options, assembly: Assembly) -> tuple[dict[str, Scope], list[Notice]]:
    """Share each uncertain input that is stated once for all cells, and say so in a notice.

    An error in the area of the test stand is the same error in every cell. Taking it as independent
    would widen the ratios for no reason.
    """
    share, assumed = dict(options.get("share", {})), []
    pairs = zip(assembly.experiments, assembly.parameters.keys, strict=True)
    loaded = [(each, own) for each, own in pairs if each.model.loaded]
    for name, entry in loaded[0][0].model.table.items():
        if not (entry.hardware or name == THICKNESS):
            continue
        roles = [assembly.parameters.roles.get(own.get(name, "")) for _, own in loaded]
        priors = {replace(each, name="") if isinstance(each, Variable) else None for each in roles}
        if name in share or len(priors) > 1 or not (prior := priors.pop()) or not prior.sd:
            continue
        tables = options.get("cell", {}).values()
        meaning = f"The {entry.meaning} {name}"
        if name == THICKNESS or any(name in {*table, *table.get("set", {})} for table in tables):
            share[name] = "cell"
            message = f"{meaning} is uncertain in each cell on its own, so it widens the ratios"
        else:
            share[name] = "all"
            message = f"{meaning} is one quantity in all cells, so it cancels in the ratios"
        assumed.append(Notice("common-input", f"{message} (key share.{name}).", parameters=[name]))
    return share, assumed


def free_more(
    model: Model, assembly: Assembly, cells: Sequence[Cell]
) -> tuple[list[Experiment], list[Notice]]:
    """Fit those parameters too that a plain fit fixes, but whose error would bias the ratios."""
    experiments, assumed = list(assembly.experiments), []
    by_cell = ([x.current_density for x in fitted_spectra(assembly, cell)] for cell in cells)
    several = not any(same_load(*loads) for loads in by_cell)
    stated = {name for x in experiments for key in _STATING for name in x.settings[key]}
    for name in model.parameters:
        if several and model.table[name].needs_currents and name not in (*model.fitted, *stated):
            experiments = [freed(x, name) if x.model.takes(name) else x for x in experiments]
            finding = phrase(
                "Each cell has several currents, so {} is fitted ({} leaves it out).",
                name,
                Option("set", "0", name),
            )
            assumed.append(Notice(name, finding, parameters=[name]))
    unknown = {cell.name for cell in cells if not cell.thickness_known}
    if model.thickness_matters and unknown:
        experiments = [freed(x, THICKNESS) if x.cell in unknown else x for x in experiments]
        message = (
            f"The {model.name} model {model.thickness_matters}, so a thickness that is not known "
            "is fitted, as if eps_t were known."
        )
        remedy = phrase("Stating it narrows the other ratios ({}).", _STATE_THICKNESS)
        assumed.append(Notice("free-thickness", message, remedy, parameters=[THICKNESS]))
    return experiments, assumed


def freed(experiment: Experiment, name: str) -> Experiment:
    """The experiment with the parameter `name` fitted, unless its value is stated."""
    if name in (*experiment.settings["free"], *experiment.settings["set"]):
        return experiment
    settings = {**experiment.settings, "free": [*experiment.settings["free"], name]}
    return replace(experiment, settings=cast(Settings, settings))


def steady_parameters(model: Model, options: Options) -> list[str]:
    """The parameters that the study takes to be the same at every load."""
    share = options.get("share", {})
    default = {name: x.steady or x.shared == "cell" for name, x in model.table.items()}
    return [name for name in default if share.get(name, default[name]) not in ("none", False)]


def describe_cells(experiments: Sequence[Experiment]) -> tuple[Cell, ...]:
    """The cells, in the order in which the spectra name them."""
    cells = []
    for name in dict.fromkeys(experiment.cell for experiment in experiments):
        own = [experiment for experiment in experiments if experiment.cell == name]
        loadings = {_loading(experiment) for experiment in own}
        if len(loadings) > 1:
            raise InputError(
                f"The spectra of {name} state different values of pt_loading.",
                "State it once, for the cell.",
            )
        known = all(THICKNESS in experiment.settings["set"] for experiment in own)
        cells.append(
            Cell(name, tuple(experiment.label for experiment in own), loadings.pop(), known)
        )
    titles = [_title(cell, [x for x in experiments if x.cell == cell.name]) for cell in cells]
    if len({*titles}) < len(titles):
        return tuple(cells)
    return tuple(replace(cell, title=title) for cell, title in zip(cells, titles, strict=True))


def _title(cell: Cell, own: Sequence[Experiment]) -> str:
    """For a cell that has only a letter: its file's name, or how the names of its files start."""
    if cell.name not in {*ascii_uppercase} or not all(x.file or x.spectrum.source for x in own):
        return ""
    start = os.path.commonprefix(cell.spectra)  # noqa: RUF071 (these are names, not paths)
    return start if len(own) == 1 else re.sub(r"[\W_]*[^\W_]*$", "", start)


def _loading(experiment: Experiment) -> float | None:
    """The cathode's Pt loading in mg/cm2, if it is stated."""
    if "pt_loading" not in experiment.settings:
        return None
    loading = to_number("pt_loading", experiment.settings["pt_loading"], "mg/cm2")
    if not 1e-4 <= loading <= 20:
        raise InputError(
            f"A Pt loading of {loading:g} mg/cm2 is impossible.",
            "Give that of the cathode, like 0.4 or 400ug/cm2, or leave it out.",
        )
    return loading


def cell_assumptions(
    cells: Sequence[Cell], paired: Sequence[Sequence[Pair]], *, sampled: bool
) -> Iterator[Notice]:
    """What the ratios take for granted. `paired` holds the pairs of each cell but the first."""
    for first, *further in paired:
        if further:
            yield Notice(
                "several-currents",
                f"For {first.b.cell.label}, what changes with the load is compared at "
                f"{first.a.current_density:.3g} A/cm2, unless its name holds another spectrum's.",
                values={"current_density": first.a.current_density},
            )
    if unknown := [cell.label for cell in cells if not cell.thickness_known]:
        finding = phrase(
            "The catalyst layer thickness of {} is not known, so the ratios of C_dl, i_star, "
            "sigma_p and D_ox are those of C_dl l_t, i_star l_t, sigma_p / l_t and D_ox / l_t, "
            "per electrode area ({}).",
            listing(unknown),
            _STATE_THICKNESS,
        )
        yield Notice("per-area", finding, parameters=[THICKNESS])
    missing = [cell.label for cell in cells if cell.pt_loading is None]
    if len(missing) < len(cells):
        lacking = f"; {listing(missing)} has none, and no ratios per mass" if missing else ""
        yield Notice(
            "pt-loading", phrase("The Pt loadings are taken as exact{} ({pt_loading}).", lacking)
        )
    if not sampled:
        yield Notice(
            "not-sampled",
            "The posterior was not sampled.",
            detail="Each ratio is that at the likelihood's peak, and its interval is approximate: "
            "the wider of what the profiles and the Fisher information give. There are no "
            "probabilities.",
        )
