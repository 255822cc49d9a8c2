"""A fit's voltages and losses in a few lines."""

from collections.abc import Iterator, Sequence

from cathodefit.display import listing
from cathodefit.models.records import V_CELL, Derived
from cathodefit.results.fit_values import FitValues, model_of
from cathodefit.results.records import FittedSpectrum
from cathodefit.rounding import rounded_alike

FITTED, UNSEEN = "used by the fit", "never seen by the fit"
_UNCHECKED = (
    "Nothing checks these, and their intervals leave out the model's own error. For a check, give "
    "just one spectrum of a study the polarization curve, and the others no voltage."
)


def voltages_and_losses(result: FitValues) -> list[str]:
    """The predicted voltages, and then how each cell's loss divides at its highest current."""
    highest = {each.cell: each for each in by_current(result.spectra)}.values()
    losses = [_loss_line(each, model_of(result, each.name).losses) for each in highest]
    return [*_voltage_lines(result.spectra), *losses]


def _voltage_lines(spectra: Sequence[FittedSpectrum]) -> Iterator[str]:
    """The model's voltage at each spectrum. A cell's only fitted voltage is met, and left out."""
    listed = []
    for each in spectra:
        voltage, predicted = each.voltage, each.derived.get(V_CELL.name)
        fitted = [x for x in spectra if x.cell == each.cell and x.voltage and x.voltage.fitted]
        if not (voltage and predicted) or (voltage.measured and fitted == [each]):
            continue
        line = f"One cell's voltage at {each.name}: {predicted}"
        if voltage.measured:
            line += f"; measured {voltage.measured:.3f} V, {FITTED if voltage.fitted else UNSEEN}"
        listed.append(voltage)
        yield f"{line}."
    if listed and not any(each.measured and not each.fitted for each in listed):
        yield _UNCHECKED


def _loss_line(spectrum: FittedSpectrum, parts: Sequence[Derived]) -> str:
    """The `parts` of one spectrum's voltage loss: those that are measured, then the others."""
    measured, unknown = [], []
    for part in parts:
        if (estimate := spectrum.derived.get(part.name)) is None:
            continue
        if estimate.verdict != "unidentified":
            value, interval = estimate.text()
            words = [
                part.loss,
                value,
                interval and f"[{interval}]",
                estimate.doubt and "(in doubt)",
            ]
            measured.append(" ".join(filter(None, words)))
        elif estimate.from_prior and estimate.interval:
            low, high = estimate.interval
            _, *ends = rounded_alike([estimate.value or 0, low, high], high - low)
            unknown.append(f"{part.loss} ({' to '.join(ends)} {part.unit} given the priors)")
        else:
            unknown.append(part.loss)
    said = [f"{', '.join(measured)} {parts[0].unit}."] if measured else []
    said += [f"Not measured: {listing(unknown)}."] if unknown else []
    return f"Losses of {spectrum.name}: {' '.join(said)}"


def by_current(spectra: Sequence[FittedSpectrum]) -> list[FittedSpectrum]:
    """The spectra whose voltage loss is split into parts, cell by cell, in rising current."""
    cells = list(dict.fromkeys(each.cell for each in spectra))
    loads = {x.name: (cells.index(x.cell), x.voltage.current_density) for x in spectra if x.voltage}
    return sorted((x for x in spectra if x.name in loads), key=lambda each: loads[each.name])
