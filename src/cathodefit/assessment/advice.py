"""What the data cannot tell, and what to measure, in words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cathodefit.assessment.combinations import Combination
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import grouped, listing
from cathodefit.errors import Notice
from cathodefit.inference.optimize.profiles import crossings
from cathodefit.inference.problem import Block, Variable
from cathodefit.models.advice import SEVERAL_CURRENTS, Advice
from cathodefit.phrases import joined
from cathodefit.results.estimate import Estimate, repeats_input
from cathodefit.rounding import rounded, rounded_alike

_MOSTLY_PRIOR = "mostly the typical prior, not a measurement"
_FURTHER = "add spectra at further currents"
ON_OXYGEN = "On pure oxygen there is no GDL or channel diffusion to measure. Measure on air."
_TWO_OPTIMA = (
    "Separate optima fit about equally well; rule one out with --bound NAME=LOW:HIGH, or "
    f"{SEVERAL_CURRENTS}"
)


def explain(
    verdicts: Verdicts, combinations: Sequence[Combination]
) -> tuple[dict[str, str], list[Notice]]:
    """A note for each variable that is not identified, and the same as a list without repeats."""
    notes: dict[str, str] = {}
    findings = []
    for pivot in dict.fromkeys(each.pivot for each in combinations):
        tied = [each for each in combinations if each.pivot == pivot]
        subject = _subject([each.name for each in tied])
        sentence = f"Only {subject} determined; {_break_tie(pivot, tied)}."
        notes |= dict.fromkeys([pivot.name, *(each.variable.name for each in tied)], sentence)
        findings.append(Notice("combination", sentence))
    for pair, valley in verdicts.valleys.items():
        names = [verdicts.solution.problem.variables[each].name for each in pair]
        spans = [f"{name} from {_span(verdicts, k)}" for name, k in zip(names, pair, strict=True)]
        sentence = (
            f"{listing(names)} trade against each other along a valley of fits that are about "
            f"equally good: {listing(spans)}. To close it, {valley.remedy.instruction}."
        )
        notes |= dict.fromkeys(names, sentence)
        findings.append(Notice("valley", sentence))
    by_remedy: dict[str, dict[str, list[str]]] = {}
    for column, variable in enumerate(verdicts.solution.problem.variables):
        estimate = verdicts.variables[variable.name]
        if estimate.verdict != "identified" and variable.name not in notes:
            state, remedy = _state(estimate), _remedy(verdicts, column, estimate)
            if (
                estimate.verdict == "unidentified"
                and not estimate.from_prior
                and (two := verdicts.two_values(column))
            ):
                state = f"either {rounded(two[0])} or {rounded(two[1])} {estimate.unit}".rstrip()
                remedy = _TWO_OPTIMA
            by_remedy.setdefault(remedy, {}).setdefault(state, []).append(variable.name)
            notes[variable.name] = f"{variable.name} is {state}. {remedy}."
    for remedy, states in by_remedy.items():
        clauses = [f"{_subject(names)} {state}" for state, names in states.items()]
        findings.append(Notice("not-identified", f"{'; '.join(clauses)}. {remedy}."))
    if _has_several_currents(verdicts):
        swap = str(SEVERAL_CURRENTS), _FURTHER
        notes = {name: each.replace(*swap) for name, each in notes.items()}
        findings = [replace(each, message=each.message.replace(*swap)) for each in findings]
    return notes, findings


def what_to_measure(verdicts: Verdicts, block: Block, name: str) -> str:
    """What would determine the parameter `name` of a spectrum, as a phrase without its reason."""
    advice = _advice(verdicts, block, name)
    if advice.action == SEVERAL_CURRENTS and _has_several_currents(verdicts):
        advice = advice._replace(action=joined([_FURTHER]))
    return str(advice.instruction)


def _has_several_currents(verdicts: Verdicts) -> bool:
    """Do spectra at different currents already share a parameter that takes several?"""
    solution = verdicts.solution
    loads = grouped(
        (column, round(block.values_at(solution.best)["J"], 3))
        for block in solution.problem.blocks
        for name, column in block.free.items()
        if block.model.loaded and block.model.table[name].needs_currents
    )
    return any(len(set(each)) > 1 for each in loads.values())


def without_potential(name: str, file_voltage: float | None) -> str:
    """Why the kinetic parameter `name` is missing."""
    logged = (
        f" The file logs {file_voltage:.4g} V, which was not used; for a stack, check --cells."
        if file_voltage
        else ""
    )
    return (
        f"{name} cancels out of the impedance. To estimate it, give the --voltage or the "
        f"--overpotential at this current, or a --polarization curve.{logged}"
    )


def _break_tie(pivot: Variable, tied: Sequence[Combination]) -> str:
    entry, others = pivot.parameter, [each.variable.parameter for each in tied]
    if not entry.measure and any(each.needs_currents for each in (entry, *others)):
        return str(SEVERAL_CURRENTS)
    return (
        f"measure the {entry.measure or entry.meaning} and give it as --set {entry.name}=VALUE+-SD"
    )


def _span(verdicts: Verdicts, column: int) -> str:
    variable, trace = verdicts.solution.problem.variables[column], verdicts.solution.traces[column]
    estimate = verdicts.variables[variable.name]
    ends = estimate.interval or variable.value(np.array(crossings(trace.x[:, column], trace.rise)))
    return f"{' to '.join(rounded_alike(list(ends), None, digits=2))} {estimate.unit}".rstrip()


def _subject(names: Sequence[str]) -> str:
    return f"{listing(names)} {'is' if len(names) == 1 else 'are'}"


def _state(estimate: Estimate) -> str:
    if estimate.bound is not None:
        return f"only bounded ({estimate})"
    if estimate.from_prior:
        return "known little better than you stated" if repeats_input(estimate) else _MOSTLY_PRIOR
    if interval := estimate.text()[1]:
        return f"barely narrowed ({f'{interval} {estimate.unit}'.rstrip()})"
    return "not determined"


def _remedy(verdicts: Verdicts, column: int, estimate: Estimate) -> str:
    solution = verdicts.solution
    variable = solution.problem.variables[column]
    name = variable.parameter.name
    if repeats_input(estimate):
        return "That uncertainty is carried into the other intervals"
    if verdicts.is_pressed(column):
        if estimate.verdict == "lower_bound" and variable.high == variable.parameter.ceiling:
            return f"The data favour {variable.high:g}, which is the most that it can be"
        return (
            f"The fit is pressed against the end of a range; widen it with --bound {name}=LOW:HIGH"
        )
    block = next(each for each in solution.problem.blocks if column in each.all_columns)
    return str(_advice(verdicts, block, name).sentence)


def _advice(verdicts: Verdicts, block: Block, name: str) -> Advice:
    estimates = list(verdicts.variables.values())
    unknown = [key for key, k in block.free.items() if estimates[k].verdict != "identified"]
    values = block.values_at(verdicts.solution.best)
    return block.model.advice(name, values, unknown, block.spectrum.frequency[0])
