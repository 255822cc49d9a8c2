"""Small campaigns that fit quickly, since only D_b and b are free."""

from dataclasses import replace

import numpy as np
import pytest
from support import BASE, SERIES

import cathodefit as cf


@pytest.fixture
def quick():
    known = {name: each for name, each in (BASE | SERIES).items() if name not in ("D_b", "b", "J")}
    return {"set": known, "area": 10, "sample": False, "cross_check": False}


@pytest.fixture
def write(tmp_path):
    """Write a file of one sweep for each current, in A through 10 cm2."""

    def sweep(current, D_b, logged):
        values = BASE | SERIES | {"J": current / 10, "D_b": D_b}
        made = cf.simulate("ztot", values, frequencies=np.geomspace(1e3, 0.1, 21), noise=0.002)
        spectrum = cf.Spectrum(made.frequency, made.impedance / 10)
        return replace(spectrum, current=current if logged else None)

    def write(name, *currents, D_b=0.01, logged=True):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        cf.write_csv([sweep(each, D_b, logged) for each in currents or [1.0]], path)
        return path

    return write


@pytest.fixture
def no_page(monkeypatch):
    """Drawing takes longer than these fits."""
    monkeypatch.setattr("cathodefit.campaign.pipeline.trends_page", lambda *_, **__: b"")
