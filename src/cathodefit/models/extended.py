"""The extended cathode model.

Beyond the published one it has the static oxygen drop across the GDL, the exact channel profile,
oxygen diffusion in the catalyst layer and a local film resistance. docs/models.md defines the
symbols.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models._gdl import charge_density, depletion, gdl, laplace
from cathodefit.models._special import exponential_remainders, root, tanh_slope, tanhc_sech


def z_extended(
    f: ArrayLike, *, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value,
    l_b: Value, l_t: Value, h: Value, c_ref: Value, D_ox: Value,
    R_film: Value = 0.0, eps_b: Value = 1.0, eps_t: Value = 1.0,
) -> Array:  # fmt: skip
    """Total cathode impedance in ohm cm2; infinite at and past the limiting current."""
    s, q, a = laplace(f), charge_density(c_ref), depletion(lam)
    W, S, storage = gdl(s, q, D_b, l_b, eps_b)
    K, G, m, kappa, theta, possible = _steady_state(J, lam, D_b, l_b, l_t, q, D_ox, R_film)

    n = root(m * m + s * (eps_t * l_t**2 / D_ox))
    tanhc_n, _ = tanhc_sech(n)
    tanh_m, tanh_n = np.tanh(m), n * tanhc_n
    # The quotients by d = (n - m) (n + m) follow from the slope of tanh between m and n.
    m_slope = m * tanh_slope(m, n, tanh_m, tanh_n)
    over_sum = 1 / (n + m)
    a11 = G * n * tanh_n
    a12 = kappa * theta / b * (tanh_n + m_slope) * over_sum
    a21 = kappa * tanhc_n
    a22 = theta / b * (K + kappa * m * (m_slope - tanh_m) * over_sum / n)

    g = 1 / (1 + a11 * W)
    beta = (s * (q * h) + storage + g * a11 * S * S) * (1 / (lam * J))
    # (E(a) - E(beta)) / (beta - a), rearranged so that it is regular at beta = a.
    spread = (1 / (lam * a) - (1 - 1 / lam) * exponential_remainders(beta - a)[0]) / beta
    U = -a / K * g * S * a12 * spread
    Z = 1 / (s * (C_dl * l_t) + a21 * g * (S * U - J / K * W * a12) + J / K * a22)
    return np.where(possible, Z, np.inf)


def rate(
    *, J: Value, lam: Value, D_b: Value, l_b: Value, l_t: Value, c_ref: Value,
    D_ox: Value, R_film: Value = 0.0,
) -> Array:  # fmt: skip
    """k = i_star l_t exp(eta_0 / b) in A/cm2; infinite at and past the limiting current."""
    state = _steady_state(J, lam, D_b, l_b, l_t, charge_density(c_ref), D_ox, R_film)
    return np.where(state.possible, state.kappa / state.theta, np.inf)


class _SteadyState(NamedTuple):
    """Where the state is not `possible`, the other fields hold harmless stand-ins."""

    K: Array
    G: Value
    m: Array
    kappa: Array
    theta: Array
    possible: Array


def _steady_state(
    J: Value, lam: Value, D_b: Value, l_b: Value, l_t: Value, q: Value, D_ox: Value, R_film: Value
) -> _SteadyState:
    margin = 1 / (lam * depletion(lam) * J) - l_b / (q * D_b)
    K = 1 / np.where(margin > 0, margin, 1.0)
    G = q * D_ox / l_t
    m = _thiele_modulus(K / G)
    kappa = G * m * m
    theta = 1 - kappa * R_film / q
    return _SteadyState(K, G, m, kappa, np.where(theta > 0, theta, 1.0), (margin > 0) & (theta > 0))


def _thiele_modulus(ratio: Array) -> Array:
    """The positive root of m tanh(m) = ratio, by Newton's method from a start within 5 %."""
    m: Array = ratio / np.sqrt(np.tanh(ratio))
    for _ in range(4):
        t = np.tanh(m)
        m = m - (m * t - ratio) / (t + m * (1 - t * t))
    return m
