"""A result's warnings in short: one sentence for each cause, and the gravest first."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cathodefit.assessment.quoting import doubts
from cathodefit.display import grouped
from cathodefit.errors import Notice
from cathodefit.notices import OUTSIDE_THE_MODEL, by_consequence
from cathodefit.phrases import Phrase, Text, joined
from cathodefit.results.fit_values import FitValues

_CAUSES = {
    "The cell runs outside the limits of this model.": " ".join(OUTSIDE_THE_MODEL),
    "The simplifications of this model shift what it gives.": "model-dependent",
    "A fuller model fits clearly better.": "better-model",
    "The model does not describe the data.": "poor-fit",
    "The Tafel slope is that of no cathode, as when the number of cells or the current is wrong.":
        "unusual-tafel-slope",
    "The sampler has not converged.": "not-converged",
    "The cell drifted during the sweep.": "drift",
    "The spectrum fails the Kramers-Kronig test.": "kk-violation too-noisy many-outliers",
    "An end of the band is too noisy.": "unusable-end",
    "A thickness that was not given is fitted, as if the layer were all gas, and so is no "
    "measurement.": "apparent-thickness",
    "Other values fit about as well.": "second-optimum",
    "The value depends on how the model's misfit is weighed.": "best-outside-interval",
    "The model misses the data by more than their noise, and the intervals allow for that.":
        "structured-residuals",
}  # fmt: skip
"""Short sentences, each with the codes that it stands for. Any other code gives its own finding."""
_CAUSE_OF = {code: cause for cause, codes in _CAUSES.items() for code in codes.split()}
_EXPLAINED_BY = {
    "poor-fit": OUTSIDE_THE_MODEL,
    "model-dependent": (*OUTSIDE_THE_MODEL[:4], "poor-fit"),
    "better-model": (*OUTSIDE_THE_MODEL, "model-dependent"),
    "structured-residuals": (*OUTSIDE_THE_MODEL, "poor-fit", "drift", "range-step", "better-model"),
}
"""A warning is not mentioned by itself if the fit also has one of the warnings that explain it."""
MINOR = ("at-bound", "second-optimum", "best-outside-interval")
"""These are mentioned only if they make a value unquotable. Otherwise the table shows enough."""
_ARTICLE = re.compile(r"(The|An?|Other) (?!and )")
"""In "A and B" the first word is the name of a cell."""


class Cause(NamedTuple):
    """The `codes` of the warnings that have one cause, and that cause in one `sentence`."""

    codes: tuple[str, ...]
    sentence: Phrase

    def do_not_quote(self, what: str) -> Phrase:
        """Say that `what` may not be quoted, with this cause as the reason."""
        start = self.sentence.parts[0]
        # Any other first word may be a symbol or a name, and keeps its case.
        has_article = isinstance(start, str) and _ARTICLE.match(start)
        reason = lower_first(self.sentence) if has_article else self.sentence
        return joined([f"Do not quote {what}:", reason])


def lower_first(text: Text) -> Phrase:
    """The text without its first capital, to continue a sentence with it."""
    first, *rest = joined([text]).parts
    return Phrase((first[0].lower() + first[1:] if isinstance(first, str) else first, *rest))


def causes(result: FitValues, warnings: Sequence[Notice] | None = None) -> list[Cause]:
    """The causes of a fit's warnings, or of the `warnings` of a comparison that rests on it."""
    first_with = {each.code: each for each in reversed(warnings or result.warnings)}
    doubting = [each.code for each in doubts(result)]
    codes = by_consequence([*reversed(first_with), *doubting])
    codes = [code for code in codes if code in doubting or code not in MINOR]

    def sentence(code: str) -> Phrase:
        for each in codes:
            if each in _EXPLAINED_BY.get(code, ()):
                return sentence(each)
        if code in _CAUSE_OF:
            return joined([_CAUSE_OF[code]])
        notice = first_with[code]
        return joined([", ".join(notice.spectra), notice.file, notice.finding], ": ")

    by_sentence = grouped((sentence(code), code) for code in codes)
    return [Cause(tuple(some), said) for said, some in by_sentence.items()]
