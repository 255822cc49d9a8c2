"""Which of a comparison's ratios and losses may be quoted."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cathodefit.models.parameter import THICKNESS
from cathodefit.models.records import TOTAL_LOSS
from cathodefit.results.comparison import Comparison, ExtraLoss, Ratio
from cathodefit.results.comparison_words import behind, model_compared
from cathodefit.results.estimate import Estimate
from cathodefit.results.quoting import APPARENT_THICKNESS, Doubt, doubts, flagged, with_flags

_SAME_LOAD = 0.05


def with_ratio_flags(comparison: Comparison) -> Comparison:
    """The comparison with `quotable` and `doubt` set on each ratio, and on all that it rests on."""
    found = [
        each._replace(names=[THICKNESS]) if each.code == APPARENT_THICKNESS else each
        for each in doubts(replace(comparison.fit, warnings=comparison.warnings))
    ]
    return replace(
        comparison,
        fit=with_flags(comparison.fit),
        ratios={name: _ratio(comparison, x, found) for name, x in comparison.ratios.items()},
        extra_losses=tuple(_losses(each, found) for each in comparison.extra_losses),
    )


def _ratio(comparison: Comparison, ratio: Ratio, found: Sequence[Doubt]) -> Ratio:
    fit, made_of = comparison.fit, behind(model_compared(comparison), ratio.quantity)
    load, names = ratio.current_density, [ratio.quantity, *made_of]
    for each in (x for x in fit.spectra if x.cell in (comparison.cells[0].name, ratio.cell)):
        if not load or math.isclose(fit.values(each.name).get("J", 0), load, rel_tol=_SAME_LOAD):
            names += [each.parameters[key] for key in made_of if key in each.parameters]
    a, b = (flagged(each, found, *names) for each in (ratio.a, ratio.b))
    # The ratio itself has been set against least squares and against any fuller model. That is
    # the better test, since a bias that both cells share cancels.
    tested = ["best-outside-interval", *["model-dependent"] * bool(ratio.cross_check)]
    left = [each for each in found if each.code not in tested]
    own = flagged(replace(ratio.estimate, best=ratio.bound or ratio.median), left, *names)
    quotable = own.quotable and ratio.verdict in ("differs", "same")
    return replace(ratio, a=a, b=b, quotable=quotable, doubt=own.doubt)


def _losses(loss: ExtraLoss, found: Sequence[Doubt]) -> ExtraLoss:
    def one(estimate: Estimate, name: str) -> Estimate:
        doubt = flagged(estimate, found, name).doubt
        # A difference may well lie near zero, so its relative width says nothing.
        return replace(
            estimate, quotable=estimate.verdict == "identified" and not doubt, doubt=doubt
        )

    rest, total = (x and one(x, TOTAL_LOSS.name) for x in (loss.rest, loss.total))
    parts = {name: one(each, name) for name, each in loss.parts.items()}
    return replace(loss, parts=parts, rest=rest, total=total)
