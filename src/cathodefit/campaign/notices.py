"""What a batch says about itself: how it read the conditions, what it assumed, what went wrong."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cathodefit.campaign.headings import NEED_UNITS, UNITS, Field, rename
from cathodefit.campaign.summary import Row, by_warning
from cathodefit.display import grouped
from cathodefit.errors import Notice, whole_text
from cathodefit.phrases import Phrase, joined, phrase
from cathodefit.report.folder import SUMMARY, TRENDS
from cathodefit.unit_names import VOLUME_FLOW

_MOST_LISTED = 10


def columns(fields: Sequence[Field], labels: Sequence[str]) -> Iterator[Notice]:
    """Which columns were taken as settings, in which units, and which as labels."""
    settings = []
    for each in fields:
        if each.is_setting:
            unit = each.unit or ("" if each.name in NEED_UNITS else UNITS.get(each.name, ""))
            setting = f"{each.name} in {unit}" if unit else each.name
            setting += ", plus 1 atm" if each.gauge else ""
            setting += ", at 0 degC and 1 atm" if VOLUME_FLOW.match(unit) else ""
            setting += f" (from {each.heading})" if each.heading != each.name else ""
            settings.append(setting)
    counted = {each.name for each in fields if each.is_setting}
    labels = [each for each in labels if each not in counted]
    yield Notice("settings", f"Settings: {'; '.join(settings) or 'none'}.")
    yield Notice("labels", f"Labels, which change no fit: {'; '.join(labels) or 'none'}.")


def unused(fields: Sequence[Field]) -> Iterator[Notice]:
    """A warning for each label that looks like a setting, with the option that makes it one."""
    for each in fields:
        if meant := each.resembles:
            name = meant.name
            what = name.replace("_", " ") if name in UNITS else name.removeprefix("set.")
            finding = f"{each.heading} was not used in the fits: it is only a label."
            option = rename(each.heading, meant.heading)
            remedy = phrase("To fit with it as the {}, give {}", what, option)
            if name == "pressure" and not meant.gauge:
                gauge = rename(each.heading, meant._replace(gauge=True).heading)
                remedy = phrase("{} for an absolute one, or {} to add 1 atm", remedy, gauge)
            ending = ", with its unit." if meant.unit is None else "."
            yield Notice("unused-column", finding, phrase("{}{}", remedy, ending))


def assumptions(rows: Sequence[Row]) -> Iterator[Notice]:
    """Each kind of assumption once. If its value differs between spectra, one stands for all."""
    good = [row for row in rows if not row.failure]
    for notices in grouped(each for row in good for each in _by_kind(row.assumptions)).values():
        first, count = notices[0], len(notices)
        some = f"In {count} of {len(good)}:" if count < len(good) else ""
        others = "The others have their own values." if len(set(notices)) > 1 else ""
        finding = joined([some, whole_text(first)])
        yield Notice(first.code, finding, detail=others, values=first.values)


def _by_kind(notices: Sequence[Notice]) -> Iterator[tuple[object, Notice]]:
    """One spectrum's assumptions, each after a key under which other spectra have the same one."""
    seen = Counter[object]()
    for each in notices:
        kind = each.code, each.values.get("source")  # A default is apart from a file's value.
        seen[kind] += 1
        yield (kind, seen[kind]), each


def trouble(rows: Sequence[Row]) -> Iterator[Notice]:
    """The first few failures, and how many spectra have each warning."""
    failed = [(row.subject, row.failure) for row in rows if row.failure]
    for subject, failure in failed[:_MOST_LISTED]:
        yield Notice("failed", whole_text(failure), spectra=[subject])
    if len(failed) > _MOST_LISTED:
        yield Notice("failed", f"{SUMMARY} has the reasons for the other failures.")
    if counts := by_warning(rows):
        listed = ", ".join(f"{code} ({len(some)})" for code, some in counts.items())
        yield Notice("warnings", f"Spectra with warnings: {listed}.", f"{TRENDS} explains them.")


def commonest_reasons(rows: Sequence[Row]) -> Phrase:
    """The three commonest reasons for failure, each with the first spectrum that has it."""
    failures = grouped((whole_text(row.failure), row.subject) for row in rows if row.failure)
    said = []
    for reason, (first, *others) in sorted(failures.items(), key=lambda x: -len(x[1]))[:3]:
        said.append(joined([f"{first} and {len(others)} more" if others else first, reason], ": "))
    return joined(said)


def replacements(rows: Sequence[Row], earlier: bytes, summary: bytes) -> Iterator[Notice]:
    """Say which results were replaced, and whether the new `summary` lacks `earlier` rows."""
    if replaced := [row.replaced for row in rows if row.replaced]:
        what = f"{len(replaced)} earlier results, such as" if replaced[1:] else "an earlier result:"
        yield Notice("replaced", f"Replaced {what} {replaced[0]}.")
    before = earlier.splitlines()[1:]
    if lost := set(before) - set(summary.splitlines()):
        what = f"{len(lost)} of the {len(before)} rows have changed or gone"
        yield Notice("replaced", f"Replaced the earlier {SUMMARY} and {TRENDS}: {what}.")
