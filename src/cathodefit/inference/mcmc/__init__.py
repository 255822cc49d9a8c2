"""Sampling the posterior with emcee, until the diagnostics say that it has converged.

`posterior` builds the `target` density, and `sampling` runs an `ensemble` on it from a
`first_guess`, with the `moves` of a `strategy`. The other modules make the walkers efficient on
curved, bounded posteriors. They change the speed, never the distribution.

    For any model      straightening (with marginal and regression), mixture
    For a costly one   hamiltonian, which rolls through a landscape (with scores, factors,
                       emulator and bend); and headroom, close to a limiting current
"""
