"""What a table's heading or a pattern's field names: a setting, or a label.

A spelling of a setting is its name, abbreviation or symbol, with words like `cell` or `absolute`
that do not change its meaning, and then a unit. A symbol counts only with a unit, and so do
temperature, pressure, humidity and air flow. Of two columns for the load, or for the potential, the
one with a setting's own name is used, or else the first; the other is a label. `Cell voltage` is
refused for a stack.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from cathodefit.campaign.summary import is_reserved
from cathodefit.errors import InputError
from cathodefit.models.registry import all_parameters, find_parameter
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import to_uncertain


class _Kind(NamedTuple):
    """A setting's summary `unit`, the `units` read for it, and its other names.

    A name is one of the `nouns` or `symbols`, with any `qualifiers` around it. A symbol has other
    meanings too, so it counts only with a unit. Any other word, like anode, makes a label.
    """

    unit: str
    units: str
    nouns: str
    symbols: str = ""
    qualifiers: str = ""


_KINDS = {
    "current": _Kind("A", "A mA uA kA", "current|curr", "i|load", "cell|stack|dc|load"),
    "current_density": _Kind(
        "A/cm2", "A/cm2 mA/cm2 A/m2", "curr(ent)?dens(ity)?", "j|i|cd|current|load", "cell|stack|dc"
    ),
    "voltage": _Kind("V", "V mV", "voltage", "u|v|e|volt|potential", "cell|stack|dc"),
    "overpotential": _Kind("V", "V mV", "overpotential|overvoltage", "eta|η", "cathode"),
    "temperature": _Kind("K", "degC K degF", "temp(erature)?", "t", "cell|stack|fc|operating"),
    "pressure": _Kind(
        "Pa", "bar mbar Pa hPa kPa MPa atm psi torr mmHg", "pres(s|sure)?", "p",
        "cath(ode)?|air|abs(olute)?|cell|operating",
    ),
    "humidity": _Kind("", "%", "rh|hum(idity)?", "", "rel(ative)?|cath(ode)?|air|inlet"),
    "oxygen": _Kind("", "%", "oxygen", "[xy]?o2", "cath(ode)?|fraction|content|conc(entration)?"),
    "air_flow": _Kind(
        "mol/s", "slpm nlpm slm sccm nccm Nl/min sl/min Nml/min mol/s", "airflow",
        "air|cath(ode)?flow", "cath(ode)?|flow|rate|q",
    ),
    "area": _Kind("cm2", "cm2 mm2 m2", "area", "a", "active|cell|electrode|mea|geometric"),
    "cells": _Kind("", "", "cells|cellcount", "", "n|no|num(ber)?|of"),
    "position": _Kind("", "%", "", "position"),
    "pt_loading": _Kind("mg/cm2", "mg/cm2 ug/cm2", "(pt|platinum)loading", "loading", "cath(ode)?"),
    "fmin": _Kind("Hz", "Hz kHz", "fmin|minfreq(uency)?"),
    "fmax": _Kind("Hz", "Hz kHz", "fmax|maxfreq(uency)?"),
}  # fmt: skip
UNITS = {name: kind.unit for name, kind in _KINDS.items()}
"""The settings that can differ between spectra, with the units of their summary columns."""
NEED_UNITS = {"temperature": "80degC", "pressure": "1.3bar", "humidity": "50%", "air_flow": "2slpm"}
"""The settings for which a bare number is ambiguous, each with an example."""
FILE_TIME = "file_time"
"""The column of the seconds that a file logs for a sweep."""
_SETTINGS = (*UNITS, "polarization")
_RIVALS = {"current_density": "current", "overpotential": "voltage", "polarization": "voltage"}
"""Settings that state the same thing as another, so that only one of them can be used."""
_HEADING = re.compile(r"(.*?)(?:\s*[(\[]([^()\[\]]*)[)\]])?", re.DOTALL)
_GAUGE = re.compile(r"(bar|mbar|[hkM]?Pa|psi)[ _(]*(?:g|gauge)(?![a-z])", re.IGNORECASE)
_SPELLINGS = (
    (r"^in", ""),
    (r"^(o|deg(rees?)?)?(?=(c|celsius|f|fahrenheit)$)(.).*", r"deg\4"),
    (r"^(degk|kelvin)$", "k"),
    (r"^(vol|mol|rh)?(%|pct|percent)(rh|vol)?$|^rh$", "%"),
    (r"(bar|pa|atm|psi)(a|abs|absolute)$", r"\1"),
    (r"^amp(ere)?s?$|^adc$", "a"),
    (r"^volts?$|^vdc$", "v"),
    (r"per(?=cm|m2|min)|(?<=g)pt", ""),
)
"""Rewritten in this order, the spellings of a unit that labs use become those of `_KINDS`."""
_HINTS = {
    "temperature": r"\btemp(?!l|or)|temp\b|\bdew|\b(deg ?)c\b|. [ck]$",
    "pressure": r"pressure|\b(m?bar[ag]?|[hkm] ?pa[ag]?|psi[ag]?|bp)\b",
    "humidity": r"humid|\brh",
    "air_flow": r"flow|\b(s?lpm|nlpm|sccm)\b",
    "set.lam": r"stoi|\blambda|λ",
    "set.l_t": r"thickness",
}
"""More words that make a label look like a setting."""


class Field(NamedTuple):
    """`name` is a setting, `set.` and a parameter, or a label. `unit` applies to bare numbers.

    `heading` is what the user wrote, and `inferred` says that it is not the setting's own name.
    A label that `resembles` a setting holds the heading that would make it one.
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

    `renamed` holds the user's --heading options. `beside` is the text that follows the values,
    which may start with their unit.
    """
    text = renamed.get(heading, heading)
    name, unit = split(text)
    if name.startswith("set."):
        wanted = find_parameter(name.removeprefix("set.")).unit
        after = re.split(r"[^\w/]|_", beside)[0]
        after = after if wanted not in ("", after) and _converts(name[4:], after, wanted) else ""
        return Field(name, unit or after, heading)
    if name == "pressure" and heading in renamed and (gauge := _GAUGE.match(unit)):
        return Field(name, _unit(name, _words(gauge[1])), heading, gauge=True)
    if name in _SETTINGS and unit and _converts(name, unit, UNITS.get(name, "")):
        return Field(name, unit, heading)
    words, following = _words(text), [] if unit or _GAUGE.search(beside) else _words(beside)
    for count in range(len(following), -1, -1):
        if found := _setting(words + following[:count]):
            # A number in a setting's own unit needs none, and a stored result has none.
            own = text == found[0] and found[1] == UNITS[text] and text not in NEED_UNITS
            return Field(found[0], "" if own else found[1], heading, inferred=name != found[0])
    if text in _SETTINGS:
        return Field(text, "", heading)
    if name in all_parameters() and name not in _SETTINGS:
        meant = rename(heading, f"set.{text}")
        remedy = (
            f"Write set.{name} to fix the {all_parameters()[name].meaning} ({meant}), or rename it"
        )
    elif not text or text in (*Settings.__annotations__, FILE_TIME) or is_reserved(text):
        remedy = "Choose another name"
    else:
        return _label(text)._replace(heading=heading, resembles=_resembled(words, text))
    raise InputError(f"{name!r} cannot be a label. {remedy} with {rename(heading, 'NAME')}.")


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
                f"{winner.heading} and {each.heading} are the same heading, {each.name}. "
                f"Name each field once, or rename one with {rename(each.heading, 'NAME')}."
            )
        if each.inferred:
            settled[place] = _label(each.heading)
    return settled


def split(heading: str) -> tuple[str, str]:
    """The name, and what stands in brackets after it."""
    match = _HEADING.fullmatch(heading)
    assert match
    return match[1], match[2] or ""


def rename(heading: str, meaning: str) -> str:
    """The option that gives a heading another meaning, for the remedy in a message."""
    return f'--heading "{heading}={meaning}"'


def misspelt(name: str) -> str:
    """The setting that `name` all but spells, if any."""
    close = get_close_matches(name.lower(), _SETTINGS, n=1, cutoff=0.85)
    return close[0] if close and name.lower() != "cell" else ""


def _label(heading: str) -> Field:
    name, unit = split(heading)
    return Field(f"{name} ({unit})" if unit else name, "", heading)


def _words(text: str) -> list[str]:
    """Without case or punctuation, so that `T_cell/°C` and `TCell (C)` are alike."""
    text = unicodedata.normalize("NFKC", text).replace("μ", "u")
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _setting(words: Sequence[str]) -> tuple[str, str] | None:
    """The setting and the unit, if the words are a name and a unit and nothing else."""
    for cut in range(1, len(words) + 1):
        for name, kind in _KINDS.items():
            unit = _unit(name, words[cut:])
            if not unit and (words[cut:] or name in NEED_UNITS):
                continue
            nouns = "|".join(filter(None, (kind.nouns, unit and kind.symbols)))
            around = f"({kind.qualifiers})*"
            if re.fullmatch(f"{around}({nouns}){around}", "".join(words[:cut])):
                return name, unit
    return None


def _unit(setting: str, words: Sequence[str]) -> str:
    """The setting's unit that the words spell, if any."""
    text = "".join(words)
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return next((x for x in _KINDS[setting].units.split() if "".join(_words(x)) == text), "")


def _converts(name: str, unit: str, wanted: str) -> bool:
    try:
        to_uncertain(name, f"1 {unit}", wanted)
    except InputError:
        return False
    return bool(wanted) or unit == "%"  # To pint, an angle too is a plain number.


def _resembled(words: Sequence[str], text: str) -> str:
    """The heading of the setting that a label brings to mind, with its unit if it has one."""
    alike = [name for name, hint in _HINTS.items() if re.search(hint, " ".join(words))]
    for name, kind in _KINDS.items():
        symbol = words and re.fullmatch(f"({kind.symbols})\\d?", words[0]) and kind.symbols
        pairs = map("".join, pairwise(words))
        if symbol or any(re.fullmatch(kind.nouns, each) for each in (*words, *pairs)):
            alike.append(name)
    alike += filter(None, [misspelt(split(text)[0])])
    if "pressure" in alike and (gauge := _GAUGE.search(text)):
        return f"pressure ({gauge[1]} gauge)"
    for cut in range(1, len(words)):
        for name in alike:
            if name in _KINDS and (unit := _unit(name, words[cut:])):
                return f"{name} ({unit})"
    return alike[0] + " (UNIT)" * (alike[0] not in ("set.lam", "cells")) if alike else ""
