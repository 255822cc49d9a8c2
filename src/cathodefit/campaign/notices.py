"""What a batch says about itself: how it read the conditions, what it assumed, what went wrong."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from cathodefit.campaign.headings import NEED_UNITS, UNITS, Field, rename
from cathodefit.campaign.summary import Row, by_warning
from cathodefit.display import grouped
from cathodefit.errors import Notice
from cathodefit.report.folder import SUMMARY, TRENDS

_MOST_LISTED = 10


def columns(fields: Sequence[Field], labels: Sequence[str]) -> Iterator[Notice]:
    """Which columns were taken as settings, in which units, and which as labels."""
    settings = []
    for each in fields:
        if not each.is_label:
            unit = each.unit or ("" if each.name in NEED_UNITS else UNITS.get(each.name, ""))
            unit = f" in {unit}" * bool(unit) + ", plus 1 atm" * each.gauge
            plain = each.heading == each.name
            settings.append(each.name + unit + f" (from {each.heading})" * (not plain))
    yield Notice("settings", f"Settings: {'; '.join(settings) or 'none'}.")
    yield Notice("labels", f"Labels, which change no fit: {'; '.join(labels) or 'none'}.")


def unused(fields: Sequence[Field]) -> Iterator[Notice]:
    """A warning for each label that looks like a setting, with the option that makes it one."""
    for each in fields:
        if meant := each.resembles:
            setting = meant.partition(" ")[0]
            what = setting.replace("_", " ") if setting in UNITS else setting.removeprefix("set.")
            message = (
                f"{each.heading} was not used in the fits: it only resembles a setting, so it is a "
                f"label. To fit with it as the {what}, give {rename(each.heading, meant)}"
            )
            if setting == "pressure" and "gauge" not in meant:
                gauge = rename(each.heading, meant.replace(")", " gauge)"))
                message += f" for an absolute one, or {gauge} to add 1 atm"
            yield Notice("unused-column", message + ", with its unit" * ("UNIT" in meant) + ".")


def assumptions(rows: Sequence[Row]) -> Iterator[Notice]:
    """Each kind once. A value taken from the files differs between them, so one stands for all."""
    good = [row for row in rows if not row.reason]
    said = (each for row in good for each in row.assumptions)
    kinds = grouped(((x.code, re.sub(r"[\d.]+", "", x.message)), x.message) for x in said)
    for (code, _), messages in kinds.items():
        some = f"In {len(messages)} of {len(good)}: " * (len(messages) < len(good))
        others = " The others have their own values." * (len(set(messages)) > 1)
        yield Notice(code, some + messages[0] + others)


def trouble(rows: Sequence[Row]) -> Iterator[Notice]:
    """The first few failures, and how many spectra have each warning."""
    failed = [row for row in rows if row.reason]
    yield from (Notice("failed", f"{x.subject}: {x.reason}") for x in failed[:_MOST_LISTED])
    if len(failed) > _MOST_LISTED:
        yield Notice("failed", f"{SUMMARY} has the reasons for the other failures.")
    if counts := by_warning(rows):
        listed = ", ".join(f"{code} ({len(some)})" for code, some in counts.items())
        yield Notice("warnings", f"Spectra with warnings: {listed}. {TRENDS} explains them.")


def commonest_reasons(rows: Sequence[Row]) -> str:
    """The three commonest reasons for failure, each with the first spectrum that has it."""
    first = {row.reason: row.subject for row in reversed(rows)}
    return " ".join(
        first[reason] + f" and {count - 1} more" * (count > 1) + f": {reason}"
        for reason, count in Counter(row.reason for row in rows).most_common(3)
    )


def replacements(rows: Sequence[Row], earlier: bytes, summary: bytes) -> Iterator[Notice]:
    """`earlier` is the summary that was there. One that only gains rows loses nothing."""
    if replaced := [row.replaced for row in rows if row.replaced]:
        what = f"{len(replaced)} earlier results, such as" if replaced[1:] else "an earlier result:"
        yield Notice("replaced", f"Replaced {what} {replaced[0]}.")
    before = earlier.splitlines()[1:]
    if lost := set(before) - set(summary.splitlines()):
        what = f"{len(lost)} of the {len(before)} rows have changed or gone"
        yield Notice("replaced", f"Replaced the earlier {SUMMARY} and {TRENDS}: {what}.")
