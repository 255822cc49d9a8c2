"""Predicted widths against those of sampled fits to simulated measurements.

Run it as `python benchmarks/plan.py [--runs N] [CASE ...]`.
"""

import argparse
from typing import Any

import numpy as np

import cathodefit as cf
from cathodefit.planning.records import Sweep

SERIES = {"R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02}
FILM = SERIES | {"D_b": 0.02, "sigma_p": 0.08, "D_ox": 1e-3, "R_film": 0.5}
SHARED = ["D_b", "D_ox", "sigma_p"]
CASES: dict[str, dict[str, Any]] = {
    "base": {"set": SERIES},
    "sparse": {"set": SERIES, "current_density": 0.2, "points_per_decade": 5, "noise": 0.01},
    "short": {"set": SERIES, "fmin": 3, "fmax": 1000},
    "misfit": {"set": SERIES, "noise": 0.002, "misfit": 0.007},
    "extended": {"model": "extended", "set": FILM | {"R_film": 0}, "current_density": 0.6},
    "currents": {
        "model": "extended", "set": FILM, "free": ["R_film"], "share": SHARED,
        "current_density": [0.2, 0.5, 0.8],
    },
}  # fmt: skip


def measure(case: dict[str, Any], sweep: Sweep, rng: np.random.Generator) -> cf.Spectrum:
    """White noise, and a misfit whose correlation falls by 1/e in a decade."""
    f, values = sweep.frequency, case["set"] | {"J": sweep.current_density}
    z = cf.simulate(case.get("model", "ztot"), values, frequencies=f).impedance
    apart = np.abs(np.log10(f[:, None] / f))
    covariance = sweep.noise**2 * np.eye(len(f)) + sweep.misfit**2 * np.exp(-apart)
    real, imag = rng.multivariate_normal(np.zeros(len(f)), covariance, size=2)
    return cf.Spectrum(f, z + np.abs(z) * (real + 1j * imag), "ohm cm2")


def fit(case: dict[str, Any], sweeps: tuple[Sweep, ...], seed: int) -> cf.Result:
    rng = np.random.default_rng(seed)
    spectra: Any = [
        {
            "name": f"new {number}",
            "spectrum": measure(case, sweep, rng),
            "current_density": sweep.current_density,
        }
        for number, sweep in enumerate(sweeps, start=1)
    ]
    return cf.fit(
        spectra,
        model=case.get("model", "ztot"),
        set={"c_ref": 7.25e-6},
        free=case.get("free", []),
        share=dict.fromkeys(case.get("share", []), "all"),
        cross_check=False,
        max_steps=2000,
    )


def compare(name: str, runs: int) -> None:
    plan = cf.plan(**CASES[name])
    results = [fit(CASES[name], plan.proposed, seed) for seed in range(runs)]
    converged = sum(bool(each.sampling and each.sampling.converged) for each in results)
    print(f"\n{name}: {converged} of {runs} fits converged")
    print(f"{'':16}{'forecast':14}identified  predicted / sampled: median, least, most")
    every, medians = [], []
    for key, forecast in plan.parameters.items():
        found = [each[key] for each in results if each[key].verdict == "identified"]
        verdict = "rough" if forecast.rough else forecast.verdict
        line = f"{key:16}{verdict:14}{len(found):3} of {runs:<4}"
        if forecast.width and found:
            ratios = [forecast.width / np.ptp(each.interval) for each in found]
            line += f" {np.median(ratios):.2f}  {min(ratios):.2f}  {max(ratios):.2f}"
            every += [] if forecast.rough else ratios
            medians += [] if forecast.rough else [np.median(ratios)]
        print(line)
    if every:
        within = np.mean(np.abs(np.array(every) - 1) <= 0.3)
        print(f"not rough: medians {min(medians):.2f} to {max(medians):.2f}, ", end="")
        print(f"single fits within 30 %: {within:.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    for each in arguments.cases or CASES:
        compare(each, arguments.runs)
