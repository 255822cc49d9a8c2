"""What `compare --model resolved` finds between simulated cells at three currents each.

usage: resolved_compare.py different|identical [PAIRS [sample] [ratios]]

The second cell of a different pair has 0.3 times the capacitance, 0.3 times the activity and four
times the film resistance. Each spectrum has its own 0.3 % of noise, and each cell's voltage, which
is given at the lowest current, its own error of 5 mV. Sampling adds a condition for "differs".
With `ratios`, the test of the thickness is skipped, which takes time and changes no ratio.
"""

import sys
import time
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

import cathodefit as cf
from cathodefit.comparison import pipeline
from cathodefit.comparison.claim import cannot_tell
from cathodefit.gas import Gas
from cathodefit.models.values import call

F, NOISE, LOADS = np.geomspace(1e4, 0.1, 51), 0.003, (0.1, 0.5, 1.2)
GAS = Gas(353.15, 1.4e5, 0, 0.21)
STATED = {"temperature": "80degC", "pressure": "1.4bar", "set": {"l_b": 0.023, "l_t": 0.001}}
CELL = STATED["set"] | {
    "D_b": 0.02, "C_dl": 25.0, "lam": 3.0, "b": 0.033, "h": 0.08, "R_ohm": 0.06, "L_cable": 2e-7,
    "sigma_p": 0.01, "sigma_decay": 2.0, "D_ox": 1e-3, "R_film": 0.2, "R_slow": 0.01,
    "tau_slow": 2.0, "n_slow": 0.8, "i_star": 2e-3, "c_ref": GAS.c_ref, "refinement": 4,
}  # fmt: skip
FACTORS = {"C_dl": 0.3, "i_star": 0.3, "R_film": 4.0}
TO_FIND, ALIKE = {"C_area", "activity", "R_film"}, {"D_b", "b"}


def measure(cell, rng):
    entries = []
    for J in LOADS:
        z = call(cf.models.z_resolved, {**cell, "J": J}, F)
        z = z + NOISE * np.abs(z) * rng.normal(size=(len(F), 2)).view(complex)[:, 0]
        entries.append({"spectrum": cf.Spectrum(F, z, "ohm cm2"), "current_density": J})
    loss = float(call(cf.models.loss_resolved, {**cell, "J": LOADS[0]}))
    entries[0]["voltage"] = rng.normal(GAS.reversible_voltage - loss, 0.005)
    return entries


def trial(seed, different, sample, ratios):
    if ratios:
        pipeline._claim = lambda *_: cannot_tell("It was not tested.")
    rng, began = np.random.default_rng([seed, different]), time.process_time()
    second = CELL | {name: CELL[name] * x for name, x in FACTORS.items() if different}
    pair = measure(CELL, rng), measure(second, rng)
    found = cf.compare(*pair, model="resolved", sample=sample, **STATED)
    differ = [name for name, ratio in found.ratios.items() if ratio.verdict == "differs"]
    seconds = time.process_time() - began
    print(f"pair {seed}: {seconds:.0f} s, claim {found.claim.verdict}, {differ=}", flush=True)
    return differ, found.claim.verdict, found.final


def summarize(found):
    differing, claims, converged = zip(*found, strict=True)
    plain = [{name.partition("[")[0] for name in each} for each in differing]
    right = sum(each >= TO_FIND and not each & ALIKE for each in plain)
    print(f"Just {', '.join(sorted(TO_FIND))} and neither of {sorted(ALIKE)}: {right}")
    print("Said to differ:", dict(Counter(name for each in differing for name in each)))
    print(f"Thickness alone: {dict(Counter(claims))}; {sum(converged)} of {len(found)} final")


if __name__ == "__main__":
    different = sys.argv[1] == "different"
    pairs = int(sys.argv[2]) if len(sys.argv) > 2 else 20 if different else 40
    asked = "sample" in sys.argv, "ratios" in sys.argv
    trials = (delayed(trial)(seed, different, *asked) for seed in range(pairs))
    summarize(Parallel(-1, batch_size=1)(trials))
