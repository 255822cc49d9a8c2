"""A cell with ribs, by brute force in three dimensions: a truth that no fitted model generated.

The GDL is meshed through its thickness and across half a channel and half a rib. Each strip has its
own catalyst layer. It shares no algebra with the fitted models, and its names are those of
docs/models.md. The error is first order in the GDL's mesh, because of the rib's corner: take twice
the result on a mesh less that on one half as fine.
"""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import splu

F = 96485.33212
DEFAULTS = dict(
    R_film=0.0,
    eps_b=1.0,
    eps_t=1.0,
    sigma_decay=0.0,
    L_cable=0.0,
    order=1.0,
    n_dl=1.0,
    R_anode=0.0,
    tau_anode=1e-4,
    w_channel=0.1,
    w_rib=0.1,
    in_plane=1.0,
    i_star=1e-3,
)


def impedance(f, params, slices=10, strips=12, layers=6, cells=20):
    """Return Z in ohm cm2 and the static loss in V."""
    p = SimpleNamespace(**{**DEFAULTS, **params})
    q, half = 4 * F * p.c_ref, strips // 2
    near_edge = np.diff(np.linspace(0, 1, half + 1) ** 2)
    dy = np.r_[near_edge[::-1] * p.w_channel, near_edge * p.w_rib] / 2
    share, dg = dy / dy.sum() / slices, p.l_b / layers
    edges = (1 - np.cos(np.pi * np.arange(cells + 1) / cells)) / 2
    middle, dx = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    sizes = np.cumsum(
        [
            0,
            slices * strips * cells,
            slices * strips * cells,
            slices * strips * layers,
            slices,
            1,
            1,
        ]
    )
    eta, c, gdl, outlet, (loss,), (inlet,) = (np.arange(a, b) for a, b in pairwise(sizes))
    eta, c, gdl = (x.reshape(slices, strips, -1) for x in (eta, c, gdl))
    upstream, n, entries = np.r_[inlet, outlet[:-1]], sizes[-1], []

    def add(row, column, value):
        entries.append([x.ravel() for x in np.broadcast_arrays(row, column, value)])

    def link(a, b, g):
        a, b, g = np.broadcast_arrays(a, b, g)
        for row, column, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
            add(row, column, sign * g)

    def matrix():
        row, column, value = map(np.concatenate, zip(*entries, strict=True))
        entries.clear()
        return coo_matrix((value, (row, column)), shape=(n, n)).tocsc()

    sigma = p.sigma_p / p.l_t * np.exp(-p.sigma_decay * (edges - 0.5))
    link(loss, eta[..., 0], share / (p.R_ohm + middle[0] / sigma[0]))
    link(eta[..., :-1], eta[..., 1:], share[:, None] * sigma[1:-1] / np.diff(middle))
    link(c[..., :-1], c[..., 1:], share[:, None] * q * p.D_ox / p.l_t / np.diff(middle))
    link(c[..., -1], gdl[..., 0], share * q / (p.l_t * dx[-1] / 2 / p.D_ox + dg / 2 / p.D_b))
    link(gdl[..., :-1], gdl[..., 1:], share[:, None] * q * p.D_b / dg)
    link(
        gdl[:, :-1],
        gdl[:, 1:],
        (q * p.D_b * p.in_plane * dg / ((dy[1:] + dy[:-1]) / 2) / dy.sum() / slices)[:, None],
    )
    top, g = gdl[:, :half, -1], share[:half] * q * p.D_b / (dg / 2)
    for row, sign in ((top, 1), (outlet[:, None], -1)):
        (
            add(row, top, sign * g),
            add(row, outlet[:, None], -sign * g / 2),
            add(row, upstream[:, None], -sign * g / 2),
        )
    add(outlet, outlet, p.lam * p.J), add(outlet, upstream, -p.lam * p.J), add(inlet, inlet, 1.0)
    linear = matrix()

    volume, film = share[:, None] * dx, p.R_film / q
    x, drive = np.ones(n), np.zeros(n)
    x[eta] = p.b * np.log(p.J / (p.i_star * p.l_t))
    x[loss], drive[inlet] = x[0] + p.J * p.R_ohm, 1
    drive[loss] = p.J
    for _ in range(200):
        k = p.i_star * p.l_t * np.exp(x[eta] / p.b)
        t = np.log(x[c])
        for _ in range(40):  # t is the logarithm of the concentration behind the film
            t -= (np.exp(t) + film * k * np.exp(p.order * t) - x[c]) / (
                np.exp(t) + p.order * film * k * np.exp(p.order * t)
            )
        r = k * np.exp(p.order * t)
        theta = 1 / (1 + film * p.order * r / np.exp(t))
        residual = linear @ x - drive
        for row in (eta, c):
            residual[row] += volume * r
            (
                add(row, eta, volume * r * theta / p.b),
                add(row, c, volume * p.order * r / np.exp(t) * theta),
            )
        jacobian = linear + matrix()
        step = splu(jacobian).solve(-residual)
        if abs(step).max() < 1e-8:
            break
        x = np.maximum(x + step * min(1, p.b / abs(step[eta]).max()), 0.2 * x)
    else:
        raise ValueError("past the limiting current")

    charge = np.zeros(n)
    charge[eta] = volume * p.C_dl * p.l_t
    add(c, c, volume * q * p.l_t * p.eps_t), add(gdl, gdl, share[:, None] * q * dg * p.eps_b)
    add(outlet, outlet, q * p.h / 2 / slices), add(outlet, upstream, q * p.h / 2 / slices)
    store, push, w0 = matrix(), (np.arange(n) == loss) + 0j, 20 * np.pi
    s = 2j * np.pi * np.asarray(f)
    z = np.array(
        [
            splu(
                (jacobian + one * store + diags(w0 * (one / w0) ** p.n_dl * charge)).tocsc()
            ).solve(push)[loss]
            for one in s
        ]
    )
    return z + s * p.L_cable + p.R_anode / (1 + s * p.tau_anode), x[loss] + p.J * p.R_anode
