"""A result's warnings in short: those with one cause as one, and the gravest first."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cathodefit.display import grouped
from cathodefit.errors import Notice
from cathodefit.notices import OUTSIDE_THE_MODEL, by_consequence
from cathodefit.results.quoting import doubts
from cathodefit.results.result import Result

_MISFIT = "the model misses the data by more than their noise, and the intervals allow for that"
_CAUSES = {
    "the cell runs outside the limits of this model": " ".join(OUTSIDE_THE_MODEL),
    "the simplifications of this model shift what it gives": "model-dependent",
    "a fuller model fits clearly better": "better-model",
    "the model does not describe the data": "poor-fit",
    "the Tafel slope is that of no cathode, as when the number of cells or the current is wrong":
        "unusual-tafel-slope",
    "the sampler has not converged": "not-converged",
    "the cell drifted during the sweep": "drift",
    "the spectrum fails the Kramers-Kronig test": "kk-violation too-noisy many-outliers",
    "an end of the band is too noisy": "unusable-end",
    "a thickness that was not given is fitted, as if the layer were all gas, and so is no "
    "measurement": "apparent-thickness",
    "other values fit about as well": "second-optimum",
    "the value depends on how the model's misfit is weighed": "best-outside-interval",
    _MISFIT: "structured-residuals",
}  # fmt: skip
_CAUSE_OF = {code: cause for cause, codes in _CAUSES.items() for code in codes.split()}
_SYMPTOMS = {
    "poor-fit": OUTSIDE_THE_MODEL,
    "model-dependent": (*OUTSIDE_THE_MODEL[:4], "poor-fit"),
    "better-model": (*OUTSIDE_THE_MODEL, "model-dependent"),
    "structured-residuals": (*OUTSIDE_THE_MODEL, "poor-fit", "drift", "range-step", "better-model"),
}
"""A warning is no news beside one that accounts for it, and is then counted with that."""
MINOR = ("at-bound", "second-optimum", "best-outside-interval")
"""The table shows what these do, unless they disown a value."""


class Caveat(NamedTuple):
    """The `codes` of one cause, and that cause as a `clause` without a capital or a full stop."""

    codes: tuple[str, ...]
    clause: str

    @property
    def sentence(self) -> str:
        """The clause by itself."""
        first, _, rest = self.clause.partition(" ")
        return f"{first.capitalize() if first in _ARTICLES else first} {rest}."


_ARTICLES = ("the", "a", "an", "other")


def caveats(result: Result, warnings: Sequence[Notice] | None = None) -> list[Caveat]:
    """Those of the result's warnings, or of the `warnings` of a comparison that rests on it."""
    messages = {x.code: x.message for x in reversed(warnings or result.warnings)}
    disowning = [each.code for each in doubts(result)]
    codes = [x for x in by_consequence([*reversed(messages), *disowning])
             if x in disowning or x not in MINOR]  # fmt: skip

    def clause(code: str) -> str:
        root = next((each for each in codes if each in _SYMPTOMS.get(code, ())), code)
        if root != code:
            return clause(root)
        return _CAUSE_OF.get(code) or _first_sentence(messages[code])

    return [Caveat(tuple(some), x) for x, some in grouped((clause(c), c) for c in codes).items()]


def _first_sentence(message: str) -> str:
    """A message starts with the finding. Its remedy follows, and gives way to one next step."""
    sentence = re.split(r"(?<=[^A-Z])\.(?: (?=[A-Z])|$)", message, maxsplit=1)[0]
    return re.sub(r"^(The|An?) ", lambda start: start[0].lower(), sentence)
