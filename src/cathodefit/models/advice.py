"""What to do about a parameter that the data leave open."""

from typing import NamedTuple

from cathodefit.phrases import EMPTY, Phrase, joined, phrase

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
