"""The one table of units and of their spellings: which unit does a piece of text name?

People type units after values, and instruments write them in headings. Both are read in two steps:
`_SPELLINGS` rewrites the text, in lower case, to a unit's plain name, and `_TABLE` gives the size
of that unit. Each row of either says in which places it holds, since `l/min` is a standard litre
a minute in a test stand's log, but need not be one elsewhere. To read a unit or a spelling in
another place, add that place to its row.

A typed unit that is not found here is left to pint: see `cathodefit.units`. Where pint cannot read
it either, `ordinary_unit` tells which unit of the wanted quantity it loosely spells.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Flag, auto
from functools import cache
from typing import Literal

from cathodefit.constants import ATMOSPHERE, ZERO_CELSIUS

Unit = Literal["ohm", "ohm cm2"]


class Place(Flag):
    """Where a unit is written."""

    TYPED = auto()
    """After a value, as in `80degC`."""
    SWEEP = auto()
    """In the columns of a spectrum or a polarization curve."""
    LOG = auto()
    """In the heading of a condition that a test stand logs."""
    BATCH = auto()
    """In a batch's table or pattern. Each condition's `Heading` lists the units allowed there."""


TYPED, SWEEP, LOG, BATCH = Place


@dataclass(frozen=True)
class Scale:
    """A unit's size: a number in it, times `factor` and plus `offset`, is in the base unit.

    Attributes
    ----------
    unit
        For an impedance, which of its two base units that is.
    guessed
        Whether this is only the likeliest reading of a damaged or ambiguous unit.
    """

    factor: float = 1.0
    unit: Unit = "ohm"
    guessed: bool = False
    offset: float = 0.0


PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
PASCALS = {"Pa": 1.0, "hPa": 1e2, "mbar": 1e2, "kPa": 1e3, "bar": 1e5, "psi": 6894.757}
LITRES_PER_MOLE = 22.41396954
"""Of an ideal gas at 0 degC and 1 atm, which is how mass flow controllers count litres."""
_SLPM = 1 / (60 * LITRES_PER_MOLE)
_CURRENT_DENSITIES = {
    f"{prefix}A/{area}": size / square_cm
    for area, square_cm in {"cm2": 1.0, "mm2": 1e-2, "dm2": 1e2, "m2": 1e4}.items()
    for prefix, size in PREFIXES.items()
}
_TABLE: tuple[tuple[str, Place, dict[str, float], float], ...] = (
    # The base unit, the places, each unit's factor, and their offset.
    ("Hz", SWEEP | TYPED, {"Hz": 1.0, "kHz": 1e3}, 0),  # not mhz, which may be mHz or MHz
    ("Hz", SWEEP, {"GHz": 1e9, "uHz": 1e-6, "1/s": 1.0, "rad/s": 1 / (2 * math.pi)}, 0),
    ("rad", SWEEP, {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180}, 0),
    ("s", SWEEP, {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}, 0),
    ("A", SWEEP, {f"{prefix}A": size for prefix, size in PREFIXES.items()}, 0),
    ("V", SWEEP, {f"{prefix}V": size for prefix, size in PREFIXES.items()}, 0),
    ("A/cm2", SWEEP, _CURRENT_DENSITIES, 0),
    ("K", LOG, {"K": 1.0}, 0),
    ("K", LOG | TYPED, {"degC": 1.0}, ZERO_CELSIUS),
    ("K", TYPED, {"degF": 5 / 9}, ZERO_CELSIUS - 32 * 5 / 9),
    ("Pa", LOG, PASCALS, 0),
    ("Pa", LOG, {f"{name} abs": size for name, size in PASCALS.items()}, 0),
    ("Pa", LOG, {f"{name} gauge": size for name, size in PASCALS.items()}, ATMOSPHERE),
    ("", LOG | TYPED, {"%": 0.01}, 0),
    ("", LOG, {"fraction": 1.0}, 0),
    ("mol/s", LOG, {"mol/s": 1.0, "slpm": _SLPM, "sccm": _SLPM / 1000}, 0),
)

LOST = r"(?:[^\x00-\x7f]|\?)"
"""What a wrong code page leaves of a sign such as ohm, micro, degree or a raised 2."""
_SQUARED = rf"(?:2|{LOST}{{1,2}}2?)"
_SPELLINGS = (
    # The places, a pattern and its replacement, in the order in which they are applied.
    # A heading has lost its spaces and punctuation by then.
    (BATCH, r"^in", ""),
    (SWEEP, r"^s1$", "1s"),
    (SWEEP, r"^rads(ec|1)$", "rads"),
    (SWEEP, r"^radians?$", "rad"),
    (SWEEP, rf"^(degrees?|o|grad)$|^(deg(rees?)?)?('|{LOST}{{1,2}})$", "deg"),
    (SWEEP, r"^sec(ond)?s?$", "s"),
    (SWEEP, r"^minutes$", "min"),
    (SWEEP, r"^(hr|hours?)$", "h"),
    (SWEEP, rf"^μ(?=hz)|^{LOST}+(?=[av])", "u"),
    (SWEEP, r"amp(ere)?s?$", "a"),
    (SWEEP, r"volts?$", "v"),
    (SWEEP, rf"(?:per)?([cdm]?m){_SQUARED}$", r"\g<1>2"),
    (BATCH, r"^(amp(ere)?s?|adc)$", "a"),
    (BATCH, r"^(volts?|vdc)$", "v"),
    (TYPED, r"^(°|º|deg(rees?)?)? ?c$|^℃$", "degc"),
    (TYPED, r"^(°|º|deg(rees?)?)? ?f$|^℉$", "degf"),
    (BATCH, r"^(o|deg(rees?)?)?(?=(c|celsius|f|fahrenheit)$)(.).*", r"deg\4"),
    (LOG, r"^(o?c|celsius)$", "degc"),
    (LOG | BATCH, r"^kelvin$", "k"),
    (BATCH, r"^degk$", "k"),
    (LOG | TYPED, r"^% ?rh$", "%"),
    (LOG, r"^(pct|percent)$", "%"),
    (BATCH, r"^(vol|mol|rh)?(%|pct|percent)(rh|vol)?$|^rh$", "%"),
    (LOG, r"^(abs|gauge)(?:(?<=abs)olute)?(.+)", r"\2\1"),
    (LOG, r"(bar|pa|psi)(a|absolute)$", r"\1abs"),
    (LOG, r"(bar|pa|psi)g$", r"\1gauge"),
    (BATCH, r"(bar|pa|atm|psi)(a|abs|absolute)$", r"\1"),
    (LOG, r"^(nlpm|slm|[sn]?l/?min)$", "slpm"),
    (LOG, r"^(nccm|[sn]?ml/?min)$", "sccm"),
    (BATCH, r"per(?=cm|m2|min)|(?<=g)pt", ""),
)
GAUGE = re.compile(
    r"(m?bar|psi|[hkm]?pa|atm)[ _,(\[-]*(?:gauge|g|ü|rel)(?![^\W\d_])[)\]]?", re.IGNORECASE
)
"""The unit of a gauge pressure. Group 1 is its plain unit."""
VOLUME_FLOW = re.compile(r"(?<![a-z])(?:(?:m?l|ccm?|cm\^?3)(?:\W*| per )(?:min|h)|m?lpm|ccm)", re.I)
"""The unit of a flow that does not say at which temperature and pressure it is counted."""

_ORDINARY = {
    # No two units of one quantity differ only in case: MPa and mbar are possible, mPa and Mbar not.
    "V": "V mV V/dec mV/dec",
    "A": "A mA uA kA",
    "A/cm2": "A/cm2 mA/cm2 uA/cm2 A/m2 kA/m2 mA/mm2",
    "A/cm3": "A/cm3 mA/cm3 uA/cm3 A/m3",
    "K": "K degC degF",
    "Pa": "Pa hPa kPa MPa bar mbar atm psi torr mmHg",
    "mol/s": "mol/s mmol/s mol/min mmol/min Nl/min Nml/min Nl/h",
    "mol/cm3": "mol/cm3 mol/m3 mol/l mmol/l",
    "cm": "m cm mm um nm mil",
    "cm2": "m2 dm2 cm2 mm2",
    "cm2/s": "m2/s cm2/s mm2/s",
    "ohm cm2": "ohm*cm2 mohm*cm2 uohm*cm2 ohm*m2",
    "F/cm2": "F/cm2 mF/cm2 uF/cm2 F/m2",
    "F/cm3": "F/cm3 mF/cm3 F/m3",
    "H cm2": "H*cm2 mH*cm2 uH*cm2 nH*cm2",
    "S/cm": "S/cm mS/cm S/m",
    "s/cm": "s/cm s/m",
    "mg/cm2": "mg/cm2 ug/cm2 g/m2",
    "": "%",
}
"""For each documented unit, those in which labs give such a quantity, as pint spells them."""
_LOOSE_SPELLINGS = (
    # As `_SPELLINGS`, for a typed unit in lower case.
    (r"[µμ]|micro(?!n)", "u"),
    (r"milli", "m"),
    (r"kilo", "k"),
    (r"ω|ohms", "ohm"),
    (r"\bper\b", "/"),
    (r"[\s*·._^()\[\]]|-(?!\d)", ""),
    (r"([cm]?m|min|s|h|dec)-(?:1|(\d))$", r"/\1\2"),
    (r"decade$", "dec"),
    (r"^([mku]?)(?:(v)(?:olts?|dc)|(a)(?:mps?|mperes?|dc))", r"\1\2\3"),
    (r"^(?:[o°º]|deg(?:rees?)?)?(?=(?:c|celsius|f|fahrenheit)$)(.).*", r"deg\1"),
    (r"^([o°º]|deg(rees?)?)?k(elvin)?$", "k"),
    (r"(bar|pa|psi|atm)(a|abs|absolute)$", r"\1"),
    (r"^microns?$", "um"),
    (r"^s?qcm$", "cm2"),
    (r"(?<=g)pt", ""),
    (r"^(vol|mol|rh)?(%|pct|percent)(rh|vol)?$|^rh$", "%"),
    (r"^[sn]?((ccm?|cm3)/min|ccm)$", "ml/min"),
    (r"^[sn]?(m?l)n?(?:pm|/min)$", r"n\1/min"),
    (r"^[sn]?ln?/h$", "nl/h"),
)

_WORDS = {"milli": "m", "kilo": "k", "micro": "u", "nano": "n", "hertz": "Hz"}
_WORDS |= {"megaohm": "Mohm", "mega": "M"}  # as MOHM, a spelt-out mega would pass for milli
_RUSSIAN = {"Ом": "Ohm", "Гц": "Hz", "град": "deg", "см": "cm", "мк": "u", "м": "m", "к": "k"}
# Two lost characters need a prefix before them, or the first of them could be a micro sign.
_IMPEDANCE = re.compile(rf"([gkmnuμ]?)(?:(ohms?|ω)|{LOST}|(?<=.){LOST}{{2}}|[ow])x?(cm{_SQUARED})?")


@cache
def units_of(base: str | None, place: Place) -> dict[str, Scale]:
    """The units that `place` has for a quantity in `base`, by name. With None, all of its units."""
    return {
        name: Scale(factor, offset=offset)
        for own_base, places, factors, offset in _TABLE
        for name, factor in factors.items()
        if place in places and base in (None, own_base)
    }


def unit_name(text: str, among: Iterable[str], place: Place) -> str:
    """The name, `among` those given, of the unit that `text` spells; empty if there is none."""
    text = text.lower()
    for places, pattern, replacement in _SPELLINGS:
        if place in places:
            text = re.sub(pattern, replacement, text)
    return next((x for x in among if x.lower().replace("/", "").replace(" ", "") == text), "")


def ordinary_unit(text: str, base: str) -> str:
    """The unit for a quantity in `base` that `text` spells in any case; empty if there is none."""
    text = text.lower()
    for pattern, replacement in _LOOSE_SPELLINGS:
        text = re.sub(pattern, replacement, text)
    units = _ORDINARY.get(base, "").split()
    return next((each for each in units if each.lower().replace("*", "") == text), "")


def sweep_unit(text: str, base: str) -> Scale | None:
    """Read the unit of a column of a spectrum or a curve, for a quantity in `base`, or give None.

    Instruments write `mOhm.cm2`, `OHMS` and `m?`, so only the letters count, and their case only
    where it tells milli from mega.
    """
    letters = re.sub(r"^\W*in |[-\s_.,*^/()\[\]{}$\\·\u00d7\u22c5\u2219]", "", text)
    for word, plain in _WORDS.items():
        letters = re.sub(word, plain, letters, flags=re.IGNORECASE)
    for word, plain in _RUSSIAN.items():
        letters = letters.replace(word, plain)
    if base == "ohm":
        per_length = re.search(r"/\s*cm|cm\^?[({]?-", text, re.IGNORECASE)
        return None if per_length else _impedance(letters)
    if base == "Hz" and letters in ("mHz", "MHz"):
        return Scale(1e-3 if letters == "mHz" else 1e6)
    known = units_of(base, SWEEP)
    return known.get(unit_name(letters, known, SWEEP))


def _impedance(letters: str) -> Scale | None:
    match = _IMPEDANCE.fullmatch(letters.lower().replace("omega", "ω"))
    if not match:
        return None
    # A capital M means mega only where the rest of the unit has kept its letter case.
    mega = re.match("M(?:[Oo]hm|Ω)(?!CM)", letters)
    factor = 1e6 if mega else 1e9 if match[1] == "g" else PREFIXES[match[1]]
    guessed = not match[2] or letters.startswith("M")
    return Scale(factor, "ohm cm2" if match[3] else "ohm", guessed)
