"""The roles that a column of a spectrum or a curve can play, each with its names and its unit."""

import re
from collections.abc import Mapping
from functools import lru_cache

from cathodefit.io.source import normalise
from cathodefit.unit_names import (
    LOST,
    PREFIXES,
    Scale,
    sweep_unit,
)

CARTESIAN = ("z_real", "z_imag")
POLAR = ("modulus", "phase")
SIGMAS = ("sigma", "sigma_real", "sigma_imag")
DC_VALUES = ("current", "voltage", "time")
LOADS = ("current", "current_density")
CURVE_ROLES = ("voltage", *LOADS)
ROLES = ("frequency", *CARTESIAN, *POLAR, *SIGMAS, *DC_VALUES, "current_density")
IMPEDANCE_ROLES = (*CARTESIAN, "modulus", *SIGMAS)
BASE_UNITS = {
    "frequency": "Hz",
    "current": "A",
    "current_density": "A/cm2",
    "voltage": "V",
    "time": "s",
}
"""The units of the roles whose unit the user can state after the column, as in ``1@kHz``."""
_UNITS = BASE_UNITS | dict.fromkeys(IMPEDANCE_ROLES, "ohm") | {"phase": "rad"}
_BARE_PREFIXES = PREFIXES | {"K": 1e3, "M": 1e6, "meg": 1e6, "Meg": 1e6, "G": 1e9, "f": 1e-15}

Given = Mapping[str, Scale]
"""The units that the user stated, by role. They win over the file's."""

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
NEED_A_UNIT = frozenset({"i", "e", "u", "v", "t", "j", "z1", "z2"})
"""Names that count only with a unit."""
VAGUE = frozenset({"r", "resistance", "rs", "x", "xs", "ph"})
"""Names that are also used for other things."""
ANGULAR = frozenset({"angularfrequency", "omega", "ω"})
"""Names of a frequency that is in rad/s unless its heading has a unit."""
_MEAN_CURRENT = "averagecurrent avgcurrent meancurrent currentavg iavg"
_RARER_NAMES = {
    "current": f"im we1current strom stromstarke courant load {_MEAN_CURRENT}",
    "current_density": "stromdichte densitedecourant cellcurrentdensity measuredcurrentdensity "
    f"averagecurrentdensity meancurrentdensity cd im load loadcurrent cellcurrent {_MEAN_CURRENT}",
    "voltage": "eweece we1potential dcworkingelectrode workingelectrode spannung zellspannung "
    "tension cellpotential",
}
LAST_RESORT = 2000
"""The rank of the rarer names. They need a unit, and count if no column has a usual name."""
RANKS = {
    role: {name: rank for rank, name in enumerate(names.split())}
    | dict.fromkeys(_RARER_NAMES.get(role, "").split(), LAST_RESORT)
    for role, names in _NAMES.items()
}
# Any other name is one word for the quantity among words that add nothing, in any order.
# A word that does add something, such as "fit", "error" or "AC" before "current", rules it out.
_NOTHING = "measured|meas|exp|experimental|raw|data|value|of|the"
_OF_Z = (
    f"{_NOTHING}|z|impedance|impedanz|impedancia|impedenza|imp|complex|eis|"
    "part|partie|parte|teil|anteil|component|de|der|la"
)
GRAMMAR = {
    "frequency": ("frequency|frequenz|freq", f"{_NOTHING}|z|eis|ac|test|signal|applied|set"),
    "z_real": ("re|real|reale|reel|reelle|z'|impedance'|(?:z|impedance)(?:dash|prime)", _OF_Z),
    "z_imag": (
        "im|img|imag|imagin(?:ary|ar|aire|aria)|immaginaria|z''|impedance''|"
        "(?:z|impedance)(?:(?:double|dbl|2)(?:dash|prime)|dashdash|primeprime)",
        _OF_Z,
    ),
    "modulus": (
        r"mod|modul[eo]?|modulus|mag|magnitude|abs|absolute|betrag|\|z\||impedan(?:ce|z|cia)",
        _OF_Z,
    ),
    "phase": (
        "phase|phz|fase|angle|theta|phi|arg|argument|phasenwinkel|φ|θ",
        f"{_OF_Z}|phase|angle|shift",
    ),
    "current": ("current|curr|cur|dci|idc", f"{_NOTHING}|dc|bias"),
    "voltage": ("voltage|volt|potential|pot|dc[euv]|[euv]dc", f"{_NOTHING}|dc|bias"),
}
"""For each role, the patterns of its nouns and of the words that may stand around them."""


@lru_cache(maxsize=4096)
def scale_of(role: str, text: str) -> Scale | None:
    """Read `text` as a unit for `role`; None if it is not one."""
    text = re.sub(r"(?<=V) vs\.? Ref\.?", "", normalise(text), flags=re.IGNORECASE)  # Gamry's volt
    return sweep_unit(text, _UNITS[role]) if role in _UNITS else None


def prefix_of(suffix: str) -> float:
    """Return the factor of an SI prefix that stands alone after a number, or else 0."""
    return _BARE_PREFIXES.get(normalise(suffix), 0.0)


def own_scale(role: str, suffix: str) -> Scale | None:
    """Read the unit after a number. A damaged one is refused, since it may have been a prefix."""
    text = normalise(suffix)
    scale = None if prefix_of(text) else scale_of(role, text)
    if scale and role in IMPEDANCE_ROLES:
        return scale if not scale.guessed or scale.factor == 1e6 or text[0] in "kmuμ" else None
    return None if re.match(f"(?![μ°\u0400-\u04ff]){LOST}|'", text) else scale


@lru_cache(maxsize=4096)
def is_suffix(text: str) -> bool:
    """Tell whether this is an SI prefix, or the unit of any column."""
    known = text[0].isalpha() or text[0] == "°"
    return known and bool(prefix_of(text) or any(own_scale(role, text) for role in _UNITS))
