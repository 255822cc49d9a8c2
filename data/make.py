"""Make the simulated spectra in this folder, and truth.json with the values behind them.

Run it as `python data/make.py`.
"""

import json
from pathlib import Path

import numpy as np

import cathodefit as cf
from cathodefit.conditions import Gas
from cathodefit.models.registry import call, model_spec

HERE = Path(__file__).parent
AREA, NOISE = 25.0, 0.005
FREQUENCIES = np.logspace(4, -2, 61)
CELL = {
    "D_b": 0.01, "C_dl": 20.0, "lam": 2.0, "b": 0.03, "h": 0.1, "l_b": 0.023, "l_t": 0.001,
    "R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02, "c_ref": Gas(353.15, 101325, 0, 0.21).c_ref,
}  # fmt: skip
FILM = CELL | {"D_b": 0.02, "sigma_p": 0.08, "D_ox": 1e-3, "R_film": 0.5}
THIN = CELL | {"J": 0.1, "l_t": 0.0003}

SPECTRA = {
    "simulated_cell": ("ztot", CELL | {"J": 0.1}),
    **{
        f"simulated_film_{J * AREA:g}A": ("extended", FILM | {"J": J}) for J in (0.2, 0.4, 0.6, 0.8)
    },
    "simulated_high_pt": ("ztot", CELL | {"J": 0.1}),
    "simulated_low_pt": ("ztot", THIN),
    "simulated_low_pt_slow_gdl": ("ztot", THIN | {"D_b": 0.005}),
}


def make(name: str, model: str, values: dict[str, float], seed: int) -> dict[str, object]:
    """Write one spectrum in ohm. All share the i_star that gives 0.3 V in simulated_cell."""
    computed = cf.simulate(model, values, frequencies=FREQUENCIES, noise=NOISE, seed=seed)
    spectrum = cf.Spectrum(
        computed.frequency, computed.impedance / AREA, current=values["J"] * AREA
    )
    comments = [
        f"SIMULATED, not measured: one cell of {AREA:g} cm2 in dry air at 80 degC and 1 atm, "
        f"with {NOISE:.1%} noise. truth.json holds the true values."
    ]
    cf.write_csv([spectrum], HERE / f"{name}.csv", comments=comments)
    i_star = 2 * np.log(2) * 0.1 * np.exp(-0.3 / CELL["b"]) / CELL["l_t"]
    rate = call(model_spec(model).rate, values)
    overpotential = float(values["b"] * np.log(rate / (i_star * values["l_t"])))
    return {"model": model, "overpotential": overpotential, "i_star": i_star, **values}


if __name__ == "__main__":
    truth = {name: make(name, *each, seed) for seed, (name, each) in enumerate(SPECTRA.items())}
    (HERE / "truth.json").write_text(json.dumps(truth, indent=1) + "\n")
