"""Fits that the tests of the figures and the report share."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import BASE, SERIES

import cathodefit as cf

HOSTILE = "=1+1;@x <script>&$\\frac{$_%#^~"
"""A name that is code in CSV, HTML, mathtext and LaTeX."""
QUICK = {"current_density": 0.1, "cross_check": False}
KNOWN = {"h": 0.1, **SERIES}


def spectrum(model="ztot", seed=0, points=36, **changes):
    values = {**BASE, **SERIES, **changes}
    if model in ("zgdl", "zgdlc"):
        values = {key: each for key, each in values.items() if key not in SERIES}
    if model == "zgdl":
        del values["lam"], values["h"]
    frequencies = np.logspace(3.5, -1.5, points)
    return cf.simulate(model, values, frequencies=frequencies, noise=0.005, seed=seed)


def _converged():
    clean = spectrum()
    spoilt = clean.impedance * np.where(np.arange(len(clean)) == 30, 1.6, 1)
    source = replace(clean, impedance=spoilt)
    return cf.fit(source, current_density=0.1, robust=True, set=SERIES)


def _joint(count, **options):
    names = [HOSTILE, *(f"_cell {n}" for n in range(1, count))]
    spectra = [{"spectrum": spectrum(seed=n, points=16), "name": x} for n, x in enumerate(names)]
    return cf.fit(spectra, **QUICK, set={**KNOWN, "lam": 2, "C_dl": 20}, **options)


_FITS = {
    "converged": _converged,
    "unconverged": lambda: _joint(2, max_steps=20),
    "twenty": lambda: _joint(20, sample=False),
    "bounded": lambda: cf.fit(spectrum(lam=1e4), **QUICK, set=KNOWN, oxygen="21%", sample=False),
    "one": lambda: cf.fit(
        spectrum("zgdl"), model="zgdl", **QUICK, set={"C_dl": 20, "b": 0.03}, max_steps=40
    ),
    "no load": lambda: cf.fit(spectrum(), current_density=1e-5, set=KNOWN),
    "few points": lambda: cf.fit(
        spectrum(points=7), **QUICK, set={**KNOWN, "lam": 2}, sample=False
    ),
    "zgdlc": lambda: cf.fit(spectrum("zgdlc"), model="zgdlc", **QUICK, sample=False),
    "zloc": lambda: cf.fit(
        spectrum("zloc", z=0.5), model="zloc", position=0.5, **QUICK, set=KNOWN, sample=False
    ),
    "extended": lambda: cf.fit(
        spectrum("extended"), model="extended", **QUICK, set=KNOWN, sample=False
    ),
}


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def fitted():
    """A result by its name in `_FITS`, made when first asked for."""
    return cache(lambda name: _FITS[name]())


@pytest.fixture(scope="session")
def saved(fitted, tmp_path_factory):
    """The folder that `save` wrote for a result."""

    @cache
    def folder(name):
        cf.save(fitted(name), path := tmp_path_factory.mktemp("saved"))
        return path

    return folder
