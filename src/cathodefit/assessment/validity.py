"""Reasons to doubt a fit, each with its figure and its remedy."""

from collections.abc import Iterator

import numpy as np

from cathodefit._types import Array
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import listing
from cathodefit.errors import Notice
from cathodefit.inference.problem import Block, Variable
from cathodefit.results.quoting import POOR_FIT, is_misfit
from cathodefit.rounding import rounded

_CONFLICT = 3.3


def relative_residuals(block: Block, x: Array) -> Array:
    """(Z_fit - Z) / |Z|."""
    f, z = block.spectrum.frequency, block.spectrum.impedance
    return np.asarray((block.model.predict(f, block.values(x[block.columns])) - z) / np.abs(z))


def rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(residuals) ** 2) / 2))


def neighbour_correlation(residuals: Array) -> float:
    total = np.vdot(residuals, residuals).real
    return float(np.vdot(residuals[1:], residuals[:-1]).real / total) if total else 0.0


def check_spectrum(block: Block, x: Array) -> Iterator[Notice]:
    """Warnings about one spectrum at the optimum `x`."""
    yield from (each.notice for each in block.model.limits(block.values_at(x)))
    yield from _overpotential(block, x)
    yield from _residuals(block, x)


def check_plausible(verdicts: Verdicts) -> Iterator[Notice]:
    """Warn of a fitted value whose whole interval lies outside what real cells have."""
    for variable in verdicts.solution.problem.variables:
        estimate, entry = verdicts.variables[variable.name], variable.parameter
        lowest, highest = entry.usual_range
        outside = (estimate.profile_low or 0) > highest or (
            estimate.profile_high or highest
        ) < lowest
        if entry.surprise and outside and estimate.value and not estimate.from_prior:
            yield entry.surprise(variable.name, estimate.value)


def check_solution(verdicts: Verdicts) -> Iterator[Notice]:
    """Warnings about the parameters."""
    solution, estimates = verdicts.solution, verdicts.variables
    problem = solution.problem
    on_bound = np.minimum(solution.best - problem.lower, problem.upper - solution.best) < 1e-3
    sitting = [
        f"{name} = {estimate.best:.4g} {estimate.unit}".rstrip()
        for column, (name, estimate) in enumerate(estimates.items())
        if (on_bound[column] or verdicts.is_pressed(column))
        and not _may_end_there(problem.variables[column], estimate.best or 0)
    ]
    if sitting:
        yield Notice(
            "at-bound",
            f"The best fit sits on a bound, which is not a measured value: {listing(sitting)}. "
            "If a value beyond it is possible, widen it with --bound NAME=LOW:HIGH; if you know "
            "the value, give it with --set.",
        )
    outside = [
        f"{name} = {rounded(each.best)} {each.unit}".rstrip()
        for name, each in estimates.items()
        if each.verdict == "identified" and each.best and each.interval
        and not each.interval[0] <= each.best <= each.interval[1]
    ]  # fmt: skip
    if outside:
        yield Notice(
            "best-outside-interval",
            f"Plain least squares gives {listing(outside)}, outside the 95 % interval: the answer "
            "depends on how the misfit is weighed. Quote the wider range, or find a model or a "
            "band that fits better.",
        )


def _may_end_there(variable: Variable, value: float) -> bool:
    """Under a typical prior, a term that vanishes or a value at its physical limit is a result."""
    if not variable.typical:
        return False
    absent = variable.typical.may_be_absent and value < variable.typical.median
    return absent or variable.parameter.physical_range


def check_stated(verdicts: Verdicts) -> Iterator[Notice]:
    """Do the spectra contradict a stated prior or potential?"""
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
    for block in problem.blocks:
        if block.potential:
            columns, residuals = block.potential_term()
            if (miss := abs(residuals(peak[columns])[0])) > _CONFLICT:
                pulled.append(f"the potential of {block.label} by {miss:.1f}")
    if pulled:
        yield Notice(
            "prior-conflict",
            f"The data disagree with what you stated, and move {listing(pulled)} standard "
            "deviations. The other parameters are biased if it is wrong. Check the value and its "
            "uncertainty, and fit once without it.",
        )


def _overpotential(block: Block, x: Array) -> Iterator[Notice]:
    if not (potential := block.potential) or not potential.includes_ohmic:
        return
    if potential.loss <= (ohmic := float(block.model.ohmic_loss(block.values_at(x)))):
        yield Notice(
            "no-overpotential",
            f"The fitted ohmic loss of {ohmic:.3g} V exceeds the whole voltage loss of "
            f"{potential.loss:.3g} V, so {block.model.kinetic} is meaningless. Check --voltage, "
            "--cells and --area.",
        )


def _residuals(block: Block, x: Array) -> Iterator[Notice]:
    residuals = relative_residuals(block, x)
    size, correlation = rms(residuals), neighbour_correlation(block.residuals(x[block.columns]))
    other = f"--model {block.model.better} or " if block.model.better else ""
    if size > POOR_FIT and correlation > 0.3:
        worst = block.spectrum.frequency[np.abs(residuals).argmax()]
        yield Notice(
            "poor-fit",
            f"The rms residual is {100 * size:.1f} %, largest at {worst:.3g} Hz: the model does "
            f"not describe these data, and its parameters may mean little. Try {other}a narrower "
            "band (--fmin, --fmax), and check the area and the current.",
        )
    if is_misfit(correlation, size, len(residuals)):
        yield Notice(
            "structured-residuals",
            f"Neighbouring residuals correlate at {correlation:.2f}, so they are misfit more than "
            "noise. The default --noise correlated widens the intervals for that, but cannot "
            f"remove a bias. Look at the residual plot, and try {other}a narrower band.",
        )
