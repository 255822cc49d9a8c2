"""How names, symbols and units are set for readers."""

import re

from cathodefit.results.estimate import Estimate
from cathodefit.results.result import Result

NOT_FINAL = "NOT CONVERGED: the intervals are not final"
NO_MODEL = "The model does not apply: the cell is not under load"
PART_NAMES = {
    "R_ohmic": "ohmic", "R_proton": "proton", "R_faradaic": "faradaic",
    "R_ccl": "CCL oxygen", "R_gdl": "GDL", "R_channel": "channel",
}  # fmt: skip
_GREEK = {
    "lam": ("\\lambda", "\N{GREEK SMALL LETTER LAMDA}"),
    "sigma": ("\\sigma", "\N{GREEK SMALL LETTER SIGMA}"),
    "eps": ("\\varepsilon", "\N{GREEK SMALL LETTER EPSILON}"),
}
_LETTERS = {"area": "A", "current": "I"}


def split_name(name: str) -> tuple[str, str]:
    """`D_b[20A]` as the parameter, and the user's name for the spectrum or cell."""
    key, _, rest = name.partition("[")
    return key, rest.removesuffix("]")


def symbol(key: str) -> tuple[str, str]:
    """A parameter's letter and subscript."""
    letter, _, subscript = key.partition("_")
    letter = _GREEK[letter][1] if letter in _GREEK else _LETTERS.get(letter, letter)
    return letter, "*" if subscript == "star" else subscript


def tex_symbol(key: str) -> str:
    """A parameter's symbol, for LaTeX and for matplotlib."""
    (letter, subscript), word = symbol(key), key.partition("_")[0]
    letter = _GREEK[word][0] if word in _GREEK else letter
    return f"${letter}_{{\\mathrm{{{subscript}}}}}$" if subscript else f"${letter}$"


def pretty_unit(unit: str) -> str:
    """`ohm cm2` with its Greek letter and its superscript."""
    raised = re.sub(r"(?<=m)[23]\b", lambda power: "²³"[int(power[0]) - 2], unit)
    return raised.replace("ohm", "Ω")


def unconverged(result: Result) -> bool:
    return result.sampling is not None and not result.sampling.converged


def verdict(estimate: Estimate) -> str:
    return "prior only" if estimate.from_prior else estimate.verdict.replace("_", " ")


def subject(result: Result) -> str:
    """What was fitted."""
    count = len(result.spectra)
    return result.spectra[0].name if count == 1 else f"{count} spectra"
