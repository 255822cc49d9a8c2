"""The short answer of a fit, which the terminal prints and the report opens with."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cathodefit.display import COLUMNS, aligned, grouped, listing, shortened, wrapped
from cathodefit.errors import Notice
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.values import with_current_density
from cathodefit.notices import WRONG_MODEL
from cathodefit.results.caveats import MINOR, caveats
from cathodefit.results.estimate import Estimate, repeats_input, standing
from cathodefit.results.quoting import codes_doubting_everything
from cathodefit.results.records import FittedSpectrum
from cathodefit.results.result import Result, as_quoted, model_of, parameter_of, split_name
from cathodefit.results.voltages import at_highest_current, loss_line, voltage_lines
from cathodefit.rounding import rounded

MOST_LINES = 22
"""For one spectrum. A log file has room for three lines of progress beside them."""
_MOST_ROWS = 8
_MOST_LISTED = 3
_CUTS = {
    "noise": "a noisy {} end", "drift": "a drifting {} end", "inductive loop": "an inductive loop",
    "cables": "the cables",
}  # fmt: skip
_GAS = ("temperature", "pressure", "humidity", "oxygen")


class Line(NamedTuple):
    """A main parameter: its `estimate`, the same `in_lab` units, and that of the cross-check."""

    name: str
    meaning: str
    estimate: Estimate
    in_lab: str
    beside: Estimate | None


def main_lines(result: Result) -> list[Line]:
    """What people fit a spectrum for. Of one spectrum's parameters, at most eight."""
    if any(each.code in WRONG_MODEL for each in result.warnings):
        return []
    other = as_quoted(result, result.cross_check.parameters) if result.cross_check else {}
    estimates, alone, found = as_quoted(result, result.parameters), len(result.spectra) == 1, []
    # Where the fit has a value per area, that per volume says nothing more.
    restated = {
        k.replace(x.name, x.replaces, 1)
        for k in estimates
        if (x := parameter_of(result, k)).replaces
    }
    for name, estimate in estimates.items():
        entry, fitted = parameter_of(result, name), estimate.verdict != "fixed"
        if name in restated:
            continue
        own = bool(result.custom_model) and entry.name not in PARAMETERS  # The user's own.
        minor = own or (entry.in_lab and (alone or not split_name(name)[1]))
        # Several currents are measured for the sake of such a parameter.
        minor = minor or (entry.needs_currents and not alone)
        if estimate.value is not None and (entry.headline or entry.replaces or (minor and fitted)):
            beside = other.get(name) if fitted else None
            found.append(Line(name, entry.meaning, estimate, _in_lab(result, name), beside))
    found += [Line(k, "combination", x, "", None) for k, x in result.combinations.items()]
    if alone and len(found) > _MOST_ROWS:  # The undetermined give way first.
        kept = sorted(found, key=lambda line: not line.estimate.quotable)[:_MOST_ROWS]
        return [line for line in found if line in kept]
    return found


def _in_lab(result: Result, name: str) -> str:
    """The value as laboratories quote it. Its relative interval is that of the parameter."""
    entry, estimate = parameter_of(result, name), result[name]
    fitted = next((each for each in result.spectra if name in each.parameters.values()), None)
    if not (entry.in_lab and fitted) or estimate.verdict not in ("identified", "fixed"):
        return ""
    known = {key: x for key, full in fitted.parameters.items() if (x := result[full].value)}
    low, high = estimate.interval or (0, 0)
    value = float(
        entry.in_lab.compute(with_current_density({**known, entry.name: estimate.value or 0}))
    )
    width = value * (high - low) / (estimate.value or 1)
    return f"{rounded(value, width or None)} {entry.in_lab.unit}" if math.isfinite(value) else ""


def headline(result: Result) -> str:
    """What was fitted, and how well."""
    count = len(result.spectra)
    what = shortened(result.spectra[0].name, 36) if count == 1 else f"{count} spectra"
    line = f"{shortened(result.model, 16)} fit of {what}: "
    line += f"rms residual {100 * result.rms_residual:.2f} %"
    if result.sampling is None:
        return f"{line}, not sampled"
    return f"{line}, {'converged' if result.sampling.converged else 'NOT CONVERGED'}"


def points_used(spectra: Sequence[FittedSpectrum]) -> str:
    """The band, and what was left out of it and why."""
    aside = [each.frequency[k] for each in spectra for k in each.set_aside]
    used = sum(len(each.frequency) for each in spectra) - len(aside)
    low, high = min(x.frequency[0] for x in spectra), max(x.frequency[-1] for x in spectra)
    cuts = [(x.preparation.below, "low") for x in spectra]
    cuts += [(x.preparation.above, "high") for x in spectra]
    left = [_CUTS[why].format(side) for why, side in dict.fromkeys(cuts) if why]
    if 0 < len(aside) <= _MOST_LISTED and len(spectra) == 1:
        where = listing([f"{float(f'{each:.3g}'):g}" for each in aside])
        left.append(f"the point{'s' * (len(aside) > 1)} at {where} Hz")
    elif aside:
        left.append(f"{len(aside)} single point{'s' * (len(aside) > 1)}")
    line = f"{used} points from {rounded(low, digits=2)} to {float(f'{high:.3g}'):g} Hz"
    return f"{line}; left out: {', '.join(left)}." if left else f"{line}; none left out."


def remarks(result: Result) -> list[str]:
    """What cannot be quoted and why, what to measure, and other cautions, the gravest first."""
    if refusals := [each.message for each in result.warnings if each.code in WRONG_MODEL]:
        return refusals
    lines, grave, mild = main_lines(result), [], []
    shown = [
        x for x in lines if x.estimate.verdict != "unidentified" and x.estimate.verdict != "fixed"
    ]
    for caveat in caveats(result):
        names = [line.name for line in shown if line.estimate.doubt in caveat.codes]
        if names:
            whole = len(names) == len(shown) > 2
            every = f"any value of {result.model}" if result.cross_check else "any value"
            grave.append(f"Do not quote {every if whole else _either(names)}: {caveat.clause}.")
        elif not {*caveat.codes} <= {*MINOR}:
            mild.append(caveat.sentence)
    return [
        *grave[:1],
        *_instead(result, lines),
        *grave[1:],
        *_to_measure(result, lines),
        *mild,
        *_voltages(result),
    ]


def _voltages(result: Result) -> list[str]:
    """The predicted voltages and the parts of the loss, unless a warning disowns the whole fit."""
    if codes_doubting_everything(result):
        return []
    highest = at_highest_current(result.spectra)
    losses = [loss_line(each, model_of(result, each.name).losses) for each in highest]
    return [*voltage_lines(result.spectra), *losses]


def _either(names: Sequence[str]) -> str:
    plain = list(dict.fromkeys(split_name(name)[0] for name in names))
    return listing(plain, "or")


def _instead(result: Result, lines: Sequence[Line]) -> Iterator[str]:
    """Which to quote for what, if the fuller model's value may be quoted and this one's not."""
    better = [x for x in lines if x.beside and x.beside.quotable and x.estimate.doubt]
    if better and result.cross_check:
        first, *others = better
        too = f", and its {listing([line.name for line in others])}" if others else ""
        yield (
            f"For the cell itself, quote {result.cross_check.model}'s {first.name} = {first.beside}"
            f"{too}. Use {result.model}'s only to compare with other fits of that model."
        )


def _to_measure(result: Result, lines: Sequence[Line]) -> Iterator[str]:
    """For the main parameters that the data leave open. A fit in doubt is no basis for advice."""
    pairs = [
        (_action(x.estimate.note), split_name(x.name)[0])
        for x in lines
        if x.estimate.note and x.estimate.verdict != "identified"
        and not (x.estimate.doubt or repeats_input(x.estimate))
        and x.name in result.parameters and parameter_of(result, x.name).headline
    ]  # fmt: skip
    for action, names in grouped(dict.fromkeys(pairs)).items():
        yield f"To determine {listing(names)}, {action}."
    kinetic = model_of(result).kinetic
    if (missing := result.parameters.get(kinetic)) and missing.value is None:
        yield f"{kinetic} needs the cell's or stack's voltage: give --voltage or --polarization."


def _action(note: str) -> str:
    """The remedy with which a note ends."""
    action = note.rstrip(".").rsplit(". ", 1)[-1].split("; ")[-1].removeprefix("To close it, ")
    return action[:1].lower() + action[1:]


def assumed(result: Result, assumptions: Sequence[Notice] | None = None) -> str:
    """The defaults that the main values scale with. A comparison has its own `assumptions`."""
    said = {each.code: each.message for each in assumptions or result.assumptions}
    table = {
        name: x for each in result.spectra for name, x in model_of(result, each.name).table.items()
    }
    fixed = {split_name(k)[0]: x.best for k, x in result.parameters.items() if x.verdict == "fixed"}
    found = ["--cells 1"] * ("cells" in said and "file" not in said["cells"])
    found += [
        f"{name} = {1e4 * (fixed[name] or 0):g} um"
        for name, entry in table.items()
        if entry.consequence and name in said and name in fixed and entry.quoted_in == "um"
    ]
    defaults = {x: said[x].partition(" is ")[2].partition(" (")[0] for x in _GAS if x in said}
    words: Mapping[str, str] = {"humidity": " RH", "oxygen": " O2"}
    found += [
        x + words.get(name, "") for name, x in defaults.items() if x and "file" not in said[name]
    ]
    return f"Assumed: {', '.join(found)}." if found else ""


def table_rows(result: Result) -> list[list[str]]:
    """The main parameters as text, under their headings."""
    lines, other = main_lines(result), result.cross_check
    rows = [
        ["", f"{result.model if other else 'value'} [95 % interval]", "in lab units", "quote it?"]
    ]
    rows += [
        [shortened(x.name, 24), str(x.estimate), x.in_lab, standing(x.estimate)] for x in lines
    ]
    if other and lines:
        room = COLUMNS - 2 - max(map(len, aligned(rows).splitlines()))
        beside = [_beside(line, with_interval=True) for line in lines]
        if max(map(len, beside)) > room:
            beside = [_beside(line, with_interval=False) for line in lines]
        for row, text in zip(rows, [other.model, *beside], strict=True):
            row.append(text)
    return rows if lines else []


def _beside(line: Line, *, with_interval: bool) -> str:
    """The cross-check's value, in the same unit."""
    if not line.beside or line.beside.verdict != "identified":
        return ""
    value, interval = line.beside.text()
    if not line.beside.quotable:
        return f"{value}, in doubt"
    return f"{value} [{interval}]" if with_interval and not line.estimate.quotable else value


def short_answer(result: Result, ending: Sequence[str], most_lines: int) -> str:
    """For a terminal of 100 columns, with the lines of `ending` last.

    For one spectrum, the mildest remarks give way so that it takes at most `most_lines`.
    """
    rows = table_rows(result)
    start = [*wrapped(headline(result)), *wrapped(points_used(result.spectra)), ""]
    start += [*aligned(rows, rule=False).splitlines(), ""] if rows else []
    end = [*(wrapped(assumed(result)) if rows else []), *ending]
    said = [wrapped(each, bullet=True) for each in remarks(result)]
    room = most_lines - len(start) - sum(-(-len(each) // COLUMNS) or 1 for each in end)
    if len(result.spectra) == 1 and sum(map(len, said)) > room:
        count = len(said)
        while len(said) > 1 and sum(map(len, said)) > room - 1:
            said.pop()
        said += [[f"- And {count - len(said)} more, which --verbose prints."]] * (count > len(said))
    return "\n".join([*start, *(line for each in said for line in each), *end])
