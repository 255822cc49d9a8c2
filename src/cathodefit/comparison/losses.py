"""Where one cell loses more voltage than another, part by part, at one current.

A process is named only if both cells' data determine its loss, or if the difference is within 5 mV
in any case. The others are said to be inseparable, and their sum is given if the data determine it.
"""

from dataclasses import replace

import numpy as np

from cathodefit._types import Value
from cathodefit.answers.kinds import Result
from cathodefit.assessment.priors import MOSTLY
from cathodefit.comparison.pairing import Pair
from cathodefit.fitting.pipeline import Fitted
from cathodefit.fitting.voltages import loss_model
from cathodefit.inference.optimize.modes import THRESHOLD
from cathodefit.inference.propagation import Probe
from cathodefit.models.records import TOTAL_LOSS
from cathodefit.results.comparison_values import ExtraLoss
from cathodefit.results.estimate import Estimate

_NEGLIGIBLE = 5.0
"""In mV, about how well a cell's voltage repeats. A difference within this is reported even if
the data do not determine the parameters behind it."""


@np.errstate(all="ignore")
def extra_loss(fitted: Fitted, fit: Result, pair: Pair) -> ExtraLoss:
    """The second spectrum's losses less the first one's. `fit` has the verdicts on each."""
    assembly, verdicts = fitted
    labels = [each.label for each in assembly.experiments]
    own = [loss_model(assembly, labels.index(each.measurement.label)) for each in pair]
    a, b = (each.sources.columns for each in own)
    probe = Probe(verdicts.solution, np.setdiff1d(a, b), np.setdiff1d(b, a), np.intersect1d(a, b))
    first, second = (each.along(probe.points) for each in own)
    gaps = {name: second[name] - first[name] for name in first if name in second}
    spectra = [fit.spectrum(each.measurement.label) for each in pair]

    parts = {}
    for name in (each.name for each in pair.a.model.losses if each.name in gaps):
        parts[name] = _difference(probe, gaps[name])
        if not all(each.derived[name].verdict in ("identified", "fixed") for each in spectra):
            parts[name] = _unless_negligible(parts[name])
    unseparated = tuple(name for name, each in parts.items() if each.verdict != "identified")
    rest = _difference(probe, sum(gaps[name] for name in unseparated)) if unseparated else None
    if rest and (len(unseparated) == 1 or (rest.prior_share or 0) > MOSTLY):
        rest = _unless_negligible(rest)
    total = _difference(probe, gaps[TOTAL_LOSS.name]) if TOTAL_LOSS.name in gaps else None
    seen = [x.voltage.reversible - x.voltage.measured
            for x in spectra if x.voltage and x.voltage.measured]  # fmt: skip
    measured = 1e3 * (seen[1] - seen[0]) if len(seen) == 2 else None
    return ExtraLoss(
        pair.b.cell.name, pair.a.current_density, parts, unseparated, rest, total, measured
    )


def _difference(probe: Probe, values: Value) -> Estimate:
    """The estimate of a difference in mV, from its `values` at the probe's points.

    Its interval is the posterior's, or else the profiles', widened to hold any other optimum.
    """
    spread = probe.spread(values)
    ends = probe.ends(spread, THRESHOLD) if spread.quantiles is None else spread.quantiles
    seen = np.concatenate([ends, spread.as_good])
    if not np.isfinite([*seen, spread.best, spread.prior_share]).all():
        return Estimate("mV")
    low, high = float(seen.min()), float(seen.max())
    estimate = Estimate(
        "mV", spread.best, verdict="identified", likeliest=spread.peak,
        prior_share=spread.prior_share,
    )  # fmt: skip
    if spread.quantiles is None:
        return replace(estimate, profile_low=low, profile_high=high)
    return replace(estimate, low=low, median=float(spread.quantiles[1]), high=high)


def _unless_negligible(estimate: Estimate) -> Estimate:
    """Mark a difference as not identified, unless its whole interval is negligible."""
    if not estimate.interval or max(map(abs, estimate.interval)) <= _NEGLIGIBLE:
        return estimate
    return replace(estimate, verdict="unidentified", from_prior=True)
