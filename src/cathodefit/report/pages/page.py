"""Self-contained HTML pages. A template extends `page.html`, and may use `parts.html`."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from cathodefit._version import __version__
from cathodefit.display import printable
from cathodefit.report.notation import pretty_unit, symbol, verdict
from cathodefit.results.estimate import standing
from cathodefit.rounding import rounded

# What `_prose` sets as code: an option with its value, or the name of a parameter.
_VALUE = (
    r"(?<=--model )[a-z]+|correlated|signed|negated|\d+(?:\.\d+)?|"
    r"(?:\w+=)?(?:VALUE(?:\+-SD)?|LOW:HIGH)"
)
_OPTION = rf"--[a-z]+(?:-[a-z]+)*(?: (?:{_VALUE}))?"
_NAME = r"lam|(?:[A-Za-z]|sigma|eps|tau)_[a-zW]+"
_CODE = re.compile(rf"((?<![\w-])(?:{_OPTION}|{_NAME})\b)")


def render_page(template: str, **context: Any) -> bytes:
    """Fill a template. Every value is escaped, and a name that is not given is an error."""
    return _TEMPLATES.get_template(template).render(**context).encode()


def compile_templates(prefixes: tuple[str, ...]) -> None:
    """Compile the templates whose names start with these, while the figures are being drawn."""
    for name in _TEMPLATES.list_templates():
        if name.startswith(prefixes):
            _TEMPLATES.get_template(name)


def _visible(value: object) -> object:
    """Spell out control characters, which could hide or reorder the text around them."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value


def _prose(message: str) -> Markup:
    """A notice, with its command-line options and its parameters' names set as code."""
    pieces = _CODE.split(printable(message))
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(x) if n % 2 else escape(x) for n, x in enumerate(pieces))


_TEMPLATES = Environment(
    loader=PackageLoader("cathodefit.report.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_visible,
)
_TEMPLATES.globals["version"] = __version__
_TEMPLATES.filters.update(unit=pretty_unit, prose=_prose, verdict=verdict, rounded=rounded)
_TEMPLATES.filters["standing"] = standing
_TEMPLATES.tests["prefixed"] = str.startswith
_TEMPLATES.filters["symbol"] = lambda entry: Markup("<i>{}</i><sub>{}</sub>").format(*symbol(entry))
_TEMPLATES.filters["percent"] = lambda share: Markup("{:.2f}&nbsp;%").format(100 * share)
