"""The points of a spectrum that are worth fitting.

No fit has a say here, so no misfit can be trimmed away. A point is given up because it disagrees
with the others by the Kramers-Kronig test, or because it shows what the model is known to lack.

- A noisy end scatters about the Kramers-Kronig curve by over 2 %, and three times more than the
  quietest part.
- Cables: where the spectrum has turned inductive and no arcs with an ideal inductance can follow
  it, points go down to Im Z = Re Z / 4, and further until the rest can be followed.
- Drift: if Z changes by over 3 % during the sweep, the low end goes until the rest changes by less
  than 1 %, provided that half is left.
- An inductive loop has a positive Im Z at the low end.
- An outlier lies over 1 % of |Z| from what the other points predict, and far beyond the noise.
"""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.quality.band import is_testable, quiet_part, steady_part
from cathodefit.quality.kramers_kronig import kramers_kronig
from cathodefit.quality.leads import cable_points
from cathodefit.quality.loop import loop_points

End = Literal["low", "high"]
Fault = Literal["noise", "drift", "inductive loop", "cables"]


class Usable(NamedTuple):
    """The indices of the points to fit, and of the outliers among or beside them.

    `faults` says why each end was cut off, if it was.
    """

    band: slice
    outliers: Array
    faults: dict[End, Fault]


def usable_points(
    frequency: Floats, impedance: Complexes, *, ends: Collection[End], covered: Collection[Fault],
    fewest: int,
) -> Usable:  # fmt: skip
    """Cut off noisy ends, drift, imperfect cables and an inductive loop, and find the outliers.

    Parameters
    ----------
    frequency, impedance
        In Hz and ascending; and in any unit.
    ends
        Those that may be cut off.
    covered
        What the model describes, and so is no fault.
    fewest
        No cut may leave fewer different frequencies than this.
    """
    band, faults = slice(0, frequency.size), dict[End, Fault]()
    if not is_testable(frequency):
        return Usable(band, np.empty(0, dtype=int), faults)
    test = kramers_kronig(frequency, impedance)

    def keep(part: slice | None, fault: Fault) -> None:
        """Narrow the band to a `part` of it, as far as that is allowed, and test it again."""
        nonlocal band, test
        if part is None or fault in covered:
            return
        start = band.start + part.start if "low" in ends else band.start
        stop = band.start + part.stop if "high" in ends else band.stop
        left = frequency[start:stop]
        if slice(start, stop) == band or np.unique(left).size < fewest:
            return
        if is_testable(left):
            moved: dict[End, bool] = {"low": start > band.start, "high": stop < band.stop}
            faults.update({end: fault for end in moved if moved[end]})
            band, test = slice(start, stop), kramers_kronig(left, impedance[start:stop])

    keep(quiet_part(frequency, test), "noise")
    inliers = np.flatnonzero(~test.outlier)
    f, z = frequency[band][inliers], impedance[band][inliers]
    if spoilt := cable_points(f, z, test.scatter[inliers]):
        keep(slice(0, int(inliers[-spoilt])), "cables")
    # A cell drifts while the slow points are measured. Of a jump, either side may be the true one.
    if (steady := steady_part(test)) and steady.stop == test.outlier.size:
        keep(steady, "drift")
    keep(slice(loop_points(impedance[band], test), test.outlier.size), "inductive loop")
    return Usable(band, band.start + np.flatnonzero(test.outlier), faults)
