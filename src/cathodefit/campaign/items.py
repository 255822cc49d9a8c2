"""From the inputs of a batch to its spectra, read one file at a time."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from cathodefit import io
from cathodefit.campaign.finding import find_files
from cathodefit.campaign.headings import NEED_UNITS, UNITS, Field, rename
from cathodefit.campaign.homes import Origin, find_homes
from cathodefit.campaign.pattern import Pattern
from cathodefit.campaign.row_settings import Labels, condition_columns, interpret, labels_of
from cathodefit.campaign.summary import Row
from cathodefit.campaign.table import Table
from cathodefit.campaign.work import Task, as_failure
from cathodefit.errors import InputError, Notice, naming, unknown_name
from cathodefit.io.source import load
from cathodefit.models.registry import find_model
from cathodefit.phrases import phrase
from cathodefit.report.folder import FITS
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment, list_spectra, study_warnings
from cathodefit.study.inheritance import merge
from cathodefit.study.options import READING, Options, Settings, validate
from cathodefit.study.provenance import record_provenance
from cathodefit.study.typed_values import to_uncertain

_JOINT = ("share", "cell")
"""Options that only a joint fit has."""

Item = tuple[Row, Task | None]


class Input(NamedTuple):
    """A file and its settings. In a study, it also has a name and may have a cell."""

    file: Path
    settings: Settings
    name: str = ""
    cell: str = ""
    model: str = ""


@dataclass(frozen=True)
class Campaign:
    """Everything that decides the results of a batch."""

    inputs: Sequence[Input]
    options: Options
    out: Path
    pattern: Pattern | None
    table: Table | None
    reports: bool
    notices: Sequence[Notice]
    homes: Mapping[Origin, str]

    @property
    def fields(self) -> list[Field]:
        return [self._usable(each) for by in (self.pattern, self.table) if by for each in by.fields]

    def _usable(self, field: Field) -> Field:
        """A loosely spelt `set.NAME` stays a label if the model has no such parameter."""
        name, model = field.name.removeprefix("set."), find_model(self.options.get("model"))
        is_idle = field.tentative and name != field.name and not model.takes(name)
        return field.as_label() if is_idle else field

    @property
    def labels(self) -> list[str]:
        """The names of the columns that only label the spectra."""
        own = [key for key in ("name", "cell") if any(getattr(each, key) for each in self.inputs)]
        return list(dict.fromkeys([*own, *(each.name for each in self.fields if each.is_label)]))

    def items(self, given: Input) -> Iterator[Item]:
        """A row for each sweep, with the task that will complete it unless it has failed."""
        settings: Mapping[str, Any] = given.settings
        row = Row(given.file.as_posix(), settings.get("sweep"), {})
        try:
            if os.path.isdir(given.file) and not os.access(given.file, os.R_OK):
                raise InputError("Cannot look into this folder.", "Check its permissions.")
            # Taken first, so that a file that changes meanwhile is fitted again by the next run.
            with naming(given.file):
                digest = hashlib.sha256(load(given.file).data).hexdigest()
            reading = {key: settings[key] for key in READING if key in settings}
            if row.sweep:
                spectra = {row.sweep: io.read(given.file, **reading)}
            else:
                spectra = dict(enumerate(io.read_all(given.file, **reading), start=1))
        except Exception as error:
            failure = as_failure(error, given.file)
            yield replace(row, conditions=self._labels(given, row.sweep), failure=failure), None
            return
        several = len(spectra) > 1
        for sweep, spectrum in spectra.items():
            own: Settings = {**given.settings, "sweep": sweep} if several else given.settings
            row = replace(row, sweep=sweep, one_of_several="sweep" in own)
            yield self._item(given._replace(settings=own), row, spectrum, digest)

    def _item(self, given: Input, row: Row, spectrum: Spectrum, digest: str) -> Item:
        """Add the pattern's settings and then the table's, which win over those before them."""
        labels = self._labels(given, row.sweep)
        try:
            stated = list(self._stated(given, row.sweep))
            layers = [validate(Settings, interpret(each)[0]) for each in stated]
            settings = merge([given.settings, *layers])
            if "voltage" in settings and settings.get("cells", spectrum.cells or 1) > 1:
                _refuse_cell_voltage(self.fields)
            row = replace(row, conditions=labels | condition_columns(settings, spectrum))
            task = self._task(given._replace(settings=settings), row.sweep or 1, spectrum, digest)
        except InputError as error:
            conditions = row.conditions or labels
            return replace(row, conditions=conditions, failure=as_failure(error)), None
        return row, task

    def _stated(self, given: Input, sweep: int | None) -> Iterator[dict[Field, str]]:
        if self.pattern:
            row = self.pattern.read(given.file)
            yield {self._usable(each): text for each, text in row.items()}
        if self.table:
            row = self.table.read(given.file, sweep)
            yield {self._usable(each): text for each, text in row.items()}

    def _labels(self, given: Input, sweep: int | None) -> Labels:
        """The labels that can be read without an error, so that a failed row has them too."""
        labels: Labels = {key: x for key in ("name", "cell") if (x := getattr(given, key))}
        with suppress(InputError):
            for stated in self._stated(given, sweep):
                labels |= labels_of(stated)
        return labels

    def _task(self, given: Input, sweep: int, spectrum: Spectrum, digest: str) -> Task:
        """The provenance is recorded before the fit, since it says what can be reused."""
        file, settings = os.path.abspath(given.file), given.settings
        known, curve = {file: digest}, None
        if "polarization" in settings:
            with naming(path := Path(os.path.abspath(settings["polarization"]))):
                curve = load(path).data
            known[str(path)] = hashlib.sha256(curve).hexdigest()
        origin = Origin(given.file, given.name)
        label = origin.label + f" sweep {sweep}" * ("sweep" in settings)
        model = find_model(given.model or self.options.get("model"), to_fit=True)
        experiment = Experiment(label, "", spectrum, settings, model, file)
        provenance = record_provenance([], self.options, [experiment], known)
        folder = Path(os.path.abspath(self.out), FITS, f"{self.homes[origin]}-{sweep}")
        in_table = self.table.filled if self.table else frozenset()
        return Task(spectrum, provenance, curve, folder, self.reports, in_table)


def prepare(
    sources: Sequence[str], out: Path, given: Mapping[str, Any], *,
    pattern: str | None, conditions: Path | None, reports: bool,
    headings: Mapping[str, str] | None = None,
) -> Campaign:  # fmt: skip
    """Find the files, and read the pattern and the table. The arguments are those of `batch`.

    This raises for what makes the input as a whole unusable. A fault of one spectrum shows only
    in `Campaign.items`, as a failed row.
    """
    if len(sources) == 1 and Path(sources[0]).suffix.lower() == ".toml":
        options, inputs, notices = _study(sources[0], given)
    elif any(Path(each).suffix.lower() == ".toml" for each in sources):
        raise InputError("A study file must be the only input.", "Give it alone, or leave it out.")
    else:
        options = validate(Options, given)
        if options.keys() & set(_JOINT):
            remedy = "Leave share and cell out, or use fit."
            raise InputError("batch fits each spectrum alone.", remedy)
        others = [Path(each) for each in (conditions, options.get("polarization")) if each]
        files, notices = find_files(sources, out, others)
        settings = merge([options])
        inputs = [Input(file, settings) for file in files]
    # A mistyped option is refused even if a table overrides it for some of the spectra.
    typed: Mapping[str, Any] = merge([validate(Options, given)])
    for name, unit in UNITS.items():
        if name in typed:
            to_uncertain(name, typed[name], unit, example=NEED_UNITS.get(name))
    if options.get("share"):
        message = "Each spectrum was fitted alone, so the study's share table had no effect."
        notices.append(Notice("not-shared", message))
    files = [each.file for each in inputs]
    named = None if pattern is None else Pattern(pattern, headings)
    if named and not any(map(named.matches, files)):
        raise InputError(
            phrase("No file's name fits {pattern} {}; one is {}.", pattern, files[0].name),
            "The pattern must cover the whole name, with or without its extension: write * for "
            "the rest.",
        )
    table = Table(conditions, files, headings) if conditions else None
    known = [x.heading for x in named.fields] if named else []
    known += table.headings if table else []
    if headings and not known:
        cause = phrase("{heading} renames a column or a field.")
        raise InputError(cause, phrase("Give {conditions} or {pattern} too."))
    for heading in set(headings or ()) - set(known):
        raise unknown_name("heading", heading, known)
    whole = cast(Options, {key: each for key, each in options.items() if key not in _JOINT})
    notices += table.notices if table else []
    homes = find_homes([Origin(each.file, each.name) for each in inputs], out)
    return Campaign(inputs, whole, out, named, table, reports, notices, homes)


def _refuse_cell_voltage(fields: Sequence[Field]) -> None:
    for each in fields:
        if each.name == "voltage" and each.inferred and "cell" in each.heading.lower():
            whole = rename(each.heading, f"voltage ({each.unit or 'V'})")
            label = rename(each.heading, "NAME")
            raise InputError(
                f"{each.heading} may be of one cell, but a stack's fit needs the whole voltage.",
                phrase("Give {} if it is that, or {} for a label.", whole, label),
            )


def _study(file: str, given: Mapping[str, Any]) -> tuple[Options, list[Input], list[Notice]]:
    options, listed = list_spectra(file, given)
    inputs = []
    for label, cell, entry, settings, _ in listed:
        if "file" not in entry:
            raise InputError(f"{label} has no file.", "Give it the key file.", subject=[file])
        inputs.append(Input(Path(entry["file"]), settings, label, cell, entry.get("model", "")))
    return options, inputs, list(study_warnings(file, given, options, listed))
