"""Measure how often `check` is right on simulated spectra, and its time beside that of a fit.

OMP_NUM_THREADS=1 python benchmarks/check.py [--runs 100] [--seed 0] [steady drift ...]
"""

import argparse
import time
from functools import partial

import numpy as np

import cathodefit
from cathodefit.models import z_extended, z_series, z_tot
from cathodefit.quality.check import check
from cathodefit.spectrum import Spectrum

CELL = {"l_b": 0.023, "l_t": 0.001, "h": 0.1, "c_ref": 7.25e-6}


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def arc(f, resistance, peak, exponent=1.0):
    return resistance / (1 + (1j * f / peak) ** exponent)


def cathode(rng, f, model=z_tot):
    shared = {"J": between(rng, 0.05, 0.5), "C_dl": between(rng, 10, 40), "b": 0.03}
    transport = {"lam": between(rng, 1.5, 6), "D_b": between(rng, 0.01, 0.04)}
    series = {"R_ohm": between(rng, 0.04, 0.15), "L_cable": between(rng, 1e-8, 1e-6)}
    z = model(f, **shared, **transport, **CELL)
    return z + z_series(f, **shared, **series, l_t=CELL["l_t"], sigma_p=between(rng, 0.01, 0.05))


def arcs(rng, f, roundest=1.0, peaks=(0.5, 2e3)):
    z = between(rng, 0.03, 1) + 0j * f
    for _ in range(rng.integers(1, 4)):
        z += arc(f, between(rng, 0.2, 1), between(rng, *peaks), rng.uniform(roundest, 1))
    return z


def cable(rng, f):
    inductor = 1j * f / 1e4 * between(rng, 0.1, 3)
    return arcs(rng, f, 0.7) + 1 / (1 / inductor + 1 / between(rng, 1, 100))


def loop(rng, f):
    z = arcs(rng, f, 0.8, peaks=(10, 1e3))
    size = rng.uniform(0.1, 0.4) * (z.real.max() - z.real.min())
    return z - arc(f, size, between(rng, 0.05, 1))


def blocking(rng, f):
    root = np.sqrt((1j * f / between(rng, 3, 300)) ** rng.uniform(0.9, 1))
    return between(rng, 0.2, 2) + 1 / (root * np.tanh(root)) + 1j * f / 1e4 * between(rng, 0.01, 1)


KINDS = {
    "ztot": cathode,
    "extended": partial(cathode, model=partial(z_extended, D_ox=2e-4)),
    "RC arcs": arcs,
    "ZARC arcs": partial(arcs, roundest=0.6),
    "cable": cable,
    "inductive loop": loop,
    "blocking": blocking,
    "truncated arcs": partial(arcs, roundest=0.8, peaks=(0.01, 0.3)),
}


def sweep(per_decade=10):
    return np.logspace(4, -1, 5 * per_decade + 1)


def measured(rng, f, z, noise):
    return Spectrum(
        f, z + noise * abs(z) * (rng.normal(size=f.size) + 1j * rng.normal(size=f.size))
    )


def row(label, *shares):
    print(f"  {label:44}" + "".join(f"{100 * share:9.1f}" for share in shares))


def steady(rng, runs):
    print("Steady, noise 0.05 to 2 %: % invalid, with an outlier, with noise within 25 %; bias")
    found = {}
    for name, kind in KINDS.items():
        for per_decade in (5, 10, 20):
            for _ in range(runs):
                f, noise = sweep(per_decade), between(rng, 5e-4, 0.02)
                quality = check(measured(rng, f, kind(rng, f), noise))
                error = quality.noise / noise - 1
                result = not quality.valid, bool(quality.outliers), abs(error) < 0.25, error
                for key in (name, f"{per_decade} points a decade", "all"):
                    found.setdefault(key, []).append(result)
    for key in (*KINDS, *(key for key in found if "decade" in key), "all"):
        row(key, *np.mean(found[key], axis=0))
    exact = [Spectrum(sweep(), kind(rng, sweep())) for kind in KINDS.values() for _ in range(runs)]
    row("all, without noise", np.mean([not check(spectrum).valid for spectrum in exact]))


def drift(rng, runs):
    print("Drift of 10 %, either sign and direction, noise 0.3 %: % flagged at 5, 10, 20 a decade")

    def scaled(kinds, f, change):
        return kinds[rng.integers(len(kinds))](rng, f) * (1 + change)

    def one_resistance(f, change):
        return 0.1 + arc(f, 0.5 * (1 + change), between(rng, 10, 300) / (1 + change))

    cases = {
        "cathodes": partial(scaled, [KINDS["ztot"], KINDS["extended"]]),
        "all kinds": partial(scaled, list(KINDS.values())),
        "one resistance": one_resistance,
    }
    for pace, power in (("equal time a point", 0), ("equal periods a point", -1)):
        for name, drifting in cases.items():
            flagged = np.zeros((runs, 3))
            for run, column in np.ndindex(flagged.shape):
                f = sweep((5, 10, 20)[column])[:: rng.choice([-1, 1])]
                clock = np.cumsum(f**power)
                change = rng.choice([-0.1, 0.1]) * (clock - clock[0]) / np.ptp(clock)
                flagged[run, column] = check(measured(rng, f, drifting(f, change), 0.003)).drift
            row(f"{name}, {pace}", *flagged.mean(axis=0))


def outliers(rng, runs):
    print("One outlier anywhere, noise 0.3 %: % found, with another named, invalid")
    f = sweep()
    for size in (0.03, 0.1, 1.0):
        found = []
        for kind in list(KINDS.values()) * (runs // 4):
            z, at = kind(rng, f), rng.integers(f.size)
            z[at] *= 1 + size * np.exp(2j * np.pi * rng.random())
            quality = check(measured(rng, f, z, 0.003))
            named = set(quality.outliers)
            found.append((f[at] in named, bool(named - {f[at]}), not quality.valid))
        row(f"off by {size:.0%} of |Z|", *np.mean(found, axis=0))


def peaks(rng, runs):
    print("Three RC arcs a decade apart, half with a cable: % with just those peaks, within 15 %,")
    print("at noise 0, 0.1, 0.3, 0.5 and 1 %")
    f, noises = sweep(), (0, 0.001, 0.003, 0.005, 0.01)
    for name, spread in (("equal resistances", 1), ("resistances up to 4 times apart", 4)):
        right = np.zeros((runs, len(noises)))
        for run, column in np.ndindex(right.shape):
            centres = between(rng, 1, 10) * np.array([1, 10, 100])
            truth = [(centre, between(rng, 1, spread)) for centre in centres]
            z = 0.5 + sum(arc(f, r, centre) for centre, r in truth) + 1j * f / 1e4 * (run % 2)
            quality = check(measured(rng, f, z, noises[column]))
            found = [(peak.frequency, peak.resistance) for peak in quality.peaks]
            right[run, column] = len(found) == 3 and np.allclose(found, truth, rtol=0.15, atol=0)
        row(name, *right.mean(axis=0))
    right = np.zeros((runs, len(noises)))
    for run, column in np.ndindex(right.shape):
        z = 0.2 + arc(f, 1, between(rng, 3, 300), rng.uniform(0.6, 1))
        right[run, column] = len(check(measured(rng, f, z, noises[column])).peaks) == 1
    row("one ZARC arc: % with just one peak", *right.mean(axis=0))


def timing(rng, runs):
    print("Time of check, and of a default fit of the same spectrum")
    shared = {"J": 0.2, "C_dl": 20.0, "b": 0.03}
    for points in (50, 80):
        f = np.logspace(4, -1, points)
        z = z_tot(f, **shared, **CELL, lam=2.0, D_b=0.01)
        z += z_series(f, **shared, l_t=CELL["l_t"], R_ohm=0.06, L_cable=2e-7, sigma_p=0.02)
        spectrum = Spectrum(f, measured(rng, f, z, 0.005).impedance, unit="ohm cm2")
        checking = seconds(partial(check, spectrum), runs)
        fitting = seconds(partial(cathodefit.fit, spectrum, current_density=shared["J"]), 3)
        ratio = checking / fitting
        print(f"  {points} points: {1e3 * checking:.1f} ms and {fitting:.2f} s, or {ratio:.2%}")


def seconds(work, repeats):
    """Return the median time, after a first call that pays for the imports."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (steady, drift, outliers, peaks, timing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--runs", type=int, default=100, help="spectra for each case")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](np.random.default_rng(arguments.seed), arguments.runs)
