"""The impedance on nitrogen, against calculations that share no code with it."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import cathodefit as cf
from cathodefit.models import z_blocking

F = np.geomspace(0.01, 1e5, 15)
LAYER = {"C_dl": 25.0, "l_t": 0.001, "sigma_p": 0.005}


def integrated(f, decay, n_dl):
    """The admittance that is seen towards the GDL, integrated from there to the membrane."""
    Y = 0.025 * 20 * np.pi * (1j * f / 10) ** n_dl

    def slope(x, seen):
        return 0.2 * np.exp(decay * (x - 0.5)) * seen**2 - Y

    start = np.zeros(len(f), complex)
    return 1 / solve_ivp(slope, (1, 0), start, "DOP853", rtol=1e-11, atol=1e-14).y[:, -1]


@pytest.mark.parametrize("decay", [0, 1e-8, 1e-5, 0.01, 3, 8, -0.01, -3])
@pytest.mark.parametrize("n_dl", [1, 0.85])
def test_the_line_solves_its_differential_equation(decay, n_dl):
    found = z_blocking(F, **LAYER, sigma_decay=decay, n_dl=n_dl)
    assert found == pytest.approx(integrated(F, decay, n_dl), rel=1e-5)


def test_it_is_the_resolved_model_without_a_current():
    f, cell = F[3:-2], LAYER | {"sigma_decay": 3, "R_ohm": 0.05, "L_cable": 3e-7}
    rest = {"lam": 3, "D_b": 0.02, "b": 0.03, "l_b": 0.02, "h": 0.1, "c_ref": 7e-6, "D_ox": 5e-4}
    unloaded = cf.models.z_resolved(f, J=1e-7, **cell, **rest, refinement=4)
    assert z_blocking(f, **cell) == pytest.approx(unloaded, rel=1e-3)


def test_the_leads_keep_their_modulus_at_one_kilohertz():
    f = np.array([1e3, 1e4])
    leads = z_blocking(f, **LAYER, L_cable=1e-6, n_cable=0.8) - z_blocking(f, **LAYER)
    assert np.abs(leads) == pytest.approx(2e-3 * np.pi * np.array([1, 10**0.8]))
    assert np.angle(leads, deg=True) == pytest.approx(72)


def test_it_broadcasts_and_stays_finite_at_the_ends_of_its_ranges():
    decay = np.array([[-50], [0], [0.01], [50]])
    for C_dl, sigma_p in ((0.1, 1e3), (2e3, 1e-4)):
        layer = {"C_dl": C_dl, "l_t": 0.003, "sigma_p": sigma_p}
        Z = z_blocking([1e-5, 1, 1e7], **layer, sigma_decay=decay)
        assert np.isfinite(Z).all()
        assert Z[2, 1] == pytest.approx(z_blocking(1, **layer, sigma_decay=0.01))


@pytest.mark.parametrize("decay", [0, 0.05, 3, -2])
def test_the_values_per_area_are_those_that_a_laboratory_reads_off_the_plot(decay):
    stated = {"C_area": "25mF/cm2", "R_sheet": "150mohm cm2", "l_t": "4um", "sigma_decay": decay}
    (Z,) = cf.simulate("blocking", stated, frequencies=[0.01]).impedance
    assert 3 * Z.real == pytest.approx(0.15, rel=1e-5)
    assert -1 / (2 * np.pi * 0.01 * Z.imag) == pytest.approx(0.025, rel=1e-5)
