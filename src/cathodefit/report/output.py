"""Writing everything that a fit or a comparison produces.

If the folder's study.toml is itself the input, it stays as it is, and a run that differs from it is
recorded as study-2.toml. Spectra that were given from memory are written as spectrum_1.csv and so
on.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache, partial
from itertools import count
from pathlib import Path

from threadpoolctl import threadpool_limits

from cathodefit.answers import storage
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.files import ELSEWHERE, InUseError, require_folder, writing
from cathodefit.phrases import phrase
from cathodefit.quality.check import Quality
from cathodefit.report.figures.catalogue import Images
from cathodefit.report.figures.drawing_process import DrawingProcess
from cathodefit.report.folder import Folder, is_of_batch, replaced_result
from cathodefit.report.kinds import FIT_TABLES, KINDS, Saved
from cathodefit.report.lock import locked
from cathodefit.report.pages.page import compile_templates, render_page
from cathodefit.report.pages.reports import common_context
from cathodefit.report.tables.escaping import csv_file, json_text
from cathodefit.report.tables.rows import parameters_latex
from cathodefit.report.tables.workbook import WORKBOOK, workbook
from cathodefit.study.reproduction import STUDY, reproduction

REPORT = "report.html"
FIGURE_FORMATS = ("png", "svg", "pdf")
_LATEX = "parameters.tex"
_PATIENCE_SECONDS = 2.0
"""How long to wait for a folder. Another fit holds it only for the moment of writing."""

Figures = str | Sequence[str] | None


def save(
    result: Saved, folder: str | os.PathLike[str], *, figures: Figures = "png"
) -> Notice | None:
    """Write the result, its report, tables and figures, and a study file that repeats it.

    Parameters
    ----------
    result
        A fit or a comparison, fresh or from `load`.
    folder
        Where to write. It is made if need be. Only cathodefit's own, unedited files are
        replaced.
    figures
        The format of the figure files: ``"png"``, ``"svg"`` or ``"pdf"``; several, as a list or
        as ``"png,pdf"``; or None, which is quicker: the report then shows only its main figures.

    Returns
    -------
    Notice or None
        What was replaced, if the folder held a different result or files that are now removed.

    Raises
    ------
    InputError
        If a file of one of the names is someone else's or is open in Excel, or the folder is a
        batch's or in use by another run. Nothing is written then.
    """
    formats = figure_formats(figures)
    return _save(result, Path(folder), formats, DrawingProcess().order(result, formats))[0]


def save_with(
    drawer: DrawingProcess, saved: Saved, folder: Path, figures: Figures
) -> tuple[Notice | None, Path]:
    """`save` for a command, with the figures drawn in `drawer`. It also returns the study file.

    A command cannot try again without fitting again. So if the folder can no longer be written,
    the result goes into a new folder beside it, which the error names.
    """
    formats = figure_formats(figures)
    images = cache(drawer.order(saved, formats))
    try:
        return _save(saved, folder, formats, images)
    except InputError as error:
        base = folder / "results" if folder.name in ("", "..") else folder
        names = (base.with_name(f"{base.name}-{n}") for n in count(2))
        spare = next(each for each in names if not os.path.lexists(each))
        try:
            _save(saved, spare, formats, images)
        except InputError:
            raise error from None
        cause = phrase("The new result is in {}, and not in {}. {}", spare, folder, error.cause)
        raise InputError(cause, error.remedy) from error


def _save(
    saved: Saved, folder: Path, formats: Sequence[str], images: Callable[[], Images]
) -> tuple[Notice | None, Path]:
    inputs = saved._fit.provenance.checksums
    require_folder(folder)
    with writing(folder):
        files = output_files(saved, folder, formats, images)
        with _locked(folder):
            target, earlier = Folder(folder), replaced_result(folder, files[storage.RESULT])
            _refuse_batch(target, changing=bool(earlier))
            removed = target.write(_own_inputs(target, inputs) | files, inputs=inputs)
    # The study is study.toml, unless an input of the run has that name.
    study = next(folder / name for name in files if Path(name).suffix == Path(STUDY).suffix)
    said = [f"Replaced the earlier result in {folder}: {earlier}."] if earlier else []
    said += [f"Removed the earlier run's {', '.join(removed)}."] if removed else []
    return Notice("replaced", said[0], detail="".join(said[1:])) if said else None, study


def output_files(
    saved: Saved, folder: Path, formats: Sequence[str], drawn: Callable[[], Images]
) -> dict[str, bytes]:
    """Make the files that `save` writes to `folder`, by name and in the order to write them.

    Calling `drawn` waits for the figures, so all that does not need them is done first.
    """
    kind, fit = KINDS[saved._command], saved._fit
    study = reproduction(fit.provenance, folder, saved._command)
    with threadpool_limits(1):  # The matrices are small: more threads only spin.
        tables = {each: list(each.rows(saved)) for each in kind.own_tables}
        tables |= {each: list(each.rows(fit)) for each in FIT_TABLES}
        files = {each.file: csv_file(rows) for each, rows in tables.items() if each.file}
        files[WORKBOOK] = workbook({x.sheet: rows for x, rows in tables.items() if x.sheet})
        files[_LATEX] = parameters_latex(fit)
        stored, context = storage.encode(saved), common_context(fit) | kind.context(saved)
        compile_templates((Path(kind.template).stem, "page", "parts"))
        images = drawn()
    files[REPORT] = render_page(
        kind.template, **context, command=saved._command, study=study, images=images
    )
    return files | _figure_files(images, formats) | study.files | stored


def drawn_files(saved: Saved, folder: Path, formats: Sequence[str]) -> dict[str, bytes]:
    """`output_files`, with the figures drawn in this process."""
    return output_files(saved, folder, formats, DrawingProcess().order(saved, formats))


def save_check(quality: Quality, source: Path, folder: Path, figures: Figures) -> list[str]:
    """Write what `cathodefit check` found in the file `source`, and return the files' names."""
    from cathodefit.report.figures import canvas, drt_plots, impedance_plots

    formats = figure_formats(figures)
    outlier = [int(each in quality.outliers) for each in quality.frequency]
    columns = quality.frequency, quality.residual_real, quality.residual_imag, outlier
    headings = "frequency_Hz", "residual_real", "residual_imag", "outlier"
    distribution = zip(quality.drt_frequency, quality.drt, strict=True)
    unit = quality.unit.replace(" ", "_")
    files = {
        "check.json": (json_text(quality, indent=1) + "\n").encode(),
        "kramers_kronig.csv": csv_file([headings, *zip(*columns, strict=True)]),
        "drt.csv": csv_file([("frequency_Hz", f"drt_{unit}"), *distribution]),
    }
    plots = {"kramers_kronig": impedance_plots.checked_residuals, "drt": drt_plots.checked_drt}
    for name, draw in plots.items() if formats else ():
        image = canvas.render(partial(draw, quality, source.stem), formats)
        files |= _figure_files({name: image}, formats)
    with _locked(folder):
        target = Folder(folder)
        if storage.RESULT in target.contents() or target.holds_batch():
            raise InputError(f"{folder} holds the result of a fit.", ELSEWHERE)
        target.write(files, inputs=[str(source)])
    return list(files)


def _figure_files(images: Images, formats: Sequence[str]) -> dict[str, bytes]:
    return {f"{name}.{x}": each.files[x] for name, each in images.items() for x in formats if each}


def figure_formats(figures: Figures) -> list[str]:
    """The formats that `figures` names."""
    given = [figures] if isinstance(figures, str) else figures or []
    names = [name.strip().lower() for each in given for name in str(each).split(",")]
    for name in names:
        if name not in (*FIGURE_FORMATS, "none"):
            raise unknown_name("figure format", name, (*FIGURE_FORMATS, "none"))
    return [name for name in FIGURE_FORMATS if name in names]


def check_folder(folder: Path, source: Path, figures: Figures, command: str) -> None:
    """Refuse at once a `folder` that `save` would refuse after `command` has run on `source`."""
    kind = KINDS[command]
    names = [storage.RESULT, storage.SAMPLES, REPORT, WORKBOOK, _LATEX]
    names += [each.file for each in (*FIT_TABLES, *kind.own_tables) if each.file]
    drawn = *kind.own_figures, *kind.fit_figures
    names += [f"{name}.{suffix}" for suffix in figure_formats(figures) for name in drawn]
    with _locked(folder), writing(folder):
        target, real = Folder(folder), os.path.realpath(source)
        _refuse_batch(target, changing=True)
        if any(os.path.realpath(folder / name) == real for name in names):
            raise InputError(f"The output would replace {source}.", ELSEWHERE)
        target.check(names if os.path.realpath(folder / STUDY) == real else [*names, STUDY])
        target.check_closed()


def _locked(folder: Path) -> AbstractContextManager[None]:
    """The lock of a batch's folder also covers the folders of its spectra."""
    whole = Path(os.path.realpath(folder)).parents[1] if is_of_batch(folder) else folder
    return locked(whole, _PATIENCE_SECONDS)


def _refuse_batch(folder: Folder, *, changing: bool) -> None:
    """Do not write over a batch. One of its results may be saved again, to give it a report."""
    if folder.holds_batch() or (changing and is_of_batch(folder.path)):
        raise InputError(f"{folder.path} holds the results of a batch.", ELSEWHERE)


def _own_inputs(folder: Folder, inputs: Iterable[str]) -> dict[str, bytes]:
    """The inputs that an earlier run wrote here. They are listed again, so that they stay ours."""
    found = {}
    for path in map(Path, inputs):
        if os.path.isfile(path) and path.parent.resolve() == folder.path.resolve():
            try:
                folder.check([path.name])
            except InUseError:
                raise
            except InputError:
                continue
            found[path.name] = path.read_bytes()
    return found
