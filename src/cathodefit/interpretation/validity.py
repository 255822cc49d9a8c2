"""Reasons to doubt a fit, each with its figure and its remedy."""

from collections.abc import Iterator

import numpy as np

from cathodefit import models
from cathodefit._types import Array
from cathodefit.errors import Notice
from cathodefit.inference.noise import FLOOR
from cathodefit.inference.problem import Block, ohmic_loss, predict
from cathodefit.interpretation.advice import listing
from cathodefit.interpretation.verdicts import Judge
from cathodefit.models.registry import call
from cathodefit.rounding import rounded
from cathodefit.spectrum import Spectrum

NOT_UNDER_LOAD = "not-under-load"
_MOST_LOAD = 0.2
"""J / j_lim, beyond which the published model's D_b is low by about half or more."""
_MOST_PROTON, FAR_PROTON = 0.5, 3.0
"""J R_p / b, beyond which the series proton term biases the kinetics, and fails altogether."""
_POOR_FIT = 0.03
_CONFLICT = 3.3
_LEAST_CURRENT = 1e-3
_BLOCKING, _CAPACITIVE = np.radians([-75, -60])
_LARGEST_SLOPE = 0.25
"""J over the low-frequency conductance, in V, beyond which no loaded cell lies."""


def relative_residuals(block: Block, x: Array) -> Array:
    """(Z_fit - Z) / |Z|."""
    f, z = block.spectrum.frequency, block.spectrum.impedance
    return np.asarray((predict(block.model, f, block.values(x[block.columns])) - z) / np.abs(z))


def rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(residuals) ** 2) / 2))


def neighbour_correlation(residuals: Array) -> float:
    total = np.vdot(residuals, residuals).real
    return float(np.vdot(residuals[1:], residuals[:-1]).real / total) if total else 0.0


def check_load(block: Block, J: float) -> Iterator[Notice]:
    """Is this the spectrum of a cell that delivers current?"""
    f, z = block.spectrum.frequency, block.spectrum.impedance
    phase = float(np.median(np.angle(z[:3])))
    conductance = float(np.median((1 / z[:3]).real))
    blocking = phase < _BLOCKING or (phase < _CAPACITIVE and conductance < J / _LARGEST_SLOPE)
    if J < _LEAST_CURRENT:
        sign = f"The current density is only {J:.2g} A/cm2"
    elif blocking and block.model.whole:
        sign = (
            f"At {f[0]:.3g} Hz the phase is {np.degrees(phase):.0f} degrees and |Z| is "
            f"{np.abs(z[0]):.3g} ohm cm2, as for a blocking electrode"
        )
    else:
        return
    yield Notice(
        NOT_UNDER_LOAD,
        f"{sign}. This is not the spectrum of a cell under load, so the model does not apply and "
        "no parameter is reported. Measure with hydrogen and air at a steady current, and "
        "sweep down until the arcs close.",
    )


def check_spectrum(block: Block, x: Array) -> Iterator[Notice]:
    """Warnings about one spectrum at the optimum `x`."""
    yield from _model_limits(block, x)
    yield from _residuals(block, x)


def proton_load(block: Block, x: Array) -> float:
    """J R_p / b."""
    values = block.values_at(x)
    return values["J"] * values["l_t"] / (values.get("sigma_p", np.inf) * values["b"])


def check_solution(judge: Judge) -> Iterator[Notice]:
    """Warnings about the parameters."""
    solution, estimates = judge.solution, judge.variables
    problem = solution.problem
    on_bound = np.minimum(solution.best - problem.lower, problem.upper - solution.best) < 1e-3
    sitting = [
        f"{name} = {estimate.best:.4g} {estimate.unit}".rstrip()
        for column, (name, estimate) in enumerate(estimates.items())
        if on_bound[column] or judge.is_pressed(column)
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


def check_stated(judge: Judge) -> Iterator[Notice]:
    """Do the spectra contradict a stated prior or potential?"""
    problem, modes = judge.solution.problem, judge.solution.modes
    peak, pulled = modes.x[0], []
    for (column,), deviation in problem.prior_terms:
        each = problem.variables[column]
        shift, slope = deviation(peak[column]), np.exp(peak[column]) / (each.sd or 1)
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


def check_loop(spectrum: Spectrum) -> Iterator[Notice]:
    """Find a low-frequency inductive loop where the Kramers-Kronig test fails or cannot run."""
    f, z = spectrum.frequency, spectrum.impedance
    ratio = z.imag / np.abs(z)
    apex = int(np.argmin(z.imag))
    # Second differences cancel a smooth curve and leave the noise.
    scatter = np.median(np.abs(np.diff(ratio, 2))) / (0.6745 * np.sqrt(6)) + FLOOR
    running = np.cumsum(ratio[:apex]) / np.sqrt(np.arange(1, apex + 1))
    if not apex or running[1:].max(initial=0) < 4 * scatter:
        return
    last = int(np.argmax(np.cumsum(ratio[:apex])))
    yield Notice(
        "inductive-loop",
        f"There is a low-frequency inductive loop up to {f[last]:.3g} Hz (Im Z reaches "
        f"+{100 * ratio[: last + 1].max():.1f} % of |Z|), which no model here describes. "
        f"Leave it out with --fmin {min(2 * f[last + 1], f[apex]):.2g}.",
    )


def _model_limits(block: Block, x: Array) -> Iterator[Notice]:
    values = block.values_at(x)
    load = values["J"] / float(call(models.j_lim, values))
    if block.model.name != "extended" and load > _MOST_LOAD:
        remedy = "Use --model extended" if block.model.name == "ztot" else "Use a lower current"
        yield Notice(
            "near-limiting-current",
            f"J / j_lim is {load:.2f}, above {_MOST_LOAD}. The published model ignores the static "
            f"oxygen drop across the GDL, so D_b can be low by a factor of two or more. {remedy}.",
        )
    if (proton := proton_load(block, x)) > _MOST_PROTON:
        effect = "b is biased by 5 % at 0.5 and by 25 % or more near 1, and i_star with it"
        if proton > FAR_PROTON:
            effect = "this far out, do not quote b or i_star, and take C_dl and sigma_p as rough"
        yield Notice(
            "high-proton-resistance",
            f"J R_p / b is {proton:.2f}, above {_MOST_PROTON}, so the proton term is too simple: "
            f"{effect}. Fit a spectrum at a lower current, or give b from one with --set.",
        )
    potential = block.potential
    if potential and potential.includes_ohmic and potential.loss <= ohmic_loss(values):
        yield Notice(
            "no-overpotential",
            f"The fitted ohmic loss of {ohmic_loss(values):.3g} V exceeds the whole voltage loss "
            f"of {potential.loss:.3g} V, so i_star is meaningless. Check --voltage, --cells "
            "and --area.",
        )


def _residuals(block: Block, x: Array) -> Iterator[Notice]:
    residuals = relative_residuals(block, x)
    size, correlation = rms(residuals), neighbour_correlation(block.residuals(x[block.columns]))
    other = "--model extended or " if block.model.name == "ztot" else ""
    if size > _POOR_FIT and correlation > 0.3:
        worst = block.spectrum.frequency[np.abs(residuals).argmax()]
        yield Notice(
            "poor-fit",
            f"The rms residual is {100 * size:.1f} %, largest at {worst:.3g} Hz: the model does "
            f"not describe these data, and its parameters may mean little. Try {other}a narrower "
            "band (--fmin, --fmax), and check the area and the current.",
        )
    # White residuals correlate by chance with a standard deviation of 1 / sqrt(2 N).
    if correlation > max(0.3, 3 / np.sqrt(2 * len(residuals))) and size > FLOOR:
        yield Notice(
            "structured-residuals",
            f"Neighbouring residuals correlate at {correlation:.2f}, so they are misfit more than "
            "noise. The default --noise correlated widens the intervals for that, but cannot "
            f"remove a bias. Look at the residual plot, and try {other}a narrower band.",
        )
