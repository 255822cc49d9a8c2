"""From a study's experiments to one Problem, with shared parameters as single variables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cathodefit._types import Array
from cathodefit.display import grouped, listing
from cathodefit.errors import InputError, Notice, naming
from cathodefit.inference.problem import Block, Problem, Variable
from cathodefit.models.parameter import Parameter
from cathodefit.models.per_area import CONVERSIONS
from cathodefit.models.registry import find_parameter
from cathodefit.notices import kind_of
from cathodefit.quality.band import select_band
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.fixed_and_free import FixedOrFree, fix_or_free
from cathodefit.study.input_checks import check_inputs
from cathodefit.study.logged import logged_voltages
from cathodefit.study.model_error import with_model_error
from cathodefit.study.operating_point import OperatingPoint, operating_point
from cathodefit.study.options import Scope, Settings
from cathodefit.units import to_band


@dataclass(frozen=True)
class Assembly:
    """The problem, and what is needed to report on it.

    Attributes
    ----------
    experiments, points
        Each spectrum with its settings, and its load and gas.
    parameters
        Every reported one by its full name, such as `lam[20A]`: its fixed value, or its variable.
        A variable that is here but not in the problem has no data, as i_star without a voltage.
    names
        For each spectrum, the full name of each plain one.
    bands, outliers
        Each spectrum's points within its band, and which of them the problem leaves out.
    cut_off
        The points between fmin and fmax that lie outside the usable band.
    """

    problem: Problem
    experiments: Sequence[Experiment]
    points: Sequence[OperatingPoint]
    parameters: Mapping[str, FixedOrFree]
    names: Sequence[Mapping[str, str]]
    assumptions: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
    bands: Sequence[Spectrum]
    outliers: Sequence[Array]
    cut_off: Sequence[tuple[Array, Array]]

    def without(self, points: Sequence[Array]) -> "Assembly":
        """Leave out more: `points` marks them among those that each block still has."""
        blocks = tuple(
            replace(block, spectrum=block.spectrum[~marked], sigma=block.sigma[~marked])
            for block, marked in zip(self.problem.blocks, points, strict=True)
        )
        outliers = [each.copy() for each in self.outliers]
        for each, marked in zip(outliers, points, strict=True):
            each[~each] = marked
        return replace(self, problem=Problem(self.problem.variables, blocks), outliers=outliers)

    def converted(self) -> Iterator[tuple[str, str, int]]:
        """The parameters that are reported but not fitted, since their other form is.

        Each comes as its full name, its plain one, and the index of a spectrum that has it.
        """
        for key, (form, through, _) in CONVERSIONS.items():
            sources = {
                index: tuple(map(own.get, (form, *through)))
                for index, own in enumerate(self.names)
                if form in own and key not in own
            }
            holders = [*sources, *(index for index, own in enumerate(self.names) if key in own)]
            for group in grouped((each, index) for index, each in sources.items()).values():
                models = (self.experiments[index].model for index in group)
                if any(key in x.also_reported or x.table[form].replaces for x in models):
                    yield key + _suffix(group, self.experiments, holders), key, group[0]


def assemble(experiments: Sequence[Experiment], share: Mapping[str, Scope]) -> Assembly:
    """Build the problem. `share` overrides, by parameter, which spectra have one value of it."""
    table = {
        name: each for experiment in experiments for name, each in experiment.model.table.items()
    }
    points, unshared, assumed, doubts = [], [], [], []
    for experiment, voltage in zip(experiments, logged_voltages(experiments), strict=True):
        with naming(experiment.label if len(experiments) > 1 else None):
            points.append(
                operating_point(experiment.model, experiment.spectrum, experiment.settings, voltage)
            )
            found, notices = fix_or_free(experiment.model, experiment.settings, points[-1])
            faults = [each for each in points[-1].notices if kind_of(each.code).severity != "note"]
            doubts.append([*check_inputs(experiment, points[-1], found), *faults])
        unshared.append(found)
        assumed.append([each for each in points[-1].notices if each not in faults] + [*notices])
    # Only the segments of a cell, each at its position z, are measured at one and the same load.
    loads = [
        x.current_density if "z" in own else None for x, own in zip(points, unshared, strict=True)
    ]
    for name in share:
        _require_part(name, experiments, unshared)
    share = _in_both_forms(share, table)
    names, parameters = _share(table, experiments, unshared, share, loads)

    # The kinetic parameter refers to the gas of the first spectrum that gives it a potential.
    reference = {
        own[experiment.model.kinetic]: point.c_ref
        for experiment, own, point in reversed(list(zip(experiments, names, points, strict=True)))
        if point.potential
    }
    unreached = {own.get(x.model.kinetic) for x, own in zip(experiments, names, strict=True)}
    variables = tuple(
        each
        for name, each in parameters.items()
        if isinstance(each, Variable) and (name in reference or name not in unreached)
    )
    if not variables:
        raise InputError("Every parameter is fixed. Free one, or use simulate to draw a curve.")
    columns = {variable.name: column for column, variable in enumerate(variables)}
    blocks, aside, cut_off = [], [], []
    for experiment, point, own in zip(experiments, points, names, strict=True):
        fixed = {
            key: each for key, name in own.items() if isinstance(each := parameters[name], float)
        }
        fixed |= point.switched_off
        if "area" in own and point.nominal_area:
            fixed["nominal_area"] = point.nominal_area
        free = {key: columns[name] for key, name in own.items() if name in columns}
        model, potential = experiment.model, point.potential
        kinetic = free.pop(model.kinetic, None)
        if potential:
            ratio = point.c_ref / reference[own[model.kinetic]]
            potential = potential._replace(concentration=ratio)
        with naming(experiment.label if len(experiments) > 1 else None):
            asked, chosen = _band(point.spectrum, experiment, len(free)), experiment.selection
            spectrum = asked[chosen.band]
            sigma = _sigma(spectrum, experiment.settings)
        every = np.arange(len(asked))
        aside.append(np.isin(every[chosen.band], (*chosen.masked, *chosen.outliers)))
        outside = np.delete(every, chosen.band)
        cut_off.append((asked.frequency[outside], asked.impedance[outside]))
        kinetic = kinetic if potential else None
        blocks.append(
            Block(experiment.label, model, spectrum, sigma, fixed, free, potential, kinetic)
        )
    blocks = with_model_error(blocks, [experiment.cell for experiment in experiments])
    labels = [experiment.label for experiment in experiments]
    assumptions, warnings = merge_notices(labels, assumed), merge_notices(labels, doubts)
    warnings += tuple(_left_alone(experiments, names, columns, share))
    shared = [name for name, each in share.items() if each != "none"]
    assumptions += _default_sharing(table, names, columns, shared) + _several_voltages(blocks)
    problem, bands = Problem(variables, tuple(blocks)), [block.spectrum for block in blocks]
    none = [np.zeros(len(band), dtype=bool) for band in bands]
    return Assembly(
        problem, experiments, points, parameters, names, assumptions, warnings, bands, none, cut_off
    ).without(aside)


def merge_notices(labels: Sequence[str], notices: Sequence[Sequence[Notice]]) -> tuple[Notice, ...]:
    """Say each thing once, and name the spectra that it is about unless it is about all."""
    pairs = zip(labels, notices, strict=True)
    about = grouped((notice, label) for label, own in pairs for notice in dict.fromkeys(own))
    return tuple(
        notice
        if len(some) == len(labels)
        else Notice(notice.code, f"{', '.join(some)}: {notice.message}")
        for notice, some in about.items()
    )


def _require_part(
    name: str, experiments: Sequence[Experiment], unshared: Sequence[Mapping[str, FixedOrFree]]
) -> None:
    """Refuse to share a parameter that no spectrum has, in either of its forms."""
    find_parameter(name, experiments[0].model)
    forms = {name, CONVERSIONS[name].form} if name in CONVERSIONS else {name}
    if not any(forms & own.keys() for own in unshared):
        raise InputError(f"share.{name}: {name} plays no part in this fit. Leave it out.")


def _in_both_forms(share: Mapping[str, Scope], table: Mapping[str, Parameter]) -> dict[str, Scope]:
    """What is asked of a parameter holds for its form per area too, and the reverse."""
    pairs = [(name, entry.replaces) for name, entry in table.items() if entry.replaces]
    return {a: share[b] for pair in pairs for a, b in (pair, pair[::-1]) if b in share} | {**share}


def _share(
    table: Mapping[str, Parameter],
    experiments: Sequence[Experiment],
    unshared: Sequence[Mapping[str, FixedOrFree]],
    share: Mapping[str, Scope],
    loads: Sequence[float | None],
) -> tuple[list[dict[str, str]], dict[str, FixedOrFree]]:
    """Give each group of spectra one copy of a parameter: the Assembly's names and parameters."""
    names: list[dict[str, str]] = [{} for _ in experiments]
    parameters: dict[str, FixedOrFree] = {}
    for name, entry in table.items():
        held = {index: own[name] for index, own in enumerate(unshared) if name in own}
        for group in _groups(entry, held, experiments, share.get(name), loads):
            full, each = name + _suffix(group, experiments, held), held[group[0]]
            while full in parameters:  # a cell and a spectrum of the same name
                full += "'"
            parameters[full] = replace(each, name=full) if isinstance(each, Variable) else each
            for index in group:
                names[index][name] = full
    return names, parameters


def _groups(
    entry: Parameter,
    held: Mapping[int, FixedOrFree],
    experiments: Sequence[Experiment],
    asked: Scope | None,
    loads: Sequence[float | None],
) -> list[list[int]]:
    """The sets of spectra that have one value of a parameter."""
    if len({*held.values()}) == 1 and all(isinstance(each, float) for each in held.values()):
        return [list(held)]
    scopes: dict[object, list[int]] = {}
    for index in held:
        shared = experiments[index].model.table[entry.name].shared
        scope = asked or ("cell" if shared == "cell" else "none")
        key: object = {"all": "", "cell": experiments[index].cell, "none": index}[scope]
        if not asked and shared == "load" and loads[index]:
            key = experiments[index].cell, loads[index]
        scopes.setdefault(key, []).append(index)
    groups: list[list[int]] = []
    for indices in scopes.values():
        alike = grouped((held[index], index) for index in indices)
        if asked and len(alike) > 1:
            differing = " and ".join(experiments[each[0]].label for each in alike.values())
            raise InputError(
                f'share.{entry.name} is "{asked}", but {differing} state different values, '
                "priors or bounds for it. State it once, for the cell or for the study."
            )
        groups += alike.values()
    return groups


def _suffix(
    group: Sequence[int], experiments: Sequence[Experiment], holders: Collection[int]
) -> str:
    """What follows a parameter's name: nothing if all share it, else the cell or the spectra.

    A spectrum on nitrogen does not rename what only those under load have, nor the reverse.
    """
    kinds = {experiments[index].model.loaded for index in holders}
    among = [index for index, each in enumerate(experiments) if each.model.loaded in kinds]
    if len(group) == len(among):
        return ""
    cell = experiments[group[0]].cell
    if cell and list(group) == [index for index in among if experiments[index].cell == cell]:
        return f"[{cell}]"
    return f"[{'+'.join(experiments[index].label for index in group)}]"


def _default_sharing(
    table: Mapping[str, Parameter],
    names: Sequence[Mapping[str, str]],
    free: Mapping[str, int],
    asked: Sequence[str],
) -> tuple[Notice, ...]:
    """The assumption that names the fitted parameters which spectra share unasked."""
    shared = []
    for name in sorted(table, key=lambda name: table[name].shared != "cell"):
        used = [own[name] for own in names if own.get(name) in free]
        if name not in asked and len(used) > len(set(used)):
            shared.append(name)
    message = f"The spectra of a cell share {', '.join(shared)} (key share)."
    return (Notice("share", message),) if shared else ()


def _several_voltages(blocks: Sequence[Block]) -> tuple[Notice, ...]:
    """The assumption that says how far the model may miss a cell's further voltages."""
    errors = [
        f"{1e3 * block.potential.model_error:.0f} mV for {block.label}"
        for block in blocks
        if block.potential and block.potential.model_error
    ]
    if not errors:
        return ()
    message = (
        "Several voltages of a cell are fitted. So that they cannot overrule the spectra, the "
        f"model may miss all but the highest, with a standard deviation of {listing(errors)}."
    )
    return (Notice("model-error", message),)


def _left_alone(
    experiments: Sequence[Experiment],
    names: Sequence[Mapping[str, str]],
    free: Mapping[str, int],
    share: Mapping[str, Scope],
) -> Iterator[Notice]:
    """A spectrum on nitrogen is there to inform those under load. Say so if it does not."""
    pairs = list(zip(experiments, names, strict=True))
    under_load = {
        name for experiment, own in pairs if experiment.model.loaded for name in own.values()
    }
    for experiment, own in pairs if under_load else ():
        for key in own.keys() - share.keys():
            if experiment.model.table[key].headline and own[key] in free.keys() - under_load:
                yield Notice(
                    "nothing-shared",
                    f"{experiment.label} shares its {key} with no spectrum under load, so it does "
                    "not narrow theirs. Give them the same cell, and state any value, bound or priors "
                    "once, for that cell or for the study.",
                )


def _band(spectrum: Spectrum, experiment: Experiment, unknowns: int) -> Spectrum:
    """The points from fmin to fmax, by ascending frequency, if enough are left to fit."""
    settings, chosen = experiment.settings, experiment.selection
    for notice in spectrum.notices:
        if notice.code == "invalid-values" and not settings.get("skip_invalid"):
            raise InputError(
                f"{spectrum.source} holds NaN or other values that are not numbers. "
                f"{notice.message} Correct them, or fit without them by --skip-invalid."
            )
    f = spectrum.frequency
    low, high = to_band(settings.get("fmin"), settings.get("fmax"))
    inside, _ = select_band(f, low, high)
    left = np.setdiff1d(np.arange(inside.size)[chosen.band], (*chosen.masked, *chosen.outliers))
    count = np.unique(f[inside[left]]).size
    if count < (needed := max(unknowns, 3)):
        raise InputError(
            f"Only {count} points are left to fit {unknowns} parameters; at least {needed} are "
            f"needed. The data span {f.min():g} to {f.max():g} Hz, and the band {low:g} to "
            f"{high:g} Hz: widen --fmin and --fmax, measure more points, or fix parameters with "
            "--set." + " Or mask fewer." * bool(chosen.masked)
        )
    return spectrum[inside]


def _sigma(spectrum: Spectrum, settings: Settings) -> Array:
    """The relative sizes of the errors of Re Z and Im Z, as the parts of one complex number."""
    weights = settings.get("weights", "modulus" if spectrum.sigma is None else "sigma")
    size = np.abs(spectrum.impedance)
    if not ((size > 1e-30) & (size < 1e30)).all():
        worst = np.abs(np.log(size + 1e-300)).argmax()
        raise InputError(
            f"The impedance at {spectrum.frequency[worst]:g} Hz is {size[worst]:g}, which no "
            "measurement gives. Remove that point."
        )
    if weights != "sigma":
        return np.asarray((1 + 1j) * (size if weights == "modulus" else np.ones(len(size))))
    if spectrum.sigma is None:
        raise InputError(
            "The weights are to come from sigmas, but the spectrum has none. "
            "Name their column with --column sigma=HEADING, or use --weights modulus."
        )
    return spectrum.sigma
