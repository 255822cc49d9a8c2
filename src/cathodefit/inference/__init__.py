"""Generic statistics: from a `Problem` to its optimum, its profiles and its posterior.

No parameter is known by name here. Each describes itself, and so does each model. `problem` says
what is fitted to what, `noise` holds the likelihoods, and `solution` runs `optimize` and `mcmc`.
`propagation` carries the uncertainty on to any function of the parameters.
"""
