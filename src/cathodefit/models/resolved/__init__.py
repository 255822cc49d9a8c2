"""The resolved model: protons and oxygen through the catalyst layer and along the channel.

The solver also takes ribs, a reaction order and a double layer that is not ideal, for
models/full.py. docs/models.md has the equations and their symbols. In the order of a computation:

    functions      what Python calls: the impedance, the static loss and the steady state
    cell           the groups of parameters that the equations hold, and the limiting currents
    ribs           the GDL under a channel and a rib, as a few resistances
    mesh           where the equations are evaluated
    steady_state   the nonlinear problem, by Newton's method
    lanes          complex arithmetic on many frequencies at once
    response       the linear response to a small alternating voltage
    accuracy       whether a mesh is fine enough for a cell
    solver         the loop over parameter sets, and the extrapolation from two meshes
    threads        sharing that loop out among the processor's cores
    losses         the split of the static voltage loss
    description    the model as the rest of the package sees it

The modules from `mesh` to `solver` are compiled by numba, which is slow to import. They are
imported when the model is first evaluated.
"""

# Models are listed in the order in which they register, and the closed forms come first.
from cathodefit.models import closed_forms  # noqa: F401
from cathodefit.models.registry import register
from cathodefit.models.resolved.description import Resolved

register(Resolved())
