"""Sampling the posterior with emcee, until the diagnostics say that it has converged.

`posterior` builds the `target` density, and `sampling` runs an `ensemble` on it from a
`first_guess`, with the `moves` of a `strategy`. The other modules make the walkers efficient on
curved, bounded posteriors. They change the speed, never the distribution.

For any model, `straightening` (with `marginal` and `regression`) removes curved correlations, and a
`mixture` proposes fresh points. A costly model also gets `hamiltonian` moves, whose forces come
from an `emulated_density` (with `scores`, `emulator` and `shear`). `near_limit` gives better
coordinates for a cell that is close to its limiting current.
"""
