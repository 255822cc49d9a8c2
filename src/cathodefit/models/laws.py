"""Laws: how one parameter of a cell changes from one spectrum's conditions to another's.

A study asks for a law by its name, in the place of a scope: `share = {D_ox = "NAME"}`. The
parameter then has one reference value for each cell, and the law gives each spectrum a multiple of
it. The law's coefficients are fitted like any other parameter.
"""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from cathodefit._types import Value
from cathodefit.models.parameter import Parameter
from cathodefit.models.values import Point, Values


class Coefficient(NamedTuple):
    """A number in a law. Its prior is normal about zero, with the standard deviation `sd`.

    One value serves a whole cell, unless it is `shared` by none, as a spectrum's scatter is.
    """

    name: str
    meaning: str
    sd: float
    shared: Literal["cell", "none"] = "cell"


class Law(ABC):
    """A law. Give it a `name` for study files and a `formula` for the report, and register it."""

    name: str
    formula: str

    @abstractmethod
    def coefficients(self, parameter: Parameter) -> tuple[Coefficient, ...]:
        """The unknowns of the law when `parameter` follows it."""

    @abstractmethod
    def factor(self, coefficients: Values, values: Values, middle: Point) -> Value:
        """The parameter at one spectrum's conditions, over its reference value.

        Parameters
        ----------
        coefficients
            By their names, as numbers or as columns.
        values
            The spectrum's other parameters, with J in A/cm2 and c_ref in mol/cm3 among them.
        middle
            The geometric means of J and of c_ref over the cell's spectra. The factor should be one
            there, so that the reference value is the one that the data determine best.
        """


LAWS: dict[str, Law] = {}


def register_law(law: Law) -> None:
    """Make a law known to study files."""
    LAWS[law.name] = law
