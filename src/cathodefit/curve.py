"""One polarization curve, as an immutable value."""

from dataclasses import dataclass

from cathodefit._types import Floats
from cathodefit.errors import Notice


@dataclass(frozen=True, eq=False)
class PolarizationCurve:
    """The rows of one run, in the order measured and with the signs that the instrument logged.

    Attributes
    ----------
    voltage
        In V, of the whole stack.
    current, current_density
        In A and A/cm2. At least one of the two is given.
    source
        The name of the file.
    notices
        What the reader left out, or doubts.
    """

    voltage: Floats
    current: Floats | None
    current_density: Floats | None
    source: str
    notices: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        for column in (self.voltage, self.current, self.current_density):
            if column is not None:
                column.flags.writeable = False

    @property
    def load(self) -> Floats:
        """The current in A, or failing that the current density in A/cm2."""
        load = self.current_density if self.current is None else self.current
        assert load is not None
        return load

    def __len__(self) -> int:
        return self.voltage.size
