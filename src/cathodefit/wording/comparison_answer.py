"""How a comparison prints: its headline, its tables, the short answer and the details."""

from collections.abc import Collection, Iterable, Iterator

from cathodefit.display import Sections, aligned, grouped, wrapped
from cathodefit.errors import whole_text
from cathodefit.phrases import Text, joined, phrase
from cathodefit.results.comparison_values import (
    Claim,
    ComparisonValues,
    Ratio,
    cell_label,
    model_compared,
)
from cathodefit.rounding import probability_text
from cathodefit.wording.causes import causes
from cathodefit.wording.comparison_summary import paragraphs
from cathodefit.wording.fit_answer import assumed, points_used
from cathodefit.wording.shown_ratios import (
    at_several_loads,
    minor_names,
    plain_name,
    with_verdict,
    without_verdict,
)


def headline(comparison: ComparisonValues, *, brief: bool = False) -> str:
    """Which cells were compared, and how well the model fits. It has no shorter, `brief` form."""
    fit = comparison.fit
    first, *others = (f"{x.title} ({x.name})" if x.title else x.name for x in comparison.cells)
    line = f"{', '.join(others)} over {first}, {fit.model} model: "
    line += f"rms residual {100 * fit.rms_residual:.2f} %"
    if not comparison.final:
        return f"{line}, NOT CONVERGED"
    if fit.sampling:
        return f"{line}, converged with {fit.sampling.ess_min:,.0f} effective samples"
    return f"{line}, not sampled"


def all_rows(comparison: ComparisonValues) -> Iterator[list[str]]:
    """Every ratio by its key, under the headings."""
    sampled, other = comparison.fit.sampling is not None, comparison.fit.cross_check
    interval = "95 % interval" if sampled else "95 % interval (approx.)"
    headings = ["quantity", "ratio", interval if comparison.final else "NOT CONVERGED"]
    headings += ["P(> 1)", "verdict"] if sampled else ["verdict"]
    yield [*headings, f"{other.model} fit"] if other else headings
    for name, ratio in comparison.ratios.items():
        value, interval, verdict = ratio.text()
        row = [name, value, interval]
        row += [probability_text(ratio.probability_above_one)] if sampled else []
        row.append(verdict if comparison.final else f"{verdict} (not final)")
        yield [*row, str(ratio.cross_check or "")] if other else row


def shown_rows(comparison: ComparisonValues, left_out: Collection[str] = ()) -> list[list[str]]:
    """The rows of the ratios that have a verdict, unless their plain name is among `left_out`."""
    headings, *rows = all_rows(comparison)
    by_key, model = dict(zip(comparison.ratios, rows, strict=True)), model_compared(comparison)
    several = at_several_loads(comparison)
    shown = [[headings[0], *["A/cm2"] * several, *headings[1:]]]
    for key, ratio in with_verdict(comparison).items():
        if (name := plain_name(model, ratio)) not in left_out:
            owner = f"[{cell_label(comparison, ratio.cell)}]" * (len(comparison.cells) > 2)
            load = f"{ratio.current_density:.3g}" if ratio.current_density else ""
            shown.append([name + owner, *[load] * several, *by_key[key][1:]])
    return shown


def claim_text(claim: Claim) -> Text:
    """The verdict on the thickness claim, with any option in it left for a front end to word."""
    return claim.statement or claim.message


def short_answer(comparison: ComparisonValues) -> str:
    """The answer for a terminal of 100 columns."""
    fit, rows = comparison.fit, shown_rows(comparison, minor_names(comparison))
    said = []
    for cell, claim in comparison.claims.items():
        where = f" in {cell_label(comparison, cell)}" * (len(comparison.cells) > 2)
        said.append(phrase("Thickness alone{}? {}", where, claim_text(claim)))
    said += [each.sentence for each in causes(fit, comparison.warnings)]
    blocks = [
        [*wrapped(headline(comparison)), *wrapped(points_used(fit.spectra))],
        *map(wrapped, paragraphs(comparison)),
        [aligned(rows)] * (len(rows) > 1),
        [line for each in said for line in wrapped(each, bullet=True)]
        + wrapped(assumed(fit, comparison.assumptions)),
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def notes(ratios: Iterable[tuple[str, Ratio]]) -> list[str]:
    """Each note of these named ratios once, after the names of those that have it."""
    about = grouped((ratio.note, name) for name, ratio in ratios if ratio.note)
    return [f"{', '.join(dict.fromkeys(names))}: {note}" for note, names in about.items()]


def sections(comparison: ComparisonValues) -> Sections:
    """The lists that follow the table in a comparison's details."""
    model, claims = model_compared(comparison), comparison.claims

    def about(cell: str, text: Text) -> Text:
        return joined([cell_label(comparison, cell), text], ": ") if len(claims) > 1 else text

    untold = {cell: without_verdict(comparison, cell) for cell in claims}
    names = {cell: ", ".join(plain_name(model, x) for x in untold[cell]) for cell in claims}
    yield "The data cannot tell", [about(cell, names[cell]) for cell in claims if names[cell]]
    yield "Thickness alone?", [about(cell, claim_text(claims[cell])) for cell in claims]
    listed = [*with_verdict(comparison).values(), *(x for cell in claims for x in untold[cell])]
    yield "Notes", notes((each.quantity, each) for each in listed)
    yield "Warnings", [whole_text(each) for each in comparison.warnings]
    yield "Assumed", [whole_text(each) for each in comparison.assumptions]
