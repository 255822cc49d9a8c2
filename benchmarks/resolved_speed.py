"""The cost of one spectrum of 61 points from the resolved model, against `z_extended`."""

import os
import statistics

import numpy as np
from _shared import timed
from resolved_accuracy import typical_cells

from cathodefit.models import z_extended, z_resolved
from cathodefit.models.values import call

F = np.logspace(-2, 4, 61)
WORKING = {
    "J": 1.0, "lam": 3.0, "D_b": 0.02, "C_dl": 20.0, "b": 0.035, "h": 0.07, "R_ohm": 0.07,
    "L_cable": 3e-7, "sigma_p": 0.01, "sigma_decay": 3.0, "D_ox": 5e-4, "R_film": 0.3,
    "R_slow": 0.01, "l_b": 0.023, "l_t": 0.001, "c_ref": 9.4e-6,
}  # fmt: skip


def seconds(function, values: dict, calls: int) -> float:
    """For each spectrum."""
    spectra, spent = timed(lambda: [call(function, values, F) for _ in range(calls)])
    return spent / (np.size(spectra) / len(F))


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    walkers = {name: x * rng.lognormal(0, 0.05, (128, 1)) for name, x in WORKING.items()}
    cases = {
        "one cell at 1 A/cm2": (WORKING, 100),
        "128 cells near it": (walkers, 4),
        "128 cells from the typical values": (typical_cells(128), 4),
    }
    os.environ["OMP_NUM_THREADS"] = "1"  # The cost of a spectrum is that on one core.
    print(f"first call: {timed(z_resolved, F, **WORKING)[1]:.1f} s")
    for name, case in cases.items():
        rounds = [(seconds(z_resolved, *case), seconds(z_extended, *case)) for _ in range(9)]
        resolved, extended = (statistics.median(each) for each in zip(*rounds, strict=True))
        ratio = statistics.median(first / second for first, second in rounds)
        print(f"{name}: {1e6 * resolved:.0f} us against {1e6 * extended:.0f} us, ratio {ratio:.1f}")
