"""Make the simulated spectra in this folder, and the JSON files with the values behind them.

Run it as `python data/make.py`. The last digits vary between machines, so commit only a new file.
"""

import json
from pathlib import Path

import numpy as np

import cathodefit as cf
from cathodefit.gas import Gas
from cathodefit.models.registry import find_model
from cathodefit.models.values import call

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

GAS = Gas(353.15, 1.5e5, 0.5, 0.21)
HIGH_PT = {
    "D_b": 0.025, "C_dl": 25.0, "lam": 3.0, "b": 0.033, "h": 0.08, "l_b": 0.023, "l_t": 0.001,
    "R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.01, "sigma_decay": 2.0, "D_ox": 1e-3,
    "R_film": 0.2, "R_slow": 0.01, "tau_slow": 2.0, "n_slow": 0.8, "i_star": 0.008,
    "c_ref": GAS.c_ref,
}  # fmt: skip
# A thinner layer of the same catalyst. Its smaller Pt surface raises the film's resistance.
LOADINGS = {"high_pt": HIGH_PT, "low_pt": HIGH_PT | {"l_t": 0.0003, "R_film": 0.8}}
LOADS, LAB_NOISE, LAB_FREQUENCIES = (0.1, 0.5, 1.2), 0.003, np.logspace(4, -1, 51)
ON_NITROGEN = {"sigma_p": 0.008, "n_dl": 0.98}
"""Without product water, the ionomer conducts less."""
DEMO = HIGH_PT | {
    "J": 0.1, "D_b": 0.015, "C_dl": 20.0, "lam": 2.0, "sigma_p": 0.02, "sigma_decay": 0.0,
    "R_film": 0.02, "R_slow": 0.002, "c_ref": CELL["c_ref"],
}  # fmt: skip
"""A cell at a current that is low enough for the closed forms."""
STAND = HIGH_PT | {
    "D_b": 0.018, "C_dl": 22.0, "lam": 2.5, "b": 0.032, "sigma_p": 0.012, "R_film": 0.35,
    "R_slow": 0.015,
}  # fmt: skip
STAND_SWEEPS = ((1.0, 0.12), (1.0, 0.0), (0.5, 0.0), (0.1, 0.0))
"""The current density of each sweep, and the share by which Z falls while it is measured."""


def make_demo(rng: np.random.Generator) -> dict[str, object]:
    """Write the README's spectrum: the resolved model, seen through a real test stand."""
    f, fine = np.logspace(5, -1, 61), DEMO | {"refinement": 4}
    s = 2j * np.pi * f
    # Eddy currents in the cables add a resistance that grows with the frequency.
    z = call(cf.models.z_resolved, fine, f) + 5e-7 * s / (1 + s / (2 * np.pi * 5e4))
    z = z + LAB_NOISE * np.abs(z) * rng.normal(size=(len(f), 2)).view(complex)[:, 0]
    z[np.abs(f - 50).argmin()] *= 1.05 + 0.06j  # The mains.
    loss = float(call(cf.models.loss_resolved, fine))
    voltage = round(Gas(353.15, 101325, 0, 0.21).reversible_voltage - loss, 3)
    about = (
        f"SIMULATED, not measured: one cell of {AREA:g} cm2 in dry air at 80 degC and 1 atm, with "
        "lossy cables and one point spoilt by the mains. demo_truth.json holds the true values."
    )
    spectrum = cf.Spectrum(f, z / AREA, current=DEMO["J"] * AREA)
    cf.write_csv([spectrum], HERE / "simulated_demo.csv", comments=[about])
    return {"model": "resolved", **DEMO, "voltage": voltage}


def through_the_stand(f: np.ndarray, z: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add lossy cables, noise that doubles towards 0.1 Hz, and the mains. Gives mohm."""
    s = 2j * np.pi * f
    z = z + 5e-7 * s / (1 + s / (2 * np.pi * 5e4))
    noise = LAB_NOISE * (1 + 0.1 / f)
    z = z + noise * np.abs(z) * rng.normal(size=(len(f), 2)).view(complex)[:, 0]
    z[np.abs(f - 50).argmin()] *= 1.06 + 0.05j
    return 1000 * z / AREA


def make_stand(rng: np.random.Generator) -> dict[str, object]:
    """Write the walk-through's cell: a test stand's log of four sweeps, and one on nitrogen."""
    about = (
        f"# SIMULATED, not measured: one cell of {AREA:g} cm2, with the faults of a test stand. "
        "stand_truth.json holds the true values."
    )
    f, columns = np.logspace(5, -1, 61), "Frequency (Hz),Z' (mohm),-Z'' (mohm)"
    elapsed = np.cumsum(np.maximum(3 / f, 1))  # Three periods a point, and at least a second.
    logged = "Current (A),Voltage (V),Temp (C),Cathode pressure (bara),RH_Cathode (%)"
    lines = [about, f"Time (s),{columns},{logged},Air flow (sccm)"]
    for number, (J, drift) in enumerate(STAND_SWEEPS):
        cell = STAND | {"J": J, "refinement": 4}
        unsettled = 1 + drift * (1 - elapsed / elapsed[-1])
        z = through_the_stand(f, call(cf.models.z_resolved, cell, f) * unsettled, rng)
        voltage = GAS.reversible_voltage - float(call(cf.models.loss_resolved, cell))
        # One ampere takes 16.6 sccm of air, and the flow controller reads 2 % high.
        flow = 1.02 * STAND["lam"] * 16.6 * J * AREA
        for t, hertz, ohms in zip(1200 * number + elapsed, f, z, strict=True):
            lines.append(
                f"{t:.0f},{hertz:.5g},{ohms.real:.5g},{-ohms.imag:.5g},{J * AREA:g},"
                f"{rng.normal(voltage, 0.001):.4f},{rng.normal(80, 0.1):.1f},1.5,50,{flow:.0f}"
            )
    (HERE / "simulated_stand.csv").write_text("\n".join(lines) + "\n")
    f = f[(f >= 1) & (f <= 1e4)]
    z = through_the_stand(f, call(cf.models.z_blocking, STAND | ON_NITROGEN, f), rng)
    rows = (f"{x:.5g},{y.real:.5g},{-y.imag:.5g}" for x, y in zip(f, z, strict=True))
    (HERE / "simulated_stand_nitrogen.csv").write_text("\n".join([about, columns, *rows]) + "\n")
    return {"model": "resolved", **STAND, "on_nitrogen": ON_NITROGEN}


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
    rate = find_model(model).rate(values)
    overpotential = float(values["b"] * np.log(rate / (i_star * values["l_t"])))
    return {"model": model, "overpotential": overpotential, "i_star": i_star, **values}


def make_cell(name: str, values: dict[str, float], rng: np.random.Generator) -> dict[str, object]:
    """Write what a lab measures on one cell: three currents, nitrogen, a polarization curve."""
    about = (
        f"SIMULATED, not measured: one cell of {AREA:g} cm2 at 80 degC, 1.5 bar and 50 % humidity. "
        "two_loadings_truth.json holds the true values."
    )
    f, fine = LAB_FREQUENCIES, values | {"refinement": 4}
    spectra = {f"{J * AREA:g}A": (J, call(cf.models.z_resolved, fine | {"J": J}, f)) for J in LOADS}
    spectra["nitrogen"] = 0.0, call(cf.models.z_blocking, values | ON_NITROGEN, f)
    for ending, (J, z) in spectra.items():
        z = z + LAB_NOISE * np.abs(z) * rng.normal(size=(len(f), 2)).view(complex)[:, 0]
        if name == "low_pt" and max(LOADS) == J:
            z[-2] *= 1.3 - 0.2j  # A drop of water passes.
        spectrum = cf.Spectrum(f, z / AREA, current=J * AREA or None)
        cf.write_csv([spectrum], HERE / f"simulated_{name}_{ending}.csv", comments=[about])
    J = np.r_[0.02, 0.05, np.arange(1, 14) / 10]
    V = GAS.reversible_voltage - call(cf.models.loss_resolved, fine | {"J": J})
    rows = (f"{x:.2f},{y:.4f}" for x, y in zip(J, rng.normal(V, 0.001), strict=True))
    lines = [f"# {about}", "Current density (A/cm2),Voltage (V)", *rows]
    (HERE / f"simulated_{name}_polarization.csv").write_text("\n".join(lines) + "\n")
    return {"model": "resolved", **values, "on_nitrogen": ON_NITROGEN}


if __name__ == "__main__":
    truth = {name: make(name, *each, seed) for seed, (name, each) in enumerate(SPECTRA.items())}
    cells = {name: make_cell(name, x, np.random.default_rng(list(name.encode())))
             for name, x in LOADINGS.items()}  # fmt: skip
    demo = make_demo(np.random.default_rng(0))
    stand = make_stand(np.random.default_rng(0))
    (HERE / "stand_truth.json").write_text(json.dumps(stand, indent=1) + "\n")
    (HERE / "demo_truth.json").write_text(json.dumps(demo, indent=1) + "\n")
    (HERE / "two_loadings_truth.json").write_text(json.dumps(cells, indent=1) + "\n")
    (HERE / "truth.json").write_text(json.dumps(truth, indent=1) + "\n")
