"""Static quantities and characteristic frequencies of the published model.

Reports give f_gdl and f_chan by these formulas whatever the model, and the Warburg frequency f_W =
2.54 D_b / (2 pi eps_b l_b^2).
"""

from collections.abc import Callable

import numpy as np

from cathodefit._types import Array, Value
from cathodefit.models._gdl import charge_density, depletion
from cathodefit.models.published import rate, z_chan, z_gdl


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
