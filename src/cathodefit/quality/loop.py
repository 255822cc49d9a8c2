"""The inductive loop at the low-frequency end, which the closed-form models do not describe.

The loop is found from the sine of the phase, Im Z / |Z|, summed from the lowest frequency up. The
sum rises through a loop and falls through the capacitive arc above it, so its peak marks the end of
the loop even where noise flips the sign of single points. The peak must stand four standard
deviations above the noise, which the Kramers-Kronig test supplies where it can.
"""

from collections.abc import Iterator

import numpy as np

from cathodefit._types import Complexes, Floats
from cathodefit.errors import Notice
from cathodefit.phrases import Option, phrase
from cathodefit.quality.band import exact
from cathodefit.quality.kramers_kronig import Consistency
from cathodefit.spectrum import Spectrum

_SIGNIFICANT = 4  # standard deviations
_SMALLEST_LOOP = 0.005
_LEAST_SCATTER = 1e-4  # as a share of |Z|; a computed spectrum has none of its own


def _extent(sine: Floats) -> int:
    """How many of the lowest points have the largest sum."""
    return int(np.argmax(np.cumsum(sine))) + 1


def loop_points(impedance: Complexes, test: Consistency) -> int:
    """Count the points that form a loop below a capacitive arc; 0 if there is none.

    Parameters
    ----------
    impedance
        By ascending frequency, in any unit.
    test
        The Kramers-Kronig test of those points. If it failed, its noise says nothing.
    """
    sine = np.where(test.outlier, 0.0, np.sin(np.angle(impedance)))
    top = int(np.argmin(sine))
    count = _extent(sine[: top + 1])
    noise = np.sqrt(np.sum(test.scatter[:count] ** 2))
    inductive = sine[:count].sum() > _SIGNIFICANT * noise and sine[:count].max() > _SMALLEST_LOOP
    capacitive = sine[top] < -5 * test.scatter[top]
    return count if inductive and capacitive and not test.misfit else 0


def loop_notice(fmin: float) -> Notice:
    """Describe an inductive loop that ends at `fmin`, in Hz."""
    return Notice(
        "inductive-loop",
        f"The spectrum is inductive below {exact(fmin)} Hz.",
        phrase(
            "Fit it with {model:resolved}, or leave it out with {}.", Option("fmin", exact(fmin))
        ),
        detail="That does not break the Kramers-Kronig relations, but the closed-form models and "
        "the DRT do not describe it.",
        values={"fmin": fmin},
    )


def check_loop(spectrum: Spectrum) -> Iterator[Notice]:
    """Warn of a loop where the test fails or cannot run. The frequencies must ascend."""
    f, z = spectrum.frequency, spectrum.impedance
    sine = z.imag / np.abs(z)
    apex = int(np.argmin(z.imag))
    # Second differences cancel a smooth curve and leave the noise, sqrt(6) times as large.
    scatter = np.median(np.abs(np.diff(sine, 2))) / (0.6745 * np.sqrt(6)) + _LEAST_SCATTER
    running = np.cumsum(sine[:apex]) / np.sqrt(np.arange(1, apex + 1))
    if not apex or running[1:].max(initial=0) < _SIGNIFICANT * scatter:
        return
    count = _extent(sine[:apex])
    fmin = f"{min(2 * f[count], f[apex]):.2g}"
    yield Notice(
        "inductive-loop",
        f"There is a low-frequency inductive loop up to {f[count - 1]:.3g} Hz (Im Z reaches "
        f"+{100 * sine[:count].max():.1f} % of |Z|), which this model does not describe.",
        phrase("Use {model:resolved}, or leave it out with {}.", Option("fmin", fmin)),
        values={"fmin": float(fmin)},
    )
