"""Which points of a sweep a fit will take, and the user's changes to that."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.app.workspace import Sweep, Workspace
from cathodefit.errors import InputError
from cathodefit.models.model import Model
from cathodefit.quality.band import select_band
from cathodefit.quality.check import Quality, check
from cathodefit.spectrum import Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.inheritance import merge
from cathodefit.study.preparation import prepare
from cathodefit.units import to_band

_KEYS = ("fmin", "fmax", "mask")


@dataclass(frozen=True, eq=False)
class Points:
    """A spectrum by rising frequency (Hz), with the points that a fit takes.

    Attributes
    ----------
    in_band, left_out
        For each point: whether it lies in the band, and whether it is masked or an outlier.
    reasons
        Why an end was cut off automatically, by "low" and "high".
    fault
        Why the stated band or mask cannot be used; all points are then shown as in the band.
    """

    frequency: Floats
    impedance: Complexes
    unit: str
    in_band: Array
    left_out: Array
    reasons: dict[str, str]
    fault: InputError | None = None

    @property
    def used(self) -> Array:
        return np.asarray(self.in_band & ~self.left_out)

    @property
    def ends(self) -> tuple[int, int]:
        """The indices of the band's first and last point."""
        inside = np.flatnonzero(self.in_band)
        return int(inside[0]), int(inside[-1])

    def as_settings(self) -> dict[str, Any]:
        """This choice of points as `fmin`, `fmax` and `mask`, for a fit with `keep_all`."""
        low, high = self.frequency[list(self.ends)].tolist()
        mask = np.unique(self.frequency[self.left_out]).tolist()
        return {"fmin": low, "fmax": high} | ({"mask": mask} if mask else {})


def points_of(workspace: Workspace, sweep: Sweep) -> Points:
    """Ask the fit's own preparation, so that the page shows what the fit will do."""
    low, high, mask = map(sweep.settings.get, _KEYS)
    model, robust = workspace.model_of(sweep), bool(sweep.study_options.get("robust"))
    return _points(sweep.spectrum, model, low, high, tuple(mask or ()), sweep.by_hand, robust)


@lru_cache(maxsize=256)
def _points(
    spectrum: Spectrum, model: Model, fmin: Any, fmax: Any, mask: tuple[Any, ...], by_hand: bool,
    robust: bool,
) -> Points:  # fmt: skip
    rising = spectrum[np.argsort(spectrum.frequency, kind="stable")]
    f, z, every = rising.frequency, rising.impedance, np.arange(len(rising))
    stated = {k: x for k, x in zip(_KEYS, (fmin, fmax, mask), strict=True) if x is not None}
    experiment = Experiment("", "", rising, merge([stated]), model)
    try:
        inside, _ = select_band(f, *to_band(fmin, fmax))
        if not inside.size:
            raise InputError("The band holds no point.", "Drag a new one.")
        chosen = prepare([experiment], {"keep_all": by_hand, "robust": robust and not by_hand})
    except InputError as error:
        return Points(f, z, spectrum.unit, every >= 0, every < 0, {}, error)
    found = chosen[0].selection
    in_band = np.isin(every, inside[found.band])
    left_out = np.isin(every, inside[[*found.masked, *found.outliers]])
    reasons = {end: why for end, why in (("low", found.below), ("high", found.above)) if why}
    return Points(f, z, spectrum.unit, in_band, left_out, reasons)


@lru_cache(maxsize=256)
def quality_of(points: Points) -> Quality | InputError:
    """The check of the points that will be fitted, or why there can be none."""
    try:
        return check(Spectrum(points.frequency[points.used], points.impedance[points.used]))
    except InputError as error:
        return error


def toggle(workspace: Workspace, sweep: Sweep, index: int) -> None:
    """Take one point in or out. This ends the automatic choice, so no other point changes."""
    points = points_of(workspace, sweep)
    chosen, frequency = points.as_settings(), float(points.frequency[index])
    mask = set(chosen.pop("mask", []))
    mask = mask | {frequency} if points.used[index] else mask - {frequency}
    # The band grows to hold a point that lay outside it, but those on the way stay out.
    band = {"fmin": min(chosen["fmin"], frequency), "fmax": max(chosen["fmax"], frequency)}
    outside = points.frequency[~points.in_band].tolist()
    mask |= {x for x in outside if not _is_beyond(x, band) and x != frequency}
    # Masked points beyond the band stay masked, for when it is widened again.
    beyond = [x for x in sweep.settings.get("mask", []) if _is_beyond(x, chosen) and x != frequency]
    sweep.settings = sweep.settings | band | {"mask": sorted({*mask, *beyond})}
    sweep.by_hand = True


def _is_beyond(masked: object, band: dict[str, float]) -> bool:
    return isinstance(masked, float) and not band["fmin"] <= masked <= band["fmax"]


def set_band(workspace: Workspace, sweep: Sweep, low: float, high: float) -> None:
    """Fit the points from `low` to `high` in Hz. A drag over fewer than two is taken as a slip."""
    points = points_of(workspace, sweep)
    inside = points.frequency[(points.frequency >= low) & (points.frequency <= high)]
    if inside.size > 1:
        sweep.settings = sweep.settings | {"fmin": float(inside[0]), "fmax": float(inside[-1])}


def is_automatic(sweep: Sweep) -> bool:
    return not (sweep.by_hand or any(map(sweep.settings.get, _KEYS)))


def make_automatic(sweep: Sweep) -> None:
    """Leave the band and the outliers to the fit again."""
    sweep.settings = {key: each for key, each in sweep.settings.items() if key not in _KEYS}
    sweep.by_hand = False
