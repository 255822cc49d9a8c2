"""Sampling the posterior with emcee, until the diagnostics say that it has converged.

`posterior` builds the density, and `sampling` runs an `ensemble` on it. The other modules make the
walkers efficient on curved, bounded posteriors: they change the speed, never the distribution.
"""
