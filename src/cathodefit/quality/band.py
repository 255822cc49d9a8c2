"""The points between --fmin and --fmax, as both `check` and a fit take them."""

import numpy as np

from cathodefit._types import Array, Floats


def select_band(frequency: Floats, low: float, high: float) -> tuple[Array, int]:
    """Choose the points of a band.

    Parameters
    ----------
    frequency
        In Hz, in the order measured.
    low, high
        The ends of the band in Hz, included; `units.to_band` makes them from what was typed.

    Returns
    -------
    The indices of the points by ascending frequency, with repeats in the order measured, and the
    number of different frequencies among them. A repeat adds nothing to the shape of a spectrum.
    """
    inside = np.flatnonzero((frequency >= low) & (frequency <= high))
    return inside[np.argsort(frequency[inside], kind="stable")], np.unique(frequency[inside]).size
