"""Whether what a fit calls quotable is right, and what it leaves out of the data.

usage: quotable.py closed|clean|wild [CELLS]

closed: `ztot` and `extended` on cells of the resolved model, at 0.1 to 2 A/cm2, without sampling.
clean: how often a spectrum with nothing but noise loses a point.
wild: how far three wild points move the quotable values of `ztot`, on cells of that model.
"""

import sys
from collections import Counter

import numpy as np
from joblib import Parallel, delayed
from resolved_intervals import KNOWN, F, draw_cell, measure

import cathodefit as cf
from cathodefit.study.experiments import read_experiments
from cathodefit.study.preparation import prepare

NAMES = ("D_b", "C_dl", "lam", "b")


def closed(seed):
    rng, counts = np.random.default_rng(6000 + seed), Counter()  # The rules have not seen these.
    cell, z = draw_cell(rng, load=lambda rng: 0.1 * 20 ** rng.random())
    spectrum = measure(z, rng)
    mild = cell["J"] * cell["l_t"] / (cell["sigma_p"] * cell["b"]) < 0.3
    for model in ("ztot", "extended"):
        result = cf.fit(spectrum, model=model, current_density=cell["J"], set=KNOWN, sample=False)
        for name in NAMES:
            each, truth = result[name], cell[name]
            found = {"values": 1, "identified": each.verdict == "identified"}
            found["quotable"] = each.quotable
            counts.update({f"{model}, J R_p / b < 0.3: {k}": x * mild for k, x in found.items()})
            if each.quotable:
                outside = not each.interval[0] <= truth <= each.interval[1]
                found["quotable and wrong"] = outside and abs(each.value / truth - 1) > 0.25
            counts.update({f"{model}: {k}": int(x) for k, x in found.items()})
    return counts


def clean(seed):
    """The spectra are those of resolved_intervals.py."""
    rng = np.random.default_rng(seed)
    options, experiments = read_experiments(measure(draw_cell(rng)[1], rng), {"model": "resolved"})
    chosen = prepare(experiments, options)[0].selection
    return Counter(spectra=1, touched=int(bool(chosen.outliers or chosen.below or chosen.above)))


def wild(seed):
    """Each wild point is off by 10 to 100 % of |Z|, in any direction and at any frequency."""
    rng = np.random.default_rng(seed)
    cell = {"J": 0.05 * 3 ** rng.random(), "R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02}
    z = measure(cf.simulate("ztot", cell, frequencies=F).impedance, rng).impedance
    spoilt, where = z.copy(), rng.choice(len(F), 3, replace=False)
    spoilt[where] += (
        np.abs(z[where]) * 0.1 * 10 ** rng.random(3) * np.exp(2j * np.pi * rng.random(3))
    )
    before, after = (
        cf.fit(
            cf.Spectrum(F, x, "ohm cm2"), current_density=cell["J"], sample=False, cross_check=False
        )
        for x in (z, spoilt)
    )
    quoted = [name for name in after.free if after[name].quotable]
    moved = [abs(after[k].value - before[k].value) > np.ptp(after[k].interval) / 2 for k in quoted]
    return Counter(quotable=len(quoted), moved=int(sum(moved)))


if __name__ == "__main__":
    trial = {"closed": closed, "clean": clean, "wild": wild}[sys.argv[1]]
    total = Counter()
    for each in Parallel(-1)(map(delayed(trial), range(int(sys.argv[2]) if sys.argv[2:] else 100))):
        total.update(each)
    print(*(f"{name}: {count}" for name, count in sorted(total.items())), sep="\n")
