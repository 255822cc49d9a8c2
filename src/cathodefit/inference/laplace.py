"""Laplace's approximation to the evidence, by which noise shapes are weighed against each other.

The evidence is the likelihood integrated over the fitted variables. Near its peak the posterior is
taken as normal, so the integral is the peak's height times its width (Kass and Raftery 1995).
The height alone would favour too small a misfit, because the fit absorbs part of it.
"""

import numpy as np

from cathodefit._types import Array, Value


def log_evidence(log_likelihood: Value, excess: Value, precision: Array) -> Array:
    """The logarithm of the evidence, less a constant. Leading axes are separate cases.

    Parameters
    ----------
    log_likelihood
        At any point near the peak.
    excess
        The chi-square that the peak has beyond that likelihood's: what priors add to it, less what
        a step to the peak gains.
    precision
        The inverse covariance of the coordinates at the peak, priors included.
    """
    return np.asarray(log_likelihood - (excess + np.linalg.slogdet(precision)[1]) / 2)
