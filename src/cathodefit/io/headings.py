"""What a column heading means: its role, its unit and whether it is negated."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from cathodefit.io.cells import is_number
from cathodefit.io.units import Scale, normalise, scale_of

_REAL = "re real zre zreal rez realz z' zr zprime"
_IMAGINARY = "im imag zim zimag imz imagz z'' zi imaginary"
_STACK = "ustack vstack estack stackvoltage voltagestack utot vtot utotal vtotal totalvoltage"
STACK_VOLTAGES = len(_STACK.split())
"""A voltage of a rank below this is named as that of the whole stack."""
_ERROR_WORDS = ("sigma", "sd", "std", "stdev", "stddev", "err", "error", "uncertainty")


def _errors_of(parts: str) -> str:
    pairs = ((word, part) for word in _ERROR_WORDS for part in parts.split())
    return " ".join(f"{word}{part} {part}{word}" for word, part in pairs)


# Names are in lower case without punctuation. Of two columns, the earlier name wins.
_NAMES = {
    "frequency": "frequency freq f zfreq frq frequenz frequence frecuencia frequenza frequencies "
    "freqs hz appliedfrequency angularfrequency omega ω",
    "z_real": f"{_REAL} z'a realpart realteil impedancer impedancereal realimpedance zrealpart "
    "realpartofz partiereelle impedance' rez' zs' z1 r resistance",
    "z_imag": f"{_IMAGINARY} z''b zimg img imgz zimaginary imaginaryz imaginarypart imagpart "
    "imaginarteil impedancei impedanceimag impedanceimaginary imaginaryimpedance impedance'' "
    "imagimpedance imaginarypartofz partieimaginaire imz'' zs'' "
    "zbis zdoubleprime zj z2 i x reactance",
    "modulus": "|z| zmod modz zmag magz zabs absz modulus magnitude zmodulus zmagnitude mod mag "
    "impedance |impedance| impedancemodulus impedancemagnitude betrag z",
    "phase": "phase phasez zphz zphase phaseangle phaseofz zangle angle theta thetaz phi argz "
    "anglez phz phaseshift impedancephase impedancephasedegrees φ θ",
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
_VAGUE = frozenset({"r", "resistance", "x"})
_ANGULAR = frozenset({"angularfrequency", "omega", "ω"})
_RANKS = {
    role: {name: rank for rank, name in enumerate(names.split())} for role, names in _NAMES.items()
}
_ALL_NAMES = frozenset(name for ranks in _RANKS.values() for name in ranks)
_DECORATION = re.compile(r"^(?:data:|[#%'`=\s])+|(?<=\D)\.\d+$", re.IGNORECASE)
_MINUS = re.compile(r"\(?(?:-|neg(?:ative)?[._ ]*|minus[_ ]*)\s*", re.IGNORECASE)
_LOGARITHM = re.compile(r"(?:log(?:10)?|lg)[\s_(]*", re.IGNORECASE)
_BOUNDARY = re.compile(r"[\s_,/(\[{]|(?<=[a-z])(?=Hz$|Ohms?$)|$")
_LONGEST = 100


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
    """Reduce a name to lower-case letters, digits, primes and bars."""
    return re.sub(r"[^\w'|]|_", "", text.lower().replace("é", "e").replace("ä", "a"))


def is_name(text: str) -> bool:
    return squeeze(normalise(text)) in _ALL_NAMES


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """Understand a heading by its whole name, never by a part of it."""
    if len(heading) > _LONGEST or is_number(heading):
        return None
    text, negated, logarithmic = _strip_marks(heading)
    readings = [
        Meaning(role, scale, unknown, negated, logarithmic, _RANKS[role][name], name in _VAGUE)
        for name, unit in _names_and_units(text)
        for role in _RANKS
        if name in _RANKS[role]
        for scale, unknown in _unit_readings(role, name, unit)
    ]
    return min(readings, key=lambda reading: bool(reading.unknown_unit), default=None)


def meaning_as(role: str, heading: str) -> Meaning:
    """Take the unit and the sign from the heading of a column that the user gave a role."""
    known = meaning_of(heading)
    if known and known.role == role and not known.unknown_unit:
        return known
    text, negated, logarithmic = _strip_marks(heading[:_LONGEST])
    endings = (text[boundary.start() :] for boundary in _BOUNDARY.finditer(text))
    scale = next(filter(None, (scale_of(role, ending) for ending in endings)), None)
    bracketed = re.search(r"[(\[/]([^(\[/]*(?:hz|ohm|Ω|%)[^(\[]*?)[)\]]?$", text, re.IGNORECASE)
    unknown = bracketed[1] if bracketed and not scale else ""
    return Meaning(role, scale, unknown, negated, logarithmic)


def is_spreadsheet_error(heading: str) -> bool:
    """Tell whether this is what Excel makes of a heading that starts with a minus."""
    return re.fullmatch(r"#\S{3,10}\?|Err:5\d\d", heading.strip(), re.IGNORECASE) is not None


def _strip_marks(heading: str) -> tuple[str, bool, bool]:
    text = normalise(heading)
    guards_minus = re.fullmatch(r"'-[^']*''", text)
    if len(text) > 2 and text[0] == text[-1] == "'" and not guards_minus:
        text = text[1:-1]
    text = _DECORATION.sub("", text)
    minus = _MINUS.match(text)
    text = text[minus.end() :] if minus else text
    logarithm = _LOGARITHM.match(text)
    text = text[logarithm.end() :] if logarithm else text
    return text, bool(minus or re.search(r"[(\[]-[zZ]", text)), bool(logarithm)


def _names_and_units(text: str) -> list[tuple[str, str]]:
    """List the ways to cut a heading into a known name and a rest, longest name first."""
    cuts = [boundary.start() for boundary in _BOUNDARY.finditer(text)]
    pairs = ((squeeze(text[:cut]), text[cut:].strip()) for cut in reversed(cuts))
    return [(name, rest) for name, rest in pairs if name in _ALL_NAMES]


def _unit_readings(role: str, name: str, unit: str) -> list[tuple[Scale | None, str]]:
    if not unit.strip("()[]-#/ "):
        implied = Scale(1 / (2 * math.pi), guessed=True) if name in _ANGULAR else None
        return [] if name in _NEED_A_UNIT else [(implied, "")]
    if scale := scale_of(role, unit):
        return [(scale, "")]
    if unit[0] in "([{/" and name not in _NEED_A_UNIT:
        return [(None, unit.strip("()[]{}/ "))]
    return []
