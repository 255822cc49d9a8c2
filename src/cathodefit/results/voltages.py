"""A fit's voltages and losses in a few lines."""

from collections.abc import Iterator, Sequence

from cathodefit.display import listing
from cathodefit.models.records import V_CELL, Derived
from cathodefit.results.records import FittedSpectrum

FITTED, UNSEEN = "used by the fit", "never seen by the fit"
_UNCHECKED = (
    "Nothing checks these, and their intervals leave out the model's own error. For a check, give "
    "just one spectrum of a study the polarization curve, and the others no voltage."
)


def voltage_lines(spectra: Sequence[FittedSpectrum]) -> Iterator[str]:
    """Each voltage that is a prediction, or that had to be weighed against others of its cell."""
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


def loss_line(spectrum: FittedSpectrum, parts: Sequence[Derived]) -> str:
    """What is measured of one spectrum's loss, and which of the `parts` are not."""
    measured, unknown = [], []
    for part in parts:
        if (estimate := spectrum.derived.get(part.name)) is None:
            continue
        if estimate.verdict == "unidentified":
            span = estimate.text()[1].removesuffix(" (prior)") * estimate.from_prior
            unknown.append(part.loss + f" ({span} {part.unit} given the priors)" * bool(span))
        else:
            text = str(estimate).removesuffix(f" {part.unit}") + " (in doubt)" * bool(
                estimate.doubt
            )
            measured.append(f"{part.loss} {text}")
    said = [f"{', '.join(measured)} {parts[0].unit}."] if measured else []
    said += [f"Not measured: {listing(unknown)}."] if unknown else []
    return f"Losses of {spectrum.name}: {' '.join(said)}"


def at_highest_current(spectra: Sequence[FittedSpectrum]) -> list[FittedSpectrum]:
    """Of each cell's spectra with a loss split, the one with the most to split."""
    return list({each.cell: each for each in by_current(spectra)}.values())


def by_current(spectra: Sequence[FittedSpectrum]) -> list[FittedSpectrum]:
    """Those that have a loss split, cell by cell, in rising current density."""
    cells = list(dict.fromkeys(each.cell for each in spectra))
    loads = {x.name: (cells.index(x.cell), x.voltage.current_density) for x in spectra if x.voltage}
    return sorted((x for x in spectra if x.name in loads), key=lambda each: loads[each.name])
