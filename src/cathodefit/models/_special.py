"""Special functions of complex arguments that neither overflow nor cancel.

Where a quotient is 0/0 at the origin, a Taylor series replaces it.
"""

from math import factorial

import numpy as np

from cathodefit._types import Array, Value

_P3 = [(-1) ** n / factorial(n + 3) for n in range(8)]
_TANHC = [1, -1 / 3, 2 / 15, -17 / 315, 62 / 2835]
_LANGEVIN = [1 / 3, -1 / 45, 2 / 945, -1 / 4725, 2 / 93555]


def exponential_remainders(x: Value) -> tuple[Array, Array, Array]:
    """E = (1 - exp(-x)) / x, P2 = (1 - E) / x and P3 = (1/2 - P2) / x."""
    x = np.asarray(x)
    small, away = _split(x, 0.1)
    inverse = 1 / away
    E = np.asarray((1 - np.exp(-away)) * inverse)
    P2 = np.asarray((1 - E) * inverse)
    P3 = np.asarray((0.5 - P2) * inverse)
    if small.any():
        near = x[small]
        P3[small] = _series(near, _P3)
        P2[small] = 0.5 - near * P3[small]
        E[small] = 1 - near * P2[small]
    return E, P2, P3


def tanhc_sech(x: Value) -> tuple[Array, Array]:
    """tanh(x) / x and 1 / cosh(x), for Re x >= 0."""
    x = np.asarray(x)
    small, away = _split(x, 0.03)
    decay = np.exp(-x)
    square = decay * decay
    inverse = 1 / (1 + square)
    tanhc = np.asarray((1 - square) * inverse / away)
    if small.any():
        tanhc[small] = _series(x[small] ** 2, _TANHC)
    return tanhc, 2 * decay * inverse


def tanh_slope(m: Value, n: Array, tanh_m: Value, tanh_n: Array) -> Array:
    """(tanh(n) - tanh(m)) / (n - m)."""
    step = np.asarray(n - m)
    small, away = _split(step, 0.03)
    slope = np.asarray((tanh_n - tanh_m) / away)
    if small.any():
        slope[small] = _series(step[small] ** 2, _TANHC) * np.asarray(1 - tanh_n * tanh_m)[small]
    return slope


def line_remainder(y_squared: Value) -> Array:
    """coth(y) / y - 1 / y^2, for Re y^2 >= 0."""
    y_squared = np.asarray(y_squared)
    small, away = _split(y_squared, 0.02)
    y = root(away)
    decay = np.exp(-2 * y)
    remainder = np.asarray((y * (1 + decay) - (1 - decay)) / ((1 - decay) * away))
    if small.any():
        remainder[small] = _series(y_squared[small], _LANGEVIN)
    return remainder


def constant_phase(f: Array, reference: float, exponent: Value) -> Array:
    """w0 (s / w0)^exponent, with w0 = 2 pi `reference`. It is s for an exponent of one."""
    size = 2 * np.pi * reference * (np.abs(f) / reference) ** exponent
    return np.asarray(
        size * (np.cos(np.pi / 2 * exponent) + 1j * np.sign(f) * np.sin(np.pi / 2 * exponent))
    )


def root(z: Array) -> Array:
    """The square root of a z other than 0 with Re z >= 0, in a quarter of NumPy's time."""
    real = np.sqrt(0.5 * (np.abs(z) + z.real))
    found = np.asarray(real, dtype=complex)
    found.imag = 0.5 * z.imag / real
    return found


def _split(x: Array, radius: float) -> tuple[Array, Array]:
    """Mark where the series is needed, and return x with a harmless value there."""
    small = np.asarray(np.abs(x) < radius)
    return small, np.where(small, 1, x) if small.any() else x


def _series(x: Array, coefficients: list[float]) -> Array:
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * x + coefficient
    return total
