"""Whether a spectrum is fit to be fitted. This needs no model and no cell data.

A fault counts only if it is both significant and large enough to matter, so that slight structure
in a very quiet spectrum does not fail it.

Noisy ends are cut off, and the rest is tested again. At most 400 points are fitted, but all get a
residual and an outlier test. The size of a drift assumes that all of Z scales, and that the sweep
ran in order of frequency.
"""

import os
from dataclasses import dataclass

import numpy as np

from cathodefit._types import Complexes, Floats
from cathodefit.errors import InputError, Notice
from cathodefit.notices import codes_with
from cathodefit.phrases import EMPTY, Text, phrase
from cathodefit.quality import band, findings
from cathodefit.quality.band import FEWEST_POINTS
from cathodefit.quality.drt import Peak, drt
from cathodefit.quality.kramers_kronig import Consistency, kramers_kronig
from cathodefit.quality.leads import cable_points
from cathodefit.quality.loop import loop_notice, loop_points
from cathodefit.spectrum import Spectrum
from cathodefit.unit_names import Unit
from cathodefit.units import Quantity, to_band

__all__ = ["Peak", "Quality", "check"]


@dataclass(frozen=True)
class Quality:
    """The result of `check`. Frequencies are in Hz and ascend.

    Attributes
    ----------
    valid
        False if the spectrum drifts, breaks the Kramers-Kronig relations in another way, or is
        too noisy to test, in whole or in part. A few outliers leave it valid.
    noise
        The standard deviation of each part of Z, as a share of |Z|, without outliers and
        without ends that a notice advises leaving out for their scatter.
    drift
        Whether the impedance changed during the sweep.
    outliers
        The frequencies of points that disagree with the rest.
    band
        The suggested fmin and fmax; None if trimming the ends is needless or would not help.
    frequency, residual_real, residual_imag
        The points tested, and (Z - Z_KK) / |Z| for each.
    drt_frequency, drt
        1 / (2 pi tau), and the resistance per unit of ln tau in `unit`.
    peaks
        The peaks of the DRT within the measured band.
    notices
        Each finding, with its remedy.
    """

    valid: bool
    noise: float
    drift: bool
    outliers: tuple[float, ...]
    band: tuple[float, float] | None
    frequency: tuple[float, ...]
    residual_real: tuple[float, ...]
    residual_imag: tuple[float, ...]
    drt_frequency: tuple[float, ...]
    drt: tuple[float, ...]
    peaks: tuple[Peak, ...]
    unit: Unit
    notices: tuple[Notice, ...]


def check(
    spectrum: Spectrum | str | os.PathLike[str],
    *,
    fmin: Quantity | None = None,
    fmax: Quantity | None = None,
) -> Quality:
    """Run the Kramers-Kronig test and find the distribution of relaxation times.

    Parameters
    ----------
    spectrum
        A spectrum, or the path of a file that holds one.
    fmin, fmax
        The band to test, inclusive: a number in Hz, or text such as ``"3kHz"``.

    Raises
    ------
    InputError
        If the file or the band cannot be used, or the band holds fewer than ten different
        frequencies, or fewer than 1.5 a decade.
    """
    if not isinstance(spectrum, Spectrum):
        from cathodefit.io import read

        spectrum = read(spectrum)
    frequency, impedance = _points(spectrum, fmin, fmax)
    whole = kramers_kronig(frequency, impedance)
    # A noisy end would hide a fault elsewhere, so the rest is tested again without it.
    quiet = band.quiet_part(frequency, whole)
    f, z = frequency[quiet], impedance[quiet]
    test = whole if f.size == frequency.size else kramers_kronig(f, z)
    loop = loop_points(z, test)
    suggested, notices = _band_and_notices(frequency, quiet, test, loop)

    kept = np.flatnonzero(~test.outlier)
    # Lossy cables would take up all of the misfit that the DRT allows itself, and blur the arcs.
    spoilt = cable_points(f[kept], z[kept], test.scatter[kept])
    kept = kept[: max(len(kept) - spoilt, FEWEST_POINTS)]
    loop_below = float(f[loop]) if loop else None
    distribution = drt(f[kept], z[kept], scatter=test.scatter[kept], loop_below=loop_below)
    notices = (
        *findings.end_notices(frequency, whole, quiet),
        *notices,
        *findings.drt_notices(distribution.misfit, test),
    )
    residual = whole.residual.copy()
    residual[quiet] = test.residual
    return Quality(
        valid=not any(notice.code in codes_with("invalid") for notice in notices),
        noise=test.noise,
        drift=test.drift is not None,
        outliers=tuple(f[test.outlier].tolist()),
        band=suggested,
        frequency=tuple(frequency.tolist()),
        residual_real=tuple(residual.real.tolist()),
        residual_imag=tuple(residual.imag.tolist()),
        drt_frequency=tuple(distribution.frequency.tolist()),
        drt=tuple(distribution.density.tolist()),
        peaks=distribution.peaks,
        unit=spectrum.unit,
        notices=notices,
    )


def _band_and_notices(
    frequency: Floats, quiet: slice, test: Consistency, loop: int
) -> tuple[tuple[float, float] | None, tuple[Notice, ...]]:
    """Return the suggested fmin and fmax in Hz, and the notices.

    `test` is that of the points in `quiet`, of which the lowest `loop` form an inductive loop.
    """
    steady = band.steady_part(test)
    part = steady or slice(0, test.outlier.size)
    inliers = np.flatnonzero(~test.outlier)
    inliers = quiet.start + inliers[(inliers >= max(part.start, loop)) & (inliers < part.stop)]
    suggested, options = None, EMPTY
    if inliers.size >= FEWEST_POINTS and inliers[-1] - inliers[0] + 1 < frequency.size:
        start, stop = int(inliers[0]), int(inliers[-1]) + 1
        suggested = band.lower_limit(frequency, start), band.upper_limit(frequency, stop)
        options = band.as_options(frequency, slice(start, stop)) if steady else EMPTY
    notices = list(findings.verdict_notices(frequency[quiet], test, options))
    if loop:
        notices.append(loop_notice(band.lower_limit(frequency, quiet.start + loop)))
    return suggested, tuple(notices)


def _points(
    spectrum: Spectrum, fmin: Quantity | None, fmax: Quantity | None
) -> tuple[Floats, Complexes]:
    """Return the points within the band, by ascending frequency."""
    measured = spectrum.frequency
    inside, distinct = band.select_band(measured, *to_band(fmin, fmax))
    if inside.size and not spectrum.impedance[inside].any():
        raise InputError(
            "The impedance is zero at every point.", "Check the columns that were read."
        )
    if distinct < FEWEST_POINTS:
        remedy: Text = "Measure at more frequencies."
        if inside.size < measured.size:
            span = f"{measured.min():g} to {measured.max():g} Hz"
            remedy = phrase("The data span {}: widen {fmin} and {fmax}.", span)
        raise InputError(
            f"The Kramers-Kronig test needs {FEWEST_POINTS} different frequencies, and has "
            f"{distinct}.",
            remedy,
        )
    decades = band.decades(measured[inside])
    if not band.is_testable(measured[inside]):
        raise InputError(
            f"{distinct} frequencies in {decades:.3g} decades are too few for the Kramers-Kronig "
            "test.",
            phrase("Measure at least 5 a decade, or choose a denser band with {fmin} and {fmax}."),
        )
    return measured[inside], spectrum.impedance[inside]
