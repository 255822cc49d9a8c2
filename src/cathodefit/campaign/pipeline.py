"""The whole batch: from files to a result for each spectrum, a summary and a page of trends."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from cathodefit.answers import storage
from cathodefit.campaign import notices, store
from cathodefit.campaign.finding import natural
from cathodefit.campaign.headings import FILE_TIME, UNITS, rename, split
from cathodefit.campaign.items import Campaign, prepare
from cathodefit.campaign.summary import Row, label_column, summary_csv
from cathodefit.campaign.trends_page import trends_page
from cathodefit.campaign.work import Task, as_failure, work
from cathodefit.campaign.workers import run_tasks
from cathodefit.display import terminal_page
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.files import ELSEWHERE, InUseError, clear_scratch
from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.models.registry import CUSTOM, all_parameters, find_model
from cathodefit.phrases import phrase
from cathodefit.report.folder import FITS, SUMMARY, TRENDS, Folder, replaced_result
from cathodefit.report.lock import locked
from cathodefit.study.options import READING, Options

if TYPE_CHECKING:
    import pandas as pd

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Batch:
    """How a batch ended: the numbers of spectra `fitted` now, `reused` and `failed`.

    `columns` says which were settings and which labels, and `assumptions` what was not given.
    """

    fitted: int
    reused: int
    failed: int
    warnings: tuple[Notice, ...]
    _summary: bytes = field(repr=False)
    columns: tuple[Notice, ...] = ()
    assumptions: tuple[Notice, ...] = ()
    _labels: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False, compare=False)

    def summary(self) -> pd.DataFrame:
        """The content of summary.csv, with each label as it was given."""
        import pandas as pd

        content = io.BytesIO(self._summary)
        table = pd.read_csv(content, dtype={"file": str}, keep_default_na=False, na_values=[""])
        # The labels follow file, sweep and status. Their headings may have been escaped.
        for heading, texts in zip(table.columns[3:], self._labels.values(), strict=False):
            table[heading] = label_column(texts)
        return table.rename(columns=dict(zip(table.columns[3:], self._labels, strict=False)))

    def __str__(self) -> str:
        counts = f"{self.fitted} fitted, {self.reused} already finished, {self.failed} failed"
        kinds = {"Columns": self.columns, "Assumed": self.assumptions, "Warnings": self.warnings}
        return terminal_page(counts, [], ((k, [x.message for x in kinds[k]]) for k in kinds))


def batch(
    sources: File | Sequence[File],
    out: File,
    *,
    pattern: str | None = None,
    conditions: File | None = None,
    headings: Mapping[str, str] | None = None,
    against: str | Sequence[str] = (),
    group: str | None = None,
    reports: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Batch:
    """Fit each spectrum alone, and write its result, summary.csv and trends.html to `out`.

    What an earlier run finished there, from the same bytes and settings, is not fitted again, even
    if the files have been moved since.

    Parameters
    ----------
    sources
        Files, folders and globs, or one study file. Every sweep of a file is fitted.
    out
        The output folder. Each spectrum gets a folder of its own under its `fits`.
    pattern
        Takes conditions from the file names, like ``"*_{current}A_{hours}h"``.
    conditions
        A CSV table of conditions, with a `file` column.
    headings
        Reads a column or a field as if it had another heading: ``{"BP": "pressure (bar)"}``.
    against
        The columns to plot the trends against. By default the first two conditions that vary.
    group
        The column to colour the trends by. By default another that varies, the load first.
    reports
        Write each spectrum's full report too.
    jobs
        The number of local processes. By default one for each core.
    scheduler
        Instead of `jobs`, the address of a dask scheduler, like ``"tcp://HOST:8786"``.
    progress
        Called with the stage, the spectra done and the spectra known of so far.
    **options
        Those of `fit`, for all spectra. The pattern and then the table override them.

    Returns
    -------
    Batch
        The counts and the warnings. Its `summary()` is summary.csv as a pandas table.

    Raises
    ------
    InputError
        If the input as a whole is unusable, no spectrum at all could be fitted, another run is
        writing in `out`, or the summary is open in Excel. An earlier run's output then stays.
    """
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    if not all(isinstance(each, str | os.PathLike) for each in listed):
        raise InputError(
            "batch takes the names of files.", "Write spectra out with write_csv first."
        )
    with locked(Path(out)):
        folder = _output_folder(Path(out))
        campaign = prepare(
            [os.fspath(each) for each in listed], folder.path, options, pattern=pattern,
            conditions=None if conditions is None else Path(conditions), headings=headings,
            reports=reports,
        )  # fmt: skip
        fit_all = partial(_run, campaign, folder, jobs, scheduler, progress)
        return _batch(campaign, folder, against, group, fit_all)


def _batch(
    campaign: Campaign, folder: Folder, against: str | Sequence[str], group: str | None,
    fit_all: Callable[[], tuple[list[Row], int]],
) -> Batch:  # fmt: skip
    """Check what the trends ask for, call `fit_all`, and write the summary and the trends."""
    model = find_model(campaign.options.get("model"), to_fit=True).name
    if model.startswith(CUSTOM):
        raise InputError("batch takes built-in models only.", "Call cathodefit.fit for each file.")
    for each in campaign.fields:
        if each.is_label and find_model(model).takes(each.name):
            other = phrase("Choose another name with {}.", rename(each.heading, "NAME"))
            raise InputError(f"{each.name!r} is a parameter of {model}, and so no label.", other)
    # A column can be named as the table heads it.
    names = {}
    for each in campaign.fields:
        names[each.heading] = names["{} ({})".format(*split(each.heading))] = each.name
    axes = [names.get(x, x) for x in ([against] if isinstance(against, str) else against)]
    group = group and names.get(group, group)
    units = dict.fromkeys(campaign.labels, "") | {FILE_TIME: "s"} | UNITS
    for name in (*axes, *([group] if group else [])):
        if name not in (known := (*units, "file", "sweep", "rms_residual", *all_parameters())):
            raise unknown_name("column", name, known)

    earlier = b""
    with suppress(OSError):
        earlier = (folder.path / SUMMARY).read_bytes()
    rows, reused = fit_all()
    rows.sort(key=lambda row: (natural(row.file), row.sweep or 0, str(row.conditions.get("name"))))
    failed = sum(bool(row.failure) for row in rows)
    # If all failed, write a summary only if it replaces none, and no option can be the cause.
    to_blame = any(row.sweep for row in rows) or campaign.options.keys() & set(READING)
    if failed == len(rows) and (earlier or to_blame):
        reasons = notices.commonest_reasons(rows)
        raise InputError("No spectrum could be fitted, so nothing was written.", reasons)
    warnings = (*campaign.notices, *notices.unused(campaign.fields))
    columns = tuple(notices.columns(campaign.fields, campaign.labels))
    assumptions = tuple(notices.assumptions(rows))
    summary = summary_csv(rows, list(units), model)
    page = trends_page(
        rows, units, model, axes, group, warnings, reports=campaign.reports,
        notes=columns + assumptions,
    )  # fmt: skip
    try:
        folder.write({SUMMARY: summary, TRENDS: page})
    except InUseError as error:
        remedy = "Close it and run the command again: what is finished is kept."
        raise InputError(error.cause, remedy) from error
    for path in (folder.path / FITS).glob("*"):
        clear_scratch(path)
    if failed == len(rows):
        where, reasons = folder.path / SUMMARY, notices.commonest_reasons(rows)
        raise InputError(f"No spectrum could be fitted; {where} has each reason.", reasons)
    warnings += (*notices.trouble(rows), *notices.replacements(rows, earlier, summary))
    texts = {x: [str(row.conditions.get(x, "")) for row in rows] for x in campaign.labels}
    labels = {name: column for name, column in texts.items() if any(column)}
    fitted = len(rows) - failed - reused
    return Batch(fitted, reused, failed, warnings, summary, columns, assumptions, labels)


def _output_folder(out: Path) -> Folder:
    """Raise before any fit if the batch could not be written there."""
    folder = Folder(out)
    folder.check([SUMMARY, TRENDS])
    Folder(out / FITS)
    if os.path.lexists(out / storage.RESULT) or folder.contents() - {SUMMARY, TRENDS}:
        raise InputError(f"{out} holds the result of a fit.", ELSEWHERE)
    folder.check_closed()
    return folder


def _run(
    campaign: Campaign, folder: Folder, jobs: int | None, scheduler: str | None,
    progress: Progress | None,
) -> tuple[list[Row], int]:  # fmt: skip
    """Fit what is unfinished. Returns all rows, in any order, and how many were reused."""
    rows: list[Row] = []
    expected, reused = len(campaign.inputs), 0

    def add(row: Row) -> None:
        rows.append(row)
        if progress:
            progress("fitting", len(rows), expected)

    def unfinished() -> Iterator[tuple[Row, Task]]:
        nonlocal expected, reused
        for given in campaign.inputs:
            items = list(campaign.items(given))
            expected += len(items) - 1
            for row, task in items:
                try:
                    if task and (result := store.finished(task)):
                        row, task, reused = store.completed(row, task, result), None, reused + 1
                except InputError as error:
                    row, task = replace(row, failure=as_failure(error)), None
                if task:
                    yield row, task
                else:
                    add(row)

    @cache
    def remove_summary() -> None:
        """An earlier summary would not describe the results that a killed run leaves."""
        folder.mark_incomplete()
        with suppress(InUseError):  # It has been opened since the start. The fits go on.
            folder.write({}, complete=False)

    def stored(row: Row, task: Task, files: Mapping[str, bytes]) -> Row:
        try:
            remove_summary()
            row = replace(row, replaced=replaced_result(task.folder, files[storage.RESULT]))
            return store.completed(row, task, store.store(task, files))
        except InputError as error:
            return replace(row, failure=as_failure(error))

    with closing(run_tasks(work, unfinished(), jobs, scheduler)) as answers:
        for row, task, answer in answers:
            if isinstance(answer, InputError | Notice):
                add(replace(row, failure=answer))
            else:
                add(stored(row, task, answer))
    return rows, reused
