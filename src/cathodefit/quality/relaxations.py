"""What the Kramers-Kronig test and the DRT share: RC elements on a grid, and modulus weights."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cathodefit._types import Array, Complexes, Floats

DECADE = float(np.log(10))
_MOST_POINTS = 400
_MOST_ELEMENTS = 150
_QUALITY_FACTOR = 1.5


def grid(log_frequency: Floats, per_decade: int, margin: float) -> Floats:
    """Return evenly spaced ln f that reach `margin` decades past each end of the data."""
    low, high = log_frequency.min() - margin * DECADE, log_frequency.max() + margin * DECADE
    return np.linspace(
        low, high, min(round((high - low) / DECADE * per_decade) + 1, _MOST_ELEMENTS)
    )


def rc_elements(log_frequency: Floats, centres: Floats) -> Complexes:
    """Return 1 / (1 + i f / f_k), with a row for each ln f and a column for each ln f_k."""
    ratio = np.exp(np.clip(log_frequency[:, None] - centres, -100, 100))
    return np.asarray((1 - 1j * ratio) / (1 + ratio**2))


def resonances(log_frequency: Floats, centres: Floats) -> Complexes:
    """Return damped resonators of modulus 1 at their centres: all low-pass, then all band-pass."""
    ratio = np.exp(np.clip(log_frequency[:, None] - centres, -50, 50))
    low_pass = 1 / (_QUALITY_FACTOR * (1 - ratio**2) + 1j * ratio)
    return np.hstack([low_pass, 1j * ratio * low_pass])


def series_elements(log_frequency: Floats, low: float, high: float) -> Complexes:
    """Return a resistor, an inductor of modulus 1 at ln f = high, and such a capacitor at low."""
    inductor, capacitor = 1j * np.exp(log_frequency - high), -1j * np.exp(low - log_frequency)
    return np.column_stack([np.ones_like(inductor), inductor, capacitor])


def stacked(values: Array) -> Floats:
    """Put the imaginary parts below the real parts."""
    return np.concatenate([values.real, values.imag])


def running_median(values: Floats, width: int) -> Floats:
    """Return the median of an odd number of neighbours, mirrored at the ends."""
    windows = sliding_window_view(np.pad(values, width // 2, mode="reflect"), width)
    return np.sort(windows, axis=1)[:, width // 2]


def normalised(impedance: Complexes) -> tuple[Complexes, float]:
    """Return the impedance over its largest part, and that part, so that squares stay finite."""
    largest = float(np.abs(stacked(impedance)).max()) or 1.0
    return impedance.real / largest + 1j * (impedance.imag / largest), largest


def spacing(log_frequency: Floats) -> Floats:
    """Return the distance in ln f from each ascending point to the farther of its neighbours."""
    steps = np.pad(np.diff(log_frequency), 1)
    return np.maximum(steps[:-1], steps[1:])


def tempered_modulus(log_frequency: Floats, impedance: Complexes) -> Floats:
    """Return |Z|, kept near its neighbours' so that a wild point cannot set its own weight."""
    modulus = np.abs(impedance)
    typical = np.maximum(running_median(modulus, 5), 1e-30)
    leeway = 2 * np.exp(np.minimum(2 * spacing(log_frequency), 20))  # |Z| can go as f or 1 / f
    return np.asarray(np.clip(modulus, typical / leeway, typical * leeway))


def thinned(log_frequency: Floats) -> Array:
    """Index at most 400 of the ascending frequencies: half spread by rank and half by ln f."""
    size = log_frequency.size
    if size <= _MOST_POINTS:
        return np.arange(size)
    even = np.linspace(log_frequency[0], log_frequency[-1], _MOST_POINTS // 2)
    by_rank = np.linspace(0, size - 1, _MOST_POINTS // 2).round().astype(int)
    return np.union1d(by_rank, np.searchsorted(log_frequency, even).clip(max=size - 1))
