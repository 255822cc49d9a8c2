"""Fits of simulated cells whose true values are known, for measuring coverage."""

from typing import NamedTuple

import numpy as np

import cathodefit as cf

NAMES = ("D_b", "C_dl", "lam", "b", "i_star")
FREQUENCIES = np.geomspace(1e4, 0.1, 51)
CENTRE = {
    "J": 0.2, "lam": 2.0, "D_b": 0.01, "C_dl": 20.0, "b": 0.03, "h": 0.1,
    "R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02,
}  # fmt: skip


class Trial(NamedTuple):
    covered: list[bool]
    converged: bool


def trial(seed, correlation, **options):
    """A cell within a factor of 1.3 of the centre, with 0.5 % noise and a 5 mV potential error."""
    rng = np.random.default_rng([seed, round(100 * correlation)])
    truth = {name: value * 1.3 ** rng.uniform(-1, 1) for name, value in CENTRE.items()}
    z = cf.simulate("ztot", truth, frequencies=FREQUENCIES).impedance
    errors = rng.normal(size=2 * len(z)).view(complex)
    for index in range(1, len(z)):
        errors[index] = (
            correlation * errors[index - 1] + np.sqrt(1 - correlation**2) * errors[index]
        )
    rate = -truth["lam"] * np.log(1 - 1 / truth["lam"]) * truth["J"]
    truth["i_star"] = rate * np.exp(-0.3 / truth["b"]) / 0.001
    result = cf.fit(
        cf.Spectrum(FREQUENCIES, z + 0.005 * np.abs(z) * errors, "ohm cm2"),
        current_density=truth["J"],
        overpotential=rng.normal(0.3, 0.005),
        set={"c_ref": 7.25e-6},
        cross_check=False,
        seed=seed,
        **options,
    )
    intervals = {name: result[name].interval or (0, 0) for name in NAMES}  # An open one misses.
    covered = [low <= truth[name] <= high for name, (low, high) in intervals.items()]
    return Trial(covered, bool(result.sampling and result.sampling.converged))
