"""Finding optima without start values, and profiling the likelihood around them.

`search` gives the least-squares optimum, `modes` the peaks of the likelihood, and `profiles` how
chi-square rises along each parameter. All of them move by `descent`, mostly on a `spline`
through a few frequencies.
"""
