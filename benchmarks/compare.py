"""Measure how often `compare` finds a difference between two identical simulated cells.

python benchmarks/compare.py [--pairs 100] [--sample] [--seed 0] [--case base|weak]

Both spectra of a pair come from one set of values, each with its own noise and its own error in
the overpotential. Without --sample the verdicts rest on the likelihood alone. Sampling adds a
second condition for "differs", and costs about ten times as much. The cross-check, which can only
withdraw a verdict, is left out.
"""

import argparse
import time
from collections import Counter

import numpy as np

import cathodefit as cf

CELL = {
    "J": 0.1, "D_b": 0.01, "C_dl": 20.0, "lam": 2.0, "b": 0.03, "h": 0.1, "l_b": 0.023,
    "l_t": 0.001, "c_ref": 7.25e-6, "R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02,
}  # fmt: skip
CASES = {
    "base": (CELL, 0.005),
    "weak": (CELL | {"lam": 20.0, "D_b": 0.05, "sigma_p": 0.1}, 0.02),
}
"""Values and relative noise. In the weak case the data determine few parameters."""
FREQUENCIES = np.logspace(4, -2, 61)


def measure(case, rng):
    values, noise = CASES[case]
    seed = int(rng.integers(2**31))
    spectrum = cf.simulate("ztot", values, frequencies=FREQUENCIES, noise=noise, seed=seed)
    return {"spectrum": spectrum, "overpotential": rng.normal(0.3, 0.005)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--case", choices=CASES, default="base")
    parser.add_argument("--sample", action="store_true")
    arguments = parser.parse_args()

    rng, began = np.random.default_rng(arguments.seed), time.process_time()
    verdicts, claims, unconverged = {}, Counter(), 0
    for _ in range(arguments.pairs):
        pair = measure(arguments.case, rng), measure(arguments.case, rng)
        found = cf.compare(*pair, current_density=0.1, sample=arguments.sample, cross_check=False)
        claims[found.claim.verdict] += 1
        unconverged += not found.final
        for name, ratio in found.ratios.items():
            low, high = ratio.limits
            counts = verdicts.setdefault(name, Counter())
            counts.update({ratio.verdict: 1, "misses": not low <= 1 <= high})

    print(f"{'':12}{'differs':>8}{'same':>8}{'cannot tell':>13}{'95 % misses 1':>15}")
    for name, n in verdicts.items():
        print(f"{name:12}{n['differs']:8}{n['same']:8}{n['cannot_tell']:13}{n['misses']:15}")
    print("Thickness alone:", ", ".join(f"{count} {name}" for name, count in claims.most_common()))
    print(f"{unconverged} not converged; {time.process_time() - began:.0f} s of CPU")


if __name__ == "__main__":
    main()
