"""The voltage drop that impedance predicts on measured cells, against their polarization curves.

Each cell's three spectra are fitted together, with only the voltage at the lowest current. It
fails if the stack's drop from 20 to 70 A is more than 10 % off.

Usage: python benchmarks/voltage.py FOLDER [NAME ...] [--sample]

FOLDER holds phm2014/ and pt-loading/. The names are FC1, CCM-06 and CCM-33; by default all.
"""

import sys
from pathlib import Path

from _shared import phm_options

import cathodefit as cf

STACK, MEASURED_DROP, TOLERANCE = "FC1", 0.587, 0.1


def stack(folder: Path) -> list[dict]:
    files = [folder / f"FC1_EIS{amps}A_postpola_T000.xlsx" for amps in (20, 45, 70)]
    spectra = [{"file": file, **phm_options(file)} for file in files]
    spectra[0]["polarization"] = folder / "FC1_Pola_T000.xlsx"
    return spectra


def single_cell(folder: Path, name: str) -> list[dict]:
    spectra = [
        {"file": folder / f"ENAS_IMP_{name}_{tag}A_1.csv", "current": amps, "area": 25, "fmax": 5e3}
        for tag, amps in (("5", 5), ("125", 12.5), ("25", 25))
    ]
    spectra[0]["polarization"] = folder / f"ENAS_LOAD_{name}_1.csv"
    return spectra


def predicted_drop(name: str, spectra: list[dict], **options) -> float:
    """Print each prediction, and return one cell's drop to the highest current, in V."""
    first, *others = cf.fit(spectra, model="resolved", **options).spectra
    assert not any(each.voltage.fitted for each in others)
    for each in others:
        drop = first.derived["V_cell"].value - each.derived["V_cell"].value
        measured = first.voltage.measured - each.voltage.measured
        print(
            f"{name} at {each.voltage.current_density:g} A/cm2: {each.derived['V_cell']}, measured "
            f"{each.voltage.measured:.3f} V. Drop {1e3 * drop:.1f} mV, measured "
            f"{1e3 * measured:.1f} mV: {drop / measured - 1:+.1%}",
            flush=True,
        )
    return drop


def main(folder: Path, names: list[str], sample: bool) -> None:
    for name in names:
        if name != STACK:
            spectra = single_cell(folder / "pt-loading", name)
            predicted_drop(name, spectra, robust=True, sample=sample)
            continue
        spectra = stack(folder / "phm2014")
        drop = spectra[0]["cells"] * predicted_drop(name, spectra, sample=sample)
        print(f"The stack drops by {drop:.3f} V, and {MEASURED_DROP} V was measured.")
        if abs(drop / MEASURED_DROP - 1) > TOLERANCE:
            sys.exit(f"That is more than {TOLERANCE:.0%} off.")


if __name__ == "__main__":
    words = [each for each in sys.argv[1:] if each != "--sample"]
    if not words:
        sys.exit(__doc__)
    main(Path(words[0]), words[1:] or [STACK, "CCM-06", "CCM-33"], "--sample" in sys.argv)
