"""What a table's heading or a pattern's field names: a setting, or a label.

A spelling of a setting is its name, abbreviation or symbol, with words like `cell` or `absolute`
that do not change its meaning, and then a unit. A symbol counts only with a unit, and so do
temperature, pressure, humidity and air flow. Of two columns for the load, or for the potential, the
one with a setting's own name is used, or else the first; the other is a label. `Cell voltage` is
refused for a stack.

Some spellings of a setting are `tentative`: `set l_t`, a gauge pressure, a flow by volume. Tables
have held those as labels, so they are never refused. One that cannot be used stays a label.
"""

import re
from collections import Counter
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
from cathodefit.unit_names import BATCH, GAUGE, VOLUME_FLOW, unit_name
from cathodefit.units import respelt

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
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""Turns the wide digits and brackets of East Asian keyboards into plain ones."""
_SETTINGS = (*UNITS, "polarization")
_ON_REQUEST = "stoichiometry"
"""A column of this name is a label. It counts in the fits too if the user renames it to this."""
_NO_LABELS = {*Settings.__annotations__, FILE_TIME}
_NO_LABELS -= {"instrument", "curve_sweep", "curve_columns", _ON_REQUEST}
"""The keys of a study that a column cannot state, less those that tables have held as labels."""
_RIVALS = {name: group[0] for group in ALTERNATIVES for name in group}
"""For settings that state the same thing, so that only one can be used: the first of them."""
_OF_CONDITIONS = {each.parameter for each in CONDITIONS.values()} - {""}
_HEADING = re.compile(r"(.*?)(?:\s*[(\[]([^()\[\]]*)[)\]])?", re.DOTALL)
_SET = re.compile(r"set(?:[\W_]+|(?=[^\W_]+_))", re.IGNORECASE)
_HINTS = {name: heading.hint for name, heading in HEADINGS.items() if heading.hint}
_HINTS |= {_ON_REQUEST: r"stoi|\blambda|λ", "set.l_t": r"thickness"}
"""More words that make a label look like a setting."""


class Meant(NamedTuple):
    """The setting that a label looks like. Its `unit` is None if one is needed but not known."""

    name: str
    unit: str | None = ""
    gauge: bool = False

    @property
    def heading(self) -> str:
        """The heading that would make the label this setting."""
        unit = "UNIT" if self.unit is None else self.unit
        return f"{self.name} ({unit}{' gauge' * self.gauge})" if unit else self.name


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
    tentative
        Whether it becomes a label if it has a rival, or a value that cannot be read.
    is_label
        Whether its texts are copied to the summary.
    is_setting
        Whether it changes the fits. Only a stoichiometry can be both.
    resembles
        For a mere label, the setting that it looks like.
    """

    name: str
    unit: str = ""
    heading: str = ""
    inferred: bool = False
    gauge: bool = False
    tentative: bool = False
    is_label: bool = False
    is_setting: bool = True
    resembles: Meant | None = None

    def as_label(self) -> "Field":
        """This setting as a label that resembles it."""
        known = self.unit or (None if self.name in NEED_UNITS else "")
        return _label(self.heading, Meant(self.name, known, self.gauge))


def field(heading: str, renamed: Mapping[str, str], beside: str = "") -> Field:
    """What a heading means. The first of these readings that fits is taken.

    1. `set.NAME`, which fixes a parameter, however it is spelt.
    2. A setting's own name, with a unit in brackets.
    3. Another name for a setting, with a unit, as test benches write them: `T_cell/°C`.
    4. A label, unless it could be mistaken for a parameter or for a column of the summary.

    `renamed` gives some headings another meaning, as the user asked. `beside` is the text that
    follows the values, which may start with their unit.
    """
    text = renamed.get(heading, heading)
    name = split(text)[0]
    if heading in renamed and name == _ON_REQUEST:
        return Field(name, "", heading, is_label=True)
    plain = text.translate(FULL_WIDTH)
    if found := _fixed(plain, beside) or _condition(plain, beside):
        tentative = found.tentative and heading not in renamed
        return found._replace(heading=heading, tentative=tentative)
    if name in all_parameters(offered_only=True) and name not in _SETTINGS:
        meaning, meant = all_parameters()[name].meaning, rename(heading, f"set.{text}")
        remedy = phrase("Write set.{} to fix the {} ({}), or rename it", name, meaning, meant)
    elif not text or text in _NO_LABELS or is_reserved(text):
        remedy = phrase("Choose another name")
    else:
        return _label(text, _resembled(text))._replace(heading=heading)
    raise InputError(
        f"{name!r} cannot be a label.", phrase("{} with {}.", remedy, rename(heading, "NAME"))
    )


def _fixed(text: str, beside: str) -> Field | None:
    """The parameter that a heading such as `set.l_t`, `SET_L_T/um` or `set: l_t` fixes."""
    if not (start := _SET.match(text)):
        return None
    name, unit = split(text.removeprefix("set."))
    proper = text.startswith("set.")
    if not (proper and name in all_parameters()):
        loose, unit = _parameter(text[start.end() :])
        if not (loose or proper):
            return None
        # `Set current` may be a set point beside the measured one, and `Set B` a set of samples.
        if not proper and (loose in _OF_CONDITIONS or (loose not in text[3:] and len(loose) == 1)):
            return None
        name = loose or name
    wanted = find_parameter(name).unit
    after = re.split(r"[^\w/]|_", beside)[0]
    after = after if wanted not in ("", after) and _converts(name, after, wanted) else ""
    return Field(f"set.{name}", unit or after, tentative=not proper)


def _parameter(text: str) -> tuple[str, str]:
    """The parameter that `text` names, in any case, and its unit. Both are empty if it is none."""
    for name, entry in all_parameters(offered_only=True).items():
        spelt = "[ _-]?".join(map(re.escape, name.split("_")))
        if match := re.fullmatch(rf"{spelt}(?:[\s_/,:(\[)]+(?:in )?(.*?)[)\]]?)?", text, re.I):
            unit = (match[1] or "").strip("-")
            if not unit or _converts(name, unit, entry.unit):
                return name, unit
    return "", ""


def _condition(text: str, beside: str) -> Field | None:
    """The condition that a heading names, with its unit in the heading or `beside` the values."""
    name, unit = split(text)
    beside = "" if unit else beside
    if pressure := _marked_pressure(text, beside):
        return pressure._replace(inferred=name != "pressure")
    convertible = name in _SETTINGS and unit and _converts(name, unit, UNITS.get(name, ""))
    if convertible and respelt(unit, UNITS.get(name, "")) == unit:
        return Field(name, unit)
    words, following = words_of(text), [] if GAUGE.search(beside) else words_of(beside)
    for count in range(len(following), -1, -1):
        if found := condition_of(words + following[:count], BATCH):
            # A number in a setting's own unit needs none, and a stored result has none.
            own = text == found[0] and found[1] == UNITS[text] and text not in NEED_UNITS
            by_volume = bool(VOLUME_FLOW.match(found[1]))
            unit = "" if own else found[1]
            return Field(found[0], unit, inferred=name != found[0], tentative=by_volume)
    if convertible:
        return Field(name, unit, tentative=True)
    return Field(text) if text in _SETTINGS else None


def _marked_pressure(text: str, beside: str) -> Field | None:
    """A gauge pressure, or a back pressure that is marked as absolute. Labs mean either by that."""
    if (gauge := GAUGE.match(beside)) and not beside[gauge.end() :][:1].isdigit():  # not bar_G1
        text = f"{text} ({gauge[0]})"
    elif beside:
        text = f"{text} ({beside.partition('_')[0]})"
    words = " ".join(words_of(GAUGE.sub(r"\1 gauge ", text)))
    words, is_gauge = re.subn(r"\bgauge\b", "", words)
    words, is_back = re.subn(r"\bback(?= ?p)|\bb(?=p\b)", "", words)
    is_absolute = re.search(r"\babs|(bar|pa|psi|atm) ?a$", words)
    found = condition_of(words.split(), BATCH)
    if not found or found[0] != "pressure":
        return None
    if (is_gauge and not is_absolute) or (is_back and is_absolute and not is_gauge):
        return Field(*found, gauge=bool(is_gauge), tentative=True)
    return None


def without_rivals(fields: Sequence[Field]) -> list[Field]:
    """Where two fields state one thing, a setting's own name wins, or else the first of them."""
    stating = Counter(_subject(each) for each in fields if each.is_setting)
    settled = [x.as_label() if x.tentative and stating[_subject(x)] > 1 else x for x in fields]
    chosen: dict[str, Field] = {}
    for place, each in sorted(enumerate(settled), key=lambda pair: pair[1].inferred):
        key = each.name if each.is_label else _RIVALS.get(each.name, each.name)
        winner = chosen.setdefault(key, each)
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


def _subject(setting: Field) -> str:
    """What a setting states. Rivals have the same subject."""
    name = _ON_REQUEST if setting.name == "set.lam" else setting.name
    return _RIVALS.get(name, name)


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


def _label(heading: str, resembles: Meant | None = None) -> Field:
    name, unit = split(heading)
    name = f"{name} ({unit})" if unit else name
    return Field(name, "", heading, is_label=True, is_setting=False, resembles=resembles)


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


def _resembled(text: str) -> Meant | None:
    """The setting that a label looks like, with its unit if it has one."""
    words = words_of(text)
    alike = [name for name, hint in _HINTS.items() if re.search(hint, " ".join(words))]
    for name, kind in HEADINGS.items():
        symbol = words and re.fullmatch(f"({kind.symbols})\\d?", words[0]) and kind.symbols
        pairs = map("".join, pairwise(words))
        if symbol or any(re.fullmatch(kind.nouns, each) for each in (*words, *pairs)):
            alike.append(name)
    alike += filter(None, [misspelt(split(text)[0])])
    if "pressure" in alike and (gauge := GAUGE.search(text)):
        return Meant("pressure", gauge[1], gauge=True)
    for _, rest in cuts(words):
        for name in alike:
            if name in HEADINGS and (unit := _unit(name, rest)):
                return Meant(name, unit)
    if not alike:
        return _resembled_parameter(text)
    return Meant(alike[0], "" if alike[0] in (_ON_REQUEST, "cells") else None)


def _resembled_parameter(text: str) -> Meant | None:
    """The parameter that a label such as `L_T/um`, `Set B` or `set l_tt` may be meant for."""
    start = _SET.match(text)
    rest = text[start.end() :] if start else text
    name, unit = _parameter(rest)
    if name and (start or ("_" in name and "_" in rest)):  # Alone, H or LT may stand for anything.
        return Meant(f"set.{name}", unit)
    by_lower_case = {each.lower(): each for each in all_parameters(offered_only=True)}
    close = get_close_matches(split(rest)[0].lower(), by_lower_case, n=1, cutoff=0.65)
    if start and close:
        name = by_lower_case[close[0]]
        return Meant(f"set.{name}", None if all_parameters()[name].unit else "")
    return None
