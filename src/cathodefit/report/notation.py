"""Symbols, units and short warnings, as figures, tables and pages write them."""

import re
import unicodedata
from dataclasses import replace

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.assessment.explanation import model_applies
from cathodefit.assessment.quoting import codes_doubting_everything
from cathodefit.models.parameter import Parameter

NOT_FINAL_LINES = "NOT CONVERGED:", "the intervals are not final"
NOT_FINAL = " ".join(NOT_FINAL_LINES)
IN_DOUBT = "Do not quote this fit's values: see its warnings"
NO_MODEL = "The model does not apply to this kind of spectrum"
_GREEK = {
    "alpha": "ALPHA", "beta": "BETA", "gamma": "GAMMA", "delta": "DELTA", "varepsilon": "EPSILON",
    "eta": "ETA", "theta": "THETA", "lambda": "LAMDA", "sigma": "SIGMA", "tau": "TAU", "phi": "PHI",
}  # fmt: skip
"""The name of each Greek letter in TeX, and its name in Unicode."""


def symbol(entry: Parameter) -> tuple[str, str]:
    """A parameter's letter, in Unicode, and its subscript."""
    letter, subscript = _parts(entry)
    greek = letter in _GREEK and unicodedata.lookup(f"GREEK SMALL LETTER {_GREEK[letter]}")
    return greek or letter, subscript


def tex_symbol(entry: Parameter) -> str:
    """A parameter's symbol, for LaTeX and for matplotlib."""
    letter, subscript = _parts(entry)
    letter = "\\" * (letter in _GREEK) + letter
    return f"${letter}_{{\\mathrm{{{subscript}}}}}$" if subscript else f"${letter}$"


def _parts(entry: Parameter) -> tuple[str, str]:
    letter, *subscripts = filter(None, (entry.symbol or entry.name).split("_"))
    return letter, ",".join(subscripts)


def pretty_unit(unit: str) -> str:
    """Write a unit such as `ohm cm2` with its Greek letter and its superscript."""
    raised = re.sub(r"(?<=m)[23]\b", lambda power: "²³"[int(power[0]) - 2], unit)
    return raised.replace("ohm", "Ω")


def in_brackets(unit: str) -> str:
    """What follows a symbol on an axis: its unit, or nothing for a pure number."""
    return f" ({pretty_unit(unit)})" if unit else ""


def unconverged(result: Result) -> bool:
    """Did the sampler run and fail? A fit that was not sampled is final as it is."""
    return result.sampling is not None and not result.sampling.converged


def voltage_caveat(result: Result) -> str:
    """The warning that a figure of voltages or losses must carry, since it may be copied alone."""
    missed = any(each.code == "voltage-missed" for each in result.warnings)
    if unconverged(result):
        return NOT_FINAL
    return doubt_caveat(result) or "The fit misses a measured voltage" * missed


def doubt_caveat(result: Result) -> str:
    """The warning for a fit of which no value may be quoted; empty for any other."""
    return IN_DOUBT if codes_doubting_everything(result) else ""


def caveat(result: Result) -> str:
    """The warning that a figure or a table must carry, since it may be copied alone."""
    if not model_applies(result):
        return NO_MODEL
    return NOT_FINAL if unconverged(result) else doubt_caveat(result)


def subject(result: Result) -> str:
    """What was fitted: the name of the one spectrum, or the number of spectra."""
    count = len(result.spectra)
    return result.spectra[0].name if count == 1 else f"{count} spectra"


def headings(result: Result) -> tuple[str, str]:
    """The headings of a column of values and of one of intervals, which say what those are."""
    if result.sampling is None:
        return "Likeliest", "95 % interval (profile)"
    return "Median", "95 % interval, NOT CONVERGED" if unconverged(result) else "95 % interval"


def comparison_caveat(comparison: Comparison) -> str:
    """The warning that each figure of a comparison must carry; empty if there is none."""
    judged = replace(comparison.fit, warnings=comparison.warnings)
    return doubt_caveat(judged) if comparison.final else NOT_FINAL
