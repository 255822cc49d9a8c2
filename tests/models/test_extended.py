"""The extended model against reference values and against the static equations."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_banded
from scipy.optimize import brentq
from support import BASE, ROOT

from cathodefit import models
from cathodefit.models import extended
from cathodefit.models.registry import find_model
from cathodefit.models.values import call

REFERENCE = pd.read_csv(ROOT / "tests/reference/extended.csv")
CELL = BASE | {"D_ox": 2e-4, "R_film": 0.0}


def test_matches_reference():
    values = {name: REFERENCE[name].to_numpy() for name in find_model("extended").parameters}
    expected = (REFERENCE["z_real"] + 1j * REFERENCE["z_imag"]).to_numpy()
    found = models.z_extended(REFERENCE["f"], **values)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    np.testing.assert_allclose(found.imag, expected.imag, rtol=1e-6)
    np.testing.assert_allclose(call(extended.rate, values), REFERENCE["k"], rtol=1e-9)


def static_current(k, flow, cell, layers=4000):
    """Mean current density from finite volumes through the CCL and an ODE along the channel."""
    q = 4 * 96485.33212 * cell["c_ref"]
    sink = k / (1 + k * cell["R_film"] / q) / layers
    link = q * cell["D_ox"] * layers / cell["l_t"]
    inlet = 1 / (cell["l_b"] / (q * cell["D_b"]) + 0.5 / link)
    bands = np.outer([-link, 2 * link + sink, -link], np.ones(layers))
    bands[1, 0] -= link
    bands[1, -1] += inlet - link
    supply = np.zeros(layers)
    supply[-1] = inlet
    conductance = sink * solve_banded((1, 1), bands, supply).sum()
    channel = solve_ivp(lambda z, c: -conductance * c / flow, (0, 1), [1.0], rtol=1e-11, atol=1e-13)
    return flow * (1 - channel.y[0, -1])


@pytest.mark.parametrize(
    "change",
    [{}, {"J": 0.6, "lam": 3.0, "D_b": 0.02}, {"J": 0.4, "R_film": 0.5, "D_b": 0.03, "lam": 1.3}],
)
def test_zero_frequency_is_the_slope_of_the_static_curve(change):
    cell = CELL | change
    flow, step = cell["lam"] * cell["J"], 1e-3
    k = brentq(lambda k: static_current(k, flow, cell) - cell["J"], 0.01, 100)
    up, down = (static_current(k * np.exp(sign * step), flow, cell) for sign in (1, -1))
    assert models.z_extended(0.0, **cell) == pytest.approx(
        cell["b"] * 2 * step / (up - down), rel=1e-4
    )
    assert call(extended.rate, cell) == pytest.approx(k, rel=1e-5)


@pytest.mark.parametrize("change", [{"J": 2.0}, {"lam": 1.0001, "J": 0.3}, {"R_film": 100.0}])
def test_past_the_limiting_current_is_infinite_not_nan(change):
    assert (models.z_extended([1e-6, 1.0, 1e7], **CELL | change) == np.inf).all()
    assert call(extended.rate, CELL | change) == np.inf


@pytest.mark.parametrize("lam", [1.01, 2.0, 1e5])
@pytest.mark.parametrize("D_ox", [1e-7, 1e-4, 10.0])
def test_stays_finite_and_smooth(lam, D_ox):
    z = models.z_extended(np.logspace(-6, 7, 1301), **CELL | {"lam": lam, "D_ox": D_ox})
    assert np.isfinite(z).all()
    assert np.max(abs(np.diff(np.log(z)))) < 0.1
    assert z[0].real == pytest.approx(z[1].real, rel=1e-7)
