"""How the time and memory of reading grow with the size of a file.

Writes a made-up FuelCell log as large as a real one from a day's test (30 columns, 62 sweeps,
0.5 MB) and another ten times as long, and prints the ratios. Run: python benchmarks/reading.py
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from cathodefit import io

SWEEPS = 62
REPEATS = 7
FREQUENCY = np.logspace(4, -0.7, 24)
HEADINGS = [
    *("Time (Sec)", "I (A)", "E_Stack (V)", "HFR (mOhm)"),
    *("Z_Freq (Hz)", "Z_Real (Ohm)", "Z_Imag (Ohm)"),
    *(f"Sensor {number} (C)" for number in range(23)),
]


def write_log(path: Path, sweeps: int) -> None:
    """Each sweep follows a DC row and a resistance reading."""
    z = 0.02 + 0.3 / (1 + 0.05j * FREQUENCY)
    block = np.full((FREQUENCY.size + 2, len(HEADINGS)), 80.0)
    block[:, 1:7] = [2.0, 0.7, 0, 0, 0, 0]
    block[1, 3:7] = [20, 1e5, 0.02, 0.001]
    block[2:, 4:7] = np.column_stack([FREQUENCY, z.real, z.imag])
    table = np.tile(block, (sweeps, 1))
    table[:, 0] = np.arange(len(table))
    header = "\n".join(["FUELCELL DATA", "\t".join(HEADINGS), "End Comments"])
    np.savetxt(path, table, fmt="%.4E", delimiter="\t", header=header, comments="")


def processor_seconds(path: Path) -> float:
    start = time.process_time()
    io.read_all(path)
    return time.process_time() - start


def sweeps_and_peak_bytes(path: Path) -> tuple[int, int]:
    tracemalloc.start()
    sweeps = len(io.read_all(path))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return sweeps, peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = {scale: Path(folder, f"{scale}.fcd") for scale in (1, 10)}
        for scale, path in paths.items():
            write_log(path, scale * SWEEPS)
        rounds = [[processor_seconds(path) for path in paths.values()] for _ in range(REPEATS)]
        seconds = np.min(rounds, axis=0)
        sweeps, peaks = np.transpose([sweeps_and_peak_bytes(path) for path in paths.values()])
        sizes = np.array([path.stat().st_size for path in paths.values()])
    print(f"{'':20}{'1x':>8}{'10x':>8}{'ratio':>8}")
    for name, (small, large) in {
        "file (MB)": sizes / 1e6,
        "sweeps read": sweeps,
        "processor time (s)": seconds,
        "peak memory (MB)": peaks / 1e6,
    }.items():
        print(f"{name:20}{small:8.3g}{large:8.3g}{large / small:8.1f}")


if __name__ == "__main__":
    main()
