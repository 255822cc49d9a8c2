"""How the time of a joint fit grows with the number of spectra.

python benchmarks/joint.py
"""

import numpy as np
from _shared import SERIES, timed

import cathodefit as cf

CELL = SERIES | {"D_b": 0.02, "D_ox": 5e-4}


def study(count: int) -> list[dict]:
    f = np.geomspace(1e4, 0.1, 51)
    return [
        {
            "spectrum": cf.simulate(
                "extended", CELL | {"J": J}, frequencies=f, noise=0.005, seed=k
            ),
            "current_density": J,
        }
        for k, J in enumerate(np.linspace(0.2, 0.6, count))
    ]


if __name__ == "__main__":
    cf.fit(study(2), model="extended", sample=False)  # so that imports are not timed
    # The length of a run varies with the seed, so sampling is repeated.
    for options in ({"sample": False}, *({"seed": seed} for seed in range(3))):
        runs = [timed(cf.fit, study(count), model="extended", **options) for count in (2, 20)]
        (_, few), (_, many) = runs
        samplings = [each.sampling for each, _ in runs if each.sampling]
        state = [f"{e.warm_up_steps + e.steps} steps, converged: {e.converged};" for e in samplings]
        print(f"{options}: {few:.1f} s, {many:.1f} s, ratio {many / few:.1f}", *state, flush=True)
