"""One impedance spectrum, as an immutable value."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._frozen import FrozenDict
from cathodefit._types import Array, Complexes, Floats
from cathodefit.conditions import LOGGED_COLUMNS
from cathodefit.errors import InputError, Notice, unknown_name
from cathodefit.unit_names import Unit

if TYPE_CHECKING:
    import pandas as pd

CONDITION_HEADINGS = {key: each.saved_as for key, each in LOGGED_COLUMNS.items()}
"""What a file may log of the cathode gas, each with its heading in a tidy CSV file."""


class Logged(NamedTuple):
    """A condition's `value`, and the heading of the `column` that it came from."""

    value: float
    column: str


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """One frequency sweep. The arrays are copied and cannot be written to.

    Attributes
    ----------
    frequency
        In Hz, in the order measured.
    impedance
        Complex, in `unit`. The imaginary part is negative when capacitive.
    unit
        ``"ohm"`` for the whole cell or stack, or ``"ohm cm2"`` of one cell.
    sigma
        Standard deviations in `unit`, if known. Real values serve both parts of the impedance;
        complex values give one for the real and one for the imaginary part.
    current, voltage
        The DC values in A and V, with the sign that the instrument logged.
    time
        Seconds from the start of the file's record to the first point.
    area, cells
        Active area in cm2 and number of cells, where the file states them credibly.
    source
        The name of the file.
    notices
        What was dropped, assumed or corrected in reading.
    conditions
        What the file logs of the cathode gas, each as its value and its column: ``temperature`` in
        K, absolute ``pressure`` in Pa, ``humidity`` and ``oxygen`` as fractions, the whole stack's
        dry ``air_flow`` in mol/s, and the ``stoichiometry``.
    """

    frequency: Floats
    impedance: Complexes
    unit: Unit = "ohm"
    sigma: Complexes | None = None
    current: float | None = None
    voltage: float | None = None
    time: float | None = None
    area: float | None = None
    cells: int | None = None
    source: str = ""
    notices: tuple[Notice, ...] = ()
    conditions: Mapping[str, Logged] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.unit not in ("ohm", "ohm cm2"):
            raise unknown_name("impedance unit", self.unit, ("ohm", "ohm cm2"))
        frequency = _column("frequency", self.frequency, float)
        if frequency.size == 0:
            raise InputError("The spectrum has no points.", "Give at least one frequency.")
        _require(frequency > 0, "frequency is not positive", "Remove that point.")
        object.__setattr__(self, "frequency", frequency)
        impedance = _column("impedance", self.impedance, complex, frequency.size)
        object.__setattr__(self, "impedance", impedance)
        if self.sigma is not None:
            object.__setattr__(self, "sigma", _sigma(self.sigma, frequency.size))
        object.__setattr__(self, "notices", tuple(self.notices))
        logged = {name: _logged(name, each) for name, each in self.conditions.items()}
        object.__setattr__(self, "conditions", FrozenDict(logged))

    @classmethod
    def from_dataframe(
        cls,
        table: pd.DataFrame,
        *,
        frequency: str = "frequency",
        z_real: str = "z_real",
        z_imag: str = "z_imag",
        sigma: str | None = None,
        **metadata: Any,
    ) -> Spectrum:
        """Take a spectrum from the named columns; `z_imag` must be negative when capacitive."""

        def column(name: str) -> Array:
            if name not in table.columns:
                raise unknown_name("column", name, map(str, table.columns))
            return _column(name, table[name].to_numpy(), float)

        return cls(
            column(frequency),
            column(z_real) + 1j * column(z_imag),
            sigma=None if sigma is None else column(sigma),
            **metadata,
        )

    def to_dataframe(self) -> pd.DataFrame:
        """Return the columns frequency, z_real and z_imag."""
        import pandas as pd

        z = self.impedance
        return pd.DataFrame({"frequency": self.frequency, "z_real": z.real, "z_imag": z.imag})

    def __getitem__(self, points: slice | Array) -> Spectrum:
        """Select points by slice, mask or index array."""
        sigma = None if self.sigma is None else self.sigma[points]
        return replace(
            self, frequency=self.frequency[points], impedance=self.impedance[points], sigma=sigma
        )

    def __len__(self) -> int:
        return self.frequency.size

    def __repr__(self) -> str:
        band = f"{self.frequency.min():g} to {self.frequency.max():g} Hz"
        return f"<Spectrum of {len(self)} points, {band}, in {self.unit}>"


def _column(name: str, values: ArrayLike, dtype: type, length: int | None = None) -> Array:
    try:
        if dtype is float and np.iscomplexobj(values):
            raise TypeError("it holds complex numbers")
        array: Array = np.array(values, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot use {name} ({error}).", "Give an array of numbers.") from error
    if array.ndim != 1 or length not in (None, array.size):
        raise InputError(f"{name} has shape {array.shape}.", "Give one value for each frequency.")
    _require(np.isfinite(array), f"{name} is NaN or infinite", "Remove or correct that point.")
    array.flags.writeable = False
    return array


def _logged(name: str, given: Any) -> Logged:
    if name not in CONDITION_HEADINGS:
        raise unknown_name("condition", name, CONDITION_HEADINGS)
    match given:
        case (float() | int() as value, str(column)) if 0 <= value < math.inf and (
            value or name == "humidity"
        ):
            return Logged(float(value), column)
    raise InputError(
        f"The logged {name} is {given!r}.",
        "Give a positive value and the name of its column, or state the condition as an option of "
        "the fit.",
    )


def _sigma(values: ArrayLike, length: int) -> Complexes:
    sigma = _column("sigma", values, complex, length)
    if not np.iscomplexobj(values):
        sigma = _column("sigma", sigma * (1 + 1j), complex)
    _require(
        (sigma.real > 0) & (sigma.imag > 0),
        "sigma is zero or negative",
        "Give every point a positive standard deviation, or give no sigmas.",
    )
    return sigma


def _require(good: Array, fault: str, remedy: str) -> None:
    if not good.all():
        raise InputError(f"{fault} at point {np.argmin(good) + 1} of {good.size}.", remedy)
