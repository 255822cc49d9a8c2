"""How `cathodefit batch --no-sample` scales with workers and with spectra, and its peak memory.

Run it as `python benchmarks/batch.py [--small 50] [--large 500]` on an idle machine. Times are
those of the whole command, with its start and its page of trends.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import cathodefit as cf

SERIES = {"R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02}


class Run(NamedTuple):
    """Peak resident memory is in MB."""

    seconds: float
    parent: float
    total: float
    summary: bytes


def make_spectra(folder: Path, count: int) -> list[Path]:
    files = [folder / f"cell_{hours}h.csv" for hours in range(count)]
    for seed, file in enumerate(files):
        values = SERIES | {"J": 0.2, "D_b": 0.01 + 0.0005 * (seed % 10)}
        f = np.geomspace(1e4, 0.1, 51)
        cf.write_csv([cf.simulate("ztot", values, frequencies=f, noise=0.005, seed=seed)], file)
    return files


def run(files: list[Path], jobs: int, out: Path) -> Run:
    command = [sys.executable, "-m", "cathodefit", "batch", *files, "--out", out, "--no-sample"]
    command += ["--pattern", "cell_{hours}h", "--current-density", "0.2", "--jobs", str(jobs)]
    began, parent, total = time.perf_counter(), 0, 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            own = process.memory_info().rss
            parent = max(parent, own)
            total = max(total, own + sum(each.memory_info().rss for each in process.children()))
        time.sleep(0.1)
    seconds, summary = time.perf_counter() - began, (out / "summary.csv").read_bytes()
    if process.returncode or summary.count(b",ok,") != len(files):
        sys.exit("Not every spectrum was fitted.")
    print(f"{len(files):7}{jobs:9}{seconds:9.1f}{parent / 1e6:11.0f}{total / 1e6:8.0f}", flush=True)
    return Run(seconds, parent / 1e6, total / 1e6, summary)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=50)
    parser.add_argument("--large", type=int, default=500)
    sizes = parser.parse_args()
    print("spectra  workers  seconds  parent MB  all MB")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = make_spectra(folder, sizes.large)
        small = run(files[: sizes.small], 2, folder / "small")
        two, one = run(files, 2, folder / "two"), run(files, 1, folder / "one")
        again = run(files, 2, folder / "two")
    print(f"\nThroughput of two workers over one: {one.seconds / two.seconds:.2f}")
    print(f"{sizes.large} spectra over {sizes.small}:")
    print(f"  time {two.seconds / small.seconds:.2f}")
    print(f"  peak memory {two.total / small.total:.2f} (parent {two.parent / small.parent:.2f})")
    print(
        f"A rerun with nothing left to fit, over the first run: {again.seconds / two.seconds:.2f}"
    )
    print(f"The summaries are identical: {one.summary == two.summary == again.summary}")


if __name__ == "__main__":
    main()
