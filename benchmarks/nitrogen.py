"""What a spectrum on nitrogen adds to one simulated spectrum at 1 A/cm2, over several noise draws.

Usage: python benchmarks/nitrogen.py [number of draws] [--sample]
"""

import sys

import numpy as np

import cathodefit as cf

LAYER = {"C_dl": 20.0, "sigma_p": 0.003, "sigma_decay": 2.0, "R_ohm": 0.06, "L_cable": 2e-7}
AIR = {"J": 1.0, "lam": 2.5, "D_b": 0.025, "b": 0.033, "D_ox": 5e-4, "R_film": 0.2}
NITROGEN = {"sigma_p": 0.002, "n_dl": 0.95}


def spectrum(model, changes, fmin, seed):
    f = np.geomspace(1e4, fmin, round(10 * np.log10(1e4 / fmin)) + 1)
    return cf.simulate(model, LAYER | changes, frequencies=f, noise=0.003, seed=seed)


def main(draws, sample):
    print(f"True C_dl: {LAYER['C_dl']} F/cm3")
    for seed in range(draws):
        air = {"spectrum": spectrum("resolved", AIR, 0.1, 2 * seed), "current_density": AIR["J"]}
        nitrogen = {"spectrum": spectrum("blocking", NITROGEN, 1, 2 * seed + 1)}
        for name, spectra in (
            ("air", [air]),
            ("air + N2", [air, nitrogen | {"model": "blocking"}]),
        ):
            result = cf.fit(spectra, model="resolved", sample=sample)
            C_dl, codes = result["C_dl"], [each.code for each in result.warnings]
            print(f"{seed} {name:9} {C_dl}, {C_dl.verdict}", *codes, flush=True)


if __name__ == "__main__":
    main(next((int(each) for each in sys.argv[1:] if each.isdecimal()), 5), "--sample" in sys.argv)
