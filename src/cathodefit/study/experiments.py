"""Studies: loading one, and working out which settings reach each of its spectra."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from cathodefit import io
from cathodefit.display import listing
from cathodefit.errors import InputError, unknown_name
from cathodefit.io.toml_text import parse_toml
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import find_model
from cathodefit.spectrum import Spectrum
from cathodefit.study.inheritance import inherited
from cathodefit.study.options import READING, Entry, Options, Settings, Study, validate

Single = Spectrum | str | os.PathLike[str]
Source = Single | Sequence[Single | Entry]
"""A spectrum, a file, a study file, or a list of spectra to fit together."""

_SAVED_WITH_ALL_POINTS = re.compile(rb"# Repeat the fit with `cathodefit \w+` on this file")
"""How release d2f4c0d began the studies that it saved. Its fits set nothing aside unasked."""
_ALTERNATIVES = (("current", "current_density"), ("voltage", "overpotential", "polarization"))
_SETTABLE = {
    **{name: name for name in ("area", "current", "voltage", "overpotential")},
    **{"J": "current_density", "eta_0": "overpotential", "z": "position"},
}
"""Names under `set` that mean the same as a key of their own."""


@dataclass(frozen=True)
class Selection:
    """Among a spectrum's points from fmin to fmax, counted from the lowest: those to fit.

    Attributes
    ----------
    band
        The usable ones.
    masked, outliers
        Those that the user set aside, and those that disagree with the rest.
    below, above
        Why that end of the band was cut off; empty if it was not.
    """

    band: slice = field(default_factory=lambda: slice(0, None))
    masked: tuple[int, ...] = ()
    outliers: tuple[int, ...] = ()
    below: str = ""
    above: str = ""


@dataclass(frozen=True)
class Experiment:
    """A spectrum as read, with every setting that applies to it.

    `overridden` names what a study states for it and others, although none of them takes it.
    """

    label: str
    cell: str
    spectrum: Spectrum
    settings: Settings
    model: Model
    file: str | None = None
    selection: Selection = field(default_factory=Selection)
    overridden: tuple[str, ...] = ()


class Listed(NamedTuple):
    """An `Experiment` before its file is read."""

    label: str
    cell: str
    entry: Entry
    settings: Settings
    overridden: tuple[str, ...]


def gather(source: Source, given: Mapping[str, Any]) -> tuple[Options, list[Experiment]]:
    """Read the spectra. Options given with a study file win over everything in it."""
    options, listed = list_spectra(source, given)
    experiments = []
    for label, cell, entry, settings, overridden in listed:
        file = os.fspath(entry["file"]) if "file" in entry else None
        spectrum = _spectrum(label, entry, settings)
        model = find_model(entry.get("model", options.get("model")), to_fit=True)
        if model.stated:
            settings = merge([{"set": model.stated}, settings], model.table)
        experiments.append(
            Experiment(label, cell, spectrum, settings, model, file, overridden=overridden)
        )
    if all(each.model is not find_model(options.get("model")) for each in experiments):
        # Every spectrum names its own model, and the fit must not go by the name of another.
        options["model"] = max(experiments, key=lambda each: each.model.loaded).model.name
    return options, [_with_priors_of_its_cell(each, experiments) for each in experiments]


def _with_priors_of_its_cell(
    experiment: Experiment, experiments: Sequence[Experiment]
) -> Experiment:
    """A spectrum without a load follows those under load: only equal priors can be shared."""
    loaded = next((x for x in experiments if x.model.loaded and x.cell == experiment.cell), None)
    if experiment.model.loaded or not loaded or "priors" in experiment.settings:
        return experiment
    priors = loaded.settings.get("priors", loaded.model.priors)
    return replace(experiment, settings=cast(Settings, {**experiment.settings, "priors": priors}))


def list_spectra(source: Source, given: Mapping[str, Any]) -> tuple[Options, list[Listed]]:
    """Each spectrum's label, cell, entry and settings, without reading it."""
    options = validate(Options, given)
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml":
        study, overrides = _load(Path(source), robust=options.get("robust", False)), options
    else:
        listed = source if isinstance(source, list | tuple) else [source]
        study = validate(Study, {**options, "spectra": [_entry(each) for each in listed]})
        overrides = Options()
    entries, cells = study.get("spectra", []), study.get("cell", {})
    given_cells = overrides.get("cell") or {}
    if not entries:
        raise InputError('The study lists no spectra. Add a [[spectra]] table with file = "...".')
    usual = overrides.get("model", study.get("model"))
    found, models = [], [find_model(each.get("model", usual), to_fit=True) for each in entries]
    taken: dict[tuple[str | None, str], bool] = {}
    for label, entry, model in zip(_labels(entries), entries, models, strict=True):
        cell = entry.get("cell", next(iter(cells)) if len(cells) == 1 else "")
        if cells and cell not in cells:
            raise InputError(f"{label}: key cell: {unknown_name('cell', cell, cells)}")
        top, of_cell, last, last_of_cell = (
            inherited(_normalise(each), model, models)
            for each in (study, cells.get(cell, {}), overrides, given_cells.get(cell, {}))
        )
        written = _statements(merge([top, of_cell, entry], model.table))
        for owner, level in ((None, top), (cell, of_cell)):
            for key, value in _statements(level).items():
                taken[owner, key] = written.get(key) == value or taken.get((owner, key), False)
        found.append(
            (label, cell, entry, merge([top, of_cell, entry, last, last_of_cell], model.table))
        )
    for name in given_cells.keys() - (named := dict.fromkeys(each[1] for each in found)).keys():
        raise InputError(
            f"{source} has no cell {name!r}, but {listing([repr(x) for x in named])}. State what "
            "belongs to one cell in its [cell.NAME] table."
        )
    lost = [owned for owned, holds in taken.items() if not holds]
    spectra = [Listed(*x, tuple(k for owner, k in lost if owner in (None, x[1]))) for x in found]
    share = {**study.get("share", {}), **overrides.get("share", {})}
    whole: dict[str, Any] = {**study, **overrides, "share": share}
    if given_cells:  # A comparison asks these tables which inputs belong to one cell.
        names = {*cells, *given_cells}
        whole["cell"] = {
            x: merge([cells.get(x, {}), given_cells.get(x, {})]) for x in sorted(names)
        }
    return cast(Options, whole), spectra


def _statements(level: Mapping[str, Any]) -> dict[str, Any]:
    """The values that a level of settings states, with each parameter under its own name."""
    tables = ("set", "free", "bounds")
    return {**{key: each for key, each in level.items() if key not in tables}, **level["set"]}


def _entry(item: object) -> Mapping[str, Any]:
    if isinstance(item, Spectrum):
        return {"spectrum": item}
    if isinstance(item, str | os.PathLike):
        return {"file": item}
    if isinstance(item, Mapping):
        return item
    raise InputError(
        f"Cannot fit a {type(item).__name__}. Give a file name or a Spectrum; make one with "
        "Spectrum(frequency, impedance) or Spectrum.from_dataframe(table)."
    )


def _load(path: Path, *, robust: bool) -> Study:
    """Read a study file. The paths in it are relative to its own folder."""
    try:
        written = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    study = validate(Study, parse_toml(written, str(path)), f"{path}: key ")
    if _SAVED_WITH_ALL_POINTS.match(written) and not robust and not study.get("robust"):
        study.setdefault("keep_all", True)
    levels: list[Any] = [study, *study.get("cell", {}).values(), *study.get("spectra", [])]
    for level in levels:
        for key in level.keys() & {"file", "polarization"}:
            level[key] = path.parent / level[key]
    return study


def _labels(entries: Sequence[Entry]) -> list[str]:
    """Each spectrum's name, or else its file's, numbered where several have the same."""

    def label(entry: Entry) -> str:
        origin = entry["spectrum"].source if "spectrum" in entry else entry.get("file", "")
        return entry.get("name") or Path(origin).stem or "spectrum"

    labels = [label(entry) for entry in entries]
    counts = Counter(labels)
    labels = [f"{each} {n}" if counts[each] > 1 else each for n, each in enumerate(labels, 1)]
    if len(set(labels)) < len(labels):
        raise InputError("Two spectra have the same name. Give each its own under the key name.")
    return labels


def _spectrum(label: str, entry: Entry, settings: Mapping[str, Any]) -> Spectrum:
    if ("file" in entry) == ("spectrum" in entry):
        raise InputError(f"{label}: give exactly one of the keys file and spectrum.")
    reading = {key: settings[key] for key in READING if key in settings}
    if "file" in entry:
        return io.read(entry["file"], **reading)
    if reading:
        raise InputError(f"{', '.join(reading)} applies to reading a file. Pass it to read().")
    return cast(Spectrum, entry["spectrum"])


def merge(
    levels: Sequence[Mapping[str, Any]], table: Mapping[str, Parameter] = PARAMETERS
) -> Settings:
    """Later levels win: over the same key, and over other ways of stating the same thing."""
    merged: dict[str, Any] = {"set": {}, "bounds": {}, "free": []}
    for level in map(_normalise, levels):
        fixed, free, bounds = level.pop("set"), level.pop("free", []), level.pop("bounds", {})
        for group in _ALTERNATIVES:
            if level.keys() & set(group):
                merged = {key: each for key, each in merged.items() if key not in group}
        if "lam" in fixed or "lam" in free:
            merged.pop("air_flow", None)
        released = [*free, *(["lam"] if "air_flow" in level else [])]
        merged |= level
        for name in _other_forms({*fixed, *free, *bounds}, table):
            merged["set"].pop(name, None)
            merged["bounds"].pop(name, None)
            merged["free"] = [each for each in merged["free"] if each != name]
        merged["set"] = {k: v for k, v in merged["set"].items() if k not in released} | fixed
        merged["free"] = [name for name in merged["free"] if name not in fixed] + free
        merged["bounds"] |= bounds
    return cast(Settings, merged)


def _other_forms(names: set[str], table: Mapping[str, Parameter]) -> set[str]:
    """The parameters that say what `names` do, per area in place of per volume or the reverse."""
    pairs = ({name, entry.replaces} for name, entry in table.items() if entry.replaces)
    return {name for pair in pairs if pair & names for name in pair - names}


def _normalise(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of one level, each under its own key. Contradictions within it are refused."""
    level = {key: each for key, each in given.items() if key in Settings.__annotations__}
    level["set"] = dict(level.get("set", {}))
    for name, key in _SETTABLE.items():
        if name in level["set"]:
            if key in level:
                raise InputError(f"{key} is given twice, once as {name} under set. Give it once.")
            level[key] = level["set"].pop(name)
    for group in _ALTERNATIVES:
        if len(stated := [key for key in group if key in level]) > 1:
            raise InputError(f"{' and '.join(stated)} are both given. Give only one of them.")
    if "air_flow" in level and ("lam" in level["set"] or "lam" in level.get("free", [])):
        raise InputError("air_flow sets lam, so lam cannot be set or freed too. Give only one.")
    for name in level["set"].keys() & set(level.get("free", [])):
        raise InputError(
            f"{name} is both set and freed. Give only one: start values are not needed, "
            f"and {name}=VALUE+-SD fits it with a prior."
        )
    return level
