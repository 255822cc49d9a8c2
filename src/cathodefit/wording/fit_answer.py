"""The short answer of a fit, which the terminal prints and the report opens with."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from cathodefit.assessment.explanation import model_applies
from cathodefit.assessment.quoting import codes_doubting_everything
from cathodefit.display import COLUMNS, Sections, aligned, grouped, listing, shortened, wrapped
from cathodefit.errors import Notice, whole_text
from cathodefit.notices import WRONG_MODEL
from cathodefit.phrases import EMPTY, Option, Phrase, Text, joined, phrase
from cathodefit.results.estimate import repeats_input
from cathodefit.results.fit_values import FitValues, model_of, parameter_of
from cathodefit.results.records import FittedSpectrum
from cathodefit.rounding import rounded
from cathodefit.wording.causes import MINOR, causes
from cathodefit.wording.fit_tables import Line, main_lines, main_rows
from cathodefit.wording.voltages import voltages_and_losses

MOST_LINES = 22
"""For one spectrum. A log file has room for three lines of progress beside them."""
_MOST_LISTED = 3
_CUTS = {
    "noise": "a noisy {} end", "drift": "a drifting {} end", "inductive loop": "an inductive loop",
    "cables": "the cables",
}  # fmt: skip
_GAS = {"temperature": "", "pressure": "", "humidity": " RH", "oxygen": " O2"}
"""The codes of the assumptions about the gas, each with what follows its value."""


class Remark(NamedTuple):
    """A remark under the table. Its `role` lets a page give the first two kinds more weight."""

    text: Phrase
    role: Literal["do_not_quote", "quote_instead", "other"] = "other"


def headline(result: FitValues, *, brief: bool = False) -> str:
    """What was fitted, and how well. The `brief` form fits on one line of a terminal."""
    model, count = result.model, len(result.spectra)
    what = result.spectra[0].name if count == 1 else f"{count} spectra"
    if brief:
        model, what = shortened(model, 16), shortened(what, 36)
    line = f"{model} fit of {what}: rms residual {100 * result.rms_residual:.2f} %"
    if result.cross_check and not brief:
        line += f" ({result.cross_check.model}: {100 * result.cross_check.rms_residual:.2f} %)"
    if result.sampling is None:
        return f"{line}, not sampled" if brief else line
    line += ", converged" if result.sampling.converged else ", NOT CONVERGED"
    return line if brief else f"{line} with {result.sampling.ess_min:,.0f} effective samples"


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


def remarks(result: FitValues) -> list[Remark]:
    """What cannot be quoted and why, what to measure, and other warnings, the gravest first."""
    if not model_applies(result):
        return [Remark(whole_text(each)) for each in result.warnings if each.code in WRONG_MODEL]
    lines, grave, mild = main_lines(result), [], []
    with_value = [x for x in lines if x.estimate.verdict not in ("unidentified", "fixed")]
    for cause in causes(result):
        if doubted := [x for x in with_value if x.estimate.doubt in cause.codes]:
            names = [x.name if x.estimate.factors else x.estimate.parameter for x in doubted]
            what = listing(list(dict.fromkeys(names)), "or")
            if len(doubted) == len(with_value) > 2:
                what = f"any value of {result.model}" if result.cross_check else "any value"
            grave.append(Remark(cause.do_not_quote(what), "do_not_quote"))
        elif not {*cause.codes} <= {*MINOR}:
            mild.append(cause.sentence)
    voltages = [] if codes_doubting_everything(result) else voltages_and_losses(result)
    others: list[Text] = [*_to_measure(result, lines), *mild, *voltages]
    rest = [Remark(joined([each])) for each in others]
    return [*grave[:1], *_quote_instead(result, lines), *grave[1:], *rest]


def _quote_instead(result: FitValues, lines: Sequence[Line]) -> Iterator[Remark]:
    """Point to the cross-check's values, where those may be quoted and this model's may not."""
    better = [x for x in lines if x.beside and x.beside.quotable and x.estimate.doubt]
    if better and result.cross_check:
        first, *others = better
        too = f", and its {listing([line.name for line in others])}" if others else ""
        advice = (
            f"For the cell itself, quote {result.cross_check.model}'s {first.name} = {first.beside}"
            f"{too}. Use {result.model}'s only to compare with other fits of that model."
        )
        yield Remark(joined([advice]), "quote_instead")


def _to_measure(result: FitValues, lines: Sequence[Line]) -> Iterator[Phrase]:
    """What would determine the main parameters. A value in doubt is no basis for such advice."""
    wanting = []
    for line in (x for x in lines if x.name in result.parameters):
        estimate = line.estimate
        is_open = estimate.verdict != "identified" and not (
            estimate.doubt or repeats_input(estimate)
        )
        if is_open and estimate.remedy and parameter_of(result, line.name).headline:
            wanting.append((estimate.remedy, estimate.parameter))
    for remedy, names in grouped(dict.fromkeys(wanting)).items():
        yield phrase("To determine {}, {}.", listing(names), remedy)
    kinetic = model_of(result).kinetic
    if (missing := result.parameters.get(kinetic)) and missing.value is None:
        yield phrase(
            "{} needs the cell's or stack's voltage: give {voltage} or {polarization}.", kinetic
        )


def assumed(result: FitValues, assumptions: Sequence[Notice] | None = None) -> Phrase:
    """The defaults that the main values scale with. A comparison has its own `assumptions`."""
    notices = assumptions or result.assumptions
    defaults = {x.code: x for x in notices if x.values.get("source") == "default"}
    found: list[tuple[str, str | Option]] = []
    if "cells" in defaults:
        found.append((_only_for(defaults["cells"]), Option("cells", "1")))
    table = {
        name: x for each in result.spectra for name, x in model_of(result, each.name).table.items()
    }
    fixed = {x.parameter for x in result.parameters.values() if x.verdict == "fixed"}
    for name, entry in table.items():
        if entry.consequence and entry.quoted_in == "um" and name in defaults.keys() & fixed:
            found.append((_only_for(defaults[name]), f"{name} = {1e4 * (entry.base or 0):g} um"))
    for code, after in _GAS.items():
        if notice := defaults.get(code):
            found.append((_only_for(notice), f"{notice.values['value']}{after}"))
    lists = [
        joined([joined(values, ", "), which]) for which, values in sorted(grouped(found).items())
    ]
    return phrase("Assumed: {}.", joined(lists, "; ")) if found else EMPTY


def _only_for(default: Notice) -> str:
    """Name the spectra that take a default, if others have a value of their own."""
    return (
        f"for {listing(default.spectra)}"
        if default.values.get("holds_for") == "some" and default.spectra
        else ""
    )


def short_answer(result: FitValues, ending: Sequence[str]) -> str:
    """The answer for a terminal of 100 columns, with the lines of `ending` last.

    For one spectrum, the mildest remarks are dropped until it takes at most `MOST_LINES`.
    """
    rows = main_rows(result)
    start = [*wrapped(headline(result, brief=True)), *wrapped(points_used(result.spectra)), ""]
    start += [*aligned(rows, rule=False).splitlines(), ""] if rows else []
    end = [*(wrapped(assumed(result)) if rows else []), *ending]
    said = [wrapped(each.text, bullet=True) for each in remarks(result)]
    room = MOST_LINES - len(start) - sum(-(-len(each) // COLUMNS) or 1 for each in end)
    if len(result.spectra) == 1 and sum(map(len, said)) > room:
        count = len(said)
        while len(said) > 1 and sum(map(len, said)) > room - 1:
            said.pop()
        if dropped := count - len(said):
            said.append(
                wrapped(phrase("And {} more, which {verbose} prints.", dropped), bullet=True)
            )
    return "\n".join([*start, *(line for each in said for line in each), *end])


def sections(result: FitValues) -> Sections:
    """The lists that follow the whole table in a fit's details."""
    if model_applies(result):
        yield "Voltage", voltages_and_losses(result)
    yield "What the data cannot tell", [whole_text(each) for each in result.findings]
    yield "Warnings", [whole_text(each) for each in result.warnings]
    yield "Assumed", [whole_text(each) for each in result.assumptions]
