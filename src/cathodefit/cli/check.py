"""`cathodefit check`: the Kramers-Kronig test and the relaxation times of one spectrum."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cathodefit.cli.options import DataFile, Figures, option, with_options
from cathodefit.display import printable
from cathodefit.errors import naming
from cathodefit.study.options import READING, Settings

if TYPE_CHECKING:
    from cathodefit.quality.check import Quality


@with_options(Settings, ("fmin", "fmax", *READING))
def check(
    file: DataFile,
    as_json: Annotated[bool, option(None, "Print all, with the DRT, as JSON.", "--json")] = False,
    out: Annotated[Path | None, option("DIR", "Write the plots and the tables there.")] = None,
    figures: Figures = None,
    *,
    options: dict[str, Any],
) -> None:
    """Test a spectrum for drift, noise and outliers, and find its relaxation times."""
    from cathodefit import io
    from cathodefit.quality import check as quality

    fmin, fmax = options.pop("fmin", None), options.pop("fmax", None)
    spectrum = io.read(file, **options)
    with naming(file):
        result = quality.check(spectrum, fmin=fmin, fmax=fmax)
    record, written = replace(result, notices=(*spectrum.notices, *result.notices)), []
    if out:
        from cathodefit.report.output import save_check

        names = save_check(record, file, out, figures or "png")
        written.append(f"Wrote {', '.join(names)} in {out}.")
    if as_json:
        typer.echo(json.dumps(asdict(record), allow_nan=False))
        return
    notes = [f"Note ({notice.code}): {notice.message}" for notice in spectrum.notices]
    warnings = [f"Warning ({notice.code}): {notice.message}" for notice in result.notices]
    for line in (*_summary(file, result), *notes, *warnings, *written):
        typer.echo(printable(line))


def _summary(file: Path, result: "Quality") -> Iterator[str]:
    from cathodefit.quality.findings import exact, percent
    from cathodefit.quality.kramers_kronig import DRIFT_FLOOR

    frequency = result.frequency
    yield f"{file}: {len(frequency)} points, {frequency[0]:.6g} to {frequency[-1]:.6g} Hz"
    yield f"Kramers-Kronig test: {'valid' if result.valid else 'NOT VALID'}"
    yield f"  Noise     {percent(result.noise)} of |Z|"
    yield f"  Drift     {'found' if result.drift else f'none found above {percent(DRIFT_FLOOR)}'}"
    yield f"  Outliers  {len(result.outliers) or 'none found'}"
    if result.band is not None:
        yield f"  Suggested band: --fmin {exact(result.band[0])} --fmax {exact(result.band[1])}"
    yield f"Peaks in the distribution of relaxation times:{'' if result.peaks else ' none'}"
    for peak in result.peaks:
        yield f"  {float(f'{peak.frequency:.3g}'):8g} Hz  {peak.resistance:9.3g} {result.unit}"
    if result.peaks and result.drift:
        yield "  Drift distorts these peaks: do not quote them."
