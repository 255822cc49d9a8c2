"""Reasons to doubt a fit, each with its figure and its remedy."""

from collections.abc import Iterator

import numpy as np

from cathodefit._types import Array
from cathodefit.assessment.doubts import POOR_FIT
from cathodefit.assessment.loads import is_misfit
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.inference.measurements import SpectrumMeasurement, VoltageMeasurement
from cathodefit.inference.parameter_map import Variable
from cathodefit.inference.problem import Group
from cathodefit.phrases import Option, phrase
from cathodefit.rounding import rounded

_CONFLICT = 3.3


def rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(residuals) ** 2) / 2))


def neighbour_correlation(residuals: Array) -> float:
    total = np.vdot(residuals, residuals).real
    return float(np.vdot(residuals[1:], residuals[:-1]).real / total) if total else 0.0


def check_group(group: Group, x: Array) -> Iterator[Notice]:
    """Warnings about one spectrum and its voltage at the optimum `x`."""
    yield from _limits(group.spectrum, x)
    for each in group.others:
        if isinstance(each, VoltageMeasurement):
            yield from _overpotential(each, x)
    yield from _residuals(group.spectrum, x)


def check_spectrum(spectrum: SpectrumMeasurement, x: Array) -> Iterator[Notice]:
    """Warnings about one spectrum at the optimum `x`."""
    yield from _limits(spectrum, x)
    yield from _residuals(spectrum, x)


def _limits(spectrum: SpectrumMeasurement, x: Array) -> Iterator[Notice]:
    return (each.notice for each in spectrum.model.limits(spectrum.sources.at(x)))


def check_plausible(verdicts: Verdicts) -> Iterator[Notice]:
    """Warn of a fitted value whose whole interval lies outside what real cells have.

    Of two separate optima the better one counts: the other may only mimic a wrongly scaled input.
    """
    for column, variable in enumerate(verdicts.solution.problem.variables):
        estimate, entry = verdicts.variables[variable.name], variable.parameter
        lowest, highest = entry.usual_range
        outside = (estimate.profile_low or 0) > highest or (
            estimate.profile_high or highest
        ) < lowest
        if not (entry.surprise and estimate.value) or estimate.from_prior:
            continue
        if outside or (not entry.is_usual(estimate.value) and verdicts.two_values(column)):
            yield entry.surprise(variable.name, estimate.value)


def check_solution(verdicts: Verdicts) -> Iterator[Notice]:
    """Warnings about the parameters."""
    solution, estimates = verdicts.solution, verdicts.variables
    problem = solution.problem
    on_bound = np.minimum(solution.best - problem.lower, problem.upper - solution.best) < 1e-3
    sitting = {
        name: f"{name} = {estimate.best:.4g} {estimate.unit}".rstrip()
        for column, (name, estimate) in enumerate(estimates.items())
        if (on_bound[column] or verdicts.is_pressed(column))
        and not _may_end_there(problem.variables[column], estimate.best or 0)
    }
    if sitting:
        yield Notice(
            "at-bound",
            "The best fit sits on a bound, which is not a measured value: "
            f"{listing(list(sitting.values()))}.",
            phrase(
                "If a value beyond it is possible, widen it with {bounds:NAME=LOW:HIGH}; if you "
                "know the value, give it with {set}."
            ),
            parameters=sitting,
        )
    outside = {
        name: f"{name} = {rounded(each.best)} {each.unit}".rstrip()
        for name, each in estimates.items()
        if each.verdict == "identified" and each.best and each.interval
        and not each.interval[0] <= each.best <= each.interval[1]
    }  # fmt: skip
    if outside:
        yield Notice(
            "best-outside-interval",
            f"Plain least squares gives {listing(list(outside.values()))}, outside the 95 % "
            "interval: the answer depends on how the misfit is weighed.",
            "Quote the wider range, or find a model or a band that fits better.",
            parameters=outside,
        )


def _may_end_there(variable: Variable, value: float) -> bool:
    """Under a typical prior, a term that vanishes or a value at its physical limit is a result."""
    if not variable.typical:
        return False
    absent = variable.typical.may_be_absent and value < variable.typical.median
    return absent or variable.parameter.physical_range


def check_stated(verdicts: Verdicts) -> Iterator[Notice]:
    """Do the spectra contradict a stated prior, a voltage or another measurement?"""
    problem, modes = verdicts.solution.problem, verdicts.solution.modes
    peak, pulled = modes.x[0], []
    for column, each in problem.with_prior.items():
        if each.typical:
            continue
        shift, slope = (
            each.deviation(peak[column]),
            np.exp(each.parameter.log_slope(peak[column])) / (each.sd or 1),
        )
        # Data that hardly narrow a prior should hardly move it either.
        expected = np.sqrt(max(1 - modes.covariance[0, column, column] * slope**2, 0.1))
        if abs(shift) > _CONFLICT * expected:
            pulled.append(f"{each.name} by {abs(shift):.1f}")
    for other in problem.others:
        if (miss := np.abs(other.residuals_at(peak)).max()) > _CONFLICT:
            pulled.append(f"the {other.meaning} of {other.label} by {miss:.1f}")
    if pulled:
        yield Notice(
            "prior-conflict",
            f"The data disagree with what you stated, and move {listing(pulled)} standard "
            "deviations.",
            "Check the value and its uncertainty, and fit once without it.",
            detail="The other parameters are biased if it is wrong.",
        )


def _overpotential(voltage: VoltageMeasurement, x: Array) -> Iterator[Notice]:
    model, potential = voltage.model, voltage.potential
    if not potential.includes_ohmic:
        return
    if potential.loss <= (ohmic := float(model.ohmic_loss(voltage.sources.at(x)))):
        yield Notice(
            "no-overpotential",
            f"The fitted ohmic loss of {ohmic:.3g} V exceeds the whole voltage loss of "
            f"{potential.loss:.3g} V, so {model.kinetic} is meaningless.",
            phrase("Check {voltage}, {cells} and {area}."),
            values={"ohmic": ohmic, "loss": potential.loss},
        )


def _residuals(spectrum: SpectrumMeasurement, x: Array) -> Iterator[Notice]:
    residuals = spectrum.relative_residuals(x)
    size, correlation = rms(residuals), neighbour_correlation(spectrum.residuals_at(x))
    better = spectrum.model.better
    other = phrase("{} or ", Option("model", better)) if better else ""
    figures = {"rms_residual": size, "neighbour_correlation": correlation}
    if size > POOR_FIT and correlation > 0.3:
        worst = spectrum.data.frequency[np.abs(residuals).argmax()]
        yield Notice(
            "poor-fit",
            f"The rms residual is {100 * size:.1f} %, largest at {worst:.3g} Hz: the model does "
            "not describe these data, and its parameters may mean little.",
            phrase(
                "Try {}a narrower band ({fmin}, {fmax}), and check the area and the current.", other
            ),
            values=figures,
        )
    if is_misfit(correlation, size, len(residuals)):
        yield Notice(
            "structured-residuals",
            f"Neighbouring residuals correlate at {correlation:.2f}, so they are misfit more than "
            "noise.",
            phrase("Look at the residual plot, and try {}a narrower band.", other),
            detail=phrase(
                "The default {noise:correlated} widens the intervals for that, but cannot remove "
                "a bias."
            ),
            values=figures,
        )
