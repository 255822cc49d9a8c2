"""Writing everything that a fit or a comparison produces.

If the folder's study.toml is itself the input, it stays as it is, and a run that differs from it is
recorded as study-2.toml. Spectra that were given from memory are written as spectrum_1.csv and so
on.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.files import ELSEWHERE, writing
from cathodefit.report.figures import catalogue
from cathodefit.report.figures.catalogue import Images
from cathodefit.report.figures.drawing_process import DrawingProcess
from cathodefit.report.folder import Folder, is_of_batch
from cathodefit.report.pages.comparison_page import RATIOS, comparison_page, ratios_table
from cathodefit.report.pages.fit_page import fit_page
from cathodefit.report.pages.page import compile_templates, fit_context
from cathodefit.report.replacement import replaced_result
from cathodefit.report.tables import fit_tables as tables
from cathodefit.report.tables.escaping import csv_file
from cathodefit.report.tables.workbook import WORKBOOK, workbook
from cathodefit.results import storage
from cathodefit.results.comparison import Comparison
from cathodefit.results.result import Result
from cathodefit.study.reproduction import STUDY, reproduction

REPORT = "report.html"
_FORMATS = ("png", "svg", "pdf")
_LATEX = "parameters.tex"
_TABLES = {
    "parameters.csv": tables.parameters_table,
    "derived.csv": tables.derived_table,
    "curve.csv": tables.curve_table,
    "drt.csv": tables.drt_table,
}

Figures = str | Sequence[str] | None


def save(
    result: Result | Comparison, folder: str | os.PathLike[str], *, figures: Figures = "png"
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
        If a file of one of the names is someone else's, or the folder is a batch's. Nothing is
        written then.
    """
    return save_with(DrawingProcess(), result, folder, figures)


def save_with(
    drawer: DrawingProcess,
    result: Result | Comparison,
    folder: str | os.PathLike[str],
    figures: Figures,
) -> Notice | None:
    """`save`, with the figures drawn in `drawer`."""
    formats, target = figure_formats(figures), Folder(folder)
    images = drawer.order(result, formats)
    inputs = (result if isinstance(result, Result) else result.fit).provenance.checksums
    with writing(target.path):
        earlier = replaced_result(target.path, storage.encode(result)[storage.RESULT])
        _refuse_batch(target, changing=bool(earlier))
        files = _own_inputs(target, inputs) | output_files(result, target.path, formats, images)
        removed = target.write(files, inputs=inputs)
    said = [f"Replaced the earlier result in {target.path}: {earlier}."] if earlier else []
    said += [f"Removed the earlier run's {', '.join(removed)}."] if removed else []
    return Notice("replaced", " ".join(said)) if said else None


def output_files(
    result: Result | Comparison, folder: Path, formats: Sequence[str], drawn: Callable[[], Images]
) -> dict[str, bytes]:
    """What `save` writes to `folder`, by name, in the order to write it.

    `drawn` waits for the figures, so all that can do without them comes first.
    """
    fit, command = (result, "fit") if isinstance(result, Result) else (result.fit, "compare")
    study = reproduction(fit.provenance, folder, command)
    with threadpool_limits(1):  # The matrices are small: more threads only spin.
        files = {name: csv_file(table(fit)) for name, table in _TABLES.items()}
        sheets = {}
        if isinstance(result, Comparison):
            sheets["Ratios"] = ratios_table(result)
            files[RATIOS] = csv_file(sheets["Ratios"])
        files |= {WORKBOOK: workbook(fit, sheets), _LATEX: tables.parameters_latex(fit)}
        stored, common = storage.encode(result), fit_context(fit, study.name, study.files)
        compile_templates(("fit" if result is fit else "comparison", "page", "parts"))
        images = common["images"] = drawn()
        files[REPORT] = (
            fit_page(result, common)
            if isinstance(result, Result)
            else comparison_page(result, common)
        )
    files |= {f"{k}.{kind}": x.files[kind] for k, x in images.items() for kind in formats if x}
    return files | study.files | stored


def figure_formats(figures: Figures) -> list[str]:
    """The formats that `figures` names."""
    given = [figures] if isinstance(figures, str) else figures or []
    names = [name.strip().lower() for each in given for name in str(each).split(",")]
    for name in names:
        if name not in (*_FORMATS, "none"):
            raise unknown_name("figure format", name, (*_FORMATS, "none"))
    return [name for name in _FORMATS if name in names]


def check_folder(folder: Path, source: Path, figures: Figures, *, compared: bool = False) -> None:
    """Raise now what `save` would raise after the fit of `source`, or its comparison."""
    names = [storage.RESULT, storage.SAMPLES, REPORT, WORKBOOK, _LATEX, *_TABLES]
    names += [RATIOS] if compared else []
    drawn = catalogue.COMPARISON_FIGURES if compared else catalogue.FIT_FIGURES
    names += [f"{name}.{kind}" for kind in figure_formats(figures) for name in drawn]
    target, real = Folder(folder), os.path.realpath(source)
    with writing(folder):
        _refuse_batch(target, changing=True)
    if any(os.path.realpath(folder / name) == real for name in names):
        raise InputError(f"The output would replace {source}. {ELSEWHERE}")
    target.check(names if os.path.realpath(folder / STUDY) == real else [*names, STUDY])


def _refuse_batch(folder: Folder, *, changing: bool) -> None:
    """A batch's own result may be saved again where it is, to give it a report."""
    if folder.holds_batch() or (changing and is_of_batch(folder.path)):
        raise InputError(f"{folder.path} holds the results of a batch. {ELSEWHERE}")


def _own_inputs(folder: Folder, inputs: Iterable[str]) -> dict[str, bytes]:
    """Inputs that an earlier run wrote here. Listing them again keeps them known as ours."""
    found = {}
    for path in map(Path, inputs):
        if os.path.isfile(path) and path.parent.resolve() == folder.path.resolve():
            try:
                folder.check([path.name])
            except InputError:
                continue
            found[path.name] = path.read_bytes()
    return found
