"""The band of the posterior's curves, which figures draw and curve.csv lists."""

import numpy as np

from cathodefit._types import Array
from cathodefit.results.result import Result, model_of

DRAWS = 400
"""The posterior curves behind a band."""


def has_band(result: Result) -> bool:
    """Are there posterior draws, and a model to compute their curves with?"""
    return result._chain is not None and all(
        model_of(result, x.name).computable for x in result.spectra
    )


def band(draws: Array) -> Array:
    """The ends of the central 95 % of each column."""
    return np.asarray(np.quantile(draws, (0.025, 0.975), axis=0))
