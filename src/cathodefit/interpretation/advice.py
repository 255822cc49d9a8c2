"""What the data cannot tell, and what to measure, in words."""

import math
from collections.abc import Mapping, Sequence

from cathodefit import models
from cathodefit.errors import Notice
from cathodefit.inference.problem import Block, Variable
from cathodefit.interpretation.combinations import Combination
from cathodefit.interpretation.verdicts import Judge
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.registry import call
from cathodefit.results.estimate import Estimate
from cathodefit.rounding import rounded

_CURRENTS = "fit spectra at several currents together in a study"
_REMEDIES = {
    "D_b": "The GDL arc does not stand out; measure at a higher current or in diluted oxygen",
    "C_dl": "The faradaic arc is not resolved; extend the sweep to higher frequencies",
    "b": f"The faradaic resistance is not told apart from the others; {_CURRENTS}",
    "R_ohm": "The real-axis intercept is not resolved; extend the sweep to higher frequencies",
    "L_cable": "The cables hardly show in this band, which does no harm",
    "sigma_p": "The 45-degree proton line is not resolved; extend the sweep to higher frequencies",
    "D_ox": "Catalyst layer oxygen transport does not stand out; measure at a higher current",
    "R_film": f"At one current it trades against b; {_CURRENTS}, up to a high one",
    "i_star": "It depends exponentially on b; narrow b with a spectrum at a lower current",
}
_TWO_OPTIMA = (
    "Separate optima fit about equally well; rule one out with --bound NAME=LOW:HIGH, or "
    f"{_CURRENTS}"
)
_MEASURE = {"l_t": "the thickness", "l_b": "the GDL thickness", "h": "the channel depth"}
_IN_BAND = 2.0
"""An arc counts as measured if the sweep goes this far below its peak frequency."""


def explain(
    judge: Judge, combinations: Sequence[Combination]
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
    by_remedy: dict[str, dict[str, list[str]]] = {}
    for column, variable in enumerate(judge.solution.problem.variables):
        estimate = judge.variables[variable.name]
        if estimate.verdict != "identified" and variable.name not in notes:
            state, remedy = _state(estimate), _remedy(judge, column, estimate)
            if estimate.verdict == "unidentified" and (two := judge.two_values(column)):
                state = f"either {rounded(two[0])} or {rounded(two[1])} {estimate.unit}".rstrip()
                remedy = _TWO_OPTIMA
            by_remedy.setdefault(remedy, {}).setdefault(state, []).append(variable.name)
            notes[variable.name] = f"{variable.name} is {state}. {remedy}."
    for remedy, states in by_remedy.items():
        clauses = [f"{_subject(names)} {state}" for state, names in states.items()]
        findings.append(Notice("not-identified", f"{'; '.join(clauses)}. {remedy}."))
    return notes, findings


def without_potential(name: str, file_voltage: float | None) -> str:
    """Why i_star is missing."""
    logged = (
        f" The file logs {file_voltage:.4g} V; it is used only if you give it."
        if file_voltage
        else ""
    )
    return (
        f"{name} cancels out of the impedance. To estimate it, give the --voltage or the "
        f"--overpotential at this current, or a --polarization curve.{logged}"
    )


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _break_tie(pivot: Variable, tied: Sequence[Combination]) -> str:
    name = pivot.parameter
    if name not in _MEASURE and {"b", "R_film"} & {name, *(e.variable.parameter for e in tied)}:
        return _CURRENTS
    what = _MEASURE.get(name, f"the {PARAMETERS[name].meaning}")
    return f"measure {what} and give it as --set {name}=VALUE+-SD"


def _subject(names: Sequence[str]) -> str:
    return f"{listing(names)} {'is' if len(names) == 1 else 'are'}"


def _state(estimate: Estimate) -> str:
    if estimate.bound is not None:
        return f"only bounded ({estimate})"
    if estimate.from_prior:
        return "known little better than you stated"
    if interval := estimate.text()[1]:
        return f"barely narrowed ({f'{interval} {estimate.unit}'.rstrip()})"
    return "not determined"


def _remedy(judge: Judge, column: int, estimate: Estimate) -> str:
    solution = judge.solution
    variable = solution.problem.variables[column]
    name = variable.parameter
    if estimate.from_prior:
        return "That uncertainty is carried into the other intervals"
    if judge.is_pressed(column):
        return (
            f"The fit is pressed against the end of a range; widen it with --bound {name}=LOW:HIGH"
        )
    block = next(each for each in solution.problem.blocks if column in each.all_columns)
    values = block.values_at(solution.best)
    if name in ("lam", "h"):
        return _channel(judge, block, values)
    lowest = block.spectrum.frequency[0]
    if name == "D_b" and (peak := _typical_gdl(values)) < _IN_BAND * lowest:
        return (
            f"The GDL arc lies below the lowest frequency; extend the sweep to {_target(peak)} Hz"
        )
    return _REMEDIES.get(name, f"Measure the {PARAMETERS[name].meaning} and give it with --set")


def _channel(judge: Judge, block: Block, values: Mapping[str, float]) -> str:
    """Where the data do not place the channel arc, a typical channel stands in."""
    estimates = list(judge.variables.values())
    unknown = [
        key for key, column in block.free.items() if estimates[column].verdict != "identified"
    ]
    typical = dict(values) | {
        key: PARAMETERS[key].base or 0 for key in unknown if key in ("lam", "h")
    }
    peak = float(call(models.f_chan, typical))
    if peak < _IN_BAND * block.spectrum.frequency[0]:
        return (
            "The channel arc, if there is one, lies below the lowest frequency; extend the sweep "
            f"to {_target(peak)} Hz, or state the flow with --air-flow"
        )
    if "lam" not in unknown:
        return "The channel arc's frequency is not resolved; give the depth with --set h=VALUE"
    return (
        "No channel arc stands out from the noise and the other arcs; measure at a lower air "
        "flow, or state the flow with --air-flow and the channel depth with --set h=VALUE"
    )


def _typical_gdl(values: Mapping[str, float]) -> float:
    return float(call(models.f_gdl, {**values, "D_b": PARAMETERS["D_b"].base or 0}))


def _target(peak: float) -> str:
    """The step of a 1-3-10 series at or below a third of `peak`."""
    steps = math.floor(2 * math.log10(peak / 3))
    return f"{10.0 ** (steps // 2) * (3 if steps % 2 else 1):g}"
