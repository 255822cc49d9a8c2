"""The published model against 50-digit reference values, the paper's formula and its limits."""

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad_vec
from support import BASE, ROOT

from cathodefit import models
from cathodefit.models.registry import find_model
from cathodefit.models.values import call

REFERENCE = pd.read_csv(ROOT / "tests/reference/published.csv")
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


cells = st.fixed_dictionaries(
    {name: log_uniform(value / 5, value * 5) for name, value in BASE.items()}
    | {"lam": log_uniform(0.01, 1e5).map(lambda excess: 1 + excess)}
)


def column(name):
    return (REFERENCE[f"{name}_real"] + 1j * REFERENCE[f"{name}_imag"]).to_numpy()


@pytest.mark.parametrize("name", ["ztot", "zf", "zgdlc", "zgdl", "zchan", "zloc"])
def test_matches_reference(name):
    values = {key: REFERENCE[key].to_numpy() for key in BASE} | {"z": 0.5}
    found = find_model(name).cathode(REFERENCE["f"], values)
    expected = column("zloc_mid" if name == "zloc" else name)
    assert np.max(abs(found - expected) / abs(column("ztot"))) < 1e-9
    assert np.max(abs(found / expected - 1)) < 1e-9


def printed_z_tot(f, cell):
    """The paper's dimensionless formula, for an arbitrary i_star, in 80-digit arithmetic."""
    with mp.workdps(80):
        J, lam, D_b, C_dl, b, l_b, l_t, h, c_ref = (mp.mpf(float(cell[name])) for name in BASE)
        i_star, q = mp.mpf("1e-3"), 4 * mp.mpf("96485.33212") * c_ref
        s, J, D = 2j * mp.pi * f * C_dl * b / i_star, J / (i_star * l_t), q * D_b / i_star / l_t**2
        mu, xi2, e = mp.sqrt(q / C_dl / b), q * h / (C_dl * l_t * b), -lam * mp.log(1 - 1 / lam) * J
        phi, psi = mu * l_b / l_t * mp.sqrt(s / D), mu * mp.sqrt(s * D)
        common = psi / (mp.cosh(phi) * (psi + e * mp.tanh(phi)))
        A, C = common * e / lam, -common * (s + e)
        B = -s * xi2 - psi * mp.tanh(phi) - lam * A / mp.cosh(phi)
        total = (
            lam**2 * J * e * (lam * J * A + B * C) * mp.expm1(B / (lam * J))
            + ((s + e) * lam - e / 2) * B**3 * mp.cosh(phi)
            - lam * e * B * (lam * J * A + B * (A / 2 + C))
        )
        Z = lam * B**3 / total * (mp.cosh(phi) + e * mp.sinh(phi) / psi)
        return complex(Z * b / (i_star * l_t))


@seeded
@given(cells, log_uniform(1e-6, 1e7))
def test_is_accurate_over_the_whole_range(cell, f):
    assert models.z_tot(f, **cell) == pytest.approx(printed_z_tot(f, cell), rel=1e-10, abs=0)


@seeded
@given(cells)
def test_every_model_stays_finite(cell):
    f = np.logspace(-6, 7, 27)
    for name in ("ztot", "zf", "zgdlc", "zgdl", "zchan", "zloc"):
        assert np.isfinite(find_model(name).impedance(f, cell | {"z": 1.0, "sigma_p": 0.02})).all()


@seeded
@given(cells)
def test_infinite_flow_leaves_the_gdl(cell):
    f = np.logspace(-3, 4, 15)
    found = models.z_gdlc(f, **cell | {"lam": 1e12})
    np.testing.assert_allclose(found, call(models.z_gdl, cell, f), rtol=1e-6)


@seeded
@given(cells)
def test_channel_at_zero_frequency_is_r_chan(cell):
    assert call(models.z_chan, cell, 0.0) == pytest.approx(call(models.r_chan, cell), rel=1e-8)


@seeded
@given(cells, log_uniform(1e-4, 10))
def test_local_admittance_integrates_to_the_total(cell, f):
    admittance, _ = quad_vec(lambda z: 1 / models.z_loc(f, z=z, **cell), 0, 1, epsrel=1e-10)
    assert 1 / admittance == pytest.approx(models.z_tot(f, **cell), rel=1e-8)


def test_peak_frequencies():
    peaks = call(models.f_gdl, BASE | {"l_t": np.array([1e-4, 1e-3, 1e-2])})
    np.testing.assert_allclose(peaks, [7.727, 7.175, 2.290], rtol=1e-3)
    assert call(models.f_warburg, BASE) == pytest.approx(7.642, rel=1e-3)


@seeded
@given(cells)
def test_f_chan_is_the_highest_point_of_a_dense_scan(cell):
    peak = call(models.f_chan, cell)
    scan = -call(models.z_chan, cell, np.logspace(-5, 6, 5000)).imag
    assert -call(models.z_chan, cell, peak).imag >= scan.max() * (1 - 1e-9)


def test_polarization_relation_gives_back_the_current():
    eta = models.overpotential(J=0.4, lam=2.5, b=0.03, i_star=1e-3, l_t=1e-3)
    assert 1e-6 * np.exp(eta / 0.03) == pytest.approx(-2.5 * np.log(1 - 1 / 2.5) * 0.4)


def test_broadcasts_over_parameter_sets():
    f, lams = np.logspace(-2, 3, 7), np.array([1.5, 3.0, 900.0])
    together = models.z_tot(f, **BASE | {"lam": lams[:, None]})
    np.testing.assert_allclose(together, [models.z_tot(f, **BASE | {"lam": x}) for x in lams])


@seeded
@given(log_uniform(1e-6, 1e7), log_uniform(1e-3, 1e3))
def test_series_terms_complete_the_transmission_line(f, sigma_p):
    values = BASE | {"R_ohm": 0.05, "L_cable": 1e-7, "sigma_p": sigma_p}
    with mp.workdps(50):
        s = 2j * mp.pi * f
        R_p, Y = mp.mpf(0.001) / sigma_p, s * 0.02 + mp.mpf(0.1) / 0.03
        expected = 0.05 + s * 1e-7 + mp.sqrt(R_p / Y) * mp.coth(mp.sqrt(R_p * Y)) - 1 / Y
    assert call(models.z_series, values, f) == pytest.approx(complex(expected), rel=1e-11)
