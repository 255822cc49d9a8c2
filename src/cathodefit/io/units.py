"""Units as headings spell them, including the spellings that a wrong code page leaves.

`cathodefit.units` reads what people type, with pint. Headings need more lenience than pint has
(``mOhm.cm2``, ``m?``, ``OHMS``) and far fewer units, so they are read by the patterns here.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from cathodefit.io.source import decode
from cathodefit.spectrum import Unit

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_BARE_PREFIXES = _PREFIXES | {"K": 1e3, "M": 1e6, "meg": 1e6, "Meg": 1e6, "G": 1e9, "f": 1e-15}
_SPELLINGS = {"milli": "m", "kilo": "k", "micro": "u", "nano": "n", "hertz": "Hz"}
_SPELLINGS |= {"megaohm": "Mohm", "mega": "M"}  # as MOHM, a spelt-out mega would pass for milli
_RUSSIAN = {"Ом": "Ohm", "Гц": "Hz", "град": "deg", "см": "cm", "мк": "u", "м": "m", "к": "k"}
_LOST = r"(?:[^\x00-\x7f]|\?)"
"""What a wrong code page leaves of a sign such as ohm, micro, degree or a raised 2."""
_SQUARE_CM = rf"cm(?:2|{_LOST}{{1,2}}2?)"
# Two lost characters need a prefix before them, or the first of them could be a micro sign.
_IMPEDANCE = re.compile(
    rf"([gkmnuμ]?)(?:(ohms?|ω)|{_LOST}|(?<=.){_LOST}{{2}}|[ow])x?({_SQUARE_CM})?"
)
_ELECTRICAL = {
    "current": re.compile(rf"([kmnpu]|{_LOST}*)(?:a|amps?|amperes?)"),
    "voltage": re.compile(rf"([kmnpu]|{_LOST}*)(?:v|volts?)"),
    "current_density": re.compile(rf"([kmnpu]|{_LOST}*)a(?:per)?{_SQUARE_CM}"),
}
_FACTORS = {
    "frequency": {"hz": 1.0, "1s": 1.0, "s1": 1.0, "khz": 1e3, "ghz": 1e9, "uhz": 1e-6, "μhz": 1e-6}
    | dict.fromkeys(("rads", "radsec", "rads1"), 1 / (2 * math.pi)),
    "phase": dict.fromkeys(("deg", "degree", "degrees", "°", "o", "grad"), math.pi / 180)
    | dict.fromkeys(("rad", "radian", "radians"), 1.0)
    | {"mrad": 1e-3},
    "time": dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0)
    | {"ms": 1e-3, "min": 60.0, "minutes": 60.0},
}
IMPEDANCE_ROLES = ("z_real", "z_imag", "modulus", "sigma", "sigma_real", "sigma_imag")


@dataclass(frozen=True)
class Scale:
    """The factor to Hz, ohm, ohm cm2, radians, A, A/cm2, V or s.

    `unit` matters only for impedances. A `guessed` scale is the likeliest reading of a damaged or
    ambiguous unit.
    """

    factor: float = 1.0
    unit: Unit = "ohm"
    guessed: bool = False


Given = Mapping[str, Scale]
"""The units that the user stated, by role. They win over the file's."""


def normalise(text: str) -> str:
    """Undo another encoding read as Windows-1252, and spell equivalent characters one way."""
    if not text.isascii():
        with suppress(UnicodeError):
            text = decode(text.encode("cp1252"))
        text = re.sub("[\u2018\u2019\u2032\u00b4]", "'", text)
        text = re.sub("[\u201c\u201d\u2033]", "''", text)
        text = re.sub("[\u2010-\u2014\u2212]", "-", unicodedata.normalize("NFKC", text))
    return text.replace('"', "''").strip()


def scale_of(role: str, text: str) -> Scale | None:
    """Read `text` as a unit for `role`; None if it is not one."""
    text = normalise(text)
    if role in IMPEDANCE_ROLES and re.search(r"/\s*cm|cm\^?[({]?-", text, re.IGNORECASE):
        return None
    written = re.sub(r"^\W*in |[-\s_.,*^/()\[\]{}$\\·\u00d7\u22c5\u2219]", "", text)
    for word, plain in _SPELLINGS.items():
        written = re.sub(word, plain, written, flags=re.IGNORECASE)
    for word, plain in _RUSSIAN.items():
        written = written.replace(word, plain)
    if role in IMPEDANCE_ROLES:
        return _impedance(written)
    if role in _ELECTRICAL:
        match = _ELECTRICAL[role].fullmatch(written.lower())
        return Scale(_PREFIXES.get(match[1], 1e-6)) if match else None
    if role == "frequency" and written in ("mHz", "MHz"):
        return Scale(1e-3 if written == "mHz" else 1e6)
    if role == "phase" and re.fullmatch(f"(?i:deg(?:rees?)?)?(?:'|{_LOST}{{1,2}})", written):
        written = "deg"
    factor = _FACTORS.get(role, {}).get(written.lower())
    return None if factor is None else Scale(factor)


def prefix_of(suffix: str) -> float:
    """Return the factor of an SI prefix that stands alone after a number, or else 0."""
    return _BARE_PREFIXES.get(normalise(suffix), 0.0)


def own_scale(role: str, suffix: str) -> Scale | None:
    """Read the unit after a number. Here a lost sign may be a prefix, so it is never guessed."""
    text = normalise(suffix)
    scale = None if prefix_of(text) else scale_of(role, text)
    if scale and role in IMPEDANCE_ROLES:
        return scale if not scale.guessed or scale.factor == 1e6 or text[0] in "kmuμ" else None
    return None if re.match(f"(?![μ°\u0400-\u04ff]){_LOST}|'", text) else scale


@lru_cache(maxsize=4096)
def is_suffix(text: str) -> bool:
    """Tell whether this is an SI prefix, or the unit of any column."""
    roles = ("z_real", *_ELECTRICAL, *_FACTORS)
    known = text[0].isalpha() or text[0] == "°"
    return known and bool(prefix_of(text) or any(own_scale(role, text) for role in roles))


def _impedance(written: str) -> Scale | None:
    match = _IMPEDANCE.fullmatch(re.sub("omega", "ω", written.lower()))
    if not match:
        return None
    # A capital M means mega only where the rest of the unit has kept its letter case.
    mega = re.match("M(?:[Oo]hm|Ω)(?!CM)", written)
    factor = 1e6 if mega else 1e9 if match[1] == "g" else _PREFIXES[match[1]]
    guessed = not match[2] or written.startswith("M")
    return Scale(factor, "ohm cm2" if match[3] else "ohm", guessed)
