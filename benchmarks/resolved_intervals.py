"""How often the 95 % intervals of `resolved` hold the truth, on cells drawn from its priors.

usage: resolved_intervals.py [CELLS [MAX_STEPS]].
The spectra are simulated on a far finer mesh.
"""

import sys
import time

import numpy as np
from joblib import Parallel, delayed

import cathodefit as cf
from cathodefit.models.registry import find_model

NAMES = ("D_b", "C_dl", "lam", "b", "sigma_p")
F, NOISE = np.geomspace(1e4, 0.1, 51), 0.005
KNOWN = {"l_b": 0.023, "l_t": 0.001, "c_ref": 7.25e-6}


def draw_cell(rng, load=lambda rng: rng.uniform(0.2, 2)):
    """Drawn again until it lies within the ranges and below its limiting current."""
    model = find_model("resolved")
    while True:
        cell = {"J": load(rng), **KNOWN}
        for name in model.fitted:
            entry = model.table[name]
            cell[name] = entry.floor + entry.prior.median * entry.prior.factor ** rng.normal()
        if all(model.table[n].low < cell[n] < model.table[n].high for n in model.fitted):
            z = cf.models.z_resolved(F, **cell, refinement=8)
            if np.isfinite(z).all():
                return cell, z


def measure(z, rng):
    noise = NOISE * np.abs(z) * rng.normal(size=(len(F), 2)).view(complex)[:, 0]
    return cf.Spectrum(F, z + noise, "ohm cm2")


def trial(seed, max_steps):
    rng, began = np.random.default_rng(seed), time.process_time()
    cell, z = draw_cell(rng)
    spectrum = measure(z, rng)
    result = cf.fit(
        spectrum, model="resolved", current_density=cell["J"], set=KNOWN, max_steps=max_steps
    )
    if not result.sampling:  # It counts as a miss of every parameter.
        print(f"cell {seed}: refused. {result.warnings[0].message}", flush=True)
        return [False] * len(NAMES), [False] * len(NAMES), False
    held = [result[name].low <= cell[name] <= result[name].high for name in NAMES]
    identified = [result[name].verdict == "identified" for name in NAMES]
    missed = [name for name, each in zip(NAMES, held, strict=True) if not each]
    sure = [name for name, each in zip(NAMES, identified, strict=True) if each]
    seconds, run = time.process_time() - began, result.sampling
    steps = run.warm_up_steps + run.steps
    print(
        f"cell {seed}: {seconds:.0f} s, {steps=}, {run.converged=}, {missed=}, {sure=}", flush=True
    )
    return held, identified, run.converged


if __name__ == "__main__":
    cells = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    steps = int(sys.argv[2]) if len(sys.argv) > 2 else None
    found = Parallel(-1, batch_size=1)(delayed(trial)(seed, steps) for seed in range(cells))
    held, identified, converged = map(np.array, zip(*found, strict=True))
    print(f"{converged.sum()} of {cells} converged")
    for name, inside, sure in zip(NAMES, held.T, identified.T, strict=True):
        print(
            f"{name}: {inside.mean():.0%} of all; {inside[sure].sum()} of {sure.sum()} identified"
        )
