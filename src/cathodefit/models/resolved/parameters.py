"""The parameters that only the resolved model has, and those that it describes differently."""

import math
from dataclasses import replace

from cathodefit.errors import InputError
from cathodefit.models.advice import Advice
from cathodefit.models.parameter import Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.processes import STORING_LAYER
from cathodefit.models.typical import Typical
from cathodefit.phrases import phrase

_LOWER = phrase("extend the sweep to lower frequencies")


class _EitherSign(Parameter):
    """It is fitted as a positive number, but a fixed value may have either sign."""

    def is_usual(self, value: float) -> bool:
        return abs(value) <= self.high

    def check(self, value: float) -> float:
        if math.isfinite(value) and abs(value) <= self.ceiling:
            return value
        raise InputError(
            f"{self.name} = {value:g} is impossible: the {self.meaning} must lie between "
            f"{-self.ceiling:g} and {self.ceiling:g}.",
            "Give a value in that range.",
        )


SIGMA_DECAY = _EitherSign(
    "sigma_decay", "fall of ln sigma_p from membrane to GDL", "", 0.0, 0.01, 20.0,
    ceiling=50.0, may_vanish=True, typical=3.0, symbol="sigma_decay",
    start=lambda c: c.between(0.5, 6), shared="cell", material=True, omit_rank=4,
    prior=Typical(3, 2, may_be_absent=True),
    advice=Advice("The proton line does not show how the conductivity varies",
                  phrase("extend the sweep to higher frequencies"),
                  phrase("or take it as uniform with {set:sigma_decay=0}")),
)  # fmt: skip
NEW_PARAMETERS = (
    replace(PARAMETERS["sigma_p"], base=0.02),
    replace(PARAMETERS["L_cable"], shared="cell"),
    STORING_LAYER,
    SIGMA_DECAY,
    Parameter(
        "R_slow", "size of the inductive loop", "ohm cm2", 0.0, 1e-6, 10.0, may_vanish=True,
        typical=0.01, quoted_in="mohm cm2", example="10mohm*cm2", symbol="R_slow",
        start=lambda c: c.arcs * c.between(0.01, 0.3), omit_rank=5,
        prior=Typical(0.01, 6, may_be_absent=True),
        advice=Advice("No inductive loop stands out", _LOWER,
                      phrase("or leave it out with {set:R_slow=0}"))),
    # A faster loop cancels against the GDL arc, and gives a false small D_b. With a limit of
    # 0.1 s that still happened in a joint fit of a measured stack.
    Parameter(
        "tau_slow", "time constant of the inductive loop", "s", 2.0, 0.2, 1e3, physical_range=True,
        symbol="tau_slow", example="2s", start=lambda c: c.between(0.3, 10), omit_rank=6,
        prior=Typical(2, 4),
        advice=Advice("The inductive loop does not close within the sweep", _LOWER)),
    Parameter(
        "n_slow", "exponent of the inductive loop", "", 0.8, 0.3, 1.0, ceiling=1.0,
        physical_range=True, symbol="n_slow", start=lambda c: c.between(0.6, 0.95), omit_rank=7,
        prior=Typical(0.8, 1.2),
        advice=Advice("The shape of the inductive loop is not resolved", _LOWER)),
)  # fmt: skip
