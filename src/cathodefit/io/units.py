"""Units as headings spell them, including the spellings that a wrong code page leaves."""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from cathodefit.spectrum import Unit

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIX_WORDS = {"milli": "m", "kilo": "k", "micro": "u"}
_LOST = r"(?:[^\x00-\x7f]|\?)"
_SQUARE_CM = rf"cm(?:2|{_LOST}{{1,2}}2?)"
_IMPEDANCE = re.compile(rf"([kmuμ]?)(?:(ohms?|ω)|{_LOST}{{1,2}}|[ow])x?({_SQUARE_CM})?")
_ELECTRICAL = {
    "current": re.compile(rf"([kmnpu]|{_LOST}*)(?:a|amps?|amperes?)"),
    "voltage": re.compile(rf"([kmnpu]|{_LOST}*)(?:v|volts?)"),
    "current_density": re.compile(rf"([kmnpu]|{_LOST}*)a(?:per)?{_SQUARE_CM}"),
}
_FACTORS = {
    "frequency": {"hz": 1.0, "hertz": 1.0, "1s": 1.0, "s1": 1.0, "khz": 1e3}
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
    """The factor to Hz, ohm, ohm cm2, radians, A, A/cm2, V or s."""

    factor: float = 1.0
    unit: Unit = "ohm"
    guessed: bool = False


Given = Mapping[str, Scale]
"""The units that the user stated, by role. They win over the file's."""


def normalise(text: str) -> str:
    """Undo UTF-8 read as Windows-1252, and spell equivalent characters one way."""
    if not text.isascii():
        with suppress(UnicodeError):
            text = text.encode("cp1252").decode("utf-8")
        text = re.sub("[\u2018\u2019\u2032\u00b4]", "'", text)
        text = re.sub("[\u201c\u201d\u2033]", "''", text)
        text = re.sub("[\u2212\u2013\u2014]", "-", unicodedata.normalize("NFKC", text))
    return text.replace('"', "''").strip()


def scale_of(role: str, text: str) -> Scale | None:
    """Read `text` as a unit for `role`; None if it is not one."""
    text = normalise(text)
    if role in IMPEDANCE_ROLES and re.search(r"/\s*cm|cm\^?[({]?-", text, re.IGNORECASE):
        return None
    written = re.sub(r"^\W*in |[-\s_.,*^/()\[\]{}$\\·\u00d7\u22c5\u2219]", "", text)
    for word, prefix in _PREFIX_WORDS.items():
        written = re.sub(word, prefix, written, flags=re.IGNORECASE)
    if role in IMPEDANCE_ROLES:
        return _impedance(written)
    if role in _ELECTRICAL:
        match = _ELECTRICAL[role].fullmatch(written.lower())
        return Scale(_PREFIXES.get(match[1], 1e-6)) if match else None
    if role == "frequency" and written in ("mHz", "MHz"):
        return Scale(1e-3 if written == "mHz" else 1e6)
    if role == "phase" and re.fullmatch(f"{_LOST}{{1,2}}", written):
        written = "deg"
    factor = _FACTORS.get(role, {}).get(written.lower())
    return None if factor is None else Scale(factor)


def _impedance(written: str) -> Scale | None:
    match = _IMPEDANCE.fullmatch(re.sub("omega", "ω", written.lower()))
    if not match:
        return None
    # A capital M means mega only where the rest of the unit has kept its letter case.
    mega = re.match("M(?:[Oo]hm|Ω)(?!CM)", written)
    factor = 1e6 if mega else _PREFIXES[match[1]]
    guessed = not match[2] or written.startswith("M")
    return Scale(factor, "ohm cm2" if match[3] else "ohm", guessed)
