"""The whole batch: from files to a result for each spectrum, a summary and a page of trends."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from cathodefit.display import bullets
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.inference.sampling import Progress
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import model_spec
from cathodefit.report.trends import trends_page
from cathodefit.report.trends_table import Row, by_warning, summary_csv
from cathodefit.workflow import storage
from cathodefit.workflow.batch import store
from cathodefit.workflow.batch.conditions import FILE_TIME, UNITS
from cathodefit.workflow.batch.finding import natural
from cathodefit.workflow.batch.items import FITS, Campaign, prepare
from cathodefit.workflow.batch.work import Task, work
from cathodefit.workflow.batch.workers import Workers, start_workers
from cathodefit.workflow.folder import Folder
from cathodefit.workflow.options import Options

if TYPE_CHECKING:
    import pandas as pd

SUMMARY, TRENDS = "summary.csv", "trends.html"
_LISTED_FAILURES = 10

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Batch:
    """How a batch ended: the numbers of spectra `fitted` now, `reused` and `failed`."""

    fitted: int
    reused: int
    failed: int
    warnings: tuple[Notice, ...]
    _summary: bytes = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """The content of summary.csv."""
        import pandas as pd

        return pd.read_csv(io.BytesIO(self._summary))

    def __str__(self) -> str:
        counts = f"{self.fitted} fitted, {self.reused} already finished, {self.failed} failed"
        return bullets(counts, (each.message for each in self.warnings))


def batch(
    sources: File | Sequence[File],
    out: File,
    *,
    pattern: str | None = None,
    conditions: File | None = None,
    against: str | Sequence[str] = (),
    group: str | None = None,
    reports: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Batch:
    """Fit each spectrum alone, and write its result, summary.csv and trends.html to `out`.

    What an earlier run finished there, from the same bytes and settings, is not fitted again.

    Parameters
    ----------
    sources
        Files, folders and globs, or one study file. Every sweep of a file is fitted.
    pattern
        Takes conditions from the file names, like ``"*_{current}A_{hours}h"``.
    conditions
        A CSV table of conditions, with a `file` column.
    against, group
        The columns to plot the trends against, and the one to colour them by.
    reports
        Write each spectrum's full report too.
    jobs, scheduler
        The number of local processes, by default one for each core; or a dask scheduler's address.
    progress
        Called with the stage, the spectra done and the spectra known of so far.
    **options
        Those of `fit`.

    Raises
    ------
    InputError
        If the input as a whole is unusable, or no spectrum at all could be fitted.
    """
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    if not all(isinstance(each, str | os.PathLike) for each in listed):
        raise InputError("batch takes the names of files. Write spectra out with write_csv first.")
    folder = _output_folder(Path(out))
    campaign = prepare(
        [os.fspath(each) for each in listed], folder.path, options, pattern=pattern,
        conditions=None if conditions is None else Path(conditions), reports=reports,
    )  # fmt: skip
    model = model_spec(campaign.options.get("model", "ztot"), to_fit=True).name
    axes = [against] if isinstance(against, str) else list(against)
    units = dict.fromkeys(campaign.labels, "") | {FILE_TIME: "s"} | UNITS
    for name in (*axes, *([group] if group else [])):
        if name not in (known := (*units, "file", "sweep", "rms_residual", *PARAMETERS)):
            raise unknown_name("column", name, known)

    with closing(start_workers(jobs, scheduler)) as workers:
        # An earlier summary would not describe the results that a killed run leaves.
        folder.write({})
        rows, reused = _run(campaign, workers, progress)
    rows.sort(key=lambda row: (natural(row.file), row.sweep or 0, str(row.conditions.get("name"))))
    summary = summary_csv(rows, list(units), model)
    page = trends_page(rows, units, model, axes, group, campaign.notices, reports=reports)
    folder.write({SUMMARY: summary, TRENDS: page})
    failed = [row for row in rows if row.reason]
    if len(failed) == len(rows):
        raise InputError(
            f"No spectrum could be fitted; {folder.path / SUMMARY} has each reason. "
            f"The first is {failed[0].subject}: {failed[0].reason}"
        )
    warnings = (*campaign.notices, *_trouble(rows))
    return Batch(len(rows) - len(failed) - reused, reused, len(failed), warnings, summary)


def _output_folder(out: Path) -> Folder:
    folder = Folder(out)
    folder.check([SUMMARY, TRENDS])
    Folder(out / FITS)
    if (out / storage.RESULT).exists():
        raise InputError(f"{out} holds the result of a fit. Choose another place with --out.")
    return folder


def _run(campaign: Campaign, workers: Workers, progress: Progress | None) -> tuple[list[Row], int]:
    """The rows in any order, and how many of them an earlier run had finished."""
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
                    row, task = replace(row, reason=str(error)), None
                if task:
                    yield row, task
                else:
                    add(row)

    for row, task, answer in workers.run(work, unfinished()):
        try:
            if isinstance(answer, str):
                raise InputError(answer)
            add(store.completed(row, task, store.store(task, answer)))
        except InputError as error:
            add(replace(row, reason=str(error)))
    return rows, reused


def _trouble(rows: Sequence[Row]) -> Iterator[Notice]:
    failed = [row for row in rows if row.reason]
    yield from (Notice("failed", f"{x.subject}: {x.reason}") for x in failed[:_LISTED_FAILURES])
    if len(failed) > _LISTED_FAILURES:
        yield Notice("failed", f"{SUMMARY} has the reasons for the other failures.")
    counts = by_warning(rows)
    if counts:
        listed = ", ".join(f"{code} ({len(some)})" for code, some in counts.items())
        yield Notice("warnings", f"Spectra with warnings: {listed}. {TRENDS} explains them.")
