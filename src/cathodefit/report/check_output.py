"""What `cathodefit check --out` writes: the test and the DRT as figures, tables and JSON."""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

from cathodefit.errors import InputError
from cathodefit.files import ELSEWHERE
from cathodefit.quality.check import Quality
from cathodefit.report.figures import quality_plots
from cathodefit.report.figures.images import render
from cathodefit.report.folder import Folder
from cathodefit.report.tables.escaping import csv_file
from cathodefit.results.storage import RESULT


def save_check(quality: Quality, source: Path, folder: Path, formats: list[str]) -> list[str]:
    """Write the check of the file `source`, with figures in `formats`. Returns the files' names."""
    target, unit = Folder(folder), quality.unit.replace(" ", "_")
    if RESULT in target.contents() or target.holds_batch():
        raise InputError(f"{folder} holds the result of a fit. {ELSEWHERE}")
    outlier = [int(each in quality.outliers) for each in quality.frequency]
    tested = zip(
        quality.frequency, quality.residual_real, quality.residual_imag, outlier, strict=True
    )
    headings = "frequency_Hz", "residual_real", "residual_imag", "outlier"
    distribution = zip(quality.drt_frequency, quality.drt, strict=True)
    files = {
        "check.json": (json.dumps(asdict(quality), indent=1, allow_nan=False) + "\n").encode(),
        "kramers_kronig.csv": csv_file([headings, *tested]),
        "drt.csv": csv_file([("frequency_Hz", f"drt_{unit}"), *distribution]),
    }
    for draw in (quality_plots.kramers_kronig, quality_plots.drt) if formats else ():
        image = render(partial(draw, quality, source.stem), formats)
        files |= {f"{draw.__name__}.{kind}": image.files[kind] for kind in formats}
    target.write(files, inputs=[str(source)])
    return list(files)
