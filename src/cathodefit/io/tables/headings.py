"""The one parser of headings: the quantity that a heading names, its unit, and its sign.

A heading is cut in every possible way into a name and a rest (`cuts`). The name must be one word
for a quantity among words that add nothing, in any order: `impedance Re`, `Real part of Z`,
`Cell temp`. Any other word, as in `Z real fit` or `Anode RH`, rules the column out. The rest must
be a unit of that quantity, as `cathodefit.unit_names` reads it.

`meaning_of` does this for spectra and polarization curves, with the names in `roles`.
`condition_of` does it for a test stand's log and a batch's table, with the names in
`cathodefit.conditions`.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from cathodefit.conditions import CONDITIONS, HEADINGS, LOGGED_COLUMNS
from cathodefit.io.source import normalise
from cathodefit.io.tables.fields import is_number
from cathodefit.io.tables.roles import (
    ANGULAR,
    GRAMMAR,
    LAST_RESORT,
    NEED_A_UNIT,
    RANKS,
    VAGUE,
    scale_of,
)
from cathodefit.unit_names import (
    BATCH,
    LOG,
    Place,
    Scale,
    unit_name,
    units_of,
)

_NEGATION = re.compile("neg(?:ative|ated)?|minus")
_INNER_MINUS = re.compile(r"[(\[\s_]-(?:z|im|ph)", re.IGNORECASE)
_DECORATION = re.compile(r"^(?:data:|[#%'`=\s])+|(?<=\D)\.\d+$", re.IGNORECASE)
_MINUS = re.compile(r"\(?(?:-1\s*\*|-|neg(?:ative|ated)?[._ ]*|minus[_ ]*)\s*", re.IGNORECASE)
_LOGARITHM = re.compile(r"(?:log(?:10)?|lg)[\s_(]*", re.IGNORECASE)
_BOUNDARY = re.compile(r"(?=[\s_,/(\[{°])|(?<=[a-z])(?=Hz$|Ohms?$)")
"""Where a unit may start in the heading of a spectrum or a curve."""
_LONGEST = 100
_LONGEST_LOGGED = 60
_UNLISTED = 1000
"""The rank of a name that fits the grammar but is not listed."""


@dataclass(frozen=True)
class Meaning:
    """A heading understood. `scale` is None if the unit is missing or is not known.

    Attributes
    ----------
    unknown_unit
        What stands where the unit should be, if that is no known unit.
    negated, logarithmic
        Whether the column holds minus the quantity, or its logarithm to base 10.
    rank
        Of two columns for one role, that of the lower rank has the likelier name.
    vague
        Whether the name, such as R, is also used for other things.
    """

    role: str
    scale: Scale | None = None
    unknown_unit: str = ""
    negated: bool = False
    logarithmic: bool = False
    rank: int = 0
    vague: bool = False


class _Names(NamedTuple):
    """How a condition is headed in one place. The fields are those of `conditions.Heading`."""

    nouns: str
    symbols: str
    qualifiers: str
    units: Sequence[str]
    needs_unit: bool


def _logged_names(key: str) -> _Names:
    """A logged condition needs its unit, unless it is a pure number such as the stoichiometry."""
    column = LOGGED_COLUMNS[key]
    units = list(units_of(CONDITIONS[key].unit, LOG)) if key in CONDITIONS else []
    return _Names(column.nouns, "", column.qualifiers, units, needs_unit=bool(units))


_CONDITION_NAMES = {
    LOG: {key: _logged_names(key) for key in LOGGED_COLUMNS},
    BATCH: {
        key: _Names(x.nouns, x.symbols, x.qualifiers, x.units.split(), CONDITIONS[key].needs_unit)
        for key, x in HEADINGS.items()
    },
}


def cuts(pieces: Sequence[str]) -> list[tuple[str, str]]:
    """Cut a heading after each of its `pieces` into a name and a rest, shortest name first."""
    return [("".join(pieces[:cut]), "".join(pieces[cut:])) for cut in range(1, len(pieces) + 1)]


def words_of(heading: str) -> list[str]:
    """The words without case or punctuation, so that `T_cell/°C` and `TCell (C)` are alike."""
    text = unicodedata.normalize("NFKC", heading).replace("μ", "u")
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def condition_of(pieces: Sequence[str], place: Place) -> tuple[str, str] | None:
    """The key of the condition that a heading names, and the name of its unit if it has one.

    `pieces` are the heading's words in lower case, or its letters if a unit may start anywhere.
    """
    for name, rest in cuts(pieces):
        for key, names in _CONDITION_NAMES[place].items():
            if not _is_named(name, f"{names.nouns}|{names.symbols}", names.qualifiers):
                continue
            if unit := unit_name(rest, names.units, place):
                return key, unit
            if not rest and not names.needs_unit and _is_named(name, names.nouns, names.qualifiers):
                return key, ""
    return None


def letters_of(heading: str) -> str:
    """Without case, punctuation or a damaged degree sign, so that `T_cell/°C` is `tcellc`."""
    text = normalise(heading).lower()
    return re.sub(r"[\W_](?<!%)|[º°â]", "", text) if len(text) <= _LONGEST_LOGGED else ""


def _is_named(name: str, nouns: str, qualifiers: str) -> bool:
    """Tell whether `name` is a noun with any qualifiers around it. Both are given as patterns."""
    around = f"(?:{qualifiers})*"
    return re.fullmatch(f"{around}(?:{nouns.strip('|')}){around}", name) is not None


def _squeeze(text: str) -> str:
    """Reduce a name to lower-case letters, digits, primes, bars and what may be a unit."""
    unaccented = text.lower().translate(str.maketrans("éäó", "eao"))
    return re.sub(r"[^\w'|%?\x80-\uffff]|_", "", unaccented)


def is_name(text: str) -> bool:
    """Tell whether this is the name of some quantity, without a unit."""
    return bool(_roles_of(_squeeze(normalise(text))))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """Understand a heading by its whole name, never by a part of it."""
    if len(heading) > _LONGEST or is_number(heading) or heading.startswith("pH"):
        return None
    text, negated, logarithmic = _strip_marks(heading)
    readings = [
        Meaning(role, scale, unknown, negated or minus, logarithmic, rank, name in VAGUE)
        for name, unit in _names_and_rests(text)
        for role, rank, minus in _roles_of(name)
        for scale, unknown in _unit_readings(role, name, unit)
        if scale or rank < LAST_RESORT
    ]
    return min(readings, key=lambda reading: bool(reading.unknown_unit), default=None)


def meaning_as(role: str, heading: str) -> Meaning:
    """Read only the unit and the sign from a heading, because the user has stated its `role`."""
    known = meaning_of(heading)
    if known and known.role == role and not known.unknown_unit:
        return known
    text, negated, logarithmic = _strip_marks(heading[:_LONGEST])
    negated = negated or bool(known and known.negated)
    endings = (rest for _, rest in cuts(_BOUNDARY.split(text)))
    scale = next(filter(None, (scale_of(role, ending) for ending in endings)), None)
    bracketed = re.search(r"[(\[/]([^(\[/]*(?:hz|ohm|Ω|%)[^(\[]*?)[)\]]?$", text, re.IGNORECASE)
    unknown = bracketed[1] if bracketed and not scale else ""
    return Meaning(role, scale, unknown, negated, logarithmic)


def is_spreadsheet_error(heading: str) -> bool:
    """Tell whether this is what Excel makes of a heading that starts with a minus."""
    return re.fullmatch(r"#\S{3,10}\?|Err:5\d\d", heading.strip(), re.IGNORECASE) is not None


def _strip_marks(heading: str) -> tuple[str, bool, bool]:
    """Return the bare heading, whether it is negated, and whether it is a logarithm."""
    text = normalise(heading)
    guards_minus = re.fullmatch(r"'-[^']*''", text)
    if len(text) > 2 and text[0] == text[-1] == "'" and not guards_minus:
        text = text[1:-1]
    text = _DECORATION.sub("", text)
    minus = _MINUS.match(text)
    text = text[minus.end() :] if minus else text
    logarithm = _LOGARITHM.match(text)
    text = text[logarithm.end() :] if logarithm else text
    return text, bool(minus or _INNER_MINUS.search(text)), bool(logarithm)


def _roles_of(name: str) -> list[tuple[str, int, bool]]:
    """List the roles that a name can stand for, each with its rank and whether it is negated."""
    if listed := [(role, ranks[name], False) for role, ranks in RANKS.items() if name in ranks]:
        return listed
    rest, minuses = _NEGATION.subn("", name)
    if minuses and (rest in RANKS["z_imag"] or rest == "zdash"):  # PSTrace writes Zdashneg
        return [("z_imag", _UNLISTED, True)]
    roles = [role for role, grammar in GRAMMAR.items() if _is_named(rest, *grammar)]
    # "Impedance" is the modulus only where no other word says which part is meant.
    roles = [role for role in roles if role != "modulus"] or roles
    return [(role, _UNLISTED, minuses > 0) for role in roles]


def _names_and_rests(text: str) -> list[tuple[str, str]]:
    """The `cuts` of a heading of a spectrum or a curve, longest name first."""
    return [(_squeeze(name), rest.strip()) for name, rest in reversed(cuts(_BOUNDARY.split(text)))]


def _unit_readings(role: str, name: str, unit: str) -> list[tuple[Scale | None, str]]:
    """Read the rest of a heading as a scale or an unknown unit; if neither, give no reading."""
    if not unit.strip("()[]-#/ "):
        implied = Scale(1 / (2 * math.pi), guessed=True) if name in ANGULAR else None
        return [] if name in NEED_A_UNIT else [(implied, "")]
    if scale := scale_of(role, unit):
        return [(scale, "")]
    if unit[0] in "([{/" and name not in NEED_A_UNIT:
        return [(None, unit.strip("()[]{}/ "))]
    return []
