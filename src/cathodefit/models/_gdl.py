"""What the published and the extended model share: the Laplace variable, the GDL, the channel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.constants import FARADAY
from cathodefit.models._special import tanhc_sech


class Gdl(NamedTuple):
    """How the gas diffusion layer responds to an alternating current.

    Attributes
    ----------
    W
        Its Warburg resistance to oxygen, tanh(phi) / psi, in cm2/A.
    S
        The share of a change in the channel that reaches the catalyst layer, 1 / cosh(phi).
    storage
        The oxygen that it takes from the channel to fill itself, psi tanh(phi), in A/cm2.
    """

    W: Array
    S: Array
    storage: Array


def laplace(f: ArrayLike) -> Array:
    """The Laplace variable s = 2 pi i f in 1/s, for `f` in Hz."""
    return np.asarray(2j * np.pi * np.asarray(f, dtype=float))


def charge_density(c_ref: Value) -> Value:
    """The charge that the oxygen at the inlet can take up, q = 4 F c_ref, in C/cm3."""
    return 4 * FARADAY * c_ref


def depletion(lam: Value) -> Array:
    """The e-folds by which oxygen falls along the channel, a = -ln(1 - 1/lam)."""
    return np.asarray(-np.log1p(-1 / lam))


def gdl(s: Array, q: Value, D_b: Value, l_b: Value, eps_b: Value = 1.0) -> Gdl:
    """The response at `s`. It is written without j_lim, so that l_b = 0 needs no special case."""
    phi = l_b * np.sqrt(eps_b / D_b) * np.sqrt(s)
    tanhc, S = tanhc_sech(phi)
    return Gdl(W=l_b / (q * D_b) * tanhc, S=S, storage=q * l_b * eps_b * s * tanhc)
