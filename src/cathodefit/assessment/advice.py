"""What the data cannot tell about each parameter, and what to measure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cathodefit.assessment.combinations import Combination
from cathodefit.assessment.loads import same_load
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.display import grouped, listing
from cathodefit.errors import Notice
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.inference.optimize.profiles import crossings
from cathodefit.inference.parameter_map import Variable
from cathodefit.models.records import SEVERAL_CURRENTS, Advice
from cathodefit.phrases import Option, Phrase, phrase
from cathodefit.results.estimate import Estimate, repeats_input
from cathodefit.rounding import rounded, rounded_alike

_FURTHER = phrase("add spectra at further currents")


class Explanation(NamedTuple):
    """Why some variables are not identified.

    Attributes
    ----------
    notes
        By key, the sentences that an estimate carries.
    remedy
        What would determine them, as a clause.
    finding
        The same for all of them at once.
    """

    notes: dict[str, str]
    remedy: Phrase
    finding: Notice


def explain(verdicts: Verdicts, combinations: Sequence[Combination]) -> list[Explanation]:
    """Explain each variable that is not identified, together with those of the same cause."""
    found = [*_combinations(verdicts, combinations), *_valleys(verdicts)]
    explained = {key for each in found for key in each.notes}
    open_ones = grouped(
        _state_and_advice(verdicts, column)
        for column, (key, estimate) in enumerate(verdicts.variables.items())
        if estimate.verdict != "identified" and key not in explained
    )
    for advice, states in open_ones.items():
        by_state = grouped((state, key) for key, state in states)
        clauses = [f"{_subject(keys)} {state}" for state, keys in by_state.items()]
        notes = {key: f"{key} is {state}. {advice.sentence}." for key, state in states}
        remedy = phrase("{}.", advice.sentence)
        finding = Notice("not-identified", f"{'; '.join(clauses)}.", remedy, parameters=notes)
        found.append(Explanation(notes, advice.instruction, finding))
    return found


def explained(estimate: Estimate, key: str, explanations: Sequence[Explanation]) -> Estimate:
    """The estimate with its note and its remedy, if it needs any."""
    for each in reversed(explanations):
        if key in each.notes:
            return replace(estimate, note=each.notes[key], remedy=each.remedy)
    return estimate


def what_to_measure(verdicts: Verdicts, spectrum: SpectrumMeasurement, name: str) -> Phrase:
    """What would determine the parameter `name` of a spectrum, as a clause without its reason."""
    return _advice(verdicts, spectrum, name).instruction


def on_oxygen(keys: Sequence[str] = ()) -> Notice:
    """Why the parameters of the GDL and the channel have no value."""
    finding = "On pure oxygen there is no GDL or channel diffusion to measure."
    finding = f"{listing(keys)}: {finding}" if keys else finding
    return Notice("pure-oxygen", finding, "Measure on air.", parameters=keys)


def without_potential(key: str, file_voltage: float | None) -> Notice:
    """Why the kinetic parameter has no value. `file_voltage` is the one that was logged, in V."""
    remedy = phrase(
        "To estimate it, give the {voltage} or the {overpotential} at this current, or a "
        "{polarization} curve."
    )
    if file_voltage:
        remedy = phrase(
            "{} The file logs {:.4g} V, which was not used; for a stack, check {cells}.",
            remedy,
            file_voltage,
        )
    finding = f"{key} cancels out of the impedance."
    return Notice("needs-potential", finding, remedy, parameters=[key])


def _combinations(verdicts: Verdicts, combinations: Sequence[Combination]) -> Iterator[Explanation]:
    for pivot, tied in grouped((each.pivot, each) for each in combinations).items():
        keys = [pivot.name, *(each.variable.name for each in tied)]
        remedy = _break_tie(verdicts, pivot, tied)
        sentence = phrase("Only {} determined; {}.", _subject([each.name for each in tied]), remedy)
        finding = Notice("combination", sentence, parameters=keys)
        yield Explanation(dict.fromkeys(keys, str(sentence)), remedy, finding)


def _break_tie(verdicts: Verdicts, pivot: Variable, tied: Sequence[Combination]) -> Phrase:
    entry, others = pivot.parameter, [each.variable.parameter for each in tied]
    if not entry.measure and any(each.needs_currents for each in (entry, *others)):
        return _for_this_study(verdicts, Advice("", SEVERAL_CURRENTS)).action
    option = Option("set", "VALUE+-SD", entry.name)
    return phrase("measure the {} and give it as {}", entry.measure or entry.meaning, option)


def _valleys(verdicts: Verdicts) -> Iterator[Explanation]:
    for pair, valley in verdicts.valleys.items():
        keys = [verdicts.solution.problem.variables[each].name for each in pair]
        spans = [f"{key} from {_span(verdicts, k)}" for key, k in zip(keys, pair, strict=True)]
        what = (
            f"{listing(keys)} trade against each other along a valley of fits that are about "
            f"equally good: {listing(spans)}."
        )
        remedy = _for_this_study(verdicts, valley.remedy).instruction
        finding = Notice("valley", what, phrase("To close it, {}.", remedy), parameters=keys)
        yield Explanation(dict.fromkeys(keys, f"{what} {finding.remedy}"), remedy, finding)


def _span(verdicts: Verdicts, column: int) -> str:
    variable, trace = verdicts.solution.problem.variables[column], verdicts.solution.traces[column]
    estimate = verdicts.estimate(column)
    ends = estimate.interval or variable.value(np.array(crossings(trace.x[:, column], trace.rise)))
    return f"{' to '.join(rounded_alike(list(ends), None, digits=2))} {estimate.unit}".rstrip()


def _subject(names: Sequence[str]) -> str:
    return f"{listing(names)} {'is' if len(names) == 1 else 'are'}"


def _state_and_advice(verdicts: Verdicts, column: int) -> tuple[Advice, tuple[str, str]]:
    """What to do about one variable, with its key and what is known of it."""
    key, estimate = verdicts.solution.problem.variables[column].name, verdicts.estimate(column)
    is_open = estimate.verdict == "unidentified" and not estimate.from_prior
    if is_open and (two := verdicts.two_values(column)):
        several = _for_this_study(verdicts, Advice("", SEVERAL_CURRENTS)).action
        action = phrase("rule one out with {bounds:NAME=LOW:HIGH}, or {}", several)
        state = f"either {rounded(two[0])} or {rounded(two[1])} {estimate.unit}".rstrip()
        return Advice("Separate optima fit about equally well", action), (key, state)
    return _remedy(verdicts, column), (key, _state(estimate))


def _state(estimate: Estimate) -> str:
    if estimate.bound is not None:
        return f"only bounded ({estimate})"
    if estimate.from_prior and repeats_input(estimate):
        return "known little better than you stated"
    if estimate.from_prior:
        return "mostly the typical prior, not a measurement"
    if interval := estimate.text()[1]:
        return f"barely narrowed ({f'{interval} {estimate.unit}'.rstrip()})"
    return "not determined"


def _remedy(verdicts: Verdicts, column: int) -> Advice:
    problem, estimate = verdicts.solution.problem, verdicts.estimate(column)
    variable = problem.variables[column]
    name = variable.parameter.name
    if repeats_input(estimate):
        return Advice("", phrase("that uncertainty is carried into the other intervals"))
    if verdicts.is_pressed(column):
        if estimate.verdict == "lower_bound" and variable.high == variable.parameter.ceiling:
            most = phrase("the data favour {:g}, which is the most that it can be", variable.high)
            return Advice("", most)
        action = phrase("widen it with {}", Option("bounds", "LOW:HIGH", name))
        return Advice("The fit is pressed against the end of a range", action)
    spectrum = next(each.spectrum for each in problem.groups if column in each.columns)
    # The reference value of a law is determined by whatever determines its parameter.
    followed = {each.reference: key for key, each in spectrum.sources.laws.items()}
    if (name := followed.get(name, name)) not in spectrum.model.table:
        return Advice("", phrase("add spectra over a wider range of conditions"))
    return _advice(verdicts, spectrum, name)


def _advice(verdicts: Verdicts, spectrum: SpectrumMeasurement, name: str) -> Advice:
    free = spectrum.sources.free
    unknown = [key for key, k in free.items() if verdicts.estimate(k).verdict != "identified"]
    values = spectrum.sources.at(verdicts.solution.best)
    advice = spectrum.model.advice(name, values, unknown, spectrum.data.frequency[0])
    return _for_this_study(verdicts, advice)


def _for_this_study(verdicts: Verdicts, advice: Advice) -> Advice:
    """A study that already has several currents is not told to measure several."""
    if advice.action != SEVERAL_CURRENTS:
        return advice
    solution = verdicts.solution
    loads = grouped(
        (column, spectrum.sources.at(solution.best)["J"])
        for spectrum in solution.problem.spectra
        for name, column in spectrum.sources.free.items()
        if spectrum.model.loaded and spectrum.sources.table[name].needs_currents
    )
    several = not all(same_load(*each) for each in loads.values())
    return advice._replace(action=_FURTHER) if several else advice
