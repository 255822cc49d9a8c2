"""The library's messages name flags of the command line. On the page they name its controls."""

import re

from cathodefit.app.form_fields import FIELDS
from cathodefit.models.registry import UNLOADED_MODEL

ROLES = {
    "frequency": "Frequency", "z_real": "Real part", "z_imag": "Imaginary part",
    "modulus": "Modulus", "phase": "Phase", "current": "DC current", "voltage": "DC voltage",
}  # fmt: skip
"""What the page calls the columns that can be named."""
_CONTROLS = {key.replace("_", "-"): field.label for key, field in FIELDS.items()} | {
    "current-density": "Current", "polarization": "Polarization", "set": "Known values",
    "column": "Columns and units", "unit": "Impedance unit", "imag-sign": "Imaginary column",
    "phase-unit": "Phase unit", "skip-invalid": "Skip invalid rows",
}  # fmt: skip
_PHRASES = (
    (rf', or in a study give it model = "{UNLOADED_MODEL}"', ""),
    (rf'--model {UNLOADED_MODEL}|model = "{UNLOADED_MODEL}"', "“On nitrogen”"),
    (r"together in a study", "together, under “Cells”"),
    (r": set l_t\.", ": give “Catalyst layer”."),
    (r"--imag-sign signed", "“holds Im Z” under “Columns and units”"),
    (r"--imag-sign negated", "“holds -Im Z” under “Columns and units”"),
    (r"--model (\w+)", r"the model \1"),
    (r"--fmin (\d[\d.]*\d(?:e[-+]\d+)?|\d)", r"a band from \1 Hz"),
    (r"--fmax (\d[\d.]*\d(?:e[-+]\d+)?|\d)", r"a band up to \1 Hz"),
    (r"(?<=Hz) a band up to", " to"),
    (r"--fmin (and|or) --fmax|--fmin|--fmax", "the band"),
    (r"--mask [\d.,e+-]*\d", "a click on each"),
    (r", as in --column frequency=HEADING|(?<=--column) ROLE=NUMBER", ""),
    (r"(--column \w+=\S+) (?=--column)", r"\1, "),
    *((rf"--column {role}=HEADING", f"“{label}”") for role, label in ROLES.items()),
    *((rf"--column {role}=", f"“{label}” = ") for role, label in ROLES.items()),
)


def in_page_words(message: str) -> str:
    """A flag for which the page has no control stays, since the downloaded study can take it."""
    for pattern, replacement in _PHRASES:
        message = re.sub(pattern, replacement, message)
    flag = r"(?<![\w-])--([a-z]+(?:-[a-z]+)?)\b"
    return re.sub(flag, lambda x: f"“{_CONTROLS[x[1]]}”" if x[1] in _CONTROLS else x[0], message)
