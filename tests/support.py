"""Paths and helpers that several test modules use."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cathodefit as cf

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not (SHARED / "spectra").is_dir(),
    reason="other people's measured files, which the repository does not hold, are absent",
)

BASE = {
    "J": 0.1, "lam": 2.0, "D_b": 0.01, "C_dl": 20.0, "b": 0.03,
    "l_b": 0.023, "l_t": 0.001, "h": 0.1, "c_ref": 7.25e-6,
}  # fmt: skip
SERIES = {"R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02}

PHM = SHARED / "spectra" / "phm2014"
PHM_CONDITIONS = {
    "area": 100, "cells": 5, "temperature": "55degC", "pressure": "1.3bar", "humidity": "50%",
    "fmin": 0.09, "fmax": 3000,
}  # fmt: skip


def simulated(model="ztot", *, band=(1e4, 0.1), points=51, noise=0.005, seed=0, **changes):
    """A spectrum of the base case at 0.2 A/cm2, with series terms, that knows its own load."""
    values = BASE | SERIES | {"J": 0.2} | changes
    f = np.geomspace(*band, points)
    spectrum = cf.simulate(model, values, frequencies=f, noise=noise, seed=seed)
    return replace(spectrum, current=values["J"], area=1.0, notices=())


def quick_fit(source, **options):
    """A fit without the slow parts."""
    return cf.fit(source, **{"sample": False, "cross_check": False, **options})


def codes(notices):
    return {notice.code for notice in notices}


def message(notices, code):
    return next(notice.message for notice in notices if notice.code == code)
