"""Generic statistics: from a `Problem` to its optimum, its profiles and its posterior.

No parameter is known by name here. Each describes itself, and so does each model. A `problem` is a
list of `measurements`, each with its row of the `parameter_map`. `likelihood` weighs them, with a
model of the `noise` for the spectra, and `solution` runs `optimize` and `mcmc` on that.
`propagation` carries the uncertainty on to any function of the parameters.
"""
