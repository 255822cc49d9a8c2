"""The records in which a model describes its quantities, limits, advice and inner state."""

import math
from typing import NamedTuple

from cathodefit._types import Array
from cathodefit.errors import Notice
from cathodefit.phrases import EMPTY, Phrase, joined, phrase


class Derived(NamedTuple):
    """A quantity that follows from the parameters.

    Attributes
    ----------
    part
        For a part of the zero-frequency resistance: the process, as figures label it.
    arc
        For the frequency of a process: the name of that process's resistance.
    needs_arc
        It is reported only if the data show its arc, since its formula gives a number anyway.
    of
        The parameters that it follows from. Empty if it also changes with the load.
    restates
        Another quantity with the same ratio between two cells. A comparison need show only one.
    needs_air
        It does not exist on pure oxygen.
    loss
        For a part of the static voltage loss: the process, as figures label it. Such a part counts
        as measured only if the parameters in `of` do.
    negates
        The parameter of which it is simply the negative.
    """

    name: str
    meaning: str
    unit: str
    part: str = ""
    arc: str = ""
    needs_arc: bool = False
    of: tuple[str, ...] = ()
    restates: str = ""
    needs_air: bool = False
    loss: str = ""
    negates: str = ""


TOTAL = Derived("R_total", "resistance at zero frequency", "ohm cm2")
V_CELL = Derived("V_cell", "voltage of one cell, as the model predicts it", "V")
TOTAL_LOSS = Derived("loss_total", "whole voltage loss, from the reversible voltage", "mV")


class Limit(NamedTuple):
    """A limit of the model that has been passed: `measure` has reached `value`.

    `uneven` names, for a comparison's warning, what it biases more in one cell than in the other.
    `rough` lists the quantities of which only the order of magnitude holds at this `value`.
    """

    notice: Notice
    measure: str
    value: float
    uneven: str = ""
    rough: tuple[str, ...] = ()


SEVERAL_CURRENTS = phrase("fit spectra at several currents together in a study")
"""A study that already has several currents recognises this action, and gives another."""


class Advice(NamedTuple):
    """Why a parameter is not determined, and what would determine it.

    Attributes
    ----------
    reason
        A clause that starts with a capital, or nothing.
    action
        What to do. It starts in lower case, and has no full stop.
    addition
        What follows the action after a comma. It stays if the action is replaced.
    """

    reason: str
    action: Phrase
    addition: Phrase = EMPTY

    @classmethod
    def from_sentence(cls, text: str) -> "Advice":
        """Advice that was written as one piece of text. All of it counts as the action."""
        return cls("", joined([text[:1].lower(), text[1:]], ""))

    @property
    def instruction(self) -> Phrase:
        """The action and its addition, to go inside another sentence."""
        return joined([self.action, self.addition], ", ")

    @property
    def sentence(self) -> Phrase:
        """All of it as a sentence of its own, without the full stop."""
        first, *rest = joined([self.reason, self.instruction], "; ").parts
        capitalised = first[:1].upper() + first[1:] if isinstance(first, str) else first
        return Phrase((capitalised, *rest))


class Valley(NamedTuple):
    """Two parameters that one spectrum lets trade against each other, and what would part them."""

    first: str
    second: str
    remedy: Advice


class Potential(NamedTuple):
    """A measured voltage loss of one cell and its standard deviation, in V.

    `concentration` is this spectrum's c_ref over the one that i_star refers to. `model_error`
    is the standard deviation in V by which the model may miss a loss that is measured exactly.
    """

    loss: float
    sd: float
    includes_ohmic: bool
    concentration: float = 1.0
    model_error: float = 0.0

    @property
    def tolerance(self) -> float:
        """The standard deviation of the model's loss less the measured one, in V."""
        return math.hypot(self.sd, self.model_error)


class Interior(NamedTuple):
    """The steady state inside a cell. The tables have a row for each `z` and a column for each `x`.

    Attributes
    ----------
    x, z
        From the membrane at 0 to the GDL at 1, and from the air inlet at 0 to the outlet at 1.
    rate, overpotential, oxygen
        The tables: the reaction rate in A/cm2, whose mean over x is the current; the overpotential
        in V, less that at the membrane at the inlet; and the concentration over c_ref.
    current, channel_oxygen
        At each z: the current density in A/cm2, and the channel's concentration over c_ref.
    """

    x: Array
    z: Array
    rate: Array
    overpotential: Array
    oxygen: Array
    current: Array
    channel_oxygen: Array
