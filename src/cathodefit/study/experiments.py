"""From a study, a file or a list of spectra to experiments: each spectrum with its settings."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from cathodefit import io
from cathodefit.conditions import CONDITIONS, with_role
from cathodefit.display import listing
from cathodefit.errors import InputError, Notice, naming, unknown_name
from cathodefit.io.toml_text import parse_toml
from cathodefit.models.model import Model
from cathodefit.models.registry import find_model
from cathodefit.phrases import Option, phrase
from cathodefit.spectrum import Spectrum
from cathodefit.study.inheritance import inherited, merge, normalised
from cathodefit.study.options import READING, Entry, Options, Settings, Study, validate
from cathodefit.study.saved_inputs import changed_files

Single = Spectrum | str | os.PathLike[str]
Source = Single | Sequence[Single | Entry]
"""A spectrum, a file, a study file, or a list of spectra to fit together."""

_TWO_NUMBERS = re.compile(r"([1-9]\d*),([1-9]\d*)")
_SAVED = re.compile(rb"# (Run|Repeat the fit with) `cathodefit \w+` on this file")
"""The first line of a study that was saved with a result."""
_SAVED_WITH_ALL_POINTS = re.compile(rb"# Repeat the fit with `cathodefit \w+` on this file")
"""The first line of a study that release d2f4c0d saved. Its fits used every point."""


@dataclass(frozen=True)
class Selection:
    """Which points to fit. Indices count those from fmin to fmax, from the lowest frequency.

    Attributes
    ----------
    band
        The range that is left once unusable ends are cut off.
    masked, outliers
        The points that the user left out, and those that disagree with their neighbours.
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

    Attributes
    ----------
    label, cell
        The names of the spectrum and of its cell. The cell's may be empty.
    file
        Where it was read from; None if it was given from memory.
    overridden
        Settings of the study or of its cell that have no effect, because every spectrum that they
        apply to states another value.
    warnings
        What else is amiss in the study that lists it.
    """

    label: str
    cell: str
    spectrum: Spectrum
    settings: Settings
    model: Model
    file: str | None = None
    selection: Selection = field(default_factory=Selection)
    overridden: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()


class UnreadExperiment(NamedTuple):
    """An `Experiment` before its file is read."""

    label: str
    cell: str
    entry: Entry
    settings: Settings
    overridden: tuple[str, ...]


def read_experiments(source: Source, given: Mapping[str, Any]) -> tuple[Options, list[Experiment]]:
    """Read the spectra, and return the options of the whole fit and an experiment for each.

    The options that are `given` beside a study file win over everything in it.
    """
    options, listed = list_spectra(source, given)
    experiments, warnings = [], tuple(study_warnings(source, given, options, listed))
    for label, cell, entry, settings, overridden in listed:
        file = os.fspath(entry["file"]) if "file" in entry else None
        spectrum = _spectrum(label, entry, settings)
        model = find_model(entry.get("model", options.get("model")), to_fit=True)
        if model.stated:
            settings = merge([{"set": model.stated}, settings], model.table)
        experiments.append(
            Experiment(
                label,
                cell,
                spectrum,
                settings,
                model,
                file,
                overridden=overridden,
                warnings=warnings,
            )
        )
    if all(each.model is not find_model(options.get("model")) for each in experiments):
        # Every spectrum names its own model, so the fit is named after one that is in use.
        options["model"] = max(experiments, key=lambda each: each.model.loaded).model.name
    return options, [_with_priors_of_its_cell(each, experiments) for each in experiments]


def _with_priors_of_its_cell(
    experiment: Experiment, experiments: Sequence[Experiment]
) -> Experiment:
    """Give a spectrum on nitrogen the `priors` of its cell's spectra under load.

    They can share a parameter only if its prior is the same in all of them.
    """
    loaded = next((x for x in experiments if x.model.loaded and x.cell == experiment.cell), None)
    if experiment.model.loaded or not loaded or "priors" in experiment.settings:
        return experiment
    priors = loaded.settings.get("priors", loaded.model.priors)
    return replace(experiment, settings=cast(Settings, {**experiment.settings, "priors": priors}))


def list_spectra(
    source: Source, given: Mapping[str, Any]
) -> tuple[Options, list[UnreadExperiment]]:
    """Each spectrum's label, cell, entry and settings, without reading it."""
    options = validate(Options, given)
    if path := study_file(source):
        study, overrides = _load(path, robust=options.get("robust", False)), options
    else:
        listed = source if isinstance(source, list | tuple) else [source]
        study = validate(Study, {**options, "spectra": [_entry(each) for each in listed]})
        overrides = Options()
    entries, cells = study.get("spectra", []), study.get("cell", {})
    given_cells = overrides.get("cell") or {}
    if not entries:
        raise InputError(
            "The study lists no spectra.", 'Add a [[spectra]] table with file = "...".'
        )
    _refuse_two_values(options, entries)
    usual = overrides.get("model", study.get("model"))
    if "model" in overrides:
        entries = [_following(find_model(usual, to_fit=True), each, study) for each in entries]
    found, models = [], [find_model(each.get("model", usual), to_fit=True) for each in entries]
    # By cell (None for the study) and key: whether any spectrum takes the value stated there.
    taken: dict[tuple[str | None, str], bool] = {}
    for label, entry, model in zip(_labels(entries), entries, models, strict=True):
        cell = entry.get("cell", next(iter(cells)) if len(cells) == 1 else "")
        if cells and cell not in cells:
            error = unknown_name("cell", cell, cells)
            raise InputError(phrase("key cell: {}", error.cause), error.remedy, subject=[label])
        of_study, of_cell, override, cell_override = (
            inherited(normalised(each), model, models)
            for each in (study, cells.get(cell, {}), overrides, given_cells.get(cell, {}))
        )
        written = _statements(merge([of_study, of_cell, entry], model.table))
        for owner, level in ((None, of_study), (cell, of_cell)):
            for key, value in _statements(level).items():
                taken[owner, key] = written.get(key) == value or taken.get((owner, key), False)
        settings = merge([of_study, of_cell, entry, override, cell_override], model.table)
        found.append((label, cell, entry, settings))
    for name in given_cells.keys() - (named := dict.fromkeys(each[1] for each in found)).keys():
        raise InputError(
            f"{source} has no cell {name!r}, but {listing([repr(x) for x in named])}.",
            "State what belongs to one cell in its [cell.NAME] table.",
        )
    lost = [owned for owned, holds in taken.items() if not holds]
    spectra = [
        UnreadExperiment(*x, tuple(k for owner, k in lost if owner in (None, x[1]))) for x in found
    ]
    share = {**study.get("share", {}), **overrides.get("share", {})}
    whole: dict[str, Any] = {**study, **overrides, "share": share}
    if given_cells:  # A comparison asks these tables which inputs belong to one cell.
        names = {*cells, *given_cells}
        whole["cell"] = {
            x: merge([cells.get(x, {}), given_cells.get(x, {})]) for x in sorted(names)
        }
    return cast(Options, whole), spectra


def study_file(source: object) -> Path | None:
    """The path of the source if it is a study file, and None if it is anything else."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml":
        return Path(source)
    return None


def _refuse_two_values(options: Options, entries: Sequence[Entry]) -> None:
    """For two spectra or two cells, `10,20` may be a value for each as well as a decimal comma."""
    if 2 not in (len(entries), len({each.get("cell") for each in entries})):
        return
    stated: dict[str, Any] = {**options, **options.get("set", {})}
    for key in stated.keys() & {*CONDITIONS, *options.get("set", {})} - {"polarization"}:
        if found := _TWO_NUMBERS.match(str(stated[key])):
            raise InputError(
                f"{key} = {stated[key]} may be one value with a decimal comma, or two.",
                f"For one value write {found[1]}.{found[2]}. State two values for each spectrum "
                "or cell on its own, as in a study file.",
            )


def _following(wanted: Model, entry: Entry, study: Study) -> Entry:
    """A model that is given beside a study wins over a spectrum's own, if it can fit that spectrum.

    It cannot fit one on nitrogen or with parts subtracted, nor take a parameter that it lacks.
    """
    if "model" not in entry:
        return entry
    own = find_model(entry["model"], to_fit=True)
    cells = study.get("cell", {}).values()
    settings = merge([study, *cells, entry], own.table)
    named = {*settings["set"], *settings["free"], *settings["bounds"], *study.get("share", {})}
    named |= {CONDITIONS[key].parameter for key in settings.keys() & with_role("geometry")}
    same_kind = (own.loaded, own.whole) == (wanted.loaded, wanted.whole)
    if not same_kind or any(own.takes(name) and not wanted.takes(name) for name in named):
        return entry
    return cast(Entry, {key: each for key, each in entry.items() if key != "model"})


def study_warnings(
    source: Source, given: Mapping[str, Any], options: Options, listed: Sequence[UnreadExperiment]
) -> Iterator[Notice]:
    """Warn of slips in the study itself, from the arguments and the result of `list_spectra`."""
    used = {each.cell for each in listed}
    if unused := [name for name in options.get("cell", {}) if name not in used]:
        yield Notice(
            "unused-cell",
            f"No spectrum belongs to the cell {listing(unused, 'or')}, so what the study states "
            "for it has no effect.",
            "Give its spectra the key cell, or remove its table.",
            detail="If they stand under another cell, two cells have been fitted as one.",
        )
    path, usual = study_file(source), find_model(options.get("model"))
    models = {each.label: find_model(each.entry.get("model", usual)) for each in listed}
    own = [label for label, model in models.items() if model.loaded and model is not usual]
    if own and path and given.get("model"):
        yield Notice(
            "overridden",
            phrase(
                "{} has no effect on {}, which that model cannot fit as the study states it.",
                Option("model", usual.name),
                listing(own),
            ),
            "Change the key model there, and remove the parameters that it lacks.",
        )
    elif own and "model" not in options and usual in models.values():
        yield Notice(
            "partly-stated",
            f"The model is stated for {listing(own)}, but is assumed to be {usual.name} for "
            "the others.",
            "State the model at the top of the study too, above the first table.",
        )
    if path and _SAVED.match(path.read_bytes()):
        yield from changed_files(path, {x.label: {**x.settings, **x.entry} for x in listed})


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
        f"Cannot fit a {type(item).__name__}.",
        "Give a file name or a Spectrum; make one with Spectrum(frequency, impedance) or "
        "Spectrum.from_dataframe(table).",
    )


def _load(path: Path, *, robust: bool) -> Study:
    """Read a study file. The paths in it are relative to its own folder."""
    try:
        written = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from error
    table = parse_toml(written, str(path))
    with naming(path):
        study = validate(Study, table, "key ")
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
        raise InputError("Two spectra have the same name.", "Give each its own under the key name.")
    return labels


def _spectrum(label: str, entry: Entry, settings: Mapping[str, Any]) -> Spectrum:
    if ("file" in entry) == ("spectrum" in entry):
        raise InputError("give exactly one of the keys file and spectrum.", subject=[label])
    reading = {key: settings[key] for key in READING if key in settings}
    if "file" in entry:
        return io.read(entry["file"], **reading)
    if reading:
        raise InputError(f"{', '.join(reading)} applies to reading a file.", "Pass it to read().")
    return cast(Spectrum, entry["spectrum"])
