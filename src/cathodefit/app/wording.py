"""The library's messages as the page says them: an option is called by the control that sets it."""

from cathodefit.app.form_fields import FIELDS
from cathodefit.display import printable
from cathodefit.errors import InputError, Notice, whole_text
from cathodefit.models.parameter import THICKNESS
from cathodefit.models.registry import UNLOADED_MODEL
from cathodefit.phrases import Option, Phrase, Text, joined

Message = Text | Notice | InputError

LABELS = {key: field.label for key, field in FIELDS.items()} | {
    "current_density": FIELDS["current"].label,  # That field takes a current density too.
    "thickness": FIELDS[THICKNESS].label,
    "polarization": "Polarization",
    "set": "Known values",
    "skip_invalid": "Skip invalid rows",
    "columns": "Columns and units",
    "unit": "Impedance unit",
    "imag_sign": "Imaginary column",
    "phase_unit": "Phase unit",
    "verbose": "Details",
}
"""The label of each control, by the key of the option that it sets."""
ROLES = {
    "frequency": "Frequency", "z_real": "Real part", "z_imag": "Imaginary part",
    "modulus": "Modulus", "phase": "Phase", "current": "DC current", "voltage": "DC voltage",
    "current_density": "DC current density",
}  # fmt: skip
"""The label of each column that can be named."""
CHOICES = {
    "imag_sign": {"signed": "holds Im Z", "negated": "holds -Im Z"},
    "phase_unit": {"deg": "degrees", "rad": "radians"},
}
"""What a menu shows for each value of its option."""
NITROGEN, SAMPLING = "On nitrogen", "Then sample the intervals"
_IN_THE_STUDY = "in the downloaded study file"


def in_page_words(message: Message) -> str:
    """The whole text of a message, with each option in it worded by `as_control`."""
    text = joined([message]) if isinstance(message, str | Phrase) else whole_text(message)
    # A command line lists options with only a space between them, and a sentence cannot.
    parts = (" and " if each == " " else each for each in text.parts)
    return printable(Phrase(tuple(parts)).worded(as_control))


def as_control(option: Option) -> str:
    """How to state an option on the page, or in the study file if the page has no control."""
    key, value, name = option.key, option.value, option.name
    if key == "model":
        return f"“{NITROGEN}”" if value == UNLOADED_MODEL else f"the model {value}".strip()
    if key in ("fmin", "fmax"):
        limit = "the band's lower limit" if key == "fmin" else "the band's upper limit"
        return f"{limit} at {value} Hz" if value else limit
    if key == "mask":
        return f"a click on each point ({value} Hz)" if value else "the mask of clicked points"
    if key == "curve_sweep":
        return f"the menu “{LABELS['polarization']}”"
    if key == "sample":
        return f"“{SAMPLING}” unticked"
    # Some entries of a table, such as the thickness under `set`, have a control of their own.
    key = "columns" if key == "curve_columns" else key  # A curve's file has the same form.
    entries = {"columns": ROLES, "set": LABELS, "set_a": LABELS, "set_b": LABELS}.get(key, {})
    if name in entries:
        return f"“{entries[name]}” = {value}"
    if key not in LABELS:
        setting = f"“{key}” set to {value}" if value else f"“{key}”"
        return f"“{key}.{name}” {_IN_THE_STUDY}" if name else f"{setting} {_IN_THE_STUDY}"
    if name:
        return f"{name}={value} under “{LABELS[key]}”"
    if value in CHOICES.get(key, {}):
        value = f"“{CHOICES[key][value]}”"
    return f"“{LABELS[key]}” = {value}" if value else f"“{LABELS[key]}”"
