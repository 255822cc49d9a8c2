"""The error of the mesh that fits use, against one six times as fine.

python benchmarks/resolved_accuracy.py [CELLS]
"""

import sys

import numpy as np

from cathodefit.models import loss_resolved, z_extended, z_resolved
from cathodefit.models.values import call

F = np.logspace(-2, 4, 16)
TYPICAL = {
    "D_b": (0.02, 2.5), "C_dl": (20, 4), "lam": (2, 5), "b": (0.035, 1.25), "h": (0.07, 1.7),
    "R_ohm": (0.07, 4), "sigma_p": (0.01, 3), "sigma_decay": (3, 2), "D_ox": (5e-4, 4),
    "R_film": (0.3, 3.5), "c_ref": (1e-5, 1.3), "l_b": (0.023, 1), "l_t": (0.001, 1),
}  # fmt: skip
"""The median and the factor of one sigma. For lam they are those of lam - 1."""


def typical_cells(count: int) -> dict:
    """Columns of cells at 0.2 to 2 A/cm2 that are below their limiting current, however little."""
    rng, shape = np.random.default_rng(0), (4 * count, 1)
    drawn = {name: x * factor ** rng.normal(size=shape) for name, (x, factor) in TYPICAL.items()}
    drawn |= {"lam": 1 + drawn["lam"], "J": rng.uniform(0.2, 2, shape)}
    possible = np.isfinite(call(z_extended, drawn, 1.0))[:, 0]
    return {name: column[possible][:count] for name, column in drawn.items()}


if __name__ == "__main__":
    cells = typical_cells(int(sys.argv[1]) if sys.argv[1:] else 1000) | {"i_star": 1e-3}
    finer = cells | {"refinement": 6}
    Z = 100 * np.abs(call(z_resolved, cells, F) / call(z_resolved, finer, F) - 1).max(axis=1)
    loss = 1e3 * np.abs(call(loss_resolved, cells) - call(loss_resolved, finer))
    for name, errors, unit, limit in (("Z", Z, "%", 0.3), ("loss", loss, "mV", 0.2)):
        median, most, worst = np.quantile(errors, (0.5, 0.99, 1))
        print(
            f"{name}: median {median:.2g}, 99 % below {most:.2g}, worst {worst:.2g} {unit}; "
            f"{np.sum(errors > limit)} of {len(errors)} cells above {limit} {unit}"
        )
