"""The default search against 200 random starts, on each spectrum of the PHM 2014 stack.

python benchmarks/search.py FOLDER_WITH_FC1_EIS_FILES [MODEL]
"""

import sys
from pathlib import Path

import numpy as np
from _shared import phm_options, problem_of, timed
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from cathodefit.inference.measurements import IMPOSSIBLE
from cathodefit.inference.optimize.search import find_optima

STARTS = 200
PLAUSIBLE = {
    "D_b": (2e-3, 0.1), "C_dl": (2, 200), "lam": (1.2, 20), "b": (0.015, 0.1), "h": (0.02, 0.5),
    "R_ohm": (0.02, 0.3), "L_cable": (1e-7, 1e-5), "sigma_p": (2e-3, 0.2), "D_ox": (1e-5, 1e-2),
}  # fmt: skip


def costs_from_random_starts(problem, rng) -> list[float]:
    """SciPy's least_squares, from log-uniform starts below the limiting current."""
    (measured,) = problem.spectra
    ends = [each.coordinate(np.array(PLAUSIBLE[each.name])) for each in problem.variables]

    def residuals(x):
        return measured.evaluate(x).view(float)

    costs = []
    while len(costs) < STARTS:
        start = rng.uniform(*np.transpose(ends))
        if residuals(start)[0] < IMPOSSIBLE:
            costs.append(
                least_squares(residuals, start, bounds=(problem.lower, problem.upper)).cost
            )
    return costs


def main(folder: Path, model: str = "extended") -> None:
    rows, rng = [], np.random.default_rng(0)
    for file in sorted(folder.glob("FC1_EIS*.xlsx")):
        problem = problem_of(file, model, phm_options(file))
        optima, ours = timed(find_optima, problem)
        costs, theirs = timed(costs_from_random_starts, problem, rng)
        ratio = np.sum(np.abs(problem.residuals(optima.best)[0]) ** 2) / 2 / min(costs)
        rows.append((ratio, np.mean(np.array(costs) < 1.01 * min(costs)), ours, theirs))
        print(
            f"{file.name}: cost ratio {ratio:.4f}, {ours:.2f} s against {theirs:.1f} s", flush=True
        )
    ratios, hits, ours, theirs = np.transpose(rows)
    print(f"Within 1 % on {(ratios <= 1.01).sum()} of {len(rows)}; worst ratio {ratios.max():.4f}")
    print(f"One random start gets there {hits.mean():.0%} of the time")
    print(
        f"Time: 1/{theirs.sum() / ours.sum():.0f} of the random starts' ({ours.mean():.2f} s each)"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Path(sys.argv[1]), *sys.argv[2:])
