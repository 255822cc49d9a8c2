"""How often the 95 % intervals of a default fit hold the truth.

python benchmarks/intervals.py [COUNT [white|correlated|joint ...]]
"""

import sys
from functools import partial

import numpy as np
from _shared import TESTS

import cathodefit as cf

sys.path.insert(0, str(TESTS))
from known_truths import CENTRE, FREQUENCIES, NAMES, Trial, trial

JOINT_NAMES = ("D_b[high]", "C_dl", "lam[high]", "b", "D_ox[high]")


def joint_trial(seed: int) -> Trial:
    """The extended model at two currents, in cells whose D_ox hardly shows at the lower one."""
    rng = np.random.default_rng(seed)
    centre = CENTRE | {"D_b": 0.025, "sigma_p": 0.05, "D_ox": 6e-4}
    truth = {name: value * 1.3 ** rng.uniform(-1, 1) for name, value in centre.items()}
    spectra = []
    for name, J in (("low", 0.15), ("high", 0.5)):
        noise = {"noise": 0.005, "seed": int(rng.integers(2**31))}
        spectrum = cf.simulate("extended", truth | {"J": J}, frequencies=FREQUENCIES, **noise)
        spectra.append({"spectrum": spectrum, "name": name, "current_density": J})
    result = cf.fit(spectra, model="extended", set={"c_ref": 7.25e-6}, seed=seed)
    covered = [result[k].low <= truth[k.split("[")[0]] <= result[k].high for k in JOINT_NAMES]
    return Trial(covered, result.sampling.converged)


CASES = {
    "white": (partial(trial, correlation=0.0), NAMES),
    "correlated": (partial(trial, correlation=0.8), NAMES),
    "joint": (joint_trial, JOINT_NAMES),
}

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    for case in sys.argv[2:] or CASES:
        run, names = CASES[case]
        trials = [run(seed) for seed in range(count)]
        covered = 100 * np.mean([each.covered for each in trials], axis=0)
        shares = ", ".join(f"{k} {share:.1f} %" for k, share in zip(names, covered, strict=True))
        converged = sum(each.converged for each in trials)
        print(f"{case}: {shares}; {converged} of {count} converged", flush=True)
