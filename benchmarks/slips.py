"""What becomes of each kind of slip on random cells, and how many right inputs are questioned.

    python benchmarks/slips.py [--cells 100] [--first-seed 1000] [--model extended]

tests/slipped_cells.py has the cells, the slips, and the definition of a plausible cell. A slip is
"harmless" if it passes the checks before the fit, but the fit lets nothing wrong be quoted.
"""

import argparse
import sys
from collections import Counter

from _shared import TESTS

sys.path.insert(0, str(TESTS))
from slipped_cells import SLIPS, before_the_fit, outcome, random_cell

_OUTCOMES = ("refused", "questioned", "plausible", "harmless", "wrong")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--model", default="extended")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.cells)
    cells = {seed: random_cell(seed, given.model) for seed in seeds}
    right = (x.typed(cells=None) if x.options["cells"] == 1 else x for x in cells.values())
    questioned = sum(bool(before_the_fit(each.source, **each.options)) for each in right)
    print(f"Without a slip, {questioned} of {len(cells)} are questioned.\n")
    print(f"{'':34}", *(f"{each:>10}" for each in _OUTCOMES))
    for name, slip in SLIPS.items():
        found = {seed: outcome(cell, slip(cell)) for seed, cell in cells.items()}
        counts = Counter(each.partition(":")[0] for each in found.values())
        wrong = [f"seed {seed} {each}" for seed, each in found.items() if each.startswith("wrong")]
        print(f"{name:34}", *(f"{counts[each]:10}" for each in _OUTCOMES), *wrong, flush=True)


if __name__ == "__main__":
    main()
