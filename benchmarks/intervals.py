"""How often the 95 % intervals of a default fit hold the truth.

python benchmarks/intervals.py [SPECTRA]
"""

import sys

import numpy as np
from _shared import TESTS

sys.path.insert(0, str(TESTS))
from known_truths import NAMES, trial


def main(count: int) -> None:
    for correlation in (0.0, 0.8):
        trials = [trial(seed, correlation) for seed in range(count)]
        covered = 100 * np.mean([each.covered for each in trials], axis=0)
        shares = ", ".join(
            f"{name} {share:.1f} %" for name, share in zip(NAMES, covered, strict=True)
        )
        converged = sum(each.converged for each in trials)
        print(f"correlation {correlation}: {shares}; {converged} of {count} converged", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
