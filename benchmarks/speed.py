"""Wall time of whole commands, over that of release d2f4c0d's `extended` fit in the same run.

usage: speed.py FILE [fits] [compare] [compile] [batch] [memory]

FILE is FC1_EIS20A_postpola_T000.xlsx of the PHM 2014 data. Use an idle machine with two cores.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import psutil
import tomli_w
from _shared import TESTS, phm_options
from resolved_intervals import KNOWN, draw_cell, measure

import cathodefit as cf

ROOT, RELEASE, RUNS = TESTS.parent, "d2f4c0d", 3


def command(*words, **settings) -> tuple[float, float, str]:
    """Seconds on the clock, the peak MB of all its processes together, and the error stream."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "cathodefit", *map(str, words)], env=os.environ | settings,
        stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
    )  # fmt: skip
    while "MEASURE_MEMORY" in settings and process.poll() is None:
        try:  # The proportional size counts the pages that processes share only once.
            family = (process, *process.children(recursive=True))
            peak = max(peak, sum(each.memory_full_info().pss for each in family))
        except psutil.Error:
            continue
        time.sleep(0.05)
    said = process.communicate()[1]
    assert process.returncode == 0, said
    return time.perf_counter() - began, peak / 1e6, said


def fit(*words, job="fit", **settings) -> float:
    """Seconds to a result that has converged, if it was sampled."""
    with tempfile.TemporaryDirectory() as out:
        seconds = command(job, *words, "--out", out, **settings)[0]
        saved = cf.load(out)
    run = getattr(saved, "fit", saved).sampling
    assert "--no-sample" in words or (run.converged and run.ess_min >= 1000)
    return seconds


def comparison(scratch: Path) -> Path:
    """The simulated cells of the examples at three currents each, without those on nitrogen."""
    study = tomllib.loads((ROOT / "data/two_loadings.toml").read_text())
    study["spectra"] = [each for each in study["spectra"] if "model" not in each]
    for entry in study["spectra"]:
        entry |= {k: str(ROOT / "data" / entry[k]) for k in ("file", "polarization") if k in entry}
    (scratch / "study.toml").write_text(tomli_w.dumps(study))
    return scratch / "study.toml"


def batch(scratch: Path) -> None:
    for seed in range(16):
        rng = np.random.default_rng(seed)
        cf.write_csv(measure(draw_cell(rng, lambda _: 0.5)[1], rng), scratch / f"cell_{seed}.csv")
    words = ["batch", scratch / "cell_*.csv", "--model=resolved", "--no-sample"]
    words += ["--current-density=0.5", *(f"--set={k}={x}" for k, x in KNOWN.items())]
    this, cores = psutil.Process(), psutil.Process().cpu_affinity()
    this.cpu_affinity(cores[:1])
    one = command(*words, "--out", scratch / "one")[0]
    this.cpu_affinity(cores[:2])
    two = command(*words, "--out", scratch / "two")[0]
    this.cpu_affinity(cores)
    print(f"batch of 16: {one:.1f} s on one core and {two:.1f} s on two, ratio {one / two:.2f}")


def memory(scratch: Path) -> None:
    cell = {"J": 0.3, "R_ohm": 0.06, "L_cable": 2e-7, "R_film": 0.3, "D_b": 0.02, "lam": 3}
    f, file = np.geomspace(1e4, 0.1, 6000), scratch / "long.csv"
    cf.write_csv(cf.simulate("resolved", cell, frequencies=f, noise=0.005), file)
    for model in ("ztot", "resolved"):
        words = "fit", file, "--current-density=0.3", "--no-sample", "--model", model
        seconds, peak, _ = command(*words, "--out", scratch / model, MEASURE_MEMORY="1")
        alone = command(*words, "--out", scratch / model, MEASURE_MEMORY="1", OMP_NUM_THREADS="1")
        print(f"6,000 points, {model}: {peak:.0f} MB, {seconds:.0f} s; {alone[1]:.0f} MB on a core")


def main(file: Path, parts: list[str], scratch: Path) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "src"])
    subprocess.run(["tar", "-xC", scratch], input=archive, check=True)
    for source in (scratch / "src", ROOT / "src"):
        compileall.compile_dir(source, quiet=1)
    cut = [file, *(f"--{name}={value}" for name, value in phm_options(file).items())]
    # `resolved` needs no cut at the inductive loop.
    resolved = [each for each in cut if "--fmin" not in str(each)] + ["--model=resolved"]
    cases = {"extended": [*cut, "--model=extended"], "resolved": resolved}
    cases["resolved, not sampled"] = [*resolved, "--no-sample"]
    cases["the same, no figure files"] = [*resolved, "--no-sample", "--figures=none"]
    unsampled = min(fit(*resolved, "--no-sample") for _ in range(2))  # This fills the caches.
    times = {name: [] for name in (RELEASE, *(cases if "fits" in parts else ()))}
    for seed in range(RUNS):
        for name in times:
            settings = {"PYTHONPATH": str(scratch / "src")} if name == RELEASE else {}
            words = cases.get(name, cases["extended"])
            times[name].append(fit(*words, f"--seed={seed}", **settings))
    if "compare" in parts:
        times["comparison"] = [fit(comparison(scratch), job="compare")]
    if "compile" in parts:
        empty = {"NUMBA_CACHE_DIR": str(scratch / "cache")}
        first, _, said = command("fit", *resolved, "--no-sample", "--out", scratch / "new", **empty)
        assert "Compiling" in said
        times["compiling"] = [first - unsampled]
    for name, each in times.items():
        ratio = statistics.median(each) / statistics.median(times[RELEASE])
        print(f"{name}: {', '.join(f'{x:.1f}' for x in each)} s, ratio {ratio:.2f}", flush=True)


if __name__ == "__main__":
    wanted = sys.argv[2:] or ["fits", "compare", "compile", "batch", "memory"]
    with tempfile.TemporaryDirectory() as folder:
        if {"fits", "compare", "compile"} & {*wanted}:
            main(Path(sys.argv[1]), wanted, Path(folder))
        for part in (batch, memory):
            if part.__name__ in wanted:
                part(Path(folder))
