"""What a table's heading or a pattern's field names: a setting, or a label.

A spelling of a setting is its name, abbreviation or symbol, with words like `cell` or `absolute`
that do not change its meaning, and then a unit. A symbol counts only with a unit, and so do
temperature, pressure, humidity and air flow. Of two columns for the load, or for the potential, the
one with a setting's own name is used, or else the first; the other is a label. `Cell voltage` is
refused for a stack.
"""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from cathodefit.campaign.summary import is_reserved
from cathodefit.conditions import ALTERNATIVES, CONDITIONS, HEADINGS
from cathodefit.errors import InputError
from cathodefit.io.tables.headings import condition_of, cuts, words_of
from cathodefit.models.registry import all_parameters, find_parameter
from cathodefit.phrases import Option, Phrase, phrase
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import to_uncertain
from cathodefit.unit_names import BATCH, GAUGE, unit_name

UNITS = {name: CONDITIONS[name].unit for name in HEADINGS}
"""The settings that can differ between spectra, with the units of their summary columns."""
NEED_UNITS = {
    name: heading.example or CONDITIONS[name].example
    for name, heading in HEADINGS.items()
    if CONDITIONS[name].needs_unit
}
"""The settings for which a bare number is ambiguous, each with an example."""
FILE_TIME = "file_time"
"""The column of the seconds that a file logs for a sweep."""
_SETTINGS = (*UNITS, "polarization")
_NO_LABELS = {*Settings.__annotations__, FILE_TIME} - {"instrument", "stoichiometry"}
"""A batch fits each spectrum alone, so the name of its instrument is only a label there."""
_RIVALS = {name: group[0] for group in ALTERNATIVES for name in group if name in _SETTINGS}
"""For settings that state the same thing, so that only one can be used: the first of them."""
_HEADING = re.compile(r"(.*?)(?:\s*[(\[]([^()\[\]]*)[)\]])?", re.DOTALL)
_GAUGE = GAUGE
_HINTS = {name: heading.hint for name, heading in HEADINGS.items() if heading.hint}
_HINTS |= {"set.lam": r"stoi|\blambda|λ", "set.l_t": r"thickness"}
"""More words that make a label look like a setting."""


class Field(NamedTuple):
    """A column of a batch's table, or a field of its pattern.

    Attributes
    ----------
    name
        A setting, `set.` and a parameter, or else a label, which changes no fit.
    unit
        That of the numbers which have none of their own.
    heading
        What the user wrote.
    inferred
        Whether the heading is another name for the setting, such as `T_cell`.
    gauge
        Whether the values are gauge pressures, to which 1 atm is added.
    resembles
        For a label that looks like a setting: the heading that would make it one.
    """

    name: str
    unit: str = ""
    heading: str = ""
    inferred: bool = False
    gauge: bool = False
    resembles: str = ""

    @property
    def is_label(self) -> bool:
        return self.name not in _SETTINGS and not self.name.startswith("set.")


def field(heading: str, renamed: Mapping[str, str], beside: str = "") -> Field:
    """What a heading means. The first of these readings that fits is taken.

    1. `set.NAME`, which fixes a parameter.
    2. A setting's own name, with a unit in brackets.
    3. Another name for a setting, with a unit, as test benches write them: `T_cell/°C`.
    4. A label, unless it could be mistaken for a parameter or for a column of the summary.

    `renamed` gives some headings another meaning, as the user asked. `beside` is the text that
    follows the values, which may start with their unit.
    """
    text = renamed.get(heading, heading)
    name, unit = split(text)
    if name.startswith("set."):
        wanted = find_parameter(name.removeprefix("set.")).unit
        after = re.split(r"[^\w/]|_", beside)[0]
        after = after if wanted not in ("", after) and _converts(name[4:], after, wanted) else ""
        return Field(name, unit or after, heading)
    if name == "pressure" and heading in renamed and (gauge := _GAUGE.match(unit)):
        return Field(name, _unit(name, gauge[1]), heading, gauge=True)
    if (
        name in _SETTINGS
        and unit
        and not _GAUGE.match(unit)
        and _converts(name, unit, UNITS.get(name, ""))
    ):
        return Field(name, unit, heading)
    words, following = words_of(text), [] if unit or _GAUGE.search(beside) else words_of(beside)
    for count in range(len(following), -1, -1):
        if found := condition_of(words + following[:count], BATCH):
            # A number in a setting's own unit needs none, and a stored result has none.
            own = text == found[0] and found[1] == UNITS[text] and text not in NEED_UNITS
            return Field(found[0], "" if own else found[1], heading, inferred=name != found[0])
    if text in _SETTINGS:
        return Field(text, "", heading)
    if name in all_parameters() and name not in _SETTINGS:
        meaning, meant = all_parameters()[name].meaning, rename(heading, f"set.{text}")
        remedy = phrase("Write set.{} to fix the {} ({}), or rename it", name, meaning, meant)
    elif not text or text in _NO_LABELS or is_reserved(text):
        remedy = phrase("Choose another name")
    else:
        return _label(text)._replace(heading=heading, resembles=_resembled(words, text))
    raise InputError(
        f"{name!r} cannot be a label.", phrase("{} with {}.", remedy, rename(heading, "NAME"))
    )


def without_rivals(fields: Sequence[Field]) -> list[Field]:
    """Where two fields state one thing, a setting's own name wins, or else the first of them."""
    chosen: dict[str, Field] = {}
    settled = list(fields)
    for place, each in sorted(enumerate(fields), key=lambda pair: pair[1].inferred):
        winner = chosen.setdefault(_RIVALS.get(each.name, each.name), each)
        if winner is each:
            continue
        if winner.name == each.name and winner.inferred == each.inferred:
            raise InputError(
                f"{winner.heading} and {each.heading} are the same heading, {each.name}.",
                phrase(
                    "Name each field once, or rename one with {}.", rename(each.heading, "NAME")
                ),
            )
        if each.inferred:
            settled[place] = _label(each.heading)
    return settled


def split(heading: str) -> tuple[str, str]:
    """The name, and what stands in brackets after it."""
    match = _HEADING.fullmatch(heading)
    assert match
    return match[1], match[2] or ""


def rename(heading: str, meaning: str) -> Phrase:
    """The option that gives a heading another meaning, for the remedy in a message."""
    return phrase("{}", Option("heading", f'"{heading}={meaning}"'))


def misspelt(name: str) -> str:
    """The setting of which `name` may be a misspelling, if any."""
    close = get_close_matches(name.lower(), _SETTINGS, n=1, cutoff=0.85)
    return close[0] if close and name.lower() != "cell" else ""


def _label(heading: str) -> Field:
    name, unit = split(heading)
    return Field(f"{name} ({unit})" if unit else name, "", heading)


def _unit(setting: str, letters: str) -> str:
    """The name of the setting's unit that the `letters` spell, if any."""
    return unit_name(letters, HEADINGS[setting].units.split(), BATCH)


def _converts(name: str, unit: str, wanted: str) -> bool:
    """Tell whether a value of the quantity `name` in `unit` can be converted to `wanted`."""
    try:
        to_uncertain(name, f"1 {unit}", wanted)
    except InputError:
        return False
    return bool(wanted) or unit == "%"  # To pint, an angle too is a plain number.


def _resembled(words: Sequence[str], text: str) -> str:
    """The heading of the setting that a label looks like, with its unit if it has one."""
    alike = [name for name, hint in _HINTS.items() if re.search(hint, " ".join(words))]
    for name, kind in HEADINGS.items():
        symbol = words and re.fullmatch(f"({kind.symbols})\\d?", words[0]) and kind.symbols
        pairs = map("".join, pairwise(words))
        if symbol or any(re.fullmatch(kind.nouns, each) for each in (*words, *pairs)):
            alike.append(name)
    alike += filter(None, [misspelt(split(text)[0])])
    if "pressure" in alike and (gauge := _GAUGE.search(text)):
        return f"pressure ({gauge[1]} gauge)"
    for _, rest in cuts(words):
        for name in alike:
            if name in HEADINGS and (unit := _unit(name, rest)):
                return f"{name} ({unit})"
    if not alike:
        return ""
    return alike[0] if alike[0] in ("set.lam", "cells") else f"{alike[0]} (UNIT)"
