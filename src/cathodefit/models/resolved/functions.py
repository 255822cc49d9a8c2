"""The impedance, the static loss and the steady state of the resolved model."""

import logging
import numbers
import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import InputError
from cathodefit.models.components import Cables, InductiveLoop, apply_all
from cathodefit.models.records import Interior
from cathodefit.models.resolved.cell import cells
from cathodefit.models.resolved.threads import share_out

COMPONENTS = (Cables(), InductiveLoop())
"""R_ohm is not among them: the membrane evens the current out, so the solver must hold it."""
_LOG = logging.getLogger("cathodefit")
_LOADING = threading.Lock()
_FINEST = 32
"""Of the refinement. Beyond it, time and memory grow and the digits no longer change."""
_INTERVALS, _STATIONS = 128, 21
"""The mesh of a figure: intervals through the layer, and stations along the channel."""


def z_resolved(
    f: ArrayLike, *, J: Value, lam: Value, D_b: Value, C_dl: Value, b: Value, l_b: Value,
    l_t: Value, h: Value, c_ref: Value, sigma_p: Value, D_ox: Value, R_ohm: Value = 0.0,
    sigma_decay: Value = 0.0, R_film: Value = 0.0, eps_b: Value = 1.0, eps_t: Value = 1.0,
    L_cable: Value = 0.0, R_slow: Value = 0.0, tau_slow: Value = 2.0, n_slow: Value = 0.8,
    refinement: int = 1,
) -> Array:  # fmt: skip
    """The impedance of a cell with protons and oxygen resolved through its catalyst layer.

    All arguments but `refinement` broadcast. For many parameter sets, give each parameter as a
    column of shape (sets, 1): the steady state is then found once for each row.

    Parameters
    ----------
    f
        Frequency, in Hz.
    J, lam
        Mean current density in A/cm2, and air stoichiometry.
    D_b, l_b, eps_b
        The GDL's oxygen diffusivity in cm2/s, its thickness in cm, and its storage fraction.
    D_ox, l_t, eps_t
        The same for the catalyst layer.
    C_dl, b
        Double layer capacitance in F/cm3, and Tafel slope per e-fold in V.
    h, c_ref
        Channel depth in cm, and inlet oxygen concentration in mol/cm3.
    sigma_p, sigma_decay
        Proton conductivity in the middle of the layer in S/cm, and the number of e-folds by which
        it falls from the membrane to the GDL.
    R_film
        Oxygen resistance of the ionomer film, in s/cm.
    R_ohm, L_cable
        Ohmic resistance in ohm cm2, and cable inductance in H cm2.
    R_slow, tau_slow, n_slow
        The low-frequency inductive loop: its size in ohm cm2, its time in s, and its exponent.
    refinement
        How many times finer the mesh is than the one that fits use.

    Returns
    -------
    numpy.ndarray
        In ohm cm2, with every series term included. It is infinite at and past a limiting current.
    """
    with np.errstate(all="ignore"):
        sets = cells(
            J=J, lam=lam, D_b=D_b, C_dl=C_dl, b=b, l_b=l_b, l_t=l_t, h=h, c_ref=c_ref,
            sigma_p=sigma_p, D_ox=D_ox, R_ohm=R_ohm, sigma_decay=sigma_decay, R_film=R_film,
            eps_b=eps_b, eps_t=eps_t,
        )  # fmt: skip
        series = {"L_cable": L_cable, "R_slow": R_slow, "tau_slow": tau_slow, "n_slow": n_slow}
        Z = apply_all(COMPONENTS, z_cell(f, sets, refinement), f, series)
    return np.where(np.isfinite(Z), Z, np.inf)


def z_cell(f: ArrayLike, sets: Array, refinement: int) -> Array:
    """The impedance without the `COMPONENTS` in ohm cm2, for the records of `cells` in `sets`."""
    f = np.asarray(f, dtype=float)
    shape = np.broadcast_shapes(sets.shape, f.shape)
    # A set has a row of frequencies to itself, unless the sets too vary along the last axis.
    points = shape[-1] if shape and sets.shape[-1:] in ((), (1,)) else 1
    rows = shape if points == 1 else (*shape[:-1], 1)
    sets = np.broadcast_to(sets, rows).flatten()
    grid = np.broadcast_to(f, shape).flatten().reshape(len(sets), points)
    # Sets that differ only in the components, as for a derivative, are solved once.
    first, copies = _distinct(sets) if f.size == points else (slice(None), slice(None))
    Z = _solve(sets[first], grid[first], refinement)[0][copies].reshape(shape)
    return np.where(np.isfinite(Z), Z, np.inf)


def loss_resolved(
    *, J: Value, lam: Value, D_b: Value, b: Value, i_star: Value, l_b: Value, l_t: Value,
    c_ref: Value, sigma_p: Value, D_ox: Value, C_dl: Value = 20.0, R_ohm: Value = 0.0,
    sigma_decay: Value = 0.0, R_film: Value = 0.0, refinement: int = 1,
) -> Array:  # fmt: skip
    """The polarization curve of the resolved model: the static loss E_rev - V_cell.

    Parameters
    ----------
    i_star
        Exchange current density at `c_ref`, in A/cm3.
    C_dl
        In F/cm3. It only grades the mesh: give it to get the very mesh that `z_resolved` uses.
    J, lam, D_b, b, l_b, l_t, c_ref, sigma_p, D_ox, R_ohm, sigma_decay, R_film, refinement
        As for `z_resolved`. All but `refinement` broadcast.

    Returns
    -------
    numpy.ndarray
        In V, with the ohmic and the proton loss. It is infinite at and past a limiting current.
    """
    with np.errstate(all="ignore"):
        sets = cells(
            J=J, lam=lam, D_b=D_b, C_dl=C_dl, b=b, l_b=l_b, l_t=l_t, h=0.0, c_ref=c_ref,
            sigma_p=sigma_p, D_ox=D_ox, R_ohm=R_ohm, sigma_decay=sigma_decay, R_film=R_film,
        )  # fmt: skip
    return np.asarray(b * (level(sets, refinement) - np.log(i_star * l_t)))


def level(sets: Array, refinement: int) -> Array:
    """loss / b + ln(i_star l_t), with i_star l_t in A/cm2, for each record of `cells`."""
    flat = sets.flatten()
    flat["in_channel"] = flat["in_gdl"] = flat["n_dl"] = 0.0  # No steady state depends on these.
    first, copies = _distinct(flat)
    return _solve(flat[first], np.empty((len(first), 0)), refinement)[1][copies].reshape(sets.shape)


def utilisation(sets: Array, refinement: int) -> Array:
    """The fraction of the catalyst layer's thickness that works, for each record of `cells`."""
    return _solve(sets.flatten(), np.empty((sets.size, 0)), refinement)[2].reshape(sets.shape)


def interior(cell: Array) -> Interior | None:
    """The steady state of one record of `cells`, for a figure. None if it has no solution.

    With ribs it is the mean over channel and rib.
    """
    from cathodefit.models.resolved.mesh import channel_mesh
    from cathodefit.models.resolved.solver import solve_on_one_mesh

    if not cell["possible"]:
        return None
    gauss = channel_mesh(_STATIONS)
    # The inlet and the outlet join as stations without weight, which changes nothing else.
    u, weight = np.r_[0, gauss.u, 1], np.r_[0, gauss.weight, 0]
    channel = gauss._replace(u=u, weight=weight)
    layer, state, found = solve_on_one_mesh(cell.flatten(), _INTERVALS, channel)
    if not np.isfinite(found):
        return None
    (nodes, stations), share = state, cell["share"][: int(cell["strips"])]
    current, y, c = (
        share @ each.reshape(len(u), len(share), -1)
        for each in (nodes["uptake"] * nodes["c"], nodes["y"], nodes["c"])
    )
    # dz = lam J du / K, integrated from the inlet as a Legendre series.
    series = gauss.to_series @ stations["over_K"][1:-1]
    length = np.polynomial.Legendre(series, (0, 1)).integ(lbnd=0)
    return Interior(
        x=layer.x,
        z=length(u) / length(1),
        rate=current / layer.width,
        overpotential=cell["b"] * (y - y[0, 0]),
        oxygen=c,
        current=stations["j"],
        channel_oxygen=np.exp(-cell["a"] * u),
    )


def _distinct(sets: Array) -> tuple[Array, Array]:
    """The index of one set of each kind, and for every set the number of its kind."""
    if len(sets) == 1:
        return np.zeros(1, dtype=int), np.zeros(1, dtype=int)
    return np.unique(sets.view(f"V{sets.itemsize}"), return_index=True, return_inverse=True)[1:]


def _solve(sets: Array, f: Array, refinement: int) -> tuple[Array, Array, Array]:
    """Each set's impedance at its row of `f`, its level and its utilisation, or infinities."""
    if not isinstance(refinement, numbers.Integral) or not 1 <= refinement <= _FINEST:
        raise InputError(
            f"The refinement is {refinement}.", f"Give a whole number from 1 to {_FINEST}."
        )
    Z, levels, used = np.zeros(f.shape, dtype=complex), np.zeros(len(sets)), np.zeros(len(sets))
    with _LOADING:  # Or the cells of a comparison would each say that it is compiling.
        solve = _solver(int(refinement))
    share_out(lambda x: solve(sets[x], f[x], Z[x], levels[x], used[x]), len(sets))
    unsolved = ~np.isfinite(levels)
    Z[unsolved] = levels[unsolved] = used[unsolved] = np.inf
    return Z, levels, used


@cache
def _solver(refinement: int) -> Callable[[Array, Array, Array, Array, Array], None]:
    """The compiled `solve` on its meshes. numba is slow to import, so that waits until now."""
    from cathodefit.models.resolved._compile import is_compiled
    from cathodefit.models.resolved.mesh import channel_meshes
    from cathodefit.models.resolved.solver import solve

    if not is_compiled(solve):
        _LOG.info("Compiling the resolved model. That takes up to half a minute, and only once.")
    meshes = channel_meshes(refinement)
    return lambda sets, f, *results: solve(sets, f, meshes, refinement, *results)
