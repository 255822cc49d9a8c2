"""The impedance of a cell on nitrogen: a proton line that ends in the double layer alone.

With d = sigma_decay other than 0 the line is solved exactly, in Bessel functions, and

    R_sheet = 6 R_p exp(-d / 2) (exp(d) - 1 - d - d^2 / 2) / d^3

That is three times what the layer adds to Re Z at low frequency, and so what the usual analysis
with a uniform line gives, whatever the profile. It is 0.57 R_p at d = 3.
"""

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models._special import line_remainder

F_DOUBLE_LAYER, F_CABLE = 10.0, 1e3
"""In Hz. Here the double layer and the leads have the modulus of ideal ones, at any exponent."""
_UNIFORM = 1e-7
"""Below this sigma_decay / |y| the Bessel functions lose digits, and the layer is as if uniform."""
_LARGEST = 1e8
"""SciPy gives no Bessel function much beyond this. Their ratios no longer change there."""


def z_blocking(
    f: ArrayLike, *, C_dl: Value, l_t: Value, sigma_p: Value, sigma_decay: Value = 0.0,
    n_dl: Value = 1.0, R_ohm: Value = 0.0, L_cable: Value = 0.0, n_cable: Value = 1.0,
) -> Array:  # fmt: skip
    """The impedance of a cell with hydrogen at the anode and nitrogen at the cathode.

    All arguments broadcast.

    Parameters
    ----------
    f
        Frequency, in Hz.
    C_dl, n_dl
        Double layer capacitance at 10 Hz in F/cm3, and its constant-phase exponent.
    l_t
        Catalyst layer thickness, in cm.
    sigma_p, sigma_decay
        Proton conductivity in the middle of the layer in S/cm, and the number of e-folds by which
        it falls from the membrane to the GDL.
    R_ohm
        Ohmic resistance, in ohm cm2.
    L_cable, n_cable
        The leads' inductance at 1 kHz in H cm2, and its exponent.

    Returns
    -------
    numpy.ndarray
        In ohm cm2, with the series terms included.
    """
    f, R_p = np.asarray(f, dtype=float), l_t / sigma_p
    admittance = C_dl * l_t * _constant_phase(f, F_DOUBLE_LAYER, n_dl)
    line = _proton_line(R_p * admittance, sigma_decay)
    return np.asarray(R_ohm + L_cable * _constant_phase(f, F_CABLE, n_cable) + R_p * line)


def _constant_phase(f: Array, reference: float, exponent: Value) -> Array:
    """w0 (s / w0)^exponent, with w0 = 2 pi `reference`. It is s for an exponent of one."""
    size = 2 * np.pi * reference * (np.abs(f) / reference) ** exponent
    return np.asarray(
        size * (np.cos(np.pi / 2 * exponent) + 1j * np.sign(f) * np.sin(np.pi / 2 * exponent))
    )


def _proton_line(y_squared: Array, sigma_decay: Value) -> Array:
    """The line's impedance over R_p, which is coth(y) / y for a uniform conductivity."""
    y_squared, decay = np.broadcast_arrays(y_squared, sigma_decay)
    y = np.asarray(np.sqrt(y_squared))
    graded = np.abs(decay) > _UNIFORM * np.maximum(np.abs(y), 1)
    line = np.empty(y.shape, dtype=complex)
    line[graded] = _graded_line(y[graded], decay[graded])
    line[~graded] = line_remainder(y_squared[~graded]) + 1 / y_squared[~graded]
    return line


def _graded_line(y: Array, decay: Array) -> Array:
    """The exact solution for a conductivity that falls exponentially.

    In t = (2 y / |decay|) exp(decay (x - 1/2) / 2), the overpotential is t (A I1(t) + B K1(t)) and
    the proton current goes as A I0(t) - B K0(t), which must vanish at the GDL.
    """
    from scipy.special import ive, kve

    faces = (2 * y / np.abs(decay) * np.exp(side * decay / 4) for side in (-1, 1))
    membrane, gdl = (t * np.minimum(1, _LARGEST / np.abs(t)) for t in faces)
    # ive and kve leave out the exponentials that would overflow. What remains of those goes to
    # whichever coefficient it makes smaller.
    across = 4 * y * np.sinh(np.abs(decay) / 4) / np.abs(decay)
    damping = np.exp(-across - across.real)
    A = kve(0, gdl) * np.where(decay > 0, damping, 1)
    B = ive(0, gdl) * np.where(decay > 0, 1, damping)
    overpotential = A * ive(1, membrane) + B * kve(1, membrane)
    current = np.sign(decay) * (B * kve(0, membrane) - A * ive(0, membrane))
    return np.asarray(np.exp(-decay / 4) / y * overpotential / current)
