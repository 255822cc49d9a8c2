"""The cost of one spectrum of 61 points from the resolved model, against `z_extended`.

python benchmarks/resolved_speed.py [FC1_EIS20A_postpola_T000.xlsx of the PHM 2014 data ...]

For each file, it also compares the whole default `fit` command of the two models.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from _shared import phm_options, timed
from resolved_accuracy import typical_cells

import cathodefit as cf
from cathodefit.models import z_extended, z_resolved
from cathodefit.models.model import call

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


def whole_fit(file: Path, model: str, seed: int) -> tuple[float, float, float]:
    """Seconds on the clock and on the processor, and the peak in MB. Linux counts that in kB."""
    options = phm_options(file) | {"model": model, "seed": seed}
    if model == "resolved":
        del options["fmin"]  # It needs no cut at the inductive loop.
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "cathodefit", "fit", file, "--out", out]
        command += [f"--{name}={value}" for name, value in options.items()]
        began = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        spent = time.perf_counter() - began
        assert status == 0
        assert cf.load(out).sampling.converged
    return spent, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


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
    del os.environ["OMP_NUM_THREADS"]
    for file in map(Path, sys.argv[1:]):
        runs = [[whole_fit(file, x, seed) for x in ("resolved", "extended")] for seed in range(3)]
        (clock, processor, _), (base_clock, base_processor, _) = np.median(runs, axis=0)
        print(
            f"{file.name}: {clock:.1f} s against {base_clock:.1f} s, ratio "
            f"{clock / base_clock:.1f}; on the processor {processor / base_processor:.1f}; "
            f"{np.max(runs, axis=0)[0, 2]:.0f} MB",
            flush=True,
        )
