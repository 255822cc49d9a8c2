"""Kulikovsky's impedance of the cathode channel and GDL, in dimensional form.

Every function broadcasts its arguments. Those whose names start with z_ take `f` in Hz and return
ohm cm2. docs/models.md defines the symbols, and docs/parameters.md gives their units.

The static quantities and the characteristic frequencies are here too. Reports give f_gdl and f_chan
by these formulas whatever the model, and the Warburg frequency as 2.54 D_b / (2 pi eps_b l_b^2).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.models._gdl import charge_density, depletion, gdl, laplace
from cathodefit.models._special import exponential_remainders


def z_tot(
    f: ArrayLike, *, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value,
    l_b: Value, l_t: Value, h: Value, c_ref: Value,
) -> Array:  # fmt: skip
    """Total cathode impedance: faradaic, GDL and channel."""
    cathode = _solve(f, J, lam, D_b, C_dl * l_t, b, l_b, h, c_ref)
    k, g, _, S = cathode[:4]
    return np.asarray(1 / (g * (cathode.Y_f() + k * S * cathode.U())))


def z_f(f: ArrayLike, *, J: Value, lam: Value, C_dl: Value, b: Value, l_t: Value) -> Array:
    """Faradaic impedance: the cathode with infinitely fast oxygen transport."""
    return np.asarray(1 / _faradaic(laplace(f) * (C_dl * l_t), rate(J=J, lam=lam), lam, b))


def z_gdlc(
    f: ArrayLike, *, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value,
    l_b: Value, l_t: Value, h: Value, c_ref: Value,
) -> Array:  # fmt: skip
    """GDL and channel impedance, Z_tot - Z_f, with the subtraction done algebraically."""
    cathode = _solve(f, J, lam, D_b, C_dl * l_t, b, l_b, h, c_ref)
    k, _, W, S = cathode[:4]
    Y_f, U = cathode.Y_f(), cathode.U()
    return np.asarray(k * (W * Y_f - S * U) / (Y_f * (Y_f + k * S * U)))


def z_gdl(
    f: ArrayLike, *, J: Value, D_b: Value, C_dl: Value, b: Value,
    l_b: Value, l_t: Value, c_ref: Value,
) -> Array:  # fmt: skip
    """GDL impedance: Z_gdlc at infinite air flow."""
    s = laplace(f)
    W = gdl(s, charge_density(c_ref), D_b, l_b).W
    return np.asarray(b * W / (1 + s * (C_dl * l_t * b / J)))


def z_chan(
    f: ArrayLike, *, J: Value, lam: Value, C_dl: Value, b: Value,
    l_t: Value, h: Value, c_ref: Value,
) -> Array:  # fmt: skip
    """Channel impedance: Z_gdlc with no GDL."""
    return z_gdlc(f, J=J, lam=lam, D_b=1.0, C_dl=C_dl, b=b, l_b=0.0, l_t=l_t, h=h, c_ref=c_ref)


def z_loc(
    f: ArrayLike, *, z: Value, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value,
    l_b: Value, l_t: Value, h: Value, c_ref: Value,
) -> Array:  # fmt: skip
    """Local impedance at `z`, from 0 at the air inlet to 1 at the outlet; J is the cell's mean."""
    k, g, _, S, beta, sC, *_ = _solve(f, J, lam, D_b, C_dl * l_t, b, l_b, h, c_ref)
    E, P2, _ = exponential_remainders(beta * z)
    u = -g * S / (lam * J) * z * ((sC + k / b) * E - k * z / (lam * b) * P2)
    return np.asarray(1 / (g * (sC + (1 - z / lam) * k / b + k * S * u)))


def rate(*, J: Value, lam: Value) -> Array:
    """k = i_star l_t exp(eta_0 / b), the reaction rate at the inlet concentration, in A/cm2."""
    return np.asarray(lam * depletion(lam) * J)


def rate_at_infinite_flow(*, J: Value) -> Array:
    """k as lam tends to infinity."""
    return np.asarray(J)


def overpotential(*, J: Value, lam: Value, b: Value, i_star: Value, l_t: Value) -> Array:
    """The polarization relation: the static overpotential eta_0 in V."""
    return np.asarray(b * np.log(rate(J=J, lam=lam) / (i_star * l_t)))


def j_lim(*, D_b: Value, l_b: Value, c_ref: Value) -> Array:
    """Limiting current density of the GDL at the inlet concentration, in A/cm2."""
    return np.asarray(charge_density(c_ref) * D_b / l_b)


def r_chan(*, J: Value, lam: Value, b: Value) -> Array:
    """Static resistance of the channel, Z_chan at zero frequency, in ohm cm2."""
    a = depletion(lam)
    return np.asarray(b / J * (lam * a - 2 / ((2 * lam - 1) * a)))


def f_warburg(*, D_b: Value, l_b: Value) -> Array:
    """f_W, the peak frequency of the GDL's finite-length Warburg impedance, in Hz."""
    return np.asarray(2.54 * D_b / (2 * np.pi * l_b**2))


def f_gdl(
    *, J: Value, D_b: Value, C_dl: Value, b: Value, l_b: Value, l_t: Value, c_ref: Value
) -> Array:
    """The frequency at which -Im Z_gdl peaks, in Hz."""
    return _peak(z_gdl, J=J, D_b=D_b, C_dl=C_dl, b=b, l_b=l_b, l_t=l_t, c_ref=c_ref)


def f_chan(
    *, J: Value, lam: Value, C_dl: Value, b: Value, l_t: Value, h: Value, c_ref: Value
) -> Array:
    """The frequency at which -Im Z_chan peaks, in Hz."""
    return _peak(z_chan, J=J, lam=lam, C_dl=C_dl, b=b, l_t=l_t, h=h, c_ref=c_ref)


def _peak(impedance: Callable[..., Array], **values: Value) -> Array:
    """Scan 1e-8 to 1e8 Hz, then zoom in on the highest point of -Im Z of each parameter set."""
    columns = {name: np.asarray(value)[..., None] for name, value in values.items()}
    centre, half_width = np.zeros(1), 8.0
    for points in (65, *[9] * 8):
        decades = centre + np.linspace(-half_width, half_width, points)
        height = -impedance(10**decades, **columns).imag
        highest = height.argmax(axis=-1)[..., None]
        centre = np.take_along_axis(np.broadcast_to(decades, height.shape), highest, axis=-1)
        half_width *= 2 / (points - 1)
    return np.asarray(10 ** centre[..., 0])


class _Cathode(NamedTuple):
    k: Array
    g: Array
    W: Array
    S: Array
    beta: Array
    sC: Array
    J: Value
    lam: Value
    b: Value

    def Y_f(self) -> Array:
        return _faradaic(self.sC, self.k, self.lam, self.b)

    def U(self) -> Array:
        """The channel's concentration perturbation for each volt, averaged along it."""
        k, g, _, S, beta, sC, J, lam, b = self
        _, P2, P3 = exponential_remainders(beta)
        return np.asarray(-1 / (lam * J) * g * S * ((sC + k / b) * P2 - k / (lam * b) * P3))


def _solve(
    f: ArrayLike, J: Value, lam: Value, D_b: Value, C: Value, b: Value,
    l_b: Value, h: Value, c_ref: Value,
) -> _Cathode:  # fmt: skip
    s, q = laplace(f), charge_density(c_ref)
    W, S, storage = gdl(s, q, D_b, l_b)
    k = rate(J=J, lam=lam)
    g = 1 / (1 + k * W)
    beta = (s * (q * h) + storage + g * k * S * S) * (1 / (lam * J))
    return _Cathode(k, g, W, S, beta, s * C, J, lam, b)


def _faradaic(sC: Array, k: Array, lam: Value, b: Value) -> Array:
    return np.asarray(sC + (1 - 1 / (2 * lam)) * k / b)
