"""What a column heading means: its role, its unit and whether it is negated.

A heading is one word for the quantity among words that add nothing, in any order: `impedance Re`,
`Real part of Z`, `Z_neg_imag`, `DCcurr`. Any other word, as in `Z real fit`, rules the column out.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from cathodefit.io.tables.fields import is_number
from cathodefit.io.units import Scale, normalise, scale_of

_REAL = "re real zre zreal rez realz z' zr zprime"
_IMAGINARY = "im imag zim zimag imz imagz z'' zi imaginary"
_STACK = "ustack vstack estack stackvoltage voltagestack utot vtot utotal vtotal totalvoltage"
STACK_VOLTAGES = len(_STACK.split())
"""A voltage of a rank below this is named as that of the whole stack."""
_ERROR_WORDS = ("sigma", "sd", "std", "stdev", "stddev", "err", "error", "uncertainty")


def _errors_of(parts: str) -> str:
    """List names such as "sdre" and "reerr" for the standard deviation of each of `parts`."""
    pairs = ((word, part) for word in _ERROR_WORDS for part in parts.split())
    return " ".join(f"{word}{part} {part}{word}" for word, part in pairs)


# Names are in lower case without punctuation. Of two columns, the earlier name wins.
_NAMES = {
    "frequency": "frequency freq f zfreq frq frequenz frequence frecuencia frequenza frequencies "
    "freqs hz appliedfrequency angularfrequency omega ω",
    "z_real": f"{_REAL} z'a realpart realteil impedancer impedancereal realimpedance zrealpart "
    "realpartofz partiereelle impedance' rez' zs' z1 r resistance rs",
    "z_imag": f"{_IMAGINARY} z''b zimg img imgz zimaginary imaginaryz imaginarypart imagpart "
    "imaginarteil impedancei impedanceimag impedanceimaginary imaginaryimpedance impedance'' "
    "imagimpedance imaginarypartofz partieimaginaire imz'' zs'' "
    "zbis zdoubleprime zj z2 i x reactance xs",
    "modulus": "|z| zmod modz zmag magz zabs absz modulus magnitude zmodulus zmagnitude mod mag "
    "impedance |impedance| impedancemodulus impedancemagnitude betrag z",
    "phase": "phase phasez zphz zphase phaseangle phaseofz zangle angle theta thetaz phi argz "
    "anglez phz phaseshift impedancephase impedancephasedegrees φ θ ph",
    "sigma": f"sigma sd std stdev stddev uncertainty standarddeviation \u03c3 {_errors_of('z')}",
    "sigma_real": _errors_of(_REAL),
    "sigma_imag": _errors_of(_IMAGINARY),
    "current": "idc dccurrent currentdc istack stackcurrent current i cellcurrent loadcurrent",
    "current_density": "currentdensity j i current",
    "voltage": f"{_STACK} vdc edc udc dcvoltage "
    "voltage potential cellvoltage ecell ucell vcell ewe e u v vf",
    "time": "time elapsedtime t zeit",
    # EC-Lab's "z cycle" and "cycle number" are left out: they can change in mid-sweep.
    "sweep": "sweep cycle spectrum scan sweepnumber stepnumber",
}
_NEED_A_UNIT = frozenset({"i", "e", "u", "v", "t", "j", "z1", "z2"})
_VAGUE = frozenset({"r", "resistance", "rs", "x", "xs", "ph"})
_ANGULAR = frozenset({"angularfrequency", "omega", "ω"})
_RANKS = {
    role: {name: rank for rank, name in enumerate(names.split())} for role, names in _NAMES.items()
}
# Any other name is one word for the quantity among words that add nothing, in any order.
# A word that does add something, such as "fit", "error" or "AC" before "current", rules it out.
_NOTHING = "measured|meas|exp|experimental|raw|data|value|of|the"
_OF_Z = (
    f"{_NOTHING}|z|impedance|impedanz|impedancia|impedenza|imp|complex|eis|"
    "part|partie|parte|teil|anteil|component|de|der|la"
)
_GRAMMAR = {
    role: re.compile(f"(?:{others})*(?:{words})(?:{others})*")
    for role, words, others in (
        ("frequency", "frequency|frequenz|freq", f"{_NOTHING}|z|eis|ac|test|signal|applied|set"),
        ("z_real", "re|real|reale|reel|reelle|z'|impedance'|(?:z|impedance)(?:dash|prime)", _OF_Z),
        ("z_imag", "im|img|imag|imagin(?:ary|ar|aire|aria)|immaginaria|z''|impedance''|"
         "(?:z|impedance)(?:(?:double|dbl|2)(?:dash|prime)|dashdash|primeprime)", _OF_Z),
        ("modulus", r"mod|modul[eo]?|modulus|mag|magnitude|abs|absolute|betrag|\|z\||"
         "impedan(?:ce|z|cia)", _OF_Z),
        ("phase", "phase|phz|fase|angle|theta|phi|arg|argument|phasenwinkel|φ|θ",
         f"{_OF_Z}|phase|angle|shift"),
        ("current", "current|curr|cur|dci|idc", f"{_NOTHING}|dc|bias"),
        ("voltage", "voltage|volt|potential|pot|dc[euv]|[euv]dc", f"{_NOTHING}|dc|bias"),
    )
}  # fmt: skip
_NEGATION = re.compile("neg(?:ative|ated)?|minus")
_INNER_MINUS = re.compile(r"[(\[\s_]-(?:z|im|ph)", re.IGNORECASE)
_DECORATION = re.compile(r"^(?:data:|[#%'`=\s])+|(?<=\D)\.\d+$", re.IGNORECASE)
_MINUS = re.compile(r"\(?(?:-1\s*\*|-|neg(?:ative|ated)?[._ ]*|minus[_ ]*)\s*", re.IGNORECASE)
_LOGARITHM = re.compile(r"(?:log(?:10)?|lg)[\s_(]*", re.IGNORECASE)
_BOUNDARY = re.compile(r"[\s_,/(\[{°]|(?<=[a-z])(?=Hz$|Ohms?$)|$")
_LONGEST = 100
_UNLISTED = 1000


@dataclass(frozen=True)
class Meaning:
    """A heading understood. `scale` is None if the unit is missing or is not known.

    A `vague` name, such as R, is also used for other things. A low `rank` is a likelier name.
    """

    role: str
    scale: Scale | None = None
    unknown_unit: str = ""
    negated: bool = False
    logarithmic: bool = False
    rank: int = 0
    vague: bool = False


def squeeze(text: str) -> str:
    """Reduce a name to lower-case letters, digits, primes, bars and what may be a unit."""
    unaccented = text.lower().translate(str.maketrans("éäó", "eao"))
    return re.sub(r"[^\w'|%?\x80-\uffff]|_", "", unaccented)


def is_name(text: str) -> bool:
    """Tell whether this is the name of some quantity, without a unit."""
    return bool(_roles_of(squeeze(normalise(text))))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """Understand a heading by its whole name, never by a part of it."""
    if len(heading) > _LONGEST or is_number(heading) or heading.startswith("pH"):
        return None
    text, negated, logarithmic = _strip_marks(heading)
    readings = [
        Meaning(role, scale, unknown, negated or minus, logarithmic, rank, name in _VAGUE)
        for name, unit in _names_and_units(text)
        for role, rank, minus in _roles_of(name)
        for scale, unknown in _unit_readings(role, name, unit)
    ]
    return min(readings, key=lambda reading: bool(reading.unknown_unit), default=None)


def meaning_as(role: str, heading: str) -> Meaning:
    """Take the unit and the sign from the heading of a column that the user gave a role."""
    known = meaning_of(heading)
    if known and known.role == role and not known.unknown_unit:
        return known
    text, negated, logarithmic = _strip_marks(heading[:_LONGEST])
    negated = negated or bool(known and known.negated)
    endings = (text[boundary.start() :] for boundary in _BOUNDARY.finditer(text))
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
    if listed := [(role, ranks[name], False) for role, ranks in _RANKS.items() if name in ranks]:
        return listed
    rest, minuses = _NEGATION.subn("", name)
    if minuses and (rest in _RANKS["z_imag"] or rest == "zdash"):  # PSTrace writes Zdashneg
        return [("z_imag", _UNLISTED, True)]
    roles = [role for role, form in _GRAMMAR.items() if form.fullmatch(rest)]
    # "Impedance" is the modulus only where no other word says which part is meant.
    roles = [role for role in roles if role != "modulus"] or roles
    return [(role, _UNLISTED, minuses > 0) for role in roles]


def _names_and_units(text: str) -> list[tuple[str, str]]:
    """List the ways to cut a heading into a known name and a rest, longest name first."""
    cuts = [boundary.start() for boundary in _BOUNDARY.finditer(text)]
    pairs = ((squeeze(text[:cut]), text[cut:].strip()) for cut in reversed(cuts))
    return [(name, rest) for name, rest in pairs if _roles_of(name)]


def _unit_readings(role: str, name: str, unit: str) -> list[tuple[Scale | None, str]]:
    """Read the rest of a heading as a scale or an unknown unit; if neither, give no reading."""
    if not unit.strip("()[]-#/ "):
        implied = Scale(1 / (2 * math.pi), guessed=True) if name in _ANGULAR else None
        return [] if name in _NEED_A_UNIT else [(implied, "")]
    if scale := scale_of(role, unit):
        return [(scale, "")]
    if unit[0] in "([{/" and name not in _NEED_A_UNIT:
        return [(None, unit.strip("()[]{}/ "))]
    return []
