"""Turning the workspace into a study to fit, and opening a study or an example in it."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cathodefit.app.form_fields import FIELDS, stated
from cathodefit.app.points import points_of
from cathodefit.app.workspace import USUAL_MODEL, DataFile, Sweep, Workspace, unique
from cathodefit.errors import InputError, naming
from cathodefit.io.toml_text import parse_toml
from cathodefit.models.registry import UNLOADED_MODEL, find_model
from cathodefit.study.experiments import list_spectra
from cathodefit.study.options import READING, Study, validate

Finder = Callable[[str], tuple[str, bytes]]
"""From a path as a study writes it, to the name and the content of an uploaded file."""
_PASSED_ON = ("noise", "robust", "cross_check", "seed", "max_steps", "share")
"""The options of a study that the page has no control for, and passes on."""
EXAMPLES = {
    "One simulated spectrum": "",
    "A simulated cell at four currents": "four_currents.toml",
    "Two simulated cells, with nitrogen": "two_loadings.toml",
}
"""The study file of each shipped example, by its title. The first has `_DEMO` instead."""
_DEMO = {
    "model": USUAL_MODEL, "area": "25cm2", "voltage": "0.838V", "temperature": "80degC",
    "pressure": "1atm", "spectra": [{"file": "simulated_demo.csv"}],
}  # fmt: skip


def study_of(
    workspace: Workspace, sweeps: Sequence[Sweep], folder: Path
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The spectra and the options to call `fit` or `compare` with. The files go to `folder`."""
    folder.mkdir(parents=True)
    copies: dict[DataFile, Path] = {}

    def copy(file: DataFile) -> str:
        if file not in copies:
            taken = [each.name for each in copies.values()]
            copies[file] = folder / unique(file.path.name, taken, "{number}_{name}")
            shutil.copyfile(file.path, copies[file])
        return str(copies[file])

    options = {key: each for sweep in sweeps for key, each in sweep.study_options.items()}
    options |= {"model": workspace.model, "sample": workspace.sample}
    if len(sweeps) == 1:
        options.pop("share", None)
    # keep_all holds for a whole fit, so the others' automatic choice has to be spelt out.
    if by_hand := any(each.by_hand for each in sweeps):
        options.pop("robust", None)
        options["keep_all"] = True
    entries = []
    for sweep in sweeps:
        entry = {"name": sweep.name, "file": copy(sweep.file), **workspace.settings_of(sweep)}
        entry |= sweep.file.reading
        if by_hand and not sweep.by_hand:
            entry |= points_of(workspace, sweep).as_settings()
        if sweep.curve and "polarization" in entry:
            entry["polarization"] = copy(sweep.curve)
        if sweep.number > 1 or len(workspace.sweeps_of(sweep.file)) > 1:
            entry["sweep"] = sweep.number
        entries.append(
            entry | {k: x for k, x in (("cell", sweep.cell), ("model", sweep.model)) if x}
        )
    return entries, options


def open_study(workspace: Workspace, written: Mapping[str, Any], find: Finder) -> list[Sweep]:
    """Load a study's spectra with their settings, tick those alone, and return them.

    No path of the study is ever opened: `find` picks each file from among the uploads.
    """
    study = validate(Study, written, "key ")
    common = {key: each for key, each in study.items() if key not in ("format", "spectra")}
    options, listed = list_spectra(study.get("spectra", []), common)
    # All files are looked for first, so that a study that is refused changes nothing.
    if not all("file" in each.entry for each in listed):
        raise InputError("A spectrum names no file.", 'Give each its key file = "...".')
    named = [path for x in listed for path in (x.entry["file"], x.settings.get("polarization"))]
    found = {str(path): find(str(path)) for path in named if path is not None}
    usual = find_model(options.get("model"))
    sweeps: list[Sweep] = []
    for label, cell, entry, merged, _ in listed:
        settings: dict[str, Any] = {key: x for key, x in merged.items() if x not in ({}, [])}
        reading = {key: settings.pop(key) for key in READING if key in settings}
        number, curve = reading.pop("sweep", None), settings.pop("polarization", None)
        of_curve = (
            {"columns": settings.pop("curve_columns")} if "curve_columns" in settings else None
        )
        sweep = _sweep(workspace, workspace.add(*found[str(entry["file"])], reading), number)
        # The study may list it twice. And other conditions that were typed for it must stay.
        if sweep in sweeps or _would_lose(sweep, replace(sweep, settings=settings)):
            workspace.sweeps.append(sweep := replace(sweep))
        sweep.name = unique(label, {x.name for x in workspace.sweeps if x is not sweep})
        sweep.cell, sweep.settings, sweep.by_hand = cell, settings, options.get("keep_all", False)
        sweep.borrowed = frozenset()
        sweep.model = entry.get("model", "" if usual.loaded else UNLOADED_MODEL)
        sweep.curve = workspace.add(*found[str(curve)], of_curve) if curve else None
        sweep.study_options = {k: x for k, x in options.items() if k in _PASSED_ON and x != {}}
        sweeps.append(sweep)
    # The order matters: a comparison refers everything to its first cell.
    workspace.sweeps = sweeps + [each for each in workspace.sweeps if each not in sweeps]
    workspace.page, workspace.reference = 1, None
    for each in workspace.sweeps:
        each.ticked = each in sweeps
    workspace.model = usual.name if usual.loaded else workspace.model
    workspace.sample = options.get("sample", True)
    workspace.selected, workspace.tab = sweeps[0], "cells" if len(sweeps) > 1 else "spectrum"
    workspace.edition += 1
    return sweeps


def open_example(workspace: Workspace, home: Path, title: str) -> None:
    """Load one of the `EXAMPLES` from their folder."""
    file = EXAMPLES[title]
    study = parse_toml((home / file).read_bytes(), file) if file else _DEMO
    open_study(workspace, study, lambda name: (name, (home / name).read_bytes()))
    workspace.messages = []


def _would_lose(sweep: Sweep, opened: Sweep) -> bool:
    """Would the `opened` study replace or clear a field that the user has filled in?"""
    return any(stated(sweep, key) not in ("", stated(opened, key)) for key in FIELDS)


def _sweep(workspace: Workspace, file: DataFile, number: int | None) -> Sweep:
    own = {each.number: each for each in reversed(workspace.sweeps_of(file))}
    if not own:
        with naming(file.name):
            raise file.error or InputError("It holds no spectrum.", "Name another file.")
    if (number or len(own) > 1) and number not in own:
        raise InputError(
            f"{file.name} has sweeps 1 to {len(own)}.", "Name one under the key sweep."
        )
    return own[number or 1]
