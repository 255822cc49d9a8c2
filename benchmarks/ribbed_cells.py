"""How often the 95 % intervals of a joint fit hold the truth, on cells that no fitted model made.

Each cell is drawn over the span of those in tests/reference/ribbed.json, and solved by ribbed.py at
three currents. It is then measured through lossy cables, with 0.3 % noise.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import ribbed
from _shared import TESTS

import cathodefit as cf

NAMES = ("D_b", "C_dl", "lam", "b")
GEOMETRY = ("l_b", "l_t", "w_channel", "w_rib", "h")
CURRENTS, NOISE = (0.2, 0.6, 1.2), 0.003
REFERENCE = json.loads((TESTS / "reference/ribbed.json").read_text())
F = np.array(REFERENCE[0]["frequency"])
CABLES = {"L_cable": 8e-6 * 25 / 280, "R_cable": 0.02 * 25 / 280}
"""One sigma of each on 25 cm2, in H cm2 and in ohm cm2 at 1 kHz."""


def draw_cell(rng):
    """Its values, and its spectra without cables. It is drawn again if past a limiting current."""
    while True:
        cell = {}
        for name in REFERENCE[0]["truth"]:
            span = [each["truth"][name] for each in REFERENCE]
            cell[name] = min(span) * (max(span) / min(span)) ** rng.random()
        cell["L_cable"] = 0.0
        try:
            return cell, [extrapolated(cell | {"J": J}) for J in CURRENTS[::-1]][::-1]
        except ValueError:
            continue


def extrapolated(cell):
    fine, coarse = (ribbed.impedance(F, cell, strips=2 * n, layers=n)[0] for n in (12, 6))
    return 2 * fine - coarse


def clean_cell(seed, cache):
    file = cache / f"cell_{seed}.npz"
    if not file.exists():
        cell, spectra = draw_cell(np.random.default_rng([seed, 0]))
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(file, cell=json.dumps(cell), spectra=spectra)
    with np.load(file) as kept:
        return json.loads(str(kept["cell"])), kept["spectra"]


def measure(spectra, rng):
    L_cable, R_cable = rng.normal(0, list(CABLES.values()))
    for J, clean in zip(CURRENTS, spectra, strict=True):
        z = clean + 2j * np.pi * F * L_cable + R_cable * (F / 1e3) ** 2
        z += NOISE * np.abs(z) * rng.normal(size=(len(F), 2)).view(complex)[:, 0]
        yield {"spectrum": cf.Spectrum(F, z, "ohm cm2"), "name": f"{J}", "current_density": J}


def trial(seed, options):
    """For each interval: its parameter, whether it holds the truth, is quotable, and its width."""
    cell, spectra = clean_cell(seed, options.cache)
    entries = list(measure(spectra, np.random.default_rng([seed, 1])))
    stated = {name: cell[name] for name in ("c_ref", *(() if options.no_geometry else GEOMETRY))}
    began = time.process_time()
    result = cf.fit(entries, model="full", set=stated, sample=options.sample)
    rows, missed = [], []
    for key in result.free:
        if (name := (found := result[key]).parameter) in NAMES:
            # Only a closed interval counts as holding the truth.
            low, high = found.interval or (np.nan, np.nan)
            held = low <= cell[name] <= high
            rows.append((name, held, found.quotable, (high - low) / (2 * cell[name])))
            missed += [] if held else [f"{key} {cell[name]:.4g} in {low:.4g} to {high:.4g}"]
    print(f"cell {seed}: {time.process_time() - began:.0f} s, {missed=}", flush=True)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True, help="keeps the clean spectra")
    parser.add_argument("--cells", type=int, default=25)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first cell")
    parser.add_argument("--sample", action="store_true")
    parser.add_argument("--no-geometry", action="store_true", help="state no width or thickness")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.cells)
    rows = [row for seed in seeds for row in trial(seed, options)]
    for name in NAMES:
        held, quotable, widths = map(
            np.array, zip(*(x[1:] for x in rows if x[0] == name), strict=True)
        )
        print(
            f"{name}: {held.sum()} of {len(held)} hold the truth, and {held[quotable].sum()} of "
            f"the {quotable.sum()} quotable ones; median half width {np.nanmedian(widths):.1%}"
        )
