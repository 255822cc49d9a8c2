"""The terms in series with the cathode: membrane, cables, CCL protons and the inductive loop."""

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models._gdl import laplace
from cathodefit.models._special import line_remainder


def z_series(
    f: ArrayLike, *, J: Value, C_dl: Value, b: Value, l_t: Value,
    R_ohm: Value = 0.0, L_cable: Value = 0.0, sigma_p: Value | None = None,
) -> Array:  # fmt: skip
    """Impedance to add to a cathode model, in ohm cm2. A term that is not given is left out.

    The proton term is the transmission line less the part that the cathode models hold. It is
    a good approximation while J R_p / b is below 0.5.
    """
    s = laplace(f)
    Z = R_ohm + s * L_cable
    if sigma_p is not None:
        R_p = l_t / sigma_p
        Z = Z + R_p * line_remainder(s * (R_p * C_dl * l_t) + R_p * J / b)
    return np.asarray(Z)


def z_loop(f: Array, R_slow: Value, tau_slow: Value, n_slow: Value) -> Array:
    """-R_slow / (1 + (s tau_slow)^n_slow) in ohm cm2, without a slow complex power."""
    size = (2 * np.pi * np.abs(f) * tau_slow) ** n_slow
    real = 1 + size * np.cos(np.pi / 2 * n_slow)
    imag = size * np.sin(np.pi / 2 * n_slow) * np.sign(f)
    scale = R_slow / (real * real + imag * imag)
    return np.asarray(1j * (scale * imag) - scale * real)
