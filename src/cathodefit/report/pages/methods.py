"""A paragraph on the methods of a fit, for a paper."""

from collections.abc import Iterator

from cathodefit.answers.kinds import Result
from cathodefit.display import listing
from cathodefit.models.cathode import Cathode
from cathodefit.results.fit_values import model_of
from cathodefit.wording.fit_answer import points_used

_KULIKOVSKY = (
    "A. Kulikovsky, Analytical impedance of oxygen transport in the channel and gas diffusion "
    "layer of a PEM fuel cell, arXiv:2111.04024, 2021"
)
_NOISE = {
    "correlated": "white noise and a misfit that is correlated between neighbouring frequencies",
    "independent": "independent noise",
    "heavy-tailed": "independent noise with heavy tails",
}


def methods(result: Result) -> str:
    """The model and its source, the points, the likelihood, the priors and the intervals."""
    return " ".join(_sentences(result))


def _sentences(result: Result) -> Iterator[str]:
    count, versions = len(result.spectra), result.provenance.versions
    what = "The impedance spectrum was" if count == 1 else f"The {count} impedance spectra were"
    models = {x.name: x for x in (model_of(result, each.name) for each in result.spectra)}
    described = [
        f"the model {x.name} ({x.summary.removeprefix('which ')})" for x in models.values()
    ]
    yield (
        f"{what} fitted{' together' * (count > 1)} with {listing(described)} of cathodefit "
        f"{versions['cathodefit']}."
    )
    if cathodes := [each for each in models.values() if isinstance(each, Cathode)]:
        link = "is" if cathodes[0].biased else "extends"
        yield f"The model of the cathode {link} that of Kulikovsky ({_KULIKOVSKY})."
    yield f"The fit used {points_used(result.spectra)}"
    tests = [each.quality.valid for each in result.spectra if each.quality]
    if len(tests) == count:
        yield f"These points {'pass' if all(tests) else 'do not all pass'} a Kramers-Kronig test."
    yield (
        f"The rms residual is {100 * result.rms_residual:.2f} % of |Z|, and the likelihood allows "
        f"for {_NOISE[result.noise]}."
    )
    priors = [prior for name in result.free if (prior := result[name].prior)]
    kinds = {
        "log-normal about the values of typical cells": any(each.median for each in priors),
        "normal for the inputs with a stated uncertainty": any(each.sd for each in priors),
        "uniform in the logarithm": any(not (each.median or each.sd) for each in priors),
    }
    yield f"The priors are {', or '.join(kind for kind in kinds if kinds[kind])}."
    if run := result.sampling:
        state = "converged" if run.converged else "DID NOT CONVERGE"
        yield (
            f"Values are medians with central 95 % intervals of the posterior, sampled with emcee "
            f"{versions['emcee']} (Foreman-Mackey et al., PASP 125, 306, 2013); the run {state}, "
            f"with at least {run.ess_min:,.0f} effective samples."
        )
    else:
        yield "Values are those of highest likelihood, with 95 % profile likelihood intervals."
    yield "The intervals do not include the error of the model itself."
